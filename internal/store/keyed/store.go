// Package keyed keeps a VSAM cluster and its alternate indexes in one bbolt file.
//
// The records are one table, and each index is another. Changes are committed between two requests
// and to all tables at once, so after a crash the file holds the changes up to some request, and its
// indexes agree with its records. The rows of the tables are:
//
//	KSDS         the record, which holds its key
//	ESDS, RRDS   the address or slot in 8 bytes, big-endian, then the record
//	an index     the alternate key, a number of arrival in 8 bytes, then the key of the base's row
//
// bbolt meets a damaged file with a panic or a memory fault. So all work on the file runs under
// Store.guard, which turns those into errors, and inside it this package gives up by a panic too.
package keyed

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"sync"
	"time"

	"go.etcd.io/bbolt"
	bberrors "go.etcd.io/bbolt/errors"

	"github.com/jobrun-project/jobrun/internal/step/host"
)

const (
	formatVersion = 1
	pageSize      = 16 << 10
	numberLength  = 8
	// commitSize bounds the new blocks that wait in memory. Blocks that are changed may take editDiscount times
	// as much, since a program that updates at random comes back to them, and each commit writes them all.
	commitSize   = 8 << 20
	editDiscount = 5

	stateName   = "state"
	recordsName = "records"
)

var (
	// ErrDamaged marks a file that is not as it was written.
	ErrDamaged = errors.New("its file is damaged")
	// ErrLocked says that another process has the file open.
	ErrLocked = errors.New("its file is locked")

	errClosed = errors.New("it is used after it was closed")
)

// failure is what this package panics with.
type failure struct{ err error }

func damage(format string, args ...any) failure {
	return failure{fmt.Errorf("%w: %s. Restore it, or delete the cluster and load it again", ErrDamaged, fmt.Sprintf(format, args...))}
}

func must(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// state is stored with every commit, as JSON.
type state struct {
	Format   int                 `json:"format"`
	Loaded   bool                `json:"loaded"`
	Records  int64               `json:"records"`
	Bytes    int64               `json:"bytes"`
	Inserted int64               `json:"inserted"`
	Updated  int64               `json:"updated"`
	Deleted  int64               `json:"deleted"`
	Indexes  map[int]*indexState `json:"indexes"`
}

// File is the real file of a store, which the store closes.
type File struct {
	*os.File
	Write    bool
	Volatile bool // it is of no use after a crash, so it is never synced
}

// Store is the open file of a sphere. It and its cursors may be used by several goroutines.
type Store struct {
	mu      sync.Mutex
	sphere  *host.Sphere
	db      *bbolt.DB
	tx      *bbolt.Tx
	state   state
	records *table
	indexes []*index
	err     error // after which nothing more is done

	version    uint64 // changes whenever a spot may have moved
	pending    int    // bytes that wait for a commit
	commitSize int
	buffers    [][]byte // for dirty blocks, used again after each commit
	lent       int      // of the buffers
	unsaved    bool     // the state or a table has changed since the last commit
	mapped     int64    // bytes of the file that bbolt maps at least
	behind     int64    // bytes read in order since their pages were last unmapped
	changes    int64
	retrieved  int64
}

// Open opens the store in a file. An empty file that is open for writing becomes a store that was never loaded.
func Open(file File, sphere *host.Sphere) (*Store, error) {
	s := &Store{sphere: sphere.Clone(), commitSize: commitSize}
	key := sphere.Base.Key
	if sphere.Base.Organization != host.KSDS {
		key = host.Key{Length: numberLength}
	}
	s.records = newTable(s, recordsName, key, &s.state.Records)
	err := s.guard(func() error {
		if err := s.attach(file); err != nil {
			return err
		}
		s.readState()
		return nil
	})
	if err != nil {
		_ = s.Close()
		_ = file.Close()
		return nil, err
	}
	return s, nil
}

func (s *Store) attach(file File) error {
	mapped := 0
	if file.Write && runtime.GOOS != "windows" { // there the file would grow to that size
		mapped = 256 << 20 // to map more, bbolt first copies all that waits for the commit
	}
	var err error
	s.db, err = bbolt.Open(file.Name(), 0, &bbolt.Options{
		OpenFile: func(string, int, os.FileMode) (*os.File, error) { return file.File, nil },
		ReadOnly: !file.Write, NoSync: file.Volatile, NoGrowSync: file.Volatile, NoStatistics: true,
		PageSize: pageSize, FreelistType: bbolt.FreelistMapType, Timeout: time.Millisecond, InitialMmapSize: mapped,
	})
	switch {
	case errors.Is(err, bberrors.ErrTimeout):
		return ErrLocked
	case errors.Is(err, bberrors.ErrInvalid), errors.Is(err, bberrors.ErrChecksum), errors.Is(err, bberrors.ErrVersionMismatch):
		panic(damage("%v", err))
	}
	must(err)
	s.db.AllocSize = pageSize
	s.tx, err = s.db.Begin(file.Write)
	must(err)
	info, err := file.Stat()
	must(err)
	s.mapped = min(s.tx.Size(), info.Size()) // a file that was cut is mapped only so far
	readAhead(s.db.Info().Data, s.mapped)
	return nil
}

// passed counts bytes that were read in order. Left mapped, a large cluster would count as the job's memory.
func (s *Store) passed(bytes int) {
	const most, mostTimes = 16 << 20, 256
	s.behind += int64(bytes)
	if s.behind >= max(most, s.mapped/mostTimes) {
		unmapPages(s.db.Info().Data, s.mapped)
		s.behind = 0
	}
}

func (s *Store) readState() {
	s.state = state{Format: formatVersion, Indexes: map[int]*indexState{}}
	if bucket := s.tx.Bucket([]byte(stateName)); bucket != nil {
		err := json.Unmarshal(unsealed([]byte(stateName), bucket.Get([]byte(stateName))), &s.state)
		if s.state.Format > formatVersion {
			err = fmt.Errorf("its file has format %d, and this jobrun knows format %d; use a newer jobrun", s.state.Format, formatVersion)
		}
		must(err)
	} else if first, _ := s.tx.Cursor().First(); first != nil {
		panic(damage("its state is missing"))
	}
	for i := range s.sphere.Indexes {
		s.indexes = append(s.indexes, newIndex(s, &s.sphere.Indexes[i]))
	}
	for id, deleted := range s.state.Indexes {
		if s.tx.Writable() && !slices.ContainsFunc(s.indexes, func(x *index) bool { return x.ID == id }) {
			newTable(s, indexName(id), host.Key{}, &deleted.Entries).truncate()
			delete(s.state.Indexes, id)
			s.unsaved = true
		}
	}
}

func indexName(id int) string { return "index " + strconv.Itoa(id) }

// guard runs work alone. A failure in it ends all use of the store, and leaves the file as it was at the last commit.
func (s *Store) guard(work func() error) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return s.err
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			known, ok := cause.(failure)
			if !ok {
				known = damage("%v", cause)
			}
			s.err, err = known.err, known.err
		}
	}()
	return work()
}

// changed counts a request that is complete, and commits if enough is waiting.
func (s *Store) changed() {
	s.changes++
	s.touched()
}

func (s *Store) touched() {
	s.unsaved = true
	if s.pending >= s.commitSize {
		s.commit()
	}
}

func (s *Store) buffer() []byte {
	if s.lent == len(s.buffers) {
		s.buffers = append(s.buffers, make([]byte, 0, blockRoom))
	}
	s.lent++
	return s.buffers[s.lent-1]
}

func (s *Store) commit() {
	s.records.flush()
	for _, x := range s.indexes {
		x.table.flush()
	}
	text, err := json.Marshal(s.state)
	must(err)
	bucket, err := s.tx.CreateBucketIfNotExists([]byte(stateName))
	must(err)
	must(bucket.Put([]byte(stateName), sealed([]byte(stateName), text)))
	must(explainGrowth(s.tx.Commit()))
	s.pending, s.lent, s.unsaved = 0, 0, false
	s.tx, err = s.db.Begin(true)
	must(err)
}

// Reopen closes the file and goes on in the one that open then returns, which holds the same store.
// Cursors keep their places. After ErrLocked it may be called again.
func (s *Store) Reopen(open func() (File, error)) error {
	return s.guard(func() error {
		must(s.detach())
		file, err := open()
		must(err)
		s.records.forget()
		for _, x := range s.indexes {
			x.table.forget()
		}
		return s.attach(file)
	})
}

func (s *Store) detach() error {
	db := s.db
	if db == nil {
		return nil
	}
	if s.tx != nil {
		_ = s.tx.Rollback() // a commit that failed has ended it already
	}
	s.db, s.tx = nil, nil
	return db.Close()
}

// Close commits and closes the file. It returns any error that has ended the use of the store.
func (s *Store) Close() error {
	err := s.guard(func() error {
		if s.unsaved {
			s.commit()
		}
		return nil
	})
	s.mu.Lock()
	s.err = nil
	s.mu.Unlock()
	return cmp.Or(err, s.guard(func() error {
		s.err = errClosed
		return s.detach()
	}))
}

// Count brings the counters of a sphere up to date, but for Retrieved, which is not stored here.
func (s *Store) Count(sphere *host.Sphere) {
	s.mu.Lock()
	defer s.mu.Unlock()
	sphere.Base.Counters = host.Counters{
		Loaded: s.state.Loaded, Records: s.state.Records, Bytes: s.state.Bytes,
		Inserted: s.state.Inserted, Updated: s.state.Updated, Deleted: s.state.Deleted, Retrieved: sphere.Base.Retrieved,
	}
	for i := range sphere.Indexes {
		index := &sphere.Indexes[i]
		if x := s.state.Indexes[index.ID]; x != nil {
			size := x.Values*int64(host.IndexHeader+index.Key.Length) + x.Entries*int64(sphere.PointerLength())
			index.Counters = host.Counters{Loaded: x.Built, Records: x.Values, Bytes: size}
		}
	}
}

// Activity returns the number of changes made, and of records read, since the store was opened.
func (s *Store) Activity() (changes, retrieved int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.changes, s.retrieved
}

// Reset makes the cluster one that was never loaded, if it is empty or reusable.
func (s *Store) Reset() error { return s.guard(s.reset) }

func (s *Store) reset() error {
	switch {
	case s.state.Records > 0 && !s.sphere.Base.Reuse:
		return host.ErrNotReusable
	case s.state.Records > 0:
		s.changes++
	}
	s.records.truncate()
	s.state = state{Format: formatVersion, Indexes: s.state.Indexes}
	s.touched()
	return nil
}
