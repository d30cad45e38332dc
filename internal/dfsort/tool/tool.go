// Package tool holds the operators of ICETOOL. Each is a task of package dfsort, with a stage of its own at one end.
package tool

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/jobrun-project/jobrun/internal/control"
	"github.com/jobrun-project/jobrun/internal/dfsort"
	"github.com/jobrun-project/jobrun/internal/dfsort/syntax"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/utilities"
)

// The DDs of the operators, of their messages, and of DFSORT's.
const (
	cardsDD    = "TOOLIN"
	messagesDD = "TOOLMSG"
	listingDD  = "DFSMSG"
)

const (
	rcStop  = 8 // from here on, MODE STOP leaves out the operators that follow
	rcError = 12
)

// toolError is one that ICETOOL finds. Any other is DFSORT's.
type toolError struct{ error }

func (e *toolError) Unwrap() error { return e.error }

func own(err error) error {
	if err == nil {
		return nil
	}
	return &toolError{err}
}

// readCalls returns the operators of a step.
func readCalls(step *utilities.Step) (calls []*call, err error) {
	if err := ibmutil.Require(step, cardsDD); err != nil {
		return nil, err
	}
	cards, err := ibmutil.Statements(step, cardsDD)
	if err != nil {
		return nil, err
	}
	now := dfsort.Now(step)
	symbols, _, err := dfsort.ReadSymbols(step, now)
	if err != nil {
		return nil, err
	}
	for _, s := range control.Operators(cards) {
		calls = append(calls, &call{Statement: s, task: dfsort.Task{Step: step, Symbols: symbols, Now: now}, messages: io.Discard})
	}
	if calls == nil {
		return nil, errors.New("DD TOOLIN has no operators")
	}
	return calls, nil
}

// Plan says which DDs a step reads and writes. One that an operator writes before any reads it need not exist.
func Plan(step *utilities.Step) *host.Plan {
	plan := host.NewPlan().Reads(cardsDD, "SYMNAMES", syntax.ParmDD(step)).Writes(messagesDD, listingDD, "SYMNOUT")
	calls, err := readCalls(step)
	if err != nil {
		plan.Others = host.Unknown
	}
	for _, c := range calls {
		one := host.NewPlan()
		err := c.prepare()
		if c.using != "" {
			one.Reads(c.using)
		}
		if c.task.Control != nil {
			c.task.Plan(one)
		}
		if err != nil || one.Others == host.Unknown {
			plan.Others = host.Unknown
		}
		for _, dd := range slices.Sorted(maps.Keys(one.DDs)) {
			switch earlier, listed := plan.DDs[dd]; {
			case !listed && one.DDs[dd] == host.Unknown, earlier == host.Reads && one.DDs[dd] != host.Reads:
				plan.DDs[dd] = host.Updates
			case !listed:
				plan.DDs[dd] = one.DDs[dd]
			}
		}
	}
	return plan
}

// Check finds the mistakes in all operators, and in the statements that they use.
func Check(step *utilities.Step) error {
	calls, err := readCalls(step)
	errs := []error{err}
	pending := host.NewPlan()
	for _, c := range calls {
		errs = append(errs, c.check(pending))
	}
	return errors.Join(errs...)
}

// Run runs the operators in turn, and returns the highest of their return codes.
func Run(ctx context.Context, step *utilities.Step) (highest int, err error) {
	calls, err := readCalls(step)
	if err != nil {
		return ibmutil.Fail(ctx, step, messagesDD, rcError, err)
	}
	dfsort.ListSymbols(step, calls[0].task.Symbols)
	var failures []error
	messages, mode, pending := step.Report(messagesDD), "STOP", host.NewPlan()
	for _, c := range calls {
		c.messages = messages
		dfsort.ListCards(messages, c.Cards())
		if mode == "SCAN" || c.Operation == "MODE" {
			err = c.check(pending)
		} else {
			err = c.run(ctx)
		}
		if err != nil {
			if ibmutil.Abnormal(ctx, err) {
				return 0, err
			}
			c.rc, failures = returnCode(err), append(failures, err)
			fmt.Fprintln(messages, words.Printable(err.Error()))
		}
		highest = max(highest, c.rc)
		switch {
		case c.mode != "":
			mode = c.mode
		case mode == "SCAN" && err == nil:
			fmt.Fprintln(messages, "ICE612I 0 NO ERRORS FOUND IN STATEMENT")
		case mode == "STOP" && c.rc >= rcStop:
			mode = "SCAN"
			fmt.Fprintln(messages, "ICE630I 2 MODE IN EFFECT:  SCAN")
		}
		fmt.Fprintf(messages, "ICE602I 0 OPERATION RETURN CODE:  %02d\n\n", c.rc)
	}
	fmt.Fprintf(messages, "ICE601I 0 DFSORT ICETOOL UTILITY RUN ENDED - RETURN CODE:  %02d\n", highest)
	if failures != nil {
		return highest, &utilities.Failure{RC: highest, Err: errors.Join(failures...)}
	}
	return highest, nil
}

func returnCode(err error) int {
	if errors.As(err, new(*toolError)) {
		return rcError
	}
	return syntax.RCFailed
}
