// Package session holds what all Adabas utilities do alike: reading KARTE and CARD, naming DDs,
// the layout of DRUCK, and ending after an error.
package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/jobrun-project/jobrun/internal/adabas/cards"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/utilities"
)

// The return codes.
const (
	Warning = 4
	Failed  = 20 // under NOUSERABEND
)

// The user abend codes.
const (
	functionalAbend = 34
	ParameterAbend  = 35
)

// Work is what a utility does once its cards have been accepted.
type Work func(ctx context.Context) (rc int, err error)

// Utility is an Adabas utility. It is a utilities.Program and a utilities.Checker.
type Utility struct {
	Syntax cards.Syntax
	// Name is that of a program of jobrun's own that reads the cards of Syntax.Utility. It takes a parm, and needs no KARTE.
	Name string
	// Prepare checks what the syntax cannot. It may look at the cards and at which DDs there are, but opens no dataset.
	Prepare func(*Session) (Work, error)
	// Declare adds the DDs and files of its own to a plan.
	Declare func(*Declaration)
}

// Check finds the mistakes in the cards, and the DDs that are missing.
func (u Utility) Check(_ context.Context, step *utilities.Step) error {
	s := &Session{Step: step, report: io.Discard}
	_, err := u.prepare(s)
	fault, inCards := errors.AsType[*cards.Error](err)
	_, isFunctional := errors.AsType[Numbered](err)
	if isFunctional && !inCards {
		err = numbered(err)
	}
	switch {
	case (inCards || isFunctional) && s.script.NoUserAbend(fault):
		return &utilities.Failure{RC: Failed, Err: err}
	case inCards:
		return utilities.UserAbend(ParameterAbend, err)
	case isFunctional:
		return utilities.UserAbend(functionalAbend, err)
	}
	return err
}

// Run runs the utility. A *cards.Error is a parameter error, an abend stays as it is, and any other error is functional.
func (u Utility) Run(ctx context.Context, step *utilities.Step) (int, error) {
	s := &Session{Step: step}
	s.report = step.Report(s.DD("DRUCK"))
	name := cmp.Or(u.Name, u.Syntax.Utility)
	s.Printf("%s   (jobrun)   JOB %s   STEP %s   %s", strings.Join(strings.Split(name, ""), " "), step.Job, step.Name, step.Now().Format("2006-01-02 15:04:05"))

	work, err := u.prepare(s)
	if err != nil {
		fault, _ := errors.AsType[*cards.Error](err)
		return 0, s.fail(ctx, name, err, s.script.NoUserAbend(fault))
	}
	rc := 0
	if s.onlyTests() {
		s.Notef("TEST: the cards are valid, and nothing was done")
	} else if rc, err = work(ctx); err != nil {
		return 0, s.fail(ctx, name, err, s.script.NoUserAbend(nil))
	}
	if rc == 0 {
		s.Printf("\n%s TERMINATED NORMALLY", name)
	} else {
		s.Printf("\n%s TERMINATED WITH WARNING", name)
	}
	return rc, nil
}

func (u Utility) readCards(s *Session) error {
	s.script = new(cards.Script)
	run, err := ReadRun(s.Step)
	if err != nil {
		return err
	}
	s.DBID = run.DBID
	for _, warning := range run.Warnings {
		s.Warnf("%s", warning)
	}
	var deck []utilities.Card
	if s.Has("KARTE") {
		deck, err = s.Step.Cards(s.DD("KARTE"))
	} else if u.Name == "" {
		return &cards.Error{Number: cards.NoCards, Err: fmt.Errorf("the step has no DD KARTE; add one with the %s cards", u.Syntax.Utility)}
	}
	if err != nil {
		return err
	}
	deck = ibmutil.Unpaste(deck)
	s.echo = u.Syntax.Echo(deck)
	s.Heading("PARAMETERS")
	s.listCards(s.report)
	s.script, err = u.Syntax.Parse(deck)
	for _, warning := range s.script.Warnings {
		s.Warnf("%s", warning)
	}
	return err
}

func (u Utility) prepare(s *Session) (Work, error) {
	if err := u.readCards(s); err != nil {
		return nil, err
	}
	if err := s.checkSpellings(); err != nil {
		return nil, err
	}
	s.Params = s.script.Statements[0]
	if physical := s.Params.Physical(); len(physical) > 0 {
		s.Printf("\n%s", NoEffect(physical))
	}
	for _, p := range s.Statements() {
		if others := p.Others(); len(others) > 0 {
			s.Printf("\n%s", Unchecked(others))
		}
	}
	if s.Step.Parm != "" && u.Name == "" {
		s.Warnf("%s takes no parm, so it has no effect; parameters belong on the cards in KARTE", u.Syntax.Utility)
	}
	return u.Prepare(s)
}

// fail prints an error and returns the way in which it ends the step.
func (s *Session) fail(ctx context.Context, utility string, err error, noUserAbend bool) error {
	if _, system := errors.AsType[*abend.Error](err); system || ctx.Err() != nil {
		s.Printf("\n%s ENDED ABNORMALLY: %v", utility, err)
		return err
	}
	_, parameter := errors.AsType[*cards.Error](err)
	if !parameter {
		err = numbered(err)
	}
	s.Printf("\n%v", err)
	switch {
	case noUserAbend:
		message := utility + " TERMINATED DUE TO ERROR CONDITION"
		s.Printf("\n%s", message)
		s.Step.Notef("%s", message)
		return &utilities.Failure{RC: Failed, Err: err}
	case parameter:
		return utilities.UserAbend(ParameterAbend, err)
	}
	s.dump(utility, err)
	return utilities.UserAbend(functionalAbend, err)
}
