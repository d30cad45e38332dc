package jsonl

import "github.com/jobrun-project/jobrun/internal/layout"

// Stencil implements layout.Stenciled.
func (e *encoder) Stencil() *layout.Stencil {
	cutouts := make([]layout.Cutout, len(e.layout.Fields))
	for _, c := range e.layout.All {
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
	return &layout.Stencil{Opening: e.opening, Closing: "}\n", Null: "null", Cutouts: cutouts, Texts: 1, Plain: e.plain, Write: e.appendValue}
}

// Take implements layout.Stenciled.
func (e *encoder) Take(texts [][]byte) { e.lines = append(e.lines, texts[0]...) }
