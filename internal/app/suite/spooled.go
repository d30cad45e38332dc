package suite

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/adabas/database"
	"github.com/jobrun-project/jobrun/internal/app/summary"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// spooled returns what the deck's spool shows its job to have written, and for each whether it made all of it.
// That serves for data without a mark. What a run only changed is left out once something else has written it.
func spooled(deck *jobs.Deck) (map[runs.Product]bool, error) {
	fsys, jobDir := afero.NewOsFs(), filepath.Join(inFolder(deck, deck.Spool), deck.Name)
	numbers, err := runs.Numbers(fsys, jobDir)
	if err != nil {
		return nil, err
	}
	whole := map[runs.Product]bool{}
	for _, number := range numbers {
		dir := filepath.Join(jobDir, runs.ID(number))
		events, err := runs.Events(fsys, dir)
		if err != nil {
			return nil, err
		}
		products := productsIn(events, runs.ProductEvent)
		if len(products) == 0 && len(events) > 0 {
			products = inferProducts(deck, dir, events)
		}
		for _, product := range products {
			dated := func(file string) bool { return writtenDuring(events, file) }
			if product.Whole || slices.ContainsFunc(filesOf(deck, product), dated) {
				whole[nameOf(product)] = whole[nameOf(product)] || product.Whole
			}
		}
	}
	return whole, nil
}

// nameOf makes a product fit to be a key.
func nameOf(product runs.Product) runs.Product {
	return runs.Product{Kind: product.Kind, Name: product.Name}
}

func productsIn(events []runs.Event, name string) (products []runs.Product) {
	for _, event := range events {
		if event.Event == name {
			products = append(products, event.Product)
		}
	}
	return products
}

func writtenDuring(events []runs.Event, file string) bool {
	info, err := os.Stat(file)
	return err == nil && !info.ModTime().Before(events[0].Time) && !info.ModTime().After(events[len(events)-1].Time)
}

// inferProducts serves the first release, whose job log lists no products. Its result has the outputs of each step,
// and a file of the deck that bears the time of the run was written by a command.
func inferProducts(deck *jobs.Deck, dir string, events []runs.Event) (products []runs.Product) {
	result, err := summary.ReadResult(afero.NewOsFs(), filepath.Join(dir, runs.ResultFile))
	if err != nil {
		return nil
	}
	builtOn := map[string]bool{} // by name: read, or added to
	eachPart(deck, func(part jobs.Part) {
		if part.Disp.Status == jobs.Mod {
			builtOn[part.Path], builtOn[part.Dataset.Name] = true, true
		}
	})
	for _, step := range result.Steps {
		for _, dd := range step.DDs {
			for _, name := range dd.Datasets {
				builtOn[name] = builtOn[name] || dd.Use == runner.Input || dd.Use == runner.Cards
			}
		}
		for _, dd := range step.DDs {
			if written := dd.Use == runner.Output || dd.Use == runner.Report; written && len(dd.Datasets) > 0 && !strings.HasPrefix(dd.Datasets[0], result.Spool) {
				name := dd.Datasets[0] // the result does not say of which kind it is
				whole := !builtOn[name]
				products = append(products, runs.Product{Kind: runs.Path, Name: name, Whole: whole}, runs.Product{Kind: runs.Dataset, Name: name, Whole: whole})
			}
		}
		products = append(products, inferLoads(step, events)...)
	}
	eachPart(deck, func(part jobs.Part) {
		listed := slices.ContainsFunc(products, func(p runs.Product) bool { return p.Name == part.Path })
		if part.Source == jobs.Path && !listed && writtenDuring(events, inFolder(deck, part.Path)) {
			products = append(products, runs.Product{Kind: runs.Path, Name: part.Path, Whole: true})
		}
	})
	return products
}

// inferLoads tells a load from an update by whether the file came to hold just what the step wrote.
func inferLoads(step runner.StepResult, events []runs.Event) (products []runs.Product) {
	holds := regexp.MustCompile(`^file (\d+) of database (\d+) holds ([\d,]+) `)
	for _, event := range events {
		if found := holds.FindStringSubmatch(event.Message); found != nil && event.Step == step.Name {
			file, _ := strconv.Atoi(found[1])
			dbid, _ := strconv.Atoi(found[2])
			whole := slices.ContainsFunc(step.Files, func(f runner.DDResult) bool { return f.Use == runner.Output && words.Number(f.Written) == found[3] })
			products = append(products, runs.Product{Kind: runs.Stored, Name: database.Path(dbid, file), Whole: whole})
		}
	}
	return products
}

func eachPart(deck *jobs.Deck, visit func(jobs.Part)) {
	for _, step := range deck.Steps {
		for _, dd := range step.DDs {
			for _, part := range dd.Parts {
				visit(part)
			}
		}
	}
}
