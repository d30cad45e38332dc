package record

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/formatbuf"
	"github.com/jobrun-project/jobrun/internal/field"
)

// FetchLOB appends the large object of a reference.
type FetchLOB func(dst []byte, reference Reference) ([]byte, error)

// Decompressor turns compressed records into uncompressed ones, for one goroutine.
type Decompressor struct {
	_ cpu.CacheLinePad // each core writes to its own for every record
	Tally
	*arrangement
	fetch  FetchLOB
	record *Record
	fast   *expander

	out     []byte
	end     int   // the length that out may reach
	failure error // of fetch
	// Room for the value in hand.
	content, object []byte
	_               cpu.CacheLinePad
}

// NewDecompressor compiles a layout. Fetch is needed for Options.LOBValues only.
// A mistake in Options.Format is a *formatbuf.Error.
func NewDecompressor(s *Schema, o Options, fetch FetchLOB) (*Decompressor, error) {
	if o.LOBValues && fetch == nil {
		return nil, errors.New("the values of large objects need a LOB file")
	}
	l, err := newLayout(s, o, false)
	if err != nil {
		return nil, err
	}
	return (&Decompressor{arrangement: l, fetch: fetch}).Clone(), nil
}

// Clone returns a decompressor for another goroutine, with a tally of its own.
func (d *Decompressor) Clone() *Decompressor {
	clone := &Decompressor{Tally: newTally(d.schema), arrangement: d.arrangement, fetch: d.fetch, record: d.schema.NewRecord()}
	if d.plan != nil {
		clone.fast = newExpander(clone)
	}
	return clone
}

// Append appends the uncompressed form of a record. The error is a *Reject, or that of the FetchLOB.
// It may write to all the spare capacity of dst.
func (d *Decompressor) Append(dst, compressed []byte) ([]byte, error) {
	d.forget()
	if d.fast != nil {
		var done bool
		dst, done = d.fast.expand(dst, compressed)
		if done {
			d.commit()
			return dst, nil
		}
		d.forget()
	}
	d.out, d.end, d.failure = dst, len(dst)+d.MaxLength, nil
	damage := d.record.Parse(compressed)
	elements, reject := d.choose()
	if reject == nil {
		reject = d.write(elements, place{})
	}
	switch {
	case d.failure != nil:
		return dst, d.failure
	case damage != nil && (reject == nil || reject.Response == OutputLength || reject.Value == nil):
		// What lies beyond the damage was taken for empty, so only a bad value before it comes first.
		return dst, damage
	case reject != nil:
		return dst, reject
	}
	if d.Format != nil {
		d.noteUnread()
	}
	d.commit()
	return d.out, nil
}

func (d *Decompressor) noteUnread() {
	for _, index := range d.record.used {
		f := &d.schema.fields[index]
		for _, v := range d.record.columns[index] {
			if !v.Used && !f.isEmpty(v.Data) {
				d.note(f, LeftOut)
			}
		}
	}
}

func (d *Decompressor) write(elements []element, at place) *Reject {
	for i := range elements {
		e := &elements[i]
		var v *Value
		var reject *Reject
		switch e.kind {
		case repeatElement:
			if reject := d.repeat(e, at); reject != nil {
				return reject
			}
		case gapElement:
			d.out = d.alpha.pad(d.out, e.length)
		case countElement:
			reject = d.integer(e, d.count(e.field, at))
		default:
			v = d.find(e.field, at)
			reject = d.leaf(e, v)
		}
		if reject == nil && len(d.out) > d.end {
			reject = d.overflow()
		}
		switch {
		case reject != nil && v != nil:
			return reject.at(e.field, at.occurrence, v.Offset, v.Data)
		case reject != nil:
			return reject.at(e.field, at.occurrence, 0, nil)
		}
	}
	return nil
}

// find returns a value. A parent of a superfield may repeat in fewer ways than the others.
func (d *Decompressor) find(f *definition, at place) *Value {
	if f.periodic == nil {
		at.occurrence = 0
	}
	if !f.Options.Has(fdt.MU) {
		at.index = 0
	}
	return d.record.Value(f.index, at.occurrence, at.index)
}

func (d *Decompressor) count(f *definition, at place) int {
	switch {
	case f.IsGroup():
		return d.record.Occurrences(f.index)
	case f.periodic == nil:
		return d.record.Count(f.index, 0)
	}
	return d.record.Count(f.index, at.occurrence)
}

func (d *Decompressor) repeat(e *element, at place) *Reject {
	count := d.count(e.field, at)
	first, last := e.span.First, e.span.Last
	switch {
	case e.counted:
		first, last = 1, max(count, 1)
		d.out = d.appendPrefix(d.out, uint64(last), e.length)
	case first == formatbuf.N:
		first, last = max(count, 1), max(count, 1)
	case last == formatbuf.N:
		last = count
	}
	for i := first - 1; i < last; i++ {
		if reject := d.write(e.body, at.in(e, i)); reject != nil {
			return reject
		}
	}
	return nil
}

// leaf writes a value, or what an element says of one. The value is nil if it is not stored.
func (d *Decompressor) leaf(e *element, v *Value) *Reject {
	switch e.kind {
	case indicatorElement:
		return d.indicator(e, v)
	case savingElement:
		saving, reject := d.saving(e.field, v)
		return cmp.Or(reject, d.integer(e, saving))
	case lengthElement:
		_, size, reject := d.measure(&e.body[0], v)
		return cmp.Or(reject, d.integer(e, size))
	case partElement:
		return d.part(e, v)
	}
	return d.value(e, v)
}

func (d *Decompressor) value(e *element, v *Value) (reject *Reject) {
	f := e.field
	if v != nil {
		v.Used = true
	}
	switch {
	case v == nil && e.refusesNull:
		return rejectf(NotConvertible, "the value is null, which FORMAT can show only with the indicator %sS", f.Name)
	case v == nil && d.Format == nil && f.nullLooksEmpty():
		d.note(f, NullAsEmpty)
	case v == nil || !v.Reference:
	case !d.LOBValues:
		d.out = append(d.appendPrefix(d.out, referenceFlag|uint64(e.prefix+referenceSize), e.prefix), v.Data...)
		d.out = binary.BigEndian.AppendUint16(d.out, uint16(f.objectEncoding()))
		return nil
	case e.length == 0 && Reference(v.Data).Size() > d.end-len(d.out):
		return d.overflow() // before an object of any size is read
	}
	d.out, reject = d.appendValue(d.out, e, v)
	return reject
}

func (d *Decompressor) overflow() *Reject {
	return rejectf(OutputLength, "the decompressed record is longer than the %d bytes that the output has room for", d.MaxLength)
}

// indicator writes -1 for a null, the whole length of a value that is cut, and otherwise 0.
func (d *Decompressor) indicator(e *element, v *Value) *Reject {
	if v == nil {
		return d.integer(e, nullIndicator)
	}
	if len(e.body) > 0 && e.field.isText() && e.body[0].length > 0 {
		if _, size, reject := d.measure(&e.body[0], v); reject != nil || size > e.body[0].length {
			return cmp.Or(reject, d.integer(e, size))
		}
	}
	return d.integer(e, 0)
}

// part writes the bytes of a parent that a subfield or superfield takes.
func (d *Decompressor) part(e *element, v *Value) *Reject {
	whole, _, reject := d.measure(&e.body[0], v)
	if reject != nil {
		return reject
	}
	from, to := e.part.Begin-1, min(e.part.End, len(whole))
	from = min(from, to)
	if !e.field.isText() && !d.reversed(e) {
		from, to = len(whole)-to, len(whole)-from
	}
	if !e.part.signed {
		d.out = append(d.out, whole[from:to]...)
		return nil
	}
	// The digits move by half a byte to make room for the sign.
	carry := byte(0)
	for _, b := range whole[from:to] {
		d.out, carry = append(d.out, carry|b>>4), b<<4
	}
	d.out = append(d.out, carry|whole[len(whole)-1]&0x0F)
	return nil
}

// integer writes a count, a length or an indicator.
func (d *Decompressor) integer(e *element, value int) *Reject {
	n := field.Int(int64(value))
	out, fits := appendNumber(d.out, n, e.format, e.length, d.zoned)
	if !fits {
		return misfit(n, e.format, e.length)
	}
	if d.reversed(e) {
		slices.Reverse(out[len(d.out):])
	}
	d.out = out
	return nil
}

func misfit(n field.Number, format fdt.Format, length int) *Reject {
	return rejectf(NotConvertible, "%s does not fit length %d in format %s", n, length, format)
}
