package jcl_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/jobs/jcl"
)

const sample = `//* Nightly copy
//NIGHTLY  JOB (1),'OPS',CLASS=A,NOTIFY=&SYSUID
//         SET HLQ=PROD,LIB=&HLQ..LIB,MODE=SHR,RUN=1
//* First, the cards
//POST     EXEC PGM=POST,PARM='RUN=&RUN',REGION=0M
//IN       DD DSN=&LIB(A),DISP=&MODE   the master
//         DD DSN=&HLQ..B,DISP=SHR,UNIT=SYSDA
//SYSIN    DD *
 ONE\TWO
/*
//         SET RUN=2
//CLEAN    IF ¬ABEND THEN
//COPY     EXEC PGM=IEBGENER,PARM=&RUN
//         ENDIF
`

func TestDeckText(t *testing.T) {
	fsys, _ := files(t, sample)
	job, err := jcl.Import(fsys, "j.jcl", jcl.Options{HasProgram: func(name string) bool { return name == "IEBGENER" }})
	if err != nil {
		t.Fatal(err)
	}
	// MODE decides how its DD is translated and RUN has two values, so neither can stay a symbol.
	const want = `# Imported from j.jcl.
# Dropped, having no meaning here: CLASS, NOTIFY, REGION, UNIT.

# Nightly copy
name = "NIGHTLY"

[symbols]
HLQ = "PROD"
LIB = "${HLQ}.LIB"

[conditions]
CLEAN = "NOT ABEND"

[programs]
# jobrun lacks these programs, and a step that runs one abends S806. Fill in each as a command,
# as { cobol = "NAME.cbl" }, or as a stand-in that does nothing, { rc = 0 }.
# POST = { command = ["./post"] }

# First, the cards
[[step]]
name = "POST"
pgm = "POST"
parm = "RUN=1"
[step.dd]
# the master
IN = [
  { dsn = "${LIB}(A)", disp = "SHR" },
  { dsn = "${HLQ}.B", disp = "SHR" },
]
SYSIN.data = '''
 ONE\TWO
'''

[[step]]
name = "COPY"
pgm = "IEBGENER"
parm = "2"
if = "CLEAN"
`
	if diff := cmp.Diff(want, job.Deck); diff != "" {
		t.Error(diff)
	}
	deck, err := jobs.Load(fsys, "j.jcl", jobs.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if cards := deck.Steps[0].DDs[1].Parts[0]; cards.Position.String() != "j.jcl:8" || cards.DataLine != 9 {
		t.Errorf("SYSIN is at %s with data on line %d", cards.Position, cards.DataLine)
	}
}

func TestEveryCommentIsKeptOnce(t *testing.T) {
	source, count := "", 0
	for line := range strings.Lines(`//J JOB
/*JOBPARM S=*
//O OUTPUT CLASS=A
// JCLLIB ORDER=A.B
// EXPORT SYMLIST=*
// SET KEPT=A,UNUSED=B
// SET INPLACE='DISP=SHR'
//JOBLIB DD DSN=A.LOAD,DISP=SHR
//OWN PROC
//S EXEC PGM=P
//IN DD DDNAME=LATER
// PEND
//A EXEC OWN
//S.LATER DD DSN=&KEPT,&INPLACE
//  DD DUMMY
// SET LATE=1
// IF RC=0 THEN
// INCLUDE MEMBER=M
// ELSE
//C EXEC FILED
// ENDIF
-- procs/M --
//B EXEC PGM=P
-- procs/FILED --
//FILED PROC
//S EXEC PGM=P
-- end --
`) {
		count++
		source += fmt.Sprintf("//* comment %d.\n%s", count, line)
	}
	fsys, o := files(t, source)
	job, err := jcl.Import(fsys, "j.jcl", jcl.Options{ProcLibs: o.ProcLibs})
	if err != nil {
		t.Fatal(err)
	}
	for i := range count {
		if n := strings.Count(job.Deck, fmt.Sprintf("\n# comment %d.\n", i+1)); n != 1 {
			t.Fatalf("comment %d is there %d times in\n%s", i+1, n, job.Deck)
		}
	}
}

func TestAsPeopleSaveIt(t *testing.T) {
	clean, err := load(t, sample)
	if err != nil {
		t.Fatal(err)
	}
	var images string
	for line := range strings.Lines(sample) {
		images += fmt.Sprintf("%-80s", strings.TrimSuffix(line, "\n"))
	}
	encode := func(page, text string) string {
		p, _ := codepage.Lookup(page)
		data, err := p.Encode(text)
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	for name, data := range map[string]string{
		"cards.bin":   encode("cp037", images),
		"CARDS1047":   encode("cp1047", images),
		"unix.txt":    encode("cp037", strings.ReplaceAll(sample, "\n", "\u0085")),
		"windows.txt": encode("cp1252", strings.ReplaceAll(sample, "\n", "\r\n")) + "\x1a",
		"bom.job":     "\xef\xbb\xbf\n" + sample,
	} {
		fsys := afero.NewMemMapFs()
		if err := afero.WriteFile(fsys, name, []byte(data), 0o644); err != nil {
			t.Fatal(err)
		}
		if deck, err := jobs.Load(fsys, name, jobs.Options{}); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if diff := cmp.Diff(outline(clean), outline(deck)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestOnlyTheMemberOfAReferbackDecidesTheProgram(t *testing.T) {
	fsys, _ := files(t, "// SET HLQ=TEST\n//A EXEC PGM=P\n//LOAD DD DSN=&HLQ..LOAD(GO),DISP=SHR\n//B EXEC PGM=*.A.LOAD")
	job, err := jcl.Import(fsys, "j.jcl", jcl.Options{})
	if err != nil || !strings.Contains(job.Deck, `"${HLQ}.LOAD(GO)"`) || !strings.Contains(job.Deck, `pgm = "GO"`) {
		t.Errorf("got %+v, %v", job, err)
	}
}

// fanOut returns members that each use the next ten times.
func fanOut(use string) string {
	text := "//A EXEC PGM=P\n" + fmt.Sprintf(use, 0)
	for i := range 12 {
		text += fmt.Sprintf("-- procs/M%d --\n", i) + strings.Repeat(fmt.Sprintf(use, i+1), 10)
	}
	return text + "-- procs/M12 --\n// SET A=1\n"
}

func TestRefusals(t *testing.T) {
	const step = "//A EXEC PGM=P\n"
	for _, c := range []struct{ jcl, at, want string }{
		{"//* only a comment", "j.jcl", "no EXEC statement"},
		{step + "//X DD DSN=A.B,\n//B EXEC PGM=P", "j.jcl:2", "no line continues them"},
		{step + "//X DD DSN=A.B\n//  DISP=SHR", "j.jcl:3", "continues nothing"},
		{step + "//X DD DSN=A.B,\n//              DISP=SHR", "j.jcl:3", "begins in column 17"},
		{step + "//X DD " + strings.Repeat(" ", 50) + "DISP=SHR,DSN=AAAA.BBBB", "j.jcl:2", "past column 71"},
		{step + "//X DD " + strings.Repeat(" ", 50) + "DISP=SHR,DSN=AB", "j.jcl:2", "past column 71"},
		{step + " //X DD DUMMY", "j.jcl:2", "columns 1 and 2"},
		{step + "//B EXCE PGM=P", "j.jcl:2", "did you mean EXEC?"},
		{step + "//SET A=1", "j.jcl:2", "put a blank after the //"},
		{step + "//B EXEC PGM=P,PARM='open", "j.jcl:2", "is not closed"},
		{step + "//B EXEC PGM=P,PARM=‘o’k’", "j.jcl:2", "typographic quotes"},
		{step + "//B EXEC PGM=P,COND=(4, LT)\n", "j.jcl:2", "no line continues them"},
		{step + "//B EXEC PGM=P,COND=(4,LT", "j.jcl:2", "do not pair up"},
		{step + "//B EXEC PGM=P,COND=(4,XX)", "j.jcl:2", "not an operator"},
		{step + "//B EXEC PGM=P,COND=(4,LT,C)", "j.jcl:2", "no such step"},
		{step + "//B EXEC PGM=P,COND=(4,LT,C)\n//C EXEC PGM=P", "j.jcl:2", "name an earlier step"},
		{step + "//B EXEC REGION=1M", "j.jcl:2", "EXEC needs PGM"},
		{step + "//B EXEC PGM=&P", "j.jcl:2", "--set P=VALUE"},
		{step + "//B EXEC PGM=P,ABDISPCC=(4,GT)", "j.jcl:2", "cannot honour"},
		{step + "//B EXEC PGM=P,PARM=&V&V&V\n-- set V=" + strings.Repeat("x", 34) + " --", "j.jcl:2", "102 characters"},
		{step + "//X DD DSN=A.B,DIPS=SHR", "j.jcl:2", "did you mean DISP?"},
		{step + "//X DD DSN=A.B,DSN=A.C", "j.jcl:2", "coded twice"},
		{step + "//X DD DSN=A.B,DISP=(NEW,KEPT)", "j.jcl:2", "not KEPT"},
		{step + "//X DD DSN=&H..B,DISP=SHR", "j.jcl:2", "--set H=VALUE"},
		{step + "//X DD DSN=&H..B\n//Y DD DSN=&H..C\n//Z DD DSN=&H..D", "j.jcl:2", "H=VALUE (also at lines 3, 4)"},
		{"//P PROC H=,M=\n" + step + "//X DD DSN=&H..B(&M)", "j.jcl:3", "give &H or &M a value with --set"},
		{"//P PROC M=\n" + step + "//X DD DSN=A.B(&M)\n// PEND\n//C EXEC P", "j.jcl:3", "on the EXEC that calls procedure P"},
		{step + "//X DD DSN=../../ETC", "j.jcl:2", "not a dataset name"},
		{step + "//X DD DSN=A.B,PATH='/x'", "j.jcl:2", "exclude each other"},
		{step + "//X DD DSN=A.B,SUBSYS=BLSR", "j.jcl:2", "cannot honour"},
		{step + "//X DD DSN=*.Y\n//Y DD DUMMY", "j.jcl:2", "no DD Y before"},
		{step + "//X DD DSN=*.B.Y", "j.jcl:2", "no earlier step is named B"},
		{step + "//  DD DUMMY", "j.jcl:2", "there is none"},
		{step + "//S.X DD DUMMY", "j.jcl:2", "calls none"},
		{"//X DD DUMMY\n" + step, "j.jcl:1", "before the first EXEC"},
		{"//J JOB TYPRUN=COPY\n" + step, "j.jcl:1", "cannot honour"},
		{"//J JOB RESTART=B\n" + step, "j.jcl:1", "no such step"},
		{"//J JOB\n" + step + "//K JOB\n" + step, "j.jcl:3", "a second job"},
		{"//J JOB\n" + step + "//\n//K JOB\n" + step, "j.jcl:4", "a second job"},
		{step + "// IF RC=0 THEN\n" + step, "j.jcl:2", "no ENDIF"},
		{step + "// IF RC=0\n" + step + "// ENDIF", "j.jcl:2", "no THEN"},
		{step + "// IF A THEN\n" + step + "// ENDIF", "j.jcl:2", "A is not a test"},
		{step + "// IF B.RC=0 THEN\n" + step + "// ENDIF", "j.jcl:2", "no such step"},
		{step + "// ELSE", "j.jcl:2", "no IF before it"},
		{step + "//B EXEC NOPE,V=1\n//S.X DD DUMMY\n//C EXEC PGM=P,COND=(0,NE,B.S)\n//X DD DSN=*.B.S.Y", "j.jcl:2", "--proclib"},
		{step + "// INCLUDE MEMBER=NOPE", "j.jcl:2", "--proclib"},
		{step + "// INCLUDE MEMBER=../J.JCL", "j.jcl:2", "was not found"},
		{step + "//B EXEC SORTD,PARM.NOPE=1", "j.jcl:2", "its steps are SORT"},
		{step + "//B EXEC SORTD\n//NOPE.X DD DUMMY", "j.jcl:3", "its steps are SORT"},
		{step + "//B EXEC SORTD,PGM.SORT=Q", "j.jcl:2", "cannot be overridden"},
		{step + "//P PROC\n" + step, "j.jcl:2", "no PEND"},
		{step + "//B EXEC P\n-- procs/P --\n//* one\n//S EXEC PGM=P\n//X DD DSN=1A", "procs/P:3", "must start with a letter"},
		{step + "//B EXEC P\n-- procs/P --\n//S EXEC Q\n-- procs/Q --\n//S EXEC P\n//T EXEC P", "procs/Q:1", "calls itself: P > Q > P"},
		{step + "// INCLUDE MEMBER=M\n-- procs/M --\n// INCLUDE MEMBER=M", "procs/M:1", "includes itself"},
		{strings.Repeat(step, 256), "j.jcl:256", "at most 255 steps"},
		{step + strings.Repeat("// IF RC=0 THEN\n", 16), "j.jcl:17", "more than 15 deep"},
		{step + "// SET A=X\n" + strings.Repeat("// SET A=&A&A&A&A\n", 40), "j.jcl", "grows past 8 MiB"},
		{fanOut("//S EXEC M%d\n"), "procs/M11:1", "M12 has no EXEC"},
		{fanOut("//S EXEC M%d\n") + step, "procs/M11:5", "at most 255 steps"},
		{fanOut("// INCLUDE MEMBER=M%d\n"), "j.jcl", "grows past 8 MiB"},
	} {
		_, err := load(t, c.jcl)
		var errs jobs.Errors
		if !errors.As(err, &errs) || len(errs) != 1 || errs[0].Position.String() != c.at || !strings.Contains(errs[0].Message, c.want) {
			t.Errorf("%.200s\ngives %.500v\nwant one error at %s with %q", c.jcl, err, c.at, c.want)
		}
	}
}

func TestAllErrorsAtOnce(t *testing.T) {
	_, err := load(t, "//A EXEC PGM=P\n//X DD DSN=1A\n//Y DD DSN=&H..A\n//B EXEC PGM=P,COND=(0,NE,Z)\n//C EXEC NOPE\n")
	var errs jobs.Errors
	errors.As(err, &errs)
	var lines []int
	for _, e := range errs {
		lines = append(lines, e.Position.Line)
	}
	if !cmp.Equal(lines, []int{2, 3, 4, 5}) {
		t.Errorf("got %v", err)
	}
}

// FuzzImport holds the import to this: whatever it accepts is TOML, with an origin for each line.
func FuzzImport(f *testing.F) {
	f.Add(sample)
	f.Add("//P PROC A=&B\n//S EXEC PGM=*.S.X,PARM=(&A,'B')\n//X DD DDNAME=Y\n// PEND\n//C EXEC P,COND.S=EVEN\n//S.Y DD DATA,DLM=ZZ,SYMBOLS=JCLONLY\n&A(1:2) x\nZZ\n// DD DCB=(*.X,LRECL=1K),SPACE=(1,(1,1,1)),PATHDISP=DELETE\n")
	f.Fuzz(func(t *testing.T, text string) {
		fsys := afero.NewMemMapFs()
		if err := afero.WriteFile(fsys, "j.jcl", []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		job, err := jcl.Import(fsys, "j.jcl", jcl.Options{HasProgram: func(string) bool { return false }})
		if err != nil {
			return
		}
		if lines := strings.Count(job.Deck, "\n"); lines != len(job.Origins) {
			t.Errorf("%d lines have %d origins", lines, len(job.Origins))
		}
		if _, err := jobs.Load(fsys, "j.jcl", jobs.Options{}); err != nil && (strings.Contains(err.Error(), "TOML") || strings.Contains(err.Error(), "already defined")) && !strings.Contains(strings.ToUpper(text), "TOML") {
			t.Errorf("%v in\n%s", err, job.Deck)
		}
	})
}
