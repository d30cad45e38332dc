package diff

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/jobrun-project/jobrun/internal/store/extsort"
)

// sequence is an order of items.
type sequence interface {
	appendKey(dst []byte, it item) []byte
	// split returns the id and the key of an item from what appendKey made of it.
	split(sorted []byte) (id, key []byte)
}

// In a sorter, the value of an item is its number, its ISN and its slack, and then a 1 and its raw bytes unless those are its key.
const (
	isnSize   = 4
	isnAt     = 8
	slackAt   = isnAt + isnSize
	rawMarkAt = slackAt + 8
)

// sortSides reads both sides, and gives them back in an order. release must be called even after an error.
func sortSides(ctx context.Context, sides [2]side, o extsort.Options, order sequence) (windows [2]*window, release func() error, err error) {
	sorters := [2]*extsort.Sorter{extsort.New(ctx, o), extsort.New(ctx, o)}
	release = func() error { return errors.Join(sorters[want].Close(), sorters[got].Close()) }
	for which, sorter := range sorters {
		if err := fill(sorter, sides[which], order); err != nil {
			return windows, release, err
		}
		windows[which] = &window{next: func() (item, error) { return nextSorted(sorter, order) }}
	}
	return windows, release, nil
}

func fill(sorter *extsort.Sorter, next side, order sequence) error {
	var sorted, value []byte
	for {
		it, err := next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		sorted = order.appendKey(sorted[:0], it)
		value = binary.BigEndian.AppendUint64(value[:0], uint64(it.number))
		value = binary.BigEndian.AppendUint32(value, it.isn)
		value = binary.BigEndian.AppendUint64(value, it.slack)
		if _, key := order.split(sorted); !bytes.Equal(key, it.raw) {
			value = append(append(value, 1), it.raw...)
		}
		if err := sorter.Add(sorted, value); err != nil {
			return err
		}
	}
}

func nextSorted(sorter *extsort.Sorter, order sequence) (it item, err error) {
	sorted, value, err := sorter.Next()
	if err != nil {
		return it, err
	}
	it.number, it.isn, it.slack = int64(binary.BigEndian.Uint64(value)), binary.BigEndian.Uint32(value[isnAt:]), binary.BigEndian.Uint64(value[slackAt:])
	it.id, it.key = order.split(sorted)
	it.raw = it.key
	if len(value) > rawMarkAt {
		it.raw = value[rawMarkAt+1:]
	}
	return it, nil
}
