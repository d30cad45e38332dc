package index

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
)

// ordering turns the values of one format into keys that bytes.Compare orders by value.
// No key is the start of another, so more may be appended to it.
type ordering struct {
	format fdt.Format
	length int    // of format F
	blank  []byte // of text
}

// appendKey takes a value in its stored form, padded or not.
func (o *ordering) appendKey(dst, data []byte) []byte {
	switch o.format {
	case fdt.Alpha, fdt.Wide:
		return appendTextKey(dst, data, o.blank)
	case fdt.Packed, fdt.Unpacked:
		return appendPackedKey(dst, data)
	case fdt.Fixed:
		if len(data) < o.length {
			return appendFixedKey(dst, int64(unsigned(data)))
		}
		return appendFixedKey(dst, signed(data))
	case fdt.Float:
		return appendFloatKey(dst, data)
	}
	data = trimZeros(data)
	return append(append(dst, byte(len(data))), data...)
}

// What follows a blank in a key tells how the next other character compares with a blank.
const (
	thenLower = iota
	thenNothing
	thenHigher
)

// appendTextKey orders text as if it were padded with blanks without end.
func appendTextKey(dst, text, blank []byte) []byte {
	// Most text has a blank of one byte, and is its own key up to its first blank.
	if len(blank) == 1 {
		plain := bytes.IndexByte(text, blank[0])
		if plain < 0 {
			return append(append(dst, text...), blank[0], thenNothing)
		}
		dst, text = append(dst, text[:plain]...), text[plain:]
	}
	blanks := 0
	for len(text) > 0 {
		size := min(len(blank), len(text))
		unit := text[:size]
		text = text[size:]
		if size < len(blank) && unit[0] == 0 {
			break // the filler of an odd length
		}
		if unit[0] == blank[0] && bytes.Equal(unit, blank) {
			blanks++
			continue
		}
		for ; blanks > 0; blanks-- {
			dst = append(append(dst, blank...), byte(thenNothing+bytes.Compare(unit, blank)))
		}
		dst = append(dst, unit...)
		if size < len(blank) {
			dst = append(dst, 0)
		}
	}
	return append(append(dst, blank...), thenNothing)
}

func appendFixedKey(dst []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(dst, uint64(n)^1<<63)
}

const zeroKey = 0x80

func appendPackedKey(dst, packed []byte) []byte {
	packed = trimZeros(packed)
	if len(packed) == 0 || len(packed) == 1 && packed[0] <= 0x0F {
		return append(dst, zeroKey)
	}
	start := len(dst)
	dst = append(append(dst, zeroKey+byte(len(packed))), packed...)
	sign := dst[len(dst)-1] & 0x0F
	dst[len(dst)-1] &= 0xF0
	if sign == 0x0B || sign == 0x0D {
		invert(dst[start:])
	}
	return dst
}

// appendFloatKey normalises an IBM float, since one number has several forms.
func appendFloatKey(dst, data []byte) []byte {
	var whole [8]byte
	copy(whole[:], data)
	fraction := binary.BigEndian.Uint64(whole[:]) << 8
	if fraction == 0 {
		return append(dst, zeroKey)
	}
	start, shift := len(dst), bits.LeadingZeros64(fraction)/4
	dst = append(dst, zeroKey+1, whole[0]&0x7F+16-byte(shift))
	dst = binary.BigEndian.AppendUint64(dst, fraction<<(4*shift))
	if whole[0]&0x80 != 0 {
		invert(dst[start:])
	}
	return dst
}

func invert(key []byte) {
	for i := range key {
		key[i] = ^key[i]
	}
}

func unsigned(data []byte) (n uint64) {
	for _, b := range data {
		n = n<<8 | uint64(b)
	}
	return n
}

func signed(data []byte) int64 {
	unused := 64 - 8*len(data)
	return int64(unsigned(data)<<unused) >> unused
}

func trimZeros(data []byte) []byte {
	for len(data) > 0 && data[0] == 0 {
		data = data[1:]
	}
	return data
}
