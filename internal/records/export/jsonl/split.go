package jsonl

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/jobrun-project/jobrun/internal/text/words"
)

// MaxRecord is the most bytes that the text of a record may have.
const MaxRecord = 32 << 20

// HeadSize is as much of a file as shows what it is.
const HeadSize = 64 << 10

// Splitter cuts UTF-8 text into the texts of records. How the file begins decides how:
//
//	{"a":1}        JSON Lines. Each line is a record, so one that is broken costs no other.
//	[{"a":1},      an array of the records, or objects that take several lines or share one. Brackets tell them
//	 {"a":2}]      apart, so a fault in those ends the reading.
//
// Between records it passes over blank lines, comments, and the fences of Markdown.
type Splitter struct {
	// Remarks counts the comments and fences.
	Remarks int64

	in         *bufio.Reader
	lines      int64 // that have ended
	started    bool
	byBrackets bool
	array      int64 // the line on which an open array began, or 0
}

// NewSplitter returns a splitter of text whose lines end in LF.
func NewSplitter(text io.Reader) *Splitter {
	return &Splitter{in: bufio.NewReaderSize(text, 4*HeadSize)}
}

// Append appends the next record and returns the line on which it begins, or returns io.EOF.
func (s *Splitter) Append(dst []byte) (out []byte, line int64, err error) {
	if !s.started {
		head, _ := s.in.Peek(HeadSize) // an error comes again
		s.started, s.byBrackets = true, needsBrackets(head)
	}
	if s.byBrackets {
		return s.appendObject(dst)
	}
	for {
		if out, err = s.appendLine(dst); err != nil {
			return dst, 0, err
		}
		switch text := bytes.TrimSpace(out[len(dst):]); {
		case len(text) == 0:
		case text[0] != '{' && isRemark(text):
			s.Remarks++
		default:
			return out, s.lines, nil
		}
	}
}

func isRemark(line []byte) bool {
	return bytes.HasPrefix(line, []byte("//")) || bytes.HasPrefix(line, []byte("#")) || bytes.HasPrefix(line, []byte("```"))
}

// significant drops the blanks and remarks at the start of text.
func significant(text []byte) []byte {
	for text = bytes.TrimSpace(text); isRemark(text); text = bytes.TrimSpace(text) {
		_, text, _ = bytes.Cut(text, []byte("\n"))
	}
	return text
}

// IsOther reports whether the head of a file holds text, but nothing that begins like a record.
func IsOther(head []byte) bool {
	text := significant(head)
	return len(text) > 0 && text[0] != '{' && text[0] != '[' && !bytes.Contains(text, []byte("\n{"))
}

func needsBrackets(head []byte) bool {
	text := significant(head)
	if inside, array := bytes.CutPrefix(text, []byte("[")); array {
		inside = significant(inside)
		return len(inside) == 0 || inside[0] == '{' || inside[0] == ']'
	}
	if !bytes.HasPrefix(text, []byte("{")) {
		return false
	}
	var n nesting
	size := n.scan(text)
	if n.depth > 0 {
		first, rest, _ := bytes.Cut(text, []byte("\n"))
		return len(bytes.TrimSpace(first)) == 1 && bytes.HasPrefix(bytes.TrimSpace(rest), []byte(`"`))
	}
	return bytes.IndexByte(text[:size], '\n') >= 0 || bytes.HasPrefix(bytes.TrimLeft(text[size:], " \t,"), []byte("{"))
}

func (s *Splitter) appendLine(dst []byte) ([]byte, error) {
	s.lines++
	for start := len(dst); ; {
		part, err := s.in.ReadSlice('\n')
		dst = append(dst, bytes.TrimSuffix(part, []byte{'\n'})...)
		switch {
		case len(dst)-start > MaxRecord:
			return nil, fmt.Errorf("line %d has more than %s bytes; JSON Lines has one record a line", s.lines, words.Number(MaxRecord))
		case err == nil, errors.Is(err, io.EOF) && len(dst) > start:
			return dst, nil
		case !errors.Is(err, bufio.ErrBufferFull):
			return nil, err
		}
	}
}

// nesting follows the brackets and strings of one value.
type nesting struct {
	depth           int
	quoted, escaped bool
}

// scan returns how much of text belongs to the value. It stops early at its end, and at a line end within a string.
func (n *nesting) scan(text []byte) (size int) {
	for i, b := range text {
		switch {
		case n.quoted && b == '\n':
			return i
		case n.quoted:
			n.quoted, n.escaped = b != '"' || n.escaped, b == '\\' && !n.escaped
		case b == '"':
			n.quoted = true
		case b == '{', b == '[':
			n.depth++
		case b == '}', b == ']':
			n.depth--
			if n.depth == 0 {
				return i + 1
			}
		}
	}
	return len(text)
}

func (s *Splitter) appendObject(dst []byte) (out []byte, line int64, err error) {
	if err := s.findObject(); err != nil {
		return dst, 0, err
	}
	var n nesting
	for out, line = dst, s.lines+1; ; {
		if _, err := s.in.Peek(1); errors.Is(err, io.EOF) {
			return dst, 0, fmt.Errorf("the object that begins on line %d does not end; the file is cut short, or lacks a bracket", line)
		} else if err != nil {
			return dst, 0, err
		}
		text, _ := s.in.Peek(s.in.Buffered())
		size := n.scan(text)
		out, s.lines = append(out, text[:size]...), s.lines+int64(bytes.Count(text[:size], []byte("\n")))
		_, _ = s.in.Discard(size) // these bytes are in the buffer
		switch {
		case len(out)-len(dst) > MaxRecord:
			return dst, 0, fmt.Errorf("the object that begins on line %d has more than %s bytes; each object must be one record", line, words.Number(MaxRecord))
		case n.depth == 0:
			return out, line, nil
		case size < len(text):
			return dst, 0, fmt.Errorf("line %d ends within a string; close it, or write the line end as \\n", s.lines+1)
		}
	}
}

// findObject passes what may stand between records.
func (s *Splitter) findObject() error {
	for {
		next, err := s.in.Peek(len("```"))
		switch {
		case len(next) == 0 && errors.Is(err, io.EOF) && s.array > 0:
			return fmt.Errorf("the array that begins on line %d does not end; the file is cut short, or lacks a ]", s.array)
		case len(next) == 0:
			return err
		case next[0] == '{':
			return nil
		case next[0] == '\n':
			s.lines++
		case next[0] == ' ', next[0] == '\t', next[0] == '\r', next[0] == ',':
		case next[0] == '[' && s.array == 0:
			s.array = s.lines + 1
		case next[0] == ']' && s.array > 0:
			s.array = 0
		case isRemark(next):
			s.Remarks++
			if _, err := s.appendLine(nil); err != nil {
				return err
			}
			continue
		default:
			found, _, _ := s.in.ReadRune()
			return fmt.Errorf("line %d has %q between the records, where only an object may begin", s.lines+1, found)
		}
		_, _ = s.in.Discard(1) // it is in the buffer
	}
}
