package ddmap

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/internal/store/runs"
)

// A step puts its files in place one rename at a time, and the disk may fail between two of them. A path with no disp
// and a file of the Store are to be as they were after any abend. So until the step is settled each old file has a
// second name, which costs no copy, and a failure renames it back.

// replaced is a file that a step is replacing or removing.
type replaced struct {
	product runs.Product
	label   string // as in settlement.placed
	target  string
	old     string // its second name; "" if there was no file
}

// keepOld comes before the change. Without hard links a file that exists cannot be brought back.
func (s *settlement) keepOld(r replaced) {
	job := s.step.job
	if _, err := job.fs.Stat(r.target); !errors.Is(err, fs.ErrNotExist) {
		unique, err := job.work.Unique()
		r.old = filepath.Join(filepath.Dir(r.target), asideMark+unique)
		if r.product.Kind == runs.Stored {
			r.old = job.catalog.BeforePath(asideMark + unique) // every file in the Store counts as loaded
		}
		if err != nil || job.work.Note(noteAside, r.old) != nil || job.fs.Link(r.target, r.old) != nil {
			return
		}
	}
	s.replaced = append(s.replaced, r)
}

// undo brings back the old files if the step has failed, and otherwise lets them go.
func (s *settlement) undo() {
	job := s.step.job
	if s.err == nil {
		for _, mark := range s.oldMarks {
			_ = job.fs.Remove(mark) // one that stays fits no file
		}
	}
	for _, r := range slices.Backward(s.replaced) {
		if s.err != nil && r.restore(job.fs) == nil {
			s.noteRestored(r)
		}
		if r.old != "" && durable.IgnoreAbsent(job.fs.Remove(r.old)) != nil {
			job.mu.Lock()
			job.strays = true
			job.mu.Unlock()
		}
	}
}

func (r replaced) restore(fsys durable.FS) error {
	if r.old != "" {
		return fsys.Replace(r.old, r.target)
	}
	if info, err := fsys.Stat(r.target); err != nil || !info.Mode().IsRegular() {
		return durable.IgnoreAbsent(err)
	}
	if err := fsys.Remove(r.target); err != nil {
		return err
	}
	return fsys.SyncFolder(filepath.Dir(r.target))
}

func (s *settlement) noteRestored(r replaced) {
	s.placed = slices.DeleteFunc(s.placed, func(label string) bool { return label == r.label })
	s.unsure = slices.DeleteFunc(s.unsure, func(u unsure) bool { return u.label == r.label })
	for i, disposal := range s.disposals {
		if disposal.Label == r.label && disposal.What == "WRITTEN" {
			s.disposals[i].What = "NOT REPLACED"
		}
	}
	s.step.log.Notef("%s is as it was before the step, because not all of the step's output could be put in place", r.label)
	job := s.step.job
	job.mu.Lock()
	defer job.mu.Unlock()
	delete(job.written, "path "+r.target)
	delete(job.left.whole, r.product)
	job.left.fresh = slices.DeleteFunc(job.left.fresh, func(p runs.Product) bool { return p.Kind == r.product.Kind && p.Name == r.product.Name })
}

// unsure is a warning about a file whose rename failed, which undo may make needless.
type unsure struct{ label, warning string }
