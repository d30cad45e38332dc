package ddmap

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/pipeline"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/text/printer"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/recfm"
)

// Create writes a DD. In a concatenation that is its first part.
func (a programView) Create(name string, spec host.OutputSpec) (host.Output, error) {
	d, err := a.use(name)
	if err != nil {
		return nil, err
	}
	if out, err := d.createCluster(spec); out != nil || err != nil {
		return out, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	out, err := d.create(spec)
	if err != nil {
		return nil, d.fail(d.parts[0], err, false)
	}
	return out, nil
}

func (d *dd) create(spec host.OutputSpec) (*output, error) {
	var lacksNewline bool
	s, err := d.openSink(func(old state, extend bool) (_ attributes, err error) {
		if extend && old.Framing == "" {
			if old, lacksNewline, err = d.examine(spec); err != nil {
				return attributes{}, err
			}
		}
		return d.outputAttributes(spec, old, extend)
	})
	if err != nil {
		return nil, err
	}
	if lacksNewline {
		if _, err := io.WriteString(s, "\n"); err != nil {
			return nil, err
		}
	}
	out := &output{sink: s, ctx: d.outputContext(false), dcb: s.DCB, before: d.written.Load()}
	if out.page, err = d.step.job.page(s.Encoding); err != nil {
		return nil, err
	}
	var bytes io.Writer = s
	if spec.Overlap && !s.inPlace {
		s.behind, bytes = pipeline.NewWriter(s.draft), overlapped{s}
	}
	if d.parts[0].Source == jobs.Sysout {
		out.to = printed{printer.NewWriter(s, s.DCB.Format, out.page), s.DCB}
	} else {
		out.to = recfm.NewWriter(bytes, recfm.Options{Framing: s.Framing, DCB: s.DCB, Charset: out.page})
	}
	s.streams = append(s.streams, out)
	d.page.Store(out.page)
	d.plain.Store(d.parts[0].Source == jobs.Sysout)
	return out, nil
}

// outputAttributes merges program, DD, label and the program's defaults, in that order.
func (d *dd) outputAttributes(spec host.OutputSpec, old state, extend bool) (attributes, error) {
	p := d.parts[0]
	dcb := merge(merge(merge(spec.DCB, p.DCB), old.DCB), spec.Default)
	if dcb.Format == 0 && (p.place == nil || p.Source == jobs.Sysout || p.Framing != "" && p.Framing != recfm.Fixed) {
		dcb.Format = recfm.VB
	}
	framing := p.Framing
	if framing == "" && (old.Framing == recfm.Text || old.Framing != "" && sameKind(dcb.Format, old.DCB.Format)) {
		framing = old.Framing
	}
	framing = cmp.Or(framing, catalog.DefaultFraming(dcb.Format))
	dcb, err := recfm.NewWriter(io.Discard, recfm.Options{Framing: framing, DCB: dcb}).DCB()
	if err != nil {
		return attributes{}, err
	}
	page, err := d.step.job.page(p.Encoding, spec.Encoding, old.Encoding)
	if err != nil {
		return attributes{}, err
	}
	next := attributes{DCB: dcb, Framing: framing, Encoding: page.Name()}
	if !extend {
		return next, nil
	}
	next.Records = old.Records
	return next, checkExtension(next, old.attributes)
}

// overlapped is a sink that is written on another core, which takes a [recfm.Writer]'s buffers as they are.
type overlapped struct{ *sink }

func (o overlapped) Swap(full []byte) (empty []byte, err error) {
	if empty, err = o.behind.Swap(full); err != nil {
		o.broken = true
		return nil, err
	}
	o.size += int64(len(full))
	return empty, nil
}

type recordWriter interface {
	Write(record []byte) error
	WriteBatch(batch *recfm.Batch) error
	Close() error
}

// printed makes the pages of SYSOUT from records that fit their attributes.
type printed struct {
	*printer.Writer
	dcb recfm.DCB
}

func (p printed) Write(record []byte) error {
	if len(record) > p.dcb.MaxData() {
		return &recfm.Error{Kind: recfm.TooLong, Err: refusef("a record of %d bytes is too long for %s", len(record), p.dcb)}
	}
	return p.Writer.Write(record)
}

func (p printed) WriteBatch(batch *recfm.Batch) error {
	for i := range batch.Len() {
		if err := p.Write(batch.Record(i)); err != nil {
			return err
		}
	}
	return nil
}

// output is a DD that is open for records.
type output struct {
	sink   *sink
	ctx    context.Context
	to     recordWriter
	dcb    recfm.DCB
	page   *codepage.Page
	before int64 // the records written to the DD before it was opened this time
	err    error
	closed bool
}

func (o *output) DCB() recfm.DCB   { return o.dcb }
func (o *output) Encoding() string { return o.page.Name() }
func (o *output) String() string   { return o.sink.dd.where(o.sink.label) }

func (o *output) Write(record []byte) error {
	o.sink.dd.mu.Lock()
	defer o.sink.dd.mu.Unlock()
	if o.ready() {
		o.put(record)
	}
	return o.err
}

func (o *output) put(record []byte) {
	if o.keep(o.to.Write(record)) {
		o.sink.dd.written.Add(1)
	}
}

func (o *output) WriteBatch(batch *recfm.Batch) error {
	o.sink.dd.mu.Lock()
	defer o.sink.dd.mu.Unlock()
	if !o.ready() {
		return o.err
	}
	err := o.to.WriteBatch(batch)
	if err == nil {
		o.sink.dd.written.Add(int64(batch.Len()))
	} else if refused, ok := errors.AsType[*recfm.Error](err); ok && refused.Record > 0 {
		o.sink.dd.written.Store(o.before + refused.Record - 1)
	}
	o.keep(err)
	return o.err
}

func (o *output) ready() bool {
	if o.closed {
		return o.keep(errClosed)
	}
	return o.keep(abend.FromContext(o.ctx))
}

// keep records the output's first error, and reports whether there is none.
func (o *output) keep(err error) bool {
	if err != nil && o.err == nil {
		o.err = o.sink.fail(err)
	}
	return o.err == nil
}

func (o *output) flush() {}

func (o *output) end() {
	if !o.closed {
		o.closed = true
		o.keep(o.to.Close())
		o.keep(o.sink.catchUp())
		o.sink.detach(o)
	}
}

func (o *output) Close() error {
	o.sink.dd.mu.Lock()
	defer o.sink.dd.mu.Unlock()
	o.end()
	return o.err
}
