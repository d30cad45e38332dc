package extsort

import (
	"slices"
	"unsafe"
)

// chunk is one piece of memory that pairs are gathered and sorted in. The pairs grow from its start and never move.
// Their entries grow from its end, and as much again stays free between them for the radix passes:
//
//	pair 1, pair 2, pair 3 ... spare, spare, spare, entry 3, entry 2, entry 1
type chunk struct {
	data  []byte  // the pairs; its capacity is the whole memory
	slots []entry // the same memory
	pairs int
	depth int       // the bytes that all keys start with, after which the words are taken
	file  *workFile // where its pairs go, once the budget is used up
	err   error     // of writing them there
}

// pairCost is what a pair needs of a chunk beside its own bytes.
const pairCost = 2 * entrySize

// allocate gives an empty chunk new memory.
func (c *chunk) allocate(size int) {
	const hugePage = 2 << 20
	c.slots = make([]entry, (size+entrySize-1)/entrySize)
	memory := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(c.slots))), len(c.slots)*entrySize)
	if size > hugePage {
		preferHugePages(memory)
	}
	c.data = memory[:0]
}

// fits reports whether there is room for a pair of at most size bytes.
func (c *chunk) fits(size int) bool { return len(c.data)+size+(c.pairs+1)*pairCost <= cap(c.data) }

func (c *chunk) add(key, value []byte) {
	start := len(c.data)
	c.data = appendPair(c.data, key, value)
	c.pairs++
	c.slots[len(c.slots)-c.pairs] = entry{keyWord(key[c.depth:]), uint32(start), uint32(len(c.data))}
}

func (c *chunk) entries() []entry { return c.slots[len(c.slots)-c.pairs:] }

// sort orders the entries.
func (c *chunk) sort() {
	slices.Reverse(c.entries())
	c.sortEntries(c.entries(), c.slots[len(c.slots)-2*c.pairs:][:c.pairs], c.depth)
}

// fetch draws the pairs of some entries into the processor's cache, where they would otherwise be waited for one by one.
// Inlined, it would lose its loads, since nobody needs their sum.
//
//go:noinline
func fetch(data []byte, entries []entry) (sum byte) { //nolint:unparam // see above
	for _, e := range entries {
		sum += data[e.start] + data[e.start+(e.end-e.start)/2] + data[e.end-1]
	}
	return sum
}

// writeTo appends the pairs of a sorted chunk to a file in order. They pass through the free part of the chunk.
func (c *chunk) writeTo(file *workFile) error {
	const longestWrite = 256 << 10
	data := c.data
	buffer := data[len(data):len(data):min(len(data)+longestWrite, cap(data)-c.pairs*entrySize)]
	for entries := range slices.Chunk(c.entries(), 2*reach) {
		fetch(data, entries)
		for _, e := range entries {
			pair := data[e.start:e.end]
			if len(buffer)+len(pair) > cap(buffer) {
				if err := file.append(buffer); err != nil {
					return err
				}
				buffer = buffer[:0]
			}
			if len(pair) <= cap(buffer) {
				buffer = append(buffer, pair...)
			} else if err := file.append(pair); err != nil {
				return err
			}
		}
	}
	return file.append(buffer)
}
