package ddmap

import (
	"bytes"
	"cmp"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/text/textfile"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/recfm"
)

// maxCardBytes bounds one part of a DD of cards, which is held in memory.
const maxCardBytes = 16 << 20

// mostPlannedBytes bounds the cards that are read beforehand for a step with a timeout, which does not run yet then.
const mostPlannedBytes = 128 << 10

var errTooManyCards = refusal("it holds more than 16 MiB, which is too much for control cards. Is it the right file?")

// Page implements host.Paged.
func (a programView) Page() *codepage.Page {
	page, _ := a.job.page() // a DD that is opened reports a wrong name
	return cmp.Or(page, codepage.CP037())
}

// Cards reads a DD of control cards, whether it holds text or EBCDIC card images.
func (a programView) Cards(name string) ([]host.Card, error) {
	r, err := a.startReading(name)
	if err != nil {
		return nil, err
	}
	r.dd.text.Store(true)
	var cards []host.Card
	for _, p := range r.dd.readable() {
		lines, err := r.lines(p)
		if err != nil {
			return nil, r.dd.fail(p, err, true)
		}
		from, first := p.String(), 1
		switch place := p.place.(type) {
		case file:
			from = place.path
		case nil:
			from, first = p.Position.File, max(p.DataLine, 1)
		}
		for i, line := range lines {
			cards = append(cards, host.Card{Text: line, File: from, Line: first + i})
		}
	}
	r.dd.read.Store(int64(len(cards)))
	return cards, nil
}

func (r *reading) lines(p *part) ([]string, error) {
	c, err := r.content(p)
	if err != nil {
		return nil, err
	}
	defer func() { _ = c.Close() }()
	if c.size > mostPlannedBytes && r.dd.step.hurried {
		return nil, ErrNotYet
	}
	if c.size > maxCardBytes {
		return nil, errTooManyCards
	}
	page, err := r.dd.step.job.page(p.Encoding, c.Encoding)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(c.reader())
	if err != nil {
		return nil, err
	}
	if !framedCards(p, c, data) {
		return textfile.Lines(data, page)
	}
	s, err := r.recordsOf(p, c, request{page: page})
	if err != nil {
		return nil, err
	}
	var lines []string
	for total := 0; total <= maxCardBytes; {
		record, err := s.Next()
		if atEnd(err) {
			return lines, nil
		} else if err != nil {
			return nil, err
		}
		total += len(record) + 1
		lines = append(lines, strings.TrimRight(page.Text(record), " "))
	}
	return nil, errTooManyCards
}

// framedCards reports whether cards lie in records that their attributes or lengths mark out,
// rather than in text or 80-byte images, which can be told apart by looking.
func framedCards(p *part, c *content, data []byte) bool {
	if p.Source == jobs.Path && !c.labelled && compressed(data) {
		return true
	}
	if framing := cmp.Or(p.Framing, c.Framing); framing != "" || p.Source != jobs.Path {
		return framing != "" && framing != recfm.Text && p.Source != jobs.Data
	}
	plainImages := p.DCB.Format == 0 || p.DCB.Format.Fixed() && cmp.Or(p.DCB.LRECL, cardLength) == cardLength
	text := bytes.IndexByte(data, 0) < 0 && utf8.Valid(data) && bytes.ContainsAny(data, "\r\n")
	return !plainImages && !text || p.File != "" || p.Member != "" || hasLengths(data)
}

// hasLengths reports whether data is records behind lengths, or a tape or XMIT file.
func hasLengths(data []byte) bool {
	framing, err := recfm.Detect(bytes.NewReader(data), int64(len(data)), recfm.DCB{})
	return err == nil && framing != recfm.Text && len(data) > 0
}
