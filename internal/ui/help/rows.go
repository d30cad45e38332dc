package help

import (
	"regexp"
	"slices"
	"strings"
)

// entry is a row of a table, with the heading of its section.
type entry struct {
	section string
	cells   []string
}

// entries returns the rows that can be asked for: those of the messages and of the glossary.
func (m *Manual) entries() []entry {
	var entries []entry
	var section string
	var inTable bool
	for line := range strings.Lines(m.pageOn("messages") + m.pageOn("concepts")) {
		switch {
		case strings.HasPrefix(line, "##"):
			section, inTable = strings.Trim(line, "# \n"), false
		case !strings.HasPrefix(line, "|"):
			inTable = false
		case !inTable:
			inTable = true // this row has the headings
		case !isRule(line):
			entries = append(entries, entry{section, cells(line)})
		}
	}
	return entries
}

var ofAProgram = regexp.MustCompile(` of [A-Z]+$`)

// keys returns the codes or terms in the first cell: "123, 124 of ADALOD" has 123 and 124.
func (e entry) keys() []string {
	return strings.Split(strings.ToUpper(ofAProgram.ReplaceAllString(plain(e.cells[0]), "")), ", ")
}

func (e entry) covers(topic string) bool { return slices.Contains(e.keys(), topic) }

func (m *Manual) terms() []string {
	var terms []string
	for _, e := range m.entries() {
		terms = append(terms, slices.DeleteFunc(e.keys(), func(key string) bool { return strings.Contains(key, " ") })...)
	}
	return terms
}

// rowsOn sets out every row about a code or term. It takes them as messages spell them too: ABEND=S0C7, ERROR-903, DDKARTE.
func (m *Manual) rowsOn(topic string) string {
	bare := strings.TrimPrefix(strings.TrimPrefix(topic, "ABEND="), "ERROR-")
	spellings := []string{bare, "S" + bare, strings.TrimPrefix(bare, "DD")}
	var text strings.Builder
	for _, e := range m.entries() {
		if !slices.ContainsFunc(spellings, e.covers) {
			continue
		}
		text.WriteString("## " + e.cells[0] + " (" + e.section + ")\n\n")
		text.WriteString(strings.Join(e.cells[1:], " ") + "\n\n")
	}
	return text.String()
}
