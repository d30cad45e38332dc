package adatest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/adabas/cards"
)

var examples = regexp.MustCompile("(?s)```.*?```")

// CheckRows tests the rows of a function's table that do nothing, the physical and the refused ones, through run,
// which adds a parameter to cards that are right and returns what Database.Run does. It demands that the utility's page
// of the manual names every row, and that each of the others is given on a card in the tests of the package, which lies in utilities.
func CheckRows(t *testing.T, utility string, function cards.Function, run func(parameter string) string) {
	t.Helper()
	page := string(Must(os.ReadFile("../../docs/programs/" + strings.ToLower(utility) + ".md")))
	manual := examples.ReplaceAllString(page, "")
	var tests []byte
	for _, file := range Must(filepath.Glob("*_test.go")) {
		tests = append(tests, Must(os.ReadFile(file))...)
	}
	expect := func(parameter, ending, text string) {
		if got := run(parameter); !strings.HasPrefix(got, ending) || !strings.Contains(got, text) {
			t.Errorf("%s: want %s and %q, got\n%s", parameter, ending, text, got)
		}
	}
	for _, row := range function.Params {
		if !mention(row).MatchString(manual) {
			t.Errorf("%s is not in the manual", row.Name)
		}
		switch {
		case row.Refused != "":
			expect(row.Name, "U0035: ERROR-903", "cannot honour "+row.Name)
		case row.Physical:
			good, bad := values(row)
			expect(row.Name+good, "rc 0", "NO EFFECT IN JOBRUN: "+row.Name)
			expect(row.Name+bad, "U0035", "column")
		case !regexp.MustCompile(`[ ,"]` + row.Name + `[=,"]`).Match(tests):
			t.Errorf("%s has no test", row.Name)
		}
	}
}

// mention matches a row's name in the manual. One that has an effect must stand as code, since words such as ISN are all over the prose.
func mention(row cards.Param) *regexp.Regexp {
	name := "(" + row.Name + "|" + strings.TrimRight(row.Name, "0123456789") + "n+)"
	if row.Physical || row.Refused != "" {
		return regexp.MustCompile(`\b` + name + `\b`)
	}
	return regexp.MustCompile("`" + name + "[`=]")
}

// values returns one value that a row takes and one that it does not.
func values(row cards.Param) (good, bad string) {
	switch row.Kind {
	case cards.Flag:
		return "", "=1"
	case cards.YesNo:
		return "=YES", "=MAYBE"
	case cards.Choice:
		return "=" + row.Choices[0], "=OTHER"
	case cards.List:
		return "=1", "=" + strings.Repeat("1", int(row.Max)+1)
	case cards.Text:
		return "=" + strings.Repeat("A", int(row.Min)), "=" + strings.Repeat("A", int(row.Max)+1)
	}
	if row.Max == 0 {
		return fmt.Sprint("=", row.Min), "=X"
	}
	return fmt.Sprint("=", row.Max), fmt.Sprint("=", row.Max+1)
}
