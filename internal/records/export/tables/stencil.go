package tables

import (
	"bytes"
	"slices"

	"github.com/jobrun-project/jobrun/internal/layout"
)

// partEnd follows the row of each part of a wide parent table, since a stencil has all of them in one text.
// No row holds it.
const partEnd = "\x00"

// Stencil implements layout.Stenciled. There is none where a child table is in parts.
func (e *encoder) Stencil() *layout.Stencil {
	cutouts := make([]layout.Cutout, len(e.layout.Fields))
	for i, t := range e.tables {
		for _, c := range t.Columns {
			cutouts[c.Index].Lead = ","
		}
		switch {
		case t.Source == nil && i > 0:
			cutouts[t.Columns[0].Index].Lead = "\n" + partEnd + ","
		case t.Source == nil:
		case t.owner.Source == t.Source:
			return nil
		case t.Source.Multiple():
			cutouts[t.Source.Index] = layout.Cutout{Before: ",", After: "\n", Text: i}
		default:
			cutouts[t.Source.Index] = layout.Cutout{After: "\n", Text: i}
		}
	}
	plain := e.plain
	if e.options.Guard {
		plain = e.layout.NewPlain([]rune(`"'` + formulaStarts)...)
	}
	return &layout.Stencil{Closing: "\n", Cutouts: cutouts, Texts: len(e.tables), Plain: plain, Write: e.appendValue}
}

// Take implements layout.Stenciled.
func (e *encoder) Take(texts [][]byte) {
	e.hashed = e.hashed[:0]
	next := 0
	if len(e.tables) > 1 && e.tables[1].Source == nil {
		next = e.takeParts(texts[0])
	}
	for i := next; i < len(texts); i++ {
		e.takeRows(i, texts[i])
	}
	e.endRecord()
}

// takeRows is append and hash without a branch on the length of a short text, which would often be guessed wrong.
func (e *encoder) takeRows(table int, text []byte) {
	rows, hashed := e.rows[table], e.hashed
	if cap(rows)-len(rows) < len(text)+layout.Spare || cap(hashed)-len(hashed) < len(text)+2*layout.Spare {
		rows, hashed = slices.Grow(rows, len(text)+layout.Spare), slices.Grow(hashed, len(text)+2*layout.Spare)
		e.rows[table], e.hashed = rows, hashed
	}
	start := len(hashed)
	hashed = append(appendCount(hashed, table), ':')
	from, first, second := text[:cap(text)], rows[len(rows):cap(rows)], hashed[len(hashed):cap(hashed)]
	for at := 0; ; at += layout.Spare {
		piece := *(*[layout.Spare]byte)(from[at:])
		*(*[layout.Spare]byte)(first[at:]), *(*[layout.Spare]byte)(second[at:]) = piece, piece
		if at+layout.Spare >= len(text) {
			break
		}
	}
	hasRows := -len(text) >> 63 // all bits, or none
	e.rows[table], e.hashed = e.rows[table][:len(rows)+len(text)], e.hashed[:start+(len(hashed)-start+len(text))&hasRows]
}

// takeParts adds a row to each part of the parent table, and returns their number.
func (e *encoder) takeParts(text []byte) (parts int) {
	key := text[:bytes.IndexByte(text, ',')]
	for cells := range bytes.SplitSeq(text[len(key):], []byte(partEnd)) {
		start := len(e.rows[parts])
		e.rows[parts] = append(append(e.rows[parts], key...), cells...)
		e.hash(parts, e.rows[parts][start:])
		parts++
	}
	return parts
}
