package record

import (
	"iter"
	"math"

	"golang.org/x/sys/cpu"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/formatbuf"
)

// Compressor turns uncompressed records into compressed ones, for one goroutine.
type Compressor struct {
	_ cpu.CacheLinePad // each core writes to its own for every record
	Tally
	*arrangement
	record *Record
	fast   *squeezer

	in    []byte
	at    int
	found []finding
	notes map[note]int

	objects    []byte // the large objects of the record, end to end
	objectEnds []int
	// Room for the value in hand.
	content, ordered []byte
	_                cpu.CacheLinePad
}

// finding is a value in the input. Values are converted once all are found, since an indicator may follow its value.
type finding struct {
	*element
	place
	offset    int
	raw       []byte // with its length, if it has one
	reference bool
}

// note names a count, a length or an indicator in the input.
type note struct {
	kind  elementKind
	field *definition
	place
}

// NewCompressor compiles a layout. A mistake in Options.Format is a *formatbuf.Error.
func NewCompressor(s *Schema, o Options) (*Compressor, error) {
	l, err := newLayout(s, o, true)
	if err != nil {
		return nil, err
	}
	return (&Compressor{arrangement: l}).Clone(), nil
}

// Clone returns a compressor for another goroutine, with a tally of its own.
func (c *Compressor) Clone() *Compressor {
	clone := &Compressor{Tally: newTally(c.schema), arrangement: c.arrangement, record: c.schema.NewRecord(), notes: map[note]int{}}
	if c.plan != nil {
		clone.fast = newSqueezer(clone)
	}
	return clone
}

// Append appends the compressed form of a record. Bytes after the record's last field are ignored.
func (c *Compressor) Append(dst, uncompressed []byte) ([]byte, *Reject) {
	c.forget()
	c.objects, c.objectEnds = c.objects[:0], c.objectEnds[:0]
	if c.fast != nil {
		var done bool
		dst, done = c.fast.squeeze(dst, uncompressed)
		if done {
			c.commit()
			return dst, nil
		}
		c.forget()
	}
	c.record.Reset()
	c.in, c.at, c.found = uncompressed, 0, c.found[:0]
	clear(c.notes)
	damage := c.scan(c.elements, place{})
	for i := range c.found {
		if v := &c.found[i]; damage == nil || v.offset < damage.Offset {
			if reject := c.store(v); reject != nil {
				return dst, reject.at(v.field, v.occurrence, v.offset, v.raw)
			}
		}
	}
	if damage != nil {
		return dst, damage
	}
	out, reject := c.record.AppendCompressed(dst)
	if size := len(out) - len(dst); reject == nil && size > c.MaxLength {
		return dst, rejectf(TooLong, "the compressed record takes %d bytes, and without SPAN the limit is %d", size, c.MaxLength)
	}
	if reject == nil {
		c.commit()
	}
	return out, reject
}

// Unnamed returns the number of fields and groups at the end of the FDT that the layout gives no value.
func (c *Compressor) Unnamed() int { return len(c.schema.fields) - lastNamed(c.elements) - 1 }

func lastNamed(elements []element) int {
	last := -1
	for i := range elements {
		switch e := &elements[i]; e.kind {
		case valueElement:
			last = max(last, e.field.index)
		case repeatElement:
			last = max(last, lastNamed(e.body))
		}
	}
	return last
}

// Surplus returns the bytes of the last record that follow its last field.
func (c *Compressor) Surplus() []byte { return c.in[c.at:] }

// Objects yields the large objects that the last record now only refers to.
func (c *Compressor) Objects() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		start := 0
		for _, end := range c.objectEnds {
			if !yield(c.objects[start:end]) {
				return
			}
			start = end
		}
	}
}

// scan finds the values of elements, and reads what else the input says of them.
func (c *Compressor) scan(elements []element, at place) *Reject {
	for i := range elements {
		e, start := &elements[i], c.at
		var reject *Reject
		switch e.kind {
		case repeatElement:
			if reject := c.repeat(e, at); reject != nil {
				return reject
			}
		case gapElement:
			_, reject = c.take(e.length)
		case valueElement:
			reject = c.find(e, at)
		default:
			reject = c.annotate(e, at)
		}
		if reject != nil {
			return reject.at(e.field, at.occurrence, start, c.in[start:c.at])
		}
	}
	return nil
}

func (c *Compressor) take(size int) ([]byte, *Reject) {
	start := c.at
	if size > len(c.in)-start {
		c.at = len(c.in)
		return nil, rejectf(InputTooShort, "the input record has %d bytes, and needs at least %d", len(c.in), start+size)
	}
	c.at += size
	return c.in[start:c.at], nil
}

func (c *Compressor) repeat(e *element, at place) *Reject {
	first, last, start := e.span.First, e.span.Last, c.at
	var reject *Reject
	switch {
	case e.counted:
		var count []byte
		count, reject = c.take(e.length)
		first, last = 1, int(c.prefixValue(count))
	case last == formatbuf.N:
		last, reject = c.noted(countElement, e.field, place{occurrence: at.occurrence})
	}
	if reject == nil {
		reject = c.schema.checkCount(last)
	}
	if reject != nil {
		return reject.at(e.field, at.occurrence, start, c.in[start:c.at])
	}
	if e.field.IsGroup() {
		reject = c.record.Extend(e.field.index, last)
	}
	for i := first - 1; i < last && reject == nil; i++ {
		reject = c.scan(e.body, at.in(e, i))
	}
	return reject
}

// noted returns a count or a length that came earlier.
func (c *Compressor) noted(kind elementKind, f *definition, at place) (int, *Reject) {
	value, found := c.notes[note{kind, f, at}]
	if !found {
		return 0, rejectf(InvalidData, "FORMAT gives no count or length before this value")
	}
	return value, nil
}

func (c *Compressor) find(e *element, at place) *Reject {
	v := finding{element: e, place: at, offset: c.at}
	size := e.length
	prefix, reject := c.take(e.prefix)
	switch {
	case reject != nil:
	case e.prefix > 0:
		total := c.prefixValue(prefix)
		v.reference = total == referenceFlag|uint64(e.prefix+referenceSize)
		size = int(total&^referenceFlag) - e.prefix
		if size < 0 || total >= referenceFlag && !v.reference {
			reject = rejectf(InvalidData, "this is not the length of a variable value, which counts its own bytes")
		}
	case size == 0:
		size, reject = c.noted(lengthElement, e.field, at)
	}
	if reject == nil {
		_, reject = c.take(size)
	}
	v.raw = c.in[v.offset:c.at]
	if reject == nil {
		c.found = append(c.found, v)
	}
	return reject
}

// annotate reads a count, a length or an indicator.
func (c *Compressor) annotate(e *element, at place) *Reject {
	data, reject := c.take(e.length)
	if reject != nil {
		return reject
	}
	n, reject := readNumber(c.highFirst(e, data), e.format, c.zoned)
	if reject != nil {
		return reject
	}
	magnitude, fits := n.Magnitude()
	value := int(magnitude)
	if n.Negative() {
		value = -value
	}
	if e.kind == indicatorElement && e.format == fdt.Binary && magnitude == 1<<(8*e.length)-1 {
		value = nullIndicator
	}
	switch {
	case e.kind == indicatorElement && (!fits || value != 0 && value != nullIndicator):
		return rejectf(InvalidData, "a null indicator is 0 or -1, not %s", n)
	case e.kind == indicatorElement:
	case !fits || magnitude > math.MaxInt32 || n.Negative() && e.kind != savingElement:
		return rejectf(InvalidData, "%s is out of range", n)
	}
	c.notes[note{e.kind, e.field, at}] = value
	return nil
}
