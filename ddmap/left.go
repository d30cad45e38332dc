package ddmap

import (
	"maps"
	"slices"

	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/jobs"
)

// leavings is what a job has written outside its spool. The job log keeps it, so that a later test can tell it from input.
// The job's mutex guards it.
type leavings struct {
	fresh    []runs.Product        // not yet taken
	whole    map[runs.Product]bool // by kind and name: nothing of it is older than the job
	extended map[runs.Product]bool // by kind and name: the job has built on what was there before it
	read     map[string]int        // how often, by identity
	watched  map[runs.Product]watchedPlace
	listed   listing // the deck's folder as it was, if a command may add to it
}

// watchedPlace is one that a program may write without a DD's knowing, with what it held before the job.
type watchedPlace struct {
	place
	before version
}

// version changes when a file is written, and when a dataset comes to exist.
type version struct {
	exists bool
	stamp
}

func versionOf(at place) version {
	if path, ok := at.(file); ok {
		info, err := path.job.fs.Stat(path.path)
		if err != nil || !info.Mode().IsRegular() {
			return version{}
		}
		return version{true, stampOf(info)}
	}
	found, _ := at.look()
	return version{exists: found.exists}
}

// productAt names a place as the job log does. It reports false for a temporary.
func productAt(at place) (runs.Product, bool) {
	if named, ok := at.(dataset); ok {
		return runs.Product{Kind: runs.Dataset, Name: named.String()}, !named.temporary
	}
	return runs.Product{Kind: runs.Path, Name: at.String()}, true
}

// TakeProducts serves the runner. It returns what the job has written since the last call.
func (j *Job) TakeProducts() []runs.Product {
	j.mu.Lock()
	defer j.mu.Unlock()
	fresh := j.left.fresh
	j.left.fresh = nil
	return fresh
}

// Extended serves the runner. It reports whether the job has added to a product that is older than the job, or rewritten it from itself.
func (j *Job) Extended(product runs.Product) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return !product.Whole && j.left.extended[product]
}

func (j *Job) noteProduct(product runs.Product, extended bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	key := runs.Product{Kind: product.Kind, Name: product.Name}
	product.Whole = product.Whole || j.left.whole[key]
	j.left.whole[key], j.left.extended[key] = product.Whole, extended
	j.left.fresh = append(j.left.fresh, product)
}

// noteRecordsRead is noteRead for a cluster, by any of its names.
func (d *dd) noteRecordsRead(entry *catalog.Entry) {
	if base := entry.Sphere.Base; base.Records > 0 {
		d.noteRead(dataset{job: d.step.job, name: catalog.Name{Dataset: base.Name}})
	}
}

// noteRecords records a load of a cluster or an index, unless it may have been made from the records that it replaces.
func (j *Job) noteRecords(name string) {
	if !j.hasRead(dataset{job: j, name: catalog.Name{Dataset: name}}) {
		j.noteProduct(runs.Product{Kind: runs.Records, Name: name, Whole: true}, false)
	}
}

// hasRead reports whether the job has read what a place held.
func (j *Job) hasRead(at place) bool {
	identity := at.identity()
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.left.read[identity] > 0
}

// noteCreated records a place that did not exist before. One that the job read and deleted may be made from itself.
func (j *Job) noteCreated(at place) {
	if product, lasting := productAt(at); lasting {
		product.Whole = !j.hasRead(at)
		j.noteProduct(product, false)
	}
}

// noteOutput records an output that is now in its place.
func (a *Allocation) noteOutput(out *sink) {
	product, lasting := productAt(out.place)
	if !lasting {
		return
	}
	j := a.job
	read := j.hasRead(out.place)
	product.Whole = out.start == 0 && !read
	plan := j.planOf(a.step)
	rewritten := read && (plan == nil || !plan.AnyFile) // a command is handed every file, and may not look at it
	j.noteProduct(product, !out.report && (out.start > 0 || rewritten))
}

// watch looks at the entries that cards may define and, if a command may write them itself, at the deck's files.
func (j *Job) watch() {
	var places []place
	anyFile := false
	for i := range j.options.Steps {
		plan := j.planOf(&j.options.Steps[i])
		anyFile = anyFile || plan != nil && plan.AnyFile
		for name, use := range datasetsOf(plan) {
			if use.Access.Changes() && !name.Temporary && !name.Relative {
				places = append(places, dataset{job: j, name: catalog.Name{Dataset: name.Name}})
			}
		}
	}
	eachPart(j.options.Steps, func(_ *jobs.Step, _ *jobs.DD, p *jobs.Part) {
		if anyFile && p.Source == jobs.Path {
			places = append(places, j.fileAt(p.Path))
		}
	})
	j.left.watched = map[runs.Product]watchedPlace{}
	for _, at := range places {
		product, _ := productAt(at)
		j.left.watched[product] = watchedPlace{at, versionOf(at)}
	}
	if anyFile {
		j.left.listed = j.listFolder(func(string) {})
	}
}

// noteWatched records those of the watched places that have changed behind the DDs' back.
func (j *Job) noteWatched() {
	for _, product := range slices.SortedFunc(maps.Keys(j.left.watched), runs.Compare) {
		w := j.left.watched[product]
		if _, noted := j.left.whole[product]; noted {
			continue
		}
		if now := versionOf(w.place); now.exists && now != w.before {
			product.Whole = !w.before.exists
			j.noteProduct(product, false)
		}
	}
}
