package tomltree

import (
	"strings"
	"unicode"

	"github.com/jobrun-project/jobrun/internal/text/lazy"
	"github.com/jobrun-project/jobrun/internal/text/textfile"
)

// token matches a comment, a string, a string in curled quotes, or a character beyond ASCII between those. A curled
// string has no other mark that a word processor makes, since what was typed there would be a guess.
var token = lazy.Regexp(`#.*|"""(?s:\\.|[^\\])*?"{3,5}|'''(?s:.*?)'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'` +
	`|[“”„]{3}[^“”„‘’–—…"]*[“”]{3}|[“”„][^“”„‘’–—…"\n]*[“”]|[‘’][^“”„‘’–—…'\n]*’|[^\x00-\x7F]`)

// unpaste undoes what copying from a chat, a web page or a word processor does: a Markdown fence, curled quotes around
// a string, and no-break or invisible spaces outside strings. It changes no valid TOML, and no line's number.
func unpaste(text string) string {
	if strings.Contains(text, "```") {
		lines := strings.Split(text, "\n")
		textfile.Unfence(lines)
		text = strings.Join(lines, "\n")
	}
	if !strings.ContainsFunc(text, func(r rune) bool { return strings.ContainsRune("“”‘’", r) || isOddSpace(r) }) {
		return text
	}
	doubles, singles := strings.NewReplacer("“", `"`, "”", `"`, "„", `"`), strings.NewReplacer("‘", "'", "’", "'")
	return token().ReplaceAllStringFunc(text, func(found string) string {
		switch runes := []rune(found); {
		case runes[0] <= unicode.MaxASCII:
			return found
		case len(runes) > 1:
			return singles.Replace(doubles.Replace(found))
		case unicode.IsSpace(runes[0]):
			return " "
		case isOddSpace(runes[0]):
			return ""
		}
		return found
	})
}

func isOddSpace(r rune) bool {
	return r > unicode.MaxASCII && (unicode.IsSpace(r) || unicode.Is(unicode.Cf, r))
}
