package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/afero"
	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/app/stream"
	"github.com/jobrun-project/jobrun/internal/app/summary"
	"github.com/jobrun-project/jobrun/jobs"
)

// supersede keeps an earlier pass in the spool from speaking for a job that is now refused.
func (f *runFlags) supersede(command *cobra.Command, path string, cause error) error {
	files := afero.NewOsFs()
	symbolsAlone := deckFlags{symbols: f.deck.symbols}
	loading, _ := symbolsAlone.optionsFor(command) // a wrong --set is the cause, and names nothing
	for number := range jobs.InFile(files, path) {
		loading.Job = number + 1
		result := refusal(path, cause)
		name, spool := jobs.Identify(files, path, loading)
		result.Job, result.Started = name, time.Now()
		if err := summary.Supersede(files, cmp.Or(f.place.spool, spool), *result); err != nil {
			return fmt.Errorf("the spool may still show an earlier pass of %s: %w", name, err)
		}
	}
	return nil
}

func (f *runFlags) supersedeStream(command *cobra.Command, path string, refused *stream.Result) error {
	loading, _ := f.deck.optionsFor(command) // if that failed, it is the cause
	if err := stream.Supersede(path, stream.Options{Load: loading, Run: f.place.options()}, refused); err != nil {
		return fmt.Errorf("the spool still shows the last run: %w", err)
	}
	return nil
}
