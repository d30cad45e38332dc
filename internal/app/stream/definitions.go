package stream

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/layout/copybook"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/jobs"
)

// A job is made of files that no DD of it names: JCL, procedures, scripts, sources and copybooks. An earlier job may write
// one of them, and is then waited for. All JCL is read before the first job runs, so a job whose JCL has changed by its
// turn is refused, and --resume reads it anew.

// textsOf returns the files that a deck was read from, each with the first step that needs it.
func textsOf(deck *jobs.Deck) map[string]int {
	texts := map[string]int{}
	for i, step := range slices.Backward(deck.Steps) {
		texts[step.Position.File] = i
		for _, dd := range step.DDs {
			for _, part := range dd.Parts {
				texts[part.Position.File] = i
			}
		}
	}
	texts[deck.File] = 0
	return texts
}

// noteTexts hashes what the jobs have just been read from.
func (n *Night) noteTexts(fsys afero.Fs) {
	n.loaded = map[string]string{}
	for _, listed := range n.Jobs {
		for path := range textsOf(listed.Deck) {
			if _, noted := n.loaded[path]; noted {
				continue
			}
			n.loaded[path] = ""
			if text, err := afero.ReadFile(fsys, path); err == nil { // a built-in procedure has no file
				n.loaded[path] = fmt.Sprintf("%x", sha256.Sum256(text))
			}
		}
	}
}

// staleText refuses a deck that would no longer be read as it was.
func (r *run) staleText(ctx context.Context, deck *jobs.Deck) error {
	for _, path := range slices.Sorted(maps.Keys(textsOf(deck))) {
		if r.loaded[path] == "" {
			continue
		}
		if now := r.digests.ofFile(ctx, path, path, false); len(now) == 0 || now[0].SHA256 != r.loaded[path] && ctx.Err() == nil {
			return fmt.Errorf("%s has changed since the stream was started, so the job is not run as it was read; --resume reads it again", path)
		}
	}
	return nil
}

// changedDefinitions returns a use of each file that a job is made of and that an earlier job may change.
func (n *Night) changedDefinitions(job graph.Job, forecast *graph.Forecast) (uses []graph.Use) {
	deck := job.Deck
	note := func(step int, resource graph.Resource) {
		if forecast.Hides(resource) {
			uses = append(uses, graph.Use{Resource: resource, Step: step, Position: deck.Steps[step].Position, Access: host.Reads})
		}
	}
	texts := textsOf(deck)
	for _, path := range slices.Sorted(maps.Keys(texts)) {
		if n.loaded[path] != "" {
			note(texts[path], forecast.ResourceAt(path))
		}
	}
	for i := range deck.Steps {
		step := &deck.Steps[i]
		program := deck.Programs[step.Program]
		for _, path := range slices.Concat(namedFiles(program), copybooksOf(step)) {
			note(i, graph.FileOf(deck.Dir, path))
		}
		for _, path := range job.Sources[step.Name] {
			note(i, forecast.ResourceAt(path))
		}
	}
	return uses
}

// programFiles returns those of a step's program that are there, and its copybooks.
func (n *Night) programFiles(deck *jobs.Deck, step *jobs.Step) []string {
	paths := slices.DeleteFunc(namedFiles(deck.Programs[step.Program]), func(path string) bool {
		info, err := n.fs.Stat(graph.FileOf(deck.Dir, path).Name)
		return err != nil || !info.Mode().IsRegular()
	})
	return append(paths, copybooksOf(step)...)
}

// scriptExtensions tell a script among a command's arguments from data, which the command may well write.
var scriptExtensions = strings.Fields(".sh .bash .ksh .py .pl .rb .js .mjs .php .lua .awk .sed .r .rex .rexx .jar .sql .ps1 .bat .cmd")

// namedFiles returns the words of a program's entry that may name its code: a source, a command, its first argument, and any script.
func namedFiles(program jobs.Program) (paths []string) {
	if program.COBOL != "" {
		paths = append(paths, program.COBOL)
	}
	leading := min(len(program.Command), 2)
	paths = append(paths, program.Command[:leading]...)
	for word := range strings.FieldsSeq(strings.Join(program.Command[leading:], " ")) {
		word = strings.Trim(word, `'";`)
		if slices.Contains(scriptExtensions, strings.ToLower(filepath.Ext(word))) {
			paths = append(paths, word)
		}
	}
	return paths
}

func copybooksOf(step *jobs.Step) (paths []string) {
	for _, dd := range step.DDs {
		if layout := dd.Parts[0].Layout; layout != nil && layout.Copybook != "" {
			path, _ := copybook.SplitPath(layout.Copybook)
			paths = append(paths, path)
		}
	}
	return paths
}
