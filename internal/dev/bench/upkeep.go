//go:build unix

package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/jobrun-project/jobrun/internal/adabas/adatest"
)

// upkeepContest deletes 1,000 records of a loaded file and adds as many, which have unique keys like the rest.
func upkeepContest(megabytes int) contest {
	const changed, definitions = 1000, `FDT.data = "1,AA,10,A,DE,UQ\n1,AB,20,A,NU"`
	size := amount{megabytes * 5000, "records"}
	compress := func(name, from, to string) string {
		return namedStep(name, "ADACMP", fmt.Sprintf("KARTE.data = 'ADACMP COMPRESS'\n%s\nEBAND = { path = '%s', framing = 'text', recfm = 'FB', lrecl = 30 }\nAUSBA = '%s'", definitions, from, to))
	}
	return contest{
		work: "ADALOD UPDATE of 1,000 records", size: size, peerName: "`cp` of the compressed file",
		prepare: func(dir *folder) (task, task) {
			records := size.count * dir.copies
			for name, count := range map[string]int{"old": records, "new": changed} {
				dir.create(name, func(out *bufio.Writer) {
					for i := range count {
						_, _ = out.Write(appendDigits(out.AvailableBuffer(), i*(records/count), 10))
						_, _ = out.WriteString("RECORD OF THE " + name + "\n")
					}
				})
			}
			load := namedStep("LOAD", "ADALOD", "KARTE.data = 'ADALOD LOAD FILE=1'\nEBAND = 'cmp'")
			dir.keep(dir.job("prepare", compress("OLD", "old", "cmp")+compress("NEW", "new", "more")+load, nil, "old", "new").do())
			// The first run deletes ISNs all over the file. Each later one deletes those that the run before it added.
			dir.create("isns", func(out *bufio.Writer) {
				for i := range changed {
					_, _ = out.Write(appendFramed(nil, binary.BigEndian.AppendUint32(nil, uint32(1+i*(records/changed)))))
				}
			})
			update := fmt.Sprintf("KARTE.data = 'ADALOD UPDATE FILE=1,DDISN,DELISN=%d-%d'\nEBAND = 'more'\nISN = %s", records+1, 2*records, withRDWs("isns"))
			count := step("ADAULD", "KARTE.data = 'ADAULD FILE=1'\nOUT1.dummy = true") + fmt.Sprintf("[step.expect]\ndd.OUT1.records = %d\n", records)
			return dir.job("update", step("ADALOD", update), dir.job("verify", count, nil).do), dir.cp("cmp")
		},
	}
}

// backupContest decompresses a file of a backup.
func backupContest(megabytes int) contest {
	const text = "A RECORD OF A BACKUP, WITH TEXT"
	const fields = 3
	const size = fields*len(text) + 4
	records := megabytes * 1_000_000 / size
	return contest{
		work: "DECOMPRESS of an ADABCK backup", size: inMB(megabytes), peerName: "`cp` of the backup",
		prepare: func(dir *folder) (task, task) {
			file := adatest.BackupFile{Number: 1, Name: "BENCH"}
			for i := range fields {
				file.Entries = append(file.Entries, adatest.BackupEntry{Name: fmt.Sprint("A", i), Level: 1, Format: 1, Length: len(text)})
			}
			stored := []byte(strings.Repeat(string(rune(len(text)+1))+text, fields))
			file.Records = func(yield func([]byte) bool) {
				for range records * dir.copies {
					if !yield(stored) {
						return
					}
				}
			}
			dir.create("backup", func(out *bufio.Writer) { dir.keep(adatest.WriteBackup(out, "7.4.0", file)) })
			check := dir.holds("out", bytes.Repeat(appendFramed(nil, []byte(strings.Repeat(text, fields))), records))
			return dir.job("decompress", decompress("", "backup", "out"), check, "out"), dir.cp("backup")
		},
	}
}
