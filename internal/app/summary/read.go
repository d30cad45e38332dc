package summary

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/internal/text/textfile"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/runner"
)

// maxFileSize keeps a dataset that was named by mistake out of memory.
const maxFileSize = 64 << 20

// Options says which runs count.
type Options struct {
	// All takes every run of a job, and not only the latest.
	All bool
	// Expected names jobs that fail if they have no run. A spool may then be empty or absent.
	Expected []string
}

// Read sums up the runs at paths. Each is a spool, a job's folder, a run's folder, or a file that holds a result.
func Read(fsys afero.Fs, paths []string, options Options) (Summary, error) {
	c := collector{fs: fsys, all: options.All, shown: map[string]bool{}}
	for _, path := range paths {
		found, err := c.add(filepath.Clean(path))
		if err != nil {
			return Summary{}, err
		}
		hasStreams, err := c.addStreams(filepath.Clean(path))
		if err != nil {
			return Summary{}, err
		}
		if !found && !hasStreams && len(options.Expected) == 0 {
			return Summary{}, nothingIn(fsys, path)
		}
	}
	ran := map[string]bool{}
	for _, row := range c.rows {
		ran[row.Job] = true
	}
	for _, job := range options.Expected {
		if !ran[job] {
			ran[job] = true
			c.rows = append(c.rows, Row{Job: job, Status: NotRun, Message: "it was never started, or its deck or command line was refused"})
		}
	}
	earlier := 0
	for _, shown := range c.shown {
		if !shown {
			earlier++
		}
	}
	return summarize(c.rows, earlier), nil
}

func nothingIn(fsys afero.Fs, path string) error {
	if there, _ := afero.Exists(fsys, path); !there {
		return fmt.Errorf("there is no folder %s; name the spool that the jobs wrote to", path)
	}
	inner := filepath.Join(path, "spool")
	if there, _ := afero.DirExists(fsys, inner); there {
		return fmt.Errorf("%s holds no runs of jobs. Did you mean %q?", path, "jobrun summary "+inner)
	}
	return fmt.Errorf("%s holds no runs of jobs; a spool has a folder such as PAYROLL/%s for each", path, runs.ID(1))
}

type collector struct {
	fs   afero.Fs
	all  bool
	rows []Row
	// shown has every result met, by its absolute path, so that one named twice counts once.
	shown map[string]bool
}

func (c *collector) add(path string) (found bool, err error) {
	info, err := c.fs.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, err
	case !info.IsDir() && c.addSavedStream(path):
		return true, nil
	case !info.IsDir():
		c.show(path, path, strings.ToUpper(strings.TrimSuffix(info.Name(), filepath.Ext(path))))
		return true, nil
	}
	entries, err := afero.ReadDir(c.fs, path)
	if err != nil {
		return false, err
	}
	for _, entry := range entries {
		jobDir := filepath.Join(path, entry.Name())
		if isDir, _ := afero.DirExists(c.fs, jobDir); isDir && !strings.HasPrefix(entry.Name(), ".") {
			isJob, err := c.addJob(jobDir)
			if err != nil {
				return false, err
			}
			found = found || isJob
		}
	}
	if found {
		return true, nil
	}
	if found, err = c.addJob(path); found || err != nil {
		return found, err
	}
	_, found = runs.Number(filepath.Base(absolute(path)))
	if found {
		c.addRun(path)
	}
	return found, nil
}

func (c *collector) addJob(dir string) (found bool, err error) {
	numbers, err := runs.Numbers(c.fs, dir)
	for i, number := range numbers {
		run := filepath.Join(dir, runs.ID(number))
		if key := absolute(filepath.Join(run, runs.ResultFile)); i == 0 || c.all {
			c.addRun(run)
		} else if !c.shown[key] {
			c.shown[key] = false
		}
	}
	if len(numbers) > 1 && !c.all {
		c.noteNamesakes(dir, numbers)
	}
	return len(numbers) > 0, err
}

func (c *collector) addRun(dir string) {
	c.show(dir, filepath.Join(dir, runs.ResultFile), filepath.Base(filepath.Dir(absolute(dir))))
}

// show adds the row for the result in file. job is the name to go by if the result gives none.
func (c *collector) show(path, file, job string) {
	key := absolute(file)
	if c.shown[key] {
		return
	}
	c.shown[key] = true
	var row Row
	switch result, err := ReadResult(c.fs, file); {
	case errors.Is(err, fs.ErrNotExist):
		row = Row{Status: Unfinished, Message: "it is still running, or was killed or lost its machine; job.log shows how far it came"}
	case err != nil:
		row = Row{Status: Unreadable, Message: err.Error()}
	default:
		row = rowOf(result)
		if row.Status == Passed && c.deckIsNewer(result, file) {
			row.Caveats = append(row.Caveats, result.Deck+" has been changed since this run")
		}
	}
	row.Job, row.Path = cmp.Or(row.Job, job), path
	c.rows = append(c.rows, row)
}

func absolute(path string) string {
	whole, _ := filepath.Abs(path)
	return cmp.Or(whole, path)
}

func readText(fsys afero.Fs, path string) (string, error) {
	if info, err := fsys.Stat(path); err == nil && info.Size() > maxFileSize {
		return "", fmt.Errorf("%s has %s; the limit is %s", path, words.Count(info.Size(), "byte"), words.Number(maxFileSize))
	}
	data, err := afero.ReadFile(fsys, path)
	if err != nil {
		return "", err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// ReadResult reads the result of a job from a file, and refuses anything else.
func ReadResult(fsys afero.Fs, path string) (*runner.Result, error) {
	text, err := readText(fsys, path)
	if err != nil {
		return nil, err
	}
	const absent = -1
	result := &runner.Result{ExitCode: absent}
	switch err = json.Unmarshal([]byte(text), result); {
	case err != nil:
	case result.ExitCode == absent:
		err = errors.New("it has no exit_code")
	case !slices.Contains([]runner.Outcome{runner.RC, runner.Abend, runner.JCLError}, result.Outcome):
		err = fmt.Errorf("the outcome %q is unknown; a newer jobrun may have written it", result.Outcome)
	case (result.Outcome == runner.RC) != (result.RC != nil):
		err = errors.New("its rc does not fit its outcome")
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not the result of a job: %w", path, err)
	}
	return result, nil
}

// ReadNames reads a list of jobs: one name a line, among blank lines and comments that begin with "# ".
func ReadNames(fsys afero.Fs, path string) ([]string, error) {
	text, err := readText(fsys, path)
	if err != nil {
		return nil, err
	}
	var names []string
	for i, line := range strings.Split(text, "\n") {
		// A lone # begins a comment; a job's name may begin with one.
		switch fields := strings.Fields(line); {
		case len(fields) == 0 || strings.Trim(fields[0], "#") == "":
		case len(fields) == 1 || fields[1] == "#":
			names = append(names, strings.ToUpper(fields[0]))
		default:
			return nil, fmt.Errorf("%s:%d: write one job's name a line, and begin a comment with \"# \"", path, i+1)
		}
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s names no job; write one name a line", path)
	}
	return names, nil
}
