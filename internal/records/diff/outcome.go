package diff

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/jobrun-project/jobrun/internal/text/words"
)

// Outcome is a comparison of two files or datasets. Its JSON form is the output of jobrun diff --json.
type Outcome struct {
	Names      [2]string `json:"names"`
	Equal      bool      `json:"equal"`
	Summary    string    `json:"summary"`
	Records    [2]int64  `json:"records"`
	Changed    int64     `json:"changed"`
	Missing    int64     `json:"missing"` // only the first has them
	Extra      int64     `json:"extra"`
	Renumbered int64     `json:"renumbered,omitempty"`
	Keys       []string  `json:"key,omitempty"`
	Ignored    []string  `json:"ignored,omitempty"`
	Warnings   []string  `json:"warnings,omitempty"`
	// Fields has the number of records that differ in each, and Examples the first of those differences.
	Fields   map[string]int64 `json:"fields"`
	Examples []Difference     `json:"examples,omitempty"`

	Counts []FieldCount `json:"-"`
}

// NewOutcome describes the result of comparing two named sides.
func NewOutcome(names [2]string, r *Result, o Options) *Outcome {
	out := &Outcome{
		Names: names, Equal: r.Equal(), Summary: r.Summary(), Records: r.Records, Changed: r.Changed, Missing: r.Missing, Extra: r.Extra,
		Renumbered: r.Renumbered, Keys: o.Keys, Ignored: o.IgnoreFields, Fields: map[string]int64{}, Counts: r.Fields(), Warnings: r.Doubts(),
	}
	for _, count := range out.Counts {
		out.Fields[count.Name], out.Examples = count.Records, append(out.Examples, count.Example)
	}
	return out
}

// CompareBytes compares two files that have no records. Each counts as one.
func CompareBytes(names [2]string, files [2]io.Reader) (*Outcome, error) {
	const pieceSize = 128 << 10
	var sizes [2]int64
	var first, differing int64
	var values [2]byte
	for buffers := [2][]byte{make([]byte, pieceSize), make([]byte, pieceSize)}; ; {
		var pieces [2][]byte
		for which, file := range files {
			n, err := io.ReadFull(file, buffers[which])
			if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
				return nil, fmt.Errorf("%s: %w", names[which], err)
			}
			pieces[which] = buffers[which][:n]
		}
		a, b := pieces[want], pieces[got]
		if len(a)+len(b) == 0 {
			break
		}
		for at, same := 0, bytes.Equal(a, b); !same && at < min(len(a), len(b)); at++ {
			if a[at] != b[at] && differing == 0 {
				first, values = sizes[want]+int64(at), [2]byte{a[at], b[at]}
			}
			if a[at] != b[at] {
				differing++
			}
		}
		sizes[want], sizes[got] = sizes[want]+int64(len(a)), sizes[got]+int64(len(b))
	}
	out := &Outcome{Names: names, Records: [2]int64{1, 1}, Fields: map[string]int64{}}
	var parts []string
	if differing > 0 {
		parts = append(parts, fmt.Sprintf("%s changed, the first at offset %d: A X'%02X', B X'%02X'", words.Count(differing, "byte"), first, values[want], values[got]))
	}
	if sizes[want] != sizes[got] {
		parts = append(parts, fmt.Sprintf("A has %s, B has %s", words.Count(sizes[want], "byte"), words.Number(sizes[got])))
	}
	out.Equal = parts == nil
	if out.Equal {
		out.Summary = "no difference in " + words.Count(sizes[want], "byte")
	} else {
		out.Summary, out.Changed = strings.Join(parts, "; "), 1
	}
	return out, nil
}

// Heading says which side is which, if they differ.
func (o *Outcome) Heading() string {
	if o.Equal {
		return ""
	}
	return fmt.Sprintf("A is %s, B is %s\n", o.Names[want], o.Names[got])
}

// Table lists the fields that differ and how often, or is "".
func (o *Outcome) Table() string {
	if len(o.Counts) == 0 {
		return ""
	}
	var out strings.Builder
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nField\tRecords\tFirst in\tA\tB")
	for _, c := range o.Counts {
		values := Excerpts(c.Example.Values)
		fmt.Fprintf(table, "%s\t%7s\t%8s\t%s\t%s\n", c.Name, words.Number(c.Records), words.Number(c.Example.Records[want]), values[want], values[got])
	}
	_ = table.Flush() // a strings.Builder does not fail
	return out.String()
}
