package record

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
)

// twins gives the same random values to an Appender and a Record.
type twins struct {
	t        *testing.T
	random   *rand.Rand
	appender *Appender
	record   *Record
	filled   int // of ten values
	long     bool
}

func (w *twins) count() int {
	if w.long && w.random.IntN(4) == 0 {
		w.long = false
		return MaxOccurrences + w.random.IntN(2)
	}
	return w.random.IntN(4)
}

func (w *twins) value(f *definition, occurrence, index int) {
	var data []byte
	switch {
	case w.random.IntN(10) >= w.filled:
		data = [][]byte{nil, f.empty}[w.random.IntN(2)]
	case f.isDecimal():
		data = []byte{0, 0x1C}
	case f.Format == fdt.Alpha:
		data = append(bytes.Repeat([]byte{0xC1}, min(f.capacity(), []int{1, maxShort, maxShort + 1}[w.random.IntN(3)])), "\x40\x40"[w.random.IntN(3):]...)
	case f.Format != fdt.Wide:
		data = []byte{0x41}
	}
	if got, want := w.appender.Value(f.index, data), w.record.Set(f.index, occurrence, index, data); got != nil || want != nil {
		if got == nil || want == nil || got.Cause != want.Cause {
			w.t.Fatalf("field %s, value %X: got %v, want %v", f.Name, data, got, want)
		}
		w.value(f, occurrence, index)
	}
}

func (w *twins) fields(fields []*definition, occurrence int) {
	for _, f := range fields {
		switch {
		case w.random.IntN(8) == 0:
			w.appender.Absent(f.index)
		case f.IsGroup():
			count := w.count()
			if w.appender.BeginGroup(f.index, count) != nil || w.record.Extend(f.index, count) != nil {
				w.t.Fatalf("a count of %d is refused", count)
			}
			for i := range count {
				w.fields(f.members, i)
				w.appender.EndOccurrence()
			}
			w.appender.EndGroup()
		case f.Options.Has(fdt.MU):
			w.appender.BeginValues()
			for i := range w.count() {
				w.value(f, occurrence, i)
			}
			w.appender.EndValues()
		default:
			w.value(f, occurrence, 0)
		}
	}
}

func TestAppenderGivesWhatARecordDoes(t *testing.T) {
	eachFile(t, 300, func(f file, random *rand.Rand) {
		s, err := NewSchema(f.counted.table, Storage{MaxOccurrences: MaxExtendedOccurrences})
		if err != nil {
			t.Fatal(err)
		}
		w := twins{t: t, random: random, appender: s.NewAppender(), record: s.NewRecord()}
		for _, w.filled = range []int{0, 1, 5, 10} {
			w.long = true
			w.record.Reset()
			w.appender.Begin([]byte("kept"))
			w.fields(s.top, 0)
			got, reject := w.appender.End()
			want, wantReject := w.record.AppendCompressed([]byte("kept"))
			if !reflect.DeepEqual(reject, wantReject) || reject == nil && !bytes.Equal(got, want) {
				t.Fatalf("%s\n got %X, %v\nwant %X, %v", s.table, got, reject, want, wantReject)
			}
		}
	})
}

func TestAppenderCountsDroppedValuesTowardsTheLimit(t *testing.T) {
	a := schemaOf(t, "1,GA,PE;2,AA,1,A,MU,NU", Storage{}).NewAppender()
	a.Begin(nil)
	if a.BeginGroup(0, MaxOccurrences+1) == nil || a.BeginGroup(0, MaxOccurrences) != nil {
		t.Error("the limit of occurrences is wrong")
	}
	a.BeginValues()
	for i := range MaxOccurrences + 1 {
		if reject := a.Value(1, nil); (reject != nil) != (i == MaxOccurrences) {
			t.Errorf("value %d: %v", i+1, reject)
		}
	}
}
