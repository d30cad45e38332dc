package ddmap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/jobs"
)

// part is one source of a DD, allocated.
type part struct {
	jobs.Part
	place place // nil for in-stream data and a dummy
	found state // of the place when it was allocated; for a member that is not there, its library's attributes

	wholeIdentity string // of what the disposition applies to; "" if there is no disposition
	created       bool   // by this DD
	newInJob      bool   // created by this DD, or by one that passed it here
	disposed      bool
	read          atomic.Bool // as a cluster, in sequence
	warned        atomic.Bool // that it is partial
}

func (p *part) temporary() bool { return p.Source == jobs.DSN && p.Dataset.Temporary }

// loose reports whether the part is a path with no disp.
func (p *part) loose() bool { return p.Source == jobs.Path && p.Disp == jobs.Disp{} }

func (p *part) isLibrary() bool { return p.found.library || p.Library && p.Dataset.Member == "" }

func (p *part) String() string {
	switch p.Source {
	case jobs.Data:
		return "in-stream data"
	case jobs.Dummy:
		return "dummy"
	}
	return p.place.String()
}

// Allocate binds the DDs of a step. It changes no dataset, so after an error there is nothing to undo.
// The error is a JCL error, unless it is an abend. Once ctx is done, the step's reads and writes fail.
func (j *Job) Allocate(ctx context.Context, step *jobs.Step, log host.Log) (*Allocation, error) {
	a := newAllocation(ctx, j, step, log)
	for _, coded := range step.DDs {
		if err := a.allocate(coded); err != nil {
			return nil, allocationError("DD "+coded.Name, err)
		}
	}
	return a, nil
}

func (a *Allocation) allocate(coded jobs.DD) error {
	d := &dd{name: coded.Name, step: a}
	for _, each := range coded.Parts {
		parts, err := a.allocatePart(coded.Name, each)
		if missing, ok := errors.AsType[*MissingError](err); ok && each.Optional {
			a.log.Notef("DD %s: %s is not there and is not required", coded.Name, missing.Name)
			continue
		} else if err != nil {
			return err
		}
		d.parts = append(d.parts, parts...)
	}
	if len(d.parts) > 0 {
		a.add(d)
	}
	return d.allocateLayout()
}

func (a *Allocation) missing(dd string, coded jobs.Part, name, reason string) error {
	return &MissingError{Position: coded.Position, Step: a.step.Name, DD: dd, Name: name, Reason: reason}
}

// allocatePart returns one part, or for the bare name of a group one for each generation.
func (a *Allocation) allocatePart(dd string, coded jobs.Part) ([]*part, error) {
	p := &part{Part: coded}
	switch coded.Source {
	case jobs.Data, jobs.Dummy:
		if p.Data != "" && !strings.HasSuffix(p.Data, "\n") {
			p.Data += "\n"
		}
		p.found.size = int64(len(p.Data))
		return []*part{p}, a.applyLike(dd, p)
	case jobs.Sysout:
		p.place = a.spoolFile(dd, ".txt")
		return []*part{p}, nil
	}
	var err error
	if p.place, err = a.job.placeOf(coded); errors.Is(err, fs.ErrNotExist) {
		return nil, a.missing(dd, coded, coded.Dataset.String(), err.Error())
	} else if err != nil {
		return nil, err
	}
	if p.found, err = p.place.whole().look(); err != nil {
		return nil, err
	}
	if err := p.pickMember(); err != nil {
		return nil, err
	}
	if p.found.group != nil && coded.Dataset.Member == "" && cmp.Or(coded.Disp.Status, jobs.New) != jobs.New {
		return a.allocateGroup(dd, p)
	}
	if err := a.checkStatus(dd, p); err != nil {
		return nil, err
	}
	if coded.Dataset.Member != "" && p.found.exists {
		if err := p.findMember(); err != nil {
			return nil, err
		}
	}
	if err := a.applyLike(dd, p); err != nil {
		return nil, err
	}
	return []*part{p}, p.checkCluster()
}

func (j *Job) placeOf(coded jobs.Part) (place, error) {
	if coded.Source == jobs.Path {
		return j.fileAt(coded.Path), nil
	}
	name, err := j.resolve(coded.Dataset)
	return dataset{j, name, coded.Dataset.Temporary}, err
}

func (a *Allocation) spoolFile(dd, suffix string) file {
	name := strings.NewReplacer("/", "_", `\`, "_").Replace(a.step.Name + "." + dd + suffix)
	path := filepath.Join(a.job.options.Spool, name)
	return file{a.job, path, path}
}

// allocateGroup gives the generations of a group, newest first unless the DD says otherwise.
func (a *Allocation) allocateGroup(dd string, group *part) ([]*part, error) {
	name := group.Dataset.Name
	if len(group.found.group) == 0 {
		if group.Disp.Status == jobs.Mod && group.Disp.Normal == jobs.Delete {
			return []*part{{Part: jobs.Part{Source: jobs.Dummy}}}, nil
		}
		return nil, a.missing(dd, group.Part, name, fmt.Sprintf("the group %s has no generations", name))
	}
	generations := slices.Clone(group.found.group)
	if !group.OldestFirst {
		slices.Reverse(generations)
	}
	var parts []*part
	for _, generation := range generations {
		coded := group.Part
		coded.Dataset = jobs.Dataset{Name: catalog.GenerationName(name, generation).Dataset}
		one, err := a.allocatePart(dd, coded)
		if err != nil {
			return nil, err
		}
		one[0].found.group = group.found.group
		parts = append(parts, one...)
	}
	return parts, nil
}

// checkStatus holds a part to the first subparameter of its DISP, and finds out whether it creates its dataset.
func (a *Allocation) checkStatus(dd string, p *part) error {
	whole := p.place.whole()
	if p.loose() {
		if !p.found.exists && p.Optional {
			return a.missing(dd, p.Part, whole.String(), whole.absence())
		}
		return nil
	}
	p.wholeIdentity = whole.identity()
	creator := a.creators[p.wholeIdentity]
	status := cmp.Or(p.Disp.Status, jobs.New)
	if p.temporary() && p.Disp == (jobs.Disp{}) {
		status = jobs.Mod
	}
	switch {
	case status == jobs.New && creator != "":
		return fmt.Errorf("%s is already created by DD %s", whole, creator)
	case status == jobs.New && p.found.group != nil:
		return fmt.Errorf(a.job.advise(`%s is a group. To read all its generations say disp = "SHR"; a new one is %[1]s(+1)`), whole)
	case status == jobs.New && p.found.exists && !p.found.stream:
		return a.job.duplicate(p.Part, whole)
	case p.found.exists || creator != "":
		passed := a.job.receive(p.wholeIdentity, false)
		p.newInJob = creator != "" || passed != nil && passed.newInJob
		return nil
	case status == jobs.Old || status == jobs.Shr || p.Optional && status != jobs.New:
		return a.missing(dd, p.Part, whole.String(), whole.absence())
	}
	p.created, p.newInJob = true, true
	a.creators[p.wholeIdentity] = dd
	return whole.checkVacant()
}

// duplicate explains why NEW fails on what exists.
func (j *Job) duplicate(coded jobs.Part, whole place) error {
	says := "DISP is NEW"
	if coded.Disp.Status == "" {
		says = "a DD that gives no status means NEW"
	}
	advice := `To read it say disp = "SHR"; to replace it, "OLD"; to add to it, "MOD"`
	if coded.Dataset.Relative && coded.Dataset.Generation > 0 {
		advice = fmt.Sprintf(`Relative numbers hold for the whole job: to read it say disp = "SHR"; the next new generation is (+%d)`, coded.Dataset.Generation+1)
	}
	advice = j.advise(advice)
	if j.restarted() && coded.Source == jobs.DSN && !coded.Dataset.Temporary {
		advice = fmt.Sprintf(`If the run that failed left it, remove it with "jobrun catalog rm %s" and restart again`, whole)
	}
	return fmt.Errorf("%s already exists, and %s. %s", whole, says, advice)
}

// findMember narrows what was found from the library to the member, which need not exist until it is read.
func (p *part) findMember() error {
	library := p.found
	if !library.library {
		p.found = state{}
		return nil
	}
	var err error
	if p.found, err = p.place.look(); !p.found.exists {
		p.found.DCB, p.found.Encoding = library.DCB, library.Encoding
	}
	return err
}

// applyLike fills the attributes that a DD leaves unset from the label of its model.
func (a *Allocation) applyLike(dd string, p *part) error {
	if p.Like.Name == "" {
		return nil
	}
	found, err := a.lookAtModel(dd, p)
	if err != nil && p.Source == jobs.Dummy {
		a.job.options.Log.Warnf("step %s, %v; the dummy does without its attributes", a.step.Name, allocationError("DD "+dd, err))
		return nil
	} else if err != nil {
		return err
	}
	if found.sphere != nil && p.created && p.Source == jobs.DSN && p.DCB.Format == 0 && !p.Dataset.Relative && p.Dataset.Member == "" {
		p.likeCluster(found.sphere, p.DCB)
		return nil
	}
	p.DCB = merge(p.DCB, found.DCB)
	p.Library = p.Library || p.created && found.library
	return nil
}

func (a *Allocation) lookAtModel(dd string, p *part) (state, error) {
	model, err := a.job.placeOf(jobs.Part{Source: jobs.DSN, Dataset: p.Like})
	if err != nil {
		return state{}, err
	}
	found, err := model.whole().look()
	if err == nil && !found.exists {
		err = a.missing(dd, p.Part, model.String(), "its model for attributes (like, or in JCL DCB or LIKE) is missing: "+model.whole().absence())
	}
	return found, err
}
