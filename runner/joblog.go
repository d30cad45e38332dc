package runner

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/jobrun-project/jobrun/ddmap"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/cond"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
)

// jobLog tells each thing that happens twice: in the words of z/OS, and as a JSON event.
// It is also the Log of the job as a whole.
type jobLog struct {
	job    *job
	mutex  sync.Mutex
	text   io.Writer
	events zerolog.Logger
}

func newJobLog(j *job, text, events io.Writer) *jobLog {
	if j.options.Events != nil {
		events = io.MultiWriter(events, j.options.Events)
	}
	return &jobLog{job: j, text: text, events: zerolog.New(zerolog.SyncWriter(events)).With().Str("job", j.deck.Name).Logger()}
}

func (l *jobLog) printf(format string, args ...any) {
	const indent = "\n                   " // past the time and the message ID
	l.mutex.Lock()
	defer l.mutex.Unlock()
	message := strings.TrimRight(words.Printable(fmt.Sprintf(format, args...)), "\n ")
	fmt.Fprintf(l.text, "%s %s\n", l.job.options.now().Format("15.04.05"), strings.ReplaceAll(message, "\n", indent))
}

// explain adds a line in plain words under a message.
func (l *jobLog) explain(text string) {
	if text != "" {
		l.printf("%10s%s", "", text)
	}
}

// short leaves out the folder of a file that lies beside the log.
func (l *jobLog) short(label string) string {
	return strings.TrimPrefix(label, l.job.spool.dir+string(filepath.Separator))
}

func (l *jobLog) event(level zerolog.Level, name, step string) *zerolog.Event {
	event := l.events.WithLevel(level).Str("time", l.job.options.now().Format(time.RFC3339Nano)).Str("event", name)
	if step != "" {
		event.Str("step", step)
	}
	return event
}

func (l *jobLog) endEvent(name, step string, ending Ending, seconds float64) *zerolog.Event {
	level := zerolog.InfoLevel
	if ending.Failed(l.job.deck.MaxRC) {
		level = zerolog.ErrorLevel
	}
	event := l.event(level, name, step).Str("outcome", string(ending.Outcome)).Float64("seconds", seconds)
	if ending.RC != nil {
		event.Int("rc", *ending.RC)
	}
	if ending.Abend != "" {
		event.Str("abend", ending.Abend)
	}
	return event
}

func (l *jobLog) jobStarted() {
	deck := l.job.deck
	l.printf("$HASP373  %s STARTED - %s - %s", deck.Name, l.job.spool.id, l.job.result.Started.Format(time.DateOnly))
	l.explain("deck " + deck.File)
	l.event(zerolog.InfoLevel, "job_started", "").Str("deck", deck.File).Str("spool", l.job.spool.dir).Send()
}

func (l *jobLog) jobRefused() {
	l.printf("IEF452I   %s - JOB NOT RUN - %s", l.job.deck.Name, l.job.result.Summary())
	l.explain(l.job.result.Message)
}

func (l *jobLog) jobEnded() {
	result := &l.job.result
	l.printf("$HASP395  %s ENDED - %s", result.Job, result.Summary())
	l.explain(result.Message)
	for _, caveat := range result.Caveats() {
		l.explain(caveat)
	}
	l.endEvent("job_ended", "", result.Ending, result.Seconds).Int("exit_code", result.ExitCode).Msg(result.Message)
}

func (l *jobLog) stepStarted(step *jobs.Step) {
	l.printf("IEF373I   STEP/%s/START - PGM=%s", step.Name, step.Program)
	l.event(zerolog.InfoLevel, "step_started", step.Name).Str("pgm", step.Program).Send()
}

func (l *jobLog) stepEnded(step StepResult) {
	job := l.job.deck.Name
	switch step.Outcome {
	case Abend:
		system, user := "S000", "U0000"
		if strings.HasPrefix(step.Abend, "S") {
			system = step.Abend
		} else {
			user = step.Abend
		}
		l.printf("IEF450I   %s %s - ABEND=%s %s", job, step.Name, system, user)
	case JCLError:
		l.printf("IEF272I   %s %s - STEP WAS NOT EXECUTED", job, step.Name)
		l.printf("IEF453I   %s - JOB FAILED - JCL ERROR", job)
	default:
		l.printf("IEF142I   %s %s - STEP WAS EXECUTED - COND CODE %04d", job, step.Name, *step.RC)
	}
	l.explain(step.Message)
	dds := zerolog.Arr()
	for _, dd := range step.DDs {
		dds.Dict(zerolog.Dict().Str("name", dd.Name).Int64("read", dd.Read).Int64("written", dd.Written))
		read, written := words.Number(dd.Read), words.Number(dd.Written)
		if dd.Use == Input {
			read = words.Amount(dd.Read, dd.Bytes)
		} else {
			written = words.Amount(dd.Written, dd.Bytes)
		}
		if dd.Use != "" {
			where := l.short(strings.Join(dd.Datasets, ", "))
			if dd.Encoding != "" {
				where = strings.TrimSpace(where + " (" + dd.Encoding + ")")
			}
			l.explain(fmt.Sprintf("%-8s %13s read %13s written  %s", dd.Name, read, written, where))
		}
	}
	for _, rejects := range step.Rejects {
		l.explain(rejects.String())
	}
	l.printf("IEF374I   STEP/%s/STOP - %.3f SECONDS", step.Name, step.Seconds)
	event := l.endEvent("step_ended", step.Name, step.Ending, step.Seconds).Array("dd", dds)
	if step.StandIn {
		event.Bool("stand_in", true)
	}
	if len(step.CalledStandIns) > 0 {
		event.Strs("called_stand_ins", step.CalledStandIns)
	}
	event.Msg(step.Message)
}

// products lets "jobrun test" tell what this run left from the user's input.
func (l *jobLog) products(event, step string, products []runs.Product) {
	for _, p := range products {
		l.event(zerolog.InfoLevel, event, step).Str("kind", string(p.Kind)).Str("name", p.Name).Bool("whole", p.Whole).Send()
	}
}

func (l *jobLog) stepSkipped(step StepResult, cause cond.Cause) {
	job := l.job.deck.Name
	switch cause {
	case cond.Cond, cond.NoAbend, cond.JobCond:
		l.printf("IEF202I   %s %s - STEP WAS NOT RUN BECAUSE OF CONDITION CODES", job, step.Name)
	case cond.If:
		l.printf("IEF206I   %s %s - STEP WAS NOT RUN BECAUSE OF CONDITIONAL EXPRESSION", job, step.Name)
	}
	l.printf("IEF272I   %s %s - STEP WAS NOT EXECUTED", job, step.Name)
	l.explain(step.Why())
	l.event(zerolog.InfoLevel, "step_skipped", step.Name).Str("reason", step.Reason).Msg(step.Detail)
}

func (l *jobLog) disposed(step string, disposals []ddmap.Disposal) {
	for _, disposal := range disposals {
		l.printf("IEF285I   %-44s %s", l.short(disposal.Label), disposal.What)
		l.event(zerolog.InfoLevel, "disposition", step).Str("dd", disposal.DD).Str("dataset", disposal.Label).Msg(disposal.What)
	}
}

func (l *jobLog) expectations(step StepResult) {
	for _, unmet := range step.Unmet() {
		l.printf("JOBR003E  %s - EXPECTATION %s FAILED\n%s", step.Name, unmet.Key, unmet.Message)
		l.event(zerolog.ErrorLevel, "expectation_failed", step.Name).Str("key", unmet.Key).Msg(unmet.Message)
	}
}

func (l *jobLog) note(step, message string) {
	l.printf("JOBR001I  %s", message)
	l.event(zerolog.InfoLevel, "note", step).Msg(message)
}

func (l *jobLog) warning(step, message string) {
	l.printf("JOBR002W  %s", message)
	l.event(zerolog.WarnLevel, "warning", step).Msg(message)
}

func (l *jobLog) Notef(format string, args ...any) { l.note("", fmt.Sprintf(format, args...)) }

func (l *jobLog) Warnf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	l.warning("", message)
	l.job.result.Warnings = append(l.job.result.Warnings, message)
	if l.job.options.OnWarning != nil {
		l.job.options.OnWarning(message)
	}
}

// describe says where a failure happened: "S002 in step DECOMP, DD EBAND (...), record 2: ...".
func describe(kind, step, cause string) string {
	separator := ": "
	if strings.HasPrefix(cause, "DD ") {
		separator = ", "
	}
	return kind + " in step " + step + separator + cause
}

// withoutCode returns the text of an abend for a message that has named its code already.
func withoutCode(err error, code abend.Code) string {
	return strings.Replace(err.Error(), string(code)+": ", "", 1)
}
