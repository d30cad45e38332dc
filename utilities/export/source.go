package export

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"sync/atomic"

	"github.com/jobrun-project/jobrun/internal/adabas/backup"
	"github.com/jobrun-project/jobrun/internal/adabas/cmpcards"
	"github.com/jobrun-project/jobrun/internal/adabas/dataset"
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/fehl"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/session"
	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/recfm"
	"github.com/jobrun-project/jobrun/utilities"
)

// source is INFILE, compressed or not.
type source interface {
	// noun says by what a reject is known.
	noun() string
	// page returns the code page in which the text came to jobrun, or nil for Unicode.
	page() *codepage.Page
	newPortion() portion
	newAuditor(v *view.View) *view.Auditor
	// finish warns of what the export does not hold.
	finish()
}

// portion is some records of a source, for one goroutine.
type portion interface {
	fill() error
	Len() int
	// record returns record i in its compressed form. The methods below concern that record.
	record(i int) (fields []byte, isn uint32, reject *record.Reject, err error)
	// input returns what the record was made from: its decompressed fields, its bytes in a backup, or nil.
	input() []byte
	appendObject(dst []byte, reference record.Reference) ([]byte, error)
	// noteChanges tells the unit what was changed on the way to the compressed form.
	noteChanges(u *exportUnit)
	// locate makes an offset in the compressed fields one in the input record.
	locate(reject *record.Reject)
	Rejection(i int, reject *record.Reject) fehl.Rejection
}

// peeked is an input whose first record has been read, and is given again.
type peeked struct {
	utilities.Input
	first []byte // nil once it is given
}

func (p *peeked) Next() ([]byte, error) {
	if first := p.first; first != nil {
		p.first = nil
		return first, nil
	}
	return p.Input.Next()
}

func (p *peeked) ReadBatch(batch *recfm.Batch) error {
	if p.first == nil {
		return p.Input.ReadBatch(batch)
	}
	batch.Reset()
	batch.Append(p.first)
	p.first = nil
	return nil
}

func (x *export) openSource(ctx context.Context) error {
	opened, err := x.OpenAs("INFILE", x.settings.InputDCB())
	if err != nil {
		return err
	}
	in := &peeked{Input: opened}
	if first, err := opened.Next(); err == nil {
		in.first = append([]byte{}, first...)
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	switch {
	case dataset.Marked(in.first):
		return x.openCompressed(ctx, in)
	case x.compression == nil && x.module != nil:
		if x.compression, err = cmpcards.NewCompression(x.Session); err != nil {
			return err
		}
	case x.compression == nil:
		return session.Errorf(noDefinition, "%s is not a compressed dataset that jobrun wrote, and for decompressed records the step needs their FNDEF cards in KARTE, or a DD named FDT or DDM. For other records, give the DD a copybook. "+
			"If it is an unload from a mainframe, whose layout is not public, run ADACMP DECOMPRESS there", in)
	}
	return x.openDecompressed(ctx, in)
}

type compressed struct {
	*session.Session
	dealer  *cmpcards.Dealer
	objects *objectStore
	reader  *dataset.Reader
	witness *witness // nil unless it is a backup
	owned   bool
}

func (x *export) openCompressed(ctx context.Context, in utilities.Input) error {
	seen := new(witness)
	options := backup.Options{MUPEX: true, Witness: seen}
	if x.compression != nil {
		options.Given = x.compression.Header.FDT
	} else if x.module != nil {
		options.Given, _ = x.module.Table() // without one, the fields whose format is not known stay bytes
	}
	reader, err := dataset.NewReader(dataset.BackupInput{Input: in, Options: options}, x.Params.Text("CODE"))
	if err != nil {
		return err
	}
	header := reader.Header()
	if header.LOBFile {
		return session.Errorf(session.UnsuitableDD, "%s holds only large objects; give it in the DD LOBFILE, and the dataset of its base file in INFILE", in)
	}
	if c := x.compression; c != nil && c.Header.FDT != nil {
		onCards := header
		onCards.FDT, header.FDT = c.Header.FDT.WithoutDescriptors(), header.FDT.WithoutDescriptors()
		if why := header.StorageDifference(onCards); why != "" {
			return session.Errorf(otherFDT, "%s is compressed and has its own definitions, which are not those of the step: there %s. Leave the step's out", in, why)
		}
	}
	schema, err := reader.Header().Schema()
	if err != nil {
		return err
	}
	x.PrintFDT(schema.Table())
	if x.view, err = newView(schema, x.module); err != nil {
		return err
	}
	const columnSize = 16 // about what an empty value takes in the output
	share := outputLimit / 2 / (columnSize * len(x.view.All))
	s := &compressed{Session: x.Session, reader: reader, dealer: x.settings.NewDealer(reader, share), owned: header.OwnerLength > 0}
	x.source = s
	if reader.IsBackup() {
		s.witness = seen
	} else if schema.Table().Has(fdt.LB) {
		s.objects, err = gatherObjects(ctx, x.Session)
	}
	return err
}

func (*compressed) noun() string { return "ISN" }

func (s *compressed) page() *codepage.Page { return record.Encoding(s.reader.Header().UACODE).Page() }

func (s *compressed) newPortion() portion { return &compressedPortion{source: s} }

func (s *compressed) newAuditor(v *view.View) *view.Auditor {
	if s.witness != nil {
		return v.NewBackupAuditor(s.witness.widths)
	}
	return v.NewAuditor()
}

func (s *compressed) finish() {
	s.WarnOf("INFILE", s.reader.Doubts())
	if s.owned {
		s.Warnf("the records have owner IDs, which are not exported; to keep the owners apart, unload each with ETID")
	}
}

type compressedPortion struct {
	dataset.Chunk
	source *compressed
	entry  dataset.Entry
	number int         // of the record in hand
	stored recfm.Batch // the same records as a backup has them
}

func (p *compressedPortion) fill() error {
	err := p.source.dealer.Fill(&p.Chunk)
	if err == nil && p.source.witness != nil {
		p.source.witness.handOver(&p.stored, p.Len())
	}
	return err
}

func (p *compressedPortion) record(i int) (fields []byte, isn uint32, _ *record.Reject, err error) {
	p.number = i
	p.entry, err = p.Entry(i)
	return p.entry.Fields, p.entry.ISN, nil, err
}

func (p *compressedPortion) appendObject(dst []byte, reference record.Reference) ([]byte, error) {
	return p.source.objects.append(dst, reference)
}

func (p *compressedPortion) input() []byte {
	if p.source.witness == nil {
		return nil
	}
	return p.stored.Record(p.number)
}

func (*compressedPortion) noteChanges(*exportUnit) {}

func (p *compressedPortion) locate(reject *record.Reject) { reject.Offset += p.entry.Offset }

func (p *compressedPortion) Rejection(_ int, reject *record.Reject) fehl.Rejection {
	return fehl.Rejection{Reject: reject, ID: int64(p.entry.ISN), Input: p.entry.Raw}
}

// decompressed records are compressed first, so that they are checked and read just as ADACMP would.
type decompressed struct {
	*cmpcards.Feed
	zoned   []*layout.Field // with the option TZ
	surplus atomic.Int64
}

func (x *export) openDecompressed(ctx context.Context, in *peeked) (err error) {
	c := x.compression
	c.Unlimited = true
	if err := c.Start(ctx, c.EncodingOf(in.Input)); err != nil {
		return err
	}
	c.Header.UserISN = c.Header.UserISN || x.parm.withISN || x.Params.Has("ISN")
	if !c.Header.UserISN && !x.parm.noISN && !c.Segmented && !in.DCB().Format.Fixed() && beginsWithISN(c.Compressor.Clone(), in.first) {
		return session.Errorf(unstatedISN, "the first record of %s seems to begin with the ISN %d, since it fits the definitions exactly only after those 4 bytes. "+
			"Add ISN to the parm; or NOISN, if they belong to its first field", in, binary.BigEndian.Uint32(in.first))
	}
	if x.view, err = newView(c.Schema, x.module); err != nil {
		return err
	}
	s := &decompressed{Feed: c.NewFeed(in)}
	for _, column := range x.view.All {
		if column.UTC {
			s.zoned = append(s.zoned, column)
		}
		if column.Kind == layout.Float && c.Compressor.Architecture.Float != field.IBM {
			x.Warnf("field %s passes through the IBM float that Adabas stores, so its last digits may change", column.Label)
		}
	}
	x.source = s
	return nil
}

// beginsWithISN finds a record that DECOMPRESS ISN wrote. Read without its ISN, it might convert, with every value shifted.
func beginsWithISN(compressor *record.Compressor, input []byte) bool {
	fitsExactly := func(fields []byte) bool {
		_, reject := compressor.Append(nil, fields)
		return reject == nil && len(compressor.Surplus()) == 0
	}
	const likelyISNs = 0x20 << 24 // a higher number begins with a character
	if len(input) < cmpcards.ISNSize {
		return false
	}
	isn := binary.BigEndian.Uint32(input)
	return isn > 0 && isn < likelyISNs && !fitsExactly(input) && fitsExactly(input[cmpcards.ISNSize:])
}

func (*decompressed) noun() string { return "record" }

func (s *decompressed) page() *codepage.Page { return s.Compressor.Alpha.Page() }

func (s *decompressed) newPortion() portion {
	return &decompressedPortion{Portion: s.NewPortion(), source: s, firstISN: int64(s.MinISN()), noted: make([]int64, len(s.zoned))}
}

func (s *decompressed) newAuditor(v *view.View) *view.Auditor { return v.NewInputAuditor(s.Options) }

func (s *decompressed) finish() { s.WarnOfSurplus(s.surplus.Load()) }

type decompressedPortion struct {
	*cmpcards.Portion
	source   *decompressed
	firstISN int64
	number   int // of the record in hand
	fields   []byte
	noted    []int64 // by zoned column: its times in a repeated hour, up to the record before
}

func (p *decompressedPortion) fill() error { return p.source.Fill(p.Portion) }

// record numbers records without ISNs by their place in the input, so that a reject leaves a gap.
func (p *decompressedPortion) record(i int) (fields []byte, isn uint32, reject *record.Reject, err error) {
	p.number = i
	if p.fields, isn, reject = p.Append(p.fields[:0], i); reject != nil {
		return nil, 0, reject, nil
	}
	if p.HasSurplus() {
		p.source.surplus.Add(1)
	}
	if isn == 0 {
		isn, err = countedISN(p.firstISN + p.Number(i) - 1)
	}
	return p.fields, isn, nil, err
}

func countedISN(isn int64) (uint32, error) {
	if isn > dataset.MaxISN {
		return 0, session.Errorf(int(dataset.Limit), "the records need ISNs above %d, which is the highest", int64(dataset.MaxISN))
	}
	return uint32(isn), nil
}

func (p *decompressedPortion) appendObject(dst []byte, reference record.Reference) ([]byte, error) {
	for object := range p.Compressor.Objects() {
		if len(object) == reference.Size() && record.ReferenceTo(object) == reference {
			return append(dst, object...), nil
		}
	}
	return dst, view.ErrNoObject
}

func (p *decompressedPortion) input() []byte { return p.Fields(p.number) }

func (p *decompressedPortion) noteChanges(u *exportUnit) {
	for i, c := range p.source.zoned {
		for ; p.noted[i] < p.Compressor.Lost(c.Index, record.RepeatedHour); p.noted[i]++ {
			u.note(c, layout.RepeatedHour)
		}
	}
}

func (p *decompressedPortion) locate(reject *record.Reject) {
	p.Locate(p.number, reject)
}
