// Package extsort sorts more pairs of key and value than memory holds.
//
// Pairs are gathered in chunks, and a full chunk is sorted on another core. A sorted chunk is a run.
// Runs stay in memory while the budget lasts. After that the last few chunks are used again and again,
// and each writes its runs to a work file of its own. A tournament merges all runs as they are read.
// Chunks are large, because a merge of hundreds of runs misses the processor's cache at every pair.
package extsort

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/jobrun-project/jobrun/internal/step/host"
)

// DefaultMemory is the budget of a Sorter that is given none.
const DefaultMemory = 128 << 20

const (
	firstChunk = 64 << 10
	maxChunk   = 24 << 20
	// maxFiles is as many chunks as one goroutine that adds pairs can keep busy.
	maxFiles = 4
	maxPair  = 1 << 30
	// checkEvery is the number of pairs merged between two looks at the context.
	checkEvery = 4096
)

// Options says what a Sorter may use.
type Options struct {
	// Memory is the budget in bytes. A few of the longest pair are held even if they exceed it.
	Memory int
	// Scratch makes a work file, if any are needed. It may be called on other goroutines, though by one at a time.
	Scratch func() (host.ScratchFile, error)
}

// Sorter orders pairs by bytes.Compare on their keys. Pairs with equal keys keep their order.
// Add all pairs, read them with Next, and Close it. It is for one goroutine at a time.
type Sorter struct {
	ctx       context.Context
	memory    int
	chunkSize int // which the first chunks grow to, so that a small sort stays small
	held      int // bytes of all chunks, in use or not
	longest   int // of the encoded pairs

	shared []byte // what all keys so far start with; nil before the first

	filling  *chunk
	runs     []*run
	files    []workFile
	recycled int // the chunks that have a file
	emptied  chan *chunk
	busy     sync.WaitGroup

	merge *merger
	given int
	err   error
}

// New returns an empty Sorter, whose methods fail once ctx is done.
func New(ctx context.Context, o Options) *Sorter {
	s := &Sorter{ctx: ctx, memory: cmp.Or(o.Memory, DefaultMemory), filling: new(chunk)}
	s.files = make([]workFile, min(max(2, runtime.GOMAXPROCS(0)), maxFiles))
	s.chunkSize = min(maxChunk, s.memory/(len(s.files)+2))
	s.emptied = make(chan *chunk, len(s.files))
	var creating sync.Mutex
	for i := range s.files {
		s.files[i].create = func() (host.ScratchFile, error) {
			if o.Scratch == nil {
				return nil, errors.New("there is no place for it")
			}
			creating.Lock()
			defer creating.Unlock()
			return o.Scratch()
		}
	}
	return s
}

// Add takes a copy of a pair.
func (s *Sorter) Add(key, value []byte) error {
	size := maxHeader + len(key) + len(value)
	switch {
	case s.err != nil:
		return s.err
	case s.merge != nil:
		return errors.New("a record was added to a sort that has ended")
	case size > maxPair:
		return fmt.Errorf("a record of %d bytes is too long to sort", len(key)+len(value))
	}
	if !s.filling.fits(size) {
		if s.err = s.nextChunk(size + pairCost); s.err != nil {
			return s.err
		}
	}
	if s.shared == nil || len(s.shared) > 0 && !bytes.HasPrefix(key, s.shared) {
		s.share(key)
	}
	s.filling.add(key, value)
	s.longest = max(s.longest, size)
	return nil
}

// share cuts the shared start of the keys down to what key has of it. Keys such as account numbers begin alike,
// and words that are taken after that part tell them apart without a look at the keys.
func (s *Sorter) share(key []byte) {
	if s.shared == nil {
		s.shared = append([]byte{}, key...)
	}
	for !bytes.HasPrefix(key, s.shared) {
		s.shared = s.shared[:len(s.shared)-1]
	}
	c := s.filling
	c.depth = len(s.shared)
	c.loadWords(c.entries(), c.depth)
}

// nextChunk has the full chunk sorted, and finds one of at least need bytes.
func (s *Sorter) nextChunk(need int) error {
	full := s.filling
	wanted := max(need, min(s.chunkSize, max(firstChunk, 4*cap(full.data))))
	size := min(wanted, s.memory-s.memory/64-s.held) // the rest is for the first windows
	next := new(chunk)
	if s.recycled == 0 && (full.pairs == 0 || size >= max(need, wanted/2)) {
		s.sortFilled()
	} else {
		s.recycle()
		next, size = <-s.emptied, wanted
	}
	if cap(next.data) < max(need, wanted/2) {
		s.held -= cap(next.data)
		next.allocate(max(need, size))
		s.held += cap(next.data)
	}
	next.data, next.pairs, next.depth = next.data[:0], 0, len(s.shared)
	s.filling = next
	return cmp.Or(next.err, context.Cause(s.ctx))
}

// recycle has the full chunk sorted, and sees that some chunk is emptied. While there are files to give out, that is one
// more of those that were to stay, so input that is little over the budget is little written.
func (s *Sorter) recycle() {
	if s.recycled == len(s.files) {
		s.sortFilled()
		return
	}
	s.busy.Wait()
	for _, r := range slices.Backward(s.runs) {
		if r.chunk != nil && cap(r.chunk.data) >= s.chunkSize/2 {
			s.giveFile(r.chunk)
			s.busy.Go(func() { s.empty(r) })
			break
		}
	}
	if s.recycled == 0 {
		s.giveFile(s.filling)
	}
	s.sortFilled()
}

func (s *Sorter) giveFile(c *chunk) {
	c.file = &s.files[s.recycled]
	s.recycled++
}

// sortFilled makes a run of the chunk that is being filled.
func (s *Sorter) sortFilled() {
	if s.filling.pairs == 0 {
		return
	}
	r := &run{chunk: s.filling}
	s.runs = append(s.runs, r)
	s.busy.Go(func() {
		r.chunk.sort()
		if r.chunk.file != nil {
			s.empty(r)
		}
	})
}

func (s *Sorter) empty(r *run) {
	c := r.chunk
	c.err = r.moveTo(c.file)
	s.emptied <- c
}

// Next returns the next pair in order, or io.EOF. The slices are valid until the next call.
func (s *Sorter) Next() (key, value []byte, err error) {
	if s.err == nil && s.merge == nil {
		s.err = s.finish()
	}
	s.given++
	if s.err == nil && s.given%checkEvery == 1 {
		s.err = context.Cause(s.ctx)
	}
	if s.err != nil {
		return nil, nil, s.err
	}
	key, value, err = s.merge.next()
	if err != nil {
		s.err = err
	}
	return key, value, err
}

// Spilled returns the number of bytes written to work files.
func (s *Sorter) Spilled() (bytes int64) {
	for i := range s.files {
		bytes += s.files[i].size.Load()
	}
	return bytes
}

// Close releases the memory and the work files.
func (s *Sorter) Close() error {
	s.busy.Wait()
	s.filling, s.runs, s.emptied, s.merge = nil, nil, nil, nil
	s.err = errors.New("the sort is closed")
	var closing errgroup.Group // the system takes a while to free a large file
	for i := range s.files {
		closing.Go(s.files[i].close)
	}
	s.collect() // or the next sort of the job would come on top of this one
	s.held = 0
	return closing.Wait()
}

// collect frees the chunks that were dropped, if they may be worth it. Go would wait until the heap had doubled.
func (s *Sorter) collect() {
	if s.held >= 8<<20 {
		runtime.GC()
	}
}
