package jobs

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/text/tomltree"
)

// A nil *node is a key that was left out. Each reader below gives the zero value for it.
type node = tomltree.Node

func (l *loader) at(n *node) Position { return l.position(n.Line) }

func (l *loader) errorf(n *node, format string, args ...any) { l.errs.Addf(l.at(n), format, args...) }

// is reports whether n is present and of one of the kinds. It complains of any other kind.
func (l *loader) is(n *node, kinds ...tomltree.Kind) bool {
	if n == nil {
		return false
	}
	if !slices.Contains(kinds, n.Kind) {
		l.errorf(n, "%s must be %s, not %s", n.Key, kinds[0], n.Kind)
		return false
	}
	return true
}

// scalar returns a value as text, with its symbols replaced. A string may stand for any kind.
func (l *loader) scalar(n *node, kind tomltree.Kind) (string, bool) {
	if !l.is(n, kind, tomltree.String) {
		return "", false
	}
	return l.expand(n)
}

func (l *loader) text(n *node) string {
	text, _ := l.scalar(n, tomltree.String)
	return text
}

// parsedAs reads a value of a kind with parse, and reports its error under the key's name.
func parsedAs[T any](l *loader, n *node, kind tomltree.Kind, parse func(string) (T, error)) (zero T) {
	text, ok := l.scalar(n, kind)
	if !ok {
		return zero
	}
	value, err := parse(text)
	if err == nil {
		return value
	}
	// A keyboard for Japanese or Chinese gives full-width letters.
	if value, narrowErr := parse(strings.Map(narrow, text)); narrowErr == nil {
		return value
	}
	if _, shortErr := parse(strings.TrimSuffix(text, ".")); shortErr == nil {
		err = fmt.Errorf("write %q without the full stop", text)
	}
	l.errorf(n, "%s: %v", n.Key, err)
	return zero
}

func narrow(r rune) rune {
	if r >= '！' && r <= '～' {
		return r - '！' + '!'
	}
	return r
}

func parsed[T any](l *loader, n *node, parse func(string) (T, error)) T {
	return parsedAs(l, n, tomltree.String, parse)
}

func (l *loader) number(n *node, most int64) int64 {
	return parsedAs(l, n, tomltree.Integer, func(text string) (int64, error) { return parseNumber(text, most) })
}

func parseNumber(text string, most int64) (int64, error) {
	number, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	if err != nil || number < 0 || number > most {
		return 0, fmt.Errorf("%q is not a whole number from 0 to %d", text, most)
	}
	return number, nil
}

func (l *loader) flag(n *node) bool {
	return parsedAs(l, n, tomltree.Bool, func(text string) (bool, error) {
		if !strings.EqualFold(text, "true") && !strings.EqualFold(text, "false") {
			return false, fmt.Errorf("%q is neither true nor false", text)
		}
		return strings.EqualFold(text, "true"), nil
	})
}

// list returns the elements of an array, which may not be empty, or else n alone.
func (l *loader) list(n *node) []*node {
	switch {
	case n == nil:
		return nil
	case n.Kind != tomltree.Array:
		return []*node{n}
	case len(n.Children) == 0:
		l.errorf(n, "%s is an empty array; fill it or leave it out", n.Key)
	}
	return n.Children
}

// entry is a value in a table whose keys are names.
type entry struct {
	name string
	*node
}

// entries reads a table whose keys are names that ignore letter case.
func (l *loader) entries(n *node, parseName func(string) (string, error)) []entry {
	if !l.is(n, tomltree.Table) {
		return nil
	}
	var entries []entry
	seen := map[string]*node{}
	for _, child := range n.Children {
		name, err := parseName(child.Key)
		switch first := seen[name]; {
		case err != nil:
			l.errorf(child, "%v", err)
		case first != nil:
			l.errorf(child, "%s is the same name as %s on line %d; letter case does not tell names apart", child.Key, first.Key, l.at(first).Line)
		default:
			seen[name], entries = child, append(entries, entry{name, child})
		}
	}
	return entries
}

// present returns those of the keys that a table has.
func present(n *node, keys ...string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return n.Get(key) == nil })
}

func parsePath(text string) (string, error) {
	const most = 4096
	switch {
	case strings.TrimSpace(text) == "":
		return "", errors.New("the path is empty")
	case len(text) > most:
		return "", fmt.Errorf("the path is longer than %d bytes", most)
	case strings.ContainsFunc(text, unicode.IsControl):
		return "", fmt.Errorf(`the path %q holds a control character, since between double quotes a backslash starts an escape; write it with forward slashes, or for cards use { data = "..." }`, text)
	case filepath.Separator != '\\' && strings.Contains(text, `\`):
		return "", fmt.Errorf("the path %s has backslashes, which only Windows understands; write it with forward slashes", text)
	}
	return text, nil
}

func parseEncoding(text string) (string, error) {
	page, err := codepage.Lookup(text)
	if err != nil {
		return "", err
	}
	return page.Name(), nil
}

// encoding reads a code page, whose number may stand without quotes.
func (l *loader) encoding(n *node) string {
	return parsedAs(l, n, stringOrNumber(n), parseEncoding)
}

// stringOrNumber gives the kind to ask for where a number is as good as its digits.
func stringOrNumber(n *node) tomltree.Kind {
	if n != nil && n.Kind == tomltree.Integer {
		return tomltree.Integer
	}
	return tomltree.String
}
