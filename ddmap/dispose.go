package ddmap

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/recfm"
)

// Disposal says what became of a dataset, for the job log.
type Disposal struct {
	DD    string // "" at the end of the job
	Label string
	What  string // CATALOGED, KEPT, PASSED, DELETED or SYSOUT; for a path with no disp WRITTEN or NOT REPLACED
}

// Dispose applies the dispositions. It puts every output in its place before it deletes anything,
// and if one cannot be put there the step has abended: the abnormal dispositions apply from then on.
// After a JCL error it leaves everything as it was before the step.
func (a *Allocation) Dispose(ending Ending) ([]Disposal, error) {
	_ = a.Close()
	defer a.release()
	s := &settlement{step: a, ending: ending, refused: a.refused(), lost: map[string]bool{}}
	dds := a.all()
	s.doubted = slices.ContainsFunc(dds, func(d *dd) bool { return d.doubted.Load() })
	s.settleClusters()
	s.unlabelClusters()
	for _, d := range dds {
		s.store(d)
	}
	s.disposeAll(dds, false)
	s.settleStore()
	s.disposeAll(dds, true)
	s.undo()
	for _, u := range s.unsure {
		a.log.Warnf("%s", u.warning)
	}
	if s.err != nil && len(s.placed) > 0 {
		a.log.Warnf("the step failed after it had put %s in place, so running it again does that work twice", words.List(s.placed, "and"))
	}
	return s.disposals, s.err
}

func (s *settlement) disposeAll(dds []*dd, deleting bool) {
	for _, d := range dds {
		for _, p := range d.parts {
			s.dispose(d, p, deleting)
		}
	}
}

func (a *Allocation) release() {
	a.closeInputs()
	for _, d := range a.all() {
		for _, c := range d.drained {
			_ = c.Close()
		}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, release := range a.releases {
		release()
	}
	a.releases = nil
}

// settlement is the work of Dispose.
type settlement struct {
	step         *Allocation
	ending       Ending
	refused      bool
	doubted      bool            // an input contradicted the code page that was assumed
	lost         map[string]bool // new datasets that never came to exist, by identity
	disposals    []Disposal
	placed       []string // the finished outputs that are in their places
	replaced     []replaced
	unsure       []unsure
	oldMarks     []string // of the partial files that were replaced
	storeChanged bool
	err          error
}

func (s *settlement) fail(d *dd, p *part, err error) {
	// Only deletions follow a change to the Store. An abend would invite a second run, which would load the records twice.
	if s.storeChanged && s.ending == Normal {
		s.step.log.Warnf("%s could not be deleted: %v", d.where(p), err)
		return
	}
	s.ending, s.err = Abended, cmp.Or(s.err, abendFor(d.where(p), err))
}

func (s *settlement) action(p *part) jobs.Action {
	if p.wholeIdentity == "" {
		return jobs.Keep
	}
	return disposition(p.Disp, p.temporary(), p.created, p.newInJob, s.ending == Abended)
}

// passes reports whether a new dataset is to exist only for this job at first. A new generation does
// until every output of the step is safe, because joining its group may scratch the older ones.
func (s *settlement) passes(p *part) bool {
	generation, ok := p.place.(dataset)
	return s.action(p) == jobs.Pass || ok && p.newInJob && generation.name.IsGeneration()
}

// store puts what a DD wrote in its place or drops it, and creates a new dataset that nothing was written to.
func (s *settlement) store(d *dd) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for i, p := range d.parts {
		written := i == 0 && len(d.sinks()) > 0
		if written {
			stored := false
			for _, out := range d.sinks() {
				stored = s.storeSink(d, p, out) || stored
			}
			if p.created && !stored {
				s.lost[p.wholeIdentity] = true
			} else if p.created && p.Dataset.Member != "" {
				s.step.job.noteCreated(p.place.whole())
			}
		}
		if !written && p.created && !s.refused && s.action(p) != jobs.Delete {
			if err := d.createEmpty(p, s.passes(p), s.ending != Normal); err != nil {
				s.lost[p.wholeIdentity] = true
				s.fail(d, p, err)
			} else {
				s.step.job.noteCreated(p.place.whole())
			}
		}
	}
}

func (s *settlement) storeSink(d *dd, p *part, out *sink) (stored bool) {
	if out.inPlace {
		if p.Source == jobs.Sysout {
			s.disposals = append(s.disposals, Disposal{d.name, p.String(), "SYSOUT"})
		}
		return true
	}
	// A report of why the program failed is whole, and is what its reader is looking for.
	finished := s.ending == Normal || s.ending == Failed && out.report
	// So is a member that was closed, as on z/OS.
	finished = finished || out.dd.member != "" && !p.loose()
	if s.refused || out.broken || s.action(p) == jobs.Delete || !finished && (p.loose() || !s.saveOld(d, p)) {
		if finished && deletedByDefault(&p.Part) && p.created && !s.refused {
			s.step.log.Warnf("%s %s", d.where(p), s.step.job.advise(notKept))
		}
		s.drop(d, p, out)
		return false
	}
	// Data that nothing was added to is as whole as it was.
	if !finished && (out.start == 0 || out.size > out.start) {
		out.Partial = true
	}
	if out.start == 0 && out.Framing != recfm.Text && !out.report && p.Dataset.Member == "" && d.member == "" && s.doubts(p, out.Encoding) {
		out.Encoding = ""
	}
	if draft, isAside := out.draft.(*aside); isAside && p.loose() {
		product, _ := productAt(out.place)
		s.keepOld(replaced{product: product, label: out.label.String(), target: draft.target})
	}
	if err := out.draft.commit(out.attributes, s.passes(p)); err != nil {
		s.fail(d, p, err)
		if (out.existed || p.Disp.Status == jobs.Mod) && !p.temporary() {
			s.unsure = append(s.unsure, unsure{out.label.String(), d.where(out.label) + " failed as it was put in place, so it has its old contents or the new ones; look before the step runs again"})
		}
		s.drop(d, p, out)
		return false
	}
	if draft, isAside := out.draft.(*aside); isAside && draft.oldMark != "" {
		s.oldMarks = append(s.oldMarks, draft.oldMark)
	}
	s.step.noteOutput(out)
	if !finished {
		s.warnOfAddition(d, p, out)
	} else if !p.temporary() && !out.report {
		s.placed = append(s.placed, out.label.String())
	}
	if p.loose() {
		s.disposals = append(s.disposals, Disposal{d.name, out.label.String(), "WRITTEN"})
	}
	return true
}

// drop discards an output. The partial output of a path goes to the spool, unless it is what filled the disk.
func (s *settlement) drop(d *dd, p *part, out *sink) {
	rescue := ""
	if p.loose() {
		s.disposals = append(s.disposals, Disposal{d.name, out.label.String(), "NOT REPLACED"})
		suffix := ".partial"
		if out != d.sink {
			suffix = "." + filepath.Base(out.label.String()) + suffix
		}
		if !out.broken {
			rescue = s.step.spoolFile(d.name, suffix).path
		}
	}
	if out.draft.discard(rescue) {
		s.step.log.Notef("%s is left as it was; the partial output is in %s", d.where(out.label), rescue)
	} else if out.broken {
		s.step.log.Notef("%s is left as it was before the step, because its output could not be written", d.where(out.label))
	}
}

// createEmpty creates the dataset or library of a DD that the program did not write.
func (d *dd) createEmpty(p *part, pass, partial bool) error {
	whole := p.place.whole()
	if now, err := whole.look(); now.exists || err != nil {
		return err
	}
	if p.definesCluster() {
		return d.defineCluster(p, pass)
	}
	label := attributes{DCB: p.DCB, Framing: p.Framing, Encoding: p.Encoding, Layout: d.storedLayout(attributes{})}
	if p.Library || p.Dataset.Member != "" {
		return whole.createLibrary(label, pass)
	}
	label.Partial = partial
	empty, err := whole.begin(context.Background(), false)
	if err != nil {
		return err
	}
	defer empty.discard("")
	return empty.commit(label, pass)
}

// dispose applies a part's disposition, if that is a deletion or is not one, as asked.
func (s *settlement) dispose(d *dd, p *part, deleting bool) {
	if p.wholeIdentity == "" || s.refused || p.disposed {
		return
	}
	action := s.action(p)
	if s.lost[p.wholeIdentity] {
		action = jobs.Delete
	}
	if deleting != (action == jobs.Delete) {
		return
	}
	p.disposed = true
	if action == jobs.Delete && p.Dataset.Member != "" && !p.newInJob && !p.temporary() {
		s.step.log.Warnf("%s: DELETE applies to all of %s, as on z/OS; IDCAMS DELETE removes one member", d.where(p), p.place.whole())
	}
	job := s.step.job
	if err := p.apply(action); err != nil {
		s.fail(d, p, err)
		return
	}
	job.receive(p.wholeIdentity, true)
	if action == jobs.Pass {
		job.mu.Lock()
		job.passed = append(job.passed, p)
		job.mu.Unlock()
	}
	s.disposals = append(s.disposals, p.disposal(d.name, action))
}

func (p *part) apply(action jobs.Action) error {
	switch action {
	case jobs.Delete:
		return p.place.whole().remove()
	case jobs.Catalog:
		return p.place.whole().keep()
	default:
		return nil
	}
}

func (p *part) disposal(dd string, action jobs.Action) Disposal {
	what := "KEPT"
	switch {
	case action == jobs.Delete:
		what = "DELETED"
	case action == jobs.Pass:
		what = "PASSED"
	case action == jobs.Catalog && p.Source == jobs.DSN:
		what = "CATALOGED"
	}
	return Disposal{dd, p.place.whole().String(), what}
}
