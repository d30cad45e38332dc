//go:build !purego

package codepage

import "golang.org/x/sys/cpu"

const blockSize = 32 // the bytes that AVX2 takes at once

// hasVBMI reports whether the processor can look up 64 bytes in a table at once.
func hasVBMI() bool { return cpu.X86.HasAVX512VBMI && cpu.X86.HasAVX512BW && cpu.X86.HasBMI2 }

func decodeASCII(dst, src []byte, table *[256]byte) int {
	switch {
	case hasVBMI():
		return decodeASCIIVBMI(dst, src, table)
	case cpu.X86.HasAVX2:
		return decodeASCIIAVX2(dst, src, table)
	}
	return decodeASCIIPortable(dst, src, table)
}

func decodeASCIIAVX2(dst, src []byte, table *[256]byte) (done int) {
	if len(src) >= blockSize {
		done = decodeBlocksAVX2(dst, src, table)
	}
	return done + decodeASCIIPortable(dst[done:], src[done:], table)
}

func encodeASCII(dst, src []byte, table *[128]byte) int {
	if hasVBMI() {
		return encodeASCIIVBMI(dst, src, table)
	}
	return encodeASCIIPortable(dst, src, table)
}

func translate(dst, src []byte, table *[256]byte) {
	switch {
	case hasVBMI():
		translateVBMI(dst, src, table)
	case cpu.X86.HasAVX2 && len(src) >= blockSize:
		translateAVX2(dst, src, table)
	default:
		translatePortable(dst, src, table)
	}
}

// translateAVX2 needs a block at least.
//
//go:noescape
func translateAVX2(dst, src []byte, table *[256]byte)

//go:noescape
func translateVBMI(dst, src []byte, table *[256]byte)

//go:noescape
func decodeASCIIVBMI(dst, src []byte, table *[256]byte) int

//go:noescape
func encodeASCIIVBMI(dst, src []byte, table *[128]byte) int

// decodeBlocksAVX2 stops before the first block that has a character beyond ASCII. It needs a block at least.
//
//go:noescape
func decodeBlocksAVX2(dst, src []byte, table *[256]byte) int
