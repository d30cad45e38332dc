package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/internal/store/filelock"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// Plan says which jobs of a night run, and where.
type Plan struct {
	Parallel int
	// Resume goes on with the latest night, and Only runs just these jobs as a part of it.
	Resume bool
	Only   []string
	// Slurm, if set, runs the jobs in place of this process.
	Slurm *Slurm
	// Watcher may be nil.
	Watcher Watcher
	// Prepare may change the options of each job before it runs.
	Prepare func(deck *jobs.Deck, options *runner.Options)
}

// Watcher is told how a night goes, from one goroutine at a time.
type Watcher interface {
	// Begin gives the jobs that will run, each with those that it waits for, and the number that passed earlier.
	Begin(pending []Pending, passedEarlier int)
	Started(job string)
	// Ended is also called for a job that cannot run because another has failed.
	Ended(job JobResult)
	Warning(message string)
}

// Pending is a job that has yet to run.
type Pending struct {
	Name     string
	WaitsFor []string
}

type unwatched struct{}

func (unwatched) Begin([]Pending, int) {}
func (unwatched) Started(string)       {}
func (unwatched) Ended(JobResult)      {}
func (unwatched) Warning(string)       {}

// Refusal says why nothing was run.
type Refusal struct{ Reason string }

func (r *Refusal) Error() string { return r.Reason }

func refusef(format string, args ...any) error { return &Refusal{fmt.Sprintf(format, args...)} }

// run is one round of a night.
type run struct {
	*Night
	*journal
	Plan
	began   time.Time
	digests *digester
	// waits has the jobs of this round, each with the jobs of this round that must pass first.
	waits map[int][]int
}

func (n *Night) newRun(plan Plan) *run {
	if plan.Watcher == nil {
		plan.Watcher = unwatched{}
	}
	return &run{Night: n, Plan: plan, began: time.Now(), digests: &digester{Night: n, known: map[string]Digest{}}}
}

func (n *Night) journalsDir() string { return filepath.Join(n.Spool, streamsFolder, n.Name) }

// Run runs a night. Cancelling ctx abends the jobs that are running, and starts no more.
//
// With a *Refusal or a jobs.Errors no job has run. Any other error is a failure of jobrun itself.
func (n *Night) Run(ctx context.Context, plan Plan) (*Result, error) {
	r := n.newRun(plan)
	chosen, err := r.chosen()
	if err != nil {
		return nil, err
	}
	lock, err := r.lock()
	if err != nil {
		return nil, err
	}
	defer lock.Release()
	families, err := r.open(ctx)
	if err != nil {
		return nil, err
	}
	if err := r.begin(ctx, chosen, families); err != nil {
		return nil, err
	}
	if r.Slurm != nil {
		err = r.runOnSlurm(ctx)
	} else {
		err = r.runHere(ctx)
	}
	if err != nil {
		return nil, err
	}
	return r.finish(ctx, chosen)
}

// chosen returns the jobs that --only names, or nil for all.
func (r *run) chosen() (map[int]bool, error) {
	if len(r.Only) == 0 {
		return nil, nil
	}
	chosen, names := map[int]bool{}, r.jobNames()
	for _, name := range r.Only {
		at := slices.Index(names, strings.ToUpper(name))
		if at < 0 {
			nearest, _ := words.Nearest(name, names)
			return nil, refusef("--only %s: the stream has no such job; the nearest is %s", name, nearest)
		}
		chosen[at] = true
	}
	return chosen, nil
}

func (n *Night) jobNames() (names []string) {
	for i := range n.Jobs {
		names = append(names, n.JobName(i))
	}
	return names
}

func (r *run) lock() (filelock.Lock, error) {
	if err := (durable.FS{Fs: r.fs}).MakeFolder(r.journalsDir()); err != nil {
		return nil, fmt.Errorf("cannot write in the spool: %w; name another folder with --spool", err)
	}
	lock, err := filelock.Create(r.fs, filepath.Join(r.journalsDir(), "lock"))
	if err != nil {
		return nil, err
	}
	if free, err := lock.Try(true); !free {
		return nil, cmp.Or(err, refusef("the stream %s is running already in the spool %s; wait for it, or cancel it", r.Name, r.Spool))
	}
	return lock, nil
}

// open starts a journal, or takes up the latest, and returns what it knows of each listed job.
func (r *run) open(ctx context.Context) (families []family, err error) {
	goesOn := r.Resume || len(r.Only) > 0
	latest, err := latestJournal(r.fs, r.journalsDir())
	if err != nil && goesOn {
		return nil, refusef("%v", err)
	}
	if err == nil && latest != nil {
		if err := r.fence(latest); err != nil {
			return nil, err
		}
	}
	families = make([]family, len(r.Jobs))
	if latest == nil || !goesOn {
		if r.Resume {
			r.Watcher.Warning("the spool has no earlier run of this stream, so it runs from its start")
		}
		r.journal, err = newJournal(r.fs, r.journalsDir())
		return families, err
	}
	r.journal = latest
	for i := range r.Jobs {
		if families[i], err = r.family(r.JobName(i)); err != nil {
			return nil, refusef("%v", err)
		}
	}
	if r.Resume {
		err = r.verify(ctx, families)
	}
	return families, err
}

// fence ends the latest round, so that a job of it that Slurm still holds will not run, and refuses if one is running.
func (r *run) fence(latest *journal) error {
	running := func() error {
		for job := range latest.header.Waits {
			if latest.running(job) {
				return refusef("job %s of the last run is still running; wait for it, or cancel it", job)
			}
		}
		return nil
	}
	if err := running(); err != nil {
		return err
	}
	latest.header.Round++
	return cmp.Or(latest.saveHeader(), running())
}

// begin decides which jobs run, says so in the journal, and catalogs what they start from.
func (r *run) begin(ctx context.Context, chosen map[int]bool, families []family) error {
	var pending []Pending
	passed, inherited := 0, make([][]int, len(r.Jobs))
	r.waits, r.header.Waits = map[int][]int{}, map[string][]string{}
	for i, waits := range r.Graph.Waits {
		// A job that does not run hands on what it would have waited for.
		for _, wait := range waits {
			if _, runs := r.waits[wait.Job]; runs {
				inherited[i] = append(inherited[i], wait.Job)
			} else {
				inherited[i] = append(inherited[i], inherited[wait.Job]...)
			}
		}
		slices.Sort(inherited[i])
		inherited[i] = slices.Compact(inherited[i])
		switch {
		case chosen != nil && !chosen[i]:
		case r.Resume && families[i].passed():
			passed++
		default:
			job := Pending{Name: r.JobName(i)}
			for _, other := range inherited[i] {
				job.WaitsFor = append(job.WaitsFor, r.JobName(other))
			}
			r.waits[i], r.header.Waits[job.Name], pending = inherited[i], job.WaitsFor, append(pending, job)
		}
	}
	r.header.Round, r.header.Jobs, r.header.Afresh = max(r.header.Round, 1), r.jobNames(), !r.Resume
	err := durable.IgnoreAbsent(r.fs.Remove(filepath.Join(r.dir, runs.ResultFile)))
	if err = cmp.Or(err, r.saveHeader()); err != nil {
		return err
	}
	for _, note := range r.Notes {
		r.warn(note.Error())
	}
	changed := changedBy(families)
	r.noteMembers(ctx, changed)
	if err := cmp.Or(r.seed(ctx, changed), r.saveHeader()); err != nil {
		return err
	}
	r.Watcher.Begin(pending, passed)
	return nil
}

// warn says something of the night as a whole, and keeps it for the result.
func (r *run) warn(message string) {
	r.Watcher.Warning(message)
	if !slices.Contains(r.header.Warnings, message) {
		r.header.Warnings = append(r.header.Warnings, message)
	}
}

// schedule knows which jobs of a round can start.
type schedule struct {
	ready     []int // in the listed order
	remaining map[int]int
	followers map[int][]int
}

func (r *run) newSchedule() *schedule {
	s := &schedule{remaining: map[int]int{}, followers: map[int][]int{}}
	for i := range r.Jobs {
		waits, runs := r.waits[i]
		if runs && len(waits) == 0 {
			s.ready = append(s.ready, i)
		}
		s.remaining[i] = len(waits)
		for _, other := range waits {
			s.followers[other] = append(s.followers[other], i)
		}
	}
	return s
}

// end returns the jobs that can never start because this one did not pass.
func (s *schedule) end(job int, passed bool) (stopped []int) {
	for _, follower := range s.followers[job] {
		switch {
		case s.remaining[follower] < 0:
		case !passed:
			s.remaining[follower] = -1
			stopped = append(append(stopped, follower), s.end(follower, false)...)
		case s.remaining[follower] == 1:
			at, _ := slices.BinarySearch(s.ready, follower)
			s.ready = slices.Insert(s.ready, at, follower)
		default:
			s.remaining[follower]--
		}
	}
	return stopped
}

func (r *run) runHere(ctx context.Context) (err error) {
	type ending struct {
		job int
		err error
	}
	s, ended, running := r.newSchedule(), make(chan ending), 0
	for {
		// Once the journal cannot be written, a job that ran could not be told from one that did not.
		for len(s.ready) > 0 && running < max(r.Parallel, 1) && ctx.Err() == nil && err == nil {
			job := s.ready[0]
			s.ready = s.ready[1:]
			running++
			r.Watcher.Started(r.JobName(job))
			go func() {
				e := ending{job: job}
				defer func() { ended <- e }()
				defer abend.Recover(&e.err)
				e.err = r.runListed(ctx, job)
			}()
		}
		if running == 0 {
			return err
		}
		e := <-ended
		running--
		err = errors.Join(err, e.err, r.report(ctx, s, e.job))
	}
}

// report tells the watcher how a job ended, and which jobs that stops.
func (r *run) report(ctx context.Context, s *schedule, job int) error {
	jobs, err := r.family(r.JobName(job))
	for _, result := range r.jobResults(job, jobs) {
		r.Watcher.Ended(result)
	}
	stopped := s.end(job, jobs.passed())
	slices.Sort(stopped)
	for _, other := range stopped {
		if ctx.Err() == nil {
			r.Watcher.Ended(JobResult{Name: r.JobName(other), Status: NotRun, Message: stoppedBy(r.JobName(job))})
		}
	}
	return err
}

func stoppedBy(job string) string { return "it waits for " + job + ", which did not pass" }
