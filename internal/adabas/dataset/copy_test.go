package dataset

import (
	"errors"
	"slices"
	"testing"

	"github.com/jobrun-project/jobrun/internal/dev/steptest"
)

func TestACopyMatchesItsChecksumWhateverWasChanged(t *testing.T) {
	for name, c := range map[string]struct {
		ownerLength int
		change      func(e *Entry)
		want        string
	}{
		"nothing":       {0, func(*Entry) {}, "1:ONE"},
		"the ISN":       {0, func(e *Entry) { e.ISN = 70_000 }, "70000:ONE"},
		"no ISN":        {0, func(e *Entry) { e.ISN = 0 }, "1:ONE"},
		"unset fields":  {0, func(e *Entry) { e.Unset = 1 }, "1:ONE"},
		"a new owner":   {2, func(e *Entry) { e.Owner = []byte("ME") }, "1:ONE"},
		"room for one":  {2, func(*Entry) {}, "1:ONE"},
		"other fields":  {0, func(e *Entry) { e.Raw, e.Offset = []byte("TWO"), 0 }, "1:TWO"},
		"a stray write": {0, func(e *Entry) { e.Fields[0] = 'X' }, ""},
	} {
		t.Run(name, func(t *testing.T) {
			h := header("1,AA,3,A")
			var chunk Chunk
			must(0, must(NewReader(input(write(h, 0, "", "ONE")), "")).Fill(&chunk))
			e := must(chunk.Entry(0))
			c.change(&e)
			h.OwnerLength = c.ownerLength
			step := steptest.Step{DDs: map[string]*steptest.DD{"OUT": {}}}
			w := must(NewCopier(must(step.Create("OUT", Spec())), h))
			p := w.NewPack()
			p.Copy(&e)
			must(0, errors.Join(w.Write(p), w.Close()))
			got, err := read(step.DDs["OUT"].Records, "")
			if (err != nil) != (c.want == "") || err == nil && !slices.Equal(got, []string{c.want}) {
				t.Errorf("got %q, %v; want %q", got, err, c.want)
			}
		})
	}
}
