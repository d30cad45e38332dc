package keyed

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"hash/fnv"
	"io"
	"iter"
	"slices"
)

// Places in bbolt's pages, which are in the byte order of the machine.
const (
	pageFlags, pageCount, pageOverflow, pageHeader   = 8, 10, 12, 16
	metaRoot, metaFreelist, metaTx, metaSum, metaEnd = 32, 48, 64, 72, 80

	elementSize                        = 16
	branchChild                        = 8
	leafFlags, leafStart, leafKeyBytes = 0, 4, 8
	branchFlag, bucketFlag             = 1, 1
	deepestTree                        = 32
)

// Seal returns a checksum of the pages of a closed store that lead to its blocks: the two meta pages, the
// list of free pages, the root and the branches. They are a thousandth of a large file.
//
// Blocks have checksums of their own, but bbolt trusts these pages. With one of them damaged it could go back
// to an earlier commit, overwrite pages in use, or recurse until the process dies; so compare the seal before Open.
// A store that was not closed has none to compare with, but a loop among its pages still gives an error.
func Seal(file io.ReaderAt, size int64) (seal string, err error) {
	w := &sealer{file: file, seen: make([]bool, size/pageSize)}
	err = new(Store).guard(func() error {
		meta, other := w.read(nil, 0, metaEnd), w.read(nil, 1, metaEnd)
		w.add(meta)
		w.add(other)
		if commitOf(other) > commitOf(meta) {
			meta = other
		}
		w.page(nil, binary.NativeEndian.Uint64(meta[metaFreelist:]))
		w.buckets(binary.NativeEndian.Uint64(meta[metaRoot:]))
		return nil
	})
	return fmt.Sprintf("%08x", w.sum), err
}

// commitOf returns the number of a meta page's commit, or 0 if a crash has torn the page.
func commitOf(meta []byte) uint64 {
	sum := fnv.New64a()
	_, _ = sum.Write(meta[pageHeader:metaSum])
	if sum.Sum64() != binary.NativeEndian.Uint64(meta[metaSum:]) {
		return 0
	}
	return binary.NativeEndian.Uint64(meta[metaTx:])
}

type sealer struct {
	file   io.ReaderAt
	seen   []bool                  // for each page of the file
	levels [deepestTree + 1][]byte // the branch that is being walked at each depth
	sum    uint32
}

func (w *sealer) add(data []byte) { w.sum = crc32.Update(w.sum, castagnoli, data) }

// read returns the start of a page, in buffer if that has room.
func (w *sealer) read(buffer []byte, page uint64, length int) []byte {
	if pages := uint64(len(w.seen)); page >= pages || uint64(length) > (pages-page)*pageSize {
		panic(damage("it ends before page %d does", page))
	}
	data := slices.Grow(buffer[:0], length)[:length]
	_, err := w.file.ReadAt(data, int64(page)*pageSize)
	must(err)
	return data
}

func (w *sealer) refuseSeen(id uint64) {
	if id < uint64(len(w.seen)) && w.seen[id] {
		panic(damage("page %d is used twice", id))
	}
}

// page adds a page to the sum, and returns it.
func (w *sealer) page(buffer []byte, id uint64) []byte {
	w.refuseSeen(id)
	page := w.read(buffer, id, pageSize)
	w.seen[id] = true
	if overflow := binary.NativeEndian.Uint32(page[pageOverflow:]); overflow > 0 {
		page = w.read(page, id, (int(overflow)+1)*pageSize)
	}
	w.add(page)
	return page
}

func isBranch(page []byte) bool { return binary.NativeEndian.Uint16(page[pageFlags:]) == branchFlag }

// elements gives the page from each of its elements on.
func elements(page []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i := range int(binary.NativeEndian.Uint16(page[pageCount:])) {
			if !yield(page[pageHeader+i*elementSize:]) {
				return
			}
		}
	}
}

// buckets adds the tree that names the buckets, and the branches of each of those.
func (w *sealer) buckets(id uint64) {
	page := w.page(nil, id)
	for element := range elements(page) {
		if isBranch(page) {
			w.buckets(binary.NativeEndian.Uint64(element[branchChild:]))
			continue
		}
		value := binary.NativeEndian.Uint32(element[leafStart:]) + binary.NativeEndian.Uint32(element[leafKeyBytes:])
		root := binary.NativeEndian.Uint64(element[value:]) // 0 for a bucket that lies in this page
		if binary.NativeEndian.Uint32(element[leafFlags:]) == bucketFlag && root != 0 {
			w.branches(root, 0)
		}
	}
}

// branches adds the branches from a page down, and reports whether it is one. All leaves lie at one depth.
func (w *sealer) branches(id uint64, depth int) bool {
	if depth > deepestTree || !isBranch(w.read(w.levels[depth], id, pageHeader)) {
		return false
	}
	deeper := true
	w.levels[depth] = w.page(w.levels[depth], id)
	for element := range elements(w.levels[depth]) {
		child := binary.NativeEndian.Uint64(element[branchChild:])
		w.refuseSeen(child)
		deeper = deeper && w.branches(child, depth+1)
	}
	return true
}
