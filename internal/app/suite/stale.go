package suite

// Hiding needs to know who wrote the data. These rules do not: they hold the job log of the test against the deck,
// and so catch what any run has left, wherever its spool is. Each is about data that a step read, or had checked,
// and that the test did not make:
//
//	unwritten  step MAKE was to write it first, and did not
//	bypassed   the job loaded file 12, or made generation (+1), never read that, and then read file 11, or (0)
//	changed    a real run of the job has changed the user's data, and the old contents are gone

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/programs"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/runner"
)

// inquiry follows the jobs of one test, in order.
type inquiry struct {
	files   afero.Fs
	earlier []*earlierRuns
	// written has what the test has written so far, and is true where it made all of it. Paths are absolute.
	written map[runs.Product]bool
	told    map[runs.Product]bool

	failures []string
	unmarked []string // catalog entries that were read, and that may be input or an old output
}

func newInquiry(files afero.Fs, earlier ...*earlierRuns) *inquiry {
	return &inquiry{files: files, earlier: earlier, written: map[runs.Product]bool{}, told: map[runs.Product]bool{}}
}

// jobRun is a job of the test that has ended.
type jobRun struct {
	*earlierRuns
	result *runner.Result
	events []runs.Event
}

// follow notes the stale data that a job has read. Of one that it submitted, only the products count.
func (q *inquiry) follow(earlier *earlierRuns, result *runner.Result, submitted bool) {
	events, err := runs.Events(q.files, result.Spool)
	if err != nil {
		q.failures = append(q.failures, fmt.Sprintf("cannot tell what job %s has read: %v", result.Job, err))
	}
	run := jobRun{earlier, result, events}
	for _, event := range events {
		key := run.keyOf(event.Product)
		at := slices.IndexFunc(run.deck.Steps, func(step jobs.Step) bool { return step.Name == event.Step })
		switch {
		case event.Event == runs.ProductEvent:
			q.written[key] = q.written[key] || event.Whole
		case event.Event != runs.InputEvent, submitted, at < 0, q.told[key], q.isFresh(key), run.isInput(event.Product):
		default:
			if why := q.whyStale(run, event.Product, at); why != "" {
				q.told[key] = true
				q.failures = append(q.failures, fmt.Sprintf("%s: step %s saw %s, %s\n%s",
					run.deck.Steps[at].Position, event.Step, event.Name, why, run.remedy(event.Product)))
			} else if run.isUnmarked(event.Product) && !slices.Contains(q.unmarked, event.Name) {
				q.unmarked = append(q.unmarked, event.Name)
			}
		}
	}
}

// isUnmarked holds for an entry that the first release wrote, since all that comes into a catalog is marked now.
func (run jobRun) isUnmarked(input runs.Product) bool {
	return input.Kind != runs.Path && !run.markOf(input).Known() && !run.isCluster(input)
}

func (q *inquiry) report(c *Case) {
	c.Failures = append(c.Failures, q.failures...)
	const mostNames = 5
	if count := len(q.unmarked); count > mostNames {
		q.unmarked = append(q.unmarked[:mostNames], fmt.Sprint(count-mostNames, " more"))
	}
	if len(q.unmarked) > 0 {
		c.Caveats = append(c.Caveats, "the test read "+words.List(q.unmarked, "and")+
			", of which the catalog does not say who wrote it; if that was no earlier run of this job, list it under inputs")
	}
}

func (q *inquiry) isFresh(key runs.Product) bool {
	library, _, _ := strings.Cut(key.Name, "(")
	return q.written[key] || key.Kind == runs.Dataset && q.written[runs.Product{Kind: runs.Dataset, Name: library}] || q.written[runs.Product{Kind: runs.Records, Name: key.Name}]
}

func (q *inquiry) whyStale(run jobRun, input runs.Product, step int) string {
	key, mark := run.keyOf(input), run.markOf(input)
	if slices.ContainsFunc(q.earlier, func(e *earlierRuns) bool { return e.hasChanged(key, mark) }) {
		return "which a real run has changed, so the test proves nothing until you restore it"
	}
	if _, written := q.written[key]; written || mark.Given {
		return ""
	}
	if maker := run.missedWrite(input, step); maker != "" {
		return "which step " + maker + " did not write, so it may be left from an earlier run"
	}
	if product := run.unreadSibling(input, step); product != "" {
		return "which an earlier run may have left, and no step reads " + product + ", which this run made"
	}
	return ""
}

// covers reports whether a use in the deck names a product.
func (run jobRun) covers(use graph.Use, product runs.Product) bool {
	switch product.Kind {
	case runs.Path:
		return use.Resource == graph.FileOf(run.deck.Dir, product.Name)
	case runs.Stored:
		return use.Resource == graph.Resource{Kind: graph.Stored, Name: product.Name}
	}
	name := catalog.Name{Dataset: use.Coded.Name, Member: use.Coded.Member}
	return use.Kind == graph.Dataset && !use.Coded.Relative && name.String() == product.Name
}

// missedWrite returns the step before this one that first names the data, if it does so in order to replace it.
func (run jobRun) missedWrite(input runs.Product, step int) (maker string) {
	at := slices.IndexFunc(run.uses, func(use graph.Use) bool {
		idle := use.Access == host.Ignores && use.Effect != graph.Creates || use.ByCards && use.Effect != graph.Keeps
		return !idle && run.covers(use, input)
	})
	if at < 0 || run.uses[at].Step >= step || run.isCluster(input) {
		return ""
	}
	use := run.uses[at]
	coded := &run.deck.Steps[use.Step]
	seen := func(e runs.Event) bool {
		return e.Event == runs.InputEvent && e.Step == coded.Name && run.covers(use, e.Product)
	}
	readToo := func(other graph.Use) bool {
		return other.Step == use.Step && other.Access == host.Reads && run.covers(other, input)
	}
	switch {
	case slices.ContainsFunc(run.events, seen), slices.ContainsFunc(run.uses, readToo):
	case use.Effect == graph.Creates, use.Access == host.Writes && !use.Appends:
		return coded.Name
	case use.Access == host.Unknown && run.isOwnOutput(use):
		return coded.Name
	}
	return ""
}

// isOwnOutput judges a path with no disp that a user's program was handed, and neither read nor wrote.
func (run jobRun) isOwnOutput(use graph.Use) bool {
	step := &run.deck.Steps[use.Step]
	definition, defined := run.deck.Programs[step.Program]
	at := slices.IndexFunc(step.DDs, func(dd jobs.DD) bool {
		part := dd.Parts[0]
		return part.Source == jobs.Path && part.Disp == jobs.Disp{} && graph.FileOf(run.deck.Dir, part.Path) == use.Resource
	})
	if at < 0 || !defined && programs.IsBuiltin(step.Program) {
		return false
	}
	script := strings.Join(slices.Concat(definition.Command, smallFiles(run.deck, definition.Command)), "\n")
	after := func(words string) bool {
		return regexp.MustCompile(words + `\s*"?\$\{?DD_` + regexp.QuoteMeta(step.DDs[at].Name) + `\b`).MatchString(script)
	}
	if run.result.Steps[use.Step].Outcome == runner.Skipped {
		return after(`>`)
	}
	// These look at a file without reading it.
	return !after(`(\s-[efrs]|\bwc -c\s*<?|\b(stat|ls|du)\b[^\n;|&$]*)`)
}

// unreadSibling returns the loaded file or the generation that the job made before this step in the place of an input.
func (run jobRun) unreadSibling(input runs.Product, step int) string {
	family := graph.DatasetOf(input.Name)
	isSibling := func(use graph.Use) bool {
		if input.Kind == runs.Stored {
			return use.Kind == graph.Stored && path.Dir(use.Name) == path.Dir(input.Name)
		}
		return input.Kind == runs.Dataset && use.Resource == family && use.Coded.Relative && use.Coded.Generation > 0
	}
	// What the job has read before is its input by design.
	if slices.ContainsFunc(run.uses, func(use graph.Use) bool {
		old := use.Resource == family && use.Coded.Relative && use.Coded.Generation <= 0
		return use.Step < step && (old || run.covers(use, input))
	}) {
		return ""
	}
	for _, made := range run.uses {
		if made.Step >= step || !isSibling(made) || made.Access != host.Writes && made.Effect != graph.Creates {
			continue
		}
		isRead := slices.ContainsFunc(run.uses, func(use graph.Use) bool {
			return use.Step > made.Step && use.Resource == made.Resource && use.Coded == made.Coded && use.Access != host.Writes
		})
		switch {
		case isRead:
		case made.Kind != graph.Stored:
			return made.Coded.String()
		case slices.ContainsFunc(run.events, func(e runs.Event) bool { return e.Event == runs.ProductEvent && e.Name == made.Name }):
			return made.Name
		}
	}
	return ""
}
