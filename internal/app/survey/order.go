package survey

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/ui/console"
)

// role is what a job is to a dataset. Jobs of an earlier role go first.
type role int

const (
	bystander role = iota
	definer
	filler
	updater
	reader
)

func (j *job) roles() map[string]role {
	roles := map[string]role{}
	for _, use := range j.uses {
		name, now := use.Name, bystander
		// The generations of a group are made apart from the group, which any use of them needs.
		if use.Coded.Relative {
			roles[name] = cmp.Or(roles[name], reader)
			name += "(+1)"
		}
		switch {
		case use.Makes():
			now = definer
		case use.Needed && use.Access == host.Writes:
			now = filler
		case use.Needed && use.Changes:
			now = updater
		case use.Needed || use.Access == host.Reads:
			now = reader
		}
		// What a job does first says what it needs from others. One that reads and then changes is an updater.
		if was := roles[name]; was == bystander {
			roles[name] = now
		} else if was == reader && use.Changes {
			roles[name] = updater
		}
	}
	return roles
}

// order lists the makers of each dataset before its users and, where that leaves a choice, updaters before readers, and else by path.
func (d *draft) order() {
	slices.SortFunc(d.jobs, func(a, b *job) int { return cmp.Compare(a.path, b.path) })
	type tally struct{ left, placed [reader + 1]int }
	tallies, roles := map[string]*tally{}, map[*job]map[string]role{}
	for _, j := range d.jobs {
		roles[j] = j.roles()
		for name, own := range roles[j] {
			if tallies[name] == nil {
				tallies[name] = &tally{}
			}
			tallies[name].left[own]++
		}
	}
	// haste is what it costs to run a job now: most if an input is not there at all.
	const lacks, early = 1 << 20, 1 << 10
	haste := func(j *job) (cost int) {
		for name, own := range roles[j] {
			t := tallies[name]
			for before := definer; before < own; before++ {
				switch {
				case t.left[before] == 0:
				case before == updater:
					cost++
				case before == definer && t.placed[before] == 0:
					cost += lacks
				default:
					cost += early
				}
			}
		}
		return cost
	}
	for next := range d.jobs {
		best, least := next, haste(d.jobs[next])
		for i := next + 1; i < len(d.jobs) && least > 0; i++ {
			if cost := haste(d.jobs[i]); cost < least {
				best, least = i, cost
			}
		}
		chosen := d.jobs[best]
		copy(d.jobs[next+1:best+1], d.jobs[next:best])
		d.jobs[next] = chosen
		if least >= early {
			chosen.comments = append(chosen.comments, "Guessed: its place, since it and later jobs each make what the other reads.")
		}
		for name, own := range roles[chosen] {
			tallies[name].left[own]--
			tallies[name].placed[own]++
		}
	}
	d.noteRivals(roles)
}

// noteRivals marks each job whose place decides what it finds in a dataset, where the data does not decide its place:
// two jobs change the dataset in the same role, or one updates what the other reads. Jobs seldom share the members of a library.
func (d *draft) noteRivals(roles map[*job]map[string]role) {
	users, libraries := map[string][]int{}, map[string]bool{}
	for _, j := range d.jobs {
		for _, use := range j.uses {
			libraries[use.Name] = libraries[use.Name] || use.Coded.Member != ""
		}
	}
	for i, j := range d.jobs {
		for name, own := range roles[j] {
			if own != bystander && !libraries[name] {
				users[name] = append(users[name], i)
			}
		}
	}
	for i, j := range d.jobs {
		rivals, shared := map[int]bool{}, map[string]bool{}
		for name, own := range roles[j] {
			for _, at := range users[name] {
				other := roles[d.jobs[at]]
				if at != i && competes(own, other[name]) && !feeds(other, roles[j]) && !feeds(roles[j], other) {
					rivals[at], shared[strings.TrimSuffix(name, "(+1)")] = true, true
				}
			}
		}
		if len(rivals) > 0 {
			j.comments = append(j.comments, fmt.Sprintf("Guessed: its place %s, which may change %s.",
				d.placeAmong(i, slices.Sorted(maps.Keys(rivals))), console.SomeOf(slices.Sorted(maps.Keys(shared)))))
		}
	}
}

func competes(own, other role) bool {
	return own == other && own != reader || own == reader && other == updater
}

// feeds reports whether one job makes or fills something that another then uses, which settles their order.
func feeds(maker, user map[string]role) bool {
	for name, own := range maker {
		if (own == definer || own == filler) && user[name] > own {
			return true
		}
	}
	return false
}

// placeAmong says where a job stands among some others, the nearest first: "after B, A and before D".
func (d *draft) placeAmong(own int, others []int) string {
	var earlier, later, parts []string
	for _, at := range others {
		if at < own {
			earlier = append(earlier, stem(d.jobs[at].path))
		} else {
			later = append(later, stem(d.jobs[at].path))
		}
	}
	if earlier != nil {
		slices.Reverse(earlier)
		parts = append(parts, "after "+console.SomeOf(earlier))
	}
	if later != nil {
		parts = append(parts, "before "+console.SomeOf(later))
	}
	return strings.Join(parts, " and ")
}
