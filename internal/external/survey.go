package external

import (
	"slices"

	"github.com/jobrun-project/jobrun/internal/external/cobol/source"
	"github.com/jobrun-project/jobrun/internal/step/host"
)

// survey is what the sources of a step's programs say that they will do.
type survey struct {
	plan     *host.Plan
	declared map[string]*source.File // by DD
	hasFiles bool                    // by DD or by path
	binary   bool                    // a group may hold bytes that are no text
}

// survey follows the calls from the step's program. What cannot be read or followed leaves the other DDs unknown.
func (l *library) survey(c cobol) survey {
	s := survey{plan: host.NewPlan().Reads("STEPLIB", "JOBLIB"), declared: map[string]*source.File{}}
	main, err := l.main(c)
	uses := map[string]source.File{"SYSOUT": {Writes: true}}
	var units []*source.Unit
	if err == nil {
		units = append(units, main.unit)
	} else {
		s.plan.Others, uses["SYSIN"] = host.Unknown, source.File{Reads: true}
	}
	for i := 0; i < len(units); i++ {
		outline := units[i].Outline()
		s.add(outline, uses)
		s.hasFiles = s.hasFiles || len(outline.Files) > 0
		s.binary = s.binary || outline.Binary
		for _, name := range outline.Calls {
			callee, err := l.find(name)
			switch {
			case err == nil && !slices.Contains(units, callee.unit):
				units = append(units, callee.unit)
			case err != nil && (!l.provides(name) || l.routines(nil)[name] != nil): // a routine reads DDs of its own
				s.plan.Others = host.Unknown
			}
		}
	}
	for dd, use := range uses {
		switch {
		case use.Reads && use.Writes:
			s.plan.DDs[dd] = host.Updates
		case use.Reads:
			s.plan.DDs[dd] = host.Reads
		case use.Writes:
			s.plan.DDs[dd] = host.Writes
		}
	}
	return s
}

func (s survey) add(outline *source.Outline, uses map[string]source.File) {
	use := func(dd string, reads, writes bool) {
		uses[dd] = source.File{Reads: uses[dd].Reads || reads, Writes: uses[dd].Writes || writes}
	}
	if outline.Open {
		s.plan.Others = host.Unknown
	}
	use("SYSIN", outline.Accepts, false)
	for _, file := range outline.Files {
		if file.DD == "" {
			s.plan.AnyFile = s.plan.AnyFile || file.Writes
			continue
		}
		s.declared[file.DD] = file
		use(file.DD, file.Reads, file.Writes)
		for key := range file.Alternates {
			use(source.PathDD(file.DD, key+1), file.Reads, file.Reads && file.Writes)
		}
	}
}
