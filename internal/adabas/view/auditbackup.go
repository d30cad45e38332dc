package view

import (
	"bytes"

	"github.com/jobrun-project/jobrun/internal/adabas/arch"
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
)

// backupWalker finds the values in the records of a backup by itself. Package backup describes their bytes.
type backupWalker struct {
	*intake
	cursor
	widths  []int
	members [][]*givenField // by periodic group
}

// NewBackupAuditor returns an auditor of the records of a backup. Its fields with FI take so many bytes, and the others 0.
func (v *View) NewBackupAuditor(widths []int) *Auditor {
	const recordHead = 6
	in := v.newIntake(arch.Architecture{LowFirst: true, ASCII: true, Float: field.IEEE}, codepage.Latin1())
	w := &backupWalker{intake: in, widths: widths, members: make([][]*givenField, len(in.fields))}
	var top []*givenField
	for _, column := range v.All {
		if f := &in.fields[column.Index]; f.group != nil {
			w.members[f.group.index] = append(w.members[f.group.index], f)
		} else {
			top = append(top, f)
		}
	}
	return v.auditorOf(in, func(input []byte) {
		w.beginRecord()
		w.cursor = cursor{data: input, at: recordHead}
		w.walk(top, 0, len(input))
	})
}

// walk reads a record or an occurrence, up to its end.
func (w *backupWalker) walk(fields []*givenField, occurrence, end int) {
	for i := 0; i < len(fields) && w.at < end; i++ {
		switch f, head := fields[i], w.data[w.at]; {
		case head > escapeByte && (w.widths[f.index] == 0 || f.Options.Has(fdt.MU)):
			i += int(head-escapeByte) - 1
			w.at++
		case f.IsGroup():
			count := w.count()
			w.occurrences(f, count)
			for j := range count {
				start := w.at
				w.walk(w.members[f.index], j, start+w.unsigned(2, true))
			}
		case f.Options.Has(fdt.MU):
			for j := range w.count() {
				w.single(f, occurrence, j)
			}
		default:
			w.single(f, occurrence, 0)
		}
	}
}

// count reads one of a byte, or a long one, which stands behind a mark and a length.
func (w *backupWalker) count() int {
	count := w.unsigned(1, false)
	if count != escapeByte {
		return count
	}
	w.take(3)
	return w.unsigned(4, true)
}

func (w *backupWalker) single(f *givenField, occurrence, index int) {
	size := w.widths[f.index]
	if size == 0 {
		size = w.unsigned(1, false) - 1
		if size+1 >= twoByteLength {
			size = (size+1-twoByteLength)<<8 + w.unsigned(1, false) - 2
		}
	}
	data, format := w.take(size), f.Format
	switch {
	case len(data) == 0:
	case format == fdt.Fixed:
		// Only a negative value keeps its full length.
		data = bytes.TrimRight(data, "\x00")
		if len(data) != f.Length {
			format = fdt.Binary
		}
	case format == fdt.Packed || format == fdt.Unpacked:
		format = fdt.Packed
		if data[len(data)-1]&0x0F <= 9 { // it is a digit, and no sign
			format = fdt.Unpacked
		}
	}
	w.value(f, occurrence, index, format, data)
}
