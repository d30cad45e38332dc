package record

import "github.com/jobrun-project/jobrun/internal/adabas/fdt"

// ParseChecking rejects what Parse rejects, and is ParseThrough otherwise. It is for a reader that vouches for the
// whole record and needs only its first fields, since keeping values costs more than checking them.
func (r *Record) ParseChecking(compressed []byte, last int) *Reject {
	if last < len(r.schema.fields)/2 && r.schema.plainlyValid(compressed) {
		return r.ParseThrough(compressed, last)
	}
	return r.Parse(compressed)
}

// plainlyValid reports that Parse accepts a record. It knows only short values and counts, and says false to all else.
func (s *Schema) plainlyValid(compressed []byte) bool {
	at, run := s.skim(s.top, compressed, 0, 0)
	return at == len(compressed) && run == 0
}

// skim passes over the fields of a record or of one occurrence. Run is the empty fields still to come.
// Where it gives up, it returns a place beyond the data.
func (s *Schema) skim(fields []*definition, data []byte, at, run int) (atAfter, runAfter int) {
	beyond := len(data) + 1
	for _, f := range fields {
		if run == 0 && at >= len(data) {
			break
		}
		if run == 0 && data[at] > escape && f.nullable {
			run, at = int(data[at]-escape), at+1
		}
		if run > 0 {
			if !f.nullable || f.IsGroup() {
				return beyond, 0
			}
			run--
			continue
		}
		count := 1
		if f.IsGroup() || f.Options.Has(fdt.MU) {
			count, at = int(data[at]), at+1
			if count >= escape || count > s.storage.MaxOccurrences {
				return beyond, 0
			}
		}
		for range count {
			if f.IsGroup() {
				at, run = s.skim(f.members, data, at, run)
				continue
			}
			if at >= len(data) {
				return beyond, 0
			}
			size, longest, end := int(data[at])-1, f.short, at+int(data[at])
			if f.Options.Has(fdt.FI) {
				size, longest, end = f.width(), f.width(), at+f.width()
			}
			if size < 1 || size > longest || end > len(data) {
				return beyond, 0
			}
			if f.isDecimal() && !endsInPacked(data[:end], size) && checkPacked(data[end-size:end]) != nil {
				return beyond, 0
			}
			at = end
		}
	}
	return at, run
}
