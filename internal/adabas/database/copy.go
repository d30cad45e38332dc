package database

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/jobrun-project/jobrun/internal/adabas/dataset"
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/index"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/session"
	"github.com/jobrun-project/jobrun/internal/step/pipeline"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
)

// origin names a record in a message.
type origin struct {
	number int64 // in the input, from 1; 0 for a record that was loaded earlier
	isn    uint32
}

func (o origin) String() string {
	if o.number == 0 {
		return fmt.Sprintf("the loaded record with ISN %d", o.isn)
	}
	return fmt.Sprintf("input record %d (ISN %d)", o.number, o.isn)
}

// copyUnit takes one chunk into the file.
type copyUnit struct {
	load    *loader
	fresh   bool // the records are the input's, not the old file's
	uniques []*index.Index
	large   []int // the LB fields
	last    int   // of the fields whose values it looks at
	record  *record.Record
	cursor  index.Cursor

	chunk      dataset.Chunk
	before     int64 // the number of input records before the chunk's
	firstISN   int64 // for records that are numbered anew
	pack       *dataset.Pack
	facts      recfm.Batch // for the sorter: keys and values in turn
	isns       []uint32
	references []record.Reference // of the chunk's large objects
	renumbered int64
	deleted    int64
	nearRange  int // of those to delete
}

func (l *loader) copyRecords(ctx context.Context, source dataset.Source, fresh bool) error {
	nextISN := max(int64(l.result.TopISN)+1, int64(l.result.MinISN))
	return pipeline.Run(ctx,
		func() *copyUnit { return l.newCopyUnit(fresh) },
		func(u *copyUnit) error {
			if !fresh {
				return source.Fill(&u.chunk)
			}
			err := l.fillWanted(source, u)
			u.firstISN, nextISN = nextISN, nextISN+int64(u.chunk.Len())
			return err
		},
		(*copyUnit).prepare, l.drain)
}

func (l *loader) newCopyUnit(fresh bool) *copyUnit {
	u := &copyUnit{load: l, fresh: fresh}
	if l.writer == nil {
		return u
	}
	u.pack, u.record, u.uniques = l.writer.NewPack(), l.schema.NewRecord(), index.Uniques(l.schema)
	for i, f := range l.schema.Table().Fields {
		if f.Options.Has(fdt.LB) {
			u.large, u.last = append(u.large, i), i
		}
	}
	for _, unique := range u.uniques {
		u.last = max(u.last, unique.LastField())
	}
	return u
}

// fillWanted applies SKIPREC and NUMREC. Large objects may come long after their records, so with those it reads to the end.
func (l *loader) fillWanted(source dataset.Source, u *copyUnit) error {
	if l.Limit != nil && l.result.Added == *l.Limit && (len(u.large) == 0 || *l.Limit == 0) {
		return io.EOF
	}
	if err := source.Fill(&u.chunk); err != nil {
		return err
	}
	size := int64(u.chunk.Len())
	if l.writer == nil && size > 0 {
		return session.Errorf(WrongInput, "the input is marked as a LOB file, but holds records")
	}
	from, to := min(max(l.Skip-l.result.Read, 0), size), size
	if l.Limit != nil {
		to = from + min(size-from, *l.Limit-l.result.Added)
	}
	u.chunk.Keep(int(from), int(to))
	u.before = l.result.Read + from
	l.result.Read, l.result.Added = l.result.Read+to, l.result.Added+to-from
	return nil
}

func (u *copyUnit) prepare() error {
	u.facts.Reset()
	u.isns, u.references, u.renumbered, u.deleted = u.isns[:0], u.references[:0], 0, 0
	for _, object := range u.chunk.LOBs() {
		u.references = append(u.references, record.ReferenceTo(object))
	}
	if u.pack != nil {
		u.pack.Reset()
	}
	for i := range u.chunk.Len() {
		e, err := u.chunk.Entry(i)
		if err == nil && !u.fresh && u.deletes(&e) {
			u.deleted++
			continue
		}
		from := origin{isn: e.ISN}
		if err == nil && u.fresh {
			from, err = u.admit(&e, int64(i))
		}
		if err == nil {
			err = u.noteFacts(&e, from)
		}
		if err != nil {
			return err
		}
		u.pack.Copy(&e)
	}
	return nil
}

// deletes reports whether an update removes a record. With ETID it removes only those of that owner.
func (u *copyUnit) deletes(e *dataset.Entry) bool {
	l := u.load
	return l.Delete.has(e.ISN, &u.nearRange) && (l.owner == nil || bytes.Equal(e.Owner, l.owner))
}

// admit gives input record i of the chunk its ISN and its owner.
func (u *copyUnit) admit(e *dataset.Entry, i int64) (origin, error) {
	l, isn := u.load, int64(e.ISN)
	if !l.userISN {
		isn = u.firstISN + i
	}
	from := origin{u.before + i + 1, uint32(isn)}
	switch {
	case isn > int64(l.result.MaxISN):
		return from, session.Errorf(ISNOutOfRange, "input record %d needs ISN %d, which is above MAXISN=%d; raise MAXISN", from.number, isn, l.result.MaxISN)
	case isn < int64(l.result.MinISN):
		return from, session.Errorf(ISNOutOfRange, "input record %d has ISN %d, which is below MINISN=%d", from.number, isn, l.result.MinISN)
	case l.MaxRecord > 0 && e.Size() > l.MaxRecord:
		return from, session.Errorf(WrongInput, "%s takes %s, which is more than MAXRECL=%d", from, words.Count(e.Size(), "byte"), l.MaxRecord)
	case e.ISN != from.isn:
		u.renumbered++
	}
	e.ISN, u.isns = from.isn, append(u.isns, from.isn)
	if l.owner != nil {
		e.Owner = l.owner
	}
	owner := bytes.TrimRight(e.Owner, ownerBlanks[:1])
	if room := l.result.Header.OwnerLength; room > 0 && len(owner) > room {
		return from, session.Errorf(WrongInput, "%s has the owner ID %q, which is longer than LOWNERID=%d", from, index.Page(l.schema).Text(owner), room)
	}
	return from, nil
}

// noteFacts notes the record's ISN, unique values and references.
func (u *copyUnit) noteFacts(e *dataset.Entry, from origin) error {
	l := u.load
	note := func(key, value []byte) {
		u.facts.End(key)
		u.facts.End(append(from.append(u.facts.Begin()), value...))
	}
	if l.userISN {
		note(be.AppendUint32(append(u.facts.Begin(), factISN), e.ISN), nil)
	}
	uniqueKey := func(name string, key []byte) []byte {
		// Each owner has an index of its own.
		owner := e.Owner[:min(len(e.Owner), l.result.Header.OwnerLength)]
		data := append(append(append(u.facts.Begin(), factUnique), name...), owner...)
		return append(append(data, ownerBlanks[len(owner):l.result.Header.OwnerLength]...), key...)
	}
	if l.result.Header.Cipher != "" {
		for token := range slices.Chunk(e.Tokens(), dataset.TokenSize) {
			if i := slices.IndexFunc(u.uniques, func(x *index.Index) bool { return x.Name == string(token[:2]) }); i >= 0 {
				note(uniqueKey(u.uniques[i].Name, token), nil)
			}
		}
		return nil
	}
	if reject := u.record.ParseChecking(e.Fields, u.last); reject != nil {
		return session.Errorf(WrongInput, "%s does not follow its FDT: %w", from, reject)
	}
	for _, unique := range u.uniques {
		u.cursor.EachUnique(unique, u.record, e.Unset, func(value index.Entry) bool {
			note(uniqueKey(unique.Name, value.Key), value.Value)
			return true
		})
	}
	for _, field := range u.large {
		for _, value := range u.record.Values(field) {
			if value.Reference && u.fresh {
				note(append(append(append(u.facts.Begin(), factLOB), value.Data...), lobReference), nil)
			}
		}
	}
	return nil
}

const ownerBlanks = "\x40\x40\x40\x40\x40\x40\x40\x40"

func (l *loader) drain(u *copyUnit) error {
	for _, isn := range u.isns {
		l.result.Ascending = l.result.Ascending && isn > l.result.TopISN
		l.result.TopISN = max(l.result.TopISN, isn)
	}
	l.result.Renumbered += u.renumbered
	l.result.Deleted += u.deleted
	for i := 0; i < u.facts.Len(); i += 2 {
		if err := l.sorter.Add(u.facts.Record(i), u.facts.Record(i+1)); err != nil {
			return err
		}
	}
	for i, object := range u.chunk.LOBs() {
		if err := l.addObject(u.references[i], object); err != nil {
			return err
		}
	}
	if u.pack == nil {
		return nil
	}
	return l.writer.Write(u.pack)
}

func (l *loader) addObject(reference record.Reference, object []byte) error {
	if l.lobID.File == 0 {
		return noLOBFile()
	}
	if l.lobs == nil {
		if err := l.startLOBs(); err != nil {
			return err
		}
	}
	l.result.Objects++
	offset, err := l.lobs.addObject(object)
	if err != nil {
		return err
	}
	return l.noteObject(reference, offset)
}

func noLOBFile() error {
	return session.Errorf(MissingLOB, "the input has LB values of more than 253 bytes, which need a LOB file; name one with LOBFILE in ADALOD LOAD")
}
