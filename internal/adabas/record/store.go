package record

import (
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/layout"
)

// storer builds a compressed record.
type storer struct {
	record *Record
	out    []byte
	run    int // empty fields not yet written
	keep   int // the end of the last thing that cannot be left out
}

// AppendCompressed appends the record in its compressed form. It rejects a null in an NN field.
func (r *Record) AppendCompressed(dst []byte) ([]byte, *Reject) {
	s := storer{record: r, out: dst, keep: len(dst)}
	for _, f := range r.schema.top {
		switch {
		case f.IsGroup():
			s.group(f)
		case f.Options.Has(fdt.NN) && len(r.columns[f.index]) == 0:
			return dst, rejectNull(f)
		default:
			s.field(f, r.columns[f.index])
		}
	}
	return s.out[:s.keep], nil
}

func rejectNull(f *definition) *Reject {
	return rejectf(InvalidData, "the field is NN, and the record gives it no value").at(f, 0, 0, nil)
}

func (s *storer) group(f *definition) {
	count := s.record.occurrences[f.index]
	if count > 0 && f.allSuppressed() {
		count = 0
		for _, member := range f.members {
			if values := s.record.columns[member.index]; len(values) > 0 {
				count = max(count, values[len(values)-1].Occurrence+1)
			}
		}
	}
	s.count(count)
	for occurrence := range count {
		for _, member := range f.members {
			s.field(member, layout.InOccurrence(s.record.columns[member.index], occurrence))
		}
		s.endRun()
	}
}

func (s *storer) field(f *definition, values []Value) {
	switch {
	case f.Options.Has(fdt.MU):
		s.multiple(f, values)
	case len(values) > 0:
		s.value(f, &values[0])
		if f.Options.Has(fdt.NC) || len(values[0].Data) > len(f.empty) || !f.isEmpty(values[0].Data) {
			s.keep = len(s.out)
		}
	case f.nullable:
		s.run++
	default:
		s.value(f, &Value{Data: f.empty})
	}
}

// multiple closes the gaps between the values of an NU field, and fills those of any other.
func (s *storer) multiple(f *definition, values []Value) {
	suppressed := f.Options.Has(fdt.NU)
	if suppressed || len(values) == 0 {
		s.count(len(values))
	} else {
		s.count(values[len(values)-1].Index + 1)
	}
	next := 0
	for i := range values {
		v := &values[i]
		for ; !suppressed && next < v.Index; next++ {
			s.value(f, &Value{Data: f.empty})
		}
		s.value(f, v)
		next, s.keep = v.Index+1, len(s.out)
	}
}

func (s *storer) count(count int) {
	s.endRun()
	s.out = appendCount(s.out, count)
	if count > 0 {
		s.keep = len(s.out)
	}
}

func appendCount(dst []byte, count int) []byte {
	if count <= MaxOccurrences {
		return append(dst, byte(count))
	}
	return append(dst, escape, 2, byte(count>>8), byte(count))
}

func (s *storer) value(f *definition, v *Value) {
	s.endRun()
	s.out = append(appendLength(s.out, f, *v), v.Data...)
}

// appendLength appends what precedes a stored value.
func appendLength(dst []byte, f *definition, v Value) []byte {
	switch size := len(v.Data); {
	case f.Options.Has(fdt.FI):
		return dst
	case v.Reference:
		return append(dst, escape)
	case size <= maxShort:
		return append(dst, byte(size+1))
	default:
		return append(dst, longLength|byte((size+2)>>8), byte(size+2))
	}
}

func (s *storer) endRun() {
	for ; s.run > 0; s.run -= min(s.run, maxRun) {
		s.out = append(s.out, escape+byte(min(s.run, maxRun)))
	}
}
