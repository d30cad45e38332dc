package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jobrun-project/jobrun/ddmap"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/cond"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/utilities"
)

// How long a program gets to return once its step is cancelled or out of time.
const (
	patience = 15 * time.Second
	// briefPatience is for a built-in program that is out of time. It has no process to stop and nothing to save.
	briefPatience = time.Second
)

func (j *job) runOrSkip(ctx context.Context, step *jobs.Step) (StepResult, cond.Outcome) {
	decision, err := j.flow.Decide(step.Cond, step.If)
	if err == nil && !decision.Run {
		return j.skip(step, decision), cond.Outcome{Kind: cond.Skipped}
	}
	if decision.Reason != "" {
		j.log.Warnf("the restart step %s runs although its %s is false (%s); later steps go by that, so an ELSE runs too", step.Name, decision.Reason, decision.Detail)
	}
	began := time.Now()
	run := &stepRun{job: j, step: step, result: j.newStepResult(step)}
	run.result.Offset = j.since(j.began)
	j.log.stepStarted(step)
	if err != nil {
		run.end(0, jclError{err})
	} else {
		run.execute(ctx)
	}

	run.mutex.Lock()
	defer run.mutex.Unlock()
	run.result.Seconds = j.since(began)
	run.result.Expectations = slices.Concat(expectOutcome(step.Expect, run.result), run.result.Expectations)
	if !run.allocated {
		run.result.Expectations = append(run.result.Expectations, uncheckable(step.Expect)...)
	}
	j.log.stepEnded(run.result)
	j.log.disposed(step.Name, run.disposals)
	return run.result, run.outcome
}

func (j *job) skip(step *jobs.Step, decision cond.Decision) StepResult {
	result := j.newStepResult(step)
	result.Outcome, result.Reason, result.Detail = Skipped, decision.Reason, decision.Detail
	result.Expectations = append(expectOutcome(step.Expect, result), uncheckable(step.Expect)...)
	j.log.stepSkipped(result, decision.Cause)
	return result
}

// skipBeforeRestart leaves out the step's expectations, which belong to the run that it was part of.
func (j *job) skipBeforeRestart(step *jobs.Step) StepResult {
	result := j.skip(&jobs.Step{Name: step.Name, Program: step.Program},
		cond.Decision{Cause: cond.JobEnded, Reason: restartReason + j.options.Restart})
	if called := j.history[step.Name].standIns; len(called) > 0 {
		result.StandIn, result.CalledStandIns = true, called
	}
	return result
}

// stepRun is one step while it runs. It is the step's utilities.Log.
type stepRun struct {
	job       *job
	step      *jobs.Step
	allocated bool
	outcome   cond.Outcome
	ending    ddmap.Ending
	disposals []ddmap.Disposal

	mutex  sync.Mutex // a program may log from any goroutine
	result StepResult
}

// jclError marks an error that is no abend: the step could not be set up.
type jclError struct{ error }

func (e jclError) Unwrap() error { return e.error }

func (s *stepRun) execute(ctx context.Context) {
	if err := abend.FromContext(ctx); err != nil {
		s.end(0, err)
		return
	}
	if s.step.Timeout > 0 {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeoutCause(ctx, s.step.Timeout,
			abend.Errorf(abend.TimedOut, "it ran for its timeout of %s; raise timeout if it needs longer", s.step.Timeout))
		defer stop()
	}
	allocation, err := s.job.dds.Allocate(ctx, s.step, s)
	if err != nil {
		if s.job.writer.Stream != "" && errors.As(err, new(*ddmap.MissingError)) && strings.Contains(err.Error(), "not in the catalog") {
			err = fmt.Errorf("%w; if no job is to make it, give the stream a [[dataset]] for it", err)
		}
		if _, abended := errors.AsType[*abend.Error](err); !abended {
			err = jclError{err}
		}
		s.end(0, cmp.Or(abend.FromContext(ctx), err))
		return
	}
	s.allocated = true
	if s.job.options.OnStepStart != nil {
		s.job.options.OnStepStart(s.step.Name, func() (int64, int64) { return progressOf(allocation) })
	}
	system := system{allocation.System(), allocation, s, map[string]*layout.Layout{}}
	rc, err := s.callProgram(ctx, system)
	s.end(rc, decisiveError(abend.FromContext(ctx), allocation.Close(), err))
	s.result.DDs = ddResults(allocation.Counts())
	s.result.Expectations = s.expectDDs(ctx, system)
	system.passOn()
	s.job.log.products(runs.InputEvent, s.step.Name, allocation.Older())

	s.disposals, err = allocation.Dispose(s.ending)
	for _, product := range s.job.noteProducts(s.step.Name) {
		s.warnOfRepeat(product)
	}
	s.job.spool.saveCheckpoint(s.job.dds.Checkpoint())
	if err == nil {
		return
	}
	if s.outcome.Kind == cond.RC {
		s.end(0, err)
	} else {
		s.Warnf("%v", err)
	}
}

func (s *stepRun) callProgram(ctx context.Context, system system) (int, error) {
	program, err := s.job.options.finder(s.job.deck).Find(s.step.Program, system.allocation.DDs())
	if err != nil {
		return 0, err
	}
	step := programStep(s.job.deck, s.job.options, s.step, system.allocation.DDs(), s)
	step.System, step.Rejected = system, s.reject

	type returned struct {
		rc  int
		err error
	}
	done := make(chan returned, 1)
	go func() {
		// A Go test that fails inside its program ends the goroutine without a return.
		r := returned{err: errors.New("the program ended without returning")}
		defer func() { done <- r }()
		defer abend.Recover(&r.err)
		r.rc, r.err = program.Run(ctx, step)
	}()
	select {
	case r := <-done:
		return r.rc, r.err
	case <-ctx.Done():
	}
	wait := patience
	if abendOutcome(context.Cause(ctx)).Abend == abend.TimedOut && s.job.isBuiltin(s.step.Program) {
		wait = briefPatience
	}
	select {
	case r := <-done:
		return r.rc, r.err
	case <-time.After(wait):
		return 0, context.Cause(ctx)
	}
}

func programStep(deck *jobs.Deck, o Options, step *jobs.Step, dds utilities.DDs, log utilities.Log) *utilities.Step {
	return &utilities.Step{Job: deck.Name, Name: step.Name, Parm: step.Parm, Encoding: deck.Encoding, Now: o.now, DDs: dds, Log: log}
}

// decisiveError picks the error that a step ends with. One from a DD counts even if the program
// swallowed it; where the program passed it on, its own wording has more to say.
func decisiveError(interrupted, fromDD, fromProgram error) error {
	if _, panicked := errors.AsType[*abend.Panic](fromProgram); panicked {
		return fromProgram
	}
	if fromDD != nil && errors.Is(fromProgram, fromDD) && abendOutcome(fromProgram) == abendOutcome(fromDD) {
		fromDD = nil
	}
	return cmp.Or(interrupted, fromDD, fromProgram)
}

func abendOutcome(err error) cond.Outcome {
	if abended, ok := errors.AsType[*abend.Error](err); ok {
		return cond.Outcome{Kind: cond.Abend, Abend: abended.Code}
	}
	return cond.Outcome{Kind: cond.Abend, Abend: abend.Unhandled}
}

// end turns what the program returned into the step's outcome.
func (s *stepRun) end(rc int, err error) {
	failure, failed := errors.AsType[*utilities.Failure](err)
	abended, isAbend := errors.AsType[*abend.Error](err)
	if failed {
		rc = failure.RC
	}
	message := ""
	switch {
	case errors.As(err, new(jclError)) || errors.Is(err, ddmap.ErrJCL):
		s.outcome, s.ending = cond.Outcome{Kind: cond.JCLError}, ddmap.Abended
		message = describe("JCL error", s.step.Name, err.Error())
	case isAbend:
		s.outcome, s.ending = abendOutcome(err), ddmap.Abended
		message = describe(string(abended.Code), s.step.Name, withoutCode(err, abended.Code))
	case err != nil && !failed:
		s.keepPanic(err)
		s.end(0, &abend.Error{Code: abend.Unhandled, Err: err})
		return
	case rc < 0 || rc > abend.MaxUser:
		s.end(0, fmt.Errorf("%s returned %d, but return codes run from 0 to %d", s.step.Program, rc, abend.MaxUser))
		return
	case failed:
		s.outcome, s.ending, message = cond.Outcome{RC: rc}, ddmap.Failed, err.Error()
	default:
		s.outcome, s.ending = cond.Outcome{RC: rc}, ddmap.Normal
	}
	s.result.Ending = endingOf(s.outcome, withUnnamedVolume(s.step, message))
}

// keepPanic logs the stack of a panic. One in a built-in program is jobrun's own fault.
func (s *stepRun) keepPanic(err error) {
	panicked, ok := errors.AsType[*abend.Panic](err)
	if !ok {
		return
	}
	s.Notef("%v\n%s", panicked, panicked.Stack)
	if s.job.options.finder(s.job.deck).Caller(s.step.Program) == nil {
		s.job.fault = fmt.Errorf("%s has a bug (%w); please report it with the job log in %s", s.step.Program, panicked, s.job.spool.dir)
	}
}

func (s *stepRun) Notef(format string, args ...any) {
	s.job.log.note(s.step.Name, fmt.Sprintf(format, args...))
}

func (s *stepRun) Warnf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	s.job.log.warning(s.step.Name, message)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.result.Warnings = append(s.result.Warnings, message)
}

func (s *stepRun) reject(field, cause string, records int64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for i, tally := range s.result.Rejects {
		if tally.Field == field && tally.Cause == cause {
			s.result.Rejects[i].Records += records
			return
		}
	}
	s.result.Rejects = append(s.result.Rejects, Rejects{field, cause, records})
}
