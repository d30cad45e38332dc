// Package dataset reads and writes the compressed dataset that ADACMP, ADAULD and ADALOD exchange.
// The format is jobrun's own.
//
// A dataset is a mark, a header, records and large objects in any order, and a trailer. Several may
// follow each other. The mark is the text JOBRUN-ADABAS and a version of two bytes. Each of the others is an entry:
//
//	0   kind: H header, D record, L large object, T trailer
//	1   length of the entry, 4 bytes
//	5   check: CRC-32C of the bytes from 13 on, mixed with the kind and the ISN
//	9   ISN
//	13  number of fields at the end of the FDT that were never given a value, 2 bytes
//	15  body; that of a record is the owner ID and the compressed fields
//
// An entry that is longer than a physical record goes on in further ones, each behind the letter C.
//
// Reading and writing each have a cheap serial part (Reader.Fill, Writer.Write) and a part
// that may run in parallel (Chunk, Pack), where checksums and the cipher do their work.
package dataset

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/recfm"
)

const (
	magic   = "JOBRUN-ADABAS"
	version = 1

	// MaxISN is the highest ISN.
	MaxISN = 1<<32 - 2
	// MaxEntry bounds a compressed record and a large object.
	MaxEntry = 512 << 20
	// MaxOwner is the longest owner ID.
	MaxOwner = 8
)

const (
	kindMark         = 'J'
	kindHeader       = 'H'
	kindRecord       = 'D'
	kindLOB          = 'L'
	kindTrailer      = 'T'
	kindContinuation = 'C'
)

// The offsets in an entry.
const (
	atLength = 1
	atCheck  = 5
	atISN    = 9
	atUnset  = 13
	atBody   = 15
)

var be = binary.BigEndian

// Spec returns the attributes with which to create a compressed dataset.
func Spec() host.OutputSpec { return host.OutputSpec{DCB: recfm.DCB{Format: recfm.VB}} }

// Marked reports whether a physical record is the first of a compressed dataset, or of a backup, which reads as one.
func Marked(record []byte) bool {
	return len(record) >= len(magic)+2 && bytes.HasPrefix(record, []byte(magic)) || isBackupMark(record)
}

// mixISN is kept apart from the CRC, so that a record can be numbered after its checksum is made.
func mixISN(isn uint32) uint32 { return isn * 0x9E3779B1 }

func checksum(entry []byte, table *crc32.Table) uint32 {
	return crc32.Checksum(entry[atUnset:], table) ^ uint32(entry[0]) ^ mixISN(be.Uint32(entry[atISN:]))
}

func castagnoli() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) }

// totals is what a trailer holds. The digest depends on every entry and on their order.
type totals struct{ records, lobs, digest uint64 }

func (t *totals) add(entry []byte) {
	if entry[0] == kindRecord {
		t.records++
	} else {
		t.lobs++
	}
	t.fold(entry)
}

func (t *totals) fold(entry []byte) {
	t.digest = (t.digest ^ uint64(be.Uint32(entry[atCheck:]))) * 0x100000001B3
}

func (t *totals) append(dst []byte) []byte {
	return be.AppendUint64(be.AppendUint64(be.AppendUint64(dst, t.records), t.lobs), t.digest)
}

// Fault is what is wrong with a dataset. Its value is the number of the error.
type Fault int

// The faults. The first two have the numbers that ADAULD gives them.
const (
	CodeMissing Fault = 121
	CodeUnused  Fault = 122
	Foreign     Fault = 920
	Newer       Fault = 921
	Cut         Fault = 922
	Damaged     Fault = 923
	Mismatch    Fault = 924
	CodeWrong   Fault = 925
	Limit       Fault = 926
	Unreadable  Fault = 927 // a backup
)

// Error is a functional error that concerns a dataset.
type Error struct {
	Fault   Fault
	message string
}

func errorf(fault Fault, format string, args ...any) error {
	return &Error{fault, fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string { return e.message }

// Number returns the number of the error.
func (e *Error) Number() int { return int(e.Fault) }
