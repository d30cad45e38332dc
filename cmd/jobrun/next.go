package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
)

// The last line of a failure says where to look next. A job's own is chosen by package console.
const (
	nextForData     = `Next: "jobrun help reference/inspect" lists the usual causes and their remedies.`
	nextForCopybook = `Next: "jobrun help copybooks" says how a copybook is laid over a record.`
	nextForJobs     = `Next: mend or supply what is listed; "jobrun help run-your-jcl" shows how.`
)

// nextForMistakes returns the last line for a deck, stream or JCL that has mistakes.
func nextForMistakes(path string) string {
	topic := "jcl"
	if isStream(path) {
		topic = "streams"
	} else if strings.EqualFold(filepath.Ext(path), ".toml") {
		topic = "deck"
	}
	return fmt.Sprintf(`Next: mend the lines named; "jobrun help %s" gives the rules.`, topic)
}

// failWith ends a command that has explained its failure with the line next, and makes jobrun exit with code.
// Under --json the line is left out, since a script may read both streams as one.
func failWith(command *cobra.Command, code int, next string) error {
	if !wantsJSON(command) {
		fmt.Fprintln(command.ErrOrStderr(), next)
	}
	return exitWith(code)
}

// usageError is a mistake in the command line or in what it names, with the line that follows its message.
type usageError struct {
	error
	next string
}

func (e usageError) Unwrap() error { return e.error }

// withUsage points from an error to the help of its command, unless the message already quotes a command to try.
func withUsage(command *cobra.Command, err error) error {
	if err == nil || strings.Contains(err.Error(), `"jobrun `) {
		return err
	}
	return usageError{err, fmt.Sprintf(`Next: "%s --help" explains the command and its flags.`, command.CommandPath())}
}
