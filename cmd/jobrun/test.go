package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/app/suite"
	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/internal/ui/console"
	"github.com/jobrun-project/jobrun/runner"
)

const exitTestFailed = 1

type testFlags struct {
	deck                  deckFlags
	junit, pattern, clock string
	update, keep, noSkip  bool
	verbose, asJSON       bool
	parallel              int
	inputs                []string
}

func newTestCommand() *cobra.Command {
	var flags testFlags
	command := &cobra.Command{
		Use:   "test [PATH...]",
		Short: "Run decks as tests, in throw-away copies",
		Long: `Test runs each deck named, and each deck below the folders named, without changing any of your files.

A deck passes when its expectations hold, and every step with no expected outcome was skipped or
ended at or below max_rc. The exit code is 0 when all passed, and 1 otherwise or when no deck ran.`,
		Example: `  jobrun test                          every deck below this folder
  jobrun test tests --run payroll      those whose path matches
  jobrun test -v                       with every step and expectation
  jobrun test --update                 rewrite the golden files that differ
  jobrun test --junit results.xml      for a CI server`,
		RunE: flags.run,
	}
	flags.deck.register(command)
	command.Flags().StringVar(&flags.junit, "junit", "", "also write the results as JUnit XML to this `FILE`")
	command.Flags().StringVar(&flags.pattern, "run", "", "run only the decks whose path matches `REGEXP`")
	command.Flags().StringVar(&flags.clock, "clock", "2000-01-01T12:00:00Z", "the `TIME` that the jobs see")
	command.Flags().BoolVar(&flags.update, "update", false, "rewrite the golden files that differ, and list them")
	command.Flags().BoolVar(&flags.keep, "keep", false, "keep what the decks wrote, and say where")
	command.Flags().BoolVar(&flags.noSkip, "no-skip", false, "fail a deck that needs a tool which is not installed")
	command.Flags().StringArrayVar(&flags.inputs, "input", nil, "take this path, dataset or loaded file (`NAME`) as it is, whoever wrote it; may be repeated")
	command.Flags().IntVarP(&flags.parallel, "jobs", "j", runtime.GOMAXPROCS(0), "run `N` decks at once")
	command.Flags().BoolVarP(&flags.verbose, "verbose", "v", false, "show every step and expectation")
	command.Flags().BoolVar(&flags.asJSON, "json", false, "print the results as one JSON object; the rest goes to standard error")
	command.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		flags.asJSON = wantsJSON(command)
		return flags.refuse(command, explainFlag(command, err))
	})
	return command
}

func (f *testFlags) options() (options suite.Options, err error) {
	options = suite.Options{Run: systemOptions(), Parallel: f.parallel, Update: f.update, Keep: f.keep, NoSkip: f.noSkip, Inputs: f.inputs}
	if f.parallel < 1 {
		return options, fmt.Errorf("-j %d: give 1 or more", f.parallel)
	}
	// The word after --junit may well be a deck, which the results would replace.
	if namesDeck(f.junit) {
		return options, fmt.Errorf("--junit %s: that is the name of a deck; write --junit results.xml %[1]s", f.junit)
	}
	if options.Run.Clock, err = time.Parse(time.RFC3339, f.clock); err != nil {
		return options, fmt.Errorf("--clock %s: write it as 2022-07-01T12:00:00Z", f.clock)
	}
	options.Load, err = f.deck.options()
	return options, err
}

func namesDeck(path string) bool {
	return slices.Contains([]string{".toml", ".jcl"}, strings.ToLower(filepath.Ext(path)))
}

// failJUnit keeps the results of an earlier run from passing for this one's.
func (f *testFlags) failJUnit(why string) error {
	if f.junit == "" || namesDeck(f.junit) {
		return nil
	}
	if info, err := os.Stat(f.junit); err == nil && durable.InPlace(f.junit, info) { // a pipe takes one document
		return nil
	}
	return writeFailedJUnit(f.junit, why)
}

func writeFailedJUnit(path, why string) error {
	text, err := suite.JUnit([]suite.Case{{Deck: "jobrun test", Failures: []string{why}}}, 0)
	return errors.Join(err, writeFile(path, text))
}

func (f *testFlags) refuse(command *cobra.Command, cause error) error {
	return f.abort(command, errors.Join(cause, f.failJUnit(cause.Error())))
}

// abort gives a script its JSON object even when there are no results to give.
func (f *testFlags) abort(command *cobra.Command, cause error) error {
	if !f.asJSON {
		return cause
	}
	results := testResults{ExitCode: runner.ExitJCLError, Message: cause.Error(), Tests: []testResult{}}
	return errors.Join(cause, printJSON(command.OutOrStdout(), results))
}

func (f *testFlags) run(command *cobra.Command, paths []string) error {
	options, err := f.options()
	if err != nil {
		return f.refuse(command, err)
	}
	wanted, err := regexp.Compile(f.pattern)
	if err != nil {
		return f.refuse(command, fmt.Errorf("--run: %w", err))
	}
	if err := f.failJUnit("the tests are still running, or were killed"); err != nil {
		return f.abort(command, err)
	}
	if len(paths) == 0 {
		paths = []string{"."}
	}
	screen, began := screenOn(command.OutOrStdout()), time.Now()
	if f.asJSON {
		screen = screenOn(command.ErrOrStderr())
	}
	var cases []suite.Case
	report := func(tested suite.Case) {
		cases = append(cases, tested)
		showCase(screen, tested)
		if f.verbose {
			showSteps(screen, tested)
		}
	}
	if decks, err := f.find(paths, wanted); err != nil {
		report(suite.Case{Deck: strings.Join(paths, " "), Failures: []string{err.Error()}})
	} else {
		suite.Run(command.Context(), decks, options, report)
	}
	seconds := time.Since(began).Seconds()
	results := resultsOf(cases, seconds)
	showTotals(screen, results)
	if results.Failed > 0 {
		fmt.Fprintln(screen.Out, console.Guide)
	}
	if f.junit != "" {
		text, err := suite.JUnit(cases, seconds)
		if err = errors.Join(err, writeFile(f.junit, text)); err != nil {
			return f.abort(command, err)
		}
	}
	if f.asJSON {
		if err := printJSON(command.OutOrStdout(), results); err != nil {
			return err
		}
	}
	return exitWith(results.ExitCode)
}

func (f *testFlags) find(paths []string, wanted *regexp.Regexp) ([]string, error) {
	found, err := suite.Find(paths)
	decks := slices.DeleteFunc(slices.Clone(found), func(deck string) bool { return !wanted.MatchString(filepath.ToSlash(deck)) })
	switch {
	case err != nil:
		return nil, err
	case len(found) == 0:
		return nil, errors.New(`no deck was found. A deck is a .toml file with a [[step]]; "jobrun init" writes a first one. For JCL, "jobrun init --from ." drafts a stream to test`)
	case len(decks) == 0:
		return nil, fmt.Errorf("--run %s matches none of the %s found", f.pattern, words.Count(len(found), "deck"))
	}
	return decks, nil
}

func showCase(screen console.Screen, tested suite.Case) {
	if tested.Skipped != "" {
		fmt.Fprintf(screen.Out, "%s  %s\n", screen.Paint(console.Yellow, "skip"), words.Printable(tested.Deck+"  ("+tested.Skipped+")"))
		return
	}
	verdict := screen.Paint(console.Green, "ok  ")
	if len(tested.Failures) > 0 {
		verdict = screen.Paint(console.Red, "FAIL")
	}
	fmt.Fprintf(screen.Out, "%s  %s  (%s, %s)\n", verdict, words.Printable(tested.Deck), words.Count(tested.Checked, "expectation"), console.Duration(tested.Seconds))
	for _, failure := range tested.Failures {
		screen.Indented(failure)
	}
	screen.Indented(strings.Join(tested.Caveats, "\n"))
	for _, golden := range tested.Updated {
		screen.Indented("updated " + golden)
	}
	if tested.Kept != "" {
		screen.Indented("kept in " + tested.Kept)
	}
}

// writeFile writes a file that a flag names, and the folders above it.
func writeFile(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o666)
}
