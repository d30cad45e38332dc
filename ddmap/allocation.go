package ddmap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
)

// Allocation is the DDs of one step.
// It is safe for concurrent use, but each open DD serves one goroutine at a time.
type Allocation struct {
	ctx       context.Context
	job       *Job
	step      *jobs.Step
	log       host.Log
	creators  map[string]string // the DD that creates each new dataset, by identity
	hurried   bool              // it serves only to plan a step that has a timeout
	store     stepStore
	clusters  changedClusters
	dynamic   atomic.Int64 // counts the DDs that the program has allocated
	sightings []sighting   // the job's mutex guards it

	mu       sync.Mutex
	dds      []*dd
	faults   []fault
	open     map[io.Closer]bool // inputs and scratch files
	writers  []writer
	releases []func() // of the locks that the program took
	closed   bool
}

// programView is an allocation as the step's program sees it.
type programView struct{ *Allocation }

// DDs returns what the step's program opens its DDs through.
func (a *Allocation) DDs() host.DDs { return programView{a} }

// System returns the services that the built-in programs need beyond their DDs.
func (a *Allocation) System() host.System { return programView{a} }

// dd is one DD of a step.
type dd struct {
	name     string
	step     *Allocation
	parts    []*part
	implicit bool // a report that the deck left out
	dynamic  bool // the program allocated it by a dataset's name

	layout    *layout.Layout // that the deck gives it
	declared  *layout.Layout // by the program; mu guards it
	member    string         // set in the DD through which one member of a library's DD is read or written
	requested []jobs.Part    // as the program asked for them with Allocate
	freed     atomic.Bool    // its name may be given to another

	read, written, bytesRead, size atomic.Int64
	unframed                       atomic.Int64 // the bytes read or written as such
	opened, output, text, plain    atomic.Bool
	recounted                      atomic.Pointer[[2]int64]      // the program's own totals, read and written
	page                           atomic.Pointer[codepage.Page] // of the records, as they were last opened
	doubted                        atomic.Bool                   // its code page has drawn a warning

	mu      sync.Mutex // held for every write
	sink    *sink
	files   []*sink // written into a library or folder
	report  *report
	drained map[*part]*content // pipes, which can be read only once
}

type fault struct {
	dd      *dd
	err     error
	reading bool
}

func newAllocation(ctx context.Context, j *Job, step *jobs.Step, log host.Log) *Allocation {
	if log == nil {
		log = host.Quiet{}
	}
	a := &Allocation{ctx: ctx, job: j, step: step, log: log, creators: map[string]string{}, open: map[io.Closer]bool{}}
	a.store = stepStore{step: a, held: map[string]bool{}, opened: map[string]bool{}}
	return a
}

func (a *Allocation) add(d *dd) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.dds = append(a.dds, d)
}

func (a *Allocation) all() []*dd {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.dds)
}

func (a *Allocation) find(name string) *dd {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.findLocked(name)
}

func (a *Allocation) findLocked(name string) *dd {
	if at := slices.IndexFunc(a.dds, func(d *dd) bool { return d.name == name && !d.freed.Load() }); at >= 0 {
		return a.dds[at]
	}
	return nil
}

// Has reports whether the step has a DD.
func (a programView) Has(name string) bool {
	d := a.find(name)
	return d != nil && !d.implicit
}

// errEnded is for a program that goes on after its step has ended.
var errEnded = refusal("the step has ended")

// use returns a DD that the program opens.
func (a *Allocation) use(name string) (*dd, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.closed {
		return nil, abendFor("DD "+name, errEnded)
	}
	if d := a.findLocked(name); d != nil {
		d.opened.Store(true)
		return d, nil
	}
	var names []string
	for _, d := range a.dds {
		names = append(names, d.name)
	}
	advice := "Add it to [step.dd]"
	if nearest, likely := words.Nearest(name, names); likely {
		advice += fmt.Sprintf(", or rename %s if that was meant", nearest)
	}
	err := abend.Errorf(abend.OpenFailed, "DD %s: the step has no such DD. %s", name, advice)
	a.faults = append(a.faults, fault{err: err})
	return nil, err
}

func (d *dd) label() string {
	if len(d.parts) > 1 {
		return fmt.Sprintf("%s and %d more", d.parts[0], len(d.parts)-1)
	}
	return d.parts[0].String()
}

func (d *dd) where(what fmt.Stringer) string { return fmt.Sprintf("DD %s (%s)", d.name, what) }

// fail makes an abend of err, and sees to it that the step ends with it. After Close it only makes the abend.
func (d *dd) fail(what fmt.Stringer, err error, reading bool) error {
	err = abendFor(d.where(what), err)
	a := d.step
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.closed && !slices.ContainsFunc(a.faults, func(f fault) bool { return f.dd == d && f.reading == reading }) {
		a.faults = append(a.faults, fault{d, err, reading})
	}
	return err
}

// track has Close close what the program may leave open. It returns the function that forgets it again.
func (a *Allocation) track(c io.Closer) (forget func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.open[c] = true
	return func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		delete(a.open, c)
	}
}

func (a *Allocation) closeInputs() {
	a.mu.Lock()
	open := a.open
	a.open = map[io.Closer]bool{}
	a.mu.Unlock()
	for c := range open {
		_ = c.Close()
	}
}

// Close closes what the program left open and syncs what it wrote. It returns the first
// error of any DD, even one that the program ignored: an abend, or an [ErrJCL].
func (a *Allocation) Close() error {
	a.closeInputs()
	for _, d := range a.all() {
		d.finish()
	}
	a.warnOfUnopenedPartials()
	a.mu.Lock()
	defer a.mu.Unlock()
	a.closed = true
	if len(a.faults) == 0 {
		return nil
	}
	return a.faults[0].err
}

// refused reports whether the step came upon a JCL error while it ran.
func (a *Allocation) refused() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.faults) > 0 && errors.Is(a.faults[0].err, ErrJCL)
}

// Count is what a step did with one DD.
type Count struct {
	Name  string
	Label string // the path or dataset; for SYSOUT, the spool file
	// Read and Written are in records; for cards and reports, in lines. Read is that of the latest pass.
	Read, Written int64
	// Bytes counts what was read or written as bytes and not as records.
	Bytes int64
	// BytesRead and Size say how far reading has come.
	BytesRead, Size int64
	// Opened, Output and Text say whether the program opened the DD, did so to write, and took it as cards or a report.
	Opened, Output, Text bool
	// Plain says that the DD was used as bytes or UTF-8 text, so that RereadBytes suits it better than Reread.
	Plain bool
	// Recounted says that Read and Written are the program's own totals.
	Recounted bool
	// Labels has the path or dataset of each part; "" for in-stream data and a dummy.
	Labels []string
	// Encoding is the code page of a DD that was opened as records.
	Encoding string
}

// Counts returns the totals of each DD so far, reports that the deck left out included. It may be called while the step runs.
func (a *Allocation) Counts() []Count {
	var counts []Count
	for _, d := range a.all() {
		totals := cmp.Or(d.recounted.Load(), &[2]int64{d.read.Load(), d.written.Load()})
		labels := make([]string, len(d.parts))
		for i, p := range d.parts {
			if p.place != nil {
				labels[i] = p.String()
			}
		}
		encoding := ""
		if page := d.page.Load(); page != nil {
			encoding = page.Name()
		}
		counts = append(counts, Count{
			Name: d.name, Label: d.label(), Read: totals[0], Written: totals[1], Bytes: d.unframed.Load(),
			BytesRead: d.bytesRead.Load(), Size: d.size.Load(),
			Opened: d.opened.Load(), Output: d.output.Load(), Text: d.text.Load(), Plain: d.plain.Load(), Labels: labels,
			Recounted: d.recounted.Load() != nil, Encoding: encoding,
		})
	}
	return counts
}
