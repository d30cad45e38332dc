package jcl

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/text/textfile"
)

// z/OS goes by the byte. In names it takes X'5B', X'7B' and X'7C', which cp037 shows as $, # and @ and
// cp285 as £, # and @. In an IF, X'4F' is OR, which cp273 shows as !. A deck always spells them as cp037 does.

// national maps the characters that a code page has at those bytes to the ones of cp037. Nil changes nothing.
type national map[rune]rune

const operators = "|¬"

// name returns a name, or a value that is made of names, as a deck spells it.
func (n national) name(text string) string {
	if len(n) == 0 {
		return text
	}
	return strings.Map(func(r rune) rune { return cmp.Or(n[r], r) }, text)
}

// symbolNames respells the names of symbols and keywords among operands. Values stay, since one may be a PARM.
func (n national) symbolNames(operands string) string {
	if len(n) == 0 {
		return operands
	}
	runes := []rune(operands)
	quoted := false
	for start := 0; start < len(runes); start++ {
		end := start
		for end < len(runes) && (n[runes[end]] != 0 || !notInSymbol(runes[end])) {
			end++
		}
		used := start > 0 && runes[start-1] == '&'
		defined := !quoted && end < len(runes) && runes[end] == '='
		if used || defined {
			copy(runes[start:], []rune(n.name(string(runes[start:end]))))
		}
		if end < len(runes) && runes[end] == '\'' {
			quoted = !quoted
		}
		start = end
	}
	return string(runes)
}

// usePage takes up the code page of the options.
func (c *converter) usePage() {
	if c.options.Encoding == "" {
		return
	}
	page, err := codepage.Lookup(c.options.Encoding)
	if err != nil {
		c.errs.Addf(position{File: c.file}, "--encoding: %v", err)
		return
	}
	c.page = page
	c.national, c.operators = page.Counterparts(codepage.Nationals), page.Counterparts(operators)
}

// pageHint returns advice for text that would be right in another code page, if none was stated, or else "".
func (c *converter) pageHint(text, characters string) string {
	if c.page != nil || !strings.ContainsFunc(text, func(r rune) bool { return r == '!' || r > unicode.MaxASCII }) {
		return ""
	}
	for _, ccsid := range []int{285, 273, 277, 278, 280, 284, 297, 500, 871} {
		page, known := codepage.ByCCSID(ccsid)
		if !known {
			continue
		}
		mapping := page.Counterparts(characters)
		for _, r := range text {
			if mapping[r] != 0 && notInSymbol(r) {
				return fmt.Sprintf("z/OS takes %c for %c in a code page such as %s; state the job's with --encoding", r, mapping[r], page.Name())
			}
		}
	}
	return ""
}

// name returns a name as a deck spells it. It complains of one that needs a code page to be stated.
func (c *converter) name(at position, text string) string {
	if hint := c.pageHint(c.symbols.plain(text), codepage.Nationals); hint != "" {
		c.errs.Addf(at, "%s is not a name in cp037. %s", c.symbols.plain(text), hint)
	}
	return c.national.name(text)
}

// checkPage warns of a file in EBCDIC that contradicts the code page that is assumed.
func (c *converter) checkPage(path string, data []byte) {
	if c.page != nil || !textfile.LooksEBCDIC(data) {
		return
	}
	var sample codepage.Sample
	sample.Add(data)
	if doubt := sample.Doubt(); doubt != nil {
		c.notes.Addf(position{File: path}, "the file is taken for cp037, since no code page is stated, but %s. State the right one, such as --encoding %s", doubt.Evidence, doubt.Likely)
	}
}
