package parquetfile

import (
	"encoding/binary"
	"math"
	"math/big"

	"github.com/jobrun-project/jobrun/internal/layout"
)

const secondsPerDay = 24 * 60 * 60

// encoder takes records apart into batches. It is a layout.Columnar.
type encoder struct {
	sink    *sink
	reader  *layout.Reader
	nodes   []node
	batches []layout.Column // by column of the file
	byField []*layout.Column
	whole   []mark // where the last whole record ends in each batch
	rows    int
	size    int
	empty   layout.Value
}

// node is a field or group. It repeats what the loop over a record needs of it, which keeps a wide layout in the cache.
type node struct {
	index   int32
	way     way
	inList  bool // it lies within a repeating group
	depth   byte // the lists around its values or members, its own too
	absent  byte // the definition level at which it is an empty list, an absent view or a null
	batch   *layout.Column
	field   *layout.Field
	members []node
}

// way says how the values of a node are converted.
type way uint8

const (
	anyValue  way = iota
	plainText     // never null, and mostly layout.Plain
	integer       // a Decimal that is never null and fits 64 bits
	ofMembers     // a group has none of its own
)

func (s *sink) NewEncoder(r *layout.Reader) layout.Encoder {
	count := len(s.columns)
	e := &encoder{sink: s, reader: r, batches: make([]layout.Column, count), whole: make([]mark, count), byField: make([]*layout.Column, len(s.layout.Fields))}
	first := 0
	if s.layout.KeyIsData {
		first++
	}
	e.nodes, _ = e.compile(s.layout.Columns, first, 0, 0)
	return e
}

// compile returns the nodes of fields that begin at some column, and the column that follows them.
func (e *encoder) compile(fields []*layout.Field, column int, depth, level byte) (nodes []node, next int) {
	for _, f := range fields {
		n := node{field: f, index: int32(f.Index), inList: f.Within != nil, depth: depth, absent: level}
		present := level
		if f.Repeats {
			n.depth++
			present++
		}
		if isOptional(f) {
			present++
		}
		if f.Kind == layout.Group {
			n.way = ofMembers
			n.members, column = e.compile(f.Columns, column, n.depth, present)
		} else {
			n.batch = &e.batches[column]
			*n.batch = layout.Column{Depth: n.depth, Absent: level, Present: present, Width: byte(e.sink.columns[column].width)}
			n.way, e.byField[f.Index] = wayOf(f, n.batch.Width), n.batch
			column++
		}
		nodes = append(nodes, n)
	}
	return nodes, column
}

func wayOf(f *layout.Field, width byte) way {
	switch {
	case f.Nullable:
	case f.Kind == layout.Text:
		return plainText
	case f.Kind == layout.Decimal && width < longDecimal:
		return integer
	}
	return anyValue
}

func (e *encoder) Encode(key uint64) error {
	if reject := e.addAll(e.nodes, 0, 0); reject != nil {
		e.Drop()
		return reject
	}
	e.Keep(key)
	return nil
}

func (e *encoder) Keep(key uint64) {
	if e.sink.layout.KeyIsData {
		e.batches[0].AddWord(key, 8)
	}
	size := 0
	for i := range e.batches {
		b := &e.batches[i]
		e.whole[i] = mark{len(b.Repetitions), len(b.Definitions), len(b.Values)}
		size += b.Size()
	}
	e.size = size
	e.rows++
}

func (e *encoder) Drop() {
	for i, m := range e.whole {
		cutAt(&e.batches[i], m)
	}
}

func (e *encoder) Column(f *layout.Field) *layout.Column { return e.byField[f.Index] }

func (e *encoder) Size() int { return e.size }

func (e *encoder) Flush() error {
	err := e.sink.add(e.batches, e.rows)
	clear(e.whole)
	e.Drop()
	e.rows, e.size = 0, 0
	return err
}

// addAll adds the members of one occurrence. The first entry of each column gets the repetition level.
func (e *encoder) addAll(nodes []node, occurrence int, repetition byte) (reject error) {
	stored := e.reader.Values
	for i := 0; i < len(nodes) && reject == nil; i++ {
		n := &nodes[i]
		if n.way == ofMembers {
			reject = e.addGroup(n, occurrence, repetition)
			continue
		}
		b, values := n.batch, stored[n.index]
		if n.inList {
			values = layout.InOccurrence(values, occurrence)
		}
		switch {
		case len(values) > 0:
			reject = e.addValues(n, values, repetition)
		case b.Absent < b.Present:
			b.AddLevels(repetition, b.Absent)
		case n.way == anyValue:
			reject = e.Add(n.field, &e.empty, repetition)
		default: // zero, or a length of zero
			b.AddLevels(repetition, b.Present)
			b.AddWord(0, max(b.Width, lengthSize))
		}
	}
	return reject
}

// addValues adds those of a list, or the one of a single field.
func (e *encoder) addValues(n *node, values []layout.Value, repetition byte) (reject error) {
	b := n.batch
	for i := 0; i < len(values) && reject == nil; i++ {
		switch v := &values[i]; n.way {
		case plainText:
			b.AddLevels(repetition, b.Present)
			b.Values, reject = e.appendString(b.Values, n.field, v)
		case integer:
			var number int64
			number, reject = e.reader.Int64(n.field, v)
			b.AddLevels(repetition, b.Present)
			b.AddWord(uint64(number), b.Width)
		default:
			reject = e.Add(n.field, v, repetition)
		}
		repetition = n.depth
	}
	return reject
}

func (e *encoder) addGroup(n *node, occurrence int, repetition byte) (reject error) {
	first, end := occurrence, occurrence+1
	if n.field.Repeats {
		first, end = e.reader.Occurrences(n.field, occurrence)
	} else if n.field.Optional && !e.reader.Describes(n.field, occurrence) {
		end = first
	}
	if first == end {
		addNone(n.members, repetition, n.absent)
	}
	for i := first; i < end && reject == nil; i++ {
		reject = e.addAll(n.members, i, repetition)
		repetition = n.depth
	}
	return reject
}

// addNone marks an empty list or an absent view in each column below a group.
func addNone(nodes []node, repetition, definition byte) {
	for i := range nodes {
		if n := &nodes[i]; n.way == ofMembers {
			addNone(n.members, repetition, definition)
		} else {
			n.batch.AddLevels(repetition, definition)
		}
	}
}

func (e *encoder) Add(f *layout.Field, v *layout.Value, repetition byte) (reject error) {
	b := e.byField[f.Index]
	if f.Nullable && e.reader.IsNull(f, v) {
		b.AddLevels(repetition, b.Present-1)
		return nil
	}
	b.AddLevels(repetition, b.Present)
	b.Values, reject = e.appendValue(b.Values, f, v, int(b.Width))
	return reject
}

func (e *encoder) appendValue(dst []byte, f *layout.Field, v *layout.Value, width int) (out []byte, reject error) {
	switch r := e.reader; f.Kind {
	case layout.Text, layout.Bytes:
		return e.appendString(dst, f, v)
	case layout.Decimal:
		if width == longDecimal {
			return e.appendLong(dst, f, v)
		}
		number, reject := r.Int64(f, v)
		return binary.LittleEndian.AppendUint64(dst, uint64(number))[:len(dst)+width], reject
	case layout.Float:
		return binary.LittleEndian.AppendUint64(dst, math.Float64bits(r.Float64(f, v))), nil
	case layout.Boolean:
		truth, reject := r.Boolean(f, v)
		if truth {
			return append(dst, 1), reject
		}
		return append(dst, 0), reject
	case layout.Date:
		t, reject := r.Time(f, v)
		return binary.LittleEndian.AppendUint32(dst, uint32(t.Unix()/secondsPerDay)), reject
	default:
		t, reject := r.Time(f, v)
		return binary.LittleEndian.AppendUint64(dst, uint64(t.UnixMicro())), reject
	}
}

func (e *encoder) appendString(dst []byte, f *layout.Field, v *layout.Value) (out []byte, reject error) {
	start := len(dst)
	dst = append(dst, 0, 0, 0, 0)
	if f.Kind == layout.Bytes {
		out, reject = e.reader.AppendBytes(dst, f, v)
	} else if text, ok := e.reader.AppendPlain(dst, e.sink.plain, f, v); ok {
		out = text
	} else {
		out, reject = e.reader.AppendText(dst, f, v)
	}
	if reject != nil {
		return dst, reject
	}
	binary.LittleEndian.PutUint32(out[start:], uint32(len(out)-len(dst)))
	return out, nil
}

func (e *encoder) appendLong(dst []byte, f *layout.Field, v *layout.Value) (out []byte, reject error) {
	if f.Usage != layout.Long {
		number, reject := e.reader.Decimal(f, v)
		return number.AppendInt128(dst), reject
	}
	digits, reject := e.reader.Long(f, v)
	complement := new(big.Int).Mod(digits, new(big.Int).Lsh(big.NewInt(1), 8*longDecimal))
	return append(dst, complement.FillBytes(make([]byte, longDecimal))...), reject
}
