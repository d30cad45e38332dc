package audit

import (
	"encoding/binary"
	"math"
	"math/big"
)

// lostToDouble is how far, in units of its last place, writing an IBM float may move it: a double has three bits fewer.
const lostToDouble = 8

// Float adds an IBM float of size bytes, of which data may leave out the zeros at the end.
func (l *Ledger) Float(field int, data []byte, size int) {
	whole := make([]byte, size)
	copy(whole, data)
	fraction := new(big.Rat).SetInt(new(big.Int).SetBytes(whole[1:]))
	if fraction.Sign() == 0 {
		return
	}
	if whole[0] >= 0x80 {
		fraction.Neg(fraction)
	}
	unit := powerOfTwo(4*(int(whole[0]&0x7F)-64) - 8*(size-1)) // of the last place
	a := &l.accounts[field]
	a.floats.Add(&a.floats, fraction.Mul(fraction, unit))
	a.slack.Add(&a.slack, unit.Mul(unit, big.NewRat(lostToDouble, 1)))
}

// IEEEFloat adds a finite float of 4 or 8 bytes whose sign comes first, and that leaves as an IBM float of that size.
func (l *Ledger) IEEEFloat(field int, data []byte) {
	x := float64(math.Float32frombits(binary.BigEndian.Uint32(data)))
	if len(data) == 8 {
		x = math.Float64frombits(binary.BigEndian.Uint64(data))
	}
	if exact := new(big.Rat).SetFloat64(x); exact != nil {
		l.converted(field, exact, len(data))
	}
}

// VAXFloat is IEEEFloat for F_floating and D_floating, which are 0.1fff... times 2 to an exponent with the excess 128.
func (l *Ledger) VAXFloat(field int, data []byte) {
	exponent, places := int(binary.BigEndian.Uint16(data)>>7&0xFF), 8*len(data)-8
	if exponent == 0 {
		return
	}
	fraction := new(big.Int).SetBytes(data[1:])
	x := new(big.Rat).SetInt(fraction.SetBit(fraction, places-1, 1))
	if data[0] >= 0x80 {
		x.Neg(x)
	}
	l.converted(field, x.Mul(x, powerOfTwo(exponent-128-places)), len(data))
}

// converted adds a number that is rounded to an IBM float on its way. The first hexadecimal digit of that is at least 1.
func (l *Ledger) converted(field int, x *big.Rat, size int) {
	a, unit := &l.accounts[field], powerOfTwo(4-8*(size-1))
	a.floats.Add(&a.floats, x)
	unit.Mul(unit, x.Abs(x))
	a.slack.Add(&a.slack, unit.Mul(unit, big.NewRat(lostToDouble+1, 1)))
}

func powerOfTwo(power int) *big.Rat {
	x := new(big.Rat).SetInt(new(big.Int).Lsh(big.NewInt(1), uint(max(power, -power))))
	if power < 0 {
		x.Inv(x)
	}
	return x
}
