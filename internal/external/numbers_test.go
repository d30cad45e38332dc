//go:build unix

package external_test

// The values here are worked out by hand, from the tables of the Programming Guide's appendix on intermediate results.

var arithmeticTrials = []trial{{
	name: "the places of all receivers, of divisors and of powers", quiet: true,
	data: working + "1 A PIC 99. 1 B PIC 9V99 COMP-3 OCCURS 2. 1 D PIC 9V999 VALUE 3. 1 RATE PIC 9V99 VALUE 1.05. 1 N PIC 9 COMP VALUE 3. 1 R PIC 9(4)V99.",
	code: "COMPUTE A = 7 / 2 * 2 DISPLAY A COMPUTE A B(2) = 7 / 2 * 2 DISPLAY A ' ' B(2) COMPUTE A = 10 / D * 3 DISPLAY A\n" +
		"COMPUTE R = RATE ** 3 * 1000 DISPLAY R COMPUTE R = RATE ** N * 1000 DISPLAY R COMPUTE R = RATE ** -2 * 1000 DISPLAY R\n" +
		"COMPUTE A = 9 ** (1 / 2) DISPLAY A COMPUTE R = 9 ** (1 / 2) DISPLAY R\n" +
		"COMPUTE A = FUNCTION MAX(RATE 7) / 2 * 2 DISPLAY A COMPUTE A = FUNCTION INTEGER(RATE * 7) / 2 * 2 + FUNCTION INTEGER(N / 2) DISPLAY A",
	shows: "06|07 700|09|115762|115000|090000|01|000300|07|07|",
}, {
	name: "30 digits", quiet: true,
	data: working + "1 H PIC V9(15) VALUE .000000000000001. 1 J PIC V9(16) VALUE .0000000000000001.",
	code: "IF H * H > 0 DISPLAY 'KEPT'. IF H * J = 0 DISPLAY 'CUT'.", shows: "KEPT|CUT|",
}, {
	name: "31 digits", quiet: true, directive: " CBL ARITH(EXTEND)",
	data: working + "1 H PIC V9(15) VALUE .000000000000001. 1 J PIC V9(16) VALUE .0000000000000001.",
	code: "IF H * J > 0 DISPLAY 'KEPT'. IF J * J = 0 DISPLAY 'CUT'.", shows: "KEPT|CUT|",
}, {
	name: "what cannot be exact is warned of",
	data: working + "1 L PIC 9(18) VALUE 100000000000000001. 1 R PIC 9(4)V9. 1 B PIC 9(10) COMP VALUE 1. 1 H PIC V9(10) VALUE .0000000001. 1 N PIC 9 VALUE 7.",
	code: "COMPUTE R = L * L / L DISPLAY R\nCOMPUTE R = B * H * H * 10 ** 20\nCOMPUTE R = FUNCTION MOD(N / 2 * 2, 4)\nCOMPUTE R = FUNCTION NUMVAL('1.05')\n" +
		"EVALUATE N / 2 WHEN 3.5 CONTINUE.\nCOMPUTE R = 1.5E1",
	shows: "00019|",
	says: []string{
		"RC 0.", "TRY.cbl:11: an intermediate result loses its leading digits", "TRY.cbl:12: an intermediate result is cut", "TRY.cbl:13: a quotient in the argument",
		"TRY.cbl:14: z/OS works this out in floating point", "TRY.cbl:15: a quotient or a power that EVALUATE", "TRY.cbl:16: z/OS works out a statement with a floating-point literal",
	},
}, {
	name: "NUMVAL", quiet: true, special: "SPECIAL-NAMES. CURRENCY SIGN IS '£'.",
	data: working + "1 R PIC -9(4).99. 1 E PIC ££9.",
	code: "COMPUTE R = FUNCTION NUMVAL-C(' £1,234.567CR') DISPLAY R COMPUTE R = FUNCTION NUMVAL('  ') DISPLAY R MOVE 12 TO E DISPLAY E\n" +
		"COMPUTE R = FUNCTION NUMVAL('1,234')",
	shows: "-1234.57| 0000.00|£12|", says: []string{"U4038", "TRY.cbl:12: the argument of FUNCTION NUMVAL is no number, at its character 2"},
}, {
	name: "a binary counter of PERFORM is cut to its picture", quiet: true,
	data: working + "1 I PIC 99 COMP. 1 J PIC S99 COMP. 1 K PIC 9 VALUE 7.",
	code: "PERFORM VARYING I FROM 98 BY 1 UNTIL I < 98 OR I > 99 CONTINUE END-PERFORM IF I = 0 DISPLAY I.\n" +
		"PERFORM WITH TEST AFTER VARYING J FROM -98 BY -3 UNTIL J NOT = -98 CONTINUE END-PERFORM IF J = -1 DISPLAY J.\n" +
		"PERFORM VARYING I FROM 98 BY K UNTIL I NOT = 98 CONTINUE END-PERFORM IF I = 5 DISPLAY 'FIVE'. IF 11937 > 121.97 DISPLAY 'MORE'.",
	shows: "00|0J|FIVE|MORE|",
}, {
	name: "the subscript ALL", quiet: true,
	data: working + "1 G VALUE '123456'. 5 OCCURS 2. 9 T PIC 9 OCCURS 3. 1 I PIC 9 VALUE 1. 1 R PIC 99.",
	code: "COMPUTE R = FUNCTION SUM(T(ALL, ALL)) DISPLAY R COMPUTE R = FUNCTION MAX(1 T OF G (ALL I + 1)) DISPLAY R", shows: "21|05|",
}, {
	name: "ALL of a table that varies", data: working + "1 R PIC 9. 1 G. 5 T PIC 9 OCCURS 1 TO 3 DEPENDING R.", code: "COMPUTE R = FUNCTION SUM(T(ALL))",
	says: []string{"S806", "TRY.cbl:11: ", "ALL needs a table of fixed size"},
}, {
	name: "a date that there is not", data: working + "1 R PIC 9(7).",
	code:  "COMPUTE R = FUNCTION INTEGER-OF-DATE(20240229) DISPLAY R\nCOMPUTE R = FUNCTION INTEGER-OF-DATE(20230229)",
	shows: "0154557|", says: []string{"U4038", "TRY.cbl:12: an argument of FUNCTION INTEGER-OF-DATE"},
}}

var signTrials = []trial{{
	name: "signs that VALUE, INITIALIZE and MOVE leave", quiet: true,
	data: working + "1 G. 5 PIC S99 VALUE ZERO. 5 PIC S99 SIGN LEADING VALUE IS ZEROS. 5 PIC 99 VALUE ZERO.\n" +
		"1 T. 5 A PIC S99 OCCURS 2. 5 X PIC X. 5 U PIC 9.\n" +
		"1 F. 5 FP PIC S999 COMP-3. 5 FZ PIC S99. 5 FD1 PIC S9. 5 FU PIC 9 COMP-3. 1 C. 5 CP PIC S999 COMP-3. 5 CZ PIC S99. 5 CD1 PIC S9. 5 CU PIC 9 COMP-3.",
	code: "DISPLAY G IF G NOT = SPACE INITIALIZE T ELSE CONTINUE END-IF DISPLAY T\n" +
		"MOVE ALL '7' TO T INITIALIZE T REPLACING ALPHANUMERIC BY 'x' DISPLAY T INITIALIZE T REPLACING ALPHANUMERIC BY 'y' THEN TO DEFAULT DISPLAY T\n" +
		"MOVE X'123FF1F2B34C' TO F MOVE FP TO CP MOVE FZ TO CZ MOVE FD1 TO CD1 MOVE FU TO CU IF C = X'123CF1C2D34F' DISPLAY 'PREFERRED'.",
	shows: "0{{000|0{0{ 0|7777x7|0{0{y0|PREFERRED|",
}, {
	name: "a zoned item that is not numeric is moved to its like",
	data: working + "1 F VALUE SPACES. 5 U PIC 999. 5 S PIC S99. 1 T. 5 TU PIC 999. 5 TS PIC S99.",
	code: "MOVE U TO TU\nMOVE S TO TS DISPLAY '<' T '>'", shows: "<     >|",
	says: []string{"RC 0.", "TRY.cbl:11: an item that is not numeric is moved", "TRY.cbl:12: an item that is not numeric is moved"},
}, {
	name: "a zoned item that is numeric is moved to its like", quiet: true,
	data: working + "1 U PIC 999 VALUE 7. 1 TU PIC 999.", code: "MOVE U TO TU DISPLAY TU", shows: "007|",
}, {
	name: "registers and spacing that differ", files: "SELECT P ASSIGN TO PRT.", dds: "dd.PRT.sysout = '*'",
	data: "FILE SECTION. FD P LINAGE 9. 1 R PIC X. " + working + "1 X PIC X(16).",
	code: "OPEN OUTPUT P WRITE R BEFORE 1\nMOVE LINAGE-COUNTER TO X\nMOVE WHEN-COMPILED TO X\nMOVE LENGTH OF R TO X CLOSE P",
	says: []string{"RC 0.", "TRY.cbl:11: a file that is written BEFORE", "TRY.cbl:12: LINAGE-COUNTER", "TRY.cbl:13: WHEN-COMPILED", "TRY.cbl:14: a length that is moved to text"},
}, {
	name: "digits go by their low half", quiet: true,
	data: working + "1 G. 5 U PIC 999. 5 S PIC S99. 1 E PIC -ZZ9. 1 X PIC X(4). 1 N PIC 9(4) COMP.",
	code: "MOVE X'404040F1B2' TO G MOVE U TO E DISPLAY E MOVE S TO E X DISPLAY E X MOVE '12 ' TO X MOVE X(1:3) TO E DISPLAY E\n" +
		"MOVE '1 ,' TO X UNSTRING X DELIMITED ',' INTO U COUNT N DISPLAY U ' ' N MOVE 4 TO RETURN-CODE MOVE RETURN-CODE TO X DISPLAY X\n" +
		"PERFORM VARYING N FROM 2 BY -3 UNTIL N NOT = 2 CONTINUE END-PERFORM DISPLAY N\nMOVE '1.5' TO G MOVE U TO E",
	shows: "   0|- 1212  | 120|010 0002|0004|0001|", says: []string{"S0C7", "TRY.cbl:14: 'U' is not numeric", "X'F14BF5'"},
}, {
	name: "CORRESPONDING, DB, and signed items beside text",
	data: working + "1 F. 5 P PIC S9 COMP-3. 5 G. 9 Z PIC S9. 5 UNSENT PIC X. 1 T. 5 C OCCURS 2. 7 P PIC S9 COMP-3. 7 G. 9 Z PIC S9. 7 OWN PIC S9.\n" +
		"1 E PIC 9DB. 1 R PIC S9V9. 1 X PIC X VALUE 'C'.\n1 H. 5 B PIC 9 COMP. 66 ALIKE RENAMES B.",
	code: "MOVE X'1FF2' TO F MOVE ALL '3' TO T MOVE CORR F TO C OF T (2) IF T = X'F3F3F31CC2F3' DISPLAY 'PREFERRED'.\n" +
		"MOVE -5 TO E MOVE E TO R DISPLAY R MOVE X TO R DISPLAY R MOVE 'K' TO G OF F IF Z OF F = G OF F AND Z OF F = '2' DISPLAY 'ZWB'.\n" +
		"MOVE SPACE TO F IF Z OF F NOT = SPACE DISPLAY 'NOT BLANK'.",
	shows: "PREFERRED|5}|3{|ZWB|NOT BLANK|", says: []string{"RC 0.", "TRY.cbl:11: GnuCOBOL 3.1 takes what RENAMES", "TRY.cbl:15: a signed item loses its sign"},
}, {
	name: "S0C7 names an element in a condition",
	data: working + "1 G VALUE SPACES. 5 OCCURS 2. 9 SHORT-ONE PIC S9 COMP-3. 9 AMOUNT PIC S999 COMP-3. 1 I PIC 9 VALUE 2.",
	code: "MOVE 1 TO SHORT-ONE(I)\nIF SHORT-ONE(I) > 0 AND\nAMOUNT(I) > 0 DISPLAY 'NO'.",
	says: []string{"S0C7", "TRY.cbl:12: 'AMOUNT' is not numeric", "X'4040'"},
}, {
	name: "slack bytes that differ",
	data: working + "1 A. 5 PIC X. 5 PIC S9(9) COMP SYNC.\n1 B. 5 PIC X. 5 PIC S9(10) COMP SYNC.\n1 C. 5 OCCURS 2. 9 PIC X. 9 PIC S9 COMP SYNC.\n1 D SYNC. 5 PIC X. 5 PIC S9 COMP.",
	says: []string{"RC 0.", "TRY.cbl:10: a SYNCHRONIZED item of 8 bytes", "TRY.cbl:11: the slack bytes", "TRY.cbl:12: SYNCHRONIZED on a group"},
}, {
	name: "external floating point", data: working + "1 F PIC +9.99E+99.", says: []string{"S806", "TRY.cbl:9: ", "no external floating point"},
}}
