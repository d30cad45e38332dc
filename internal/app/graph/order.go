package graph

// Jobs may run side by side as long as every resource sees them in the listed order. So a job waits for
// the last earlier job that changes what it uses and, if it changes it too, for those that have read it since:
//
//	A writes X    B reads X    C reads X    D writes X
//	              waits for A  waits for A  waits for B and C, which wait for A
//
// Each use is looked at once, so the work is linear in the size of the stream.

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
)

// Wait is an earlier job that must pass first.
type Wait struct {
	Job int
	// Because is the first resource that the two share. It is zero for a job named in after.
	Because Resource
}

// Touch is a dataset or file that a job may use, by name or otherwise.
type Touch struct {
	Resource
	Changes bool
}

// Graph is jobs in their listed order. Waits and Touches have an element for each.
type Graph struct {
	Jobs    []Job
	Waits   [][]Wait
	Touches [][]Touch
}

// New orders jobs. related gives the cluster that a cataloged index or path belongs to, or "".
func New(list []Job, related func(dataset string) string) *Graph {
	g := &Graph{Jobs: list}
	known := newNames(list, related)
	o := order{history: map[Resource]*history{}, barrier: -1}
	for i, job := range list {
		touches := known.touches(job)
		g.Waits = append(g.Waits, o.add(i, job, touches))
		g.Touches = append(g.Touches, slices.DeleteFunc(touches, func(t Touch) bool { return t.Kind == Mask }))
	}
	return g
}

// UsesAnything reports whether what a job will use cannot be known before it runs.
func (j Job) UsesAnything() bool {
	return slices.ContainsFunc(j.Uses, func(use Use) bool { return use.Kind == Anything })
}

// Resources returns every dataset and file that the jobs name.
func (g *Graph) Resources() (all []Resource) {
	seen := map[Resource]bool{}
	for _, touches := range g.Touches {
		for _, touch := range touches {
			if !seen[touch.Resource] {
				seen[touch.Resource], all = true, append(all, touch.Resource)
			}
		}
	}
	return all
}

type history struct {
	changer int   // the last, or -1
	readers []int // since then
}

type order struct {
	history map[Resource]*history
	// barrier is the last job that may use anything, and since are the jobs after it that use something.
	barrier int
	since   []int
}

func (o *order) add(index int, job Job, touches []Touch) []Wait {
	because := map[int]Resource{}
	wait := func(other int, resource Resource) {
		if _, known := because[other]; other >= 0 && !known {
			because[other] = resource
		}
	}
	for _, touch := range touches {
		h := o.history[touch.Resource]
		if h == nil {
			h = &history{changer: -1}
			o.history[touch.Resource] = h
		}
		wait(h.changer, touch.Resource)
		if !touch.Changes {
			h.readers = append(h.readers, index)
			continue
		}
		for _, reader := range h.readers {
			wait(reader, touch.Resource)
		}
		*h = history{changer: index}
	}
	if len(job.Uses) > 0 {
		wait(o.barrier, Resource{Kind: Anything})
	}
	if job.UsesAnything() {
		for _, other := range o.since {
			wait(other, Resource{Kind: Anything})
		}
		o.barrier, o.since = index, nil
	} else if len(job.Uses) > 0 {
		o.since = append(o.since, index)
	}
	for _, other := range job.After {
		wait(other, Resource{})
	}
	var waits []Wait
	for _, other := range slices.Sorted(maps.Keys(because)) {
		waits = append(waits, Wait{other, because[other]})
	}
	return waits
}

// names knows which names of a stream stand for the same data.
type names struct {
	datasets []string // sorted
	prefixes []string // of the masks, sorted
	files    map[string]bool
	// families holds, for a cluster and each of its indexes and paths, all their names.
	families map[string]*[]string
}

func newNames(list []Job, related func(string) string) *names {
	n := &names{files: map[string]bool{}, families: map[string]*[]string{}}
	datasets, prefixes := map[string]bool{}, map[string]bool{}
	for _, job := range list {
		for _, use := range job.Uses {
			switch use.Kind {
			case File:
				n.files[use.Name] = true
			case Mask:
				prefixes[prefixOf(use.Name)] = true
			case Dataset:
				if !datasets[use.Name] {
					n.relate(use.Name, related(use.Name))
				}
				datasets[use.Name] = true
				n.relate(use.Name, use.Related)
			}
		}
	}
	for name := range n.families {
		datasets[name] = true
	}
	n.datasets, n.prefixes = slices.Sorted(maps.Keys(datasets)), slices.Sorted(maps.Keys(prefixes))
	return n
}

func (n *names) family(name string) []string {
	if family := n.families[name]; family != nil {
		return *family
	}
	return []string{name}
}

func (n *names) relate(name, other string) {
	if other == "" || slices.Contains(n.family(name), other) {
		return
	}
	joined := slices.Concat(n.family(name), n.family(other))
	for _, member := range joined {
		n.families[member] = &joined
	}
}

// touches gives each resource of a job once. Two masks that could match one name meet in the longer of their prefixes.
func (n *names) touches(job Job) (touches []Touch) {
	at := map[Resource]int{}
	add := func(resource Resource, changes bool) {
		index, seen := at[resource]
		if !seen {
			index, touches = len(touches), append(touches, Touch{Resource: resource})
			at[resource] = index
		}
		touches[index].Changes = touches[index].Changes || changes
	}
	addFamily := func(name string, changes bool) {
		add(Resource{Dataset, name}, changes)
		for _, member := range n.family(name) {
			add(Resource{Dataset, member}, changes)
		}
	}
	for _, use := range job.Uses {
		switch use.Kind {
		case Dataset:
			addFamily(use.Name, use.Changes)
		case Mask:
			prefix := prefixOf(use.Name)
			for _, name := range withPrefix(n.datasets, prefix) {
				if Matches(use.Name, name) {
					addFamily(name, use.Changes)
				}
			}
			for _, other := range withPrefix(n.prefixes, prefix) {
				add(Resource{Mask, other}, use.Changes)
			}
		case File:
			add(use.Resource, use.Changes)
			// A folder may be used as a whole, as a library or an export is.
			for inner, folder := use.Name, filepath.Dir(use.Name); folder != inner; inner, folder = folder, filepath.Dir(folder) {
				if n.files[folder] {
					add(Resource{File, folder}, use.Changes)
				}
			}
		case Stored:
			add(use.Resource, use.Changes)
		}
	}
	return touches
}

// Matches reports whether a mask may stand for a dataset, or for a generation of it.
func Matches(mask, name string) bool {
	return name == prefixOf(mask) || catalog.Match(mask, name) || catalog.Match(mask, name+".G0001V00")
}

// prefixOf returns the qualifiers of a mask before the first that has a wildcard.
func prefixOf(mask string) string {
	wildcard := strings.IndexAny(mask, "*%")
	if wildcard < 0 {
		return mask
	}
	return mask[:max(strings.LastIndexByte(mask[:wildcard], '.'), 0)]
}

func withPrefix(sorted []string, prefix string) []string {
	first, _ := slices.BinarySearch(sorted, prefix)
	end := first
	for end < len(sorted) && strings.HasPrefix(sorted[end], prefix) {
		end++
	}
	return sorted[first:end]
}

// Why says in a word or two why a job waits.
func (w Wait) Why() string {
	switch w.Because.Kind {
	case "":
		return "after"
	case Anything:
		return "what one of them uses is not known beforehand"
	case Mask:
		return strings.TrimPrefix(w.Because.Name+".**", ".")
	case File:
		return filepath.Base(w.Because.Name)
	}
	return w.Because.Name
}

// Products returns the first use of each resource that the jobs make, delete or replace before any could read it.
func (g *Graph) Products() (products []Use) {
	seen := map[Resource]bool{}
	for _, job := range g.Jobs {
		for _, use := range job.Uses {
			replaces := use.Makes() && (use.Kind != File || use.Access == host.Writes) || use.ByCards && use.Access == host.Writes && !use.Needed
			// One generation or member is not all of its group or library.
			whole := !use.Coded.Relative && (use.Coded.Member == "" || use.Effect == Creates)
			if !seen[use.Resource] && replaces && whole {
				products = append(products, use)
			}
			seen[use.Resource] = true
		}
	}
	return products
}
