// Package jsonl writes and reads records as JSON Lines.
package jsonl

import (
	"io"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/jobrun-project/jobrun/internal/layout"
)

type sink struct {
	out     io.WriteCloser
	layout  *layout.Layout
	opening string // of a line, up to its key if it has one
	keyed   bool
	plain   *layout.Plain
	record  layout.Template
	groups  []layout.Template // by field
	// A view that does not hold has no key, so an object with views has no template.
	columns []*layout.Field // of the record, if it has views
	sparse  []bool          // by group
	keys    []string        // by field, each behind a comma
}

// NewSink writes one object for each record to out.
func NewSink(out io.WriteCloser, l *layout.Layout) layout.Sink {
	s := &sink{out: out, layout: l, plain: newPlain(l), groups: make([]layout.Template, len(l.Fields))}
	s.sparse, s.keys = make([]bool, len(l.Fields)), make([]string, len(l.Fields))
	blank := s.newEncoder(l.NewReader())
	s.opening, s.keyed = "{", l.KeyIsData
	if s.keyed {
		s.opening += quotedKey(l.Key)
	}
	if hasViews(l.Columns) {
		s.columns = l.Columns
		blank.describeSparse(l.Columns)
	} else {
		blank.describe(&s.record, l.Columns, s.keyed)
	}
	return s
}

func newPlain(l *layout.Layout) *layout.Plain { return l.NewPlain('"', '\\') }

func hasViews(columns []*layout.Field) bool {
	return slices.ContainsFunc(columns, func(c *layout.Field) bool { return c.Optional })
}

func (e *encoder) describeSparse(columns []*layout.Field) {
	for _, c := range columns {
		e.keys[c.Index] = "," + quotedKey(c.Name)
		if c.Kind == layout.Group {
			e.describeGroup(&e.groups[c.Index], c)
		}
	}
}

func (e *encoder) describeGroup(t *layout.Template, group *layout.Field) {
	e.sparse[group.Index] = hasViews(group.Columns)
	if e.sparse[group.Index] {
		e.describeSparse(group.Columns)
		return
	}
	t.Literal("{")
	e.describe(t, group.Columns, false)
}

// appendSparse appends the rest of an object that has views. It has been opened, and may have a member already.
func (e *encoder) appendSparse(dst []byte, columns []*layout.Field, occurrence int, begun bool) (out []byte, reject error) {
	for _, c := range columns {
		if !e.reader.Describes(c, occurrence) {
			continue
		}
		key, values := e.keys[c.Index], e.reader.In(c, occurrence)
		if !begun {
			key, begun = key[1:], true
		}
		switch dst = append(dst, key...); {
		case len(values) > 0 || c.Kind == layout.Group && e.reader.Has(c, occurrence):
			dst, reject = e.appendColumn(dst, c, values, occurrence)
		case c.Repeats:
			dst = append(dst, "[]"...)
		case c.Nullable:
			dst = append(dst, "null"...)
		default:
			dst, reject = e.appendValue(dst, c, new(layout.Value))
		}
		if reject != nil {
			return dst, reject
		}
	}
	return append(dst, '}'), nil
}

func (e *encoder) appendGroup(dst []byte, group *layout.Field, occurrence int) (out []byte, reject error) {
	if e.sparse[group.Index] {
		return e.appendSparse(append(dst, '{'), group.Columns, occurrence, false)
	}
	return e.groups[group.Index].Append(dst, e.reader, occurrence, e.write)
}

func (s *sink) Close() error { return s.out.Close() }

type encoder struct {
	*sink
	reader    *layout.Reader
	write     layout.CellWriter
	lines     []byte
	unescaped []byte
}

func (s *sink) NewEncoder(r *layout.Reader) layout.Encoder { return s.newEncoder(r) }

func (s *sink) newEncoder(r *layout.Reader) *encoder {
	e := &encoder{sink: s, reader: r}
	e.write = e.appendColumn
	return e
}

func quotedKey(name string) string { return string(appendString(nil, []byte(name))) + ":" }

// describe adds the rest of an object that has been opened, and may have a member already.
func (e *encoder) describe(t *layout.Template, columns []*layout.Field, begun bool) {
	for i, c := range columns {
		if begun || i > 0 {
			t.Literal(",")
		}
		t.Literal(quotedKey(c.Name))
		switch {
		case c.Repeats:
			t.Cell(c, []byte("[]"))
		case c.Nullable, hasViews(c.Columns):
			t.Cell(c, []byte("null"))
		case c.Kind != layout.Group:
			empty, _ := e.appendValue(nil, c, new(layout.Value)) // an empty value always converts
			t.Cell(c, empty)
		}
		if c.Kind == layout.Group {
			members := t // a group that is always there once is only more of the same text
			if c.Repeats {
				members = &e.groups[c.Index]
			}
			e.describeGroup(members, c)
		}
	}
	t.Literal("}")
}

func (e *encoder) Encode(key uint64) error {
	lines := e.lines // which stays as it is if the record is rejected
	lines = append(lines, e.opening...)
	if e.keyed {
		lines = strconv.AppendUint(lines, key, 10)
	}
	var reject error
	if e.columns != nil {
		lines, reject = e.appendSparse(lines, e.columns, 0, e.keyed)
	} else {
		lines, reject = e.record.Append(lines, e.reader, 0, e.write)
	}
	if reject == nil {
		lines = append(lines, '\n')
		e.lines = lines
	}
	return reject
}

// appendColumn is never given an empty list, for which the template has the text.
func (e *encoder) appendColumn(dst []byte, c *layout.Field, values []layout.Value, occurrence int) (out []byte, reject error) {
	separator := byte('[')
	switch {
	case c.Kind != layout.Group && !c.Repeats:
		return e.appendValue(dst, c, &values[0])
	case !c.Repeats:
		return e.appendGroup(dst, c, occurrence)
	case c.Kind == layout.Group:
		for i, end := e.reader.Occurrences(c, occurrence); i < end && reject == nil; i, separator = i+1, ',' {
			dst, reject = e.appendGroup(append(dst, separator), c, i)
		}
	default:
		for i := 0; i < len(values) && reject == nil; i, separator = i+1, ',' {
			dst, reject = e.appendValue(append(dst, separator), c, &values[i])
		}
	}
	return append(dst, ']'), reject
}

func (e *encoder) Size() int { return len(e.lines) }

func (e *encoder) Flush() error {
	_, err := e.out.Write(e.lines)
	e.lines = e.lines[:0]
	return err
}

func (e *encoder) appendValue(dst []byte, c *layout.Field, v *layout.Value) (out []byte, reject error) {
	switch {
	case c.Kind == layout.Text:
		if out, ok := e.reader.AppendQuoted(dst, e.plain, c, v); ok {
			return out, nil
		}
		e.unescaped, reject = e.reader.AppendText(e.unescaped[:0], c, v)
		return appendString(dst, e.unescaped), reject
	case c.NullIfInvalid && e.reader.IsNull(c, v):
		return append(dst, "null"...), nil
	case c.Summed(), c.Kind == layout.Boolean:
		return e.reader.AppendScalar(dst, c, v)
	case !c.NullIfInvalid && e.reader.IsNull(c, v):
		return append(dst, "null"...), nil
	}
	dst, reject = e.reader.AppendScalar(append(dst, '"'), c, v)
	return append(dst, '"'), reject
}

// appendString also escapes the characters that some readers take for the end of a line or a byte-order mark.
func appendString(dst, text []byte) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	for _, r := range string(text) {
		switch {
		case r == '"', r == '\\':
			dst = append(dst, '\\', byte(r))
		case r == '\n':
			dst = append(dst, `\n`...)
		case r < ' ', r >= 0x7F && r <= 0x9F, r == 0x2028, r == 0x2029, r == 0xFEFF:
			dst = append(dst, '\\', 'u', hex[r>>12], hex[r>>8&15], hex[r>>4&15], hex[r&15])
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return append(dst, '"')
}
