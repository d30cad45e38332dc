package record

import (
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// expander runs a plan to decompress. A move may run past its value, since the next one writes over that.
type expander struct {
	in, own window
	out     *window     // own, or the spare room of the caller
	masks   [256]uint64 // the low-order bytes of a word, by their number
	blanks  [wide]byte
	zones   zones
	text    *window // in, in the output's code page

	*plan
	owner *Decompressor
	limit int

	at, end             int // in the compressed record
	to                  int // in the output
	values, occurrences int // still to come
	value               []byte
}

// lead is the room before the compressed record, since a number is read as the word that it ends.
const lead = 8

func newExpander(d *Decompressor) *expander {
	x := &expander{plan: d.plan, owner: d, zones: zonesOf(d.Architecture), limit: min(d.MaxLength, maxPlanned)}
	x.text = &x.in
	if x.table != nil {
		x.text = new(window)
	}
	for n := range x.masks {
		x.masks[n] = 1<<(8*n) - 1
	}
	d.alpha.pad(x.blanks[:0], wide)
	return x
}

func (x *expander) expand(dst, compressed []byte) ([]byte, bool) {
	if len(compressed) > maxPlanned {
		return dst, false
	}
	x.at, x.end, x.to = lead, lead+copy(x.in[lead:], compressed), 0
	x.in[x.end] = escape // is neither a usual length nor a usual count
	if x.table != nil {
		codepage.Translate(x.text[lead:], compressed, x.table)
	}
	inPlace := cap(dst)-len(dst) >= len(window{})
	x.out = &x.own
	if inPlace {
		x.out = (*window)(dst[len(dst):cap(dst)])
	}
	for s := x.usual(&x.steps[0]); s.kind != endStep; s = x.usual(s) {
		s = x.unusual(s)
		if s == nil {
			return dst, false
		}
	}
	if x.at != x.end || x.to > x.limit {
		return dst, false
	}
	if inPlace {
		return dst[:len(dst)+x.to], true
	}
	return append(dst, x.out[:x.to]...), true
}

// usual runs steps as long as they need no call, so that all stays in registers. It returns the first that it did not run.
// A length that leads past the end of the record shows later, since nothing leads back to it.
func (x *expander) usual(s *step) *step {
	in, out, text, at, to := &x.in, x.out, x.text, x.at, x.to
	_, _ = out[0], text[0] // no check for nil in the loop
steps:
	for {
		head := int(in.byteAt(at))
		if !s.usual[head] {
			break
		}
		taken := head&s.sizeMask + s.width
		size := taken - s.prefix
		switch s.kind {
		case text8Step:
			out.putLow(to, text.low(at+s.prefix))
			out.putLow(to+size, wordOf(&x.blanks, 0))
		case text16Step:
			*out.sixteen(to) = *text.sixteen(at + s.prefix)
			*out.sixteen(to + size) = [16]byte(x.blanks[:])
		case text24Step, text32Step:
			move32(out.wide(to), text.wide(at+s.prefix))
			move32(out.wide(to+size), &x.blanks)
		case binaryStep:
			out.putHigh(to, in.high(at+taken-8)&x.masks[uint8(size)]<<(s.unused&63))
		case reversedStep:
			out.putLow(to, in.high(at+taken-8)&x.masks[uint8(size)])
		case packedStep:
			word := x.packed(at+taken, size)
			if !isNormal(word) {
				break steps
			}
			out.putHigh(to, word<<(s.unused&63))
		case zoned8Step:
			word := x.packed(at+taken, size)
			if !isNormal(word) || word > s.largest {
				break steps
			}
			out.putHigh(to, x.lastEight(word)<<(s.unused&63))
		case zoned15Step:
			word := x.packed(at+taken, size)
			if !isNormal(word) || word > s.largest {
				break steps
			}
			out.putHigh(to, (spread(uint32(word>>36))|x.zones.digits)<<(s.unused&63))
			out.putHigh(to+s.length-8, x.lastEight(word))
		case valuesStep, occurrencesStep:
			if head == 0 && s.jump.image-s.image <= wide {
				move32(out.wide(to), x.image.wide(s.image))
				at, to, s = at+1, to+s.jump.image-s.image, s.jump
				continue
			}
			if head == 0 || to > x.limit {
				break steps
			}
			x.values = head
			if s.kind == occurrencesStep {
				x.occurrences = head
			}
			out.putLow(to, uint64(head)<<(s.unused&63))
			taken = 1
		case nextValueStep:
			x.values--
			if x.values > 0 {
				s = s.jump
				continue
			}
		case nextOccurrenceStep:
			x.occurrences--
			if x.occurrences > 0 {
				s = s.jump
				continue
			}
		default:
			break steps
		}
		at, to, s = at+taken, to+s.length, s.next
	}
	x.at, x.to = at, to
	return s
}

// packed returns the stored decimal that ends before a position. No bytes are zero.
func (x *expander) packed(after, size int) uint64 {
	return (x.in.high(after-8)^plus)&x.masks[uint8(size)] ^ plus
}

// isNormal reports whether a packed number is valid, and has the sign that it is given out with.
func isNormal(word uint64) bool { return allDigits(word) && word&minus == minus && word != minus }

// lastEight returns the last digits of a packed number, unpacked and signed.
func (x *expander) lastEight(word uint64) uint64 {
	return (spread(uint32(word>>4)) | x.zones.digits) ^ x.zones.minus&(word>>1&1-1)
}

// unusual runs a step that usual did not. It returns the next, or nil to give up on the record.
func (x *expander) unusual(s *step) *step {
	head, ended := x.in.byteAt(x.at), x.at == x.end
	switch counts := s.kind > otherStep; {
	case x.at > x.end, x.to > x.limit, ended && !counts && s.singles == 0:
		return nil
	case ended && counts:
		return x.empties(s, s.jump, 0)
	case ended:
		return x.empties(s, &x.steps[s.index+s.singles], 0)
	case counts && head == 0:
		return x.empties(s, s.jump, 1)
	case counts:
		return nil
	case s.prefix > 0 && head > escape && int(head-escape) <= s.nullable:
		return x.empties(s, &x.steps[s.index+int(head-escape)], 1)
	case s.kind == textStep && head > 1 && int(head) <= min(s.length+1, x.end-x.at):
		return x.longText(s, int(head)-1)
	}
	return x.other(s)
}

// empties writes the image of the steps before next, for which the compressed record has size bytes.
func (x *expander) empties(first, next *step, size int) *step {
	x.to += copy(x.out[x.to:], x.image[first.image:next.image])
	x.at += size
	for s := first; s.nulls < next.nulls; s = s.next {
		if s.next.nulls > s.nulls {
			x.owner.note(s.element.field, NullAsEmpty)
		}
	}
	return next
}

func (x *expander) longText(s *step, size int) *step {
	start := x.at + 1
	if x.lacks(x.in[start : start+size]) {
		return nil
	}
	copy(x.out[x.to:], x.image[s.image:s.next.image])
	copy(x.out[x.to:], x.text[start:start+size])
	x.at, x.to = start+size, x.to+s.length
	return s.next
}

// other expands a value as the general path does.
func (x *expander) other(s *step) *step {
	e := s.element
	data, size, reject := e.field.split(x.in[x.at:x.end])
	if reject != nil || e.field.Options.Has(fdt.LB) && x.in[x.at] == escape {
		return nil
	}
	if x.value, reject = x.owner.appendValue(x.value[:0], e, &Value{Data: data}); reject != nil {
		return nil
	}
	copy(x.out[x.to:], x.value)
	x.at, x.to = x.at+size, x.to+len(x.value)
	return s.next
}
