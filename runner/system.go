package runner

import (
	"slices"

	"github.com/jobrun-project/jobrun/ddmap"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/step/host"
)

// system adds to the services of a step's allocation those that need the job: layout.Keeper and host.FileCounter.
type system struct {
	host.System
	allocation *ddmap.Allocation
	run        *stepRun
	layouts    map[string]*layout.Layout // by DD
}

func (s system) SetLayout(dd string, l *layout.Layout) {
	s.layouts[dd] = l
	s.System.(layout.Keeper).SetLayout(dd, l)
}

func (s system) Layout(dd string) *layout.Layout {
	if l := layout.Declared(s.System, dd); l != nil {
		return l
	}
	counts := s.allocation.Counts()
	if at := slices.IndexFunc(counts, func(c ddmap.Count) bool { return c.Name == dd }); at >= 0 && !counts[at].Output {
		return s.run.job.layouts[counts[at].Label]
	}
	return s.layouts[dd]
}

// passOn keeps the layouts of what the step wrote for later steps.
func (s system) passOn() {
	for _, count := range s.allocation.Counts() {
		if count.Output {
			s.run.job.layouts[count.Label] = s.layouts[count.Name]
		}
	}
}

func (s system) CountFile(label string, output bool, records int64) {
	file := DDResult{Name: "FILE", Datasets: []string{label}, Use: Input, Read: records}
	if output {
		file.Use, file.Read, file.Written = Output, 0, records
	}
	s.run.mutex.Lock()
	defer s.run.mutex.Unlock()
	s.run.result.Files = append(s.run.result.Files, file)
}

// MarkUnread implements host.UnreadMarker.
func (s system) MarkUnread(dd string) { host.MarkUnread(s.System, dd) }
