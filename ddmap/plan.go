package ddmap

import (
	"iter"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/jobs"
)

// Planned returns o with a Plan that knows every step. It calls ask once for each, in order, with the DDs of [Preview].
func (o Options) Planned(ask func(*jobs.Step, host.DDs) *host.Plan) Options {
	plans := map[string]*host.Plan{}
	o.Plan = func(step *jobs.Step) *host.Plan { return plans[step.Name] }
	o.changes = &changes{order: map[string]int{}, first: map[string]int{}}
	j := previewJob(o)
	for i := range o.Steps {
		step := &o.Steps[i]
		o.changes.order[step.Name] = i
		dds := j.preview(step)
		dds.hurried = step.Timeout > 0
		plans[step.Name] = ask(step, dds)
		j.noteChanges(i)
	}
	return o
}

// changes says at which step each place may first be changed.
type changes struct {
	order map[string]int // of the steps, by name
	first map[string]int // by identity
}

func (j *Job) noteChanges(index int) {
	steps := j.options.Steps[index : index+1]
	note := func(coded jobs.Part) {
		identity := j.namedPlace(coded).whole().identity()
		if _, earlier := j.options.changes.first[identity]; !earlier {
			j.options.changes.first[identity] = index
		}
	}
	eachPart(steps, func(step *jobs.Step, dd *jobs.DD, p *jobs.Part) {
		if isStored(p) && j.accessOf(step, dd) != host.Reads {
			note(*p)
		}
	})
	for dataset, use := range datasetsOf(j.planOf(&steps[0])) {
		if use.Access.Changes() {
			note(jobs.Part{Source: jobs.DSN, Dataset: dataset})
		}
	}
}

// planOf returns nil where nothing is known.
func (j *Job) planOf(step *jobs.Step) *host.Plan {
	if j.options.Plan == nil {
		return nil
	}
	return j.options.Plan(step)
}

// accessOf is what the program says. Where it does not know, a concatenation can still only be read.
func (j *Job) accessOf(step *jobs.Step, dd *jobs.DD) host.Access {
	access := j.planOf(step).Of(dd.Name)
	if access == host.Unknown && len(dd.Parts) > 1 && dd.Name != "STEPLIB" {
		return host.Reads
	}
	return access
}

// datasetsOf gives the entries that a plan names one by one.
func datasetsOf(plan *host.Plan) iter.Seq2[jobs.Dataset, host.Use] {
	return func(yield func(jobs.Dataset, host.Use) bool) {
		for _, use := range plan.Uses() {
			dataset, err := jobs.ParseDataset(use.Name) // the program reports a wrong name
			if named := use.Kind == host.DatasetEntry || use.Kind == host.GroupEntry; named && err == nil && !yield(dataset, use) {
				return
			}
		}
	}
}
