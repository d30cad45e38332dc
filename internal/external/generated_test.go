//go:build unix

package external_test

import (
	"bytes"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// generator makes up statements, and carries each out on the model.
type generator struct {
	record
	random                 *rand.Rand
	numbers, floats, texts []item
	views                  []item // binary items that redefine the others, and are only read
	flag                   item
	counters               []item
	digits                 int // of an intermediate result
	narrowed               int // statements in which one had more
}

// TestGeneratedPrograms has a program write its record after each statement, and compares them all with the model's.
func TestGeneratedPrograms(t *testing.T) {
	eachGnuCOBOL(t, func(s *site) {
		narrowed := 0
		for seed, name := range []string{"cp037", "cp273", "cp1047", "cp037", "cp500", "cp1141"} {
			page, err := codepage.Lookup(name)
			s.check(err)
			g := newGenerator(uint64(seed), page)
			s.write("in", string(g.data))
			var statements []string
			var want [][]byte
			for len(statements) < 300 {
				if statement := g.statement(); statement != "" {
					statements, want = append(statements, statement), append(want, slices.Clone(g.data))
				}
			}
			narrowed += g.narrowed
			s.write("MADE.cbl", g.program(statements))
			s.write("deck.toml", fmt.Sprintf("encoding = %q\nsource = '.'\n[[step]]\nname = 'GO'\npgm = 'MADE'\ndd.BEGUN = { path = 'in', encoding = %[1]q }\ndd.ENDED = 'out'", name))
			if ending := told(s.run("deck.toml").Steps[0]); !strings.HasPrefix(ending, "RC 0.") {
				s.Fatalf("seed %d: %s", seed, ending)
			}
			g.compare(s, seed, statements, want, slices.Collect(slices.Chunk([]byte(s.read("out")), len(g.data))))
		}
		if narrowed < 20 {
			s.Errorf("only %d statements cut an intermediate result", narrowed)
		}
	})
}

func (g *generator) compare(s *site, seed int, statements []string, want, got [][]byte) {
	if len(got) != len(want) {
		s.Fatalf("seed %d: %d records, want %d", seed, len(got), len(want))
	}
	for i, statement := range statements {
		if bytes.Equal(got[i], want[i]) {
			continue
		}
		for _, it := range slices.Concat(g.items(), g.views) {
			if strings.Contains(statement, it.name) || !bytes.Equal(got[i][it.offset:][:it.size], want[i][it.offset:][:it.size]) {
				s.Logf("%s %s is %X, want %X", it.name, it.picture(), got[i][it.offset:][:it.size], want[i][it.offset:][:it.size])
			}
		}
		s.Errorf("seed %d: after %s", seed, statement)
		return
	}
}

func newGenerator(seed uint64, page *codepage.Page) *generator {
	g := &generator{random: rand.New(rand.NewPCG(seed, 17)), record: record{page: page}, digits: 30 + int(seed%2)}
	place := func(it item) item {
		it.name, it.offset = fmt.Sprintf("F%03d", len(g.data)), len(g.data)
		g.data = append(g.data, make([]byte, it.size)...)
		return it
	}
	for i := range 4 * len(usages) {
		it := place(newNumber(g.random, usages[i%len(usages)]))
		g.set(it, new(big.Rat).SetFrac(big.NewInt(g.random.Int64()-1<<62), power(it.scale+max(0, 19-it.digits))), false)
		g.numbers = append(g.numbers, it)
	}
	g.floats = []item{place(item{usage: "COMP-1", size: 4}), place(item{usage: "COMP-2", size: 8})}
	for _, size := range []int{1, 1, 4, 4, 7, 12} {
		g.texts = append(g.texts, place(item{size: size}))
		g.setText(g.texts[len(g.texts)-1], g.encode(g.word()))
	}
	g.flag = place(item{size: 1})
	for usage, size := range []int{3, 2, 2, 2} {
		g.counters = append(g.counters, place(item{usage: []string{"DISPLAY", "COMP-3", "COMP", "COMP-5"}[usage], digits: 3, signed: true, size: size}))
		g.set(g.counters[usage], new(big.Rat), false)
	}
	for i := range 4 {
		g.views = append(g.views, item{name: fmt.Sprint("VIEW", i), usage: "COMP-5", digits: 9, signed: i%2 == 0, size: 4, offset: 1 + g.random.IntN(len(g.data)-5)})
	}
	return g
}

func (g *generator) items() []item {
	return slices.Concat(g.numbers, g.floats, g.texts, []item{g.flag}, g.counters)
}

func (g *generator) program(statements []string) string {
	var text strings.Builder
	if g.digits == 31 {
		text.WriteString(" CBL ARITH(EXTEND)\n")
	}
	fmt.Fprintf(&text, `IDENTIFICATION DIVISION.
PROGRAM-ID. MADE.
ENVIRONMENT DIVISION.
INPUT-OUTPUT SECTION.
FILE-CONTROL. SELECT BEGUN ASSIGN TO BEGUN. SELECT ENDED ASSIGN TO ENDED.
DATA DIVISION.
FILE SECTION.
FD BEGUN. 01 BEGUN-RECORD PIC X(%d).
FD ENDED. 01 ENDED-RECORD PIC X(%[1]d).
WORKING-STORAGE SECTION.
01 RAW PIC X(%[1]d).
01 REDEFINES RAW.
`, len(g.data))
	for _, it := range g.items() {
		fmt.Fprintf(&text, "05 %s %s.\n", it.name, it.picture())
	}
	for _, it := range g.views {
		fmt.Fprintf(&text, "01 REDEFINES RAW. 05 PIC X(%d). 05 %s %s.\n", it.offset, it.name, it.picture())
	}
	text.WriteString("PROCEDURE DIVISION.\nOPEN INPUT BEGUN OUTPUT ENDED READ BEGUN INTO RAW.\n")
	for _, statement := range statements {
		text.WriteString(statement + ".\nPERFORM SHOW.\n")
	}
	return text.String() + "CLOSE ENDED GOBACK.\nSHOW. WRITE ENDED-RECORD FROM RAW.\n"
}

func pick[T any](g *generator, among ...T) T { return among[g.random.IntN(len(among))] }

func (g *generator) word() (word string) {
	for range 1 + g.random.IntN(4) {
		word += string(pick(g, []rune("AZaz09 .[!|äÖÿ")...))
	}
	return word
}

// operand is a number's source text, value and places.
type operand struct {
	text  string
	value *big.Rat
	places
	usage string
}

func (g *generator) operand() operand {
	if g.random.IntN(4) == 0 {
		scale := g.random.IntN(3)
		value := big.NewRat((g.random.Int64N(2000)-500)*10+7, power(scale).Int64())
		whole, _, _ := strings.Cut(strings.TrimLeft(value.FloatString(scale), "-0"), ".")
		return operand{value.FloatString(scale), value, places{len(whole), scale}, ""}
	}
	return g.operandOf(pick(g, slices.Concat(g.numbers, g.views)...))
}

// longOperand returns the longest of a few decimal items.
func (g *generator) longOperand() operand {
	decimal := slices.DeleteFunc(slices.Clone(g.numbers), item.isBinary)
	few := []item{pick(g, decimal...), pick(g, decimal...), pick(g, decimal...)}
	return g.operandOf(slices.MaxFunc(few, func(a, b item) int { return a.digits - b.digits }))
}

func (g *generator) operandOf(it item) operand {
	return operand{it.name, g.value(it), places{it.digits - it.scale, it.scale}, it.usage}
}

// text returns an operand of text: an item, a literal, or any bytes of the record.
func (g *generator) text() (string, []byte) {
	switch at, size := g.random.IntN(g.texts[0].offset-4), pick(g, 1, 4); g.random.IntN(5) {
	case 0:
		word := g.word()
		return "'" + word + "'", g.encode(word)
	case 1:
		data := []byte{byte(g.random.Uint32()), 0xFF, byte(g.random.Uint32()), 0}[:size]
		return fmt.Sprintf("X'%X'", data), data
	case 2:
		return fmt.Sprintf("RAW(%d:%d)", at+1, size), slices.Clone(g.data[at:][:size])
	}
	it := pick(g, g.texts...)
	return it.name, slices.Clone(g.of(it))
}

// statement returns "" if what it drew has no defined result.
func (g *generator) statement() string {
	return pick(g, g.move, g.move, g.compute, g.compute, g.compute, g.compute, g.compute, g.compute, g.verb, g.verb, g.divide, g.float, g.condition, g.condition, g.moveText, g.join, g.inspect)()
}

func (g *generator) move() string {
	from, to := g.operand(), pick(g, g.numbers...)
	if to.usage == "COMP-5" && !to.fits(from.value, false) {
		return ""
	}
	g.set(to, from.value, false)
	return fmt.Sprintf("MOVE %s TO %s", from.text, to.name)
}

// receiver is an item with the phrases of an arithmetic statement.
type receiver struct {
	item
	rounded, guarded bool
}

func (g *generator) receiver() receiver {
	to := pick(g, g.numbers...)
	return receiver{to, pick(g, true, false), pick(g, true, false) || to.usage == "COMP-5"}
}

func (r receiver) String() string { return r.name + map[bool]string{true: " ROUNDED"}[r.rounded] }
func (r receiver) places() int    { return r.scale + map[bool]int{true: 1}[r.rounded] }

// store returns the phrase that ends the statement.
func (g *generator) store(to receiver, x *big.Rat) string {
	if !to.guarded || to.fits(x, to.rounded) {
		g.set(to.item, x, to.rounded)
	}
	if !to.guarded {
		return ""
	}
	g.setText(g.flag, g.encode(map[bool]string{true: "N", false: "S"}[to.fits(x, to.rounded)]))
	return fmt.Sprintf(" ON SIZE ERROR MOVE 'S' TO %s NOT ON SIZE ERROR MOVE 'N' TO %[1]s", g.flag.name)
}

func (g *generator) compute() string {
	receivers := []receiver{g.receiver()}
	if other := g.receiver(); !receivers[0].guarded && !other.guarded && other.item != receivers[0].item {
		receivers = append(receivers, other)
	}
	draw := pick(g, g.operand, g.longOperand)
	e := expression{operands: []operand{draw()}, digits: g.digits}
	for range 2 + g.random.IntN(4) {
		e.operators, e.operands = append(e.operators, pick(g, "+", "-", "*", "*", "/", "/")), append(e.operands, draw())
	}
	for _, to := range receivers {
		e.dmax = max(e.dmax, to.places())
	}
	value, narrowed, defined := e.value()
	// The pictures of binary items do not reach the runtime, which warns where they matter.
	if !defined || slices.ContainsFunc(e.operands, func(o operand) bool { return o.usage == "COMP" || o.usage == "COMP-5" }) && (narrowed || e.isNearTheLimit()) {
		return ""
	}
	if narrowed {
		g.narrowed++
	}
	statement, phrases := "COMPUTE", ""
	for _, to := range receivers {
		statement, phrases = statement+" "+to.String(), g.store(to, value)
	}
	return statement + " = " + e.String() + phrases
}

func (g *generator) verb() string {
	to, by, operator := g.receiver(), g.operand(), pick(g, "+", "-", "*", "/")
	value, _, defined := expression{[]operand{g.operandOf(to.item), by}, []string{operator}, to.places(), g.digits}.value()
	if !defined {
		return ""
	}
	form := map[string]string{"+": "ADD %s TO %s", "-": "SUBTRACT %s FROM %s", "*": "MULTIPLY %s BY %s", "/": "DIVIDE %s INTO %s"}[operator]
	return fmt.Sprintf(form, by.text, to) + g.store(to, value)
}

func (g *generator) divide() string {
	whole, by, quotient, remainder := g.operand(), g.operand(), pick(g, g.numbers...), pick(g, g.numbers...)
	if by.value.Sign() == 0 || quotient == remainder || !quotient.signed {
		return ""
	}
	ratio := cut(new(big.Rat).Quo(whole.value, by.value), quotient.scale)
	rest := new(big.Rat).Sub(whole.value, new(big.Rat).Mul(ratio, by.value))
	if !quotient.fits(ratio, false) || !remainder.fits(rest, false) {
		return ""
	}
	g.set(quotient, ratio, false)
	g.set(remainder, rest, false)
	return fmt.Sprintf("DIVIDE %s BY %s GIVING %s REMAINDER %s", whole.text, by.text, quotient.name, remainder.name)
}

func (g *generator) float() string {
	float, from, to := pick(g, g.floats...), g.operand(), pick(g, g.numbers...)
	if to.usage == "COMP-5" {
		return ""
	}
	g.set(float, from.value, false)
	g.set(to, g.value(float), true)
	return fmt.Sprintf("MOVE %s TO %s MOVE %[2]s TO %s", from.text, float.name, to.name)
}

func (g *generator) condition() string {
	a, b := g.operand(), g.operand()
	order := a.value.Cmp(b.value)
	if pick(g, true, false) {
		var left, right []byte
		a.text, left = g.text()
		b.text, right = g.text()
		order = compareText(left, right)
	}
	g.setText(g.flag, g.encode("LEG"[order+1:][:1]))
	return fmt.Sprintf("IF %s < %s MOVE 'L' TO %s ELSE IF %[1]s = %[2]s MOVE 'E' TO %[3]s ELSE MOVE 'G' TO %[3]s", a.text, b.text, g.flag.name)
}

func (g *generator) moveText() string {
	from, data := g.text()
	to, counter := pick(g, g.texts...), pick(g, g.counters...)
	g.setText(to, data)
	g.set(counter, big.NewRat(int64(data[0])+1, 1), false)
	g.setText(g.flag, []byte{255 - data[0]})
	return fmt.Sprintf("MOVE %s TO %s COMPUTE %s = FUNCTION ORD(%[2]s(1:1)) MOVE FUNCTION CHAR(257 - %[3]s) TO %s", from, to.name, counter.name, g.flag.name)
}

func (g *generator) join() string {
	first, whole := g.text()
	second, delimited := g.text()
	to, pointer := g.texts[len(g.texts)-1], pick(g, g.counters...)
	if first == to.name || second == to.name {
		return ""
	}
	delimited, _, _ = bytes.Cut(delimited, []byte{0x40})
	g.set(pointer, big.NewRat(int64(2+copy(g.of(to)[1:], slices.Concat(whole, delimited))), 1), false)
	return fmt.Sprintf("MOVE 2 TO %s STRING %s DELIMITED SIZE %s DELIMITED SPACE INTO %s POINTER %[1]s", pointer.name, first, second, to.name)
}

func (g *generator) inspect() string {
	counter, text := pick(g, g.counters...), pick(g, g.texts...)
	numbers := g.data[:g.texts[0].offset]
	sought, replaced := pick(g, numbers...), pick(g, g.of(text)...)
	g.set(counter, big.NewRat(int64(1+bytes.Count(numbers, []byte{sought})), 1), false)
	g.setText(text, bytes.ReplaceAll(g.of(text), []byte{replaced}, g.encode("!")))
	return fmt.Sprintf("MOVE 1 TO %s INSPECT RAW(1:%d) TALLYING %[1]s FOR ALL X'%02[3]X' INSPECT %s REPLACING ALL X'%02X' BY '!'",
		counter.name, len(numbers), sought, text.name, replaced)
}
