//go:build unix

package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"

	"github.com/parquet-go/parquet-go"
)

const (
	transactionLength = 350
	transactionBook   = `01 TRANSACTION.
05 ID          PIC X(16).
05 KIND        PIC X(2).
05 CATEGORY    PIC 9(4).
05 CHANNEL     PIC X(10).
05 DESCRIPTION PIC X(100).
05 AMOUNT      PIC S9(9)V99.
05 FEE         PIC S9(5)V99 COMP-3.
05 BALANCE     PIC S9(13)V99 COMP-3.
05 MERCHANT    PIC 9(9).
05 SHOP        PIC X(50).
05 CITY        PIC X(50).
05 ZIP         PIC X(10).
05 CARD        PIC X(16).
05 MADE        PIC X(26).
05 BOOKED      PIC X(26).
05 FILLER      PIC X(8).
`
	transactionDD = "{ path = 'in', copybook = 'book.cpy', recfm = 'FB', lrecl = 350 }"
)

// transactions is seeded records of text, zoned and packed fields, with the sum of their fees in cents.
type transactions struct {
	records []byte
	fees    int64
}

func newTransactions(megabytes int) transactions {
	var t transactions
	random := rand.New(rand.NewPCG(3, 5))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	for i := range megabytes * 1_000_000 / transactionLength {
		shop := pick("Abshire-Lowe", "Nitzsche, Nicolas and Lowe", "Ernser and Sons", "Kertzmann-Schoen", "Gislason Group")
		t.records = append(t.records, ebcdic(fmt.Sprintf("%016d%02d%04d%-10s%-100s%011d", i, random.IntN(7), random.IntN(40), pick("POS TERM", "OPERATOR"), "Purchase at "+shop, random.IntN(100_000)))...)
		t.records[len(t.records)-1] &= []byte{0xCF, 0xCF, 0xCF, 0xDF}[random.IntN(4)*min(1, int(t.records[len(t.records)-1]&0xF))]
		fee := random.Int64N(1000)
		t.records = appendPacked(appendPacked(t.records, fee, 4), random.Int64N(1e9), 8)
		moment := fmt.Sprintf("2024-%02d-%02d %02d:%02d:00.000000", 1+random.IntN(12), 1+random.IntN(28), random.IntN(24), random.IntN(60))
		city := pick("North Enoshaven", "Fidelshire", "Port Sanfordbury", "Lake Bernice")
		t.records = append(t.records, ebcdic(fmt.Sprintf("%09d%-50s%-50s%-10d%016d%s%[6]s%8s", random.IntN(1e6), shop, city, 10000+random.IntN(89999), random.Int64N(1e16), moment, ""))...)
		t.fees += fee
	}
	return t
}

func lazyTransactions(megabytes int) func() transactions {
	return sync.OnceValue(func() transactions { return newTransactions(megabytes) })
}

// write makes the files of transactionDD.
func (t transactions) write(dir *folder) {
	dir.write("book.cpy", transactionBook)
	dir.writeCopies("in", t.records)
}

// reads returns a task that leaves nothing to remove.
func reads(dir *folder, words ...string) task { return task{dir: dir, command: words} }

func copybookContests(megabytes int) []contest {
	made := lazyTransactions(megabytes)
	export := func(dir *folder, format string, check func() error) task {
		made().write(dir)
		deck := strings.Replace(step("EXPORT", "INFILE = "+transactionDD+"\nOUTFILE = 'out'"), "[step.dd]", "parm = 'FORMAT="+format+"'\n[step.dd]", 1)
		return dir.job("export", deck, check, "out")
	}
	toLines := func(dir *folder) task {
		back := step("IMPORT", "INFILE = 'out'\nOUTFILE = { path = 'again', copybook = 'book.cpy' }")
		return export(dir, "JSONL", dir.job("import", back, dir.holds("again", made().records), "again").do)
	}
	contests := []contest{
		{work: "copybook EXPORT to JSONL", size: inMB(megabytes), peerName: "cp", prepare: func(dir *folder) (task, task) {
			return toLines(dir), dir.cp("in")
		}},
		{work: "copybook diff of equal files", size: inMB(megabytes), peerName: "cmp", prepare: func(dir *folder) (task, task) {
			made().write(dir)
			dir.writeCopies("same", made().records)
			return reads(dir, dir.jobrun, "diff", "in", "same", "--copybook", "book.cpy"), reads(dir, "cmp", "in", "same")
		}},
		{work: "copybook profile", size: inMB(megabytes), peerName: "cp", prepare: func(dir *folder) (task, task) {
			made().write(dir)
			profile := dir.command("profile.json", "sh", "-c", `exec "$0" profile in --copybook book.cpy --json > profile.json`, dir.jobrun)
			profile.check = func() error { return made().checkProfile(dir) }
			return profile, dir.cp("in")
		}},
	}
	duckdb, found := duckDB()
	if !found {
		return contests
	}
	return append(contests, contest{work: "copybook EXPORT beside DuckDB", size: inMB(megabytes), peerName: "DuckDB", prepare: func(dir *folder) (task, task) {
		dir.keep(export(dir, "PARQUET", reads(dir, duckdb, "rows.db", "CREATE TABLE t AS FROM read_parquet('out')").do).do())
		return toLines(dir), dir.command("rows.json", duckdb, "-readonly", "rows.db", "COPY t TO 'rows.json' (FORMAT json)")
	}})
}

func (t transactions) checkParquet(dir *folder) error {
	rows, err := parquet.ReadFile[struct {
		Fee int32 `parquet:"fee,decimal(2:7)"`
	}](dir.path("out"))
	fees, want := int64(0), t.fees*int64(dir.copies)
	for _, row := range rows {
		fees += int64(row.Fee)
	}
	if err == nil && (fees != want || len(rows) != dir.copies*len(t.records)/transactionLength) {
		return fmt.Errorf("%d rows have fees of %d, not %d", len(rows), fees, want)
	}
	return err
}

func (t transactions) checkProfile(dir *folder) error {
	var profile struct {
		Fields []struct {
			Name string
			Sum  json.Number
		}
	}
	err := dir.read("profile.json", func(in *bufio.Reader) error { return json.NewDecoder(in).Decode(&profile) })
	fees := t.fees * int64(dir.copies)
	want := fmt.Sprintf("%d.%02d", fees/100, fees%100)
	for _, f := range profile.Fields {
		if f.Name == "FEE" && f.Sum.String() == want {
			return nil
		}
	}
	return cmp.Or(err, fmt.Errorf("the profile does not give FEE the sum %s", want))
}
