// Package runner runs the steps of a deck in order, keeps the job log, and returns the result.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/ddmap"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/cond"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/origin"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/utilities"
)

// Options says where and how a job runs. The zero value runs it on the real file system, silently.
type Options struct {
	// FS holds every file of the job: inputs, outputs, catalog and spool.
	FS afero.Fs
	// Programs are Go programs by name. They win over the deck's [programs] and the built-in ones.
	Programs map[string]utilities.Program
	// Catalog and Spool replace the deck's folders.
	Catalog, Spool string
	// Restart names the step to begin at.
	Restart string
	// Resume, if set, takes the place of Restart.
	Resume *Resume
	// Clock, if set, is the time that the job sees from start to end.
	Clock time.Time
	// Golden, if set, is where golden files are rewritten when they differ, instead of failing their expectation.
	Golden afero.Fs

	// Environ is the environment for commands and COBOL programs.
	Environ []string
	// WorkDir is the real folder that they run in, if it is not the deck's.
	WorkDir string
	// CacheDir keeps compiled COBOL programs.
	CacheDir string

	// Events gets a copy of the JSON events of the job log.
	Events io.Writer
	// OnStepStart is called before a program runs. progress may be called from any goroutine until OnStepEnd.
	OnStepStart func(step string, progress func() (bytesRead, size int64))
	// OnStepEnd is called for every step, also one that is skipped.
	OnStepEnd func(StepResult)
	// OnWarning is called for a warning about the job as a whole, such as a wait for another job.
	OnWarning func(message string)
}

func (o Options) withDefaults(deck *jobs.Deck) Options {
	if o.FS == nil {
		o.FS = afero.NewOsFs()
	}
	o.Catalog = cmp.Or(o.Catalog, inDeckFolder(deck, deck.Catalog))
	o.Spool = cmp.Or(o.Spool, inDeckFolder(deck, deck.Spool))
	o.Restart = strings.ToUpper(cmp.Or(o.Restart, deck.Restart))
	if o.Resume != nil {
		o.Restart = ""
	}
	o.WorkDir = cmp.Or(o.WorkDir, deck.Dir)
	return o
}

func (o Options) now() time.Time {
	if o.Clock.IsZero() {
		return time.Now()
	}
	return o.Clock
}

func inDeckFolder(deck *jobs.Deck, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(deck.Dir, path)
}

// job is one run of a deck.
type job struct {
	deck      *jobs.Deck
	options   Options
	began     time.Time
	flow      *cond.Flow
	spool     *spool
	log       *jobLog
	dds       *ddmap.Job
	plan      func(*jobs.Step) *host.Plan
	layouts   map[string]*layout.Layout // by dataset
	goldens   []string                  // those compared so far, when they may be updated
	snapshots map[string]snapshot       // by the path of the golden file
	history   map[string]pastStep       // of a restart, by step
	marks     map[string]origin.Mark    // by path; nil where files have none
	writer    origin.Writer
	result    Result
	// fault is a failure of jobrun itself.
	fault error
}

// Run runs a job. Cancelling ctx abends it with S222.
//
// How the job ended, a failure included, is in the result, which is never nil. The error
// is for a failure of jobrun itself, such as a spool that cannot be written.
func Run(ctx context.Context, deck *jobs.Deck, options Options) (*Result, error) {
	options = options.withDefaults(deck)
	j := &job{deck: deck, options: options, began: time.Now(), layouts: map[string]*layout.Layout{}}
	j.writer = origin.WriterOf(deck).Within(origin.StreamOf(ctx))
	j.result = Result{Job: deck.Name, Deck: deck.File, MaxRC: deck.MaxRC, Started: options.now()}
	var err error
	if j.spool, err = newSpool(options.FS, options.Spool, deck.Name); err != nil {
		j.fault = fmt.Errorf("cannot write the job's output in %s: %w; name another folder with --spool", options.Spool, err)
		j.log = newJobLog(j, io.Discard, io.Discard)
		j.refuse(j.fault)
		j.result.ExitCode = ExitInternal
		return &j.result, j.fault
	}
	j.result.Spool = j.spool.dir
	j.log = newJobLog(j, j.spool.create(jobLogFile), j.spool.create(eventsFile))
	j.log.jobStarted()
	if deck.Scan {
		j.scan(ctx)
	} else if first, err := j.start(ctx); err != nil {
		j.refuse(err)
	} else {
		j.runSteps(ctx, first)
	}
	j.finish()
	return &j.result, j.fault
}

// start takes the job's locks and returns the index of the first step to run.
func (j *job) start(ctx context.Context) (first int, err error) {
	for _, note := range j.deck.Notes {
		j.log.Warnf("%v", note)
	}
	if j.flow, err = cond.NewFlow(j.deck.Cond, j.deck.JobRC, j.deck.Conditions); err != nil {
		return 0, err
	}
	setting, err := allocationOptions(j.deck, j.options)
	if err != nil {
		return 0, err
	}
	j.plan, first = setting.Plan, len(j.deck.Steps)-len(setting.Steps)
	if j.options.Restart != "" {
		err = j.noteRestart(first)
	}
	if err = cmp.Or(err, j.snapshotGoldens(setting.Steps)); err != nil {
		return 0, err
	}
	setting.Spool, setting.Log = j.spool.dir, j.log
	setting.Owner = fmt.Sprintf("%s %s", j.deck.Name, j.spool.id)
	if j.dds, err = ddmap.Start(ctx, setting); err != nil {
		return 0, cmp.Or(abend.FromContext(ctx), err)
	}
	j.readMarks()
	j.spool.saveCheckpoint(j.dds.Checkpoint())
	return first, nil
}

// allocationOptions tells ddmap which steps may run, what their programs will do and, for a restart, what the earlier run knew.
func allocationOptions(deck *jobs.Deck, o Options) (ddmap.Options, error) {
	setting := ddmap.Options{FS: o.FS, Deck: deck, Steps: deck.Steps, Catalog: o.Catalog, Work: filepath.Join(o.Spool, ".work"), Now: o.now}
	if o.Resume != nil {
		checkpoint, err := o.Resume.checkpoint(o.FS, deck)
		setting.Steps, setting.Checkpoint = deck.Steps[min(len(o.Resume.Steps), len(deck.Steps)):], checkpoint
		return setting.Planned(o.finder(deck).Plan), err
	}
	if o.Restart == "" {
		return setting.Planned(o.finder(deck).Plan), nil
	}
	first := slices.IndexFunc(deck.Steps, func(step jobs.Step) bool { return cond.Covers(o.Restart, step.Name) })
	if first < 0 {
		var names []string
		for _, step := range deck.Steps {
			names = append(names, step.Name)
		}
		return setting, fmt.Errorf("cannot restart at %s: the job has no such step; name %s", o.Restart, words.List(names, "or"))
	}
	var err error
	setting.Steps = deck.Steps[first:]
	setting.Checkpoint, err = earlierCheckpoint(o.FS, o.Spool, deck.Name)
	return setting.Planned(o.finder(deck).Plan), err
}

// refuse ends a job in which no step can run.
func (j *job) refuse(cause error) {
	outcome := cond.Outcome{Kind: cond.JCLError}
	if abended, ok := errors.AsType[*abend.Error](cause); ok {
		outcome = cond.Outcome{Kind: cond.Abend, Abend: abended.Code}
	}
	j.result.Ending = endingOf(outcome, cause.Error())
	j.log.jobRefused()
	for i := range j.deck.Steps {
		j.record(j.skip(&j.deck.Steps[i], cond.Decision{Cause: cond.JobEnded, Reason: notStarted}))
	}
}

func (j *job) runSteps(ctx context.Context, first int) {
	for i := range j.deck.Steps {
		step := &j.deck.Steps[i]
		if i < first && j.options.Resume != nil {
			j.carryOver(step, j.options.Resume.Steps[i])
			continue
		}
		if i < first {
			j.record(j.skipBeforeRestart(step))
			continue
		}
		if i == first && j.options.Restart != "" {
			j.flow.Restart()
		}
		result, outcome := j.runOrSkip(ctx, step)
		j.flow.Record(step.Name, outcome)
		j.record(result)
	}
	j.result.Ending = endingOf(j.flow.Result(), "")
	j.result.Message = j.cause()

	disposals, err := j.dds.End(slices.ContainsFunc(j.result.Steps, func(s StepResult) bool { return s.Outcome == Abend }))
	j.log.disposed("", disposals)
	j.noteProducts("")
	if err != nil && j.result.Outcome == RC {
		j.result.Ending = endingOf(abendOutcome(err), fmt.Sprintf("at the end of the job: %v", err))
	} else if err != nil {
		j.log.Warnf("at the end of the job: %v", err)
	}
}

// cause returns the message of the step that made the job fail, if it did.
func (j *job) cause() string {
	ending := j.result.Ending
	if !ending.Failed(j.deck.MaxRC) {
		return ""
	}
	for _, step := range slices.Backward(j.result.Steps) {
		if step.Outcome != ending.Outcome || step.Abend != ending.Abend || ending.RC != nil && *step.RC != *ending.RC {
			continue
		}
		if ending.RC == nil {
			return step.Message
		}
		return strings.TrimSuffix(fmt.Sprintf("step %s ended with return code %d, above max_rc = %d: %s", step.Name, *step.RC, j.deck.MaxRC, step.Message), ": ")
	}
	return ""
}

func (j *job) record(step StepResult) {
	j.result.Steps = append(j.result.Steps, step)
	j.log.expectations(step)
	if j.options.OnStepEnd != nil {
		j.options.OnStepEnd(step)
	}
}

func (j *job) finish() {
	j.dropSnapshots()
	j.result.Seconds = j.since(j.began)
	j.result.ExitCode = j.result.exitCode()
	if j.result.ExitCode == ExitExpectation {
		j.result.Message = firstUnmet(j.result.Steps)
	}
	if j.fault != nil {
		j.result.ExitCode = ExitInternal
	}
	j.log.jobEnded()
	// A job that failed already keeps its own cause: a full disk is SB37 whether or not the log fits.
	if err := j.spool.close(&j.result); err != nil && j.result.ExitCode == 0 {
		j.fault = fmt.Errorf("the steps ran, but the job's output in %s is incomplete: %w", j.spool.dir, err)
		j.result.ExitCode, j.result.Message = ExitInternal, j.fault.Error()
	}
}

// since returns the seconds that have passed, which under a fixed clock is always 0.
func (j *job) since(start time.Time) float64 {
	if !j.options.Clock.IsZero() {
		return 0
	}
	return time.Since(start).Round(time.Microsecond).Seconds()
}
