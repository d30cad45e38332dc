package record

import (
	"cmp"
	"encoding/binary"
	"math/bits"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/layout"
)

// scanner is a Printer in reverse. It compresses a text that has the fields in their order and just as a stencil
// spells them, though some may be left out:
//
//	"AA":"AB","AB":"","AC":-12}   ->   03 C1C2  C1  03 012D
//
// It gives up on any other text, and on one of which Adabas would drop an element. Its methods take and return
// a position in the text, and return gaveUp for that.
type scanner struct {
	storer
	read    func(text []byte, f *layout.Field) (size int, ok bool)
	steps   []scanStep
	closing literal
	stored  [256]byte        // of each plain character, and else 0
	room    [longLength]byte // for the value in hand
	end     int
	in      window // the text, and a zero
}

const gaveUp = -1

type scanKind uint8

const (
	scanOther scanKind = iota // the format reads it
	scanText
	scanNumber
)

type scanStep struct {
	lead   literal
	field  *definition
	column *layout.Field

	kind              scanKind
	shortest, longest int     // the bytes of a usual text
	most              uint64  // the digits of the highest number
	blank             []Value // what is stored for an empty value

	// Of what repeats.
	repeats, trims                bool
	before, after, between, trail literal
	members                       []scanStep
}

// literal is a text whose first bytes are compared as a word.
type literal struct {
	word, mask uint64
	text       string
}

func literalOf(text string) literal {
	var first [8]byte
	size := copy(first[:], text)
	return literal{binary.LittleEndian.Uint64(first[:]), 1<<(8*size) - 1, text}
}

// NewScanner returns a layout.Scanner for the layout of the record's schema. The stencil's Read must set values in r.
func (r *Record) NewScanner(l *layout.Layout, stencil *layout.Stencil) layout.Scanner {
	c := &scanner{read: stencil.Read, closing: literalOf(stencil.Closing), steps: scanSteps(r.schema.top, l, stencil)}
	c.record = r
	for character := range rune(layout.NotPlain) {
		if b, found := l.Page.Byte(character); found && rune(stencil.Plain[b]) == character {
			c.stored[character] = b
		}
	}
	return c
}

func scanSteps(fields []*definition, l *layout.Layout, stencil *layout.Stencil) []scanStep {
	steps := make([]scanStep, len(fields))
	for i, f := range fields {
		column, cutout := l.Fields[f.index], stencil.Cutouts[f.index]
		s := scanStep{
			lead: literalOf(cutout.Lead), field: f, column: column, repeats: column.Repeats, trims: f.IsGroup() && f.allSuppressed(),
			before: literalOf(cutout.Before), after: literalOf(cutout.After), between: literalOf(cutout.Between), trail: literalOf(cutout.Trail),
			members: scanSteps(f.members, l, stencil), shortest: 1, longest: min(cmp.Or(f.Length, maxShort), maxShort),
		}
		switch {
		case column.Kind == layout.Text && column.Usage == layout.Characters && !column.KeepsBlanks:
			s.kind = scanText
		case column.Kind == layout.Decimal && column.Usage == layout.Packed && !f.Options.Has(fdt.FI):
			s.kind, s.most = scanNumber, highestWord(column)
		}
		if f.Options.Has(fdt.FI) {
			s.shortest = f.Length
		}
		if !f.Options.Has(fdt.NU) {
			s.blank = []Value{{Data: f.empty}}
		}
		steps[i] = s
	}
	return steps
}

// Append implements layout.Scanner.
func (c *scanner) Append(dst, text []byte) (out []byte, done bool) {
	if len(text) > maxPlanned {
		return dst, false
	}
	c.end = copy(c.in[:], text)
	c.in[c.end] = 0
	c.out, c.run, c.keep = dst, 0, len(dst)
	if c.pass(&c.closing, c.fields(c.steps, 0)) != c.end {
		return dst, false
	}
	return c.out[:c.keep], true
}

// pass reads a literal.
func (c *scanner) pass(l *literal, at int) int {
	end := at + len(l.text)
	if at == gaveUp || c.in.low(at)&l.mask != l.word || len(l.text) > 8 && string(c.in[at:end]) != l.text {
		return gaveUp
	}
	return end
}

func (c *scanner) fields(steps []scanStep, at int) int {
	for i := 0; i < len(steps) && at != gaveUp; i++ {
		s := &steps[i]
		switch start := c.pass(&s.lead, at); {
		case start != gaveUp && s.repeats:
			at = c.repeat(s, start)
		case start != gaveUp:
			at = c.single(s, start)
		case i == 0, s.field.Options.Has(fdt.NN): // the lead of the next would have a separator too many
			return gaveUp
		case s.repeats:
			c.count(0)
		default:
			c.field(s.field, nil)
		}
	}
	return at
}

func (c *scanner) repeat(s *scanStep, at int) int {
	c.count(0)
	if end := c.pass(&s.trail, at); end != gaveUp {
		return end
	}
	place := len(c.out) - 1
	for count := 1; count <= MaxOccurrences && at != gaveUp; count++ {
		c.out[place], c.keep = byte(count), max(c.keep, place+1)
		start := len(c.out)
		if s.field.IsGroup() {
			at = c.pass(&s.after, c.fields(s.members, c.pass(&s.before, at)))
			c.endRun()
		} else {
			at = c.single(s, at)
		}
		if end := c.pass(&s.trail, at); end != gaveUp && (!s.trims || c.keep > start) {
			return end
		}
		at = c.pass(&s.between, at)
	}
	return gaveUp
}

// single reads one value.
func (c *scanner) single(s *scanStep, at int) int {
	size, end := 0, gaveUp
	switch s.kind {
	case scanText:
		size, end = c.text(s, at)
	case scanNumber:
		size, end = c.number(s, at)
	}
	switch {
	case end == gaveUp:
		c.record.Reset()
		size, ok := c.read(c.in[at:c.end], s.column)
		if !ok {
			return gaveUp
		}
		return c.store(s, c.record.columns[s.field.index], at+size)
	case size == 0:
		return c.store(s, s.blank, end)
	}
	c.endRun()
	if s.field.short > 0 {
		c.out = append(c.out, byte(size+1))
	}
	c.out = append(c.out, c.room[:size]...)
	c.keep = len(c.out)
	return end
}

// store adds one value or none, as a Record would hold it.
func (c *scanner) store(s *scanStep, values []Value, end int) int {
	switch {
	case len(values) == 0 && s.field.Options.Has(fdt.MU|fdt.NN), len(values) > 0 && values[0].Reference:
		return gaveUp
	case s.repeats:
		c.value(s.field, &values[0])
		c.keep = len(c.out)
	default:
		c.field(s.field, values)
	}
	return end
}

// text puts plain text in c.room.
func (c *scanner) text(s *scanStep, at int) (size, end int) {
	if c.in.byteAt(at) != '"' {
		return 0, gaveUp
	}
	for end = at + 1; c.stored[c.in.byteAt(end)] != 0; end++ {
		c.room[size%len(c.room)] = c.stored[c.in.byteAt(end)]
		size++
	}
	if c.in.byteAt(end) != '"' || c.in.byteAt(end-1) == ' ' || size > s.longest || size > 0 && size < s.shortest {
		return 0, gaveUp
	}
	return size, end + 1
}

// number puts in c.room a number that has all the decimals of its field, and no zero in front. Zero has no bytes.
func (c *scanner) number(s *scanStep, at int) (size, end int) {
	negative := oneIf(c.in.byteAt(at) == '-')
	start := at + negative
	digits, end := c.digits(0, start)
	count := end - start
	if count == 0 || count > 1 && c.in.byteAt(start) == '0' {
		return 0, gaveUp
	}
	if scale := s.column.Scale; scale > 0 {
		point := end
		digits, end = c.digits(digits, point+1)
		count += scale
		if c.in.byteAt(point) != '.' || end != point+1+scale {
			return 0, gaveUp
		}
	}
	if count > wordDigits || digits > s.most || c.in.byteAt(end) == '.' {
		return 0, gaveUp
	}
	size = (bits.Len64(digits<<4) + 7) >> 3
	binary.BigEndian.PutUint64(c.room[:], (digits<<4|uint64(plus-(plus-minus)*negative))<<((64-8*size)&63))
	return size, end
}

// digits adds those that follow to a word that has one in each half byte.
func (c *scanner) digits(word uint64, at int) (_ uint64, end int) {
	for ; c.in.byteAt(at)-'0' <= 9; at++ {
		word = word<<4 | uint64(c.in.byteAt(at)&0x0F)
	}
	return word, at
}
