package stream

// A job that did not pass goes on as a scheduler's restart manager would have it:
//
//	COPY  ended with 0, cataloged A       kept
//	LOAD  ended with 8, cataloged B       runs again, once B is removed
//	ADD   ended with 0, added to C        runs again, with a warning: what it added cannot be taken back

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/app/librarian"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// carryOver keeps the steps of an earlier attempt that need not run again, and clears the way for the others.
func (r *run) carryOver(ctx context.Context, t task, earlier, now *record) {
	first := r.firstToRun(t, earlier, now)
	now.Steps, now.Carried, now.Warnings = slices.Clone(earlier.Steps[:first]), first, earlier.Warnings
	for _, step := range now.Steps {
		if spool := filepath.Join(r.Spool, now.Job, step.Run); !slices.Contains(now.Spools, spool) {
			now.Spools = append(now.Spools, spool)
		}
	}
	warn := func(format string, args ...any) {
		if warning := fmt.Sprintf(format, args...); !slices.Contains(now.Warnings, warning) {
			now.Warnings = append(now.Warnings, warning)
		}
	}
	if was := earlier.Result; was != nil && was.RC != nil && was.MaxRC < t.Deck.MaxRC && was.Failed(was.MaxRC) {
		warn("it failed with %s, and max_rc was then raised from %d to %d", was.Summary(), was.MaxRC, t.Deck.MaxRC)
	}
	current, kept := maps.Clone(now.Before), map[jobs.Dataset]bool{}
	for _, use := range t.Uses {
		label, step := r.label(use.Resource), t.Deck.Steps[use.Step].Name
		switch {
		case use.Step < first:
			kept[use.Coded] = use.Makes() || kept[use.Coded] && use.Effect != graph.Deletes
		case !earlier.reached(use.Step, step) || !earlier.changed(label):
		case use.Effect == graph.Creates || use.Makes() && use.Coded.Generation > 0:
			name := earlier.made(use, label, current[label])
			if name != "" && (use.Kind == graph.File || !kept[use.Coded]) && r.scratch(ctx, use, name) == nil {
				warn("%s, which step %s left when the job did not pass, was removed and made again", name, step)
				current[label] = r.digests.of(ctx, label, false)
			}
		}
		if use.Step < first && earlier.disturbed(use, label, now.Before[label]) {
			warn("%s was changed between the attempts, and step %s, which uses it, did not run again", label, step)
		}
		isNewGeneration := use.Coded.Generation > 0 && !kept[use.Coded]
		repeats := use.Step >= first && earlier.reached(use.Step, step) && !isNewGeneration
		stays := earlier.changed(label) && len(current[label]) > 0 && !sameData(earlier.Before[label], current[label])
		if repeats && stays && (use.Appends || feedsBack(t.Uses, use, first)) {
			warn("step %s ran twice, and %s keeps what the first time did to it; records may be doubled", step, label)
		}
	}
	for label, before := range earlier.Before {
		if earlier.changed(label) {
			now.Before[label] = before
		}
	}
}

// feedsBack reports whether a use changes what its own step, or an earlier one that runs again, reads first of all.
// That step then works on its own result, as when a new master is copied over the old.
func feedsBack(uses []graph.Use, change graph.Use, first int) bool {
	if !change.Changes || change.Effect == graph.Deletes {
		return false
	}
	renewed := change.Step // the first step to give it contents that owe nothing to those before
	for _, use := range uses {
		whole := use.Coded.Member == "" || change.Coded.Member == ""
		same := use.Resource == change.Resource && (use.Coded == change.Coded || whole && !use.Coded.Relative && !change.Coded.Relative)
		switch {
		case !same || use.Step < first || use.Step > renewed:
		case use.Access == host.Writes && !use.Appends, use.Effect == graph.Creates, use.Effect == graph.Deletes && use.Access == host.Ignores:
			renewed = use.Step
		case use.Needed && use.Access != host.Ignores:
			return true
		}
	}
	return false
}

// reached reports whether the attempt allocated the DDs of a step, or was killed when it may have.
func (r *record) reached(index int, name string) bool {
	if at := slices.IndexFunc(r.Steps, func(step endedStep) bool { return step.Name == name }); at >= 0 {
		return len(r.Steps[at].DDs) > 0
	}
	return r.Result == nil && index == len(r.Steps)
}

// disturbed reports whether a resource that the attempt changed is no longer as it left it. To put back what a step only read disturbs nothing.
func (r *record) disturbed(use graph.Use, label string, current []Digest) bool {
	undone := !use.Changes && sameData(r.Before[label], current)
	return r.Result != nil && r.changed(label) && !sameData(r.After[label], current) && !undone
}

// made returns the name of what a use created in this attempt, if that is still as the attempt left it; else "".
func (r *record) made(use graph.Use, label string, current []Digest) string {
	name := label
	if use.Kind == graph.Dataset {
		name = use.Coded.Name
	}
	if use.Coded.Relative {
		var generations []string
		for _, digest := range r.Before[label] {
			if generation, ok := strings.CutPrefix(digest.Name, label+"."); ok {
				generations = append(generations, generation)
			}
		}
		absolute, _ := catalog.Relative(label, generations, use.Coded.Generation) // with none, nothing matches
		name = absolute.Dataset
	}
	at := slices.IndexFunc(current, func(digest Digest) bool { return digest.Name == name })
	if at < 0 || slices.Contains(r.Before[label], current[at]) || r.Result != nil && !slices.Contains(r.After[label], current[at]) {
		return ""
	}
	return name
}

// scratch leaves it to the step to report a dataset that is still in its way.
func (r *run) scratch(ctx context.Context, use graph.Use, name string) error {
	if use.Kind == graph.File {
		return r.fs.Remove(use.Name)
	}
	_, err := librarian.Librarian{FS: r.fs, Folder: r.Catalog, Owner: "stream " + r.Name}.Remove(ctx, []string{name}, false)
	return err
}

// firstToRun returns the first step that failed, did not end, or is not as it was, or else an earlier one that it cannot do without.
func (r *run) firstToRun(t task, earlier, now *record) int {
	if t.Deck.Restart != "" || t.Deck.Scan {
		return 0
	}
	first := 0
	for first < min(len(earlier.Steps), len(t.Deck.Steps)) && now.Definition.sameStep(earlier.Definition, first, t.Deck.Steps[first].Name) {
		step := earlier.Steps[first]
		if step.Failed(t.Deck.MaxRC) || len(step.Unmet()) > 0 {
			break
		}
		first++
	}
	// A job that was refused, or whose last dispositions failed, has only skips to show after its last step.
	if earlier.Result != nil && earlier.Result.RC == nil && first == len(earlier.Steps) {
		for first > earlier.Carried && earlier.Steps[first-1].Outcome == runner.Skipped {
			first--
		}
	}
	for _, use := range t.Uses {
		label := r.label(use.Resource)
		was, known := earlier.After[label]
		if !known {
			was, known = earlier.Before[label], !earlier.changed(label)
		}
		if known && !earlier.changed(label) && !sameData(was, now.Before[label]) {
			first = min(first, use.Step)
		}
	}
	for {
		back := withItsTemporaries(t.Deck, r.withItsInputs(t, now.Before, first))
		if back == first {
			return first
		}
		first = back
	}
}

// withItsInputs goes back to the step that makes what a later one needs, if that is gone: the step that failed may have deleted it.
func (r *run) withItsInputs(t task, present snapshot, first int) int {
	makers, back := map[graph.Resource]int{}, first
	for _, use := range t.Uses {
		maker, made := makers[use.Resource]
		if made && use.Needed && use.Step >= first && len(present[r.label(use.Resource)]) == 0 {
			back = min(back, maker)
		}
		if use.Makes() && (use.Kind != graph.File || use.Access == host.Writes) {
			makers[use.Resource] = use.Step
		}
	}
	return back
}

// withItsTemporaries goes back to the steps that make what lasts only as long as a run, if later steps need it.
func withItsTemporaries(deck *jobs.Deck, first int) int {
	maker, needs := map[jobs.Dataset]int{}, make([]int, len(deck.Steps))
	for i, step := range deck.Steps {
		needs[i] = i
		for _, dd := range step.DDs {
			for _, part := range dd.Parts {
				name := jobs.Dataset{Name: part.Dataset.Name, Temporary: part.Dataset.Temporary, Generation: part.Dataset.Generation}
				made, known := maker[name]
				isNew := part.Disp.Status != jobs.Old && part.Disp.Status != jobs.Shr
				switch {
				case part.Source != jobs.DSN:
				case known:
					needs[i] = min(needs[i], made)
					if part.Disp.Normal == jobs.Delete || !name.Temporary && part.Disp.Normal != jobs.Pass && part.Disp.Normal != "" {
						delete(maker, name)
					}
				case name.Temporary && part.Disp.Normal != jobs.Delete, isNew && part.Disp.Normal == jobs.Pass:
					maker[name] = i
				}
			}
		}
	}
	for i := len(needs) - 1; i >= first; i-- {
		first = min(first, needs[i])
	}
	return first
}

func resumedAt(job *record) string {
	switch {
	case job.Attempt < 2:
		return ""
	case job.Result != nil && job.Carried < len(job.Result.Steps):
		return fmt.Sprintf("it took %s; the last began at step %s", words.Count(job.Attempt, "attempt"), job.Result.Steps[job.Carried].Name)
	}
	return "it took " + words.Count(job.Attempt, "attempt")
}
