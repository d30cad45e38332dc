package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/jobrun-project/jobrun/internal/adabas/cmpcards"
	"github.com/jobrun-project/jobrun/internal/adabas/dataset"
	"github.com/jobrun-project/jobrun/internal/adabas/ddm"
	"github.com/jobrun-project/jobrun/internal/adabas/fehl"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/session"
	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/records/export/jsonl"
	"github.com/jobrun-project/jobrun/internal/step/pipeline"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// importer is one run of IMPORT.
type importer struct {
	*cmpcards.Compression
	dates   layout.DateOrder
	module  *ddm.Module
	view    *view.View
	reader  *lineReader
	first   *lines // read ahead, to learn whether the lines have ISNs
	writer  *dataset.Writer
	rejects *fehl.Rejects

	minISN  uint32
	isns    isnSet
	dropped int64
}

// importUnit is the lines that one worker has in hand.
type importUnit struct {
	lines
	writer     *view.Builder
	decoder    *jsonl.Decoder
	pack       *dataset.Pack
	isns       []numberedISN
	rejections []fehl.Rejection
	dropped    int64
}

type numberedISN struct {
	isn  uint32
	line int64
}

func prepareImport(s *session.Session) (work session.Work, err error) {
	if byCopybook(s, "OUTFILE") {
		return prepareCopybookImport(s)
	}
	p, err := parseParm(s.Step.Parm)
	if err != nil {
		return nil, err
	}
	if p != (parm{format: jsonLines, dates: p.dates}) {
		return nil, parameterError(badParm, "parm: IMPORT reads only JSON Lines, and takes only FORMAT=JSONL and DATES, unless OUTFILE has a copybook")
	}
	m := &importer{dates: p.dates}
	if m.Compression, err = cmpcards.NewCompression(s); err != nil {
		return nil, err
	}
	if m.module, err = cmpcards.ReadDDM(s); err != nil {
		return nil, err
	}
	return m.run, cmp.Or(checkDDM(m.Compression, m.module), needFiles(s))
}

func (m *importer) run(ctx context.Context) (rc int, err error) {
	if err := m.Start(ctx, m.Step.Encoding); err != nil {
		return 0, err
	}
	if m.view, err = newView(m.Schema, m.module); err != nil {
		return 0, err
	}
	printColumns(m.Session, m.view.Layout, m.view.Notes)
	if err := m.openInput(); err != nil {
		return 0, err
	}
	out, err := m.Create("OUTFILE", dataset.Spec())
	if err != nil {
		return 0, err
	}
	if m.writer, err = dataset.NewWriter(out, m.Header, m.Params.Text("CODE")); err != nil {
		return 0, err
	}
	m.minISN = m.MinISN()
	m.writer.NextISN = m.minISN
	if m.rejects, err = fehl.Open(m.Session, "line"); err != nil {
		return 0, err
	}
	err = pipeline.Run(ctx, m.newUnit, m.fill, m.work, m.drain)
	m.Tally("INFILE", m.writer.Records()+m.rejects.Total, 0)
	m.Tally("OUTFILE", 0, m.writer.Records())
	if err != nil {
		return 0, err
	}
	if err := m.rejects.Close(); err != nil {
		return 0, err
	}
	if err := cmp.Or(m.writer.Close(), out.Close()); err != nil {
		return 0, err
	}
	return m.report(), nil
}

// openInput also learns from the first sound line whether the records bring their ISNs, which the header says.
func (m *importer) openInput() error {
	in, other, err := openText(m.Session)
	if err != nil {
		return err
	}
	if other {
		return notJSON("IMPORT reads that only where OUTFILE has a copybook; for Adabas, write each record as a JSON object")
	}
	m.reader, m.first = newLineReader(in, &m.Settings), new(lines)
	if err := m.reader.fill(m.first); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	decoder := m.newDecoder(m.view.NewBuilder(m.Compressor.Wide))
	for i := range m.first.Len() {
		if _, isn, reject := decoder.Append(nil, m.first.Record(i)); reject == nil || isn != 0 {
			m.Header.UserISN = m.Header.UserISN || isn != 0
			break
		}
	}
	return nil
}

func (m *importer) newDecoder(b *view.Builder) *jsonl.Decoder {
	decoder := jsonl.NewDecoder(m.view.Layout, b)
	decoder.ReadDates(m.dates)
	return decoder
}

func (m *importer) newUnit() *importUnit {
	u := &importUnit{writer: m.view.NewBuilder(m.Compressor.Wide), pack: m.writer.NewPack()}
	u.decoder = m.newDecoder(u.writer)
	return u
}

func (m *importer) fill(u *importUnit) error {
	if m.first == nil {
		return m.reader.fill(&u.lines)
	}
	u.lines, m.first = *m.first, nil
	return nil
}

func (m *importer) work(u *importUnit) error {
	u.pack.Reset()
	u.isns, u.rejections, u.dropped = u.isns[:0], u.rejections[:0], 0
	for i, number := range u.numbers {
		begun := u.pack.Begin()
		out, key, fault := u.decoder.Append(begun, u.Record(i))
		isn := uint32(key)
		var reject *record.Reject
		if fault != nil {
			reject = view.Reject(fault)
		} else {
			reject = m.check(isn, len(out)-len(begun))
		}
		if reject != nil {
			reject.Placed = true
			u.rejections = append(u.rejections, fehl.Rejection{Reject: reject, ID: number, Input: u.oneLine(i)})
			continue
		}
		u.pack.End(out, isn)
		for j := range u.writer.Objects.Len() {
			u.pack.AddLOB(u.writer.Objects.Record(j))
		}
		u.dropped += int64(u.writer.Dropped)
		if isn != 0 {
			u.isns = append(u.isns, numberedISN{isn, number})
		}
	}
	return nil
}

func (m *importer) check(isn uint32, size int) *record.Reject {
	switch {
	case size > m.Compressor.MaxLength:
		return &record.Reject{Response: record.TooLong, Cause: fmt.Sprintf("the compressed record takes %d bytes, and without SPAN the limit is %d", size, m.Compressor.MaxLength)}
	case m.Header.UserISN && isn == 0:
		return &record.Reject{Response: record.BadISN, Cause: `key "isn": it is missing, although the first line has it or the cards say USERISN`}
	case !m.Header.UserISN && isn != 0:
		return &record.Reject{Response: record.BadISN, Cause: `key "isn": the first line has none; give it on every line or on none`}
	case isn != 0 && isn < m.minISN:
		return &record.Reject{Response: record.BadISN, Cause: fmt.Sprintf(`key "isn": %d is below MINISN`, isn)}
	}
	return nil
}

func (m *importer) drain(u *importUnit) error {
	if m.rejects.Total == 0 && len(u.rejections) > 0 && m.Has("FEHL") {
		m.Step.Warnf("line %d is the first that is rejected: %v", u.rejections[0].ID, u.rejections[0].Reject)
	}
	if err := m.rejects.Add(u.rejections); err != nil {
		return err
	}
	for _, given := range u.isns {
		if !m.isns.add(given.isn) {
			return session.Errorf(repeatedISN, `line %d: key "isn": an earlier line has the ISN %d too; give each record its own, or leave the key out of all`, given.line, given.isn)
		}
	}
	m.dropped += u.dropped
	return m.writer.Write(u.pack)
}

func (m *importer) report() (rc int) {
	m.reader.noteRemarks(m.Session)
	rc = m.rejects.Summarize()
	m.Heading("CONTROL TOTALS")
	m.Count("RECORDS READ", m.writer.Records()+m.rejects.Total)
	m.Count("RECORDS WRITTEN", m.writer.Records())
	m.Count("RECORDS REJECTED", m.rejects.Total)
	if m.dropped > 0 {
		m.Warnf("the records lack %s: Adabas stores no empty value of an MU field with NU, and no empty occurrence at the end of a periodic group of NU fields",
			words.Count(m.dropped, "array element"))
	}
	if m.writer.Records()+m.rejects.Total == 0 && !m.Params.Has("NUMREC") {
		m.Warnf("INFILE is empty, so OUTFILE holds only the definitions")
	}
	return rc
}
