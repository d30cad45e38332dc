package help

import (
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/jobrun-project/jobrun/docs"
	"github.com/jobrun-project/jobrun/internal/step/host"
)

func sample(t *testing.T) *Manual {
	t.Helper()
	m, err := Open(fstest.MapFS{
		"programs/sort.md": {Data: []byte("# SORT\n\nIt takes `**` and\n[`cards`](../reference/deck.md#a-dd).\n<!-- needs a b -->\n\n```text file=a.txt\n# kept\n```\n")},
		"reference/messages.md": {Data: []byte("# Messages\n\n## Abends\n\n| Code | Cause |\n|---|---|\n| S0C1, S0C4 | a \\| b |\n" +
			"| U0010 of SHRINK | damage |\n| 123, 124 of ADALOD | no function |\n")},
	}, []host.Description{{Names: []string{"SORT", "ICEMAN"}, Summary: "sorts", Page: "programs/sort.md"}})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestExplain(t *testing.T) {
	const sortPage = "SORT\n----\n\nIt takes ** and cards.\n\n  In a.txt:\n    # kept\n\nSee also, with jobrun help: reference/deck\n"
	for topic, want := range map[string]string{
		"iceman":                sortPage,
		"docs/programs/sort.md": sortPage,
		"programs":              "  SORT     sorts (also ICEMAN)\n",
		"manual":                "  messages    Messages\n",
		"s0c4":                  "\n\na | b\n",
		"0C1":                   "\n\na | b\n",
		"ABEND=U0010":           "\n\ndamage\n",
		"ERROR-124":             "\n\nno function\n",
		"U0009":                 "Your own program chose that code",
		"ICEMEN":                `Did you mean "jobrun help ICEMAN"?`,
		"Code":                  `there is no help on "Code"`,
	} {
		t.Run(topic, func(t *testing.T) {
			got, err := sample(t).Explain(topic, 80)
			if err != nil {
				got = err.Error()
			}
			if !strings.Contains(got, want) {
				t.Errorf("want %q in:\n%s", want, got)
			}
		})
	}
}

func TestAWideTableIsStacked(t *testing.T) {
	const markdown = "| Key | Use | Default |\n|---|---|---|\n| `a` | one two three four | 1 |\n"
	for width, want := range map[int]string{
		80: "  Key  Use                 Default\n  a    one two three four  1\n",
		24: "  a\n      Use: one two three\n      four\n      Default: 1\n",
	} {
		if got := render(markdown, width); got != want {
			t.Errorf("at width %d:\n%s", width, got)
		}
	}
}

func TestNoWordOfTheManualIsLost(t *testing.T) {
	m, err := Open(docs.Pages, nil)
	if err != nil {
		t.Fatal(err)
	}
	// Fences, link targets, comments, pictures and the headings of tables are not shown as they stand.
	unshown := regexp.MustCompile("(?m)^```.*|\\]\\([^)]*\\)|^<.*>$|^\\|.*\n\\|[-:|]+$")
	word := regexp.MustCompile(`\w+`)
	named := map[string]bool{}
	for _, p := range m.pages {
		if named[p.name()] {
			t.Errorf("two pages are named %s", p.name())
		}
		named[p.name()] = true
		rest := render(p.text, 80)
		for _, want := range word.FindAllString(unshown.ReplaceAllString(p.text, " "), -1) {
			var found bool
			_, rest, found = strings.Cut(rest, want)
			if !found {
				t.Errorf("%s loses %q, or a word before it", p.path, want)
				break
			}
		}
	}
}
