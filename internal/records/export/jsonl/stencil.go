package jsonl

import (
	"strings"

	"github.com/jobrun-project/jobrun/internal/layout"
)

func cutoutsOf(l *layout.Layout) []layout.Cutout {
	cutouts := make([]layout.Cutout, len(l.Fields))
	for _, c := range l.All {
		cutout := layout.Cutout{Lead: quotedKey(c.Name)}
		if c.Parent == nil || c != c.Parent.Columns[0] {
			cutout.Lead = "," + cutout.Lead
		}
		if c.Repeats {
			cutout.Lead, cutout.Between, cutout.Trail = cutout.Lead+"[", ",", "]"
		}
		if c.Kind == layout.Group {
			cutout.Before, cutout.After = "{", "}"
		}
		cutouts[c.Index] = cutout
	}
	return cutouts
}

// Stencil implements layout.Stenciled.
func (e *encoder) Stencil() *layout.Stencil {
	return &layout.Stencil{Opening: e.opening, Closing: "}\n", Null: "null", Cutouts: cutoutsOf(e.layout), Texts: 1, Plain: e.plain, Write: e.appendValue}
}

// Take implements layout.Stenciled.
func (e *encoder) Take(texts [][]byte) { e.lines = append(e.lines, texts[0]...) }

// stencil returns that of a line from behind its opening brace, or from behind its key and the comma.
func (d *Decoder) stencil() *layout.Stencil {
	cutouts := cutoutsOf(d.layout)
	first := &cutouts[d.layout.Columns[0].Index]
	first.Lead = strings.TrimPrefix(first.Lead, ",")
	return &layout.Stencil{Closing: "}", Cutouts: cutouts, Plain: newPlain(d.layout), Read: d.readValue}
}

func (d *Decoder) readValue(text []byte, f *layout.Field) (size int, ok bool) {
	d.line, d.at, d.place = text, 0, layout.Place{Field: f}
	err := d.value()
	return d.at, err == nil
}

// scan is the fast way for a line that is spelled as an export's are.
func (d *Decoder) scan(dst, line []byte) (out []byte, key uint64, done bool) {
	d.line, d.at, d.key = line, 0, 0
	d.writer.Reset()
	if !d.accept('{') || d.acceptWord(d.quotedKey) && (d.readKey() != nil || !d.accept(',')) {
		return dst, 0, false
	}
	out, done = d.shortcut.Append(dst, line[d.at:])
	return out, d.key, done
}
