package suite

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// judge fails a deck for an unmet expectation, and for a failure that none foresaw.
func (c *Case) judge(deck *jobs.Deck, result *runner.Result) {
	c.StandIns, c.Caveats = len(result.StandIns()), result.Caveats()
	explained, broken := false, false
	var knockedOn []string
	for i, step := range result.Steps {
		explained = explained || step.Outcome == result.Outcome
		if coded := &deck.Steps[i]; coded.Expect.Position != (jobs.Position{}) && len(step.Expectations) == 0 && deck.Restart != "" {
			c.fail("%s: the expectations of step %s were not checked, because the deck restarts at %s", coded.Expect.Position, step.Name, deck.Restart)
		}
		c.Checked += len(step.Expectations)
		// The steps that a failure keeps from running would bury its cause.
		if broken && step.Outcome == runner.Skipped && len(step.Unmet()) > 0 {
			knockedOn = append(knockedOn, step.Name)
			continue
		}
		c.judgeStep(&deck.Steps[i], step, deck.MaxRC)
		broken = broken || len(c.Failures) > 0 && step.Failed(deck.MaxRC)
	}
	if len(knockedOn) > 0 {
		c.fail("after that, %s did not run", words.List(knockedOn, "and"))
	}
	if result.Scan && result.RC != nil && len(c.Failures) == 0 {
		c.Skipped, c.Caveats = "it has TYPRUN=SCAN, so it was checked and no step ran", nil
	}
	if result.RC == nil && !explained {
		c.Failures = []string{fmt.Sprintf("the job ended with %s: %s", result.Summary(), result.Message)}
	}
}

func (c *Case) judgeStep(coded *jobs.Step, step runner.StepResult, maxRC int) {
	cause := step.Message // told once
	for _, warning := range step.Warnings {
		cause = strings.TrimSpace(cause + "\nwarning: " + warning)
	}
	if foreseen := coded.Expect.RC != nil || coded.Expect.Abend != ""; step.Failed(maxRC) && !foreseen {
		c.fail("%s: step %s ended with %s, which the deck does not expect\n%s", coded.Position, step.Name, step.Summary(), cause)
		cause = ""
	}
	for _, expectation := range step.Expectations {
		if !expectation.Met {
			c.fail("%s: step %s, %s: %s\n%s", coded.Expect.Position, step.Name, expectation.Key, expectation.Message, cause)
			cause = ""
		}
		c.noteUpdate(expectation)
	}
}

func (c *Case) fail(format string, args ...any) {
	c.Failures = append(c.Failures, strings.TrimSpace(fmt.Sprintf(format, args...)))
}

func (c *Case) noteUpdate(expectation runner.Expectation) {
	path := expectation.Updated
	if path == "" {
		return
	}
	c.Updated = append(c.Updated, path)
	if strings.EqualFold(filepath.Ext(path), ".txt") && holdsControls(path) {
		c.Caveats = append(c.Caveats, path+" holds control characters, as packed or binary fields give, which an editor may spoil; end its name in .dat")
	}
}

// holdsControls looks at the start of a file.
func holdsControls(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close() //nolint:errcheck // read only
	head, _ := io.ReadAll(io.LimitReader(file, 64<<10))
	return bytes.ContainsFunc(head, func(r rune) bool { return unicode.IsControl(r) && !strings.ContainsRune("\t\n\f\r", r) })
}
