package source

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// item is a data entry.
type item struct {
	entry   tokens
	first   int // the index of its level number
	level   int
	name    string
	section string
	file    tokens // the FD that it is under
	parent  *item
	picture string
	usage   string // its own or its group's, as COMP-3 also for COMPUTATIONAL-3 and PACKED-DECIMAL; "" for DISPLAY
	isGroup bool
	// holdsBinary says that it or an item under it is packed, binary or floating.
	holdsBinary bool
}

// usageOf returns the short name of a usage that is not text, or "".
func usageOf(t token) string {
	word := strings.Replace(t.text, "COMPUTATIONAL", "COMP", 1)
	switch {
	case t.literal:
	case word == "PACKED-DECIMAL":
		return "COMP-3"
	case word == "BINARY" || word == "COMP-4":
		return "COMP"
	case slices.Contains([]string{"COMP", "COMP-1", "COMP-2", "COMP-3", "COMP-5", "COMP-6", "COMP-X", "COMP-N"}, word),
		t.is("BINARY-CHAR", "BINARY-SHORT", "BINARY-LONG", "BINARY-DOUBLE", "FLOAT-SHORT", "FLOAT-LONG", "FLOAT-DECIMAL-16", "FLOAT-DECIMAL-34"):
		return word
	}
	return ""
}

// dataItems returns the entries of all programs, but for condition names and RENAMES.
func dataItems(ts tokens) (items []*item) {
	const deepest, alone = 49, 77
	var division, section string
	var last *item
	var file tokens
	for i, t := range ts {
		switch next := ts.at(i + 1); {
		case next.is("DIVISION"):
			division, last = t.text, nil
		case next.is("SECTION"):
			section, file = t.text, nil
		case t.is("FD", "SD"):
			file = ts.sentence(i)
		}
		level, isLevel := t.integer()
		if level == alone {
			level = 1
		}
		if !isLevel || level > deepest || division != "DATA" || !ts.at(i-1).is(".") {
			continue
		}
		for last != nil && last.level >= level {
			last = last.parent
		}
		last = newItem(&item{entry: ts.sentence(i), first: i, level: level, name: ts.at(i + 1).text, section: section, file: file, parent: last})
		items = append(items, last)
	}
	return items
}

func newItem(it *item) *item {
	if at := it.entry.find("PIC", "PICTURE"); at >= 0 {
		it.picture = it.entry.at(it.entry.skip(at+1, "IS")).text
	}
	if at := slices.IndexFunc(it.entry, func(t token) bool { return usageOf(t) != "" }); at >= 0 {
		it.usage = usageOf(it.entry[at])
	} else if it.parent != nil {
		it.usage = it.parent.usage
	}
	if it.parent != nil {
		it.parent.isGroup = true
	}
	for holder := it; holder != nil && it.usage != ""; holder = holder.parent {
		holder.holdsBinary = true
	}
	return it
}

// has reports whether the item or a group above it has one of some words.
func (it *item) has(words ...string) bool {
	return it != nil && (it.entry.find(words...) >= 0 || it.parent.has(words...))
}

var pictureDigits = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\(\d+\)|9(?:\((\d+)\))?`) })

// digitsOf counts the 9s of a picture.
func digitsOf(picture string) (digits int) {
	for _, nines := range pictureDigits().FindAllStringSubmatch(picture, -1) {
		if count, _ := strconv.Atoi(nines[1]); nines[0][0] == '9' {
			digits += max(count, 1)
		}
	}
	return digits
}

// isOverpunched reports whether an item is zoned, with its sign in a digit's zone.
func (it *item) isOverpunched() bool {
	return it.usage == "" && strings.HasPrefix(it.picture, "S") && !it.has("SEPARATE")
}

// exposesBinary reports whether the bytes of a packed, binary or floating item can come to be compared as text:
// in a record or an argument, under another name, or through a group that a statement uses whole.
func exposesBinary(ts tokens, items []*item) bool {
	groups, holders := map[string]bool{}, map[string]bool{}
	for _, it := range items {
		redefined := it.entry.find("REDEFINES")
		if redefined >= 0 && (it.holdsBinary || holders[it.entry.at(redefined+1).text]) ||
			it.holdsBinary && it.isGroup && (it.section == "FILE" || it.section == "LINKAGE" || it.has("EXTERNAL")) {
			return true
		}
		holders[it.name] = holders[it.name] || it.holdsBinary
		groups[it.name] = groups[it.name] || it.holdsBinary && it.isGroup
	}
	var division, verb string
	for i, t := range ts {
		switch {
		case ts.at(i + 1).is("DIVISION"):
			division = t.text
		case t.is(verbs...):
			verb = t.text
		case t.literal || ts.at(i-1).is("OF", "IN"):
		case ts.at(i-1).is("RENAMES") && (holders[t.text] || ts.sentence(i).find("THRU", "THROUGH") >= 0 && slices.ContainsFunc(items, func(it *item) bool { return it.holdsBinary })),
			division == "PROCEDURE" && (groups[t.text] && verb != "INITIALIZE" || holders[t.text] && verb == "CALL"):
			return true
		}
	}
	return false
}

// element is a packed item of a table, where a statement uses it.
type element struct {
	token
	size      int
	statement int // counts the statements
}

func packedElements(ts tokens, items []*item) (elements []element) {
	sizes := map[string][]int{}
	for _, it := range items {
		if it.usage == "COMP-3" && !it.isGroup && it.has("OCCURS") {
			sizes[it.name] = append(sizes[it.name], digitsOf(it.picture)/2+1)
		}
	}
	statement := 0
	for i, t := range ts {
		if t.is(verbs...) || t.is("WHEN") {
			statement++
		}
		if !t.literal && ts.at(i+1).is("(", "OF", "IN") {
			for _, size := range sizes[t.text] {
				elements = append(elements, element{t, size, statement})
			}
		}
	}
	return elements
}

// Elements returns the names of the packed elements of a size that the statement on a line uses.
func (o *Outline) Elements(file string, line, size int) (names []string) {
	first := slices.IndexFunc(o.elements, func(e element) bool { return e.file == file && e.line >= line })
	if first < 0 {
		return nil
	}
	last := o.elements[first]
	for _, e := range o.elements[first:] {
		if e.statement != last.statement && (e.file != file || e.line != line) {
			break
		}
		last = e
		if e.size == size && !slices.Contains(names, e.written) {
			names = append(names, e.written)
		}
	}
	return names
}
