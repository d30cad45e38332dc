package external

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/jobrun-project/jobrun/internal/external/cobol/object"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/utilities"
)

// Binder is IEWL. It joins the object modules of SYSLIN, and what they call in SYSLIB, into a load module in SYSLMOD.
type Binder struct{ o Options }

// With implements Tool.
func (Binder) With(o Options) utilities.Program { return Binder{o.absolute()} }

// Describe implements host.Described.
func (Binder) Describe() host.Description {
	return host.Description{
		Names: []string{"IEWL", "IEWBLINK", "HEWL", "HEWLH096", "LINKEDIT"}, Summary: "Binds compiled COBOL programs into a load module", Page: "programs/iewl.md",
		Plan: func(s host.Setting) *host.Plan {
			plan := host.NewPlan().Writes("SYSLMOD", "SYSPRINT").Reads("SYSLIN", "SYSLIB")
			cards, err := s.Cards("SYSLIN")
			if err != nil { // INCLUDE may name any DD, though hardly a work file
				plan.Others = host.Reads
				return plan.Add(host.Ignores, "SYSUT1")
			}
			for _, card := range cards {
				if verb, operands := bindStatement(ibmutil.SpellingOf(s.DDs).Statement(card.Text)); verb == "INCLUDE" {
					for _, source := range included().FindAllStringSubmatch(operands, -1) {
						plan.Reads(source[1])
					}
				}
			}
			return plan
		},
	}
}

// withoutEffect are the control statements that say only where and how machine code is loaded.
var withoutEffect = []string{"MODE", "SETCODE", "SETOPT", "SETSSI", "IDENTIFY", "ORDER", "PAGE", "LIBRARY"}

// included matches DDNAME or DDNAME(MEMBER,...).
var included = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`([\w@#$]+)(?:\(([^)]*)\))?`) })

func bindStatement(card string) (verb, operands string) {
	const continuation = 71
	fields := append(strings.Fields(strings.ToUpper(card[:min(len(card), continuation)])), "", "")
	if strings.HasPrefix(card, "*") {
		return "", ""
	}
	return fields[0], fields[1]
}

// binding is one run of the binder.
type binding struct {
	step    *utilities.Step
	lib     *library
	listing io.Writer
	module  object.Module // so far
	aliases []string
	depth   int // of INCLUDE
	stored  int
	rc      int
}

// Run implements utilities.Program.
func (b Binder) Run(_ context.Context, step *utilities.Step) (int, error) {
	run := &binding{step: step, lib: cobol{o: b.o}.library(nil), listing: step.Report("SYSPRINT")}
	fmt.Fprintln(run.listing, "IEWL (jobrun)")
	err := run.readDD("SYSLIN")
	if err == nil && (len(run.module.Units) > 0 || run.stored == 0) {
		err = run.store("", true)
	}
	if failure, ok := errors.AsType[*utilities.Failure](err); ok {
		fmt.Fprintf(run.listing, "%v\nReturn code %d\n", failure, failure.RC)
	} else if err == nil {
		fmt.Fprintf(run.listing, "Return code %d\n", run.rc)
	}
	return run.rc, err
}

func bindError(rc int, format string, args ...any) error {
	return &utilities.Failure{RC: rc, Err: fmt.Errorf(format, args...)}
}

func (b *binding) readDD(dd string) error {
	cards, err := b.step.Cards(dd)
	if err != nil {
		return err
	}
	lines := make([]string, len(cards))
	for i, card := range cards {
		lines[i] = card.Text
	}
	return b.read("DD "+dd, lines)
}

// read takes modules and control statements as they come.
func (b *binding) read(from string, cards []string) error {
	spelling := ibmutil.SpellingOf(b.step)
	for len(cards) > 0 {
		if strings.HasPrefix(cards[0], object.Mark) {
			module, length, err := object.Read(cards)
			if err != nil {
				return bindError(rcSevere, "%s: %w", from, err)
			}
			b.add(module)
			cards = cards[length:]
			continue
		}
		verb, operands := bindStatement(spelling.Statement(cards[0]))
		for cards = cards[1:]; strings.HasSuffix(operands, ",") && len(cards) > 0; cards = cards[1:] {
			more, _ := bindStatement(spelling.Statement(cards[0]))
			operands += more
		}
		if err := b.statement(from, verb, operands); err != nil {
			return err
		}
	}
	return nil
}

// add keeps the first of two programs with one name, as the binder does.
func (b *binding) add(module *object.Module) {
	for _, unit := range module.Units {
		if entries := unit.Outline().Entries; len(entries) > 0 && b.module.Holding(entries[0]) == nil {
			b.module.Units = append(b.module.Units, unit)
			b.module.Entry = cmp.Or(b.module.Entry, module.Entry, entries[0])
		}
	}
}

func (b *binding) statement(from, verb, operands string) error {
	if verb != "" {
		fmt.Fprintf(b.listing, " %s %s\n", words.Printable(verb), words.Printable(operands))
	}
	switch {
	case verb == "" || slices.Contains(withoutEffect, verb):
	case verb == "INCLUDE":
		return b.include(operands)
	case verb == "ENTRY":
		b.module.Entry = operands
	case verb == "ALIAS":
		b.aliases = append(b.aliases, strings.Split(operands, ",")...)
	case verb == "NAME":
		name, replaces := strings.CutSuffix(operands, "(R)")
		return b.store(name, replaces)
	default:
		return bindError(rcSevere, "%s has %.20q, which is neither a module from jobrun's compiler nor INCLUDE, ENTRY, ALIAS or NAME; z/OS's own object code cannot be bound", from, verb)
	}
	return nil
}

func (b *binding) include(operands string) error {
	const deepest = 16
	b.depth++
	defer func() { b.depth-- }()
	if b.depth > deepest {
		return bindError(rcSevere, "INCLUDE %s includes itself", operands)
	}
	for _, source := range included().FindAllStringSubmatch(operands, -1) {
		dd := source[1]
		if source[2] == "" && b.step.Has(dd) {
			if err := b.readDD(dd); err != nil {
				return err
			}
			continue
		}
		for member := range strings.SplitSeq(source[2], ",") {
			cards, err := memberLines(b.step.DDs, dd, member)
			switch {
			case errors.Is(err, fs.ErrNotExist) && b.isElsewhere(member):
				continue
			case errors.Is(err, fs.ErrNotExist), errors.Is(err, host.ErrNotCards):
				return bindError(rcError, "INCLUDE %s: the step has no such DD, or it has no module %s from jobrun's compiler", source[0], member)
			case err == nil:
				err = b.read(fmt.Sprintf("member %s of DD %s", member, dd), cards)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// isElsewhere reports whether a CALL will find a name without the binder's help.
func (b *binding) isElsewhere(name string) bool {
	_, defined := b.lib.o.Programs[strings.ToUpper(name)]
	return defined || b.lib.provides(name) || b.lib.sourcePath(name) != ""
}

// resolve adds from SYSLIB what is called by a literal under NODYNAM, and returns the names that are nowhere.
func (b *binding) resolve() (missing []string, err error) {
	for i := 0; i < len(b.module.Units); i++ {
		unit := b.module.Units[i]
		if options, _ := unit.Settings(); options.Dynamic {
			continue
		}
		for _, name := range unit.Outline().Calls {
			if b.module.Holding(name) != nil {
				continue
			}
			module, err := readModule(b.step.DDs, "SYSLIB", strings.ToUpper(name))
			switch {
			case err == nil:
				b.add(module)
			case !errors.Is(err, fs.ErrNotExist):
				return nil, err
			}
			if b.module.Holding(name) == nil && !b.isElsewhere(name) && !slices.Contains(missing, name) {
				missing = append(missing, name)
			}
		}
	}
	return missing, nil
}

// store ends a module, under a name or as the member that SYSLMOD names.
func (b *binding) store(name string, replaces bool) error {
	missing, err := b.resolve()
	switch parm := strings.ToUpper(b.step.Parm); {
	case err != nil:
		return err
	case len(b.module.Units) == 0:
		return bindError(rcSevere, "SYSLIN holds no compiled program")
	case b.module.Holding(b.module.Entry) == nil:
		return bindError(rcError, "ENTRY %s is no program of the module", b.module.Entry)
	case len(missing) > 0 && (strings.Contains(parm, "NCAL") || strings.Contains(parm, "NOCALL")):
		b.rc = rcWarning
		fmt.Fprintf(b.listing, "Left for a later bind: %s\n", strings.Join(missing, " "))
	case len(missing) > 0:
		return bindError(rcError, "the program calls %s, which SYSLIB does not have; bind it there first, or stand in for it under [programs] with %s = { rc = 0 }",
			words.List(missing, "and"), missing[0])
	}
	cards, err := b.module.Cards()
	for _, member := range append([]string{name}, b.aliases...) {
		if err == nil {
			err = b.writeMember(member, replaces, joinLines(cards))
		}
	}
	if err != nil {
		return err
	}
	for _, unit := range b.module.Units {
		fmt.Fprintf(b.listing, "Program %s, from %s\n", unit.Outline().Entries[0], unit.File)
	}
	fmt.Fprintf(b.listing, "Stored with entry %s\n", b.module.Entry)
	b.module, b.aliases = object.Module{}, nil
	b.stored++
	return nil
}

func (b *binding) writeMember(name string, replaces bool, data []byte) error {
	dds := b.step.System.Describe()
	at := slices.IndexFunc(dds, func(dd host.DDInfo) bool { return dd.Name == "SYSLMOD" })
	if at < 0 {
		return bindError(rcSevere, "the step has no DD SYSLMOD, the library for the module")
	}
	dd := dds[at]
	if _, err := memberLines(b.step.DDs, dd.Name, name); !replaces && !errors.Is(err, fs.ErrNotExist) {
		return bindError(rcError, "%s has a member %s already; to replace it, write NAME %[2]s(R)", describe(dd), name)
	}
	var out io.WriteCloser
	var err error
	switch {
	case name == "" && dd.Kind == host.Library:
		return bindError(rcSevere, "the module has no name; give %s a member, or end SYSLIN with NAME member(R)", describe(dd))
	case name == "" || strings.HasSuffix(dd.Label, "("+name+")"):
		out, err = b.step.CreateBytes(dd.Name)
	case dd.Kind == host.Dataset && strings.HasSuffix(dd.Label, ")"):
		return bindError(rcSevere, "the module is named %s, and %s names another member; leave the member out of the DD", name, describe(dd))
	default:
		out, err = b.step.System.CreateIn(dd.Name, name)
	}
	if err != nil {
		return err
	}
	_, err = out.Write(data)
	return cmp.Or(err, out.Close())
}
