package field

import "encoding/binary"

// ReadChecked is Read for the strict dialect, a word at a time where the field has at most 16 digits.
func (f Decimal) ReadChecked(field []byte) (n Number, valid bool) {
	var digits, sign uint64
	switch {
	case len(field) == 0:
		return n, false
	case f == Packed && len(field) <= 8:
		for _, b := range field {
			digits = digits<<8 | uint64(b)
		}
		digits, sign, valid = digits>>4, digits&0xF, true
	case f == Zoned && len(field) <= wordDigits:
		last := uint64(field[len(field)-1])
		digits, valid = zonedDigits(field[:len(field)-1])
		digits, sign = digits<<4|last&0xF, last>>4
	default:
		return f.Read(field, Dialect{})
	}
	return Number{low: digits, negative: minusSigns>>sign&min(digits, 1) == 1}, valid && sign > 9 && invalidDigits(digits) == 0
}

// zonedDigits gathers the low halves of up to 15 bytes, and reports whether each high half is F.
func zonedDigits(field []byte) (digits uint64, valid bool) {
	const zones = 0xF0 * everyByte
	var wrong uint64
	if len(field) >= 8 {
		word := binary.BigEndian.Uint64(field) ^ zones
		wrong, field = word&zones, field[8:]
		word = (word | word>>4) & 0x00FF00FF00FF00FF
		word = (word | word>>8) & 0x0000FFFF0000FFFF
		digits = (word | word>>16) & 0xFFFFFFFF
	}
	for _, b := range field {
		digits, wrong = digits<<4|uint64(b&0xF), wrong|uint64(^b&0xF0)
	}
	return digits, wrong == 0
}
