//go:build !purego

#include "textflag.h"

// AVX2 looks up only 16 entries at once. So the low four bits of each byte, in Y1, are looked up in all
// 16 rows of the table, and the high four choose among the results: Y2 to Y4 and Y0 each hold one as their top bit.

#define ONE_OF_2(offset, out) \
	VBROADCASTI128 (offset)(BX), out    \
	VBROADCASTI128 (offset+16)(BX), Y9  \
	VPSHUFB        Y1, out, out         \
	VPSHUFB        Y1, Y9, Y9           \
	VPBLENDVB      Y2, Y9, out, out

#define ONE_OF_4(offset, out) \
	ONE_OF_2(offset, out)     \
	ONE_OF_2(offset+32, Y8)   \
	VPBLENDVB Y3, Y8, out, out

#define ONE_OF_8(offset, out) \
	ONE_OF_4(offset, out)     \
	ONE_OF_4(offset+64, Y7)   \
	VPBLENDVB Y4, Y7, out, out

// LOOK_UP turns the bytes in Y0 into those in Y5. Y10 holds 0x0F in each byte.
#define LOOK_UP \
	VPAND     Y10, Y0, Y1 \
	VPSLLW    $3, Y0, Y2  \
	VPSLLW    $2, Y0, Y3  \
	VPSLLW    $1, Y0, Y4  \
	ONE_OF_8(0, Y5)       \
	ONE_OF_8(128, Y6)     \
	VPBLENDVB Y0, Y6, Y5, Y5

// func translateAVX2(dst, src []byte, table *[256]byte)
TEXT ·translateAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         src_base+24(FP), SI
	MOVQ         src_len+32(FP), DX
	MOVQ         table+48(FP), BX
	MOVQ         $0x0F, AX
	VMOVQ        AX, X10
	VPBROADCASTB X10, Y10
	XORQ         AX, AX
	SUBQ         $32, DX

	// The last block overlaps the one before it. It is read first, since dst may be src.
	VMOVDQU (SI)(DX*1), Y11

block:
	CMPQ    AX, DX
	JGE     last
	VMOVDQU (SI)(AX*1), Y0
	LOOK_UP
	VMOVDQU Y5, (DI)(AX*1)
	ADDQ    $32, AX
	JMP     block

last:
	VMOVDQA Y11, Y0
	LOOK_UP
	VMOVDQU Y5, (DI)(DX*1)
	VZEROUPPER
	RET

// func decodeBlocksAVX2(dst, src []byte, table *[256]byte) int
TEXT ·decodeBlocksAVX2(SB), NOSPLIT, $0-64
	MOVQ         dst_base+0(FP), DI
	MOVQ         src_base+24(FP), SI
	MOVQ         src_len+32(FP), CX
	MOVQ         table+48(FP), BX
	MOVQ         $0x0F, AX
	VMOVQ        AX, X10
	VPBROADCASTB X10, Y10
	XORQ         AX, AX               // the bytes done
	LEAQ         -32(CX), DX          // where the last block starts

loop:
	// The last block overlaps the one before it, so that no tail is left.
	MOVQ      AX, R8
	CMPQ      R8, DX
	CMOVQGT   DX, R8
	VMOVDQU   (SI)(R8*1), Y0
	LOOK_UP
	VPMOVMSKB Y5, R9
	TESTL     R9, R9
	JNZ       done
	VMOVDQU   Y5, (DI)(R8*1)
	LEAQ      32(R8), AX
	CMPQ      AX, CX
	JLT       loop

done:
	VZEROUPPER
	MOVQ AX, ret+56(FP)
	RET
