package diff

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/jobrun-project/jobrun/internal/store/extsort"
)

// compareKeyed pairs records by the values of their Keys. Each side is sorted by those and then by a digest of all
// its values, so that among records with one key the equal ones meet, and only the others are paired as changed.
func (r *Result) compareKeyed(ctx context.Context, sides [2]side, o Options) (err error) {
	windows, release, err := sortSides(ctx, sides, extsort.Options{Memory: keyedMemory, Scratch: o.Scratch}, byID{})
	defer func() { err = errors.Join(err, release()) }()
	if err != nil {
		return err
	}
	var (
		heads   [2]item
		has     [2]bool
		id      []byte
		taken   [2]int
		waiting [2][]item // those with the key in hand that have no equal
	)
	advance := func(which int) {
		heads[which], has[which] = windows[which].pop()
		if taken[which] == 1 {
			r.Repeated++
		}
		taken[which]++
	}
	heads[want], has[want] = windows[want].pop()
	heads[got], has[got] = windows[got].pop()
	for (has[want] || has[got]) && windows[want].err == nil && windows[got].err == nil {
		order := orderKeyed(heads, has)
		which := max(0, order)
		if !bytes.Equal(heads[which].id, id) {
			id, taken = append(id[:0], heads[which].id...), [2]int{}
			waiting = r.settle(waiting, 0)
		}
		if order == 0 {
			r.matched(heads)
			advance(got)
		} else {
			waiting[which] = append(waiting[which], heads[which].clone())
			waiting = r.settle(waiting, mostWaiting)
		}
		advance(which)
	}
	r.settle(waiting, 0)
	return errors.Join(windows[want].err, windows[got].err)
}

const (
	keyedMemory = 16 << 20 // for each side
	mostWaiting = 256
)

func orderKeyed(heads [2]item, has [2]bool) int {
	switch {
	case !has[got]:
		return -1
	case !has[want]:
		return 1
	}
	if order := bytes.Compare(heads[want].id, heads[got].id); order != 0 {
		return order
	}
	return bytes.Compare(heads[want].key, heads[got].key)
}

// settle reports the records that wait, if either side has more than most of them.
func (r *Result) settle(waiting [2][]item, most int) [2][]item {
	if max(len(waiting[want]), len(waiting[got])) <= most {
		return waiting
	}
	for which, items := range waiting {
		slices.SortFunc(items, func(a, b item) int { return cmp.Compare(a.number, b.number) })
		for _, it := range items[min(len(items), len(waiting[1-which])):] {
			r.unmatched(which, it)
		}
	}
	for i := range min(len(waiting[want]), len(waiting[got])) {
		r.changed([2]item{waiting[want][i], waiting[got][i]})
	}
	return [2][]item{waiting[want][:0], waiting[got][:0]}
}

// byID sorts by the length of an item's id, its id and the digest of its key, which then stands for that.
type byID struct{}

func (byID) appendKey(dst []byte, it item) []byte {
	digest := sha256.Sum256(it.key)
	return append(append(binary.BigEndian.AppendUint32(dst, uint32(len(it.id))), it.id...), digest[:]...)
}

func (byID) split(sorted []byte) (id, key []byte) {
	digest := len(sorted) - sha256.Size
	return sorted[:digest], sorted[digest:]
}
