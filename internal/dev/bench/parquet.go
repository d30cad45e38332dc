//go:build unix

package main

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// parquetContests sets EXPORT beside DuckDB, which writes the same rows from a table of its own with the same compression.
func parquetContests(employees, wide data, megabytes int) (contests []contest) {
	duckdb, found := duckDB()
	if !found {
		return nil
	}
	// fill writes the input, and returns its DD and the check of the file "out".
	add := func(name, compression string, fill func(dir *folder) (dd string, check func() error)) {
		contests = append(contests, contest{
			work: fmt.Sprintf("EXPORT to Parquet, %s, %s", name, compression), size: inMB(megabytes), peerName: "DuckDB", weighed: true,
			prepare: func(dir *folder) (ours, peer task) {
				dd, check := fill(dir)
				parm := "parm = 'FORMAT=PARQUET,COMPRESSION=" + compression + "'\n[step.dd]"
				deck := strings.Replace(step("EXPORT", "INFILE = "+dd+"\nOUTFILE = 'out'"), "[step.dd]", parm, 1)
				load := reads(dir, duckdb, "rows.db", "CREATE TABLE t AS FROM read_parquet('out')")
				dir.keep(dir.job("export", deck, load.do, "out").do())
				write := "COPY t TO 'theirs' (FORMAT parquet, COMPRESSION " + compression + ")"
				return dir.job("export", deck, check, "out"), dir.command("theirs", duckdb, "-readonly", "rows.db", write)
			},
		})
	}
	people := func(d data) func(*folder) (string, func() error) {
		return func(dir *folder) (string, func() error) {
			d.compressed(dir)
			dir.keep(dir.remove("in"))
			return "'cmp'", func() error {
				people, err := parquet.ReadFile[person](dir.path("out"))
				return cmp.Or(err, d.hasPeople(dir, people))
			}
		}
	}
	staff, made := newStaff(megabytes), lazyTransactions(megabytes)
	for _, compression := range []string{"Snappy", "zstd"} {
		add(employees.Name, compression, people(employees))
		add(staff.Name, compression, people(staff))
	}
	add(wide.Name, "Snappy", func(dir *folder) (string, func() error) {
		wide.compressed(dir)
		dir.keep(dir.remove("in"))
		return "'cmp'", func() error { return wide.checkIDs(dir) }
	})
	add("copybook", "Snappy", func(dir *folder) (string, func() error) {
		made().write(dir)
		return transactionDD, func() error { return made().checkParquet(dir) }
	})
	return contests
}

// checkIDs compares the first field of each record with its column in the Parquet file "out".
func (d data) checkIDs(dir *folder) error {
	rows, err := parquet.ReadFile[struct {
		ID string `parquet:"AA"`
	}](dir.path("out"))
	var got, want []byte
	for _, row := range rows {
		got = append(got, ebcdic(row.ID)...)
	}
	_, records := d.records()
	err = cmp.Or(err, eachFramed(bufio.NewReader(bytes.NewReader(records)), func(record []byte) error {
		want = append(want, record[:8]...)
		return nil
	}))
	return cmp.Or(err, sameBytes(bytes.NewReader(got), dir.repeated(want)))
}

// weighing returns a task whose check also notes the bytes of what it leaves.
func (t task) weighing(size *int64) task {
	check := t.check
	t.check = func() error {
		info, err := os.Stat(t.dir.path(t.leaves[0]))
		if err != nil {
			return err
		}
		*size = info.Size()
		if check == nil {
			return nil
		}
		return check()
	}
	return t
}
