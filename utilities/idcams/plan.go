package idcams

import (
	"cmp"
	"strings"

	"github.com/jobrun-project/jobrun/internal/control"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
)

// Describe tells jobrun of the program. Its result may change between releases.
func (Program) Describe() host.Description {
	return host.Description{
		Names: []string{"IDCAMS"}, Page: "programs/idcams.md",
		Summary: "defines, alters, deletes, lists, copies and prints cataloged datasets and VSAM clusters",
		Plan:    func(s host.Setting) *host.Plan { return Program{}.Plan(s.DDs) },
	}
}

// Plan names the DDs and the entries that the commands may touch, in any branch.
func (Program) Plan(dds host.DDs) *host.Plan {
	plan := host.NewPlan().Reads("SYSIN").Writes(report)
	cards, err := ibmutil.Commands(dds, "SYSIN")
	if err != nil || !dds.Has("SYSIN") {
		plan.Others, plan.AnyEntry = host.Unknown, true
		return plan
	}
	lines, _ := control.Lines(cards)
	forgiving := false
	for p := (&parser{lines: lines}); p.next < len(lines); {
		card := lines[p.next].Cards[0]
		eachStatement(p.topStatement(), false, func(s statement, underIf bool) {
			switch s := s.(type) {
			case *assignment, cancel:
				forgiving = true
			case *command:
				if s.err != nil {
					plan.Others = host.Unknown
				} else {
					s.action.declare(declaration{plan, card, underIf})
				}
			}
		})
	}
	for i := range plan.Entries {
		plan.Entries[i].Needed = plan.Entries[i].Needed && !forgiving
	}
	return plan
}

// declaration adds what one command touches to a plan.
type declaration struct {
	plan    *host.Plan
	card    host.Card
	underIf bool
}

func (d declaration) entry(use host.Use) {
	if strings.ContainsAny(use.Name, "*%") {
		use.Kind = host.MaskEntry
	}
	use.Card, use.Needed = d.card, use.Needed && !d.underIf
	d.plan.Entries = append(d.plan.Entries, use)
}

// dd adds the DD that a keyword names, if the command has it.
func (d declaration) dd(k keywords, keyword string, access host.Access) {
	if !k.has(keyword) {
		return
	}
	// The branch may not be taken, and so its input need not exist.
	if d.underIf && access == host.Reads {
		access = host.Unknown
	}
	d.plan.Add(access, k.name(keyword))
}

func (d declaration) dataset(k keywords, keyword string, access host.Access, needed bool) {
	if k.has(keyword) {
		d.entry(host.Use{Name: k.name(keyword), Access: access, Needed: needed})
	}
}

func (r repro) declare(d declaration) {
	d.dd(r.keywords, "INFILE", host.Reads)
	d.dd(r.keywords, "OUTFILE", host.Writes)
	d.dataset(r.keywords, "INDATASET", host.Reads, true)
	d.dataset(r.keywords, "OUTDATASET", host.Writes, true)
}

// PRINT and LISTCAT need nothing, since jobs use them to ask whether a dataset exists.
func (p printing) declare(d declaration) {
	d.dd(p.keywords, "INFILE", host.Reads)
	d.dd(p.keywords, "OUTFILE", host.Writes)
	d.dataset(p.keywords, "INDATASET", host.Reads, false)
}

func (l listing) declare(d declaration) {
	d.dd(l.keywords, "OUTFILE", host.Writes)
	for _, mask := range l.masks() {
		d.entry(host.Use{Name: mask, Access: host.Reads})
	}
}

func (d *deletion) declare(to declaration) {
	for _, name := range d.names {
		to.entry(host.Use{Name: name.Word, Access: host.Writes, Deletes: !name.HasList})
	}
}

func (d *groupDefinition) declare(to declaration) {
	to.entry(host.Use{Kind: host.GroupEntry, Name: d.name, Access: host.Writes, Defines: true})
}

// defines adds a new name. The entry that it belongs to gains it, and so is changed too.
func (d declaration) defines(k keywords, related string, needed bool) {
	d.entry(host.Use{Name: k.name("NAME"), Access: host.Writes, Defines: true, Related: k.name(related)})
	d.dataset(k, related, host.Updates, needed)
	d.dataset(k, "MODEL", host.Reads, true)
}

func (d *clusterDefinition) declare(to declaration) {
	to.defines(d.whole, "RELATE", true)
	to.dataset(d.data, "MODEL", host.Reads, true)
	cluster, _ := d.resolve(nil) // it was parsed
	components := []string{cmp.Or(cluster.Data, host.ComponentName(cluster.Name, host.DataPart))}
	if cluster.Organization == host.KSDS {
		components = append(components, cmp.Or(cluster.Index, host.ComponentName(cluster.Name, host.IndexPart)))
	}
	for _, name := range components {
		to.entry(host.Use{Name: name, Access: host.Writes, Defines: true, Related: cluster.Name})
	}
}

func (p pathDefinition) declare(to declaration)    { to.defines(p.keywords, "PATHENTRY", true) }
func (a aliasDefinition) declare(to declaration)   { to.defines(a.keywords, "RELATE", !a.ofCatalog()) }
func (d datasetDefinition) declare(to declaration) { to.defines(d.keywords, "", false) }

func (a *alteration) declare(to declaration) {
	if a.newName == "" {
		to.entry(host.Use{Name: a.name, Access: host.Updates})
		return
	}
	if library, _, member := strings.Cut(a.name, "("); member {
		to.entry(host.Use{Name: library, Access: host.Updates})
		return
	}
	to.entry(host.Use{Name: a.name, Access: host.Updates, Deletes: true})
	to.entry(host.Use{Name: a.newName, Access: host.Writes, Defines: true, Was: a.name})
}

func (b build) declare(to declaration) {
	to.dd(b.keywords, "INFILE", host.Reads)
	to.dataset(b.keywords, "INDATASET", host.Reads, true)
	to.plan.Add(host.Updates, b.names("OUTFILE")...)
	for _, name := range b.names("OUTDATASET") {
		to.entry(host.Use{Name: name, Access: host.Updates, Needed: true})
	}
}

func (v verification) declare(to declaration) {
	to.dd(v.keywords, "FILE", host.Updates)
	to.dataset(v.keywords, "DATASET", host.Updates, true)
}

func (e examination) declare(to declaration) {
	to.dataset(e.keywords, "NAME", host.Reads, true)
	to.dd(e.keywords, "OUTFILE", host.Writes)
}

// eachStatement visits the statements of every branch, and says of each whether it is under an IF.
func eachStatement(statements []statement, underIf bool, visit func(s statement, underIf bool)) {
	for _, s := range statements {
		if c, ok := s.(*conditional); ok {
			eachStatement(c.then, true, visit)
			eachStatement(c.otherwise, true, visit)
		} else {
			visit(s, underIf)
		}
	}
}
