package diff

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// Columns is a range of a record's bytes. They count from 1, and an RDW is not among them.
type Columns struct{ First, Last int }

// byteView compares records as they are, less the columns that are ignored.
type byteView struct {
	sources [2]*rewinder
	pages   [2]*codepage.Page
	names   [2]string
	ignored []Columns // in order
	keys    [2][]byte
	// characters has the records compared as text, and trimmed without their trailing blanks.
	characters, trimmed bool
	texts               [2][]byte
	// binary is the first record that was compared as characters across code pages although it is no text, or 0.
	binary, records int64
}

func newByteView(sources [2]*rewinder, o Options) (v *byteView, err error) {
	v = &byteView{sources: sources, names: o.Names}
	v.ignored = slices.SortedFunc(slices.Values(o.IgnoreColumns), func(a, b Columns) int { return a.First - b.First })
	for which, source := range sources {
		if v.pages[which], err = codepage.Lookup(source.Encoding()); err != nil {
			return nil, err
		}
	}
	v.trimmed = o.ByValue && o.Lines[want] != o.Lines[got]
	v.characters = o.ByValue && (v.trimmed || v.pages[want] != v.pages[got])
	return v, nil
}

func (v *byteView) read(which int) (item, error) {
	it, err := v.readBytes(which)
	if v.characters {
		v.texts[which] = appendCharacters(v.texts[which][:0], v.pages[which], it.key)
		it.key = v.texts[which]
		if which == want && v.binary == 0 && v.pages[want] != v.pages[got] {
			v.noteBinary(it.key)
		}
		if v.trimmed {
			it.key = bytes.TrimRight(it.key, " ")
		}
	}
	return it, err
}

// appendCharacters appends data as UTF-8, or if it is no text in its page as bytes that no text has.
func appendCharacters(dst []byte, page *codepage.Page, data []byte) []byte {
	if text, err := page.AppendDecoded(dst, data); err == nil {
		return text
	}
	return append(append(dst, 0xFF), data...)
}

func (v *byteView) readBytes(which int) (item, error) {
	record, err := v.sources[which].Next()
	if len(v.ignored) == 0 {
		return item{key: record, raw: record}, err
	}
	key, at := v.keys[which][:0], 0
	for _, c := range v.ignored {
		key = append(key, record[at:max(at, min(c.First-1, len(record)))]...)
		at = max(at, min(c.Last, len(record)))
	}
	v.keys[which] = append(key, record[at:]...)
	return item{key: v.keys[which], raw: record}, err
}

func (v *byteView) ignores(offset int) bool {
	return slices.ContainsFunc(v.ignored, func(c Columns) bool { return c.First <= offset+1 && offset < c.Last })
}

const (
	excerptWidth  = 32
	excerptBefore = 8
)

func (*byteView) showKey(int, item) string { return "" }

func (v *byteView) contrast(pair [2]item) ([]change, []string) {
	a, b := pair[want].raw, pair[got].raw
	differs := func(at int) bool {
		if v.characters && (v.trimmed || at < min(len(a), len(b))) {
			return v.character(want, a, at) != v.character(got, b, at) && !v.ignores(at)
		}
		return at < max(len(a), len(b)) && (at >= min(len(a), len(b)) || a[at] != b[at]) && !v.ignores(at)
	}
	first, count := -1, 0
	for at := range max(len(a), len(b)) {
		if differs(at) {
			count++
			if first < 0 {
				first = at
			}
		}
	}
	heading := fmt.Sprintf("column %d", first+1)
	if count > 1 {
		heading += ", and " + words.Count(count-1, "other column")
	}
	if len(a) != len(b) {
		heading += fmt.Sprintf("; %s has %s, %s has %s", v.names[want], words.Count(len(a), "byte"), v.names[got], words.Number(len(b)))
	}
	start := 0
	if first >= excerptWidth-excerptBefore {
		start = first - excerptBefore
		heading += fmt.Sprintf("; shown from column %d", start+1)
	}
	var textMarks, hexMarks string
	for at := start; at < min(start+excerptWidth, max(len(a), len(b))); at++ {
		mark := " "
		if differs(at) {
			mark = "^"
		}
		textMarks, hexMarks = textMarks+mark, hexMarks+mark+mark
	}
	width := len(textMarks)
	return nil, []string{
		heading,
		v.label(v.names[want]) + v.excerpt(want, a, start, width),
		v.label(v.names[got]) + v.excerpt(got, b, start, width),
		v.label("") + " " + textMarks + "   " + hexMarks,
	}
}

func (v *byteView) character(which int, record []byte, at int) rune {
	if at >= len(record) {
		return ' '
	}
	return v.pages[which].Rune(record[at])
}

func (v *byteView) label(name string) string {
	return fmt.Sprintf("%-*s  ", max(len(v.names[want]), len(v.names[got])), name)
}

func (v *byteView) excerpt(which int, record []byte, start, width int) string {
	part := record[min(start, len(record)):min(start+width, len(record))]
	return fmt.Sprintf("%-*s  %X", width+2, "|"+ibmutil.Visible(v.pages[which], part)+"|", part)
}

func (v *byteView) show(which int, it item) []string {
	line := v.excerpt(which, it.raw, 0, min(excerptWidth, len(it.raw)))
	if len(it.raw) > excerptWidth {
		line += "  of " + words.Count(len(it.raw), "byte")
	}
	return []string{line}
}
