package view

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
)

// Builder is the layout.Builder of compressed records.
type Builder struct {
	// Objects holds the large objects that the record refers to.
	Objects recfm.Batch
	// Dropped counts the empty values and occurrences of the record that Adabas does not store.
	Dropped int

	view   *View
	wide   record.Encoding
	record *record.Record
	stored []byte
	// ascii gives the stored byte of each ASCII character, and noByte for all else.
	ascii [256]uint16
}

const noByte = 1 << 8

// NewBuilder returns a builder. The length of a W field counts bytes in the encoding wide.
func (v *View) NewBuilder(wide record.Encoding) *Builder {
	b := &Builder{view: v, wide: wide, record: v.Schema.NewRecord()}
	for c := range b.ascii {
		b.ascii[c] = noByte
		if stored, found := v.Page.Byte(rune(c)); found && c < utf8.RuneSelf {
			b.ascii[c] = uint16(stored)
		}
	}
	return b
}

// NewScanner implements layout.Scanning.
func (b *Builder) NewScanner(stencil *layout.Stencil) layout.Scanner {
	return b.record.NewScanner(b.view.Layout, stencil)
}

// Reset implements layout.Builder.
func (b *Builder) Reset() {
	b.record.Reset()
	b.Objects.Reset()
	b.Dropped = 0
}

// Append implements layout.Builder.
func (b *Builder) Append(dst []byte) ([]byte, *layout.Field, error) {
	out, reject := b.record.AppendCompressed(dst)
	if reject != nil {
		return dst, b.view.Find(reject.Field), reject
	}
	return out, nil, nil
}

func (b *Builder) options(f *layout.Field) fdt.Options { return b.view.definition(f.Index).Options }

// EndGroup implements layout.Builder.
func (b *Builder) EndGroup(at layout.Place, count int) error {
	kept := 0
	for _, member := range at.Field.Columns {
		if values := b.record.Values(member.Index); !b.options(member).Has(fdt.NU) {
			kept = count
		} else if len(values) > 0 {
			kept = max(kept, values[len(values)-1].Occurrence+1)
		}
	}
	b.Dropped += count - kept
	return asError(b.record.Extend(at.Field.Index, count))
}

func (b *Builder) set(at layout.Place, stored []byte) error {
	f := at.Field
	b.stored = stored
	object, reject := b.record.SetLarge(f.Index, at.Occurrence, at.Index, stored)
	if object != nil {
		b.Objects.Append(object)
	}
	if f.Repeats && b.record.Value(f.Index, at.Occurrence, at.Index) == nil {
		b.Dropped++
	}
	return asError(reject)
}

// SetNull implements layout.Builder.
func (b *Builder) SetNull(at layout.Place) error {
	switch options := b.options(at.Field); {
	case options.Has(fdt.NC) && !options.Has(fdt.NN):
		return nil
	case at.Field.NullIfZero:
		return b.set(at, b.stored[:0])
	case options.Has(fdt.NN):
		return errors.New("the field is NN, so it cannot be null")
	}
	return errors.New("only a field with the option NC can be null; give an empty value, or leave the key out")
}

// SetBoolean implements layout.Builder.
func (b *Builder) SetBoolean(at layout.Place, truth bool) error {
	if truth {
		return b.set(at, append(b.stored[:0], 1))
	}
	return b.set(at, b.stored[:0])
}

// SetText implements layout.Builder.
func (b *Builder) SetText(at layout.Place, text []byte) error {
	f := at.Field
	if b.setASCII(at, text) {
		return nil
	}
	if !f.KeepsBlanks {
		text = bytes.TrimRight(text, " ")
	}
	stored, reject := b.view.Schema.AppendStored(b.stored[:0], f.Index, text)
	switch {
	case reject != nil && !norm.NFC.IsNormal(text): // code pages have only composed letters
		return b.SetText(at, norm.NFC.Bytes(text))
	case reject != nil:
		return reject
	case b.view.definition(f.Index).Format == fdt.Wide:
		return b.setWithin(at, stored, b.wide.Size(text), "byte")
	}
	return b.setWithin(at, stored, len(stored), "character")
}

// setASCII is the fast way for the usual text of an A field. It reports whether it took the value.
func (b *Builder) setASCII(at layout.Place, text []byte) bool {
	f := at.Field
	if f.Usage != layout.Characters || len(text) == 0 || len(text) > f.Length || text[len(text)-1] == ' ' {
		return false
	}
	b.stored = slices.Grow(b.stored[:0], len(text))
	stored, seen := b.stored[:len(text)], uint16(0)
	for i, c := range text {
		stored[i], seen = byte(b.ascii[c]), seen|b.ascii[c]
	}
	return seen < noByte && b.record.SetNext(f.Index, at.Occurrence, at.Index, stored)
}

func (b *Builder) setWithin(at layout.Place, stored []byte, size int, unit string) error {
	if length := at.Field.Length; length > 0 && size > length {
		return fmt.Errorf("the value takes %s, and the field has %d", words.Count(size, unit), length)
	}
	return b.set(at, stored)
}

// SetBytes implements layout.Builder.
func (b *Builder) SetBytes(at layout.Place, data []byte) error {
	size := len(data)
	if size > at.Field.Length {
		size = len(b.view.Schema.Significant(at.Field.Index, data))
	}
	return b.setWithin(at, append(b.stored[:0], data...), size, "byte")
}

// SetNumber implements layout.Builder.
func (b *Builder) SetNumber(at layout.Place, n field.Number) error {
	if at.Field.Usage == layout.Packed {
		b.stored = n.AppendPacked(b.stored[:0], field.PlusF)
		if !n.IsZero() && b.record.SetNext(at.Field.Index, at.Occurrence, at.Index, b.stored) {
			return nil
		}
		return b.set(at, b.stored)
	}
	stored := binary.BigEndian.AppendUint64(b.stored[:0], uint64(n.Int64()))
	if n.Negative() {
		stored = stored[:copy(stored, stored[field.MaxBinary-at.Field.Length:])]
	}
	return b.set(at, stored)
}

// SetFloat implements layout.Builder.
func (b *Builder) SetFloat(at layout.Place, float field.Float) error {
	return b.set(at, float.AppendStored(b.stored[:0]))
}

// SetTime implements layout.Builder.
func (b *Builder) SetTime(at layout.Place, t time.Time) error {
	n, err := b.view.numberOfTime(at.Field, t)
	if err != nil || !at.Field.Holds(n.Scaled(at.Field.Scale)) {
		return layout.RangeError(b.view.masks[at.Field.Index])
	}
	return b.SetNumber(at, n)
}

// Reject gives the fault of an import its response code.
func Reject(fault *layout.Fault) *record.Reject {
	responses := [...]record.Response{layout.BadValue: record.NotConvertible, layout.BadSyntax: record.InvalidData, layout.BadKey: record.BadISN}
	reject := &record.Reject{Response: responses[fault.Class], PEIndex: fault.Subscript, Offset: fault.Offset, Cause: fault.Err.Error()}
	if stored, ok := errors.AsType[*record.Reject](fault.Err); ok {
		reject.Response, reject.Cause = stored.Response, stored.Cause
	}
	if fault.Field != nil {
		reject.Field = fault.Field.Label
	}
	if fault.Path != "" {
		reject.Cause = fmt.Sprintf("key %q: %s", fault.Path, reject.Cause)
	}
	return reject
}
