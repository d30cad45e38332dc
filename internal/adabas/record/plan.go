package record

import (
	"slices"

	"github.com/jobrun-project/jobrun/internal/adabas/arch"
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// A plan is the fast path for the standard layout: one flat list of steps, which an expander or a squeezer runs.
// It handles only what is valid and usual. At anything else it gives up, and the record takes the
// general path, which alone decides what is rejected and why. Tests hold the two to the same results.
type plan struct {
	steps []step
	// image is the uncompressed record with every field empty, and every count 1.
	image window
	size  int
	// For input: the bits of image that an empty value must match, and the step of each byte.
	care   window
	stepAt []uint16
	// table turns the text of A fields into that of the other side. It is nil where they are the same.
	table   *[256]byte
	lacking *[256]bool // nil where every character has a counterpart
}

const (
	maxPlanned = 1 << 15 // the longest record, in either form, that a plan takes on
	oneEmpty   = escape + 1
	// headSize masks the byte before a short value, and oneEmpty too, to the bytes that the field takes.
	// So an empty field costs no branch, which the processor would often guess wrong.
	headSize = 0x3F
)

type stepKind uint8

const (
	text8Step    stepKind = iota // A of up to 8 bytes
	text16Step                   // up to 16
	text24Step                   // up to 24
	text32Step                   // up to 32
	binaryStep                   // B or F of up to 8 bytes
	reversedStep                 // the same, low-order byte first
	packedStep                   // P of up to 8 bytes
	zoned8Step                   // U of up to 8 digits
	zoned15Step                  // up to 15
	textStep                     // A of up to 126 bytes, or with characters that the other side lacks
	otherStep                    // converted as the general path does

	valuesStep         // the count of an MU field
	nextValueStep      // follows its value
	occurrencesStep    // the count of a periodic group
	nextOccurrenceStep // follows its members
	endStep
)

// step is a value, or the start or end of a repeat. What the inner loops use comes first, in words that need no widening.
type step struct {
	next   *step
	length int // of the uncompressed value or count; of an empty one if that varies
	prefix int // the bytes of length before the stored value
	width  int // of the stored value under FI, else 0
	// mask is the bits of a word that the uncompressed value fills; of a longer text, those of its last word.
	mask      uint64
	largest   uint64 // the packed number with as many digits as an unpacked value has, all F
	sizeMask  int    // headSize, or 0 where no length precedes the value
	emptyHead int    // what an empty value is stored behind; 0 if it is dropped
	kind      stepKind
	unused    uint8 // the bits of a word that the value does not fill
	fewest    uint8 // the bytes of a stored number: its width, or 1
	kept      uint8 // 1 if an empty value is stored even at the end of the record
	jump      *step // from a count past its repeat; from the end of a repeat back to its start

	index, image int
	// The steps from this one on that are single values; that a run may cover; that are NU and of one length.
	singles, nullable, suppressed int
	nulls                         int  // the fields before this one whose nulls are counted
	trims                         bool // trailing occurrences that are empty are not stored
	element                       *element
	// usual says which first bytes of a stored value or count need no more than the inner loop.
	usual [256]bool
}

func (s *step) allow(from, to int) {
	for head := from; head <= to; head++ {
		s.usual[head] = true
	}
}

// planner builds a plan.
type planner struct {
	*plan
	arrangement *arrangement
	empty       *Decompressor // gives the empty values
	jumps       map[int]int
	nulls       int
	unfit       bool
}

func newPlan(l *arrangement) *plan {
	if slices.Contains(l.indicated, true) {
		return nil
	}
	p := planner{plan: new(plan), arrangement: l, empty: &Decompressor{arrangement: l}, jumps: map[int]int{}}
	if from, to := l.schema.alpha.page, l.alpha.page; to != nil {
		if l.input {
			from, to = to, from
		}
		p.translate(from, to)
	}
	p.level(l.elements)
	p.add(step{kind: endStep}, nil)
	if p.unfit {
		return nil
	}
	p.link()
	return p.plan
}

func (p *planner) translate(from, to *codepage.Page) {
	if from == to {
		return
	}
	p.table = new([256]byte)
	var lacking [256]bool
	for b := range p.table {
		translated, found := to.Byte(from.Rune(byte(b)))
		p.table[b], lacking[b] = translated, !found
		if !found {
			p.lacking = &lacking
		}
	}
}

func (p *planner) level(elements []element) {
	for i := range elements {
		if e := &elements[i]; e.kind == repeatElement {
			p.repeat(e)
		} else {
			p.value(e)
		}
	}
}

func (p *planner) repeat(e *element) {
	start, opening, closing := len(p.steps), valuesStep, nextValueStep
	if e.field.IsGroup() {
		opening, closing = occurrencesStep, nextOccurrenceStep
	}
	count := step{kind: opening, element: e}
	if e.length == 2 && !p.arrangement.Architecture.LowFirst {
		count.unused = 8
	}
	count.allow(0, MaxOccurrences)
	p.add(count, p.arrangement.appendPrefix(nil, 1, e.length))
	p.level(e.body)
	p.jumps[len(p.steps)] = start + 1
	end := step{kind: closing, trims: e.field.allSuppressed()}
	end.allow(0, 0xFF)
	p.add(end, nil)
	p.jumps[start] = len(p.steps)
}

func (p *planner) value(e *element) {
	f := e.field
	multiple, suppressed := f.Options.Has(fdt.MU), f.Options.Has(fdt.NU)
	s := step{kind: p.kindOf(e), unused: uint8(-8*e.length) & 63, prefix: 1, sizeMask: headSize, fewest: 1, emptyHead: 2, element: e}
	s.mask, s.largest = ^uint64(0)>>s.unused, 1<<(4*e.length+4)-1
	if f.Options.Has(fdt.FI) {
		s.prefix, s.sizeMask, s.width, s.fewest = 0, 0, f.width(), uint8(f.width())
		s.allow(0, 0xFF)
		s.usual[escape] = false // it may be the end of the record
	} else {
		s.allow(2, min(f.width(), wide)+1)
		s.usual[oneEmpty] = f.nullable && !multiple && !f.nullLooksEmpty()
	}
	switch {
	case suppressed && multiple:
		s.emptyHead = 0
	case suppressed:
		s.emptyHead = oneEmpty
	case multiple || f.Options.Has(fdt.NC):
		s.kept = 1
	}
	image, reject := p.empty.appendValue(nil, e, nil)
	p.unfit = p.unfit || reject != nil
	p.add(s, image)
	if f.nullLooksEmpty() {
		p.nulls++
	}
	// A zero is empty with any of the usual signs.
	switch {
	case p.unfit:
	case e.format == fdt.Packed:
		p.care[p.size-1] = 0xFC
	case e.format == fdt.Unpacked && !p.arrangement.Architecture.ASCII:
		p.care[p.size-1] = 0xCF
	}
}

// add adds a step, with its part of the image.
func (p *planner) add(s step, image []byte) {
	s.index, s.image, s.length, s.nulls = len(p.steps), p.size, len(image), p.nulls
	p.steps = append(p.steps, s)
	p.unfit = p.unfit || p.size+len(image) > maxPlanned
	if p.unfit {
		return
	}
	for _, b := range image {
		p.image[p.size], p.care[p.size], p.stepAt = b, 0xFF, append(p.stepAt, uint16(s.index))
		p.size++
	}
}

// link tells each step what follows it.
func (p *planner) link() {
	for from, to := range p.jumps {
		p.steps[from].jump = &p.steps[to]
	}
	for i := len(p.steps) - 2; i >= 0; i-- {
		s := &p.steps[i]
		s.next = &p.steps[i+1]
		if s.kind > otherStep || s.next.kind == nextValueStep {
			continue
		}
		s.singles = s.next.singles + 1
		if s.element.field.nullable {
			s.nullable = s.next.nullable + 1
		}
		if s.emptyHead == oneEmpty && s.element.length > 0 {
			s.suppressed = s.next.suppressed + 1
		}
	}
}

func (p *planner) kindOf(e *element) stepKind {
	l, f := p.arrangement, e.field
	plainText := f.Format == fdt.Alpha && l.alpha.page != nil && (p.table == nil || !f.Options.Has(fdt.NV))
	safeText, integer := plainText && p.lacking == nil, f.Format == fdt.Binary || f.Format == fdt.Fixed
	for _, c := range [...]struct {
		applies bool
		longest int
		kind    stepKind
	}{
		{f.Length == 0 || l.inZone(f) || l.input && f.Mask != "", maxText, otherStep},
		{safeText, 8, text8Step},
		{safeText, 16, text16Step},
		{safeText, 24, text24Step},
		{safeText, wide, text32Step},
		{plainText && !f.Options.Has(fdt.FI), maxShort, textStep},
		{integer && l.reversed(e), 8, reversedStep},
		{integer, 8, binaryStep},
		{f.Format == fdt.Packed, 8, packedStep},
		{f.Format == fdt.Unpacked, 8, zoned8Step},
		{f.Format == fdt.Unpacked, 15, zoned15Step},
	} {
		if c.applies && f.Length <= c.longest {
			return c.kind
		}
	}
	return otherStep
}

// lacks reports whether text has a character that the other side does not.
func (p *plan) lacks(text []byte) bool {
	return p.lacking != nil && slices.ContainsFunc(text, func(b byte) bool { return p.lacking[b] })
}

// zones holds what turns eight digits into an unpacked number.
type zones struct {
	digits uint64 // the zone of every byte
	minus  uint64 // the bits that a minus flips in the last
}

func zonesOf(a arch.Architecture) zones {
	if a.ASCII {
		return zones{0x30 * everyByte, 0x40}
	}
	return zones{0xF0 * everyByte, 0x20}
}
