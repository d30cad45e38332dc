package source

import (
	"path"
	"slices"
	"strconv"
	"strings"
)

// Outline is what the programs of a unit declare, open and call.
type Outline struct {
	Entries []string // the PROGRAM-IDs and ENTRY names; the first is the unit's own
	Files   []*File
	Calls   []string // by a literal, of what is outside the unit
	Accepts bool     // it may read SYSIN
	Binary  bool     // the bytes of a packed, binary or floating item may be compared as text
	// Open says that it may open more than Files tells: it calls by a name in a variable, or a part of it could not be read.
	Open bool

	visible  map[string]*File // by "PROGRAM FILE"
	elements []element
}

// File is a SELECT with its FD.
type File struct {
	DD         string // "" if it is assigned to a path
	Recording  byte   // F, V or U if the FD says so
	AnyLength  bool   // RECORD CONTAINS 0
	Advancing  bool   // some WRITE has that phrase, or the FD has LINAGE
	Lines      bool   // LINE SEQUENTIAL
	Alternates int
	// Reads and Writes say how it is opened; I-O and EXTEND do both.
	Reads, Writes bool
}

// File returns the file that a program knows by a name, or nil.
func (o *Outline) File(program, name string) *File {
	return o.visible[strings.ToUpper(program+" "+name)]
}

// DDName returns the DD of an ASSIGN such as UT-S-NAME, or "" if it is a path.
func DDName(assign string) string {
	if strings.ContainsAny(assign, `./\`) {
		return ""
	}
	return strings.ToUpper(assign[strings.LastIndexByte(assign, '-')+1:])
}

// PathDD returns the DD of the path for an alternate key, counted from 1.
func PathDD(base string, key int) string {
	const longest = 8
	number := strconv.Itoa(key)
	if len(base) > longest { // a deck's name, which needs no cutting
		return base + number
	}
	return base[:min(len(base), longest-len(number))] + number
}

// Outline reads a unit without cobc. REPLACING is not carried out, so a name that comes from it leaves the outline Open.
func (u *Unit) Outline() *Outline {
	ts, whole := u.expand(u.Text, u.Free(), nil)
	o := outline(ts)
	o.Open = o.Open || !whole
	return o
}

// expand returns the tokens of a text with those of its copybooks in place, and whether all of them were there.
func (u *Unit) expand(t Text, free bool, within []string) (all tokens, whole bool) {
	const mostTokens = 1 << 22 // copybooks that copy others many times over
	ts := scan(t.File, t.code(free))
	whole = true
	for i := 0; i < len(ts); i++ {
		library, name := copied(ts, i)
		if name == "" {
			all = append(all, ts[i])
			continue
		}
		i += len(ts.sentence(i))
		book := u.copybook(path.Join(library, name))
		if book == nil || slices.Contains(within, book.Name) || len(all) > mostTokens {
			whole = false
			continue
		}
		inner, innerWhole := u.expand(book.Text, free, append(slices.Clip(within), book.Name))
		all, whole = append(all, inner...), whole && innerWhole
	}
	return all, whole
}

// outliner keeps what is in scope. A nested program sees the files of those before it, which covers GLOBAL.
type outliner struct {
	*Outline
	ts      tokens
	program string
	files   map[string]*File // by their names, and by those of their records
	current *File            // whose FD is being read
}

func outline(ts tokens) *Outline {
	o := outliner{Outline: &Outline{visible: map[string]*File{}}, ts: ts, files: map[string]*File{}}
	for i, t := range ts {
		if !t.literal {
			o.word(i)
		}
	}
	o.Calls = slices.DeleteFunc(o.Calls, func(name string) bool {
		return slices.ContainsFunc(o.Entries, func(entry string) bool { return strings.EqualFold(entry, name) })
	})
	items := dataItems(ts)
	o.Binary, o.elements = exposesBinary(ts, items), packedElements(ts, items)
	slices.Sort(o.Calls)
	o.Calls = slices.Compact(o.Calls)
	return o.Outline
}

func (o *outliner) word(i int) {
	next := o.ts.at(i + 1)
	switch o.ts[i].text {
	case "PROGRAM-ID":
		o.beginProgram(o.ts.skip(i+1, "."))
	case "SELECT":
		o.selectEntry(o.ts.sentence(o.ts.skip(i+1, "OPTIONAL")))
	case "FD", "SD":
		o.description(o.ts.sentence(i + 1))
	case "01", "1":
		if o.current != nil && o.ts.at(i-1).is(".") {
			o.files[next.text] = o.current
		}
	case "SECTION", "DIVISION":
		o.current = nil
	case "OPEN":
		o.open(i + 1)
	case "USING", "GIVING":
		for j := i + 1; o.File(o.program, o.ts.at(j).text) != nil; j++ {
			o.File(o.program, o.ts[j].text).opened(o.ts[i].text)
		}
	case "WRITE":
		o.write(i + 1)
	case "ACCEPT":
		o.Accepts = o.Accepts || !o.ts.at(i+2).is("FROM") || !o.ts.at(i+3).is("DATE", "DAY", "TIME", "DAY-OF-WEEK")
	case "ENTRY":
		if next.literal {
			o.Entries = append(o.Entries, next.text)
		}
	case "CALL":
		if next.literal {
			o.Calls = append(o.Calls, strings.TrimSpace(next.text))
		}
		o.Open = o.Open || !next.literal
	}
}

func (o *outliner) beginProgram(i int) {
	outer := o.program
	o.program = strings.ToUpper(o.ts.at(i).text)
	name := o.ts.at(i)
	if o.ts.at(i + 1).is("AS") {
		name = o.ts.at(i + 2)
	}
	o.Entries = append(o.Entries, name.written)
	for name := range o.files {
		if file := o.File(outer, name); file != nil {
			o.visible[o.program+" "+name] = file
		}
	}
}

func (o *outliner) selectEntry(entry tokens) {
	assign := entry.find("ASSIGN")
	if assign < 0 {
		return
	}
	file := &File{DD: DDName(entry.at(entry.skip(assign+1, "TO", "EXTERNAL")).text), Lines: entry.find("LINE") >= 0}
	for _, t := range entry {
		if t.is("ALTERNATE") && entry.find("INDEXED") >= 0 {
			file.Alternates++
		}
	}
	o.Open = o.Open || entry.find("USING", "DYNAMIC") == assign+1
	o.Files = append(o.Files, file)
	o.files[entry[0].text] = file
	o.visible[o.program+" "+entry[0].text] = file
}

// description reads what cobc does not keep of an FD: it goes by the lengths of the records alone.
func (o *outliner) description(entry tokens) {
	file := o.File(o.program, entry.at(0).text)
	o.current = file
	if file == nil {
		return
	}
	file.Advancing = entry.find("LINAGE") >= 0
	for i, t := range entry {
		at := entry.skip(i+1, "CONTAINS")
		length, counted := entry.at(at).integer()
		switch {
		case t.is("VARYING"), t.is("RECORD") && counted && entry.at(at+1).is("TO"):
			file.Recording = 'V'
		case t.is("RECORD") && counted:
			file.Recording, file.AnyLength = 'F', length == 0
		}
	}
	if at := entry.find("RECORDING"); at >= 0 {
		file.Recording = strings.Replace(entry.at(entry.skip(at+1, "MODE", "IS")).text+"V", "S", "V", 1)[0]
	}
}

func (f *File) opened(mode string) {
	f.Reads = f.Reads || mode != "OUTPUT" && mode != "GIVING"
	f.Writes = f.Writes || mode != "INPUT" && mode != "USING"
}

func (o *outliner) open(i int) {
	mode := ""
	for ; ; i++ {
		t := o.ts.at(i)
		switch file := o.File(o.program, t.text); {
		case t.is("INPUT", "OUTPUT", "I-O", "EXTEND"):
			mode = t.text
			o.Open = o.Open || o.File(o.program, o.ts.at(i+1).text) == nil
		case file != nil && mode != "":
			file.opened(mode)
		case !t.is("WITH", "NO", "REWIND", "REVERSED"):
			return
		}
	}
}

// statementEnds are words that cannot stand between WRITE and its BEFORE or AFTER, and that start any statement with one of its own.
var statementEnds = []string{".", "WRITE", "END-WRITE", "PERFORM", "INSPECT", "USE", "CONTINUE"}

func (o *outliner) write(i int) {
	file := o.files[o.ts.at(i).text]
	if o.ts.at(i+1).is("OF", "IN") {
		file = o.files[o.ts.at(i+2).text]
	}
	for ; file != nil && !o.ts.at(i).is(statementEnds...); i++ {
		file.Advancing = file.Advancing || o.ts[i].is("BEFORE", "AFTER")
	}
}
