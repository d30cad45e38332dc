package stream

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jobrun-project/jobrun/ddmap"
	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// Finding is what a check says of one job, or with no Deck of the stream's expectations.
type Finding struct {
	Deck     *jobs.Deck
	Problems []error
	Warnings []string
}

// Check loads a stream, and checks each job against the catalog as the earlier ones will leave it.
// There is a finding for each job, and a last one for the stream itself.
func Check(ctx context.Context, path string, o Options) (*Night, []Finding, error) {
	var findings []Finding
	var earlier []graph.Job
	night, err := load(ctx, path, o, func(n *Night, job graph.Job, forecast *graph.Forecast) {
		switch {
		case ctx.Err() != nil:
		case job.Deck != nil:
			findings, earlier = append(findings, n.checkJob(ctx, job, forecast)), append(earlier, job)
		default:
			findings = append(findings, n.checkExpectations(ctx, earlier, forecast))
		}
	})
	if ctx.Err() != nil {
		return nil, nil, errors.New("the check was interrupted")
	}
	return night, findings, err
}

func (n *Night) checkJob(ctx context.Context, job graph.Job, forecast *graph.Forecast) Finding {
	finding := Finding{Deck: job.Deck}
	options := n.options
	options.FS = forecast
	options.OnWarning = func(message string) { finding.Warnings = append(finding.Warnings, message) }
	for _, problem := range runner.Check(ctx, job.Deck, options) {
		if problem = unlessSupplied(problem, job, forecast); problem != nil {
			finding.Problems = append(finding.Problems, problem)
		}
	}
	for _, duplicate := range forecast.Duplicates(job) {
		finding.Problems = append(finding.Problems, duplicate)
	}
	return finding
}

// unlessSupplied drops the lack of what an earlier job will make.
func unlessSupplied(problem error, job graph.Job, forecast *graph.Forecast) error {
	if program, ok := errors.AsType[*runner.MissingProgramError](problem); ok && mayBeLinked(program.Program, job, forecast) {
		return nil
	}
	missing, ok := errors.AsType[*ddmap.MissingError](problem)
	if !ok {
		return problem
	}
	use := graph.Use{Resource: graph.FileOf(job.Deck.Dir, missing.Name)}
	if !slices.ContainsFunc(job.Uses, func(other graph.Use) bool { return other.Resource == use.Resource }) {
		dataset, err := jobs.ParseDataset(missing.Name)
		if err != nil || dataset.Temporary {
			return problem
		}
		use = graph.Use{Resource: graph.DatasetOf(dataset.Name), Coded: dataset}
	}
	supplied, why := forecast.Supplies(use)
	switch {
	case supplied:
		return nil
	case why != "":
		missing.Reason = fmt.Sprintf("%s will not be there: %s", missing.Name, why)
	case use.Kind == graph.Dataset && use.Coded.Generation <= 0:
		missing.Reason += "; no earlier job makes it, and no [[dataset]] brings it"
	default:
		missing.Reason += "; no earlier job makes it"
	}
	return fmt.Errorf("%s: step %s, %w", missing.Position, missing.Step, missing)
}

// mayBeLinked reports whether a step that runs a program has a load library that an earlier job writes.
func mayBeLinked(program string, job graph.Job, forecast *graph.Forecast) bool {
	for _, step := range job.Deck.Steps {
		for _, dd := range step.DDs {
			if step.Program == program && dd.Name == "STEPLIB" && slices.ContainsFunc(dd.Parts, func(part jobs.Part) bool {
				return part.Source == jobs.DSN && forecast.Hides(graph.DatasetOf(part.Dataset.Name))
			}) {
				return true
			}
		}
	}
	return false
}

func (n *Night) checkExpectations(ctx context.Context, listed []graph.Job, forecast *graph.Forecast) (finding Finding) {
	for _, note := range n.Notes {
		finding.Warnings = append(finding.Warnings, note.Error())
	}
	for _, deck := range n.Checks {
		position := deck.Steps[0].Position
		for _, problem := range n.checkJob(ctx, graph.Survey(forecast, n.Catalog, withComingLayout(deck, listed)), forecast).Problems {
			if missing, ok := errors.AsType[*ddmap.MissingError](problem); ok {
				problem = jobs.Error{Position: position, Message: "expect: " + missing.Reason}
			}
			finding.Problems = append(finding.Problems, problem)
		}
	}
	return finding
}

// withComingLayout gives the deck of an expectation that names no copybook the one that its dataset will be created with.
func withComingLayout(deck *jobs.Deck, listed []graph.Job) *jobs.Deck {
	step := deck.Steps[0]
	subject := step.DDs[0].Parts[0]
	if subject.Layout != nil || subject.Dataset.Member != "" || subject.Dataset.Generation < 0 {
		return deck
	}
	maker, given := lastChange(listed, graph.DatasetOf(subject.Dataset.Name))
	if given == nil || given.Copybook == "" {
		return deck
	}
	lent := *deck
	subject.Layout = &jobs.Layout{Copybook: graph.FileOf(maker.Dir, given.Copybook).Name, Views: given.Views}
	step.DDs = []jobs.DD{{Name: step.DDs[0].Name, Parts: []jobs.Part{subject}}}
	lent.Steps, lent.Copylib = []jobs.Step{step}, nil
	for _, folder := range maker.Copylib {
		lent.Copylib = append(lent.Copylib, graph.FileOf(maker.Dir, folder).Name)
	}
	return &lent
}

// lastChange returns the layout of the DD that changes a dataset last, and its deck, if that DD creates it.
func lastChange(listed []graph.Job, dataset graph.Resource) (*jobs.Deck, *jobs.Layout) {
	for _, job := range slices.Backward(listed) {
		for _, use := range slices.Backward(job.Uses) {
			if !use.Changes || use.Resource != dataset {
				continue
			}
			dds := job.Deck.Steps[use.Step].DDs
			at := slices.IndexFunc(dds, func(dd jobs.DD) bool { return dd.Parts[0].Dataset == use.Coded })
			if at < 0 || !use.Makes() {
				return nil, nil
			}
			return job.Deck, dds[at].Parts[0].Layout
		}
	}
	return nil, nil
}
