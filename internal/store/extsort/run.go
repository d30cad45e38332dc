package extsort

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/jobrun-project/jobrun/internal/step/host"
)

// run is a sequence of pairs in order: in a sorted chunk, or if that is nil, in a work file.
type run struct {
	chunk        *chunk
	file         *workFile
	offset, size int64
}

func (r *run) moveTo(file *workFile) error {
	c := r.chunk
	*r = run{file: file, offset: file.size.Load(), size: int64(len(c.data))}
	return c.writeTo(file)
}

// workFile holds runs one after another. It is made when the first is written, and one goroutine writes it at a time.
type workFile struct {
	create func() (host.ScratchFile, error)
	file   host.ScratchFile
	size   atomic.Int64
}

func (f *workFile) append(data []byte) error {
	if len(data) == 0 {
		return nil
	}
	if f.file == nil {
		file, err := f.create()
		if err != nil {
			return fmt.Errorf("making the sort's work file: %w", err)
		}
		f.file = file
	}
	if _, err := f.file.Write(data); err != nil {
		return fmt.Errorf("writing the sort's work file: %w", err)
	}
	f.size.Add(int64(len(data)))
	return nil
}

var errDamaged = errors.New("the sort's work file is not as it was written")

func (f *workFile) read(p []byte, offset int64) error {
	if n, err := f.file.ReadAt(p, offset); n < len(p) {
		return fmt.Errorf("%w: %v", errDamaged, err) //nolint:errorlint // a wrapped io.EOF would pass for the end of the pairs
	}
	return nil
}

func (f *workFile) close() error {
	file := f.file
	f.file = nil
	if file == nil {
		return nil
	}
	return file.Close()
}
