package suite

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/app/stream"
	"github.com/jobrun-project/jobrun/internal/external"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/overlay"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// runStream tests a stream in an overlay that lacks all that a real run of it may have left.
func (c *Case) runStream(ctx context.Context, options Options) error {
	setting := stream.Options{Load: options.Load, Run: options.Run}
	night, err := stream.Load(ctx, c.Deck, setting)
	if err != nil {
		return err
	}
	needs := night.Needs
	for _, job := range night.Jobs {
		needs = append(needs, job.Deck.Needs...)
	}
	slices.Sort(needs)
	if missing := external.Missing(slices.Compact(needs), external.Options{Dir: night.Dir, Environ: options.Run.Environ}); len(missing) > 0 {
		c.Skipped = "this machine lacks " + words.List(missing, "and")
		if options.NoSkip {
			err, c.Skipped = errors.New(c.Skipped), ""
		}
		return err
	}
	return c.inOverlay(ctx, night.Dir, options.Keep, func(files *overlay.FS, guard func() context.Context) error {
		return c.runNight(ctx, night, files, guard, options)
	})
}

func (c *Case) runNight(ctx context.Context, night *stream.Night, files *overlay.FS, guard func() context.Context, options Options) error {
	setting := stream.Options{Load: options.Load, Run: options.Run}
	hidden, within := nightLeftovers(night)
	var decks []*jobs.Deck
	for _, job := range night.Jobs {
		decks = append(decks, job.Deck)
	}
	histories, err := readEarlierRuns(night.File, options.Inputs, decks...)
	if err != nil {
		return err
	}
	for _, earlier := range histories {
		hidden, within = append(hidden, earlier.hidden()...), append(within, earlier.within...)
	}
	for i, path := range hidden {
		hidden[i], _ = filepath.Abs(path) // the stream was read from there
	}
	slices.Sort(hidden) // a folder must be hidden before what is in it
	for _, path := range slices.Compact(hidden) {
		if err := files.Hide(path); err != nil {
			return err
		}
	}
	conceal(files, histories...)
	if err := takeOut(ctx, files, night.Catalog, within); err != nil {
		return err
	}
	setting.Run.FS = files
	if options.Update {
		setting.Run.Golden = afero.NewOsFs()
	}
	if night, err = stream.Load(ctx, c.Deck, setting); err != nil {
		return err
	}
	workDirs := map[string]string{} // by the folder of the decks
	for _, job := range night.Jobs {
		dir, err := exposeToPrograms(job.Deck, files)
		if err != nil {
			return err
		}
		if dir != "" {
			workDirs[job.Deck.Dir] = dir
		}
	}
	result, err := night.Run(guard(), stream.Plan{
		Parallel: options.Parallel,
		Prepare:  func(deck *jobs.Deck, run *runner.Options) { run.WorkDir = workDirs[deck.Dir] },
	})
	if err != nil {
		return err
	}
	c.judgeStream(result)
	for _, earlier := range histories {
		c.explain(earlier)
	}
	inquiry := newInquiry(files, histories...)
	for _, part := range night.Datasets {
		inquiry.written[runs.Product{Kind: runs.Dataset, Name: part.Dataset.Name}] = true
	}
	listed := -1
	for _, job := range result.Jobs {
		if job.SubmittedBy == "" {
			listed++
		}
		if job.Result != nil {
			inquiry.follow(histories[listed], job.Result, job.SubmittedBy != "")
		}
	}
	inquiry.report(c)
	return nil
}

// nightLeftovers returns the spool, and the files of all that the night brings or makes before it could read it.
// What is part of another entry is returned apart.
func nightLeftovers(night *stream.Night) (paths []string, within []runs.Product) {
	paths = []string{night.Spool}
	datasets := catalog.Open(afero.NewOsFs(), night.Catalog, catalog.Options{})
	hide := func(dataset string) {
		if isDependent(datasets, dataset) {
			within = append(within, runs.Product{Kind: runs.Dataset, Name: dataset})
			return
		}
		generations, _ := datasets.Names(dataset + ".G%%%%V%%") // the job reports a catalog that cannot be read
		for _, name := range append(generations, catalog.Name{Dataset: dataset}) {
			paths = append(paths, datasets.Files(name.Dataset)...)
		}
	}
	for _, part := range night.Datasets {
		hide(part.Dataset.Name)
	}
	for _, use := range night.Graph.Products() {
		switch use.Kind {
		case graph.Dataset:
			hide(use.Name)
		case graph.Stored:
			paths = append(paths, datasets.StoredPath(use.Name))
		case graph.File:
			if info, err := os.Stat(use.Name); err == nil && info.Mode().IsRegular() {
				paths = append(paths, use.Name)
			}
		}
	}
	return paths, within
}

func (c *Case) judgeStream(result *stream.Result) {
	_, c.Checked = result.Met()
	c.Datasets = result.Expectations
	var stopped []string
	for _, job := range result.Jobs {
		if job.Status == stream.NotRun {
			stopped = append(stopped, job.Name)
			continue
		}
		c.addJob(*job.Result)
		if job.Status == stream.Failed {
			c.fail("%s: job %s ended with %s\n%s", job.Result.Deck, job.Name, job.Result.Summary(), job.Message)
		}
		for _, step := range job.Result.Steps {
			for _, expectation := range step.Expectations {
				c.noteUpdate(expectation)
			}
		}
		c.StandIns += len(job.Result.StandIns())
		for _, caveat := range job.Result.Caveats() {
			c.Caveats = append(c.Caveats, "in job "+job.Name+", "+caveat)
		}
	}
	if len(stopped) > 0 {
		c.fail("%s did not run", words.List(stopped, "and"))
	}
	for _, expectation := range result.Expectations {
		c.noteUpdate(expectation.Expectation)
		if !expectation.Met {
			c.fail("%s: %s, %s: %s", c.Deck, expectation.Dataset, expectation.Key, expectation.Message)
		}
	}
}
