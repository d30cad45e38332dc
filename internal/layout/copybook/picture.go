package copybook

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/jobrun-project/jobrun/internal/layout"
)

// CR and DB are one symbol each, of two positions.
const (
	credit = 'c'
	debit  = 'd'
)

// run is a symbol of a picture, and how often it stands there.
type run struct {
	symbol rune
	count  int
}

type picture []run

func parsePicture(t token) (p picture, err error) {
	text := []rune(strings.NewReplacer("CR", string(credit), "DB", string(debit)).Replace(t.text))
	for at, total := 0, 0; at < len(text); at++ {
		r := run{text[at], 1}
		if !strings.ContainsRune("XA9SVPNGUZ*+-$£€¥,.B0/Ecd", r.symbol) {
			return nil, t.errorf("the picture %s has %q, which is no symbol of a picture; a blank or a period may be missing", t, r.symbol)
		}
		if at+1 < len(text) && text[at+1] == '(' {
			end := slices.Index(text[at:], ')')
			if end < 0 {
				return nil, t.errorf("the picture %s lacks a closing parenthesis; text beyond column 72 may have been cut off", t)
			}
			digits := string(text[at+2 : at+end])
			r.count, _ = strconv.Atoi(digits)
			if !isDigits(digits) || r.count == 0 {
				return nil, t.errorf("in the picture %s, the parentheses must hold a number from 1", t)
			}
			at += end
		}
		total += min(r.count, MaxLength+1)
		if total > MaxLength {
			return nil, t.errorf("the picture %s is beyond the limit of %d bytes in a record", t, MaxLength)
		}
		p = append(p, r)
	}
	return p, nil
}

func (p picture) count(symbols string) (n int) {
	for _, r := range p {
		if strings.ContainsRune(symbols, r.symbol) {
			n += r.count
		}
	}
	return n
}

func (p picture) only(symbols string) bool {
	return !slices.ContainsFunc(p, func(r run) bool { return !strings.ContainsRune(symbols, r.symbol) })
}

// positions returns the characters that the picture takes as text.
func (p picture) positions() (n int) {
	for _, r := range p {
		n += r.count
	}
	return n - p.count("SVP") + p.count("cd")
}

// shape returns the symbols with each run as one: S9(5)V99 gives S9V9.
func (p picture) shape() string {
	var symbols []rune
	for _, r := range p {
		symbols = append(symbols, r.symbol)
	}
	return string(slices.Compact(symbols))
}

func (b *Book) notef(it *Item, format string, args ...any) {
	const most = 20
	if len(b.Notes) < most {
		b.Notes = append(b.Notes, it.at.errorf("%s %s", it.Label(), fmt.Sprintf(format, args...)).Error())
	}
}

// describe gives an elementary item its class and length.
func (b *Book) describe(it *Item) error {
	size := map[Usage]int{ShortFloat: 4, LongFloat: 8, Index: 4, Pointer: 4, ProcedurePointer: 8}[it.Usage]
	switch {
	case size > 0 && it.Picture != "":
		return it.clauses.picture.errorf("%s is %s, which takes no PICTURE", it.Label(), it.Usage)
	case it.Usage == ShortFloat || it.Usage == LongFloat:
		it.Class, it.Length = Float, size
		return nil
	case size > 0:
		it.Class, it.Length = Address, size
		return nil
	case it.Picture == "":
		return it.at.errorf("%s has neither a PICTURE nor items below it; check the level of the next entry, and that no period comes too early", it.Label())
	}
	p, err := parsePicture(it.clauses.picture)
	switch {
	case err != nil:
		return err
	case p.only("S9VP") && !it.clauses.blankWhenZero:
		return b.describeNumber(it, p)
	case (it.Usage == ShortestBinary || it.Usage == NativeBinary) && p.only("X") && p.positions() <= 8:
		it.Class, it.Length, it.Digits = Numeric, p.positions(), len(new(big.Int).Lsh(big.NewInt(1), uint(8*p.positions())).String())
		return nil
	case it.Usage == Packed || it.Usage.IsBinary():
		return it.clauses.picture.errorf("%s is %s, so its picture can have only 9, S, V and P", it.Label(), it.Usage)
	case p.count("XANGU") > 0:
		return describeText(it, p)
	}
	return b.describeEdited(it, p)
}

func describeText(it *Item, p picture) error {
	it.Class, it.Length = Text, p.positions()
	switch {
	case p.only("XA9B0/") && cmp.Or(it.Usage, Display) == Display:
		it.Usage = Display
	case p.only("NB0/") && cmp.Or(it.Usage, National) == National:
		it.Usage, it.Length = National, 2*it.Length
	case p.only("GNB") && cmp.Or(it.Usage, DBCS) == DBCS:
		it.Usage, it.Length = DBCS, 2*it.Length
	case p.only("U") && cmp.Or(it.Usage, UTF8) == UTF8:
		it.Usage, it.Length = UTF8, cmp.Or(it.clauses.byteLength, 4*it.Length)
	default:
		return it.clauses.picture.errorf("the symbols of the picture %s do not go together, or not with its usage", it.clauses.picture)
	}
	return nil
}

func (b *Book) describeNumber(it *Item, p picture) error {
	at := it.clauses.picture
	it.Class, it.Usage, it.Digits, it.Signed = Numeric, cmp.Or(it.Usage, Display), p.count("9"), p[0].symbol == 'S'
	switch shape := strings.TrimPrefix(p.shape(), "S"); {
	case p.count("S") > 1 || p.count("V") > 1 || !slices.Contains([]string{"9", "9V", "V9", "9V9", "9P", "9PV", "P9", "VP9"}, shape):
		return at.errorf("%s is not the picture of a number, which has one S in front, at least one 9, one V, and P only at an end", at)
	case p.count("9P") > maxDigits:
		return at.errorf("%s has %d digits; the limit is %d, and IBM's is 31", it.Label(), p.count("9P"), maxDigits)
	case strings.HasPrefix(shape, "9P"):
		it.Scale = -p.count("P")
	case strings.HasSuffix(shape, "P9"):
		it.Scale = p.count("9P")
	case strings.Contains(shape, "V"):
		it.Scale = p[slices.IndexFunc(p, func(r run) bool { return r.symbol == 'V' }):].count("9")
	}
	if it.clauses.sign && !it.Signed && it.SignSeparate {
		b.notef(it, "has SIGN SEPARATE and no S, which IBM refuses; it is read with its sign")
		it.Signed = true
	}
	if !it.Signed || it.Usage != Display && it.Usage != National {
		it.SignLeading, it.SignSeparate = false, false
	}
	return b.sizeNumber(it)
}

func (b *Book) sizeNumber(it *Item) error {
	const ibmDecimal, ibmBinary = 31, 18
	it.Length = it.Digits
	if it.SignSeparate {
		it.Length++
	}
	switch {
	case it.Usage == Display:
	case it.Usage == National && it.Signed && !it.SignSeparate:
		return it.at.errorf("%s is a national number with a sign, so it needs SIGN SEPARATE", it.Label())
	case it.Usage == National:
		it.Length *= 2
	case it.Usage == Packed:
		it.Length = it.Digits/2 + 1
	case !it.Usage.IsBinary():
		return it.at.errorf("%s is a number, which cannot be %s", it.Label(), it.Usage)
	case it.Usage == ShortestBinary || it.Digits > ibmBinary:
		bits := powerOfTen(it.Digits).BitLen()
		if it.Signed || it.Usage != ShortestBinary {
			bits++
		}
		it.Length = (bits + 7) / 8
	case it.Digits <= 4:
		it.Length = 2
	case it.Digits <= 9:
		it.Length = 4
	default:
		it.Length = 8
	}
	if it.Digits > ibmDecimal || it.Digits > ibmBinary && it.Usage.IsBinary() {
		b.notef(it, "has %d digits, which IBM refuses; it is taken to have %d bytes", it.Digits, it.Length)
	}
	return nil
}

func powerOfTen(n int) *big.Int { return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil) }

func (b *Book) describeEdited(it *Item, p picture) error {
	it.Usage, it.Class, it.Length = cmp.Or(it.Usage, Display), Text, p.positions()
	if it.Usage == National {
		it.Length *= 2
	} else if it.Usage != Display {
		return it.at.errorf("%s is edited, so it cannot be %s", it.Label(), it.Usage)
	}
	if p.count("E") > 0 {
		return nil
	}
	if p.count("S") > 0 {
		if it.SignSeparate {
			return it.clauses.picture.errorf("the picture %s has both S and editing; write its sign as + or -", it.clauses.picture)
		}
		b.notef(it, "has both S and editing in its picture, which IBM refuses; it is read as text")
		return nil
	}
	comma := b.decimalComma
	if !comma && (p.count(".") > 1 || p.count(".") == 1 && pointOf(p) == ',') {
		b.notef(it, "is read with DECIMAL-POINT IS COMMA, as its picture suggests")
		comma = true
	}
	var err error
	if it.mask, err = newMask(p, comma, it.clauses.blankWhenZero); err != nil {
		return it.clauses.picture.errorf("the picture %s %v", it.clauses.picture, err)
	}
	it.Class, it.Digits, it.Scale, it.Signed = Edited, it.mask.digits, it.mask.scale, p.count("+-cd") > 0
	return nil
}

func suggestClause(text string) string {
	return cmp.Or(layout.Suggest(text, append([]string{"COMP-3", "BINARY", "PACKED-DECIMAL"}, clauseWords...)), "; a name has no blanks, and a comment needs a * in column 7")
}
