package source

import (
	"fmt"
	"strings"
)

// group is a data entry, with what those below it inherit.
type group struct {
	level          int
	comp5, repeats bool
	varies         bool // it has OCCURS DEPENDING ON itself
}

var comp5 = []string{"COMP-5", "COMPUTATIONAL-5"}

func (d *adaptation) dataEntry(entry tokens) {
	level, _ := entry[0].integer()
	if level == 77 {
		level = 1
	} else if level > 49 {
		return
	}
	for len(d.groups) > 0 && d.groups[len(d.groups)-1].level >= level {
		d.varied = d.varied || d.groups[len(d.groups)-1].varies
		d.groups = d.groups[:len(d.groups)-1]
	}
	d.varied = d.varied && level > 1
	var parent group
	if len(d.groups) > 0 {
		parent = d.groups[len(d.groups)-1]
	}
	own := group{level, parent.comp5 || entry.find(comp5...) >= 0, parent.repeats || entry.find("OCCURS") >= 0, entry.find("DEPENDING") >= 0}
	d.groups = append(d.groups, own)
	if d.varied || own.varies && parent.repeats {
		// GnuCOBOL can move such items, or give a receiving group its greatest length, but not both.
		d.slides = true
		d.warn(entry[0], "since this item moves with an OCCURS DEPENDING ON, a MOVE or READ INTO to a group that holds its own count fills only its current length, not its greatest as on z/OS")
	}
	if d.memory.Page.EBCDIC() {
		d.lintEntry(entry, level)
	}
}

func (d *adaptation) lintEntry(entry tokens, level int) {
	if at := entry.find("POINTER", "FUNCTION-POINTER", "PROGRAM-POINTER"); at >= 0 && (level > 1 || entry.find("REDEFINES") >= 0) {
		d.warn(entry[at], "a POINTER has 8 bytes here and 4 on z/OS, so the items beside it lie elsewhere")
	}
	if at := entry.find("INDEX"); at >= 0 && level > 1 {
		d.warn(entry[at], "an item of USAGE INDEX holds other bytes than on z/OS")
	}
}

// describe edits the entry of an item in an EBCDIC program, or warns of it.
func (d *adaptation) describe(it *item) {
	const longestFullword = 9
	value := it.entry.skip(it.entry.find("VALUE")+1, "IS", "ALL")
	if it.isOverpunched() && value > 0 && it.entry.at(value).is("ZERO", "ZEROS", "ZEROES") {
		// cobc fills the item with 0s for the word, and gives it a sign for the literal.
		d.inserts[it.first+value] = "0 "
		d.dropped[it.first+value] = true
		d.dropped[it.first+value-1] = it.entry[value-1].is("ALL")
	}
	if it.usage == "" || it.usage == "COMP-3" || it.isGroup || !it.has("SYNC", "SYNCHRONIZED") {
		return
	}
	switch {
	case it.entry.find("SYNC", "SYNCHRONIZED") < 0:
		d.warn(it.entry[0], "SYNCHRONIZED on a group does not align its items as on z/OS; put it on each binary item")
	case it.parent.has("OCCURS"):
		d.warn(it.entry[0], "the slack bytes for a SYNCHRONIZED item in a table can lie elsewhere than on z/OS; declare them as FILLER")
	case it.parent != nil && digitsOf(it.picture) > longestFullword:
		d.warn(it.entry[0], "a SYNCHRONIZED item of 8 bytes starts at a multiple of 8 here, and of 4 on z/OS; declare the slack bytes as FILLER")
	}
}

// picture refuses external floating point, and gives a currency sign beyond ASCII its byte in memory.
func (d *adaptation) picture(t token) {
	if strings.Contains(t.text, "E+") || strings.Contains(t.text, "E-") {
		d.fail(t, "GnuCOBOL has no external floating point, and would misread PICTURE %s", t.text)
	}
	if held := d.heldBeyondASCII(t); held != t.written {
		d.replace(t, t, held)
	}
}

func (d *adaptation) heldBeyondASCII(t token) string {
	text := []byte(t.written)
	for i, b := range text {
		if b >= lacking {
			character := t
			character.text = string(text[i : i+1])
			stored, _ := d.stored(character)
			d.memory.Hold(text[i:], stored)
		}
	}
	return string(text)
}

// fullBinary makes COMP-5 big-endian. GnuCOBOL's COMP-X is, and is not cut to its picture either, but it takes as few
// bytes as its digits need. So S9(2) COMP-5 becomes S9(2)9(2) COMP-X, which has a halfword too.
func (d *adaptation) fullBinary(i int) {
	t := d.ts[i]
	switch {
	case t.is(comp5...):
		d.replace(t, t, "COMP-X")
	case !t.is("PIC", "PICTURE") || len(d.groups) == 0 || !d.groups[len(d.groups)-1].comp5:
	default:
		picture := d.ts.at(d.ts.skip(i+1, "IS"))
		digits := digitsOf(picture.text)
		unsigned := strings.TrimPrefix(picture.text, "S")
		if strings.ContainsAny(unsigned, "PX") {
			d.fail(picture, "COMP-5 with PICTURE %s cannot run in EBCDIC", picture.text)
		}
		for _, full := range []int{4, 9, 18} {
			if digits < full {
				d.replace(picture, picture, fmt.Sprintf("%s9(%d)%s", picture.text[:len(picture.text)-len(unsigned)], full-digits, unsigned))
			}
			if digits <= full {
				break
			}
		}
	}
}

// warn says each thing once for a unit.
func (d *adaptation) warn(at token, what string) {
	if !d.warned[what] {
		d.warned[what] = true
		d.warnings = append(d.warnings, at.place()+": "+what)
	}
}

// lint warns of a construct at i that gives other bytes than IBM's compiler does.
func (d *adaptation) lint(i int) {
	const national = "national and DBCS data (NATIONAL, DISPLAY-1, PIC N, G or U) does not get z/OS's bytes from GnuCOBOL"
	t, before, next := d.ts[i], d.ts.at(i-1), d.ts.at(i+1)
	switch {
	case t.literal && t.prefix != "" && strings.ContainsAny(t.prefix[:1], "NGU"), t.is("NATIONAL", "DISPLAY-1", "UTF-8"):
		d.warn(t, national)
	case t.is("PIC", "PICTURE") && strings.ContainsAny(d.ts.at(d.ts.skip(i+1, "IS")).text, "NGU"):
		d.warn(t, national)
	case t.is("COMP-1", "COMP-2", "COMPUTATIONAL-1", "COMPUTATIONAL-2"):
		d.warn(t, "COMP-1 and COMP-2 are in IBM's format, but a result is rounded only once, so its last digits can differ from z/OS's")
	case t.is("COMP-X", "COMP-N", "BINARY-CHAR", "BINARY-SHORT", "BINARY-LONG", "BINARY-DOUBLE", "FLOAT-DECIMAL-16", "FLOAT-DECIMAL-34"):
		d.warn(t, "IBM's compiler has no USAGE "+t.text+", so its bytes in a record are not defined")
	case t.is("RANDOM") && before.is("FUNCTION"):
		d.warn(t, "FUNCTION RANDOM gives other numbers than on z/OS")
	case t.is("RENAMES") && d.renamesBinary(d.ts.sentence(i+1)):
		d.warn(t, "GnuCOBOL 3.1 takes what RENAMES a packed, binary or floating item for a zoned one; use the item's own name")
	case t.is("CODE-SET"):
		d.warn(t, "CODE-SET has no effect, so the file is read and written in the program's code page")
	case t.is("PROCEDURE") && next.is("DIVISION") && d.ts.sentence(i).find("VALUE") >= 0:
		d.warn(t, "a parameter that is received BY VALUE does not hold z/OS's bytes")
	case t.is("DISPLAY") && d.division == "PROCEDURE" && d.displaysLength(i+1):
		d.warn(t, "DISPLAY of LENGTH OF or FUNCTION LENGTH has no leading zeros here, and 9 digits on z/OS")
	}
}

func (d *adaptation) renamesBinary(reference tokens) bool {
	if len(reference) == 0 || reference.find("THRU", "THROUGH") >= 0 {
		return false
	}
	it := d.resolve(reference)
	return it != nil && !it.isGroup && it.usage != ""
}

// displaysLength looks at the operands on the statement's first line and those that follow a literal.
func (d *adaptation) displaysLength(i int) bool {
	for depth := 0; !d.ts.at(i).is(".") && (d.ts[i].line == d.ts[i-1].line || d.ts[i-1].literal); i++ {
		switch t := d.ts[i]; {
		case t.is("("):
			depth++
		case t.is(")"):
			depth--
		case t.is("MOVE", "COMPUTE", "IF", "PERFORM", "CALL", "ADD", "SUBTRACT"):
			return false
		case t.is("LENGTH") && depth == 0:
			return true
		}
	}
	return false
}
