package parquetfile

import "encoding/binary"

// lengthSize is that of the length in front of a text, or of the levels of a page.
const lengthSize = 4

// batch is what some whole records hold in one column. Each value, null and empty list has two levels: the depth of
// the list in which it begins an element, and how many of the lists and optional things around it are there.
// For a list of numbers in three records:
//
//	records      [7, 8]  []  [9]
//	repetitions   0  1   0    0
//	definitions   1  1   0    1
//	values        7  8        9
//
// Levels that can only be 0 are left out.
type batch struct {
	repetitions []byte
	definitions []byte
	values      []byte // in Parquet's plain encoding, except that a boolean has a byte to itself
}

func (b *batch) size() int { return len(b.repetitions) + len(b.definitions) + len(b.values) }

func (b *batch) reset() {
	b.repetitions, b.definitions, b.values = b.repetitions[:0], b.definitions[:0], b.values[:0]
}

func (b *batch) add(more *batch) {
	b.repetitions = append(withRoom(b.repetitions, len(more.repetitions)), more.repetitions...)
	b.definitions = append(withRoom(b.definitions, len(more.definitions)), more.definitions...)
	b.values = append(withRoom(b.values, len(more.values)), more.values...)
}

// recycle is reset, but gives up memory that went unused, as it does where the input turns to another kind of record.
func (b *batch) recycle() {
	if cap(b.repetitions)+cap(b.definitions)+cap(b.values) > 2*b.size()+256 {
		*b = batch{}
	}
	b.reset()
}

// firstSize returns the bytes that the first of some values takes. A width of 0 means that it has a length in front.
func firstSize(values []byte, width int) int {
	if width > 0 {
		return width
	}
	return lengthSize + int(binary.LittleEndian.Uint32(values))
}
