package diff

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// filler stands for the bytes that a copybook gives no name, or names only in a view that no rule chooses.
const filler = "FILLER"

// fields compares records value by value.
type fields struct {
	sides        [2]fieldSide
	names        [2]string
	byValue      bool // and not by the bytes that store a value
	cobol        bool // the layout is a copybook's, whose records store every value
	ignoreISN    bool
	ignoreFiller bool
	ignored      []bool     // by field
	partly       layout.Key // the occurrences that are ignored
	filler       *layout.Field
	seed         maphash.Seed
}

// fieldSide is the record of one side that was parsed last.
type fieldSide struct {
	*layout.Layout
	codec  layout.Codec
	key    layout.Key
	record *layout.Record
	list   []value
	data   []byte // that the list points into
	unused []byte // room for slack
}

// value is a stored value. For a repeating group, Index is the number of its occurrences.
type value struct {
	field *layout.Field
	layout.Value
	compared []byte
}

func newFields(layouts [2]*layout.Layout, o Options) (f *fields, err error) {
	l := layouts[want]
	sameField := func(a, b *layout.Field) bool {
		return a.Label == b.Label && a.Kind == b.Kind && a.Scale == b.Scale && a.Repeats == b.Repeats
	}
	if !slices.EqualFunc(l.Fields, layouts[got].Fields, sameField) {
		return nil, fmt.Errorf("%s and %s have different fields, so their values cannot be paired; give both one layout", o.Names[want], o.Names[got])
	}
	f = &fields{names: o.Names, byValue: o.ByValue, ignored: make([]bool, len(l.Fields)), filler: &layout.Field{Label: filler, Index: len(l.Fields)}, seed: maphash.MakeSeed()}
	_, f.cobol = l.Source.(layout.Adaptable)
	keys := slices.DeleteFunc(slices.Clone(o.Keys), func(name string) bool { return l.KeyIsData && strings.EqualFold(name, l.KeyLabel) })
	for which, l := range layouts {
		f.sides[which] = fieldSide{Layout: l, codec: l.NewCodec()}
		if f.sides[which].key, err = l.SelectKey(keys); err != nil {
			return nil, fmt.Errorf("the key: %w", err)
		}
	}
	for _, name := range o.IgnoreFields {
		if err := f.ignore(l, name); err != nil {
			return nil, fmt.Errorf("the field %.80q cannot be ignored, because %w", name, err)
		}
	}
	if f.cobol && len(keys) == 0 && !slices.ContainsFunc(l.All, func(c *layout.Field) bool { return c.Kind != layout.Group && !f.ignored[c.Index] }) {
		return nil, errors.New("every field is ignored, so nothing is left to compare")
	}
	return f, nil
}

func (f *fields) ignore(l *layout.Layout, name string) error {
	switch {
	case l.KeyIsData && strings.EqualFold(name, l.KeyLabel):
		f.ignoreISN = true
		return nil
	case f.cobol && strings.EqualFold(name, filler):
		f.ignoreFiller = true
		return nil
	}
	s, err := l.Select(name)
	if s.Subscripts != nil {
		f.partly = append(f.partly, s)
		return err
	}
	for _, c := range s.Fields {
		f.ignored[c.Index] = true
	}
	return err
}

func (f *fields) ignoresAny() bool {
	return f.ignoreFiller || len(f.partly) > 0 || slices.Contains(f.ignored, true)
}

// values returns what is compared of a record, in order, valid until the next call for its side.
// An empty value counts only where it differs from none: in a list, and where null is possible.
func (f *fields) values(which int, record []byte) (_ []value, err error) {
	s := &f.sides[which]
	if s.record, err = s.codec.Parse(record); err != nil {
		return nil, err
	}
	s.list, s.data = s.list[:0], s.data[:0]
	for _, c := range s.All {
		switch {
		case f.ignored[c.Index]:
		case c.Kind == layout.Group && c.Repeats:
			s.addCounts(c)
		default:
			f.addValues(s, c)
		}
	}
	for _, span := range s.record.Unread {
		data := span.Data
		if !span.Numbers {
			data = bytes.TrimRight(data, string([]byte{0, s.Page.Blank()}))
		}
		if span.Hidden && len(data) > 0 && !f.ignoreFiller {
			s.add(f.filler, layout.Value{Offset: span.Offset, Index: span.Offset, Data: data}, appendCharacters(s.data, s.Page, data))
		}
	}
	return s.list, nil
}

func (f *fields) addValues(s *fieldSide, c *layout.Field) {
	values := s.record.Values[c.Index]
	for i := range values {
		v := &values[i]
		switch {
		case !f.cobol && !c.Repeats && !c.NullIfAbsent && !v.Reference && s.codec.IsEmpty(c, v):
		case len(f.partly) > 0 && f.ignoresOccurrence(s, c, v):
		case c.OverNumbers:
			s.add(c, *v, appendCharacters(s.data, s.Page, withPadding(c, v)))
		case f.byValue:
			s.add(c, *v, s.AppendCanonical(s.data, s.codec, c, v))
		default:
			s.list = append(s.list, value{c, *v, v.Data})
		}
	}
}

// withPadding returns all the bytes of a copybook's text, which its codec has only cut off.
func withPadding(c *layout.Field, v *layout.Value) []byte { return v.Data[:c.Length] }

func (f *fields) ignoresOccurrence(s *fieldSide, c *layout.Field, v *layout.Value) bool {
	return slices.ContainsFunc(f.partly, func(part layout.Selection) bool {
		return slices.ContainsFunc(part.Fields, func(own *layout.Field) bool { return own.Index == c.Index }) && part.Includes(s.record, c, v)
	})
}

// add takes what has been appended to data as the bytes by which a value is compared.
func (s *fieldSide) add(c *layout.Field, v layout.Value, extended []byte) {
	s.list, s.data = append(s.list, value{c, v, extended[len(s.data):]}), extended
}

func (s *fieldSide) addCounts(group *layout.Field) {
	outer := 1
	if group.Within != nil {
		outer = s.record.Counts[group.Within.Index]
	}
	for within := range outer {
		if first, end := s.record.Occurrences(group, within); s.record.Describes(group, within) {
			s.add(group, layout.Value{Occurrence: within, Index: end - first}, binary.AppendUvarint(s.data, uint64(end-first)))
		}
	}
}

func (f *fields) appendKey(which int, key, record []byte) ([]byte, error) {
	values, err := f.values(which, record)
	if err != nil {
		return key, err
	}
	surplus := f.sides[which].record.Surplus
	key = append(binary.AppendUvarint(key, uint64(len(surplus))), surplus...)
	for i := range values {
		v := &values[i]
		for _, n := range [...]int{v.field.Index, v.Occurrence, v.Index, len(v.compared)} {
			key = binary.AppendUvarint(key, uint64(n))
		}
		key = append(key, v.compared...)
	}
	return key, nil
}

// appendID appends the values of the Keys of the record that was parsed last.
func (f *fields) appendID(which int, id []byte) []byte {
	s := &f.sides[which]
	return s.key.Append(id, s.Layout, s.codec, s.record)
}

// showKey returns the values of the Keys of a record, or "".
func (f *fields) showKey(which int, record []byte) string {
	s := &f.sides[which]
	if len(s.key) == 0 {
		return ""
	}
	parsed, err := s.codec.Parse(record)
	if err != nil {
		return ""
	}
	return s.key.Show(s.codec, parsed)
}

func (f *fields) subscripts(which int, v *value) []int {
	if v.field == f.filler {
		return []int{v.Offset}
	}
	return f.sides[which].record.Subscripts(v.field, &v.Value)
}

// changes returns the values in which two records differ.
func (f *fields) changes(records [2][]byte) (changes []change, err error) {
	var lists [2][]value
	for which := range lists {
		if lists[which], err = f.values(which, records[which]); err != nil {
			return nil, fmt.Errorf("the %s record does not fit the %s: %w", f.names[which], f.sides[which].Origin, err)
		}
	}
	for len(lists[want])+len(lists[got]) > 0 {
		var pair [2]*value
		order := f.order(lists)
		if order <= 0 {
			pair[want], lists[want] = &lists[want][0], lists[want][1:]
		}
		if order >= 0 {
			pair[got], lists[got] = &lists[got][0], lists[got][1:]
		}
		if order != 0 || !bytes.Equal(pair[want].compared, pair[got].compared) {
			changes = append(changes, f.change(pair))
		}
	}
	return changes, nil
}

// order compares the places of the first values of two lists. One that has ended comes last.
func (f *fields) order(lists [2][]value) int {
	if len(lists[want]) == 0 || len(lists[got]) == 0 {
		return len(lists[got]) - len(lists[want])
	}
	a, b := &lists[want][0], &lists[got][0]
	if order := cmp.Compare(a.field.Index, b.field.Index); order != 0 {
		return order
	}
	return slices.Compare(f.subscripts(want, a), f.subscripts(got, b))
}

func (f *fields) change(pair [2]*value) (c change) {
	for which, v := range pair {
		if v == nil {
			c.values[which] = f.absence(pair[1-which].field)
			continue
		}
		c.values[which] = f.text(which, v)
		c.field, c.place, c.phrase = f.name(which, v)
	}
	return c
}

// show returns the first values of a record, or none if it does not parse.
func (f *fields) show(which int, record []byte) (lines []string) {
	const most = 3
	values, _ := f.values(which, record)
	for i := range values[:min(most, len(values))] {
		_, _, phrase := f.name(which, &values[i])
		lines = append(lines, phrase+": "+f.text(which, &values[i]))
	}
	return lines
}

// name returns the name of a value's field, that with its subscripts, and the words for it in a sentence.
func (f *fields) name(which int, v *value) (field, place, phrase string) {
	if v.field == f.filler {
		place = fmt.Sprintf("%s at offset %d", filler, v.Offset)
		return filler, place, place
	}
	l, subscripts := f.sides[which].Layout, f.subscripts(which, v)
	field, place, phrase = l.ValueName(v.field, nil), l.ValueName(v.field, subscripts), "field "
	if v.field.Kind == layout.Group {
		phrase = "group "
	}
	if f.cobol {
		return field, place, phrase + place
	}
	phrase += v.field.Label
	for i, subscript := range subscripts {
		if v.field.Multiple() && i == len(subscripts)-1 {
			phrase += fmt.Sprintf(", value %d", subscript)
		} else {
			phrase += fmt.Sprintf(", occurrence %d", subscript)
		}
	}
	return field, place, phrase
}

// absence is the word for a value that is not stored.
func (f *fields) absence(field *layout.Field) string {
	switch {
	case field == f.filler:
		return "blank"
	case field.Repeats, f.cobol:
		return "no value"
	case field.NullIfAbsent:
		return "null"
	}
	return "empty"
}

func (f *fields) text(which int, v *value) string {
	switch {
	case v.field == f.filler:
		return fmt.Sprintf("X'%X'", v.Data)
	case v.field.OverNumbers:
		return fmt.Sprintf("%s (X'%X')", layout.Show(f.sides[which].codec, v.field, &v.Value), withPadding(v.field, &v.Value))
	case v.field.Kind == layout.Group:
		return words.Count(v.Index, "occurrence")
	}
	return layout.Show(f.sides[which].codec, v.field, &v.Value)
}

// CheckNames returns what is wrong with the Keys and IgnoreFields of a comparison of records that have a layout.
func CheckNames(l *layout.Layout, keys, ignored []string) error {
	_, err := newFields([2]*layout.Layout{l, l}, Options{Keys: keys, IgnoreFields: ignored})
	return err
}
