package layout

import "encoding/binary"

// Column is what some records hold in one field, as Parquet lays that out. Each value, null and empty list has two
// levels: the depth of the list in which it begins an element, and how many of the lists and optional things around it
// are there. For a list of numbers in three records:
//
//	records      [7, 8]  []  [9]
//	Repetitions   0  1   0    0
//	Definitions   1  1   0    1
//	Values        7  8        9
//
// Levels that can only be 0 are left out.
type Column struct {
	Repetitions []byte
	Definitions []byte
	// Values has numbers with their low byte first, and each text behind its length in four such bytes.
	Values []byte

	Depth   byte // the lists around its values, its own too
	Absent  byte // the definition level at which the field is an empty list or a null
	Present byte // the level at which it has a value
	Width   byte // of a value, or 0 if each has a length
}

// LengthSize is that of the length in front of a text in a Column.
const LengthSize = 4

// AddLevels adds those of a value, a null or an empty list.
func (c *Column) AddLevels(repetition, definition byte) {
	if c.Present > 0 {
		c.Definitions = append(c.Definitions, definition)
	}
	if c.Depth > 0 {
		c.Repetitions = append(c.Repetitions, repetition)
	}
}

// AddWord adds the low bytes of a word to the values.
func (c *Column) AddWord(word uint64, size byte) {
	c.Values = binary.LittleEndian.AppendUint64(c.Values, word)[:len(c.Values)+int(size)]
}

// Size returns the bytes of the levels and values.
func (c *Column) Size() int { return len(c.Repetitions) + len(c.Definitions) + len(c.Values) }

// Columnar is an Encoder whose columns a source can fill from a stored record in one pass, without taking it apart first.
// The source itself adds Plain text, and a Decimal of 4 or 8 bytes without its point.
type Columnar interface {
	Encoder
	// Column returns that of a field which is no group.
	Column(f *Field) *Column
	// Add adds any one value with its levels, through the Reader of the encoder.
	Add(f *Field, v *Value, repetition byte) (reject error)
	// Keep ends the record in hand, and Drop takes back all that it added.
	Keep(key uint64)
	Drop()
}

// AddInt64 counts a value of a Decimal field that a source has converted by itself, as Int64 does.
func (r *Reader) AddInt64(field int, n int64) {
	r.integers = append(r.integers, addend[int64]{field, n})
}
