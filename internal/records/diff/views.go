package diff

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/layout/copybook"
	"github.com/jobrun-project/jobrun/recfm"
)

// rewinder lets the first records of a source be read again, once it is known what they are.
type rewinder struct {
	Source
	keeping bool
	kept    [][]byte
	at      int
	ended   bool
	held    []byte // a record that was given, and is to be given again
	holding bool
}

func (r *rewinder) Next() ([]byte, error) {
	switch {
	case r.holding:
		r.holding = false
		return r.held, nil
	case r.at < len(r.kept):
		r.at++
		return r.kept[r.at-1], nil
	case r.ended:
		return nil, io.EOF
	}
	record, err := r.Source.Next()
	r.ended = errors.Is(err, io.EOF)
	if r.keeping && err == nil {
		r.kept, r.at = append(r.kept, bytes.Clone(record)), r.at+1
	}
	return record, err
}

// unread takes back the result of the last Next. It returns an error other than io.EOF.
func (r *rewinder) unread(record []byte, err error) error {
	r.held, r.holding = record, err == nil
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// ReadBatch implements layout.Input.
func (r *rewinder) ReadBatch(batch *recfm.Batch) error {
	record, err := r.Next()
	batch.Reset()
	if err == nil {
		batch.Append(record)
	}
	return err
}

// dataset returns nil unless the source carries its own layout. Setting at to 0 goes back to its start.
func (r *rewinder) dataset(open layout.Opener) (layout.Dataset, error) {
	r.keeping = true
	defer func() { r.keeping = false }()
	first, err := r.Next()
	r.at = 0
	if r.ended || open == nil && err == nil {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return open(first, r)
}

// layoutFor returns the layout of one side's records, or nil.
func layoutFor(source Source, which int, o Options) (*layout.Layout, error) {
	if o.Layouts[which] != nil || o.Layout == nil {
		return o.Layouts[which], nil
	}
	page, err := codepage.Lookup(source.Encoding())
	if err != nil {
		return nil, err
	}
	described, ok := source.(interface{ DCB() recfm.DCB })
	return o.Layout.For(layout.Storage{Page: page, Fixed: ok && described.DCB().Format.Fixed(), Lines: o.Lines[which]})
}

func chooseView(sources [2]*rewinder, o Options, r *Result) (_ view, err error) {
	var datasets [2]layout.Dataset
	for which, source := range sources {
		if datasets[which], err = source.dataset(o.Open); err != nil {
			return nil, err
		}
		if o.Layouts[which], err = layoutFor(source.Source, which, o); err != nil {
			return nil, err
		}
	}
	if l := o.Layouts[want]; l != nil && !l.KeyIsData && len(o.IgnoreFields) > 0 {
		o.ByValue = true
	}
	isISN := len(o.Keys) == 1 && strings.EqualFold(o.Keys[0], "ISN")
	if datasets != [2]layout.Dataset{} {
		obstacle := obstacle(&datasets, sources, o)
		if obstacle == "" {
			r.keyIsISN = isISN
			return newDatasetView(datasets, o)
		} else if len(o.Keys) > 0 {
			return nil, fmt.Errorf("the records cannot be paired by a key, because %s", obstacle)
		}
		r.note = obstacle + ", so the datasets are compared as bytes"
		o.Layouts, o.IgnoreFields, o.ByValue = [2]*layout.Layout{}, nil, false
		sources[want].at, sources[got].at = 0, 0
	}
	r.keyIsISN = isISN && o.Layouts[want] != nil && o.Layouts[want].KeyIsData
	return chooseRecordView(sources, o, r)
}

func chooseRecordView(sources [2]*rewinder, o Options, r *Result) (view, error) {
	const unknown = "%s in %s, whose fields are unknown: it has no copybook, and is not a compressed Adabas dataset, nor what DECOMPRESS wrote in this job without FORMAT, HEADER and LOBVALUES; %s"
	plain, err := newByteView(sources, o)
	if err != nil {
		return nil, err
	}
	if len(o.IgnoreColumns) == 0 && plain.pages[want] == plain.pages[got] && readAlike(o.Layouts) {
		r.alike = sources
	}
	if plain.pages[want] != plain.pages[got] && r.note == "" && !o.ByValue {
		r.note = fmt.Sprintf("%s is in %s and %s in %s; bytes are compared, not characters", o.Names[want], plain.pages[want].Name(), o.Names[got], plain.pages[got].Name())
	}
	switch known := o.Layouts[want] != nil && o.Layouts[got] != nil; {
	case known && (len(o.IgnoreColumns) == 0 || len(o.IgnoreFields)+len(o.Keys) > 0):
		return newLayoutView(plain, o)
	case len(o.IgnoreFields) > 0:
		return nil, fmt.Errorf(unknown, "fields cannot be ignored", sources[got], "ignore columns instead")
	case len(o.Keys) > 0:
		return nil, fmt.Errorf(unknown, "there is no key", sources[got], "give it a copybook")
	}
	return plain, nil
}

// readAlike reports whether the same bytes have the same values on both sides. Two copybooks may place the same fields otherwise.
func readAlike(layouts [2]*layout.Layout) bool {
	a, b := copybook.Of(layouts[want]), copybook.Of(layouts[got])
	return a == nil || b == nil || a.Stored() == b.Stored()
}
