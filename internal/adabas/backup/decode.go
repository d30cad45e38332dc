package backup

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/jobrun-project/jobrun/internal/adabas/arch"
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// A record is its length (2 bytes), its ISN (4) and its fields, of which those that are empty at its end are left out.
// Values are compressed as package record describes, in ASCII and with the low-order byte first. A periodic group differs:
//
//	C000 1600 01000000   its length from there on, and its count
//	1000                 the length of an occurrence, which counts itself
//	034144 C1 0756656E646F72 C2 4120     "AD", one empty field, "Vendor", two empty fields, and "A " of an FI field
const (
	recordHead = 6
	groupHead  = 8
	escape     = 0xC0
	longLength = 0x80
)

// Machine is the architecture of the backups that can be read.
var Machine = arch.Architecture{LowFirst: true, ASCII: true, Float: field.IEEE}

// decoder turns the records of one file into those of package record.
type decoder struct {
	file    *File
	fields  []storedField
	schema  *record.Schema
	out     *record.Appender
	witness Witness
	// ebcdic gives each byte of ISO 8859-1 its counterpart in the schema's code page, which has one for all.
	ebcdic [256]byte

	blockText  []byte // the block in hand, with every byte translated: all at once is far faster than value by value
	data, text []byte // the record, and the same bytes of blockText
	at         int
	empties    int // fields of a run that are still to come
	value      []byte
}

func newDecoder(f *File, o Options) (d *decoder, err error) {
	d = &decoder{file: f}
	if f.Table, d.fields, err = f.readFields(cmp.Or(o.Given, new(fdt.Table))); err != nil {
		return nil, err
	}
	var storage record.Storage
	if o.MUPEX {
		storage.MaxOccurrences = record.MaxExtendedOccurrences
	}
	if d.schema, err = record.NewSchema(f.Table, storage); err != nil {
		return nil, err
	}
	d.out, d.witness = d.schema.NewAppender(), o.Witness
	if d.witness != nil {
		d.witness.Define(widths(d.fields, make([]int, len(f.Table.Fields))))
	}
	for b := range d.ebcdic {
		d.ebcdic[b], _ = d.schema.Storage().Alpha.Page().Byte(codepage.Latin1().Rune(byte(b)))
	}
	return d, nil
}

// errUnreadable marks what is not damage.
type errUnreadable struct{ error }

// translate precedes the records of a block.
func (d *decoder) translate(block []byte) {
	d.blockText = slices.Grow(d.blockText[:0], len(block))[:len(block)]
	codepage.Translate(d.blockText, block, &d.ebcdic)
}

// next appends the compressed form of the record that data, the rest of the block, begins with. It returns its ISN and its size in data.
func (d *decoder) next(dst, data []byte, at place) (out []byte, isn uint32, size int, err error) {
	if len(data) >= recordHead {
		size, isn = int(le.Uint16(data)), le.Uint32(data[2:])
	}
	if size < recordHead || size > len(data) || isn == 0 {
		return dst, 0, 0, at.errorf(Damaged, "no record of file %s begins here", d.file)
	}
	d.out.Begin(dst)
	d.text = d.blockText[len(d.blockText)-len(data):]
	d.data, d.at, d.empties = data[:size], recordHead, 0
	if err = d.level(d.fields); err == nil {
		var reject *record.Reject
		if out, reject = d.out.End(); reject == nil {
			return out, isn, size, nil
		}
		err = reject
	}
	fault := Damaged
	if _, sound := errors.AsType[errUnreadable](err); sound || len(d.file.Doubts) > 0 {
		fault = Unreadable
	}
	return dst, 0, 0, at.plus(d.at).errorf(fault, "in the record with ISN %d of file %s, %v", isn, d.file, err)
}

// level reads the fields of a record or an occurrence, which must end exactly where d.data does.
func (d *decoder) level(fields []storedField) error {
	for i := range fields {
		f := &fields[i]
		if d.at == len(d.data) && d.empties == 0 {
			d.out.Absent(f.index)
		} else if err := d.field(f); err != nil {
			return fmt.Errorf("field %s: %w", f.name, err)
		}
	}
	if d.at < len(d.data) || d.empties > 0 {
		return errors.New("the data goes on after the last field")
	}
	return nil
}

func (d *decoder) field(f *storedField) error {
	bare := f.options&(fdt.FI|fdt.MU) == fdt.FI // its first byte is data
	if d.empties == 0 && !bare && d.data[d.at] > escape {
		d.empties = int(d.data[d.at] - escape)
		d.at++
	}
	switch {
	case d.empties > 0 && bare:
		return errors.New("a run of empty fields covers it, although it has FI")
	case d.empties > 0:
		if !f.options.Has(fdt.NU) {
			d.doubt(f, "field %s is left out as empty without having NU, which no real backup has shown")
		}
		d.empties--
		d.out.Absent(f.index)
		return nil
	case f.options.Has(fdt.PE):
		return d.group(f)
	case f.options.Has(fdt.MU):
		return d.multiple(f)
	}
	return d.single(f)
}

// take returns the next n bytes.
func (d *decoder) take(n int) ([]byte, error) {
	if n < 0 || n > len(d.data)-d.at {
		return nil, errors.New("its length does not fit the record")
	}
	d.at += n
	return d.data[d.at-n : d.at], nil
}

// within runs read on the bytes up to end, all of which it must take.
func (d *decoder) within(end int, read func() error) error {
	if end < d.at || end > len(d.data) {
		return errors.New("its length does not fit the record")
	}
	whole := d.data
	d.data = whole[:end]
	err := read()
	d.data = whole
	if err == nil && d.at != end {
		err = errors.New("its occurrences do not end at its length")
	}
	return err
}

func (d *decoder) group(f *storedField) error {
	if d.data[d.at] == 0 {
		d.doubt(f, "the periodic group %s is stored without occurrences, which no real backup has shown")
		d.at++
		d.out.Absent(f.index)
		return nil
	}
	return d.counted(func(count int) error {
		err := d.limit(d.out.BeginGroup(f.index, count))
		for i := 0; i < count && err == nil; i++ {
			var length []byte
			if length, err = d.take(2); err == nil {
				err = d.within(d.at-2+int(le.Uint16(length)), func() error { return d.level(f.members) })
			}
			d.out.EndOccurrence()
		}
		d.out.EndGroup()
		return err
	})
}

// counted reads the head of a periodic group, and runs read on what that spans.
func (d *decoder) counted(read func(count int) error) error {
	head, err := d.take(groupHead)
	if err != nil || head[0] != escape || head[1] != 0 || le.Uint32(head[4:]) > uint32(len(d.data)) {
		return errors.New("it does not begin with a count")
	}
	return d.within(d.at-groupHead+2+int(le.Uint16(head[2:])), func() error { return read(int(le.Uint32(head[4:]))) })
}

func (d *decoder) multiple(f *storedField) error {
	values := func(count int) (err error) {
		d.out.BeginValues()
		for i := 0; i < count && err == nil; i++ {
			err = d.single(f)
		}
		d.out.EndValues()
		return err
	}
	if d.data[d.at] == escape {
		d.doubt(f, "the MU field %s has a long count, which no real backup has shown")
		return d.counted(values)
	}
	d.at++
	return values(int(d.data[d.at-1]))
}

func (d *decoder) limit(reject *record.Reject) error {
	switch {
	case reject == nil:
		return nil
	case reject.Response == record.TooManyOccurrences:
		return errUnreadable{fmt.Errorf("%s; EXPORT can read such a file, and IMPORT with MUPEX makes a dataset of its output", reject.Cause)}
	}
	return errors.New(reject.Cause)
}

func (d *decoder) single(f *storedField) error {
	size, err := d.size(f)
	if err != nil {
		return err
	}
	data, err := d.take(size)
	switch {
	case err != nil:
		return err
	case f.format == 0 || f.options.Has(fdt.NV|fdt.HF) || size == 0:
	case f.format == fdt.Alpha:
		if !isASCII(data) {
			d.doubt(f, "field %s has bytes beyond ASCII, and a backup does not name its code page; they are taken as ISO 8859-1, and DECOMPRESS gives them back as they were")
		}
		data = d.text[d.at-size : d.at]
	default:
		if data, err = d.convert(f, data); err != nil {
			return err
		}
	}
	if reject := d.out.Value(f.index, data); reject != nil {
		return d.limit(reject)
	}
	return nil
}

func isASCII(text []byte) bool {
	var bits uint64
	if len(text) < 8 {
		for _, b := range text {
			bits |= uint64(b)
		}
		return bits < utf8.RuneSelf
	}
	for bits = le.Uint64(text[len(text)-8:]); len(text) > 8; text = text[8:] {
		bits |= le.Uint64(text)
	}
	return bits&0x8080808080808080 == 0
}

// doubt notes a doubt about a field, whose name the format takes. It is quick once that is done, as every record may raise it.
func (d *decoder) doubt(f *storedField, format string) {
	if !slices.Contains(f.doubted, format) {
		f.doubted = append(f.doubted, format)
		d.file.doubt(format, f.name)
	}
}

// size reads the length in front of a value.
func (d *decoder) size(f *storedField) (int, error) {
	if f.options.Has(fdt.FI) {
		return f.length, nil
	}
	head, err := d.take(1)
	switch {
	case err != nil:
		return 0, err
	case f.options.Has(fdt.LB):
		return 0, errUnreadable{errors.New("it holds a large object, and no real backup has shown how those are stored; use ADAULD and ADADCU for this file")}
	case head[0] == 0 || head[0] >= escape:
		return 0, fmt.Errorf("X'%02X' is not a length", head[0])
	case head[0] == 1:
		d.doubt(f, "field %s has a value of no bytes, which no real backup has shown")
	case head[0] >= longLength:
		d.doubt(f, "field %s has a length of two bytes, which no real backup has shown")
		high := int(head[0] - longLength)
		if head, err = d.take(1); err != nil {
			return 0, err
		}
		return high<<8 + int(head[0]) - 2, nil
	}
	return int(head[0]) - 1, nil
}

// convert returns a number or wide text in the form that record.Record.Set takes.
func (d *decoder) convert(f *storedField, data []byte) (value []byte, err error) {
	d.value = append(d.value[:0], data...)
	value = d.value
	switch {
	case f.format == fdt.Binary, f.format == fdt.Fixed:
		slices.Reverse(value)
	case f.format == fdt.Wide:
		var reject *record.Reject
		value, reject = d.schema.AppendStored(value[:0], f.index, data)
		err = d.limit(reject)
	case f.format == fdt.Float && len(data) == f.length:
		value, err = arch.AppendFloat(value[:0], data, Machine, arch.Architecture{})
	case f.format == fdt.Float:
		err = errUnreadable{errors.New("a float is stored in fewer bytes than its length, and no real backup has shown which are left out")}
	case len(data) <= fdt.Unpacked.MaxLength() && field.ZonedASCII.Valid(data): // no packed number is
		n, _ := field.ZonedASCII.Read(data, field.Dialect{})
		value = value[:field.Packed.Size(len(data))]
		field.Packed.Put(value, n, field.PlusF)
	}
	d.value = value
	return value, err
}
