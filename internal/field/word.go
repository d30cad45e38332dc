package field

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// Digits are converted a word at a time, since a loop over them ends where the processor does not expect it.
// Each step joins neighbouring groups of digits, or parts them:
//
//	0x1234  ->  12, 34 in two bytes  ->  1234

const (
	everyByte  = 0x0101010101010101
	minusSigns = 1<<0xB | 1<<0xD
)

// ValueOf returns the value of a word whose half bytes are digits.
func ValueOf(word uint64) uint64 {
	word -= (word >> 4 & (0x0F * everyByte)) * (1<<4 - 10)
	word -= (word >> 8 & 0x00FF00FF00FF00FF) * (1<<8 - 100)
	word -= (word >> 16 & 0x0000FFFF0000FFFF) * (1<<16 - 10_000)
	return word - (word>>32)*(1<<32-100_000_000)
}

// digitsOf is the reverse of ValueOf. It divides by 100 and by 10 in every lane at once, by multiplying.
func digitsOf(value uint64) uint64 {
	word := value + value/100_000_000*(1<<32-100_000_000)
	word += ((word>>32)/10_000<<32 | (word&0xFFFFFFFF)/10_000) * (1<<16 - 10_000)
	const lanes = 0x0000FFFF0000FFFF
	hundreds := func(pair uint64) uint64 { return pair * 5243 >> 19 & 0x0000007F0000007F }
	word += (hundreds(word&lanes) | hundreds(word>>16&lanes)<<16) * (1<<8 - 100)
	const bytes = 0x00FF00FF00FF00FF
	tens := func(four uint64) uint64 { return four * 103 >> 10 & 0x000F000F000F000F }
	return word + (tens(word&bytes)|tens(word>>8&bytes)<<8)*(1<<4-10)
}

// invalidDigits is not 0 if a half byte is above 9, which takes the 8 bit with the 4 or the 2.
func invalidDigits(word uint64) uint64 { return word & (word<<1 | word<<2) & (0x88 * everyByte) }

// characters returns the text of eight digits.
func characters(digits uint64) uint64 {
	digits = (digits | digits<<16) & 0x0000FFFF0000FFFF
	digits = (digits | digits<<8) & 0x00FF00FF00FF00FF
	return (digits|digits<<4)&(0x0F*everyByte) | '0'*everyByte
}

func putCharacters(text *[wordDigits]byte, digits uint64) {
	binary.BigEndian.PutUint64(text[:], characters(digits>>32))
	binary.BigEndian.PutUint64(text[8:], characters(digits&0xFFFFFFFF))
}

// PackedWord is Packed.Read for a valid field of 1 to 8 bytes at the start of data, which has at least 8.
func PackedWord(data []byte, size int) Number {
	word := binary.BigEndian.Uint64(data) >> ((64 - 8*size) & 63)
	return Number{low: word >> 4, negative: minusSigns>>(word&0x0F)&(-(word>>4)>>63) == 1}
}

// PackedInt64 is the Int64 of PackedWord.
func PackedInt64(data []byte, size int) int64 {
	word := binary.BigEndian.Uint64(data) >> ((64 - 8*size) & 63)
	return int64(ValueOf(word>>4)) * (1 - 2*(minusSigns>>(word&0x0F)&1))
}

// AppendWord is Append without a loop, for a number that one word holds with its leading zeros.
func (n Number) AppendWord(dst []byte) []byte {
	if n.high != 0 || uint8(n.scale) >= wordDigits {
		return n.Append(dst)
	}
	count, start := max((bits.Len64(n.low)+3)>>2, int(n.scale)+1), len(dst)
	out := slices.Grow(dst, 2+wordDigits)[:start+2+wordDigits]
	out[start] = '-'
	if n.negative {
		start++
	}
	putCharacters((*[wordDigits]byte)(out[start:]), n.low<<((64-4*count)&63))
	if n.scale == 0 {
		return out[:start+count]
	}
	return insertPoint(out[:start+count], int(n.scale))
}

// ParseShort reads a valid number such as -12.5 and gives it a scale, if that loses nothing and one word holds the digits.
func ParseShort(text []byte, scale int) (n Number, short bool) {
	if len(text) == 0 || len(text) > wordDigits {
		return n, false
	}
	first, zeros := 0, scale
	if text[0] == '-' {
		first = 1
	}
	var word uint64
	for i := first; i < len(text); i++ {
		switch digit := text[i] - '0'; {
		case digit <= 9:
			word = word<<4 | uint64(digit)
		case text[i] == '.':
			zeros = scale - (len(text) - i - 1)
		default:
			return n, false
		}
	}
	if zeros < 0 || len(text)+zeros > wordDigits {
		return n, false
	}
	return Number{low: word << (4 * zeros & 63), scale: int8(scale), negative: first == 1 && word != 0}, true
}

// AppendPacked appends a number without its point, as the shortest packed field that holds it.
func (n Number) AppendPacked(dst []byte, plus Plus) []byte {
	size := Packed.Size(n.Digits())
	if size > 8 {
		dst = append(dst, make([]byte, size)...)
		Packed.Put(dst[len(dst)-size:], n, plus)
		return dst
	}
	sign := uint64(plus)
	if n.negative {
		sign = minus
	}
	return binary.BigEndian.AppendUint64(dst, (n.low<<4|sign)<<((64-8*size)&63))[:len(dst)+size]
}
