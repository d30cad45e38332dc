package ddmap

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/pipeline"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/recfm"
)

// sink is the data that a step writes to one place. Its DD's mutex guards it.
type sink struct {
	dd     *dd
	label  fmt.Stringer
	place  place // nil for a dummy
	draft  draft
	behind *pipeline.Writer // it alone may touch the draft while it is set
	attributes
	size    int64 // with the bytes that it adds to
	start   int64 // the bytes that it adds to
	earlier int64 // the records that it adds to
	existed bool  // its place did
	inPlace bool  // written straight to its place, so it cannot be started over
	report  bool  // it holds only a report
	streams []stream
	broken  bool // a write failed, so the data is not whole
	ended   bool
}

// stream is an open output. Its methods are called with the DD's mutex held.
type stream interface {
	flush()
	end()
}

// writer records that a DD writes a place.
type writer struct {
	dd       *dd
	identity string
	place    place
}

// describe works out the attributes of an output. With extend they must suit the data that is there.
type describe func(old state, extend bool) (attributes, error)

// openSink starts a DD's output, or goes on with it if the DD is opened again and cannot start over.
func (d *dd) openSink(attributesFor describe) (*sink, error) {
	p, s := d.parts[0], d.sink
	if s != nil && s.ended {
		return nil, errEnded
	}
	if s != nil {
		for _, open := range s.streams {
			open.flush()
		}
		if len(s.streams) > 0 && !s.inPlace {
			return nil, refusef("it is already open for output")
		}
		if s.inPlace || p.Disp.Status == jobs.Mod {
			return s, s.resume(attributesFor)
		}
		s.draft.discard("")
		d.sink = nil
		d.written.Store(0)
	}
	s, err := d.newSink(p, attributesFor)
	if err != nil {
		return nil, err
	}
	d.sink = s
	d.unframed.Store(0)
	d.output.Store(true)
	return s, nil
}

func (s *sink) resume(attributesFor describe) error {
	old := state{exists: true, labelled: true, attributes: s.attributes, size: s.size}
	next, err := attributesFor(old, !s.inPlace && s.size > 0)
	if err == nil {
		next.Partial = s.Partial
		s.attributes, s.report = next, false
	}
	return err
}

func (d *dd) newSink(p *part, attributesFor describe) (_ *sink, err error) {
	s := &sink{dd: d, label: p, place: p.place, inPlace: p.place == nil || p.Source == jobs.Sysout || p.found.stream}
	var old state
	if !s.inPlace {
		if old, err = d.checkWritable(p); err != nil {
			return nil, err
		}
	}
	extend := p.Disp.Status == jobs.Mod && old.size > 0
	if p.Source == jobs.Data {
		return nil, refusef("in-stream data cannot be written; give the DD a path, a dsn or sysout")
	}
	if s.attributes, err = attributesFor(old, extend); err != nil {
		return nil, err
	}
	s.existed = old.exists
	if extend {
		s.size, s.start, s.earlier, s.Partial = old.size, old.size, cmp.Or(s.Records, old.Records), old.Partial
	}
	if s.Partial && !d.text.Load() {
		d.warnOfPartial(p, ". This step adds to it, so records may be there twice; replacing it clears this warning")
	}
	switch p.Source {
	case jobs.Dummy:
		s.draft = nowhere{}
	case jobs.Sysout:
		s.draft, err = p.place.(file).beginSpool()
	default:
		s.draft, err = p.place.begin(d.outputContext(s.inPlace), extend)
	}
	return s, err
}

// outputContext lets a program that was cancelled still open a file to save what it has. A pipe could block, so not that.
func (d *dd) outputContext(stream bool) context.Context {
	if ctx := d.step.ctx; stream || ctx.Err() == nil {
		return ctx
	}
	return context.Background()
}

// checkWritable returns what a part holds now, if the DD may write it.
func (d *dd) checkWritable(p *part) (state, error) {
	old, err := p.place.look()
	switch {
	case err != nil:
		return old, err
	case old.sphere != nil || p.definesCluster():
		return old, refusef("it is a VSAM cluster, which takes records and not a report or plain bytes")
	case p.found.group != nil:
		return old, refusef("a whole group cannot be written; name a new generation with (+1)")
	case old.library && p.Source == jobs.Path:
		return old, refusef("it is a folder; name a file in it")
	case old.library || p.isLibrary():
		return old, refusef("it is a library; name a member, as in %s(MEMBER)", p)
	case p.Framing == recfm.Tape || p.Framing == recfm.XMIT || p.File != "" || p.Member != "":
		return old, refusef("a tape or XMIT file can only be read; write to another path")
	case p.Dataset.Member != "" && old.exists && p.Disp.Status == jobs.Mod:
		return old, refusal(d.step.job.advise(`MOD cannot add to a member that exists; to replace it say disp = "OLD" or "SHR"`))
	case p.Dataset.Member != "" && !old.exists:
		library, err := p.place.whole().look()
		if err == nil && library.exists && !library.library {
			err = refusal(p.place.absence())
		}
		if err = cmp.Or(err, p.place.checkVacant()); err != nil {
			return old, err
		}
		old.DCB, old.Encoding = library.DCB, library.Encoding
	}
	return old, d.claim(p.place)
}

// claim refuses to write a place that another DD of the step writes or deletes.
func (d *dd) claim(to place) error {
	if d.member != "" {
		return d.claimMember(to)
	}
	a, identity, whole := d.step, to.identity(), to.whole().identity()
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, other := range a.writers {
		if other.dd != d && (other.identity == identity || sameFile(other.place, to)) {
			return overwrite(other.dd.name, other.place, d.name, to)
		}
	}
	for _, other := range a.dds {
		if other != d && slices.ContainsFunc(other.parts, func(p *part) bool {
			return p.wholeIdentity == whole && p.Disp.Normal == jobs.Delete && d.parts[0].Disp.Normal != jobs.Delete
		}) {
			return jclError(fmt.Sprintf("DD %s writes %s, which DD %s deletes when the step ends; give one of them another name or disp", d.name, to, other.name))
		}
	}
	a.writers = append(a.writers, writer{d, identity, to})
	return nil
}

// writerOf returns the DD of the step that writes a place, or nil.
func (a *Allocation) writerOf(at place) *dd {
	identity := at.identity()
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, w := range a.writers {
		if w.identity == identity {
			return w.dd
		}
	}
	return nil
}

// sameFile finds the names that no spelling gives away: hard links, and letter case where it does not count.
func sameFile(a, b place) bool {
	first, ok := a.(file)
	second, also := b.(file)
	if !ok || !also {
		return false
	}
	firstInfo, err := first.job.fs.Stat(first.path)
	if err != nil {
		return false
	}
	secondInfo, err := second.job.fs.Stat(second.path)
	return err == nil && os.SameFile(firstInfo, secondInfo)
}

func overwrite(firstDD string, first place, secondDD string, second place) error {
	what := first.String()
	if second.String() != what {
		what = fmt.Sprintf("one file, as %s and as %s", first, second)
	}
	return jclError(fmt.Sprintf("DD %s and DD %s both write %s, so one would overwrite the other; give each its own", firstDD, secondDD, what))
}

func (s *sink) Write(p []byte) (int, error) {
	if s.ended {
		return 0, errEnded
	}
	var to io.Writer = s.draft
	if s.behind != nil {
		to = s.behind
	}
	n, err := to.Write(p)
	s.size += int64(n)
	s.broken = s.broken || err != nil
	return n, err
}

// catchUp waits until the draft has all that was written.
func (s *sink) catchUp() error {
	if s.behind == nil {
		return nil
	}
	err := s.behind.Close()
	s.behind, s.broken = nil, s.broken || err != nil
	return err
}

func (s *sink) fail(err error) error { return s.dd.fail(s.label, err, false) }

func (s *sink) detach(closed stream) {
	s.streams = slices.DeleteFunc(s.streams, func(open stream) bool { return open == closed })
}

func (d *dd) sinks() []*sink {
	if d.sink == nil {
		return d.files
	}
	return append([]*sink{d.sink}, d.files...)
}

// finish closes the DD's outputs and syncs them.
func (d *dd) finish() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, s := range d.sinks() {
		for _, open := range slices.Clone(s.streams) {
			open.end()
		}
		s.ended, s.Layout = true, d.storedLayout(s.attributes)
		if s.Framing != "" {
			s.Records = s.earlier + s.dd.written.Load()
		}
		if err := s.draft.finish(); err != nil {
			s.broken = true
			_ = s.fail(err)
		}
	}
}

// rewritten opens what the step has written to a part, or returns nil if that is nothing.
func (d *dd) rewritten(p *part) (*content, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := d.sink
	if s == nil || p != d.parts[0] || len(s.streams) > 0 {
		return nil, nil
	}
	c, err := s.draft.open()
	if err != nil {
		return nil, err
	}
	c.labelled, c.attributes = true, s.attributes
	if p.Source == jobs.Sysout {
		c.Framing, c.DCB = recfm.Text, recfm.DCB{Format: recfm.VBS}
	}
	return c, nil
}

// byteOutput writes bytes to a sink.
type byteOutput struct {
	sink   *sink
	ctx    context.Context
	buffer *bufio.Writer
	err    error
	closed bool
}

func (s *sink) newByteOutput() *byteOutput {
	const bufferSize = 32 << 10
	out := &byteOutput{sink: s, ctx: s.dd.outputContext(false), buffer: bufio.NewWriterSize(s, bufferSize)}
	s.streams = append(s.streams, out)
	s.dd.plain.Store(true)
	return out
}

var _ io.WriteCloser = (*byteOutput)(nil)

func (o *byteOutput) Write(p []byte) (int, error) {
	o.sink.dd.mu.Lock()
	defer o.sink.dd.mu.Unlock()
	if o.closed {
		o.keep(errClosed)
	}
	o.keep(abend.FromContext(o.ctx))
	if o.err != nil {
		return 0, o.err
	}
	n, err := o.buffer.Write(p)
	o.sink.dd.unframed.Add(int64(n))
	o.keep(err)
	return n, o.err
}

func (o *byteOutput) keep(err error) {
	if err != nil && o.err == nil {
		o.err = o.sink.fail(err)
	}
}

func (o *byteOutput) flush() { o.keep(o.buffer.Flush()) }

func (o *byteOutput) end() {
	o.flush()
	o.closed = true
	o.sink.detach(o)
}

func (o *byteOutput) Close() error {
	o.sink.dd.mu.Lock()
	defer o.sink.dd.mu.Unlock()
	o.end()
	return o.err
}
