package ddmap

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/jobs"
)

// Check finds, without changing anything, the JCL errors that steps are sure to meet if they run: inputs that will be
// missing (a [*MissingError] each), new datasets that exist already, and DDs that would overwrite each other.
// Each error begins with its place in the deck.
func Check(o Options) []error {
	j := newJob(o)
	if err := j.restore(); err != nil {
		return []error{err}
	}
	problems := slices.Concat(j.conflicts(), j.lostPasses(), j.layoutProblems())
	f := &forecast{job: j, known: map[string]presence{}, passed: j.earlierPasses(), groups: map[string]bool{}}
	for i := range o.Steps {
		problems = append(problems, f.step(&o.Steps[i])...)
	}
	return problems
}

func located(step *jobs.Step, coded *jobs.Part, err error) error {
	return fmt.Errorf("%s: step %s, %w", coded.Position, step.Name, err)
}

// conflicts finds the DDs of one step that are sure to be written to one place.
func (j *Job) conflicts() []error {
	var problems []error
	for s := range j.options.Steps {
		step := &j.options.Steps[s]
		writers := map[placeKey][]*jobs.DD{}
		for d := range step.DDs {
			second := &step.DDs[d]
			if !isStored(&second.Parts[0]) || j.accessOf(step, second) != host.Writes {
				continue
			}
			b := j.namedPlace(second.Parts[0])
			key := keyOf(b)
			if at := slices.IndexFunc(writers[key], func(first *jobs.DD) bool { return overlap(j.namedPlace(first.Parts[0]), b) }); at >= 0 {
				first := writers[key][at]
				problems = append(problems, located(step, &second.Parts[0], overwrite(first.Name, j.namedPlace(first.Parts[0]), second.Name, b)))
			} else if found, _ := b.look(); !found.stream && (!found.library || second.Parts[0].Source != jobs.Path) {
				writers[key] = append(writers[key], second)
			}
		}
	}
	return problems
}

// placeKey is equal for places that may be one, so that not every pair of a step's DDs need be compared.
type placeKey struct {
	identity string
	file     fileID
}

func keyOf(at place) placeKey {
	if path, ok := at.(file); ok {
		if info, err := path.job.fs.Stat(path.path); err == nil {
			return placeKey{file: fileIDOf(info)}
		}
	}
	return placeKey{identity: at.identity()}
}

func isStored(coded *jobs.Part) bool { return coded.Source == jobs.Path || coded.Source == jobs.DSN }

// namedPlace is placeOf without a look at the catalog: a relative generation stands as if it were a member.
func (j *Job) namedPlace(coded jobs.Part) place {
	if coded.Dataset.Relative {
		coded.Dataset = jobs.Dataset{Name: coded.Dataset.Name, Member: fmt.Sprintf("%+d", coded.Dataset.Generation)}
	}
	named, _ := j.placeOf(coded)
	return named
}

func overlap(a, b place) bool {
	if a.identity() != b.identity() && !sameFile(a, b) {
		return false
	}
	if path, ok := a.(file); ok {
		found, _ := path.look()
		return !found.stream && !found.library
	}
	return true
}

// presence is whether a place will exist at some point of the job.
type presence int

const (
	perhaps presence = iota
	absent
	present
)

// forecast follows what exists from step to step.
type forecast struct {
	job      *Job
	known    map[string]presence     // by identity, where a step has changed it
	recent   []string                // those of known that may be present
	passed   map[jobs.Dataset]string // those that lostPasses speaks for
	groups   map[string]bool         // that a step may have defined
	anyGroup bool                    // a step has had cards that are not known
	// A step may have changed what none of its DDs names: datasets and members, or files.
	anyEntry, anyFile bool
}

func (f *forecast) step(step *jobs.Step) []error {
	var problems []error
	after := map[string]presence{}
	for d := range step.DDs {
		dd := &step.DDs[d]
		for i := range dd.Parts {
			if err := cmp.Or(f.part(step, dd, &dd.Parts[i], after), f.model(step, dd, &dd.Parts[i], after)); err != nil {
				problems = append(problems, located(step, &dd.Parts[i], allocationError("DD "+dd.Name, err)))
			}
		}
	}
	plan := cmp.Or(f.job.planOf(step), new(host.Plan))
	problems = append(problems, f.follow(step, plan, after)...)
	maps.Copy(f.known, after)
	f.recent = slices.AppendSeq(f.recent, maps.Keys(after))
	f.anyFile, f.anyGroup = f.anyFile || plan.AnyFile, f.anyGroup || plan.AnyEntry
	changesEntry := func(use host.Use) bool { return use.Kind != host.StoredEntry && use.Access.Changes() }
	if plan.AnyEntry || slices.ContainsFunc(plan.Entries, changesEntry) {
		f.anyEntry = true
		for _, identity := range f.recent {
			if f.known[identity] == present {
				f.known[identity] = perhaps
			}
		}
		f.recent = nil
	}
	return problems
}

func groupIdentity(name string) string { return dataset{name: catalog.Name{Dataset: name}}.identity() }

// follow notes the groups that a step's cards define, and checks the datasets that they need.
func (f *forecast) follow(step *jobs.Step, plan *host.Plan, after map[string]presence) (problems []error) {
	for _, group := range plan.Names(host.GroupEntry) {
		f.groups[group] = true
		after[groupIdentity(group)] = perhaps
	}
	f.anyGroup = f.anyGroup || slices.ContainsFunc(plan.Entries, func(use host.Use) bool { return use.Defines && use.Kind == host.MaskEntry })
	for name, use := range datasetsOf(plan) {
		if use.Defines {
			after[groupIdentity(name.Name)] = perhaps
		}
	}
	if step.Expect.RC != nil && *step.Expect.RC > 0 { // the deck may mean the step to fail
		return nil
	}
	for name, need := range datasetsOf(plan) {
		if !need.Needed {
			continue
		}
		name.Member = "" // an earlier command may write it
		coded := jobs.Part{Position: step.Position, Source: jobs.DSN, Dataset: name, Disp: jobs.Disp{Status: jobs.Shr}}
		if need.Card.File == step.Position.File {
			coded.Position.Line = need.Card.Line
		}
		if err := f.needed(step, &jobs.DD{Name: "SYSIN"}, &coded, after); err != nil {
			problems = append(problems, located(step, &coded, allocationError("DD SYSIN", err)))
		}
	}
	return problems
}

// part checks one part against what is there before its step, and adds to after what it leaves.
func (f *forecast) part(step *jobs.Step, dd *jobs.DD, coded *jobs.Part, after map[string]presence) error {
	if !isStored(coded) || f.passed[withoutMember(coded.Dataset)] != "" {
		return nil
	}
	missing := func(name, reason string) error {
		if coded.Optional {
			return nil
		}
		return &MissingError{Position: coded.Position, Step: step.Name, DD: dd.Name, Name: name, Reason: reason}
	}
	at, err := f.job.placeOf(*coded)
	switch {
	case errors.Is(err, fs.ErrNotExist) && (f.anyGroup || f.groups[coded.Dataset.Name]):
		after[groupIdentity(coded.Dataset.Name)] = perhaps
		return nil
	case errors.Is(err, fs.ErrNotExist):
		if coded.Dataset.Generation > 0 { // so that the group is not missed again where it is read whole
			after[groupIdentity(coded.Dataset.Name)] = perhaps
		}
		return missing(coded.Dataset.String(), err.Error())
	case err != nil:
		return err
	}
	whole := at.whole()
	identity := whole.identity()
	before, err := f.presenceOf(whole)
	if _, inStep := after[identity]; inStep || err != nil {
		return err
	}
	use, noDisp := f.job.accessOf(step, dd), coded.Disp == jobs.Disp{}
	status := cmp.Or(coded.Disp.Status, jobs.New)
	switch {
	case noDisp && (coded.Source == jobs.Path || coded.Dataset.Temporary):
		if use.Changes() || coded.Dataset.Temporary {
			after[identity] = perhaps
		} else if use == host.Reads && before == absent {
			return missing(whole.String(), whole.absence())
		}
		return nil
	case status == jobs.New && before == present:
		return f.job.duplicate(*coded, whole)
	case (status == jobs.Old || status == jobs.Shr) && before == absent:
		return missing(whole.String(), f.absence(whole))
	}
	if use.Changes() && deletedByDefault(coded) && (status == jobs.New || status == jobs.Mod && before == absent) {
		f.job.options.Log.Warnf("%s: step %s, DD %s (%s) %s", coded.Position, step.Name, dd.Name, at, f.job.advise(notKept))
	}
	after[identity] = outcomeOf(step, coded, before)
	return f.member(at, use, after, missing)
}

// model checks that the dataset which like names will be there.
func (f *forecast) model(step *jobs.Step, dd *jobs.DD, coded *jobs.Part, after map[string]presence) error {
	if coded.Like.Name == "" || coded.Source == jobs.Dummy {
		return nil
	}
	model := jobs.Part{Position: coded.Position, Source: jobs.DSN, Dataset: coded.Like, Disp: jobs.Disp{Status: jobs.Shr}}
	model.Dataset.Member = ""
	return f.needed(step, dd, &model, after)
}

// needed checks a dataset that must be there, unless its step makes it, and leaves after as it is.
func (f *forecast) needed(step *jobs.Step, dd *jobs.DD, coded *jobs.Part, after map[string]presence) error {
	if at, err := f.job.placeOf(*coded); err == nil {
		if _, inStep := after[at.whole().identity()]; inStep {
			return nil
		}
	}
	return f.part(step, dd, coded, map[string]presence{})
}

// member checks that a member that is read is there or may be written first.
func (f *forecast) member(at place, use host.Access, after map[string]presence, missing func(name, reason string) error) error {
	if at == at.whole() {
		return nil
	}
	if use != host.Reads {
		after[at.identity()] = perhaps
		return nil
	}
	if before, err := f.presenceOf(at); before != absent || err != nil {
		return err
	}
	return missing(at.String(), at.absence())
}

func (f *forecast) absence(at place) string {
	if _, changed := f.known[at.identity()]; changed {
		return at.String() + " is deleted by an earlier step. A new dataset with no normal disposition is, too: to keep it say CATLG or PASS"
	}
	return at.absence()
}

func (f *forecast) presenceOf(at place) (presence, error) {
	if known, ok := f.known[at.identity()]; ok {
		return known, nil
	}
	found, err := at.look()
	_, isPath := at.(file)
	isMember := at != at.whole()
	switch {
	case err != nil:
		return perhaps, err
	case isPath && f.anyFile, found.stream, found.exists && !isPath && f.anyEntry:
		return perhaps, nil
	case found.exists:
		return present, nil
	case isMember && f.anyEntry, !isPath && f.anyGroup:
		return perhaps, nil
	}
	return absent, nil
}

// outcomeOf says whether a dataset will exist after a step that ends normally or is skipped.
func outcomeOf(step *jobs.Step, coded *jobs.Part, before presence) presence {
	status := cmp.Or(coded.Disp.Status, jobs.New)
	created := status == jobs.New || status == jobs.Mod && before == absent
	outcome := present
	if disposition(coded.Disp, coded.Dataset.Temporary, created, created, false) == jobs.Delete {
		outcome = absent
	}
	// With no normal disposition, MOD deletes only a dataset that it creates.
	unsure := status == jobs.Mod && before == perhaps && coded.Disp.Normal == ""
	if unsure || (step.Cond != "" || step.If != "") && outcome != before {
		return perhaps
	}
	return outcome
}
