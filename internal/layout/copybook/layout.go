package copybook

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
)

// RecordNumber is the name in output of a record's place in its dataset.
const RecordNumber = "record_number"

// Options say how the records of a book are read.
type Options struct {
	layout.Storage          // a nil Page is cp037
	Views          []string // the rules, such as COMPANY WHEN SEGMENT-ID = 'C'
	InvalidAsNull  bool
}

// Source is the layout.Source of a copybook.
type Source struct {
	Book    *Book
	Options Options
	Layout  *layout.Layout
	Length  int  // of the longest record
	Varies  bool // records differ in length

	root    *node
	nodes   []*node // by field
	items   int     // above the highest id
	plain   bool    // every record has its values in the same places
	titles  []string
	rules   []rule
	unruled []*Item
	blank   byte
}

// node is an item in the layout, or the area that several views share.
type node struct {
	*Item                 // nil for an area
	field   *layout.Field // nil for FILLER, and for a group of nothing else
	members []*node       // of an area, its views

	choices      []choice // of an area, in the order of the rules
	start, end   int      // of an area
	hides        bool     // it has views that no rule could choose
	hidesNumbers bool     // and those have binary items
	whole        bool     // its views are whole records
	first        *Item    // its first description
	// inside has, of a view, the views and repeating groups in it that lie in the same occurrence as itself.
	inside []*layout.Field
}

type choice struct {
	view *node
	rule rule
}

// Of returns the source of a layout that came from a copybook, or nil.
func Of(l *layout.Layout) *Source {
	if l == nil {
		return nil
	}
	source, _ := l.Source.(*Source)
	return source
}

// Layout returns the layout of the book's records. Of a whole program, the rules must name the records that are meant.
func (b *Book) Layout(o Options) (_ *layout.Layout, err error) {
	if b, err = b.narrow(o.Views); err != nil {
		return nil, err
	}
	o.Page = cmp.Or(o.Page, codepage.CP037())
	s := &Source{Book: b, Options: o, plain: true, blank: o.Page.Blank()}
	for _, record := range b.Records {
		s.Length = max(s.Length, record.Size())
		for it := range record.All() {
			s.items = max(s.items, it.id+1)
		}
	}
	if s.rules, err = s.parseRules(); err != nil {
		return nil, err
	}
	whole := layout.Layout{
		Source: s, Origin: "copybook", Name: layout.OutputName(b.Records[0].Name), Page: o.Page, Key: RecordNumber, KeyLabel: "record",
		Aliases: map[string][]*layout.Field{}, LeftOut: map[string]string{}, Warnings: slices.Clone(b.Notes),
	}
	s.Layout = &whole
	s.root = s.area(b.Records)
	if s.root.Item == nil && len(s.root.members) > 1 {
		whole.Name = ""
	}
	if len(s.unruled) > 0 {
		whole.Warnings = append(whole.Warnings, "no rule chooses among some views, so their first descriptions are read, and these are left out: "+someNames(s.unruled))
	}
	s.Layout = layout.New(whole, fieldsOf([]*node{s.root}))
	if len(s.Layout.All) == 0 {
		return nil, fmt.Errorf("%s has no field but FILLER", b.File)
	}
	s.nodes = make([]*node, len(s.Layout.Fields))
	s.enter(s.root)
	s.nameFields()
	s.Layout.Warnings = append(s.Layout.Warnings, s.Doubts()...)
	return s.Layout, nil
}

// narrow leaves of a program the records that rules name, with the others of their FD.
func (b *Book) narrow(rules []string) (*Book, error) {
	if !b.program || len(b.Records)+len(b.broken) == 1 {
		return b, nil
	}
	records := slices.Clone(b.Records)
	for _, broken := range b.broken {
		records = append(records, broken.record)
	}
	var names []string
	for _, text := range rules {
		first, _, _ := strings.Cut(strings.TrimSpace(text), " ")
		for _, record := range records {
			if layout.SameName(record.Name, first) {
				names = append(names, cmp.Or(record.file, record.Name))
			}
		}
	}
	if names == nil {
		return nil, fmt.Errorf("%s is a whole program; name its record or FD, as in %[1]s#%s. It has %s", b.File, b.Records[0].Label(), someNames(b.Records))
	}
	return b.Select(names...)
}

// Adapt implements layout.Adaptable.
func (s *Source) Adapt(storage layout.Storage) (*layout.Layout, error) {
	o := s.Options
	if o.Storage == storage {
		return s.Layout, nil
	}
	o.Storage = storage
	return s.Book.Layout(o)
}

// area returns the node of an item with its redefinitions.
func (s *Source) area(views []*Item) *node {
	a := &node{start: views[0].Offset, whole: views[0].Parent == nil, first: views[0]}
	var rules []rule
	for _, r := range s.rules {
		if slices.Contains(views, r.view) && !slices.ContainsFunc(rules, func(earlier rule) bool { return earlier.holds == nil }) {
			rules = append(rules, r)
		}
	}
	unruled := rules == nil
	if unruled {
		rules = []rule{{view: views[0]}}
	}
	certain := rules[0].holds == nil
	for _, view := range views {
		a.end = max(a.end, view.Offset+view.Size())
		if slices.ContainsFunc(rules, func(r rule) bool { return r.view == view }) {
			a.members = append(a.members, s.item(view))
		} else {
			s.leaveOut(view, unruled)
			a.hides, a.hidesNumbers = true, a.hidesNumbers || holdsBinary(view)
		}
	}
	if unruled && a.hidesNumbers {
		markOverNumbers(fieldsOf(a.members))
	}
	if len(views) == 1 && certain {
		return a.members[0]
	}
	for _, r := range rules {
		view := a.members[slices.IndexFunc(a.members, func(n *node) bool { return n.Item == r.view })]
		a.choices = append(a.choices, choice{view, r})
		if view.field != nil {
			view.field.View = len(a.members) > 1
		}
		s.Varies = s.Varies || a.whole && view.Size() != s.Length
	}
	s.plain = s.plain && certain
	return a
}

func holdsBinary(it *Item) bool {
	return it.Class != Group && it.Usage != Display || slices.ContainsFunc(it.Members, holdsBinary)
}

func markOverNumbers(fields []*layout.Field) {
	for _, f := range fields {
		f.OverNumbers = f.Usage == layout.Characters
		markOverNumbers(f.Members)
	}
}

func (s *Source) leaveOut(view *Item, unruled bool) {
	for it := range view.All() {
		if it.Name != "" {
			s.Layout.LeftOut[layout.OutputName(it.Name)] = view.firstNamed().Name
		}
	}
	if unruled && view.firstNamed() != nil {
		s.unruled = append(s.unruled, view)
	}
}

func (s *Source) item(it *Item) *node {
	n := &node{Item: it}
	for rest := it.Members; len(rest) > 0; {
		views := 1
		for views < len(rest) && rest[views].Redefines != nil {
			views++
		}
		n.members, rest = append(n.members, s.area(rest[:views])), rest[views:]
	}
	if it.DependingOn != nil {
		s.plain, s.Varies = false, true
	}
	members := fieldsOf(n.members)
	if it.Class == Group && members == nil || it.Class != Group && it.Name == "" {
		return n
	}
	n.field = &layout.Field{
		Name: layout.OutputName(it.Name), Label: it.Label(), Definition: it.Definition(), Length: it.Length, Members: members,
		Counts: it.counts, Repeats: it.Occurs > 0, MaxOccurs: it.Occurs, Inline: it.Class == Group && it.Occurs == 0 && (it.Name == "" || it.Parent == nil),
	}
	if it.Name == "" && it.Occurs > 0 {
		n.field.Name = layout.OutputName(it.firstNamed().Name) + "_table"
	}
	s.setKind(n.field, it)
	return n
}

func fieldsOf(nodes []*node) (fields []*layout.Field) {
	for _, n := range nodes {
		if n.Item == nil {
			fields = append(fields, fieldsOf(n.members)...)
		} else if n.field != nil {
			fields = append(fields, n.field)
		}
	}
	return fields
}

// isLong reports whether a number may have more digits than a field.Number.
func (it *Item) isLong() bool {
	return it.Class == Numeric && (it.Digits+max(0, -it.Scale) > field.MaxDigits || it.Usage.IsBinary() && (it.Length > field.MaxBinary || it.Scale < -11))
}

func (s *Source) setKind(f *layout.Field, it *Item) {
	f.Format = map[Usage]string{Packed: "PD", Binary: "BI", NativeBinary: "BI", ShortestBinary: "BI", National: "N", DBCS: "G", UTF8: "U"}[it.Usage]
	switch {
	case it.Class == Group:
		f.Kind, f.Format = layout.Group, ""
	case it.Class == Float:
		f.Kind, f.Format = layout.Float, "FL"
	case it.Class == Address, it.Usage == DBCS && !s.Options.Page.Mixed():
		f.Kind, f.Format = layout.Bytes, cmp.Or(f.Format, "PT")
	case it.Class == Text && it.Usage == Display:
		f.Usage, f.Format = layout.Characters, "CH"
	case it.Class == Edited:
		f.Format = "ED"
		s.setRange(f, it)
	case it.Class == Numeric:
		f.Format = cmp.Or(f.Format, "ZD")
		s.setRange(f, it)
	}
}

// setRange sizes a binary field by its bytes, all of which COMP-5 and TRUNC(BIN) use. Trailing Ps become digits.
func (s *Source) setRange(f *layout.Field, it *Item) {
	f.Kind, f.Scale = layout.Decimal, max(0, it.Scale)
	f.Digits, f.NullIfInvalid = f.Scale, s.Options.InvalidAsNull && (!it.Usage.IsBinary() || it.isLong())
	zeros := max(0, -it.Scale)
	switch {
	case it.isLong():
		f.Usage, f.Digits, f.High = layout.Long, max(f.Scale, it.Digits+zeros), field.Nines(field.MaxDigits)
	case it.Usage.IsBinary():
		f.Low, f.High = field.Binary(it.Signed).Range(it.Length)
		f.Low, f.High = shift(f.Low, zeros), shift(f.High, zeros)
		return
	default:
		f.High = shift(field.Nines(it.Digits), zeros)
	}
	if it.Signed {
		f.Low = f.High.Neg()
	}
}

func (s *Source) enter(n *node) {
	for _, member := range n.members {
		s.enter(member)
	}
	f := n.field
	if f == nil {
		return
	}
	s.nodes[f.Index] = n
	for _, below := range s.Layout.Fields[f.Index:f.End()] {
		if f.View && below.Within == f.Within && (below.View || below.Repeats && below.Kind == layout.Group) {
			n.inside = append(n.inside, below)
		}
	}
}

// Suits refuses fixed records of a length that no record of the layout has.
func (s *Source) Suits(dcb recfm.DCB) error {
	if dcb.Format.Fixed() && (dcb.LRECL > s.Length || dcb.LRECL < s.Length && !s.Varies && s.plain) {
		return fmt.Errorf("the records have %s, and the copybook %s has %s", words.Count(dcb.LRECL, "byte"), s.Book.File, s.Lengths())
	}
	return nil
}

// Lengths says how long the records of the layout are: "300 bytes", or "up to 306 bytes".
func (s *Source) Lengths() string {
	if s.Varies {
		return "up to " + words.Count(s.Length, "byte")
	}
	return words.Count(s.Length, "byte")
}
