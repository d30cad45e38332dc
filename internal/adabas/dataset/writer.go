package dataset

import (
	"bytes"
	"hash/crc32"

	"golang.org/x/sys/cpu"

	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
)

const (
	shortestRecord = 32
	rdwSize        = 4
	ebcdicBlank    = 0x40
)

// Output is where a Writer puts its physical records.
type Output interface {
	Write(record []byte) error
	WriteBatch(batch *recfm.Batch) error
	DCB() recfm.DCB
	String() string
}

// Writer writes one dataset.
type Writer struct {
	// NextISN is given to the next record that has none.
	NextISN uint32
	// Unset is the number of fields and groups at the end of the FDT to which the records made
	// with Begin and End were never given a value. Set it before NewPack.
	Unset int

	out     Output
	header  Header
	schema  *record.Schema
	keys    *keys
	totals  totals
	segment []byte
}

// NewWriter writes the header. With a code other than "", the records are ciphered.
func NewWriter(out Output, header Header, code string) (*Writer, error) {
	var cipher *keys
	header.Cipher = ""
	if code != "" {
		var err error
		if cipher, err = deriveKeys(code); err != nil {
			return nil, err
		}
		header.Cipher = cipher.id
	}
	return newWriter(out, header, cipher)
}

// NewCopier returns a Writer for records that are copied from another dataset, and stay as ciphered as they are.
func NewCopier(out Output, header Header) (*Writer, error) { return newWriter(out, header, nil) }

func newWriter(out Output, header Header, cipher *keys) (*Writer, error) {
	if out.DCB().MaxData() < shortestRecord {
		return nil, errorf(Limit, "%s: a compressed dataset needs an LRECL of at least %d; leave lrecl out", out, shortestRecord+rdwSize)
	}
	schema, err := header.Schema()
	if err != nil {
		return nil, err
	}
	body, err := header.encode()
	if err != nil {
		return nil, err
	}
	if err := out.Write(be.AppendUint16([]byte(magic), version)); err != nil {
		return nil, err
	}
	w := &Writer{NextISN: 1, out: out, header: header, schema: schema, keys: cipher}
	return w, w.writeControl(kindHeader, body)
}

func (w *Writer) writeControl(kind byte, body []byte) error {
	entry := append(appendHead(nil, kind, 0), body...)
	finish(entry, 0, castagnoli())
	w.totals.fold(entry)
	return w.writeSegments(entry)
}

func (w *Writer) writeSegments(entry []byte) error {
	room := w.out.DCB().MaxData()
	size := min(len(entry), room)
	err := w.out.Write(entry[:size])
	for entry = entry[size:]; len(entry) > 0 && err == nil; entry = entry[size:] {
		size = min(len(entry), room-1)
		w.segment = append(append(w.segment[:0], kindContinuation), entry[:size]...)
		err = w.out.Write(w.segment)
	}
	return err
}

// Write adds the contents of a pack, and numbers the records that have no ISN.
func (w *Writer) Write(p *Pack) error {
	if p.overfull {
		return errorf(Limit, "%s: a record with its large objects is longer than the limit of %s bytes", w.out, words.Number(MaxEntry))
	}
	longest := 0
	for i := range p.batch.Len() {
		entry := p.batch.Record(i)
		if entry[0] == kindRecord && be.Uint32(entry[atISN:]) == 0 {
			if w.NextISN > MaxISN {
				return errorf(Limit, "%s: the records need ISNs above %s, which is the highest", w.out, words.Number(int64(MaxISN)))
			}
			be.PutUint32(entry[atISN:], w.NextISN)
			be.PutUint32(entry[atCheck:], be.Uint32(entry[atCheck:])^mixISN(w.NextISN))
			w.NextISN++
		}
		w.totals.add(entry)
		longest = max(longest, len(entry))
	}
	if longest <= w.out.DCB().MaxData() {
		return w.out.WriteBatch(&p.batch)
	}
	for i := range p.batch.Len() {
		if err := w.writeSegments(p.batch.Record(i)); err != nil {
			return err
		}
	}
	return nil
}

// Records returns the number of records written.
func (w *Writer) Records() int64 { return int64(w.totals.records) }

// Close writes the trailer, without which nothing reads the dataset as whole. It leaves the output open.
func (w *Writer) Close() error { return w.writeControl(kindTrailer, w.totals.append(nil)) }

// Pack gathers entries for a Writer. Each goroutine has its own.
type Pack struct {
	_           cpu.CacheLinePad // each core writes to its own for every record
	batch       recfm.Batch
	crc         *crc32.Table
	sealer      *sealer
	ownerLength int
	unset       int
	overfull    bool
	_           cpu.CacheLinePad
}

// NewPack returns an empty pack. It may be called from several goroutines.
func (w *Writer) NewPack() *Pack {
	p := &Pack{crc: castagnoli(), ownerLength: w.header.OwnerLength, unset: w.Unset}
	if w.keys != nil {
		p.sealer = newSealer(w.keys, w.schema)
	}
	return p
}

// Reset empties the pack and keeps its memory.
func (p *Pack) Reset() { p.batch.Reset() }

func appendHead(dst []byte, kind byte, unset int) []byte {
	return append(dst, kind, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, byte(unset>>8), byte(unset))
}

func finish(entry []byte, isn uint32, crc *crc32.Table) {
	be.PutUint32(entry[atLength:], uint32(len(entry)))
	be.PutUint32(entry[atISN:], isn)
	be.PutUint32(entry[atCheck:], checksum(entry, crc))
}

func (p *Pack) begin(owner []byte, unset int) []byte {
	data := append(appendHead(p.batch.BeginVariable(), kindRecord, unset), owner[:min(len(owner), p.ownerLength)]...)
	for range p.ownerLength - len(owner) {
		data = append(data, ebcdicBlank)
	}
	return data
}

// start returns where the entry that is being built begins.
func (p *Pack) start() int { return p.batch.Size() + rdwSize }

func (p *Pack) end(data []byte, isn uint32) {
	entry := data[p.start():]
	if len(entry) > MaxEntry || len(data) > 2*MaxEntry {
		p.overfull = true
		return
	}
	finish(entry, isn, p.crc)
	p.batch.EndVariable(data)
}

// Begin starts a record in place: append its compressed fields to the slice returned, and pass
// the result to End. To drop the record, do not call End.
func (p *Pack) Begin() []byte { return p.begin(nil, p.unset) }

// End adds the record. With ISN 0 it is numbered when it is written.
func (p *Pack) End(extended []byte, isn uint32) {
	if p.sealer != nil {
		extended = p.sealer.seal(extended, p.start()+atBody+p.ownerLength, p.unset)
	}
	p.end(extended, isn)
}

// Copy adds a record of another dataset, with the ISN and owner that e has now.
// Raw may have been replaced by new fields, at Offset 0. If only the ISN differs,
// the CRC is taken over, which spares time and lets it guard the record on its way here too.
func (p *Pack) Copy(e *Entry) {
	sameBody := e.Offset >= atBody && len(e.Owner) == p.ownerLength && e.Unset == int(be.Uint16(e.Raw[atUnset:])) && bytes.Equal(e.Owner, e.Raw[atBody:e.Offset])
	if !sameBody || p.batch.Size() > MaxEntry {
		p.end(append(p.begin(e.Owner, e.Unset), e.Raw[e.Offset:]...), e.ISN)
		return
	}
	data := append(p.batch.Begin(), e.Raw...)
	entry := data[p.batch.Size():]
	be.PutUint32(entry[atCheck:], be.Uint32(e.Raw[atCheck:])^mixISN(be.Uint32(e.Raw[atISN:]))^mixISN(e.ISN))
	be.PutUint32(entry[atISN:], e.ISN)
	p.batch.End(data)
}

// AddLOB adds a large object. It must not come between Begin and End.
func (p *Pack) AddLOB(value []byte) {
	p.end(append(appendHead(p.batch.BeginVariable(), kindLOB, 0), value...), 0)
}
