package audit

import (
	"encoding/binary"
	"math/big"
)

const (
	smallDigits = 18      // the most that always fit an int64
	smallLimit  = 1 << 62 // below it, a number of smallDigits can be added without overflow
	minusSigns  = 1<<0xB | 1<<0xD
)

// add takes the sign as 1 for a minus, and else 0. A branch on it would often be guessed wrong.
func (a *account) add(n, minus int64) {
	a.small += (n ^ -minus) + minus
	if uint64(a.small+smallLimit) > 2*smallLimit {
		a.carry()
	}
}

func (a *account) carry() {
	a.large.Add(&a.large, big.NewInt(a.small))
	a.small = 0
}

func oneIf(truth bool) int64 {
	if truth {
		return 1
	}
	return 0
}

// Packed adds a valid packed decimal, which is negative under the signs B and D.
func (l *Ledger) Packed(field int, data []byte) {
	if len(data) > 8 || cap(data) < 8 {
		l.packedByDigits(field, data)
		return
	}
	l.PackedWord(field, binary.BigEndian.Uint64(data[:8])>>uint(64-8*len(data)))
}

// PackedWord is Packed for a value in the low-order bytes of a word. No bytes are zero.
func (l *Ledger) PackedWord(field int, word uint64) {
	l.words = append(l.words, packedWord{field, word})
}

type packedWord struct {
	field int
	word  uint64
}

// settle adds the words that have gathered. One loop over many keeps its constants in registers.
func (l *Ledger) settle() {
	for _, w := range l.words {
		// Neighbours are joined: digits to pairs, then to fours and to eights.
		n := w.word>>8&0x0F0F0F0F0F0F0F0F*10 + w.word>>4&0x0F0F0F0F0F0F0F0F
		n = n>>8&0x00FF00FF00FF00FF*100 + n&0x00FF00FF00FF00FF
		n = n>>16&0x0000FFFF0000FFFF*10_000 + n&0x0000FFFF0000FFFF
		l.accounts[w.field].add(int64(n>>32*100_000_000+n&0xFFFFFFFF), minusSigns>>(w.word&0x0F)&1)
	}
	l.words = l.words[:0]
}

func (l *Ledger) packedByDigits(field int, data []byte) {
	if len(data) == 0 {
		return
	}
	l.digits = l.digits[:0]
	for _, b := range data {
		l.digits = append(l.digits, b>>4, b)
	}
	sign := data[len(data)-1] & 0x0F
	l.Digits(field, l.digits[:len(l.digits)-1], minusSigns>>sign&1 == 1)
}

// Digits adds a number that has a digit in the low half of each byte, as zoned decimals do in EBCDIC and ASCII.
func (l *Ledger) Digits(field int, data []byte, negative bool) {
	a := &l.accounts[field]
	if len(data) <= smallDigits {
		var n int64
		for _, b := range data {
			n = 10*n + int64(b&0x0F)
		}
		a.add(n, oneIf(negative))
		return
	}
	n, ten, digit := new(big.Int), big.NewInt(10), new(big.Int)
	for _, b := range data {
		n.Mul(n, ten).Add(n, digit.SetInt64(int64(b&0x0F)))
	}
	if negative {
		n.Neg(n)
	}
	a.large.Add(&a.large, n)
}

// Binary adds an integer whose high-order byte comes first. A signed one is in two's complement.
func (l *Ledger) Binary(field int, data []byte, signed bool) {
	a := &l.accounts[field]
	negative := signed && len(data) > 0 && data[0] >= 0x80
	if len(data) < 8 {
		var n int64
		for _, b := range data {
			n = n<<8 | int64(b)
		}
		if negative {
			n -= 1 << (8 * len(data))
		}
		a.add(n, 0)
		return
	}
	a.large.Add(&a.large, new(big.Int).SetBytes(data))
	if negative {
		a.large.Sub(&a.large, new(big.Int).Lsh(big.NewInt(1), uint(8*len(data))))
	}
}

// Integer returns the value that Binary would add.
func Integer(data []byte, signed bool) *big.Int {
	one := Ledger{accounts: make([]account, 1)}
	one.Binary(0, data, signed)
	return new(big.Int).Add(&one.accounts[0].large, big.NewInt(one.accounts[0].small))
}
