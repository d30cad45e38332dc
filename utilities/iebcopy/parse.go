package iebcopy

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/control"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/step/library"
	"github.com/jobrun-project/jobrun/utilities"
)

// request is what the parm and the cards ask for.
type request struct {
	copies    []*copyStep
	mustAllGo bool // RC4NOREP: a member that is not replaced gives return code 4
}

// copyStep is some inputs with the SELECT or EXCLUDE statements that follow them.
type copyStep struct {
	where    string
	output   string
	groups   bool // a member and its aliases go together
	patterns bool // names may hold * and %
	inputs   []input
	selected []selection
	excluded []string
}

type input struct {
	dd      string
	replace bool
}

type selection struct {
	name, newName string
	replace       bool
}

// result returns the name that the member has in the output.
func (s selection) result() string { return cmp.Or(s.newName, s.name) }

func isPattern(name string) bool { return strings.ContainsAny(name, "*%") }

func matches(pattern, name string) bool {
	if !isPattern(pattern) {
		return pattern == name
	}
	found, _ := path.Match(strings.ReplaceAll(pattern, "%", "?"), name) // addMember allows no other special character
	return found
}

// fullName returns the operation or keyword that a short form stands for.
func fullName(word string) string {
	short := map[string]string{"C": "COPY", "CG": "COPYGRP", "CP": "COPYGROUP", "CM": "COPYMOD", "A": "ALTERMOD",
		"S": "SELECT", "E": "EXCLUDE", "I": "INDD", "O": "OUTDD", "M": "MEMBER"}
	if full := short[word]; full != "" {
		return full
	}
	return word
}

func parse(step *utilities.Step) (*request, error) {
	r := new(request)
	implied, err := r.parseParm(step.Parm)
	if err != nil {
		return nil, err
	}
	cards, err := ibmutil.Statements(step, "SYSIN")
	if err != nil {
		return nil, err
	}
	statements, err := control.Statements(cards, strings.Fields("COPY COPYGRP COPYGROUP COPYMOD ALTERMOD SELECT EXCLUDE C CG CP CM A S E"), step.Log)
	if err != nil {
		return nil, err
	}
	if len(statements) == 0 {
		statements = append(statements, implied)
	}
	for _, s := range joinINDD(statements) {
		if err := r.add(s, step); err != nil {
			return nil, s.Blame(err)
		}
	}
	for _, c := range r.copies {
		if len(c.inputs) == 0 {
			return nil, fmt.Errorf("%s: the copy to %s has no INDD", c.where, c.output)
		}
	}
	return r, nil
}

// parseParm returns the statement that stands in for an empty SYSIN.
func (r *request) parseParm(parm string) (control.Statement, error) {
	implied := control.Statement{Where: "with no statements", Operation: "COPY", Operands: "OUTDD=SYSUT2,INDD=SYSUT1"}
	for option := range strings.FieldsFuncSeq(strings.ToUpper(parm), func(r rune) bool { return r == ',' || r == ' ' }) {
		switch name, _, _ := strings.Cut(option, "="); fullName(name) {
		case "COPY", "COPYGRP", "COPYGROUP", "COPYMOD", "ALTERMOD":
			implied.Operation = name
		case "REPLACE":
			implied.Operands = strings.Replace(implied.Operands, "=SYSUT1", "=((SYSUT1,R))", 1)
		case "COMPRESS":
			implied.Operands = "OUTDD=SYSUT2,INDD=SYSUT2"
		case "RC4NOREP":
			r.mustAllGo = true
		case "SIZE", "WORK", "LIST", "LC", "LPP", "LINECOUNT", "CMWA", "SPCLCMOD", "INCORE":
		default:
			return implied, fmt.Errorf("IEBCOPY does not know %s in its parm; it takes COPY, COPYGRP, COPYGROUP, COPYMOD, REPLACE, COMPRESS and RC4NOREP", option)
		}
	}
	return implied, nil
}

// joinINDD mends the statement that has no operation, whose operands were taken for one.
func joinINDD(statements []control.Statement) (joined []control.Statement) {
	for len(statements) > 0 {
		s := statements[0]
		statements = statements[1:]
		if key, _, _ := strings.Cut(s.Operation, "="); fullName(key) == "INDD" {
			operands := s.Operation
			if strings.HasSuffix(operands, ",") {
				operands += s.Operands
			}
			for ; strings.HasSuffix(operands, ",") && len(statements) > 0; statements = statements[1:] {
				operands += statements[0].Operation
			}
			s.Operation, s.Operands = "INDD", operands
		}
		joined = append(joined, s)
	}
	return joined
}

func (r *request) add(s control.Statement, step *utilities.Step) error {
	operands, err := control.ParseOperands(strings.ToUpper(s.Operands))
	if err != nil {
		return err
	}
	operation := fullName(s.Operation)
	switch operation {
	case "COPY", "COPYMOD", "COPYGRP", "COPYGROUP":
		c := &copyStep{where: s.Where, groups: strings.HasPrefix(operation, "COPYGR"), patterns: operation == "COPYGROUP"}
		r.copies = append(r.copies, c)
		return c.setDDs(operands, step)
	case "ALTERMOD":
		return errors.New("jobrun does not support ALTERMOD, which rewrites load modules; leave the statement out")
	case "INDD", "SELECT", "EXCLUDE":
	default:
		return errors.New("IEBCOPY has no such statement; it has COPY, COPYGRP, COPYGROUP, COPYMOD, INDD=, SELECT and EXCLUDE")
	}
	if len(r.copies) == 0 {
		return errors.New("a COPY statement must come first")
	}
	c := r.copies[len(r.copies)-1]
	if operation != "INDD" {
		return c.setMembers(operation, operands)
	}
	if c.selected != nil || c.excluded != nil {
		c = &copyStep{where: s.Where, output: c.output, groups: c.groups, patterns: c.patterns}
		r.copies = append(r.copies, c)
	}
	return c.setDDs(operands, step)
}

func (c *copyStep) setDDs(operands []control.Operand, step *utilities.Step) error {
	for _, o := range operands {
		switch fullName(o.Key) {
		case "OUTDD":
			c.output = o.Value()
		case "INDD":
			if err := c.addInputs(o.Values(), step); err != nil {
				return err
			}
		case "LIST", "MAXBLK", "MINBLK":
		default:
			return fmt.Errorf("%q is none of OUTDD=, INDD= and LIST=; several inputs stand in parentheses, as in INDD=(A,B)", o.Text)
		}
	}
	if c.output == "" {
		return errors.New("it needs OUTDD=name")
	}
	return ibmutil.Require(step, c.output)
}

func (c *copyStep) addInputs(values []control.Operand, step *utilities.Step) error {
	for i, value := range values {
		in := input{dd: value.Word}
		switch {
		case value.Is("R") && i > 0 && !step.Has("R"): // the inner parentheses are left out
			c.inputs[len(c.inputs)-1].replace = true
			continue
		case value.HasList && (len(value.List) > 2 || len(value.List) == 2 && !value.List[1].Is("R")):
			return fmt.Errorf("%s is not an input; write (name,R) to replace members", value.Text)
		case value.HasList:
			in = input{value.List[0].Word, len(value.List) == 2}
		}
		if err := ibmutil.Require(step, in.dd); err != nil {
			return err
		}
		c.inputs = append(c.inputs, in)
	}
	return nil
}

func (c *copyStep) setMembers(operation string, operands []control.Operand) error {
	if len(operands) == 0 || fullName(operands[0].Key) != "MEMBER" {
		return errors.New("it needs MEMBER=(name,name)")
	}
	for _, o := range operands {
		if o.Key != "" && fullName(o.Key) != "MEMBER" {
			return fmt.Errorf("%q is no member", o.Text)
		}
		values := []control.Operand{o}
		if o.Key != "" {
			values = o.Values()
		}
		for _, value := range values {
			if err := c.addMember(operation, value); err != nil {
				return err
			}
		}
	}
	if c.selected != nil && c.excluded != nil && !c.patterns {
		return errors.New("one copy has both SELECT and EXCLUDE, which only COPYGROUP allows")
	}
	return nil
}

func (c *copyStep) addMember(operation string, value control.Operand) error {
	fields := []string{value.Word, "", ""}
	for i, field := range value.List {
		if i == len(fields) || field.HasList || value.Word != "" {
			return fmt.Errorf("%s is not of the form (name,newname,R)", value.Text)
		}
		fields[i] = field.Word
	}
	s := selection{name: fields[0], newName: fields[1], replace: fields[2] == "R"}
	switch err := library.CheckName(strings.NewReplacer("*", "A", "%", "A").Replace(s.name)); {
	case err != nil:
		return library.CheckName(s.name)
	case fields[2] != "" && !s.replace, operation == "EXCLUDE" && s != selection{name: s.name}:
		return fmt.Errorf("%s is not of the form name, or in SELECT (name,newname,R)", value.Text)
	case isPattern(s.name) && (!c.patterns || s.newName != ""):
		return fmt.Errorf("%s: only COPYGROUP takes * and %%, and then no new name", s.name)
	case s.newName != "" && library.CheckName(s.newName) != nil:
		return library.CheckName(s.newName)
	case operation == "EXCLUDE":
		c.excluded = append(c.excluded, s.name)
	case slices.ContainsFunc(c.selected, func(other selection) bool { return other.name != s.name && other.result() == s.result() }):
		return fmt.Errorf("two members would both be named %s, and one of them be lost", s.result())
	case !slices.Contains(c.selected, s):
		c.selected = append(c.selected, s)
	}
	return nil
}
