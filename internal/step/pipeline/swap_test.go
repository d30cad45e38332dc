package pipeline

import (
	"bytes"
	"cmp"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/jobrun-project/jobrun/recfm"
)

// A block or a code of TERSE that is unfinished at a swap must go on in the next buffer.
func TestRecordsThroughSwappedBuffersAreThoseWrittenDirectly(t *testing.T) {
	data := make([]byte, 3*pieces*pieceSize/2)
	_, _ = rand.NewChaCha8([32]byte{2}).Read(data)
	for framing, size := range map[recfm.Framing]int{recfm.BDW: len(data), recfm.RDW: len(data), recfm.Terse: pieceSize} {
		t.Run(string(framing), func(t *testing.T) {
			write := func(w *recfm.Writer) error {
				for rest := data[:size]; len(rest) > 0; {
					record := rest[:min(len(rest), 1+int(rest[0]))]
					_ = w.Write(record) // Close must report it too
					rest = rest[len(record):]
				}
				return w.Close()
			}
			options := recfm.Options{Framing: framing, DCB: recfm.DCB{Format: recfm.VB}}
			var want bytes.Buffer
			if err := write(recfm.NewWriter(&want, options)); err != nil {
				t.Fatal(err)
			}
			for _, room := range []int{want.Len(), want.Len() - 1, 0} {
				to := &disk{room: room}
				behind := NewWriter(to)
				err := cmp.Or(write(recfm.NewWriter(behind, options)), behind.Close())
				if errors.Is(err, errFull) != (room < want.Len()) || err == nil && to.Len() != want.Len() || !bytes.HasPrefix(want.Bytes(), to.Bytes()) {
					t.Errorf("with room for %d of %d bytes: %d written, error %v", room, want.Len(), to.Len(), err)
				}
			}
		})
	}
}
