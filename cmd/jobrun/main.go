// Command jobrun runs mainframe batch jobs without a mainframe.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/runner"
)

func main() { os.Exit(exitCode(execute())) }

// exitStatus ends a command that has said all it has to say.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

// exitWith returns the error that makes jobrun exit with code.
func exitWith(code int) error {
	if code == 0 {
		return nil
	}
	return exitStatus(code)
}

func execute() (err error) {
	defer abend.Recover(&err)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	// The first signal cancels the job in good order; a second one ends jobrun at once.
	context.AfterFunc(ctx, stop)
	command, err := newRootCommand().ExecuteContextC(ctx)
	if _, told := errors.AsType[exitStatus](err); err != nil && !told && command.HasParent() {
		err = errors.Join(err, withdraw(command, err))
	}
	return withUsage(command, err)
}

// exitCode reports err. An error with no status of its own is a mistake in the command line or in what it names.
func exitCode(err error) int {
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if panicked, ok := errors.AsType[*abend.Panic](err); ok {
		fmt.Fprintf(os.Stderr, "jobrun has a bug; please report this:\n%v\n%s", panicked, panicked.Stack)
		return runner.ExitInternal
	}
	fmt.Fprintln(os.Stderr, "jobrun:", words.Printable(err.Error()))
	if misuse, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintln(os.Stderr, misuse.next)
	}
	return runner.ExitJCLError
}
