package runner

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jobrun-project/jobrun/ddmap"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/utilities"
)

// Check finds what would go wrong in a job without running it or changing anything: programs and inputs
// that are missing, and mistakes in control cards. Each problem begins with its place in the deck.
// Lesser doubts go to options.OnWarning.
func Check(ctx context.Context, deck *jobs.Deck, options Options) (problems []error) {
	options = options.withDefaults(deck)
	warn := options.OnWarning
	if warn == nil {
		warn = func(string) {}
	}
	for _, note := range deck.Notes {
		warn(note.Error())
	}
	setting, err := allocationOptions(deck, options)
	if err != nil {
		return []error{fmt.Errorf("%s: %w", deck.File, err)}
	}
	setting.Log = checkLog(warn)
	problems = ddmap.Check(setting)
	setting.Log = nil
	problems = append(problems, checkFields(setting)...)
	for i := range setting.Steps {
		step := &setting.Steps[i]
		log := checkLog(func(message string) { warn(placed(step, message)) })
		if options.isStandIn(deck, step.Program) {
			log(step.Program + " is a stand-in, which does no work")
		}
		err := checkStep(ctx, deck, options, programStep(deck, options, step, ddmap.Preview(setting, step), log), step.Program)
		if err == nil || errors.Is(err, ddmap.ErrNotYet) {
			continue
		}
		message := err.Error()
		if abended, ok := errors.AsType[*abend.Error](err); ok {
			message = withoutCode(err, abended.Code)
		}
		// A deck may provoke a failure in order to test it.
		if foreseen(step.Expect, err) {
			log("as the deck expects, " + message)
			continue
		}
		problem := errors.New(placed(step, withUnnamedVolume(step, message)))
		if _, err := options.finder(deck).Find(step.Program, ddmap.Preview(setting, step)); err != nil {
			problem = &MissingProgramError{Program: step.Program, message: problem.Error()}
		}
		problems = append(problems, problem)
	}
	return problems
}

// DefinedGroups returns the generation data groups that a job's control cards may define.
func DefinedGroups(deck *jobs.Deck, options Options) (groups []string) {
	options = options.withDefaults(deck)
	setting, err := allocationOptions(deck, options)
	if err != nil { // Check reports it
		return nil
	}
	for i := range setting.Steps {
		groups = append(groups, setting.Plan(&setting.Steps[i]).Names(host.GroupEntry)...)
	}
	return groups
}

// placed begins a message with the line of the card that it is about, or else that of its step.
func placed(step *jobs.Step, message string) string {
	place := step.Position.String()
	if own, rest, found := strings.Cut(message, ": "); found && strings.HasPrefix(own, step.Position.File+":") {
		place, message = own, rest
	}
	return fmt.Sprintf("%s: step %s: %s", place, step.Name, message)
}

// MissingProgramError is among the problems of [Check] for each step whose program is neither built in nor defined.
type MissingProgramError struct {
	Program string
	message string
}

func (e *MissingProgramError) Error() string { return e.message }

func checkStep(ctx context.Context, deck *jobs.Deck, options Options, step *utilities.Step, name string) error {
	program, err := options.finder(deck).Find(name, step.DDs)
	if checker, ok := program.(utilities.Checker); ok {
		return checker.Check(ctx, step)
	}
	return err
}

func foreseen(expect jobs.Expect, err error) bool {
	if failure, ok := errors.AsType[*utilities.Failure](err); ok {
		return expect.RC != nil && *expect.RC == failure.RC
	}
	return expect.Abend == string(abendOutcome(err).Abend)
}

type checkLog func(message string)

func (checkLog) Notef(string, ...any) {}

func (l checkLog) Warnf(format string, args ...any) { l(fmt.Sprintf(format, args...)) }

// withUnnamedVolume explains a program's complaint that a DD is absent, where the JCL has it but gives only a volume.
func withUnnamedVolume(step *jobs.Step, message string) string {
	for _, dd := range step.DDs {
		part := dd.Parts[0]
		if part.Optional && part.Dataset.Temporary && strings.Contains(message, dd.Name) && strings.Contains(message, "no DD") {
			return fmt.Sprintf("DD %s names a volume or a device and no dataset. There are none here, so it needs a name: give it a DSN or a PATH", dd.Name)
		}
	}
	return message
}
