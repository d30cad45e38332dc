package record

import (
	"math/bits"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// Compressing drops what pads each value and puts its length in front. The usual value fits a word or two, so it is
// loaded, trimmed by counting bits, and stored whole, without a loop over its bytes:
//
//	A field of 8:  C1 C2 40 40 40 40 40 40  ->  xor blanks, 48 trailing zero bits  ->  03 C1 C2
//	P field of 4:  00 00 12 3C              ->  16 leading zero bits, sign C to F  ->  03 12 3F

// squeezer runs a plan to compress. A move may run past its value, since the next one writes over that.
type squeezer struct {
	in, out window
	// signs gives the stored sign for that of a packed number, and zoneSigns for the last zone of an unpacked one; 0 is invalid.
	signs, zoneSigns [16]byte
	zones            zones
	blanks           uint64
	text             *window // in, in the file's code page

	*plan
	owner *Compressor

	at, end             int // in the uncompressed record
	to                  int // in the output
	keep                int // the end of the last thing that cannot be left out
	head                int // of the field before: above escape for a run, and 0 if its value was dropped
	values, occurrences repeat
	value               []byte
}

// repeat is an MU field or a periodic group that is being compressed.
type repeat struct {
	count, done int // of the input
	place       int // of the count in the output
	stored, end int // the count so far, and where the last occurrence that it includes ends
}

// noRun is a head that neither is a run nor says that a value was dropped.
const noRun = 1

func newSqueezer(c *Compressor) *squeezer {
	z := &squeezer{plan: c.plan, owner: c, zones: zonesOf(c.Architecture), blanks: uint64(c.alpha.blank[0]) * everyByte}
	z.text = &z.in
	if z.table != nil {
		z.text = new(window)
	}
	z.signs = [16]byte{0xA: plus, 0xB: minus, 0xC: plus, 0xD: minus, 0xE: plus, 0xF: plus}
	z.zoneSigns = z.signs
	if c.Architecture.ASCII {
		z.zoneSigns = [16]byte{0x3: plus, 0x7: minus}
	}
	return z
}

func (z *squeezer) squeeze(dst, uncompressed []byte) ([]byte, bool) {
	// Bytes that are not copied can only be ones after the last field, or the record is given up.
	z.at, z.end = 0, copy(z.in[:maxPlanned], uncompressed)
	z.to, z.keep, z.head = 0, 0, noRun
	if z.table != nil {
		codepage.Translate(z.text[:], uncompressed[:z.end], z.table)
	}
	for s := z.usual(&z.steps[0]); s.kind != endStep; s = z.usual(s) {
		s = z.unusual(s)
		if s == nil {
			return dst, false
		}
	}
	if z.at > z.end || z.to > maxPlanned || z.keep > z.owner.MaxLength {
		return dst, false
	}
	z.owner.in, z.owner.at = uncompressed, z.at
	return append(dst, z.out[:z.keep]...), true
}

// usual runs steps as long as they need no call, so that all stays in registers. It returns the first that it did not run.
func (z *squeezer) usual(s *step) *step {
	in, out, at, to, keep, last := &z.in, &z.out, z.at, z.to, z.keep, z.head
steps:
	for {
		var size int // of the stored value; 0 if it is empty
		switch s.kind {
		case text8Step:
			out.putLow(to+s.prefix, z.text.low(at))
			size = usedBytes((in.low(at) ^ z.blanks) & s.mask)
		case text16Step:
			*out.sixteen(to + s.prefix) = *z.text.sixteen(at)
			size = usedOf(lastUsed(in.low(at)^z.blanks, 0, (wordOf(in.wide(at), 1)^z.blanks)&s.mask, 8))
		case text24Step:
			move32(out.wide(to+s.prefix), z.text.wide(at))
			word, offset := lastUsed(in.low(at)^z.blanks, 0, wordOf(in.wide(at), 1)^z.blanks, 8)
			size = usedOf(lastUsed(word, offset, (wordOf(in.wide(at), 2)^z.blanks)&s.mask, 16))
		case text32Step:
			move32(out.wide(to+s.prefix), z.text.wide(at))
			word, offset := lastUsed(in.low(at)^z.blanks, 0, wordOf(in.wide(at), 1)^z.blanks, 8)
			word, offset = lastUsed(word, offset, wordOf(in.wide(at), 2)^z.blanks, 16)
			size = usedOf(lastUsed(word, offset, (wordOf(in.wide(at), 3)^z.blanks)&s.mask, 24))
		case binaryStep:
			word := in.high(at) >> (s.unused & 63)
			size = usedBytes(word)
			z.putNumber(s, to, word, size)
		case reversedStep:
			word := in.low(at) & s.mask
			size = usedBytes(word)
			z.putNumber(s, to, word, size)
		case packedStep:
			word := in.high(at) >> (s.unused & 63)
			sign := z.signs[word&0xF]
			if sign == 0 || !allDigits(word) {
				break steps
			}
			word, size = signed(word&^0xF, sign)
			z.putNumber(s, to, word, size)
		case zoned8Step:
			word := in.high(at) >> (s.unused & 63)
			sign := z.zoneSigns[word>>4&0xF]
			word = (word ^ z.zones.digits) & s.mask &^ 0xF0
			if sign == 0 || !allBelowTen(word) {
				break steps
			}
			word, size = signed(gather(word)<<4, sign)
			z.putNumber(s, to, word, size)
		case zoned15Step:
			first, word := (in.high(at)^z.zones.digits)>>(s.unused&63), in.high(at+s.length-8)
			sign := z.zoneSigns[word>>4&0xF]
			word = (word ^ z.zones.digits) &^ 0xF0
			if sign == 0 || !allBelowTen(first) || !allBelowTen(word) {
				break steps
			}
			word, size = signed(gather(first)<<36|gather(word)<<4, sign)
			z.putNumber(s, to, word, size)
		case valuesStep, occurrencesStep:
			count := z.count(s, at)
			if count > MaxOccurrences || to > maxPlanned {
				break steps
			}
			r := &z.values
			if s.kind == occurrencesStep {
				r = &z.occurrences
			}
			r.count, r.done, r.place, r.stored, r.end = count, 0, to, 0, to+1
			out.put(to, 0)
			at, to, last = at+s.length, to+1, noRun
			if count == 0 {
				s = s.jump
			} else {
				s = s.next
			}
			continue
		case nextValueStep:
			r := &z.values
			r.stored += min(last, 1)
			r.done++
			if r.done < r.count {
				s = s.jump
				continue
			}
			out.put(r.place, byte(r.stored))
			s = s.next
			continue
		case nextOccurrenceStep:
			r := &z.occurrences
			if to > maxPlanned {
				break steps
			}
			r.done++
			if !s.trims || keep > r.end {
				r.stored, r.end, keep = r.done, to, max(keep, r.place+1)
			}
			last = noRun
			if r.done < r.count {
				s = s.jump
				continue
			}
			out.put(r.place, byte(r.stored))
			to, s = r.end, s.next
			continue
		default:
			break steps
		}
		if s.width != 0 {
			to, last = to+s.width, noRun
		} else {
			head := s.emptyHead
			if size != 0 {
				head = size + 1
			}
			if head&last >= escape { // the run before grows
				break
			}
			out.put(to, byte(head))
			to, last = to+head&headSize, head
		}
		if size|int(s.kept) != 0 {
			keep = to
		}
		at, s = at+s.length, s.next
	}
	z.at, z.to, z.keep, z.head = at, to, keep, last
	return s
}

// lastUsed returns the later of two words of text with its offset, unless that is all blanks, which are zeros here.
func lastUsed(word uint64, offset int, later uint64, laterOffset int) (uint64, int) {
	if later != 0 {
		word, offset = later, laterOffset
	}
	return word, offset
}

// usedOf returns the size of a text whose last used word is at an offset.
func usedOf(word uint64, offset int) int { return offset + usedBytes(word) }

// signed adds the sign to a packed number, and returns its size, which is 0 for zero.
func signed(digits uint64, sign byte) (packed uint64, size int) {
	packed = digits | uint64(sign)
	if digits == 0 {
		packed = plus
	}
	return packed, usedBytes(digits)
}

func (z *squeezer) putNumber(s *step, to int, word uint64, size int) {
	z.out.putHigh(to+s.prefix, word<<(-8*max(size, int(s.fewest))&63))
}

// count returns the count in the input, or the n of MU(n) or PE(n).
func (z *squeezer) count(s *step, at int) int {
	switch s.length {
	case 0:
		return s.element.span.Last
	case 1:
		return int(z.in.byteAt(at))
	}
	return int(bits.RotateLeft16(uint16(z.in.low(at)), int(s.unused)))
}

// unusual runs a step that usual did not. It returns the next, or nil to give up on the record.
func (z *squeezer) unusual(s *step) *step {
	if s.kind > otherStep || z.at+s.length > z.end || z.to > maxPlanned {
		return nil
	}
	if next := z.passEmpty(s); next != s {
		z.addRun(next.index - s.index)
		z.at += next.image - s.image
		return next
	}
	if s.kind == textStep {
		return z.longText(s)
	}
	return z.other(s)
}

// passEmpty compares the NU fields from s on with their image, and returns the first step that may have a value.
func (z *squeezer) passEmpty(s *step) *step {
	in, p, after := &z.in, z.plan, &z.steps[s.index+s.suppressed]
	shift, end := z.at-s.image, after.image
	differs := func(at int) uint64 { return (in.low(at+shift) ^ p.image.low(at)) & p.care.low(at) }
	at := s.image
	for at < end && differs(at)|differs(at+8)|differs(at+16)|differs(at+24) == 0 {
		at += wide
	}
	for at < end && differs(at) == 0 {
		at += 8
	}
	at += bits.TrailingZeros64(differs(at)) >> 3
	if at < end {
		return &p.steps[p.stepAt[at]]
	}
	return after
}

// addRun writes empty fields, as part of the run before if there is one.
func (z *squeezer) addRun(fields int) {
	if z.head > escape {
		z.to, fields = z.to-1, fields+z.head-escape
	}
	for ; fields > 0; fields -= maxRun {
		z.head = escape + min(fields, maxRun)
		z.out.put(z.to, byte(z.head))
		z.to++
	}
}

func (z *squeezer) longText(s *step) *step {
	size := len(z.owner.alpha.trim(z.in[z.at : z.at+s.length]))
	if z.lacks(z.in[z.at : z.at+size]) {
		return nil
	}
	z.store(s, z.text[z.at:z.at+max(size, 1)], size == 0)
	z.at += s.length
	return s.next
}

// other compresses a value as the general path does.
func (z *squeezer) other(s *step) *step {
	c, e, size := z.owner, s.element, s.length
	if e.length == 0 {
		total := c.prefixValue(z.in[z.at : z.at+e.prefix])
		size = int(total)
		if total > maxPlanned || size < e.prefix || z.at+size > z.end {
			return nil
		}
	}
	content, null, reject := c.convert(e, place{}, z.in[z.at+e.prefix:z.at+size])
	if reject == nil {
		z.value, reject = e.field.appendNormal(z.value[:0], content)
	}
	switch {
	case reject != nil, null && e.field.Options.Has(fdt.NN):
		return nil
	case null:
		z.addRun(1)
	default:
		z.store(s, z.value, e.field.isEmpty(z.value))
	}
	z.at += size
	return s.next
}

// store writes a value that is in its stored form.
func (z *squeezer) store(s *step, value []byte, empty bool) {
	switch {
	case empty && s.emptyHead == oneEmpty:
		z.addRun(1)
	case empty && s.emptyHead == 0:
		z.head = 0
	default:
		z.to, z.head = len(append(appendLength(z.out[:z.to], s.element.field, Value{Data: value}), value...)), noRun
		if !empty || s.kept != 0 {
			z.keep = z.to
		}
	}
}
