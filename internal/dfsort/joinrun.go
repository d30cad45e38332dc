package dfsort

import (
	"errors"
	"fmt"
	"slices"

	"github.com/jobrun-project/jobrun/internal/dfsort/expr"
	"github.com/jobrun-project/jobrun/internal/dfsort/stream"
	"github.com/jobrun-project/jobrun/internal/dfsort/syntax"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
)

// bindJoin returns the attributes of the joined records.
func (r *run) bindJoin() (_ recfm.DCB, err error) {
	j, reformat := r.join, r.control.First("REFORMAT")
	var dcbs [2]recfm.DCB
	for i, s := range j.sides {
		in := r.input(s.dd)
		if dcbs[i], err = s.bind(in.dcb, s.statement); err != nil {
			return recfm.DCB{}, err
		}
		if err := r.checkRDW(in, s.tested(), s.keyFields("CH")); err != nil {
			return recfm.DCB{}, err
		}
		if err := j.fields[i].Within(dcbs[i]); err != nil {
			return recfm.DCB{}, reformat.Blame(err)
		}
	}
	if j.Parts == nil {
		return j.bindWhole(dcbs), nil
	}
	dcb, err := j.bindParts(dcbs)
	return dcb, reformat.Blame(err)
}

func (j *join) bindParts(sides [2]recfm.DCB) (recfm.DCB, error) {
	dcb := recfm.DCB{Format: recfm.FB}
	for _, p := range j.Parts {
		dcb.LRECL += p.Length
		if isRest(p) && sides[p.Side].Format.Fixed() {
			return dcb, fmt.Errorf("the position %d has no length, which only a field of variable records may lack", p.Start+1)
		} else if isRest(p) {
			j.Variable = true
			dcb.LRECL += max(0, expr.Longest(sides[p.Side])-p.Start)
		}
	}
	switch first := j.Parts[0]; {
	case !j.Variable && dcb.LRECL > syntax.MaxPosition:
		return dcb, fmt.Errorf("the joined record is longer than %d bytes", syntax.MaxPosition)
	case !j.Variable:
		return dcb, nil
	case first.Side == stream.Indicator || first.Start != 0 || first.Length < ibmutil.RDW || sides[first.Side].Format.Fixed():
		return dcb, errors.New("a position without a length makes variable records, so the fields must start with the RDW, 1,4, of a variable side")
	}
	return recfm.DCB{Format: recfm.VB, LRECL: min(max(dcb.LRECL, ibmutil.RDW+1), syntax.MaxPosition+ibmutil.RDW)}, nil
}

// bindWhole is for unpaired records that pass without REFORMAT. Those of both sides together are variable.
func (j *join) bindWhole(sides [2]recfm.DCB) recfm.DCB {
	j.Variable = j.Unpaired[stream.F1] && j.Unpaired[stream.F2]
	for i, dcb := range sides {
		if j.Variable && dcb.Format.Fixed() {
			j.Whole[i] = []stream.Part{{Side: stream.Side(i), Length: ibmutil.RDW}} // room for an RDW
		}
		j.Whole[i] = append(j.Whole[i], stream.Part{Side: stream.Side(i)})
	}
	if !j.Variable {
		return sides[slices.Index(j.Unpaired[:], true)]
	}
	return recfm.DCB{Format: recfm.VB, LRECL: min(max(sides[0].MaxData(), sides[1].MaxData()), syntax.MaxPosition) + ibmutil.RDW}
}

// joined sorts the sides that need it, and returns the joined records.
func (r *run) joined() (*stream.Stream, error) {
	var cursors [2]stream.Cursor
	for i, s := range r.join.sides {
		cursor, err := r.orderedSide(s, r.join.wanted(stream.Side(i)))
		if err != nil {
			return nil, err
		}
		cursors[i] = cursor
	}
	return r.join.Join(cursors[0], cursors[1], r.work.NewSpool()), nil
}

// wanted returns the number of bytes of a side's records that REFORMAT needs, or -1 for all.
func (j *join) wanted(which stream.Side) int {
	if j.Parts == nil && j.Unpaired[which] || slices.ContainsFunc(j.Parts, func(p stream.Part) bool { return p.Side == which && isRest(p) }) {
		return -1
	}
	return j.fields[which].End()
}

func (r *run) orderedSide(s *side, wanted int) (cursor stream.Cursor, err error) {
	in := r.input(s.dd)
	records := in.stream()
	if s.sorted {
		cursor = stream.NewOrdered(records, &s.intake, s.keys, s.disorder(in))
	} else {
		sorter := r.work.NewSorter(s.keys, r.sorters())
		if wanted >= 0 && s.sum == nil {
			sorter.Keep = wanted
		}
		records.Lazy = s.intake.Stop != syntax.NoLimit
		cursor, err = sorter, records.Into(r.work.Context, s.intake.Before(sorter))
	}
	if err != nil || s.sum == nil {
		return cursor, err
	}
	summed := r.work.NewSpool()
	err = stream.FromCursor(cursor).Into(r.work.Context, s.summed(&r.work, summed, stream.Discard()))
	return stream.NewOrdered(summed.Stream("of "+in.String()+" after SUM"), nil, s.keys, func(int64) error { return nil }), err
}

// disorder is what becomes of a record that belies SORTED.
func (s *side) disorder(in *input) func(number int64) error {
	warning := s.scope.WarnOnce()
	return func(number int64) error {
		if !s.unchecked {
			return errors.New("it is out of sequence; JOINKEYS says SORTED, so take that away or sort the input first")
		}
		if !warning.Given {
			warning.Warnf("record %s of %s is out of sequence; NOSEQCK lets it pass, as on z/OS, so the join may miss pairs", words.Number(number), in)
		}
		return nil
	}
}

// sorters returns the number of sorts that share the memory.
func (r *run) sorters() (count int) {
	if r.keys != nil {
		count++
	}
	for i := 0; r.join != nil && i < len(r.join.sides); i++ {
		if !r.join.sides[i].sorted {
			count++
		}
	}
	return count
}
