package field

import (
	"math/big"
	"math/bits"
)

// Sum adds up to 2^64 numbers of one scale exactly. The zero value is 0.
type Sum struct{ high, low int128 }

type int128 struct {
	upper int64
	lower uint64
}

func (x *int128) add(value int64) {
	var carry uint64
	x.lower, carry = bits.Add64(x.lower, uint64(value), 0)
	x.upper += value>>63 + int64(carry)
}

func (x int128) big() *big.Int {
	n := big.NewInt(x.upper)
	return n.Add(n.Lsh(n, 64), new(big.Int).SetUint64(x.lower))
}

// Add adds the digits of n.
func (s *Sum) Add(n Number) {
	sign := int64(1)
	if n.negative {
		sign = -1
	}
	s.low.add(sign * int64(ValueOf(n.low)))
	if n.high != 0 {
		s.high.add(sign * int64(ValueOf(n.high)))
	}
}

// AddInt64 adds a number of the same scale, without its point.
func (s *Sum) AddInt64(n int64) { s.low.add(n) }

// Rat returns the sum of numbers that had the given scale.
func (s *Sum) Rat(scale int) *big.Rat {
	n := s.high.big()
	n.Add(n.Mul(n, big.NewInt(wordLimit)), s.low.big())
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(scale, -scale))), nil)
	if scale < 0 {
		return new(big.Rat).SetInt(n.Mul(n, unit))
	}
	return new(big.Rat).SetFrac(n, unit)
}

// Merge adds another sum.
func (s *Sum) Merge(other *Sum) {
	s.high.merge(other.high)
	s.low.merge(other.low)
}

func (x *int128) merge(y int128) {
	var carry uint64
	x.lower, carry = bits.Add64(x.lower, y.lower, 0)
	x.upper += y.upper + int64(carry)
}
