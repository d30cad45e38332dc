package record

import (
	"slices"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
)

// Appender builds a compressed record from values that come in the order of the FDT, and keeps none of them.
// The result is that of Record.Set and Record.AppendCompressed. Every field gets one call, in each occurrence:
//
//	Begin
//	Value(AA)                                                     or Absent(AA), as for any field or periodic group
//	BeginValues, Value(AI), Value(AI), EndValues                  an MU field
//	BeginGroup(AQ, 2), Value(AR), EndOccurrence, Value(AR), EndOccurrence, EndGroup
//	End
type Appender struct {
	storer
	schema              *Schema
	values, occurrences counter
	trims               bool // the periodic group stores no empty occurrences at its end
	lacking             *definition
	normal              []byte
}

// counter is the count of an MU field or periodic group. It has one byte until it is known to need more.
type counter struct {
	place      int
	seen, kept int // the values or occurrences so far, and those that are stored
	end        int // of the last occurrence that is kept
}

// NewAppender returns an appender for one goroutine.
func (s *Schema) NewAppender() *Appender { return &Appender{schema: s} }

// Begin starts a record at the end of dst.
func (a *Appender) Begin(dst []byte) {
	a.out, a.run, a.keep, a.lacking = dst, 0, len(dst), nil
}

// End returns dst with the record. It rejects a null in an NN field.
func (a *Appender) End() ([]byte, *Reject) {
	if a.lacking != nil {
		return nil, rejectNull(a.lacking)
	}
	return a.out[:a.keep], nil
}

// Absent passes over a field or periodic group that has no value.
func (a *Appender) Absent(field int) {
	switch f := &a.schema.fields[field]; {
	case f.IsGroup():
		a.count(0)
	case f.Options.Has(fdt.NN) && f.periodic == nil && a.lacking == nil:
		a.lacking = f
	default:
		a.field(f, nil)
	}
}

// Value adds a value, which is in the form that Record.Set takes.
func (a *Appender) Value(field int, data []byte) (reject *Reject) {
	f := &a.schema.fields[field]
	last := len(data) - 1
	usual := f.Format == fdt.Alpha && uint(last) < uint(f.short) && data[last] != f.text.blank[0]
	if !usual {
		if a.normal, reject = f.appendNormal(a.normal[:0], data); reject != nil {
			return reject
		}
		data = a.normal
	}
	multiple, empty := f.Options.Has(fdt.MU), !usual && f.isEmpty(data)
	if multiple {
		a.values.seen++
		if reject := a.schema.checkCount(a.values.seen); reject != nil {
			return reject
		}
	}
	if empty && f.Options.Has(fdt.NU) {
		if !multiple {
			a.run++
		}
		return nil
	}
	a.endRun()
	if usual {
		a.out = append(append(a.out, byte(len(data)+1)), data...)
	} else {
		a.value(f, &Value{Data: data})
	}
	a.values.kept++
	if !empty || f.Options.Has(fdt.MU|fdt.NC) {
		a.keep = len(a.out)
	}
	return nil
}

// BeginValues starts an MU field.
func (a *Appender) BeginValues() { a.values = a.open() }

// EndValues completes an MU field.
func (a *Appender) EndValues() { a.close(a.values) }

// BeginGroup starts a periodic group.
func (a *Appender) BeginGroup(group, occurrences int) *Reject {
	a.occurrences, a.trims = a.open(), a.schema.fields[group].allSuppressed()
	return a.schema.checkCount(occurrences)
}

// EndOccurrence follows the members of a periodic group.
func (a *Appender) EndOccurrence() {
	a.endRun()
	c := &a.occurrences
	c.seen++
	if !a.trims || a.keep > c.end {
		c.kept, c.end = c.seen, len(a.out)
	}
}

// EndGroup completes a periodic group.
func (a *Appender) EndGroup() {
	a.out = a.out[:a.occurrences.end]
	a.close(a.occurrences)
}

func (a *Appender) open() counter {
	a.count(0)
	return counter{place: len(a.out) - 1, end: len(a.out)}
}

func (a *Appender) close(c counter) {
	if c.kept > 0 {
		a.keep = max(a.keep, c.place+1)
	}
	if c.kept <= MaxOccurrences {
		a.out[c.place] = byte(c.kept)
		return
	}
	long := appendCount(nil, c.kept)
	a.out, a.keep = slices.Replace(a.out, c.place, c.place+1, long...), a.keep+len(long)-1
}
