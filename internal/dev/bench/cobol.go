//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"os/exec"
)

const cobolHead = `IDENTIFICATION DIVISION.
PROGRAM-ID. WORK.
`

// copyLoop changes one field of each record, so that it is no mere copy.
const copyLoop = cobolHead + `ENVIRONMENT DIVISION.
INPUT-OUTPUT SECTION.
FILE-CONTROL.
    SELECT OLD ASSIGN TO "OLD".
    SELECT FRESH ASSIGN TO "FRESH".
DATA DIVISION.
FILE SECTION.
FD OLD.
01 OLD-RECORD PIC X(100).
FD FRESH.
01 FRESH-RECORD.
    05 MARK PIC X.
    05 FILLER PIC X(99).
WORKING-STORAGE SECTION.
01 ENDED PIC X VALUE 'N'.
PROCEDURE DIVISION.
    OPEN INPUT OLD OUTPUT FRESH
    PERFORM UNTIL ENDED = 'Y'
        READ OLD AT END MOVE 'Y' TO ENDED
        NOT AT END
            MOVE OLD-RECORD TO FRESH-RECORD
            MOVE LOW-VALUE TO MARK
            WRITE FRESH-RECORD
        END-READ
    END-PERFORM
    CLOSE OLD FRESH
    GOBACK.
`

// keyedLoop loads its file if there is none, and otherwise updates it. It ends with 0 only if every READ found the right record.
const keyedLoop = cobolHead + `ENVIRONMENT DIVISION.
INPUT-OUTPUT SECTION.
FILE-CONTROL.
    SELECT MASTER ASSIGN TO "MASTER" ORGANIZATION INDEXED ACCESS DYNAMIC RECORD KEY MASTER-KEY FILE STATUS FS.
DATA DIVISION.
FILE SECTION.
FD MASTER.
01 MASTER-RECORD.
    05 MASTER-KEY PIC 9(10).
    05 KEY-AGAIN PIC S9(9) COMP.
    05 UPDATES PIC S9(9) COMP-3.
    05 FILLER PIC X(81).
WORKING-STORAGE SECTION.
01 FS PIC XX.
01 N PIC S9(9) COMP VALUE 0.
PROCEDURE DIVISION.
    OPEN I-O MASTER
    IF FS = '35'
        OPEN OUTPUT MASTER
        PERFORM VARYING N FROM 0 BY 1 UNTIL N = 100000
            INITIALIZE MASTER-RECORD
            MOVE N TO MASTER-KEY KEY-AGAIN
            WRITE MASTER-RECORD
        END-PERFORM
    ELSE PERFORM %d TIMES
        ADD 61803 TO N
        IF N >= 100000 SUBTRACT 100000 FROM N END-IF
        MOVE N TO MASTER-KEY
        READ MASTER
        IF FS NOT = '00' OR KEY-AGAIN NOT = N MOVE 16 TO RETURN-CODE END-IF
        ADD 1 TO UPDATES
        REWRITE MASTER-RECORD
        IF FS NOT = '00' MOVE 16 TO RETURN-CODE END-IF
    END-PERFORM END-IF
    CLOSE MASTER
    GOBACK.
`

// packedLoop ends with 0 only if its total is the one given.
const packedLoop = cobolHead + `DATA DIVISION.
WORKING-STORAGE SECTION.
01 AMOUNT PIC S9(9)V99 COMP-3 VALUE 0.
01 RATE PIC S9V9(4) COMP-3 VALUE 0.0375.
01 INTEREST PIC S9(9)V99 COMP-3.
01 TOTAL PIC S9(15)V99 COMP-3 VALUE 0.
PROCEDURE DIVISION.
    PERFORM %d TIMES
        ADD 1.37 TO AMOUNT
        COMPUTE INTEREST ROUNDED = AMOUNT * RATE / 12
        ADD INTEREST TO TOTAL
    END-PERFORM
    IF TOTAL * 100 NOT = %d MOVE 16 TO RETURN-CODE END-IF
    GOBACK.
`

// cobolContests set a program in EBCDIC under jobrun against the same under cobc -O2. Neither side's compiling is timed.
func cobolContests(megabytes int) []contest {
	if _, err := exec.LookPath("cobc"); err != nil {
		return nil
	}
	const peer = "`cobc -O2`"
	records, updates, rounds := megabytes*5000, megabytes*1000, megabytes*5000
	return []contest{{
		work: "COBOL, reading and writing", size: amount{records, "records"}, peerName: peer,
		prepare: func(dir *folder) (task, task) { return prepareCopyLoop(dir, records*dir.copies) },
	}, {
		work: "COBOL, random reads and rewrites in 100,000 records", size: amount{updates, "of each"}, peerName: peer,
		prepare: func(dir *folder) (task, task) {
			dir.keep(dir.job("define", step("IDCAMS", "SYSIN.data = ' DEFINE CLUSTER(NAME(BENCH.MASTER) KEYS(10 0) RECORDSIZE(100 100))'"), nil).do())
			ours, peer := prepareCOBOL(dir, fmt.Sprintf(keyedLoop, updates*dir.copies), "MASTER = { dsn = 'BENCH.MASTER', disp = 'SHR' }")
			dir.keep(peer.do()) // to load its file
			return ours, peer
		},
	}, {
		work: "COBOL, packed arithmetic", size: amount{rounds, "rounds"}, peerName: peer,
		prepare: func(dir *folder) (task, task) {
			total := 0
			for round := 1; round <= rounds*dir.copies; round++ {
				total += (round*137*375 + 60_000) / 120_000 // in cents, rounded
			}
			return prepareCOBOL(dir, fmt.Sprintf(packedLoop, rounds*dir.copies, total), "")
		},
	}}
}

func prepareCopyLoop(dir *folder, records int) (ours, peer task) {
	dir.write("OLD", "") // while it compiles
	ours, peer = prepareCOBOL(dir, copyLoop, "OLD = { path = 'OLD', encoding = 'cp037', recfm = 'FB', lrecl = 100 }\nFRESH = 'out'")
	dir.create("OLD", func(out *bufio.Writer) {
		for i := range records {
			_, _ = out.Write(appendDigits(out.AvailableBuffer(), i, 100))
		}
	})
	ours.leaves, ours.check = []string{"out", "FRESH"}, outputEquals(dir, "FRESH")
	dir.keep(dir.remove(ours.leaves...))
	return ours, peer
}

// prepareCOBOL runs our side once, which compiles the program and loads its file.
func prepareCOBOL(dir *folder, source, dds string) (ours, peer task) {
	dir.write("WORK.cbl", source)
	ours = dir.job("cobol", "programs.WORK = { cobol = 'WORK.cbl', encoding = 'cp037' }\n"+step("WORK", dds), nil)
	peer = task{dir: dir, command: []string{"./peer"}}
	compile := task{dir: dir, command: []string{"cobc", "-x", "-free", "-O2", "-o", "peer", "WORK.cbl"}}
	dir.keep(errors.Join(compile.do(), ours.do()))
	return ours, peer
}
