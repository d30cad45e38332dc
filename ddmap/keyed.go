package ddmap

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"github.com/jobrun-project/jobrun/internal/layout/copybook"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/keyed"
	"github.com/jobrun-project/jobrun/recfm"
)

// OpenKeyed opens the cluster or path that a DD names.
func (a programView) OpenKeyed(name string, spec host.KeyedSpec) (host.Keyed, error) {
	d, err := a.use(name)
	if err != nil {
		return nil, err
	}
	file, err := d.openKeyed(spec)
	if err != nil {
		return nil, d.keyedError(err, spec.Mode == host.KeyedRead)
	}
	return file, nil
}

// keyedError names the DD in a refusal, and makes an abend of anything else.
func (d *dd) keyedError(err error, reading bool) error {
	switch {
	case err == nil || atEnd(err):
		return err
	case errors.As(err, new(host.KeyedError)):
		return fmt.Errorf("%s: %w", d.where(d.parts[0]), err)
	}
	return d.fail(d.parts[0], cmp.Or(abend.FromContext(d.step.ctx), err), reading)
}

// cluster returns the entry of a sphere that a DD names now, and its catalog. It defines the cluster of a new DD with RECORG.
func (d *dd) cluster() (*catalog.Catalog, *catalog.Entry, error) {
	p := d.parts[0]
	at, ok := p.place.(dataset)
	if !ok || len(d.parts) > 1 {
		return nil, nil, host.ErrNotCluster
	}
	if err := d.defineCluster(p, true); err != nil {
		return nil, nil, err
	}
	home, err := at.home(false)
	if home == nil {
		return nil, nil, cmp.Or(err, error(host.ErrNotCluster))
	}
	entry, err := home.Find(at.name)
	if entry == nil || entry.Sphere == nil {
		return nil, nil, cmp.Or(err, error(host.ErrNotCluster))
	}
	return home, entry, nil
}

// openedSphere is a store that a DD holds open. Closing it tells the step what was changed.
type openedSphere struct {
	*catalog.Opened
	dd      *dd
	home    *catalog.Catalog
	write   bool
	loads   bool // it is written, and had no records or was emptied
	fills   bool // it loads one that was never loaded, or has REUSE
	extends bool // it is written, and keeps records that it had
	forget  func()
	once    sync.Once
	err     error
}

func (d *dd) openSphere(write bool) (*openedSphere, error) {
	home, entry, err := d.cluster()
	if err != nil {
		return nil, err
	}
	opened, err := home.OpenSphere(d.step.ctx, entry.Name, write)
	if err != nil {
		return nil, err
	}
	opened.CountReads()
	o := &openedSphere{Opened: opened, dd: d, home: home, write: write}
	o.forget = d.step.track(o)
	return o, nil
}

func (o *openedSphere) Close() error {
	o.once.Do(func() {
		o.forget()
		o.dd.mu.Lock()
		source := copybook.Of(cmp.Or(o.dd.layout, o.dd.declared))
		o.dd.mu.Unlock()
		if o.write && source != nil {
			o.SetLayout(source.Stored())
		}
		o.err = o.dd.keyedError(o.Opened.Close(), !o.write)
		if o.write {
			o.dd.step.clusters.noteChanges(o)
		}
	})
	return o.err
}

func (d *dd) openKeyed(spec host.KeyedSpec) (*keyedFile, error) {
	write := spec.Mode != host.KeyedRead
	sphere, err := d.openSphere(write)
	if err != nil {
		return nil, err
	}
	file := &keyedFile{sphere: sphere, dd: d}
	if err := file.begin(spec); err != nil {
		return nil, cmp.Or(sphere.Close(), err)
	}
	if write {
		d.output.Store(true)
	} else {
		d.read.Store(0)
	}
	return file, nil
}

// keyedFile is a cursor with the counts and the errors of its DD.
type keyedFile struct {
	cursor   *keyed.Cursor
	sphere   *openedSphere
	dd       *dd
	encoding string
	closed   bool
}

func (f *keyedFile) begin(spec host.KeyedSpec) (err error) {
	d, p, entry := f.dd, f.dd.parts[0], f.sphere.Entry
	if f.cursor, err = f.sphere.Cursor(entry.Name.Dataset, spec); err != nil {
		return err
	}
	loading := f.sphere.write && f.cursor.Info().Records == 0
	f.sphere.loads, f.sphere.extends = loading, f.sphere.write && !loading
	f.sphere.fills = loading && (!entry.Sphere.Base.Loaded || entry.Sphere.Base.Reuse)
	if !loading {
		d.noteRecordsRead(entry)
	}
	page, err := d.step.job.page(p.Encoding, entry.Encoding)
	if loading {
		page, err = d.step.job.page(p.Encoding, spec.Encoding)
	}
	if err != nil {
		return err
	}
	f.encoding = page.Name()
	d.page.Store(page)
	if loading {
		return f.sphere.BeginLoad(f.encoding)
	}
	d.warnOfCluster(p, entry, f.cursor)
	d.checkClusterPage(p, entry)
	return nil
}

func (d *dd) warnOfUnfinished(p *part, partial, notClosed bool) {
	const remedy = ". If its records are right, IDCAMS VERIFY clears this warning"
	switch {
	case notClosed && !p.warned.Swap(true):
		d.step.log.Warnf("%s was not closed by the last step that wrote it, and holds only the first of that step's changes%s", d.where(p), remedy)
	case partial:
		d.warnOfPartial(p, remedy)
	}
}

// warnOfCluster says why the records may not be what the reader expects.
func (d *dd) warnOfCluster(p *part, entry *catalog.Entry, cursor *keyed.Cursor) {
	log := d.step.log
	d.warnOfUnfinished(p, entry.Partial, entry.NotClosed)
	if cursor != nil && cursor.Stale() {
		log.Warnf("%s: the index has not followed every change to its base, because of NOUPGRADE or NOUPDATE; build it again", d.where(p))
	}
	if stated, err := d.step.job.page(p.Encoding); p.Encoding != "" && entry.Encoding != "" && err == nil && stated.Name() != entry.Encoding {
		log.Warnf("%s is used as %s, but was loaded as %s; its bytes are not translated", d.where(p), stated.Name(), entry.Encoding)
	}
}

func (f *keyedFile) Info() host.KeyedInfo {
	info := f.cursor.Info()
	info.Encoding, info.Verified = f.encoding, f.sphere.Entry.NotClosed
	return info
}

func (f *keyedFile) String() string { return f.dd.where(f.dd.parts[0]) }

func (f *keyedFile) Close() error {
	f.closed = true
	return f.sphere.Close()
}

// do runs a request, unless the file is closed or the step cancelled.
func (f *keyedFile) do(reading bool, request func() error) error {
	err := abend.FromContext(f.dd.step.ctx)
	if f.closed {
		err = errClosed
	}
	if err == nil {
		err = request()
	}
	if refused, ok := err.(host.KeyedError); ok { //nolint:errorlint // these are frequent, and stay cheap
		return refused
	}
	return f.dd.keyedError(err, reading)
}

func (f *keyedFile) read(request func() (host.KeyedRecord, error)) (record host.KeyedRecord, err error) {
	err = f.do(true, func() (err error) {
		record, err = request()
		return err
	})
	if err == nil {
		f.dd.read.Add(1)
	}
	return record, err
}

func (f *keyedFile) change(request func() (host.KeyedChange, error)) (change host.KeyedChange, err error) {
	err = f.do(false, func() (err error) {
		change, err = request()
		return err
	})
	if err == nil {
		f.dd.written.Add(1)
	}
	return change, err
}

func (f *keyedFile) Read(key []byte) (host.KeyedRecord, error) {
	return f.read(func() (host.KeyedRecord, error) { return f.cursor.Read(key) })
}

func (f *keyedFile) ReadAt(number int64) (host.KeyedRecord, error) {
	return f.read(func() (host.KeyedRecord, error) { return f.cursor.ReadAt(number) })
}

func (f *keyedFile) Next() (host.KeyedRecord, error)     { return f.read(f.cursor.Next) }
func (f *keyedFile) Previous() (host.KeyedRecord, error) { return f.read(f.cursor.Previous) }

func (f *keyedFile) Start(relation host.Relation, key []byte) error {
	return f.do(true, func() error { return f.cursor.Start(relation, key) })
}

func (f *keyedFile) StartAt(relation host.Relation, number int64) error {
	return f.do(true, func() error { return f.cursor.StartAt(relation, number) })
}

func (f *keyedFile) Append(record []byte) (host.KeyedChange, error) {
	return f.change(func() (host.KeyedChange, error) { return f.cursor.Append(record) })
}

func (f *keyedFile) Insert(record []byte) (host.KeyedChange, error) {
	return f.change(func() (host.KeyedChange, error) { return f.cursor.Insert(record) })
}

func (f *keyedFile) InsertAt(number int64, record []byte) (host.KeyedChange, error) {
	return f.change(func() (host.KeyedChange, error) { return f.cursor.InsertAt(number, record) })
}

func (f *keyedFile) Replace(record []byte) (host.KeyedChange, error) {
	return f.change(func() (host.KeyedChange, error) { return f.cursor.Replace(record) })
}

func (f *keyedFile) ReplaceAt(number int64, record []byte) (host.KeyedChange, error) {
	return f.change(func() (host.KeyedChange, error) { return f.cursor.ReplaceAt(number, record) })
}

func (f *keyedFile) Delete(primeKey []byte) error {
	return f.do(false, func() error { return f.cursor.Delete(primeKey) })
}

func (f *keyedFile) DeleteAt(number int64) error {
	return f.do(false, func() error { return f.cursor.DeleteAt(number) })
}

// AppendBatch implements host.BatchLoader.
func (f *keyedFile) AppendBatch(batch *recfm.Batch, first int) (next int, err error) {
	next = first
	err = f.do(false, func() (err error) {
		next, err = f.cursor.AppendBatch(batch, first)
		return err
	})
	f.dd.written.Add(int64(next - first))
	return next, err
}
