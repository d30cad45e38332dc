package parquetfile

import (
	"encoding/binary"

	"github.com/jobrun-project/jobrun/internal/layout"
)

// A batch is a layout.Column of whole records. Its values are in Parquet's plain encoding, except that a boolean has a byte to itself.

const lengthSize = layout.LengthSize

func appendBatch(b, more *layout.Column) {
	b.Repetitions = append(withRoom(b.Repetitions, len(more.Repetitions)), more.Repetitions...)
	b.Definitions = append(withRoom(b.Definitions, len(more.Definitions)), more.Definitions...)
	b.Values = append(withRoom(b.Values, len(more.Values)), more.Values...)
}

// mark is a place in a batch.
type mark struct{ repetitions, definitions, values int }

func cutAt(b *layout.Column, m mark) {
	b.Repetitions, b.Definitions, b.Values = b.Repetitions[:m.repetitions], b.Definitions[:m.definitions], b.Values[:m.values]
}

// recycle empties a batch. It gives up memory that went unused, as it does where the input turns to another kind of record.
func recycle(b *layout.Column) {
	if cap(b.Repetitions)+cap(b.Definitions)+cap(b.Values) > 2*b.Size()+256 {
		b.Repetitions, b.Definitions, b.Values = nil, nil, nil
	}
	cutAt(b, mark{})
}

// withRoom grows a slice by half at least, where append would leave four times its size behind as garbage.
func withRoom[E any](s []E, more int) []E {
	if cap(s)-len(s) >= more {
		return s
	}
	return append(make([]E, 0, len(s)+max(more, len(s)/2)), s...)
}

// firstSize returns the bytes that the first of some values takes. A width of 0 means that it has a length in front.
func firstSize(values []byte, width int) int {
	if width > 0 {
		return width
	}
	return lengthSize + int(binary.LittleEndian.Uint32(values))
}
