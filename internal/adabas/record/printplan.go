package record

import (
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/layout"
)

// A Printer's plan is a ring of steps for each repeat, within one list for the record. For a list AI in JSON:
//
//	open ,"AI":[   ->   text "   ->   close , or ]   ->   the next field
//	                     ^______________|
//
// In CSV a step for the row's keys comes before the text, and the ring writes on a sheet of its own.

type printKind uint8

const (
	printText8  printKind = iota // Plain text of up to 8 bytes
	printText16                  // up to 16
	printText32                  // up to 32
	printNumber                  // a packed number of up to 8 bytes
	printOther                   // a value that the format writes

	printOpen  // the count of an MU field or periodic group
	printRow   // the key and subscripts
	printClose // follows an element
	printEnd
)

const (
	longestLead  = 48
	mostSheets   = 100
	wordDigits   = 15 // of a packed number in one word
	longestScale = 8
	// printedValue is the most bytes that a step writes behind its lead, with those that the next writes over.
	printedValue = wide + 2
)

type printStep struct {
	kind   printKind
	prefix uint8 // the bytes of length before the stored value
	width  uint8 // of the stored value under FI, else 0
	// A usual stored value has from least to least+span bytes; one of a run has none.
	least, span uint8
	scale       uint8
	leadSize    uint8
	lead        [longestLead]byte // what is written first; for text, with its quote
	most        uint64            // the digits of the highest number
	one         uint64            // the digits of 1, with its decimals
	total       *int64            // of a number its sum, and of an open step its rows
	sheet       *sheet
	next        *printStep
	// jump leads from an open or row step to its close, and from that back to the start of an element.
	jump *printStep

	// Of a close step: the elements of the repeat in hand, and the text before another and after the last.
	count, done int
	again, last snippet
	outer       *printStep // of a row step: the close of the periodic group around its MU field, or nil

	field    *definition
	column   *layout.Field
	bare     string       // the lead without the quote
	siblings []*printStep // this step and those that follow it in its record or occurrence, with the close or end
	empties  []byte       // the text of these, if all are empty
	nullable int          // how many of them a run may cover
}

// snippet is a text that one move writes.
type snippet struct {
	text [8]byte
	size int
}

// sheet holds one of the texts of a record.
type sheet struct {
	text window
	used int
}

// account says which control total a Printer adds up in a slot.
type account struct {
	column *layout.Field
	rows   bool
}

type printPlanner struct {
	*Printer
	columns  []*layout.Field
	straight int // the most that is written between two looks at the limit
	unfit    bool
}

// NewPrinter returns a printer for the layout of a schema, or nil if they and the stencil have no plan.
func (s *Schema) NewPrinter(l *layout.Layout, stencil *layout.Stencil, reader *layout.Reader) *Printer {
	if stencil == nil || stencil.Texts > mostSheets {
		return nil
	}
	p := printPlanner{columns: l.Fields, Printer: &Printer{
		stencil: stencil, reader: reader, sheets: make([]sheet, stencil.Texts), texts: make([][]byte, stencil.Texts),
		totals: make([]int64, 0, 2*len(s.fields)), // never moves, since the steps point into it
	}}
	p.first = p.level(s.top, &printStep{kind: printEnd, sheet: &p.sheets[0]}, "", nil)
	p.saved, p.limit = make([]int64, len(p.totals)), 1<<16-p.straight-len(stencil.Opening+stencil.Closing)-wide
	if p.unfit || p.limit < maxPlanned/4 {
		return nil
	}
	p.fillTables()
	return p.Printer
}

// level returns the first step of the fields of a record or an occurrence, which lead to last.
func (p *printPlanner) level(fields []*definition, last *printStep, before string, outer *printStep) *printStep {
	steps := make([]*printStep, len(fields), len(fields)+1)
	steps = append(steps, last)
	for i := len(fields) - 1; i >= 0; i-- {
		f, next := fields[i], steps[i+1]
		lead := p.stencil.Cutouts[f.index].Lead
		if i == 0 {
			lead = before + lead
		}
		if f.Options.Has(fdt.MU | fdt.PE) {
			steps[i] = p.repeat(f, lead, next, outer)
		} else {
			steps[i] = p.value(f, lead, next)
		}
		steps[i].siblings = steps[i:]
		if f.nullable {
			steps[i].nullable = next.nullable + 1
		}
	}
	p.joinEmpties(steps)
	return steps[0]
}

// joinEmpties gives each step the text of itself and its siblings, where they hold nothing.
func (p *printPlanner) joinEmpties(steps []*printStep) {
	var text []byte
	starts := make([]int, len(steps))
	for i, s := range steps[:len(steps)-1] {
		text = append(text, s.bare...)
		switch {
		case s.kind == printOpen:
			text = append(text, p.stencil.Cutouts[s.field.index].Trail...)
		case s.column.Nullable:
			text = append(text, p.stencil.Null...)
		default:
			text, _ = p.stencil.Write(text, s.column, new(Value)) // an empty value always converts
		}
		starts[i+1] = len(text)
		p.straight += max(starts[i+1]-starts[i], len(s.bare)+printedValue)
	}
	for i, s := range steps {
		s.empties = text[starts[i]:]
	}
}

func (p *printPlanner) step(kind printKind, f *definition, lead string, next *printStep) *printStep {
	s := &printStep{kind: kind, field: f, column: p.columns[f.index], bare: lead, next: next, sheet: next.sheet}
	if kind <= printText32 {
		lead += `"`
	}
	s.leadSize = uint8(copy(s.lead[:], lead))
	p.unfit = p.unfit || len(lead) > longestLead || f.nullable && f.Options.Has(fdt.FI)
	return s
}

func (p *printPlanner) repeat(f *definition, lead string, next, outer *printStep) *printStep {
	cutout, open := p.stencil.Cutouts[f.index], p.step(printOpen, f, lead, next)
	closing := &printStep{kind: printClose, next: next, sheet: open.sheet}
	closing.again, closing.last = p.snippet(cutout.After+cutout.Between), p.snippet(cutout.After+cutout.Trail)
	if cutout.Text > 0 {
		closing.sheet = &p.sheets[cutout.Text]
	}
	if f.IsGroup() {
		closing.jump = p.level(f.members, closing, cutout.Before, closing)
	} else {
		closing.jump = p.value(f, cutout.Before, closing)
		p.straight += len(cutout.Before) + printedValue
	}
	if cutout.Text > 0 {
		closing.jump = &printStep{kind: printRow, next: closing.jump, jump: closing, outer: outer, sheet: closing.sheet}
	}
	open.next, open.jump, open.last, open.total = closing.jump, closing, p.snippet(cutout.Trail), p.account(open.column, true)
	p.straight += 2 * wide // for a row's keys and the snippets
	return open
}

func (p *printPlanner) snippet(text string) (s snippet) {
	s.size = copy(s.text[:], text)
	p.unfit = p.unfit || s.size < len(text)
	return s
}

func (p *printPlanner) value(f *definition, lead string, next *printStep) *printStep {
	column := p.columns[f.index]
	kind, longest := printOther, f.Length
	if longest == 0 {
		longest = wide
	}
	switch plain := column.Kind == layout.Text && column.Usage == layout.Characters && !column.KeepsBlanks; {
	case f.Options.Has(fdt.FI) && f.width() > wide:
	case plain && longest <= 8:
		kind, longest = printText8, 8
	case plain && longest <= 16:
		kind, longest = printText16, 16
	case plain:
		kind, longest = printText32, wide
	case column.Kind == layout.Decimal && column.Usage == layout.Packed && column.Scale <= longestScale && (f.short > 0 || f.width() <= 8):
		kind, longest = printNumber, 8
	}
	s := p.step(kind, f, lead, next)
	s.prefix, s.least = 1, 1
	if f.nullable && !f.Options.Has(fdt.MU) && !column.Nullable {
		s.least = 0
	}
	s.span = uint8(min(longest, f.short)) - s.least
	if f.Options.Has(fdt.FI) {
		s.prefix, s.width = 0, uint8(f.width())
	}
	if kind == printNumber {
		s.scale, s.total = uint8(column.Scale), p.account(column, false)
		s.most, s.one = highestWord(column), 1<<(4*column.Scale)
	}
	return s
}

// highestWord returns the digits of the highest number of a packed field, as far as one word holds them.
func highestWord(column *layout.Field) uint64 {
	return 9 * everyNibble >> (64 - 4*min(column.High.Digits(), wordDigits))
}

func (p *printPlanner) account(column *layout.Field, rows bool) *int64 {
	p.accounts, p.totals = append(p.accounts, account{column, rows}), append(p.totals, 0)
	return &p.totals[len(p.totals)-1]
}

func (p *Printer) fillTables() {
	for b := range p.sizes {
		p.sizes[b], p.masks[b] = 255, 1<<(8*b)-1
		if b >= 2 && b <= headSize || b == oneEmpty {
			p.sizes[b] = uint8(b&headSize - 1)
		}
		p.subscripts[b].size = len(field.Int(int64(b)).Append(append(p.subscripts[b].text[:0], ',')))
	}
	for size := range p.marks {
		for i := range min(size, wide) {
			p.marks[size][i/8] |= layout.NotPlain << (8 * (i % 8))
		}
	}
}
