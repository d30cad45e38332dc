package iebgener

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jobrun-project/jobrun/internal/control"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/step/library"
	"github.com/jobrun-project/jobrun/utilities"
)

const longestRecord = 32760

// output is a member, or with no names the sequential dataset, and the groups of records that go to it.
type output struct {
	names  []string // its own first
	groups []group
}

// group is the records up to one that ident matches, or without an ident all that are left.
type group struct {
	where  string
	ident  *piece
	fields []piece // none leaves the records as they are
}

// piece is a FIELD or an IDENT. Its places count from 0, and leave the RDW out.
type piece struct {
	text       string // as written
	length     int
	from, to   int
	literal    string
	isLiteral  bool
	conversion string // PZ, ZP or ""
	data       []byte // literal, in the records' code page
}

// parse returns no outputs where the statements ask for a plain copy, and whether there are any statements.
func parse(step *utilities.Step) (outputs []output, stated bool, err error) {
	cards, err := ibmutil.Statements(step, "SYSIN")
	if err != nil {
		return nil, false, err
	}
	statements, err := control.Statements(cards, []string{"GENERATE", "RECORD", "MEMBER", "EXITS", "LABELS"}, step.Log)
	if err != nil {
		return nil, false, err
	}
	for _, s := range statements {
		if outputs, err = addStatement(outputs, s); err != nil {
			return nil, false, s.Blame(err)
		}
	}
	return outputs, len(statements) > 0, nil
}

func addStatement(outputs []output, s control.Statement) ([]output, error) {
	operands, err := control.ParseOperands(s.Operands)
	switch {
	case s.Operation == "GENERATE": // it only sizes the tables of other statements
		return outputs, nil
	case err != nil:
		return nil, err
	case s.Operation == "LABELS" && strings.EqualFold(s.Operands, "DATA=NO"):
		return outputs, nil
	case s.Operation == "MEMBER":
		if len(outputs) > 0 && outputs[0].names == nil {
			return nil, errors.New("it must come before the RECORD statements of its member")
		}
		names, err := parseNames(outputs, operands)
		return append(outputs, output{names: names}), err
	case s.Operation == "RECORD":
		if len(outputs) == 0 {
			outputs = []output{{}}
		}
		g, err := parseRecord(s.Where, operands)
		last := &outputs[len(outputs)-1]
		last.groups = append(last.groups, g)
		return outputs, err
	case s.Operation == "LABELS" || s.Operation == "EXITS":
		return nil, errors.New("jobrun does not support this statement, since it has no user labels and calls no exits")
	}
	return nil, errors.New("IEBGENER has no such statement; it has GENERATE, MEMBER and RECORD")
}

func parseNames(earlier []output, operands []control.Operand) (names []string, err error) {
	if len(operands) != 1 || operands[0].Key != "NAME" {
		return nil, errors.New("it needs NAME=name, or NAME=(name,alias)")
	}
	for _, value := range operands[0].Values() {
		if err := library.CheckName(value.Name()); err != nil {
			return nil, err
		}
		if slices.Contains(names, value.Name()) || slices.ContainsFunc(earlier, func(o output) bool { return slices.Contains(o.names, value.Name()) }) {
			return nil, fmt.Errorf("the name %s is given twice, so the records of the first would be lost", value.Name())
		}
		names = append(names, value.Name())
	}
	return names, nil
}

func parseRecord(where string, operands []control.Operand) (group, error) {
	g := group{where: where}
	for _, o := range operands {
		values := make([]string, 4)
		if len(o.Values()) > len(values) {
			return g, fmt.Errorf("%s has too many values", o.Text)
		}
		for i, value := range o.Values() {
			values[i] = value.Text
		}
		var p piece
		var err error
		switch o.Key {
		case "FIELD":
			p, err = parsePiece(o.Text, values[0], values[1], values[2], values[3])
			g.fields = append(g.fields, p)
		case "IDENT":
			p, err = parsePiece(o.Text, values[0], values[1], values[3], values[2])
			if err == nil && (!p.isLiteral || p.conversion != "" || values[0] == "" || values[2] == "" || g.ident != nil) {
				err = fmt.Errorf("%s: write IDENT=(length,'text',column), once", o.Text)
			}
			g.ident = &p
		case "IDENTG", "LABELS":
			err = fmt.Errorf("jobrun does not support %s", o.Key)
		default:
			err = fmt.Errorf("%q is neither FIELD= nor IDENT=", o.Text)
		}
		if err != nil {
			return g, err
		}
	}
	return g, nil
}

func parsePiece(text, length, source, conversion, column string) (p piece, err error) {
	number := func(digits string, byDefault int) int {
		n, bad := strconv.ParseUint(digits, 10, 16)
		if digits == "" {
			return byDefault
		}
		if bad != nil || n == 0 || n > longestRecord {
			err = fmt.Errorf("%s: %s is not a number from 1 to 32,760", text, digits)
		}
		return int(n)
	}
	p = piece{text: text, length: number(length, 80), to: number(column, 1) - 1, conversion: strings.ToUpper(conversion)}
	p.literal, p.isLiteral = control.Unquote(source)
	if !p.isLiteral {
		p.from = number(source, 1) - 1
	}
	switch {
	case err != nil:
	case p.conversion != "" && p.conversion != "PZ" && p.conversion != "ZP":
		err = fmt.Errorf("%s: jobrun does not support the conversion %s; it has PZ and ZP", text, conversion)
	case p.isLiteral && len([]rune(p.literal)) > p.length:
		err = fmt.Errorf("%s: the text is longer than %d", text, p.length)
	}
	return p, err
}
