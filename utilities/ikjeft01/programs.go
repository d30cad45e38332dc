package ikjeft01

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/control"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/library"
	"github.com/jobrun-project/jobrun/utilities"
)

// call runs a program with the DDs that are allocated by then. As with STEPLIB, its library is not looked at.
type call struct {
	program utilities.Program
	parm    string
}

func (r *parser) parseCall(params []control.Param) (action, error) {
	if len(params) == 0 {
		return nil, errors.New("it needs a program, as in CALL 'MY.LOAD(PROG)' 'parm'")
	}
	_, name, _ := strings.Cut(strings.TrimSuffix(params[0].String(), ")"), "(")
	if library.CheckName(name) != nil {
		return nil, fmt.Errorf("%s names no program; write CALL 'MY.LOAD(PROG)' or CALL *(PROG)", params[0])
	}
	c, options := new(call), params[1:]
	if len(options) > 0 && options[0].Quoted {
		c.parm, options = options[0].Text, options[1:]
	}
	k, err := parseKeywords(options, "CAPS ASIS NOENVB")
	switch {
	case err != nil:
		return nil, err
	case r.Find == nil || strings.HasPrefix(name, "IKJEFT"):
		return nil, fmt.Errorf("%s cannot be called from here", name)
	case !k.has("ASIS"):
		c.parm = strings.ToUpper(c.parm)
	}
	c.program, err = r.Find(name)
	return c, err
}

func (*call) declare(plan *host.Plan, _ host.Setting) {
	plan.Others, plan.AnyEntry, plan.AnyFile = host.Unknown, true, true
}

func (c *call) run(s *session) (int, error) {
	step := *s.Step.Step
	step.Parm = c.parm
	rc, err := c.program.Run(s.ctx, &step)
	if err != nil && !errors.As(err, new(*utilities.Failure)) && !errors.As(err, new(*utilities.Abend)) {
		const unexpected = 4038 // as the program's own step would end
		err = utilities.UserAbend(unexpected, err)
	}
	return rc, err
}

// service is a command that IDCAMS carries out, with its names in full.
type service struct {
	idcams utilities.Program
	cards  []host.Card
}

func (r *parser) parseRename(params []control.Param, card host.Card) (action, error) {
	// In 'MY.LIB(OLD)' (NEW) the parentheses have been taken for a list of the name before them.
	if len(params) == 1 && params[0].Quoted && params[0].HasList {
		old := params[0]
		params = []control.Param{{Word: old.Word, Text: old.Text, Quoted: true}, {List: old.List, HasList: true}}
	}
	if len(params) != 2 {
		return nil, errors.New("it takes the old name and the new; jobrun does not support ALIAS")
	}
	old, err := r.dataset(params[0])
	if err != nil {
		return nil, err
	}
	name := params[1].String()
	if whole, _, isMember := strings.Cut(old, "("); !isMember || params[1].Word != "" {
		name, err = r.dataset(params[1])
	} else {
		name = whole + name
	}
	return r.newService(card, "ALTER", old, "NEWNAME("+name+")"), err
}

func (r *parser) parseService(verb string, params []control.Param, card host.Card) (action, error) {
	text := []string{verb}
	if takesName := slices.Contains([]string{"DELETE", "DEL", "ALTER"}, verb); takesName && len(params) > 0 {
		names, err := r.datasets(params[:1])
		if err != nil {
			return nil, err
		}
		if len(names) > 1 {
			names = slices.Concat([]string{"("}, names, []string{")"})
		}
		text, params = append(text, names...), params[1:]
	}
	rest, err := r.spell(params)
	return r.newService(card, append(text, rest...)...), err
}

// spell returns the words of parameters as IDCAMS reads them.
func (r *parser) spell(params []control.Param) (text []string, err error) {
	const holdNames = "NAME INDATASET IDS OUTDATASET ODS DATASET DS ENTRIES ENT ENTRY RELATE REL PATHENTRY PENT MODEL NEWNAME NEWNM"
	for _, p := range params {
		var inner []string
		word := p.Word
		if p.Quoted {
			word = "'" + strings.ReplaceAll(p.Text, "'", "''") + "'"
		}
		if p.HasList && slices.Contains(strings.Fields(holdNames), p.Word) {
			inner, err = r.datasets(p.List)
		} else {
			inner, err = r.spell(p.List)
		}
		switch {
		case err != nil:
			return nil, err
		case !p.HasList:
			text = append(text, word)
		case len(inner) == 1:
			text = append(text, word+"("+inner[0]+")")
		default:
			text = slices.Concat(text, []string{word + "("}, inner, []string{")"})
		}
	}
	return text, nil
}

// newService lays the words out on cards, which all point to the command's own.
func (r *parser) newService(card host.Card, words ...string) *service {
	const width = 70
	c := &service{idcams: r.IDCAMS}
	card.Text = ""
	for _, word := range words {
		if card.Text != "" && len(card.Text)+len(word) >= width {
			card.Text += " -"
			c.cards, card.Text = append(c.cards, card), ""
		}
		card.Text += " " + word
	}
	c.cards = append(c.cards, card)
	return c
}

func (c *service) step(of *utilities.Step) *utilities.Step {
	step := *of
	step.Parm, step.DDs = "", serviceDDs{of.DDs, of, c.cards}
	return &step
}

// Check implements utilities.Checker.
func (c *service) Check(ctx context.Context, step *utilities.Step) error {
	if checker, ok := c.idcams.(utilities.Checker); ok {
		return checker.Check(ctx, c.step(step))
	}
	return nil
}

func (c *service) run(s *session) (int, error) {
	if c.idcams == nil {
		return 0, errors.New("the command needs IDCAMS, which this program was not given")
	}
	return c.idcams.Run(s.ctx, c.step(s.Step.Step))
}

func (c *service) declare(plan *host.Plan, s host.Setting) {
	described, ok := c.idcams.(host.Described)
	if !ok {
		plan.Others, plan.AnyEntry = host.Unknown, true
		return
	}
	own := described.Describe().Plan(host.Setting{Encoding: s.Encoding, DDs: serviceDDs{DDs: s.DDs, cards: c.cards}})
	for dd, access := range own.DDs {
		if dd != "SYSIN" && dd != "SYSPRINT" {
			plan.Add(access, dd)
		}
	}
	if own.Others != host.Ignores {
		plan.Others = host.Unknown
	}
	plan.Entries, plan.AnyEntry = append(plan.Entries, own.Entries...), plan.AnyEntry || own.AnyEntry
}

// serviceDDs gives IDCAMS one command as its SYSIN, and SYSTSPRT as its SYSPRINT.
type serviceDDs struct {
	host.DDs
	step  *utilities.Step
	cards []host.Card
}

func (d serviceDDs) Has(dd string) bool { return dd == "SYSIN" || d.DDs.Has(dd) }

func (d serviceDDs) Cards(dd string) ([]host.Card, error) {
	if dd == "SYSIN" {
		return d.cards, nil
	}
	return d.DDs.Cards(dd)
}

func (d serviceDDs) Report(dd string) io.Writer {
	if dd == "SYSPRINT" {
		dd = report
	}
	return d.DDs.Report(dd)
}

func (d serviceDDs) OpenKeyed(dd string, spec host.KeyedSpec) (host.Keyed, error) {
	return d.step.OpenKeyed(dd, spec)
}
