// Package layout names the fields of a record, whatever describes them. diff, dump and the export formats see
// records only through it.
//
// A [Source], such as an Adabas FDT, gives a tree of fields, and [New] compiles that to a flat list. The source's
// [Codec] then takes each record apart into one list of values for each field, so nothing walks a tree of values:
//
//	ORDER           Values[ORDER] = 7
//	LINE  repeats   Counts[LINE]  = 2
//	  ITEM          Values[ITEM]  = "NUT" in occurrence 0, "PIN" in occurrence 1
//
// A [Reader] converts those values, and a [Writer] builds a record from text.
package layout

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// Kind is what the values of a field are.
type Kind uint8

// The kinds.
const (
	Text Kind = iota
	Bytes
	Decimal // an integer too
	Float
	Boolean
	Date
	Time
	Timestamp
	Group
)

// Usage says how values are stored, where that lets a Reader do without the Codec.
type Usage uint8

// The usages.
const (
	Other      Usage = iota
	Characters       // one byte each, in the layout's Page
	Packed           // which Codec.Parse has found valid
	Long             // a Decimal of more digits than a field.Number has; see LongCodec
)

// Field is a field or a group.
type Field struct {
	Name       string // in output
	Label      string // as its source calls it
	Format     string // the source's short word for its type
	Definition string // all that the source says of it
	Kind       Kind
	Members    []*Field

	Repeats bool // it is a list of values, or a group with occurrences
	Inline  bool // a group whose members stand in its place in output
	View    bool // it describes only some records, or some occurrences of its Within

	MaxOccurs int // of what repeats; 0 if the source sets no limit

	NullIfAbsent  bool // where the record stores nothing it is null, not empty
	NullIfZero    bool // a zero stands for an unknown date
	NullIfInvalid bool // a value that is not valid is null, and does not reject its record
	Counts        bool // it holds the number of occurrences of another, which a Builder can work out
	Required      bool // a record must give it a value

	Scale     int          // of a Decimal or Timestamp: the digits after the point
	Low, High field.Number // the range of a Decimal
	UTC       bool         // a Timestamp is a moment, and not the reading of some clock

	Usage       Usage
	Length      int  // in bytes; 0 if it varies
	Prefix      int  // the bytes between a value's Offset and its Data
	OverNumbers bool // it is text, but a view that no rule chooses has numbers there, so its padding may be data
	KeepsBlanks bool // blanks at the end of its text count

	// New works out the rest.
	Index    int      // in Layout.Fields
	Parent   *Field   // the group that holds it in output, or nil
	Owner    *Field   // the group that holds it in the source, even an Inline one, or nil
	Within   *Field   // the innermost repeating group around it, or nil
	InView   *Field   // the innermost View among itself and its groups below Within, or nil
	Optional bool     // a View makes it absent from some objects of its Parent
	Columns  []*Field // of a group: its members in output
	Nullable bool
	Digits   int // of a Decimal: the most that it has, unless the source has set more

	least, most int64 // Low and High without their point, as far as a word of digits reaches
}

// Source is what a layout comes from.
type Source interface {
	NewCodec() Codec
	// ValueName names one value as the source's users do. Its subscripts count from 1, the outermost first.
	ValueName(f *Field, subscripts []int) string
}

// Layout is the fields of one kind of record. Goroutines may share it.
type Layout struct {
	Source
	Origin string         // what the source is, for messages: "FDT"
	Name   string         // of the records in output, or ""
	Page   *codepage.Page // of the fields of Usage Characters

	Key       string // the name in output of the number that identifies a record
	KeyLabel  string // its name in messages
	MaxKey    uint64
	KeyIsData bool // it is more than the record's place in the input, so every format writes it
	KeyFirst  bool // each record begins with it, in KeySize bytes

	// Aliases has, by their names in output, the names that stand for several fields.
	Aliases map[string][]*Field
	// LeftOut has, by their names in output, the fields that the layout lacks, with the view that holds each.
	LeftOut  map[string]string
	Warnings []string // what the user should know of the description

	// New works out the rest.
	Fields    []*Field // all of them, each group before its members
	Columns   []*Field // the top level of the output
	All       []*Field // every level of the output
	repeating []*Field
}

// KeySize is the length of the key at the start of a record.
const KeySize = 4

const wordDigits = 16

// New completes a layout with the tree of its fields.
func New(l Layout, fields []*Field) *Layout {
	l.Columns = l.add(fields, nil, nil)
	return &l
}

// add returns the columns that fields give.
func (l *Layout) add(fields []*Field, parent, owner *Field) (columns []*Field) {
	for _, f := range fields {
		f.Index, f.Parent, f.Within = len(l.Fields), parent, parent
		if parent != nil && !parent.Repeats {
			f.Within = parent.Within
		}
		f.setOwner(owner)
		l.Fields = append(l.Fields, f)
		if f.Inline {
			columns = append(columns, l.add(f.Members, parent, f)...)
			continue
		}
		f.Nullable = f.Kind != Group && (f.NullIfAbsent || f.NullIfZero || f.NullIfInvalid || f.InView != nil && !f.Repeats)
		f.Low, f.High, f.Digits = f.Low.Scaled(f.Scale), f.High.Scaled(f.Scale), max(1, f.Digits, f.Low.Digits(), f.High.Digits())
		f.least, f.most = withinWord(f.Low), withinWord(f.High)
		columns, l.All = append(columns, f), append(l.All, f)
		if f.Repeats {
			l.repeating = append(l.repeating, f)
		}
		f.Columns = l.add(f.Members, f, f)
	}
	return columns
}

func withinWord(n field.Number) int64 { return n.Low(wordDigits).Int64() }

func (f *Field) setOwner(owner *Field) {
	f.Owner = owner
	switch {
	case f.View:
		f.InView, f.Optional = f, true
	case owner != nil && !owner.Repeats:
		f.InView, f.Optional = owner.InView, owner.Inline && owner.Optional
	}
}

// Storage is how the records of one dataset are kept, as far as that bears on their fields.
type Storage struct {
	Page  *codepage.Page
	Fixed bool // all have one length, so a record may end in bytes that it does not use
	Lines bool // they are lines of text, which may have lost the blanks at their ends
}

// Adaptable is a Source that can describe records of any Storage, as a copybook can.
type Adaptable interface {
	Adapt(Storage) (*Layout, error)
}

// For returns the layout of such records. A layout that is nil or not Adaptable stays as it is.
func (l *Layout) For(s Storage) (*Layout, error) {
	if l == nil {
		return nil, nil
	}
	if source, ok := l.Source.(Adaptable); ok {
		return source.Adapt(s)
	}
	return l, nil
}

// Find returns the first field or group with a label, in any letter case, or nil. One of the very same case wins.
func (l *Layout) Find(label string) (found *Field) {
	for _, f := range l.Fields {
		if f.Label == label {
			return f
		}
		if found == nil && strings.EqualFold(f.Label, label) {
			found = f
		}
	}
	return found
}

// Split parts a record from the key that it begins with. The key is 0 if it has none.
func (l *Layout) Split(record []byte) (key uint64, fields []byte) {
	if !l.KeyFirst || len(record) < KeySize {
		return 0, record
	}
	return uint64(binary.BigEndian.Uint32(record)), record[KeySize:]
}

// End returns the Index that follows f and all that it holds.
func (f *Field) End() int {
	if len(f.Members) == 0 {
		return f.Index + 1
	}
	return f.Members[len(f.Members)-1].End()
}

// Multiple reports whether a field is a list of values.
func (f *Field) Multiple() bool { return f.Repeats && f.Kind != Group }

// Summed reports whether the control totals hold the sum of a field.
func (f *Field) Summed() bool { return f.Kind == Decimal || f.Kind == Float }

// Bits returns 32 or 64, the smaller signed integer that holds a Decimal without its point, or 0 if neither does.
func (f *Field) Bits() int {
	for _, bytes := range []int{4, 8} {
		if _, limit := field.Signed.Range(bytes); f.High.Scaled(0).Compare(limit) <= 0 {
			return 8 * bytes
		}
	}
	return 0
}

// Holds reports whether a number of the field's scale is in its range.
func (f *Field) Holds(n field.Number) bool {
	if n.Negative() {
		return n.Compare(f.Low) >= 0
	}
	return n.Compare(f.High) <= 0
}

func (f *Field) rangeText() string { return fmt.Sprintf("%s to %s", f.Low, f.High) }

// Type describes the values of a field, for a report.
func (f *Field) Type() string {
	name := [...]string{"text", "bytes", "integer", "float", "boolean", "date", "time", "timestamp", "group"}[f.Kind]
	switch {
	case f.Kind == Decimal && f.Scale > 0:
		name = fmt.Sprintf("decimal(%d,%d)", f.Digits, f.Scale)
	case f.UTC:
		name += " in UTC"
	}
	if f.Nullable {
		name += " or null"
	}
	if f.Repeats {
		name = "list of " + name
	}
	return name
}
