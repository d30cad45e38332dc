package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/jobrun-project/jobrun/internal/app/suite"
	"github.com/jobrun-project/jobrun/internal/dev/corpus"
	"github.com/jobrun-project/jobrun/runner"
)

// copyExamples puts the examples into dir, without what someone's runs have left among them.
func copyExamples(t *testing.T, from, dir string) {
	t.Helper()
	err := fs.WalkDir(os.DirFS(from), "examples", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{"spool", "catalog", "out"}, entry.Name()):
			return fs.SkipDir
		case entry.IsDir():
			return os.MkdirAll(filepath.Join(dir, path), 0o777)
		}
		data, err := os.ReadFile(filepath.Join(from, path))
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(dir, path), data, 0o777) // some are scripts
	})
	if err != nil {
		t.Fatal(err)
	}
}

// jobrunIn runs the binary in dir, and returns what it printed and its exit code.
func jobrunIn(dir string, environ []string, args ...string) (string, int) {
	command := exec.Command("jobrun", args...)
	command.Dir, command.Env = dir, append(os.Environ(), environ...)
	output, _ := command.CombinedOutput() // the exit code says it
	return string(output), command.ProcessState.ExitCode()
}

func TestExamples(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	copyExamples(t, checkout, dir)
	library := filepath.Join(dir, "libjobrun.so")
	environ := []string{"JOBRUN_LIBRARY=" + library, "XDG_CACHE_HOME=" + dir}
	buildLibrary := sync.OnceValues(exec.Command("go", "build", "-buildmode=c-shared", "-ldflags=-s -w", "-o", library, "../libjobrun").CombinedOutput)
	needCOBOL := func(t *testing.T) {
		corpus.Tool(t, "cobc", "gnucobol3")
		if output, err := buildLibrary(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
	}

	t.Run("as a suite", func(t *testing.T) {
		needCOBOL(t)
		if output, code := jobrunIn(dir, environ, "test", "--no-skip", "examples"); code != 0 || strings.Contains(output, "return codes alone") {
			t.Errorf("ended with %d:\n%s", code, output)
		}
	})
	decks, err := suite.Find([]string{dir})
	if err != nil || len(decks) == 0 {
		t.Fatalf("found %d decks: %v", len(decks), err)
	}
	for _, deck := range decks {
		name := filepath.ToSlash(deck[len(dir)+1:])
		t.Run(name, func(t *testing.T) {
			if strings.Contains(readText(t, deck), "cobol =") {
				needCOBOL(t)
			}
			if output, code := jobrunIn(dir, environ, "check", name); code != 0 {
				t.Errorf("check ended with %d:\n%s", code, output)
			}
			want := 0
			if strings.HasPrefix(name, "examples/failures/") {
				want = runner.ExitAbend
			}
			for range 2 {
				if output, code := jobrunIn(dir, environ, name); code != want || regexp.MustCompile(`expectation.* failed`).MatchString(output) {
					t.Fatalf("ended with %d, want %d:\n%s", code, want, output)
				}
			}
		})
	}
}
