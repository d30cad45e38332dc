package diff

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"

	"github.com/jobrun-project/jobrun/internal/store/extsort"
)

// sortMemory is the budget for each side.
const sortMemory = 32 << 20

// compareSorted pairs records by ISN, or where they have none, by their contents.
func (r *Result) compareSorted(ctx context.Context, sides [2]side, o Options) (err error) {
	windows, release, err := sortSides(ctx, sides, extsort.Options{Memory: sortMemory, Scratch: o.Scratch}, byContents{})
	defer func() { err = errors.Join(err, release()) }()
	if err != nil {
		return err
	}
	a, b := windows[want], windows[got]
	x, hasX := a.pop()
	y, hasY := b.pop()
	for (hasX || hasY) && a.err == nil && b.err == nil {
		order := cmp.Compare(x.isn, y.isn)
		if order == 0 && x.isn == 0 {
			order = bytes.Compare(x.key, y.key)
		}
		switch {
		case !hasY || hasX && order < 0:
			r.unmatched(want, x)
			x, hasX = a.pop()
		case !hasX || order > 0:
			r.unmatched(got, y)
			y, hasY = b.pop()
		default:
			r.compared([2]item{x, y})
			x, hasX = a.pop()
			y, hasY = b.pop()
		}
	}
	return errors.Join(a.err, b.err)
}

// byContents sorts by an item's ISN and key.
type byContents struct{}

func (byContents) appendKey(dst []byte, it item) []byte {
	return append(binary.BigEndian.AppendUint32(dst, it.isn), it.key...)
}

func (byContents) split(sorted []byte) (id, key []byte) { return nil, sorted[isnSize:] }
