package copybook

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// Codec is the layout.Codec of a copybook. Its errors hold a *layout.Reject.
type Codec struct {
	*Source
	cursor
	lists   layout.Record
	chosen  []*node // the view that held in each area, in order
	covered int     // the end of the last value or Span
	end     int     // of the last item
	hidden  int     // the areas around the place that hide views
	numbers int     // those of them whose hidden views have binary numbers
	placed  bool    // the lists have the places of the values in cursor.record
	texts   []placedText
	others  []placedValue          // those that are not plain text, or not in a page of single bytes
	visit   func(it *Item, at int) // is told of each elementary item, if it is set
	padded  []byte
	room    []byte
	runes   []rune
}

// placedText is a value of plain text, with its padding.
type placedText struct {
	placedValue
	whole []byte
}

type placedValue struct {
	field *layout.Field
	value *layout.Value
}

// NewCodec implements layout.Source.
func (s *Source) NewCodec() layout.Codec {
	fields := len(s.Layout.Fields)
	lists := layout.Record{Values: make([][]layout.Value, fields), Counts: make([]int, fields), Ends: make([][]int, fields), Absent: make([][]bool, fields)}
	return &Codec{Source: s, cursor: cursor{index: make([]int, s.items)}, lists: lists}
}

// Parse implements layout.Codec. It finds the values, and leaves it to Number to say whether one is valid.
// Text comes without its padding.
func (c *Codec) Parse(record []byte) (*layout.Record, error) {
	if c.Options.Lines {
		record = c.padLine(record)
	}
	// Where each record is read into one buffer, as a layout.Reader does, the places of the last one still hold.
	if c.placed && len(record) == len(c.record) && &record[0] == &c.record[0] {
		for _, t := range c.texts {
			t.value.Data, t.value.LowValues = trimPadding(t.whole, c.blank)
		}
		return &c.lists, nil
	}
	c.placed = false
	c.begin(record)
	err := c.walk(c.root, 0, 0)
	if err == nil {
		err = c.checkLength()
	}
	if err != nil {
		return nil, err
	}
	c.cover(len(record))
	if c.plain && c.end == len(record) {
		c.keepPlaces()
	}
	return &c.lists, nil
}

func (c *Codec) padLine(line []byte) []byte {
	for len(line) > c.Length && line[len(line)-1] == c.blank {
		line = line[:len(line)-1]
	}
	for c.padded = append(c.padded[:0], line...); len(c.padded) < c.Length; {
		c.padded = append(c.padded, c.blank)
	}
	return c.padded
}

func (c *Codec) begin(record []byte) {
	c.reset(record)
	c.covered, c.end, c.hidden, c.numbers, c.chosen = 0, 0, 0, 0, c.chosen[:0]
	l := &c.lists
	l.Unread = l.Unread[:0]
	for i := range l.Values {
		l.Values[i], l.Counts[i], l.Ends[i], l.Absent[i] = l.Values[i][:0], 0, l.Ends[i][:0], l.Absent[i][:0]
	}
}

func (c *Codec) keepPlaces() {
	c.placed, c.texts, c.others = true, c.texts[:0], c.others[:0]
	for _, f := range c.Layout.All {
		for i := range c.lists.Values[f.Index] {
			v := &c.lists.Values[f.Index][i]
			if f.Usage == layout.Characters {
				c.texts = append(c.texts, placedText{placedValue{f, v}, c.record[v.Offset : v.Offset+f.Length]})
			}
			if f.Usage != layout.Characters || !c.Options.Page.Total() {
				c.others = append(c.others, placedValue{f, v})
			}
		}
	}
}

// trimPadding drops blanks and x'00' from the end of text, a word at a time. A blank has one bit in every code page.
func trimPadding(text []byte, blank byte) (trimmed []byte, lowValues bool) {
	blanks, end := uint64(blank)*0x0101010101010101, len(text)
	var lows uint64
	for ; end >= 8; end -= 8 {
		word := binary.LittleEndian.Uint64(text[end-8:])
		if word&^blanks != 0 {
			break
		}
		lows |= word ^ blanks
	}
	for ; end > 0 && text[end-1]&^blank == 0; end-- {
		lows |= uint64(text[end-1] ^ blank)
	}
	return text[:end], lows != 0
}

// walk takes the values of a node. delta is how far the occurrences in hand lie behind the first, and occurrence is
// that of the innermost repeating group.
func (c *Codec) walk(n *node, delta, occurrence int) error {
	switch {
	case n.Item == nil:
		return c.walkArea(n, delta, occurrence)
	case n.Occurs > 0:
		return c.walkTable(n, delta, occurrence)
	case n.Class != Group:
		return c.take(n, delta, occurrence, 0)
	}
	return c.walkMembers(n, delta, occurrence)
}

func (c *Codec) walkMembers(n *node, delta, occurrence int) error {
	for _, member := range n.members {
		if err := c.walk(member, delta, occurrence); err != nil {
			return err
		}
	}
	return nil
}

func (c *Codec) take(n *node, delta, occurrence, index int) error {
	at := n.Offset + delta - c.shrunk
	c.end = at + n.Length
	if c.end > len(c.record) {
		return c.misfit(n.Item, at, "the record is too short", "the record has %s, and ends before this field does; the copybook has %s",
			words.Count(len(c.record), "byte"), c.Lengths())
	}
	if c.visit != nil {
		c.visit(n.Item, at)
	}
	c.cover(at)
	if n.field == nil {
		c.hide(1, holdsBinary(n.Item))
		c.cover(c.end)
		c.hide(-1, holdsBinary(n.Item))
		return nil
	}
	c.covered = c.end
	v := layout.Value{Occurrence: occurrence, Index: index, Offset: at, Data: c.record[at:c.end]}
	if n.field.Usage == layout.Characters {
		v.Data, v.LowValues = trimPadding(v.Data, c.blank)
	}
	values := &c.lists.Values[n.field.Index]
	*values = append(*values, v)
	return nil
}

// hide enters, with 1, or leaves, with -1, bytes that may have values which the layout does not give.
func (c *Codec) hide(step int, numbers bool) {
	c.hidden += step
	if numbers {
		c.numbers += step
	}
}

// cover notes the bytes up to an offset that no value has.
func (c *Codec) cover(end int) {
	if end > c.covered {
		c.lists.Unread = append(c.lists.Unread, layout.Span{Offset: c.covered, Data: c.record[c.covered:end], Hidden: c.hidden > 0, Numbers: c.numbers > 0})
		c.covered = end
	}
}

func (c *Codec) walkTable(n *node, delta, occurrence int) (err error) {
	count := n.Occurs
	if n.DependingOn != nil {
		if count, err = c.count(n.Item); err != nil {
			return err
		}
	}
	for i := 0; i < count && err == nil; i++ {
		c.index[n.id] = i
		switch {
		case n.Class != Group:
			err = c.take(n, delta+i*n.Length, occurrence, i)
		case n.field == nil:
			err = c.walkMembers(n, delta+i*n.Length, 0)
		default:
			c.lists.Counts[n.field.Index]++
			err = c.walkMembers(n, delta+i*n.Length, c.lists.Counts[n.field.Index]-1)
		}
	}
	if n.field != nil && n.Class == Group {
		c.endGroup(n.field)
	}
	c.skip(n.Item, n.Offset+delta, count)
	if n.Class == Group && count > 0 && !n.Varies() {
		c.end = min(len(c.record), n.Offset+delta+n.Size()-c.shrunk) // with the slack of the last occurrence
	}
	return err
}

func (c *Codec) endGroup(group *layout.Field) {
	c.lists.Ends[group.Index] = append(c.lists.Ends[group.Index], c.lists.Counts[group.Index])
}

func (c *Codec) count(table *Item) (int, error) {
	it := table.DependingOn
	data := c.bytes(it, nil)
	n, problem := c.decode(it, data)
	if data == nil {
		problem = "the record lacks it"
	}
	if problem != "" {
		return 0, c.misfit(it, c.offset(it, nil), "a count is not a valid number", "%s, and it counts the occurrences of %s", problem, table.Label())
	}
	if n.Digits() > 9 || n.Int64() < int64(table.MinOccurs) || n.Int64() > int64(table.Occurs) {
		return 0, c.misfit(it, c.offset(it, nil), "a count is outside its OCCURS", "the count is %s, but %s OCCURS %d TO %d", n, table.Label(), table.MinOccurs, table.Occurs)
	}
	return int(n.Int64()), nil
}

// walkArea takes the view that the rules choose. What follows lies behind the longest view, whatever that one holds.
func (c *Codec) walkArea(a *node, delta, occurrence int) error {
	view := c.choose(a, &c.cursor)
	if view == nil {
		return c.unruly(a, delta)
	}
	c.chosen = append(c.chosen, view)
	for _, other := range a.members {
		if other != view {
			c.markAbsent(other)
		} else if view.field != nil && view.field.View {
			c.lists.Absent[view.field.Index] = append(c.lists.Absent[view.field.Index], false)
		}
	}
	gaps, shrunk := len(c.gaps), c.shrunk
	if a.hides {
		c.cover(min(len(c.record), a.start+delta-shrunk))
		c.hide(1, a.hidesNumbers)
	}
	err := c.walk(view, delta, occurrence)
	if a.hides {
		c.cover(min(len(c.record), a.end+delta-shrunk))
		c.hide(-1, a.hidesNumbers)
	}
	if !a.whole {
		c.gaps, c.shrunk = c.gaps[:gaps], shrunk
	}
	return err
}

func (c *Codec) choose(a *node, at *cursor) *node {
	for _, choice := range a.choices {
		if choice.rule.holds == nil || choice.rule.holds(context{c, at}) {
			return choice.view
		}
	}
	return nil
}

func (c *Codec) markAbsent(view *node) {
	for _, f := range view.inside {
		if f.View {
			c.lists.Absent[f.Index] = append(c.lists.Absent[f.Index], true)
		}
		if f.Repeats && f.Kind == layout.Group {
			c.endGroup(f)
		}
	}
}

// unruly rejects a record that no rule of an area fits, and shows the field that the first rule looks at.
func (c *Codec) unruly(a *node, delta int) error {
	var views []string
	for _, view := range a.members {
		views = append(views, view.title())
	}
	it, at := a.first, a.start+delta-c.shrunk
	if subject := a.choices[0].rule.subject; subject.item != nil {
		it, at = subject.item, c.offset(subject.item, subject.subscripts)
	}
	return c.misfit(it, at, "no view rule fits", "no rule for %s fits the record", words.List(views, "or"))
}

// checkLength refuses a record that is longer than the copybook, or that has data behind the end which its counts give.
func (c *Codec) checkLength() error {
	end := c.Length
	if len(c.record) <= end {
		end = c.end
		if !c.Options.Fixed && !c.Options.Lines && c.Varies {
			end = max(end, c.areaEnd())
		} else {
			return nil
		}
		if rest, _ := trimPadding(c.record[min(end, len(c.record)):], c.blank); len(rest) == 0 {
			return nil
		}
	}
	last := c.root.first
	if c.root.Item != nil {
		last = c.root.Item
	} else if len(c.chosen) > 0 {
		last = c.chosen[0].Item
	}
	for len(last.Members) > 0 {
		last = last.Members[len(last.Members)-1]
	}
	text := fmt.Sprintf("behind field %s, at offset %d, %s: the record is too long; it has %s, and the copybook gives it %s",
		last.Label(), end, showHex(c.record[end:]), words.Count(len(c.record), "byte"), words.Number(end))
	return &layout.Misfit{Offset: end, Err: &layout.Reject{Label: last.Label(), Offset: end, Class: "the record is too long", Text: text}}
}

// areaEnd returns the end of the record's description, with all of its last area.
func (c *Codec) areaEnd() int {
	if c.root.Item == nil {
		return c.chosen[0].Size() - c.shrunk
	}
	return c.root.Size() - c.shrunk
}

func (c *Codec) misfit(it *Item, at int, class, format string, args ...any) error {
	at = max(0, at)
	data := c.record[min(at, len(c.record)):min(at+it.Length, len(c.record))]
	return &layout.Misfit{Offset: at, Err: reject(c.name(it), at, data, class, fmt.Sprintf(format, args...))}
}

func reject(name string, offset int, data []byte, class, problem string) *layout.Reject {
	label, _, _ := strings.Cut(name, "(")
	text := fmt.Sprintf("field %s at offset %d, %s: %s", name, offset, showHex(data), problem)
	return &layout.Reject{Label: label, Offset: offset, Class: class, Text: text}
}

func showHex(data []byte) string {
	const most = 32
	if len(data) > most {
		return fmt.Sprintf("X'%X'...", data[:most])
	}
	return fmt.Sprintf("X'%X'", data)
}

// Rejectf implements layout.Codec.
func (c *Codec) Rejectf(f *layout.Field, v *layout.Value, format string, args ...any) error {
	problem := fmt.Sprintf(format, args...)
	class, _, _ := strings.Cut(problem, ";")
	r := reject(c.ValueName(f, c.lists.Subscripts(f, v)), v.Offset, v.Data, class, problem)
	r.Field = f
	return r
}

// Measure returns the length that the counts and rules give the record at the start of data.
func (c *Codec) Measure(data []byte) (int, error) {
	c.placed = false
	c.begin(data)
	err := c.walk(c.root, 0, 0)
	return c.end, err
}
