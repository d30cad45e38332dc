package layout

import (
	"slices"
	"time"

	"github.com/jobrun-project/jobrun/internal/field"
)

// Value is one value that a record stores. The zero Value is the empty one of any field.
type Value struct {
	// Occurrence is that of the field's Within. It counts from 0 through the whole record, also where groups are nested.
	Occurrence int
	Index      int    // in a list of values, from 0
	Data       []byte // as it is stored
	Offset     int    // in the record
	Reference  bool   // Data stands for a large object that is kept elsewhere
	LowValues  bool   // the padding that Data lacks held x'00'
	Used       bool   // a mark for whoever goes through the values
}

// Record is the values of one record. Its lists go by Field.Index.
type Record struct {
	// Values holds those of each field, in the order of Occurrence and Index.
	Values [][]Value
	// Counts holds the occurrences that a repeating group has in the whole record.
	Counts []int
	// Ends is for a repeating group within another: at each occurrence of that, its own count up to there.
	Ends [][]int
	// Absent says of a view, at each occurrence of its Within, that it does not hold. Its fields have no values there.
	Absent [][]bool
	// Unread is the bytes between and behind the fields that belong to no value, where the source keeps them apart.
	Unread []Span
	// Surplus is what follows the last field.
	Surplus []byte
}

// Span is some bytes of a record.
type Span struct {
	Offset  int
	Data    []byte
	Hidden  bool // it is FILLER, or a view that no rule chooses may have values there
	Numbers bool // it is Hidden, and a binary number may lie there, so what looks like padding may be data
}

// Codec reads the records of a Source, for one goroutine. Its errors reject the record in hand.
type Codec interface {
	// Parse takes a record apart. The result is valid until the next call. After an error it holds the values
	// that precede the fault, or is nil and the error is a *Misfit.
	Parse(record []byte) (*Record, error)
	// IsEmpty reports whether a value is blank or zero.
	IsEmpty(f *Field, v *Value) bool
	// AppendText appends a value in UTF-8, without the blanks that pad it.
	AppendText(dst []byte, f *Field, v *Value) ([]byte, error)
	// AppendBytes appends a value in the field's length, if it has one.
	AppendBytes(dst []byte, f *Field, v *Value) ([]byte, error)
	// Number returns the digits that a field of any kind stores, without a scale.
	Number(f *Field, v *Value) (field.Number, error)
	Boolean(f *Field, v *Value) (bool, error)
	// Time returns a Date, a Timestamp, or a Time on 1970-01-01.
	Time(f *Field, v *Value) (time.Time, error)
	// Object describes the large object that a Reference stands for.
	Object(v *Value) string
	// Rejectf returns the error for a value that cannot be taken.
	Rejectf(f *Field, v *Value, format string, args ...any) error
}

// Misfit is a record that the layout does not describe.
type Misfit struct {
	Offset int
	Err    error
}

func (m *Misfit) Error() string { return m.Err.Error() }

func (m *Misfit) Unwrap() error { return m.Err }

// Occurrences returns the range of those of a repeating group that lie in one occurrence of its Within.
func (r *Record) Occurrences(group *Field, within int) (first, end int) {
	switch {
	case group.Within == nil:
		return 0, r.Counts[group.Index]
	case within == 0:
		return 0, r.Ends[group.Index][0]
	}
	return r.Ends[group.Index][within-1], r.Ends[group.Index][within]
}

// Has reports whether a view describes the record, or a repeating group has an occurrence in one of its Within.
func (r *Record) Has(group *Field, within int) bool {
	if !group.Repeats {
		return r.Describes(group, within)
	}
	first, end := r.Occurrences(group, within)
	return first < end
}

// Describes reports whether the views that a field lies in hold in an occurrence of its Within.
func (r *Record) Describes(f *Field, within int) bool {
	return f.InView == nil || !r.Absent[f.InView.Index][within]
}

// In returns what a field stores in one occurrence, which is 0 outside a repeating group.
func (r *Record) In(f *Field, occurrence int) []Value {
	return InOccurrence(r.Values[f.Index], occurrence)
}

// InOccurrence returns those of the values of a field that lie in one occurrence.
func InOccurrence(all []Value, occurrence int) []Value {
	if len(all) == 0 || all[0].Occurrence == occurrence && all[len(all)-1].Occurrence == occurrence {
		return all
	}
	// Most fields have one value in each occurrence.
	first := occurrence
	if first >= len(all) || all[first].Occurrence != occurrence || all[first].Index != 0 {
		first = Search(all, occurrence, 0)
	}
	end := first
	for end < len(all) && all[end].Occurrence == occurrence {
		end++
	}
	return all[first:end]
}

// Search returns the position of the first value at or after a place.
func Search(values []Value, occurrence, index int) int {
	low, high := 0, len(values)
	for low < high {
		middle := (low + high) / 2
		if v := &values[middle]; v.Occurrence < occurrence || v.Occurrence == occurrence && v.Index < index {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// AppendSubscripts appends the place of an occurrence in each repeating group, from 1 and the outermost first.
// For a group of nil it appends nothing.
func (r *Record) AppendSubscripts(dst []int, group *Field, occurrence int) []int {
	switch {
	case group == nil:
		return dst
	case group.Within == nil:
		return append(dst, occurrence+1)
	}
	within, _ := slices.BinarySearch(r.Ends[group.Index], occurrence+1)
	first, _ := r.Occurrences(group, within)
	return append(r.AppendSubscripts(dst, group.Within, within), occurrence-first+1)
}

// Subscripts returns those of a value.
func (r *Record) Subscripts(f *Field, v *Value) []int {
	subscripts := r.AppendSubscripts(nil, f.Within, v.Occurrence)
	if f.Multiple() {
		return append(subscripts, v.Index+1)
	}
	return subscripts
}
