package summary

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/runner"
)

// noteNamesakes keeps the pass of one deck from hiding the failure of another that has the same job name.
// If the other deck is gone, it may be the same job before its file was renamed, and its failure is only a caveat.
func (c *collector) noteNamesakes(jobDir string, numbers []int) {
	latest := len(c.rows) - 1
	if latest < 0 || c.rows[latest].Status != Passed || c.rows[latest].Path != filepath.Join(jobDir, runs.ID(numbers[0])) {
		return
	}
	var decks []string
	for _, number := range numbers {
		run := filepath.Join(jobDir, runs.ID(number))
		file := filepath.Join(run, runs.ResultFile)
		result, err := ReadResult(c.fs, file)
		if err != nil || slices.ContainsFunc(decks, func(deck string) bool { return sameDeck(deck, result.Deck) }) {
			continue
		}
		decks = append(decks, result.Deck)
		if result.ExitCode == 0 || c.shown[absolute(file)] {
			continue
		}
		if _, err := c.statDeck(result, file); err != nil {
			caveat := fmt.Sprintf("another deck had this job name, %s, and failed in run %s", result.Deck, runs.ID(number))
			c.rows[latest].Caveats = append(c.rows[latest].Caveats, caveat)
			continue
		}
		c.addRun(run)
		hidden := &c.rows[len(c.rows)-1]
		hidden.Caveats = append(hidden.Caveats, fmt.Sprintf("this is the latest run of %s, which shares its job name with %s; if it no longer counts, remove its folder", result.Deck, decks[0]))
	}
}

// sameDeck allows for a deck that was named from different folders.
func sameDeck(a, b string) bool {
	a, b = "/"+strings.TrimLeft(filepath.ToSlash(filepath.Clean(a)), "./"), "/"+strings.TrimLeft(filepath.ToSlash(filepath.Clean(b)), "./")
	return strings.HasSuffix(a, b) || strings.HasSuffix(b, a)
}

// statDeck looks up the deck of a result in a spool. The result names its deck and its own folder
// from where the job was started, so the second leads to the first. Failing that, the current folder is tried.
func (c *collector) statDeck(result *runner.Result, file string) (fs.FileInfo, error) {
	start, found := strings.CutSuffix(filepath.Dir(absolute(file)), string(filepath.Separator)+filepath.Clean(result.Spool))
	if filepath.IsAbs(result.Deck) || !found {
		return c.fs.Stat(result.Deck)
	}
	return c.fs.Stat(filepath.Join(start, result.Deck))
}

// deckIsNewer reports whether the deck of a result was written after it.
func (c *collector) deckIsNewer(result *runner.Result, file string) bool {
	now, deckErr := c.statDeck(result, file)
	then, err := c.fs.Stat(file)
	return deckErr == nil && err == nil && !now.IsDir() && now.ModTime().After(then.ModTime())
}
