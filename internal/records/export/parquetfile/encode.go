package parquetfile

import (
	"encoding/binary"
	"math"
	"math/big"

	"github.com/jobrun-project/jobrun/internal/layout"
)

const secondsPerDay = 24 * 60 * 60

// encoder takes records apart into batches.
type encoder struct {
	sink    *sink
	reader  *layout.Reader
	nodes   []node
	batches []batch // by column
	whole   []mark  // where the last whole record ends in each
	rows    int
	size    int
	empty   layout.Value
}

type mark struct{ repetitions, definitions, values int }

// node is a field or group, with the levels that its place in the schema gives it.
// It repeats what the loop over a record needs of the field, which keeps a wide layout in the cache.
type node struct {
	index   int32
	way     way
	inList  bool // it lies within a repeating group
	width   byte
	depth   byte // the lists around its values, its own too
	absent  byte // the definition level at which it is an empty list, an absent view or a null
	present byte // the level at which it has a value or an occurrence
	blank   byte // the zero bytes that stand for a single field which the record does not store, if a word holds them
	batch   *batch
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
	e := &encoder{sink: s, reader: r, batches: make([]batch, len(s.columns)), whole: make([]mark, len(s.columns))}
	first := 0
	if s.layout.KeyIsData {
		first++
	}
	e.nodes, _ = e.compile(s.layout.Columns, first, 0, 0)
	return e
}

// compile returns the nodes of fields that begin at some column, and the column that follows them.
func (e *encoder) compile(fields []*layout.Field, first int, depth, level byte) (nodes []node, end int) {
	end = first
	for _, f := range fields {
		n := node{field: f, index: int32(f.Index), inList: f.Within != nil, depth: depth, absent: level, present: level}
		if f.Repeats {
			n.depth++
			n.present++
		}
		if isOptional(f) {
			n.present++
		}
		if f.Kind == layout.Group {
			n.way = ofMembers
			n.members, end = e.compile(f.Columns, first, n.depth, n.present)
		} else {
			n.setColumn(&e.batches[first], e.sink.columns[first].width)
			end++
		}
		nodes, first = append(nodes, n), end
	}
	return nodes, end
}

func (n *node) setColumn(b *batch, width int) {
	n.batch, n.width = b, byte(width)
	switch f := n.field; {
	case f.Nullable:
	case f.Kind == layout.Text:
		n.way, n.blank = plainText, lengthSize
	case f.Kind == layout.Decimal && width < longDecimal:
		n.way, n.blank = integer, n.width
	}
}

func (e *encoder) Encode(key uint64) error {
	if e.sink.layout.KeyIsData {
		e.batches[0].values = binary.LittleEndian.AppendUint64(e.batches[0].values, key)
	}
	if reject := e.addAll(e.nodes, 0, 0); reject != nil {
		for i, m := range e.whole {
			b := &e.batches[i]
			b.repetitions, b.definitions, b.values = b.repetitions[:m.repetitions], b.definitions[:m.definitions], b.values[:m.values]
		}
		return reject
	}
	size := 0
	for i := range e.batches {
		b := &e.batches[i]
		e.whole[i] = mark{len(b.repetitions), len(b.definitions), len(b.values)}
		size += b.size()
	}
	e.size = size
	e.rows++
	return nil
}

func (e *encoder) Size() int { return e.size }

func (e *encoder) Flush() error {
	err := e.sink.add(e.batches, e.rows)
	for i := range e.batches {
		e.batches[i].reset()
	}
	clear(e.whole)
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
		case n.absent < n.present:
			b.addLevels(n, repetition, n.absent)
		case n.way == anyValue:
			reject = e.addValue(n, &e.empty, repetition)
		default:
			b.addLevels(n, repetition, n.present)
			b.addWord(0, n.blank)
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
			b.addLevels(n, repetition, n.present)
			start := len(b.values)
			if out, ok := e.reader.AppendPlain(append(b.values, 0, 0, 0, 0), e.sink.plain, n.field, v); ok {
				b.values = withLength(out, start)
			} else {
				b.values, reject = e.appendValue(b.values, n, v)
			}
		case integer:
			var number int64
			number, reject = e.reader.Int64(n.field, v)
			b.addLevels(n, repetition, n.present)
			b.addWord(uint64(number), n.width)
		default:
			reject = e.addValue(n, v, repetition)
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
			n.batch.addLevels(n, repetition, definition)
		}
	}
}

func (b *batch) addLevels(n *node, repetition, definition byte) {
	if n.present > 0 {
		b.definitions = append(b.definitions, definition)
	}
	if n.depth > 0 {
		b.repetitions = append(b.repetitions, repetition)
	}
}

func (e *encoder) addValue(n *node, v *layout.Value, repetition byte) (reject error) {
	b := n.batch
	if n.field.Nullable && e.reader.IsNull(n.field, v) {
		b.addLevels(n, repetition, n.present-1)
		return nil
	}
	b.addLevels(n, repetition, n.present)
	b.values, reject = e.appendValue(b.values, n, v)
	return reject
}

func (e *encoder) appendValue(dst []byte, n *node, v *layout.Value) (out []byte, reject error) {
	r, f := e.reader, n.field
	switch f.Kind {
	case layout.Text, layout.Bytes:
		return e.appendString(dst, f, v)
	case layout.Decimal:
		if n.width == longDecimal {
			return e.appendLong(dst, f, v)
		}
		number, reject := r.Int64(f, v)
		return binary.LittleEndian.AppendUint64(dst, uint64(number))[:len(dst)+int(n.width)], reject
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
	return withLength(out, start), nil
}

// withLength fills in the length of the last value, which has room for it at start.
func withLength(values []byte, start int) []byte {
	binary.LittleEndian.PutUint32(values[start:], uint32(len(values)-start-lengthSize))
	return values
}

// addWord adds the low bytes of a word.
func (b *batch) addWord(word uint64, size byte) {
	b.values = binary.LittleEndian.AppendUint64(b.values, word)[:len(b.values)+int(size)]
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
