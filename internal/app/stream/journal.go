package stream

// The journal of a night is the folder SPOOL/.streams/NAME/J0000001, which --resume and --only go on writing:
//
//	night.json       the header: the jobs, the round, and what was cataloged first
//	POST.job.jsonl   a line for the start of the job's latest attempt, one for each step as it ends, and one for its end
//	result.json      the result, once no job is running
//
// Each job has its own file, so jobs on several machines need no more than the spool to share.

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/runner"
)

const (
	journalFormat = 1
	streamsFolder = ".streams"
	// refusalFile lies beside the journals from when a stream is refused until it next runs.
	refusalFile = "refused.json"
	headerFile  = "night.json"
)

type header struct {
	Format  int       `json:"format"`
	Started time.Time `json:"started"`
	// Seconds adds up the rounds that came to an end.
	Seconds float64 `json:"seconds,omitempty"`
	// Round counts the commands that have worked on the night.
	Round int      `json:"round"`
	Jobs  []string `json:"jobs"`
	// Waits has the jobs of this round, each with those of this round that must pass first.
	Waits map[string][]string `json:"waits"`
	// Afresh says that they run from their first step, whatever they did before.
	Afresh bool `json:"afresh,omitempty"`
	// Seeded has the fingerprint of the file of each [[dataset]] that was cataloged, and Kept those that were there.
	Seeded   map[string]string `json:"seeded"`
	Kept     []string          `json:"kept,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
	// Members has the version in which the night found each member that it has an expectation on; "" if it was absent.
	Members map[string]string `json:"members,omitempty"`
}

// record is the latest attempt at a job. Each line of its file sets some of the fields.
type record struct {
	Format     int         `json:"format,omitempty"`
	Job        string      `json:"job,omitempty"`
	Round      int         `json:"round,omitempty"`
	Attempt    int         `json:"attempt,omitempty"`
	Started    time.Time   `json:"started,omitzero"`
	Definition *definition `json:"definition,omitempty"`
	Changes    []string    `json:"changes,omitempty"`
	// Place is that of a listed job in the stream of its round, from 1.
	Place int `json:"place,omitempty"`
	// Incidental are in Before only because the job might have used anything.
	Incidental []string `json:"incidental,omitempty"`
	Before     snapshot `json:"before,omitempty"`
	// Carried is how many of Steps ran in earlier attempts, whose output is in Spools.
	Carried  int      `json:"carried,omitempty"`
	Spools   []string `json:"spools,omitempty"`
	Warnings []string `json:"warnings,omitempty"`

	Steps []endedStep `json:"steps,omitempty"`

	Result    *runner.Result `json:"result,omitempty"`
	Seconds   float64        `json:"seconds,omitempty"`
	After     snapshot       `json:"after,omitempty"`
	Cancelled bool           `json:"cancelled,omitempty"`

	// Children are the jobs that it brought about through the internal reader, once they have all ended.
	Children []string `json:"children,omitempty"`
	Parent   string   `json:"parent,omitempty"`
}

type endedStep struct {
	runner.StepResult
	// Run is the folder of its output, below that of the job in the spool.
	Run string `json:"run"`
	// Submitted are the files there that it wrote to the internal reader.
	Submitted []string `json:"submitted,omitempty"`
}

func (r *record) passed() bool { return r != nil && r.Result != nil && r.Result.ExitCode == 0 }

type journal struct {
	files  durable.FS
	dir    string
	header header
}

// latestJournal returns nil if the stream has never run.
func latestJournal(fsys afero.Fs, streamDir string) (*journal, error) {
	numbers, err := runs.Numbers(fsys, streamDir)
	if len(numbers) == 0 {
		return nil, err
	}
	j := &journal{files: durable.FS{Fs: fsys}, dir: filepath.Join(streamDir, runs.ID(numbers[0]))}
	if err = j.readHeader(); errors.Is(err, fs.ErrNotExist) { // it was killed before it did anything
		return nil, nil
	}
	return j, err
}

func newJournal(fsys afero.Fs, streamDir string) (*journal, error) {
	numbers, err := runs.Numbers(fsys, streamDir)
	j := &journal{files: durable.FS{Fs: fsys}, dir: filepath.Join(streamDir, runs.ID(append(numbers, 0)[0]+1))}
	j.header = header{Format: journalFormat, Started: time.Now(), Seeded: map[string]string{}}
	return j, cmp.Or(err, j.files.MakeFolder(j.dir))
}

func (j *journal) readHeader() error {
	path := filepath.Join(j.dir, headerFile)
	data, err := afero.ReadFile(j.files, path)
	if err != nil {
		return err
	}
	j.header = header{Seeded: map[string]string{}}
	err = json.Unmarshal(data, &j.header)
	return checkFormat(path, err, j.header.Format)
}

func checkFormat(path string, err error, format int) error {
	switch {
	case format > journalFormat:
		return fmt.Errorf("%s has format %d, and this jobrun knows format %d; use a newer jobrun", path, format, journalFormat)
	case err != nil || format < 1:
		return fmt.Errorf("%s is damaged (%w), so what has run is not known; run the stream from its start", path, cmp.Or(err, errors.New("it has no format")))
	}
	return nil
}

func (j *journal) saveHeader() error { return save(j, headerFile, j.header) }

func save[T any](j *journal, name string, value T) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	path := filepath.Join(j.dir, name)
	_ = j.files.Remove(path + ".new") // of a writer that was killed
	return j.files.WriteFile(path, path+".new", append(text, '\n'))
}

func recordFile(job string) string { return job + ".job.jsonl" }

func (j *journal) lockPath(job string) string { return filepath.Join(j.dir, job+".lock") }

// read returns nil for a job that has not started. A last line that is cut short was never written.
func (j *journal) read(job string) (*record, error) {
	path := filepath.Join(j.dir, recordFile(job))
	data, err := afero.ReadFile(j.files, path)
	if err != nil {
		return nil, durable.IgnoreAbsent(err)
	}
	r := &record{}
	for line := range bytes.Lines(data[:bytes.LastIndexByte(data, '\n')+1]) {
		steps := r.Steps
		r.Steps = nil
		err = cmp.Or(err, json.Unmarshal(line, r))
		r.Steps = append(steps, r.Steps...)
	}
	return r, checkFormat(path, err, r.Format)
}

// extend adds a line to the file of a job.
func (j *journal) extend(job string, more record) error {
	text, err := json.Marshal(more)
	if err != nil {
		return err
	}
	file, err := j.files.OpenFile(filepath.Join(j.dir, recordFile(job)), os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = file.Write(append(text, '\n'))
	return cmp.Or(err, j.files.Finish(file))
}

// family returns the record of a job, and those of the jobs that it submitted. It is empty for one that has not started.
func (j *journal) family(job string) (family, error) {
	first, err := j.read(job)
	if first == nil || err != nil {
		return nil, err
	}
	all := family{first}
	for _, name := range first.Children {
		child, err := j.read(name)
		if err != nil {
			return nil, err
		}
		if child != nil {
			all = append(all, child)
		}
	}
	return all, nil
}

type family []*record

// unfinished reports whether the jobs that the first submitted have yet to end.
func (f family) unfinished() bool {
	return len(f) > 0 && f[0].passed() && len(f[0].submitted()) > 0 && len(f[0].Children) == 0
}

func (f family) passed() bool {
	for _, r := range f {
		if !r.passed() {
			return false
		}
	}
	return len(f) > 0 && !f.unfinished()
}

// settled reports whether the jobs came to an end of their own in a round.
func (f family) settled(round int) bool {
	for _, r := range f {
		if !r.passed() {
			return r.Round == round && r.Result != nil && !r.Cancelled
		}
	}
	return f.passed()
}

// submitted returns the files that the job wrote to the internal reader, below its folder in the spool.
func (r *record) submitted() (files []string) {
	for _, step := range r.Steps {
		for _, file := range step.Submitted {
			files = append(files, filepath.Join(step.Run, file))
		}
	}
	return files
}
