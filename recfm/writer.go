package recfm

import (
	"io"
	"math"
)

// An encoder appends records to the output in one framing.
type encoder interface {
	// encode leaves out as it was if it fails.
	encode(out, record []byte) ([]byte, *Error)
	// unfinished returns how many bytes at the end of the output may still change.
	unfinished() int
	end(out []byte) []byte
}

// A runEncoder has a faster way to append many records.
type runEncoder interface {
	// encodeRun gives the same bytes as encode. It takes records from the front of spans for as long as
	// that is easy, and returns how many. Their lengths have been checked.
	encodeRun(out, data []byte, spans []span) ([]byte, int)
}

// plainEncoder is the base of encoders that keep nothing between records.
type plainEncoder struct{}

func (plainEncoder) unfinished() int       { return 0 }
func (plainEncoder) end(out []byte) []byte { return out }

type fixedEncoder struct{ plainEncoder }

func (fixedEncoder) encode(out, record []byte) ([]byte, *Error) { return append(out, record...), nil }

func (fixedEncoder) encodeRun(out, data []byte, spans []span) ([]byte, int) {
	var run span
	for _, s := range spans {
		if s.start != run.end {
			out, run.start = append(out, data[run.start:run.end]...), s.start
		}
		run.end = s.end
	}
	return append(out, data[run.start:run.end]...), len(spans)
}

// A swapper is a stream that takes a full buffer in exchange for an empty one, which saves a copy.
type swapper interface {
	Swap(full []byte) (empty []byte, err error)
}

// Writer writes records to a stream. It buffers, so the output is whole only after Close.
// After an error it writes no more records and returns that error.
type Writer struct {
	w       io.Writer
	swapper swapper // w, if it is one
	framing Framing
	bounds  bounds
	longest int // the framing's own limit
	encoder encoder
	out     []byte
	written int64
	records int64
	err     *Error
	closed  bool
}

// NewWriter returns a writer of records to w. Faults in the options are reported by its methods.
func NewWriter(w io.Writer, o Options) *Writer {
	writer := &Writer{w: w, longest: MaxRecord}
	writer.swapper, _ = w.(swapper)
	if err := writer.configure(o); err != nil {
		writer.err = &Error{Kind: Conflict, Framing: o.Framing, Err: err}
	}
	return writer
}

func (w *Writer) configure(o Options) (err error) {
	if w.framing, err = o.framing(); err != nil {
		return err
	}
	dcb, err := o.DCB.Complete()
	if err != nil {
		return err
	}
	w.bounds = boundsOf(dcb)
	if (w.framing == BDW || w.framing == RDW) && !dcb.Format.Spanned() {
		w.longest = maxRDW - wordSize
	} else if w.framing == GnuCOBOL || w.framing == XCOM {
		w.longest = math.MaxUint16
	}
	switch w.framing {
	case Fixed:
		w.encoder = fixedEncoder{}
	case BDW:
		w.encoder = newBlockEncoder(dcb)
	case RDW:
		w.encoder = rdwEncoder{}
	case Len4, GnuCOBOL, XCOM:
		w.encoder = prefixEncoder{prefix: prefixOf(w.framing)}
	case E4Length, ELength, ILength:
		prefix := lowFirstOf(w.framing)
		w.encoder, w.longest = lowFirstEncoder{prefix: prefix}, prefix.longest()
	case FTPBlock:
		w.encoder = ftpEncoder{}
	case MicroFocus:
		w.encoder, w.out = newMicroFocusEncoder(w.bounds)
	case Terse:
		packer, header, err := newPackEncoder(dcb)
		if err != nil {
			return err
		}
		w.encoder, w.out = packer, header
	case Text:
		w.encoder = newTextEncoder(dcb, o.Charset)
	default:
		return conflict(`framing %q can only be read; write "bdw" or "fixed"`, w.framing)
	}
	return nil
}

// DCB returns the completed attributes, or what is wrong with the options.
func (w *Writer) DCB() (DCB, error) {
	if w.encoder == nil {
		return DCB{}, w.err
	}
	return w.bounds.dcb, nil
}

// Write adds one record, given without a descriptor word. It never pads or cuts a record.
func (w *Writer) Write(record []byte) error {
	var err *Error
	switch {
	case w.err != nil:
		return w.err
	case w.closed:
		return fault(IO, "the writer is closed")
	case !w.bounds.allow(len(record)):
		err = w.bounds.refuse(len(record))
	case len(record) > w.longest:
		err = fault(TooLong, `the record has %s, and framing %q holds %s; use "len4"`, byteCount(len(record)), w.framing, number(w.longest))
	default:
		w.out, err = w.encoder.encode(w.out, record)
	}
	if err != nil {
		return w.fail(err, w.records+1, w.written+int64(len(w.out)))
	}
	w.records++
	return w.flushIfFull()
}

// WriteBatch adds every record of b.
func (w *Writer) WriteBatch(b *Batch) error {
	if w.framing == RDW && w.swapper == nil && w.err == nil && !w.closed {
		if ready := b.withRDWs(w.bounds.least, min(w.bounds.most, maxSegmentData)); len(ready) >= batchSize/4 {
			return w.writeReady(ready, b.Len())
		}
	}
	fast, _ := w.encoder.(runEncoder)
	for rest := b.spans; len(rest) > 0; {
		n := w.allowed(rest)
		if fast == nil || n == 0 || w.err != nil || w.closed {
			n = max(n, 1)
			if err := w.writeEach(b.data, rest[:n]); err != nil {
				return err
			}
		} else if err := w.writeRuns(fast, b.data, rest[:n]); err != nil {
			return err
		}
		rest = rest[n:]
	}
	return nil
}

// writeReady writes records that are in the form of the stream already, without copying them.
func (w *Writer) writeReady(ready []byte, records int) error {
	if err := w.flush(); err != nil {
		return err
	}
	w.records += int64(records)
	return w.put(ready)
}

// allowed counts the records at the front of spans whose lengths are right, up to a buffer's worth.
func (w *Writer) allowed(spans []span) int {
	least, most, size := w.bounds.least, min(w.bounds.most, w.longest), 0
	for i, s := range spans {
		length := int(s.end - s.start)
		if length < least || length > most || size >= batchSize {
			return i
		}
		size += length + 1
	}
	return len(spans)
}

func (w *Writer) writeEach(data []byte, spans []span) error {
	for _, s := range spans {
		if err := w.Write(data[s.start:s.end]); err != nil {
			return err
		}
	}
	return nil
}

// writeRuns leaves each record that ends a run to Write.
func (w *Writer) writeRuns(fast runEncoder, data []byte, spans []span) error {
	for {
		var n int
		w.out, n = fast.encodeRun(w.out, data, spans)
		w.records += int64(n)
		if n == len(spans) {
			return w.flushIfFull()
		}
		if err := w.writeEach(data, spans[n:n+1]); err != nil {
			return err
		}
		spans = spans[n+1:]
	}
}

// Close writes what is buffered, and returns the writer's first error. The records before one that was
// refused are all written. Close does not close the underlying writer, and a second call does nothing.
func (w *Writer) Close() error {
	if !w.closed && w.encoder != nil && (w.err == nil || w.err.Kind != IO) {
		w.out = w.encoder.end(w.out)
		_ = w.flush() // kept in w.err
	}
	w.closed = true
	if w.err != nil {
		return w.err
	}
	return nil
}

func (w *Writer) flushIfFull() error {
	ready := len(w.out) - w.encoder.unfinished()
	switch {
	case w.swapper == nil && ready >= batchSize/2:
		return w.flush()
	case ready >= 2*batchSize: // each swap may wake a thread, so they are fewer
		return w.swap(ready)
	}
	return nil
}

func (w *Writer) swap(ready int) error {
	empty, err := w.swapper.Swap(w.out[:ready])
	if err != nil {
		return w.fail(&Error{Kind: IO, Err: err}, w.records, w.written)
	}
	w.written += int64(ready)
	w.out = append(empty, w.out[ready:]...)
	return nil
}

func (w *Writer) flush() error {
	ready := len(w.out) - w.encoder.unfinished()
	if ready == 0 {
		return nil
	}
	if err := w.put(w.out[:ready]); err != nil {
		return err
	}
	w.out = append(w.out[:0], w.out[ready:]...)
	return nil
}

func (w *Writer) put(data []byte) error {
	n, err := w.w.Write(data)
	w.written += int64(n)
	if err == nil && n < len(data) {
		err = io.ErrShortWrite
	}
	if err != nil {
		return w.fail(&Error{Kind: IO, Err: err}, w.records, w.written)
	}
	return nil
}

func (w *Writer) fail(err *Error, record, offset int64) error {
	if w.err == nil {
		err.Framing, err.Record, err.Offset = w.framing, record, offset
		w.err = err
	}
	return w.err
}
