package stream

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/store/runs"
)

const notChosen = "--only left it out"

// finish reconciles the night, and saves its result. Under --only it returns the part that concerns the chosen jobs.
func (r *run) finish(ctx context.Context, chosen map[int]bool) (*Result, error) {
	result := &Result{Stream: r.Name, File: r.File, Spool: r.Spool, Started: r.header.Started, Clock: r.options.Clock}
	families, blame := make([]family, len(r.Jobs)), make([]string, len(r.Jobs))
	shown := *result
	for i := range r.Jobs {
		outdated, err := r.takeUp(ctx, i, families)
		if err != nil {
			return nil, err
		}
		jobs := r.jobResults(i, families[i])
		for _, wait := range r.Graph.Waits[i] {
			blame[i] = cmp.Or(blame[i], blame[wait.Job])
		}
		switch _, meant := r.waits[i]; {
		case len(families[i]) == 0:
			jobs[0].Message = cmp.Or(outdated, r.whyNotRun(ctx, meant, blame[i]))
		case families[i].passed():
			blame[i] = ""
		default:
			blame[i] = r.JobName(i)
		}
		result.Jobs = append(result.Jobs, jobs...)
		if chosen != nil && !chosen[i] {
			jobs = []JobResult{{Name: jobs[0].Name, Status: NotRun, WaitsFor: jobs[0].WaitsFor, Message: notChosen}}
		}
		shown.Jobs = append(shown.Jobs, jobs...)
	}
	result.Datasets = datasetsOf(inOrder(families))
	result.Expectations = r.reconcile(ctx, result, families)
	shown.Datasets, shown.Caveats = result.Datasets, slices.Clone(result.Caveats)
	r.header.Seconds += time.Since(r.began).Round(time.Microsecond).Seconds()
	r.conclude(result)
	_ = r.fs.Remove(filepath.Join(r.journalsDir(), refusalFile)) // if it stays, the summary errs towards failure
	whole := chosen == nil || len(chosen) == len(r.Jobs)
	if err := cmp.Or(r.saveHeader(), save(r.journal, runs.ResultFile, result)); err != nil || whole {
		return result, err
	}
	shown.Expectations = r.concerning(chosen, result.Expectations)
	r.conclude(&shown)
	return &shown, nil
}

// takeUp enters what counts of a job's record in families, after those of the jobs before it.
// It returns why a pass of an earlier round no longer does, or "".
func (r *run) takeUp(ctx context.Context, index int, families []family) (outdated string, err error) {
	if families[index], err = r.family(r.JobName(index)); err != nil || len(families[index]) == 0 {
		return "", err
	}
	// --resume has made sure of the earlier rounds.
	if !r.header.Afresh || families[index][0].Round == r.header.Round {
		return "", nil
	}
	if _, meant := r.waits[index]; meant { // it was to run again, and did not
		families[index] = nil
		return "", nil
	}
	if !families[index][0].passed() {
		return "", nil
	}
	reasons := r.outdated(ctx, index, families)
	if len(reasons) == 0 {
		return "", nil
	}
	families[index] = nil
	return "it must run again: " + reasons[0], nil
}

// concerning returns the expectations that could be checked, on what the chosen jobs may have changed.
func (r *run) concerning(chosen map[int]bool, all []Expectation) []Expectation {
	changed := map[graph.Resource]bool{}
	for job := range chosen {
		for _, touch := range r.taskOf(job).touches {
			changed[touch.Resource] = changed[touch.Resource] || touch.Changes
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(e Expectation) bool {
		name, _, _ := strings.Cut(e.Dataset, "(")
		return !e.Checked() || !changed[graph.DatasetOf(name)]
	})
}

func (r *run) whyNotRun(ctx context.Context, meant bool, blamed string) string {
	switch {
	case !meant:
		return notChosen
	case ctx.Err() != nil:
		return "the stream was cancelled"
	case blamed != "":
		return stoppedBy(blamed)
	}
	return "Slurm did not run it; its log, if there is one, is in " + r.dir
}
