package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"sync"
	"syscall"

	"github.com/spf13/afero"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/jobrun-project/jobrun/internal/app/stream"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/internal/ui/console"
	"github.com/jobrun-project/jobrun/internal/ui/report"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// streamFlags are those that only a stream takes.
type streamFlags struct {
	parallel      int
	resume, slurm bool
	only, sbatch  []string
	ticket        string
}

func (f *streamFlags) register(command *cobra.Command) {
	command.Flags().IntVarP(&f.parallel, "jobs", "j", runtime.GOMAXPROCS(0), "run up to `N` jobs of a stream at once")
	command.Flags().BoolVar(&f.resume, "resume", false, "go on with a stream: run what has not passed")
	command.Flags().StringArrayVar(&f.only, "only", nil, "run just this `JOB` of a stream; may be repeated")
	command.Flags().BoolVar(&f.slurm, "slurm", false, "have Slurm run the jobs of a stream, and wait")
	command.Flags().StringArrayVar(&f.sbatch, "sbatch", nil, "with --slurm, give sbatch this `ARGUMENT`; may be repeated")
	command.Flags().StringVar(&f.ticket, "ticket", "", "run the one job that --slurm submitted")
	command.Flags().Lookup("ticket").Hidden = true
}

// given returns the first of the flags that the command line has, or "".
func given(command *cobra.Command, flags ...string) string {
	if at := slices.IndexFunc(flags, command.Flags().Changed); at >= 0 {
		return "--" + flags[at]
	}
	return ""
}

// refuseForDeck keeps --resume from running a deck from its start.
func (f *streamFlags) refuseForDeck(command *cobra.Command, path string) error {
	if flag := given(command, "resume", "only", "slurm", "sbatch"); flag != "" {
		if _, err := os.Stat(path); err == nil {
			return fmt.Errorf("%s is for a stream, and %s is one job; to begin at a step, use --restart", flag, path)
		}
	}
	return nil
}

func isStream(path string) bool { return jobs.IsStream(afero.NewOsFs(), path) }

func streamOptions(command *cobra.Command, deck *deckFlags, place *placeFlags) (stream.Options, error) {
	if place.restart != "" {
		return stream.Options{}, errors.New("--restart is for one job; a stream goes on with --resume")
	}
	loading, err := deck.optionsFor(command)
	return stream.Options{Load: loading, Run: place.options()}, err
}

func (f *runFlags) runStream(command *cobra.Command, args []string) error {
	out := command.OutOrStdout()
	if f.json || f.quiet {
		out = command.ErrOrStderr()
	}
	// A reader of the log that goes away, as head does, must not kill the night.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	display := &console.Stream{Screen: screenOn(out), Quiet: f.quiet, Width: widthOf(out)}
	options, err := streamOptions(command, &f.deck, &f.place)
	if f.logFormat == "json" {
		display.Out = io.Discard
		if !f.quiet {
			options.Run.Events = &lockedWriter{to: out}
		}
	}
	var plan stream.Plan
	if err == nil {
		plan, err = f.stream.plan(command, args)
	}
	var night *stream.Night
	if err == nil {
		night, err = stream.Load(command.Context(), args[0], options)
	}
	if err != nil {
		return f.refuseStream(command, args[0], runner.ExitJCLError, err)
	}
	if f.stream.ticket != "" {
		code, err := night.RunTicket(command.Context(), f.stream.ticket, display)
		if err != nil {
			return err
		}
		return exitWith(code)
	}
	plan.Watcher = display
	result, err := night.Run(command.Context(), plan)
	display.End(result)
	switch {
	case errors.As(err, new(*stream.Refusal)), errors.As(err, new(jobs.Errors)):
		return f.refuseStream(command, args[0], runner.ExitJCLError, err)
	case err != nil:
		return f.refuseStream(command, args[0], runner.ExitInternal, err)
	}
	return f.deliver(command, result)
}

func (f *streamFlags) plan(command *cobra.Command, args []string) (stream.Plan, error) {
	plan := stream.Plan{Parallel: f.parallel, Resume: f.resume, Only: f.only}
	switch {
	case len(args) > 1:
		return plan, fmt.Errorf("%s: jobrun runs one stream at a time", args[1])
	case f.parallel < 1:
		return plan, fmt.Errorf("-j %d: give 1 or more", f.parallel)
	case !f.slurm && len(f.sbatch) > 0:
		return plan, errors.New("--sbatch needs --slurm")
	case !f.slurm:
		return plan, nil
	}
	self, err := os.Executable()
	dir, dirErr := os.Getwd()
	words := []string{self}
	// A node must load the stream as this process does.
	command.Flags().Visit(func(flag *pflag.Flag) {
		if slices.Contains([]string{"jobs", "resume", "only", "slurm", "sbatch", "json", "quiet", "report"}, flag.Name) {
			return
		}
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			words = append(words, "--"+flag.Name+"="+value)
		}
	})
	plan.Slurm = &stream.Slurm{Command: append(words, args[0], "--ticket"), Dir: dir, Arguments: f.sbatch}
	return plan, errors.Join(err, dirErr)
}

func (f *runFlags) refuseStream(command *cobra.Command, path string, code int, cause error) error {
	text := "jobrun: " + cause.Error()
	if mistakes, ok := errors.AsType[jobs.Errors](cause); ok {
		text = fmt.Sprintf("%v\n%s has %s. Nothing was run.", mistakes, path, words.Count(len(mistakes), "error"))
	}
	fmt.Fprintln(command.ErrOrStderr(), words.Printable(text))
	// Neither a page nor a result from an earlier run must pass for this one's.
	refused := stream.Refused(path, code, cause)
	if err := f.supersedeStream(command, path, refused); err != nil {
		fmt.Fprintln(command.ErrOrStderr(), "jobrun:", err)
	}
	return f.deliver(command, refused)
}

// deliver writes the page and the JSON, and returns the exit code.
func (f *runFlags) deliver(command *cobra.Command, result *stream.Result) error {
	var fault error
	if f.report != "" {
		page, err := report.StreamHTML(afero.NewOsFs(), result, versionText())
		if err == nil {
			err = writeFile(f.report, page)
		}
		if err != nil {
			fault = fmt.Errorf("--report: %w", err)
			result.ExitCode, result.Message = runner.ExitInternal, fault.Error()
		}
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

// widthOf returns 0 for what is no terminal.
func widthOf(out io.Writer) int {
	file, ok := out.(*os.File)
	if !ok || !isTerminal(out) {
		return 0
	}
	width, _, _ := term.GetSize(int(file.Fd())) // without one, lines are written
	return max(width, 0)
}

// lockedWriter keeps the lines of jobs that run side by side apart.
type lockedWriter struct {
	mutex sync.Mutex
	to    io.Writer
}

func (w *lockedWriter) Write(p []byte) (int, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.to.Write(p)
}
