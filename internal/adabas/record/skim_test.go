package record

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func TestParseCheckingRejectsWhatParseRejects(t *testing.T) {
	var skimmed, rejected int
	eachFile(t, 150, func(f file, random *rand.Rand) {
		c, whole, start := newCodec(t, f.counted, Options{}), f.counted.NewRecord(), f.counted.NewRecord()
		for range 4 {
			_, input := f.Next()
			stored := c.compress(input)
			for try := range 60 {
				record := stored
				if try > 0 {
					record = damaged(random, stored)
				}
				last := random.IntN(len(f.counted.fields))
				want, got := whole.Parse(record), start.ParseChecking(record, last)
				plain := f.counted.plainlyValid(record)
				if !reflect.DeepEqual(got, want) || plain && want != nil {
					t.Fatalf("%s\n%X gives %v, and passes for valid: %t; Parse gives %v", f.counted.table, record, got, plain, want)
				}
				if want != nil {
					rejected++
					continue
				}
				if plain {
					skimmed++
				}
				if !slices.EqualFunc(start.Values(last), whole.Values(last), func(a, b Value) bool { return reflect.DeepEqual(a, b) }) {
					t.Fatalf("%s\n%X lacks values of field %d", f.counted.table, record, last)
				}
			}
		}
	})
	if min(skimmed, rejected) < 1000 {
		t.Errorf("only %d records were skimmed and %d rejected", skimmed, rejected)
	}
}
