package export

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/records/export/jsonl"
)

// watched is a builder that counts the records which it is given value by value.
type watched struct {
	*view.Builder
	built int
}

func (w *watched) Append(dst []byte) ([]byte, *layout.Field, error) {
	w.built++
	return w.Builder.Append(dst)
}

// edit changes one of the things that a pattern finds in a line.
func edit(random *rand.Rand, line []byte, pattern *regexp.Regexp, replacements ...string) []byte {
	found := pattern.FindAllIndex(line, -1)
	if found == nil {
		return line
	}
	at := found[random.IntN(len(found))]
	return slices.Concat(line[:at[0]], []byte(replacements[random.IntN(len(replacements))]), line[at[1]:])
}

func TestScannerAgreesWithTheGeneralPath(t *testing.T) {
	const sound = 6
	member, value := regexp.MustCompile(`,?"\w+":("[^"]*"|[^,{}\]]*\]?)`), regexp.MustCompile(`"[^"]*"[,\]}]|-?\d[\d.]*[,\]}]|\]`)
	random := rand.New(rand.NewPCG(24, 0))
	for i, shape := range someShapes(random) {
		v, records := compressedSample(shape, sound)
		rename(random, v)
		text, _ := exported(t, v, asJSON, records, true)
		var lines [][]byte
		for _, line := range strings.SplitN(text, "\n", sound+1)[:sound] {
			lines = append(lines, []byte(line))
		}
		for j := range 4 * sound {
			line := lines[j%sound]
			lines = append(lines, bytes.ToValidUTF8(damage(random, line, `00019-.e ,"\]}`), nil), edit(random, line, member, ""),
				edit(random, line, value, `"",`, `" ",`, `"A ",`, `""]`, "0,", "-0,", "0.0]", "null,", "1.5,", "1e1,", "999999999999999,", ",{}]"))
		}
		fast, general := &watched{Builder: v.NewBuilder(record.UTF16)}, v.NewBuilder(record.UTF16)
		scanning, plain := jsonl.NewDecoder(v.Layout, fast), jsonl.NewDecoder(v.Layout, struct{ layout.Builder }{general})
		for j, line := range lines {
			if got, want := imported(scanning, fast.Builder, line), imported(plain, general, line); got != want {
				t.Fatalf("shape %d, %v\n%s\ngives %s\nwant  %s", i, shape.Definitions, line, got, want)
			}
			if j < sound && fast.built > 0 {
				t.Fatalf("shape %d: the scanner gave up on %s", i, line)
			}
		}
	}
}

func imported(d *jsonl.Decoder, b *view.Builder, line []byte) string {
	out, key, fault := d.Append([]byte("earlier"), line)
	if fault != nil {
		return view.Reject(fault).Error()
	}
	return fmt.Sprintf("%d %X %d", key, out, b.Dropped)
}
