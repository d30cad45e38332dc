package ddmap

import (
	"cmp"
	"context"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/store/datafile"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/recfm"
)

// cardLength is the LRECL of in-stream data whose lines are no longer.
const cardLength = 80

// reading is one pass over a DD.
type reading struct {
	dd  *dd
	ctx context.Context
	// after is set for a pass between Close and Dispose, which changes no count and logs nothing.
	after bool
	quiet bool  // logs nothing
	done  int64 // the bytes of the parts before this one
}

func (a *Allocation) startReading(name string) (*reading, error) {
	d, err := a.use(name)
	if err != nil {
		return nil, err
	}
	d.read.Store(0)
	d.bytesRead.Store(0)
	if !d.output.Load() {
		d.unframed.Store(0)
	}
	var size int64
	for _, p := range d.readable() {
		size += p.found.size
	}
	d.size.Store(size)
	return &reading{dd: d, ctx: a.ctx}, nil
}

// readable returns the parts up to the first dummy, which ends the input.
func (d *dd) readable() []*part {
	for i, p := range d.parts {
		if p.Source == jobs.Dummy {
			return d.parts[:max(i, 1)]
		}
	}
	return d.parts
}

func textContent(text string) *content {
	return &content{state: state{exists: true, size: int64(len(text))}, ReaderAt: strings.NewReader(text), Closer: io.NopCloser(nil)}
}

// content opens the bytes of a part: what the step wrote there, or else what was there.
func (r *reading) content(p *part) (*content, error) {
	if err := abend.FromContext(r.ctx); err != nil {
		return nil, err
	}
	if p.Source == jobs.Sysout && !r.after {
		return nil, refusef("SYSOUT cannot be read; give the DD a path, a dsn or data")
	}
	if c, err := r.dd.rewritten(p); c != nil || err != nil {
		if p.Disp.Status == jobs.Mod && p.found.size > 0 {
			r.dd.noteChecked(p.place)
		}
		return c, err
	}
	switch {
	case p.Source == jobs.Data:
		return textContent(p.Data), nil
	case p.Source == jobs.Dummy, p.Source == jobs.Sysout:
		return textContent(""), nil
	case p.found.stream:
		return r.dd.drain(r.ctx, p, r.after)
	}
	// What another DD of the step has written and closed is not in its place yet, but is what the place holds.
	if other := r.dd.step.writerOf(p.place); other != nil && !r.after {
		if c, err := other.rewritten(other.parts[0]); c != nil || err != nil {
			return c, err
		}
	}
	return r.stored(p)
}

func (r *reading) stored(p *part) (*content, error) {
	a := r.dd.step
	now, err := p.place.look()
	switch {
	case err != nil:
		return nil, err
	case now.library && p.Source == jobs.Path:
		return nil, refusef("it is a folder; name a file in it")
	case now.library:
		return nil, refusef("it is a library; name a member, as in %s(MEMBER)", p)
	case now.exists:
		if now.sphere != nil && !r.quiet {
			r.dd.warnOfUnfinished(p, now.Partial, now.notClosed)
		} else if now.Partial && !r.quiet {
			r.dd.warnOfPartial(p, "")
		}
		if r.after {
			r.dd.noteChecked(p.place)
		} else {
			r.dd.noteRead(p.place)
		}
		return p.place.open(r.ctx)
	case p.Dataset.Member != "":
		return nil, refusal(p.place.absence())
	case !p.newInJob:
		return nil, a.missing(r.dd.name, p.Part, p.String(), p.place.absence())
	}
	if !r.quiet && p.Disp.Status != jobs.Mod {
		a.log.Warnf("%s is read, but it is new in this step, so it is empty", r.dd.where(p))
	}
	return textContent(""), nil
}

// drain reads a pipe or device once, for all the passes of the step.
func (d *dd) drain(ctx context.Context, p *part, after bool) (*content, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.drained[p] == nil {
		if after {
			return nil, refusef("it is a pipe or device that the step did not read")
		}
		c, err := p.place.open(ctx)
		if err != nil {
			return nil, err
		}
		if d.drained == nil {
			d.drained = map[*part]*content{}
		}
		d.drained[p] = c
		d.size.Add(c.size)
	}
	shared := *d.drained[p]
	shared.Closer = io.NopCloser(nil)
	return &shared, nil
}

// watch makes reads of c show as progress, and fail once the step is cancelled.
func (r *reading) watch(c *content) *content {
	watched, at := *c, r.done
	r.done += c.size
	reached := func(offset int64) error {
		if !r.after {
			r.dd.bytesRead.Store(at + offset)
		}
		return abend.FromContext(r.ctx)
	}
	watched.ReaderAt = watchedReaderAt{c.ReaderAt, reached}
	if c.checked != nil {
		watched.checked = func() io.Reader { return &watchedReader{from: c.checked(), reached: reached} }
	}
	return &watched
}

type watchedReaderAt struct {
	from    io.ReaderAt
	reached func(offset int64) error
}

func (w watchedReaderAt) ReadAt(p []byte, offset int64) (int, error) {
	n, err := w.from.ReadAt(p, offset)
	if stop := w.reached(offset + int64(n)); stop != nil {
		return 0, stop
	}
	return n, withoutPath(err)
}

type watchedReader struct {
	from    io.Reader
	offset  int64
	reached func(offset int64) error
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.from.Read(p)
	w.offset += int64(n)
	if stop := w.reached(w.offset); stop != nil {
		return 0, stop
	}
	return n, err
}

// records is what recfm and inspect both give.
type records interface {
	Next() ([]byte, error)
	ReadBatch(batch *recfm.Batch) error
}

type noRecords struct{}

func (noRecords) Next() ([]byte, error) { return nil, io.EOF }

func (noRecords) ReadBatch(batch *recfm.Batch) error {
	batch.Reset()
	return io.EOF
}

// source is one part that is open as records.
type source struct {
	records
	io.Closer
	dcb      recfm.DCB
	encoding string // the part's own; "" if it has none
	text     bool   // its records are made from Unicode, so they can be in any code page
	empty    bool
	warnings func() []string
	sampled  *sampled // nil unless its code page is checked
}

// request is what a reader asks of a part.
type request struct {
	dcb         recfm.DCB      // the program's, which wins
	first       recfm.DCB      // of the first part of a concatenation, for a part that has none of its own
	firstIsText bool           // so a part that says nothing of itself may be text too, even with a fixed format
	page        *codepage.Page // for text; nil leaves it to the part
}

func (r *reading) source(p *part, want request) (*source, error) {
	c, err := r.content(p)
	if err != nil {
		return nil, err
	}
	s, err := r.recordsOf(p, r.watch(c), want)
	if err != nil {
		_ = c.Close()
		return nil, err
	}
	r.samplePage(p, s)
	return s, nil
}

func (r *reading) recordsOf(p *part, c *content, want request) (_ *source, err error) {
	s := &source{records: noRecords{}, Closer: c, encoding: cmp.Or(p.Encoding, c.Encoding), empty: c.size == 0}
	page := want.page
	if page == nil {
		if page, err = r.dd.step.job.page(s.encoding); err != nil {
			return nil, err
		}
	}
	asked := merge(want.dcb, p.DCB)
	if c.cluster != nil {
		return s, r.readCluster(p, c, asked, s)
	}
	o := recfm.Options{Framing: p.Framing, DCB: merge(asked, c.DCB), Charset: page, File: p.File, Member: p.Member}
	if o.DCB.Format == 0 && !datafile.IsContainer(p.Framing) {
		o.DCB = inherited(o.DCB, want.first)
		if want.firstIsText && o.Framing == "" && isText(c) {
			o.Framing = recfm.Text
		}
	}
	switch {
	case p.Source == jobs.Data:
		o.Framing, o.DCB = recfm.Text, inStreamDCB(o.DCB, p.Data)
	case s.empty && (c.labelled || p.Source != jobs.Path || p.created):
		s.dcb = o.DCB
		return s, o.DCB.Check()
	case c.holdsRecords():
		if err := r.checkLabel(p, c, o); err != nil {
			return nil, err
		}
		o.Framing = c.Framing
		if p.Source == jobs.Sysout || r.dd.text.Load() {
			o.Charset = lenient{page}
		}
	default:
		return s, r.inspect(p, c, o, s)
	}
	reader := recfm.NewReader(c.reader(), o)
	s.records, s.text = reader, o.Framing == recfm.Text
	s.dcb, err = reader.DCB()
	return s, err
}

func isText(c *content) bool {
	opened, err := datafile.Open(c, c.size, recfm.Options{})
	return err == nil && opened.Framing() == recfm.Text
}

// inherited gives a part with no format that of the first part, and its length if all records have it.
func inherited(own, first recfm.DCB) recfm.DCB {
	if !first.Format.Fixed() {
		first.LRECL = 0
	}
	return own.Merge(recfm.DCB{Format: first.Format, LRECL: first.LRECL})
}

// inStreamDCB makes cards of in-stream data, as long as its longest line needs, unless other attributes are given.
func inStreamDCB(dcb recfm.DCB, data string) recfm.DCB {
	dcb.Format = cmp.Or(dcb.Format, recfm.FB)
	if dcb.Format.Fixed() && dcb.LRECL == 0 {
		dcb.LRECL = cardLength
		for line := range strings.Lines(data) {
			dcb.LRECL = max(dcb.LRECL, utf8.RuneCountInString(strings.TrimRight(line, " \r\n")))
		}
	}
	return dcb
}

func (r *reading) checkLabel(p *part, c *content, o recfm.Options) error {
	if err := checkAgainstLabel(o.DCB, p.Framing, c.attributes); err != nil || r.quiet {
		return err
	}
	log, where := r.dd.step.log, r.dd.where(p)
	if c.Framing == recfm.Fixed && o.DCB.LRECL != c.DCB.LRECL {
		log.Warnf("%s is read with LRECL=%d, but was written with LRECL=%d, so its records are cut in other places", where, o.DCB.LRECL, c.DCB.LRECL)
	}
	if p.Encoding != "" && c.Encoding != "" && c.Framing != recfm.Text {
		if stated, err := codepage.Lookup(p.Encoding); err == nil && stated.Name() != c.Encoding {
			log.Warnf("%s is read as %s, but was written as %s; its bytes are not translated", where, stated.Name(), c.Encoding)
		}
	}
	return nil
}

// inspect opens data that no label describes.
func (r *reading) inspect(p *part, c *content, o recfm.Options, s *source) error {
	if c.checked != nil {
		if _, err := io.Copy(io.Discard, c.checked()); err != nil {
			return err
		}
	}
	opened, err := datafile.Open(c, c.size, datafile.Described(c, c.size, o, r.dd.recordLength()))
	if err != nil {
		return err
	}
	if found := opened.Found(); found != "" && !r.quiet {
		r.dd.step.log.Notef("%s: %s", r.dd.where(p), found)
	}
	s.records, s.dcb, s.text, s.warnings = opened, opened.DCB(), opened.Framing() == recfm.Text, opened.Warnings
	return nil
}
