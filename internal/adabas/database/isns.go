package database

import (
	"cmp"
	"io"
	"slices"

	"github.com/jobrun-project/jobrun/internal/adabas/dataset"
)

// ISNs is the records that an update deletes, as ranges. The zero value is empty.
type ISNs struct{ ranges []isnRange }

type isnRange struct{ first, last uint32 }

// Add adds a range, in any order. It may overlap others.
func (s *ISNs) Add(first, last uint32) {
	if n := len(s.ranges) - 1; n >= 0 && s.ranges[n].last+1 == first {
		s.ranges[n].last = last
		return
	}
	s.ranges = append(s.ranges, isnRange{first, last})
}

// settle orders and joins the ranges, and returns how many ISNs they hold.
func (s *ISNs) settle() (count int64) {
	slices.SortFunc(s.ranges, func(a, b isnRange) int { return cmp.Compare(a.first, b.first) })
	joined := s.ranges[:0]
	for _, r := range s.ranges {
		if n := len(joined) - 1; n >= 0 && r.first <= joined[n].last {
			joined[n].last = max(joined[n].last, r.last)
		} else {
			joined = append(joined, r)
		}
	}
	s.ranges = joined
	for _, r := range joined {
		count += int64(r.last-r.first) + 1
	}
	return count
}

// has follows settle. It keeps in hint the first range that does not end before isn, which is likely that of the next ISN too.
func (s *ISNs) has(isn uint32, hint *int) bool {
	at := *hint
	if at > 0 && s.ranges[at-1].last >= isn || at < len(s.ranges) && s.ranges[at].last < isn {
		at, _ = slices.BinarySearchFunc(s.ranges, isn, func(r isnRange, isn uint32) int { return cmp.Compare(r.last, isn) })
		*hint = at
	}
	return at < len(s.ranges) && s.ranges[at].first <= isn
}

// noRecords is the input of an update that only deletes.
type noRecords struct{ header dataset.Header }

func (n noRecords) Header() dataset.Header { return n.header }

func (noRecords) Fill(*dataset.Chunk) error { return io.EOF }
