package ddmap

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/keyed"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/recfm"
)

// clusterDCB gives a cluster, which has no RECFM, the one that its user asks for, or else its own.
func clusterDCB(asked, own recfm.DCB, longest int) recfm.DCB {
	const rdw = 4
	switch {
	case asked.Format.Fixed():
		return recfm.DCB{Format: asked.Format, LRECL: cmp.Or(asked.LRECL, longest)}
	case asked.Format.Variable() && own.Format.Fixed():
		own = recfm.DCB{Format: recfm.VB, LRECL: longest + rdw}
		if own.Check() != nil {
			own = recfm.DCB{Format: recfm.VBS, LRECL: recfm.LRECLX}
		}
	}
	return own
}

// clusterRecords reads a cluster or a path in its order.
type clusterRecords struct {
	*reading
	cursor *keyed.Cursor
	length int // that every record must have, if they are read as fixed
	passed int64
	bytes  int64
}

func (r *reading) readCluster(p *part, c *content, asked recfm.DCB, s *source) error {
	entry := c.cluster.Entry
	base := entry.Sphere.Base
	cursor, err := c.cluster.Keyed.Cursor()
	if err != nil {
		return err
	}
	s.dcb = clusterDCB(asked, entry.DCB, base.Maximum)
	if !r.quiet {
		r.dd.warnOfCluster(p, entry, cursor)
	}
	if cursor == nil {
		if !r.quiet {
			r.dd.step.log.Warnf("%s has never been loaded, so it is read as empty", r.dd.where(p))
		}
		return nil
	}
	if !r.after {
		c.cluster.Keyed.CountReads()
		p.read.Store(true)
		r.dd.noteRecordsRead(entry)
	}
	records := &clusterRecords{reading: r, cursor: cursor, bytes: r.done - c.size}
	if s.dcb.Format.Fixed() {
		records.length = s.dcb.LRECL
	}
	s.records = records
	return nil
}

func (c *clusterRecords) check(record []byte) error {
	c.passed++
	if c.length == 0 || len(record) == c.length {
		return nil
	}
	return fmt.Errorf("record %s has %s, but the records are read as fixed, with %d each; read them as variable",
		words.Number(c.passed), words.Count(len(record), "byte"), c.length)
}

func (c *clusterRecords) progress(bytes int) error {
	c.bytes += int64(bytes)
	if !c.after {
		c.dd.bytesRead.Store(c.bytes)
	}
	return abend.FromContext(c.ctx)
}

func (c *clusterRecords) Next() ([]byte, error) {
	record, err := c.cursor.Next()
	if err != nil {
		return nil, err
	}
	return record.Data, cmp.Or(c.check(record.Data), c.progress(len(record.Data)))
}

func (c *clusterRecords) ReadBatch(batch *recfm.Batch) error {
	if err := c.cursor.ReadBatch(batch); err != nil {
		return err
	}
	for i := range batch.Len() {
		if err := c.check(batch.Record(i)); err != nil {
			return err
		}
	}
	return c.progress(batch.Size())
}

// clusterOutput writes records in sequence to a cluster. One with REUSE is loaded anew unless DISP is MOD, and any other is added to.
// It opens the cluster only for the first record, so that a sort can read one to its end and then reload it.
type clusterOutput struct {
	dd     *dd
	spec   host.KeyedSpec
	dcb    recfm.DCB
	page   *codepage.Page
	forget func()

	mu     sync.Mutex // Close may come from the runner
	file   *keyedFile
	merge  bool // into a KSDS that has records
	closed bool
	err    error
}

// createCluster returns nil for a DD that names no cluster.
func (d *dd) createCluster(spec host.OutputSpec) (host.Output, error) {
	p := d.parts[0]
	_, entry, err := d.cluster()
	switch {
	case errors.Is(err, host.ErrNotCluster) && p.found.sphere != nil && len(d.parts) == 1:
		return nil, d.fail(p, refusal("the step has deleted or renamed that cluster; define it again before writing to it"), false)
	case errors.Is(err, host.ErrNotCluster):
		return nil, nil
	case err != nil:
		return nil, d.fail(p, err, false)
	}
	base := entry.Sphere.Base
	out := &clusterOutput{dd: d, spec: host.KeyedSpec{Mode: host.KeyedExtend, Encoding: spec.Encoding}}
	switch {
	case p.Disp.Status == jobs.Mod:
	case base.Reuse:
		out.spec.Mode = host.KeyedLoad
	case p.read.Load() && base.Records > 0:
		return nil, d.fail(p, refusal("the program read it and now writes all of it anew, which a cluster allows only with REUSE"), false)
	}
	if out.spec.Mode == host.KeyedLoad && p.read.Load() && base.Organization == host.RRDS && base.Records > 0 {
		if err := d.checkNoEmptySlots(); err != nil {
			return nil, d.fail(p, err, false)
		}
	}
	encoding := entry.Encoding
	if base.Records == 0 || out.spec.Mode == host.KeyedLoad {
		encoding = spec.Encoding
	}
	if out.page, err = d.step.job.page(p.Encoding, encoding); err != nil {
		return nil, d.fail(p, err, false)
	}
	out.dcb, out.forget = clusterDCB(merge(spec.DCB, spec.Default), entry.DCB, base.Maximum), d.step.track(out)
	d.output.Store(true)
	return out, nil
}

// checkNoEmptySlots refuses to write an RRDS back in sequence if that would move its records to other slots.
func (d *dd) checkNoEmptySlots() error {
	sphere, err := d.openSphere(false)
	if err != nil {
		return err
	}
	cursor, err := sphere.Cursor(sphere.Entry.Name.Dataset, host.KeyedSpec{})
	if err == nil {
		err = cursor.StartAt(host.KeyAtLeast, cursor.Info().Records+1)
	}
	if err == nil {
		err = refusal("the program read it and now writes all of it anew, which would close up its empty slots and so change the records' numbers; write to another cluster")
	} else if errors.Is(err, host.ErrNoRecord) {
		err = nil
	}
	return cmp.Or(sphere.Close(), err)
}

// ready opens the cluster if that is still to do.
func (o *clusterOutput) ready() bool {
	d := o.dd
	if o.closed && o.err == nil {
		o.err = d.fail(d.parts[0], errClosed, false)
	}
	if o.file != nil || o.err != nil {
		return o.err == nil
	}
	home, entry, err := d.cluster()
	if err == nil && home.InUse(catalog.Name{Dataset: entry.Sphere.Base.Name}) {
		err = refusal("the step is still reading that cluster, so it cannot load it too; write to another dataset first")
	}
	if err == nil {
		o.file, err = d.openKeyed(o.spec)
	}
	if err != nil {
		o.err = d.fail(d.parts[0], refusedOpen(err), false)
		return false
	}
	if info := o.file.Info(); info.Records > 0 {
		o.merge = info.Organization == host.KSDS
		d.step.log.Notef("%s holds %s, and the step adds to them", o.file, words.Count(info.Records, "record"))
	}
	return true
}

// refusedOpen makes a cluster's refusal fail an open in sequence.
func refusedOpen(err error) error {
	if errors.As(err, new(host.KeyedError)) {
		return refusal(err.Error())
	}
	return err
}

func (o *clusterOutput) DCB() recfm.DCB   { return o.dcb }
func (o *clusterOutput) Encoding() string { return o.page.Name() }
func (o *clusterOutput) String() string   { return o.dd.where(o.dd.parts[0]) }

func (o *clusterOutput) Close() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	// With no records there is nothing to open it for, unless to empty it. A step that has gone wrong does not.
	if !o.closed && o.spec.Mode == host.KeyedLoad && o.dd.step.sound() {
		o.ready()
	}
	o.closed = true
	o.forget()
	if o.file != nil {
		return cmp.Or(o.err, o.file.Close())
	}
	return o.err
}

// sound reports whether the step is neither cancelled nor bound to abend for a DD.
func (a *Allocation) sound() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.faults) == 0 && a.ctx.Err() == nil
}

func (o *clusterOutput) Write(record []byte) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.ready() {
		o.put(record)
	}
	return o.err
}

func (o *clusterOutput) put(record []byte) {
	write := o.file.Append
	if o.merge {
		write = o.file.Insert
	}
	_, err := write(record)
	o.keep(record, err)
}

func (o *clusterOutput) WriteBatch(batch *recfm.Batch) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case batch.Len() == 0 || !o.ready():
	case o.merge:
		for i := 0; i < batch.Len() && o.err == nil; i++ {
			o.put(batch.Record(i))
		}
	default:
		if next, err := o.file.AppendBatch(batch, 0); err != nil {
			o.keep(batch.Record(next), err)
		}
	}
	return o.err
}

// keep makes an abend of a record that the cluster refused.
func (o *clusterOutput) keep(record []byte, err error) {
	if o.err = err; errors.As(err, new(host.KeyedError)) {
		why := host.Explain(err, o.file.Info(), record, o.page)
		o.err = o.dd.fail(o.dd.parts[0], fmt.Errorf("record %s: %s", words.Number(o.dd.written.Load()+1), why), false)
	}
}
