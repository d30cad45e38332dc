// Package ddmap gives each DD name of a step its meaning: it allocates paths, cataloged datasets,
// temporaries, in-stream data and spool files, opens them for the program, and applies their dispositions.
//
// A job calls [Start], then for each step that runs [Job.Allocate], [Allocation.Close] and
// [Allocation.Dispose], and last [Job.End]. All file access goes through afero.
package ddmap

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/internal/store/workspace"
	"github.com/jobrun-project/jobrun/jobs"
)

// Options says where a job's datasets are.
type Options struct {
	FS   afero.Fs
	Deck *jobs.Deck
	// Steps are those of the deck that may run: all of them, or those from a restart on.
	Steps []jobs.Step
	// Catalog is the catalog's folder, and Spool the folder of this run's output.
	Catalog, Spool string
	// Work holds temporaries and scratch files while jobs run. Jobs may share it, and each clears
	// what dead ones left there. The default is .work beside Spool.
	Work string
	// Owner names the job to others that wait for it.
	Owner string
	Log   host.Log
	Now   func() time.Time
	// Checkpoint is the last [Job.Checkpoint] of the run that is being restarted.
	Checkpoint []byte
	// Plan says what a step's program will do; [Options.Planned] sets it. It may be nil, and may return nil.
	Plan func(*jobs.Step) *host.Plan

	changes *changes
}

// Job holds what lasts from step to step: locks, temporaries, passed datasets and generation numbers.
type Job struct {
	options Options
	fs      durable.FS
	catalog *catalog.Catalog
	work    *workspace.Workspace

	mu          sync.Mutex
	temporaries *catalog.Catalog       // nil until one is written
	written     map[string]writtenPath // by identity
	passed      []*part
	generations map[string][]string // by group, those that relative numbers count from
	fixed       map[string]bool     // groups whose entry in generations no longer follows the catalog
	strays      bool                // a file written aside could not be removed
	left        leavings
	guesses     atomic.Int64 // at what a missing file is called
}

func newJob(o Options) *Job {
	if o.FS == nil {
		o.FS = afero.NewOsFs()
	}
	if o.Log == nil {
		o.Log = host.Quiet{}
	}
	o.Work = cmp.Or(o.Work, filepath.Join(filepath.Dir(o.Spool), ".work"))
	return &Job{
		options: o, fs: durable.FS{Fs: o.FS},
		catalog: catalog.Open(o.FS, o.Catalog, catalog.Options{Owner: o.Owner, Log: o.Log, Now: o.Now}),
		work:    workspace.New(durable.FS{Fs: o.FS, Volatile: true}, o.Work),
		written: map[string]writtenPath{}, generations: map[string][]string{}, fixed: map[string]bool{},
		left: leavings{whole: map[runs.Product]bool{}, extended: map[runs.Product]bool{}, read: map[string]int{}},
	}
}

// Start refuses a job whose DDs are sure to overwrite each other, clears what dead jobs left behind, and
// takes the locks of every dataset that the steps name, waiting for them if need be.
// A restart is also refused if it needs a temporary or a passed dataset that is gone.
func Start(ctx context.Context, o Options) (*Job, error) {
	j := newJob(o)
	if err := j.restore(); err != nil {
		return nil, err
	}
	if err := errors.Join(j.conflicts()...); err != nil {
		return nil, err
	}
	j.work.Sweep(j.removeAsides)
	j.catalog.Sweep()
	if err := j.lockAll(ctx); err != nil {
		j.catalog.Close()
		return nil, cmp.Or(abend.FromContext(ctx), allocationError("cannot use the catalog "+o.Catalog, err))
	}
	j.noteGenerations()
	if err := errors.Join(j.lostPasses()...); err != nil {
		j.catalog.Close()
		return nil, err
	}
	j.watch()
	return j, nil
}

// eachPart calls visit for every part of every DD of steps.
func eachPart(steps []jobs.Step, visit func(step *jobs.Step, dd *jobs.DD, part *jobs.Part)) {
	for s := range steps {
		for d := range steps[s].DDs {
			dd := &steps[s].DDs[d]
			for p := range dd.Parts {
				visit(&steps[s], dd, &dd.Parts[p])
			}
		}
	}
}

// mostClaims bounds the lock files that a step's cards cost before it starts. Past it, each name is locked when it is used.
const mostClaims = 1000

// claims shares a dataset only if every DD that names it says SHR and none may delete it.
func (j *Job) claims() catalog.Claims {
	claims := catalog.Claims{}
	eachPart(j.options.Steps, func(_ *jobs.Step, _ *jobs.DD, p *jobs.Part) {
		if p.Source == jobs.DSN && !p.Dataset.Temporary {
			claims.Add(p.Dataset.Name, p.Disp.Status != jobs.Shr || p.Disp.Normal == jobs.Delete || p.Disp.Abnormal == jobs.Delete)
		}
	})
	// What cards name is locked with the rest, so that two jobs cannot each hold what the other comes to need.
	for i := range j.options.Steps {
		plan := j.planOf(&j.options.Steps[i])
		for dataset, use := range datasetsOf(plan) {
			if !dataset.Temporary && len(plan.Entries) <= mostClaims {
				claims.Add(dataset.Name, use.Access.Changes())
			}
		}
	}
	return claims
}

// End disposes of the datasets that were passed and not received, deletes the temporaries and frees the locks.
// abended says whether any step abended.
func (j *Job) End(abended bool) ([]Disposal, error) {
	var disposals []Disposal
	var first error
	for _, p := range j.passed {
		action := unreceived(p.Disp, p.temporary(), p.newInJob, abended)
		var err error
		if !p.temporary() {
			err = p.apply(action)
		}
		if err != nil {
			first = cmp.Or(first, abendFor(p.place.String(), err))
			continue
		}
		disposals = append(disposals, p.disposal("", action))
	}
	j.passed = nil
	j.noteWatched()
	j.noteStrangers()
	j.catalog.Close()
	if j.strays {
		j.work.Abandon()
		j.work.Sweep(j.removeAsides)
	} else {
		j.work.Remove()
	}
	return disposals, first
}

// temporaryCatalog returns the catalog of the job's temporaries; without create, nil if there is none yet.
func (j *Job) temporaryCatalog(create bool) (*catalog.Catalog, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	var err error
	if j.temporaries == nil && create {
		j.temporaries, err = catalog.Private(j.options.FS, j.work, catalog.Options{Now: j.options.Now})
	}
	return j.temporaries, err
}

// receive takes a dataset off the list of those passed, and returns its entry there.
func (j *Job) receive(identity string, take bool) *part {
	j.mu.Lock()
	defer j.mu.Unlock()
	at := slices.IndexFunc(j.passed, func(p *part) bool { return p.wholeIdentity == identity })
	if at < 0 {
		return nil
	}
	p := j.passed[at]
	if take {
		j.passed = slices.Delete(j.passed, at, at+1)
	}
	return p
}

// resolve gives a dataset its absolute name. The first use of a group fixes its numbers for the job.
func (j *Job) resolve(dataset jobs.Dataset) (catalog.Name, error) {
	if !dataset.Relative {
		name := catalog.Name{Dataset: dataset.Name, Member: dataset.Member}
		if dataset.Temporary {
			return name, nil
		}
		return j.catalog.Unalias(name), nil
	}
	current, err := j.catalog.FindGroup(dataset.Name)
	if err != nil {
		return catalog.Name{}, err
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if !j.fixed[dataset.Name] {
		j.generations[dataset.Name], j.fixed[dataset.Name] = current, true
	}
	return catalog.Relative(dataset.Name, j.generations[dataset.Name], dataset.Generation)
}

// forgetGroup lets the numbers of a group that was deleted or defined start afresh.
func (j *Job) forgetGroup(group string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	delete(j.generations, group)
	delete(j.fixed, group)
}
