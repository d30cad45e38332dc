package main

// A command that is refused must not leave an earlier pass standing for it: not in the spool, not in a JUnit file and
// not on a page. Parsing stops at the first mistake, so the command line is read once more, as it was likely meant:
//
//	jobrun test --no-skp --junit r.xml        r.xml shows a failure
//	jobrun deck.toml --spol out               the job's latest run in out is a refusal

import (
	"errors"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/jobrun-project/jobrun/internal/app/stream"
	"github.com/jobrun-project/jobrun/internal/app/suite"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/internal/ui/report"
	"github.com/jobrun-project/jobrun/runner"
)

// meant is a command line, read with its flags' spelling put right.
type meant struct {
	values map[string][]string // by the flag's name
	words  []string            // the rest, which may include the value of an unknown flag
}

func readAsMeant(command *cobra.Command, args []string) meant {
	takesValue := map[string]bool{"junit": true, "report": true} // the mistake may be in the name of their command
	command.Flags().VisitAll(func(flag *pflag.Flag) { takesValue[flag.Name] = flag.NoOptDefVal == "" })
	names := slices.Sorted(maps.Keys(takesValue))
	line := meant{values: map[string][]string{}}
	for len(args) > 0 {
		word := args[0]
		args = args[1:]
		// A word processor makes one dash of two hyphens.
		typed := strings.TrimLeft(word, "-–—")
		if typed == word {
			line.words = append(line.words, word)
			continue
		}
		typed, value, hasValue := strings.Cut(typed, "=")
		name, likely := words.Nearest(strings.ToLower(typed), names)
		if !likely || !takesValue[name] {
			continue
		}
		if !hasValue && len(args) > 0 && !strings.HasPrefix(args[0], "-") {
			value, args = args[0], args[1:]
		}
		line.values[name] = append(line.values[name], value)
	}
	return line
}

func (m meant) last(flag string) string {
	if values := m.values[flag]; len(values) > 0 {
		return values[len(values)-1]
	}
	return ""
}

// withdraw is for a command that has given no result of its own. It overwrites only files that jobrun wrote.
func withdraw(command *cobra.Command, cause error) (err error) {
	line := readAsMeant(command, os.Args[1:])
	if path := line.last("junit"); beginsAs(path, suite.IsJUnit) {
		err = writeFailedJUnit(path, cause.Error())
	}
	return errors.Join(err, withdrawPage(line.last("report"), "The command failed: "+cause.Error()))
}

// withdrawPage replaces a page of an earlier run, if there is one, with one that says why there is no result.
func withdrawPage(path, why string) error {
	if !beginsAs(path, report.IsPage) {
		return nil
	}
	page, err := report.NoResultHTML(why)
	return errors.Join(err, writeFile(path, page))
}

func beginsAs(path string, ours func(head []byte) bool) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close() //nolint:errcheck // read only
	head, _ := io.ReadAll(io.LimitReader(file, 1024))
	return ours(head)
}

// refuseLine refuses a command line that would have run something, and ends the standing of each deck or stream on it.
func (f *runFlags) refuseLine(command *cobra.Command, cause error) error {
	line := readAsMeant(command, os.Args[1:])
	f.place.spool, f.deck.symbols = line.last("spool"), line.values["set"]
	// The word after --report may well be the deck.
	paths := slices.Concat(line.words, line.values["report"])
	var commands []string
	for _, sub := range command.Commands() {
		commands = append(commands, sub.Name())
	}
	failures := []error{withdraw(command, cause)}
	for _, path := range paths {
		info, err := os.Stat(path)
		switch _, otherCommand := words.Nearest(path, commands); {
		case err != nil && otherCommand: // no run was meant
			return errors.Join(failures...)
		case err != nil, !info.Mode().IsRegular(), !namesDeck(path) && path != paths[0]:
		case isStream(path):
			failures = append(failures, f.supersedeStream(command, path, stream.Refused(path, runner.ExitJCLError, cause)))
		default:
			failures = append(failures, f.supersede(command, path, cause))
		}
	}
	return errors.Join(failures...)
}
