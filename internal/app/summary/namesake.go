package summary

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/runner"
)

// noteNamesakes keeps the pass of one deck from hiding the failure of another that has the same job name.
// That is a caveat and no failure, since the other may be the same job before its file was renamed.
func (c *collector) noteNamesakes(jobDir string, numbers []int) {
	if len(c.rows) == 0 {
		return
	}
	row := &c.rows[len(c.rows)-1]
	if row.Status != Passed || row.Path != filepath.Join(jobDir, runs.ID(numbers[0])) {
		return
	}
	var decks []string
	for _, number := range numbers {
		result, err := ReadResult(c.fs, filepath.Join(jobDir, runs.ID(number), runs.ResultFile))
		if err != nil || slices.ContainsFunc(decks, func(deck string) bool { return sameDeck(deck, result.Deck) }) {
			continue
		}
		decks = append(decks, result.Deck)
		if result.ExitCode != 0 {
			row.Caveats = append(row.Caveats, fmt.Sprintf("another deck has this job name, %s, and failed in run %s", result.Deck, runs.ID(number)))
		}
	}
}

// sameDeck allows for a deck that was named from different folders.
func sameDeck(a, b string) bool {
	a, b = "/"+strings.TrimLeft(filepath.ToSlash(filepath.Clean(a)), "./"), "/"+strings.TrimLeft(filepath.ToSlash(filepath.Clean(b)), "./")
	return strings.HasSuffix(a, b) || strings.HasSuffix(b, a)
}

// deckIsNewer reports whether the deck of a result in a spool was written after it. The result names its deck and
// its own folder from where the job was started, so the second leads to the first.
func (c *collector) deckIsNewer(result *runner.Result, file string) bool {
	deck := result.Deck
	if !filepath.IsAbs(deck) {
		start, found := strings.CutSuffix(filepath.Dir(absolute(file)), string(filepath.Separator)+filepath.Clean(result.Spool))
		if !found {
			return false
		}
		deck = filepath.Join(start, deck)
	}
	now, deckErr := c.fs.Stat(deck)
	then, err := c.fs.Stat(file)
	return deckErr == nil && err == nil && now.ModTime().After(then.ModTime())
}
