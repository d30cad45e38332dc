package stream

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// Status is the verdict on a job of a stream.
type Status string

// The statuses.
const (
	Passed Status = "passed"
	Failed Status = "failed"
	NotRun Status = "not_run"
)

// Result is the record of a night, over all its rounds. It is what "jobrun STREAM --json" prints.
type Result struct {
	Stream   string    `json:"stream"`
	ExitCode int       `json:"exit_code"`
	Message  string    `json:"message,omitempty"`
	File     string    `json:"file,omitempty"`
	Spool    string    `json:"spool,omitempty"`
	Started  time.Time `json:"started,omitzero"`
	Seconds  float64   `json:"seconds"`
	Clock    time.Time `json:"clock,omitzero"`
	// Caveats are sentences on all that weakens the verdict, those of the jobs too.
	Caveats      []Caveat      `json:"caveats,omitempty"`
	Jobs         []JobResult   `json:"jobs"`
	Expectations []Expectation `json:"expectations,omitempty"`
	Datasets     []Dataset     `json:"datasets,omitempty"`
}

// JobResult is how one job fared.
type JobResult struct {
	Name     string   `json:"name"`
	Status   Status   `json:"status"`
	WaitsFor []string `json:"waits_for,omitempty"`
	// SubmittedBy is the job that wrote this one to the internal reader.
	SubmittedBy string `json:"submitted_by,omitempty"`
	// Message says why it failed or did not run.
	Message  string    `json:"message,omitempty"`
	Started  time.Time `json:"started,omitzero"`
	Seconds  float64   `json:"seconds,omitempty"`
	Attempts int       `json:"attempts,omitempty"`
	// Reads are the datasets and files that it used and left as they were, and Writes the others.
	Reads    []string `json:"reads,omitempty"`
	Writes   []string `json:"writes,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// EarlierSpools hold the output of the steps that ran in earlier attempts.
	EarlierSpools []string       `json:"earlier_spools,omitempty"`
	Result        *runner.Result `json:"result,omitempty"`
	// Deck is that of a listed job.
	Deck *jobs.Deck `json:"-"`
}

// Expectation is one demand of [expect."DSN"], and how it fared.
type Expectation struct {
	Dataset string `json:"dataset"`
	runner.Expectation
	// Wanted says what was demanded.
	Wanted string `json:"wanted,omitempty"`
}

// Dataset is a dataset or file as the first job that used it found it, and as the last one left it.
type Dataset struct {
	Name   string  `json:"name"`
	Before *Digest `json:"before,omitempty"`
	After  *Digest `json:"after,omitempty"`
	// WrittenBy is the last job that wrote or deleted it.
	WrittenBy string `json:"written_by,omitempty"`
}

// Count returns the number of jobs that have a status.
func (r *Result) Count(status Status) (jobs int) {
	for _, job := range r.Jobs {
		if job.Status == status {
			jobs++
		}
	}
	return jobs
}

// Refused returns the result of a stream in which nothing could run.
func Refused(path string, exitCode int, cause error) *Result {
	name := strings.ToUpper(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	return &Result{Stream: name, File: path, ExitCode: exitCode, Message: cause.Error(), Jobs: []JobResult{}}
}

// Supersede keeps the last night of a stream that has been refused from passing for the present one.
func Supersede(path string, o Options, refused *Result) error {
	fsys := afero.NewOsFs()
	name, spool := jobs.IdentifyStream(fsys, path, o.Load)
	j := &journal{files: durable.FS{Fs: fsys}, dir: filepath.Join(cmp.Or(o.Run.Spool, spool), streamsFolder, name)}
	if hasRun, _ := afero.DirExists(fsys, j.dir); !hasRun {
		return nil
	}
	refused.Stream = name
	return save(j, refusalFile, refused)
}

// jobResults returns that of a listed job, and those of the jobs that it submitted.
func (r *run) jobResults(index int, jobs family) []JobResult {
	results := []JobResult{{Name: r.JobName(index), Status: NotRun}}
	if len(jobs) > 0 {
		results = nil
	}
	for _, job := range jobs {
		results = append(results, job.result())
	}
	results[0].Deck = r.Jobs[index].Deck
	for _, wait := range r.Graph.Waits[index] {
		results[0].WaitsFor = append(results[0].WaitsFor, r.JobName(wait.Job))
	}
	if jobs.unfinished() {
		results = append(results, JobResult{
			Name: jobs[0].Job + ".INTRDR", Status: NotRun, SubmittedBy: jobs[0].Job, WaitsFor: []string{jobs[0].Job},
			Message: "the night ended before the submitted jobs did",
		})
	}
	return results
}

func (r *record) result() JobResult {
	job := JobResult{
		Name: r.Job, Status: Failed, SubmittedBy: r.Parent, Started: r.Started, Seconds: r.Seconds, Attempts: r.Attempt,
		Warnings: r.Warnings, EarlierSpools: r.Spools, Result: r.Result,
	}
	if r.Parent != "" {
		job.WaitsFor = []string{r.Parent}
	}
	if resumed := resumedAt(r); resumed != "" {
		job.Warnings = append([]string{resumed}, job.Warnings...)
	}
	if r.passed() {
		job.Status = Passed
	} else if r.Result == nil {
		job.Result = &runner.Result{Job: r.Job, ExitCode: runner.ExitAbend, Steps: []runner.StepResult{}, Ending: runner.Ending{
			Outcome: runner.Abend, Abend: string(abend.Cancelled), Message: "it was killed outright, or lost its machine",
		}}
		for _, step := range r.Steps {
			job.Result.Steps = append(job.Result.Steps, step.StepResult)
		}
	}
	job.Message = job.Result.Message
	for _, label := range slices.Sorted(maps.Keys(r.Before)) {
		if r.changed(label) {
			job.Writes = append(job.Writes, label)
		} else if len(r.Before[label]) > 0 && !slices.Contains(r.Incidental, label) {
			job.Reads = append(job.Reads, label)
		}
	}
	return job
}

func (r *run) conclude(result *Result) {
	result.Seconds = r.header.Seconds
	result.Caveats = r.caveats(result)
	for _, job := range result.Jobs {
		if job.Status == Failed {
			result.ExitCode, result.Message = job.Result.ExitCode, strings.TrimSuffix(fmt.Sprintf("job %s failed: %s", job.Name, job.Message), ": ")
			return
		}
	}
	for _, job := range result.Jobs {
		if job.Status == NotRun && job.Message != notChosen {
			result.ExitCode, result.Message = runner.ExitAbend, fmt.Sprintf("job %s did not run: %s", job.Name, job.Message)
			return
		}
	}
	for _, expectation := range result.Expectations {
		if !expectation.Met {
			result.ExitCode = runner.ExitExpectation
			result.Message = fmt.Sprintf("%s, expectation %s: %s", expectation.Dataset, expectation.Key, expectation.Message)
			return
		}
	}
}

func datasetsOf(records []*record) []Dataset {
	byName, seen := map[string]*Dataset{}, map[string]bool{}
	entry := func(name string) *Dataset {
		if byName[name] == nil {
			byName[name] = &Dataset{Name: name}
		}
		return byName[name]
	}
	for _, job := range records {
		for label, before := range job.Before {
			after := job.After[label]
			for _, digest := range before {
				d := entry(digest.Name)
				if !seen[label] {
					d.Before = &digest
				}
				d.After = nil
				if !slices.Contains(after, digest) {
					d.WrittenBy = job.Job
				}
			}
			for _, digest := range after {
				d := entry(digest.Name)
				d.After = &digest
				if !slices.Contains(before, digest) {
					d.WrittenBy = job.Job
				}
			}
			seen[label] = true
		}
	}
	var all []Dataset
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		// A group has no data of its own.
		if d := byName[name]; cmp.Or(d.After, d.Before, &Digest{}).SHA256 != "" {
			all = append(all, *d)
		}
	}
	return all
}

// Latest returns the latest night of each stream in a spool. Of one that has not ended it knows only the jobs, and Message says so.
func Latest(fsys afero.Fs, spool string) (nights []*Result, err error) {
	names, _ := durable.FS{Fs: fsys}.Names(filepath.Join(spool, streamsFolder)) // a spool may have none, or be a file
	for _, name := range names {
		j, err := latestJournal(fsys, filepath.Join(spool, streamsFolder, name))
		if err != nil {
			return nil, err
		}
		if j == nil {
			continue
		}
		night := &Result{Stream: name}
		data, err := afero.ReadFile(fsys, filepath.Join(j.dir, runs.ResultFile))
		if errors.Is(err, fs.ErrNotExist) {
			err = j.soFar(night)
		} else if err == nil {
			err = checkFormat(j.dir, json.Unmarshal(data, night), journalFormat)
		}
		if err != nil {
			return nil, err
		}
		night.Spool, nights = j.dir, append(nights, night)
		if data, err := afero.ReadFile(fsys, filepath.Join(j.dir, "..", refusalFile)); err == nil {
			refused := &Result{Stream: name, ExitCode: runner.ExitJCLError}
			_ = json.Unmarshal(data, refused) // it is a refusal whatever it says
			nights = append(nights, refused)
		}
	}
	return nights, nil
}

func (j *journal) soFar(night *Result) error {
	night.ExitCode, night.Started = runner.ExitAbend, j.header.Started
	night.Message = "the stream has no result: it is still running, or was killed"
	for _, name := range j.header.Jobs {
		job, err := j.read(name)
		if err != nil {
			return err
		}
		if job == nil {
			night.Jobs = append(night.Jobs, JobResult{Name: name, Status: NotRun, Message: "its stream has not come to it"})
		}
	}
	return nil
}

// Tally says in words how many jobs have each status.
func (r *Result) Tally() string {
	tally := fmt.Sprintf("%s of %s passed", words.Number(r.Count(Passed)), words.Count(len(r.Jobs), "job"))
	if failed := r.Count(Failed); failed > 0 {
		tally += ", " + words.Number(failed) + " failed"
	}
	if left := r.Count(NotRun); left > 0 {
		tally += ", " + words.Number(left) + " did not run"
	}
	return tally
}

// Met returns how many expectations were met and how many there are, of the steps and of the stream.
func (r *Result) Met() (met, all int) {
	count := func(expectation runner.Expectation) {
		all++
		if expectation.Met {
			met++
		}
	}
	for _, job := range r.Jobs {
		for _, step := range cmp.Or(job.Result, &runner.Result{}).Steps {
			for _, expectation := range step.Expectations {
				count(expectation)
			}
		}
	}
	for _, expectation := range r.Expectations {
		count(expectation.Expectation)
	}
	return met, all
}
