package dataset

import (
	"bytes"
	"errors"
	"io"

	"github.com/jobrun-project/jobrun/internal/adabas/backup"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/recfm"
)

func isBackupMark(record []byte) bool { return bytes.HasPrefix(record, []byte(recfm.BackupMark)) }

// BackupInput is an Input with the options under which it is read if it turns out to be a backup.
type BackupInput struct {
	Input
	backup.Options
}

// IsBackup reports whether the records come from a backup, which has no references to large objects.
func (r *Reader) IsBackup() bool {
	_, converted := r.in.(*fromBackup)
	return converted
}

// Doubts names what was read of a backup although no real one has shown it. Ask when reading is over.
func (r *Reader) Doubts() []string {
	if converted, ok := r.in.(*fromBackup); ok {
		return converted.reader.AllDoubts()
	}
	return nil
}

// fromBackup gives a file of a backup as the physical records of a compressed dataset, so that whatever reads
// such a dataset reads a backup too.
type fromBackup struct {
	Input
	reader *backup.Reader
	writer *Writer
	pack   *Pack
	made   memoryOutput
	err    error // follows what is made
}

// newFromBackup takes over the first batch, which begins with the mark.
func newFromBackup(in Input, first *recfm.Batch) (_ *fromBackup, err error) {
	var options backup.Options
	if with, ok := in.(BackupInput); ok {
		options = with.Options
	}
	b, pick := &fromBackup{Input: in}, string(first.Record(0)[len(recfm.BackupMark):])
	stream := &joined{in: in, batch: *first, next: 1}
	*first = recfm.Batch{}
	if b.reader, err = backup.Open(stream, pick, options); err != nil {
		return nil, b.explain(err)
	}
	header := Header{
		FDT: b.reader.Table, UserISN: true, Span: true, MUPEX: options.MUPEX,
		FACODE: int(record.EBCDIC), FWCODE: int(record.UTF16), UACODE: int(record.Latin1), UWCODE: int(record.UTF8), UARC: backup.Machine.Key(),
	}
	if b.writer, err = NewWriter(&b.made, header, ""); err != nil {
		return nil, err
	}
	b.pack = b.writer.NewPack()
	return b, nil
}

func (b *fromBackup) explain(err error) error {
	fault, ok := errors.AsType[*backup.Error](err)
	if !ok {
		return err
	}
	return errorf([...]Fault{backup.Damaged: Damaged, backup.Cut: Cut, backup.Unreadable: Unreadable}[fault.Fault], "%s cannot be read: %v", b.Input, fault)
}

func (b *fromBackup) ReadBatch(batch *recfm.Batch) error {
	if b.err == nil {
		// The records are made in the caller's own memory, which is in the cache of its core.
		b.pack.batch, *batch = *batch, b.pack.batch
		b.err = b.convert()
	}
	if b.made.Len() == 0 {
		return b.err
	}
	*batch, b.made.Batch = b.made.Batch, *batch
	b.made.Reset()
	return nil
}

// convert makes a batch of records, and after the last the trailer.
func (b *fromBackup) convert() (err error) {
	const size = 256 << 10
	for b.pack.Reset(); b.pack.batch.Size() < size && err == nil; {
		var fields []byte
		var isn uint32
		if fields, isn, err = b.reader.Next(b.pack.Begin()); err == nil {
			b.pack.End(fields, isn)
		}
	}
	if err := b.writer.Write(b.pack); err != nil {
		return err
	}
	if errors.Is(err, io.EOF) {
		if err := b.writer.Close(); err != nil {
			return err
		}
	}
	return b.explain(err)
}

// joined gives the bytes of records one after another.
type joined struct {
	in    Input
	batch recfm.Batch
	next  int
	rest  []byte
}

func (j *joined) Read(p []byte) (int, error) {
	for len(j.rest) == 0 {
		if j.next >= j.batch.Len() {
			j.next = 0
			if err := j.in.ReadBatch(&j.batch); err != nil {
				j.batch.Reset()
				return 0, err
			}
		}
		j.rest = j.batch.Record(j.next)
		j.next++
	}
	n := copy(p, j.rest)
	j.rest = j.rest[n:]
	return n, nil
}

type memoryOutput struct{ recfm.Batch }

func (m *memoryOutput) Write(record []byte) error {
	m.Append(record)
	return nil
}

// WriteBatch may leave batch empty.
func (m *memoryOutput) WriteBatch(batch *recfm.Batch) error {
	if m.Len() == 0 {
		m.Batch, *batch = *batch, m.Batch
		return nil
	}
	for i := range batch.Len() {
		m.Append(batch.Record(i))
	}
	return nil
}

func (*memoryOutput) DCB() recfm.DCB { return recfm.DCB{Format: recfm.VBS, LRECL: recfm.LRECLX} }

func (*memoryOutput) String() string { return "the backup" }
