package view

import (
	"cmp"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/formatbuf"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
)

// inputWalker finds the values of decompressed records by itself, from the FDT and the entries of FORMAT.
// FORMAT='AIC,AI1-N,3,U' gives these slots:
//
//	count of AI, 1 byte B   ->   repeat AI from 1 to N   ->   value of AI, 3 bytes U
type inputWalker struct {
	*intake
	cursor
	table *fdt.Table
	slots []slot
	notes map[note]int
	// A null indicator may follow its value, so a record that has any is first walked only for its notes.
	indicators, noting bool

	latest map[run]int // while the slots are made: the last value named of an MU field
}

// slot is one thing in the record, or a repeat if it has a body.
type slot struct {
	kind   formatbuf.Kind
	field  *givenField
	format fdt.Format
	length int // 0 if a length comes first; of a repeat, that of the count which comes first, or 0
	span   formatbuf.Span
	body   []slot
}

// note names a count, a length or an indicator.
type note struct {
	kind              formatbuf.Kind
	field             *givenField
	occurrence, index int
}

type run struct {
	field       *givenField
	occurrences formatbuf.Span
}

// NewInputAuditor returns an auditor of decompressed records. A compressor must have taken the options.
func (v *View) NewInputAuditor(o record.Options) *Auditor {
	o = o.Resolved(v.Schema.Storage())
	w := &inputWalker{intake: v.newIntake(o.Architecture, o.Alpha.Page()), table: v.Schema.Table(), notes: map[note]int{}, latest: map[run]int{}}
	for _, entry := range o.Format {
		w.slots = append(w.slots, w.entry(entry)...)
	}
	if o.Format == nil {
		countSize := 1
		if v.Schema.Storage().MaxOccurrences > record.MaxOccurrences {
			countSize = 2
		}
		w.slots = w.standard(0, len(w.fields), countSize, o.DST)
	}
	return v.auditorOf(w.intake, w.enter)
}

const indicatorSize = 2

// standard returns the slots of a range of the FDT, as they are without FORMAT.
func (w *inputWalker) standard(from, end, countSize int, saving bool) (slots []slot) {
	for i := from; i < end; i = w.table.End(i) {
		f := &w.fields[i]
		body := w.values(i, i+1)
		if f.IsGroup() {
			body = w.standard(i+1, w.table.End(i), countSize, saving)
		}
		if saving && f.Options.Has(fdt.TZ) {
			body = append(body, slot{kind: formatbuf.Gap, length: indicatorSize})
		}
		switch {
		case !f.Options.Has(fdt.MU | fdt.PE):
		case f.Occurrences != nil:
			body = []slot{{field: f, span: formatbuf.Span{First: 1, Last: *f.Occurrences}, body: body}}
		default:
			body = []slot{{field: f, length: countSize, body: body}}
		}
		slots = append(slots, body...)
	}
	return slots
}

// values returns one value of each field in a range of the FDT, in its standard length and format.
func (w *inputWalker) values(from, end int) (slots []slot) {
	for i := from; i < end; i++ {
		if f := &w.fields[i]; !f.IsGroup() {
			slots = append(slots, slot{field: f, format: f.Format, length: f.Length})
		}
	}
	return slots
}

func (w *inputWalker) entry(e formatbuf.Element) []slot {
	if e.Kind == formatbuf.Gap {
		return []slot{{kind: e.Kind, length: e.Length}}
	}
	index, _ := w.table.Find(e.Name)
	f, one := &w.fields[index], slot{kind: e.Kind, field: &w.fields[index]}
	switch {
	case e.Kind == formatbuf.Series:
		last, _ := w.table.Find(e.Through)
		return w.values(index, w.table.End(last))
	case e.Kind == formatbuf.Value && f.Options.Has(fdt.PE):
		return within(f, e.Outer, w.values(index, w.table.End(index)))
	case e.Kind == formatbuf.Value && f.IsGroup():
		return within(f.group, e.Outer, w.values(index, w.table.End(index)))
	case e.Kind == formatbuf.Value:
		one.format, one.length = f.Format, f.Length
		w.expect(f, cmp.Or(e.Format, f.Format))
	case e.Kind == formatbuf.Count:
		one.format, one.length = fdt.Binary, 1
	case e.Kind == formatbuf.Length:
		one.format, one.length = fdt.Binary, 4
	default:
		one.format, one.length = fdt.Fixed, indicatorSize
		w.indicators = w.indicators || e.Kind == formatbuf.Indicator
	}
	one.format = cmp.Or(e.Format, one.format)
	if e.Length != formatbuf.Standard {
		one.length = e.Length
	}
	if !f.Options.Has(fdt.MU) || e.Kind == formatbuf.Count {
		return within(f.group, e.Outer, []slot{one})
	}
	return within(f.group, e.Outer, within(f, w.valuesNamed(f, e), []slot{one}))
}

// valuesNamed returns those of an MU field that an entry means. Without an index it is the next.
func (w *inputWalker) valuesNamed(f *givenField, e formatbuf.Element) formatbuf.Span {
	key, values := run{field: f}, e.Outer
	if f.group != nil {
		key.occurrences, values = e.Outer, e.Inner
	}
	values = cmp.Or(values, formatbuf.Span{First: w.latest[key] + 1, Last: w.latest[key] + 1})
	if e.Kind == formatbuf.Value {
		w.latest[key] = values.Last
	}
	return values
}

// within repeats body for a span of a field, if there is one.
func within(f *givenField, span formatbuf.Span, body []slot) []slot {
	if f == nil {
		return body
	}
	return []slot{{field: f, span: span, body: body}}
}

func (w *inputWalker) enter(input []byte) {
	w.beginRecord()
	clear(w.notes)
	if w.indicators {
		w.cursor, w.noting = cursor{data: input}, true
		w.walk(w.slots, 0, 0)
	}
	w.cursor, w.noting = cursor{data: input}, false
	w.walk(w.slots, 0, 0)
}

func (w *inputWalker) walk(slots []slot, occurrence, index int) {
	for i := range slots {
		switch s := &slots[i]; {
		case s.body != nil:
			w.repeat(s, occurrence)
		case s.kind == formatbuf.Gap:
			w.take(s.length)
		case s.kind != formatbuf.Value:
			w.notes[note{s.kind, s.field, occurrence, index}] = w.magnitude(s)
		default:
			data := w.take(w.size(s, occurrence, index))
			if !w.indicators || !w.noting && w.notes[note{kind: formatbuf.Indicator, field: s.field}] == 0 {
				w.value(s.field, occurrence, index, s.format, data)
			}
		}
	}
}

func (w *inputWalker) repeat(s *slot, occurrence int) {
	first, last := s.span.First, s.span.Last
	switch {
	case s.length > 0:
		first, last = 1, w.unsigned(s.length, w.machine.LowFirst)
	case last == formatbuf.N:
		last = w.notes[note{kind: formatbuf.Count, field: s.field, occurrence: occurrence}]
	}
	if !s.field.IsGroup() {
		for i := first - 1; i < last; i++ {
			w.walk(s.body, occurrence, i)
		}
		return
	}
	w.occurrences(s.field, last)
	for i := first - 1; i < last; i++ {
		w.walk(s.body, i, 0)
	}
}

// size returns that of a value, and reads its length if that comes first.
func (w *inputWalker) size(s *slot, occurrence, index int) int {
	const withoutFlag = 1<<31 - 1 // the top bit marks a reference
	switch options := s.field.Options; {
	case s.length > 0:
		return s.length
	case s.length == formatbuf.Bare:
		return w.notes[note{formatbuf.Length, s.field, occurrence, index}]
	case options.Has(fdt.LB):
		return w.unsigned(4, w.machine.LowFirst)&withoutFlag - 4
	case options.Has(fdt.LA):
		return w.unsigned(2, w.machine.LowFirst) - 2
	}
	return w.unsigned(1, false) - 1
}

// magnitude reads a count, a length or an indicator. Of a negative one it tells only that it is not 0.
func (w *inputWalker) magnitude(s *slot) (n int) {
	if s.format == fdt.Binary || s.format == fdt.Fixed {
		return w.unsigned(s.length, w.machine.LowFirst)
	}
	data := w.take(s.length)
	for i, b := range data {
		if s.format == fdt.Packed {
			n = 10*n + int(b>>4)
		}
		if s.format == fdt.Unpacked || i < len(data)-1 {
			n = 10*n + int(b&0x0F)
		}
	}
	return n
}
