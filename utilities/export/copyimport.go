package export

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"strings"

	"github.com/jobrun-project/jobrun/internal/adabas/cmpcards"
	"github.com/jobrun-project/jobrun/internal/adabas/session"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/layout/copybook"
	"github.com/jobrun-project/jobrun/internal/records/export/jsonl"
	"github.com/jobrun-project/jobrun/internal/records/export/tables"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/datafile"
	"github.com/jobrun-project/jobrun/recfm"
	"github.com/jobrun-project/jobrun/utilities"
)

// copybookImport is one run of IMPORT that writes records which a copybook describes.
type copybookImport struct {
	*session.Session
	parm    parm
	source  *copybook.Source
	out     utilities.Output
	rejects rejects
	written int64
}

func prepareCopybookImport(s *session.Session) (work session.Work, err error) {
	m := &copybookImport{Session: s, rejects: rejects{Session: s, noun: "line"}}
	if m.parm, err = parseParm(s.Step.Parm); err != nil {
		return nil, err
	}
	if m.parm.format == parquetFormat || m.parm.counted || m.parm.csv.RejectNUL || m.parm.dates != "" {
		return nil, parameterError(badParm, "parm: IMPORT takes FORMAT=JSONL or FORMAT=CSV, INVALID=NULL, and for CSV also GUARD and TABLE")
	}
	m.source, err = readCopybook(s, "OUTFILE", m.parm)
	return m.run, err
}

func (m *copybookImport) run(ctx context.Context) (rc int, err error) {
	if err := cmp.Or(m.openOutput(), m.openRejects()); err != nil {
		return 0, err
	}
	printFields(m.Session, m.source)
	err = m.read(ctx)
	m.Tally("INFILE", m.written+m.rejects.total, 0)
	if m.Has("FEHL") {
		m.Tally("FEHL", 0, m.rejects.total)
	}
	if !errors.Is(err, io.EOF) {
		return 0, err
	}
	rc = m.rejects.summarize()
	m.Heading("CONTROL TOTALS")
	m.Count("RECORDS READ", m.written+m.rejects.total)
	m.Count("RECORDS WRITTEN", m.written)
	m.Count("RECORDS REJECTED", m.rejects.total)
	if m.written+m.rejects.total == 0 {
		m.Warnf("INFILE has no records, so OUTFILE is empty")
	}
	return rc, m.out.Close()
}

// openOutput gives OUTFILE, where its DD does not say, fixed records if all have one length and else variable ones.
func (m *copybookImport) openOutput() (err error) {
	dcb := recfm.DCB{Format: recfm.FB, LRECL: m.source.Length}
	coded := describeDD(m.Session, "OUTFILE")
	fixed := coded.DCB.Format.Fixed() || coded.Framing == recfm.Fixed
	variable := m.source.Varies || coded.DCB.Format != 0 || coded.Framing != "" && coded.Framing != recfm.Text || m.source.Length > datafile.MaxLRECL
	if variable && !fixed {
		dcb = variableFor(m.source.Length)
	}
	layout.Declare(m.Step.System, m.DD("OUTFILE"), m.source.Layout)
	if m.out, err = m.Create("OUTFILE", utilities.OutputSpec{Default: dcb}); err != nil {
		return err
	}
	if err := m.source.Suits(m.out.DCB()); err != nil {
		return session.Errorf(session.UnsuitableDD, "%s: %w; leave lrecl out", m.out, err)
	}
	// A record is built as long as its fields, and padded if it must be longer.
	m.source, err = adapt(m.Session, m.source, "OUTFILE", recfm.DCB{}, m.out.Encoding())
	return err
}

func (m *copybookImport) openRejects() error {
	if !m.Has("FEHL") {
		return nil
	}
	out, err := m.Step.CreateBytes(m.DD("FEHL"))
	m.rejects.write = func(line []byte) error {
		_, err := fmt.Fprintf(out, "%s\n", line)
		return err
	}
	return err
}

// read returns io.EOF once all is read. Where the parm names no format, INFILE shows it.
func (m *copybookImport) read(ctx context.Context) error {
	dd, l, builder := describeDD(m.Session, "INFILE"), m.source.Layout, m.source.NewBuilder()
	unstated := !strings.Contains(strings.ToUpper(m.Step.Parm), "FORMAT")
	if dd.Kind == host.Library && (unstated || m.parm.format == csvFolder) {
		open := func(name string) (io.Reader, error) { return m.Step.System.OpenMember(dd.Name, name) }
		decoder, err := tables.NewFolderDecoder(l, builder, tables.Split(tables.Layout(l, m.parm.table)), open, m.parm.csv.Guard)
		return m.readCSV(ctx, decoder, err)
	}
	switch in, other, err := openText(m.Session); {
	case err != nil:
		return err
	case m.parm.format == csvFolder, unstated && (other || strings.EqualFold(path.Ext(dd.Label), ".csv")):
		decoder, err := tables.NewDecoder(l, builder, dd.Label, in, m.parm.csv.Guard)
		return m.readCSV(ctx, decoder, err)
	case other:
		return notJSON("put FORMAT=CSV in the parm")
	default:
		return m.readLines(ctx, in, builder)
	}
}

func (m *copybookImport) readLines(ctx context.Context, in io.Reader, builder layout.Builder) error {
	reader, decoder := newLineReader(in, &cmpcards.Settings{Remaining: math.MaxInt64}), jsonl.NewDecoder(m.source.Layout, builder)
	defer reader.noteRemarks(m.Session)
	var some lines
	var record []byte
	for {
		if err := cmp.Or(context.Cause(ctx), reader.fill(&some)); err != nil {
			return err
		}
		for i, number := range some.numbers {
			var fault *layout.Fault
			record, _, fault = decoder.Append(record[:0], some.Record(i))
			if err := m.put(record, number, fault, func() []byte { return some.oneLine(i) }); err != nil {
				return err
			}
		}
	}
}

// readCSV also explains an error in opening the decoder.
func (m *copybookImport) readCSV(ctx context.Context, decoder *tables.Decoder, err error) error {
	var record []byte
	for err == nil {
		var line int
		var fault *layout.Fault
		if record, line, fault, err = decoder.Append(record[:0]); err != nil {
			break
		}
		if err := cmp.Or(context.Cause(ctx), m.put(record, int64(line), fault, decoder.Row)); err != nil {
			return err
		}
	}
	if !errors.Is(err, io.EOF) {
		return session.Errorf(unreadable, "DD INFILE: %w", err)
	}
	for _, warning := range decoder.Warnings() {
		m.Warnf("%s", warning)
	}
	return err
}

// put writes a record, or rejects its line.
func (m *copybookImport) put(record []byte, line int64, fault *layout.Fault, input func() []byte) error {
	dcb := m.out.DCB()
	if fault == nil && len(record) > dcb.MaxData() {
		fault = &layout.Fault{Err: fmt.Errorf("the record takes %d bytes, which is too long for %s", len(record), dcb)}
	}
	if fault != nil {
		return m.rejects.add(rejection{m.explain(fault), line, input()})
	}
	if dcb.Format.Fixed() {
		record = append(record, bytes.Repeat([]byte{m.source.Layout.Page.Blank()}, dcb.LRECL-len(record))...)
	}
	m.written++
	return m.out.Write(record)
}

func (m *copybookImport) explain(fault *layout.Fault) *layout.Reject {
	reject := &layout.Reject{Class: "a value does not fit its field", Text: fault.Err.Error()}
	if fault.Class == layout.BadSyntax {
		reject.Class = "the line cannot be read"
	}
	if f := fault.Field; f != nil {
		reject.Label = f.Label
		place := "field " + m.source.ValueName(f, nil)
		if fault.Path != "" && fault.Path != f.Name {
			place += " (" + fault.Path + ")"
		}
		reject.Text = place + ": " + reject.Text
	}
	return reject
}
