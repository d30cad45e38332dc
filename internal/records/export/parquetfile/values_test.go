package parquetfile

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go/format"
)

// texts returns the values of a batch. What follows them in its memory must not count.
func texts(all ...string) (values []byte) {
	for _, text := range all {
		values = append(binary.LittleEndian.AppendUint32(values, uint32(len(text))), text...)
	}
	return append(values, bytes.Repeat([]byte{0xEE}, keySize)...)[:len(values)]
}

// alikeTexts are of few letters and lengths around those of a rank and a key, so that many differ only at their ends.
func alikeTexts(random *rand.Rand, count int) (all []string) {
	letters := []string{"\x00", "\x0F", "A", "\xFF"}
	for range count {
		text := strings.Repeat(letters[random.IntN(4)], []int{0, 1, 6, 7, 8, 13, 14, 15, 16}[random.IntN(9)])
		for range random.IntN(3) {
			text += letters[random.IntN(4)]
		}
		all = append(all, text)
	}
	return all
}

func TestDictionaryAgreesWithAMap(t *testing.T) {
	all, numbers := alikeTexts(rand.New(rand.NewPCG(1, 1)), 5_000), map[string]int32{}
	var want []int32
	var distinct []string
	for _, text := range all {
		if _, known := numbers[text]; !known {
			numbers[text], distinct = int32(len(numbers)), append(distinct, text)
		}
		want = append(want, numbers[text])
	}
	var first dictionary
	first.reset(0, maxEntries)
	got, _ := first.appendIndexes(nil, texts(all[:500]...))
	second := first.clone()
	got, fit := second.appendIndexes(got, texts(all[500:]...))
	if !fit || !slices.Equal(got, want) || !bytes.Equal(second.values, texts(distinct...)) {
		t.Errorf("it has %d entries and other indexes than a map with %d", second.len(), len(numbers))
	}
}

func TestDictionaryTakesAllOrNothing(t *testing.T) {
	const first = "A"
	room := maxDictionary - len(first) - 2*lengthSize
	for _, c := range []struct {
		name    string
		more    []string
		entries int
	}{
		{"as many entries as fit", []string{"B", "A", "C"}, 3},
		{"one entry more", []string{"B", "C", "D"}, 1},
		{"as many bytes as fit", []string{strings.Repeat("B", room)}, 2},
		{"one byte more", []string{strings.Repeat("B", room+1)}, 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			var d dictionary
			d.reset(0, 3)
			d.appendIndexes(nil, texts(first))
			_, fit := d.appendIndexes(nil, texts(c.more...))
			if fit != (c.entries > 1) || d.len() != c.entries || !fit && !bytes.Equal(d.values, texts(first)) {
				t.Errorf("fit is %t, with %d entries of %d bytes", fit, d.len(), len(d.values))
			}
		})
	}
}

func TestBoundsOfTexts(t *testing.T) {
	random, column := rand.New(rand.NewPCG(1, 2)), &leaf{physical: format.ByteArray}
	for range 3_000 {
		all := alikeTexts(random, 2+random.IntN(6))
		var b bounds
		b.add(texts(all[:1]...), column)
		b.add(texts(all[1:]...), column)
		if got := b.statistics(column); got.MinValue == nil || string(got.MinValue) != slices.Min(all) || string(got.MaxValue) != slices.Max(all) {
			t.Fatalf("%q has the bounds %q and %q", all, got.MinValue, got.MaxValue)
		}
	}
	for length, given := range map[int]bool{longestBound: true, longestBound + 1: false} {
		var b bounds
		b.add(texts("A", strings.Repeat("Z", length)), column)
		if got := b.statistics(column); (len(got.MaxValue) == length) != given || (got.MinValue != nil) != given {
			t.Errorf("a text of %d bytes gives bounds of %d and %d", length, len(got.MinValue), len(got.MaxValue))
		}
	}
}

func TestBoundsOfZeroHaveBothSigns(t *testing.T) {
	var b bounds
	column := &leaf{physical: format.Double, width: 8}
	b.add(make([]byte, 8), column)
	got := b.statistics(column)
	low, high := math.Float64frombits(binary.LittleEndian.Uint64(got.MinValue)), math.Float64frombits(binary.LittleEndian.Uint64(got.MaxValue))
	if low != 0 || high != 0 || !math.Signbit(low) || math.Signbit(high) {
		t.Errorf("they are %v and %v", low, high)
	}
}
