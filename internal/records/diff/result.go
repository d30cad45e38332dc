package diff

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/text/words"
)

// listed is the number of differences that are explained. The rest are only counted.
const listed = 10

// Result is the outcome of a comparison.
type Result struct {
	Records    [2]int64 // expected and actual
	Changed    int64
	Missing    int64 // expected only
	Extra      int64 // actual only
	Renumbered int64 // equal but for the ISN
	Repeated   int64 // the times that a side has more than one record with some values of the Keys

	names            [2]string
	view             view
	alike            [2]*rewinder // the sources, if records with the same bytes are equal
	keyIsISN         bool
	fields           map[string]*FieldCount // nil unless they are counted
	onDifference     func(Difference)
	mismatch         string // a difference of the datasets as wholes
	note             string // what helps to understand any differences
	slack            tally  // of the records that are equal but for their slack
	differences      []difference
	unlisted         bool
	lost             bool  // the sides did not agree again as far as can be read ahead
	sawBytes, sawKey bool  // some record had bytes; some had bytes that count
	shift            int64 // of the ISNs of the last records that matched
}

type difference struct {
	number int64 // orders the list
	title  string
	lines  []string
}

// Equal reports whether nothing differs.
func (r *Result) Equal() bool {
	return r.Changed+r.Missing+r.Extra+r.Renumbered == 0 && r.mismatch == ""
}

// Summary says in one line how much differs, and where it starts.
func (r *Result) Summary() string {
	if r.Equal() {
		return "no difference in " + words.Count(r.Records[want], "record")
	}
	var parts []string
	for _, part := range []struct {
		count int64
		what  string
	}{{r.Changed, "changed"}, {r.Missing, "missing"}, {r.Extra, "extra"}, {r.Renumbered, "with another ISN"}} {
		if part.count > 0 {
			parts = append(parts, words.Count(part.count, "record")+" "+part.what)
		}
	}
	if r.mismatch != "" {
		parts = append(parts, r.mismatch)
	}
	return fmt.Sprintf("%s (%s: %s, %s: %s)", strings.Join(parts, ", "),
		r.names[want], words.Count(r.Records[want], "record"), r.names[got], words.Number(r.Records[got]))
}

// String returns the summary and the first differences, safe for a terminal, without a final newline.
func (r *Result) String() string {
	lines := []string{r.Summary()}
	if r.note != "" && !r.Equal() {
		lines = append(lines, r.note)
	}
	if r.Repeated > 0 && !r.Equal() {
		lines = append(lines, "the key is not unique; among records that share one, those that have no equal are paired in their order")
	}
	if r.lost && r.Records[want] != r.Records[got] {
		lines = append(lines, fmt.Sprintf("a run of more than %s records or %d MiB matches nothing; if it is missing or extra, the records after it are wrongly counted as changed",
			words.Number(maxAheadRecords), maxAheadBytes>>20))
	}
	for _, d := range r.differences {
		lines = append(lines, d.title)
		for _, line := range d.lines {
			lines = append(lines, strings.TrimRight("  "+line, " "))
		}
	}
	if r.unlisted {
		lines = append(lines, fmt.Sprintf("only the first %d differences are listed", listed))
	}
	return words.Printable(strings.Join(lines, "\n"))
}

// list keeps the differences with the lowest record numbers. It calls explain only for one that is kept.
func (r *Result) list(number int64, explain func() (string, []string)) {
	if len(r.differences) == listed {
		r.unlisted = true
		if number >= r.differences[listed-1].number {
			return
		}
		r.differences = r.differences[:listed-1]
	}
	title, lines := explain()
	r.differences = append(r.differences, difference{number, title, lines})
	slices.SortStableFunc(r.differences, func(a, b difference) int { return cmp.Compare(a.number, b.number) })
}

func (it item) String() string {
	if it.isn == 0 {
		return "record " + words.Number(it.number)
	}
	return fmt.Sprintf("record %s (ISN %d)", words.Number(it.number), it.isn)
}

func (r *Result) name(pair [2]item) string {
	if pair[want].number == pair[got].number && pair[want].isn == pair[got].isn {
		return pair[want].String()
	}
	return fmt.Sprintf("%s %s, %s %s,", r.names[want], pair[want], r.names[got], pair[got])
}

// matched takes two records with equal keys. A run of them whose ISNs are off by the same amount is listed once.
func (r *Result) matched(pair [2]item) {
	if pair[want].slack != pair[got].slack {
		r.slack.add(pair[want].number)
	}
	shift := int64(pair[got].isn) - int64(pair[want].isn)
	if shift != 0 {
		r.Renumbered++
		if shift != r.shift {
			r.list(pair[want].number, func() (string, []string) {
				return r.name(pair) + " differs only in its ISN; records after it that are renumbered alike are not listed", nil
			})
		}
	}
	r.shift = shift
}

func (r *Result) changed(pair [2]item) {
	r.Changed++
	if r.fields != nil {
		r.count(pair)
	}
	r.list(pair[want].number, func() (string, []string) {
		return r.name(pair) + r.withKey(want, pair[want]) + " differs", r.explain(pair)
	})
}

func (r *Result) withKey(which int, it item) string {
	if key := r.view.showKey(which, it); key != "" {
		return " with " + key
	}
	return ""
}

// unmatched takes a record that only one side has.
func (r *Result) unmatched(which int, it item) {
	what := Missing
	if which == got {
		what = Extra
		r.Extra++
	} else {
		r.Missing++
	}
	if r.onDifference != nil {
		d := Difference{Kind: what, Key: r.keyOf(which, it)}
		d.Records[which] = it.number
		r.onDifference(d)
	}
	r.list(it.number, func() (string, []string) {
		return fmt.Sprintf("%s %s%s is %s", r.names[which], it, r.withKey(which, it), what), r.view.show(which, it)
	})
}
