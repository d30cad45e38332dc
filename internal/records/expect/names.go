package expect

import (
	"fmt"
	"slices"

	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/records/diff"
)

// Names are the fields that the expectations on one dataset speak of.
type Names struct{ Summed, Unique, Key, Ignored []string }

// Check returns what is wrong with the names, which needs no record to tell.
func (n Names) Check(l *layout.Layout) (problems []error) {
	note := func(key string, err error) {
		if err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", key, err))
		}
	}
	for _, name := range n.Summed {
		_, err := selectSummed(l, name)
		note("sum."+name, err)
	}
	_, err := l.SelectKey(n.Unique)
	note("unique", err)
	note("equals", diff.CheckNames(l, n.Key, n.Ignored))
	return problems
}

func selectSummed(l *layout.Layout, name string) (layout.Selection, error) {
	selection, err := l.Select(name)
	if err == nil && slices.ContainsFunc(selection.Fields, func(f *layout.Field) bool { return !f.Summed() }) {
		err = fmt.Errorf("%s is not a number, so it has no sum", selection.Name)
	}
	return selection, err
}
