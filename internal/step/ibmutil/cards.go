package ibmutil

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/text/lazy"
	"github.com/jobrun-project/jobrun/internal/text/textfile"
	"github.com/jobrun-project/jobrun/utilities"
)

// Names in cards are read by their bytes, as those in JCL are, and constants are left as they are. In a job in cp285:
//
//	REPRO IDS(PAY.£RATES) FROMKEY('£1')   is read as   REPRO IDS(PAY.$RATES) FROMKEY('£1')

var (
	// An edit pattern is a constant without quotes.
	statementConstant = lazy.Regexp(`(?i)'[^']*('|$)|\b(ED[^\s,=()]{2}|SIGN\w)=?\([^)]*\)`)
	commandConstant   = lazy.Regexp(`(?is)/\*.*?\*/|\b(FROMKEY|FKEY|TOKEY)[\s-]*\(('[^']*'|[^)])*\)|'[^'\n]*'`)
	// quotedName is a dataset's name as TSO has it.
	quotedName = lazy.Regexp(`^'[^\s.,()'=\d][^\s.,()'=]{0,7}(\.[^\s.,()'=\d][^\s.,()'=]{0,7})+(\([^\s()']+\))?'$`)
)

// Statements reads the cards of SORT, ICETOOL or an IEB program. A step without the DD has none.
func Statements(dds host.DDs, dd string) ([]host.Card, error) {
	cards, err := typedCards(dds, dd)
	spelling := SpellingOf(dds)
	inConstant := false
	for i := 0; i < len(cards) && len(spelling) > 0; i++ {
		switch text := cards[i].Text; {
		case inConstant:
			cards[i].Text = spelling.Statement("'" + text)[1:]
		case strings.HasPrefix(text, "*"):
			continue
		default:
			cards[i].Text = spelling.Statement(text)
		}
		const markColumn = 72
		open := inConstant != (strings.Count(cards[i].Text, "'")%2 == 1)
		inConstant = open && utf8.RuneCountInString(cards[i].Text) >= markColumn
	}
	return cards, err
}

// Commands reads the cards of IDCAMS or TSO. A step without the DD has none.
func Commands(dds host.DDs, dd string) ([]host.Card, error) {
	cards, err := typedCards(dds, dd)
	spelling := SpellingOf(dds)
	if len(spelling) == 0 || len(cards) == 0 {
		return cards, err
	}
	// A comment or a key may go on over several cards.
	text := strings.Join(textsOf(cards), "\n")
	constants := slices.DeleteFunc(commandConstant().FindAllStringIndex(text, -1), func(at []int) bool {
		return quotedName().MatchString(text[at[0]:at[1]])
	})
	runes := []rune(spelling.outside(text, constants) + "\n")
	for i, card := range cards {
		end := utf8.RuneCountInString(card.Text)
		cards[i].Text, runes = string(runes[:end]), runes[end+1:]
	}
	return cards, err
}

func typedCards(dds host.DDs, dd string) ([]host.Card, error) {
	if !dds.Has(dd) {
		return nil, nil
	}
	cards, err := dds.Cards(dd)
	return Unpaste(cards), err
}

// Unpaste returns control cards without what copying them from a chat, a terminal or a word processor has added.
func Unpaste(cards []host.Card) []host.Card {
	cards, lines := slices.Clone(cards), textsOf(cards)
	textfile.Unfence(lines)
	for i, line := range lines {
		cards[i].Text = textfile.Straighten(textfile.Uncolour(line))
	}
	return cards
}

func textsOf(cards []host.Card) []string {
	lines := make([]string, len(cards))
	for i, card := range cards {
		lines[i] = card.Text
	}
	return lines
}

// Spelling maps the national characters of a job's code page to those that the catalog and the deck have.
type Spelling map[rune]rune

// SpellingOf returns the spelling of the job that some DDs belong to.
func SpellingOf(dds host.DDs) Spelling {
	if step, isStep := dds.(*utilities.Step); isStep {
		dds = step.DDs
	}
	if job, knows := dds.(host.Paged); knows {
		return job.Page().Counterparts(codepage.Nationals)
	}
	return nil
}

// Statement respells the names on one card.
func (s Spelling) Statement(text string) string {
	return s.outside(text, statementConstant().FindAllStringIndex(text, -1))
}

func (s Spelling) outside(text string, constants [][]int) string {
	var out strings.Builder
	done := 0
	for _, at := range append(constants, []int{len(text), len(text)}) {
		out.WriteString(strings.Map(func(r rune) rune { return cmp.Or(s[r], r) }, text[done:at[0]]))
		out.WriteString(text[at[0]:at[1]])
		done = at[1]
	}
	return out.String()
}
