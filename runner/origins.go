package runner

import (
	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/origin"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/jobs"
)

// readMarks keeps the marks of the deck's files, which they lose when a step replaces them. Only real files have any.
func (j *job) readMarks() {
	if _, onDisk := j.options.FS.(*afero.OsFs); !onDisk {
		return
	}
	j.marks = map[string]origin.Mark{}
	for _, step := range j.deck.Steps {
		for _, dd := range step.DDs {
			for _, part := range dd.Parts {
				if part.Source == jobs.Path {
					path := inDeckFolder(j.deck, part.Path)
					j.marks[path] = origin.OfFile(path)
				}
			}
		}
	}
}

// noteProducts logs what the job has written since the last call, marks it as the job's, and returns it.
func (j *job) noteProducts(step string) []runs.Product {
	products := j.dds.TakeProducts()
	j.log.products(runs.ProductEvent, step, products)
	for _, product := range products {
		writer := j.writer
		writer.Whole = product.Whole
		if product.Kind != runs.Path {
			origin.In(j.options.FS, j.options.Catalog).Note(product, writer)
		} else if j.marks != nil {
			path := inDeckFolder(j.deck, product.Name)
			j.marks[path] = j.marks[path].With(writer)
			origin.MarkFile(path, j.marks[path])
		}
	}
	return products
}
