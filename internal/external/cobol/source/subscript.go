package source

import (
	"slices"
	"strconv"
	"strings"
)

// mostElements is what the runtime can hold for one function; see its twins.
const mostElements = 500

// allElements spells out the argument T(ALL) that starts at i as T(1) T(2) T(3), since cobc lacks that subscript.
func (d *adaptation) allElements(i int) {
	open := i + 1
	for d.ts.at(open).is("OF", "IN") {
		open += 2
	}
	if !d.ts.at(open).is("(") || d.ts.at(i-1).is("OF", "IN", "FUNCTION") {
		return
	}
	subscripts, end := d.subscripts(open + 1)
	if !slices.Contains(subscripts, "ALL") {
		return
	}
	var tables []*item
	for it := d.resolve(d.ts[i:open]); it != nil; it = it.parent {
		if it.entry.find("OCCURS") >= 0 {
			tables = slices.Insert(tables, 0, it)
		}
	}
	if len(tables) != len(subscripts) {
		return // a mistake, for cobc to report
	}
	elements := []string{d.ts[i:open].written() + " ("}
	for at, table := range tables {
		values := subscripts[at : at+1]
		if values[0] == "ALL" {
			count, _ := table.entry.at(table.entry.find("OCCURS") + 1).integer()
			if table.entry.find("DEPENDING") >= 0 || count < 1 || count > mostElements/len(elements) {
				d.fail(d.ts[i], "the subscript ALL needs a table of fixed size with at most %d elements here; go through %s in a loop", mostElements, d.ts[i].text)
				return
			}
			values = ordinals(count)
		}
		elements = eachWithEach(elements, values)
	}
	d.replace(d.ts[i], d.ts[end], strings.Join(elements, ") ")+")")
}

// subscripts returns those from i on, and the index of their closing parenthesis; none if they hold a parenthesis or a literal.
func (d *adaptation) subscripts(i int) (subscripts []string, end int) {
	for end = i; !d.ts.at(end).is(")"); end++ {
		switch t := d.ts.at(end); {
		case t.literal || t.is("(", "."):
			return nil, end
		case end > i && (t.is("+", "-", "OF", "IN") || d.ts[end-1].is("+", "-", "OF", "IN")):
			subscripts[len(subscripts)-1] += " " + t.text
		default:
			subscripts = append(subscripts, t.text)
		}
	}
	return subscripts, end
}

func ordinals(count int) (numbers []string) {
	for n := range count {
		numbers = append(numbers, strconv.Itoa(n+1))
	}
	return numbers
}

func eachWithEach(heads, tails []string) (joined []string) {
	for _, head := range heads {
		for _, tail := range tails {
			joined = append(joined, head+" "+tail)
		}
	}
	return joined
}
