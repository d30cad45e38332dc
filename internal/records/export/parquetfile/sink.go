// Package parquetfile writes records as a Parquet file.
//
// Each worker's encoder takes its records apart into one batch for each column, and the sink joins the batches in order.
// When those reach a limit, all cores make a page of each column, and enough pages make a row group:
//
//	records -> encoder -> batch -> column -> dictionary -> page -> row group -> file
//
// What a column writes depends only on its batches, so the file is the same for any number of cores.
//
// parquet-go gives the types, the run-length and delta encodings and the Thrift structures. Its writer is not used: it wraps each
// value in 24 bytes, and fills and compresses the columns of a row group on one core, which took most of an export's time.
package parquetfile

import (
	"bufio"
	"cmp"
	"io"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"golang.org/x/sync/errgroup"

	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
)

// Options says how a file is written.
type Options struct {
	Table string // the name of its schema
	Zstd  bool   // compress with zstd, not with Snappy
	// Scratch makes a work file, for a footer that outgrows memory. Without it the footer stays there.
	Scratch func() (host.ScratchFile, error)
	Limits  Limits // or zero for the usual ones
}

// Limits bound the memory of a file of any width and length. Pages end only between batches, so a batch may pass them.
type Limits struct {
	RowGroup int // bytes of finished pages and of dictionaries, which stay in memory until their row group is whole
	Rows     int // of a row group
	Page     int // bytes of plain values and levels in one page
	AllPages int // the same for one page of each column
	Entries  int // of a dictionary, at most maxEntries
	Footer   int // bytes of it in memory
}

var usualLimits = Limits{RowGroup: 16 << 20, Rows: 1 << 19, Page: 1 << 20, AllPages: 6 << 20, Entries: maxEntries, Footer: 1 << 20}

// maxPackers is enough to keep up with all the workers of a pipeline.
const maxPackers = 4

// maxGarbage is the bytes that the sink may give up before it has them collected.
const maxGarbage = 6 << 20

const magic = "PAR1"

type sink struct {
	out     io.WriteCloser
	file    *bufio.Writer // which keeps its first error
	offset  int64         // in the file
	layout  *layout.Layout
	plain   *layout.Plain
	schema  *parquet.Schema
	limits  Limits
	columns []*column
	packers []packer  // one for each goroutine of eachColumn
	bySize  []*column // the largest page first, so that the cores end together
	open    int       // the rows in the open batches
	rows    int       // those in the pages of the row group
	footer  footer
	garbage int // about the bytes that were given up since the last collection
}

// NewSink writes the records to out.
func NewSink(out io.WriteCloser, l *layout.Layout, o Options) layout.Sink {
	s := &sink{out: out, file: bufio.NewWriterSize(out, 64<<10), layout: l, plain: l.NewPlain(), schema: schemaOf(l, o.Table), limits: cmp.Or(o.Limits, usualLimits)}
	s.footer = footer{limit: s.limits.Footer, scratch: o.Scratch}
	codec := format.Snappy
	if o.Zstd {
		codec = format.Zstd
	}
	for i, leaf := range leavesOf(s.schema) {
		s.columns = append(s.columns, newColumn(leaf, codec, i == 0 && l.KeyIsData, s.limits.Entries))
	}
	s.bySize = slices.Clone(s.columns)
	s.packers = make([]packer, min(runtime.GOMAXPROCS(0), maxPackers))
	s.write([]byte(magic))
	return s
}

func (s *sink) write(data []byte) {
	_, _ = s.file.Write(data) // Flush reports an error
	s.offset += int64(len(data))
}

// eachColumn shares the columns out among the cores.
func (s *sink) eachColumn(visit func(*column, *packer) error) error {
	var taken atomic.Int64
	take := func() int { return int(taken.Add(1)) - 1 }
	work := func(p *packer) (err error) {
		defer abend.Recover(&err)
		for number := take(); number < len(s.columns) && err == nil; number = take() {
			err = visit(s.bySize[number], p)
		}
		return err
	}
	var helpers errgroup.Group
	for i := 1; i < len(s.packers); i++ {
		helpers.Go(func() error { return work(&s.packers[i]) })
	}
	return cmp.Or(work(&s.packers[0]), helpers.Wait())
}

// add takes one batch for each column.
func (s *sink) add(batches []layout.Column, rows int) error {
	s.open += rows
	total, largest := 0, 0
	for i, c := range s.columns {
		appendBatch(&c.open, &batches[i])
		total, largest = total+c.open.Size(), max(largest, c.open.Size())
	}
	if total < s.limits.AllPages && largest < s.limits.Page && s.rows+s.open < s.limits.Rows {
		return nil
	}
	return s.turnPages()
}

// turnPages ends the pages, and the row group too if it has no room for as many bytes again.
func (s *sink) turnPages() error {
	pagesBefore, dictionariesBefore := s.memory()
	if err := s.endPages(false); err != nil {
		return err
	}
	pages, dictionaries := s.memory()
	full := pages+dictionaries+(pages-pagesBefore) > s.limits.RowGroup || s.hasRowsEnough()
	if full {
		if err := s.writeRowGroup(); err != nil {
			return err
		}
	}
	// Written pages and outgrown dictionaries are much of the heap, and the collector by itself would wait for it to double.
	s.garbage += 2 * (dictionaries - dictionariesBefore)
	if s.garbage > maxGarbage {
		runtime.GC()
		s.garbage = 0
	}
	return nil
}

func (s *sink) endPages(last bool) error {
	rows := s.open
	s.rows, s.open = s.rows+rows, 0
	slices.SortFunc(s.bySize, func(a, b *column) int { return b.open.Size() - a.open.Size() })
	return s.eachColumn(func(c *column, p *packer) error { return c.endPage(rows, last, p) })
}

func (s *sink) memory() (pages, dictionaries int) {
	for _, c := range s.columns {
		pages += c.compressed
		dictionaries += c.dictionaryMemory()
	}
	return pages, dictionaries
}

// hasRowsEnough lets a row group of fair size end early, if that gives a column a new dictionary for one that overflowed.
func (s *sink) hasRowsEnough() bool {
	overflown := slices.ContainsFunc(s.columns, func(c *column) bool { return c.overflown })
	return s.rows >= s.limits.Rows || overflown && s.rows >= s.limits.Rows/4
}

func (s *sink) writeRowGroup() error {
	if err := s.eachColumn((*column).finish); err != nil {
		return err
	}
	group := rowGroup{Rows: int64(s.rows), Offset: s.offset}
	for _, c := range s.columns {
		about := c.describe(s.offset)
		group.Columns = append(group.Columns, format.ColumnChunk{MetaData: about})
		group.Size += about.TotalUncompressedSize
		group.CompressedSize += about.TotalCompressedSize
		for _, page := range c.pages {
			s.write(page)
		}
		s.garbage += c.compressed + c.dictionaryMemory()
		c.nextGroup()
	}
	s.rows = 0
	return cmp.Or(s.file.Flush(), s.footer.add(&group))
}

func (s *sink) Close() error {
	if s.open > 0 {
		if err := s.endPages(true); err != nil {
			return err
		}
	}
	if s.rows > 0 {
		if err := s.writeRowGroup(); err != nil {
			return err
		}
	}
	if err := cmp.Or(s.footer.write(s.file, elementsOf(s.schema), len(s.columns)), s.file.Flush()); err != nil {
		return err
	}
	return s.out.Close()
}
