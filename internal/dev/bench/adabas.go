//go:build unix

package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/jobrun-project/jobrun/internal/adabas/sample"
)

// The place of field AE in an uncompressed record of the employees.
const surnameStart, surnameEnd = 48, 68

func withRDWs(path string) string {
	return fmt.Sprintf("{ path = '%s', framing = 'rdw', %s }", path, variable)
}

func cardsOf(shape sample.Shape, options string) string {
	return "KARTE.data = '''\n" + strings.Replace(strings.Join(shape.Cards(), "\n"), "COMPRESS", "COMPRESS "+options, 1) + "\n'''\n"
}

func compress(shape sample.Shape, options, from, to string) string {
	return step("ADACMP", cardsOf(shape, options)+fmt.Sprintf("EBAND = %s\nAUSBA = '%s'", withRDWs(from), to))
}

func decompress(options, from, to string) string {
	return step("ADACMP", fmt.Sprintf("KARTE.data = 'ADACMP DECOMPRESS %s'\nEBAND = '%s'\nAUSBA = %s", options, from, withRDWs(to)))
}

// compressed writes the data, and returns the check that a compressed file holds its records.
func (d data) compressed(dir *folder) (check func() error) {
	input, output := d.records()
	dir.writeCopies("in", input)
	dir.keep(dir.job("prepare", compress(d.Shape, "", "in", "cmp"), nil).do())
	return dir.job("verify", decompress("UARC=2,UACODE=37", "again", "plain"), dir.holds("plain", output), "plain", "again").do
}

func adacmpContests(d data) []contest {
	const cp = "`cp` of the uncompressed file"
	return []contest{{
		work: "DECOMPRESS, " + d.Name, size: d.size, peerName: cp,
		prepare: func(dir *folder) (task, task) {
			d.compressed(dir)
			_, output := d.records()
			return dir.job("decompress", decompress("", "cmp", "out"), dir.holds("out", output), "out"), dir.cp("in")
		},
	}, {
		work: "DECOMPRESS UARC=9, " + d.Name, size: d.size, peerName: cp,
		prepare: func(dir *folder) (task, task) {
			verify := d.compressed(dir)
			back := dir.job("back", compress(d.Shape, "UARC=9", "out", "again"), nil, "out")
			check := func() error { return errors.Join(back.do(), verify()) }
			return dir.job("decompress", decompress("UARC=9", "cmp", "out"), check, "out"), dir.cp("in")
		},
	}, {
		work: "COMPRESS, " + d.Name, size: d.size, peerName: cp,
		prepare: func(dir *folder) (task, task) {
			verify := d.compressed(dir)
			return dir.job("compress", compress(d.Shape, "", "in", "again"), verify, "cmp", "again"), dir.cp("in")
		},
	}}
}
