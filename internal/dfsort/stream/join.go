package stream

import (
	"bytes"
	"errors"
	"io"

	"github.com/jobrun-project/jobrun/internal/dfsort/expr"
	"github.com/jobrun-project/jobrun/recfm"
)

// Side is F1 or F2 of a join, or for a Part, neither.
type Side int

// The sides.
const (
	F1 Side = iota
	F2
	Indicator // the ? of REFORMAT
)

// Part is a field of REFORMAT. A Length of 0 is the rest of the record.
type Part struct {
	Side          Side
	Start, Length int
}

// Pairing says which records a join gives, and what it makes of them.
type Pairing struct {
	Paired   bool
	Unpaired [2]bool
	Parts    []Part
	Fill     byte
	Marks    [3]byte // the characters 1, 2 and B
	Variable bool    // the first part is the RDW
	// Whole has the parts for a record of each side that passes without REFORMAT.
	Whole [2][]Part
}

// join walks two cursors side by side. For a key that both have, it spools the records of F2, and each record of F1
// meets them all. A batch may fill up at any point, so where it stands is kept in its fields.
type join struct {
	*Pairing
	sides   [2]head
	started bool

	key     []byte
	group   *Spool // of F2, with that key
	pairing bool   // the record of F1 has that key, and has not met all of the group
}

// Join returns the joined records, in the order of their keys.
func (p *Pairing) Join(f1, f2 Cursor, group *Spool) *Stream {
	j := &join{Pairing: p, sides: [2]head{{Cursor: f1}, {Cursor: f2}}, group: group}
	return &Stream{origin: "of the join", read: func(batch *recfm.Batch) error {
		for batch.Reset(); batch.Size() < mergedSize; {
			if err := j.step(batch); err != nil {
				return lastBatch(batch, err)
			}
		}
		return nil
	}}
}

// step adds at most one record.
func (j *join) step(batch *recfm.Batch) error {
	left, right := &j.sides[F1], &j.sides[F2]
	var order int
	switch {
	case !j.started:
		j.started = true
		return errors.Join(left.advance(), right.advance())
	case j.pairing:
		return j.pair(batch)
	case left.ended && right.ended:
		return io.EOF
	case left.ended:
		order = 1
	case right.ended:
		order = -1
	default:
		order = bytes.Compare(left.key, right.key)
	}
	switch {
	case order == 0:
		return j.gather()
	case order < 0:
		if j.Unpaired[F1] {
			j.add(batch, [2][]byte{left.record, nil}, F1)
		}
		return left.advance()
	case j.Unpaired[F2]:
		j.add(batch, [2][]byte{nil, right.record}, F2)
	}
	return right.advance()
}

func (j *join) gather() error {
	right := &j.sides[F2]
	j.key, j.pairing = append(j.key[:0], right.key...), true
	j.group.Reset()
	for !right.ended && bytes.Equal(right.key, j.key) {
		if j.Paired {
			if err := j.group.Put(right.record); err != nil {
				return err
			}
		}
		if err := right.advance(); err != nil {
			return err
		}
	}
	j.group.Rewind()
	return nil
}

func (j *join) pair(batch *recfm.Batch) error {
	left := &j.sides[F1]
	record, err := j.group.Next()
	if err == nil {
		j.add(batch, [2][]byte{left.record, record}, Indicator)
		return nil
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	err = left.advance()
	j.pairing = !left.ended && bytes.Equal(left.key, j.key)
	if j.pairing {
		j.group.Rewind()
	}
	return err
}

// add makes a record of those of one side or, for Indicator, of both.
func (j *join) add(batch *recfm.Batch, records [2][]byte, present Side) {
	parts := j.Parts
	if parts == nil {
		parts = j.Whole[present]
	}
	made := batch.Begin()
	start := len(made)
	for _, p := range parts {
		if p.Side == Indicator {
			made = append(made, j.Marks[present])
			continue
		}
		data := records[p.Side]
		data = data[min(p.Start, len(data)):]
		switch {
		case p.Length == 0:
			made = append(made, data...)
		case len(data) >= p.Length:
			made = append(made, data[:p.Length]...)
		default:
			made = expr.PadTo(append(made, data...), len(made)+p.Length, j.Fill)
		}
	}
	if j.Variable {
		expr.SetRDW(made[start:])
	}
	batch.End(made)
}
