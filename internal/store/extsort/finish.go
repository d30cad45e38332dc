package extsort

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
)

// finish sorts the last chunk, which stays in memory, and starts the final merge.
func (s *Sorter) finish() (err error) {
	s.filling.file = nil
	s.sortFilled()
	s.busy.Wait()
	s.filling = nil
	var windows [][]byte
	if s.recycled > 0 {
		free := s.memory - s.held
		close(s.emptied)
		for c := range s.emptied {
			if c.err != nil {
				return c.err
			}
			free += cap(c.data)
		}
		if windows, err = s.makeWindows(free); err != nil {
			return err
		}
		if err := s.reduce(windows); err != nil {
			return err
		}
	}
	s.merge, err = newMerger(s.runs, windows, len(s.shared))
	return err
}

// makeWindows shares the free memory among the runs that are read back from work files.
// If it does not go round, the runs in memory are written out as well.
func (s *Sorter) makeWindows(free int) ([][]byte, error) {
	const smallest, largest = 32 << 10, 128 << 10
	const page = 8 << 10 // which Go rounds a large buffer up to
	least := max(s.longest, min(smallest, s.chunkSize/8))
	spilled := 0
	for _, r := range s.runs {
		if r.chunk == nil {
			spilled++
		}
	}
	if spilled >= free/least {
		for _, r := range s.runs {
			if r.chunk == nil {
				continue
			}
			if err := r.moveTo(&s.files[0]); err != nil {
				return nil, err
			}
		}
		free, spilled = s.memory, len(s.runs)
	}
	s.collect() // so that the windows take the place of the chunks
	windows := make([][]byte, min(spilled, max(2, free/least-1)))
	for i := range windows {
		windows[i] = make([]byte, max(least, min(largest, free/(len(windows)+1)/page*page)))
	}
	return windows, nil
}

// reduce merges neighbouring runs, as few as it can, until each run in a file has a window.
func (s *Sorter) reduce(windows [][]byte) error {
	if slices.ContainsFunc(s.runs, func(r *run) bool { return r.chunk != nil }) {
		return nil
	}
	var buffer []byte
	for at := 0; len(s.runs) > len(windows); at++ {
		count := min(len(windows), len(s.runs)-len(windows)+1)
		if at+count > len(s.runs) {
			at = 0
		}
		if buffer == nil {
			buffer = make([]byte, 0, len(windows[0]))
		}
		merged, err := s.mergeToFile(s.runs[at:at+count], windows, buffer)
		if err != nil {
			return err
		}
		s.runs = slices.Replace(s.runs, at, at+count, merged)
	}
	return nil
}

func (s *Sorter) mergeToFile(runs []*run, windows [][]byte, buffer []byte) (*run, error) {
	m, err := newMerger(runs, windows, len(s.shared))
	if err != nil {
		return nil, err
	}
	file := &s.files[0]
	start := file.size.Load()
	for {
		key, value, err := m.next()
		ended := errors.Is(err, io.EOF)
		if err != nil && !ended {
			return nil, err
		}
		if ended || len(buffer)+maxHeader+len(key)+len(value) > cap(buffer) {
			if err := cmp.Or(file.append(buffer), context.Cause(s.ctx)); err != nil {
				return nil, err
			}
			buffer = buffer[:0]
		}
		if ended {
			return &run{file: file, offset: start, size: file.size.Load() - start}, nil
		}
		buffer = appendPair(buffer, key, value)
	}
}
