// Package stream holds the stages that DFSORT's records go through. A [Stream] gives records in batches, and a [Sink]
// takes them one by one and passes them to the next:
//
//	DD -> Intake -> Sorter    Sorter -> Sum -> Reformat -> an operator of ICETOOL -> Outputs -> DDs
//	DDs, each with its Intake -> Merge or Join -> ...
//
// Between reading and writing, a variable record has its RDW in front.
package stream

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/jobrun-project/jobrun/internal/dfsort/expr"
	"github.com/jobrun-project/jobrun/internal/dfsort/syntax"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/step/pipeline"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
)

// batchSize is the number of bytes that go from one core to the next at a time.
const batchSize = 256 << 10

// mergedSize is that of a batch from cursors. It is larger because what they have read ahead changes cores with each batch.
const mergedSize = 1 << 20

// Sink takes records. It may neither change one nor keep it after Put.
type Sink interface {
	Put(record []byte) error
	// End follows the last record, and ends the sinks further on.
	End() error
}

// batchSink is a Sink that may be able to take whole batches as they are.
type batchSink interface {
	takesBatches() bool
	putBatch(*recfm.Batch) error
}

// Func is a Sink with nothing to end.
type Func func(record []byte) error

// Put calls f.
func (f Func) Put(record []byte) error { return f(record) }

// End does nothing.
func (Func) End() error { return nil }

// Discard drops its records.
func Discard() Sink { return Func(func([]byte) error { return nil }) }

// ErrEnough is how a Sink says that it wants no more records.
var ErrEnough = errors.New("STOPAFT is reached")

// Stream is records from a DD, a sort, a merge or a join.
type Stream struct {
	// Count is the number of records given so far.
	Count int64
	// Lazy keeps it from reading ahead, which could abend on a record that z/OS never reads.
	Lazy bool

	read   func(*recfm.Batch) error
	origin string // ends "record 7 ..."
	bare   bool   // its records are variable and lack their RDW
	framed []byte
}

// FromDD returns the records of an input.
func FromDD(in host.Input, variable bool) *Stream {
	return &Stream{read: in.ReadBatch, origin: "of " + in.String(), bare: variable, framed: make([]byte, ibmutil.RDW)}
}

// Cursor gives records in the order of their keys, or io.EOF. Both slices are valid until the next call.
type Cursor interface {
	Next() (key, record []byte, err error)
}

// FromCursor returns the records of a sort or a merge.
func FromCursor(c Cursor) *Stream {
	return &Stream{origin: "in sorted order", read: func(batch *recfm.Batch) error {
		for batch.Reset(); batch.Size() < mergedSize; {
			_, record, err := c.Next()
			if err != nil {
				return lastBatch(batch, err)
			}
			batch.Append(record)
		}
		return nil
	}}
}

// lastBatch keeps back the end of a stream while there are records before it.
func lastBatch(batch *recfm.Batch, err error) error {
	if errors.Is(err, io.EOF) && batch.Len() > 0 {
		return nil
	}
	return err
}

func (s *Stream) record(batch *recfm.Batch, i int) []byte {
	s.Count++
	if !s.bare {
		return batch.Record(i)
	}
	s.framed = append(s.framed[:ibmutil.RDW], batch.Record(i)...)
	expr.SetRDW(s.framed)
	return s.framed
}

// Into puts all records into a sink and ends it. The next batch is made on another core meanwhile.
func (s *Stream) Into(ctx context.Context, sink Sink) error {
	drain := func(batch *recfm.Batch) error {
		for i := range batch.Len() {
			if err := sink.Put(s.record(batch, i)); err != nil {
				return s.locate(err)
			}
		}
		return nil
	}
	if whole, ok := sink.(batchSink); ok && whole.takesBatches() {
		drain = func(batch *recfm.Batch) error {
			s.Count += int64(batch.Len())
			return whole.putBatch(batch)
		}
	}
	// One worker reads while the other drains. A third would only make the batches change cores.
	workers := 2
	if s.Lazy {
		workers = 1
	}
	err := pipeline.RunOn(ctx, workers, newBatch, s.read, func(*recfm.Batch) error { return nil }, drain)
	if err != nil && !errors.Is(err, ErrEnough) {
		return err
	}
	return sink.End()
}

// newBatch keeps batches a cache line apart, since one core adds to one while another reads the next.
func newBatch() *recfm.Batch {
	padded := new(struct {
		recfm.Batch
		_ [80]byte
	})
	return &padded.Batch
}

// locate says that an error is about the record given last. An abend stays one.
func (s *Stream) locate(err error) error {
	if abended, ok := errors.AsType[*abend.Error](err); ok {
		return &abend.Error{Code: abended.Code, Err: s.locate(abended.Err)}
	}
	return fmt.Errorf("record %s %s: %w", words.Number(s.Count), s.origin, err)
}

// Intake is what a record meets first: SKIPREC, INCLUDE or OMIT, STOPAFT and INREC.
type Intake struct {
	Skip, Stop int64
	Filter     *expr.Filter
	Reformat   *expr.Reformat
}

// Admit returns the record that goes on, or nil.
func (in *Intake) Admit(record []byte) ([]byte, error) {
	if in.Skip > 0 {
		in.Skip--
		return nil, nil
	}
	if in.Filter != nil {
		if keep, err := in.Filter.Keeps(record); !keep {
			return nil, err
		}
	}
	in.Stop--
	if in.Reformat != nil {
		return in.Reformat.Apply(record)
	}
	return record, nil
}

// Before returns the intake as a stage.
func (in *Intake) Before(next Sink) Sink {
	if *in == (Intake{Stop: syntax.NoLimit}) {
		return next
	}
	return intakeStage{in, next}
}

type intakeStage struct {
	*Intake
	Sink
}

func (s intakeStage) Put(record []byte) error {
	record, err := s.Admit(record)
	if record != nil && err == nil {
		err = s.Sink.Put(record)
	}
	if s.Stop == 0 && err == nil {
		return ErrEnough
	}
	return err
}

// Reformatted returns OUTREC as a stage.
func Reformatted(r *expr.Reformat, next Sink) Sink {
	return (&Intake{Stop: syntax.NoLimit, Reformat: r}).Before(next)
}
