package source

import (
	"fmt"
	"slices"
	"strings"
)

// corresponding gives the numbers that a MOVE CORRESPONDING copies their preferred signs. cobc does not say that they are numbers,
// which it does for a plain MOVE, so each is then moved to itself.
func (d *adaptation) corresponding(i int, operands tokens) {
	to := operands.find("TO")
	if to < 2 || to == len(operands)-1 {
		return // a mistake, for cobc to report
	}
	sender, receiver := d.resolve(operands[1:to]), d.resolve(operands[to+1:])
	if sender == nil || receiver == nil {
		return
	}
	for _, it := range d.items {
		path, under := it.pathIn(receiver)
		if !under || !it.isOverpunched() && it.usage != "COMP-3" || it.isGroup || d.countIn(receiver, it.name) > 1 {
			continue
		}
		if slices.ContainsFunc(d.items, func(sent *item) bool {
			if sent.name != it.name || sent.usage != it.usage || digitsOf(sent.picture) != digitsOf(it.picture) {
				return false
			}
			sentPath, under := sent.pathIn(sender)
			return under && slices.Equal(sentPath, path)
		}) {
			d.inserts[i+len(operands)] += fmt.Sprintf(" MOVE %s TO %[1]s ", strings.Join(append(path, operands[to+1:].written()), " OF "))
		}
	}
}

// pathIn returns the names from an item up to a group, and whether CORRESPONDING takes the item there.
func (it *item) pathIn(group *item) (path []string, under bool) {
	for ; it != group; it = it.parent {
		if it == nil || it.isFiller() || it.entry.find("REDEFINES", "OCCURS") >= 0 {
			return nil, false
		}
		path = append(path, it.name)
	}
	return path, path != nil
}

func (it *item) isFiller() bool {
	name := it.entry.at(1)
	return usageOf(name) != "" || name.is(".", "FILLER", "PIC", "PICTURE", "USAGE", "VALUE", "SIGN", "OCCURS", "REDEFINES", "DISPLAY", "SYNC", "SYNCHRONIZED")
}

func (it *item) isUnder(group *item) bool {
	return it.parent != nil && (it.parent == group || it.parent.isUnder(group))
}

func (d *adaptation) countIn(group *item, name string) (count int) {
	for _, it := range d.items {
		if it.name == name && it.isUnder(group) {
			count++
		}
	}
	return count
}

// resolve returns the item that a qualified name means: of those that fit, the last that was declared before it.
func (d *adaptation) resolve(reference tokens) (found *item) {
	for _, it := range d.items {
		if it.name == reference[0].text && it.entry[0].start < reference[0].start && it.isQualifiedBy(reference[1:]) {
			found = it
		}
	}
	return found
}

func (it *item) isQualifiedBy(qualifiers tokens) bool {
	switch {
	case !qualifiers.at(0).is("OF", "IN") || len(qualifiers) < 2:
		return true
	case it.parent == nil:
		return it.file.at(1).text == qualifiers[1].text
	case it.parent.name == qualifiers[1].text:
		return it.parent.isQualifiedBy(qualifiers[2:])
	}
	return it.parent.isQualifiedBy(qualifiers)
}
