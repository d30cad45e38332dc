package runner

import (
	"cmp"
	"slices"

	"github.com/jobrun-project/jobrun/ddmap"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/layout/copybook"
	"github.com/jobrun-project/jobrun/internal/records/expect"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/jobs"
)

// fieldCheck follows the layouts of a job's datasets from step to step, as far as that can be done without running it.
type fieldCheck struct {
	ddmap.Options
	writers map[jobs.Dataset]writer // the last of each dataset
	unsure  bool                    // a step may have changed datasets that no DD names
}

type writer struct {
	step *jobs.Step
	dd   string
}

// checkFields finds the names in expectations that the layouts of their DDs lack.
func checkFields(setting ddmap.Options) (problems []error) {
	c := fieldCheck{Options: setting, writers: map[jobs.Dataset]writer{}}
	for i := range setting.Steps {
		step := &setting.Steps[i]
		c.follow(step)
		for _, want := range step.Expect.DDs {
			for _, problem := range c.check(step, want) {
				problems = append(problems, jobs.Error{Position: want.Position, Message: "expect: " + problem.Error()})
			}
		}
	}
	return problems
}

func (c *fieldCheck) follow(step *jobs.Step) {
	plan := cmp.Or(c.Plan(step), &host.Plan{Others: host.Unknown})
	c.unsure = c.unsure || plan.AnyEntry || slices.ContainsFunc(plan.Entries, func(use host.Use) bool { return use.Access.Changes() })
	for _, dd := range step.DDs {
		if part := dd.Parts[0]; part.Source == jobs.DSN && plan.Of(dd.Name).Changes() {
			c.writers[part.Dataset] = writer{step, dd.Name}
		}
	}
}

func (c *fieldCheck) check(step *jobs.Step, want jobs.ExpectDD) []error {
	names := expect.Names{Unique: want.Unique, Key: want.Key, Ignored: want.IgnoreFields}
	for _, sum := range want.Sums {
		names.Summed = append(names.Summed, sum.Field)
	}
	at := slices.IndexFunc(step.DDs, func(dd jobs.DD) bool { return dd.Name == want.Name })
	if at < 0 || len(names.Summed)+len(names.Unique)+len(names.Key)+len(names.Ignored) == 0 {
		return nil
	}
	if l := c.layoutOf(step, step.DDs[at]); l != nil {
		return names.Check(l)
	}
	return nil
}

// layoutOf returns the layout that a DD names, or that the last to write its dataset does, or that of its label. It is nil if only a run can tell.
func (c *fieldCheck) layoutOf(step *jobs.Step, dd jobs.DD) *layout.Layout {
	part := dd.Parts[0]
	last, written := c.writers[part.Dataset]
	switch {
	case part.Layout != nil:
		return c.named(step, dd.Name)
	case written:
		return c.named(last.step, last.dd)
	case part.Source != jobs.DSN || part.Dataset.Temporary || c.unsure:
		return nil
	}
	return c.labelled(part.Dataset)
}

func (c *fieldCheck) named(step *jobs.Step, dd string) *layout.Layout {
	if keeper, ok := ddmap.Preview(c.Options, step).(layout.Keeper); ok {
		return keeper.Layout(dd)
	}
	return nil
}

func (c *fieldCheck) labelled(dataset jobs.Dataset) *layout.Layout {
	cataloged := catalog.Open(c.FS, c.Catalog, catalog.Options{})
	defer cataloged.Close()
	name, err := cataloged.Resolve(dataset)
	if err != nil { // the check of the DDs reports it
		return nil
	}
	entry, _ := cataloged.Find(name)
	if entry == nil || entry.Layout == "" {
		return nil
	}
	l, _ := copybook.Restore(name.String(), entry.Layout, layout.Storage{}) // the run reports a damaged label
	return l
}
