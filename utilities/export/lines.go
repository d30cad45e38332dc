package export

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/jobrun-project/jobrun/internal/adabas/cmpcards"
	"github.com/jobrun-project/jobrun/internal/adabas/session"
	"github.com/jobrun-project/jobrun/internal/records/export/jsonl"
	"github.com/jobrun-project/jobrun/internal/text/textfile"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
)

// lineReader hands out the JSON records of INFILE.
type lineReader struct {
	text     *textfile.Reader
	splitter *jsonl.Splitter
	settings *cmpcards.Settings // for NUMREC
	ended    bool
}

// lines is some records, with the numbers of the lines on which they begin.
type lines struct {
	recfm.Batch
	numbers []int64
}

// oneLine returns record i as FEHL takes it.
func (l *lines) oneLine(i int) []byte {
	return bytes.ReplaceAll(l.Record(i), []byte("\n"), []byte(" "))
}

// openText opens INFILE, and reports whether it holds text that is not JSON.
func openText(s *session.Session) (in io.Reader, other bool, err error) {
	if in, err = s.Step.OpenBytes(s.DD("INFILE")); err != nil {
		return nil, false, err
	}
	buffered := bufio.NewReaderSize(in, jsonl.HeadSize)
	raw, _ := buffered.Peek(jsonl.HeadSize)
	head, _ := io.ReadAll(textfile.NewReader(bytes.NewReader(raw))) // both errors come again
	return buffered, jsonl.IsOther(head), nil
}

func notJSON(remedy string) error {
	return session.Errorf(unreadable, "DD INFILE is not JSON Lines, since no line at its start begins with {. If it is CSV, %s", remedy)
}

func newLineReader(in io.Reader, settings *cmpcards.Settings) *lineReader {
	text := textfile.NewReader(in)
	return &lineReader{text: text, splitter: jsonl.NewSplitter(text), settings: settings}
}

// fill replaces the contents of l, or returns io.EOF.
func (r *lineReader) fill(l *lines) error {
	l.Reset()
	l.numbers = l.numbers[:0]
	for l.Size() < cmpcards.PortionSize && r.settings.Remaining > 0 && !r.ended {
		extended, number, err := r.splitter.Append(l.Begin())
		switch {
		case r.text.Windows1252(): // JSON is Unicode, and a guess could change a value
			return session.Errorf(unreadable, "DD INFILE: line %d is not UTF-8; save the file as UTF-8", r.text.FirstLegacyLine())
		case err == nil:
			r.settings.Take(1)
			l.End(extended)
			l.numbers = append(l.numbers, number)
		case errors.Is(err, io.EOF):
			r.ended = true
		default:
			return session.Errorf(unreadable, "DD INFILE cannot be read as JSON Lines: %w", err)
		}
	}
	if l.Len() == 0 {
		return io.EOF
	}
	return nil
}

// noteRemarks tells of the lines that were neither records nor blank.
func (r *lineReader) noteRemarks(s *session.Session) {
	if r.splitter.Remarks > 0 {
		s.Notef("a comment or a fence of Markdown was passed over in %s of INFILE", words.Count(r.splitter.Remarks, "line"))
	}
}
