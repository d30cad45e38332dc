package record

import (
	"encoding/binary"
	"sort"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
)

// The first bytes that have a meaning of their own in a compressed record.
const (
	longLength = 0x80 // and up to BF: the first of two length bytes
	escape     = 0xC0 // a long count or a reference follows; above it, a run of empty fields
	maxRun     = 0xFF - escape
	maxShort   = longLength - 2 // the longest value behind one length byte
)

// parser is a position in a compressed record.
type parser struct {
	record *Record
	data   []byte
	at     int
	run    int // empty fields still to come
}

// Parse replaces the record's values with those of a compressed record, which they point into.
// After a reject the record holds the values that precede the fault.
func (r *Record) Parse(compressed []byte) *Reject {
	return r.ParseThrough(compressed, len(r.schema.fields))
}

// ParseThrough is Parse for a reader that needs no field after last. What follows may be left unread and unchecked.
func (r *Record) ParseThrough(compressed []byte, last int) *Reject {
	r.Reset()
	p, wanted := parser{record: r, data: compressed}, r.schema.top
	if last < len(r.schema.fields)-1 {
		wanted = wanted[:sort.Search(len(wanted), func(i int) bool { return wanted[i].index > last })]
	}
	if reject := p.fields(wanted, 0); reject != nil {
		return reject
	}
	if !p.ended() && len(wanted) == len(r.schema.top) {
		return rejectf(Corrupt, "the compressed record goes on after its last field").at(nil, 0, p.at, p.data[p.at:])
	}
	return nil
}

// fields reads those of the record, or of one occurrence.
func (p *parser) fields(fields []*definition, occurrence int) *Reject {
	for i := 0; i < len(fields) && !p.ended(); i++ {
		if p.run == 0 {
			i += p.usual(fields[i:], occurrence)
		}
		var reject *Reject
		switch {
		case i == len(fields) || p.ended():
		case fields[i].IsGroup():
			reject = p.group(fields[i])
		default:
			reject = p.field(fields[i], occurrence)
		}
		if reject != nil {
			return reject
		}
	}
	return nil
}

// usual reads fields for as long as each is empty or has one short value, and returns how many it read.
// It makes no calls, so that all stays in registers.
func (p *parser) usual(fields []*definition, occurrence int) (done int) {
	r, data, at := p.record, p.data, p.at
	for ; done < len(fields) && at < len(data); done++ {
		f, head := fields[done], int(data[at])
		if head == escape+1 && f.nullable {
			at++
			continue
		}
		column, end := &r.columns[f.index], at+head
		if head < 2 || head > f.short+1 || end > len(data) || f.Options.Has(fdt.MU) || len(*column) == cap(*column) || len(r.used) == cap(r.used) {
			break
		}
		if f.isDecimal() && !endsInPacked(data[:end], head-1) {
			break
		}
		if len(*column) == 0 {
			r.used = r.used[:len(r.used)+1]
			r.used[len(r.used)-1] = f.index
		}
		*column = (*column)[:len(*column)+1]
		v := &(*column)[len(*column)-1]
		v.Occurrence, v.Index, v.Data, v.Offset = occurrence, 0, data[at+1:end:end], at
		v.Reference, v.LowValues, v.Used = false, false, false
		at = end
	}
	p.at = at
	return done
}

// endsInPacked reports whether one word shows that the last size bytes of data are a packed number.
func endsInPacked(data []byte, size int) bool {
	if len(data) < 8 || size > 8 {
		return false
	}
	word := binary.BigEndian.Uint64(data[len(data)-8:])
	return word&0x0F > 9 && allDigits(word&(1<<uint(8*size)-1))
}

func (p *parser) ended() bool { return p.at == len(p.data) && p.run == 0 }

func (p *parser) group(f *definition) *Reject {
	if p.run > 0 {
		return p.fault(f, 0, Corrupt, "a run of empty fields covers a periodic group")
	}
	count, reject := p.count(f, 0)
	if reject == nil {
		reject = p.record.Extend(f.index, count)
	}
	for occurrence := 0; occurrence < count && reject == nil && !p.ended(); occurrence++ {
		reject = p.fields(f.members, occurrence)
	}
	return reject
}

func (p *parser) field(f *definition, occurrence int) *Reject {
	if p.run == 0 && f.nullable && p.data[p.at] > escape {
		p.run = int(p.data[p.at] - escape)
		p.at++
	}
	if p.run > 0 {
		if !f.nullable {
			return p.fault(f, occurrence, Corrupt, "a run of empty fields covers a field that is neither NU nor NC")
		}
		p.run--
		return nil
	}
	if !f.Options.Has(fdt.MU) {
		return p.value(f, occurrence, 0)
	}
	count, reject := p.count(f, occurrence)
	for index := 0; index < count && reject == nil; index++ {
		reject = p.value(f, occurrence, index)
	}
	return reject
}

func (p *parser) count(f *definition, occurrence int) (int, *Reject) {
	rest := p.data[p.at:]
	count, size := int(rest[0]), 1
	switch {
	case count < escape:
	case count == escape && len(rest) < 4:
		return 0, p.fault(f, occurrence, InputTooShort, "the compressed record ends inside the count")
	case count == escape && rest[1] == 2:
		count, size = int(bigEndian(rest[2:4])), 4
	default:
		return 0, p.fault(f, occurrence, Corrupt, "this is not a count")
	}
	if reject := p.record.schema.checkCount(count); reject != nil {
		return 0, reject.at(f, occurrence, p.at, rest[:size])
	}
	p.at += size
	return count, nil
}

func (p *parser) value(f *definition, occurrence, index int) *Reject {
	var data []byte
	rest, size, reference := p.data[p.at:], 0, false
	if len(rest) > 0 {
		size = int(rest[0])
	}
	if size > 1 && size-1 <= f.short && size <= len(rest) && (!f.isDecimal() || endsInPacked(p.data[:p.at+size], size-1)) {
		data = rest[1:size:size] // the usual case
	} else {
		var reject *Reject
		if data, size, reject = f.split(rest); reject != nil {
			return reject.at(f, occurrence, p.at, rest[:size])
		}
		reference = f.Options.Has(fdt.LB) && rest[0] == escape
	}
	column := &p.record.columns[f.index]
	if len(*column) == 0 {
		p.record.used = append(p.record.used, f.index)
	}
	*column = append(*column, Value{}) // and filled in place, which saves a copy
	v := &(*column)[len(*column)-1]
	v.Occurrence, v.Index, v.Data, v.Offset, v.Reference = occurrence, index, data, p.at, reference
	p.at += size
	return nil
}

// split checks the stored value at the start of rest, and returns it and the bytes that it takes with its length.
func (f *definition) split(rest []byte) (data []byte, size int, reject *Reject) {
	prefix, size := 1, len(rest)+1
	switch {
	case f.Options.Has(fdt.FI):
		prefix, size = 0, f.width()
	case len(rest) == 0:
	case rest[0] < longLength:
		size = int(rest[0])
	case rest[0] < escape:
		prefix = 2
		if len(rest) >= prefix {
			size = int(rest[0]-longLength)<<8 | int(rest[1])
		}
	case rest[0] == escape && f.Options.Has(fdt.LB):
		size = prefix + len(Reference{})
	default:
		size = 0
	}
	if size > len(rest) {
		return nil, len(rest), rejectf(InputTooShort, "the compressed record ends before the value does")
	}
	if size < prefix+min(1, len(f.empty)) || size-prefix > f.capacity() {
		return nil, prefix, rejectf(Corrupt, "this is not a valid length for the field")
	}
	data = rest[prefix:size:size]
	if f.isDecimal() {
		reject = checkPacked(data)
	}
	return data, size, reject
}

func (p *parser) fault(f *definition, occurrence int, response Response, cause string) *Reject {
	return (&Reject{Response: response, Cause: cause}).at(f, occurrence, p.at, p.data[p.at:])
}
