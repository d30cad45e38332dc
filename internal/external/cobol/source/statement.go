package source

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// verbs are the words that start a statement, GnuCOBOL's own among them.
var verbs = strings.Fields(`ACCEPT ADD ALLOCATE ALTER CALL CANCEL CLOSE COMMIT COMPUTE CONTINUE DELETE DISPLAY DIVIDE ENTRY EVALUATE EXHIBIT EXIT FREE GENERATE
	GO GOBACK IF INITIALIZE INITIATE INSPECT INVOKE JSON MERGE MOVE MULTIPLY OPEN PERFORM READ READY RELEASE RESET RETURN REWRITE ROLLBACK SEARCH SERVICE SET
	SORT START STOP STRING SUBTRACT SUPPRESS TERMINATE TRANSFORM UNLOCK UNSTRING WRITE XML`)

// operands returns the tokens after the verb at i, up to the next statement or to a phrase of one around it.
func (ts tokens) operands(i int) tokens {
	end := i + 1
	for ; !ts.at(end).is(".", "ELSE", "WHEN", "NEXT", "AT", "END", "END-OF-PAGE", "EOP", "INVALID", "ON", "EXCEPTION", "OVERFLOW", "SIZE"); end++ {
		t := ts[end]
		scope, ends := strings.CutPrefix(t.text, "END-")
		if t.is(verbs...) || !t.literal && ends && slices.Contains(verbs, scope) {
			break
		}
	}
	return ts[i+1 : end]
}

// beforeNot counts the operands of a statement without conditions, in which NOT starts a phrase.
func (ts tokens) beforeNot() int {
	if not := ts.find("NOT"); not >= 0 {
		return not
	}
	return len(ts)
}

// statement edits the one that starts at i, or warns of it.
func (d *adaptation) statement(i int) {
	t, operands := d.ts[i], d.ts.operands(i)
	if t.is("EVALUATE", "WHEN") && operands.find("/", "**") >= 0 && operands.find("=", "<", ">", "<=", ">=", "EQUAL", "GREATER", "LESS") < 0 {
		d.warn(t, "a quotient or a power that EVALUATE selects by also keeps the decimal places of what it is compared with, which z/OS does not; COMPUTE it first")
	}
	switch {
	case t.is("OPEN", "CLOSE"):
		d.oneFileEach(i, operands[:operands.beforeNot()])
	case !d.memory.Page.EBCDIC():
	case t.is("PERFORM"):
		d.varying(i+1, operands)
	case t.is("INITIALIZE"):
		d.initialize(i+1, operands[:operands.beforeNot()])
	case t.is("WRITE") && operands.find("BEFORE", "AFTER") < 0 && d.hasLinage(operands.at(0)):
		d.inserts[i+1+operands.beforeNot()] = " AFTER 1 " // cobc would advance after the line
	case t.is("WRITE") && operands.find("BEFORE") >= 0:
		d.warn(t, "a file that is written BEFORE ADVANCING gets ASA control characters, where z/OS gives it machine ones")
	case t.is("MOVE") && operands.at(0).is("CORR", "CORRESPONDING"):
		d.corresponding(i+1, operands[:operands.beforeNot()])
	case t.is("MOVE") && operands.at(operands.skip(0, "FUNCTION")).is("LENGTH") && d.movesToText(operands):
		d.warn(t, "a length that is moved to text has no leading zeros here, and 9 digits on z/OS")
	case operands.find("LINAGE-COUNTER") >= 0 && (t.is("DISPLAY") || t.is("MOVE") && d.movesToText(operands)):
		d.warn(t, "LINAGE-COUNTER has more digits here than on z/OS; move it to a numeric item before it is shown")
	}
}

func (d *adaptation) hasLinage(record token) bool {
	return slices.ContainsFunc(d.items, func(it *item) bool {
		return it.level == 1 && it.name == record.text && it.file.find("LINAGE") >= 0
	})
}

func (d *adaptation) movesToText(operands tokens) bool {
	name := operands.at(operands.find("TO") + 1)
	return slices.ContainsFunc(d.items, func(it *item) bool { return it.name == name.text && (it.isGroup || strings.Contains(it.picture, "X")) })
}

// initialize spells out that numbers get ZERO. cobc would fill a signed zoned item with 0s, and leave it without its sign.
func (d *adaptation) initialize(i int, operands tokens) {
	const zeros = "NUMERIC BY ZERO "
	replacing, byDefault := operands.find("REPLACING"), operands.find("DEFAULT")
	switch {
	case !d.overpunched:
	case byDefault < 0 && replacing < 0 && operands.find("VALUE") < 0:
		d.inserts[i+len(operands)] = " REPLACING " + zeros + "TO DEFAULT "
	case byDefault < 0:
	case replacing < 0:
		for operands.at(byDefault-1).is("TO", "THEN") {
			byDefault--
		}
		d.inserts[i+byDefault] = "REPLACING " + zeros
	case operands[replacing:].find("NUMERIC") < 0:
		d.inserts[i+replacing+1] = zeros
	}
}

// varying hides from cobc that the step of a short binary counter is an integer, for which it would not cut the sum to the picture.
func (d *adaptation) varying(i int, operands tokens) {
	const neverFull = 9 // digits
	for at, t := range operands {
		rest := operands[at+1:]
		by, until := rest.find("BY"), rest.find("UNTIL")
		if !t.is("VARYING", "AFTER") || by < 0 || until < by+2 {
			continue
		}
		if counter := d.resolve(rest); counter == nil || counter.usage != "COMP" || digitsOf(counter.picture) >= neverFull {
			continue
		}
		step, end := i+at+1+by+1, i+at+1+until
		if _, isInteger := d.ts[step].integer(); isInteger {
			d.inserts[step], d.dropped[step] = d.ts[step].text+d.point+"0", true
		} else {
			d.inserts[step], d.inserts[end] = "FUNCTION SUM (", ") "
		}
	}
}

// selectEntry keeps the name of a file, and the second item of its FILE STATUS clause.
func (d *adaptation) selectEntry(entry tokens) {
	file := entry.at(entry.skip(1, "OPTIONAL")).text
	d.files[file] = true
	qualified := func(i int) int {
		for i++; entry.at(i).is("OF", "IN"); {
			i += 2
		}
		return min(i, len(entry))
	}
	status := entry.find("STATUS")
	second := qualified(entry.skip(status+1, "IS"))
	if status < 0 || entry.at(second).is(selectClauses...) {
		return
	}
	if !d.memory.Page.EBCDIC() {
		d.warn(entry[second], "the second item of FILE STATUS, for VSAM's codes, is set only in an EBCDIC program")
		return
	}
	d.feedback["OPEN "+file] = fmt.Sprintf("SET ENVIRONMENT '=%s' TO %s ", file, entry[second:qualified(second)].written())
}

var selectClauses = strings.Fields(`. ORGANIZATION ACCESS RECORD ALTERNATE RELATIVE INDEXED SEQUENTIAL LINE RESERVE PADDING ASSIGN PASSWORD LOCK SHARING COLLATING`)

// oneFileEach makes a statement for each file of the OPEN or CLOSE at i. Of several, cobc notices only the last one's error.
// Before an OPEN it tells the runtime where the second FILE STATUS item is; feedback.c explains how.
func (d *adaptation) oneFileEach(i int, operands tokens) {
	verb, mode := d.ts[i], ""
	modes, phrases := []string{"INPUT", "OUTPUT", "I-O", "EXTEND"}, strings.Fields("WITH NO REWIND REVERSED LOCK REEL UNIT FOR REMOVAL")
	isFile := func(t token) bool { return d.files[t.text] }
	if slices.ContainsFunc(operands, func(t token) bool { return !isFile(t) && !t.is(modes...) && !t.is(phrases...) }) {
		return // a mistake, or a phrase of GnuCOBOL's own that holds for all the files
	}
	first := slices.IndexFunc(operands, isFile)
	for at, t := range operands {
		switch {
		case t.is(modes...):
			mode = t.text
		case !isFile(t):
		case at == first:
			d.insert(verb, d.feedback[verb.text+" "+t.text])
		case operands[at-1].is(modes...):
			d.inserts[i+at] = d.feedback[verb.text+" "+t.text] + "OPEN "
		default:
			d.inserts[i+1+at] = d.feedback[verb.text+" "+t.text] + verb.text + " " + mode + " "
		}
	}
}

var floatingLiteral = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[-+]?\d*[.,]\d*E[-+]?\d+$`) })

// lintProcedure warns of an operand that has another value or other digits than on z/OS.
func (d *adaptation) lintProcedure(i int) {
	switch t := d.ts[i]; {
	case t.literal:
	case t.is("WHEN-COMPILED") && !d.ts.at(i-1).is("FUNCTION"):
		d.warn(t, "WHEN-COMPILED may have the day before the month here; z/OS has the month first")
	case strings.Contains(t.text, "E") && floatingLiteral().MatchString(t.text):
		d.warn(t, "z/OS works out a statement with a floating-point literal in floating point and rounds it, which is not done here")
	}
}
