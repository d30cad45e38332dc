//go:build unix

package main

import (
	"bufio"
	"bytes"
	"errors"
	"hash/crc32"
)

// eachEmployee visits the copies of a file of employees, and gives each record a personnel number of its own.
func eachEmployee(dir *folder, file []byte, visit func(record []byte)) {
	const digits, ebcdicZero = 8, 0xF0
	var renumbered []byte
	number := 0
	dir.keep(eachFramed(bufio.NewReader(dir.repeated(file)), func(record []byte) error {
		renumbered = append(appendDigits(renumbered[:0], number, digits), record[digits:]...)
		for i := range digits {
			renumbered[i] |= ebcdicZero
		}
		number++
		visit(renumbered)
		return nil
	}))
}

// loadContest loads a file of employees and unloads it in the order of the surnames.
func loadContest(d data) contest {
	return contest{
		work: "ADALOD, then ADAULD by descriptor", size: d.size, peerName: "`cp` of the compressed file",
		prepare: func(dir *folder) (task, task) {
			input, output := d.records()
			dir.create("in", func(out *bufio.Writer) {
				eachEmployee(dir, input, func(record []byte) { _, _ = out.Write(appendFramed(out.AvailableBuffer(), record)) })
			})
			dir.keep(dir.job("prepare", compress(d.Shape, "", "in", "cmp"), nil, "in").do())
			var wantSum uint64 // of checksums, which no order changes
			eachEmployee(dir, output, func(record []byte) { wantSum += uint64(crc32.ChecksumIEEE(record)) })
			inOrder := func(in *bufio.Reader) error {
				sum, previous := uint64(0), []byte(nil)
				err := eachFramed(in, func(record []byte) error {
					if bytes.Compare(previous, record[surnameStart:surnameEnd]) > 0 {
						return errors.New("the records are out of order")
					}
					sum, previous = sum+uint64(crc32.ChecksumIEEE(record)), append(previous[:0], record[surnameStart:surnameEnd]...)
					return nil
				})
				if err == nil && sum != wantSum {
					return errors.New("the records are not those that were loaded")
				}
				return err
			}
			verify := dir.job("verify", decompress("", "unloaded", "out"), func() error { return dir.read("out", inOrder) }, "out")
			deck := namedStep("LOAD", "ADALOD", "KARTE.data = 'ADALOD LOAD FILE=1'\nEBAND = 'cmp'") +
				namedStep("UNLOAD", "ADAULD", "KARTE.data = 'ADAULD UNLOAD FILE=1,SORTSEQ=AE'\nOUT1 = 'unloaded'")
			return dir.job("cycle", deck, verify.do, "catalog", "unloaded"), dir.cp("cmp")
		},
	}
}
