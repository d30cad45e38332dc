// Package idcams is Access Method Services for the catalog's datasets, groups and VSAM clusters:
// DEFINE, DELETE, ALTER, REPRO, PRINT, BLDINDEX, VERIFY, EXAMINE and LISTCAT, under IF, SET and CANCEL.
package idcams

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/jobrun-project/jobrun/internal/control"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/utilities"
)

const report = "SYSPRINT"

// The condition codes.
const (
	ccWarning  = 4
	ccBypassed = 8
	ccFailed   = 12
	ccSevere   = 16
)

// Program is IDCAMS.
type Program struct{}

// Check finds the commands that are wrong or that jobrun lacks, in every branch.
func (Program) Check(_ context.Context, step *utilities.Step) error {
	p, err := newParser(step)
	if err != nil {
		return err
	}
	var errs []error
	for p.next < len(p.lines) {
		eachStatement(p.topStatement(), false, func(s statement, _ bool) {
			if c, ok := s.(*command); ok {
				errs = append(errs, c.err)
			}
		})
	}
	for _, warning := range p.warnings {
		step.Warnf("%s", warning)
	}
	return errors.Join(errs...)
}

func newParser(step *utilities.Step) (*parser, error) {
	if parm, _ := control.Lines([]host.Card{{Text: step.Parm}}); parm[0].Err != nil || checkParm(parm[0].Tokens) != nil {
		return nil, fmt.Errorf("jobrun does not support the parm %q on IDCAMS; leave it out", step.Parm)
	}
	if err := ibmutil.Require(step, "SYSIN"); err != nil {
		return nil, err
	}
	cards, err := ibmutil.Commands(step, "SYSIN")
	lines, warnings := control.Lines(cards)
	return &parser{lines: lines, warnings: warnings}, err
}

// Run carries out the commands in SYSIN and returns MAXCC.
func (Program) Run(ctx context.Context, step *utilities.Step) (int, error) {
	s := &session{ctx: ctx, step: step, catalog: step.System.Catalog(), listing: step.Report(report)}
	s.printf("IDCAMS  SYSTEM SERVICES\n")
	p, err := newParser(step)
	if err != nil {
		return ibmutil.Fail(ctx, step, report, ccSevere, err)
	}
	for p.next < len(p.lines) && !s.ended {
		first := p.next
		statements := p.topStatement()
		for _, l := range p.lines[first:p.next] {
			for _, card := range l.Cards {
				s.printf("%s", card.Text)
			}
		}
		s.executeAll(statements)
	}
	if s.abnormal != nil {
		return 0, s.abnormal
	}
	for _, warning := range p.warnings {
		step.Warnf("%s", warning)
	}
	s.printf("IDC0002I IDCAMS PROCESSING COMPLETE. MAXIMUM CONDITION CODE WAS %d", s.maxCC)
	if cause := cmp.Or(s.unfinished, s.failure); cause != nil {
		return s.maxCC, &utilities.Failure{RC: s.maxCC, Err: cause}
	}
	return s.maxCC, nil
}

// session is the state of one run.
type session struct {
	ctx     context.Context
	step    *utilities.Step
	catalog host.Catalog
	listing io.Writer

	lastCC, maxCC int
	ended         bool
	failure       error   // of the first command that failed since MAXCC was last set below 12
	unfinished    error   // of a copy that stopped part of the way, which no SET makes whole
	lacked        []error // commands that jobrun lacks, since MAXCC was last set below 12
	abnormal      error
}

func (s *session) printf(format string, args ...any) {
	fmt.Fprintln(s.listing, words.Printable(fmt.Sprintf(format, args...)))
}

func (s *session) executeAll(statements []statement) {
	for _, statement := range statements {
		if !s.ended {
			statement.execute(s)
		}
	}
}

func (s *session) setLastCC(code int) {
	s.lastCC, s.maxCC = code, max(s.maxCC, code)
	if s.maxCC >= ccSevere {
		s.printf("IDC3207I REMAINDER OF COMMAND INPUT STREAM IGNORED")
		s.ended = true
	}
}

func (c *command) execute(s *session) {
	code, err := c.code, c.err
	if err == nil {
		if code, err = c.action.run(s); err != nil {
			code = ccFailed
		}
		if ibmutil.Abnormal(s.ctx, err) {
			s.abnormal, s.ended = cmp.Or(err, context.Cause(s.ctx)), true
			return
		} else if err != nil {
			err = fmt.Errorf("%s: %w", c.where, err)
		}
	}
	if err != nil {
		s.printf("%v\nIDC3003I FUNCTION TERMINATED. CONDITION CODE IS %d\n", err, code)
		if s.failure == nil || code == ccSevere {
			s.failure = err
		}
		if errors.As(err, new(lacking)) {
			s.lacked = append(s.lacked, err)
		}
	} else {
		s.printf("IDC0001I FUNCTION COMPLETED, HIGHEST CONDITION CODE WAS %d\n", code)
	}
	s.setLastCC(code)
}

func (c *conditional) execute(s *session) {
	code := s.lastCC
	if c.variable == "MAXCC" {
		code = s.maxCC
	}
	// The relations that hold when the code is below, at and above the value.
	holding := [3]string{"LT LE NE", "EQ LE GE", "GT GE NE"}[1+cmp.Compare(code, c.value)]
	if strings.Contains(holding, c.relation) {
		s.executeAll(c.then)
	} else {
		s.executeAll(c.otherwise)
	}
}

func (a *assignment) execute(s *session) {
	if a.variable == "LASTCC" {
		s.setLastCC(a.value)
		return
	}
	s.maxCC, s.ended = a.value, a.value >= ccSevere
	if a.value < ccFailed {
		// On z/OS such a command would have done its work, so the user must hear that it did not.
		for _, err := range s.lacked {
			s.step.Warnf("SET MAXCC=%d at %s hides a command that was not carried out: %v", a.value, a.where, err)
		}
		s.failure, s.lacked = nil, nil
	}
}

func (cancel) execute(s *session) {
	s.printf("CANCEL: THE REMAINING COMMANDS ARE NOT RUN")
	s.ended = true
}
