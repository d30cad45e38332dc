//go:build unix

package external_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// trial is a program in free format, the DDs of its step, and what it must display and say.
type trial struct {
	name, directive, special, files, data, code, dds string
	shows                                            string   // all of SYSOUT, with | for a line's end
	says                                             []string // in its ending, message and warnings; by default RC 0
	quiet                                            bool     // it draws no warning
}

func (c trial) run(s *site, before string) {
	s.Helper()
	source := c.directive + "\nIDENTIFICATION DIVISION.\nPROGRAM-ID. TRY.\nENVIRONMENT DIVISION.\nCONFIGURATION SECTION.\n" + c.special + "\n"
	if c.files != "" {
		source += "INPUT-OUTPUT SECTION. FILE-CONTROL. " + c.files
	}
	s.write("TRY.cbl", source+"\nDATA DIVISION.\n"+c.data+"\nPROCEDURE DIVISION.\n"+c.code+"\nGOBACK.\n")
	s.write("deck.toml", fmt.Sprintf("source = '.'\n%s\n[[step]]\nname = 'GO'\npgm = 'TRY'\n%s", before, c.dds))
	result := s.run("deck.toml")
	ending := told(result.Steps[len(result.Steps)-1])
	if c.says == nil {
		c.says = []string{"RC 0."}
	}
	s.wantIn(ending, c.says...)
	if warnings := result.Steps[len(result.Steps)-1].Warnings; c.quiet && len(warnings) > 0 {
		s.Errorf("it warns: %q", warnings)
	}
	if got := strings.ReplaceAll(s.spooled(result, "GO.SYSOUT"), "\n", "|"); got != c.shows {
		s.Errorf("%s shows\n%s\nwant\n%s\n%s", c.name, got, c.shows, ending)
	}
}

const working = "WORKING-STORAGE SECTION. "

var languageTrials = []trial{{
	name: "DISPLAY of numbers",
	data: working + "1 P PIC S9(3) COMP-3 VALUE -123. 1 Q PIC S9(3)V99 COMP-3 VALUE 1.5. 1 B PIC S9(4) COMP VALUE 12. 1 Z PIC S99 VALUE 12.\n" +
		"1 G COMP-5. 5 H PIC S99 VALUE -12. 1 F COMP-1 VALUE -1.5.",
	code:  "DISPLAY P ' ' Q ' ' B ' ' Z ' ' H ' ' RETURN-CODE ' ' -1.5 ' ' F",
	shows: "12L 00150 0012 1B 0001K 0000 -1.5 -.15000000E 01|", says: []string{"RC 0.", "TRY.cbl:10: COMP-1 and COMP-2"},
}, {
	name:  "TRUNC(STD), quotients and bad digits",
	data:  working + "1 B PIC S9(4) COMP. 1 N PIC 9(5) VALUE 12345. 1 G VALUE SPACES. 5 U PIC 999. 1 X PIC X(3). 1 R PIC 9. 1 CHAR PIC X.",
	code:  "MOVE N TO B DISPLAY B COMPUTE R = 7 / 2 * 2 DISPLAY R MOVE U TO X ADD 1 TO U DISPLAY X U\nMOVE 9999 TO B ADD 1 TO B ON SIZE ERROR DISPLAY 'SIZE'.",
	shows: "2345|6|   001|SIZE|",
}, {
	name: "options on a CBL line", directive: " CBL TRUNC(BIN),SSRANGE NUMPROC(PFD)",
	data:  working + "1 B PIC S9(4) COMP. 1 N PIC 9(5) VALUE 12345. 1 G. 5 T PIC X OCCURS 3.",
	code:  "MOVE N TO B DISPLAY B\nMOVE 'A' TO T(B)",
	shows: "12345|", says: []string{"U4038", "TRY.cbl:12: ", "subscript of 'T'", "NUMPROC(PFD) is not honoured"},
}, {
	name: "S0C7 names the item and its bytes",
	data: working + "1 X PIC XX VALUE 'AB'. 1 P REDEFINES X PIC S999 COMP-3.", code: "IF P > 0 DISPLAY 'NO'.",
	says: []string{"S0C7", "TRY.cbl:11: 'P' is not numeric", "X'C1C2'", "program TRY"},
}, {
	name: "alphabets, classes and symbolic characters",
	special: "SPECIAL-NAMES. ALPHABET AMERICAN IS STANDARD-1 ALPHABET MINE IS 'B' ALSO 'b' 'A'\n" +
		"SYMBOLIC CHARACTERS AY IS 194 CLASS EARLY IS 'a' THRU 'A'.",
	data: working + "1 G VALUE 'a1ABb'. 5 T PIC X OCCURS 5. 1 X PIC X VALUE AY.",
	code: "SORT T ASCENDING T DISPLAY G SORT T ASCENDING T COLLATING SEQUENCE AMERICAN DISPLAY G\n" +
		"SORT T DESCENDING T COLLATING SEQUENCE MINE DISPLAY G(1:3) X FUNCTION MAX('Z' '0' 'z')\nMOVE 'z' TO X IF X IS EARLY DISPLAY 'EARLY'.",
	shows: "abAB1|1ABab|1aAA0|EARLY|",
}, {
	name: "SORT by packed and binary keys", files: "SELECT W ASSIGN TO SORTWK.",
	data: "FILE SECTION. SD W. 1 R. 5 P PIC S999 COMP-3. 5 B PIC S9(4) COMP.",
	code: "SORT W ASCENDING P DESCENDING B INPUT PROCEDURE FEED OUTPUT PROCEDURE TAKE GOBACK.\n" +
		"FEED. MOVE 410 TO P MOVE 64 TO B RELEASE R MOVE 193 TO B RELEASE R MOVE -1 TO B RELEASE R MOVE -5 TO P RELEASE R MOVE 250 TO P RELEASE R.\n" +
		"TAKE. PERFORM 5 TIMES RETURN W AT END CONTINUE END-RETURN DISPLAY P ' ' B END-PERFORM. DONE.",
	shows: "00N 000J|250 000J|410 0193|410 0064|410 000J|",
}, {
	name: "Language Environment and stand-ins", dds: "parm = 'ONE/TWO/RPTOPTS(ON)'",
	data: working + "1 D. 5 PIC S9(4) COMP VALUE 10. 5 DT PIC X(10) VALUE '1988-05-16'. 1 P. 5 PL PIC S9(4) COMP VALUE 10. 5 PIC X(10) VALUE 'YYYY-MM-DD'.\n" +
		"1 L PIC S9(9) COMP. 1 FC PIC X(12). 1 T PIC X(80).",
	code: "CALL 'CEEDAYS' USING D P L FC DISPLAY L ADD 16 TO L CALL 'CEEDATE' USING L PL T FC DISPLAY T(1:10)\n" +
		"MOVE '1988-02-30' TO DT CALL 'CEEDAYS' USING D P L FC IF FC(1:8) = X'000309CC59C3C5C5' DISPLAY 'BAD DATE' END-IF\n" +
		"CALL 'CEE3PRM' USING T FC DISPLAY T(1:8) '.' CALL 'CEEMOUT' USING D BY CONTENT 2 BY REFERENCE FC CALL 'WAIT' USING L",
	shows: "000148138|1988-06-01|BAD DATE|ONE/TWO .|1988-02-30|", says: []string{"RC 3."},
}, {
	name: "run-time options", dds: "parm = '/UPSI(01000000),STORAGE(00)'",
	special: "SPECIAL-NAMES. UPSI-0 ON STATUS IS FIRST-ON UPSI-1 ON STATUS IS SECOND-ON.",
	code:    "IF SECOND-ON AND NOT FIRST-ON DISPLAY 'SECOND'.", shows: "SECOND|", says: []string{"RC 0.", "STORAGE has no effect"},
}, {
	name: "a group that holds its own count",
	data: working + "1 G. 5 N PIC 9 VALUE 1. 5 T PIC X OCCURS 1 TO 3 DEPENDING N.", code: "MOVE '3abc' TO G DISPLAY G", shows: "3abc|",
}, {
	name: "an item behind a table of varying length",
	data: working + "1 G. 5 N PIC 9 VALUE 1. 5 T PIC X OCCURS 1 TO 3 DEPENDING N. 5 E PIC X.", code: "MOVE 'a' TO T(1) MOVE 'e' TO E DISPLAY G",
	shows: "1ae|", says: []string{"RC 0.", "TRY.cbl:9: since this item moves"},
}, {
	name: "constructs that give other bytes",
	data: working + "1 G. 5 P POINTER.\n1 N PIC N(2).\n1 R PIC V9.", code: "COMPUTE R = FUNCTION RANDOM(1)",
	says: []string{"RC 0.", "TRY.cbl:9: a POINTER", "TRY.cbl:10: national", "TRY.cbl:13: FUNCTION RANDOM"},
}, {
	name: "an unknown call of libcob",
	data: working + "1 X PIC X. 1 Y PIC X.", code: "CALL 'CBL_OR' USING X Y BY VALUE 1",
	says: []string{"S806", "TRY.cbl:11: CALL cannot run in EBCDIC"},
}, {
	name: "a character that the page lacks", code: "DISPLAY '€'", says: []string{"S806", "TRY.cbl:11: ", "no single byte in cp037"},
}, {
	name:  "names that only GnuCOBOL reserves, and cards for ACCEPT",
	data:  working + "1 NOTHING PIC X(82). 1 B PIC S9(4) COMP-5.",
	code:  "ACCEPT NOTHING DISPLAY NOTHING(1:2) NOTHING(80:)",
	dds:   "dd.SYSIN.data = \"AB\\nCD\"",
	shows: "AB CD|",
}}

func TestLanguage(t *testing.T) {
	eachGnuCOBOL(t, func(s *site) {
		for _, c := range slices.Concat(languageTrials, arithmeticTrials, signTrials) {
			s.Run(c.name, func(t *testing.T) {
				c.run(&site{T: t, dir: t.TempDir(), environ: s.environ}, "programs.WAIT = { rc = 3 }")
			})
		}
	})
}
