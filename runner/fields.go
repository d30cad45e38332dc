package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/records/expect"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/datafile"
	"github.com/jobrun-project/jobrun/jobs"
)

// expectFields checks the expectations on a DD that need its layout.
func (dd subject) expectFields(ctx context.Context, key string, want jobs.ExpectDD) (all []Expectation) {
	check := func(name string, holds func(*expect.Records) error) {
		all = append(all, expectation(key+"."+name, dd.withFields(holds)))
	}
	for _, sum := range want.Sums {
		check("sum."+sum.Field, func(r *expect.Records) error { return r.Sum(ctx, sum.Field, sum.Total) })
	}
	if len(want.Unique) > 0 {
		check("unique", func(r *expect.Records) error { return r.Unique(ctx, want.Unique, dd.system.Scratch) })
	}
	if want.Valid {
		check("valid", func(r *expect.Records) error { return r.Valid(ctx) })
	}
	if l := dd.system.Layout(dd.Name); l != nil && len(all)+len(want.Key)+len(want.IgnoreFields) > 0 {
		for _, warning := range dd.adapted(l).Warnings {
			dd.run.Warnf("DD %s: %s", dd.Name, warning)
		}
	}
	return all
}

// adapted returns a layout for the code page and framing of the DD. If that cannot be read, its expectations say so.
func (dd subject) adapted(l *layout.Layout) *layout.Layout {
	in, err := dd.system.allocation.Reread(dd.Name)
	if err != nil {
		return l
	}
	defer in.Close() //nolint:errcheck // read only
	if storage, err := layout.StorageOf(dd.system, dd.Name, in.DCB(), in.Encoding()); err == nil {
		adapted, _ := l.For(storage)
		return cmp.Or(adapted, l)
	}
	return l
}

func (dd subject) withFields(use func(*expect.Records) error) error {
	in, err := dd.system.allocation.Reread(dd.Name)
	if err != nil {
		return err
	}
	defer in.Close() //nolint:errcheck // read only
	dataset, err := dd.dataset(in)
	if err != nil {
		return err
	}
	records, err := expect.New(dataset)
	if err != nil {
		return err
	}
	return use(records)
}

// dataset returns the records of the DD with the layout that they carry, or else with the one that it has.
func (dd subject) dataset(in host.Input) (layout.Dataset, error) {
	source := datafile.NewSource(in, in.String())
	if first := source.First(); first.Len() > 0 {
		if dataset, err := view.Sealed(first.Record(0), source); dataset != nil && dataset.Obstacle() != "" {
			return nil, fmt.Errorf("it %s", dataset.Obstacle())
		} else if dataset != nil || err != nil {
			return dataset, err
		}
	}
	storage, err := layout.StorageOf(dd.system, dd.Name, in.DCB(), in.Encoding())
	if err != nil {
		return nil, err
	}
	l, err := dd.system.Layout(dd.Name).For(storage)
	if l == nil {
		return nil, cmp.Or(err, errors.New("its fields are unknown; give the DD a copybook"))
	}
	return l.Describe(source), nil
}
