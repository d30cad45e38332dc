package inspect

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/store/datafile"
)

// fixedRecords pads what each call of text gives to a length. Runes below U+0020 stay the bytes that they are.
func fixedRecords(count, length int, text func(i int) string) (file []byte) {
	for i := range count {
		for _, r := range fmt.Sprintf("%-*s", length, text(i)) {
			b, _ := codepage.CP037().Byte(r)
			if r < ' ' {
				b = byte(r)
			}
			file = append(file, b)
		}
	}
	return file
}

func TestFilesThatLookLikeOthers(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 21))
	words := strings.Fields("MOVE TO TOTAL-AMOUNT PERFORM UNTIL END-OF-FILE IF X ADD 1 GIVING DISPLAY")
	prose := func(int) (line string) {
		for width := random.IntN(58); len(line) < width; {
			line += " " + words[random.IntN(len(words))]
		}
		return line
	}
	indexed := make([]byte, 1024)
	copy(indexed, "\x33\xFE")
	indexed[37], indexed[39] = 0x3E, 2
	for _, c := range []struct {
		name      string
		file      []byte
		want, not string
	}{
		{"zeros around one length", append([]byte("\x00\x00\x00\x00\x00\x04\x00\x00"), make([]byte, 192)...), "holds no lengths", "gnucobol"},
		{"a few cards", fixedRecords(9, 80, prose), "RECFM=FB,LRECL=80", ""},
		{"many cards", fixedRecords(400, 80, prose), "RECFM=FB,LRECL=80", ""},
		{"numbered cards", fixedRecords(30, 80, func(i int) string { return fmt.Sprintf("%-72s%08d", prose(i), 100*i) }), "RECFM=FB,LRECL=80", ""},
		{"longer lines", fixedRecords(200, 160, prose), "RECFM=FB,LRECL=160", ""},
		{"records of 40 bytes", fixedRecords(200, 40, func(i int) string { return fmt.Sprintf("%06d %-14s%9d", i, words[i%11], i*i) }), "RECFM=FB,LRECL=40", ""},
		{"two kinds of record", fixedRecords(31, 50, func(i int) string {
			return []string{fmt.Sprintf("H%08d CUSTOMER", i), fmt.Sprintf("D    ITEM %-20d%010d", i, i*7)}[i%2]
		}), "RECFM=FB,LRECL=50", "cut"},
		{"a first word like an RDW", fixedRecords(12, 80, func(i int) string { return "\x01\x10\x00\x00" + prose(i) }), "RECFM=FB,LRECL=80", "cut"},
		{"an object deck behind JCL", fixedRecords(3, 80, func(i int) string { return []string{"//SYSLIN DD *", "\x02ESD \x01\x10", "\x02END"}[i] }), "RECFM=FB,LRECL=80", "cut"},
		{"a Micro Focus indexed file", indexed, "Micro Focus indexed", "cut"},
		{"EBCDIC with line feeds", fixedRecords(20, 30, func(i int) string { return fmt.Sprintf("ITEM%04d\n%-12s\x00\x00\x00\x01", i, words[i%12]) }), "RECFM=FB,LRECL=30", "Warning"},
		{"text with LOW-VALUES", []byte("1 ASH  DRY\n2 ELM  \x00\x00\x00\n3 OAK  WET\n"), "the text holds zero bytes", "lost"},
		{"an archive of text files", slices.Concat([]byte("a.txt"), make([]byte, 40), bytes.Repeat([]byte("a line of text\n"), 99)), "unsure", "likely"},
		{"an XMIT file sent as text", append([]byte("\xC3\xAE\\INMR01\x00B\x00\x01"), make([]byte, 70)...), "XMIT file that was translated", "RDW"},
		{"a table in a program", append(bytes.Repeat([]byte("\x47\xF0\xF0\x0C\x91"), 9), append(bytes.Repeat([]byte("\x00\x08\x00\x00abcd"), 9), "\x47\xF0\xF0\x0C\x91"...)...), "holds no lengths", "lost its start"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := Examine(datafile.Request{Path: "file", File: bytes.NewReader(c.file), Size: int64(len(c.file))}).String()
			if !strings.Contains(got, c.want) || c.not != "" && strings.Contains(got, c.not) || strings.Contains(got, "certain") {
				t.Error(got)
			}
		})
	}
}
