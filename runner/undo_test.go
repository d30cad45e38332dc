package runner_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
	"github.com/jobrun-project/jobrun/utilities"
)

func store(step *utilities.Step, name, text string) error {
	file, err := step.System.Store().Create(name)
	if err != nil {
		return err
	}
	_, err = io.WriteString(file, text)
	return errors.Join(err, file.Commit())
}

// A folder that appears in the place of a file makes its rename fail, after the renames of the files before it.
func TestAFailedRenameUndoesThoseBeforeIt(t *testing.T) {
	const deck = "[[step]]\nname = 'A'\npgm = 'MINE'\ndd = { OLD = 'old', FRESH = 'fresh', LAST = 'last' }\n"
	const base, lob = "catalog/program-files/db/base", "catalog/program-files/db/lob"
	for _, test := range []struct{ name, blocked, want string }{
		{"nothing fails", "", "new"},
		{"the last path fails", "last", "old"},
		{"the last stored file fails", lob, "old"},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			err := errors.Join(os.MkdirAll(filepath.Dir(base), 0o777), os.WriteFile(base, []byte("old"), 0o666),
				os.WriteFile("old", []byte("old"), 0o666), os.WriteFile("deck.toml", []byte(deck), 0o666))
			loaded, loadErr := jobs.Load(afero.NewOsFs(), "deck.toml", jobs.Options{})
			if err = errors.Join(err, loadErr); err != nil {
				t.Fatal(err)
			}
			program := utilities.Func(func(_ context.Context, step *utilities.Step) (int, error) {
				for _, dd := range []string{"OLD", "FRESH", "LAST"} {
					if out, err := step.CreateBytes(dd); err == nil { // an error of a DD ends the step
						_, _ = io.WriteString(out, "new")
					}
				}
				err := errors.Join(store(step, "db/base", "new"), store(step, "db/lob", "new"))
				if test.blocked != "" {
					err = errors.Join(err, os.MkdirAll(filepath.Join(test.blocked, "inner"), 0o777))
				}
				return 0, err
			})
			result, err := runner.Run(t.Context(), loaded, runner.Options{Programs: map[string]utilities.Program{"MINE": program}})
			if err != nil || (result.Outcome == runner.Abend) != (test.blocked != "") {
				t.Fatalf("the job ended with %s: %s, %v", result.Summary(), result.Message, err)
			}
			for _, path := range []string{"old", base} {
				if got, _ := os.ReadFile(path); string(got) != test.want {
					t.Errorf("%s holds %q, want %q", path, got, test.want)
				}
			}
			if _, err := os.Stat("fresh"); (err == nil) != (test.blocked == "") {
				t.Errorf("fresh: %v", err)
			}
			beside, _ := filepath.Glob(".jobrun-*")
			inCatalog, _ := filepath.Glob("catalog/.jobrun/before/*")
			if len(beside)+len(inCatalog) > 0 {
				t.Errorf("%q and %q are left", beside, inCatalog)
			}
		})
	}
}
