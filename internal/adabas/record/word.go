package record

import (
	"encoding/binary"
	"math/bits"
)

// window is a buffer that a uint16 and a few fixed-width moves cannot overrun, so that they need no bounds checks.
type window [1<<16 + 2*wide]byte

const (
	wide        = 32 // the bytes that one fixed-width move covers
	everyByte   = 0x0101010101010101
	everyNibble = 0x1111111111111111
)

// Positions in a window are taken modulo 65,536. The callers keep them lower, and the compiler need not check.

func (w *window) byteAt(at int) byte { return w[uint16(at)] }

func (w *window) put(at int, b byte) { w[uint16(at)] = b }

func (w *window) eight(at int) *[8]byte { return (*[8]byte)(w[uint16(at):]) }

func (w *window) sixteen(at int) *[16]byte { return (*[16]byte)(w[uint16(at):]) }

func (w *window) wide(at int) *[wide]byte { return (*[wide]byte)(w[uint16(at):]) }

// high returns eight bytes as a word whose high-order byte is the first.
func (w *window) high(at int) uint64 { return binary.BigEndian.Uint64(w.eight(at)[:]) }

// low returns eight bytes as a word whose low-order byte is the first.
func (w *window) low(at int) uint64 { return binary.LittleEndian.Uint64(w.eight(at)[:]) }

func (w *window) putHigh(at int, word uint64) { binary.BigEndian.PutUint64(w.eight(at)[:], word) }

func (w *window) putLow(at int, word uint64) { binary.LittleEndian.PutUint64(w.eight(at)[:], word) }

// wordOf returns word n of some bytes, low-order byte first.
func wordOf(bytes *[wide]byte, n int) uint64 { return binary.LittleEndian.Uint64(bytes[8*n:]) }

// move32 is two moves that the compiler does not turn into a call.
func move32(to, from *[wide]byte) {
	*(*[16]byte)(to[:]) = *(*[16]byte)(from[:])
	*(*[16]byte)(to[16:]) = *(*[16]byte)(from[16:])
}

// usedBytes returns the number of bytes up to the highest that is not zero.
func usedBytes(word uint64) int { return (bits.Len64(word) + 7) >> 3 }

// allDigits reports whether no half byte of a packed number is above 9, but for its sign.
func allDigits(word uint64) bool { return word&(word<<1|word<<2)&(8*everyNibble&^0xF) == 0 }

// allBelowTen reports whether no byte is above 9.
func allBelowTen(word uint64) bool { return (word|(word+6*everyByte))&(0xF0*everyByte) == 0 }

// spread moves eight half bytes to the low halves of eight bytes.
func spread(digits uint32) uint64 {
	word := uint64(digits)
	word = (word | word<<16) & 0x0000FFFF0000FFFF
	word = (word | word<<8) & 0x00FF00FF00FF00FF
	return (word | word<<4) & (0x0F * everyByte)
}

// gather undoes spread.
func gather(word uint64) uint64 {
	word = (word | word>>4) & 0x00FF00FF00FF00FF
	word = (word | word>>8) & 0x0000FFFF0000FFFF
	return (word | word>>16) & 0xFFFFFFFF
}
