package suite

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/afero"
	"golang.org/x/sync/errgroup"

	"github.com/jobrun-project/jobrun/internal/app/stream"
	"github.com/jobrun-project/jobrun/internal/external"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/store/overlay"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// Options says how decks are tested.
type Options struct {
	Load     jobs.Options
	Run      runner.Options
	Parallel int
	Update   bool     // rewrite golden files that differ
	Keep     bool     // keep what each deck wrote
	NoSkip   bool     // fail a deck whose needs are not met
	Inputs   []string // as in a deck
}

// Case is the result of testing one deck.
type Case struct {
	Deck     string   `json:"deck"`
	Seconds  float64  `json:"seconds"`
	Checked  int      `json:"checked"`             // the expectations that were checked
	Failures []string `json:"failures,omitempty"`  // none if the deck passed
	StandIns int      `json:"stand_ins,omitempty"` // the steps that used one
	Caveats  []string `json:"caveats,omitempty"`   // what the verdict alone does not say
	Skipped  string   `json:"skipped,omitempty"`   // why the deck was not run
	Updated  []string `json:"updated,omitempty"`   // the golden files that were rewritten
	Kept     string   `json:"kept,omitempty"`      // the folder that stands for the deck's

	Jobs     []runner.Result      `json:"jobs,omitempty"`     // those that ran
	Datasets []stream.Expectation `json:"datasets,omitempty"` // what a stream expects at its end
}

// addJob leaves out the spool, whose path has a meaning only within the test.
func (c *Case) addJob(result runner.Result) {
	result.Spool = ""
	c.Jobs = append(c.Jobs, result)
}

// Run tests decks, several at once, and reports each in the order given.
func Run(ctx context.Context, decks []string, options Options, report func(Case)) {
	results := make([]chan Case, len(decks))
	for i := range results {
		results[i] = make(chan Case, 1)
	}
	go func() {
		var group errgroup.Group
		group.SetLimit(options.Parallel)
		for i, deck := range decks {
			group.Go(func() error {
				began, tested := time.Now(), Case{Deck: deck}
				if err := tested.run(ctx, options); err != nil {
					tested.Failures = append(tested.Failures, err.Error())
				}
				tested.Seconds = time.Since(began).Seconds()
				results[i] <- tested
				return nil
			})
		}
	}()
	for _, result := range results {
		report(<-result)
	}
}

func (c *Case) run(ctx context.Context, options Options) (err error) {
	defer abend.Recover(&err)
	if ctx.Err() != nil {
		return fmt.Errorf("not run: %w", context.Cause(ctx))
	}
	if jobs.IsStream(afero.NewOsFs(), c.Deck) {
		return c.runStream(ctx, options)
	}
	deck, err := jobs.Load(afero.NewOsFs(), c.Deck, options.Load)
	if err != nil {
		return err
	}
	if missing := external.Missing(deck.Needs, external.Options{Dir: deck.Dir, Environ: options.Run.Environ}); len(missing) > 0 {
		reason := "this machine lacks " + words.List(missing, "and")
		if options.NoSkip {
			return errors.New(reason)
		}
		c.Skipped = reason
		return nil
	}
	return c.inOverlay(ctx, deck.Dir, options.Keep, func(files *overlay.FS, guard func() context.Context) error {
		return c.runDeck(ctx, deck, files, guard, options)
	})
}

func (c *Case) runDeck(ctx context.Context, deck *jobs.Deck, files *overlay.FS, guard func() context.Context, options Options) error {
	histories, err := readEarlierRuns("", options.Inputs, deck)
	if err != nil {
		return err
	}
	earlier := histories[0]
	run, err := isolated(deck, files, append(withoutGoldens(deck, earlier.leftovers()), earlier.hidden()...), options)
	if err != nil {
		return err
	}
	conceal(files, earlier)
	if err := takeOut(ctx, files, inFolder(deck, deck.Catalog), earlier.within); err != nil {
		return err
	}
	if run.WorkDir, err = exposeToPrograms(deck, files); err != nil {
		return err
	}
	result, err := runner.Run(guard(), deck, run)
	c.addJob(*result)
	c.judge(deck, result)
	c.explain(earlier)
	inquiry := newInquiry(files, earlier)
	inquiry.follow(earlier, result, false)
	inquiry.report(c)
	if c.Skipped != "" && options.NoSkip {
		c.Failures, c.Skipped = []string{c.Skipped}, ""
	}
	return err
}
