//go:build unix

package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"

	"github.com/jobrun-project/jobrun/internal/adabas/sample"
)

// newStaff returns records with the fields of the employees, whose values repeat as those of people do: some names,
// streets and towns are common and most are rare. The employees' own text is random, and leaves a dictionary little to do.
// Its input stands in for the output of DECOMPRESS, which has other signs and counts.
func newStaff(megabytes int) data {
	shape := sample.Employees()
	shape.Name = "staff"
	return data{shape, inMB(megabytes), sync.OnceValues(func() (input, output []byte) {
		random := rand.New(rand.NewPCG(7, 11))
		first, last, street, town := vocabulary(random, 2_000, 20), vocabulary(random, 40_000, 20), vocabulary(random, 8_000, 14), vocabulary(random, 3_000, 20)
		title, department, code := vocabulary(random, 300, 25), vocabulary(random, 200, 6), vocabulary(random, 15, 3)
		var record []byte
		text := func(width int, value string) {
			record = append(append(record, ebcdic(value)...), blanks[:width-len(value)]...)
		}
		digits := func(width, n int) { text(width, fmt.Sprintf("%0*d", width, n)) }
		repeat := func(least, most int, each func()) {
			count := least + random.IntN(most-least+1)
			record = append(record, byte(count))
			for range count {
				each()
			}
		}
		day := func() int { return 20_000_101 + 10_000*random.IntN(25) + 100*random.IntN(12) + random.IntN(28) }
		for serial := 0; len(input) < megabytes*1e6; serial++ {
			record = record[:0]
			digits(8, 10_000_000+serial)
			text(20, first())
			text(20, first())
			text(20, last())
			text(1, []string{"M", "S", "D", "W"}[random.IntN(4)])
			text(1, []string{"F", "M"}[random.IntN(2)])
			record = appendPacked(record, 712_000+random.Int64N(18_000), 4)
			repeat(1, 2, func() { text(20, fmt.Sprint(1+random.IntN(120), " ", street())) })
			text(20, town())
			text(10, fmt.Sprint(10_000+7*random.IntN(8_000)))
			text(3, code())
			text(15, fmt.Sprint(1_000_000+random.IntN(9_000_000)))
			text(6, fmt.Sprint(200+random.IntN(700)))
			text(6, department())
			text(25, title())
			repeat(1, 4, func() {
				text(3, code())
				record = appendPacked(record, 20_000+100*random.Int64N(900), 5)
				repeat(0, 2, func() { record = appendPacked(record, 50+50*random.Int64N(200), 5) })
			})
			digits(2, 20+random.IntN(11))
			digits(2, random.IntN(30))
			repeat(0, 3, func() {
				digits(8, day())
				digits(8, day())
			})
			repeat(1, 3, func() { text(3, code()) })
			input = appendFramed(input, record)
		}
		return input, input
	})}
}

var blanks = ebcdic(strings.Repeat(" ", 25))

// vocabulary makes up words, and returns a function that draws from them by Zipf's law.
func vocabulary(random *rand.Rand, size, longest int) (draw func() string) {
	syllables := strings.Fields("AN BER CA DO EL FOR GAR HA IN JO KER LI MAN NE OL PE RI SON TA UL VI WIL ZE SCH ST TON")
	words := make([]string, size)
	for i := range words {
		for range 2 + random.IntN(4) {
			words[i] += syllables[random.IntN(len(syllables))]
		}
		words[i] = words[i][:min(len(words[i]), longest)]
	}
	rank := rand.NewZipf(random, 1.1, 4, uint64(size-1))
	return func() string { return words[rank.Uint64()] }
}

// appendPacked appends a number that is not negative as packed decimal of some bytes.
func appendPacked(dst []byte, n int64, size int) []byte {
	digits := fmt.Sprintf("%0*d", 2*size-1, n) + "<" // whose low half is C
	for i := 0; i < len(digits); i += 2 {
		dst = append(dst, digits[i]<<4|digits[i+1]&0xF)
	}
	return dst
}
