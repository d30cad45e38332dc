package survey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/ui/console"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// Draft is the stream of a site, for a person to look over.
type Draft struct {
	Text string
	// Jobs and Datasets count the entries that are in force.
	Jobs, Datasets int
	// LeftOut counts the jobs that do not load, and Guesses the entries that rest on a guess.
	LeftOut, Guesses int
	// MissingPrograms and MissingDatasets name what was not found.
	MissingPrograms, MissingDatasets []string
}

type draft struct {
	*inventory
	root        string
	user        string
	jobs        []*job
	datasets    []dataset
	recordSizes map[string]int // by cluster
	lacking     jobsByName     // programs
}

// job is a [[job]] of the stream: a file, which may hold several.
type job struct {
	path     string
	decks    []*jobs.Deck // none if it does not load
	uses     []graph.Use
	comments []string
}

func (j *job) steps() (all []jobs.Step) {
	for _, deck := range j.decks {
		all = append(all, deck.Steps...)
	}
	return all
}

// From surveys a folder, or one XMIT file, and drafts its stream for the working folder. It writes nothing.
func From(ctx context.Context, root string) (*Draft, error) {
	v, err := takeInventory(ctx, root)
	if err != nil {
		return nil, err
	}
	if len(v.jobs) == 0 {
		return nil, errors.New(strings.Join(append([]string{root + " holds no JCL job; name the folder or the XMIT file that has them"}, v.notes...), "\n"))
	}
	d := &draft{inventory: v, root: root, user: "TESTER", datasets: slices.Clone(v.contained), recordSizes: map[string]int{}}
	if len(v.contained) > 0 {
		d.user, _, _ = strings.Cut(v.contained[0].name, ".")
	}
	for _, path := range v.jobs {
		d.jobs = append(d.jobs, d.load(path))
	}
	// The first round finds the libraries of control cards, and the second what those cards name.
	for range 2 {
		d.survey()
		d.order()
		for _, in := range d.inputs() {
			if ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			if !slices.ContainsFunc(d.datasets, func(known dataset) bool { return known.stands(in.name) }) {
				d.datasets = append(d.datasets, d.datasetsFor(ctx, in)...)
			}
		}
	}
	d.conclude()
	return d.write(), nil
}

// stands reports whether the entry is for a dataset, library or group.
func (d dataset) stands(name string) bool {
	whole, _, _ := strings.Cut(d.name, "(")
	return graph.DatasetOf(whole).Name == name
}

func (d *draft) load(path string) *job {
	j := &job{path: path}
	options := jobs.Options{
		Symbols: map[string]string{"SYSUID": d.user}, Catalog: scratchCatalog, ProcLibs: d.proclib, Source: d.source, Copylib: d.copylib,
	}
	for i := range jobs.InFile(d.fs, path) {
		options.Job = i + 1
		deck, err := jobs.Load(d.fs, path, options)
		if mistakes, ok := errors.AsType[jobs.Errors](err); ok {
			first := fmt.Sprintf("It does not load: %s: %s", placeOf(mistakes[0].Position), mistakes[0].Message)
			if len(mistakes) > 1 {
				first += fmt.Sprintf(" (and %d more)", len(mistakes)-1)
			}
			return &job{path: path, comments: []string{first}}
		}
		j.decks = append(j.decks, deck)
	}
	for _, step := range j.steps() {
		d.noteRecordSizes(step)
	}
	return j
}

func (d *draft) survey() {
	for _, j := range d.jobs {
		if j.decks != nil {
			j.uses, j.comments = nil, nil
		}
		for _, deck := range j.decks {
			uses := graph.Survey(d.fs, scratchCatalog, deck).Uses
			j.uses = append(j.uses, slices.DeleteFunc(uses, func(use graph.Use) bool { return use.Kind != graph.Dataset })...)
		}
	}
}

// inputs returns what the jobs need before any of them has made it.
func (d *draft) inputs() (all []input) {
	made, byName := map[string]bool{}, map[string]*input{}
	for _, j := range d.jobs {
		for _, use := range j.uses {
			coded := use.Coded
			lacksGeneration := coded.Relative && coded.Generation <= 0 && !made[use.Name+"(+1)"]
			if (use.Needed || coded.Relative) && !made[use.Name] || use.Needed && lacksGeneration {
				in := cmp.Or(byName[use.Name], &input{name: use.Name})
				in.add(stem(j.path), use, made[coded.String()])
				byName[use.Name] = in
			}
			switch {
			case use.Makes() && coded.Relative:
				made[use.Name+"(+1)"] = true
			case use.Makes():
				made[use.Name] = true
			case use.Changes && coded.Member != "" && use.Access != host.Unknown:
				made[coded.String()] = true
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		all = append(all, *byName[name])
	}
	return all
}

func (in *input) add(job string, use graph.Use, made bool) {
	if !slices.Contains(in.jobs, job) {
		in.jobs = append(in.jobs, job)
	}
	in.group = in.group || use.Coded.Relative
	switch member := use.Coded.Member; {
	case member == "" || made:
	case use.Access == host.Writes || use.Access == host.Updates:
		in.written = true
	case !slices.Contains(in.members, member):
		in.members = append(in.members, member)
	}
}

// conclude drops the inputs that the second round found a maker for, and says beside each job what it lacks.
func (d *draft) conclude() {
	inputs, linked := d.inputs(), map[string]bool{}
	d.datasets = slices.DeleteFunc(d.datasets, func(entry dataset) bool {
		contained := slices.ContainsFunc(d.contained, func(other dataset) bool { return other.name == entry.name })
		return !contained && !slices.ContainsFunc(inputs, func(in input) bool { return entry.stands(in.name) })
	})
	for _, j := range d.jobs {
		var lacks []string
		for _, use := range j.uses {
			linked[use.Coded.Member] = linked[use.Coded.Member] || use.Changes
		}
		for _, step := range j.steps() {
			if !runner.IsBuiltin(step.Program) && !d.programs[step.Program] && !linked[step.Program] && !j.binds(step.Program) {
				d.lacking.add(step.Program, stem(j.path))
				lacks = append(lacks, "the program "+step.Program)
			}
		}
		for _, in := range inputs {
			if slices.Contains(in.jobs, stem(j.path)) && slices.ContainsFunc(d.datasets, func(entry dataset) bool { return entry.off && entry.stands(in.name) }) {
				lacks = append(lacks, in.name)
			}
		}
		slices.Sort(lacks)
		if len(lacks) > 0 {
			j.comments = append(j.comments, "It lacks "+console.SomeOf(slices.Compact(lacks))+".")
		}
	}
}

// binds reports whether the job keeps a program in a temporary library, as IGYWCLG does with GO.
func (j *job) binds(program string) bool {
	holds := func(part jobs.Part) bool { return part.Dataset.Temporary && part.Dataset.Member == program }
	return slices.ContainsFunc(j.steps(), func(step jobs.Step) bool {
		return slices.ContainsFunc(step.DDs, func(dd jobs.DD) bool { return dd.Name == "SYSLMOD" && slices.ContainsFunc(dd.Parts, holds) })
	})
}
