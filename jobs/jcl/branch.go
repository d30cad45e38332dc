package jcl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/cond"
)

// condition is the expression of an IF statement.
type condition struct {
	at         position
	name       string
	expression string
	used       bool
}

// branch is the THEN or the ELSE of an IF statement.
type branch struct {
	*condition
	otherwise bool
}

func (c *converter) branch(st statement, s *scope) {
	c.comments = append(c.comments, st.comments...)
	open := len(c.branches) - 1
	switch {
	case st.op == "IF" && len(c.branches) == maxNesting:
		c.stop(st.at, "IF statements are nested more than %d deep", maxNesting)
	case st.op == "IF":
		c.branches = append(c.branches, branch{condition: c.condition(st, s)})
	case open < s.depth:
		c.errs.Addf(st.at, "%s has no IF before it", st.op)
	case st.op == "ENDIF":
		c.branches = c.branches[:open]
	case c.branches[open].otherwise:
		c.errs.Addf(st.at, "the IF on line %d has had its ELSE; is an ENDIF missing?", c.branches[open].at.Line)
	default:
		c.branches[open].otherwise = true
	}
}

func (c *converter) condition(st statement, s *scope) *condition {
	made := &condition{at: st.at, name: st.name, expression: "RC = 0"}
	taken := slices.ContainsFunc(c.conditions, func(other *condition) bool { return other.name == made.name })
	if taken || cond.CheckName(made.name) != nil || strings.Contains(made.name, "_") {
		made.name = fmt.Sprintf("IF_%d", len(c.conditions)+1)
	}
	c.conditions = append(c.conditions, made)
	if len(c.conditions) > maxSteps*maxNesting {
		c.stop(st.at, "the job has more IF statements than its %d steps could use", maxSteps)
	}
	text := c.operators.name(c.national.name(c.symbols.fix(c.substitute(st.operands, s))))
	expr, err := cond.ParseExpr(text)
	switch {
	case err == nil && len(expr.Conditions()) == 0:
		expr.RenameSteps(func(name string) string { return c.stepName(st.at, name, s) })
		made.expression = expr.String()
	case !c.defined(st.at, text):
	case c.pageHint(text, "|"+codepage.Nationals) != "" && err != nil:
		c.errs.Addf(st.at, "IF %s: %v. %s", text, err, c.pageHint(text, "|"+codepage.Nationals))
	case err != nil:
		c.errs.Addf(st.at, "IF %s: %v", text, err)
	default:
		c.errs.Addf(st.at, "IF %s: %s is not a test; use RC, ABEND, ABENDCC or RUN, as in %[2]s.RC = 0", text, expr.Conditions()[0])
	}
	return made
}

func (c *converter) closeBranches(s *scope) {
	for _, open := range c.branches[s.depth:] {
		if !c.stopped {
			c.errs.Addf(open.at, "the IF statement has no ENDIF")
		}
	}
	c.branches = c.branches[:s.depth]
}

// guard returns the branches that the step of st is in.
func (c *converter) guard(st statement) []branch {
	if len(c.steps) == 0 && len(c.branches) > 0 {
		c.notes.Addf(st.at, "the first step of a job runs whatever the IF before it says, as on z/OS")
		return nil
	}
	for _, b := range c.branches {
		b.used = true
	}
	return slices.Clone(c.branches)
}

// ifText returns a guard as a step's if.
func ifText(guard []branch) string {
	terms := make([]string, len(guard))
	for i, b := range guard {
		terms[i] = b.name
		if b.otherwise {
			terms[i] = "NOT " + b.name
		}
	}
	return strings.Join(terms, " AND ")
}
