package backup

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
)

// An FDT is its length, how far from there its entries end, and 24 bytes for each field or group:
//
//	0 name   2 level   3 format   4 standard length   8 options   10 more options   15 kind of SY   16 mask of DT
const (
	fdtHead, entrySize = 8, 24

	groupCode, alphaCode, binaryCode = 0, 1, 4

	isPeriodic, isMember = 0x01, 0x04 // at 8
	isLarge              = 0x02       // at 10, as are the next
	isCreated            = 0x20
	isSystemTime         = 0x50
)

// storedField is a field as the backup stores it.
type storedField struct {
	index   int
	name    string
	format  fdt.Format // 0 if it is not known, so the bytes are kept as they are
	length  int
	options fdt.Options
	doubted []string      // the formats of the doubts that it has raised
	members []storedField // of a periodic group
}

// widths fills in the lengths of the fields that have FI.
func widths(fields []storedField, byIndex []int) []int {
	for _, f := range fields {
		if f.options.Has(fdt.FI) {
			byIndex[f.index] = f.length
		}
		widths(f.members, byIndex)
	}
	return byIndex
}

// readFields returns the definitions of a file, and its fields and periodic groups in the order of a record.
func (f *File) readFields(given *fdt.Table) (*fdt.Table, []storedField, error) {
	data := f.fdts[0]
	if len(data) < fdtHead {
		return nil, nil, f.fdtAt.errorf(Damaged, "the FDT of file %s is empty", f)
	}
	end := 4 + int64(le.Uint32(data[4:]))
	if end < fdtHead || end > int64(len(data)) || (end-fdtHead)%entrySize != 0 {
		return nil, nil, f.fdtAt.errorf(Damaged, "the entries of the FDT of file %s cannot end at its byte %d", f, end)
	}
	var (
		lines   []string
		fields  []storedField
		inGroup bool
	)
	for entry := range slices.Chunk(data[fdtHead:end], entrySize) {
		defined, stored := f.readEntry(entry, given)
		stored.index, lines = len(lines), append(lines, defined.String())
		if defined.Level == 1 {
			inGroup = false
		}
		switch {
		case defined.Options.Has(fdt.PE):
			fields, inGroup = append(fields, stored), true
		case defined.IsGroup():
		case inGroup:
			group := &fields[len(fields)-1]
			group.members = append(group.members, stored)
		default:
			fields = append(fields, stored)
		}
	}
	table, err := fdt.ParseFile(lines...)
	if fault, ok := errors.AsType[*fdt.Error](err); ok {
		return nil, nil, f.fdtAt.plus(fdtHead+entrySize*max(fault.Index, 0)).errorf(Unreadable, "the FDT of file %s is damaged, or of a kind that has not been seen: %v", f, err)
	}
	if err == nil && !slices.EqualFunc(table.Lines(), lines, strings.EqualFold) {
		err = f.fdtAt.errorf(Damaged, "the FDT of file %s has a name with a character that no name has", f)
	}
	return table, fields, err
}

func (f *File) readEntry(entry []byte, given *fdt.Table) (fdt.Field, storedField) {
	d := fdt.Field{Name: string(entry[:2]), Level: int(entry[2])}
	if entry[3] == groupCode {
		if entry[8]&isPeriodic != 0 {
			d.Options = fdt.PE
		}
		return d, storedField{name: d.Name, options: d.Options}
	}
	d.Length, d.Format = int(le.Uint32(entry[4:])), map[byte]fdt.Format{alphaCode: fdt.Alpha, binaryCode: fdt.Binary}[entry[3]]
	unknown := readOptions(&d, entry)
	var known fdt.Field
	if i, found := given.Find(d.Name); found {
		known = given.Fields[i]
	}
	if len(bytes.Trim(unknown, "\x00")) > 0 {
		d.Options |= known.Options & (fdt.NC | fdt.NN | fdt.LA | fdt.NB | fdt.NV | fdt.TZ | fdt.HF)
		f.doubt("field %s has options that no real backup has shown, X'%X'; they count only as far as the step's own definitions name them", d.Name, unknown)
	}
	if d.Format == 0 && !known.IsGroup() {
		d.Format = known.Format
		f.doubt("field %s has the format code %d, which no real backup has shown; it is read as %s, as the step's definitions say, so compare some values with Adabas", d.Name, entry[3], d.Format)
	}
	stored := storedField{name: d.Name, format: d.Format, length: d.Length, options: d.Options}
	switch {
	case d.Format == 0:
		f.doubt("field %s has the format code %d, which no real backup has shown, so its values are given as the bytes that are stored; EXPORT takes the format from an FDT or DDM", d.Name, entry[3])
		d = fdt.Field{Name: d.Name, Level: d.Level, Format: fdt.Alpha, Options: d.Options&fdt.MU | fdt.NU | fdt.LA | fdt.NB | fdt.NV}
	case d.Options.Has(fdt.LB):
		d.Length = 0
	case d.Format.IsText() && (d.Options.Has(fdt.LA) || d.Length > d.Format.MaxLength()):
		d.Length, d.Options = 0, d.Options&^(fdt.DE|fdt.UQ|fdt.FI)|fdt.LA
	}
	return d, stored
}

// readOptions returns the bytes of an entry's options, without the bits that it knows.
func readOptions(d *fdt.Field, entry []byte) (unknown []byte) {
	unknown = bytes.Clone(entry[8:20])
	has := func(at int, bits byte) bool {
		if unknown[at-8]&bits != bits {
			return false
		}
		unknown[at-8] &^= bits
		return true
	}
	for bit, option := range map[byte]fdt.Options{0x80: fdt.DE, 0x40: fdt.UQ, 0x20: fdt.FI, 0x10: fdt.MU, 0x08: fdt.NU, isMember: 0} {
		if has(8, bit) {
			d.Options |= option
		}
	}
	if has(10, isLarge) {
		d.Options |= fdt.LB
	}
	if entry[15] == 1 && has(10, isSystemTime) && has(15, 1) {
		d.System = "TIME"
		if has(10, isCreated) {
			d.Options |= fdt.CR
		}
	}
	// The masks are numbered as the command LF numbers them.
	masks := []fdt.Mask{"", fdt.Date, fdt.Time, fdt.DateTime, fdt.Timestamp, fdt.NatDate, fdt.NatTime, fdt.UnixTime, fdt.XTimestamp}
	if int(entry[16]) < len(masks) {
		d.Mask = masks[entry[16]]
	}
	if d.Mask == fdt.DateTime || d.Mask == fdt.UnixTime {
		unknown[16-8] = 0
	}
	return unknown
}
