package view

import (
	"slices"

	"github.com/jobrun-project/jobrun/internal/adabas/arch"
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout/audit"
)

// intake adds up the values of records as they were given, before any conversion.
//
// It counts their rows too, by the rules of Adabas: an MU field with NU loses its empty values, and a periodic group
// of NU fields its empty occurrences at the end. So it cannot count those where only the conversion shows whether
// a value is empty: for floats, times, large objects, and text that is not plainly of one byte a character.
type intake struct {
	ledger  *audit.Ledger
	machine arch.Architecture
	page    *codepage.Page // of A values; nil for Unicode
	fields  []givenField
	repeats []*givenField
	ordered []byte
}

type givenField struct {
	*fdt.Field
	index  int
	summed bool
	group  *givenField // the periodic group around it, or nil
	// Of an MU field or periodic group.
	suppresses, countsRows bool
	highest                []int // its rows so far in the record, by the occurrence that it lies in
}

func (v *View) newIntake(machine arch.Architecture, page *codepage.Page) *intake {
	in := &intake{ledger: audit.NewLedger(v.Layout), machine: machine, page: page, fields: make([]givenField, len(v.Fields))}
	for i, column := range v.Fields {
		f := &in.fields[i]
		*f = givenField{Field: v.definition(i), index: i, summed: column.Summed(), countsRows: column.Repeats}
		f.suppresses = f.IsGroup() || f.Options.Has(fdt.NU)
		if column.Repeats {
			in.repeats = append(in.repeats, f)
		}
		if column.Within != nil {
			f.group = &in.fields[column.Within.Index]
			f.group.suppresses = f.group.suppresses && f.suppresses
		}
	}
	for i := range in.fields {
		if f := &in.fields[i]; !f.IsGroup() {
			in.expect(f, f.Format)
		}
	}
	return in
}

// expect says that values of a field will come in a format.
func (in *intake) expect(f *givenField, format fdt.Format) {
	plainText := f.Format == fdt.Alpha && format == fdt.Alpha && in.page != nil && !in.page.Mixed() && !f.Options.Has(fdt.NV|fdt.NB|fdt.LB)
	if plainText || !f.Format.IsText() && f.Format != fdt.Float && f.Mask == "" {
		return
	}
	for ; f != nil; f = f.group {
		f.countsRows = f.countsRows && !f.suppresses
	}
}

// lacksRows reports whether some rows must be counted in the compressed records.
func (in *intake) lacksRows() bool {
	return slices.ContainsFunc(in.repeats, func(f *givenField) bool { return !f.countsRows })
}

func (in *intake) beginRecord() {
	for _, f := range in.repeats {
		f.highest = f.highest[:0]
	}
}

// occurrences enters the count that a periodic group was given.
func (in *intake) occurrences(group *givenField, count int) {
	if !group.suppresses {
		in.reach(group, 0, count)
	}
}

// reach enters the rows that a field lacks to have so many in an occurrence.
func (in *intake) reach(f *givenField, occurrence, rows int) {
	for len(f.highest) <= occurrence {
		f.highest = append(f.highest, 0)
	}
	if f.countsRows && rows > f.highest[occurrence] {
		in.ledger.Rows(f.index, rows-f.highest[occurrence])
		f.highest[occurrence] = rows
	}
}

// value enters one value, whose occurrence and index count from 0.
func (in *intake) value(f *givenField, occurrence, index int, format fdt.Format, data []byte) {
	if multiple := f.Options.Has(fdt.MU); multiple && !f.suppresses {
		in.reach(f, occurrence, index+1)
	} else if (multiple || f.group != nil && f.group.suppresses) && !in.isEmpty(format, data) {
		if f.countsRows {
			in.ledger.Rows(f.index, 1)
		}
		if f.group != nil {
			in.reach(f.group, 0, occurrence+1)
		}
	}
	if f.summed && len(data) > 0 {
		in.add(f, format, data)
	}
}

func (in *intake) isEmpty(format fdt.Format, data []byte) bool {
	for i, b := range data {
		switch {
		case format == fdt.Alpha && in.page != nil && in.page.Rune(b) == ' ':
			b = 0
		case format == fdt.Alpha:
			return false
		case format == fdt.Unpacked:
			b &= 0x0F
		case format == fdt.Packed && i == len(data)-1:
			b >>= 4
		}
		if b != 0 {
			return false
		}
	}
	return true
}

func (in *intake) add(f *givenField, format fdt.Format, data []byte) {
	switch format {
	case fdt.Packed:
		in.ledger.Packed(f.index, data)
	case fdt.Unpacked:
		zone := data[len(data)-1] >> 4
		in.ledger.Digits(f.index, data, zone == 0x7 || zone == 0xB || zone == 0xD)
	case fdt.Float:
		in.addFloat(f, data)
	default:
		if format == fdt.Fixed || !f.Options.Has(fdt.HF) {
			data = in.highFirst(data, len(data))
		}
		in.ledger.Binary(f.index, data, format == fdt.Fixed)
	}
}

func (in *intake) addFloat(f *givenField, data []byte) {
	const vaxWord = 2
	switch in.machine.Float {
	case field.IEEE:
		in.ledger.IEEEFloat(f.index, in.highFirst(data, len(data)))
	case field.VAX:
		in.ledger.VAXFloat(f.index, in.highFirst(data, vaxWord))
	default:
		in.ledger.Float(f.index, in.highFirst(data, len(data)), len(data))
	}
}

// highFirst returns data with the high-order byte first in each word of so many bytes.
func (in *intake) highFirst(data []byte, word int) []byte {
	if !in.machine.LowFirst {
		return data
	}
	in.ordered = append(in.ordered[:0], data...)
	for bytes := range slices.Chunk(in.ordered, word) {
		slices.Reverse(bytes)
	}
	return in.ordered
}

// cursor is a position in an input record.
type cursor struct {
	data []byte
	at   int
}

// take returns the next n bytes, or as many as are left.
func (c *cursor) take(n int) []byte {
	from := c.at
	c.at = min(from+max(n, 0), len(c.data))
	return c.data[from:c.at]
}

func (c *cursor) unsigned(size int, lowFirst bool) (n int) {
	for i, b := range c.take(size) {
		if lowFirst {
			n |= int(b) << (8 * i)
		} else {
			n = n<<8 | int(b)
		}
	}
	return n
}
