//go:build unix

package external_test

import (
	"strings"
	"testing"
)

// showingStatus displays the file status after each statement of a list, and what follows a colon beside it.
func showingStatus(statements string) (code string) {
	for statement := range strings.SplitSeq(statements, ";") {
		verb, shown, _ := strings.Cut(statement, ":")
		code += verb + " DISPLAY FS " + shown + ".\n"
	}
	return code
}

const defineClusters = `[[step]]
name = "DEFINE"
pgm = "IDCAMS"
dd.SYSIN.data = """
 DEFINE CLUSTER(NAME(K) KEYS(2 0) RECORDSIZE(4 4))
 DEFINE AIX(NAME(K.AIX) RELATE(K) KEYS(1 2))
 DEFINE PATH(NAME(K.PATH) PATHENTRY(K.AIX))
 DEFINE CLUSTER(NAME(PLAIN) KEYS(2 0) RECORDSIZE(4 4))
 DEFINE CLUSTER(NAME(R) NUMBERED RECORDSIZE(4 4))
 DEFINE CLUSTER(NAME(E) NONINDEXED RECORDSIZE(2 4))
"""
[[step]]
name = "MAKE"
pgm = "IEBGENER"
dd.SYSUT1 = { data = "ABCD", lrecl = 4 }
dd.SYSUT2 = { dsn = "FIXED", disp = "NEW,CATLG" }
[[step]]
name = "VARY"
pgm = "IEBGENER"
dd.SYSUT1 = { data = "ABCD", recfm = "VB", lrecl = 9 }
dd.SYSUT2 = { dsn = "VARIED", disp = "NEW,CATLG" }
`

var fileTrials = []trial{{
	name: "indexed",
	files: "SELECT F ASSIGN TO MASTER INDEXED ACCESS DYNAMIC RECORD KEY K ALTERNATE RECORD KEY A WITH DUPLICATES FILE STATUS FS.\n" +
		"SELECT S ASSIGN TO MASTER INDEXED RECORD KEY SK FILE STATUS FS. SELECT W ASSIGN TO MASTER INDEXED RECORD KEY WK FILE STATUS FS.",
	data: "FILE SECTION. FD F. 1 R. 5 K. 9 K1 PIC X. 9 PIC X. 5 A PIC X. 5 V PIC X. FD S. 1 SR. 5 SK PIC XX. 5 PIC XX. FD W. 1 WR. 5 WK PIC XXX. 5 PIC X.\n" +
		working + "1 FS PIC XX.",
	code: showingStatus("OPEN INPUT F; OPEN OUTPUT S; WRITE SR FROM 'B1y.'; WRITE SR FROM 'A1y.'; WRITE SR FROM '11x.'; CLOSE S; CLOSE S; OPEN INPUT W;" +
		"OPEN I-O F; WRITE R FROM 'A1y.'; WRITE R FROM 'A1z.'; MOVE 'y' TO A READ F KEY A:R; READ F NEXT:R; READ F NEXT; READ F NEXT;" +
		"MOVE 'B' TO K1 START F KEY > K1; READ F NEXT:R; MOVE '!' TO V REWRITE R; MOVE 'ZZ' TO K READ F; DELETE F; MOVE 'A1' TO K DELETE F; CLOSE F;" +
		"OPEN I-O S; REWRITE SR; READ S:SR; REWRITE SR FROM 'B2y.'; WRITE SR; CLOSE S; OPEN OUTPUT S; OPEN INPUT S; READ S; READ S:SR; DELETE S"),
	dds: "parm = '/AIXBLD'\ndd.MASTER = { dsn = 'K', disp = 'SHR' }\ndd.MASTER1 = { dsn = 'K.PATH', disp = 'SHR' }",
	shows: "35|00|00|21|00|00|42|39|" + "00|02|22|02B1y.|00A1y.|10|46|" + "00|0011x.|00|23|23|00|00|" +
		"00|43|00B1y.|21|48|00|37|00|00|0011x!|49|",
}, {
	name:  "a REWRITE that need not wait, and those that must",
	files: "SELECT F ASSIGN TO ONE INDEXED ACCESS RANDOM RECORD KEY K FILE STATUS FS. SELECT G ASSIGN TO TWO INDEXED ACCESS RANDOM RECORD KEY GK.",
	data:  "FILE SECTION. FD F. 1 R. 5 K PIC XX. 5 PIC XX. FD G. 1 GR. 5 GK PIC XX. 5 PIC XX. " + working + "1 FS PIC XX.",
	code: showingStatus("OPEN OUTPUT F WRITE R FROM 'A1..' CLOSE F OPEN I-O F G READ F; REWRITE R FROM 'A1!!'; MOVE 'A1' TO GK READ G:GR;" +
		"READ F REWRITE R FROM 'B1!!'; MOVE 'A1' TO K READ F DELETE G REWRITE R"),
	dds:   "dd.ONE = { dsn = 'PLAIN', disp = 'SHR' }\ndd.TWO = { dsn = 'PLAIN', disp = 'SHR' }",
	shows: "00|00|00A1!!|23|23|",
}, {
	name: "relative",
	files: "SELECT F ASSIGN TO SLOTS RELATIVE ACCESS DYNAMIC RELATIVE KEY N FILE STATUS FS.\n" +
		"SELECT S ASSIGN TO SLOTS RELATIVE RELATIVE KEY SHORT-N FILE STATUS FS.",
	data: "FILE SECTION. FD F. 1 R PIC X(4). FD S. 1 SR PIC X(4). " + working + "1 FS PIC XX. 1 N PIC 999 COMP. 1 SHORT-N PIC 9 COMP-3.",
	code: showingStatus("OPEN OUTPUT F; MOVE 3 TO N WRITE R FROM 'c'; WRITE R; MOVE 193 TO N WRITE R FROM 'z'; READ F; CLOSE F;" +
		"OPEN I-O F; MOVE 4 TO N READ F; START F KEY >= N; READ F NEXT:N R; CLOSE F; OPEN INPUT S; READ S:SHORT-N; READ S"),
	dds:   "dd.SLOTS = { dsn = 'R', disp = 'SHR' }",
	shows: "00|00|22|00|47|00|00|23|00|00193z   |00|00|003|14|",
}, {
	name: "entry-sequenced", files: "SELECT OPTIONAL F ASSIGN TO AS-LOG FILE STATUS FS.",
	data: "FILE SECTION. FD F RECORD VARYING 1 TO 4 DEPENDING N. 1 R PIC X(4). " + working + "1 FS PIC XX. 1 N PIC 9 COMP.",
	code: showingStatus("OPEN INPUT F; READ F; CLOSE F; OPEN EXTEND F; MOVE 2 TO N WRITE R FROM 'ab'; MOVE 5 TO N WRITE R; CLOSE F;" +
		"OPEN I-O F; READ F:N; REWRITE R FROM 'cd'; CLOSE F; OPEN I-O F; READ F:R; MOVE 3 TO N REWRITE R"),
	dds:   "dd.LOG = { dsn = 'E', disp = 'SHR' }",
	shows: "05|10|00|05|00|44|00|00|002|00|00|00|00cd  |44|",
}, {
	name: "attributes that conflict",
	files: "SELECT A ASSIGN TO VARIED FILE STATUS FS. SELECT B ASSIGN TO FIX FILE STATUS FS. SELECT C ASSIGN TO VARIED FILE STATUS FS.\n" +
		"SELECT D ASSIGN TO VARIED FILE STATUS FS. SELECT E ASSIGN TO FIX FILE STATUS FS. SELECT G ASSIGN TO NOWHERE FILE STATUS FS.",
	data: "FILE SECTION. FD A RECORDING F. 1 PIC X(5). FD B RECORDING V. 1 PIC X(4). FD C RECORDING V. 1 PIC X(4). FD D RECORDING V. 1 PIC X(5).\n" +
		"FD E RECORD CONTAINS 0. 1 R. 5 R5 PIC X(5). 5 PIC X(75). FD G. 1 PIC X. " + working + "1 FS PIC XX.",
	code:  showingStatus("OPEN INPUT A; OPEN INPUT B; OPEN INPUT C; OPEN INPUT D; OPEN INPUT E; MOVE SPACE TO R READ E:R5; OPEN OUTPUT G; OPEN INPUT G"),
	dds:   "dd.FIX = { dsn = 'FIXED', disp = 'SHR' }\ndd.VARIED = { dsn = 'VARIED', disp = 'SHR' }",
	shows: "39|39|39|00|00|00ABCD |96|35|", says: []string{"RC 0.", "needs RECFM=V with LRECL=8"},
}, {
	name:  "VSAM's codes",
	files: "SELECT F ASSIGN TO ONE INDEXED ACCESS DYNAMIC RECORD KEY K FILE STATUS IS FS OF BOTH CODES IN BOTH.",
	data:  "FILE SECTION. FD F. 1 R. 5 K PIC XX. 5 PIC XX. " + working + "1 BOTH. 5 FS PIC XX. 5 CODES. 9 RC PIC 99 COMP. 9 PIC 99 COMP. 9 FB PIC 999 COMP.",
	code: showingStatus("OPEN OUTPUT F WRITE R FROM 'A1..' CLOSE F OPEN I-O F WRITE R:RC FB; MOVE 'B1' TO K READ F:RC FB;" +
		"MOVE 'A1' TO K READ F READ F NEXT:RC FB; OPEN INPUT F:RC FB"),
	dds: "dd.ONE = { dsn = 'PLAIN', disp = 'SHR' }", shows: "2208008|2308016|1008004|4100000|", quiet: true,
}, {
	name: "LINAGE gives control characters", files: "SELECT P ASSIGN TO PAGES. SELECT F ASSIGN TO PAGES.",
	data: "FILE SECTION. FD P LINAGE 3 FOOTING 3 TOP 1 BOTTOM 1. 1 L PIC XX. FD F. 1 R PIC XXX.",
	code: "OPEN OUTPUT P PERFORM 3 TIMES WRITE L FROM 'a' AT EOP DISPLAY 'END' NOT AT EOP DISPLAY 'MORE' END-WRITE END-PERFORM CLOSE P\n" +
		"OPEN INPUT F PERFORM 3 TIMES READ F DISPLAY R END-PERFORM",
	dds: "dd.PAGES = { dsn = 'PAGES', disp = 'NEW,CATLG' }", shows: "MORE|END|END|0a | a |-a |", quiet: true,
}, {
	name: "SORT-RETURN, and a MERGE out of sequence", files: "SELECT A ASSIGN TO A. SELECT B ASSIGN TO B. SELECT W ASSIGN TO W.",
	data: "FILE SECTION. FD A. 1 PIC X. FD B. 1 PIC X. SD W. 1 R PIC X.",
	code: "SORT W ASCENDING R INPUT PROCEDURE FEED OUTPUT PROCEDURE TAKE DISPLAY SORT-RETURN SORT W ASCENDING R USING A OUTPUT PROCEDURE TAKE DISPLAY SORT-RETURN\n" +
		"MERGE W ASCENDING R USING A B OUTPUT PROCEDURE TAKE GOBACK.\n" +
		"FEED. RELEASE R FROM 'q' MOVE 16 TO SORT-RETURN RELEASE R.\nTAKE. RETURN W AT END DISPLAY 'NONE' NOT AT END DISPLAY R. DONE.",
	dds:   "dd.A.data = \"A\\nA\\n1\"\ndd.B.data = \"1\\nA\"",
	shows: "NONE|0016|A|0000|", says: []string{"U4038", "TRY.cbl:12: record 2 of file B is out of sequence", "TRY.cbl:13: SORT-RETURN is 16"},
}, {
	name: "the first of two OPENs fails", files: "SELECT A ASSIGN TO FIX. SELECT B ASSIGN TO B.",
	data: "FILE SECTION. FD A. 1 PIC X. FD B. 1 PIC X.", code: "OPEN INPUT A OUTPUT B DISPLAY 'GOES ON'",
	dds: "dd.FIX = { dsn = 'FIXED', disp = 'SHR' }\ndd.B = 'b'", says: []string{"U4038", "status = 39", "on OPEN"},
}, {
	name: "declaratives for each file of a statement", files: "SELECT A ASSIGN TO A. SELECT B ASSIGN TO B. SELECT C ASSIGN TO FIX.",
	data: "FILE SECTION. FD A. 1 PIC X. FD B. 1 PIC X. FD C. 1 PIC X(4).",
	code: "DECLARATIVES. DA SECTION. USE AFTER ERROR PROCEDURE A. DISPLAY 'A'. DB SECTION. USE AFTER ERROR PROCEDURE B. DISPLAY 'B'. END DECLARATIVES.\n" +
		"MAIN SECTION. OPEN INPUT A B C DISPLAY '.' CLOSE B, A WITH LOCK C",
	dds: "dd.FIX = { dsn = 'FIXED', disp = 'SHR' }", shows: "A|B|.|B|A|",
}, {
	name: "records beyond one batch, and an abend", files: "SELECT F ASSIGN TO MANY.",
	data: "FILE SECTION. FD F. 1 R. 5 N PIC 9(9) COMP-3. 5 PIC X(95). " + working + "1 I PIC 9(9) COMP. 1 P POINTER.\nLINKAGE SECTION. 1 L PIC X.",
	code: "OPEN OUTPUT F PERFORM VARYING I FROM 1 BY 1 UNTIL I > 30000 MOVE I TO N WRITE R END-PERFORM CLOSE F OPEN INPUT F\n" +
		"PERFORM VARYING I FROM 1 BY 1 UNTIL I > 30000 READ F IF N NOT = I DISPLAY I END-IF END-PERFORM CLOSE F OPEN EXTEND F WRITE R DISPLAY N\n" +
		"SET P TO NULL SET P UP BY 16 SET ADDRESS OF L TO P MOVE 'X' TO L",
	dds:   "dd.MANY = { dsn = 'MANY', disp = 'NEW,CATLG,CATLG' }\nexpect.abend = 'S0C4'\nexpect.dd.MANY.records = 30001",
	shows: "000030000|", says: []string{"S0C4", "TRY.cbl:14: "},
}}

func TestFiles(t *testing.T) {
	eachGnuCOBOL(t, func(s *site) {
		for _, c := range fileTrials {
			s.Run(c.name, func(t *testing.T) { c.run(&site{T: t, dir: t.TempDir(), environ: s.environ}, defineClusters) })
		}
	})
}

func TestModesThatKeepRecords(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.copyTestdata()
	if got := s.spooled(s.run("decks/modes.toml"), "SHOW.SYSOUT"); got != "new1\nold2\nnew1\nnew1\n10\n" {
		t.Errorf("the dataset holds %q", got)
	}
}
