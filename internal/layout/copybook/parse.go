package copybook

import (
	"bytes"
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	lastGroupLevel = 49
	renamesLevel   = 66
	aloneLevel     = 77
	constantLevel  = 78
	conditionLevel = 88
)

// parser builds the records of a book from its sentences.
type parser struct {
	book       *Book
	items      int
	references int
	file       string // the FD that is being read
	record     *Item  // in hand, or nil
	last       *Item  // the latest item of the record
	err        error  // the first of the record
}

// Parse reads a copybook, or the DATA DIVISION of a program, as text or EBCDIC cards. The library may be nil.
// Its error is an *Error.
func Parse(file string, data []byte, library Library) (*Book, error) {
	tokens, err := (&copier{library: library}).read(file, data)
	if err == nil {
		tokens, err = applyReplace(tokens)
	}
	if err != nil {
		return nil, err
	}
	p := &parser{book: &Book{File: file}}
	tokens = p.dataDivision(rejoin(tokens))
	if !bytes.HasPrefix(data, []byte(storedHead)) { // a label says which it is
		p.book.guessComma(tokens)
	}
	for s := (&stream{tokens: tokens}); !s.done(); {
		if t := s.peek(); t.kind == fault {
			s.next()
			p.missingText(t)
		} else if sentence := s.sentence(); len(sentence) > 0 {
			p.sentence(sentence)
		}
		if p.items > MaxItems {
			return nil, s.last.errorf("there are more entries than the limit of %d", MaxItems)
		} else if p.references > maxReferences {
			return nil, s.last.errorf("there are more DEPENDING ON and RENAMES clauses than the limit of %d", maxReferences)
		}
	}
	p.endRecord()
	switch b := p.book; {
	case len(b.broken) > 0 && (!b.program || len(b.Records) == 0):
		return nil, b.broken[0].err
	case len(b.Records) == 0:
		return nil, &Error{File: file, Message: "it describes no record; a copybook has entries such as 05 NAME PIC X(10)."}
	}
	return p.book, nil
}

// dataDivision drops what precedes that division of a program, and heeds what it says of the decimal point.
func (p *parser) dataDivision(tokens []token) []token {
	for i := 1; i < len(tokens); i++ {
		switch {
		case tokens[i].is("COMMA") && (tokens[i-1].is("DECIMAL-POINT") || i > 1 && tokens[i-2].is("DECIMAL-POINT")):
			p.book.decimalComma = true
		case tokens[i].is("DIVISION") && tokens[i-1].is("DATA"):
			return tokens[i+1:]
		case tokens[i].is("DIVISION") && tokens[i-1].is("IDENTIFICATION", "ID"):
			p.book.program = true
		}
	}
	if p.book.program {
		return nil
	}
	return tokens
}

// missingText takes a member that could not be copied. It may have continued the record in hand.
func (p *parser) missingText(t token) {
	if p.record != nil && p.record.Picture != "" {
		p.endRecord()
	}
	p.fail(t, t.errorf("%s", t.text))
}

func (p *parser) fail(at token, err error) {
	if p.record == nil {
		p.supplyRecord(at)
	}
	p.err = cmp.Or(p.err, err)
}

func (p *parser) sentence(tokens []token) {
	first := tokens[0]
	switch {
	case len(tokens) == 2 && tokens[1].is("SECTION") && !isLevel(first):
		p.endRecord()
		p.file = ""
		return
	case len(tokens) > 1 && first.is("FD", "SD"):
		p.endRecord()
		p.file = tokens[1].text
		return
	case !isLevel(first):
		p.fail(first, first.errorf("an entry begins with a level number, not with %s; %s", first, likelyCause(first)))
		return
	}
	p.items++
	if slices.ContainsFunc(tokens, func(t token) bool { return t.is("DEPENDING", "RENAMES") }) {
		p.references++
	}
	level, _ := strconv.Atoi(first.text) // isLevel has checked it
	if level == 1 || level == aloneLevel {
		p.endRecord()
	}
	if at := slices.IndexFunc(tokens, func(t token) bool { return t.kind == fault }); at >= 0 {
		p.fail(first, tokens[at].errorf("%s", tokens[at].text))
	} else if err := p.entry(level, first, &stream{tokens: tokens[1:], last: first}); err != nil {
		p.fail(first, err)
	} else if p.record != nil && level != constantLevel {
		p.record.sentences = append(p.record.sentences, spell(tokens))
	}
}

func likelyCause(t token) string {
	switch {
	case t.column > margin:
		return "columns 73 to 80 may hold sequence numbers in some lines and program text in others"
	case t.is("MOVE", "IF", "PERFORM", "EVALUATE", "COMPUTE", "ADD", "CALL", "DISPLAY", "SELECT"):
		return "the member may hold statements, and not a record"
	case isClause(t):
		return "there may be a period too many before it"
	}
	return "a comment needs a * in column 7, and a paragraph is no part of a record"
}

func spell(tokens []token) string {
	texts := make([]string, len(tokens))
	for i, t := range tokens {
		texts[i] = t.text
	}
	return strings.Join(texts, " ") + "."
}

func (p *parser) entry(level int, at token, s *stream) error {
	switch {
	case level == constantLevel:
		return nil
	case level == conditionLevel:
		return p.condition(at, s)
	case level == renamesLevel:
		return p.renames(at, s)
	case level == 0 || level > lastGroupLevel && level != aloneLevel:
		return at.errorf("there is no level %d; levels are 01 to 49, 66, 77 and 88", level)
	}
	it, err := parseItem(s)
	it.Level, it.at, it.id = level, at, p.items
	if level == 1 || level == aloneLevel {
		p.record, p.last, it.file = it, it, p.file
		return err
	}
	if err != nil {
		return err
	}
	if p.record == nil {
		p.supplyRecord(at)
	}
	parent := p.last
	for parent.Parent != nil && parent.Level >= level {
		parent = parent.Parent
	}
	if parent.Picture != "" {
		return at.errorf("%s lies within %s, which has a PICTURE and so cannot be a group; check their level numbers", it.Label(), parent.Label())
	}
	it.Parent, parent.Members, p.last = parent, append(parent.Members, it), it
	return nil
}

// supplyRecord stands in for the 01 level that the copying program would have. It has the name of the file.
func (p *parser) supplyRecord(at token) {
	name := strings.ToUpper(filepath.Base(p.book.File))
	name, _, _ = strings.Cut(strings.TrimSuffix(name[strings.IndexByte(name, '(')+1:], ")"), ".")
	if !isName(token{text: name}) || isClause(token{text: name}) || strings.ContainsAny(name, "():") || name == "COPY" {
		name = "RECORD"
	}
	p.items++
	p.record = &Item{Level: 1, Name: name, at: at, id: p.items, file: p.file, sentences: []string{"01 " + name + "."}}
	p.last = p.record
}

func (p *parser) endRecord() {
	if p.record == nil {
		return
	}
	if p.err == nil {
		p.err = p.book.complete(p.record)
	}
	if p.err != nil {
		p.book.broken = append(p.book.broken, brokenRecord{p.record, p.err})
	} else {
		p.book.Records = append(p.book.Records, p.record)
	}
	p.record, p.last, p.err = nil, nil, nil
}

func (p *parser) condition(at token, s *stream) error {
	name := s.next()
	if p.last == nil {
		return at.errorf("level 88 names values of the item before it, and there is none; this member may be meant for a COPY below a field")
	}
	if !isName(name) || !s.accept("VALUE", "VALUES") {
		return name.errorf("level 88 is written 88 NAME VALUE 'A'")
	}
	values, err := parseValues(s)
	if err != nil {
		return err
	}
	if s.peek().is("WHEN", "FALSE") { // what SET TO FALSE stores decides nothing
		s.sentence()
	}
	if !s.done() {
		return unexpected(s.peek())
	}
	p.last.Conditions = append(p.last.Conditions, Condition{name.text, values})
	return nil
}

func (p *parser) renames(at token, s *stream) error {
	name := s.next()
	if p.record == nil || !isName(name) || !s.accept("RENAMES") {
		return at.errorf("level 66 follows a record, and is written 66 NAME RENAMES A THRU B")
	}
	it := &Item{Level: renamesLevel, Name: name.text, Parent: p.record, at: at, id: p.items}
	it.clauses.renames[0] = parseName(s)
	if s.accept("THRU", "THROUGH") {
		it.clauses.renames[1] = parseName(s)
	}
	if !s.done() {
		return unexpected(s.peek())
	}
	p.record.Renames, p.last = append(p.record.Renames, it), it
	return nil
}
