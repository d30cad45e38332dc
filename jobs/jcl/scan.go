package jcl

import (
	"slices"
	"strings"
	"unicode"

	"github.com/jobrun-project/jobrun/internal/text/located"
	"github.com/jobrun-project/jobrun/internal/text/textfile"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

const (
	lastColumn   = 71 // of a statement; 72 marks a continued comment, and 73 to 80 hold sequence numbers
	resumeColumn = 16 // where a quoted string goes on, and the last column in which operands may
	cardWidth    = 80
)

type position = located.Position

// statement is one JCL statement with its continuations joined and its symbols still in place.
type statement struct {
	at       position
	name     string
	op       string
	operands string
	comments []string // those before it and on it
	data     []card
}

// card is a line of in-stream data.
type card struct {
	at   position
	text string
}

// member is the contents of one file.
type member struct {
	statements []statement
	comments   []string // after the last statement
	flushed    []card   // after the null statement that ends a job
}

func operations() []string {
	return strings.Fields("JOB EXEC DD SET IF ELSE ENDIF PROC PEND INCLUDE JCLLIB EXPORT OUTPUT CNTL ENDCNTL COMMAND SCHEDULE NOTIFY XMIT")
}

// Operations of our own.
const (
	jes2         = "/*" // a JES2 control statement, such as /*ROUTE
	onlyComments = "//*"
)

type scanner struct {
	file     string
	lines    []string
	next     int
	comments []string
	errs     *located.List
	notes    *located.List
	national national
	pastNull bool // go on after a null statement, at the next JOB
}

// at returns the position of the line that was taken last.
func (s *scanner) at() position { return position{File: s.file, Line: s.next} }

func (s *scanner) more() bool { return s.next < len(s.lines) }

func (s *scanner) peek() string {
	if !s.more() {
		return ""
	}
	return s.lines[s.next]
}

func (s *scanner) take() string {
	s.next++
	return s.lines[s.next-1]
}

// field returns the columns of a line that belong to a statement, with tabs and other spaces as blanks.
func field(line string) string {
	runes := []rune(line)
	runes = runes[:min(len(runes), lastColumn)]
	for i, r := range runes {
		if unicode.IsSpace(r) {
			runes[i] = ' '
		}
	}
	return textfile.Straighten(strings.TrimRight(string(runes), " "))
}

// withoutSequence removes a sequence number from columns 73 to 80.
func withoutSequence(line string) string {
	runes := []rune(line)
	if len(runes) == cardWidth && unicode.IsDigit(runes[cardWidth-1]) && !strings.ContainsFunc(string(runes[lastColumn+1:]), notInSymbol) {
		return strings.TrimRight(string(runes[:lastColumn+1]), " ")
	}
	return line
}

func (s *scanner) scan() member {
	var m member
	for jobs := 0; s.more() && len(*s.errs) < located.MaxMessages && jobs <= maxJobs; {
		s.uncolour()
		if isJobStatement(s.peek()) {
			jobs++
		}
		switch line := s.peek(); {
		case strings.HasPrefix(line, "//*"):
			s.comment(withoutSequence(s.take())[3:])
		case field(line) == "//":
			s.take()
			m.flushed = s.cardsUntil(func(line string) bool { return s.pastNull && isJobStatement(line) })
		case strings.HasPrefix(line, "//"):
			if st, ok := s.statement(); ok {
				m.statements = append(m.statements, st)
			}
		case strings.HasPrefix(line, "/*"):
			if verb, _, _ := strings.Cut(field(s.take())[2:], " "); verb != "" && isSymbolName(verb) {
				m.statements = append(m.statements, statement{at: s.at(), name: verb, op: jes2})
			}
		case strings.TrimSpace(withoutSequence(line)) == "":
			s.take()
		default:
			m.statements = append(m.statements, s.strayData())
		}
	}
	m.comments = s.comments
	return m
}

// uncolour frees the next line of a terminal's colours, if it is a statement or a comment.
func (s *scanner) uncolour() {
	if plain := textfile.Uncolour(s.peek()); plain != s.peek() && strings.HasPrefix(plain, "//") {
		s.lines[s.next] = plain
	}
}

func isJobStatement(line string) bool {
	if !strings.HasPrefix(line, "//") || strings.HasPrefix(line, "//*") || !strings.ContainsAny(line, "Jj") {
		return false
	}
	_, op, _ := head(line)
	return op == "JOB"
}

func (s *scanner) comment(text string) { s.comments = append(s.comments, text) }

func (s *scanner) remark(text string) {
	text = strings.TrimSpace(text)
	if text != "" {
		s.comment(" " + text)
	}
}

func (s *scanner) cardsUntil(ends func(line string) bool) []card {
	var cards []card
	for s.more() && !ends(s.peek()) {
		text := s.take()
		cards = append(cards, card{s.at(), text})
	}
	return cards
}

// strayData makes a SYSIN of lines that follow no DD *, as z/OS does.
func (s *scanner) strayData() statement {
	cards := s.cardsUntil(func(line string) bool { return strings.HasPrefix(line, "//") || strings.HasPrefix(line, "/*") })
	if at, cause := copiedAlong(cards); cause != "" {
		s.errs.Addf(at, "%s", cause)
		return statement{at: at, op: onlyComments}
	}
	if first := cards[0]; strings.HasPrefix(strings.TrimSpace(first.text), "/") {
		s.errs.Addf(first.at, "a statement must begin with // in columns 1 and 2")
	} else {
		s.notes.Addf(first.at, "this line follows no DD *, so it begins the data of a //SYSIN DD *, as on z/OS")
	}
	return statement{at: cards[0].at, name: "SYSIN", op: "DD", operands: "*", data: cards}
}

// head splits the start of a statement from its operands.
func head(line string) (name, op, rest string) {
	name, rest, _ = strings.Cut(field(line)[2:], " ")
	op, rest, _ = strings.Cut(strings.TrimLeft(rest, " "), " ")
	return strings.ToUpper(name), strings.ToUpper(op), strings.TrimLeft(rest, " ")
}

func (s *scanner) statement() (statement, bool) {
	name, op, rest := head(s.take())
	st := statement{at: s.at(), name: s.national.name(name), op: op}
	ok := true
	switch {
	case !slices.Contains(operations(), op):
		s.unknownOperation(st)
		return st, false
	case op == "IF":
		st.operands = s.expression(rest)
	case op == "ELSE" || op == "ENDIF" || op == "PEND" || op == "ENDCNTL":
		s.remark(rest)
	default:
		st.operands, ok = s.operands(rest)
	}
	if runes := []rune(s.lines[s.next-1]); len(runes) > lastColumn && runes[lastColumn] != ' ' && s.continues() {
		s.remark(field(s.take())[2:])
	}
	st.operands = s.national.symbolNames(st.operands)
	st.comments, s.comments = s.comments, nil
	switch op {
	case "DD":
		st.data = s.inStream(st)
	case "CNTL":
		s.cardsUntil(func(line string) bool { return strings.Contains(line, " ENDCNTL") })
	}
	return st, ok
}

func (s *scanner) unknownOperation(st statement) {
	nearest, likely := words.Nearest(st.op, operations())
	switch {
	case slices.Contains(operations(), st.name):
		s.errs.Addf(st.at, "%s stands where a statement's name belongs; put a blank after the //", st.name)
	case st.name == "" && strings.Contains(st.op, "="):
		s.errs.Addf(st.at, "this line continues nothing; end the line before it with a comma, with no blank among its operands")
	case st.op == "":
		s.errs.Addf(st.at, "the statement has a name but no operation, such as EXEC or DD; a comment begins with //*, and a job with //NAME JOB")
	case likely:
		s.errs.Addf(st.at, "%s is not a JCL statement; did you mean %s?", st.op, nearest)
	default:
		s.errs.Addf(st.at, "%s is not a JCL statement that jobrun knows; a comment begins with //*", st.op)
	}
	for s.continues() {
		s.take()
	}
}

// continues reports whether the next line has no name and no operation, and so belongs to the one before.
func (s *scanner) continues() bool {
	if !strings.HasPrefix(field(s.peek()), "// ") {
		return false
	}
	_, op, _ := head(s.peek())
	return !slices.Contains(operations(), op)
}

// continuation takes the next line of a statement, passing over comments.
func (s *scanner) continuation() (string, bool) {
	for strings.HasPrefix(s.peek(), "//*") {
		s.comment(withoutSequence(s.take())[3:])
	}
	if !s.continues() {
		return "", false
	}
	return field(s.take())[2:], true
}

// operands joins the operand fields of a statement, of which text is the first.
func (s *scanner) operands(text string) (string, bool) {
	var joined strings.Builder
	for quoted := false; ; {
		at, line := s.at(), s.lines[s.next-1]
		var end int
		end, quoted = operandEnd(text, quoted)
		joined.WriteString(text[:end])
		s.remark(text[end:])
		continued := quoted || strings.HasSuffix(text[:end], ",")
		if end == len(text) && s.overruns(line, continued) {
			s.errs.Addf(at, "the operands run past column %d, where z/OS stops reading; break the line after a comma", lastColumn)
			return "", false
		}
		if !continued {
			return joined.String(), true
		}
		var ok bool
		if quoted {
			joined.WriteString(strings.Repeat(" ", lastColumn-len([]rune(field(line)))))
			text, ok = s.restOfString(at)
		} else {
			text, ok = s.restOfOperands(at)
		}
		if !ok {
			return "", false
		}
	}
}

// operandEnd finds the first blank outside quotes.
func operandEnd(text string, quoted bool) (end int, stillQuoted bool) {
	for i, r := range text {
		if r == '\'' {
			quoted = !quoted
		} else if r == ' ' && !quoted {
			return i, false
		}
	}
	return len(text), quoted
}

// overruns reports whether what follows the last column is more operands, and not a mark of continuation.
func (s *scanner) overruns(line string, continued bool) bool {
	runes := []rune(withoutSequence(line))
	if len(runes) <= lastColumn || runes[lastColumn-1] == ' ' || runes[lastColumn] == ' ' {
		return false
	}
	return len(runes) > lastColumn+1 || !continued && !s.continues() || strings.ContainsRune(",)'", runes[lastColumn])
}

func (s *scanner) restOfOperands(at position) (string, bool) {
	line, found := s.continuation()
	text := strings.TrimLeft(line, " ")
	switch column := len("//") + len(line) - len(text) + 1; {
	case !found:
		s.errs.Addf(at, "the operands end with a comma, but no line continues them; remove the comma, or go on with // and a blank")
		return "", false
	case column > resumeColumn:
		s.errs.Addf(s.at(), "a continuation must begin in columns 4 to %d, and this one begins in column %d", resumeColumn, column)
	}
	return text, true
}

func (s *scanner) restOfString(at position) (string, bool) {
	text, found := strings.CutPrefix(field(s.peek()), "//"+strings.Repeat(" ", resumeColumn-len("//")-1))
	if !found {
		s.errs.Addf(at, "a string in apostrophes is not closed by column %d; close it, or continue it in column %d of the next line", lastColumn, resumeColumn)
		return "", false
	}
	s.take()
	return text, true
}

// expression joins the lines of an IF statement up to its THEN.
func (s *scanner) expression(text string) string {
	at := s.at()
	var parts []string
	for more := true; more; text, more = s.continuation() {
		terms := strings.Fields(strings.ReplaceAll(text, ")THEN", ") THEN"))
		if then := slices.IndexFunc(terms, func(term string) bool { return strings.EqualFold(term, "THEN") }); then >= 0 {
			s.remark(strings.Join(terms[then+1:], " "))
			return strings.Join(append(parts, terms[:then]...), " ")
		}
		parts = append(parts, terms...)
	}
	s.errs.Addf(at, "the IF statement has no THEN")
	return "RC = 0" // so that its ELSE and ENDIF still pair up
}

// inStream takes the data of a DD * or DD DATA.
func (s *scanner) inStream(st statement) []card {
	kind, delimiter := "", "/*"
	for _, p := range splitParams(st.operands) {
		switch word := strings.ToUpper(p.value); {
		case p.key == "" && (word == "*" || word == "DATA"):
			kind = word
		case p.key == "DLM" && unquote(p.value) != "":
			delimiter = strings.ReplaceAll(unquote(p.value), "&&", "&")
		}
	}
	if kind == "" {
		return nil
	}
	cards := s.cardsUntil(func(line string) bool {
		return strings.HasPrefix(line+" ", delimiter) || kind == "*" && strings.HasPrefix(line, "//")
	})
	switch {
	case s.more() && strings.HasPrefix(s.peek()+" ", delimiter):
		s.take()
	case !s.more() && (kind == "DATA" || delimiter != "/*"):
		s.notes.Addf(st.at, "no line begins with %s, so the rest of the file is this DD's data", delimiter)
	case !s.more():
		for len(cards) > 0 && cards[len(cards)-1].text == "" { // an editor's, not the job's
			cards = cards[:len(cards)-1]
		}
	}
	return cards
}
