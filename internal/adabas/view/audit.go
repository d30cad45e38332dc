package view

import (
	"slices"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/layout/audit"
)

// Auditor enters records in a ledger, for one goroutine. It reads their bytes by the FDT alone, and on purpose
// repeats what package record does: see package audit. It trusts that a record is whole, since the codec took it.
type Auditor struct {
	Ledger *audit.Ledger

	items []item
	// input is nil, or describes decompressed records whose integers are added up as they came, before any conversion.
	input     *record.Options
	countSize int

	data     []byte
	at       int
	reversed []byte
}

// item is a single value, or what repeats: a periodic group, or an MU field whose one member is its value.
type item struct {
	index        int
	reading      reading // of the stored value
	lengthBits   byte    // shortLength, or 0 under FI
	prefix       int     // the least bytes of length before the stored value
	width        int     // of the stored value under FI, else 0
	suppressible bool
	members      []item

	format     fdt.Format
	length     int
	summed     bool
	definition *fdt.Field
}

// reading is the way in which a value is added up.
type reading uint8

const (
	unread reading = iota
	asPacked
	asBinary
	asFloat
)

// NewAuditor returns an auditor of compressed records.
func (v *View) NewAuditor() *Auditor {
	return &Auditor{Ledger: audit.NewLedger(v.Layout), items: v.items(0, len(v.Schema.Table().Fields), true)}
}

// AuditsInput reports whether an auditor can read decompressed records with these options by itself.
func AuditsInput(o record.Options) bool { return o.Format == nil }

// NewInputAuditor returns an auditor of decompressed records.
func (v *View) NewInputAuditor(o record.Options) *Auditor {
	a := v.NewAuditor()
	if AuditsInput(o) {
		a.input, a.countSize, a.items = &o, 1, v.items(0, len(v.Schema.Table().Fields), false)
	}
	if v.Schema.Storage().MaxOccurrences > record.MaxOccurrences {
		a.countSize = 2
	}
	return a
}

// items returns those of a range of the FDT. Their stored integers are added up only if so asked.
func (v *View) items(first, end int, integers bool) (items []item) {
	table := v.Schema.Table()
	for i := first; i < end; i = table.End(i) {
		d := &table.Fields[i]
		repeat := item{index: i, definition: d, suppressible: d.Options.Has(fdt.NU | fdt.NC)}
		switch {
		case d.IsGroup() && !d.Options.Has(fdt.PE):
			items = append(items, v.items(i+1, table.End(i), integers)...)
		case d.IsGroup():
			repeat.members = v.items(i+1, table.End(i), integers)
			items = append(items, repeat)
		case d.Options.Has(fdt.MU):
			repeat.members = []item{v.valueItem(i, integers)}
			items = append(items, repeat)
		default:
			items = append(items, v.valueItem(i, integers))
		}
	}
	return items
}

func (v *View) valueItem(index int, integers bool) item {
	d := v.definition(index)
	it := item{index: index, format: d.Format, length: d.Length, definition: d, summed: v.Fields[index].Summed()}
	switch {
	case !d.Options.Has(fdt.FI):
		it.lengthBits, it.prefix, it.suppressible = shortLength, 1, d.Options.Has(fdt.NU|fdt.NC)
	case d.Format == fdt.Unpacked:
		it.width = d.Length/2 + 1
	default:
		it.width = d.Length
	}
	switch {
	case !it.summed:
	case d.Format == fdt.Float:
		it.reading = asFloat
	case !integers:
	case d.Format == fdt.Packed, d.Format == fdt.Unpacked:
		it.reading = asPacked
	default:
		it.reading = asBinary
	}
	return it
}

// Add enters a compressed record, and the decompressed one that it was made from, if any.
func (a *Auditor) Add(compressed, input []byte) {
	a.Ledger.Record()
	a.data = compressed
	a.stored(a.items, 1, 0)
	if a.input != nil {
		a.data, a.at = input, 0
		a.given(a.items)
	}
}

// take returns the next n bytes, or as many as are left.
func (a *Auditor) take(n int) []byte {
	from := a.at
	a.at = min(from+max(n, 0), len(a.data))
	return a.data[from:a.at]
}

func (a *Auditor) unsigned(size int, lowFirst bool) (n int) {
	for i, b := range a.take(size) {
		if lowFirst {
			n |= int(b) << (8 * i)
		} else {
			n = n<<8 | int(b)
		}
	}
	return n
}

// The first bytes of a stored value or count that are no plain length, as package record lists them.
const (
	twoByteLength = 0x80
	escapeByte    = 0xC0
	shortLength   = 0x3F // the bits of a length of less than 64; of the byte for one empty field they leave 1
)

// irregular has all bits set for each first byte of a value whose shortLength is not the bytes that the field takes.
var irregular = func() (bits [256]byte) {
	for head := shortLength + 1; head < len(bits); head++ {
		bits[head] = 0xFF
	}
	bits[escapeByte+1] = 0
	return bits
}()

// stored enters some rounds of items from a position on. It returns the position that follows them,
// and by how many fields a run of empty ones reaches beyond.
func (a *Auditor) stored(items []item, rounds, at int) (end, beyond int) {
	data, i := a.data, 0
	for ; rounds > 0; rounds-- {
		for ; i < len(items) && at < len(data); i++ {
			it, head := &items[i], data[at]
			// One empty field is passed as a value of no bytes would be, which saves a branch.
			size := int(head&it.lengthBits) + it.width
			switch {
			case irregular[head]&it.lengthBits == 0 && it.members == nil && it.reading == unread:
				at += size
			case irregular[head]&it.lengthBits == 0 && it.reading == asPacked:
				a.Ledger.Packed(it.index, data[at+it.prefix:at+size])
				at += size
			case head > escapeByte && it.suppressible:
				i += int(head-escapeByte) - 1
				at++
			case it.members != nil:
				count := int(head)
				if head == escapeByte {
					count = int(data[at+2])<<8 | int(data[at+3])
					at += 3
				}
				a.Ledger.Rows(it.index, count)
				at, beyond = a.stored(it.members, count, at+1)
				i += beyond
			default:
				at = a.storedValue(it, at)
			}
		}
		i = max(i-len(items), 0)
	}
	return at, i
}

// storedValue enters a value of any kind, and returns the position that follows it.
func (a *Auditor) storedValue(it *item, at int) (end int) {
	start, end := at+it.prefix, at+it.width
	switch head := int(a.data[at]); {
	case it.prefix == 0:
	case head < twoByteLength:
		end = at + head
	case head == escapeByte:
		end = start + len(record.Reference{})
	default:
		start, end = at+2, at+(head-twoByteLength)<<8+int(a.data[at+1])
	}
	switch data := a.data[start:end]; it.reading {
	case asFloat:
		a.Ledger.Float(it.index, data, it.length)
	case asPacked:
		a.Ledger.Packed(it.index, data)
	case asBinary:
		a.Ledger.Binary(it.index, data, it.format == fdt.Fixed && len(data) == it.length)
	}
	return end
}

func (a *Auditor) given(items []item) {
	for i := range items {
		it := &items[i]
		if it.members == nil {
			a.givenValue(it)
			continue
		}
		for range a.givenCount(it) {
			a.given(it.members)
		}
	}
}

func (a *Auditor) givenCount(it *item) int {
	if fixed := it.definition.Occurrences; fixed != nil {
		return *fixed
	}
	return a.unsigned(a.countSize, a.input.Architecture.LowFirst)
}

func (a *Auditor) givenValue(it *item) {
	machine, options, size := a.input.Architecture, it.definition.Options, it.length
	switch {
	case size > 0:
	case options.Has(fdt.LB):
		const withoutFlag = 1<<31 - 1 // the top bit marks a reference
		size = a.unsigned(4, machine.LowFirst)&withoutFlag - 4
	case options.Has(fdt.LA):
		size = a.unsigned(2, machine.LowFirst) - 2
	default:
		size = a.unsigned(1, false) - 1
	}
	data := a.take(size)
	if a.input.DST && options.Has(fdt.TZ) {
		a.take(2)
	}
	switch {
	case !it.summed || len(data) == 0 || it.format == fdt.Float:
	case it.format == fdt.Packed:
		a.Ledger.Packed(it.index, data)
	case it.format == fdt.Unpacked:
		zone := data[len(data)-1] >> 4
		a.Ledger.Digits(it.index, data, zone == 0x7 || zone == 0xB || zone == 0xD)
	default:
		a.reversed = append(a.reversed[:0], data...)
		if machine.LowFirst && !options.Has(fdt.HF) {
			slices.Reverse(a.reversed)
		}
		a.Ledger.Binary(it.index, a.reversed, it.format == fdt.Fixed)
	}
}
