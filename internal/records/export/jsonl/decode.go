package jsonl

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// Decoder turns lines into records, for one goroutine.
type Decoder struct {
	scanner
	layout    *layout.Layout
	writer    layout.Writer
	shortcut  layout.Scanner // nil if the builder has none
	quotedKey string
	byName    map[member]*layout.Field
	// records has the keys of each view of the whole record, where two such views share one.
	records []map[member]*layout.Field
	// Lines mostly have their keys in one order, so the key that last came next is tried before any is looked up.
	follows []*layout.Field // by field; and behind those, for the start of the record and of each group
	keys    []string        // by field, with the quotes and the colon
	seen    []int           // by field: the last object that had its key
	counts  []int           // by repeating group: its occurrences so far in the record
	objects int
	key     uint64
	// Where the decoder is.
	open  []element // the groups around the place
	place layout.Place
	index bool // it is in a list of values
}

// member is a key of the objects of a group, or of the record.
type member struct {
	group *layout.Field
	name  string
}

// element is an object that is being read. Its subscript counts from 1, and is 0 outside an array.
type element struct {
	group     *layout.Field
	subscript int
}

// keyError is a fault in the number of a record.
type keyError struct{ error }

// NewDecoder returns a decoder that builds its records in b.
func NewDecoder(l *layout.Layout, b layout.Builder) *Decoder {
	d := &Decoder{layout: l, writer: layout.Writer{Builder: b}, byName: map[member]*layout.Field{}, seen: make([]int, len(l.Fields)), counts: make([]int, len(l.Fields))}
	d.follows, d.keys = make([]*layout.Field, 2*len(l.Fields)+1), make([]string, len(l.Fields))
	for _, c := range l.All {
		d.byName[member{c.Parent, c.Name}], d.keys[c.Index] = c, quotedKey(c.Name)
	}
	for at := 0; len(d.byName) < len(l.All) && at < len(l.Fields); at = l.Fields[at].End() {
		own := maps.Clone(d.byName)
		for _, c := range l.Fields[at:l.Fields[at].End()] {
			if !c.Inline {
				own[member{c.Parent, c.Name}] = c
			}
		}
		d.records = append(d.records, own)
	}
	if scanning, ok := b.(layout.Scanning); ok && len(l.Columns) > 0 {
		d.shortcut, d.quotedKey = scanning.NewScanner(d.stencil()), quotedKey(l.Key)
	}
	return d
}

// ReadDates says how the dates are meant that begin with a number of one or two digits.
func (d *Decoder) ReadDates(order layout.DateOrder) { d.writer.Dates = order }

// Append appends the record of a line of valid UTF-8. The key is 0 if the line has none.
func (d *Decoder) Append(dst, line []byte) (out []byte, key uint64, fault *layout.Fault) {
	if d.shortcut != nil {
		if out, key, done := d.scan(dst, line); done {
			return out, key, nil
		}
	}
	if d.records == nil {
		return d.decode(dst, line)
	}
	// The line is of the first view that takes it. If none does, the fault is that of the one which came furthest.
	var furthest *layout.Fault
	for _, d.byName = range d.records {
		if out, key, fault = d.decode(dst, line); fault == nil {
			return out, key, nil
		}
		if furthest == nil || fault.Offset > furthest.Offset || fault.Offset == furthest.Offset && errors.Is(furthest.Err, layout.ErrTwoViews) {
			furthest = fault
		}
	}
	return dst, key, furthest
}

func (d *Decoder) decode(dst, line []byte) (out []byte, key uint64, fault *layout.Fault) {
	d.line, d.at, d.key, d.open, d.place, d.index = line, 0, 0, d.open[:0], layout.Place{}, false
	clear(d.counts)
	d.writer.Reset()
	err := d.record()
	if err == nil {
		out, d.place.Field, err = d.writer.Append(dst)
	}
	if err != nil {
		return dst, d.key, d.fault(err)
	}
	return out, d.key, nil
}

func (d *Decoder) record() error {
	if !d.accept('{') {
		return d.failf("each line of JSON Lines is one object, and begins with {")
	}
	if err := d.object(nil); err != nil {
		return err
	}
	d.accept(',')
	if d.peek() != 0 || d.at < len(d.line) {
		return d.failf("the line goes on after its object; JSON Lines has one object a line")
	}
	return nil
}

func (d *Decoder) fault(err error) *layout.Fault {
	fault := &layout.Fault{Offset: d.at, Err: err}
	switch {
	case errors.As(err, new(keyError)):
		fault.Class = layout.BadKey
	case errors.As(err, new(syntaxError)):
		fault.Class = layout.BadSyntax
	}
	var path []string
	for _, e := range d.open {
		fault.Field, fault.Subscript = e.group, cmp.Or(e.subscript, fault.Subscript)
		path = append(path, pathStep(e.group, e.subscript > 0, e.subscript-1))
	}
	if c := d.place.Field; c != nil {
		fault.Field, path = c, append(path, pathStep(c, d.index, d.place.Index))
	}
	fault.Path = strings.Join(path, ".")
	return fault
}

func pathStep(c *layout.Field, inArray bool, index int) string {
	if inArray {
		return fmt.Sprintf("%s[%d]", c.Name, index)
	}
	return c.Name
}

// object reads the members of a group or of the record, from after the opening brace.
func (d *Decoder) object(group *layout.Field) (err error) {
	d.objects++
	id, guess := d.objects, &d.follows[len(d.keys)]
	if group != nil {
		guess = &d.follows[len(d.keys)+1+group.Index]
	}
	for more := !d.accept('}'); more && err == nil; {
		c := *guess
		if c == nil || !d.acceptWord(d.keys[c.Index]) {
			c, err = d.lookUp(group)
		}
		if c != nil && d.records == nil {
			*guess, guess = c, &d.follows[c.Index]
		}
		if c != nil {
			err = d.member(c, id)
		}
		if err == nil {
			d.place.Field = nil
			more, err = d.more('}')
		}
	}
	return err
}

// lookUp reads a key and returns its field. For that of the record's number it reads the value too, and returns nil.
func (d *Decoder) lookUp(group *layout.Field) (*layout.Field, error) {
	key, err := d.text()
	switch {
	case err != nil:
		return nil, err
	case !d.accept(':'):
		return nil, d.expected("a colon")
	case group == nil && d.layout.KeyIsData && string(key) == d.layout.Key:
		return nil, d.readKey()
	}
	c := d.byName[member{group, string(key)}]
	if c == nil && !d.layout.KeyIsData { // people type the names of a copybook as it has them
		c = d.byName[member{group, layout.OutputName(string(key))}]
	}
	if c == nil {
		return nil, syntaxError{fmt.Errorf("the key %.40q is unknown%s", key, d.hint(string(key)))}
	}
	return c, nil
}

func (d *Decoder) member(c *layout.Field, object int) error {
	d.place.Field, d.place.Index = c, 0
	if d.seen[c.Index] == object {
		return syntaxError{errors.New("it is given twice")}
	}
	d.seen[c.Index] = object
	switch {
	case c.Repeats:
		return d.array(c)
	case c.Optional && c.Kind == layout.Group && d.peek() == 'n' && d.acceptWord("null"):
		return nil
	case c.Kind == layout.Group:
		return d.group(element{group: c}, d.place.Occurrence)
	}
	return d.value()
}

func (d *Decoder) hint(key string) string {
	all := d.layout.All
	if at := slices.IndexFunc(all, func(c *layout.Field) bool { return c.Name == key }); at >= 0 && all[at].Parent != nil {
		return fmt.Sprintf(" here; it belongs in the objects of %q", all[at].Parent.Name)
	} else if at >= 0 || key == d.layout.Key && d.layout.KeyIsData {
		return " here; it belongs to the record itself"
	}
	names := []string{d.layout.Key}
	for _, c := range all {
		if strings.EqualFold(c.Label, key) {
			return fmt.Sprintf("; field %s has the key %q", c.Label, c.Name)
		}
		names = append(names, c.Name)
	}
	const longest = 64
	if nearest, likely := words.Nearest(key[:min(len(key), longest)], names); likely {
		return fmt.Sprintf("; did you mean %q?", nearest)
	}
	if !slices.ContainsFunc(all, func(c *layout.Field) bool { return c.Name != c.Label }) {
		return "; without a DDM, the keys are the names in the FDT"
	}
	return ""
}

func (d *Decoder) readKey() error {
	l := d.layout
	if d.key != 0 {
		return syntaxError{fmt.Errorf("key %q: it is given twice", l.Key)}
	}
	var text []byte // what is no number is no key either
	if d.peek() == '"' {
		text, _ = d.text()
	} else {
		text, _ = d.number()
	}
	if bytes.IndexByte(text, '.') >= 0 {
		text = bytes.TrimSuffix(bytes.TrimRight(text, "0"), []byte{'.'})
	}
	key, err := strconv.ParseUint(string(text), 10, 64)
	if err != nil || key == 0 || key > l.MaxKey {
		return keyError{fmt.Errorf("key %q: an %s is a whole number from 1 to %d", l.Key, l.KeyLabel, l.MaxKey)}
	}
	d.key = key
	return nil
}

func (d *Decoder) array(c *layout.Field) (err error) {
	// SQL gives null for an aggregate of no rows.
	null := d.peek() == 'n' && d.acceptWord("null")
	if !null && !d.accept('[') {
		return d.mismatch("an array")
	}
	count := 0
	for more := !null && !d.accept(']'); more && err == nil; count++ {
		if c.Kind == layout.Group {
			d.counts[c.Index]++
			err = d.group(element{c, count + 1}, d.counts[c.Index]-1)
		} else {
			d.place.Index, d.index = count, true
			err = d.value()
		}
		if err == nil {
			d.index = false
			more, err = d.more(']')
		}
	}
	if err != nil || c.Kind != layout.Group {
		return err
	}
	return d.writer.EndGroup(d.place, count)
}

// group reads an object whose values lie in an occurrence.
func (d *Decoder) group(e element, occurrence int) error {
	outside := d.place
	d.open, d.place = append(d.open, e), layout.Place{Occurrence: occurrence}
	if !d.accept('{') {
		return d.mismatch("an object")
	}
	if err := d.object(e.group); err != nil {
		return err
	}
	d.open, d.place = d.open[:len(d.open)-1], outside
	return nil
}

func (d *Decoder) value() error {
	switch c, first := d.place.Field, d.peek(); {
	case first == 'n' && d.acceptWord("null"):
		return d.writer.SetNull(d.place)
	case c.Kind == layout.Boolean:
		if truth := d.acceptWord("true"); truth || d.acceptWord("false") {
			return d.writer.SetBoolean(d.place, truth)
		}
		return d.mismatch("true or false")
	case c.Summed() && first == '"':
		return d.quotedNumber()
	case c.Summed() && first != '-' && first-'0' > 9:
		return d.mismatch("a number")
	case c.Summed():
		text, err := d.number()
		if err != nil {
			return err
		}
		return d.writer.ParseNumber(d.place, text)
	case first != '"':
		return d.mismatch("a string")
	}
	text, err := d.text()
	if err != nil {
		return err
	}
	return d.writer.ParseString(d.place, text)
}

// quotedNumber takes a number in quotes, as programs write one that has more digits than a double.
func (d *Decoder) quotedNumber() error {
	text, err := d.text()
	if err != nil {
		return err
	}
	inner := scanner{line: text}
	number, err := inner.number()
	if err != nil || len(number) != len(text) {
		return fmt.Errorf("the field takes a number, not the string %.40q", text)
	}
	return d.writer.ParseNumber(d.place, number)
}

// mismatch explains a value of the wrong type.
func (d *Decoder) mismatch(wanted string) error {
	found := map[byte]string{'"': "a string", '[': "an array", '{': "an object", 'n': "null", 't': "true", 'f': "false", '-': "a number"}[d.peek()]
	if d.peek()-'0' <= 9 {
		found = "a number"
	}
	if found == "" {
		return d.expected(wanted)
	}
	return fmt.Errorf("the field takes %s, not %s", wanted, found)
}
