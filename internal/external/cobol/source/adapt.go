package source

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/jobrun-project/jobrun/internal/external/cobol/native"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// Adapter prepares a unit for cobc in two steps: Stage before its preprocessor, and Adapt after.
type Adapter struct {
	memory *native.Memory
	// national lists the characters of an EBCDIC page beyond ASCII. Between the steps the i-th is the one byte 0x80+i,
	// so that it takes one column, as it did on z/OS.
	national []rune
}

// lacking stands between the steps for a character that the page does not have.
const lacking = 0x7F

// NewAdapter returns one for programs that run in memory.
func NewAdapter(memory *native.Memory) *Adapter {
	a := &Adapter{memory: memory}
	for b := range 256 {
		if r := memory.Page.Rune(byte(b)); r >= utf8.RuneSelf && r != codepage.NoCharacter && len(a.national) < utf8.RuneSelf {
			a.national = append(a.national, r)
		}
	}
	return a
}

// Stage returns a text as cobc's preprocessor should read it: without CBL lines, and with its columns in order.
func (a *Adapter) Stage(t Text, free bool) []byte {
	_, data := splitDirectives(t.Data)
	if a.memory.Page.EBCDIC() {
		data = a.narrow(data)
	}
	var staged []byte
	for line := range strings.Lines(string(data)) {
		if !free {
			line = untabbed(line)
		}
		staged = append(staged, line...)
	}
	if !strings.HasSuffix(string(data), "\n") {
		staged = append(staged, '\n')
	}
	return staged
}

func (a *Adapter) narrow(data []byte) (narrow []byte) {
	if !utf8.Valid(data) {
		data = codepage.Windows1252().AppendText(nil, data)
	}
	for _, r := range string(data) {
		if r < utf8.RuneSelf {
			narrow = append(narrow, byte(r))
		} else if i := slices.Index(a.national, r); i >= 0 {
			narrow = append(narrow, byte(utf8.RuneSelf+i))
		} else {
			narrow = append(narrow, lacking)
		}
	}
	return narrow
}

// Adapted is a unit that is ready to be compiled.
type Adapted struct {
	Text     []byte
	Outline  *Outline
	Longest  int      // the digits of its longest item
	Slides   bool     // some item lies behind a table of varying length, and moves with it
	Warnings []string // each names a construct that gives other bytes than on z/OS, and its line
}

// adaptation is the edits of one text, which are made from its start to its end.
type adaptation struct {
	*Adapter
	ts          tokens
	text        string
	done        int // how much of text has been copied or replaced
	out         []byte
	inserts     map[int]string // what goes before a token that is still to come, by its index
	dropped     map[int]bool   // the tokens to come that are taken out
	items       []*item
	overpunched bool              // one of them is
	feedback    map[string]string // by "OPEN FILE", the statement that names its second FILE STATUS item
	files       map[string]bool
	point       string // the decimal point
	division    string
	groups      []group // that the current data entry is part of
	varied      bool    // a table of varying length has ended in the current record
	slides      bool
	warned      map[string]bool
	warnings    []string
	err         error
}

// Adapt edits the output of cobc's preprocessor. No line moves, so messages keep their numbers.
func (a *Adapter) Adapt(expanded []byte) (*Adapted, error) {
	d := &adaptation{
		Adapter: a, text: string(expanded), warned: map[string]bool{}, inserts: map[int]string{}, dropped: map[int]bool{},
		feedback: map[string]string{}, files: map[string]bool{}, point: ".",
	}
	d.ts = scan("", d.text)
	d.items = dataItems(d.ts)
	longest := 0
	for _, it := range d.items {
		longest, d.overpunched = max(longest, digitsOf(it.picture)), d.overpunched || it.isOverpunched()
		if a.memory.Page.EBCDIC() {
			d.describe(it)
		}
	}
	for i := 0; i < len(d.ts); i++ {
		i = d.token(i)
	}
	return &Adapted{Text: append(d.out, d.text[d.done:]...), Outline: outline(d.ts), Longest: longest, Slides: d.slides, Warnings: d.warnings}, d.err
}

// token edits what starts at i, and returns the index of its last token.
func (d *adaptation) token(i int) int {
	t := d.ts[i]
	if text := d.inserts[i]; text != "" {
		d.insert(t, text)
	}
	if d.dropped[i] {
		d.replace(t, t, "")
	}
	if d.ts.at(i + 1).is("DIVISION") {
		d.division = t.text
	}
	_, isLevel := t.integer()
	switch {
	case t.is("PROGRAM-ID"):
		clear(d.feedback)
		return d.programID(d.ts.skip(i+1, "."))
	case t.is("DECIMAL-POINT"):
		d.point = ","
	case d.division == "ENVIRONMENT" && t.is("SELECT"):
		d.selectEntry(d.ts.sentence(i))
	case d.division == "DATA" && isLevel && d.ts.at(i-1).is("."):
		d.dataEntry(d.ts.sentence(i))
	case d.division == "PROCEDURE" && (t.is(verbs...) || t.is("WHEN")):
		d.statement(i)
	case d.division == "PROCEDURE":
		d.negativeLimit(i)
		d.twoLiterals(i)
		d.allElements(i)
	}
	if !d.memory.Page.EBCDIC() {
		return i
	}
	d.lint(i)
	return d.inEBCDIC(i)
}

// insert puts text before a token.
func (d *adaptation) insert(before token, text string) {
	if before.start >= d.done {
		d.out = append(append(d.out, d.text[d.done:before.start]...), text...)
		d.done = before.start
	}
}

// replace puts text in the place of the tokens from first to last.
func (d *adaptation) replace(first, last token, text string) {
	if first.start < d.done {
		return
	}
	d.out = append(append(d.out, d.text[d.done:first.start]...), text...)
	for line := range strings.Lines(d.text[first.start:last.end]) {
		if strings.HasPrefix(line, "#") {
			d.out = append(d.out, line...)
		} else if strings.HasSuffix(line, "\n") {
			d.out = append(d.out, '\n')
		}
	}
	d.done = last.end
}

func (d *adaptation) fail(at token, format string, args ...any) {
	if d.err == nil {
		d.err = fmt.Errorf("%s: error: %s", at.place(), fmt.Sprintf(format, args...))
	}
}

// programID supplies the period after the name at i, as IBM's compiler does.
func (d *adaptation) programID(i int) int {
	if name := d.ts.at(i); d.ts.at(i + 2).is("DIVISION") {
		d.replace(name, name, d.text[name.start:name.end]+".")
	}
	return i
}

// inEBCDIC edits what starts at i, and returns the index of its last token.
func (d *adaptation) inEBCDIC(i int) int {
	t := d.ts[i]
	switch {
	case t.literal && t.prefix == "" && d.division == "ENVIRONMENT" && (d.ts.at(i-1).is("CURRENCY", "SIGN", "SYMBOL") || d.ts.at(i-2).is("CURRENCY", "SIGN")):
		if held := d.heldBeyondASCII(t); held != t.written {
			d.replace(t, t, "'"+held+"'")
		}
	case t.literal:
		d.literal(i)
	case d.division == "PROCEDURE":
		d.lintProcedure(i)
	case d.division == "ENVIRONMENT" && t.is("ALPHABET"):
		return d.alphabet(d.ts.skip(i+2, "FOR", "ALPHANUMERIC", "IS"))
	case d.division == "ENVIRONMENT" && t.is("CLASS"):
		return d.class(d.ts.skip(i+2, "FOR", "ALPHANUMERIC", "IS"))
	case d.division == "ENVIRONMENT" && t.is("SYMBOLIC"):
		d.symbolic(i + 1)
	case d.division == "DATA":
		d.fullBinary(i)
		if t.is("PIC", "PICTURE") {
			d.picture(d.ts.at(d.ts.skip(i+1, "IS")))
		}
	}
	return i
}

// stored returns the bytes that a literal has on z/OS, if it is of text or hexadecimal.
func (d *adaptation) stored(t token) (data []byte, ok bool) {
	switch t.prefix {
	case "X":
		data, err := hex.DecodeString(t.text)
		return data, err == nil
	case "", "Z":
	default:
		return nil, false
	}
	for _, b := range []byte(t.text) {
		r := rune(b)
		if b >= utf8.RuneSelf && int(b-utf8.RuneSelf) < len(d.national) {
			r = d.national[b-utf8.RuneSelf]
		}
		stored, found := d.memory.Page.Byte(r)
		if !found || b == lacking {
			d.fail(t, "the literal has a character that is no single byte in %s; state the program's code page, or write the bytes as X'...'", d.memory.Page.Name())
		}
		data = append(data, stored)
	}
	if t.prefix == "Z" {
		data = append(data, 0)
	}
	return data, true
}

// literal turns one into what memory must hold for it. Names of programs and files stay as they are.
func (d *adaptation) literal(i int) {
	t := d.ts[i]
	if d.division != "DATA" && d.division != "PROCEDURE" || d.ts.at(i-1).is("CALL", "CANCEL", "ENTRY", "PROGRAM") {
		return
	}
	if data, ok := d.stored(t); ok {
		d.memory.Hold(data, data)
		if t.prefix != "" || string(data) != t.text {
			d.replace(t, t, fmt.Sprintf("X'%X'", data))
		}
	}
}
