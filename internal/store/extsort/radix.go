package extsort

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// entry stands for a pair while its chunk is sorted.
type entry struct {
	word       uint64
	start, end uint32 // of the pair in the chunk
}

const (
	entrySize = 16
	wordSize  = 8
	wordBytes = wordSize - 1 // of the key
	// fewEntries is the size of a bucket that insertion sorts faster than another radix pass.
	fewEntries = 40
	// manyEntries is the size from which it pays to count all bytes of the words at once.
	manyEntries = 1024
	// cachedEntries is the most that several passes find in the processor's cache.
	cachedEntries = 32 << 10
)

// keyWord packs the first seven bytes of key above a count of them, which is 8 if more follow.
// Words order as their keys do, and equal words with a count below 8 are equal keys.
func keyWord(key []byte) uint64 {
	if len(key) > wordBytes {
		return binary.BigEndian.Uint64(key)&^0xFF | (wordBytes + 1)
	}
	word := uint64(len(key))
	if len(key) >= 4 { // two loads, which may overlap
		return word | uint64(binary.BigEndian.Uint32(key))<<32 | uint64(binary.BigEndian.Uint32(key[len(key)-4:]))<<(64-8*len(key))
	}
	for i, b := range key {
		word |= uint64(b) << (56 - 8*i)
	}
	return word
}

func keyGoesOn(word uint64) bool { return word&0xFF > wordBytes }

// sortEntries orders entries whose keys agree before depth, and whose words were taken there.
func (c *chunk) sortEntries(entries, spare []entry, depth int) {
	sortWords(entries, spare)
	for len(entries) > 1 {
		same := 1
		for same < len(entries) && entries[same].word == entries[0].word {
			same++
		}
		if same > 1 && keyGoesOn(entries[0].word) {
			c.loadWords(entries[:same], depth+wordBytes)
			if same == len(entries) { // loop, so that a long shared key needs no deep stack
				depth += wordBytes
				sortWords(entries, spare)
				continue
			}
			c.sortEntries(entries[:same], spare, depth+wordBytes)
		}
		entries = entries[same:]
	}
}

func (c *chunk) loadWords(entries []entry, depth int) {
	var p place
	for i := range entries {
		p.read(c.data, int(entries[i].start), depth)
		entries[i].word = p.word
	}
}

// sortWords is a stable radix sort. It needs as many spare entries as it sorts.
func sortWords(entries, spare []entry) {
	switch {
	case len(entries) <= fewEntries:
		insertWords(entries)
	case len(entries) < manyEntries || len(entries) > cachedEntries:
		splitWords(entries, spare)
	default:
		sortByHeads(entries, spare)
	}
}

// sortByHeads makes a pass for each of the first bytes of the words, the last of them first, which has no branch to mispredict.
// It takes as many bytes as are likely to tell the entries apart: of 20,000 entries, 3 if they are random and 5 if they are digits.
// The entries that still agree are then sorted among themselves.
func sortByHeads(entries, spare []entry) {
	counts := countBytes(entries)
	total := float64(len(entries))
	var passes [wordSize]int
	needed := passes[:0]
	for at, alike := 0, total; at < wordSize && alike > 0.25; at++ {
		var matches float64
		for _, count := range &counts[at] {
			matches += float64(count) * float64(count)
		}
		if matches < total*total {
			needed = append(needed, at)
			alike *= matches / (total * total)
		}
	}
	if len(needed) == 0 {
		return
	}
	from, to := entries, spare[:len(entries)]
	for _, at := range slices.Backward(needed) {
		deal(to, from, &counts[at], shiftOf(at))
		from, to = to, from
	}
	if len(needed)%2 == 1 {
		copy(entries, from)
	}
	shift := shiftOf(needed[len(needed)-1])
	for start := 0; start < len(entries); {
		end := start + 1
		for end < len(entries) && entries[end].word>>shift == entries[start].word>>shift {
			end++
		}
		if end-start > 1 {
			sortWords(entries[start:end], spare)
		}
		start = end
	}
}

// shiftOf brings byte number at of a word, from the left, to its low end.
func shiftOf(at int) uint { return uint(8*(wordSize-1-at)) % 64 }

func countBytes(entries []entry) (counts [wordSize][256]uint32) {
	for _, e := range entries {
		counts[0][byte(e.word>>56)]++
		counts[1][byte(e.word>>48)]++
		counts[2][byte(e.word>>40)]++
		counts[3][byte(e.word>>32)]++
		counts[4][byte(e.word>>24)]++
		counts[5][byte(e.word>>16)]++
		counts[6][byte(e.word>>8)]++
		counts[7][byte(e.word)]++
	}
	return counts
}

// deal orders entries by the eight bits at shift. It turns the count of each bucket into its end.
func deal(to, from []entry, counts *[256]uint32, shift uint) {
	var start uint32
	for digit, count := range counts {
		counts[digit], start = start, start+count
	}
	for _, e := range from {
		digit := byte(e.word >> (shift % 64))
		to[counts[digit]] = e
		counts[digit]++
	}
}

// splitWords deals the entries by the highest bits in which they differ, and sorts each bucket.
func splitWords(entries, spare []entry) {
	var differing uint64
	for _, e := range entries {
		differing |= e.word ^ entries[0].word
	}
	if differing == 0 {
		return
	}
	shift := uint(max(0, bits.Len64(differing)-8)) % 64
	var next [256]uint32
	for _, e := range entries {
		next[byte(e.word>>shift)]++
	}
	deal(spare, entries, &next, shift)
	copy(entries, spare)
	var start uint32
	for _, end := range &next {
		if end-start > 1 {
			sortWords(entries[start:end], spare)
		}
		start = end
	}
}

func insertWords(entries []entry) {
	for i := 1; i < len(entries); i++ {
		e, at := entries[i], i
		for ; at > 0 && entries[at-1].word > e.word; at-- {
			entries[at] = entries[at-1]
		}
		entries[at] = e
	}
}
