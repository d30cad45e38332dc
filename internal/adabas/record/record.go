package record

import (
	"slices"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/layout"
)

// Value is one value that a record stores.
//
// Its Data is in the stored form. Text is in the file's encoding, without trailing blanks; B and F
// are high-order byte first, without leading zero bytes, so a negative F has its full length; P and U
// are packed, with the sign F or D; G is an IBM float without trailing zero bytes. An empty value
// is one blank or zero. A value of an FI field has its full length.
type Value = layout.Value

// Record holds the values of one record. It keeps its memory from one record to the next.
//
// A suppressed value (NU), a null (NC) and the empty fields at the end of a record are not stored.
type Record struct {
	schema      *Schema
	columns     [][]Value // by field, in the order of occurrence and index
	occurrences []int     // by periodic group
	used        []int     // the fields and groups that Reset must clear
	room        []byte    // holds the data of the values that were Set
}

// NewRecord returns an empty record.
func (s *Schema) NewRecord() *Record {
	return &Record{schema: s, columns: make([][]Value, len(s.fields)), occurrences: make([]int, len(s.fields))}
}

// Reset empties the record.
func (r *Record) Reset() {
	for _, field := range r.used {
		r.columns[field], r.occurrences[field] = r.columns[field][:0], 0
	}
	r.used, r.room = r.used[:0], r.room[:0]
}

// Adopt replaces the record's values with those of one whose FDT is the start of its own. They point into that record.
func (r *Record) Adopt(from *Record) {
	r.Reset()
	r.used = append(r.used, from.used...)
	for _, field := range from.used {
		r.columns[field], r.occurrences[field] = append(r.columns[field][:0], from.columns[field]...), from.occurrences[field]
	}
}

// Values returns the stored values of a field in order. They are valid until the record changes.
func (r *Record) Values(field int) []Value { return r.columns[field] }

// Value returns one value, or nil if it is not stored.
func (r *Record) Value(field, occurrence, index int) *Value {
	column := r.columns[field]
	if at := layout.Search(column, occurrence, index); at < len(column) && isAt(&column[at], occurrence, index) {
		return &column[at]
	}
	return nil
}

// Count returns the number of values of a field in one occurrence.
func (r *Record) Count(field, occurrence int) int {
	values := layout.InOccurrence(r.columns[field], occurrence)
	if len(values) == 0 {
		return 0
	}
	return values[len(values)-1].Index + 1
}

// Occurrences returns the count of the periodic group that a field is or lies in, and 1 for any other field.
func (r *Record) Occurrences(field int) int {
	if group := r.schema.fields[field].periodic; group != nil {
		return r.occurrences[group.index]
	}
	return 1
}

func isAt(v *Value, occurrence, index int) bool {
	return v.Occurrence == occurrence && v.Index == index
}

func isBefore(v *Value, occurrence, index int) bool {
	return v.Occurrence < occurrence || v.Occurrence == occurrence && v.Index < index
}

// Lists returns the record as a layout sees it. The result follows every later change.
func (r *Record) Lists() *layout.Record {
	return &layout.Record{Values: r.columns, Counts: r.occurrences}
}

// Set gives a field a value, in any order. The data is in the stored format but may be padded
// and have any valid sign; it is checked and copied. No data is the empty value.
func (r *Record) Set(field, occurrence, index int, data []byte) *Reject {
	f, start := &r.schema.fields[field], len(r.room)
	room, reject := f.appendNormal(r.room, data)
	if reject == nil {
		r.room = room
		reject = r.put(f, Value{Occurrence: occurrence, Index: index, Data: room[start:]})
	}
	if reject != nil {
		return reject.at(f, occurrence, 0, data)
	}
	return nil
}

// SetNext is a faster Set for a short value that is not empty and has its stored form already.
// It does nothing, and reports so, unless the value follows all others of its field.
func (r *Record) SetNext(field, occurrence, index int, data []byte) (done bool) {
	f, column := &r.schema.fields[field], r.columns[field]
	if len(data) > f.short || max(occurrence, index) >= MaxOccurrences {
		return false
	}
	if len(column) == 0 {
		r.used = append(r.used, field)
	} else if !isBefore(&column[len(column)-1], occurrence, index) {
		return false
	}
	if f.periodic != nil && r.occurrences[f.periodic.index] <= occurrence {
		_ = r.Extend(f.periodic.index, occurrence+1) // the count is within any limit
	}
	start := len(r.room)
	r.room, column = append(r.room, data...), append(column, Value{})
	v := &column[len(column)-1]
	v.Occurrence, v.Index, v.Data = occurrence, index, r.room[start:]
	r.columns[field] = column
	return true
}

// SetReference gives an LB field a value that is kept outside the record.
func (r *Record) SetReference(field, occurrence, index int, reference Reference) *Reject {
	f, start := &r.schema.fields[field], len(r.room)
	r.room = append(r.room, reference[:]...)
	if reject := r.put(f, Value{Occurrence: occurrence, Index: index, Data: r.room[start:], Reference: true}); reject != nil {
		return reject.at(f, occurrence, 0, nil)
	}
	return nil
}

// Extend raises the count of a periodic group, for occurrences at its end in which no value is Set.
func (r *Record) Extend(group, occurrences int) *Reject {
	if reject := r.schema.checkCount(occurrences); reject != nil {
		return reject.at(&r.schema.fields[group], 0, 0, nil)
	}
	if r.occurrences[group] == 0 && occurrences > 0 {
		r.used = append(r.used, group)
	}
	r.occurrences[group] = max(r.occurrences[group], occurrences)
	return nil
}

func (s *Schema) checkCount(count int) *Reject {
	switch limit := s.storage.MaxOccurrences; {
	case count <= limit:
		return nil
	case limit < MaxExtendedOccurrences:
		return rejectf(TooManyOccurrences, "a count of %d is over %d, the most without MUPEX", count, limit)
	default:
		return rejectf(TooManyOccurrences, "a count of %d is over the limit of %d", count, limit)
	}
}

func (r *Record) put(f *definition, v Value) *Reject {
	if reject := r.schema.checkCount(v.Index + 1); reject != nil {
		return reject
	}
	if f.periodic != nil {
		if reject := r.Extend(f.periodic.index, v.Occurrence+1); reject != nil {
			return reject
		}
	}
	column := r.columns[f.index]
	at := len(column) // values mostly come in order
	if at > 0 && !isBefore(&column[at-1], v.Occurrence, v.Index) {
		at = layout.Search(column, v.Occurrence, v.Index)
		if isAt(&column[at], v.Occurrence, v.Index) {
			column = slices.Delete(column, at, at+1)
		}
	}
	if !f.Options.Has(fdt.NU) || !f.isEmpty(v.Data) {
		if len(column) == 0 {
			r.used = append(r.used, f.index)
		}
		column = append(column, v)
		if at < len(column)-1 {
			copy(column[at+1:], column[at:])
			column[at] = v
		}
	}
	r.columns[f.index] = column
	return nil
}
