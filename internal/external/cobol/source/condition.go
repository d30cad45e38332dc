package source

import "strings"

// cobc gets two kinds of comparison with a literal wrong, and both right if the literal is an expression.

var inequality = []string{"<", ">", "<=", ">=", "GREATER", "LESS", "THAN", "THRU", "THROUGH"}

func (t token) isNumber() bool {
	magnitude := strings.TrimLeft(t.text, "+-")
	return !t.literal && strings.Trim(magnitude, ".,") != "" && strings.Trim(magnitude, "0123456789.,") == ""
}

// negativeLimit edits the literal of "> -4043". GnuCOBOL 3.1 decides such a comparison
// by itself if the literal has more digits than the item, and overlooks the sign.
func (d *adaptation) negativeLimit(i int) {
	t := d.ts[i]
	magnitude, negative := strings.CutPrefix(t.text, "-")
	if !negative || !t.isNumber() {
		return
	}
	orEqual := d.ts.at(i-1).is("EQUAL") && d.ts.at(i-2).is("OR") || d.ts.at(i-2).is("EQUAL") && d.ts.at(i-3).is("OR")
	if orEqual || d.ts.at(i-1).is(inequality...) || d.ts.at(d.ts.skip(i+1, "IS", "NOT")).is(inequality...) {
		d.replace(t, t, "(0 - "+magnitude+")")
	}
}

// twoLiterals edits the first of "11937 < 121.97", which cobc compares as text without the point.
func (d *adaptation) twoLiterals(i int) {
	t := d.ts[i]
	other := d.ts.skip(i+1, "IS", "NOT", "GREATER", "LESS", "THAN", "OR", "EQUAL", "TO", "<", ">", "=", "<=", ">=")
	if t.isNumber() && other > i+1 && !d.ts.at(other-1).is("OR", "NOT", "IS") && d.ts.at(other).isNumber() && d.ts.at(i-1).is("IF", "UNTIL", "WHEN", "AND", "OR", "NOT", "(") {
		d.replace(t, t, "(0 + "+t.text+")")
	}
}
