package jobs

import (
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/text/located"
	"github.com/jobrun-project/jobrun/internal/text/tomltree"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// tableKind lists the keys that one kind of table may have.
type tableKind struct {
	name string // for messages
	keys string // separated by blanks
}

var (
	jobTable      = tableKind{"the job", "format name catalog spool encoding cond jobrc max_rc needs inputs source copylib restart typrun symbols conditions programs step"}
	programsFile  = tableKind{"a file of programs", "programs symbols"}
	programTable  = tableKind{"a program", "command cobol rc abend framing encoding"}
	stepTable     = tableKind{"a step", "name pgm parm cond if timeout dd expect"}
	partTable     = tableKind{"a DD", "path dsn data sysout dummy disp recfm lrecl blksize framing encoding file member convert copybook views optional gdgorder like dsorg recorg keylen keyoff"}
	expectTable   = tableKind{"[step.expect]", "rc abend skipped dd"}
	expectDDTable = tableKind{"an expectation on a DD", "records equals contains sha256 ignore_columns ignore_fields any_order key sum unique valid"}
	goldenTable   = tableKind{"a golden file", "path recfm lrecl blksize framing encoding file member"}
)

func (k tableKind) has(key string) bool { return slices.Contains(strings.Fields(k.keys), key) }

// table reports whether n is a table, and complains of the keys that it may not have.
func (l *loader) table(n *node, kind tableKind) bool {
	if !l.is(n, tomltree.Table) {
		return false
	}
	for _, child := range n.Children {
		if len(l.errs) < located.MaxMessages && !kind.has(child.Key) {
			l.errorf(child, "unknown key %q in %s; %s", child.Key, kind.name, kind.advice(child.Key))
		}
	}
	return true
}

func (k tableKind) advice(key string) string {
	nearest, likely := words.Nearest(key, strings.Fields(k.keys))
	if other := otherWordFor(key); k.has(other) {
		nearest, likely = other, true
	}
	switch {
	case k == stepTable && jobTable.has(key):
		return "it belongs to the job, so move it above the first [[step]]"
	case k == programsFile && !likely:
		return "put each program under a [programs] line"
	case k == jobTable && stepTable.has(key):
		return "it belongs to a step, so put it under a [[step]] line; a step's tables are [step.dd] and [step.expect]"
	case k == partTable && slices.Contains([]string{"space", "unit", "vol", "volume", "label"}, strings.ToLower(key)):
		return "it has no meaning off the mainframe, so leave it out"
	case likely:
		return `did you mean "` + nearest + `"?`
	case k == stepTable && key == strings.ToUpper(key):
		return "if it is a DD, put it under [step.dd]"
	}
	return `the nearest is "` + nearest + `", of ` + words.List(strings.Fields(k.keys), "and")
}

// otherWordFor knows the slips that are not misspellings.
func otherWordFor(key string) string {
	return map[string]string{
		"program": "pgm", "exec": "pgm", "args": "parm", "when": "if", "time": "timeout", "condition": "cond",
		"dsname": "dsn", "dataset": "dsn", "dcb": "recfm", "format": "recfm", "cards": "data", "text": "data",
		"codepage": "encoding", "cmd": "command", "count": "records", "golden": "equals", "set": "symbols",
	}[strings.ToLower(key)]
}
