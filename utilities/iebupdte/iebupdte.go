// Package iebupdte adds members to a library from cards, and changes members by their sequence numbers.
package iebupdte

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/step/library"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
	"github.com/jobrun-project/jobrun/utilities"
)

const (
	report    = "SYSPRINT"
	oldMaster = "SYSUT1"
	newMaster = "SYSUT2"

	rcStatement     = 4
	rcUnrecoverable = 12
)

// Program is IEBUPDTE.
type Program struct{}

// Describe tells jobrun of the program. Its result may change between releases.
func (Program) Describe() host.Description {
	return host.Description{
		Names: []string{"IEBUPDTE"}, Page: "programs/iebupdte.md",
		Summary: "adds members from cards, and changes them by sequence number",
		Plan: func(s host.Setting) *host.Plan {
			plan := host.NewPlan().Reads("SYSIN").Writes(report).Add(host.Updates, newMaster)
			if isNew, _ := parseParm(s.Parm); isNew {
				return plan
			}
			functions, err := parseCards(&utilities.Step{Parm: s.Parm, DDs: s.DDs})
			if err != nil || slices.ContainsFunc(functions, func(f *function) bool { return f.inPlace }) {
				return plan.Add(host.Updates, oldMaster)
			}
			return plan.Reads(oldMaster)
		},
	}
}

func parseParm(parm string) (isNew bool, err error) {
	switch strings.ToUpper(strings.TrimSpace(parm)) {
	case "NEW":
		return true, nil
	case "MOD", "":
		return false, nil
	}
	return false, fmt.Errorf("IEBUPDTE takes the parm NEW or MOD, and no exits; it has %q", parm)
}

func parseCards(step *utilities.Step) ([]*function, error) {
	cards, err := ibmutil.Cards(step, "SYSIN")
	if err != nil {
		return nil, err
	}
	lines := make([]line, len(cards))
	for i, card := range cards {
		lines[i] = line{where: card.Where(), text: card.Text}
	}
	functions, _, err := prepare(step, lines)
	return functions, err
}

// prepare parses the lines, and finds the DDs that they need and the step lacks.
func prepare(step *utilities.Step, lines []line) (functions []*function, afterEnd int, err error) {
	isNew, err := parseParm(step.Parm)
	if err = cmp.Or(err, ibmutil.Require(step, "SYSIN")); err != nil {
		return nil, 0, err
	}
	spelling := ibmutil.SpellingOf(step)
	for i, l := range lines {
		if strings.HasPrefix(l.text, "./") {
			lines[i].text = spelling.Statement(l.text)
		}
	}
	if functions, afterEnd, err = parse(lines, isNew); err != nil {
		return nil, 0, err
	}
	if !isNew && !step.Has(oldMaster) {
		return nil, 0, errors.New("the step has no DD SYSUT1; give it the old master, or the parm NEW if there is none")
	}
	if slices.ContainsFunc(functions, func(f *function) bool { return !f.inPlace && f.err == nil }) {
		err = ibmutil.Require(step, newMaster)
	}
	return functions, afterEnd, err
}

// Check finds wrong statements and missing DDs.
func (Program) Check(_ context.Context, step *utilities.Step) error {
	functions, err := parseCards(step)
	for _, f := range functions {
		err = errors.Join(err, f.err)
	}
	return err
}

// Run returns 0. A function that cannot be done leaves its member as it was; the others are done, and the step fails with 4.
func (Program) Run(ctx context.Context, step *utilities.Step) (int, error) {
	s := &session{listing: step.Report(report), written: map[string]bool{}}
	functions, err := s.start(step)
	if err != nil {
		return ibmutil.Fail(ctx, step, report, rcUnrecoverable, err)
	}
	var failures []error
	if len(functions) == 0 {
		failures = append(failures, errors.New("SYSIN has no function, so nothing was done"))
		fmt.Fprintln(s.listing, failures[0])
	}
	for _, f := range functions {
		fmt.Fprintln(s.listing, "./", f.operation, f.name)
		err := f.err
		if err == nil {
			if err = s.run(f); err != nil {
				err = f.blame(err)
			}
		}
		if ibmutil.Abnormal(ctx, err) {
			return 0, cmp.Or(err, context.Cause(ctx))
		} else if err != nil {
			fmt.Fprintln(s.listing, words.Printable(err.Error()))
			failures = append(failures, err)
		}
	}
	if len(failures) > 0 {
		fmt.Fprintln(s.listing, "IEB818I HIGHEST CONDITION CODE WAS 00000004")
		return rcStatement, &utilities.Failure{RC: rcStatement, Err: errors.Join(failures[:min(len(failures), 10)]...)}
	}
	fmt.Fprintln(s.listing, "IEB818I HIGHEST CONDITION CODE WAS 00000000")
	return 0, nil
}

// session is one run.
type session struct {
	library.Step
	listing    io.Writer
	page       *codepage.Page // of SYSIN
	inOld      map[string]bool
	written    map[string]bool
	sequential bool // a sequential output has been written
}

// start reads SYSIN as records, since data must keep its bytes.
func (s *session) start(step *utilities.Step) (_ []*function, err error) {
	if s.Step, err = library.Of(step); err != nil {
		return nil, err
	}
	if err := ibmutil.Require(step, "SYSIN"); err != nil {
		return nil, err
	}
	in, err := step.Open("SYSIN", recfm.DCB{})
	if err != nil {
		return nil, err
	}
	if s.page, err = codepage.Lookup(in.Encoding()); err != nil {
		return nil, err
	}
	var lines []line
	record, err := in.Next()
	for ; err == nil; record, err = in.Next() {
		lines = append(lines, line{fmt.Sprint("SYSIN record ", len(lines)+1), s.page.Text(record), slices.Clone(record)})
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	functions, afterEnd, err := prepare(step, lines)
	if afterEnd > 0 && slices.ContainsFunc(lines[len(lines)-afterEnd:], func(l line) bool { return strings.TrimSpace(l.text) != "" }) {
		s.Warnf("./ ENDUP ends the input, so the %s behind it are not used", words.Count(afterEnd, "line"))
	}
	if isNew, _ := parseParm(step.Parm); err == nil && !isNew && s.IsLibrary(oldMaster) {
		s.inOld, err = s.Names(oldMaster)
	}
	return functions, err
}

func (s *session) run(f *function) (err error) {
	m := &merge{function: f, page: s.page}
	switch {
	case f.operation == "ADD" && s.inOld[f.name]:
		return errors.New("the old master has that member already; use REPL")
	case f.operation != "ADD" && f.name != "" && !s.inOld[f.name]:
		return fmt.Errorf("DD %s has no such member", oldMaster)
	case f.operation == "CHANGE" && len(f.details) == 0:
		return errors.New("it has no data, NUMBER or DELETE")
	case f.operation == "ADD" || f.operation == "REPL":
	case f.name != "":
		m.old, err = s.ReadMember(oldMaster, f.name)
	default:
		m.old, err = s.Open(oldMaster, recfm.DCB{})
	}
	if err != nil {
		return err
	}
	like := recfm.DCB{Format: recfm.FB, LRECL: 80}
	if m.old != nil {
		defer func() { err = cmp.Or(err, m.old.Close()) }()
		like = m.old.DCB()
		if m.old.Encoding() != s.page.Name() && f.operation == "CHANGE" {
			return fmt.Errorf("%s is in %s and SYSIN is in %s; give both one encoding", m.old, m.old.Encoding(), s.page.Name())
		}
	}
	return s.write(m, like)
}

func (s *session) write(m *merge, like recfm.DCB) (err error) {
	dd, encoding := newMaster, s.page.Name()
	if m.inPlace {
		dd = oldMaster
	}
	if m.old != nil {
		encoding = m.old.Encoding()
	}
	switch {
	case m.newName != "":
		m.out, err = s.Create(dd, host.Member{Name: m.newName}, like, encoding)
	case s.sequential:
		err = errors.New("a step writes only one sequential dataset; give each function a NAME")
	default:
		s.sequential = true
		m.out, err = ibmutil.Create(s.Step.Step, dd, like, encoding)
	}
	if err != nil {
		return err
	}
	m.show = func(record []byte, what string) {
		if what != "" || m.list {
			fmt.Fprintln(s.listing, strings.TrimRight("  "+ibmutil.Visible(s.page, record)+"  "+what, " "))
		}
	}
	if err := m.run(); err != nil {
		return err
	}
	if err := m.out.Close(); err != nil {
		return err
	}
	if s.inOld != nil && m.newName != "" && s.SameLibrary(oldMaster, dd) {
		s.inOld[m.newName] = true
	}
	if m.newName == "" {
		return nil
	}
	if s.written[m.newName] && m.old == nil {
		s.Warnf("%s: this step has written the member %s already, and replaces it", m.where, m.newName)
	}
	s.written[m.newName] = true
	aliases, err := s.aliasesOf(m.function)
	if err != nil {
		return err
	}
	return s.Alias(dd, m.newName, aliases)
}

// aliasesOf adds to those that a function gives the ones that a member has, if it is updated in place: on z/OS they share its blocks.
func (s *session) aliasesOf(f *function) ([]string, error) {
	aliases := slices.Clone(f.aliases)
	if !f.inPlace {
		return aliases, nil
	}
	members, err := s.Directory(oldMaster)
	for _, member := range members {
		if member.AliasOf == f.newName {
			aliases = append(aliases, member.Name)
		}
	}
	return aliases, err
}
