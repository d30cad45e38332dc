package stream

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/store/origin"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// task is a job to run: a listed one, or one that was submitted.
type task struct {
	graph.Job
	touches    []graph.Touch
	incidental []string
	sharesFile bool
	parent     string
	place      int // in the stream, from 1
}

func (r *run) taskOf(index int) task {
	t := task{Job: r.Graph.Jobs[index], touches: r.Graph.Touches[index], sharesFile: r.Jobs[index].SharesFile, place: index + 1}
	if t.UsesAnything() {
		r.widen(&t)
	}
	return t
}

// runListed runs a job, or what is left of it, and then the jobs that it submits.
func (r *run) runListed(ctx context.Context, index int) error {
	done, err := r.attempt(ctx, r.taskOf(index))
	if err != nil || !done.passed() {
		return err
	}
	return r.runSubmitted(ctx, done)
}

// widen adds to what a job names all else that the night names.
func (r *run) widen(t *task) {
	own := t.touches
	t.touches = slices.Clone(own)
	for _, resource := range r.Graph.Resources() {
		if !slices.ContainsFunc(own, func(touch graph.Touch) bool { return touch.Resource == resource }) {
			t.touches = append(t.touches, graph.Touch{Resource: resource, Changes: true})
			t.incidental = append(t.incidental, r.label(resource))
		}
	}
}

// attempt runs a job unless it has passed, and returns its record.
func (r *run) attempt(ctx context.Context, t task) (*record, error) {
	name := t.Deck.Name
	earlier, err := r.read(name)
	if err != nil {
		return nil, err
	}
	now := &record{
		Format: journalFormat, Job: name, Parent: t.parent, Round: r.header.Round, Attempt: 1,
		Started: time.Now(), Definition: r.define(ctx, t), Incidental: t.incidental, Place: t.place,
	}
	if earlier != nil {
		now.Attempt = earlier.Attempt + 1
		if r.header.Afresh && earlier.Round != now.Round || t.parent != "" && earlier.Definition.Source != now.Definition.Source {
			now.Warnings = []string{"it had run before in this night, and ran again from its first step"}
			earlier = nil
		}
	}
	if earlier.passed() {
		return earlier, nil
	}
	for _, touch := range t.touches {
		if touch.Changes {
			now.Changes = append(now.Changes, r.label(touch.Resource))
		}
	}
	now.Before = r.digests.snapshot(ctx, t.touches, false)
	if earlier != nil {
		r.carryOver(ctx, t, earlier, now)
	}
	if err := save(r.journal, recordFile(name), now); err != nil {
		return nil, err
	}
	end, err := r.execute(ctx, t, now)
	end.After, end.Seconds = r.digests.snapshot(ctx, t.touches, true), time.Since(now.Started).Seconds()
	now.Result = end.Result
	return now, cmp.Or(err, r.extend(name, end))
}

// execute notes each step in the journal before the next one starts.
func (r *run) execute(ctx context.Context, t task, now *record) (end record, err error) {
	if stale := r.staleText(ctx, t.Deck); stale != nil {
		return record{Result: refusedJob(t.Deck.Name, t.Deck.File, stale)}, nil
	}
	options, run := r.options, ""
	if now.Carried > 0 {
		options.Resume = &runner.Resume{Spool: now.Spools[len(now.Spools)-1]}
		for _, step := range now.Steps {
			options.Resume.Steps = append(options.Resume.Steps, step.StepResult)
		}
	}
	seen, interrupted := 0, false
	options.OnStepEnd = func(step runner.StepResult) {
		index := seen
		seen++
		// The steps that a cancel skips have yet to run.
		interrupted = interrupted || step.Outcome == runner.Skipped && ctx.Err() != nil
		if index < now.Carried || interrupted {
			return
		}
		if run == "" {
			numbers, _ := runs.Numbers(r.fs, filepath.Join(r.Spool, t.Deck.Name)) // the job reports a spool that fails
			run = runs.ID(append(numbers, 0)[0])
		}
		ended := endedStep{StepResult: step, Run: run, Submitted: submittedBy(&t.Deck.Steps[index], step)}
		now.Steps = append(now.Steps, ended)
		err = cmp.Or(err, r.extend(t.Deck.Name, record{Steps: []endedStep{ended}}))
	}
	if r.Prepare != nil {
		r.Prepare(t.Deck, &options)
	}
	// A failure of jobrun itself is in the result, and stops only the jobs that wait for this one.
	end.Result, _ = runner.Run(origin.WithStream(ctx, r.File), t.Deck, options)
	end.Cancelled = ctx.Err() != nil && end.Result.ExitCode != 0
	return end, err
}

func submittedBy(coded *jobs.Step, step runner.StepResult) (files []string) {
	for _, dd := range coded.DDs {
		written := slices.ContainsFunc(step.DDs, func(used runner.DDResult) bool { return used.Name == dd.Name && used.Written+used.Bytes > 0 })
		if written && dd.Parts[0].Submit {
			files = append(files, coded.Name+"."+dd.Name+".txt")
		}
	}
	return files
}

// runSubmitted runs, one by one, the jobs that a listed job wrote to the internal reader, and those that they write.
func (r *run) runSubmitted(ctx context.Context, root *record) error {
	var names []string
	claim := func(name string) string {
		claimed := root.Job + "." + name
		for repeat := 2; slices.Contains(names, claimed) || slices.Contains(r.header.Jobs, claimed); repeat++ {
			claimed = fmt.Sprintf("%s.%s_%d", root.Job, name, repeat)
		}
		names = append(names, claimed)
		return claimed
	}
	var err error
queue:
	for parents := []*record{root}; len(parents) > 0; parents = parents[1:] {
		parent := parents[0]
		for _, file := range parent.submitted() {
			path := filepath.Join(r.Spool, parent.Job, file)
			decks, mistakes := r.LoadSubmitted(r.fs, path)
			if mistakes == nil && len(names)+len(decks) > r.MaxSubmitted {
				mistakes = fmt.Errorf("%s: with this, %s would submit more than max_submitted = %d jobs; raise that if it is no endless loop", path, root.Job, r.MaxSubmitted)
			}
			if mistakes != nil {
				err = r.refuseSubmitted(claim("INTRDR"), parent.Job, path, mistakes)
				break queue
			}
			for _, deck := range decks {
				deck.Name = claim(deck.Name)
				job := graph.Survey(r.fs, r.Catalog, deck)
				t := task{Job: job, touches: graph.New([]graph.Job{job}, r.related).Touches[0], parent: parent.Job}
				r.widen(&t)
				var child *record
				if child, err = r.attempt(ctx, t); err != nil || !child.passed() {
					break queue
				}
				parents = append(parents, child)
			}
		}
	}
	if err != nil || len(names) == 0 {
		return err
	}
	return r.extend(root.Job, record{Children: names})
}

func (r *run) refuseSubmitted(name, parent, path string, cause error) error {
	return save(r.journal, recordFile(name), record{
		Format: journalFormat, Job: name, Parent: parent, Round: r.header.Round, Attempt: 1, Started: time.Now(),
		Definition: &definition{}, Result: refusedJob(name, path, cause),
	})
}

func refusedJob(name, path string, cause error) *runner.Result {
	return &runner.Result{
		Job: name, Deck: path, ExitCode: runner.ExitJCLError, Steps: []runner.StepResult{},
		Ending: runner.Ending{Outcome: runner.JCLError, Message: cause.Error()},
	}
}
