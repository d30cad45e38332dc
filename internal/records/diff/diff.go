// Package diff compares two datasets record by record, and says how they differ.
// Its memory does not grow with the datasets.
package diff

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/step/host"
)

// Source gives the records of one side. A host.Input is one.
type Source interface {
	// Next returns a record that is valid until the next call, or io.EOF.
	Next() ([]byte, error)
	Encoding() string
	String() string
}

// Options says what counts as a difference. With the zero value every byte does.
type Options struct {
	IgnoreColumns []Columns
	// IgnoreFields names fields or groups, or the key of the layout.
	IgnoreFields []string
	AnyOrder     bool
	// ByValue compares values and characters, whatever the code pages, signs and padding that store them.
	ByValue bool
	// Keys names the fields by which records are paired, in any order. It implies ByValue.
	Keys []string
	// CountFields has every changed record taken apart, for Result.Fields.
	CountFields bool
	// OnDifference is told of every difference, and not only of those that are listed. It implies CountFields.
	OnDifference func(Difference)
	// Scratch makes the work files that AnyOrder needs for large datasets.
	Scratch func() (host.ScratchFile, error)

	// Layout is that of the records, if it is known.
	Layout *layout.Layout
	// Layouts gives each side its own, in place of Layout.
	Layouts [2]*layout.Layout
	// Lines says that a side is lines of text, whose trailing blanks do not count under ByValue.
	Lines [2]bool
	// Open knows the datasets that carry their own layout. It may be nil.
	Open layout.Opener
	// Names are the words for the two sides; "expected" and "actual" if empty.
	Names [2]string
}

// The two sides.
const (
	want = 0
	got  = 1
)

// item is a record as it is compared.
type item struct {
	number int64
	isn    uint32 // 0 if there is none, or it is ignored
	key    []byte // equal for records that are equal apart from their ISNs
	id     []byte // equal for records with equal Keys; valid only until the next is read
	raw    []byte
	slack  uint64 // a hash of what the key leaves out although it may be data: x'00' as padding, and bytes that no value uses
}

func (it item) clone() item {
	if len(it.key) > 0 && len(it.key) == len(it.raw) && &it.key[0] == &it.raw[0] {
		it.raw = bytes.Clone(it.raw)
		it.key = it.raw
	} else {
		it.key, it.raw = bytes.Clone(it.key), bytes.Clone(it.raw)
	}
	return it
}

// side gives items that are valid until the next call, or io.EOF.
type side func() (item, error)

// view is one way to understand records: as bytes, or as fields.
type view interface {
	read(which int) (item, error)
	// contrast returns the values in which two records differ, and lines that say how else they do.
	contrast(pair [2]item) ([]change, []string)
	// showKey returns the values of a record's Keys, or "".
	showKey(which int, it item) string
	// show returns lines that help to recognise a record.
	show(which int, it item) []string
}

// Compare reads both sides to their ends. An error means that they could not be compared.
func Compare(ctx context.Context, expected, actual Source, o Options) (*Result, error) {
	if o.Names == [2]string{} {
		o.Names = [2]string{"expected", "actual"}
	}
	o.ByValue = o.ByValue || len(o.Keys) > 0
	r := &Result{names: o.Names, onDifference: o.OnDifference}
	if o.CountFields || o.OnDifference != nil {
		r.fields = map[string]*FieldCount{}
	}
	var err error
	if r.view, err = chooseView([2]*rewinder{{Source: expected}, {Source: actual}}, o, r); err != nil {
		return nil, err
	}
	sides := [2]side{r.counted(ctx, want), r.counted(ctx, got)}
	switch {
	case len(o.Keys) > 1 || len(o.Keys) == 1 && !r.keyIsISN:
		err = r.compareKeyed(ctx, sides, o)
	case o.AnyOrder || len(o.Keys) > 0:
		err = r.compareSorted(ctx, sides, o)
	default:
		err = r.compareInOrder(ctx, sides)
	}
	if err != nil {
		return nil, err
	}
	if r.Equal() && r.sawBytes && !r.sawKey && len(o.IgnoreColumns) > 0 {
		return nil, errors.New("the ignored columns cover every record from end to end, so nothing is left to compare")
	}
	if fields, ok := r.view.(*datasetView); ok && r.Equal() && len(o.IgnoreFields) == 0 {
		r.mismatch = fields.objectMismatch()
	}
	return r, nil
}

// checkEvery is the number of records after which a comparison sees whether it is cancelled.
const checkEvery = 1024

// counted numbers the items of one side, and keeps giving io.EOF after the last.
func (r *Result) counted(ctx context.Context, which int) side {
	ended := false
	return func() (item, error) {
		if ended {
			return item{}, io.EOF
		} else if r.Records[which]%checkEvery == 0 && ctx.Err() != nil {
			return item{}, context.Cause(ctx)
		}
		it, err := r.view.read(which)
		ended = errors.Is(err, io.EOF)
		if err == nil {
			r.Records[which]++
			it.number = r.Records[which]
			r.sawBytes, r.sawKey = r.sawBytes || len(it.raw) > 0, r.sawKey || len(it.key) > 0
		}
		return it, err
	}
}
