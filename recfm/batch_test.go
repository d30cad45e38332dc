package recfm_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/jobrun-project/jobrun/recfm"
)

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestABatchWithRDWsIsWrittenAsItsRecordsAre(t *testing.T) {
	many := slices.Repeat([]int{100, 0, 7}, 1000)
	spanned, short := recfm.DCB{Format: recfm.VBS, LRECL: recfm.LRECLX}, recfm.DCB{Format: recfm.VB, LRECL: 104}
	for _, c := range []struct {
		name    string
		dcb     recfm.DCB
		lengths []int
		refused bool
	}{
		{"few", short, []int{3, 0, 100}, false},
		{"many", short, many, false},
		{"one byte too long", short, slices.Concat(many, []int{101}, many), true},
		{"the longest with one RDW", spanned, slices.Concat(many, []int{32752, 32756}), false},
		{"in segments", spanned, slices.Concat(many, []int{32757}), false},
		{"a length that wraps", spanned, []int{1<<16 + 3}, false},
	} {
		for _, framing := range []recfm.Framing{recfm.RDW, recfm.BDW, recfm.Len4} {
			t.Run(c.name+"/"+string(framing), func(t *testing.T) {
				var got, want bytes.Buffer
				options := recfm.Options{Framing: framing, DCB: c.dcb}
				atOnce, singly := recfm.NewWriter(&got, options), recfm.NewWriter(&want, options)
				must(t, errors.Join(atOnce.Write([]byte("first")), singly.Write([]byte("first"))))
				var batch recfm.Batch
				for i, length := range c.lengths {
					record := bytes.Repeat([]byte{byte(i)}, length)
					_ = append(batch.BeginVariable(), "dropped"...)
					batch.EndVariable(append(batch.BeginVariable(), record...))
					_ = singly.Write(record) // Close reports it
				}
				_ = atOnce.WriteBatch(&batch)
				err, wantErr := atOnce.Close(), singly.Close()
				if !bytes.Equal(got.Bytes(), want.Bytes()) || (err != nil) != c.refused || c.refused && err.Error() != wantErr.Error() {
					t.Errorf("got %d bytes and %v, want %d and %v", got.Len(), err, want.Len(), wantErr)
				}
				failing := recfm.NewWriter(fullDisk{}, options)
				_ = failing.WriteBatch(&batch)
				if failing.Close() == nil {
					t.Error("a write that failed is not reported")
				}
			})
		}
	}
}
