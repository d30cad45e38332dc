package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/afero"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/internal/ui/console"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// deckFlags are the flags of every command that loads a deck.
type deckFlags struct {
	encoding string
	job      int // only import has a flag for it
	symbols  []string
	procLibs []string
	programs string
	source   []string
	copylib  []string
}

func (f *deckFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.encoding, "encoding", "", "take JCL, and records that state no other, to be in this code `PAGE`")
	command.Flags().StringArrayVar(&f.symbols, "set", nil, "give a symbol its value, as `NAME=VALUE`; may be repeated")
	command.Flags().StringArrayVar(&f.procLibs, "proclib", nil, "look for JCL procedures in this `DIR`; may be repeated")
	command.Flags().StringArrayVar(&f.source, "source", nil, "look for COBOL programs by name in this `DIR`; may be repeated")
	command.Flags().StringArrayVar(&f.copylib, "copylib", nil, "look for copybooks in this `DIR`; may be repeated")
	command.Flags().StringVar(&f.programs, "programs", "", "take more programs from the [programs] table of this `FILE`")
}

func (f *deckFlags) options() (jobs.Options, error) {
	symbols := map[string]string{}
	for _, setting := range f.symbols {
		name, value, ok := strings.Cut(setting, "=")
		if !ok || name == "" {
			return jobs.Options{}, fmt.Errorf("--set %s: write it as --set NAME=VALUE", setting)
		}
		symbols[strings.ToUpper(name)] = value
	}
	if err := cmp.Or(areFolders("proclib", f.procLibs), areFolders("source", f.source), areFolders("copylib", f.copylib)); err != nil {
		return jobs.Options{}, err
	}
	options := jobs.Options{Symbols: symbols, LookupEnv: os.LookupEnv, ProcLibs: f.procLibs, Source: f.source, Copylib: f.copylib}
	options.Encoding, options.Job = f.encoding, f.job
	if _, err := codepage.Lookup(f.encoding); err != nil && f.encoding != "" {
		return jobs.Options{}, fmt.Errorf("--encoding: %w", err)
	}
	var err error
	if f.programs != "" {
		options.Programs, err = jobs.LoadPrograms(afero.NewOsFs(), f.programs, options)
	}
	return options, err
}

func areFolders(flag string, folders []string) error {
	for _, folder := range folders {
		if info, err := os.Stat(folder); err != nil || !info.IsDir() {
			return fmt.Errorf("--%s %s: there is no such folder", flag, folder)
		}
	}
	return nil
}

// optionsFor adds the --catalog of a command that has one, since JCLLIB may name a library in it.
func (f *deckFlags) optionsFor(command *cobra.Command) (jobs.Options, error) {
	options, err := f.options()
	if catalog := command.Flags().Lookup("catalog"); catalog != nil {
		options.Catalog = catalog.Value.String()
	}
	return options, err
}

func (f *deckFlags) load(command *cobra.Command, path string) (*jobs.Deck, error) {
	options, err := f.optionsFor(command)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no file %s. %s", path, nextStep(command, path))
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("%s is a folder. %s", path, nextStep(command, filepath.Join(path, "deck.toml")))
	}
	return jobs.Load(afero.NewOsFs(), path, options)
}

// nextStep advises a user who named a deck that is not there.
func nextStep(command *cobra.Command, path string) string {
	candidates, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "*.toml"))
	jcl, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "*.[jJ][cC][lL]"))
	candidates = append(candidates, jcl...)
	var commands []string
	if command.Version != "" {
		commands = append(commands, "--version")
	}
	for _, sub := range command.Commands() {
		commands = append(commands, sub.Name())
	}
	if nearest, likely := words.Nearest(path, commands); likely {
		return fmt.Sprintf("Did you mean %q?", "jobrun "+nearest)
	}
	if nearest, _ := words.Nearest(path, candidates); nearest != "" {
		return fmt.Sprintf("Did you mean %q?", command.CommandPath()+" "+nearest)
	}
	return `Run "jobrun init" for a first deck, or "jobrun --help".`
}

// systemOptions returns the options that come from jobrun's own environment.
func systemOptions() runner.Options {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	return runner.Options{Environ: os.Environ(), CacheDir: filepath.Join(cache, "jobrun")}
}

// refuse reports why no job could be made of the command line or the deck.
func refuse(command *cobra.Command, deck string, cause error, asJSON bool) error {
	if asJSON {
		if err := printJSON(command.OutOrStdout(), refusal(deck, cause)); err != nil {
			return err
		}
	}
	mistakes, ok := errors.AsType[jobs.Errors](cause)
	if !ok {
		return cause
	}
	fmt.Fprintln(command.ErrOrStderr(), words.Printable(fmt.Sprintf("%v\n%s has %s. Nothing was run.", mistakes, deck, words.Count(len(mistakes), "error"))))
	return failWith(command, runner.ExitJCLError, nextForMistakes(deck))
}

// refusal is the result of a job that could not be loaded.
func refusal(deck string, cause error) *runner.Result {
	result := &runner.Result{
		Ending:   runner.Ending{Outcome: runner.JCLError, Message: cause.Error()},
		ExitCode: runner.ExitJCLError, Deck: deck, Steps: []runner.StepResult{},
	}
	if deck != "" {
		result.Job = strings.ToUpper(strings.TrimSuffix(filepath.Base(deck), filepath.Ext(deck)))
	}
	return result
}

func printJSON[T any](out io.Writer, value T) error {
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

func screenOn(out io.Writer) console.Screen {
	return console.Screen{Out: out, Colour: isTerminal(out) && os.Getenv("NO_COLOR") == ""}
}
