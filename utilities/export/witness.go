package export

import (
	"bytes"
	"encoding/binary"

	"github.com/jobrun-project/jobrun/recfm"
)

// witness is the backup.Witness that keeps records for the second count, until a portion has their compressed form.
type witness struct {
	widths  []int
	waiting bytes.Buffer // each record begins with its length
}

func (w *witness) Define(widths []int) { w.widths = widths }

func (w *witness) Record(stored []byte) { w.waiting.Write(stored) }

// handOver replaces the contents of batch with the next records. If they run out, the count will not agree.
func (w *witness) handOver(batch *recfm.Batch, records int) {
	for batch.Reset(); batch.Len() < records; {
		var stored []byte
		if w.waiting.Len() > 0 {
			stored = w.waiting.Next(int(binary.LittleEndian.Uint16(w.waiting.Bytes())))
		}
		batch.Append(stored)
	}
}
