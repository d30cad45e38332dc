package native

import (
	"slices"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// Memory says how a program holds the bytes of its records.
//
// GnuCOBOL knows only ASCII. So for each byte that z/OS would hold, an EBCDIC program holds the Latin-1 code of the
// character which that byte is in cp037, whatever the program's own page. The table is one to one, so records pass
// through it whole and no layout is needed:
//
//	on z/OS and in the dataset   C1 F1 C2   12 3C    "A", a zoned +12, a packed +123
//	in memory                    41 31 42   12 14    "A1B", which GnuCOBOL takes for "A" and +12, and two bytes
//
// Text and zoned numbers then work as they are. Packed, binary and floating items are read and written by the C code
// here, which undoes the table; literals are put through it by package source. An ASCII program's table changes nothing.
type Memory struct {
	Page   *codepage.Page
	Held   [256]byte // in memory, by the byte of a record
	Stored [256]byte // in a record, by the byte of memory
	zoned  [256]byte // what a byte of memory is in EBCDIC
	order  [256]byte // its place in the collating sequence
	onZOS  [256]byte // its place in the sequence that Watch was given
}

// NewMemory returns the memory of a program in page, which compares text in the order of collation.
func NewMemory(page, collation *codepage.Page) *Memory {
	m := &Memory{Page: page}
	for b := range 256 {
		m.zoned[codepage.CP037().Rune(byte(b))] = byte(b)
		m.Stored[b] = byte(b)
	}
	// cobc takes X'FF' for HIGH-VALUE, so that byte must stay as it is.
	m.zoned[0xFF], m.zoned[0x9F] = m.zoned[0x9F], m.zoned[0xFF]
	if page.EBCDIC() {
		m.Stored = m.zoned
	}
	m.order = m.Stored
	for held, stored := range m.Stored {
		m.Held[stored] = byte(held)
		if !page.EBCDIC() && collation.EBCDIC() {
			m.order[held] = placeIn(collation, page, byte(held))
		}
	}
	m.onZOS = m.order
	return m
}

// Watch has an ASCII program warned of each statement whose outcome would differ in the order of an EBCDIC page.
func (m *Memory) Watch(page *codepage.Page) { m.onZOS = NewMemory(m.Page, page).order }

// placeIn keeps HIGH-VALUE last, and gives a character that collation lacks its place in cp037.
func placeIn(collation, page *codepage.Page, b byte) byte {
	place, found := collation.Byte(page.Rune(b))
	if !found {
		place, _ = codepage.CP037().Byte(rune(b))
	}
	switch {
	case b == 0xFF:
		return 0xFF
	case place == 0xFF:
		return 0xDF // the place that X'FF' gave up
	}
	return place
}

// Tables returns what the driver needs, in the order of its of_memory.
func (m *Memory) Tables() []byte {
	return slices.Concat(m.Stored[:], m.zoned[:], m.order[:], m.onZOS[:])
}

// Hold copies bytes of a record to the front of memory.
func (m *Memory) Hold(memory, record []byte) { m.translate(memory, record, &m.Held) }

// Store turns bytes of memory into those of a record, in place.
func (m *Memory) Store(data []byte) { m.translate(data, data, &m.Stored) }

func (m *Memory) translate(to, from []byte, table *[256]byte) {
	if m.Page.EBCDIC() {
		codepage.Translate(to, from, table)
	} else {
		copy(to, from)
	}
}
