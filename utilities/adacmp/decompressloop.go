package adacmp

import (
	"context"
	"encoding/binary"
	"errors"
	"sync"

	"golang.org/x/sys/cpu"

	"github.com/jobrun-project/jobrun/internal/adabas/cmpcards"
	"github.com/jobrun-project/jobrun/internal/adabas/dataset"
	"github.com/jobrun-project/jobrun/internal/adabas/fehl"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/segment"
	"github.com/jobrun-project/jobrun/internal/step/pipeline"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
	"github.com/jobrun-project/jobrun/utilities"
)

// outputLimit is the output at which a worker stops and waits for its turn to write, however its records expand.
const outputLimit = 8 * unitSize

// decompressLoop moves the records of DECOMPRESS.
type decompressLoop struct {
	*decompression
	source         dataset.Source
	schema         *record.Schema
	decompressor   *record.Decompressor
	withISN        bool
	out            utilities.Output
	physicalLength int
	rejects        *fehl.Rejects

	dealer  *cmpcards.Dealer
	totals  statistics
	mutex   sync.Mutex
	tallies []*record.Tally
}

// decompressUnit is the records that one worker has in hand.
type decompressUnit struct {
	_            cpu.CacheLinePad // each core writes to its own for every record
	decompressor *record.Decompressor
	chunk        dataset.Chunk
	next         int // in the chunk
	batch        recfm.Batch
	logical      []byte
	rejections   []fehl.Rejection
	totals       statistics
	_            cpu.CacheLinePad
}

func (l *decompressLoop) run(ctx context.Context) (rc int, err error) {
	empty, _ := l.decompressor.Clone().Append(nil, nil)
	l.dealer = l.NewDealer(l.source, 4*unitSize/max(1, len(empty)))
	if err := pipeline.Run(ctx, l.newUnit, l.fill, l.work, l.drain); err != nil {
		return 0, err
	}
	if err := finish(l.rejects.Close, l.out.Close); err != nil {
		return 0, err
	}
	rc = l.rejects.Summarize()
	l.totals.print(l.Session, "DECOMPRESSED", l.rejects.Total)
	printLosses(l.Session, l.schema.Table(), l.tallies)
	if l.dealer.Objects > 0 {
		l.Warnf("the output holds only the references of %s; for their values, load the file and use INFILE with LOBVALUES=YES", words.Count(l.dealer.Objects, "large object"))
	}
	return rc, nil
}

func (l *decompressLoop) newUnit() *decompressUnit {
	u := &decompressUnit{decompressor: l.decompressor.Clone()}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.tallies = append(l.tallies, &u.decompressor.Tally)
	return u
}

func (l *decompressLoop) fill(u *decompressUnit) error {
	u.next = 0
	return l.dealer.Fill(&u.chunk)
}

func (l *decompressLoop) work(u *decompressUnit) error {
	u.batch.Reset()
	u.rejections, u.totals = u.rejections[:0], statistics{}
	var entry dataset.Entry
	for ; u.next < u.chunk.Len() && u.batch.Size() < outputLimit; u.next++ {
		if err := u.chunk.Read(u.next, &entry); err != nil {
			return err
		}
		if err := l.one(u, &entry); err != nil {
			reject, ok := errors.AsType[*record.Reject](err)
			if !ok {
				return err
			}
			reject.Offset += entry.Offset
			if reject.Response == record.OutputLength {
				reject.Cause += "; " + l.remedyForLength()
			}
			u.rejections = append(u.rejections, fehl.Rejection{Reject: reject, ID: int64(entry.ISN), Input: entry.Raw})
		}
	}
	return nil
}

func (l *decompressLoop) remedyForLength() string {
	if l.Segmented {
		return "raise MAXLOGRECLN"
	}
	return "HEADER=YES would split it"
}

func (l *decompressLoop) one(u *decompressUnit, entry *dataset.Entry) error {
	begun := u.batch.BeginVariable()
	if l.Segmented {
		begun = u.logical[:0]
	}
	head := begun
	if l.withISN {
		head = binary.BigEndian.AppendUint32(head, entry.ISN)
	}
	out, err := u.decompressor.Append(head, entry.Fields)
	if err != nil {
		return err
	}
	u.totals.count(len(out)-len(head), len(entry.Fields), len(out)-len(begun))
	if l.Segmented {
		u.logical = out
		segment.Split(&u.batch, out, l.physicalLength)
	} else {
		u.batch.EndVariable(out)
	}
	return nil
}

func (l *decompressLoop) drain(u *decompressUnit) error {
	for {
		if err := l.rejects.Add(u.rejections); err != nil {
			return err
		}
		l.totals.add(u.totals)
		if err := l.out.WriteBatch(&u.batch); err != nil || u.next == u.chunk.Len() {
			return err
		}
		if err := l.work(u); err != nil {
			return err
		}
	}
}
