// Package audit counts and adds up the input of an export a second time, so that its control totals prove the
// conversion and not only the load.
//
// Nothing here may use package field or a layout.Codec: a fault in those must not cancel itself out. The source of a
// layout walks each record that was written by a path of its own, and enters the bytes that it finds in a [Ledger]:
//
//	X'500D' packed   the writers give -500 through field.Number; the ledger reads -500 by itself
//
// [Compare] then holds the totals of the writers to the ledgers.
package audit

import (
	"fmt"
	"math/big"
	"strings"

	"github.com/jobrun-project/jobrun/internal/layout"
)

// Ledger is what some records add up to, for one goroutine. Fields go by their Index in the layout.
type Ledger struct {
	records  int64
	accounts []account
	words    []packedWord // not yet in the accounts
	digits   []byte
}

// account is the total of one field. Its integers, which have no scale, add up to small + large.
type account struct {
	rows  int64
	small int64
	large big.Int
	// The floats add up to exactly floats. Writing each in fewer digits may move that by up to slack.
	floats, slack big.Rat
}

// NewLedger returns an empty ledger.
func NewLedger(l *layout.Layout) *Ledger { return &Ledger{accounts: make([]account, len(l.Fields))} }

// Record counts a record.
func (l *Ledger) Record() {
	const mostWords = 256
	l.records++
	if len(l.words) > mostWords {
		l.settle()
	}
}

// Rows counts values of a list, or occurrences of a group.
func (l *Ledger) Rows(field, n int) { l.accounts[field].rows += int64(n) }

// Compare returns an error that names each total in which the writers and the ledgers differ.
// read counts the records of the input, and rejected those that were set aside.
func Compare(l *layout.Layout, written layout.Totals, ledgers []*Ledger, read, rejected int64) error {
	var differences []string
	check := func(total string, input, output int64) {
		if input != output {
			differences = append(differences, fmt.Sprintf("%s: %d in the input, %d in the output", total, input, output))
		}
	}
	var records int64
	for _, ledger := range ledgers {
		records += ledger.records
	}
	check("records", read-rejected, written.Rows(nil))
	check("records that were added up", records, written.Rows(nil))
	for _, f := range l.All {
		rows, sum, slack := balance(f, ledgers)
		if f.Repeats {
			check("rows of "+f.Name, rows, written.Rows(f))
		}
		if f.Summed() && !within(written.Sum(f), sum, slack) {
			places, _ := sum.FloatPrec()
			differences = append(differences, fmt.Sprintf("sum of %s: %s in the input, %s in the output", f.Name, sum.FloatString(max(places, f.Scale)), written.Sum(f)))
		}
	}
	if differences == nil {
		return nil
	}
	return fmt.Errorf("the export does not agree with a second count of its input (%s); do not use it, and report this as a fault of jobrun", strings.Join(differences, "; "))
}

func balance(f *layout.Field, ledgers []*Ledger) (rows int64, sum, slack *big.Rat) {
	integers := new(big.Int)
	sum, slack = new(big.Rat), new(big.Rat)
	for _, ledger := range ledgers {
		ledger.settle()
		a := &ledger.accounts[f.Index]
		rows += a.rows
		integers.Add(integers, &a.large).Add(integers, big.NewInt(a.small))
		sum.Add(sum, &a.floats)
		slack.Add(slack, &a.slack)
	}
	scaled, _ := new(big.Rat).SetString(fmt.Sprintf("%se%d", integers, -f.Scale))
	return rows, sum.Add(sum, scaled), slack
}

func within(text string, sum, slack *big.Rat) bool {
	gap, ok := new(big.Rat).SetString(text)
	return ok && gap.Abs(gap.Sub(gap, sum)).Cmp(slack) <= 0
}

// TakeRecords adds the count of records in a ledger of another layout.
func (l *Ledger) TakeRecords(other *Ledger) { l.records += other.records }

// Take adds to a field what a ledger of another layout has for one of its own.
func (l *Ledger) Take(field int, other *Ledger, theirs int) {
	other.settle()
	a, b := &l.accounts[field], &other.accounts[theirs]
	a.rows += b.rows
	a.large.Add(&a.large, &b.large).Add(&a.large, big.NewInt(b.small))
	a.floats.Add(&a.floats, &b.floats)
	a.slack.Add(&a.slack, &b.slack)
}
