package main

import (
	"bufio"
	"cmp"
	"fmt"

	"github.com/spf13/afero"
	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/app/summary"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/internal/ui/console"
)

const exitJobsFailed = 1

type summaryFlags struct {
	expect                string
	all, json, listFailed bool
}

func newSummaryCommand() *cobra.Command {
	var flags summaryFlags
	command := &cobra.Command{
		Use:   "summary [SPOOL...]",
		Short: "Join the results of many jobs into one table",
		Long: `Summary shows the latest run of each job in the spools named, failures first, with totals.
A SPOOL may also be one job's folder, one run's folder, or a file saved from "jobrun --json".

A run that left no result counts as failed. A job that never started leaves nothing in a spool:
--expect makes that a failure too. The exit code is 0 when all passed, and 1 otherwise.`,
		Example: `  jobrun summary                                   the jobs in ./spool
  jobrun summary node*/spool --json                several spools, for a script
  jobrun summary --expect jobs.txt --list-failed   the jobs that are still to do`,
		RunE: flags.run,
	}
	command.Flags().StringVar(&flags.expect, "expect", "", "fail the jobs named in `FILE`, one a line, that have no run")
	command.Flags().BoolVar(&flags.all, "all", false, "show every run of each job, not only the latest")
	command.Flags().BoolVar(&flags.json, "json", false, "print the table as one JSON object")
	command.Flags().BoolVar(&flags.listFailed, "list-failed", false, "print only the names of the jobs that did not pass, and exit with 0")
	command.MarkFlagsMutuallyExclusive("json", "list-failed")
	command.MarkFlagsMutuallyExclusive("all", "list-failed")
	return command
}

func (f *summaryFlags) read(command *cobra.Command, spools []string) (summary.Summary, error) {
	fsys, options := afero.NewOsFs(), summary.Options{All: f.all}
	if command.Flags().Changed("expect") {
		var err error
		if options.Expected, err = summary.ReadNames(fsys, f.expect); err != nil {
			return summary.Summary{}, fmt.Errorf("--expect: %w", err)
		}
	}
	if len(spools) == 0 {
		spools = []string{"spool"}
	}
	return summary.Read(fsys, spools, options)
}

func (f *summaryFlags) run(command *cobra.Command, spools []string) error {
	joined, err := f.read(command, spools)
	if err != nil {
		return refuse(command, "", err, f.json)
	}
	// The buffer keeps a write error, so that a list cut short cannot pass for the whole.
	screen, out := screenOn(command.OutOrStdout()), bufio.NewWriter(command.OutOrStdout())
	screen.Out = out
	switch {
	case f.listFailed:
		for _, job := range joined.FailedJobs() {
			fmt.Fprintln(out, words.Printable(job))
		}
	case f.json:
		err = printJSON(out, joined)
	default:
		joined.Print(screen)
	}
	if err = cmp.Or(err, out.Flush()); err != nil || f.listFailed || joined.Totals.Failed == 0 {
		return err
	}
	return failWith(command, exitJobsFailed, console.Guide)
}
