package ddmap

import (
	"slices"

	"github.com/jobrun-project/jobrun/internal/store/runs"
)

// sighting is one look that a step had at data outside the spool.
type sighting struct {
	dd       *dd // nil for a file of the Store
	product  runs.Product
	older    bool   // some of the data is older than the job
	identity string // set if the program read it, and no expectation
}

// noteRead is for a place whose old contents may go into what the job writes there.
func (d *dd) noteRead(at place) {
	job, identity := d.step.job, at.identity()
	job.mu.Lock()
	job.left.read[identity]++
	job.mu.Unlock()
	d.sight(at, identity)
}

// noteChecked is for a place whose old contents an expectation looks at.
func (d *dd) noteChecked(at place) { d.sight(at, "") }

func (d *dd) sight(at place, identity string) {
	if product, lasting := productAt(at); lasting {
		d.step.addSighting(sighting{dd: d, product: product, identity: identity})
	}
}

func (a *Allocation) addSighting(seen sighting) {
	seen.older = a.job.isOlder(seen.product)
	a.job.mu.Lock()
	defer a.job.mu.Unlock()
	a.sightings = append(a.sightings, seen)
}

// isOlder reports whether the job has not made all of a product, through a DD or behind their back.
func (j *Job) isOlder(product runs.Product) bool {
	j.mu.Lock()
	_, noted := j.left.whole[product]
	made := j.left.whole[product] || j.left.whole[runs.Product{Kind: runs.Records, Name: product.Name}]
	j.mu.Unlock()
	if w, watched := j.left.watched[product]; watched && !noted && !made {
		return versionOf(w.place) == w.before
	}
	return !made
}

// MarkUnread implements host.UnreadMarker.
func (a programView) MarkUnread(name string) {
	d := a.find(name)
	a.job.mu.Lock()
	defer a.job.mu.Unlock()
	a.sightings = slices.DeleteFunc(a.sightings, func(seen sighting) bool {
		if seen.dd == d && seen.identity != "" {
			a.job.left.read[seen.identity]--
		}
		return seen.dd == d
	})
}

// Older serves the runner. It returns the data that the step has read, or had checked, and that the job did not make.
func (a *Allocation) Older() (older []runs.Product) {
	a.job.mu.Lock()
	defer a.job.mu.Unlock()
	listed := map[runs.Product]bool{}
	for _, seen := range a.sightings {
		if seen.older && !listed[seen.product] {
			listed[seen.product], older = true, append(older, seen.product)
		}
	}
	return older
}
