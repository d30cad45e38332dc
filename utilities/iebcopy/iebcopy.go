// Package iebcopy copies and merges libraries, unloads one to a sequential dataset, and loads it again.
package iebcopy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/step/library"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
	"github.com/jobrun-project/jobrun/utilities"
)

const (
	report          = "SYSPRINT"
	rcIncomplete    = 4
	rcUnrecoverable = 8
)

// Program is IEBCOPY.
type Program struct{}

// Describe tells jobrun of the program. Its result may change between releases.
func (Program) Describe() host.Description {
	return host.Description{
		Names: []string{"IEBCOPY"}, Page: "programs/iebcopy.md",
		Summary: "copies, merges, unloads and loads libraries",
		Plan:    plan,
	}
}

func plan(s host.Setting) *host.Plan {
	p := host.NewPlan().Reads("SYSIN").Writes(report)
	r, err := parse(&utilities.Step{Parm: s.Parm, DDs: s.DDs, Log: host.Quiet{}})
	if err != nil {
		p.Others = host.Unknown
		return p
	}
	for _, c := range r.copies {
		p.Add(host.Updates, c.output)
		for _, in := range c.inputs {
			if in.dd != c.output {
				p.Reads(in.dd)
			}
		}
	}
	return p
}

// Check finds wrong statements and missing DDs.
func (Program) Check(_ context.Context, step *utilities.Step) error {
	_, err := parse(step)
	return err
}

// Run returns 0, or 4 if a member that was selected is missing. It fails with 8, and keeps the members that it has copied.
func (Program) Run(ctx context.Context, step *utilities.Step) (int, error) {
	s := &session{listing: step.Report(report), unloaded: map[string]bool{}}
	s.printf("IEBCOPY MESSAGES AND CONTROL STATEMENTS")
	var err error
	if s.Step, err = library.Of(step); err == nil {
		s.request, err = parse(step)
	}
	for i := 0; err == nil && i < len(s.copies); i++ {
		if err = s.run(s.copies[i]); err != nil {
			err = fmt.Errorf("%s: %w", s.copies[i].where, err)
		}
	}
	if err != nil {
		return ibmutil.Fail(ctx, step, report, rcUnrecoverable, err)
	}
	s.printf("IEB147I END OF JOB - %d WAS HIGHEST SEVERITY CODE", s.rc)
	return s.rc, nil
}

// session is one run.
type session struct {
	library.Step
	*request
	listing  io.Writer
	unloaded map[string]bool // by DD
	rc       int
}

func (s *session) printf(format string, args ...any) {
	fmt.Fprintln(s.listing, words.Printable(fmt.Sprintf(format, args...)))
}

func (s *session) incomplete(format string, args ...any) {
	s.printf(format, args...)
	s.Warnf(format, args...)
	s.rc = rcIncomplete
}

func (s *session) run(c *copyStep) error {
	choice := &choice{copyStep: c, session: s, found: map[selection]bool{}, present: map[string]bool{}}
	var err error
	if s.IsLibrary(c.output) {
		err = choice.copyAll()
	} else {
		err = choice.unload()
	}
	if err != nil {
		return err
	}
	for _, wanted := range c.selected {
		if !choice.found[wanted] {
			s.incomplete("IEB177I %s WAS SELECTED BUT NOT FOUND IN ANY INPUT DATA SET", wanted.name)
		}
	}
	if len(choice.kept) > 0 {
		s.Warnf("%s already in DD %s, and not replaced: %s; R replaces a member", words.Count(len(choice.kept), "member"), c.output, words.List(choice.kept[:min(len(choice.kept), 10)], "and"))
	}
	if len(choice.kept) > 0 && s.mustAllGo {
		s.rc = rcIncomplete
	}
	return nil
}

// choice decides which names of each member go to the output of one copy step.
type choice struct {
	*copyStep
	session *session
	found   map[selection]bool
	present map[string]bool // in the output
	kept    []string        // that were there, and stay
}

// target is a name in the input, and what it becomes.
type target struct {
	from string
	host.Member
}

// targets takes the names of one member, its own first.
func (c *choice) targets(names []string, in input) []target {
	excluded := func(name string) bool {
		return slices.ContainsFunc(c.excluded, func(pattern string) bool { return matches(pattern, name) })
	}
	var chosen []selection
	for _, name := range names {
		if c.selected == nil {
			chosen = append(chosen, selection{name: name})
		}
		for _, wanted := range c.selected {
			// A member is taken from the first input that has it.
			if matches(wanted.name, name) && (!c.found[wanted] || isPattern(wanted.name)) {
				c.found[wanted] = true
				chosen = append(chosen, selection{name, wanted.newName, wanted.replace})
			}
		}
	}
	if c.groups && slices.ContainsFunc(names, excluded) {
		return nil
	} else if c.groups && len(chosen) > 0 {
		chosen = wholeGroup(names, chosen)
	}
	var targets []target
	own, blocked := names[0], false
	for _, s := range chosen {
		t := target{from: s.name, Member: host.Member{Name: s.result()}}
		if s.name == names[0] {
			own = t.Name
		} else {
			t.AliasOf = own
		}
		switch {
		case excluded(s.name) || slices.Contains(targets, t):
		case c.present[t.Name] && !s.replace && !in.replace:
			c.session.printf("IEB1067W %s NOT COPIED BECAUSE IT ALREADY EXISTS IN THE OUTPUT DATA SET", t.Name)
			c.kept, blocked = append(c.kept, t.Name), true
		default:
			targets = append(targets, t)
		}
	}
	if c.groups && blocked {
		return nil
	}
	for _, t := range targets {
		c.present[t.Name] = true
	}
	return targets
}

// wholeGroup adds the names of a member that were not chosen. Replacing one replaces all.
func wholeGroup(names []string, chosen []selection) (group []selection) {
	replace := slices.ContainsFunc(chosen, func(s selection) bool { return s.replace })
	for _, name := range names {
		before := len(group)
		for _, s := range chosen {
			if s.name == name {
				group = append(group, selection{name, s.newName, replace})
			}
		}
		if len(group) == before {
			group = append(group, selection{name: name, replace: replace})
		}
	}
	return group
}

// groupsOf returns the names of each member of a library, its own first. An alias whose member is gone stands alone.
func groupsOf(members []host.Member) (groups [][]string) {
	index := map[string]int{}
	for _, m := range members {
		if m.AliasOf == "" {
			index[m.Name] = len(groups)
			groups = append(groups, []string{m.Name})
		}
	}
	for _, m := range members {
		if at, ok := index[m.AliasOf]; ok {
			groups[at] = append(groups[at], m.Name)
		} else if m.AliasOf != "" {
			groups = append(groups, []string{m.Name})
		}
	}
	return groups
}

// eachTarget visits what is chosen of a library.
func (c *choice) eachTarget(in input, visit func(target) error) error {
	if label := ibmutil.Describe(c.session.Step.Step, in.dd); label.Kind != host.Library {
		c.session.Warnf("DD %s names the member %s, but IEBCOPY takes the whole library; SELECT picks members", in.dd, label.Label)
	}
	members, err := c.session.Directory(in.dd)
	if err != nil {
		return err
	}
	for _, names := range groupsOf(members) {
		for _, t := range c.targets(names, in) {
			if err := visit(t); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *choice) copyAll() (err error) {
	s := c.session
	if c.present, err = s.Names(c.output); err != nil {
		return err
	}
	for _, in := range c.inputs {
		switch {
		case s.SameLibrary(in.dd, c.output):
			c.compress()
		case s.IsLibrary(in.dd):
			err = c.eachTarget(in, func(t target) error { return c.copyMember(in.dd, t) })
		default:
			err = c.load(in)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// compress has nothing to do, since a library here has no dead space.
func (c *choice) compress() {
	c.session.printf("IEB1018I COMPRESSING DD %s: THERE IS NO SPACE TO RECLAIM", c.output)
	if c.selected != nil && len(c.inputs) == 1 {
		c.session.incomplete("the input is the output, which IEBCOPY compresses; SELECT copies and renames only into another library")
		for _, wanted := range c.selected {
			c.found[wanted] = true
		}
	}
}

func (c *choice) copyMember(dd string, t target) error {
	in, err := c.session.ReadMember(dd, t.from)
	if err == nil {
		err = c.session.Store(c.output, t.Member, in)
	}
	return c.done(t, "COPIED", err)
}

func (c *choice) done(t target, how string, err error) error {
	switch {
	case err != nil:
	case t.from != t.Name:
		c.session.printf("IEB155I %-8s HAS BEEN SUCCESSFULLY %s AND IS THE NEW NAME OF %s", t.Name, how, t.from)
	default:
		c.session.printf("IEB154I %-8s HAS BEEN SUCCESSFULLY %s", t.Name, how)
	}
	return err
}

// load can read each member only once, so its further names are copied from the first.
func (c *choice) load(from input) error {
	s := c.session
	packed, err := s.Unpack(from.dd, recfm.Unload)
	if err != nil {
		return err
	}
	return errors.Join(packed.Each(func(names []string, in host.Input) (err error) {
		targets := c.targets(names, from)
		for i := 0; i < len(targets) && err == nil; i++ {
			if i == 0 {
				err = s.Store(c.output, targets[i].Member, in)
			} else {
				err = s.Duplicate(c.output, targets[0].Name, targets[i].Member)
			}
			err = c.done(targets[i], "LOADED", err)
		}
		return err
	}), packed.Close())
}
