package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/ddmap"
	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/records/diff"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/recfm"
)

// goldenDD is the name under which a golden file is allocated, so that it is read and written like any other.
const goldenDD = "GOLDEN"

func (dd subject) expectGolden(ctx context.Context, key string, want jobs.ExpectDD) Expectation {
	options, path := dd.run.job.options, inDeckFolder(dd.run.job.deck, want.Equals.Path)
	problem := dd.equalsSnapshot(ctx, want)
	if options.Golden == nil {
		return expectation(key, problem)
	}
	obstacle := dd.run.obstacleToUpdate(path)
	dd.run.job.goldens = append(dd.run.job.goldens, path)
	if problem == nil {
		return expectation(key, nil)
	} else if obstacle != "" {
		return expectation(key, fmt.Errorf("%w\n%s is not updated%s", problem, path, obstacle))
	} else if err := dd.update(ctx, want); err != nil {
		return expectation(key, err)
	}
	// A comparison that cannot be made, or a golden file that cannot hold the records, must not pass today and fail tomorrow.
	updated := expectation(key, dd.equals(ctx, options.Golden, path, want))
	updated.Updated = path
	return updated
}

// obstacleToUpdate ends the sentence "... is not updated", or is "".
func (s *stepRun) obstacleToUpdate(golden string) string {
	if !s.endedAsExpected() {
		return " from a step that failed"
	}
	if s.result.StandIn && len(s.result.CalledStandIns) == 0 {
		return " from a stand-in, which does no work"
	}
	target := durable.FS{Fs: s.job.options.Golden}.Target
	same := func(path string) bool { return target(path) == target(golden) }
	if slices.ContainsFunc(s.job.goldens, same) {
		return ", because an earlier expectation has the same golden file"
	}
	for _, step := range s.job.deck.Steps {
		for _, dd := range step.DDs {
			if slices.ContainsFunc(dd.Parts, func(p jobs.Part) bool { return p.Source == jobs.Path && same(inDeckFolder(s.job.deck, p.Path)) }) {
				return fmt.Sprintf(", because it is the file of DD %s in step %s", dd.Name, step.Name)
			}
		}
	}
	return ""
}

func (s *stepRun) endedAsExpected() bool {
	expectations := StepResult{Expectations: expectOutcome(s.step.Expect, s.result)}
	if s.step.Expect.RC != nil || s.step.Expect.Abend != "" {
		return len(expectations.Unmet()) == 0
	}
	return !s.result.Failed(s.job.deck.MaxRC)
}

// withGolden opens the DD again and allocates its golden file, which takes from it the attributes that it does not state.
func (dd subject) withGolden(ctx context.Context, fsys afero.Fs, golden jobs.Part, use func(host.Input, *ddmap.Allocation) error) error {
	actual, err := dd.open()
	if err != nil {
		return err
	}
	defer actual.Close() //nolint:errcheck // read only
	if !dd.Plain {
		golden.DCB = golden.DCB.Merge(recordAttributes(actual.DCB()))
		golden.Encoding = cmp.Or(golden.Encoding, actual.Encoding())
	}
	if golden.Framing == "" && (dd.coded.Framing == recfm.Text || strings.EqualFold(filepath.Ext(golden.Path), ".txt")) {
		golden.Framing = recfm.Text
	}
	j := dd.run.job
	step := jobs.Step{Name: dd.run.step.Name, DDs: []jobs.DD{{Name: goldenDD, Parts: []jobs.Part{golden}}}}
	deck := *j.deck
	deck.Dir, deck.AssumedEncoding = "", false // the path is complete, and the code page is the DD's
	files, err := ddmap.Start(ctx, ddmap.Options{
		FS: fsys, Deck: &deck, Steps: []jobs.Step{step}, Catalog: j.options.Catalog, Spool: j.spool.dir, Now: j.options.now,
	})
	if err != nil {
		return err
	}
	allocation, err := files.Allocate(ctx, &step, nil)
	if err == nil {
		err = use(actual, allocation)
		ending := ddmap.Normal
		if err = cmp.Or(err, allocation.Close()); err != nil {
			ending = ddmap.Failed
		}
		_, disposeErr := allocation.Dispose(ending)
		err = cmp.Or(err, disposeErr)
	}
	_, endErr := files.End(false)
	return cmp.Or(err, endErr)
}

// recordAttributes leaves out the limits of a variable dataset: a golden record beyond them is a difference, not damage.
func recordAttributes(dcb recfm.DCB) recfm.DCB {
	if dcb.Format.Fixed() || dcb.LRECL == recfm.LRECLX {
		return recfm.DCB{Format: dcb.Format, LRECL: dcb.LRECL}
	}
	return recfm.DCB{Format: dcb.Format}
}

// equals compares the DD with the file at from, which is its golden file or a copy of that.
func (dd subject) equals(ctx context.Context, fsys afero.Fs, from string, want jobs.ExpectDD) error {
	path, file := inDeckFolder(dd.run.job.deck, want.Equals.Path), *want.Equals
	file.Path = from
	return dd.withGolden(ctx, fsys, file, func(actual host.Input, golden *ddmap.Allocation) error {
		expected, err := dd.openGolden(golden)
		if err != nil {
			return err
		}
		options := diff.Options{IgnoreFields: want.IgnoreFields, Keys: want.Key, AnyOrder: want.AnyOrder, Scratch: golden.System().Scratch, Layout: dd.system.Layout(dd.Name), Open: view.Sealed}
		for _, columns := range want.IgnoreColumns {
			options.IgnoreColumns = append(options.IgnoreColumns, diff.Columns(columns))
		}
		result, err := diff.Compare(ctx, expected, actual, options)
		if err != nil {
			return err
		}
		for _, doubt := range result.Doubts() {
			dd.run.Warnf("DD %s: %s", dd.Name, doubt)
		}
		if !result.Equal() {
			return fmt.Errorf("it differs from %s: %s", path, result)
		}
		return nil
	})
}

func (dd subject) openGolden(golden *ddmap.Allocation) (host.Input, error) {
	if !dd.Plain {
		return golden.DDs().Open(goldenDD, recfm.DCB{})
	}
	file, err := golden.DDs().OpenBytes(goldenDD)
	if err != nil {
		return nil, err
	}
	return newLines(file, "the golden file"), nil
}

func (dd subject) update(ctx context.Context, want jobs.ExpectDD) error {
	golden := *want.Equals
	golden.Path = inDeckFolder(dd.run.job.deck, golden.Path)
	// The writer that made the DD's file is the one whose framing a user expects to find.
	if dd.coded.Source == jobs.Path && !strings.EqualFold(filepath.Ext(golden.Path), ".txt") {
		golden.Framing = cmp.Or(golden.Framing, dd.coded.Framing)
	}
	return dd.withGolden(ctx, dd.run.job.options.Golden, golden, func(actual host.Input, file *ddmap.Allocation) error {
		if dd.Plain {
			return dd.copyBytes(file)
		}
		out, err := file.DDs().Create(goldenDD, host.OutputSpec{Default: actual.DCB()})
		for batch := new(recfm.Batch); err == nil; {
			if err = actual.ReadBatch(batch); err == nil {
				err = out.WriteBatch(batch)
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		return err
	})
}

func (dd subject) copyBytes(golden *ddmap.Allocation) error {
	in, err := dd.system.allocation.RereadBytes(dd.Name)
	if err != nil {
		return err
	}
	defer in.Close() //nolint:errcheck // read only
	out, err := golden.DDs().CreateBytes(goldenDD)
	if err == nil {
		_, err = io.Copy(out, in)
	}
	return err
}
