package stream

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// reconcile checks each [expect."DSN"] whose dataset is as the night will leave it.
func (r *run) reconcile(ctx context.Context, result *Result, families []family) (all []Expectation) {
	for _, deck := range r.Checks {
		step := &deck.Steps[0]
		dataset := step.DDs[0].Parts[0].Dataset
		obstacle := cmp.Or(r.obstacle(ctx, dataset, result, families), r.madeGolden(deck, step.Expect.DDs[0], result))
		var checked []runner.Expectation
		if obstacle == "" {
			options := r.options
			options.Spool, options.Events = filepath.Join(r.dir, "expect"), nil
			ended, _ := runner.Run(ctx, deck, options) // the result has the failure too
			if ended.RC != nil && ended.ExitCode != runner.ExitInternal {
				checked = ended.Steps[0].Expectations
				r.noteComparison(ctx, result, deck, ended)
			} else {
				_, reason, _ := strings.Cut(ended.Message, "DD "+step.DDs[0].Name+": ")
				obstacle = cmp.Or(reason, ended.Message)
			}
		}
		if obstacle != "" {
			checked = []runner.Expectation{{Key: "all", Message: notChecked + obstacle}}
		}
		for _, expectation := range checked {
			expectation.Key = strings.TrimPrefix(expectation.Key, "dd."+step.DDs[0].Name+".")
			expectation.Message = strings.Replace(expectation.Message, "but the step left", "but it has", 1)
			all = append(all, Expectation{dataset.String(), expectation, wanted(step.Expect.DDs[0], expectation.Key)})
		}
	}
	return all
}

// noteComparison keeps the warnings of a check, and the hash of what it compared with.
func (r *run) noteComparison(ctx context.Context, result *Result, deck *jobs.Deck, ended *runner.Result) {
	step := &deck.Steps[0]
	for _, warning := range ended.Steps[0].Warnings {
		text := strings.Replace(warning, "DD "+step.DDs[0].Name, "[expect] of "+step.DDs[0].Parts[0].Dataset.String(), 1)
		result.Caveats = append(result.Caveats, Caveat{Kind: Warning, Text: text})
	}
	if golden := step.Expect.DDs[0].Equals; golden != nil {
		for _, digest := range r.digests.of(ctx, r.label(graph.FileOf(deck.Dir, golden.Path)), false) {
			if !slices.ContainsFunc(result.Datasets, func(d Dataset) bool { return d.Name == digest.Name }) {
				result.Datasets = append(result.Datasets, Dataset{Name: digest.Name, Before: &digest, After: &digest})
			}
		}
	}
}

const notChecked = "not checked: "

// Checked reports whether the dataset was looked at.
func (e Expectation) Checked() bool { return !strings.HasPrefix(e.Message, notChecked) }

// obstacle says why a look at a dataset would say nothing of this night, or is "".
func (r *run) obstacle(ctx context.Context, dataset jobs.Dataset, result *Result, families []family) string {
	resource, read, changed := graph.DatasetOf(dataset.Name), false, false
	for i, touches := range r.Graph.Touches {
		at := slices.IndexFunc(touches, func(touch graph.Touch) bool { return touch.Resource == resource })
		mayChange := at >= 0 && touches[at].Changes
		if (mayChange || r.Graph.Jobs[i].UsesAnything()) && !families[i].passed() {
			return fmt.Sprintf("job %s, which may change it, has not passed", r.JobName(i))
		}
		read, changed = read || at >= 0, changed || mayChange
	}
	isInput := read && !changed || slices.ContainsFunc(r.Datasets, func(part jobs.Part) bool {
		leftOver := changed && slices.Contains(r.header.Kept, part.Dataset.String())
		return part.Dataset.Name == dataset.Name && (part.Dataset.Member == "" || dataset.Member == "" || part.Dataset == dataset) && !leftOver
	})
	cataloged := r.openCatalog()
	name, err := cataloged.Resolve(dataset)
	if err != nil {
		return err.Error()
	}
	if _, err := cataloged.Lookup(name); err != nil {
		return err.Error()
	}
	holder := cmp.Or(r.related(name.Dataset), name.Dataset)
	written := slices.ContainsFunc(result.Datasets, func(d Dataset) bool {
		return d.WrittenBy != "" && (d.Name == holder || graph.DatasetOf(d.Name).Name == holder)
	})
	if found, noted := r.header.Members[name.String()]; noted {
		written = written && found != r.versionOf(ctx, name)
	}
	// An older generation is meant to be from an earlier night.
	if written || isInput || dataset.Generation < 0 {
		return ""
	}
	return fmt.Sprintf("no job of this night wrote %s, so it is what an earlier run left", name)
}

// noteMembers looks at the members that have expectations while their libraries are as the night found them.
// A job that writes another member changes the library too.
func (r *run) noteMembers(ctx context.Context, changed map[string]bool) {
	for _, deck := range r.Checks {
		name := nameOf(deck.Steps[0].DDs[0].Parts[0])
		if name.Member == "" || changed[name.Dataset] {
			continue
		}
		if r.header.Members == nil {
			r.header.Members = map[string]string{}
		}
		r.header.Members[name.String()] = r.versionOf(ctx, name)
	}
}

func (r *run) versionOf(ctx context.Context, member catalog.Name) string {
	return append(r.digests.ofEntry(ctx, member, false), Digest{})[0].Version
}

// madeGolden says that the night wrote the very file that an expectation compares with, or is "".
func (r *run) madeGolden(deck *jobs.Deck, want jobs.ExpectDD, result *Result) string {
	if want.Equals == nil {
		return ""
	}
	label := r.label(graph.FileOf(deck.Dir, want.Equals.Path))
	at := slices.IndexFunc(result.Datasets, func(d Dataset) bool { return d.WrittenBy != "" && d.Name == label })
	if at < 0 {
		return ""
	}
	return fmt.Sprintf("job %s of this night wrote %s, the file to compare with", result.Datasets[at].WrittenBy, want.Equals.Path)
}

// Wanted says what a step's expectation demands, by its key in the result.
func Wanted(expect jobs.Expect, key string) string {
	switch {
	case key == "rc" && expect.RC != nil:
		return runner.Ending{RC: expect.RC}.Summary()
	case key == "abend":
		return expect.Abend
	case key == "skipped" && expect.Skipped != nil:
		return strconv.FormatBool(*expect.Skipped)
	}
	for _, want := range expect.DDs {
		if rest, ok := strings.CutPrefix(key, "dd."+want.Name+"."); ok {
			return wanted(want, rest)
		}
	}
	return ""
}

// wanted says what an expectation on a DD demands under a key.
func wanted(want jobs.ExpectDD, key string) string {
	switch {
	case key == "records" && want.Records != nil:
		return words.Count(*want.Records, "record")
	case key == "sha256":
		return want.SHA256
	case key == "equals" && want.Equals != nil:
		facts := []string{want.Equals.Path, "", leniency(want)}
		if len(want.Key) > 0 {
			facts[1] = "by " + words.List(want.Key, "and")
		}
		return strings.Join(slices.DeleteFunc(facts, func(fact string) bool { return fact == "" }), ", ")
	case key == "unique":
		return strings.Join(want.Unique, ", ")
	case key == "contains":
		return strings.Trim(fmt.Sprintf("%q", want.Contains), "[]")
	}
	for _, sum := range want.Sums {
		if key == "sum."+sum.Field {
			return sum.Total
		}
	}
	return ""
}

// leniency says what a comparison leaves out, or is "".
func leniency(want jobs.ExpectDD) string {
	ignored := slices.Clone(want.IgnoreFields)
	for _, columns := range want.IgnoreColumns {
		ignored = append(ignored, fmt.Sprintf("columns %d-%d", columns.First, columns.Last))
	}
	if want.AnyOrder {
		ignored = append(ignored, "the order of the records")
	}
	if len(ignored) == 0 {
		return ""
	}
	return "ignoring " + words.List(ignored, "and")
}
