package jobs

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/text/located"
	"github.com/jobrun-project/jobrun/internal/text/textfile"
	"github.com/jobrun-project/jobrun/internal/text/tomltree"
	"github.com/jobrun-project/jobrun/jobs/jcl"
)

// Options holds what a deck takes from outside its file.
type Options struct {
	// Symbols win over those that the deck defines. Their values are taken literally.
	Symbols map[string]string
	// LookupEnv serves ${env:NAME}. If it is nil, no variable is set.
	LookupEnv func(name string) (value string, set bool)
	// ProcLibs are the folders in which JCL finds its procedures and INCLUDE members.
	ProcLibs []string
	// Catalog is where JCL finds the libraries that JCLLIB names. The default is the job's own catalog.
	Catalog string
	// Encoding is the code page of JCL and its records, and of a deck that states none.
	Encoding string
	// Job picks one of the jobs that [InFile] names, counted from 1. With 0, a second job in the file is an error.
	Job int
	// Programs, as from LoadPrograms, join those of the deck, whose own win.
	Programs map[string]Program
	// Source and Copylib are folders of COBOL programs and of copybooks, searched after the deck's own.
	// Relative ones start at the current folder.
	Source, Copylib []string
}

// Load reads and checks the deck or the JCL at path. Its error is an Errors.
func Load(fsys afero.Fs, path string, o Options) (*Deck, error) {
	data, err := located.ReadFile(fsys, path)
	if err != nil {
		return nil, Errors{{Position: Position{File: path}, Message: err.Error()}}
	}
	if _, err := parseEncoding(o.Encoding); err != nil && o.Encoding != "" {
		return nil, Errors{{Position: Position{File: path}, Message: "--encoding: " + err.Error()}}
	}
	if jcl.Detect(path, data) {
		return loadJCL(fsys, path, o)
	}
	l := newLoader(path)
	return l.load(l.decode(data), o)
}

// loader turns a tree into a Deck, and goes on after each mistake so as to find them all.
type loader struct {
	file     string
	position func(line int) Position
	errs     Errors
	symbols  symbols
	deck     Deck
	// stepAt gives the index of each step by name, also of those not yet loaded.
	stepAt     map[string]int
	conditions map[string]*condition
}

func newLoader(path string) *loader {
	return &loader{file: path, position: func(line int) Position { return Position{File: path, Line: line} }}
}

// decode returns the tree of a file, or nil.
func (l *loader) decode(data []byte) *node {
	if textfile.LooksEBCDIC(data) {
		l.errs.Addf(l.position(0), "the file is EBCDIC; a deck is UTF-8 text")
		return nil
	}
	text, err := textfile.Decode(data)
	if err != nil {
		l.errs = append(l.errs, located.TextError(l.file, err))
		return nil
	}
	return l.parse(textfile.Unnumbered(text))
}

func (l *loader) parse(text string) *node {
	root, err := tomltree.ParseVetted(text, new(excess).vet)
	syntax, failed := errors.AsType[*tomltree.Error](err)
	if !failed {
		return root
	}
	// Under a wrong heading, the keys of the second step clash with those of the first.
	heading := regexp.MustCompile(`(?im)^[ \t]*(\[ *step *\]|\[\[? *steps *\]\]?)[ \t]*(#.*)?$`).FindStringIndex(text)
	if heading != nil && strings.Contains(syntax.Message, "defined") {
		l.errs.Addf(l.position(1+strings.Count(text[:heading[0]], "\n")), stepHint)
	} else {
		l.errs.Addf(l.position(syntax.Line), "%s", syntax.Message)
	}
	return nil
}

func (l *loader) load(root *node, o Options) (*Deck, error) {
	if root != nil && l.knowsFormat(root.Get("format")) {
		l.defineSymbols(root.Get("symbols"), o)
		l.programs(root.Get("programs"), o.Programs)
		l.job(root)
		l.jobEncoding(root.Get("encoding"), o.Encoding)
		l.deck.Source = l.folders(root.Get("source"), o.Source)
		l.deck.Copylib = l.folders(root.Get("copylib"), o.Copylib)
	}
	if len(l.errs) > 0 {
		return nil, l.errs.Sorted()
	}
	l.noteUnusedSymbols()
	return &l.deck, nil
}

// knowsFormat refuses a newer deck before its other keys can pass for mistakes.
func (l *loader) knowsFormat(n *node) bool {
	const known = 1
	if !l.is(n, tomltree.Integer) {
		return true
	}
	format, _ := strconv.ParseInt(n.Text, 10, 64) // TOML has checked it
	if format > known {
		l.errorf(n, "this deck has format %d, and this jobrun knows format %d; use a newer jobrun", format, known)
	} else if format < known {
		l.errorf(n, "there is no format %d; write format = %d, or leave it out", format, known)
	}
	return format <= known
}

func (l *loader) job(root *node) {
	l.table(root, jobTable)
	d := &l.deck
	l.identify(root)
	d.Scan = parsed(l, root.Get("typrun"), parseTyprun)
	d.MaxRC = int(l.number(root.Get("max_rc"), abend.MaxUser))
	for _, need := range l.list(root.Get("needs")) {
		d.Needs = append(d.Needs, l.text(need))
	}
	for _, input := range l.list(root.Get("inputs")) {
		d.Inputs = append(d.Inputs, l.text(input))
	}
	steps := l.nameSteps(root.Get("step"))
	l.jobConditions(root)
	for i, step := range steps {
		l.step(&d.Steps[i], i, step)
	}
	l.checkUnusedConditions()
	if restart := root.Get("restart"); restart != nil {
		d.Restart = parsed(l, restart, parseStepName)
		if _, exists := l.stepAt[d.Restart]; d.Restart != "" && !exists {
			l.noSuchStep(restart, d.Restart)
		}
	}
}

// identify reads what the job is called and where it keeps things.
func (l *loader) identify(root *node) {
	d := &l.deck
	d.File, d.Dir = l.file, filepath.Dir(l.file)
	d.Name = cmp.Or(parsed(l, root.Get("name"), parseJobName), jobNameOf(l.file))
	d.Catalog = cmp.Or(parsed(l, root.Get("catalog"), parsePath), "catalog")
	d.Spool = cmp.Or(parsed(l, root.Get("spool"), parsePath), "spool")
}

// jobEncoding takes the deck's own code page, or else the one given from outside, which Load has checked.
func (l *loader) jobEncoding(n *node, outside string) {
	own := l.encoding(n)
	given, _ := parseEncoding(outside)
	l.deck.Encoding, l.deck.AssumedEncoding = cmp.Or(own, given, "cp037"), own+given == ""
	if own != "" && given != "" && own != given {
		l.deck.Notes = append(l.deck.Notes, Error{Position: l.at(n), Message: "--encoding " + given + " has no effect: the deck says " + own})
	}
}

func parseTyprun(text string) (scan bool, err error) {
	if upper(text) != "SCAN" {
		return false, fmt.Errorf(`%q is not "SCAN", which checks the job and runs nothing; leave typrun out to run it`, text)
	}
	return true, nil
}

// jobNameOf makes a job name of a file's base name.
func jobNameOf(file string) string {
	base := filepath.Base(file)
	name := []rune(strings.ToUpper(strings.TrimSuffix(base, filepath.Ext(base))))
	name = name[:min(len(name), maxName)]
	for i, r := range name {
		if !inJobName(r) {
			name[i] = '_'
		}
	}
	return cmp.Or(strings.Trim(string(name), ".-"), "JOB")
}
