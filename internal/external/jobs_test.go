//go:build unix

package external_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/programs"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/jobs"
)

// which tells the order of its letters, and whether its record is "AB" to it.
const which = `IDENTIFICATION DIVISION.
PROGRAM-ID. WHICH.
ENVIRONMENT DIVISION. INPUT-OUTPUT SECTION. FILE-CONTROL. SELECT OPTIONAL F ASSIGN TO IN1.
DATA DIVISION. FILE SECTION. FD F. 1 R PIC XX.
PROCEDURE DIVISION.
    OPEN INPUT F READ F AT END MOVE 'AB' TO R END-READ
    IF R = 'AB' DISPLAY 'READS ' NO ADVANCING.
    IF R < '11' DISPLAY 'LETTERS FIRST' ELSE DISPLAY 'DIGITS FIRST'.
`

func TestCodePageOfAProgram(t *testing.T) {
	const entry, ebcdic, ascii = "programs.WHICH.cobol = 'WHICH.cbl'\n", "READS LETTERS FIRST\n", "READS DIGITS FIRST\n"
	for _, c := range []struct{ name, head, input, shows, logs string }{
		{"an entry without inputs", entry, "", ascii, "latin1, as it states no encoding"},
		{"an entry with an ASCII file", entry, "'ascii'", ascii, "latin1, as it states no encoding"},
		{"an entry with a file of binary data", entry, "'binary'", "DIGITS FIRST\n", "latin1, as it states no encoding"},
		{"an entry with unlabelled EBCDIC", entry, "'ebcdic'", ebcdic, "cp037, as that is the code page of DD IN1"},
		{"an entry with an EBCDIC file", entry, "{ path = 'ebcdic', encoding = 'cp273' }", ebcdic, "cp273, as that is the code page of DD IN1"},
		{"an entry that converts", entry, "{ path = 'ebcdic', convert = true }", ebcdic, "in the order of cp037"},
		{"an entry that states it", entry + "programs.WHICH.encoding = 'cp500'\n", "", ebcdic, "cp500, as its encoding says"},
		{"a source folder", "source = '.'\nencoding = 'cp1047'\n", "", ebcdic, "cp1047, the job's code page"},
		{"a source folder and ASCII", "source = '.'\n", "{ path = 'ascii', encoding = 'latin1' }", ascii, "are ASCII"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t)
			s.write("WHICH.cbl", which)
			s.write("ascii", "AB")
			s.write("binary", "\x7C\x3C")
			s.write("ebcdic", "\xC1\xC2")
			if c.input != "" {
				c.input = "dd.IN1 = " + c.input
			}
			s.write("deck.toml", c.head+"[[step]]\nname = 'GO'\npgm = 'WHICH'\n"+c.input)
			result := s.run("deck.toml")
			if got := s.spooled(result, "GO.SYSOUT"); got != c.shows {
				t.Errorf("it shows %q, want %q\n%s", got, c.shows, told(result.Steps[0]))
			}
			s.wantIn(s.read("spool/DECK/J0000001/job.log"), c.logs)
		})
	}
}

func TestAProgramWithoutFilesComparesInTheJobsOrder(t *testing.T) {
	for _, c := range []struct{ name, head, shows string }{
		{"by default", "", "LETTERS FIRST\n"},
		{"in an ASCII job", "encoding = 'latin1'\n", "DIGITS FIRST\n"},
		{"unless it states its own", "programs.BARE.encoding = 'latin1'\n", "DIGITS FIRST\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t)
			s.write("BARE.cbl", `IDENTIFICATION DIVISION.
PROGRAM-ID. BARE.
DATA DIVISION. WORKING-STORAGE SECTION. 1 R PIC XX VALUE 'AB'.
PROCEDURE DIVISION.
    IF R < '11' DISPLAY 'LETTERS FIRST' ELSE DISPLAY 'DIGITS FIRST'.
`)
			s.write("deck.toml", c.head+"programs.BARE.cobol = 'BARE.cbl'\n[[step]]\nname = 'GO'\npgm = 'BARE'\n")
			result := s.run("deck.toml")
			if got := s.spooled(result, "GO.SYSOUT"); got != c.shows {
				t.Errorf("it shows %q, want %q\n%s", got, c.shows, told(result.Steps[0]))
			}
		})
	}
}

func TestAGroupOfBinaryItemsKeepsItsOrderInASCII(t *testing.T) {
	s := newSite(t)
	s.write("KEYS.cbl", `IDENTIFICATION DIVISION.
PROGRAM-ID. KEYS.
DATA DIVISION. WORKING-STORAGE SECTION.
1 LOWER. 2 FILLER PIC 9(4) COMP VALUE 49.
1 HIGHER. 2 FILLER PIC 9(4) COMP VALUE 65.
PROCEDURE DIVISION.
    IF LOWER < HIGHER DISPLAY 'IN ORDER'.
`)
	s.write("deck.toml", "programs.KEYS.cobol = 'KEYS.cbl'\n[[step]]\nname = 'GO'\npgm = 'KEYS'\n")
	s.wantIn(s.spooled(s.run("deck.toml"), "GO.SYSOUT"), "IN ORDER")
}

// 49 and 65 are the bytes of 1 and A, which EBCDIC has in the other order. The record is AB.
func TestOrderInAnASCIIProgram(t *testing.T) {
	const converted, ascii = "{ path = 'ebcdic', convert = true }", "'ascii'"
	for _, c := range []struct {
		name, head, input, code, shows string
		warns                          bool
	}{
		{"binary groups keep the order of their bytes", "", converted, "IF LESSER < LARGER DISPLAY 'YES'", "YES\n", true},
		{"also when they are moved to text", "", converted, "MOVE LESSER TO R MOVE LARGER TO T(1) IF R < T(1) DISPLAY 'YES'", "YES\n", true},
		{"a counter does not cost EBCDIC's order", "", converted, "INITIALIZE LESSER ADD 1 TO N1 IF R < '11' DISPLAY 'YES'", "YES\n", false},
		{"an ASCII file, where the orders differ", "", ascii, "IF R > '1' DISPLAY 'YES'", "YES\n", true},
		{"one character", "", ascii, "IF R(1:1) > '1' DISPLAY 'YES'", "YES\n", true},
		{"a sort", "", ascii, "MOVE 'AB11' TO G SORT T ASCENDING T DISPLAY G", "11AB\n", true},
		{"where they agree, and equality", "", ascii, "MOVE 'BBAA' TO G SORT T ASCENDING T IF R NOT = '11' AND R < 'AC' DISPLAY G", "AABB\n", false},
		{"a program that states its page", "programs.KEYS.encoding = 'latin1'\n", ascii, "IF R > '1' DISPLAY 'YES'", "YES\n", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t)
			s.write("KEYS.cbl", `IDENTIFICATION DIVISION.
PROGRAM-ID. KEYS.
ENVIRONMENT DIVISION. INPUT-OUTPUT SECTION. FILE-CONTROL. SELECT F ASSIGN TO IN1.
DATA DIVISION. FILE SECTION. FD F. 1 R PIC XX.
WORKING-STORAGE SECTION. 1 LESSER. 2 N1 PIC 9(4) COMP VALUE 49. 1 LARGER. 2 N2 PIC 9(4) COMP VALUE 65. 1 G. 2 T PIC XX OCCURS 2.
PROCEDURE DIVISION.
    OPEN INPUT F READ F `+c.code+".\n")
			s.write("ebcdic", "\xC1\xC2")
			s.write("ascii", "AB")
			s.write("deck.toml", c.head+"programs.KEYS.cobol = 'KEYS.cbl'\n[[step]]\nname = 'GO'\npgm = 'KEYS'\ndd.IN1 = "+c.input)
			result := s.run("deck.toml")
			said := told(result.Steps[0])
			if got := s.spooled(result, "GO.SYSOUT"); got != c.shows || strings.Contains(said, "KEYS.cbl:7: this orders text as ASCII does") != c.warns {
				t.Errorf("it shows %q, want %q and a warning: %v\n%s", got, c.shows, c.warns, said)
			}
		})
	}
}

// member returns a program in fixed format, whose copybook line starts with tabs.
func member(name, code string) string {
	return fmt.Sprintf("       IDENTIFICATION DIVISION.\n       PROGRAM-ID. %s\n       DATA DIVISION.\n       WORKING-STORAGE SECTION.\n"+
		"       COPY WORDS.\n       PROCEDURE DIVISION.\n           %s\n           GOBACK.\n", name, code)
}

func compileStep(step, procedure, source string) string {
	return fmt.Sprintf("//%s EXEC %s\n//COBOL.SYSIN DD *\n%s//COBOL.SYSLIB DD DSN=CEE.SCEESAMP,DISP=SHR\n", step, procedure, source)
}

func TestCompileAndBind(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("copy/words.cpy", "\t\t01  GREETING                         PIC X(5) VALUE 'HELLO'.\n")
	s.options.Copylib = []string{filepath.Join(s.dir, "copy")}
	endings := func(jcl string) (all string) {
		s.write("job.jcl", "//J JOB\n"+jcl)
		result := s.run("job.jcl")
		for _, step := range result.Steps {
			all += step.Name + ": " + told(step) + s.spooled(result, step.Name+".SYSOUT") + s.spooled(result, step.Name+".SYSPRINT") + "\n"
		}
		return all
	}
	caller := member("CALLER", "CALL 'CALLED'")
	s.wantIn(endings(compileStep("A", "IGYWCLG", member("WRONG", "DISPLAY NOWHERE"))),
		"A.COBOL: RC 12.", "000007             DISPLAY NOWHERE", "SYSIN:7: error: 'NOWHERE' is not defined", "A.LKED: skipped", "A.GO: skipped")
	s.wantIn(endings(compileStep("A", "IGYWCLG", caller)), "A.COBOL: RC 0.", "A.LKED: RC 8.", "calls CALLED", "A.GO: skipped")
	s.wantIn(endings("//LIB EXEC PGM=IEFBR14\n//L DD DSN=MY.LOAD,DISP=(NEW,CATLG),DSORG=PO,RECFM=U\n"+
		compileStep("A", "IGYWCL,PGMLIB='MY.LOAD',GOPGM=CALLED", member("CALLED", "DISPLAY GREETING"))+"//LKED.SYSLMOD DD DISP=SHR\n"+
		compileStep("B", "IGYWCLG", caller)+"//LKED.SYSLIB DD DSN=MY.LOAD,DISP=SHR\n// DD DSN=CEE.SCEELKED,DISP=SHR\n"+
		compileStep("C", "IGYWCL", caller)+"//LKED.SYSLMOD DD DSN=MY.LOAD,DISP=SHR\n//LKED.OLD DD DSN=MY.LOAD,DISP=SHR\n"+
		"//LKED.SYSIN DD *\n INCLUDE OLD(CALLED)\n ENTRY CALLER\n ALIAS OTHER\n NAME MAIN(R)\n"),
		"B.GO: RC 0.\nHELLO", "C.LKED: RC 0.")

	s.check(os.RemoveAll(filepath.Join(s.dir, "copy")))
	s.check(os.Remove(filepath.Join(s.dir, "catalog/MY.LOAD/CALLED")))
	s.wantIn(endings("//JOBLIB DD DSN=MY.LOAD,DISP=SHR\n//A EXEC PGM=MAIN\n//B EXEC PGM=OTHER\n//C EXEC PGM=CALLER\n"),
		"A: RC 0.\nHELLO", "B: RC 0.\nHELLO", "C: abend S806")
}

func TestTheBinderReadsNamesInTheJobsCodePage(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("deck.toml", `encoding = "cp285"
[[step]]
name = "COMPILE"
pgm = "IGYCRCTL"
dd.SYSIN.data = """
       IDENTIFICATION DIVISION.
       PROGRAM-ID. PAY.
       PROCEDURE DIVISION. DISPLAY 'PAID'.
"""
dd.SYSLIN = { dsn = "&&OBJECT", disp = "NEW,PASS" }
[[step]]
name = "BIND"
pgm = "IEWL"
dd.OBJECT = { dsn = "&&OBJECT", disp = "OLD,DELETE" }
dd.SYSLIN.data = " INCLUDE OBJECT\n NAME PAY£(R)"
dd.SYSLMOD = { dsn = "LOAD", disp = "NEW,CATLG", dsorg = "PO", recfm = "U" }
[[step]]
name = "GO"
pgm = "PAY$"
dd.STEPLIB = { dsn = "LOAD", disp = "SHR" }
`)
	result := s.run("deck.toml")
	if got := s.spooled(result, "GO.SYSOUT"); got != "PAID\n" {
		t.Errorf("it shows %q\n%s\n%s", got, told(result.Steps[1]), told(result.Steps[2]))
	}
}

func TestPlanFollowsOpenAndCall(t *testing.T) {
	s := &site{T: t, dir: t.TempDir()}
	s.write("FILES.cpy", "SELECT A ASSIGN TO UT-S-READ. SELECT B ASSIGN WRITTEN. SELECT C ASSIGN TO IDLE.\n")
	const head = "IDENTIFICATION DIVISION.\nPROGRAM-ID. %s.\nENVIRONMENT DIVISION. INPUT-OUTPUT SECTION. FILE-CONTROL.\n"
	s.write("SUB.cbl", fmt.Sprintf(head, "SUB")+"SELECT K ASSIGN TO CHANGING INDEXED RECORD KEY X ALTERNATE KEY Y.\nPROCEDURE DIVISION. OPEN I-O K.")
	for call, others := range map[string]host.Access{"'CEEDATE'": host.Ignores, "VARIABLE": host.Unknown, "'ABSENT'": host.Unknown} {
		s.write("MAIN.cbl", fmt.Sprintf(head, "MAIN")+"COPY FILES.\nPROCEDURE DIVISION. OPEN INPUT A, OUTPUT B *> OPEN INPUT C\nCALL 'SUB' CALL "+call+".")
		finder, step := programs.Finder{Deck: &jobs.Deck{Dir: s.dir, Source: []string{"."}}}, &jobs.Step{Program: "MAIN"}
		plan := finder.Plan(step, nil)
		want := map[string]host.Access{"READ": host.Reads, "WRITTEN": host.Writes, "CHANGING": host.Updates, "CHANGIN1": host.Updates, "IDLE": others}
		for _, dd := range slices.Sorted(maps.Keys(want)) {
			if plan.Of(dd) != want[dd] {
				t.Errorf("with CALL %s, DD %s is %q, want %q", call, dd, plan.Of(dd), want[dd])
			}
		}
		if got := strings.ReplaceAll(strings.Join(finder.Sources(step, nil), " "), s.dir+"/", ""); got != "FILES.cpy MAIN.cbl SUB.cbl" {
			t.Errorf("its sources are %s", got)
		}
	}
}

// What an EBCDIC program has SHRINK compress, another such program and the EXPAND step must give back.
func TestSHRINKInEBCDIC(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.check(os.CopyFS(s.dir, os.DirFS("../../examples/shrink")))
	s.write("cobol.toml", strings.ReplaceAll(s.read("cobol.toml"), `"latin1"`, `"cp037"`)+`
[[step]]
name = "BATCH"
pgm = "EXPAND"
dd.INFILE = "out/calls.vb"
dd.TABL00 = "out/calls.fdt"
dd.OUTFILE = { path = "out/batch.txt", framing = "text" }
expect.dd.OUTFILE.equals = "accounts.txt"
`)
	if result := s.run("cobol.toml"); result.ExitCode != 0 || strings.Count(s.read("spool/CALLS/J0000001/job.log"), "runs in cp037") != 2 {
		t.Error(s.read("spool/CALLS/J0000001/job.log"))
	}
}
