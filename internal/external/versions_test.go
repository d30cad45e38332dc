//go:build unix

package external_test

import (
	"strings"
	"testing"
)

// GnuCOBOL 3.2 by itself refuses a tab in a line, splits a long line, and checks the length of an argument.
func TestAnASCIIProgramRunsAlikeUnderBothVersions(t *testing.T) {
	eachGnuCOBOL(t, func(s *site) {
		s.write("LINES.cbl", `IDENTIFICATION DIVISION.
PROGRAM-ID. LINER.
ENVIRONMENT DIVISION. INPUT-OUTPUT SECTION. FILE-CONTROL.
    SELECT I ASSIGN TO LONG LINE SEQUENTIAL STATUS FS. SELECT O ASSIGN TO TABBED LINE SEQUENTIAL STATUS FS.
DATA DIVISION. FILE SECTION. FD I. 1 IR PIC X(3). FD O. 1 R PIC X(5).
WORKING-STORAGE SECTION. 1 FS PIC XX.
PROCEDURE DIVISION.
    OPEN INPUT I OUTPUT O READ I DISPLAY FS IR READ I DISPLAY FS IR
    WRITE R FROM X'410942' DISPLAY FS CALL 'WIDER' USING IR CLOSE I O GOBACK.
END PROGRAM LINER.
IDENTIFICATION DIVISION.
PROGRAM-ID. WIDER.
DATA DIVISION. LINKAGE SECTION. 1 L PIC X(100).
PROCEDURE DIVISION USING L. DISPLAY L(1:3) GOBACK.
END PROGRAM WIDER.
`)
		s.write("long.txt", "abcdef\nxyz\n")
		s.write("deck.toml", "programs.LINER.cobol = 'LINES.cbl'\n[[step]]\nname = 'GO'\npgm = 'LINER'\ndd.LONG = 'long.txt'\ndd.TABBED = 'tabbed.txt'\n")
		result := s.run("deck.toml")
		if got := s.spooled(result, "GO.SYSOUT") + s.read("tabbed.txt"); got != "00abc\n00xyz\n00\nxyz\nA\tB\n" {
			s.Errorf("it shows and writes %q\n%s", got, told(result.Steps[0]))
		}
	})
}

func TestConvertingNativeBinaryIsWarnedOf(t *testing.T) {
	for usage, warns := range map[string]bool{"COMP-5": true, "COMP": false} {
		t.Run(usage, func(t *testing.T) {
			s := newSite(t)
			s.write("N.cpy", "       01 N PIC S9(4) "+usage+".\n")
			s.write("READS.cbl", "IDENTIFICATION DIVISION.\nPROGRAM-ID. READS.\nENVIRONMENT DIVISION. INPUT-OUTPUT SECTION. FILE-CONTROL. SELECT F ASSIGN TO F.\n"+
				"DATA DIVISION. FILE SECTION. FD F. 1 PIC XX.\nPROCEDURE DIVISION. OPEN INPUT F READ F.\n")
			s.write("in", "\x00\x01")
			s.write("deck.toml", "programs.READS.cobol = 'READS.cbl'\n[[step]]\nname = 'GO'\npgm = 'READS'\ndd.F = { path = 'in', convert = true, copybook = 'N.cpy' }\n")
			if said := told(s.run("deck.toml").Steps[0]); !strings.HasPrefix(said, "RC 0.") || strings.Contains(said, "little-endian COMP-5") != warns {
				t.Errorf("want a warning: %v\n%s", warns, said)
			}
		})
	}
}
