package textfile

import (
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/text/lazy"
)

// Unfence empties the two lines of a Markdown fence that encloses all the other lines, as one copied from a chat does.
func Unfence(lines []string) {
	filled := func(line string) bool { return strings.TrimSpace(line) != "" }
	first, last := slices.IndexFunc(lines, filled), len(lines)-1
	for last > 0 && !filled(lines[last]) {
		last--
	}
	if first >= 0 && first < last && strings.HasPrefix(lines[first], "```") && strings.TrimSpace(lines[last]) == "```" {
		lines[first], lines[last] = "", ""
	}
}

var colour = lazy.Regexp(`\x1b\[[0-9;]*[mK]`)

// Uncolour removes the colour codes of a terminal from a line that begins with one.
func Uncolour(line string) string {
	if !strings.HasPrefix(strings.TrimLeft(line, " "), "\x1b[") {
		return line
	}
	return colour().ReplaceAllString(line, "")
}

// Straighten gives a statement back the apostrophes that a word processor has curled, as in C‘OAK’. It leaves a
// line that has a plain one, since the curled ones may be data there, and one where they do not plainly pair.
func Straighten(line string) string {
	if !strings.ContainsAny(line, "‘’") || strings.Contains(line, "'") {
		return line
	}
	if straight := curled().ReplaceAllString(line, "'$1'$2"); !strings.ContainsAny(straight, "‘’") {
		return straight
	}
	return line
}

// curled matches no text with another mark that the word processor may have made of something else.
var curled = lazy.Regexp(`[‘’]([^‘’“”–—…]*)’([ ,)]|$)`)
