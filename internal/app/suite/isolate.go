package suite

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/ddmap"
	"github.com/jobrun-project/jobrun/internal/programs"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/overlay"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// The sizes up to which files are copied for a deck's own programs: any file, and one that they name.
const (
	copyLimit      = 1 << 20
	namedCopyLimit = 256 << 20
)

// isolated returns the options under which deck changes nothing but the overlay.
func isolated(deck *jobs.Deck, files *overlay.FS, hidden []string, options Options) (run runner.Options, err error) {
	run = options.Run
	run.FS, run.Spool = files, filepath.Join(deck.Dir, "spool")
	if options.Update {
		run.Golden = afero.NewOsFs()
	}
	// With no earlier runs in sight, the run number is always the same.
	// A folder must be hidden before what is in it.
	for _, path := range slices.Sorted(slices.Values(append(hidden, run.Spool))) {
		if err := files.Hide(path); err != nil {
			return run, err
		}
	}
	return run, nil
}

func inFolder(deck *jobs.Deck, path string) string {
	if !filepath.IsAbs(path) {
		path, _ = filepath.Abs(filepath.Join(deck.Dir, path)) // the deck was read from there
	}
	return filepath.Clean(path)
}

// leftovers returns the files in which a real run would have left its output, by what the deck says.
func (e *earlierRuns) leftovers() (paths []string) {
	deck, datasets := e.deck, e.datasets
	// What the deck adds to may be the user's input, unless the deck has run.
	_, err := os.Stat(filepath.Join(inFolder(deck, deck.Spool), deck.Name))
	hasRun := err == nil
	setting := ddmap.Options{Deck: deck, Steps: deck.Steps, Catalog: inFolder(deck, deck.Catalog)}.Planned(programs.Finder{Deck: deck}.Plan)
	for _, part := range setting.Products() {
		switch {
		case part.Dataset.Relative:
		case part.Source == jobs.DSN && e.isInput(runs.Product{Kind: runs.Dataset, Name: part.Dataset.Name}):
		case part.Source == jobs.Path && e.isInput(runs.Product{Kind: runs.Path, Name: part.Path}):
		case part.Disp.Status == jobs.Mod && (!hasRun || part.Disp.Normal != jobs.Catalog):
		case part.Source == jobs.DSN:
			paths = append(paths, datasets.Files(part.Dataset.Name)...)
		default:
			if info, err := os.Stat(inFolder(deck, part.Path)); err == nil && info.Mode().IsRegular() {
				paths = append(paths, inFolder(deck, part.Path))
			}
		}
	}
	if !hasRun {
		return paths
	}
	for _, group := range runner.DefinedGroups(deck, runner.Options{}) {
		if e.isInput(runs.Product{Kind: runs.Dataset, Name: group}) {
			continue
		}
		generations, _ := datasets.Names(group + ".G%%%%V%%") // the job reports a catalog that cannot be read
		for _, name := range append(generations, catalog.Name{Dataset: group}) {
			paths = append(paths, datasets.Files(name.Dataset)...)
		}
	}
	return paths
}

// stepTexts joins the parms and the in-stream data of a deck.
func stepTexts(deck *jobs.Deck) string {
	var texts []string
	for _, step := range deck.Steps {
		texts = append(texts, step.Parm)
		for _, dd := range step.DDs {
			for _, part := range dd.Parts {
				texts = append(texts, part.Data)
			}
		}
	}
	return strings.Join(texts, "\n")
}

// exposeToPrograms returns the folder in which the deck's commands and COBOL programs run, or "" if it has none.
func exposeToPrograms(deck *jobs.Deck, files *overlay.FS) (string, error) {
	var arguments, sources []string
	for name, program := range deck.Programs {
		// A program outside the mirror stays where it is, among the files that it needs.
		if program.COBOL != "" {
			program.COBOL = inFolder(deck, program.COBOL)
			sources = append(sources, program.COBOL)
		} else if len(program.Command) > 0 {
			arguments, sources = append(arguments, program.Command[1:]...), append(sources, program.Command...)
			if leavesFolder(program.Command[0]) {
				program.Command = append([]string{inFolder(deck, program.Command[0])}, program.Command[1:]...)
			}
		}
		deck.Programs[name] = program
	}
	if len(sources) == 0 {
		return "", nil
	}
	mentions := strings.Join(append(smallFiles(deck, sources), stepTexts(deck), strings.Join(arguments, "\n")), "\n")
	copied := func(name string, size int64) bool {
		return size <= copyLimit || size <= namedCopyLimit && strings.Contains(mentions, name)
	}
	var err error
	for _, word := range arguments {
		if path := inFolder(deck, word); leavesFolder(word) {
			// A script needs what lies beside it, but a folder above the deck's may hold any amount.
			above := strings.HasPrefix(inFolder(deck, "."), filepath.Dir(path))
			err = errors.Join(err, files.Expose(filepath.Dir(path), !above, copied), files.Expose(path, true, copied))
		}
	}
	return files.Mirror(inFolder(deck, ".")), errors.Join(err, files.Expose(deck.Dir, true, copied))
}

func leavesFolder(word string) bool { return strings.HasPrefix(filepath.ToSlash(word), "../") }

// smallFiles returns the contents of those words that name a script or a source.
func smallFiles(deck *jobs.Deck, words []string) (texts []string) {
	for _, word := range words {
		if info, err := os.Stat(inFolder(deck, word)); err == nil && info.Mode().IsRegular() && info.Size() <= copyLimit {
			text, _ := os.ReadFile(inFolder(deck, word)) // one that cannot be read cannot run
			texts = append(texts, string(text))
		}
	}
	return texts
}
