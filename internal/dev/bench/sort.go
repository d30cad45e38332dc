//go:build unix

package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
)

// sortContests sort 100-byte records that are also lines. GNU sort gets the same file, key and memory, and keeps equal keys in order too.
func sortContests(megabytes int) []contest {
	beside := func(peerName string, peer func(dir *folder) task) contest {
		return contest{
			work: "SORT, 100-byte records", size: inMB(megabytes), peerName: peerName,
			prepare: func(dir *folder) (task, task) {
				sum := writeRandomLines(dir, megabytes*10_000*dir.copies)
				check := func() error {
					return dir.read("out", func(in *bufio.Reader) error { return holdsSorted(in, sum) })
				}
				deck := step("SORT", "SYSIN.data = '''\n SORT FIELDS=(1,10,CH,A),EQUALS\n OPTION MAINSIZE=256M\n'''\nSORTIN = { path = 'in', recfm = 'FB', lrecl = 100, framing = 'fixed' }\nSORTOUT = 'out'")
				return dir.job("sort", deck, check, "out"), peer(dir)
			},
		}
	}
	return []contest{
		beside("`cp`", func(dir *folder) task { return dir.cp("in") }),
		beside("`LC_ALL=C sort`", func(dir *folder) task {
			return dir.command("sorted", "sort", "--stable", "-k1.1,1.10", "-S", "256M", "-o", "sorted", "in")
		}),
	}
}

// A line to sort begins with a random key and its own number, so a stable sort leaves both together in order.
const sortKey, sortNumber, sortLine = 10, 10, 100

// writeRandomLines writes the file "in", and returns the sum of its lines' checksums, which no order changes.
func writeRandomLines(dir *folder, count int) (sum uint64) {
	dir.create("in", func(out *bufio.Writer) {
		const alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUV"
		random, line := rand.NewChaCha8([32]byte{}), make([]byte, sortLine)
		for n := range count {
			_, _ = random.Read(line)
			for i, b := range line {
				line[i] = alphabet[b%32]
			}
			appendDigits(line[:sortKey], n, sortNumber)
			line[sortLine-1] = '\n'
			sum += uint64(crc32.ChecksumIEEE(line))
			_, _ = out.Write(line)
		}
	})
	return sum
}

func holdsSorted(in io.Reader, wantSum uint64) error {
	line, previous, sum := make([]byte, sortLine), make([]byte, sortKey+sortNumber), uint64(0)
	for {
		_, err := io.ReadFull(in, line)
		switch {
		case errors.Is(err, io.EOF) && sum == wantSum:
			return nil
		case err != nil:
			return fmt.Errorf("the records are not those of the input: %w", err)
		case bytes.Compare(previous, line[:len(previous)]) >= 0:
			return errors.New("the records are out of order")
		}
		copy(previous, line)
		sum += uint64(crc32.ChecksumIEEE(line))
	}
}
