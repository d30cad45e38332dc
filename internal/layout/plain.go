package layout

import (
	"encoding/binary"
	"slices"
	"unicode/utf8"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// Plain is the fast way to write text of Usage Characters: it gives the ASCII for each stored byte
// that a format takes as it is, and NotPlain for any other.
type Plain [256]byte

// NotPlain is the one bit that no plain character has.
const NotPlain = utf8.RuneSelf

// NewPlain returns the table for a format that has a rule for the control characters and those in special.
func (l *Layout) NewPlain(special ...rune) *Plain {
	p, page := new(Plain), l.Page
	for b := range p {
		if r := page.Rune(byte(b)); r >= ' ' && r <= '~' && !slices.Contains(special, r) {
			p[b] = byte(r)
		} else {
			p[b] = NotPlain
		}
	}
	return p
}

// AppendQuoted is AppendPlain between double quotes.
func (r *Reader) AppendQuoted(dst []byte, p *Plain, f *Field, v *Value) (out []byte, ok bool) {
	if out, ok = r.AppendPlain(append(dst, '"'), p, f, v); !ok {
		return dst, false
	}
	return append(out, '"'), true
}

// AppendPlain appends a value of a Text field, if it is all plain.
func (r *Reader) AppendPlain(dst []byte, p *Plain, f *Field, v *Value) (out []byte, ok bool) {
	data, size := r.onward(f, v), len(v.Data)
	if f.Usage != Characters || v.Reference || data == nil {
		return dst, size == 0 && f.Usage == Characters && !v.Reference
	}
	if r.table != p { // the whole record at once takes less time than its texts one by one
		r.table, r.translated = p, slices.Grow(r.translated[:0], len(r.padded))[:len(r.padded)]
		codepage.Translate(r.translated, r.padded, (*[256]byte)(p))
	}
	data = r.translated[len(r.padded)-len(data):]
	for size > 0 && data[size-1] == ' ' && !f.KeepsBlanks {
		size--
	}
	out = slices.Grow(dst, size+8)
	text, seen := out[len(dst):len(dst)+size+8], uint64(0)
	for at := 0; at < size; at += 8 {
		word := binary.LittleEndian.Uint64(data[at:])
		binary.LittleEndian.PutUint64(text[at:], word)
		seen |= word << (8 * max(0, at+8-size) & 63)
	}
	if seen&(NotPlain*0x0101010101010101) != 0 {
		return out, false
	}
	return out[:len(dst)+size], true
}
