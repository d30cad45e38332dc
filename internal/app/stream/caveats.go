package stream

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// CaveatKind sorts caveats.
type CaveatKind string

// The kinds of caveat, gravest first.
const (
	Incomplete CaveatKind = "incomplete"
	StandIn    CaveatKind = "stand-in"
	Restart    CaveatKind = "restart"
	Rejects    CaveatKind = "rejects"
	Ignored    CaveatKind = "ignored"
	ReturnCode CaveatKind = "return code"
	Warning    CaveatKind = "warning"
)

// CaveatKinds returns them in the order in which to show them.
func CaveatKinds() []CaveatKind {
	return []CaveatKind{Incomplete, StandIn, Restart, Rejects, Ignored, ReturnCode, Warning}
}

// Caveat is something that weakens a verdict.
type Caveat struct {
	Kind CaveatKind `json:"kind"`
	Job  string     `json:"job,omitempty"`
	Text string     `json:"text"`
}

// CaveatsOf returns those of one job. The deck, which may be nil, tells what its comparisons ignore.
func CaveatsOf(result *runner.Result, deck *jobs.Deck) (all []Caveat) {
	add := func(kind CaveatKind, format string, args ...any) {
		all = append(all, Caveat{kind, result.Job, fmt.Sprintf(format, args...)})
	}
	for _, sentence := range result.Caveats() {
		switch {
		case strings.Contains(sentence, "stand-in"):
			add(StandIn, "%s", sentence)
		case result.Scan:
			add(Incomplete, "%s", sentence)
		default:
			add(Restart, "%s", sentence)
		}
	}
	for _, warning := range result.Warnings {
		add(Warning, "%s", warning)
	}
	for i, step := range result.Steps {
		for _, rejects := range step.Rejects {
			add(Rejects, "step %s: %s", step.Name, rejects)
		}
		if step.RC != nil && *step.RC > 0 && result.ExitCode == 0 {
			add(ReturnCode, "step %s ended with %s; the job's max_rc is %d", step.Name, step.Summary(), result.MaxRC)
		}
		for _, warning := range step.Warnings {
			add(Warning, "step %s: %s", step.Name, warning)
		}
		if deck == nil || i >= len(deck.Steps) {
			continue
		}
		for _, want := range deck.Steps[i].Expect.DDs {
			if lenient := leniency(want); lenient != "" {
				add(Ignored, "step %s: DD %s is compared %s", step.Name, want.Name, lenient)
			}
		}
	}
	return all
}

func (r *run) caveats(result *Result) []Caveat {
	all := result.Caveats
	left := 0
	for _, job := range result.Jobs {
		if job.Result != nil {
			all = append(all, CaveatsOf(job.Result, job.Deck)...)
			all = append(all, r.madeGoldens(job, result)...)
		}
		for _, warning := range job.Warnings {
			all = append(all, Caveat{Restart, job.Name, warning})
		}
		if job.Message == notChosen {
			left++
		}
	}
	if left > 0 {
		all = append(all, Caveat{Kind: Incomplete, Text: fmt.Sprintf("--only left out %s, so this is no verdict on the whole stream", words.Count(left, "job"))})
	}
	for _, deck := range r.Checks {
		if lenient := leniency(deck.Steps[0].Expect.DDs[0]); lenient != "" {
			all = append(all, Caveat{Kind: Ignored, Text: fmt.Sprintf("%s is compared %s", deck.Steps[0].DDs[0].Parts[0].Dataset, lenient)})
		}
	}
	if kept := r.header.Kept; len(kept) > 0 {
		all = append(all, Caveat{Kind: Warning, Text: "taken from the catalog as an earlier run left them, and not from their [[dataset]] files: " + strings.Join(kept, ", ")})
	}
	for _, warning := range r.header.Warnings {
		all = append(all, Caveat{Kind: Warning, Text: warning})
	}
	slices.SortStableFunc(all, func(a, b Caveat) int {
		return slices.Index(CaveatKinds(), a.Kind) - slices.Index(CaveatKinds(), b.Kind)
	})
	return all
}

// madeGoldens is for the steps of a job. One may well compare with what an earlier job made, but that proves less.
func (r *run) madeGoldens(job JobResult, result *Result) (all []Caveat) {
	for _, step := range cmp.Or(job.Deck, &jobs.Deck{}).Steps {
		for _, want := range step.Expect.DDs {
			if made := r.madeGolden(job.Deck, want, result); made != "" {
				all = append(all, Caveat{Warning, job.Name, fmt.Sprintf("step %s: DD %s: %s", step.Name, want.Name, made)})
			}
		}
	}
	return all
}
