package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"github.com/spf13/afero"
	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/app/stream"
	"github.com/jobrun-project/jobrun/internal/ui/console"
	"github.com/jobrun-project/jobrun/internal/ui/report"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// placeFlags say where a job keeps its datasets and its output, and where it begins.
type placeFlags struct{ catalog, spool, restart string }

func (f *placeFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.catalog, "catalog", "", "keep cataloged datasets in this `DIR`, not the deck's")
	command.Flags().StringVar(&f.spool, "spool", "", "keep job output in this `DIR`, not the deck's")
	command.Flags().StringVar(&f.restart, "restart", "", "begin at this `STEP`")
	completeFlag(command, "restart", completeSteps)
}

func (f *placeFlags) options() runner.Options {
	options := systemOptions()
	options.Catalog, options.Spool, options.Restart = f.catalog, f.spool, f.restart
	return options
}

type runFlags struct {
	deck        deckFlags
	place       placeFlags
	stream      streamFlags
	json, quiet bool
	logFormat   string
	report      string
}

func newRunCommand() *cobra.Command {
	var flags runFlags
	command := &cobra.Command{
		Use:   "jobrun DECK",
		Short: "Run mainframe batch jobs without a mainframe",
		Long: `jobrun runs a batch job from a TOML deck or from JCL: steps, DD names, condition codes and abends.

It exits with 0, or with the first of these that applies:
  254    jobrun itself failed
  252    wrong command line, wrong deck, or JCL error
  253    the job abended
  1-250  the job's return code, when it is above max_rc
  251    an expectation failed`,
		Example: `  jobrun deck.toml                      run a job
  jobrun deck.toml --set HLQ=TEST.B     give a symbol its value
  jobrun deck.toml --restart LOAD       run it again from step LOAD
  jobrun deck.toml --json               print the result for a script
  jobrun night.toml --report night.html run a stream of jobs, and write its sign-off page
  jobrun check deck.toml                find mistakes without running
  jobrun help manual                    list the guides and the reference`,
		Args:              cobra.ArbitraryArgs,
		ValidArgsFunction: completeDecks,
		RunE:              flags.run,
	}
	command.SetFlagErrorFunc(func(refused *cobra.Command, err error) error {
		if refused != command { // the other commands inherit this function
			return refuseFlag(refused, err)
		}
		return errors.Join(refuseFlag(command, err), flags.refuseLine(command, explainFlag(command, err)))
	})
	flags.deck.register(command)
	flags.place.register(command)
	flags.stream.register(command)
	command.Flags().BoolVar(&flags.json, "json", false, "print the result as one JSON object")
	command.Flags().BoolVarP(&flags.quiet, "quiet", "q", false, "show only failures")
	command.Flags().StringVar(&flags.logFormat, "log-format", "console", "show the job log as `console|json`")
	completeFlag(command, "log-format", cobra.FixedCompletions([]cobra.Completion{"console", "json"}, cobra.ShellCompDirectiveNoFileComp))
	command.Flags().StringVar(&flags.report, "report", "", "also write a page for signing off the run to `FILE.html`")
	return command
}

func (f *runFlags) checkLine(command *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return errors.New("name the deck to run. " + nextStep(command, "deck.toml"))
	case checkPageName(f.report) != nil: // the word after --report may well be the deck, which the page would replace
		return checkPageName(f.report)
	case f.logFormat != "console" && f.logFormat != "json":
		return fmt.Errorf("--log-format %s: use console or json", f.logFormat)
	case isStream(args[0]):
		return nil
	case len(args) > 1:
		_, err := f.deck.load(command, args[0]) // the first word may be a misspelt command
		return cmp.Or(err, fmt.Errorf("%s: jobrun runs one deck at a time; \"jobrun test\" runs many", args[1]))
	}
	return f.stream.refuseForDeck(command, args[0])
}

func (f *runFlags) run(command *cobra.Command, args []string) error {
	if err := f.checkLine(command, args); err != nil {
		return errors.Join(refuse(command, argument(args, 0), err, f.json), f.refuseLine(command, err))
	}
	if err := withdrawPage(f.report, "The job is still running, or was killed."); err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	if isStream(args[0]) {
		return f.runStream(command, args)
	}
	deck, err := f.deck.load(command, args[0])
	if err != nil {
		// A page from an earlier run must not pass for this one's.
		return errors.Join(refuse(command, args[0], err, f.json), f.writeReport(report.Job{Result: refusal(args[0], err)}), f.supersede(command, args[0], err))
	}
	// A reader of the log that goes away, as head does, must not kill the job between two steps.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	options := f.place.options()
	datasets := func() []stream.Dataset { return nil }
	if f.report != "" {
		datasets = stream.Witness(command.Context(), deck, options.Catalog)
	}
	showEnd := f.watch(command, deck, &options)
	result, fault := runner.Run(command.Context(), deck, options)
	showEnd(result)
	if err := f.writeReport(report.Job{Result: result, Deck: deck, Datasets: datasets()}); err != nil {
		fault, result.ExitCode, result.Message = errors.Join(fault, err), runner.ExitInternal, err.Error()
	}
	if f.json {
		fault = errors.Join(fault, printJSON(command.OutOrStdout(), result))
	}
	if fault != nil {
		fmt.Fprintln(command.ErrOrStderr(), "jobrun:", fault)
		return exitWith(runner.ExitInternal)
	}
	return exitWith(result.ExitCode)
}

func (f *runFlags) writeReport(job report.Job) error {
	if f.report == "" {
		return nil
	}
	page, err := report.HTML(afero.NewOsFs(), job, versionText())
	if err == nil {
		err = writeFile(f.report, page)
	}
	if err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	return nil
}

// watch makes the job show itself, and returns the function that shows its end.
func (f *runFlags) watch(command *cobra.Command, deck *jobs.Deck, options *runner.Options) func(*runner.Result) {
	out := command.OutOrStdout()
	if f.json || f.quiet {
		out = command.ErrOrStderr()
	}
	if f.logFormat == "json" {
		if !f.quiet {
			options.Events = out
		}
		return func(*runner.Result) {}
	}
	display := console.NewJob(screenOn(out), deck, f.quiet)
	stopBar := func() {}
	if isTerminal(out) && !f.quiet {
		options.OnStepStart = func(step string, progress func() (int64, int64)) {
			stopBar = sync.OnceFunc(console.ShowProgress(out, step, progress))
		}
	}
	options.OnWarning = display.Warning
	options.OnStepEnd = func(step runner.StepResult) {
		stopBar()
		display.Step(step)
	}
	return display.End
}
