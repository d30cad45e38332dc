package codepage

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestTranslateAgreesWithAPlainLoop(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	var table [256]byte
	_, _ = random.Read(table[:])
	for length := range 200 {
		src, want := make([]byte, length), bytes.Repeat([]byte{0xEE}, length+64)
		chosen, portable := bytes.Clone(want), bytes.Clone(want)
		_, _ = random.Read(src)
		for i, b := range src {
			want[i] = table[b]
		}
		Translate(chosen, src, &table)
		translatePortable(portable, src, &table)
		inPlace := bytes.Clone(src)
		Translate(inPlace, inPlace, &table)
		if !bytes.Equal(inPlace, want[:length]) {
			t.Fatalf("%X: got %X in place; want %X", src, inPlace, want[:length])
		}
		if !bytes.Equal(chosen, want) || !bytes.Equal(portable, want) {
			t.Fatalf("%X: got %X, and from the portable code %X; want %X", src, chosen, portable, want)
		}
	}
}
