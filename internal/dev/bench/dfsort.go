//go:build unix

package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"strconv"
)

// All records here have 100 bytes of ASCII and are lines too, so that the peers read the same files.
const lineRecords = "recfm = 'FB', lrecl = 100, framing = 'fixed', encoding = 'latin1'"

func dfsortContests(megabytes int) []contest {
	all := []contest{ifThenContest(megabytes), mergeContest(megabytes), joinContest(megabytes, "GNU `sort` and `join`", "sh", "-c", gnuJoin)}
	if duckdb, found := duckDB(); found {
		all = append(all, joinContest(megabytes, "DuckDB", duckdb, "-c", duckJoin))
	}
	return all
}

// orderLine is a key of ten digits, a kind from A to D, an amount of seven digits, and text.
func orderLine(dst []byte, key int) []byte {
	const blanks = "                                                                                "
	dst = append(appendDigits(dst, key, 10), ',', byte('A'+key*7/3%4))
	dst = appendDigits(dst, key*7919, 7)
	text := len(dst)
	dst = strconv.AppendInt(dst, int64(key)*104_729, 16)
	return append(append(dst, blanks[len(dst)-text:]...), '\n')
}

// writeOrders writes the lines of count keys. change, if it is not nil, gives what stands for each.
func writeOrders(dir *folder, name string, count int, key func(n int) int, change func(line []byte) []byte) {
	dir.create(name, func(out *bufio.Writer) {
		var line []byte
		for n := range count {
			line = orderLine(line[:0], key(n))
			if change != nil {
				line = change(line)
			}
			_, _ = out.Write(line)
		}
	})
}

func inOrder(n int) int { return n }

// outputEquals returns the check that the file "out" is the same as another.
func outputEquals(dir *folder, want string) func() error {
	return func() error {
		return dir.read("out", func(got *bufio.Reader) error {
			return dir.read(want, func(want *bufio.Reader) error { return sameBytes(got, want) })
		})
	}
}

func sortStep(cards string, inputs ...string) string {
	dds := fmt.Sprintf("SYSIN.data = '''\n%s\n'''\nSORTOUT = 'out'", cards)
	for _, dd := range inputs {
		dds += fmt.Sprintf("\n%s = { path = '%[1]s', %s }", dd, lineRecords)
	}
	return step("SORT", dds)
}

func ifThenContest(megabytes int) contest {
	const cards = ` OPTION COPY
 INCLUDE COND=(12,1,CH,NE,C'D',OR,19,1,CH,NE,C'0')
 INREC IFTHEN=(WHEN=(12,1,CH,EQ,C'A'),OVERLAY=(60:C'FIRST')),
       IFTHEN=(WHEN=(13,7,ZD,GT,5000000),OVERLAY=(60:13,7)),
       IFTHEN=(WHEN=NONE,OVERLAY=(60:C'OTHER',1,10))`
	byHand := func(line []byte) []byte {
		switch {
		case line[11] == 'D' && line[18] == '0':
			return line[:0]
		case line[11] == 'A':
			copy(line[59:], "FIRST")
		case string(line[12:19]) > "5000000":
			copy(line[59:], line[12:19])
		default:
			copy(line[59:], "OTHER"+string(line[:10]))
		}
		return line
	}
	return contest{
		work: "SORT, a copy with INCLUDE and three IFTHEN clauses", size: inMB(megabytes), peerName: "`cp`",
		prepare: func(dir *folder) (task, task) {
			records := megabytes * 10_000 * dir.copies
			writeOrders(dir, "SORTIN", records, inOrder, nil)
			writeOrders(dir, "want", records, inOrder, byHand)
			return dir.job("ifthen", sortStep(cards, "SORTIN"), outputEquals(dir, "want"), "out"), dir.cp("SORTIN")
		},
	}
}

func mergeContest(megabytes int) contest {
	return contest{
		work: "SORT, a MERGE of two files", size: inMB(megabytes), peerName: "`cat`",
		prepare: func(dir *folder) (task, task) {
			records := megabytes * 10_000 * dir.copies
			// Each key goes to one file by chance, so that the processor cannot foresee which is next.
			for side, name := range []string{"SORTIN01", "SORTIN02"} {
				random := rand.New(rand.NewPCG(2, 0))
				writeOrders(dir, name, records, inOrder, func(line []byte) []byte {
					if random.IntN(2) != side {
						return line[:0]
					}
					return line
				})
			}
			writeOrders(dir, "want", records, inOrder, nil)
			return dir.job("merge", sortStep(" MERGE FIELDS=(1,10,CH,A)", "SORTIN01", "SORTIN02"), outputEquals(dir, "want"), "out"),
				dir.command("copy", "sh", "-c", "cat SORTIN01 SORTIN02 > copy")
		},
	}
}

const (
	gnuJoin = "sort -t, -k1,1 -S 256M -o one SORTJNF1 && sort -t, -k1,1 -S 256M -o two SORTJNF2 && join -t, one two > joined"
	// DuckDB must also give the records in the order of their keys. It gets all memory, since in 256 MiB it sometimes fails.
	duckJoin = `CREATE MACRO side(name) AS TABLE FROM read_csv(name, header = false, auto_detect = false, quote = '', columns = {key: 'VARCHAR', rest: 'VARCHAR'});
		COPY (SELECT key, a.rest, b.rest FROM side('SORTJNF1') a JOIN side('SORTJNF2') b USING (key) ORDER BY key) TO 'joined' (HEADER false, QUOTE '')`
)

// joinContest pairs two files in no order, three quarters of whose keys are in both.
func joinContest(megabytes int, peerName string, peer ...string) contest {
	const cards = ` JOINKEYS FILE=F1,FIELDS=(1,10,A)
 JOINKEYS FILE=F2,FIELDS=(1,10,A)
 REFORMAT FIELDS=(F1:1,99,F2:11,90)
 OPTION COPY`
	return contest{
		work: "SORT, JOINKEYS of two files", size: amount{megabytes * 5000, "records each"}, peerName: peerName,
		prepare: func(dir *folder) (task, task) {
			records := megabytes * 5000 * dir.copies
			for side, name := range []string{"SORTJNF1", "SORTJNF2"} {
				keys := rand.New(rand.NewPCG(3, uint64(side))).Perm(records)
				writeOrders(dir, name, records, func(n int) int { return keys[n] + side*(records/4) }, nil)
			}
			return dir.job("join", sortStep(cards, "SORTJNF1", "SORTJNF2"), outputEquals(dir, "joined"), "out", "joined"),
				task{dir: dir, command: peer, leaves: []string{"one", "two"}}
		},
	}
}
