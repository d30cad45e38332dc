package record

import (
	"encoding/binary"
	"slices"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout"
)

// Shredder puts the values of compressed records straight into the columns of a layout.Columnar, for one goroutine:
//
//	03 C1C2  C1  03 012D   ->   AA: 02000000 "AB"   AB: 00000000   AC: F4FFFFFF
//
// Like a Printer it handles only what is valid. At anything else it gives up, and the record takes the general path,
// which alone decides what is rejected and why. Tests hold the two to the same columns and totals.
type Shredder struct {
	out     layout.Columnar
	reader  *layout.Reader
	table   *layout.Plain
	steps   []shredStep
	repeats []*shredStep
	end     int // of the record in hand
	value   Value

	marks     [wide + 1][wide / 8]uint64 // layout.NotPlain in each byte of a text, by its size
	in, plain window                     // the record, and the same through the table
}

type shredKind uint8

const (
	shredText   shredKind = iota // Plain text
	shredNumber                  // a packed number in one word
	shredOther                   // a value that the encoder adds
	shredGroup
)

// shredStep is a field, or a periodic group.
type shredStep struct {
	kind    shredKind
	repeats bool
	width   uint8  // of the stored value under FI, else 0
	longest uint8  // of a stored value that the step adds by itself
	blank   uint8  // the zero bytes of its empty value in the column
	run     int    // how many of this step and the next a run of empty fields may cover
	most    uint64 // the digits of the highest number
	rows    int64  // of a repeat, in the record in hand

	column     *layout.Column
	members    []shredStep
	definition *definition
	field      *layout.Field
}

// NewShredder returns a shredder for the layout of a schema, or nil if it has none.
func (s *Schema) NewShredder(l *layout.Layout, out layout.Columnar, reader *layout.Reader) *Shredder {
	for i := range s.fields {
		if f := &s.fields[i]; f.nullable && f.Options.Has(fdt.FI) {
			return nil
		}
	}
	h := &Shredder{out: out, reader: reader, table: l.NewPlain()}
	h.steps = h.plan(s.top, l)
	for size := range h.marks {
		for i := range size {
			h.marks[size][i/8] |= layout.NotPlain << (8 * (i % 8))
		}
	}
	return h
}

func (h *Shredder) plan(fields []*definition, l *layout.Layout) []shredStep {
	steps, run := make([]shredStep, len(fields)), 0
	for i, d := range slices.Backward(fields) {
		run++
		if !d.nullable {
			run = 0
		}
		s := &steps[i]
		*s = shredStep{kind: shredGroup, repeats: d.Options.Has(fdt.MU | fdt.PE), run: run, definition: d, field: l.Fields[d.index]}
		if s.repeats {
			h.repeats = append(h.repeats, s)
		}
		if d.IsGroup() {
			s.members = h.plan(d.members, l)
		} else {
			s.planValue(h.out.Column(s.field))
		}
	}
	return steps
}

func (s *shredStep) planValue(c *layout.Column) {
	f, longest := s.field, 0
	s.kind, s.column = shredOther, c
	switch {
	case f.NullIfZero, f.NullIfInvalid:
	case f.Kind == layout.Text && f.Usage == layout.Characters && !f.KeepsBlanks:
		s.kind, s.blank, longest = shredText, layout.LengthSize, wide
	case f.Kind == layout.Decimal && f.Usage == layout.Packed && c.Width <= 8:
		s.kind, s.blank, longest = shredNumber, c.Width, 8
		s.most = 9 * everyNibble >> (64 - 4*min(f.High.Digits(), wordDigits))
	}
	if d := s.definition; !d.Options.Has(fdt.FI) {
		s.longest = uint8(min(longest, d.short))
	} else if d.width() <= longest {
		s.width, s.longest = uint8(d.width()), uint8(d.width())
	}
}

// Shred adds a record and its rows, or nothing. If it succeeds, the reader must CommitValues.
func (h *Shredder) Shred(isn uint32, compressed []byte) (done bool) {
	if len(compressed) > maxPlanned {
		return false
	}
	h.reader.Begin()
	h.end = lead + copy(h.in[lead:], compressed)
	codepage.Translate(h.plain[lead:], compressed, (*[256]byte)(h.table))
	done = h.level(h.steps, lead, 0) == h.end
	for _, s := range h.repeats {
		if done {
			h.reader.Enter(s.field, s.rows, 0)
		}
		s.rows = 0
	}
	if done {
		h.out.Keep(uint64(isn))
	} else {
		h.out.Drop()
	}
	return done
}

// givenUp is the position that follows something which a Shredder does not handle.
const givenUp = -1

// level adds the fields of the record or of one occurrence, and returns the position that follows them.
func (h *Shredder) level(steps []shredStep, at int, repetition byte) int {
	for i := 0; i < len(steps) && at != givenUp; i++ {
		s, head := &steps[i], int(h.in.byteAt(at))
		switch {
		case at == h.end:
			h.empties(steps[i:], repetition)
			return at
		case head > escape && s.run > 0:
			if head-escape > s.run {
				return givenUp
			}
			h.empties(steps[i:i+head-escape], repetition)
			i += head - escape - 1
			at++
		case !s.repeats:
			at = h.add(s, at, repetition)
		case head > MaxOccurrences:
			return givenUp
		default:
			at = h.repeat(s, head, at+1, repetition)
		}
	}
	return at
}

func (h *Shredder) repeat(s *shredStep, count, at int, repetition byte) int {
	if count == 0 {
		s.addAbsent(repetition)
	}
	s.rows += int64(count)
	for ; count > 0 && at != givenUp; count-- {
		if s.kind == shredGroup {
			at, repetition = h.level(s.members, at, repetition), 1 // periodic groups do not nest
		} else {
			at, repetition = h.add(s, at, repetition), s.column.Depth
		}
	}
	return at
}

// addAbsent adds an empty list or a null.
func (s *shredStep) addAbsent(repetition byte) {
	if s.kind != shredGroup {
		s.column.AddLevels(repetition, s.column.Absent)
	}
	for i := range s.members {
		s.members[i].column.AddLevels(0, 0)
	}
}

// empties adds fields that the record does not store.
func (h *Shredder) empties(steps []shredStep, repetition byte) {
	for i := range steps {
		switch s, c := &steps[i], steps[i].column; {
		case s.repeats || c.Absent < c.Present:
			s.addAbsent(repetition)
		case s.kind == shredOther:
			h.value.Data = nil
			_ = h.out.Add(s.field, &h.value, repetition) // an empty value always converts
		default:
			c.AddLevels(repetition, c.Present)
			c.AddWord(0, s.blank)
		}
	}
}

// add adds one stored value.
func (h *Shredder) add(s *shredStep, at int, repetition byte) (after int) {
	size := int(s.width)
	after = at + size
	if size == 0 {
		size = int(h.in.byteAt(at)) - 1
		after += size + 1
	}
	if size < 1 || size > int(s.longest) || after > h.end {
		return h.addOther(s, at, repetition)
	}
	c := s.column
	if s.kind == shredNumber {
		word := h.in.high(after-8) & (1<<(8*size) - 1)
		digits, sign := word>>4, word&0x0F
		if digits > s.most || !allDigits(digits) || sign <= 9 {
			return h.addOther(s, at, repetition)
		}
		const minusSigns = 1<<0xB | 1<<0xD
		negative := uint64(minusSigns) >> sign & 1
		number := (field.ValueOf(digits) ^ -negative) + negative
		h.reader.AddInt64(s.field.Index, int64(number))
		c.AddLevels(repetition, c.Present)
		c.AddWord(number, s.blank)
		return after
	}
	text := h.plain.wide(after - size)
	for size > 0 && text[size-1] == ' ' {
		size--
	}
	if marks := &h.marks[size]; wordOf(text, 0)&marks[0]|wordOf(text, 1)&marks[1]|wordOf(text, 2)&marks[2]|wordOf(text, 3)&marks[3] != 0 {
		return h.addOther(s, at, repetition)
	}
	// The move runs past the text, and the next value writes over that.
	const room = layout.LengthSize + wide
	used := len(c.Values)
	if cap(c.Values)-used < room {
		c.Values = slices.Grow(c.Values, room)
	}
	to := c.Values[used : used+room]
	binary.LittleEndian.PutUint32(to, uint32(size))
	move32((*[wide]byte)(to[layout.LengthSize:]), text)
	c.Values = c.Values[:used+layout.LengthSize+size]
	c.AddLevels(repetition, c.Present)
	return after
}

// addOther has the encoder add a value of any kind and length.
func (h *Shredder) addOther(s *shredStep, at int, repetition byte) (after int) {
	data, size, reject := s.definition.split(h.in[at:h.end])
	if reject != nil || s.definition.Options.Has(fdt.LB) && h.in[at] == escape {
		return givenUp
	}
	h.value.Data = data
	if h.out.Add(s.field, &h.value, repetition) != nil {
		return givenUp
	}
	return at + size
}
