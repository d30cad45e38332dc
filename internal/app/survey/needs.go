// Package survey finds out what a site's files hold, and what its jobs still lack.
package survey

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/ddmap"
	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/text/located"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/internal/ui/console"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/jobs/jcl"
	"github.com/jobrun-project/jobrun/runner"
)

// Todo is what a set of jobs still lacks.
type Todo struct {
	Programs   []Item `json:"programs,omitempty"`
	Procedures []Item `json:"procedures,omitempty"`
	Groups     []Item `json:"groups,omitempty"`
	Datasets   []Item `json:"datasets,omitempty"`
	// Unsurveyed names the jobs whose errors hide what they need.
	Unsurveyed []string `json:"unsurveyed,omitempty"`
}

// Item is something missing, with the jobs that need it and those that make it.
type Item struct {
	Name   string   `json:"name"`
	Jobs   []string `json:"jobs"`
	MadeBy []string `json:"made_by,omitempty"`
}

// jobsByName lists the jobs that have to do with each name.
type jobsByName map[string][]string

func (m *jobsByName) add(name, job string) {
	if *m == nil {
		*m = jobsByName{}
	}
	if !slices.Contains((*m)[name], job) {
		(*m)[name] = append((*m)[name], job)
	}
}

func (m jobsByName) items() []Item {
	var items []Item
	for _, name := range slices.Sorted(maps.Keys(m)) {
		items = append(items, Item{Name: name, Jobs: m[name]})
	}
	return items
}

// Needs gathers a Todo job by job.
type Needs struct {
	programs, procedures, groups, datasets jobsByName
	outputs, definedGroups                 jobsByName
	unsurveyed                             []string
}

// Add reports whether the problem is something missing, and so on the list.
func (s *Needs) Add(job string, problem error) bool {
	if program, ok := errors.AsType[*runner.MissingProgramError](problem); ok {
		s.programs.add(program.Program, job)
		return true
	}
	input, ok := errors.AsType[*ddmap.MissingError](problem)
	if !ok || strings.HasPrefix(input.Name, "&&") {
		return false
	}
	// A new generation lacks only its group.
	if dataset, err := jobs.ParseDataset(input.Name); err == nil && dataset.Generation > 0 {
		s.groups.add(dataset.Name, job)
	} else {
		s.datasets.add(input.Name, job)
	}
	return true
}

// AddOutputs notes the datasets and groups that a job leaves in the catalog, which is the deck's own if catalogDir is "".
func (s *Needs) AddOutputs(deck *jobs.Deck, catalogDir string) {
	catalogDir = cmp.Or(catalogDir, graph.FileOf(deck.Dir, deck.Catalog).Name)
	for _, use := range graph.Survey(afero.NewOsFs(), catalogDir, deck).Uses {
		switch {
		case use.Effect == graph.Defines:
			s.definedGroups.add(use.Name, deck.File)
		case use.Kind == graph.Dataset && use.Makes():
			s.outputs.add(use.Coded.Name, deck.File)
		}
	}
}

// AddUnsurveyed notes a job whose errors hide what it needs.
func (s *Needs) AddUnsurveyed(path string) {
	if !slices.Contains(s.unsurveyed, path) {
		s.unsurveyed = append(s.unsurveyed, path)
	}
}

// Salvage notes the procedures that a job with errors lacks, and returns as much of it as could be imported, or nil.
func (s *Needs) Salvage(path string, options jobs.Options) (deck *jobs.Deck) {
	files := afero.NewOsFs()
	if data, err := located.ReadFile(files, path); err == nil && jcl.Detect(path, data) {
		// The errors have been reported.
		if job, _ := jcl.Import(files, path, JCLOptions(options)); job != nil {
			for _, name := range job.MissingMembers {
				s.procedures.add(name, path)
			}
			deck = loadText(job.Deck, path, options.Programs)
		}
	}
	if deck == nil {
		s.AddUnsurveyed(path)
	}
	return deck
}

// loadText returns the deck that text is, as if it stood at path, or nil.
func loadText(text, path string, programs map[string]jobs.Program) *jobs.Deck {
	memory, name := afero.NewMemMapFs(), path+".toml"
	if afero.WriteFile(memory, name, []byte(text), 0o600) != nil {
		return nil
	}
	deck, err := jobs.Load(memory, name, jobs.Options{Programs: programs})
	if err == nil {
		deck.File = path
	}
	return deck
}

// Todo returns the list.
func (s *Needs) Todo() Todo {
	list := Todo{s.programs.items(), s.procedures.items(), s.groups.items(), s.datasets.items(), s.unsurveyed}
	for i, item := range list.Groups {
		list.Groups[i].MadeBy = item.others(s.definedGroups[item.Name])
	}
	for i, item := range list.Datasets {
		dataset, _, _ := strings.Cut(item.Name, "(")
		list.Datasets[i].MadeBy = item.others(s.outputs[dataset])
	}
	return list
}

// others returns those of makers that do not lack the item themselves.
func (item Item) others(makers []string) []string {
	return slices.DeleteFunc(slices.Clone(makers), func(job string) bool { return slices.Contains(item.Jobs, job) })
}

// apart separates the items that no job makes from the others.
func apart(items []Item) (unmade, made []Item) {
	for _, item := range items {
		if len(item.MadeBy) > 0 {
			made = append(made, item)
		} else {
			unmade = append(unmade, item)
		}
	}
	return unmade, made
}

// Show writes the list for a person.
func (l Todo) Show(out io.Writer) {
	groups, definedGroups := apart(l.Groups)
	inputs, madeInputs := apart(l.Datasets)
	showItems(out, "Missing programs (name their COBOL folder with --source, or define them in a file for --programs):", l.Programs)
	showItems(out, "Missing procedures and INCLUDE members (name their folder with --proclib):", l.Procedures)
	showItems(out, "Missing generation data groups (make them with DEFINE GDG in an IDCAMS step):", groups)
	showItems(out, `Missing inputs (bring them with "jobrun catalog put"):`, inputs)
	showItems(out, "Missing generation data groups that another of these jobs defines:", definedGroups)
	showItems(out, "Missing inputs that another of these jobs makes:", madeInputs)
	if len(l.Unsurveyed) > 0 {
		fmt.Fprintf(out, "\nErrors hide what else these need: %s.\n", words.Printable(strings.Join(l.Unsurveyed, ", ")))
	}
}

func showItems(out io.Writer, heading string, items []Item) {
	if len(items) == 0 {
		return
	}
	fmt.Fprintf(out, "\n%s\n", heading)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, item := range items {
		users := console.SomeOf(item.Jobs)
		if len(item.MadeBy) > 0 {
			users += "; made by " + console.SomeOf(item.MadeBy)
		}
		fmt.Fprintf(table, "  %s\t%s\n", words.Printable(item.Name), words.Printable(users))
	}
	_ = table.Flush() // as with the other lines of a report on the terminal
}

// JCLOptions returns those of o that an import takes.
func JCLOptions(o jobs.Options) jcl.Options {
	return jcl.Options{Symbols: o.Symbols, LookupEnv: o.LookupEnv, ProcLibs: o.ProcLibs, Catalog: o.Catalog, Encoding: o.Encoding, Job: o.Job}
}
