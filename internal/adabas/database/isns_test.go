package database

import (
	"math/rand/v2"
	"testing"
)

func TestISNsAreFoundWhateverWasLookedUpBefore(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var isns ISNs
	listed := map[uint32]bool{}
	for range 12 {
		first, more := 1+random.Uint32N(80), random.Uint32N(3)
		isns.Add(first, first+more)
		for isn := first; isn <= first+more; isn++ {
			listed[isn] = true
		}
	}
	isns.settle()
	for before := range uint32(90) {
		for isn := range uint32(90) {
			hint := 0
			isns.has(before, &hint)
			if isns.has(isn, &hint) != listed[isn] {
				t.Fatalf("after ISN %d, ISN %d is not found as listed=%t", before, isn, listed[isn])
			}
		}
	}
}
