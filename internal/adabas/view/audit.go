package view

import (
	"encoding/binary"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/layout/audit"
)

// Auditor enters records in a ledger, for one goroutine. It reads their bytes by the FDT alone, and on purpose
// repeats what packages record and backup do: see package audit. It trusts that a record is whole, since the codec took it.
//
// Where a record was compressed on its way in, the auditor adds up the input and not the result. Only the rows that
// an intake cannot tell are then taken from the compressed form.
type Auditor struct {
	Ledger *audit.Ledger

	first  *item              // nil if nothing is taken from the compressed form
	enter  func(input []byte) // nil if that is the input
	padded []byte             // a word, and then the record
}

// item is a value, the count of an MU field or periodic group, or the end of one of their elements.
type item struct {
	reading      reading
	lengthBits   byte // all of them, or none under FI
	longest      byte // the bytes of a usual value with its length
	suppressible bool
	closes       bool
	prefix       int // the least bytes of length before the value
	width        int // of the value under FI, else 0
	index        int
	next         *item // of a count, what follows the whole repeat

	closing *item // of a count
	// Of an end: the start of an element, and how many are still to come.
	first *item
	left  int

	definition *fdt.Field
}

// reading is the way in which an item is added up.
type reading uint8

const (
	unread reading = iota
	asPacked
	asBinary
	asFloat
	asRows
	asCount // which is no total
)

// The first bytes of a stored value or count that are no plain length, as package record lists them.
const (
	twoByteLength = 0x80
	escapeByte    = 0xC0
	shortLength   = 0x3F // the bits of a length of less than 64; of the byte for one empty field they leave 1
)

// spans gives, by its first byte, the bytes that a short value or one empty field takes, and else 255.
var spans = func() (spans [256]byte) {
	for head := range spans {
		spans[head] = 255
		if head <= shortLength || head == escapeByte+1 {
			spans[head] = byte(head) & shortLength
		}
	}
	return spans
}()

// NewAuditor returns an auditor of compressed records.
func (v *View) NewAuditor() *Auditor {
	return &Auditor{Ledger: audit.NewLedger(v.Layout), first: v.items(0, len(v.Fields), new(item), nil)}
}

// auditorOf returns an auditor of records that enter reads into an intake.
func (v *View) auditorOf(in *intake, enter func(input []byte)) *Auditor {
	a := &Auditor{Ledger: in.ledger, enter: enter}
	if in.lacksRows() {
		a.first = v.items(0, len(v.Fields), new(item), in)
	}
	return a
}

// items links those of a range of the FDT, which lead to last. They leave out what an intake has, if there is one.
func (v *View) items(from, end int, last *item, in *intake) (first *item) {
	if from == end {
		return last
	}
	d, after := v.definition(from), v.Schema.Table().End(from)
	next := v.items(after, end, last, in)
	if !d.Options.Has(fdt.MU | fdt.PE) {
		if d.IsGroup() {
			return v.items(from+1, after, next, in)
		}
		return v.valueItem(from, next, in == nil)
	}
	closing := &item{closes: true, next: next}
	if d.IsGroup() {
		closing.first = v.items(from+1, after, closing, in)
	} else {
		closing.first = v.valueItem(from, closing, in == nil)
	}
	count := &item{reading: asRows, index: from, suppressible: d.Options.Has(fdt.NU | fdt.NC), next: next, closing: closing}
	if in != nil && in.fields[from].countsRows {
		count.reading = asCount
	}
	return count
}

func (v *View) valueItem(index int, next *item, summed bool) *item {
	d := v.definition(index)
	it := &item{index: index, definition: d, next: next, longest: shortLength}
	switch {
	case !d.Options.Has(fdt.FI):
		it.lengthBits, it.prefix, it.suppressible = 0xFF, 1, d.Options.Has(fdt.NU|fdt.NC)
	case d.Format == fdt.Unpacked:
		it.width = d.Length/2 + 1
	default:
		it.width = d.Length
	}
	switch {
	case !summed || !v.Fields[index].Summed():
	case d.Format == fdt.Float:
		it.reading = asFloat
	case d.Format == fdt.Packed, d.Format == fdt.Unpacked:
		it.reading, it.longest = asPacked, 1+wordSize
	default:
		it.reading = asBinary
	}
	return it
}

const wordSize = 8

// lowBytes masks so many of the low-order bytes of a word.
var lowBytes = [...]uint64{0, 1<<8 - 1, 1<<16 - 1, 1<<24 - 1, 1<<32 - 1, 1<<40 - 1, 1<<48 - 1, 1<<56 - 1, 1<<64 - 1}

// Add enters a compressed record, and the input that it was made from, if any.
func (a *Auditor) Add(compressed, input []byte) {
	a.Ledger.Record()
	if a.enter != nil {
		a.enter(input)
	}
	if a.first != nil {
		a.padded = append(append(a.padded[:0], make([]byte, wordSize)...), compressed...)
		a.stored(a.padded)
	}
}

// past returns what follows a value or a whole repeat.
func (it *item) past() *item {
	for it = it.next; it.closes; it = it.next {
		it.left--
		if it.left > 0 {
			return it.first
		}
	}
	return it
}

func (a *Auditor) stored(data []byte) {
	for it, at := a.first, wordSize; at < len(data); {
		// One empty field is passed as a value of no bytes would be, which saves a branch.
		head := data[at]
		size := int(head&shortLength&it.lengthBits) + it.width
		switch usual := spans[head]&it.lengthBits <= it.longest; {
		case usual && it.reading == unread:
			at += size
		case usual && it.reading == asPacked && it.width <= wordSize:
			at += size
			a.Ledger.PackedWord(it.index, binary.BigEndian.Uint64(data[at-wordSize:at])&lowBytes[size-it.prefix])
		case head > escapeByte && it.suppressible:
			for range head - escapeByte - 1 {
				it = it.past()
			}
			at++
		case it.closing != nil:
			count := int(head)
			if head == escapeByte {
				count = int(binary.BigEndian.Uint16(data[at+2:]))
				at += 3
			}
			if it.reading == asRows {
				a.Ledger.Rows(it.index, count)
			}
			at++
			if count > 0 {
				it.closing.left, it = count, it.closing.first
				continue
			}
		default:
			at = a.storedValue(it, data, at)
		}
		it = it.past()
	}
}

// storedValue enters a value of any kind, and returns the position that follows it.
func (a *Auditor) storedValue(it *item, data []byte, at int) (end int) {
	start, end := at+it.prefix, at+it.width
	switch head := int(data[at]); {
	case it.prefix == 0:
	case head < twoByteLength:
		end = at + head
	case head == escapeByte:
		end = start + len(record.Reference{})
	default:
		start, end = at+2, at+(head-twoByteLength)<<8+int(data[at+1])
	}
	switch value, d := data[start:end], it.definition; it.reading {
	case asFloat:
		a.Ledger.Float(it.index, value, d.Length)
	case asPacked:
		a.Ledger.Packed(it.index, value)
	case asBinary:
		a.Ledger.Binary(it.index, value, d.Format == fdt.Fixed && len(value) == d.Length)
	}
	return end
}
