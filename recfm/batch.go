package recfm

import "encoding/binary"

// Batch is a run of records that owns its bytes, so it can be handed to another goroutine.
// The zero value is empty, and a batch that is reused stops allocating.
type Batch struct {
	data  []byte
	spans []span
}

type span struct{ start, end int32 }

// Len returns the number of records.
func (b *Batch) Len() int { return len(b.spans) }

// Size returns the number of bytes in use. In a batch that a [Reader] filled, these include what
// lay between the records, so it measures memory and is not the sum of the records' lengths.
func (b *Batch) Size() int { return len(b.data) }

// Record returns record i, which is valid until the batch is reset or filled again.
func (b *Batch) Record(i int) []byte {
	s := b.spans[i]
	return b.data[s.start:s.end:s.end]
}

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() { b.data, b.spans = b.data[:0], b.spans[:0] }

// Append adds a copy of record.
func (b *Batch) Append(record []byte) { b.End(append(b.Begin(), record...)) }

// Begin starts a record that is built in place: append its bytes to the slice returned,
// leave the bytes already there alone, and pass the result to End. To drop the record, do not call End.
func (b *Batch) Begin() []byte { return b.data }

// End adds the bytes that were appended since Begin as one record.
func (b *Batch) End(extended []byte) {
	b.mark(len(b.data), len(extended))
	b.data = extended
}

// BeginVariable is Begin for a record that will be written with an RDW, and EndVariable is its End.
// They keep an RDW in front of the record, so that a [Writer] can move many records at once.
func (b *Batch) BeginVariable() []byte { return append(b.data, 0, 0, 0, 0) }

// EndVariable adds the bytes that were appended since BeginVariable as one record.
func (b *Batch) EndVariable(extended []byte) {
	start := len(b.data)
	binary.BigEndian.PutUint16(extended[start:], uint16(len(extended)-start)) // a longer record is written in segments
	b.mark(start+wordSize, len(extended))
	b.data = extended
}

// withRDWs returns the stretch that holds all records if each lies behind its RDW and has a length within limits. Else it returns nil.
func (b *Batch) withRDWs(least, most int) []byte {
	if b.Len() == 0 || b.spans[0].start < wordSize {
		return nil
	}
	from := b.spans[0].start - wordSize
	at := from
	for _, s := range b.spans {
		length := int(s.end - s.start)
		if s.start != at+wordSize || length < least || length > most || binary.BigEndian.Uint32(b.data[at:]) != uint32(length+wordSize)<<16 {
			return nil
		}
		at = s.end
	}
	return b.data[from:at]
}

// mark adds as a record bytes that are in the batch already.
func (b *Batch) mark(start, end int) { b.spans = append(b.spans, span{int32(start), int32(end)}) }
