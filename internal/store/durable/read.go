package durable

import (
	"errors"
	"io"
	"os"
	"sync"

	"github.com/spf13/afero"
)

var errShrank = errors.New("the file became shorter while it was being read, so something else is writing to it; run again when that has ended")

// ReaderAt returns file as an io.ReaderAt that keeps that interface's promises.
// afero's files in memory do not: they report no error for a short read, and share one offset.
//
// If the file is cut while it is read, reading past the cut is an error, and not a clean end.
func ReaderAt(file afero.File) io.ReaderAt {
	r := &uncutReader{from: file, file: file}
	if _, onDisk := file.(*os.File); !onDisk {
		r.from = &strictReader{file: file}
	}
	if info, err := file.Stat(); err == nil {
		r.size = info.Size()
	}
	return r
}

type uncutReader struct {
	from io.ReaderAt
	file afero.File
	size int64 // when it was opened
}

func (r *uncutReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.from.ReadAt(p, offset)
	if !errors.Is(err, io.EOF) || offset+int64(n) >= r.size {
		return n, err
	}
	// The files of /sys always end before their size.
	if now, statErr := r.file.Stat(); statErr != nil || now.Size() != r.size {
		return n, errShrank
	}
	return n, err
}

type strictReader struct {
	mu   sync.Mutex
	file afero.File
}

func (r *strictReader) ReadAt(p []byte, offset int64) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	n, err := r.file.ReadAt(p, offset)
	if n < len(p) && (err == nil || errors.Is(err, io.ErrUnexpectedEOF)) {
		err = io.EOF
	}
	return n, err
}
