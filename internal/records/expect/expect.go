// Package expect holds the fields of a dataset to what a deck says of them. Each function reads the dataset once,
// and returns an error that says how the expectation fails.
package expect

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/big"
	"strings"

	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/extsort"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// Records is a dataset with its layout.
type Records struct {
	dataset layout.Dataset
	layout  *layout.Layout
	codec   layout.Codec
}

// New returns the records of a dataset, for one expectation.
func New(dataset layout.Dataset) (*Records, error) {
	l, err := dataset.Layout()
	if err != nil {
		return nil, err
	}
	return &Records{dataset, l, l.NewCodec()}, nil
}

func (r *Records) each(ctx context.Context, visit func(number int64, record []byte) error) error {
	for number := int64(1); ; number++ {
		entry, err := r.dataset.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
		if err := visit(number, entry.Record); err != nil {
			return fmt.Errorf("record %s: %w", words.Number(number), err)
		}
	}
}

// Valid expects every record to fit the layout.
func (r *Records) Valid(ctx context.Context) error {
	const listed = 5
	var faults []string
	var invalid, records int64
	err := r.each(ctx, func(number int64, record []byte) error {
		records = number
		if _, fault := r.layout.Validate(r.codec, record); fault != nil {
			invalid++
			if invalid <= listed {
				faults = append(faults, fmt.Sprintf("record %s: %v", words.Number(number), fault))
			}
		}
		return nil
	})
	if err != nil || invalid == 0 {
		return err
	}
	return fmt.Errorf("the %s does not fit %s of %s\n%s", r.layout.Origin, words.Number(invalid), words.Count(records, "record"), strings.Join(faults, "\n"))
}

// Sum expects the values of a field, in all its occurrences, to add up to a total.
func (r *Records) Sum(ctx context.Context, name, total string) error {
	selection, err := selectSummed(r.layout, name)
	if err != nil {
		return err
	}
	sums, large := make([]field.Sum, len(r.layout.Fields)), new(big.Rat)
	err = r.each(ctx, func(_ int64, data []byte) error {
		record, fault := r.codec.Parse(data)
		if fault != nil {
			return fault
		}
		selection.Each(record, func(f *layout.Field, v *layout.Value) {
			if fault = cmp.Or(fault, layout.Check(r.codec, f, v)); fault != nil {
				return
			}
			if f.Kind == layout.Float || f.Usage == layout.Long {
				large.Add(large, layout.Exact(r.codec, f, v))
				return
			}
			n, _ := r.codec.Number(f, v) // Check has passed it
			sums[f.Index].Add(n)
		})
		return fault
	})
	if err != nil {
		return fmt.Errorf("%s cannot be added up: %w", selection.Name, err)
	}
	for _, f := range selection.Fields {
		large.Add(large, sums[f.Index].Rat(f.Scale))
	}
	if want, ok := new(big.Rat).SetString(total); !ok || want.Cmp(large) != 0 {
		return fmt.Errorf("expected %s, but %s adds up to %s", total, selection.Name, selection.Fields[0].ExactText(large))
	}
	return nil
}

// Unique expects no two records to agree in all of some fields. It passes over a record whose views have none of them.
func (r *Records) Unique(ctx context.Context, names []string, scratch func() (host.ScratchFile, error)) (err error) {
	const memory = 32 << 20
	key, err := r.layout.SelectKey(names)
	if err != nil {
		return err
	}
	sorter := extsort.New(ctx, extsort.Options{Memory: memory, Scratch: scratch})
	defer func() { err = errors.Join(err, sorter.Close()) }()
	var id, value []byte
	err = r.each(ctx, func(number int64, data []byte) error {
		record, fault := r.codec.Parse(data)
		if fault != nil {
			return fault
		}
		id = key.Append(id[:0], r.layout, r.codec, record)
		if len(id) == 0 {
			return nil
		}
		value = append(binary.BigEndian.AppendUint64(value[:0], uint64(number)), key.Show(r.codec, record)...)
		return sorter.Add(id, value)
	})
	if err != nil {
		return err
	}
	return findRepeats(sorter)
}

func findRepeats(sorter *extsort.Sorter) error {
	var last []byte
	var holder, repeats, earliest int64
	var example string
	for {
		id, value, err := sorter.Next()
		switch {
		case errors.Is(err, io.EOF) && repeats > 0:
			return fmt.Errorf("%s; in all, an earlier key is repeated in %s", example, words.Count(repeats, "record"))
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		number := int64(binary.BigEndian.Uint64(value))
		if !bytes.Equal(id, last) {
			last, holder = append(last[:0], id...), number
			continue
		}
		if repeats == 0 || number < earliest {
			earliest, example = number, fmt.Sprintf("records %s and %s both have %s", words.Number(holder), words.Number(number), value[8:])
		}
		repeats++
	}
}
