package syntax

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/control"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
)

var operations = strings.Fields("SORT MERGE OPTION INCLUDE OMIT INREC OUTREC SUM DUPKEYS OUTFIL RECORD ALTSEQ JOINKEYS JOIN REFORMAT DEBUG MODS END")

// Control is the statements that count for one run.
type Control struct {
	Cards      []host.Card // all that were read, for the listing
	Statements []control.Statement
	// Overrides are the OPTION statements of the parm and of DFSPARM, the strongest last.
	Overrides []Override
}

// Override is an OPTION statement that wins over those of SYSIN.
type Override struct {
	control.Statement
	Parm bool // its operands are spelled as in a parm
}

// Kind names what a statement is for. A run has one statement of each kind but OPTION, OUTFIL and JOINKEYS.
func Kind(operation string) string {
	switch operation {
	case "MERGE":
		return "SORT"
	case "OMIT":
		return "INCLUDE"
	case "DUPKEYS":
		return "SUM"
	}
	return operation
}

// Read returns the statements of a DD, which the step may lack.
func Read(dds host.DDs, dd string, log host.Log) (*Control, error) {
	c := new(Control)
	statements, err := c.read(dds, dd, log)
	if err != nil {
		return c, err
	}
	c.Statements, err = sift(statements, log)
	return c, err
}

func (c *Control) read(dds host.DDs, dd string, log host.Log) ([]control.Statement, error) {
	cards, err := ibmutil.Statements(dds, dd)
	if err != nil {
		return nil, err
	}
	c.Cards = append(c.Cards, cards...)
	return control.Statements(cards, operations, log)
}

// sift refuses what is no statement, and drops a statement that repeats an earlier one's operation.
func sift(statements []control.Statement, log host.Log) (kept []control.Statement, err error) {
	var errs []error
	for _, s := range statements {
		at := slices.IndexFunc(kept, func(earlier control.Statement) bool { return Kind(earlier.Operation) == Kind(s.Operation) })
		switch {
		case s.Operation == "MODS":
			errs = append(errs, s.BlameOperation(errors.New("jobrun does not support exits; do the work of E15 or E35 in a step before or after this one")))
		case strings.ContainsAny(s.Operation, "=,()"):
			errs = append(errs, s.BlameOperation(errors.New("this is no statement; if it continues the line before, end that line with a comma")))
		case !slices.Contains(operations, s.Operation):
			errs = append(errs, s.BlameOperation(fmt.Errorf("jobrun does not support this statement%s", ibmutil.Suggest(s.Operation, operations))))
		case at < 0 || s.Operation == "OPTION" || s.Operation == "OUTFIL" || s.Operation == "JOINKEYS":
			kept = append(kept, s)
		case kept[at].Operation == s.Operation:
			log.Warnf("%s: the step already has %s at %s, so this one is ignored, as on z/OS (ICE002I)", s.Where, s.Operation, kept[at].Where)
		default:
			errs = append(errs, s.BlameOperation(fmt.Errorf("the step already has %s at %s, and can have only one of them", kept[at].Operation, kept[at].Where)))
		}
	}
	return kept, errors.Join(errs...)
}

// ParmDD returns the DD whose statements override all others. $ORTPARM counts only if DFSPARM is absent.
func ParmDD(dds host.DDs) string {
	if !dds.Has("DFSPARM") && dds.Has("$ORTPARM") {
		return "$ORTPARM"
	}
	return "DFSPARM"
}

// Override adds the options of a parm, and then DFSPARM, each of whose other statements replaces those of its kind.
func (c *Control) Override(dds host.DDs, parm string, log host.Log) error {
	if parm != "" {
		c.Overrides = append(c.Overrides, Override{control.Statement{Where: "parm", Operation: "OPTION", Operands: parm}, true})
	}
	all, err := c.read(dds, ParmDD(dds), log)
	if err != nil {
		return err
	}
	var statements []control.Statement
	for _, s := range all {
		switch {
		case s.Operation == "OPTION":
			c.Overrides = append(c.Overrides, Override{s, false})
		case !slices.Contains(operations, s.Operation): // bare options, as in a parm
			if s.Operands != "" {
				log.Warnf("%s: a blank ends the options, so %q is a remark", s.Where, s.Operands)
			}
			c.Overrides = append(c.Overrides, Override{control.Statement{Where: s.Where, Operation: "OPTION", Operands: strings.TrimSuffix(s.Operation, ",")}, true})
		default:
			statements = append(statements, s)
		}
	}
	if statements, err = sift(statements, log); err != nil {
		return err
	}
	// OUTFIL statements add up; for a DD that both name, DFSPARM's comes first and so wins.
	c.Statements = slices.Concat(statements, slices.DeleteFunc(c.Statements, func(old control.Statement) bool {
		return old.Operation != "OUTFIL" && slices.ContainsFunc(statements, func(s control.Statement) bool { return Kind(s.Operation) == Kind(old.Operation) })
	}))
	return nil
}

// All returns the statements of a kind.
func (c *Control) All(kind string) (found []control.Statement) {
	for _, s := range c.Statements {
		if Kind(s.Operation) == kind {
			found = append(found, s)
		}
	}
	return found
}

// First returns the first statement of a kind, or one without an Operation.
func (c *Control) First(kind string) control.Statement {
	return append(c.All(kind), control.Statement{})[0]
}

// Find returns the operand of a statement that has one of the names. A statement that is wrong has none.
func Find(s control.Statement, names ...string) (control.Operand, bool) {
	operands, _ := control.ParseOperands(s.Operands)
	for _, o := range operands {
		if slices.Contains(names, o.Name()) {
			return o, true
		}
	}
	return control.Operand{}, false
}

// Renamed returns the value that the overrides give an option such as SORTIN=, or else the usual one.
func (c *Control) Renamed(option, usual string) string {
	for _, s := range c.Overrides {
		if o, found := Find(s.Statement, option); found && o.Value() != "" {
			usual = o.Value()
		}
	}
	return usual
}

// Merges reports whether there is a MERGE statement that no COPY overrides.
func (c *Control) Merges() bool {
	options := c.All("OPTION")
	for _, o := range c.Overrides {
		options = append(options, o.Statement)
	}
	copies := slices.ContainsFunc(options, func(s control.Statement) bool {
		_, found := Find(s, "COPY")
		return found
	})
	fields, _ := Find(c.First("SORT"), "FIELDS")
	return c.First("SORT").Operation == "MERGE" && fields.Value() != "COPY" && !copies
}
