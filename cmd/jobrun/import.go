package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/afero"
	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/app/survey"
	"github.com/jobrun-project/jobrun/internal/text/located"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/internal/ui/console"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/jobs/jcl"
	"github.com/jobrun-project/jobrun/runner"
)

func newImportCommand() *cobra.Command {
	var flags deckFlags
	command := &cobra.Command{
		Use:   "import JOB.jcl",
		Short: "Print the deck that does what a JCL job does",
		Long: `Print the deck that does what a JCL job does, with its procedures expanded and its comments kept.

To run JCL you need not import it: "jobrun JOB.jcl" does both.`,
		Example: `  jobrun import NIGHTLY.jcl > nightly.toml
  jobrun import NIGHTLY.jcl --proclib procs --set HLQ=TEST > nightly.toml`,
		ValidArgsFunction: completeDecks,
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New(`name one file of JCL, as in "jobrun import JOB.jcl > deck.toml"`)
			}
			return importJCL(command, &flags, args[0])
		},
	}
	flags.register(command)
	command.Flags().IntVar(&flags.job, "job", 0, "take the `N`th of several jobs in the file")
	return command
}

func importJCL(command *cobra.Command, flags *deckFlags, path string) error {
	files := afero.NewOsFs()
	if data, err := located.ReadFile(files, path); err == nil && !jcl.Detect(path, data) {
		return fmt.Errorf("%s is not JCL, whose first line begins with //", path)
	}
	// Loading it first finds the mistakes of the JCL and of its deck together.
	deck, err := flags.load(command, path)
	if mistakes, ok := errors.AsType[jobs.Errors](err); ok {
		fmt.Fprintln(command.ErrOrStderr(), words.Printable(fmt.Sprintf("%v\n%s has %s. No deck was printed.", mistakes, path, words.Count(len(mistakes), "error"))))
		return failWith(command, runner.ExitJCLError, nextForMistakes(path))
	} else if err != nil {
		return err
	}
	loading, err := flags.optionsFor(command)
	if err != nil {
		return err
	}
	var lacking []string
	options := survey.JCLOptions(loading)
	options.HasProgram = func(name string) bool {
		_, has := deck.Programs[name]
		has = has || runner.IsBuiltin(name)
		if !has && !slices.Contains(lacking, name) {
			lacking = append(lacking, name)
		}
		return has
	}
	job, err := jcl.Import(files, path, options)
	if err != nil {
		return err
	}
	screen := screenOn(command.ErrOrStderr())
	warning := screen.Paint(console.Yellow, "warning: ")
	for _, note := range job.Notes {
		fmt.Fprintln(screen.Out, warning+words.Printable(note.Error()))
	}
	if len(lacking) > 0 {
		fmt.Fprintf(screen.Out, "%sjobrun lacks %s; fill in the deck's [programs]\n", warning, words.List(lacking, "and"))
	}
	_, err = io.WriteString(command.OutOrStdout(), job.Deck)
	return err
}
