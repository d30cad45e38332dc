package copybook

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// rule says when a view holds.
type rule struct {
	view    *Item
	holds   test[context] // nil if always
	subject target        // the first item that it looks at
}

// target is a reference that has been resolved.
type target struct {
	item *Item
	reference
	open []*Item // the tables whose occurrences are all tried
}

func (s *Source) parseRules() (rules []rule, err error) {
	for _, text := range s.Options.Views {
		r, err := s.parseRule(text)
		if err != nil {
			return nil, fmt.Errorf("the view rule %.200q: %w", text, err)
		}
		rules = append(rules, r)
	}
	for i, r := range rules {
		for outer := r.view.Parent; outer != nil; outer = outer.Parent {
			if !s.reachable(outer, rules) {
				return nil, fmt.Errorf("the view rule %.200q could never apply, since no rule chooses %s, in which %s lies", s.Options.Views[i], outer.title(), r.view.title())
			}
		}
	}
	return rules, nil
}

// views returns the descriptions of the area of an item.
func (s *Source) views(it *Item) []*Item {
	if it.Parent == nil {
		return s.Book.Records
	}
	first := cmp.Or(it.Redefines, it)
	return slices.DeleteFunc(slices.Clone(it.Parent.Members), func(other *Item) bool { return other != first && other.Redefines != first })
}

func (s *Source) reachable(it *Item, rules []rule) bool {
	views, ruled := s.views(it), false
	for _, r := range rules {
		if r.view == it {
			return true
		}
		ruled = ruled || slices.Contains(views, r.view)
	}
	return !ruled && views[0] == it
}

func (s *Source) parseRule(text string) (r rule, err error) {
	tokens, err := scanCondition(text)
	if err != nil {
		return r, err
	}
	if !isName(tokens.peek()) {
		return r, errors.New("a rule is written VIEW WHEN CONDITION, as in COMPANY WHEN SEGMENT-ID = 'C'")
	}
	if r.view, err = s.findView(parseName(tokens)); err != nil || tokens.done() {
		return r, err
	}
	if !tokens.accept("WHEN") {
		return r, fmt.Errorf("expected WHEN after the name of the view, not %s", tokens.peek())
	}
	b := &itemBinder{Source: s, view: r.view}
	r.holds, err = parseCondition[context](tokens, b)
	r.subject = b.first
	return r, err
}

// findView takes the name of a view, or of a field in a view that is FILLER.
func (s *Source) findView(n name) (*Item, error) {
	found := find(s.Book.Records, n.parts)
	if len(found) == 0 {
		return nil, fmt.Errorf("the copybook has no %.80s%s", n, suggest(s.Book.Records, n.parts[0]))
	}
	var views []*Item
	for _, it := range found {
		for len(s.views(it)) < 2 && it.Parent != nil && it.Parent.Name == "" {
			it = it.Parent
		}
		if len(s.views(it)) > 1 || it.Parent == nil {
			views = append(views, it)
		}
	}
	switch len(views) {
	case 0:
		return nil, fmt.Errorf("%s is no view: it is not a record, has no REDEFINES, and nothing redefines it", n)
	case 1:
		return views[0], nil
	}
	return nil, fmt.Errorf("%d views have the name %s; say which, as in %s OF %s", len(views), n, n.parts[0], cmp.Or(views[0].Parent, views[0]).Label())
}

// itemBinder binds a condition to the bytes of items, so that it sees groups, FILLER and every view.
type itemBinder struct {
	*Source
	view  *Item // that the condition chooses; nil if it looks at a whole record that has been parsed
	first target
}

// pick chooses among namesakes: the one nearest to the view, or any if they all lie alike.
func (b *itemBinder) pick(found []*Item, r reference) (t target, err error) {
	for group := b.view; group != nil && len(found) > 1; group = group.Parent {
		if near := slices.DeleteFunc(slices.Clone(found), func(it *Item) bool { return !it.within(group) }); len(near) > 0 {
			found = near
		}
	}
	it := found[0]
	if slices.ContainsFunc(found, func(other *Item) bool { return other.Offset != it.Offset || other.Definition() != it.Definition() }) {
		return t, fmt.Errorf("%d fields have the name %s; say which, as in %s OF %s", len(found), r.name, r.parts[0], cmp.Or(it.Parent, it).Label())
	}
	t = target{item: it, reference: r}
	if r.start > it.Length || r.start+r.length-1 > it.Length {
		return t, fmt.Errorf("%s has only %s", r.name, words.Count(it.Length, "byte"))
	}
	if err := b.settleTables(&t); err != nil {
		return t, err
	}
	if b.first.item == nil {
		b.first = t
	}
	return t, nil
}

func (b *itemBinder) settleTables(t *target) error {
	tables := t.item.Tables()
	if len(t.subscripts) > len(tables) {
		return fmt.Errorf("%s takes %s", t.name, words.Count(len(tables), "subscript"))
	}
	outer := tables[:len(tables)-len(t.subscripts)]
	for i, subscript := range t.subscripts {
		if table := tables[len(outer)+i]; subscript > table.Occurs {
			return fmt.Errorf("%s has no occurrence %d", table.Label(), subscript)
		}
	}
	if b.view == nil {
		t.open = outer
		return nil
	}
	if slices.ContainsFunc(outer, func(table *Item) bool { return !b.view.Parent.within(table) }) {
		return fmt.Errorf("%s lies in a table, so it needs a subscript, as in %[1]s(1)", t.name)
	}
	for table := range t.item.record().All() {
		if table.DependingOn != nil && table.id >= b.view.id == (table.record() == b.view.record()) && table.Offset+table.Size() <= t.item.Offset {
			return fmt.Errorf("%s lies behind the table %s, so its place is not known when the view is chosen", t.name, table.Label())
		}
	}
	return nil
}

func (b *itemBinder) resolve(r reference) (target, error) {
	found := find(b.Book.Records, r.parts)
	if len(found) == 0 {
		return target{}, fmt.Errorf("the copybook has no field %.80s%s", r.name, cmp.Or(suggest(b.Book.Records, r.parts[0]), "; a literal needs quotes"))
	}
	return b.pick(found, r)
}

func (t *target) bytes(c context) []byte {
	data := c.at.bytes(t.item, t.subscripts)
	switch {
	case data == nil || t.start == 0:
		return data
	case t.length == 0:
		return data[t.start-1:]
	}
	return data[t.start-1:][:t.length]
}

// inAny makes a test hold if it does in any occurrence of some tables.
func inAny(tables []*Item, holds test[context]) test[context] {
	if len(tables) == 0 {
		return holds
	}
	table, inner := tables[0], inAny(tables[1:], holds)
	return func(c context) bool {
		for i := range table.Occurs {
			c.at.index[table.id] = i
			if inner(c) {
				return true
			}
		}
		return false
	}
}

func (b *itemBinder) conditionName(r reference) (test[context], error) {
	var owners []*Item
	values := map[*Item][]Range{}
	for _, record := range b.Book.Records {
		for _, it := range append(slices.Collect(record.All()), record.Renames...) {
			for _, condition := range it.Conditions {
				if layout.SameName(condition.Name, r.parts[0]) && (&Item{Parent: it}).qualifies(r.parts[1:]) {
					owners, values[it] = append(owners, it), condition.Values
				}
			}
		}
	}
	if owners == nil {
		_, err := b.resolve(r)
		return nil, err
	}
	t, err := b.pick(owners, r)
	if err != nil {
		return nil, err
	}
	holds := test[context](func(context) bool { return false })
	for _, value := range values[t.item] {
		from, fromErr := b.compareLiteral(t, greater|equal, value.From)
		through, throughErr := b.compareLiteral(t, less|equal, value.Through)
		if err := cmp.Or(fromErr, throughErr); err != nil {
			return nil, err
		}
		holds = either(holds, both(from, through))
	}
	return inAny(t.open, holds), nil
}

func (t *target) isNumber() bool {
	return t.start == 0 && (t.item.Class == Numeric || t.item.Class == Edited || t.item.Class == Float)
}

// number returns nil unless the record has a valid number there.
func (t *target) number(c context) *big.Rat {
	it, data := t.item, t.bytes(c)
	switch {
	case data == nil:
	case it.Class == Float:
		float, _ := field.ReadFloat(data, it.Length)
		return float.Decimal()
	case it.isLong():
		if n, problem := c.decodeLong(it, data); problem == "" {
			return new(big.Rat).SetFrac(n.Mul(n, powerOfTen(max(0, -it.Scale))), powerOfTen(max(0, it.Scale)))
		}
	default:
		if n, problem := c.decode(it, data); problem == "" {
			return n.Scaled(it.Scale).Rat()
		}
	}
	return nil
}

func (b *itemBinder) compare(left reference, r relation, right operand) (test[context], error) {
	t, err := b.resolve(left)
	if err != nil {
		return nil, err
	}
	if right.parts == nil {
		holds, err := b.compareLiteral(t, r, right.literal)
		return inAny(t.open, holds), err
	}
	other, err := b.resolve(right.reference)
	open := append(slices.Clone(t.open), slices.DeleteFunc(other.open, func(table *Item) bool { return slices.Contains(t.open, table) })...)
	return inAny(open, func(c context) bool {
		if t.isNumber() && other.isNumber() {
			x, y := t.number(c), other.number(c)
			return x != nil && y != nil && r.holds(x.Cmp(y))
		}
		x, y := t.bytes(c), other.bytes(c)
		return x != nil && y != nil && r.holds(comparePadded(x, y, b.padding(t.item)))
	}), err
}

func (b *itemBinder) compareLiteral(t target, r relation, l Literal) (test[context], error) {
	it := t.item
	if t.isNumber() && (l.Kind == Number || l.Kind == Zero) {
		return compareNumber(t, r, l), nil
	}
	if l.Kind == Characters && !l.All && t.start == 0 && (it.Usage == Packed || it.Usage.IsBinary() || it.Class == Float) && it.Class != Group {
		return nil, fmt.Errorf("%s is %s, so compare it with a number without quotes", it.Label(), it.Usage)
	}
	if l.Kind == Characters && t.isNumber() && it.Class == Numeric && (it.Signed || it.Scale != 0) && numberSyntax().MatchString(l.Text) {
		return nil, fmt.Errorf("%s has a sign or decimals, so compare it with a number without quotes", it.Label())
	}
	constant := []byte(l.Text)
	if l.Kind != Hexadecimal {
		var err error
		if constant, err = b.encodeText(nil, &Item{Usage: textUsage(it)}, constant); err != nil {
			return nil, err
		}
	}
	fill := b.padding(it)
	if l.All {
		constant, fill = nil, constant
	}
	// Text that is padded with x'00' has the same value as with blanks. LOW-VALUES and SPACES stay apart.
	padded := l.Kind != Hexadecimal && !l.All && strings.TrimSpace(l.Text) != "" && len(fill) == 1
	return func(c context) bool {
		data := t.bytes(c)
		if padded && data != nil {
			data, _ = trimPadding(data, fill[0])
		}
		return data != nil && r.holds(comparePadded(data, constant, fill))
	}, nil
}

func textUsage(it *Item) Usage {
	if it.Usage == National || it.Usage == UTF8 || it.Usage == DBCS {
		return it.Usage
	}
	return Display
}

func compareNumber(t target, r relation, l Literal) test[context] {
	it := t.item
	constant, _ := new(big.Rat).SetString(l.Text) // parseLiteral has checked it
	scaled := new(big.Rat).Mul(constant, new(big.Rat).SetInt(powerOfTen(max(0, it.Scale))))
	if digits, fits := field.ParseInteger(scaled.RatString()); fits && it.Class != Float && !it.isLong() && it.Scale >= 0 {
		return func(c context) bool {
			data := t.bytes(c)
			n, problem := c.decode(it, data)
			return data != nil && problem == "" && r.holds(n.Compare(digits))
		}
	}
	return func(c context) bool {
		n := t.number(c)
		return n != nil && r.holds(n.Cmp(constant))
	}
}

// comparePadded compares as COBOL does, with fill repeated behind the shorter side.
func comparePadded(a, b, fill []byte) int {
	shared := min(len(a), len(b))
	if order := bytes.Compare(a[:shared], b[:shared]); order != 0 {
		return order
	}
	rest, sign := a[shared:], 1
	if len(b) > len(a) {
		rest, sign = b[shared:], -1
	}
	for i, c := range rest {
		if pad := fill[i%len(fill)]; c != pad {
			return sign * cmp.Compare(c, pad)
		}
	}
	return 0
}

func (b *itemBinder) class(subject reference, class string) (test[context], error) {
	t, err := b.resolve(subject)
	if err != nil {
		return nil, err
	}
	return inAny(t.open, func(c context) bool {
		if class == "NUMERIC" && t.isNumber() {
			return t.number(c) != nil
		}
		data := t.bytes(c)
		return data != nil && inClass(string(c.characters(t.item, data)), class)
	}), nil
}

func inClass(text, class string) bool {
	const upper, lower = "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "abcdefghijklmnopqrstuvwxyz"
	switch class {
	case "NUMERIC":
		return isDigits(text)
	case "ALPHABETIC-UPPER":
		return strings.Trim(text, upper+" ") == ""
	case "ALPHABETIC-LOWER":
		return strings.Trim(text, lower+" ") == ""
	}
	return strings.Trim(text, upper+lower+" ") == ""
}
