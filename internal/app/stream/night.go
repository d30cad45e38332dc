// Package stream checks and runs a night's jobs, side by side where that changes nothing, and reconciles what they leave.
package stream

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// Options says where a stream is read and run.
type Options struct {
	Load jobs.Options
	// Run is for every job. Its Spool replaces the stream's, and the stream's clock replaces its Clock.
	Run runner.Options
}

// Night is a stream whose jobs have been loaded and ordered.
type Night struct {
	*jobs.Stream
	Graph *graph.Graph

	fs      afero.Fs
	options runner.Options
	home    string // Dir, as file resources name it
	// loaded has the hash of each file that the jobs were read from, by its path.
	loaded map[string]string
}

// Load reads a stream and its jobs, and changes nothing. Its error is a jobs.Errors.
func Load(ctx context.Context, path string, o Options) (*Night, error) {
	return load(ctx, path, o, func(*Night, graph.Job, *graph.Forecast) {})
}

// load calls visit for each job with the forecast of what the earlier ones leave, and last with no job.
func load(ctx context.Context, path string, o Options, visit func(*Night, graph.Job, *graph.Forecast)) (*Night, error) {
	n := &Night{fs: o.Run.FS, options: o.Run}
	if n.fs == nil {
		n.fs = afero.NewOsFs()
	}
	var err error
	if n.Stream, err = jobs.ReadStream(n.fs, path, o.Load); err != nil {
		return nil, err
	}
	n.Spool, n.home = cmp.Or(o.Run.Spool, n.Spool), graph.FileOf(n.Dir, ".").Name
	n.options.FS, n.options.Catalog, n.options.Spool = n.fs, n.Catalog, n.Spool
	if !n.Clock.IsZero() {
		n.options.Clock = n.Clock
	}
	forecast := graph.NewForecast(n.fs, n.Catalog)
	mistakes := n.stageDatasets(ctx, forecast)
	more, _ := errors.AsType[jobs.Errors](n.LoadJobs(forecast))
	mistakes = append(mistakes, more...)
	if len(mistakes) > 0 {
		return nil, mistakes.Sorted()
	}
	n.noteTexts(forecast)
	var list []graph.Job
	for _, listed := range n.Jobs {
		job := graph.Survey(forecast, n.Catalog, listed.Deck)
		job.After = listed.After
		job.Uses = append(job.Uses, n.changedDefinitions(job, forecast)...)
		visit(n, job, forecast)
		forecast.Follow(job)
		list = append(list, job)
	}
	visit(n, graph.Job{}, forecast)
	n.Graph = graph.New(list, n.related)
	return n, nil
}

func (n *Night) openCatalog() *catalog.Catalog {
	return catalog.Open(n.fs, n.Catalog, catalog.Options{})
}

// related returns the cluster that a cataloged index or path belongs to, or "".
func (n *Night) related(dataset string) string { return graph.OwnerOf(n.openCatalog(), dataset) }

// JobName returns the name of a listed job.
func (n *Night) JobName(index int) string { return n.Jobs[index].Deck.Name }

// label names a resource for people and for the journal, the same from whatever folder jobrun is started.
func (n *Night) label(resource graph.Resource) string {
	switch resource.Kind {
	case graph.File:
		if relative, err := filepath.Rel(n.home, resource.Name); err == nil && filepath.IsLocal(relative) {
			return "./" + filepath.ToSlash(relative)
		}
	case graph.Stored:
		return storedPrefix + resource.Name
	}
	return resource.Name
}

const storedPrefix = "catalog:"
