package tomltree

import (
	"fmt"
	"regexp"
	"strings"
)

// lineAt returns the number and the text of the line that holds a byte.
func lineAt(text string, offset int) (int, string) {
	offset = max(0, min(offset, len(strings.TrimRight(text, "\n"))))
	start := strings.LastIndexByte(text[:offset], '\n') + 1
	line, _, _ := strings.Cut(text[start:], "\n")
	return strings.Count(text[:start], "\n") + 1, line
}

// likelyCause names the slip that explains a syntax error on line, or returns "".
func likelyCause(line, message string) string {
	bare := regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'[^']*'|#.*`).ReplaceAllString(line, `""`)
	switch {
	case strings.Contains(line, `\`) && (strings.Contains(message, "escape") || strings.Contains(message, "hexadecimal") || strings.Contains(line, `\"`) && (strings.Contains(message, "newline") || strings.Contains(message, "EOF"))):
		return `between double quotes a backslash starts an escape; write a path with forward slashes, as in "in/data.vb", and other text between single quotes`
	case strings.ContainsAny(bare, "“”„‘’«»"):
		return `the line has typographic quotes, as a word processor makes them; type plain " instead`
	case strings.HasPrefix(line, "```"):
		return "the line is a Markdown fence, copied along with the deck; remove it and its partner"
	case strings.HasPrefix(line, "<<<<<<<"):
		return "the file holds the marks of an unfinished merge"
	case strings.HasPrefix(strings.TrimSpace(line), "//"):
		return "a comment starts with #; if this is JCL, give the file the extension .jcl"
	}
	if key := regexp.MustCompile(`^\s*([\w.]*[@$#][\w@$#]*)\s*=`).FindStringSubmatch(line); key != nil {
		return fmt.Sprintf("a name with @, $ or # needs quotes, as in %q", key[1][strings.LastIndexByte(key[1], '.')+1:])
	}
	for _, pair := range regexp.MustCompile(`([\w-]+)\s*=\s*([^\s"'\[{][^\s"}]*)`).FindAllStringSubmatch(bare, -1) {
		value := strings.TrimRight(pair[2], ",")
		switch lower := strings.ToLower(value); {
		case lower == "true" || lower == "false":
			if lower != value {
				return fmt.Sprintf("write %s in lower case", lower)
			}
		case strings.Trim(value, "0123456789") != "":
			return fmt.Sprintf("text needs quotes; write %s = %q", pair[1], value)
		}
	}
	return ""
}
