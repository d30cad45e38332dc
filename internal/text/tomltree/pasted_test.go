package tomltree

import (
	"cmp"
	"testing"
)

func TestUnpaste(t *testing.T) {
	for _, test := range []struct{ name, text, want string }{
		{"a fence", "\n```toml\na = 1\n```\n", "\n\na = 1\n\n"},
		{"a fence in a string", "a = '''\n```\nx\n```\n'''", ""},
		{"no-break and invisible spaces", "a\u00a0=\u200b 1", "a = 1"},
		{"those in strings and comments", "a = \"\u00a0\\\"\u00a0\" # \u00a0“x”\nb = '''\n\u00a0‘x’'''", ""},
		{"curled quotes", "a = [“x”, „y“, ‘z’]", `a = ["x", "y", 'z']`},
		{"three of them", "a = “””\nx\n”””", "a = \"\"\"\nx\n\"\"\""},
		{"an apostrophe among them", "a = “O’B”", ""},
		{"a dash among them", "a = “A–B”", ""},
	} {
		t.Run(test.name, func(t *testing.T) {
			if got := unpaste(test.text); got != cmp.Or(test.want, test.text) {
				t.Errorf("got %q", got)
			}
		})
	}
}
