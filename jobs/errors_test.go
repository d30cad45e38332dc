package jobs

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/text/located"
)

const (
	stepA = "[[step]]\nname = 'A'\npgm = 'ADACMP'\n"
	stepB = "[[step]]\nname = 'B'\npgm = 'P'\n"
)

// mistake is a deck with one mistake, on the line that ends in #!, or in the file as a whole.
type mistake struct{ deck, want string }

func ddMistake(value, want string) mistake { return mistake{stepA + "dd.X = " + value + " #!", want} }

func expectMistake(lines, want string) mistake {
	return mistake{stepA + "dd = { X = 'x', NUL = { dummy = true } }\n[step.expect]\n" + lines + " #!", want}
}

// shapeMistakes are those that the schema finds too.
func shapeMistakes() []mistake {
	return []mistake{
		{"", "no steps"},
		{"[step] #!\nname = 'A'", "double brackets"},
		{"maxrc = 4 #!\n" + stepA, `unknown key "maxrc" in the job; did you mean "max_rc"?`},
		{"format = 2 #!\nnovelty = 1\n" + stepA, "use a newer jobrun"},
		{"format = 0 #!\n" + stepA, "no format 0"},
		{"max_rc = 4096 #!\n" + stepA, "from 0 to 4095"},
		{"max_rc = 4.5 #!\n" + stepA, "must be a whole number"},
		{"name = '../up' #!\n" + stepA, "not a job name"},
		{"pgm = 'X' #!\n" + stepA, "belongs to a step"},
		{stepA + "max_rc = 4 #!", "move it above the first [[step]]"},
		{stepA + "SYSIN = 'x' #!", "put it under [step.dd]"},
		{stepA + stepB + "program = 'x' #!", `did you mean "pgm"?`},
		{stepA + "zzzzzz = 1 #!", "the nearest is"},
		{"[[step]] #!\nname = 'A'", "has no pgm"},
		{"[[step]]\npgm = 'P'\nname = 'A.B.C' #!", "at most one dot"},
		{"[[step]]\npgm = 'P'\nname = '..' #!", "not a step name"},
		{stepA + "timeout = 90 #!", `such as "90s"`},
		{stepA + "cond = 4 #!", "must be a string"},
		{stepA + "dd.'../X' = 'x' #!", "not a DD name"},
		{stepA + "dd.X = [\n'a',\n{ path = 'b',\nrecfn = 'F' }, #!\n]", `did you mean "recfm"?`},
		{"[programs]\nP = { rc = 0, abend = 'S0C7' } #!\n" + stepA, "keep one"},
		{"[programs]\nP = {} #!\n" + stepA, "needs one of"},
		{"[programs]\nP = './p' #!\n" + stepA, "must be a table"},
		{"[programs]\nP.command = './p --fast' #!\n" + stepA, "without a shell"},
		{"[programs]\nP.abend = '0C7' #!\n" + stepA, "not an abend code"},
		{"[programs]\nP = { cobol = 'p', framing = 'tape' } #!\n" + stepA, "only for reading"},
		{"[symbols]\nA = ['x'] #!\n" + stepA, "must be a string"},
		ddMistake("4", "must be a path in quotes"),
		ddMistake("''", "the path is empty"),
		ddMistake("[]", "empty array"),
		ddMistake("{ recfm = 'F' }", "has no source"),
		ddMistake("{ pth = 'x' }", `did you mean "path"?`),
		ddMistake("{ path = 'x', dsn = 'A' }", "keep one source"),
		ddMistake("{ dummy = false }", "without a source"),
		ddMistake("{ data = 'x', disp = 'SHR' }", "disp has no meaning with data"),
		ddMistake("{ dsn = 'A', member = 'M' }", `"A.B(MEMBER)"`),
		ddMistake("{ sysout = 'out.txt' }", "use path"),
		ddMistake("{ dsn = 'A', space = 1 }", "no meaning off the mainframe"),
		ddMistake("{ dsn = 'A', disp = 'CATLG' }", "the status must be NEW, OLD, SHR or MOD"),
		ddMistake("{ dsn = 'A', disp = 'NEW,KEEP,PASS' }", "the abnormal disposition must be"),
		ddMistake("{ path = 'x', recfm = 'FV' }", "not a RECFM"),
		ddMistake("{ path = 'x', lrecl = 40000 }", `write "X"`),
		ddMistake("{ path = 'x', framing = 'rwd' }", "not a framing"),
		ddMistake("{ path = 'x', file = 0 }", "counted from 1"),
		{stepA + "[step.expect] #!", "would check nothing"},
		expectMistake("dd.X = {}", "would check nothing"),
		expectMistake("dd.X.contains = ''", "would check nothing"),
		expectMistake("dd.X.record = 1", `did you mean "records"?`),
		expectMistake("dd.X.records = -1", "not a whole number"),
		expectMistake("dd.X.sha256 = 'abc'", "64 hex digits"),
		expectMistake("dd.X.any_order = true", "has no equals"),
		expectMistake("dd.X.equals = { recfm = 'F' }", "needs the path"),
		expectMistake("dd.X = { equals = 'g', ignore_fields = [''] }", "it is empty"),
		expectMistake("rc = 0\nabend = 'S0C7'", "not both"),
	}
}

func meaningMistakes() []mistake {
	return []mistake{
		{"encoding = 'utf-8' #!\n" + stepA, "not a code page"},
		{"cond = 'EVEN' #!\n" + stepA, "belong on a step"},
		{"jobrc = 'STEP,Z' #!\n" + stepA, "no such step"},
		{"restart = 'Z' #!\n" + stepA, "no such step"},
		{stepA + "[[step]]\npgm = 'P'\nname = 'a' #!", "the step on line 1 is named A too"},
		{stepA + "cond = '(4,LT,B)' #!\n" + stepB, "name an earlier step"},
		{stepA + "if = 'A.RC = 0' #!", "name an earlier step"},
		{stepA + stepB + "if = 'AA.RC = 0' #!", "did you mean A?"},
		{stepA + stepB + "if = 'A' #!", "A is a step, not a condition"},
		{"conditions.CLEAN = 'RC=0'\n" + stepA + "if = 'CLAEN' #!", "did you mean CLEAN?"},
		{"conditions.X = 'B.RC=0' #!\n" + stepA + "if = 'X'\n" + stepB, "has not run when step A is reached"},
		{"conditions.X = 'Z.RUN' #!\n" + stepA, "no such step"},
		{"conditions.X = 'NOT X' #!\n" + stepA, "depends on itself"},
		{"conditions.RC = 'ABEND' #!\n" + stepA, "cannot name a condition"},
		{stepA + "[step.dd]\nX = 'a'\nx = 'b' #!", "same name as X on line 5"},
		{stepA + "[step.dd]\nEBAND = 'a'\nDDEBAND = 'b' #!", "as one DD"},
		{stepA + "[step.dd]\ncond = '(4,LT)' #!", "move it above that line"},
		{"programs.P = { rc = 0, framing = 'rdw' } #!\n" + stepA, "no meaning for a stand-in"},
		{"symbols.HLQ = 'A'\n" + stepA + "dd.X.data = '''\none\n${HQL} #!\n'''", "did you mean HLQ?"},
		{stepA + "parm = '${env:NOPE}' #!", "NOPE is not set"},
		{stepA + "parm = '${OPEN' #!", "no closing }"},
		{"[symbols]\nA = '${B}'\nB = '${A}' #!\n" + stepA + "parm = '${A}'", "by way of itself"},
		ddMistake("'DUMMY'", "{ dummy = true }"),
		ddMistake("'&&TEMP'", "{ dsn ="),
		ddMistake(`"in\new.vb"`, "forward slashes"),
		ddMistake("['x', { sysout = '*' }]", "concatenation"),
		ddMistake("{ dsn = 'A.B', framing = 'xmit' }", "name it with path"),
		ddMistake("{ path = 'x', framing = 'rdw', file = 1 }", "dataset of a tape"),
		ddMistake("{ path = 'x', framing = 'tape', disp = 'NEW' }", "can only be read"),
		ddMistake("{ dsn = 'A', optional = true }", `disp = "SHR"`),
		ddMistake("{ dsn = '*.X' }", "no DD X before this one"),
		ddMistake("{ dsn = '*.Z.X' }", "no such step"),
		{stepA + "dd.X.dsn = '*.B.Y' #!\n" + stepB + "dd.Y = 'y'", "a later step"},
		{stepA + "dd.X.data = ''\ndd.Y.dsn = '*.X' #!", "not a dataset"},
		expectMistake("dd.XX.records = 1", "step A has no DD XX (did you mean X?)"),
		expectMistake("dd.X.records = 1\ndd.DDX.records = 2", "under two names"),
		expectMistake("dd.NUL.contains = 'x'", "is a dummy"),
		expectMistake("dd.X.equals = './x'", "could never fail"),
		expectMistake("dd.X = { equals = 'g', ignore_columns = ['8-1'] }", "not a column"),
		expectMistake("dd.X = { records = 0, contains = 'x' }", "cannot both"),
		expectMistake("rc = 0\nskipped = true", "a skipped step has no rc"),
		{stepB + "dd.X = 'x'\nexpect.dd.DDX.records = 1 #!", "no DD DDX"},
	}
}

func syntaxMistakes() []mistake {
	return []mistake{
		{stepA + "parm = “O’BRIEN” #!", "typographic quotes"},
		{stepA + `dd.X = "C:\Users\me\in.vb" #!`, "forward slashes"},
		{stepA + `dd.X = "in\data.vb" #!`, "forward slashes"},
		{stepA + `dd.X = "out\" #!`, "forward slashes"},
		{"[[step]]\nname = 'A'\npgm = 'SORT.' #!", "without the full stop"},
		{stepA + "cond = (4,LT) #!", `write cond = "(4,LT)"`},
		{stepA + "timeout = 90s #!", `write timeout = "90s"`},
		{stepA + "dd.X = { dummy = True } #!", "true in lower case"},
		{stepA + "dd.$IN = 'x' #!", `as in "$IN"`},
		{stepA + "pgm = 'Q' #!", "already defined on line 3"},
		{stepA + "dd.X = ['a']\ndd.X = ['b'] #!", "already defined on line 4"},
		{stepA + "dd.X.data = ''' #!\none\n", "never closed"},
		{stepA + "parm = 'open #!\ncond = 'EVEN'", "not valid TOML"},
		{stepA + "<<<<<<< HEAD #!", "unfinished merge"},
		{"```toml #!\n" + stepA + "```\nThat is all.", "Markdown fence"},
		{"//J JOB #!", "extension .jcl"},
		{"a = " + strings.Repeat("[", 1<<20) + " #!", "nested more than"},
		{"a" + strings.Repeat(".a", 1<<19) + " = 1 #!", "nested more than"},
		{strings.Repeat("#", located.MaxSize+1), "larger than 8 MiB"},
	}
}

func TestMistakes(t *testing.T) {
	all := append(append(shapeMistakes(), meaningMistakes()...), syntaxMistakes()...)
	if runtime.GOOS != "windows" {
		all = append(all, ddMistake(`'in\data.vb'`, "only Windows understands"))
	}
	for _, m := range all {
		line := 0
		if before, _, marked := strings.Cut(m.deck, "#!"); marked {
			line = strings.Count(before, "\n") + 1
		}
		_, err := loadFile(t, m.deck, Options{})
		var errs Errors
		if !errors.As(err, &errs) || len(errs) != 1 || errs[0].Position.Line != line || !strings.Contains(errs[0].Message, m.want) {
			t.Errorf("%.200s\ngives %v\nwant one error on line %d with %q", m.deck, err, line, m.want)
		}
	}
}

func TestAllMistakesComeTogetherInOrder(t *testing.T) {
	_, err := loadFile(t, stepA+"parm = '${X}'\ndd.Y = 1\n"+stepB+"typo = 1\ncond = '(4'\n[programs]\nP = 1\n", Options{})
	var errs Errors
	errors.As(err, &errs)
	var lines []int
	for _, e := range errs {
		lines = append(lines, e.Position.Line)
	}
	if !cmp.Equal(lines, []int{4, 5, 9, 10, 12}) {
		t.Errorf("got %v", err)
	}
}

func TestSymbolsCannotExhaustMemory(t *testing.T) {
	deck := "[symbols]\nS0 = 'x'\n"
	for i := range 30 {
		deck += fmt.Sprintf("S%d = '%s'\n", i+1, strings.Repeat(fmt.Sprintf("${S%d}", i), 10))
	}
	if _, err := loadFile(t, deck+stepA, Options{}); err == nil || !strings.Contains(err.Error(), "add more than 8 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestNoFile(t *testing.T) {
	if _, err := Load(afero.NewMemMapFs(), "d.toml", Options{}); err == nil || err.Error() != "d.toml: there is no such file" {
		t.Errorf("got %v", err)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(everyKey)
	for _, m := range meaningMistakes() {
		f.Add(m.deck)
	}
	f.Fuzz(func(t *testing.T, text string) {
		deck, err := loadFile(t, text, Options{})
		var errs Errors
		if (deck == nil) != errors.As(err, &errs) || deck != nil && len(deck.Steps) == 0 {
			t.Errorf("got %+v with %v", deck, err)
		}
	})
}
