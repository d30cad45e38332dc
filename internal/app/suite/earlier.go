package suite

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/origin"
	"github.com/jobrun-project/jobrun/internal/store/overlay"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/jobs"
)

// earlierRuns is what real runs of a deck have written. The data's own marks say so and, where it has none, the spool.
type earlierRuns struct {
	deck     *jobs.Deck
	uses     []graph.Use
	inputs   []string // what the user has said is to be taken as it is
	datasets *catalog.Catalog
	writer   origin.Writer
	marks    map[runs.Product]origin.Mark // of the catalog

	made    []runs.Product        // wholly their work, and so hidden from a test
	within  []runs.Product        // theirs too, but part of another entry: a cluster's records, an index, a path or an alias
	changed map[runs.Product]bool // the user's own, which they added to or rewrote, by keyOf
}

// readEarlierRuns looks at the jobs of a stream, or with no stream at one deck. They share a catalog.
// What the stream has left by other jobs than these counts as the work of the first.
func readEarlierRuns(stream string, inputs []string, decks ...*jobs.Deck) (histories []*earlierRuns, err error) {
	fsys, folder := afero.NewOsFs(), inFolder(decks[0], decks[0].Catalog)
	marks, err := origin.In(fsys, folder).All()
	if err != nil {
		return nil, fmt.Errorf("cannot tell what real runs have left: %w", err)
	}
	for _, deck := range decks {
		for _, input := range deck.Inputs {
			inputs = append(slices.Clip(inputs), input, inFolder(deck, input))
		}
	}
	for _, deck := range decks {
		e := &earlierRuns{
			deck: deck, writer: origin.WriterOf(deck).Within(stream), uses: graph.Survey(fsys, folder, deck).Uses, inputs: inputs,
			datasets: catalog.Open(fsys, folder, catalog.Options{}), marks: marks, changed: map[runs.Product]bool{},
		}
		if err := e.read(); err != nil {
			return nil, fmt.Errorf("cannot tell what real runs of job %s have left: %w", deck.Name, err)
		}
		histories, stream = append(histories, e), ""
	}
	return histories, nil
}

func (e *earlierRuns) read() error {
	whole, err := e.written()
	for _, product := range slices.SortedFunc(maps.Keys(whole), runs.Compare) {
		switch files := filesOf(e.deck, product); {
		case !slices.ContainsFunc(files, exists), e.isInput(product):
		case product.Kind == runs.Records || whole[product] && product.Kind == runs.Dataset && isDependent(e.datasets, product.Name):
			e.within = append(e.within, product)
		case !whole[product] && whole[runs.Product{Kind: runs.Records, Name: product.Name}]:
		case whole[product]:
			e.made = append(e.made, product)
		default:
			e.changed[e.keyOf(product)] = true
		}
	}
	return err
}

// written returns the products of the job, and for each whether it made all of it. Paths that have a mark cannot be
// listed, and are left to conceal and hasChanged.
func (e *earlierRuns) written() (map[runs.Product]bool, error) {
	whole, err := spooled(e.deck)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(whole, func(product runs.Product, _ bool) bool { return e.markOf(product).Known() })
	for product, mark := range e.marks {
		if made, changed := mark.By(e.writer); made || changed {
			whole[product] = made
		}
	}
	// A load needs its file to be absent, whoever left it, unless the deck tests that very failure.
	named := map[graph.Resource]bool{}
	for _, use := range e.uses {
		step := &e.deck.Steps[use.Step]
		toFail := step.Expect.Abend != "" || step.Expect.RC != nil && *step.Expect.RC > 0
		if use.Kind == graph.Stored && !named[use.Resource] && use.Access == host.Writes && step.Program == "ADALOD" && !toFail {
			whole[runs.Product{Kind: runs.Stored, Name: use.Name}] = true
		}
		named[use.Resource] = true
	}
	return whole, nil
}

func (e *earlierRuns) markOf(product runs.Product) origin.Mark {
	if product.Kind == runs.Path {
		return origin.OfFile(inFolder(e.deck, product.Name))
	}
	return e.marks[nameOf(product)]
}

// keyOf names a product alike for all decks.
func (e *earlierRuns) keyOf(product runs.Product) runs.Product {
	if product.Kind == runs.Path {
		product.Name = graph.FileOf(e.deck.Dir, product.Name).Name
	}
	return nameOf(product)
}

func (e *earlierRuns) hasChanged(key runs.Product, mark origin.Mark) bool {
	_, changed := mark.By(e.writer)
	return e.changed[key] || changed && key.Kind == runs.Path
}

// isInput reports whether the user has named a product, or its folder, library or group, as an input.
func (e *earlierRuns) isInput(product runs.Product) bool {
	return slices.ContainsFunc(e.inputs, func(input string) bool {
		if product.Kind == runs.Path {
			way, err := filepath.Rel(graph.FileOf(e.deck.Dir, input).Name, e.keyOf(product).Name)
			return err == nil && filepath.IsLocal(way)
		}
		dataset, _, _ := strings.Cut(product.Name, "(")
		return strings.EqualFold(input, product.Name) || strings.EqualFold(input, graph.DatasetOf(dataset).Name)
	})
}

func (e *earlierRuns) remedy(product runs.Product) string {
	if e.deck.FromJCL {
		return fmt.Sprintf("to take it as it is, add --input '%s'", product.Name)
	}
	return fmt.Sprintf("to take it as it is, put inputs = [%q] at the top of the deck", product.Name)
}

func (e *earlierRuns) isCluster(product runs.Product) bool {
	entry, _ := e.datasets.Find(catalog.Name{Dataset: product.Name}) // the job reports a label that cannot be read
	return product.Kind == runs.Dataset && entry != nil && entry.Sphere != nil
}

// conceal has files hide every file that is marked as made by one of the jobs, when it is first named.
func conceal(files *overlay.FS, histories ...*earlierRuns) {
	files.Conceal(func(path string) bool {
		mark, product := origin.OfFile(path), runs.Product{Kind: runs.Path, Name: path}
		for _, e := range histories {
			if made, _ := mark.By(e.writer); made && !e.isInput(product) {
				if way, err := filepath.Rel(inFolder(e.deck, "."), path); err == nil {
					product.Name = way
				}
				e.made = append(e.made, product)
				return true
			}
		}
		return false
	})
}

// isDependent reports whether the label of another entry defines a name, so that hiding its own would leave half of it.
func isDependent(datasets *catalog.Catalog, name string) bool {
	entry, _ := datasets.Find(catalog.Name{Dataset: name}) // the job reports a label that cannot be read
	return entry != nil && entry.Owner != ""
}

// takeOut removes from the overlay's catalog the products that are part of an entry which stays in sight.
func takeOut(ctx context.Context, files *overlay.FS, folder string, products []runs.Product) error {
	datasets := catalog.Open(files, folder, catalog.Options{})
	defer datasets.Close()
	for _, product := range products {
		var err error
		switch entry, _ := datasets.Find(catalog.Name{Dataset: product.Name}); {
		case entry == nil || entry.Kind.Component():
		case product.Kind != runs.Records:
			err = datasets.Delete(entry.Name, false)
		case entry.Kind == catalog.Cluster || entry.Kind == catalog.AlternateIndex:
			err = datasets.Unload(ctx, entry)
		}
		if err != nil {
			return fmt.Errorf("cannot hide %s, which a real run wrote: %w", product.Name, err)
		}
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// filesOf returns the real files that hold a product.
func filesOf(deck *jobs.Deck, product runs.Product) []string {
	datasets := catalog.Open(afero.NewOsFs(), inFolder(deck, deck.Catalog), catalog.Options{})
	switch name, err := jobs.ParseDataset(product.Name); {
	case product.Kind == runs.Path:
		return []string{inFolder(deck, product.Name)}
	case product.Kind == runs.Stored:
		return []string{datasets.StoredPath(product.Name)}
	case err != nil:
		return nil
	case name.Member != "":
		return datasets.MemberFiles(catalog.Name{Dataset: name.Name, Member: name.Member})
	default:
		return datasets.Files(name.Name)
	}
}

// hidden returns the files that a test must not see.
func (e *earlierRuns) hidden() (paths []string) {
	for _, product := range e.made {
		paths = append(paths, filesOf(e.deck, product)...)
	}
	return paths
}

// explain tells of hidden data that a failure names, or that a command may have missed.
func (c *Case) explain(e *earlierRuns) {
	const mostUnnamed = 5
	failures, unnamed := strings.Join(c.Failures, "\n"), 0
	unseen := slices.Concat(e.made, e.within)
	for _, product := range unseen {
		what := product.Name + " was"
		if product.Kind == runs.Records {
			what = "the records of " + product.Name + " were"
			if slices.Contains(unseen, runs.Product{Kind: runs.Dataset, Name: product.Name}) {
				continue
			}
		}
		matters := strings.Contains(failures, graph.DatasetOf(product.Name).Name) || product.Kind == runs.Stored && strings.Contains(failures, "is not loaded")
		if !matters && failures != "" && product.Kind == runs.Path && unnamed < mostUnnamed && !e.names(product) {
			matters = true
			unnamed++
		}
		if matters {
			c.Caveats = append(c.Caveats, what+" hidden from the test, because a real run of the job wrote it; "+e.remedy(product))
		}
	}
}

// names reports whether a DD of the deck has a path.
func (e *earlierRuns) names(product runs.Product) bool {
	file := graph.FileOf(e.deck.Dir, product.Name)
	return slices.ContainsFunc(e.uses, func(use graph.Use) bool { return use.Resource == file })
}

// withoutGoldens leaves golden files in sight, so that a failure shows how they differ. The runner lets none pass that the job writes.
func withoutGoldens(deck *jobs.Deck, hidden []string) []string {
	goldens := map[string]bool{}
	for _, step := range deck.Steps {
		for _, want := range step.Expect.DDs {
			if want.Equals != nil {
				goldens[inFolder(deck, want.Equals.Path)] = true
			}
		}
	}
	return slices.DeleteFunc(hidden, func(path string) bool { return goldens[path] })
}
