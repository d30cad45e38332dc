package field

import "math/bits"

// Times returns the low MaxDigits digits of the product of two integers, and whether those are all.
func (n Number) Times(m Number) (product Number, fits bool) {
	// Each factor is two digits in base 10^16, and they are multiplied as on paper.
	nHigh, nLow, mHigh, mLow := ValueOf(n.high), ValueOf(n.low), ValueOf(m.high), ValueOf(m.low)
	carry, low := timesWord(nLow, mLow)
	lostLeft, left := timesWord(nHigh, mLow)
	lostRight, right := timesWord(nLow, mHigh)
	high := carry + left + right
	const highLimit = wordLimit / 10
	fits = lostLeft == 0 && lostRight == 0 && (nHigh == 0 || mHigh == 0) && high < highLimit
	product = Number{high: digitsOf(high % highLimit), low: digitsOf(low), negative: n.negative != m.negative}
	return product.PlainZero(), fits
}

func timesWord(a, b uint64) (high, low uint64) {
	high, low = bits.Mul64(a, b)
	return bits.Div64(high, low, wordLimit)
}

// DividedBy returns the quotient of two integers without its fraction, and the remainder, which has the sign of n.
// Both are 0 if m is.
func (n Number) DividedBy(m Number) (quotient, remainder Number) {
	if m.IsZero() {
		return Number{}, Number{}
	}
	high, low := n.magnitude()
	byHigh, byLow := m.magnitude()
	if byHigh == 0 {
		quotientLow, rest := bits.Div64(high%byLow, low, byLow)
		return fromMagnitude(high/byLow, quotientLow, n.negative != m.negative), NumberOf(rest, n.negative)
	}
	// So large a divisor leaves a quotient of few bits, which are found one by one.
	var found uint64
	for shift := bits.Len64(high) - bits.Len64(byHigh); shift >= 0; shift-- {
		restLow, borrow := bits.Sub64(low, byLow<<shift, 0)
		restHigh, borrow := bits.Sub64(high, byHigh<<shift|byLow>>(64-shift), borrow)
		if borrow == 0 {
			high, low = restHigh, restLow
			found |= 1 << shift
		}
	}
	return NumberOf(found, n.negative != m.negative), fromMagnitude(high, low, n.negative)
}

// fromMagnitude is the reverse of magnitude.
func fromMagnitude(high, low uint64, negative bool) Number {
	upper, lower := bits.Div64(high, low, wordLimit)
	return Number{high: digitsOf(upper), low: digitsOf(lower), negative: negative}.PlainZero()
}

// AddFloats adds two hexadecimal floats of 4 or 8 bytes into sum as the processor does: the smaller keeps one guard
// digit when it is aligned, and the result is normalized and then cut. It reports whether the exponent fits.
func AddFloats(sum, a, b []byte) (fits bool) {
	width := 8*(len(sum)-1) + 4 // of a fraction with its guard digit
	exponent := max(int(a[0]&0x7F), int(b[0]&0x7F))
	var total int64
	for _, term := range [...][]byte{a, b} {
		fraction := Unsigned.Read(term[1:]).Int64() << 4 >> (4 * (exponent - int(term[0]&0x7F)))
		if term[0] >= 0x80 {
			fraction = -fraction
		}
		total += fraction
	}
	fraction := uint64(max(total, -total))
	excess := (bits.Len64(fraction)+3)/4 - width/4 // in digits
	fraction, exponent = fraction>>(4*max(excess, 0))<<(4*max(-excess, 0)), exponent+excess
	if total == 0 || exponent < 0 {
		clear(sum)
		return true
	}
	Unsigned.Put(sum[1:], NumberOf(fraction>>4, false))
	sum[0] = byte(exponent)
	if total < 0 {
		sum[0] |= 0x80
	}
	return exponent <= 0x7F
}
