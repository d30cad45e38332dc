package adacmp

import (
	"context"
	"sync"

	"golang.org/x/sys/cpu"

	"github.com/jobrun-project/jobrun/internal/adabas/cmpcards"
	"github.com/jobrun-project/jobrun/internal/adabas/dataset"
	"github.com/jobrun-project/jobrun/internal/adabas/fehl"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/session"
	"github.com/jobrun-project/jobrun/internal/step/pipeline"
	"github.com/jobrun-project/jobrun/utilities"
)

const unitSize = cmpcards.PortionSize

// compressLoop moves the records of COMPRESS.
type compressLoop struct {
	*cmpcards.Compression
	feed       *cmpcards.Feed
	base, lobs *dataset.Writer // the same, unless the step has AUSB1
	rejects    *fehl.Rejects

	totals  compressTotals
	mutex   sync.Mutex
	tallies []*record.Tally
}

type compressTotals struct {
	statistics
	objects int64
	surplus int64 // records with data after their last field
}

// compressUnit is the records that one worker has in hand.
type compressUnit struct {
	_ cpu.CacheLinePad // each core writes to its own for every record
	*cmpcards.Portion
	base, lobs *dataset.Pack
	rejections []fehl.Rejection
	totals     compressTotals
	_          cpu.CacheLinePad
}

func prepareCompress(s *session.Session) (session.Work, error) {
	c, err := cmpcards.NewCompression(s)
	if err != nil {
		return nil, err
	}
	needed := []string{"EBAND", "AUSBA"}
	if c.Remaining == 0 {
		needed = needed[1:]
	}
	return func(ctx context.Context) (int, error) { return compress(ctx, c) }, s.Need(needed...)
}

func compress(ctx context.Context, c *cmpcards.Compression) (rc int, err error) {
	var in utilities.Input // nil where NUMREC=0 asks for the definitions alone
	encoding := c.Step.Encoding
	if c.Remaining > 0 {
		if in, err = c.OpenAs("EBAND", c.InputDCB()); err != nil {
			return 0, err
		}
		encoding = c.EncodingOf(in)
	}
	if err := c.Start(ctx, encoding); err != nil {
		return 0, err
	}
	l := &compressLoop{Compression: c, feed: c.NewFeed(in)}
	closers, err := l.open()
	if err != nil {
		return 0, err
	}
	err = pipeline.Run(ctx, l.newUnit, l.fill, l.work, l.drain)
	c.Tally("AUSBA", 0, l.totals.records)
	if err != nil {
		return 0, err
	}
	if err := finish(closers...); err != nil {
		return 0, err
	}
	return l.report(), nil
}

// open returns what completes the outputs. After a failure they are left without their trailers.
func (l *compressLoop) open() (closers []func() error, err error) {
	create := func(dd string, header dataset.Header) (*dataset.Writer, error) {
		out, err := l.Create(dd, dataset.Spec())
		if err != nil {
			return nil, err
		}
		w, err := dataset.NewWriter(out, header, l.Params.Text("CODE"))
		closers = append(closers, w.Close, out.Close)
		return w, err
	}
	if l.base, err = create("AUSBA", l.Header); err != nil {
		return nil, err
	}
	l.base.NextISN, l.base.Unset = l.MinISN(), l.Compressor.Unnamed()
	l.lobs = l.base
	if l.Has("AUSB1") {
		if l.lobs, err = create("AUSB1", dataset.Header{LOBFile: true}); err != nil {
			return nil, err
		}
	}
	if l.rejects, err = fehl.Open(l.Session, "record"); err != nil {
		return nil, err
	}
	return append([]func() error{l.rejects.Close}, closers...), nil
}

func (l *compressLoop) newUnit() *compressUnit {
	u := &compressUnit{Portion: l.feed.NewPortion(), base: l.base.NewPack()}
	u.lobs = u.base
	if l.lobs != l.base {
		u.lobs = l.lobs.NewPack()
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.tallies = append(l.tallies, &u.Compressor.Tally)
	return u
}

func (l *compressLoop) fill(u *compressUnit) error { return l.feed.Fill(u.Portion) }

func (l *compressLoop) work(u *compressUnit) error {
	u.base.Reset()
	u.lobs.Reset()
	u.rejections, u.totals = u.rejections[:0], compressTotals{}
	for i := range u.Len() {
		begun := u.base.Begin()
		out, isn, reject := u.Append(begun, i)
		if reject != nil {
			u.rejections = append(u.rejections, u.Rejection(i, reject))
			continue
		}
		u.base.End(out, isn)
		u.totals.count(len(u.Fields(i)), len(out)-len(begun), len(out)-len(begun))
		for object := range u.Compressor.Objects() {
			u.lobs.AddLOB(object)
			u.totals.objects++
		}
		if u.HasSurplus() {
			u.totals.surplus++
		}
	}
	return nil
}

func (l *compressLoop) drain(u *compressUnit) error {
	if err := l.rejects.Add(u.rejections); err != nil {
		return err
	}
	if l.lobs != l.base {
		if err := l.lobs.Write(u.lobs); err != nil {
			return err
		}
	}
	l.totals.add(u.totals.statistics)
	l.totals.objects += u.totals.objects
	l.totals.surplus += u.totals.surplus
	return l.base.Write(u.base)
}

func (l *compressLoop) report() (rc int) {
	rc = l.rejects.Summarize()
	l.totals.print(l.Session, "COMPRESSED", l.rejects.Total)
	if l.Options.LOBValues {
		l.Count("LARGE OBJECTS FOR THE LOB FILE", l.totals.objects)
	}
	if l.lobs != l.base {
		l.Tally("AUSB1", 0, l.totals.objects)
	}
	printLosses(l.Session, l.Header.FDT, l.tallies)
	l.WarnOfSurplus(l.totals.surplus)
	return rc
}

// finish closes outputs in order, and none after one that fails.
func finish(closers ...func() error) error {
	for _, closer := range closers {
		if err := closer(); err != nil {
			return err
		}
	}
	return nil
}
