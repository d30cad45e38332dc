package source

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// token is a word, a literal, a parenthesis or a period.
type token struct {
	text       string // in upper case; of a literal, what it holds, as it is
	written    string // the same in its own letter case
	literal    bool
	prefix     string // of a literal, such as X
	start, end int
	file       string
	line       int
}

func (t token) is(words ...string) bool { return !t.literal && slices.Contains(words, t.text) }
func (t token) place() string           { return fmt.Sprintf("%s:%d", t.file, t.line) }

func (t token) integer() (int, bool) {
	n, err := strconv.Atoi(t.text)
	return n, err == nil && !t.literal
}

// tokens is a text's tokens. Past either end of it are periods.
type tokens []token

func (ts tokens) at(i int) token {
	if i < 0 || i >= len(ts) {
		return token{text: "."}
	}
	return ts[i]
}

// skip returns the index after those of the optional words that stand at i, in this order.
func (ts tokens) skip(i int, optional ...string) int {
	for _, word := range optional {
		if ts.at(i).is(word) {
			i++
		}
	}
	return i
}

// sentence returns the tokens from i up to the next period.
func (ts tokens) sentence(i int) tokens {
	end := i
	for !ts.at(end).is(".") {
		end++
	}
	return ts[min(i, len(ts)):min(end, len(ts))]
}

// written returns words and parentheses as source text.
func (ts tokens) written() string {
	var words []string
	for _, t := range ts {
		words = append(words, t.written)
	}
	return strings.Join(words, " ")
}

func (ts tokens) find(words ...string) int {
	return slices.IndexFunc(ts, func(t token) bool { return t.is(words...) })
}

// scan splits program text that has no sequence numbers, comment lines or continuations. It follows cobc's #line.
func scan(file, text string) (ts tokens) {
	start, number := 0, 1
	for line := range strings.Lines(text) {
		if directive, isDirective := strings.CutPrefix(line, "#"); !isDirective {
			ts = scanLine(ts, text[:start+len(line)], token{start: start, file: file, line: number})
			number++
		} else if place, isLine := strings.CutPrefix(directive, "line "); isLine {
			digits, name, _ := strings.Cut(strings.TrimSpace(place), " ")
			number, _ = strconv.Atoi(digits)
			file = strings.Trim(name, `"`)
		}
		start += len(line)
	}
	return ts
}

// scanLine adds the tokens from t.start to the end of text.
func scanLine(ts tokens, text string, t token) tokens {
	for t.start < len(text) && !strings.HasPrefix(text[t.start:], "*>") {
		rest := text[t.start:]
		picture := ts.at(len(ts)-1).is("PIC", "PICTURE") || ts.at(len(ts)-1).is("IS") && ts.at(len(ts)-2).is("PIC", "PICTURE")
		n := wordLength(rest, picture)
		next := t
		switch {
		case n < len(rest) && n <= 2 && (rest[n] == '"' || rest[n] == '\''):
			next.literal, next.prefix = true, strings.ToUpper(rest[:n])
			var length int
			next.text, length = quoted(rest[n:])
			next.written = next.text
			n += length
		case n == 0 && !strings.ContainsRune(".()", rune(rest[0])):
			t.start++
			continue
		default:
			n = max(n, 1)
			next.text, next.written = strings.ToUpper(rest[:n]), rest[:n]
		}
		next.end = t.start + n
		ts = append(ts, next)
		t.start = next.end
	}
	return ts
}

func wordLength(text string, picture bool) int {
	const first = "PROGRAM-ID." // people leave out the blank after it
	if len(text) > len(first) && strings.EqualFold(text[:len(first)], first) {
		return len(first) - 1
	}
	for i := range len(text) {
		last := i+1 == len(text) || text[i+1] <= ' '
		switch c := text[i]; {
		case c <= ' ', c == '"', c == '\'', last && (c == '.' || c == ',' || c == ';'):
			return i
		case !picture && (c == '(' || c == ')' || c == ',' && i == 0 || c == '.' && i == 0 && (text[1] < '0' || text[1] > '9')):
			return i
		}
	}
	return len(text)
}

// quoted returns what the literal at the start of a line holds, and its length. It ends with the line at the latest.
func quoted(line string) (string, int) {
	quote := line[:1]
	end := 1
	for end < len(line) && line[end] != '\n' {
		if strings.HasPrefix(line[end:], quote+quote) {
			end++
		} else if line[end] == quote[0] {
			return strings.ReplaceAll(line[1:end], quote+quote, quote), end + 1
		}
		end++
	}
	return line[1:end], end
}
