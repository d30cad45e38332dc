package tables

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/jobrun-project/jobrun/internal/layout"
)

const (
	nulSymbol = "\u2400"
	// formulaStarts begin a formula in some spreadsheet, also after blanks. The last four are of full width.
	formulaStarts = "=+@\t\r\n-\uFF1D\uFF0B\uFF0D\uFF20"
	digestBits    = 60
)

// Options are the user's choices for CSV.
type Options struct {
	Guard     bool // put an apostrophe before text that could be taken for a formula
	RejectNUL bool // reject a record with x'00' in its text
}

// Folder creates the files of an export.
type Folder func(name string) (io.WriteCloser, error)

// CSV is a folder of tables that is being written.
type CSV struct {
	options   Options
	layout    *layout.Layout
	tables    []*Table
	folder    Folder
	files     []io.WriteCloser
	templates []layout.Template
	plain     *layout.Plain
	digest    uint64
}

// NewCSV creates a file for each table, and writes its header.
func NewCSV(folder Folder, l *layout.Layout, tables []*Table, options Options) (*CSV, error) {
	s := &CSV{options: options, layout: l, tables: tables, folder: folder, plain: l.NewPlain('"'), templates: make([]layout.Template, len(tables))}
	blank := s.newEncoder(l.NewReader())
	for i, t := range tables {
		for _, c := range t.Columns {
			var empty []byte
			s.templates[i].Literal(",")
			if !c.Nullable {
				empty, _ = blank.appendValue(nil, c, new(layout.Value)) // an empty value always converts
			}
			s.templates[i].Cell(c, empty)
		}
		s.templates[i].Literal("\n")
		file, err := folder(t.file())
		if err != nil {
			return nil, err
		}
		s.files = append(s.files, file)
		if _, err := file.Write(s.header(t)); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *CSV) header(t *Table) (line []byte) {
	for _, name := range t.columnNames() {
		line = append(appendQuoted(line, []byte(name), s.options.Guard && needsGuard([]byte(name))), ',')
	}
	return append(line[:len(line)-1], '\n')
}

// Close completes the files of the tables.
func (s *CSV) Close() error {
	for _, file := range s.files {
		if err := file.Close(); err != nil {
			return err
		}
	}
	return nil
}

// Digest stands for every value that was written, in whatever order the records came. It is the sum,
// modulo 2^60, of the first 60 bits of a SHA-256 of each record's rows, which verify.sql computes again.
func (s *CSV) Digest() uint64 { return s.digest & (1<<digestBits - 1) }

type encoder struct {
	*CSV
	reader   *layout.Reader
	write    layout.CellWriter
	rows     [][]byte // by table
	before   []int    // their lengths before the record in hand
	size     int
	gathered uint64 // the digest of the rows

	key, hashed, text []byte
	subscripts        []int
}

// NewEncoder implements layout.Sink.
func (s *CSV) NewEncoder(r *layout.Reader) layout.Encoder { return s.newEncoder(r) }

func (s *CSV) newEncoder(r *layout.Reader) *encoder {
	e := &encoder{CSV: s, reader: r, rows: make([][]byte, len(s.tables)), before: make([]int, len(s.tables))}
	e.write = func(dst []byte, c *layout.Field, values []layout.Value, _ int) ([]byte, error) {
		return e.appendValue(dst, c, &values[0])
	}
	return e
}

func (e *encoder) Encode(key uint64) error {
	e.key, e.hashed = strconv.AppendUint(e.key[:0], key, 10), e.hashed[:0]
	for i := range e.tables {
		e.before[i] = len(e.rows[i])
		rows, reject := e.appendRows(e.rows[i], i)
		if reject != nil {
			for done := range i {
				e.rows[done] = e.rows[done][:e.before[done]]
			}
			return reject
		}
		e.rows[i] = rows
		e.hash(i, rows[e.before[i]:])
	}
	e.endRecord()
	return nil
}

// hash adds the rows that the record has in a table to what its digest is made of.
func (e *encoder) hash(table int, rows []byte) {
	if len(rows) > 0 {
		e.hashed = append(append(appendCount(e.hashed, table), ':'), rows...)
	}
}

func (e *encoder) endRecord() {
	sum := sha256.Sum256(e.hashed)
	e.gathered += binary.BigEndian.Uint64(sum[:]) >> (64 - digestBits)
	e.size += len(e.hashed)
}

func (e *encoder) appendRows(dst []byte, table int) (out []byte, reject error) {
	t, r := e.tables[table], e.reader
	if t.Source == nil {
		return e.templates[table].Append(append(dst, e.key...), r, 0, e.write)
	}
	if t.Source.Kind == layout.Group {
		for i := 0; i < r.Counts[t.Source.Index] && reject == nil; i++ {
			dst, reject = e.templates[table].Append(e.appendKeys(dst, t.Source, i), r, i, e.write)
		}
		return dst, reject
	}
	values := r.Values[t.Source.Index]
	for i := 0; i < len(values) && reject == nil; i++ {
		dst = append(e.appendKeys(dst, t.Source.Within, values[i].Occurrence), ',')
		dst, reject = e.appendValue(append(appendCount(dst, values[i].Index+1), ','), t.Source, &values[i])
		dst = append(dst, '\n')
	}
	return dst, reject
}

// appendKeys appends the key of the record, and the subscripts of an occurrence if there is a group.
func (e *encoder) appendKeys(dst []byte, group *layout.Field, occurrence int) []byte {
	dst = append(dst, e.key...)
	if group == nil {
		return dst
	}
	e.subscripts = e.reader.AppendSubscripts(e.subscripts[:0], group, occurrence)
	for _, subscript := range e.subscripts {
		dst = appendCount(append(dst, ','), subscript)
	}
	return dst
}

func appendCount(dst []byte, n int) []byte {
	if n <= 9 {
		return append(dst, '0'+byte(n))
	}
	return strconv.AppendInt(dst, int64(n), 10)
}

func (e *encoder) Size() int { return e.size }

func (e *encoder) Flush() error {
	e.digest, e.gathered, e.size = e.digest+e.gathered, 0, 0
	for i, rows := range e.rows {
		if _, err := e.files[i].Write(rows); err != nil {
			return err
		}
		e.rows[i] = rows[:0]
	}
	return nil
}

// appendValue always quotes text, so that only a null is an empty cell.
func (e *encoder) appendValue(dst []byte, c *layout.Field, v *layout.Value) ([]byte, error) {
	switch {
	case c.Kind == layout.Text:
		if out, ok := e.reader.AppendQuoted(dst, e.plain, c, v); ok && (!e.options.Guard || !needsGuard(out[len(dst)+1:])) {
			return out, nil
		}
		return e.appendText(dst, c, v)
	case c.Kind == layout.Bytes:
		return e.reader.AppendScalar(append(dst, `\x`...), c, v)
	case e.reader.IsNull(c, v):
		return dst, nil
	default:
		out, reject := e.reader.AppendScalar(dst, c, v)
		// ISO 8601 has a year 0, which PostgreSQL knows as 1 BC.
		if c.Kind == layout.Timestamp && bytes.HasPrefix(out[len(dst):], []byte("0000")) {
			out[len(dst)+3] = '1'
			out = append(out, " BC"...)
		}
		return out, reject
	}
}

func (e *encoder) appendText(dst []byte, c *layout.Field, v *layout.Value) (out []byte, reject error) {
	if e.text, reject = e.reader.AppendText(e.text[:0], c, v); reject != nil {
		return dst, reject
	}
	if bytes.Contains(e.text, []byte("\n\\.\n")) || bytes.Contains(e.text, []byte("\n\\.\r\n")) {
		return dst, e.reader.Rejectf(c, v, `the text has a line that holds only \., which psql takes for the end of the file`)
	}
	if bytes.IndexByte(e.text, 0) >= 0 {
		if e.options.RejectNUL {
			return dst, e.reader.Rejectf(c, v, "the text holds x'00', which PostgreSQL cannot hold, and the parm says NUL=REJECT")
		}
		e.reader.Note(c, layout.NULReplaced)
	}
	guard := e.options.Guard && needsGuard(e.text)
	if guard {
		e.reader.Note(c, layout.Guarded)
	}
	return appendQuoted(dst, e.text, guard), nil
}

// needsGuard is true also of text that begins with an apostrophe, so that load.sql can take every guard off again.
func needsGuard(text []byte) bool {
	first, _ := utf8.DecodeRune(bytes.TrimLeft(text, " "))
	return bytes.HasPrefix(text, []byte("'")) || strings.ContainsRune(formulaStarts, first)
}

func appendQuoted(dst, text []byte, guard bool) []byte {
	dst = append(dst, '"')
	if guard {
		dst = append(dst, '\'')
	}
	for _, b := range text {
		switch b {
		case 0:
			dst = append(dst, nulSymbol...)
		case '"':
			dst = append(dst, '"', '"')
		default:
			dst = append(dst, b)
		}
	}
	return append(dst, '"')
}
