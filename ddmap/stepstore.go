package ddmap

import (
	"cmp"
	"context"
	"io/fs"
	"path"
	"slices"
	"sync"

	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/runs"
)

// Store returns the place under the catalog folder where programs keep their own files.
// Locks and unfinished files that the program leaves are released when the step ends.
func (a programView) Store() host.Store { return &a.store }

// stepStore holds back what a program commits or removes until its step has ended normally, so that a step
// which fails after its work, as on a report that cannot be written, can be run again. The step itself sees its changes.
type stepStore struct {
	step *Allocation

	mu      sync.Mutex
	changes []storeChange   // in the order in which they must happen
	held    map[string]bool // the locks that stay until then
	opened  map[string]bool // the files whose old contents were read
	settled bool
}

// storeChange replaces a file, or with a nil file removes it.
type storeChange struct {
	name string
	file host.StagedFile
}

func (s *stepStore) base() host.Store { return s.step.job.catalog.Store() }

// pending returns the latest change to a file.
func (s *stepStore) pending(name string) (change storeChange, changed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, change := range slices.Backward(s.changes) {
		if change.name == name {
			return change, true
		}
	}
	return storeChange{}, false
}

func (s *stepStore) add(change storeChange) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.settled {
		return storeError(change.name, errEnded)
	}
	s.changes = append(s.changes, change)
	return nil
}

func (s *stepStore) Lock(ctx context.Context, name string, exclusive, wait bool) (func(), error) {
	s.mu.Lock()
	held := s.held[name]
	s.mu.Unlock()
	if held {
		return func() {}, nil
	}
	release, err := s.base().Lock(ctx, name, exclusive, wait)
	if err != nil {
		return nil, cmp.Or(abend.FromContext(ctx), fullDiskAbends(name, err))
	}
	s.step.holdUntilEnd(release)
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if exclusive && len(s.changes) > 0 {
			s.held[name] = true
		} else {
			release()
		}
	}, nil
}

func (s *stepStore) Open(name string) (file host.StoredFile, err error) {
	switch change, changed := s.pending(name); {
	case !changed:
		if file, err = s.base().Open(name); err == nil {
			s.noteOpened(name)
		}
	case change.file == nil:
		err = &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	default:
		file, err = change.file.Open()
	}
	if err != nil {
		return nil, err
	}
	s.step.holdUntilEnd(func() { _ = file.Close() })
	s.mu.Lock()
	defer s.mu.Unlock()
	s.opened[name] = true
	return file, nil
}

// noteOpened leaves out a file that the step opens only to replace or delete it.
func (s *stepStore) noteOpened(name string) {
	replaces := func(use host.Use) bool { return use.Name == name && use.Access == host.Writes }
	if !slices.ContainsFunc(s.step.job.planOf(s.step.step).Uses(), replaces) {
		s.step.addSighting(sighting{product: runs.Product{Kind: runs.Stored, Name: name}})
	}
}

func (s *stepStore) Remove(name string) error {
	file, err := s.Open(name)
	if err != nil {
		return err
	}
	_ = file.Close()
	return s.add(storeChange{name: name})
}

func (s *stepStore) List(folder string) ([]string, error) {
	names, err := s.base().List(folder)
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, change := range s.changes {
		if path.Dir(change.name) != folder {
			continue
		}
		names = slices.DeleteFunc(names, func(name string) bool { return name == path.Base(change.name) })
		if change.file != nil {
			names = append(names, path.Base(change.name))
		}
	}
	slices.Sort(names)
	return names, err
}

func (s *stepStore) Create(name string) (host.PendingFile, error) {
	file, err := s.base().Create(name)
	if err != nil {
		return nil, storeError(name, err)
	}
	s.step.holdUntilEnd(file.Discard)
	return &stepPending{store: s, storeChange: storeChange{name, file.(host.StagedFile)}}, nil
}

// take returns the changes, and accepts no more.
func (s *stepStore) take() []storeChange {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.settled = true
	return s.changes
}

// settleStore makes the changes to the Store, if the step has ended normally so far. All that is left to do is a rename for each.
func (s *settlement) settleStore() {
	store := &s.step.store
	for _, change := range store.take() {
		label := "the stored file " + change.name
		if s.ending != Normal || s.refused {
			s.step.log.Warnf("%s is left as it was, whatever the step's counts and report say, because the step did not finish", label)
			continue
		}
		s.keepOld(replaced{product: runs.Product{Kind: runs.Stored, Name: change.name}, label: label, target: s.step.job.catalog.StoredPath(change.name)})
		var err error
		if change.file == nil {
			err = store.base().Remove(change.name)
		} else if err = change.file.Commit(); err == nil {
			s.step.job.noteProduct(runs.Product{Kind: runs.Stored, Name: change.name, Whole: !store.opened[change.name]}, store.opened[change.name])
		}
		if err != nil {
			s.ending, s.err = Abended, cmp.Or(s.err, storeError(change.name, err))
			s.unsure = append(s.unsure, unsure{label, "the disk failed while " + label + ` was put in place, so it is the old one or the new one; look with "jobrun catalog ls" before the step runs again`})
			continue
		}
		s.placed, s.storeChanged = append(s.placed, label), true
	}
}

func storeError(name string, err error) error {
	if err == nil {
		return nil
	}
	return abendFor("the stored file "+name, err)
}

// stepPending is a file that a program writes to its step's Store.
type stepPending struct {
	store *stepStore
	storeChange
	committed bool
}

func (p *stepPending) Write(data []byte) (int, error) {
	n, err := p.file.Write(data)
	return n, storeError(p.name, withoutPath(err))
}

func (p *stepPending) Commit() error {
	if err := p.file.Finish(); err != nil {
		return storeError(p.name, err)
	}
	p.committed = true
	return p.store.add(p.storeChange)
}

func (p *stepPending) Discard() {
	if !p.committed {
		p.file.Discard()
	}
}
