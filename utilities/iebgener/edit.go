package iebgener

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/step/library"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/utilities"
)

// editor deals the records of SYSUT1 out to the groups.
type editor struct {
	step   *utilities.Step
	in     host.Input
	page   *codepage.Page
	record []byte // the next; nil at the end
	read   int64
	edited []byte
}

func generate(step *utilities.Step, in host.Input, outputs []output) (err error) {
	e := &editor{step: step, in: in}
	if e.page, err = codepage.Lookup(in.Encoding()); err != nil {
		return err
	}
	if err := e.advance(); err != nil {
		return err
	}
	for i, o := range outputs {
		if e.record == nil && i > 0 {
			step.Warnf("the input ended before the member %s, so that and any after it are not written; check the IDENT before it", o.names[0])
			return nil
		}
		if err := e.write(o); err != nil {
			return err
		}
	}
	if e.record != nil {
		step.Warnf("the last IDENT ended the copy after record %s, and %s has more", words.Number(e.read-1), in)
	}
	return nil
}

func (e *editor) advance() error {
	record, err := e.in.Next()
	if errors.Is(err, io.EOF) {
		e.record = nil
		return nil
	}
	e.record = append(slices.Grow(e.record[:0], 1), record...) // never nil
	e.read++
	return err
}

func (e *editor) write(o output) (err error) {
	var out host.Output
	var libraries library.Step
	if o.names == nil {
		out, err = ibmutil.Create(e.step, "SYSUT2", e.in.DCB(), e.in.Encoding())
	} else if libraries, err = library.Of(e.step); err == nil {
		out, err = libraries.Create("SYSUT2", host.Member{Name: o.names[0]}, e.in.DCB(), e.in.Encoding())
	}
	if err != nil {
		return err
	}
	groups := o.groups
	if groups == nil {
		groups = []group{{where: "MEMBER " + o.names[0]}}
	}
	written := int64(0)
	for i, g := range groups {
		if e.record == nil && i > 0 {
			e.step.Warnf("%s: the input ended before this RECORD, so it edits nothing; check the IDENT before it", g.where)
			break
		}
		n, err := e.copyGroup(g, out)
		if err != nil {
			return fmt.Errorf("%s: %w", g.where, err)
		}
		written += n
	}
	if err := out.Close(); err != nil {
		return err
	}
	fmt.Fprintf(e.step.Report(report), "%s written to %s, %s\n", words.Count(written, "record"), out, out.DCB())
	if o.names == nil {
		return nil
	}
	return libraries.Alias("SYSUT2", o.names[0], o.names[1:])
}

func (e *editor) copyGroup(g group, out host.Output) (written int64, err error) {
	length, err := e.prepare(&g, out)
	for last := false; err == nil && e.record != nil && !last; written++ {
		record := e.record
		last = g.ident != nil && bytes.HasPrefix(record[min(g.ident.to, len(record)):], g.ident.data)
		if g.fields != nil {
			record, err = e.edit(g.fields, length)
		}
		if dcb := out.DCB(); err == nil && (len(record) > dcb.MaxData() || dcb.Format.Fixed() && len(record) != dcb.LRECL) {
			err = fmt.Errorf("record %s has %s, which %s cannot hold with %s; give FIELD, or another lrecl", words.Number(e.read), words.Count(len(record), "byte"), out, dcb)
		}
		if err == nil {
			err = cmp.Or(out.Write(record), e.advance())
		}
	}
	return written, err
}

// prepare encodes the literals, and returns the length of an edited record.
func (e *editor) prepare(g *group, out host.Output) (length int, err error) {
	if g.ident != nil {
		if err := e.encode(g.ident); err != nil {
			return 0, err
		}
	}
	dcb := out.DCB()
	for i := range g.fields {
		f := &g.fields[i]
		if err := e.encode(f); err != nil {
			return 0, err
		}
		length = max(length, f.to+f.width())
		if length > dcb.MaxData() {
			return 0, fmt.Errorf("%s reaches column %d, and %s has %s", f.text, length, out, dcb)
		}
	}
	if dcb.Format.Fixed() {
		length = dcb.LRECL
	}
	return length, nil
}

func (e *editor) encode(p *piece) (err error) {
	if !p.isLiteral {
		return nil
	}
	if p.data, err = e.page.Encode(p.literal); err != nil {
		return fmt.Errorf("%s: %w", p.text, err)
	}
	if len(p.data) > p.length {
		return fmt.Errorf("%s: the text takes %d bytes", p.text, len(p.data))
	}
	p.data = append(p.data, bytes.Repeat([]byte{e.page.Blank()}, p.length-len(p.data))...)
	return nil
}

// width returns the bytes that a field takes in the output.
func (p *piece) width() int {
	switch p.conversion {
	case "PZ":
		return 2*p.length - 1
	case "ZP":
		return p.length/2 + 1
	}
	return p.length
}

// edit leaves zero bytes where no field goes.
func (e *editor) edit(fields []piece, length int) ([]byte, error) {
	e.edited = slices.Grow(e.edited[:0], length)[:length]
	clear(e.edited)
	for i := range fields {
		f := &fields[i]
		source, target := f.data, e.edited[f.to:][:f.width()]
		if !f.isLiteral && f.from+f.length > len(e.record) {
			return nil, fmt.Errorf("%s reaches column %d, and record %s has %s", f.text, f.from+f.length, words.Number(e.read), words.Count(len(e.record), "byte"))
		} else if !f.isLiteral {
			source = e.record[f.from:][:f.length]
		}
		switch f.conversion {
		case "PZ":
			unpack(target, source)
		case "ZP":
			pack(target, source)
		default:
			copy(target, source)
		}
	}
	return e.edited, nil
}

// unpack and pack move half bytes as the instructions UNPK and PACK do. Those check nothing, so package field does not serve.
func unpack(zoned, packed []byte) {
	for i := range zoned {
		zoned[i] = 0xF0 | packed[i/2]>>(4-i%2*4)&0x0F
	}
	last := packed[len(packed)-1]
	zoned[len(zoned)-1] = last<<4 | last>>4
}

func pack(packed, zoned []byte) {
	clear(packed)
	for i, digit := range zoned {
		half := 2*len(packed) - 1 - len(zoned) + i
		packed[half/2] |= digit & 0x0F << (4 - half%2*4)
	}
	packed[len(packed)-1] |= zoned[len(zoned)-1] >> 4
}

// resize is ICEGENER's copy between fixed records of two lengths. As DFSORT does, it pads with zero bytes.
func resize(step *utilities.Step, in host.Input, out host.Output) (copied int64, err error) {
	page, err := codepage.Lookup(in.Encoding())
	if err != nil {
		return 0, err
	}
	resized, damaged := make([]byte, out.DCB().LRECL), int64(0)
	record, err := in.Next()
	for ; err == nil; record, err = in.Next() {
		if slices.ContainsFunc(record[copy(resized, record):], func(b byte) bool { return b != 0 && b != page.Blank() }) {
			damaged++
		}
		if err := out.Write(resized); err != nil {
			return copied, err
		}
		copied++
	}
	if !errors.Is(err, io.EOF) {
		return copied, err
	}
	step.Notef("ICEGENER changes LRECL from %d to %d, by cutting or by adding zero bytes", in.DCB().LRECL, len(resized))
	if damaged > 0 {
		step.Warnf("%s has LRECL=%d, so data was cut off %s, as on z/OS", out, len(resized), words.Count(damaged, "record"))
	}
	return copied, nil
}
