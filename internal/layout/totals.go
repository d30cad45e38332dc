package layout

import (
	"math/big"
	"math/bits"

	"github.com/jobrun-project/jobrun/internal/field"
)

// Change is a way in which a value leaves other than it is stored.
type Change uint8

// The changes.
const (
	NULReplaced Change = iota
	Guarded
	Rounded
	Normalized
	ZeroDate
	RepeatedHour
	InvalidNull
	LowValues
	OtherSign
	Respelled
	FillerLost
	OtherLength
	Changes // their number
)

// Key names the change in the control totals.
func (c Change) Key() string {
	return [...]string{
		"nul_replaced", "formula_guarded", "float_rounded", "float_normalized", "zero_date_as_null", "hour_assumed",
		"invalid_as_null", "low_values_dropped", "sign_not_preferred", "spelled_otherwise", "filler_not_blank", "length_not_kept",
	}[c]
}

// Rule says what was done to the values.
func (c Change) Rule() string {
	return [...]string{
		"x'00' in text, which PostgreSQL cannot hold, became U+2400",
		"an apostrophe was put before text that a spreadsheet might take for a formula",
		"a float was rounded to the 53 bits of a double",
		"a float that was not in its normal form kept its value, but not its bytes",
		"a zero date became null in an NC field, which has a null of its own",
		"a local time in an hour that the clocks repeat had no daylight saving indicator, and was taken as standard time",
		"a value that is not valid became null, as INVALID=NULL asks",
		"x'00' at the end of text was dropped, and would come back as blanks",
		"a number kept its value, but not its sign, which is not the one that IBM prefers",
		"an edited number or double-byte text kept its value, but is not spelled as IMPORT would spell it",
		"FILLER, slack bytes or the unused rest of a view or table held more than blanks, and is not exported",
		"a variable record is longer than its fields, and would come back shorter",
	}[c]
}

// tally holds, by field, what the records that were accepted add up to.
type tally struct {
	records int64
	inexact [Changes + 1]int64 // the records with each change, and with any
	rows    []int64
	sums    []field.Sum
	floats  map[int]*big.Rat
	changes [][Changes]int64
}

func newTally(l *Layout) tally {
	fields := len(l.Fields)
	return tally{rows: make([]int64, fields), sums: make([]field.Sum, fields), floats: map[int]*big.Rat{}, changes: make([][Changes]int64, fields)}
}

// Commit adds the record in hand to the totals.
func (r *Reader) Commit() {
	for _, f := range r.layout.repeating {
		if f.Kind == Group {
			r.tally.rows[f.Index] += int64(r.Counts[f.Index])
		} else {
			r.tally.rows[f.Index] += int64(len(r.Values[f.Index]))
		}
	}
	r.CommitValues()
}

// Enter adds to the totals of a field what a Printer has written by itself: rows, and a sum without its point.
func (r *Reader) Enter(f *Field, rows, sum int64) {
	r.tally.rows[f.Index] += rows
	r.tally.sums[f.Index].AddInt64(sum)
}

// CommitValues is Commit without the rows, for a record that was begun but not parsed.
func (r *Reader) CommitValues() {
	t := &r.tally
	t.records++
	for rest := r.changed; rest != 0; rest &= rest - 1 {
		t.inexact[bits.TrailingZeros32(rest)]++
	}
	if r.changed&^(1<<Guarded) != 0 {
		t.inexact[Changes]++
	}
	for _, a := range r.integers {
		t.sums[a.field].AddInt64(a.value)
	}
	for _, a := range r.numbers {
		t.sums[a.field].Add(a.value)
	}
	for _, a := range r.floats {
		if total := t.floats[a.field]; total != nil {
			a.value.Add(a.value, total)
		}
		t.floats[a.field] = a.value
	}
	for _, a := range r.changes {
		t.changes[a.field][a.value]++
	}
}

// Totals is the control totals of the readers of one export.
type Totals []*Reader

func (t Totals) count(of func(*tally) int64) (n int64) {
	for _, r := range t {
		n += of(&r.tally)
	}
	return n
}

// Rows returns the number of values or occurrences of a column that repeats, and for nil that of the records.
func (t Totals) Rows(f *Field) int64 {
	if f == nil {
		return t.count(func(one *tally) int64 { return one.records })
	}
	return t.count(func(one *tally) int64 { return one.rows[f.Index] })
}

// Changed returns the number of values of a column that had a change.
func (t Totals) Changed(f *Field, change Change) int64 {
	return t.count(func(one *tally) int64 { return one.changes[f.Index][change] })
}

// Inexact returns the number of records that had a change, and for Changes of those that had any which is not undone.
func (t Totals) Inexact(change Change) int64 {
	return t.count(func(one *tally) int64 { return one.inexact[change] })
}

// Sum returns the exact sum of a field that is Summed.
func (t Totals) Sum(f *Field) string {
	total := new(big.Rat)
	for _, r := range t {
		total.Add(total, r.tally.sums[f.Index].Rat(f.Scale))
		if part := r.tally.floats[f.Index]; part != nil {
			total.Add(total, part)
		}
	}
	if f.Kind == Float {
		return field.DecimalText(total)
	}
	return total.FloatString(f.Scale)
}
