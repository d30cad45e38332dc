package source

import (
	"io/fs"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/external/cobol/native"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

func TestTabsKeepALineWithinTheMargin(t *testing.T) {
	for name, c := range map[string]struct{ length, indent int }{
		"eight wide fits": {56, 16}, "four wide fits": {57, 12}, "only one wide fits": {64, 8}, "nothing fits": {65, 16},
	} {
		t.Run(name, func(t *testing.T) {
			text := strings.Repeat("X", c.length)
			if got := untabbed("\t\t" + text); got != strings.Repeat(" ", c.indent)+text {
				t.Errorf("got %q, want an indent of %d", got, c.indent)
			}
		})
	}
}

func FuzzUnit(f *testing.F) {
	f.Add("       CBL TRUNC(BIN)\n       PROGRAM-ID.A\n       ENVIRONMENT DIVISION. ALPHABET A IS 1 THRU 'é' ALSO SPACE CLASS B 'A'.\n" +
		"       SELECT F ASSIGN TO X STATUS A. DATA DIVISION. FD F RECORD 0.\n       1 R PIC S9(2) COMP-5. COPY B OF L.\n" +
		"       PROCEDURE DIVISION. OPEN INPUT F WRITE R AFTER 1 MOVE CORR R TO R(1) INITIALIZE R IF R(ALL) DISPLAY LEN\n      -GTH X'C1'")
	adapter := NewAdapter(native.NewMemory(codepage.CP037(), codepage.CP037()))
	f.Fuzz(func(t *testing.T, text string) {
		unit, err := Gather(Text{"A", []byte(text)}, "", func(name, _ string) (Text, error) {
			if name != "B" {
				return Text{}, fs.ErrNotExist
			}
			return Text{"B", []byte(text)}, nil
		})
		if err != nil {
			t.Fatal(err)
		}
		unit.Outline()
		unit.Settings()
		staged := adapter.Stage(unit.Text, unit.Free())
		adapted, _ := adapter.Adapt(staged)
		if got, want := strings.Count(string(adapted.Text), "\n"), strings.Count(string(staged), "\n"); got != want {
			t.Errorf("%d lines became %d", want, got)
		}
	})
}
