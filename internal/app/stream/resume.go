package stream

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/app/graph"
)

// definition is enough to tell whether a job is still the one that ran.
type definition struct {
	Source string `json:"source"`
	// Files has the hash of its JCL and procedures, and Programs those of its programs' files.
	Files    map[string]string `json:"files,omitempty"`
	Programs map[string]string `json:"programs,omitempty"`
	// Steps has a fingerprint of each step as it was loaded, with its symbols, program, clock and expectations.
	Steps []string `json:"steps,omitempty"`
	// Sources has one of each step's COBOL, by its name, where that could be found before the night began.
	Sources map[string]string `json:"sources,omitempty"`
}

// sameStep reports whether the step at an index is as it was.
func (d *definition) sameStep(was *definition, index int, name string) bool {
	before, now := was.Sources[name], d.Sources[name]
	return index < min(len(d.Steps), len(was.Steps)) && d.Steps[index] == was.Steps[index] && (before == now || before == "" || now == "")
}

func (r *run) define(ctx context.Context, t task) *definition {
	deck := t.Deck
	d := &definition{Source: r.label(graph.FileOf(".", deck.File)), Files: map[string]string{}, Programs: map[string]string{}}
	d.Sources = map[string]string{}
	note := func(in map[string]string, dir, path string) string {
		label := r.label(graph.FileOf(dir, path))
		if _, noted := in[label]; !noted {
			for _, digest := range r.digests.of(ctx, label, false) {
				in[label] = digest.SHA256
			}
		}
		return in[label]
	}
	shared := fingerprint(deck.Conditions, deck.Encoding, deck.Cond, deck.JobRC, r.options.Clock.String())
	for i := range deck.Steps {
		step := &deck.Steps[i]
		// A file of several jobs may be mended for one of them.
		if !t.sharesFile || step.Position.File != deck.File {
			note(d.Files, ".", step.Position.File)
		}
		program := deck.Programs[step.Program]
		facts := []string{shared, fingerprint(program)}
		for _, path := range r.programFiles(deck, step) {
			facts = append(facts, note(d.Programs, deck.Dir, path))
		}
		d.Steps = append(d.Steps, fingerprint(step, facts...))
		var sums []string
		for _, path := range t.Sources[step.Name] {
			sums = append(sums, note(d.Programs, ".", path))
		}
		slices.Sort(sums)
		if len(sums) > 0 {
			d.Sources[step.Name] = fingerprint(sums)
		}
	}
	if !t.sharesFile {
		note(d.Files, ".", deck.File)
	}
	return d
}

// verify refuses to resume if what passed would not pass in the same way now.
func (r *run) verify(ctx context.Context, families []family) error {
	var reasons []string
	for i, jobs := range families {
		if len(jobs) > 0 && jobs[0].passed() {
			reasons = append(reasons, r.outdated(ctx, i, families)...)
		}
	}
	names := r.jobNames()
	for _, name := range r.header.Jobs {
		if slices.Contains(names, name) {
			continue
		}
		if gone, _ := r.read(name); gone.passed() { // a damaged record is of no job that is left
			reasons = append(reasons, fmt.Sprintf("job %s passed, and is no longer in the stream", name))
		} else if gone != nil {
			r.warn(fmt.Sprintf("job %s failed and was then taken out of the stream; what it did stays", name))
		}
	}
	reasons = append(reasons, r.changedData(ctx, families)...)
	if ctx.Err() != nil {
		return refusef("cancelled before any job ran")
	}
	if len(reasons) == 0 {
		return nil
	}
	const most = 20
	if len(reasons) > most {
		reasons = append(reasons[:most], fmt.Sprintf("and %d more", len(reasons)-most))
	}
	return refusef("cannot resume %s:\n  %s\nPut that back, or run the stream from its start, without --resume.", r.Name, strings.Join(reasons, "\n  "))
}

// outdated says how a job that passed differs from the one in the stream now.
func (r *run) outdated(ctx context.Context, index int, families []family) (reasons []string) {
	passed, deck := families[index][0], r.Jobs[index].Deck
	was, now := passed.Definition, r.define(ctx, task{Job: r.Graph.Jobs[index], sharesFile: r.Jobs[index].SharesFile})
	for _, files := range [][2]map[string]string{{was.Files, now.Files}, {was.Programs, now.Programs}} {
		for _, file := range slices.Sorted(maps.Keys(files[0])) {
			if sum, still := files[1][file]; still && sum != files[0][file] {
				reasons = append(reasons, fmt.Sprintf("%s has changed since job %s passed", strings.TrimPrefix(file, "./"), deck.Name))
			}
		}
	}
	same := len(was.Steps) == len(now.Steps)
	for i, step := range deck.Steps {
		same = same && now.sameStep(was, i, step.Name)
	}
	switch {
	case len(reasons) > 0:
	case !same:
		reasons = append(reasons, fmt.Sprintf("job %s has changed since it passed: its steps, symbols, programs, clock or expectations differ", deck.Name))
	case passed.Result.Failed(deck.MaxRC):
		reasons = append(reasons, fmt.Sprintf("job %s passed with %s, which is above its max_rc now", deck.Name, passed.Result.Summary()))
	}
	for _, use := range r.Graph.Jobs[index].Uses {
		label := r.label(use.Resource)
		if _, used := passed.Before[label]; use.Kind == graph.File && !used && len(reasons) == 0 {
			reasons = append(reasons, fmt.Sprintf("job %s now uses %s, which it did not when it passed; a link may lead elsewhere", deck.Name, strings.TrimPrefix(label, "./")))
		}
	}
	for _, wait := range r.Graph.Waits[index] {
		if other := families[wait.Job]; !other.passed() || other[0].cameAfter(passed) {
			reasons = append(reasons, fmt.Sprintf("job %s passed before job %s, which it must follow (%s)", deck.Name, r.JobName(wait.Job), wait.Why()))
		}
	}
	return reasons
}

// cameAfter compares two jobs of which one would have waited for the other. It needs no clock, since machines differ in theirs.
func (r *record) cameAfter(other *record) bool {
	return cmp.Or(cmp.Compare(r.Round, other.Round), cmp.Compare(r.Place, other.Place)) > 0
}

// inOrder returns the records in an order in which their jobs can have run.
func inOrder(families []family) []*record {
	started := slices.DeleteFunc(slices.Clone(families), func(f family) bool { return len(f) == 0 })
	slices.SortStableFunc(started, func(a, b family) int { return cmp.Compare(a[0].Place, b[0].Place) })
	return slices.SortedStableFunc(slices.Values(slices.Concat(started...)), func(a, b *record) int { return cmp.Compare(a.Round, b.Round) })
}

// changedData names what a passed job used and someone has changed since.
func (r *run) changedData(ctx context.Context, families []family) (reasons []string) {
	// A later job that failed may have changed it too, and the user may have undone that.
	type use struct {
		job    string
		states [][]Digest
		unsure bool
	}
	uses := map[string]*use{}
	for _, job := range inOrder(families) {
		for label, state := range job.After {
			if job.passed() {
				uses[label] = &use{job: job.Job}
			}
			if u := uses[label]; u != nil {
				u.states = append(u.states, state)
				u.unsure = u.unsure || slices.ContainsFunc(state, func(d Digest) bool { return d.SHA256 == unreadable })
			}
		}
		for _, label := range job.Changes {
			if u := uses[label]; u != nil && job.Result == nil {
				u.unsure = true
			}
		}
	}
	for _, label := range slices.Sorted(maps.Keys(uses)) {
		u, now := uses[label], r.digests.of(ctx, label, false)
		if u.unsure || slices.ContainsFunc(u.states, func(state []Digest) bool { return sameData(state, now) }) {
			continue
		}
		how := "has changed"
		if len(now) == 0 {
			how = "has been removed"
		}
		reasons = append(reasons, fmt.Sprintf("%s %s since job %s, which uses it, passed", strings.TrimPrefix(label, "./"), how, u.job))
	}
	for _, part := range r.Datasets {
		u, was := uses[graph.DatasetOf(part.Dataset.Name).Name], r.header.Seeded[part.Dataset.String()]
		if u == nil || was == "" {
			continue
		}
		if now, err := r.digests.ofSource(ctx, part); err == nil && now != was {
			reasons = append(reasons, fmt.Sprintf("%s, or how it is read into %s, has changed since job %s passed", cmp.Or(part.Path, "its data"), part.Dataset, u.job))
		}
	}
	return reasons
}

// changed reports whether the job wrote a resource, or may have.
func (r *record) changed(label string) bool {
	if r.Result == nil {
		return slices.Contains(r.Changes, label)
	}
	return !slices.Equal(r.Before[label], r.After[label])
}

func changedBy(families []family) map[string]bool {
	changed := map[string]bool{}
	for _, job := range inOrder(families) {
		for label := range job.Before {
			changed[label] = changed[label] || job.changed(label)
		}
	}
	return changed
}
