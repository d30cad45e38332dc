package record

import (
	"bytes"
	"math/bits"
	"strconv"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout"
)

// Printer turns compressed records straight into the text of a layout.Stencil, for one goroutine:
//
//	03 C1C2  C1  03 012D   ->   {"isn":7,"AA":"AB","AB":"","AC":-12}
//
// Like a plan, it handles only what is valid. At anything else it gives up, and the record takes the general path,
// which alone decides what is rejected and why. Tests hold the two to the same text and totals.
// A move may run past its value, since the next one writes over that.
type Printer struct {
	sizes      [256]uint8           // of the short value behind a first byte: 0 for oneEmpty, and 255 for all else
	masks      [256]uint64          // the low-order bytes of a word, by their number
	marks      [64][wide / 8]uint64 // layout.NotPlain in each byte of a text, by its size
	subscripts [256]snippet         // each behind its comma

	stencil *layout.Stencil
	reader  *layout.Reader
	first   *printStep
	limit   int // of a text, up to which the steps of a whole record or element still have room
	sheets  []sheet
	texts   [][]byte

	accounts      []account
	totals, saved []int64 // by account, since the last Settle; saved lacks the record in hand
	unsettled     int     // the bytes of those records

	key     [16]byte
	keySize int
	at, end int // in the compressed record
	to      int // on the sheet of the step in hand
	value   Value
	written []byte

	in, plain window // the record, and the same through the stencil's Plain
}

// Print returns the texts of a record, which are valid until the next call. If it succeeds, the reader must
// CommitValues; the rest of the totals follows with Settle.
func (p *Printer) Print(isn uint32, compressed []byte) (texts [][]byte, done bool) {
	if len(compressed) > maxPlanned {
		return nil, false
	}
	p.begin(isn, compressed)
	for s := p.first; s != nil; s = p.unusual(s) {
		s = p.usual(s)
		if s.kind == printEnd && p.at == p.end {
			return p.finish(), true
		}
	}
	copy(p.totals, p.saved)
	return nil, false
}

func (p *Printer) begin(isn uint32, compressed []byte) {
	// A number is below 10^15 and takes 8 bytes, so the numbers of twice maxPlanned bytes fit an int64.
	if p.unsettled > maxPlanned {
		p.Settle()
	}
	p.unsettled += len(compressed)
	copy(p.saved, p.totals)
	p.reader.Begin()

	p.at, p.end = lead, lead+copy(p.in[lead:], compressed)
	p.in[p.end] = escape // is neither a usual length nor a usual count
	codepage.Translate(p.plain[lead:], compressed, (*[256]byte)(p.stencil.Plain))

	for i := range p.sheets {
		p.sheets[i].used = 0
	}
	p.keySize = len(strconv.AppendUint(p.key[:0], uint64(isn), 10))
	out := &p.sheets[0].text
	p.to = copy(out[:], p.stencil.Opening)
	*out.sixteen(p.to) = p.key
	p.to += p.keySize
}

func (p *Printer) finish() [][]byte {
	p.sheets[0].used = p.to + copy(p.sheets[0].text[p.to:], p.stencil.Closing)
	for i := range p.texts {
		p.texts[i] = p.sheets[i].text[:p.sheets[i].used]
	}
	return p.texts
}

// Settle enters the rows and sums of the records that were printed in the totals of the reader.
func (p *Printer) Settle() {
	for i, a := range p.accounts {
		if a.rows {
			p.reader.Enter(a.column, p.totals[i], 0)
		} else {
			p.reader.Enter(a.column, 0, p.totals[i])
		}
	}
	clear(p.totals)
	p.unsettled = 0
}

// usual runs steps as long as they need no call, so that all stays in registers. It returns the first that it did not run.
func (p *Printer) usual(s *printStep) *printStep {
	out, at, to := &s.sheet.text, p.at, p.to
steps:
	for {
		if s.kind > printNumber {
			switch s.kind {
			case printOpen:
				count := int(p.in.byteAt(at))
				if count > MaxOccurrences {
					break steps
				}
				at, to = at+1, s.putLead(out, to)
				if count == 0 {
					to, s = s.last.put(out, to), s.jump.next
					continue
				}
				*s.total += int64(count)
				s.jump.count, s.jump.done = count, 1
			case printRow:
				*out.sixteen(to) = p.key
				to += p.keySize
				if s.outer != nil {
					to = p.subscripts[uint8(s.outer.done)].put(out, to)
				}
				to, s = p.subscripts[uint8(s.jump.done)].put(out, to), s.next
				continue
			case printClose:
				if to > p.limit {
					break steps
				}
				if s.done < s.count {
					s.done++
					to, s = s.again.put(out, to), s.jump
					continue
				}
				to = s.last.put(out, to)
			default:
				break steps
			}
			s.sheet.used, s = to, s.next
			out, to = &s.sheet.text, s.sheet.used
			continue
		}

		size, after := int(s.width), at+int(s.width)
		if s.prefix != 0 {
			head := p.in.byteAt(at)
			if p.sizes[head]-s.least > s.span {
				break
			}
			size, after = int(head&headSize)-1, at+int(head&headSize)
		}
		if after > p.end {
			break
		}
		start := s.putLead(out, to)
		if s.kind == printNumber {
			word := (p.in.high(after-8)^plus)&p.masks[uint8(size)] ^ plus // no bytes are zero
			digits, sign := word>>4, word&0x0F
			if digits > s.most || !allDigits(word) || sign <= 9 {
				break
			}
			const minusSigns = 1<<0xB | 1<<0xD
			negative := minusSigns >> sign & (-digits >> 63)
			*s.total += int64((field.ValueOf(digits) ^ -negative) + negative)
			out.put(start, '-')
			start += int(negative)
			count := (bits.Len64(digits|s.one) + 3) >> 2
			first := digits << ((64 - 4*count) & 63)
			out.putHigh(start, spread(uint32(first>>32))|'0'*everyByte)
			if s.most|s.one >= 1<<32 {
				out.putHigh(start+8, spread(uint32(first))|'0'*everyByte)
			}
			to = start + count
			if s.scale > 0 {
				out.put(to-int(s.scale), '.')
				out.putHigh(to-int(s.scale)+1, spread(uint32(digits)<<((32-4*s.scale)&31))|'0'*everyByte)
				to++
			}
			at, s = after, s.next
			continue
		}

		// An empty value is stored as one blank. Any other blank at the end is left to unusual.
		text := p.plain.wide(after - size)
		size -= oneIf(p.plain.byteAt(after-1) == ' ')
		marks := &p.marks[size&63]
		marked := wordOf(text, 0) & marks[0]
		*out.sixteen(start) = [16]byte(text[:])
		if s.kind > printText8 {
			marked |= wordOf(text, 1) & marks[1]
		}
		if s.kind > printText16 {
			marked |= wordOf(text, 2)&marks[2] | wordOf(text, 3)&marks[3]
			*out.sixteen(start + 16) = [16]byte(text[16:])
		}
		if marked != 0 || out.byteAt(start+size-1) == ' ' {
			break
		}
		out.put(start+size, '"')
		at, to, s = after, start+size+1, s.next
	}
	p.at, p.to = at, to
	return s
}

func (s *printStep) putLead(out *window, to int) (end int) {
	*out.sixteen(to) = [16]byte(s.lead[:])
	if s.leadSize > 16 {
		move32(out.wide(to+16), (*[wide]byte)(s.lead[16:]))
	}
	return to + int(s.leadSize)
}

func (s *snippet) put(out *window, to int) (end int) {
	*out.eight(to) = s.text
	return to + s.size
}

func oneIf(truth bool) int {
	if truth {
		return 1
	}
	return 0
}

// unusual runs a step that usual did not. It returns the next, or nil to give up on the record.
func (p *Printer) unusual(s *printStep) *printStep {
	single := s.siblings != nil // it is no value of an MU field
	switch run := int(p.in.byteAt(p.at)) - escape; {
	case s.kind > printOpen, p.to > p.limit:
		return nil
	case single && p.at == p.end:
		return p.empties(s, s.siblings[len(s.siblings)-1])
	case single && run > 0 && run <= s.nullable:
		p.at++
		return p.empties(s, s.siblings[run])
	case s.kind == printOpen:
		return nil
	}
	return p.other(s)
}

// empties writes the fields from first up to next.
func (p *Printer) empties(first, next *printStep) *printStep {
	p.to += copy(first.sheet.text[p.to:], first.empties[:len(first.empties)-len(next.empties)])
	return next
}

// other writes a value of any kind and length.
func (p *Printer) other(s *printStep) *printStep {
	data, size, reject := s.field.split(p.in[p.at:p.end])
	if reject != nil || s.field.Options.Has(fdt.LB) && p.in[p.at] == escape {
		return nil
	}
	p.at += size
	p.written = append(p.written[:0], s.bare...)
	if text := p.plain[p.at-len(data) : p.at]; s.kind <= printText32 && bytes.IndexByte(text, layout.NotPlain) < 0 {
		p.written = append(append(append(p.written, '"'), bytes.TrimRight(text, " ")...), '"')
	} else {
		var err error
		p.value.Data = data
		if p.written, err = p.stencil.Write(p.written, s.column, &p.value); err != nil {
			return nil
		}
	}
	if p.to+len(p.written) > p.limit {
		return nil
	}
	p.to += copy(s.sheet.text[p.to:], p.written)
	return s.next
}
