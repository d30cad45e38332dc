package survey

import (
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/app/stream"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// transmitted returns an XMIT file of a sequential dataset of cards.
func transmitted(name string, cards ...string) (file []byte) {
	ebcdic := func(text string) []byte {
		data, _ := codepage.CP037().AppendEncoded(nil, []byte(text))
		return data
	}
	unit := func(key uint16, values ...[]byte) []byte {
		data := binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(nil, key), uint16(len(values)))
		for _, value := range values {
			data = append(binary.BigEndian.AppendUint16(data, uint16(len(value))), value...)
		}
		return data
	}
	segment := func(flags byte, parts ...[]byte) {
		data := slices.Concat(parts...)
		file = append(append(file, byte(len(data)+2), flags), data...)
	}
	const control, data = 0xE0, 0xC0
	const utility, dsname, dsorg, lrecl, recfm = 0x1028, 0x0002, 0x003C, 0x0042, 0x0049
	var qualifiers [][]byte
	for qualifier := range strings.SplitSeq(name, ".") {
		qualifiers = append(qualifiers, ebcdic(qualifier))
	}
	segment(control, ebcdic("INMR01"), unit(lrecl, []byte{80}))
	segment(control, ebcdic("INMR02"), []byte{0, 0, 0, 1}, unit(utility, ebcdic("INMCOPY")), unit(dsorg, []byte{0x40, 0}),
		unit(lrecl, []byte{80}), unit(recfm, []byte{0x90, 0}), unit(dsname, qualifiers...))
	segment(control, ebcdic("INMR03"))
	for _, card := range cards {
		segment(data, ebcdic(fmt.Sprintf("%-80s", card)))
	}
	segment(control, ebcdic("INMR06"))
	return file
}

func TestJobsAndDataInXMITFilesRunWithoutUnpacking(t *testing.T) {
	t.Chdir(t.TempDir())
	write := func(name string, data []byte) {
		if err := os.WriteFile(name, data, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	write("data ${X}\".xmi", transmitted("ANNA.DATA", "ONE", "TWO"))
	write("job.xmi", transmitted("ANNA.JOB", "//COPY JOB", "//A EXEC PGM=IEBGENER", "//SYSUT1 DD DSN=&SYSUID..DATA,DISP=SHR", "//SYSUT2 DD SYSOUT=*"))
	draft, err := From(t.Context(), ".")
	if err != nil {
		t.Fatal(err)
	}
	write("night.toml", []byte(draft.Text))
	night, err := stream.Load(t.Context(), "night.toml", stream.Options{})
	if err != nil {
		t.Fatalf("%v\n%s", err, draft.Text)
	}
	result, err := night.Run(t.Context(), stream.Plan{})
	if err != nil || result.ExitCode != 0 || result.Jobs[0].Result.Steps[0].DDs[0].Read != 2 {
		t.Errorf("got %+v, %v from\n%s", result, err, draft.Text)
	}
}

func TestFilesAreMatchedToNames(t *testing.T) {
	for _, c := range []struct {
		name, dataset string
		files         []string
		want          string
		guessed       bool
	}{
		{"the whole name wins", "A.DAILY.PS", []string{"d/A.DAILY.PS.INIT", "d/daily.txt", "d/A.DAILY.PS"}, "d/A.DAILY.PS", false},
		{"a folder for each qualifier", "A.B.C", []string{"x/a/b/c.txt"}, "x/a/b/c.txt", false},
		{"another first qualifier", "PROD.PAY.MASTER", []string{"TEST.PAY.MASTER"}, "TEST.PAY.MASTER", true},
		{"two that are alike", "A.RATES", []string{"x/rates.dat", "y/rates.dat"}, "x/rates.dat", true},
		{"a source is no data", "A.SHOP.PARM", []string{"shop.csd", "parm.cbl", "old.parm.doc"}, "", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			var site inventory
			for _, file := range c.files {
				site.enter(file)
			}
			if got, doubt := site.fileFor(c.dataset); got != c.want || (doubt != "") != c.guessed {
				t.Errorf("got %q (%s), want %q", got, doubt, c.want)
			}
		})
	}
}

func TestAnOrderThatTheDataDoesNotSettleIsAGuess(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, dds := range map[string]string{
		"MAKE":     "//OUT DD DSN=T.MASTER,DISP=(NEW,CATLG)",
		"INTEREST": "//IO DD DSN=T.MASTER,DISP=OLD",
		"POST":     "//IO DD DSN=T.MASTER,DISP=OLD",
		"FIRST":    "//IO DD DSN=T.OTHER,DISP=OLD\n//OUT DD DSN=T.WORK,DISP=(NEW,CATLG)",
		"SECOND":   "//IO DD DSN=T.OTHER,DISP=OLD\n//IN DD DSN=T.WORK,DISP=SHR",
	} {
		if err := os.WriteFile(name+".jcl", []byte("//"+name+" JOB\n//S EXEC PGM=OWN\n"+dds+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	draft, err := From(t.Context(), ".")
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"Guessed: its place before POST, which may change T.MASTER.", "Guessed: its place after INTEREST, which may change T.MASTER."} {
		if !strings.Contains(draft.Text, want) {
			t.Errorf("the draft lacks %q", want)
		}
	}
	if draft.Guesses != 2 {
		t.Errorf("%d guesses, want 2:\n%s", draft.Guesses, draft.Text)
	}
}
