package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/app/survey"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/internal/ui/console"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

type checkFlags struct {
	deck  deckFlags
	place placeFlags
	json  bool
}

// checked is what "jobrun check --json" says of one deck.
type checked struct {
	Deck     string       `json:"deck"`
	Errors   []string     `json:"errors,omitempty"`
	Warnings []string     `json:"warnings,omitempty"`
	Jobs     []checkedJob `json:"jobs,omitempty"` // of a stream
	steps    int
	// others are the errors that the to-do list does not stand for.
	others []string
}

// findings is what "jobrun check --json" prints.
type findings struct {
	OK      bool        `json:"ok"`
	Decks   []checked   `json:"decks"`
	Missing survey.Todo `json:"missing"`
}

func newCheckCommand() *cobra.Command {
	var flags checkFlags
	command := &cobra.Command{
		Use:   "check DECK|JCL|STREAM|FOLDER...",
		Short: "Check a deck, its control cards and its inputs; change nothing",
		Long: `Check decks or JCL, their control cards and their inputs, and change nothing.

The jobs of a stream are checked as the earlier ones will leave the catalog,
and it shows who waits for whom.

Given a folder or several jobs, it ends with the programs, procedures and
input datasets that are still missing, and the jobs that need each.`,
		Example: `  jobrun check deck.toml
  jobrun check deck.toml --set HLQ=TEST.B --catalog /data/catalog
  jobrun check jobs/ --proclib procs --programs programs.toml`,
		ValidArgsFunction: completeDecks,
		RunE:              flags.run,
	}
	flags.deck.register(command)
	flags.place.register(command)
	command.Flags().BoolVar(&flags.json, "json", false, "print the findings as one JSON object")
	return command
}

func (f *checkFlags) run(command *cobra.Command, paths []string) error {
	if len(paths) == 0 {
		return refuse(command, "", errors.New("name the deck to check. "+nextStep(command, "deck.toml")), f.json)
	}
	options, err := f.deck.optionsFor(command)
	var files []string
	if err == nil {
		files, err = survey.FindJobs(paths, options.ProcLibs)
	}
	if err != nil {
		return refuse(command, f.deck.programs, err, f.json)
	}
	many := len(files) > 1 || files[0] != paths[0]
	all := findings{OK: true}
	var needs survey.Needs
	for _, path := range files {
		deck := f.check(command, path, options, &needs)
		if command.Context().Err() != nil {
			return refuse(command, "", errors.New("the check was interrupted"), f.json)
		}
		all.OK, all.Decks = all.OK && len(deck.Errors) == 0, append(all.Decks, deck)
		if !many && !f.json {
			deck.showOrder(command.OutOrStdout())
		}
		deck.show(screenOn(command.ErrOrStderr()), many)
		if len(deck.Errors) == 0 && !f.json {
			fmt.Fprintf(command.OutOrStdout(), "%s is ready to run: %s.\n", words.Printable(path), deck.size())
		}
	}
	all.Missing = needs.Todo()
	if f.json {
		err = printJSON(command.OutOrStdout(), all)
	} else if many {
		all.show(command.OutOrStdout())
	}
	switch {
	case err != nil || all.OK:
		return err
	case many:
		return failWith(command, runner.ExitJCLError, nextForJobs)
	}
	return failWith(command, runner.ExitJCLError, nextForMistakes(files[0]))
}

func (f *checkFlags) check(command *cobra.Command, path string, loading jobs.Options, needs *survey.Needs) checked {
	if isStream(path) {
		return f.checkStream(command, path, needs)
	}
	result := checked{Deck: path}
	deck, err := f.deck.load(command, path)
	if mistakes, ok := errors.AsType[jobs.Errors](err); ok {
		for _, mistake := range mistakes {
			result.add(mistake, false)
		}
		deck = needs.Salvage(path, loading)
	} else if err != nil {
		result.add(err, false)
	}
	if deck == nil {
		return result
	}
	options := f.place.options()
	if err == nil {
		options.OnWarning = func(message string) { result.Warnings = append(result.Warnings, message) }
	}
	needs.AddOutputs(deck, options.Catalog)
	for _, problem := range runner.Check(command.Context(), deck, options) {
		// Of a job that did not load, only what it lacks is certain.
		if listed := needs.Add(path, problem); err == nil {
			result.add(problem, listed)
		}
	}
	result.steps = len(deck.Steps)
	return result
}

func (c *checked) add(problem error, listed bool) {
	c.Errors = append(c.Errors, problem.Error())
	if !listed {
		c.others = append(c.others, problem.Error())
	}
}

// show leaves out, when a to-do list will follow, the errors that it stands for.
func (c checked) show(screen console.Screen, listFollows bool) {
	for _, warning := range c.Warnings {
		fmt.Fprintln(screen.Out, screen.Paint(console.Yellow, "warning: ")+words.Printable(warning))
	}
	shown, verdict := c.Errors, "has "+words.Count(len(c.Errors), "error")
	if listFollows && len(c.others) < len(c.Errors) {
		shown, verdict = c.others, "lacks programs or inputs"
		if len(shown) > 0 {
			verdict += ", and has " + words.Count(len(shown), "error")
		}
	}
	for _, message := range shown {
		fmt.Fprintln(screen.Out, words.Printable(message))
	}
	if len(c.Errors) > 0 {
		fmt.Fprintln(screen.Out, screen.Paint(console.Red, words.Printable(c.Deck+" "+verdict+".")))
	}
}

func (all findings) show(out io.Writer) {
	all.Missing.Show(out)
	ready := 0
	for _, deck := range all.Decks {
		if len(deck.Errors) == 0 {
			ready++
		}
	}
	fmt.Fprintf(out, "\nReady to run: %d of %s.\n", ready, words.Count(len(all.Decks), "job"))
}
