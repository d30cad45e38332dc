// Package dfsort runs one sort, merge, copy or join as DFSORT's control statements say. SORT is one such [Task], and
// ICETOOL runs one for each of its operators.
//
// Package syntax finds the statements that count, expr compiles their fields and items, and stream has the stages
// that the records go through. This package builds those stages from the statements.
package dfsort

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/jobrun-project/jobrun/internal/control"
	"github.com/jobrun-project/jobrun/internal/dfsort/expr"
	"github.com/jobrun-project/jobrun/internal/dfsort/stream"
	"github.com/jobrun-project/jobrun/internal/dfsort/syntax"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/recfm"
	"github.com/jobrun-project/jobrun/utilities"
)

// Task is one run of DFSORT.
type Task struct {
	Step    *utilities.Step
	Control *syntax.Control
	Symbols syntax.Symbols
	Now     time.Time

	// Prefix starts the names of DDs such as SORTOF1 and SORTXSUM.
	Prefix string
	// From is the input, or those of a merge. JOINKEYS names its own.
	From []string
	// To get all records, unless an OUTFIL statement names them.
	To []string
	// Default is the DD of an OUTFIL statement that names none.
	Default string
	// Discard gets the records that the operator drops.
	Discard string
	// Pending says that an earlier operator, which has not run, writes an input and may give it a layout.
	Pending bool
	// Operator compiles what ICETOOL adds to the statements. It may be nil.
	Operator func(*syntax.Scope) (Operator, error)

	// variable says which inputs have an RDW in front of the fields of their layout.
	variable func(dd string) bool
}

// Operator is the part that an operator of ICETOOL plays in a task.
type Operator struct {
	// Keys order the records, unless the statements say how. With neither, they are copied.
	Keys *expr.Keys
	// Entry comes before INCLUDE, and Exit between OUTREC and OUTFIL, where DFSORT calls E15 and E35. Either may be nil.
	Entry, Exit Stage
	// Remakes says that the records which come out have another layout.
	Remakes bool
}

// Stage is such a part.
type Stage interface {
	// Bind checks the stage against the records that it gets, and returns the attributes of those that it gives.
	Bind(from recfm.DCB) (recfm.DCB, error)
	// Fields returns those that it reads.
	Fields() []expr.Field
	// Start returns the stage. Its End must end kept, and not dropped.
	Start(work *stream.Work, kept, dropped stream.Sink) stream.Sink
}

// ReadSymbols returns the symbols of a step, from its parm and SYMNAMES, and the rest of the parm.
func ReadSymbols(step *utilities.Step, now time.Time) (symbols syntax.Symbols, parm string, err error) {
	symbols = syntax.Symbols{}
	parm = symbols.TakeFromParm(step.Parm)
	cards, err := ibmutil.Statements(step, "SYMNAMES")
	if err != nil {
		return symbols, parm, err
	}
	return symbols, parm, symbols.Define(cards, step.Job, now)
}

// Now returns the time of a step, which need not have a clock while it is only planned.
func Now(step *utilities.Step) time.Time {
	if step.Now == nil {
		return time.Time{}
	}
	return step.Now()
}

// Joins reports whether the input comes from JOINKEYS.
func (t *Task) Joins() bool { return t.Control.All("JOINKEYS") != nil }

// inputs returns the DDs that hold the records.
func (t *Task) inputs() []string {
	if !t.Joins() {
		return t.From
	}
	var dds []string
	for _, s := range t.Control.All("JOINKEYS") {
		if _, dd, _ := sideOf(s); dd != "" {
			dds = append(dds, dd)
		}
	}
	return dds
}

// droppedDD returns the DD for the records that SUM, DUPKEYS or the operator drops, or "".
func (t *Task) droppedDD() string {
	if o, found := syntax.Find(t.Control.First("SUM"), "XSUM", "XDUP"); found && t.Discard == "" {
		return t.Prefix + o.Name()
	}
	return t.Discard
}

// Plan adds the DDs that the task reads and writes.
func (t *Task) Plan(plan *host.Plan) {
	plan.Reads(t.inputs()...).Writes(t.To...)
	if dd := t.droppedDD(); dd != "" {
		plan.Writes(dd)
	}
	for _, s := range t.Control.All("JOINKEYS") {
		_, _, cards := sideOf(s)
		plan.Reads(cards)
	}
	for _, s := range t.Control.All("OUTFIL") {
		operands, err := control.ParseOperands(s.Operands)
		if err != nil {
			plan.Others = host.Unknown
		}
		dds, _ := t.outfilDDs(operands)
		plan.Writes(dds...)
	}
}

// Check finds the statements that are wrong or that jobrun lacks, and the DDs that they need and the step lacks.
func (t *Task) Check() error {
	err := t.precompile(t.Step.Log)
	switch {
	case err == nil:
		return t.checkLengths()
	case allAre[*codepage.MissingError](err):
		t.Step.Warnf("%v; that is an error unless the input is in another code page", err)
	case allAre[*syntax.UnknownNameError](err) && t.mayGetLayout():
		t.Step.Warnf("%v\nThat is an error unless the input turns out to have a layout with such a field", err)
	default:
		return err
	}
	return nil
}

// checkLengths finds a field that ends beyond the record, where the deck says that the input is fixed, and how long.
func (t *Task) checkLengths() error {
	preview, ok := t.Step.DDs.(host.Preview)
	if !ok || t.Joins() {
		return nil
	}
	dcb := preview.Stated(t.From[0])
	if !dcb.Format.Fixed() || dcb.LRECL == 0 {
		return nil
	}
	page, err := codepage.Lookup(t.Step.Encoding)
	if err != nil {
		return err
	}
	t.variable = func(string) bool { return false }
	p, err := t.compile(page, host.Quiet{})
	if err != nil {
		return err
	}
	if dcb, err = p.bind(dcb, p.control.First("SORT")); err != nil {
		return err
	}
	if dcb, err = p.bindOutrec(dcb); err != nil || p.operator.Exit != nil { // an operator may give other records
		return err
	}
	return p.outputs.Check(p.scope, dcb)
}

// allAre reports whether an error is of a type, or if it is about several statements, whether each is.
func allAre[E error](err error) bool {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		return !slices.ContainsFunc(joined.Unwrap(), func(one error) bool { return !allAre[E](one) })
	}
	_, is := errors.AsType[E](err)
	return is
}

// precompile finds the mistakes that no input could mend. The code page of the constants, and whether the fields of a
// layout follow an RDW, are known only once the inputs are open.
func (t *Task) precompile(log host.Log) error {
	page, err := codepage.Lookup(t.Step.Encoding)
	if err != nil {
		return err
	}
	t.variable = func(string) bool { return false }
	if _, err = t.compile(page, log); err != nil {
		t.variable = func(string) bool { return true }
		if _, other := t.compile(page, host.Quiet{}); other == nil {
			return nil
		}
	}
	return err
}

// Run returns 0, or 4 where an option asks for it. It writes its counts to listing.
func (t *Task) Run(ctx context.Context, listing io.Writer) (rc int, err error) {
	if err := t.precompile(host.Quiet{}); err != nil && !errors.As(err, new(*codepage.MissingError)) {
		return 0, err
	}
	r := &run{Task: t, log: &sharedLog{log: t.Step.Log}}
	defer func() { err = errors.Join(err, r.close()) }()
	if err := r.open(); err != nil {
		return 0, err
	}
	t.variable = func(dd string) bool { return r.input(dd).dcb.Format.Variable() }
	if r.plan, err = t.compile(r.page, r.log); err != nil {
		return 0, err
	}
	if err := r.bind(); err != nil {
		return 0, err
	}
	if err := r.move(ctx); err != nil {
		return 0, err
	}
	return r.finish(listing)
}

// sharedLog lets the stages on two cores write to one log.
type sharedLog struct {
	mutex sync.Mutex
	log   host.Log
}

func (l *sharedLog) Notef(format string, args ...any) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.log.Notef(format, args...)
}

func (l *sharedLog) Warnf(format string, args ...any) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.log.Warnf(format, args...)
}
