//go:build unix

package main

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
)

func exportContests(d data) []contest {
	export := func(format string, check func(dir *folder, verify func() error) func() error) contest {
		return contest{
			work: "EXPORT to " + format, size: d.size, peerName: "DECOMPRESS",
			prepare: func(dir *folder) (task, task) {
				verify := d.compressed(dir)
				deck := strings.Replace(step("EXPORT", "INFILE = 'cmp'\nOUTFILE = 'out'"), "[step.dd]", "parm = 'FORMAT="+format+"'\n[step.dd]", 1)
				return dir.job("export", deck, check(dir, verify), "out"), dir.job("decompress", decompress("", "cmp", "plain"), nil, "plain")
			},
		}
	}
	contests := []contest{
		export("JSONL", func(dir *folder, verify func() error) func() error {
			back := dir.job("import", step("IMPORT", cardsOf(d.Shape, "")+"INFILE = 'out'\nOUTFILE = 'again'"), verify)
			return back.do
		}),
		export("CSV", func(dir *folder, _ func() error) func() error {
			return func() error {
				people, err := peopleInCSV(dir)
				return cmp.Or(err, d.hasPeople(dir, people))
			}
		}),
		export("PARQUET", func(dir *folder, _ func() error) func() error {
			return func() error {
				people, err := parquet.ReadFile[person](dir.path("out"))
				return cmp.Or(err, d.hasPeople(dir, people))
			}
		}),
	}
	if duckdb, found := duckDB(); found {
		contests = append(contests, importContest(d, duckdb))
	}
	return contests
}

// importContest has DuckDB keep its table in memory, which is its fastest way.
func importContest(d data, duckdb string) contest {
	return contest{
		work: "IMPORT of JSON Lines", size: d.size, peerName: "DuckDB, into a table",
		prepare: func(dir *folder) (task, task) {
			verify := d.compressed(dir)
			dir.keep(dir.job("export", step("EXPORT", "INFILE = 'cmp'\nOUTFILE = 'lines'"), nil, "in", "cmp").do())
			ours := dir.job("import", step("IMPORT", cardsOf(d.Shape, "")+"INFILE = 'lines'\nOUTFILE = 'again'"), verify, "again")
			return ours, task{dir: dir, command: []string{duckdb, "-c", "CREATE TABLE t AS FROM read_json('lines', format = 'newline_delimited')"}}
		},
	}
}

// person is the part of an exported record that is checked where nothing reads the format back whole.
type person struct {
	ID      string `parquet:"AA"`
	Surname string `parquet:"AE"`
}

func peopleInCSV(dir *folder) (people []person, err error) {
	err = dir.read("out/records.csv", func(in *bufio.Reader) error {
		table := csv.NewReader(in)
		header, err := table.Read()
		for id, surname := slices.Index(header, "AA"), slices.Index(header, "AE"); err == nil; {
			var row []string
			if row, err = table.Read(); err == nil {
				people = append(people, person{strings.Clone(row[id]), strings.Clone(row[surname])})
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		return err
	})
	return people, err
}

func (d data) hasPeople(dir *folder, people []person) error {
	_, records := d.records()
	count := 0
	err := eachFramed(bufio.NewReader(dir.repeated(records)), func(record []byte) error {
		count++
		if count > len(people) {
			return errors.New("rows are missing")
		}
		got := ebcdic(fmt.Sprintf("%-8s%-20s", people[count-1].ID, people[count-1].Surname))
		if !bytes.Equal(got, slices.Concat(record[:8], record[surnameStart:surnameEnd])) {
			return fmt.Errorf("row %d is wrong", count)
		}
		return nil
	})
	if err == nil && count < len(people) {
		return errors.New("there are too many rows")
	}
	return err
}
