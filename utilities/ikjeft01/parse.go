package ikjeft01

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/control"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/utilities"
)

type command struct {
	cards []host.Card
	verb  string
	action
}

type action interface {
	// run returns the command's return code. An error is 12, unless it is a Failure with a code of its own.
	run(*session) (rc int, err error)
	declare(*host.Plan, host.Setting)
}

type parser struct {
	Program
	step  *utilities.Step
	lines []*control.Line // still to be read
	// prefix goes in front of names that have no quotes. Until PROFILE says, it is not known.
	prefix      string
	prefixKnown bool
}

// parse returns the commands that are right, and an error for all that are not.
func (p Program) parse(step *utilities.Step) (commands []command, err error) {
	cards, err := ibmutil.Commands(step, input)
	if err != nil {
		return nil, err
	}
	lines, warnings := control.Lines(cards)
	for _, warning := range warnings {
		step.Warnf("%s", warning)
	}
	first, _ := control.Lines([]host.Card{{Text: step.Parm, File: "the parm", Line: 1}}) // a parm is no card, so it may be longer
	r := &parser{Program: p, step: step, lines: append(first, lines...)}
	var errs []error
	for len(r.lines) > 0 {
		l := r.lines[0]
		r.lines = r.lines[1:]
		if len(l.Tokens) == 0 && l.Err == nil {
			continue
		}
		c, err := r.command(l)
		switch {
		case c.verb == "END" || c.verb == "LOGOFF":
			r.lines = nil
		case err != nil:
			errs = append(errs, err)
		default:
			commands = append(commands, c)
		}
	}
	return commands, errors.Join(errs[:min(len(errs), 10)]...)
}

func (r *parser) command(l *control.Line) (c command, err error) {
	c.cards = l.Cards
	if len(l.Tokens) > 0 {
		c.verb = l.Tokens[0]
	}
	if kind := foreign(c.verb); kind != "" {
		r.skipSubcommands(c.verb)
		return c, fmt.Errorf("%s: jobrun does not support %s, which %s; stand in for the step's program under [programs], as with IKJEFT01 = { rc = 0 }", l.Where(), c.verb, kind)
	}
	if l.Err != nil {
		return c, l.Err
	}
	params, err := control.ParseParams(l.Tokens[1:])
	if err == nil {
		c.action, err = r.action(c.verb, params, l.Cards[0])
	}
	if err != nil {
		return c, fmt.Errorf("%s: %s: %w", l.Where(), c.verb, err)
	}
	return c, nil
}

func (r *parser) action(verb string, params []control.Param, card host.Card) (action, error) {
	switch verb {
	case "END", "LOGOFF":
		return nil, nil
	case "ALLOCATE", "ALLOC":
		return r.parseAllocate(params)
	case "FREE", "UNALLOC":
		return r.parseFree(params)
	case "LISTDS", "LISTD":
		return r.parseListds(params)
	case "CALL":
		return r.parseCall(params)
	case "RECEIVE":
		return r.parseReceive(params)
	case "PROFILE", "PROF":
		return r.parseProfile(params)
	case "RENAME", "REN":
		return r.parseRename(params, card)
	case "DELETE", "DEL", "DEFINE", "DEF", "REPRO", "PRINT", "LISTCAT", "LISTC", "ALTER", "BLDINDEX", "BIX", "VERIFY", "VFY", "EXAMINE":
		return r.parseService(verb, params, card)
	}
	known := strings.Fields("ALLOCATE FREE DELETE RENAME LISTDS CALL RECEIVE PROFILE DEFINE REPRO PRINT LISTCAT ALTER BLDINDEX VERIFY")
	return nil, fmt.Errorf("jobrun runs no REXX exec or CLIST, and its TSO has only %s; for others, stand in for the step's program under [programs]%s",
		strings.Join(known, ", "), ibmutil.Suggest(verb, known))
}

// foreign says what a command belongs to, if that is something that jobrun does not have.
func foreign(verb string) string {
	among := func(list string) bool { return slices.Contains(strings.Fields(list), verb) }
	switch {
	case among("DSN RUN BIND REBIND DCLGEN SPUFI"):
		return "is a command of Db2"
	case strings.HasPrefix(verb, "%") || among("EXEC EX EXECIO ALTLIB"):
		return "runs REXX or a CLIST"
	case among("PERMIT PE SETROPTS SETR ADDUSER AU ALTUSER ALU DELUSER DU LISTUSER LU ADDGROUP AG ALTGROUP ALG DELGROUP DG LISTGRP LG CONNECT CO REMOVE " +
		"ADDSD AD ALTDSD ALD DELDSD DD LISTDSD LD RDEFINE RDEF RALTER RALT RDELETE RDEL RLIST RL RACDCERT RACMAP SEARCH SR PASSWORD RVARY"):
		return "is a command of RACF"
	case among("OCOPY OGET OPUT OGETX OPUTX OSHELL BPXBATCH MKDIR MOUNT UNMOUNT"):
		return "works on the files of z/OS UNIX"
	case among("ISPSTART ISPEXEC"):
		return "is a command of ISPF"
	}
	return ""
}

// skipSubcommands passes over what DSN would read, so that it is refused once.
func (r *parser) skipSubcommands(verb string) {
	for ended := verb != "DSN"; !ended && len(r.lines) > 0; r.lines = r.lines[1:] {
		ended = slices.Equal(r.lines[0].Tokens, []string{"END"})
	}
}

// dataset returns the full name that a parameter stands for.
func (r *parser) dataset(p control.Param) (string, error) {
	name := p.String()
	switch {
	case p.Word == "" || p.Word == "*":
		return "", fmt.Errorf("%q is not the name of a dataset", name)
	case p.Quoted:
	case r.prefix != "":
		name = r.prefix + "." + name
	case !r.prefixKnown:
		r.step.Warnf("%s has no quotes, so TSO may put the user's ID in front of it; jobrun does not, unless PROFILE PREFIX(ID) comes first. PROFILE NOPREFIX clears this warning", name)
		r.prefixKnown = true
	}
	return name, nil
}

// datasets takes the list of a keyword, or a positional parameter, which is one name or several in parentheses.
func (r *parser) datasets(list []control.Param) (names []string, err error) {
	if len(list) == 1 && list[0].Word == "" && list[0].HasList {
		list = list[0].List
	}
	if len(list) == 0 {
		return nil, errors.New("the name of a dataset is missing")
	}
	for _, p := range list {
		name, err := r.dataset(p)
		if err != nil {
			return nil, err
		}
		names = append(names, name)
	}
	return names, nil
}

// keywords are the parameters of a command by their full names.
type keywords map[string]control.Param

// parseKeywords takes a keyword cut to any length. Where that fits several, the first of known wins; NAME=OTHER makes NAME a second spelling.
func parseKeywords(params []control.Param, known string) (keywords, error) {
	found, spellings := keywords{}, strings.Fields(known)
	for _, p := range params {
		at := slices.IndexFunc(spellings, func(s string) bool { return strings.HasPrefix(s+"=", p.Word+"=") })
		if at < 0 {
			at = slices.IndexFunc(spellings, func(s string) bool { return strings.HasPrefix(s, p.Word) })
		}
		if at < 0 || p.Word == "" || p.Quoted {
			return nil, fmt.Errorf("jobrun does not support %s%s", p, ibmutil.Suggest(p.Word, spellings))
		}
		name := spellings[at][strings.IndexByte(spellings[at], '=')+1:]
		if found.has(name) {
			return nil, fmt.Errorf("%s is given twice", name)
		}
		found[name] = p
	}
	return found, nil
}

func (k keywords) has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return k[name].Word != "" })
}

// value returns the words in a keyword's parentheses, joined.
func (k keywords) value(name string) (text string) {
	for _, p := range k[name].List {
		text += p.String()
	}
	return text
}

// one returns which of some keywords that exclude each other is given, or "".
func (k keywords) one(names ...string) (string, error) {
	given := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !k.has(name) })
	if len(given) > 1 {
		return "", fmt.Errorf("%s and %s exclude each other", given[0], given[1])
	}
	return strings.Join(given, ""), nil
}

// profile has done its work when it is parsed.
type profile struct{}

func (profile) run(*session) (int, error)        { return 0, nil }
func (profile) declare(*host.Plan, host.Setting) {}

func (r *parser) parseProfile(params []control.Param) (action, error) {
	k, err := parseKeywords(params, "PREFIX NOPREFIX MSGID NOMSGID WTPMSG NOWTPMSG PROMPT NOPROMPT INTERCOM NOINTERCOM PAUSE NOPAUSE MODE NOMODE RECOVER NORECOVER LIST VARSTORAGE")
	if k.has("PREFIX", "NOPREFIX") {
		r.prefix, r.prefixKnown = k.value("PREFIX"), true
	}
	return profile{}, err
}
