//go:build unix

package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"sync"

	"golang.org/x/text/encoding/charmap"
)

const variable = "recfm = 'VB', lrecl = 27994, blksize = 27998"

func iebgener(in, out string) string {
	return step("IEBGENER", fmt.Sprintf("SYSUT1 = { %s }\nSYSUT2 = { path = 'out', %s }", in, out))
}

func streamContests(d data, megabytes int) []contest {
	text := sync.OnceValues(func() (records, lines []byte) { return textRecords(megabytes) })
	return []contest{{
		work: "IEBGENER, `rdw` to `bdw`", size: d.size, peerName: "`cp`",
		prepare: func(dir *folder) (task, task) {
			records, _ := d.records()
			dir.writeCopies("in", records)
			check := func() error {
				return dir.read("out", func(in *bufio.Reader) error { return holdsBlocks(in, records, dir.copies) })
			}
			return dir.job("block", iebgener("path = 'in', framing = 'rdw', "+variable, "framing = 'bdw'"), check, "out"), dir.cp("in")
		},
	}, {
		work: "IEBGENER, `bdw` to `rdw`", size: d.size, peerName: "`cp`",
		prepare: func(dir *folder) (task, task) {
			records, _ := d.records()
			dir.create("in", func(out *bufio.Writer) { blocks(records, dir.copies, func(block []byte) { _, _ = out.Write(block) }) })
			return dir.job("unblock", iebgener("path = 'in', framing = 'bdw', "+variable, "framing = 'rdw'"), dir.holds("out", records), "out"), dir.cp("in")
		},
	}, {
		work: "A tape to `rdw`", size: d.size, peerName: "`hetget -u`",
		prepare: func(dir *folder) (task, task) {
			records, _ := d.records()
			dir.create("in.aws", func(out *bufio.Writer) { writeTape(out, records, dir.copies) })
			return dir.job("tape", iebgener("path = 'in.aws', framing = 'tape', file = 1", "framing = 'rdw'"), dir.holds("out", records), "out"),
				dir.command("copy", "hetget", "-u", "in.aws", "copy", "1")
		},
	}, {
		work: "EBCDIC FB to UTF-8 lines", size: d.size, peerName: "`iconv`",
		prepare: func(dir *folder) (task, task) {
			records, lines := text()
			dir.writeCopies("in", records)
			return dir.job("text", iebgener("path = 'in', recfm = 'FB', lrecl = 100", "framing = 'text'"), dir.holds("out", lines), "out"),
				dir.command("copy", "iconv", "-f", "IBM037", "-t", "UTF-8", "-o", "copy", "in")
		},
	}}
}

func holdsBlocks(in io.Reader, records []byte, copies int) (err error) {
	got := make([]byte, blockSize)
	blocks(records, copies, func(want []byte) {
		if size, _ := io.ReadFull(in, got[:len(want)]); !bytes.Equal(got[:size], want) {
			err = errors.New("a block is wrong")
		}
	})
	if size, _ := in.Read(got); size > 0 {
		return errors.New("there are too many blocks")
	}
	return err
}

func ebcdic(text string) []byte {
	encoded := make([]byte, 0, len(text))
	for _, r := range text {
		b, _ := charmap.CodePage037.EncodeRune(r)
		encoded = append(encoded, b)
	}
	return encoded
}

// writeTape writes an AWS tape with standard labels and one dataset.
func writeTape(out *bufio.Writer, records []byte, copies int) {
	const wholeBlock, tapeMark = 0xA0, 0x40
	previous, count := 0, 0
	write := func(flags uint16, block []byte) {
		_ = binary.Write(out, binary.LittleEndian, [3]uint16{uint16(len(block)), uint16(previous), flags})
		_, _ = out.Write(block)
		previous = len(block)
	}
	label := func(text string) { write(wholeBlock, ebcdic(fmt.Sprintf("%-80s", text))) }
	labels := func(kind string) {
		label(fmt.Sprintf("%s1%-17sBENCH100010001%6s0260010000000%06d", kind, "BENCH.DATA", "", count))
		label(fmt.Sprintf("%s2V%05d%05d00%-21sB", kind, blockSize, blockSize-wordSize, "BENCH"))
		write(tapeMark, nil)
	}
	label("VOL1BENCH1")
	labels("HDR")
	blocks(records, copies, func(block []byte) { write(wholeBlock, block); count++ })
	write(tapeMark, nil)
	labels("EOF")
	write(tapeMark, nil)
}

// textRecords returns an address list as 100-byte records and as lines. One line in ten has a letter outside ASCII.
func textRecords(megabytes int) (records, lines []byte) {
	random := rand.New(rand.NewPCG(1, 0))
	word := func(longest int) string {
		letters := make([]rune, 3+random.IntN(longest-2))
		for i := range letters {
			letters[i] = 'A' + random.Int32N(26)
		}
		if random.IntN(40) == 0 {
			letters[1] = 'Ü'
		}
		return string(letters)
	}
	for n := 0; len(records) < megabytes*1e6; n++ {
		line := fmt.Sprintf("%08d%-20s%-20s%05d %-20s%-26s", n, word(12), word(16), random.IntN(1e5), word(14), word(26))
		records, lines = append(records, ebcdic(line)...), append(append(lines, strings.TrimRight(line, " ")...), '\n')
	}
	return records, lines
}
