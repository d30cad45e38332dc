package jsonl

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// scanner reads the tokens of one record. Package encoding/json would let a key occur twice
// and replace half a surrogate pair, and both change a value silently.
type scanner struct {
	line      []byte
	at        int
	unescaped []byte
}

// syntaxError is a line that is not JSON.
type syntaxError struct{ error }

func (s *scanner) failf(format string, args ...any) error {
	before := s.line[:s.at]
	place := fmt.Sprintf("column %d", utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:])+1)
	if lines := bytes.Count(before, []byte("\n")); lines > 0 {
		place = fmt.Sprintf("line %d of the object, %s", lines+1, place)
	}
	return syntaxError{fmt.Errorf("%s: %s", place, fmt.Sprintf(format, args...))}
}

func (s *scanner) expected(what string) error {
	s.peek()
	if s.at == len(s.line) {
		return syntaxError{errors.New("the line ends before its object does; JSON Lines has each record whole on one line")}
	}
	found, _ := utf8.DecodeRune(s.line[s.at:])
	return s.failf("expected %s, not %q", what, found)
}

// peek returns the first byte of the next token, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.line); s.at++ {
		if b := s.line[s.at]; b > ' ' || b != ' ' && b != '\t' && b != '\r' && b != '\n' {
			return b
		}
	}
	return 0
}

func (s *scanner) accept(b byte) bool {
	if s.peek() != b {
		return false
	}
	s.at++
	return true
}

func (s *scanner) acceptWord(word string) bool {
	s.peek()
	if len(s.line)-s.at < len(word) || string(s.line[s.at:s.at+len(word)]) != word {
		return false
	}
	s.at += len(word)
	return true
}

// more reads what follows an element of an array or object, and reports whether another comes.
func (s *scanner) more(closer byte) (bool, error) {
	switch {
	case s.accept(','):
		return !s.accept(closer), nil // people leave a comma behind the last
	case s.accept(closer):
		return false, nil
	}
	return false, s.expected("a comma or " + string(rune(closer)))
}

func (s *scanner) skip(one, other byte) bool {
	if s.at == len(s.line) || s.line[s.at] != one && s.line[s.at] != other {
		return false
	}
	s.at++
	return true
}

func (s *scanner) skipDigits() bool {
	line, start, at := s.line, s.at, s.at
	for at < len(line) && line[at]-'0' <= 9 {
		at++
	}
	s.at = at
	return at > start
}

func (s *scanner) number() ([]byte, error) {
	start := s.at
	s.skip('-', '-')
	valid := s.skip('0', '0')
	if valid == s.skipDigits() {
		s.at = start
		return nil, s.failf("a number begins with a digit, and has no zero in front")
	}
	valid = true
	if s.skip('.', '.') {
		valid = s.skipDigits()
	}
	if valid && s.skip('e', 'E') {
		s.skip('+', '-')
		valid = s.skipDigits()
	}
	if !valid {
		return nil, s.expected("a digit")
	}
	return s.line[start:s.at], nil
}

// text reads a string, which is valid until the next one is read.
func (s *scanner) text() ([]byte, error) {
	if !s.accept('"') {
		return nil, s.expected("a key between double quotes")
	}
	start := s.at
	s.at += plainPrefix(s.line[start:])
	if s.at < len(s.line) && s.line[s.at] == '"' {
		s.at++
		return s.line[start : s.at-1], nil
	}
	s.unescaped = append(s.unescaped[:0], s.line[start:s.at]...)
	for s.at < len(s.line) {
		switch b := s.line[s.at]; {
		case b == '"':
			s.at++
			return s.unescaped, nil
		case b == '\\':
			if err := s.escape(); err != nil {
				return nil, err
			}
		case b < ' ':
			return nil, s.failf(`a control character in a string must be written as \u%04x`, b)
		default:
			s.unescaped = append(s.unescaped, b)
			s.at++
		}
	}
	return nil, s.expected("a double quote")
}

// plainPrefix returns the bytes before the first quote, backslash or control character, as far as whole words show.
func plainPrefix(text []byte) (size int) {
	const every = 0x0101010101010101
	for ; len(text)-size >= 8; size += 8 {
		// Of the bytes that borrow in a subtraction, the first is one that is looked for.
		word := binary.LittleEndian.Uint64(text[size:])
		found := (((word ^ '"'*every) - every) | ((word ^ '\\'*every) - every) | (word - ' '*every)) &^ word & (0x80 * every)
		if found != 0 {
			return size + bits.TrailingZeros64(found)/8
		}
	}
	return size
}

func (s *scanner) escape() error {
	if s.at+1 < len(s.line) {
		if i := bytes.IndexByte([]byte(`"\/bfnrt`), s.line[s.at+1]); i >= 0 {
			s.unescaped, s.at = append(s.unescaped, "\"\\/\b\f\n\r\t"[i]), s.at+2
			return nil
		}
	}
	r, size := s.unit(s.at), unitSize
	if r < 0 {
		return s.failf(`this is not an escape of JSON; a backslash itself is written \\`)
	}
	if utf16.IsSurrogate(r) {
		r, size = utf16.DecodeRune(r, s.unit(s.at+size)), 2*size
		if r == utf8.RuneError {
			return s.failf("this is half of a surrogate pair, which is no character")
		}
	}
	s.unescaped, s.at = utf8.AppendRune(s.unescaped, r), s.at+size
	return nil
}

const unitSize = len(`\u0000`)

// unit returns the number in an escape with four hexadecimal digits, or -1.
func (s *scanner) unit(at int) rune {
	if len(s.line)-at >= unitSize && s.line[at] == '\\' && s.line[at+1] == 'u' {
		if n, err := strconv.ParseUint(string(s.line[at+2:at+unitSize]), 16, 16); err == nil {
			return rune(n)
		}
	}
	return -1
}
