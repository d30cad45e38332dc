package shrink

import (
	"strings"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/utilities"
)

// Describe tells jobrun of the program. Its result may change between releases.
func (Program) Describe() host.Description {
	return host.Description{
		Names: []string{"SHRINK"}, Page: "programs/shrink.md",
		Summary:  "makes an FDT from records, and compresses them with it",
		Plan:     planShrink,
		Unframed: isTableDD,
	}
}

// Describe tells jobrun of the program. Its result may change between releases.
func (ExpandProgram) Describe() host.Description {
	return host.Description{
		Names: []string{"EXPAND"}, Page: "programs/expand.md",
		Summary:  "expands the records that SHRINK compressed",
		Plan:     planExpand,
		Unframed: isTableDD,
	}
}

func isTableDD(dd string) bool {
	number, found := strings.CutPrefix(dd, "TABL")
	return found && len(number) == 2 && strings.Trim(number, "0123456789") == ""
}

func planShrink(s host.Setting) *host.Plan {
	plan := host.NewPlan().Reads(inputDD).Writes(reportDD(s.DDs))
	p, _ := shrinkParm(&utilities.Step{Parm: s.Parm, DDs: s.DDs}) // Check reports it
	if p.compress != 0 {
		plan.Writes(outputDD)
	}
	switch {
	case p.prepass != 0:
		plan.Reads(definitionDD).Writes(p.tableDD)
	case p.compress != 0:
		plan.Reads(p.tableDD)
	default:
		plan.Others = host.Unknown
	}
	return plan
}

func planExpand(s host.Setting) *host.Plan {
	p, _ := expandParm(&utilities.Step{Parm: s.Parm, DDs: s.DDs}) // Check reports it
	return host.NewPlan().Reads(inputDD, p.tableDD).Writes(outputDD, reportDD(s.DDs))
}
