package pipeline

import "io"

const (
	pieceSize = 1 << 20
	pieces    = 4
)

// Writer does its writing on another core, so that the caller can make the next bytes meanwhile.
// An error comes out of a later Write, or of Close.
type Writer struct {
	w     io.Writer
	piece []byte
	full  chan []byte // nil until a piece is full: a small output needs no goroutine
	free  chan []byte // closed when the goroutine has ended
	err   error       // the goroutine's, until free is closed
}

// NewWriter returns a Writer to w, which nothing else may use until Close returns.
func NewWriter(w io.Writer) *Writer { return &Writer{w: w} }

func (w *Writer) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), pieceSize-len(w.piece))
		w.piece, rest = append(w.piece, rest[:n]...), rest[n:]
		if len(w.piece) < pieceSize {
			break
		}
		if err := w.handOver(); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}

// Swap is Write without the copy: it keeps full, and returns an empty buffer in its place.
// It only reads full, and may return it from a later call.
func (w *Writer) Swap(full []byte) (empty []byte, err error) {
	if len(w.piece) > 0 {
		if err := w.handOver(); err != nil {
			return nil, err
		}
	}
	w.piece = full
	err = w.handOver()
	empty, w.piece = w.piece[:0], nil
	return empty, err
}

func (w *Writer) handOver() error {
	if w.full == nil {
		w.full, w.free = make(chan []byte, pieces), make(chan []byte, pieces)
		for range pieces - 1 {
			w.free <- make([]byte, 0, pieceSize)
		}
		go w.writePieces()
	}
	next, open := <-w.free
	if !open {
		return w.err
	}
	w.full <- w.piece
	w.piece = next
	return nil
}

func (w *Writer) writePieces() {
	defer close(w.free)
	for piece := range w.full {
		if w.err = guarded(w.put, piece); w.err != nil {
			return
		}
		w.free <- piece[:0]
	}
}

func (w *Writer) put(piece []byte) error {
	_, err := w.w.Write(piece)
	return err
}

// Close writes what is left, and returns the first error. It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.full != nil {
		close(w.full)
		for range w.free {
			continue
		}
	}
	if w.err == nil && len(w.piece) > 0 {
		w.err = w.put(w.piece)
	}
	return w.err
}
