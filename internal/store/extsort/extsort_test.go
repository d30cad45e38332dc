package extsort

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/jobrun-project/jobrun/internal/step/host"
)

type pair struct{ key, value []byte }

func (p pair) equals(q pair) bool { return bytes.Equal(p.key, q.key) && bytes.Equal(p.value, q.value) }

func scratchIn(t testing.TB) func() (host.ScratchFile, error) {
	dir := t.TempDir()
	return func() (host.ScratchFile, error) { return os.CreateTemp(dir, "work") }
}

func sortAll(s *Sorter, pairs []pair) ([]pair, error) {
	for _, p := range pairs {
		if err := s.Add(p.key, p.value); err != nil {
			return nil, err
		}
	}
	var sorted []pair
	for {
		key, value, err := s.Next()
		if errors.Is(err, io.EOF) {
			return sorted, s.Close()
		} else if err != nil {
			return nil, err
		}
		sorted = append(sorted, pair{bytes.Clone(key), bytes.Clone(value)})
	}
}

// randomPairs favours what is hard: shared prefixes, ties, keys that are prefixes of others, 00 and FF.
func randomPairs(random *rand.Rand, count int) []pair {
	alphabet := [][]byte{{0}, {0, 0xFF}, {0, 1, 8, 0xFF}, []byte("0123456789")}[random.IntN(4)]
	prefix := bytes.Repeat(alphabet[len(alphabet)-1:], []int{0, 0, 6, 7, 8, 130}[random.IntN(6)])
	longest := 1 + random.IntN(24)
	pairs := make([]pair, count)
	for i := range pairs {
		key := bytes.Clone(prefix)
		for range random.IntN(longest) {
			key = append(key, alphabet[random.IntN(len(alphabet))])
		}
		pairs[i] = pair{key, binary.AppendUvarint(nil, uint64(i))}
		if random.IntN(3) == 0 { // a key that is a part of its value
			value := slices.Concat(pairs[i].value, key)
			pairs[i] = pair{value[len(pairs[i].value):], value}
		} else if random.IntN(500) == 0 {
			pairs[i].value = append(pairs[i].value, make([]byte, random.IntN(5000))...)
		}
	}
	return pairs
}

func TestAgreesWithAStableSortAtAnyBudget(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	scratch := scratchIn(t)
	var inMemory, onePass, morePasses int
	for round := range 120 {
		pairs := randomPairs(random, random.IntN(1<<random.IntN(13)))
		want := slices.Clone(pairs)
		slices.SortStableFunc(want, func(a, b pair) int { return bytes.Compare(a.key, b.key) })
		size := 0
		for _, p := range pairs {
			size += len(appendPair(nil, p.key, p.value))
		}
		for _, memory := range []int{0, 2000 + random.IntN(8000), 1 + size} {
			s := New(t.Context(), Options{Memory: memory, Scratch: scratch})
			got, err := sortAll(s, pairs)
			if err != nil {
				t.Fatal(err)
			}
			if !slices.EqualFunc(got, want, pair.equals) {
				t.Fatalf("round %d: %d pairs in %d bytes of memory are out of order", round, len(pairs), memory)
			}
			switch spilled := int(s.Spilled()); {
			case spilled == 0:
				inMemory++
			case spilled <= size:
				onePass++
			default:
				morePasses++
			}
		}
	}
	if min(inMemory, onePass, morePasses) < 10 {
		t.Errorf("too few sorts of one kind: %d in memory, %d with one merge, %d with more", inMemory, onePass, morePasses)
	}
}

// Each kind of key takes its own way through the radix sort, which only chunks of many pairs reach.
func TestLargeChunksAgreeWithAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for name, key := range map[string]func(n int) []byte{
		"random":            func(int) []byte { return binary.BigEndian.AppendUint64(nil, random.Uint64()) },
		"digits":            func(int) []byte { return fmt.Appendf(nil, "%012d", random.IntN(1e9)) },
		"descending":        func(n int) []byte { return fmt.Appendf(nil, "%010d", 1e6-n) },
		"few values":        func(int) []byte { return fmt.Appendf(nil, "%d OF TEN VALUES", random.IntN(10)) },
		"bytes that repeat": func(int) []byte { return append(bytes.Repeat([]byte{byte(random.IntN(20))}, 5), byte(random.Uint32())) },
		"only lengths":      func(int) []byte { return make([]byte, random.IntN(10)) },
		"all equal":         func(int) []byte { return []byte("ONE") },
	} {
		t.Run(name, func(t *testing.T) {
			pairs := make([]pair, 70_000)
			for n := range pairs {
				pairs[n] = pair{key(n), binary.AppendUvarint(nil, uint64(n))}
			}
			want := slices.Clone(pairs)
			slices.SortStableFunc(want, func(a, b pair) int { return bytes.Compare(a.key, b.key) })
			for _, memory := range []int{0, 1 << 20} {
				got, err := sortAll(New(t.Context(), Options{Memory: memory, Scratch: scratchIn(t)}), pairs)
				if err != nil || !slices.EqualFunc(got, want, pair.equals) {
					t.Errorf("in %d bytes of memory the pairs are out of order, or %v", memory, err)
				}
			}
		})
	}
}

func TestAKeyInItsValueIsStoredOnce(t *testing.T) {
	record, other := []byte("HELLO, WORLD"), []byte("HELLO, THERE")
	for name, c := range map[string]struct {
		key, value []byte
		size       int
	}{
		"at the start":            {record[:2], record, 3 + 12},
		"at the end":              {record[7:], record, 3 + 12},
		"the whole":               {record, record, 3 + 12},
		"one byte past the end":   {record[2:6], record[:5], 3 + 4 + 5},
		"one byte before it":      {record[1:4], record[2:], 3 + 3 + 10},
		"in another of that size": {other[7:], record, 3 + 5 + 12},
		"empty":                   {record[3:3], record, 3 + 12},
	} {
		t.Run(name, func(t *testing.T) {
			data := appendPair(nil, c.key, c.value)
			var p place
			if !p.read(data, 0, 0) || len(data) != c.size || !(pair{data[p.key:p.keyEnd], data[p.value:p.end]}).equals(pair{c.key, c.value}) {
				t.Errorf("stored as %q, read as %+v", data, p)
			}
			for end := range len(data) {
				if p.read(data[:end], 0, 0) {
					t.Errorf("its first %d bytes pass for a whole pair", end)
				}
			}
		})
	}
}

func TestLittleOverTheBudgetIsLittleWritten(t *testing.T) {
	const budget = 4 << 20
	s := New(t.Context(), Options{Memory: budget, Scratch: scratchIn(t)})
	pairs := make([]pair, budget/1000)
	for n := range pairs {
		pairs[n] = pair{[]byte{byte(n)}, make([]byte, 1000)}
	}
	if _, err := sortAll(s, pairs); err != nil || s.Spilled() == 0 || s.Spilled() > budget/2 {
		t.Errorf("%d bytes were written, %v", s.Spilled(), err)
	}
}

func TestHoldsNoMoreThanItsBudget(t *testing.T) {
	const budget = 2 << 20
	live := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	before := live()
	s := New(t.Context(), Options{Memory: budget, Scratch: scratchIn(t)})
	record := make([]byte, 100)
	for i := range 10 * budget / len(record) {
		binary.LittleEndian.PutUint32(record, uint32(i))
		if err := s.Add(record[:10], record); err != nil {
			t.Fatal(err)
		}
	}
	s.busy.Wait()
	adding := live() - before
	if _, _, err := s.Next(); err != nil {
		t.Fatal(err)
	}
	if merging := live() - before; max(adding, merging) > budget*11/10 {
		t.Errorf("a budget of %d bytes held %d while adding and %d while merging", budget, adding, merging)
	}
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
}

type faultyFile struct {
	host.ScratchFile
	writeErr error
}

func (f faultyFile) Write(p []byte) (int, error)       { return len(p), f.writeErr }
func (f faultyFile) ReadAt([]byte, int64) (int, error) { return 0, io.EOF }

func TestFaultsAreNeverAShortResult(t *testing.T) {
	full := errors.New("no space")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct {
		ctx     context.Context
		scratch func() (host.ScratchFile, error)
		want    error
	}{
		"cancelled":   {cancelled, scratchIn(t), context.Canceled},
		"no file":     {t.Context(), func() (host.ScratchFile, error) { return nil, full }, full},
		"full disk":   {t.Context(), func() (host.ScratchFile, error) { return faultyFile{writeErr: full}, nil }, full},
		"file is cut": {t.Context(), func() (host.ScratchFile, error) { return faultyFile{}, nil }, errDamaged},
	} {
		s := New(c.ctx, Options{Memory: 4000, Scratch: c.scratch})
		if _, err := sortAll(s, randomPairs(rand.New(rand.NewPCG(3, 4)), 2000)); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func BenchmarkSort(b *testing.B) {
	const records, size = 3_000_000, 100
	for _, c := range []struct {
		keys   string
		memory int
	}{{"random", 1 << 30}, {"random", 64 << 20}, {"digits", 1 << 30}} {
		b.Run(fmt.Sprintf("%s/%dMiB", c.keys, c.memory>>20), func(b *testing.B) {
			b.SetBytes(records * size)
			for b.Loop() {
				random, record := rand.NewPCG(1, 1), make([]byte, size)
				s := New(b.Context(), Options{Memory: c.memory, Scratch: scratchIn(b)})
				var err error
				for i := 0; i < records && err == nil; i++ {
					if c.keys == "digits" {
						binary.BigEndian.PutUint64(record[4:], random.Uint64()|0xF0F0F0F0F0F0F0F0)
					} else {
						binary.BigEndian.PutUint64(record, random.Uint64())
					}
					err = s.Add(record[:12], record)
				}
				for err == nil {
					_, _, err = s.Next()
				}
				if !errors.Is(err, io.EOF) || s.Close() != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestALateKeyMayEndTheSharedStart(t *testing.T) {
	var pairs []pair
	for n := range 5000 {
		pairs = append(pairs, pair{key: fmt.Appendf(nil, "ACCOUNT-%09d", n*7919%5000)})
	}
	pairs = append(pairs, pair{key: []byte("B")}, pair{key: []byte("ACC")}, pair{key: []byte{}})
	s := New(t.Context(), Options{Memory: 64 << 10, Scratch: scratchIn(t)})
	got, err := sortAll(s, pairs)
	if err != nil || len(got) != len(pairs) || !slices.IsSortedFunc(got, func(a, b pair) int { return bytes.Compare(a.key, b.key) }) {
		t.Errorf("%d of %d pairs, %v, or out of order", len(got), len(pairs), err)
	}
}
