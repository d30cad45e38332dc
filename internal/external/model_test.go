//go:build unix

package external_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// This is a model of a record on z/OS, after the Language Reference and the Principles of Operation. It shares nothing with the runtime.

// item is an elementary item of the record.
type item struct {
	name, usage   string // usage is "" for text
	digits, scale int
	signed        bool
	offset, size  int
}

var usages = []string{"DISPLAY", "SIGN LEADING", "SIGN TRAILING SEPARATE", "SIGN LEADING SEPARATE", "COMP-3", "COMP", "COMP-5"}

func (it item) isFloat() bool  { return it.usage == "COMP-1" || it.usage == "COMP-2" }
func (it item) isBinary() bool { return it.usage == "COMP" || it.usage == "COMP-5" }

func (it item) picture() string {
	switch {
	case it.usage == "":
		return fmt.Sprintf("PIC X(%d)", it.size)
	case it.isFloat():
		return it.usage
	}
	picture := strings.Repeat("9", it.digits-it.scale)
	if it.scale > 0 {
		picture += "V" + strings.Repeat("9", it.scale)
	}
	if it.signed {
		picture = "S" + picture
	}
	return "PIC " + picture + " " + it.usage
}

func newNumber(random *rand.Rand, usage string) item {
	it := item{usage: usage, digits: 1 + random.IntN([]int{4, 9, 18}[random.IntN(3)]), signed: random.IntN(4) > 0 || strings.HasPrefix(usage, "SIGN")}
	it.scale = random.IntN(2) * random.IntN(min(it.digits, 4)+1)
	switch it.size = it.digits; {
	case usage == "COMP-3":
		it.size = it.digits/2 + 1
	case strings.HasSuffix(usage, "SEPARATE"):
		it.size++
	case it.isBinary():
		it.size = map[bool]int{true: 2, false: 4}[it.digits <= 4]
		if it.digits > 9 {
			it.size = 8
		}
	}
	return it
}

func power(n int) *big.Int { return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil) }

// units returns x in units of its scale-th decimal place, cut or rounded.
func units(x *big.Rat, scale int, rounded bool) *big.Int {
	x = new(big.Rat).Mul(x, new(big.Rat).SetInt(power(scale)))
	if rounded {
		x.Add(x, big.NewRat(int64(x.Sign()), 2))
	}
	return new(big.Int).Quo(x.Num(), x.Denom())
}

func cut(x *big.Rat, scale int) *big.Rat {
	return new(big.Rat).SetFrac(units(x, scale, false), power(scale))
}

// record is the bytes that z/OS would hold.
type record struct {
	data []byte
	page *codepage.Page
}

func (r *record) of(it item) []byte { return r.data[it.offset:][:it.size] }

func (r *record) value(it item) *big.Rat {
	data, n, negative := r.of(it), new(big.Int), false
	switch text := hex.EncodeToString(data); {
	case it.isFloat():
		float, _ := field.ReadFloat(data, it.size)
		return float.Rat()
	case it.isBinary():
		n.SetBytes(data)
		if it.signed && data[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*it.size)))
		}
	case it.usage == "COMP-3":
		n.SetString(text[:len(text)-1], 10)
		negative = text[len(text)-1] == 'd'
	default:
		for _, b := range data {
			negative = negative || b>>4 == 0xD || b == 0x60
			if b >= 0xC0 {
				n.Add(n.Mul(n, big.NewInt(10)), big.NewInt(int64(b&0xF)))
			}
		}
	}
	if negative {
		n.Neg(n)
	}
	return new(big.Rat).SetFrac(n, power(it.scale))
}

// fits reports whether a statement with ON SIZE ERROR stores x.
func (it item) fits(x *big.Rat, rounded bool) bool {
	n := units(x, it.scale, rounded)
	switch {
	case it.usage != "COMP-5":
		return n.CmpAbs(power(it.digits)) < 0
	case !it.signed:
		return n.BitLen() <= 8*it.size
	case n.Sign() < 0:
		n.Not(n)
	}
	return n.BitLen() < 8*it.size
}

func (r *record) set(it item, x *big.Rat, rounded bool) {
	data, n := r.of(it), units(x, it.scale, rounded)
	if it.isFloat() {
		float, _ := field.NearestFloat(x, it.size)
		copy(data, float.AppendStored(nil))
		return
	}
	if it.usage != "COMP-5" {
		n.Rem(n, power(it.digits))
	}
	if !it.signed {
		n.Abs(n)
	}
	sign := map[bool]byte{true: 0xD, false: 0xC}[n.Sign() < 0]
	if !it.signed {
		sign = 0xF
	}
	digits := new(big.Int).Abs(n)
	switch {
	case it.isBinary():
		n.Mod(n, new(big.Int).Lsh(big.NewInt(1), uint(8*it.size))).FillBytes(data)
	case it.usage == "COMP-3":
		_, _ = hex.Decode(data, fmt.Appendf(nil, "%0*d%X", 2*it.size-1, digits, sign))
	default:
		copy(data, r.zoned(it, digits, sign))
	}
}

func (r *record) zoned(it item, digits *big.Int, sign byte) []byte {
	zoned := r.encode(fmt.Sprintf("%0*d", it.digits, digits))
	separate := r.encode(map[bool]string{true: "-", false: "+"}[sign == 0xD])
	switch it.usage {
	case "SIGN LEADING SEPARATE":
		return append(separate, zoned...)
	case "SIGN TRAILING SEPARATE":
		return append(zoned, separate...)
	case "SIGN LEADING":
		zoned[0] = sign<<4 | zoned[0]&0xF
	default:
		zoned[it.digits-1] = sign<<4 | zoned[it.digits-1]&0xF
	}
	return zoned
}

func (r *record) encode(text string) []byte {
	data, _ := r.page.Encode(text) // the generator's characters are in every page that it uses
	return data
}

func blankFilled(data []byte, size int) []byte {
	return append(slices.Clone(data), bytes.Repeat([]byte{0x40}, max(size-len(data), 0))...)
}

func (r *record) setText(it item, data []byte) { copy(r.of(it), blankFilled(data, it.size)) }

func compareText(a, b []byte) int {
	return bytes.Compare(blankFilled(a, len(b)), blankFilled(b, len(a)))
}

// places are those of an operand or an intermediate result.
type places struct{ integers, scale int }

// expression is worked out from left to right, after the Programming Guide's "Fixed-point data and intermediate results".
type expression struct {
	operands  []operand
	operators []string
	dmax      int // so far, that of the receivers
	digits    int // 30 or 31
}

func (e expression) String() string {
	text := e.operands[0].text
	for i, operator := range e.operators {
		text = "(" + text + " " + operator + " " + e.operands[i+1].text + ")"
	}
	return text
}

// value also reports whether an intermediate result had too many places. It is not defined after a division by zero.
func (e expression) value() (x *big.Rat, narrowed, defined bool) {
	for i, o := range e.operands {
		if i == 0 || e.operators[i-1] != "/" {
			e.dmax = max(e.dmax, o.scale)
		}
	}
	x, p := new(big.Rat).Set(e.operands[0].value), e.operands[0].places
	for i, operator := range e.operators {
		o := e.operands[i+1]
		switch operator {
		case "+":
			x, p = x.Add(x, o.value), places{max(p.integers, o.integers) + 1, max(p.scale, o.scale)}
		case "-":
			x, p = x.Sub(x, o.value), places{max(p.integers, o.integers) + 1, max(p.scale, o.scale)}
		case "*":
			x, p = x.Mul(x, o.value), places{p.integers + o.integers, p.scale + o.scale}
		default:
			if o.value.Sign() == 0 {
				return nil, false, false
			}
			p = places{p.integers + o.scale, max(p.scale-o.scale, e.dmax)}
			x = cut(x.Quo(x, o.value), p.scale)
		}
		if i < len(e.operators)-1 && p.integers+p.scale > e.digits {
			narrowed, p = true, e.carried(p)
			n := units(x, p.scale, false)
			x.SetFrac(n.Rem(n, power(e.digits)), power(p.scale))
		}
	}
	return x, narrowed, true
}

func (e expression) carried(p places) places {
	switch {
	case p.scale <= e.dmax:
		return places{e.digits - p.scale, p.scale}
	case p.integers+e.dmax <= e.digits:
		return places{p.integers, e.digits - p.integers}
	}
	return places{e.digits - e.dmax, e.dmax}
}

// isNearTheLimit reports whether an intermediate result would have too many places if binary items had all the digits that their bytes can hold.
func (e expression) isNearTheLimit() bool {
	e.operands = slices.Clone(e.operands)
	for i, o := range e.operands {
		if o.usage == "COMP" || o.usage == "COMP-5" {
			full := []int{5, 10, 20}[slices.IndexFunc([]int{4, 9, 18}, func(most int) bool { return o.integers+o.scale <= most })]
			e.operands[i].integers = full - o.scale
		}
	}
	_, narrowed, _ := e.value()
	return narrowed
}
