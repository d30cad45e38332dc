package dfsort

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/jobrun-project/jobrun/internal/control"
	"github.com/jobrun-project/jobrun/internal/dfsort/expr"
	"github.com/jobrun-project/jobrun/internal/dfsort/stream"
	"github.com/jobrun-project/jobrun/internal/dfsort/syntax"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
)

// run carries out a plan.
type run struct {
	*Task
	*plan
	inputs []*input
	first  *input // of those that are no dummy
	page   *codepage.Page
	log    host.Log
	work   stream.Work

	sources []*stream.Stream // of the records that count as input
}

// bind checks the statements against the attributes of the records, and returns those that come out of SUM.
func (f *front) bind(dcb recfm.DCB, sorting control.Statement) (_ recfm.DCB, err error) {
	if filter := f.intake.Filter; filter != nil {
		if err := filter.Last.Within(dcb); err != nil {
			return dcb, append(f.control.All("INCLUDE"), sorting)[0].Blame(err)
		}
	}
	if inrec := f.intake.Reformat; inrec != nil {
		if dcb, err = inrec.Bind(dcb, false, nil); err != nil {
			return dcb, f.control.First("INREC").Blame(err)
		}
	}
	if f.keys != nil && sorting.Operation != "" { // an operator checks its own
		if err := f.keys.Last.Within(dcb); err != nil {
			return dcb, sorting.Blame(err)
		}
	}
	if f.sum != nil {
		err = f.bindSum(dcb)
	}
	return dcb, f.control.First("SUM").Blame(err)
}

func (f *front) tested() []expr.Field {
	if f.intake.Filter == nil {
		return f.intake.Reformat.Tested()
	}
	return slices.Concat(f.intake.Filter.Fields, f.intake.Reformat.Tested())
}

// keyFields returns the control fields, in their own formats or the one given.
func (f *front) keyFields(format string) (fields []expr.Field) {
	for i := 0; f.keys != nil && i < len(f.keys.Fields); i++ {
		field, err := f.keys.Fields[i].As(format)
		if err != nil {
			field = f.keys.Fields[i].Field
		}
		fields = append(fields, field)
	}
	return fields
}

// bind checks all that can be checked before a record is read.
func (r *run) bind() (err error) {
	dcb := r.first.dcb
	if r.join != nil {
		if dcb, err = r.bindJoin(); err != nil {
			return err
		}
	}
	dropped := dcb
	if entry := r.operator.Entry; entry != nil {
		if dcb, err = entry.Bind(dcb); err != nil {
			return err
		}
	}
	if dcb, err = r.front.bind(dcb, r.control.First("SORT")); err != nil {
		return err
	}
	if r.Discard == "" {
		dropped = dcb
	}
	if dcb, err = r.bindOutrec(dcb); err != nil {
		return err
	}
	if exit := r.operator.Exit; exit != nil {
		if r.Discard != "" {
			dropped = dcb
		}
		if dcb, err = exit.Bind(dcb); err != nil {
			return err
		}
	}
	if r.join == nil {
		if err := r.checkRDW(r.first, r.tested(), r.keyFields(""), r.testedLater()); err != nil {
			return err
		}
	}
	if err := r.outputs.Bind(r.Step, r.scope, dcb); err != nil {
		return err
	}
	return r.discards.Bind(r.Step, r.scope, dropped)
}

func (p *plan) bindOutrec(dcb recfm.DCB) (recfm.DCB, error) {
	if p.outrec == nil {
		return dcb, nil
	}
	dcb, err := p.outrec.Bind(dcb, p.toFixed, nil)
	return dcb, p.control.First("OUTREC").Blame(err)
}

func (p *plan) testedLater() []expr.Field {
	fields := p.outrec.Tested()
	if p.operator.Exit != nil {
		fields = append(fields, p.operator.Exit.Fields()...)
	}
	for _, g := range p.outputs.Groups {
		fields = append(fields, g.Reformat.Tested()...)
		if g.Filter != nil {
			fields = append(fields, g.Filter.Fields...)
		}
		for i := 0; g.Report != nil && i < len(g.Report.Sections); i++ {
			fields = append(fields, g.Report.Sections[i].Field)
		}
	}
	return fields
}

// move takes all records from the inputs to the outputs. A sort opens its outputs only once it has accepted all
// input, so bad input leaves a dataset that is sorted in place whole.
func (r *run) move(ctx context.Context) (err error) {
	r.work = stream.Work{Context: ctx, Memory: r.scope.SortMemory(), Scratch: r.Step.System.Scratch}
	var records *stream.Stream
	switch {
	case r.merging:
		records = r.merged()
	case r.join != nil:
		records, err = r.joined()
		r.sources = append(r.sources, records)
	default:
		records = r.first.stream()
		r.sources = append(r.sources, records)
	}
	if err != nil {
		return err
	}
	records.Lazy = r.intake.Stop != syntax.NoLimit
	sorting := r.keys != nil && !r.merging
	switch {
	case sorting:
		records, err = r.sorted(records)
	case (r.merging || r.join != nil) && r.risksData():
		records, err = r.work.NewSpool().Hold(records)
	}
	if err != nil {
		return err
	}
	sink := r.back()
	if !sorting && !r.merging {
		sink = r.entry(sink)
	}
	if err := r.outputs.Create(r.Step, r.scope, sink != &r.outputs); err != nil {
		return err
	} else if err := r.discards.Create(r.Step, r.scope, false); err != nil {
		return err
	} else if err := records.Into(ctx, sink); err != nil {
		return err
	}
	return r.discards.End()
}

// entry returns the stages before the sort.
func (r *run) entry(next stream.Sink) stream.Sink {
	next = r.intake.Before(next)
	if r.operator.Entry != nil {
		dropped, _ := r.dropped()
		return r.operator.Entry.Start(&r.work, next, dropped)
	}
	return next
}

// back returns the stages after it.
func (r *run) back() stream.Sink {
	var next stream.Sink = &r.outputs
	byOperator, bySum := r.dropped()
	if r.operator.Exit != nil {
		next = r.operator.Exit.Start(&r.work, next, byOperator)
	}
	return r.summed(&r.work, stream.Reformatted(r.outrec, next), bySum)
}

// dropped returns where the records go that the operator drops, and those that SUM does. Only one of them has a DD.
func (r *run) dropped() (byOperator, bySum stream.Sink) {
	if r.Discard != "" {
		return &r.discards, stream.Discard()
	}
	return stream.Discard(), &r.discards
}

func (r *run) sorted(records *stream.Stream) (*stream.Stream, error) {
	if r.operator.Entry != nil && r.Discard != "" {
		if err := r.discards.Create(r.Step, r.scope, false); err != nil {
			return nil, err
		}
	}
	sorter := r.work.NewSorter(r.keys, r.sorters())
	if err := records.Into(r.work.Context, r.entry(sorter)); err != nil {
		return nil, err
	}
	return stream.FromCursor(sorter), cmp.Or(checkSize("SIZE", r.scope.Read, records.Count), checkSize("FILSZ", r.scope.Sorted, sorter.Count))
}

func checkSize(option string, want, got int64) error {
	if want == syntax.NoLimit || want == got {
		return nil
	}
	return fmt.Errorf("%s=%d is exact, and the sort got %s (ICE047A); an estimate is written %[1]s=E%[2]d", option, want, words.Count(got, "record"))
}

func (r *run) merged() *stream.Stream {
	disorder := func(int64) error {
		return errors.New("it is out of sequence; MERGE needs each input in order, so SORT it first")
	}
	var cursors []stream.Cursor
	for _, in := range r.inputs {
		r.sources = append(r.sources, in.stream())
		cursors = append(cursors, stream.NewOrdered(in.records, &r.intake, r.keys, disorder))
	}
	return stream.FromCursor(stream.Merge(cursors))
}

// risksData reports whether an output holds records that it would lose if an input proved bad halfway.
// A path with no disp keeps them anyway.
func (r *run) risksData() bool {
	return slices.ContainsFunc(slices.Concat(r.outputs.Groups, r.discards.Groups), func(g *stream.Outfil) bool {
		return slices.ContainsFunc(g.DDs, func(dd string) bool {
			info := ibmutil.Describe(r.Step, dd)
			return info.HasData && !info.Loose
		})
	})
}

// finish closes the outputs, reports the counts and returns the return code.
func (r *run) finish(listing io.Writer) (rc int, err error) {
	for _, outputs := range []*stream.Outputs{&r.outputs, &r.discards} {
		for _, dd := range outputs.Unchanged() {
			if r.join == nil && r.intake.Reformat == nil && r.outrec == nil && !r.operator.Remakes {
				layout.Inherit(r.Step.System, dd, r.first.dd)
			}
		}
		code, err := outputs.Close(listing)
		if err != nil {
			return 0, err
		}
		rc = max(rc, code)
	}
	var read int64
	for _, s := range r.sources {
		read += s.Count
	}
	fmt.Fprintf(listing, "ICE054I 0 RECORDS - IN: %d, OUT: %d\n", read, r.outputs.Count)
	rc = max(rc, r.overflowCode(listing))
	for i := 0; r.join != nil && i < len(r.join.sides); i++ {
		rc = max(rc, r.join.sides[i].overflowCode(listing))
	}
	if r.scope.UsedShortKeys.Load() && (r.intake.Reformat != nil || r.outrec != nil) {
		r.Step.Warnf("VLSHRT let short records through; DFSORT may refuse them in a step with INREC or OUTREC, so use VLSCMP or OUTFIL BUILD")
	}
	if spilled := r.work.Spilled(); spilled > 0 {
		r.Step.Notef("the sort wrote %s to its work file; OPTION MAINSIZE gives it more memory", words.Count(spilled, "byte"))
	}
	return rc, nil
}

func (f *front) overflowCode(listing io.Writer) int {
	if f.sum == nil || f.sum.Overflows == 0 {
		return 0
	}
	fmt.Fprintf(listing, "ICE152I 0 OVERFLOW DURING SUMMARIZATION - RC=%d\n", f.scope.OverflowRC)
	f.scope.Log.Warnf("SUM overflowed %s, so some keys have more than one record; widen the field with INREC", words.Count(f.sum.Overflows, "time"))
	return f.scope.OverflowRC
}

// close lets the next operator of ICETOOL open the DDs again, also after a failure.
func (r *run) close() error {
	for _, in := range r.inputs {
		_ = in.Close() // the step keeps the errors of its DDs
	}
	if r.plan != nil {
		r.outputs.Abandon()
		r.discards.Abandon()
	}
	return r.work.Close()
}
