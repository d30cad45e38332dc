package field

import (
	"cmp"
	"encoding/binary"
	"math/big"
	"math/bits"
	"strings"
)

// A Number keeps its digits as packed decimal does, one in each half byte of two words. Reading a packed field is
// then a shift, comparing is that of two words, and a digit that is invalid keeps its place in the order:
//
//	X'0012345D' with 2 decimals  ->  {low: 0x12345, scale: 2, negative: true}  ->  -123.45

// MaxDigits is the most digits that a decimal field has on z/OS.
const MaxDigits = 31

const (
	wordDigits  = 16
	wordLimit   = 10_000_000_000_000_000
	capacity    = 2 * wordDigits // leaves room for the carry of a sum
	int64Digits = 18
)

// Number is an exact decimal number. The zero value is 0.
type Number struct {
	high, low uint64
	scale     int8 // the digits after the point; below 0, the zeros that follow the digits
	negative  bool // for zero, only under Dialect.SignedZero
}

// NumberOf returns an integer.
func NumberOf(magnitude uint64, negative bool) Number {
	return Number{high: digitsOf(magnitude / wordLimit), low: digitsOf(magnitude % wordLimit), negative: negative && magnitude != 0}
}

// Int returns an integer.
func Int(value int64) Number {
	if value < 0 {
		return NumberOf(-uint64(value), true)
	}
	return NumberOf(uint64(value), false)
}

// FromDigits returns the integer that up to MaxDigits ASCII digits spell.
func FromDigits(digits []byte, negative bool) (n Number) {
	for _, digit := range digits {
		n.push(digit & 0xF)
	}
	n.negative = negative && !n.IsZero()
	return n
}

// Nines returns the largest integer of so many digits.
func Nines(digits int) Number { return FromDigits([]byte(strings.Repeat("9", digits)), false) }

// ParseInteger reads a constant such as 5, +5 or -5. It keeps the sign of -0.
func ParseInteger(text string) (n Number, ok bool) {
	digits, negative := strings.CutPrefix(text, "-")
	if !negative {
		digits = strings.TrimPrefix(text, "+")
	}
	if digits == "" || len(digits) > MaxDigits || strings.Trim(digits, "0123456789") != "" {
		return n, false
	}
	n = FromDigits([]byte(digits), false)
	n.negative = negative
	return n, true
}

func (n *Number) push(digit byte) { n.high, n.low = n.high<<4|n.low>>60, n.low<<4|uint64(digit) }

// Scaled returns the same digits with scale of them after the point.
func (n Number) Scaled(scale int) Number {
	n.scale = int8(scale)
	return n
}

// Scale returns the number of digits after the point.
func (n Number) Scale() int { return int(n.scale) }

// IsZero reports whether n is zero, of either sign.
func (n Number) IsZero() bool { return n.high|n.low == 0 }

// Negative reports whether n has a minus sign.
func (n Number) Negative() bool { return n.negative }

// Neg returns -n.
func (n Number) Neg() Number {
	n.negative = !n.negative && !n.IsZero()
	return n
}

// PlainZero returns n, but +0 for -0.
func (n Number) PlainZero() Number {
	n.negative = n.negative && !n.IsZero()
	return n
}

// Digits returns the number of digits without leading zeros, which is 0 for zero.
func (n Number) Digits() int {
	if n.high != 0 {
		return wordDigits + (bits.Len64(n.high)+3)/4
	}
	return (bits.Len64(n.low) + 3) / 4
}

// Low returns the last digits of n, with its sign.
func (n Number) Low(digits int) Number {
	n.low &= 1<<(4*min(digits, wordDigits)) - 1
	n.high &= 1<<(4*min(max(digits-wordDigits, 0), wordDigits)) - 1
	return n
}

func (n Number) hasOnlyDigits() bool { return invalidDigits(n.high)|invalidDigits(n.low) == 0 }

func (n Number) compareMagnitude(m Number) int {
	if n.high != m.high {
		return cmp.Compare(n.high, m.high)
	}
	return cmp.Compare(n.low, m.low)
}

// Compare returns -1, 0 or 1 as n is below, equal to or above m.
func (n Number) Compare(m Number) int {
	switch {
	case n.scale != m.scale:
		return n.Rat().Cmp(m.Rat())
	case n.negative && m.negative:
		return m.compareMagnitude(n)
	case n.negative:
		return -1
	case m.negative:
		return 1
	}
	return n.compareMagnitude(m)
}

// Plus returns the sum of two numbers of one scale and at most MaxDigits digits.
func (n Number) Plus(m Number) Number {
	if n.compareMagnitude(m) < 0 {
		n, m = m, n
	}
	high, low := int64(ValueOf(n.high)), int64(ValueOf(n.low))
	if n.negative == m.negative {
		high, low = high+int64(ValueOf(m.high)), low+int64(ValueOf(m.low))
	} else {
		high, low = high-int64(ValueOf(m.high))-1, low-int64(ValueOf(m.low))+wordLimit
	}
	n.high, n.low = digitsOf(uint64(high+low/wordLimit)), digitsOf(uint64(low%wordLimit))
	return n.PlainZero()
}

// magnitude returns the digits as a binary number of 128 bits.
func (n Number) magnitude() (high, low uint64) {
	high, low = bits.Mul64(ValueOf(n.high), wordLimit)
	low, carry := bits.Add64(low, ValueOf(n.low), 0)
	return high + carry, low
}

// Magnitude returns the digits without point and sign, and whether 64 bits hold them.
func (n Number) Magnitude() (value uint64, fits bool) {
	high, low := n.magnitude()
	return low, high == 0
}

// Int64 returns the low 64 bits of the number without its point, in two's complement.
func (n Number) Int64() int64 {
	_, low := n.magnitude()
	if n.negative {
		return -int64(low)
	}
	return int64(low)
}

// AppendInt128 appends the number without its point in two's complement, high-order byte first.
func (n Number) AppendInt128(dst []byte) []byte {
	high, low := n.magnitude()
	if n.negative {
		var borrow uint64
		low, borrow = bits.Sub64(0, low, 0)
		high = -high - borrow
	}
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, high), low)
}

// Rat returns the number exactly.
func (n Number) Rat() *big.Rat {
	var sum Sum
	sum.Add(n)
	return sum.Rat(n.Scale())
}

// AppendDigits appends the digits as ASCII, with zeros in front up to width. At a width of 0, zero has none.
func (n Number) AppendDigits(dst []byte, width int) []byte {
	var text [capacity]byte
	if max(width, n.Digits()) > wordDigits {
		putCharacters((*[wordDigits]byte)(text[:]), n.high)
	}
	putCharacters((*[wordDigits]byte)(text[wordDigits:]), n.low)
	for ; width > capacity; width-- {
		dst = append(dst, '0')
	}
	return append(dst, text[capacity-max(width, n.Digits()):]...)
}

// Append appends the number as jobrun shows one everywhere: all its decimals, a minus if it has one, and no exponent.
func (n Number) Append(dst []byte) []byte {
	if n.negative {
		dst = append(dst, '-')
	}
	dst = n.AppendDigits(dst, max(n.Scale(), 0)+1)
	if n.scale > 0 {
		return insertPoint(dst, n.Scale())
	}
	for zeros := n.scale; zeros < 0 && !n.IsZero(); zeros++ {
		dst = append(dst, '0')
	}
	return dst
}

func (n Number) String() string { return string(n.Append(nil)) }

func insertPoint(text []byte, scale int) []byte {
	point := len(text) - scale
	text = append(text, 0)
	copy(text[point+1:], text[point:])
	text[point] = '.'
	return text
}
