package export

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/jobrun-project/jobrun/internal/adabas/cmpcards"
	"github.com/jobrun-project/jobrun/internal/adabas/ddm"
	"github.com/jobrun-project/jobrun/internal/adabas/fehl"
	"github.com/jobrun-project/jobrun/internal/adabas/mapping"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/session"
	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/layout/audit"
	"github.com/jobrun-project/jobrun/internal/step/pipeline"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// outputLimit is the output at which a worker stops and waits for its turn to write, however its records expand.
const outputLimit = 2 << 20

// export is one run of EXPORT.
type export struct {
	output
	settings    *cmpcards.Settings
	compression *cmpcards.Compression // nil if the step defines no fields
	module      *ddm.Module
	mapping     *mapping.Mapping // or nil

	source  source
	view    *view.View
	mapped  *mapping.Mapped // with a mapping
	rejects *fehl.Rejects

	isns     isnSet
	repeated int64 // records whose ISN an earlier one has
	mutex    sync.Mutex
	units    []*exportUnit
}

// exportUnit is the records that one worker has in hand.
type exportUnit struct {
	portion    portion
	codec      *view.Codec
	mapped     *mapping.Codec // over codec, with a mapping
	reader     *layout.Reader
	encoder    layout.Encoder
	printer    *record.Printer  // nil if the format or a mapping allows none
	shredder   *record.Shredder // the same for an encoder of columns
	stenciled  layout.Stenciled // the encoder, where there is a printer
	auditor    *view.Auditor
	next       int // in the portion
	isns       []uint32
	rejections []fehl.Rejection
}

func prepareExport(s *session.Session) (work session.Work, err error) {
	x := &export{output: output{Session: s}}
	if x.parm, err = parseParm(s.Step.Parm); err != nil {
		return nil, err
	}
	if x.parm.dates != "" {
		return nil, parameterError(badParm, "parm: DATES is only for IMPORT; EXPORT writes every date with its year first")
	}
	if byCopybook(s, "INFILE") {
		return prepareCopybookExport(s, x.parm)
	}
	if x.parm.counted || s.Has("VIEWS") {
		return nil, parameterError(badParm, "FRAMING=COUNTS and DD VIEWS need a copybook; give DD INFILE one, or add DD COPYBOOK")
	}
	if x.module, err = cmpcards.ReadDDM(s); err != nil {
		return nil, err
	}
	if x.mapping, err = readMapping(s, x.parm); err != nil {
		return nil, err
	}
	if !cmpcards.Defines(s) {
		settings, err := cmpcards.ReadSettings(s)
		x.settings = &settings
		return x.run, cmp.Or(err, needFiles(s))
	}
	if x.compression, err = cmpcards.NewCompression(s); err != nil {
		return nil, err
	}
	x.settings = &x.compression.Settings
	return x.run, cmp.Or(x.checkNames(), needFiles(s))
}

func (x *export) run(ctx context.Context) (rc int, err error) {
	if err := x.openSource(ctx); err != nil {
		return 0, err
	}
	x.view.Given = x.source.page()
	if err := x.applyMapping(x.view); err != nil {
		return 0, err
	}
	printColumns(x.Session, x.layout, slices.Concat(x.view.Notes, x.layout.Warnings))
	if err := x.openSink(); err != nil {
		return 0, err
	}
	if x.rejects, err = fehl.Open(x.Session, x.source.noun()); err != nil {
		return 0, err
	}
	err = pipeline.Run(ctx, x.newUnit, x.fill, x.work, x.drain)
	x.Tally("INFILE", x.read, 0)
	x.Tally("OUTFILE", 0, x.totals.Rows(nil))
	if err != nil {
		return 0, err
	}
	var ledgers []*audit.Ledger
	for _, u := range x.units {
		ledgers = append(ledgers, u.ledger())
	}
	if err := audit.Compare(x.layout, x.totals, ledgers, x.read, x.rejects.Total); err != nil {
		return 0, session.Errorf(totalsDiffer, "%w", err)
	}
	if err := cmp.Or(x.rejects.Close(), x.sink.Close()); err != nil {
		return 0, err
	}
	rc, x.rejected = x.rejects.Summarize(), x.rejects.Total
	x.printTotals()
	x.source.finish()
	if x.repeated > 0 {
		x.Warnf("the ISN is not unique: it repeats that of an earlier record in %s", words.Count(x.repeated, "record"))
	}
	return rc, x.writeTotals()
}

func (x *export) newUnit() *exportUnit {
	u := &exportUnit{portion: x.source.newPortion(), auditor: x.source.newAuditor(x.view)}
	u.codec = x.view.NewFetchingCodec(u.portion.appendObject)
	var codec layout.Codec = u.codec
	if x.mapped != nil {
		u.mapped = x.mapped.Over(u.codec)
		codec = u.mapped
	}
	u.reader = x.layout.ReaderOf(codec)
	x.mutex.Lock()
	defer x.mutex.Unlock()
	u.encoder, x.totals = x.sink.NewEncoder(u.reader), append(x.totals, u.reader)
	x.units = append(x.units, u)
	if x.mapped == nil {
		u.usePrinter(x.view)
	}
	return u
}

func (x *export) fill(u *exportUnit) error {
	u.next = 0
	if err := u.portion.fill(); err != nil {
		return err
	}
	x.read += int64(u.portion.Len())
	return nil
}

func (x *export) work(u *exportUnit) error {
	u.isns, u.rejections = u.isns[:0], u.rejections[:0]
	for ; u.next < u.portion.Len() && u.encoder.Size() < outputLimit; u.next++ {
		fields, isn, reject, err := u.portion.record(u.next)
		if err != nil {
			return err
		}
		if reject == nil && !u.print(fields, isn) {
			reject = u.encode(fields, isn)
		}
		switch {
		case u.codec.Err != nil:
			return u.codec.Err
		case reject != nil:
			u.rejections = append(u.rejections, u.portion.Rejection(u.next, reject))
		default:
			u.auditor.Add(fields, u.portion.input())
			u.isns = append(u.isns, isn)
		}
	}
	u.settle()
	return nil
}

func (u *exportUnit) usePrinter(v *view.View) {
	if stenciled, ok := u.encoder.(layout.Stenciled); ok {
		u.stenciled, u.printer = stenciled, v.Schema.NewPrinter(v.Layout, stenciled.Stencil(), u.reader)
	}
	if columnar, ok := u.encoder.(layout.Columnar); ok {
		u.shredder = v.Schema.NewShredder(v.Layout, columnar, u.reader)
	}
}

// settle completes the totals of the reader.
func (u *exportUnit) settle() {
	if u.printer != nil {
		u.printer.Settle()
	}
}

// print is the fast path of encode. It reports whether it took the record.
func (u *exportUnit) print(fields []byte, isn uint32) (done bool) {
	switch {
	case u.shredder != nil:
		done = u.shredder.Shred(isn, fields)
	case u.printer != nil:
		var texts [][]byte
		if texts, done = u.printer.Print(isn, fields); done {
			u.stenciled.Take(texts)
		}
	}
	if done {
		u.portion.noteChanges(u)
		u.reader.CommitValues()
	}
	return done
}

// encode writes a record and adds it to the totals, or rejects it.
func (u *exportUnit) encode(fields []byte, isn uint32) *record.Reject {
	err := u.reader.Parse(fields)
	if err == nil {
		u.portion.noteChanges(u)
		err = u.encoder.Encode(uint64(isn))
	}
	if err != nil {
		reject, _ := errors.AsType[*record.Reject](err) // the codec has no other errors
		u.portion.locate(reject)
		return reject
	}
	if u.mapped != nil {
		u.mapped.NoteLosses(u.reader)
		u.mapped.Audit()
	}
	u.reader.Commit()
	return nil
}

func (x *export) drain(u *exportUnit) error {
	for {
		if err := cmp.Or(x.rejects.Add(u.rejections), x.checkISNs(u.isns)); err != nil {
			return err
		}
		if err := u.encoder.Flush(); err != nil || u.next == u.portion.Len() {
			return err
		}
		if err := x.work(u); err != nil {
			return err
		}
	}
}

func (x *export) checkISNs(isns []uint32) error {
	for _, isn := range isns {
		if x.isns.add(isn) {
			continue
		}
		x.repeated++
		if x.csv != nil {
			return session.Errorf(repeatedISN, "two records have the ISN %d, which is the key of the tables. If INFILE joins several datasets, load them into one file, "+
				"or compress them with different MINISN; if its records begin with no ISN, do not say that they do", isn)
		}
	}
	return nil
}
