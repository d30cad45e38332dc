package parquetfile

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/parquet-go/parquet-go/format"
)

// longestBound keeps long texts out of the footer. A column whose lowest or highest value is longer gives neither,
// since a reader might take a shortened one for the value itself.
const longestBound = 256

// bounds is the lowest and the highest value of a column, by which readers skip row groups.
type bounds struct {
	found     bool
	low, high bound
}

// bound is a value, and a word that orders values as far as 8 bytes can.
type bound struct {
	rank  uint64
	value []byte // without a length, and cut off one byte after longestBound
}

func (b *bound) set(rank uint64, value []byte) {
	b.rank, b.value = rank, append(b.value[:0], value[:min(len(value), longestBound+1)]...)
}

const signBit = 1 << 63

// rankOf reads 8 bytes, which is what a batch has room for.
func rankOf(value []byte, physical format.Type) uint64 {
	word := binary.LittleEndian.Uint64(value[:8])
	switch physical {
	case format.Int32:
		return word<<32 ^ signBit
	case format.Int64:
		return word ^ signBit
	case format.Double: // never NaN
		return word ^ (uint64(int64(word)>>63) | signBit)
	case format.FixedLenByteArray:
		return bits.ReverseBytes64(word) ^ signBit
	}
	return bits.ReverseBytes64(word & keyMasks[min(len(value), 8)].low)
}

// add takes in the values of a batch.
func (b *bounds) add(values []byte, l *leaf) {
	width, physical := l.width, l.physical
	floor, ceiling := b.inside(width)
	for at := 0; at < len(values); {
		end := at + firstSize(values[at:], width)
		if width == 0 {
			at += lengthSize
		}
		if rank := rankOf(values[at:end], physical); rank < floor || rank >= ceiling {
			b.widen(rank, values[at:end])
			floor, ceiling = b.inside(width)
		}
		at = end
	}
}

// inside returns the ranks, from floor and below ceiling, of values that cannot be new bounds.
func (b *bounds) inside(width int) (floor, ceiling uint64) {
	rankIsAll := width > 0 && width <= 8
	switch {
	case !b.found || b.low.rank == math.MaxUint64:
		return 0, 0
	case rankIsAll || len(b.low.value) == 0:
		return b.low.rank, b.high.rank
	}
	return b.low.rank + 1, b.high.rank
}

// widen lets the bytes decide where the ranks are equal.
func (b *bounds) widen(rank uint64, value []byte) {
	if !b.found || rank < b.low.rank || rank == b.low.rank && bytes.Compare(value, b.low.value) < 0 {
		b.low.set(rank, value)
	}
	if !b.found || rank > b.high.rank || rank == b.high.rank && bytes.Compare(value, b.high.value) > 0 {
		b.high.set(rank, value)
	}
	b.found = true
}

func (b *bounds) statistics(l *leaf) format.Statistics {
	if !b.found || max(len(b.low.value), len(b.high.value)) > longestBound {
		return format.Statistics{}
	}
	// An empty text must not be nil, which would be left out.
	low, high := append([]byte{}, b.low.value...), append([]byte{}, b.high.value...)
	if l.physical == format.Double { // the format wants a zero widened to both signs
		if math.Float64frombits(binary.LittleEndian.Uint64(low)) == 0 {
			binary.LittleEndian.PutUint64(low, signBit)
		}
		if math.Float64frombits(binary.LittleEndian.Uint64(high)) == 0 {
			binary.LittleEndian.PutUint64(high, 0)
		}
	}
	return format.Statistics{MinValue: low, MaxValue: high}
}
