package export

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/jobrun-project/jobrun/internal/adabas/adatest"
	"github.com/jobrun-project/jobrun/internal/adabas/ddm"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/dev/steptest"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/records/export/jsonl"
	"github.com/jobrun-project/jobrun/internal/records/export/parquetfile"
	"github.com/jobrun-project/jobrun/internal/step/host"
)

// These tests give the writer limits so low that a few thousand records cross all of them many times.

const (
	pagesFDT = `1,AA,24,A,NU 1,AB,8,A,NC 1,AC,5,P,NU 1,AD,29,U 1,AE,8,G 1,AF,4,P,MU
		1,AG,PE 2,AH,3,A 2,AI,7,P,MU 1,AJ,14,U,DT=E(DATETIME) 1,AK,1,B,FI`
	pagesDDM = `1 AA NAME A 24;1 AB NOTE A 8;1 AC AMOUNT P 7.2;1 AD HUGE N 22.7;1 AE RATIO F 8;M 1 AF DAYS D 6
		P 1 AG PAYS;2 AH CODE A 3;M 2 AI BONUS P 11.2;1 AJ MOMENT N 14;1 AK FLAG L 1`
	// pagesAsText makes DuckDB spell a row as IMPORT takes it.
	pagesAsText = `SELECT json_object('name', name, 'note', note, 'amount', amount::VARCHAR, 'huge', huge::VARCHAR, 'ratio', ratio,
		'days', days::VARCHAR[], 'pays', pays::STRUCT(code VARCHAR, bonus VARCHAR[])[], 'moment', moment::VARCHAR, 'flag', flag) FROM t`
)

var lowLimits = parquetfile.Limits{RowGroup: 40_000, Rows: 500, Page: 2_500, AllPages: 9_000, Entries: 30, Footer: 2_000}

// asParquet writes a row group at each Flush.
func asParquet(l *layout.Layout, out io.Writer) layout.Sink {
	return parquetfile.NewSink(nowhere{out}, l, parquetfile.Options{Limits: parquetfile.Limits{Entries: 60}})
}

// spelled is a value as IMPORT and DuckDB spell it, and as hyparquet does.
type spelled struct{ text, raw string }

func alike(json string) spelled { return spelled{json, json} }

func joined(open, end string, parts []spelled) spelled {
	var texts, raws []string
	for _, part := range parts {
		texts, raws = append(texts, part.text), append(raws, part.raw)
	}
	return spelled{open + strings.Join(texts, ",") + end, open + strings.Join(raws, ",") + end}
}

func (s spelled) named(key string) spelled { return joined(`"`+key+`":`, "", []spelled{s}) }

// rowMaker makes up rows whose columns change their habits as the file goes on.
type rowMaker struct {
	*rand.Rand
	variety int // of the values of the row in hand
}

func (m rowMaker) list(most int, element func() spelled) spelled {
	elements := make([]spelled, m.IntN(most+1))
	for i := range elements {
		elements[i] = element()
	}
	return joined("[", "]", elements)
}

func (m rowMaker) orNull(value spelled) spelled {
	if m.IntN(4) == 0 {
		return alike("null")
	}
	return value
}

func (m rowMaker) number() int64 { return int64(m.IntN(m.variety) - m.variety/2) }

// decimal takes the spelling of the digits without their point.
func (m rowMaker) decimal(factor int64, scale int, raw func(*big.Int) string) spelled {
	digits := new(big.Int).Mul(big.NewInt(m.number()), big.NewInt(factor))
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return spelled{`"` + new(big.Rat).SetFrac(digits, unit).FloatString(scale) + `"`, raw(digits)}
}

func (m rowMaker) text(longest int) spelled {
	n := m.IntN(m.variety)
	text := strings.Repeat("Aä"[:1+n%5/4*2], longest) + fmt.Sprint(n)
	runes := []rune(text)
	return alike(`"` + string(runes[len(runes)-n%(longest+1):]) + `"`)
}

func (m rowMaker) row(number int) spelled {
	m.variety = []int{9, 100_000, 100_000, 100_000, 1, 3, 9, 20, 9, 3, 9, 1, 1, 1}[number/250]
	quoted := func(n *big.Int) string { return `"` + n.String() + `"` }
	complement := func(n *big.Int) string {
		return fmt.Sprintf(`"x%032x"`, new(big.Int).Mod(n, new(big.Int).Lsh(big.NewInt(1), 128)))
	}
	day := func() spelled {
		days := m.number()
		return m.orNull(spelled{time.Unix(days*86400, 0).UTC().Format(`"2006-01-02"`), fmt.Sprint(days)})
	}
	pay := func() spelled {
		bonus := m.list(3, func() spelled { return m.decimal(1_000_003, 2, quoted) })
		return joined("{", "}", []spelled{m.text(3).named("code"), bonus.named("bonus")})
	}
	note := alike("null") // for whole pages
	if number%1000 > 200 {
		note = m.orNull(m.text(8))
	}
	moment := time.Unix(m.number()*4001, 0).UTC()
	return joined("{", "}", []spelled{
		m.text(24).named("name"), note.named("note"),
		m.decimal(1, 2, (*big.Int).String).named("amount"), m.decimal(1<<62, 7, complement).named("huge"),
		alike(fmt.Sprint(float64(m.number()) + 0.5)).named("ratio"), m.list(4, day).named("days"), m.list(3, pay).named("pays"),
		m.orNull(spelled{moment.Format(`"2006-01-02 15:04:05"`), fmt.Sprintf(`"%d"`, moment.UnixMicro())}).named("moment"),
		alike(fmt.Sprint(m.IntN(3) == 0)).named("flag"),
	})
}

// manyPages is a file's records, and the rows that readers must find for them.
type manyPages struct {
	view      *view.View
	records   [][]byte
	text, raw string
}

// newManyPages spoils the last field of some records, which are then rejected when all other columns have their values.
func newManyPages(t *testing.T, count int) manyPages {
	step := steptest.Step{DDs: dds{"DDM": listing(pagesDDM)}}
	module := adatest.Must(ddm.Parse(adatest.Must(step.Cards("DDM"))))
	m := manyPages{view: adatest.Must(view.New(adatest.Must(adatest.Header(pagesFDT).Schema()), module))}
	decoder, maker := jsonl.NewDecoder(m.view.Layout, m.view.NewBuilder(record.UTF16)), rowMaker{Rand: rand.New(rand.NewPCG(23, 1))}
	var text, raw strings.Builder
	for i := range count {
		row := maker.row(i)
		fields, _, fault := decoder.Append(nil, []byte(row.text))
		if fault != nil {
			t.Fatalf("%v: %s", fault, row.text)
		}
		m.records = append(m.records, fields)
		if maker.IntN(7) == 0 && strings.HasSuffix(row.text, "true}") {
			fields[len(fields)-1] = 2
			continue
		}
		fmt.Fprintln(&text, row.text)
		fmt.Fprintf(&raw, `{"isn":"%d",%s`+"\n", i+1, row.raw[1:])
	}
	m.text, m.raw = text.String(), raw.String()
	return m
}

// write deals the records out to two workers, in portions of 0 to 24. Only one has the fast path.
func (m manyPages) write(out io.Writer, o parquetfile.Options) error {
	sink, random := parquetfile.NewSink(nowhere{out}, m.view.Layout, o), rand.New(rand.NewPCG(23, 2))
	var units [2]*exportUnit
	for i := range units {
		reader := m.view.NewReader()
		units[i] = &exportUnit{portion: new(compressedPortion), reader: reader, encoder: sink.NewEncoder(reader)}
	}
	units[0].usePrinter(m.view)
	for next := 0; next < len(m.records); {
		u := units[random.IntN(2)]
		for end := min(next+random.IntN(25), len(m.records)); next < end; next++ {
			if !u.print(m.records[next], uint32(next+1)) {
				_ = u.encode(m.records[next], uint32(next+1)) // the readers show which were rejected
			}
		}
		if err := u.encoder.Flush(); err != nil {
			return err
		}
	}
	return sink.Close()
}

func (m manyPages) file(o parquetfile.Options) []byte {
	var out bytes.Buffer
	return adatest.Must(&out, m.write(&out, o)).Bytes()
}

// pageEncodings has parquet-go check the sum of each page. It returns, by column and row group, whether the pages use a
// dictionary, plain values, or first the one and then the other.
func pageEncodings(t *testing.T, file []byte) map[string][]string {
	opened, found := adatest.Must(parquet.OpenFile(bytes.NewReader(file), int64(len(file)))), map[string][]string{}
	for _, group := range opened.RowGroups() {
		for i, chunk := range group.ColumnChunks() {
			var kinds []string
			for pages := chunk.Pages(); ; {
				page, err := pages.ReadPage()
				if errors.Is(err, io.EOF) {
					break
				} else if err != nil {
					t.Fatal(err)
				}
				kinds = append(kinds, map[bool]string{true: "RLE_DICTIONARY", false: "PLAIN"}[page.Dictionary() != nil])
			}
			name := opened.Schema().Columns()[i][0]
			found[name] = append(found[name], strings.Join(slices.Compact(kinds), ", "))
		}
	}
	return found
}

// wrongBounds counts the row groups in which the footer does not give a column's lowest and highest value and its nulls.
func wrongBounds(path, kind, values string) string {
	return fmt.Sprintf(`WITH groups AS (
			SELECT *, sum(row_group_num_rows) OVER (ORDER BY row_group_id) AS past FROM chunks WHERE path_in_schema = '%[1]s'),
		found AS (
			SELECT row_group_id, min(list_min(v)) AS low, max(list_max(v)) AS high, sum(list_count(v)) AS present
			FROM groups, (SELECT file_row_number AS place, %[3]s AS v FROM t) WHERE place >= past - row_group_num_rows AND place < past GROUP BY ALL)
		SELECT '%[1]s', count(*) > 3, count(*) FILTER ((low, high, present) IS DISTINCT FROM
			(stats_min_value::%[2]s, stats_max_value::%[2]s, num_values - stats_null_count))
		FROM groups JOIN found USING (row_group_id);`, path, kind, values)
}

func TestParquetAcrossPagesAndRowGroups(t *testing.T) {
	m := newManyPages(t, 3_300)
	eachCompression(t, func(t *testing.T, parm string) {
		file := m.file(parquetfile.Options{Table: "t", Zstd: strings.Contains(parm, "ZSTD"), Limits: lowLimits})
		t.Run("every way is taken", func(t *testing.T) {
			found := pageEncodings(t, file)
			for _, column := range []string{"name", "note", "amount", "huge", "ratio", "days", "pays", "moment"} {
				for _, way := range []string{"RLE_DICTIONARY", "RLE_DICTIONARY, PLAIN", "PLAIN"} {
					if !slices.Contains(found[column], way) {
						t.Errorf("%s is %s in no row group: %q", column, way, found[column])
					}
				}
			}
		})
		t.Run("hyparquet", func(t *testing.T) { same(t, "rows", rowsOf(hyparquet(t, file)), m.raw) })
		t.Run("DuckDB", func(t *testing.T) { same(t, "rows", duckDB(t, file, pagesAsText), m.text) })
		t.Run("bounds", func(t *testing.T) {
			var queries, want string
			for _, c := range [][3]string{
				{"isn", "BIGINT", "[isn]"}, {"name", "VARCHAR", "[name]"}, {"note", "VARCHAR", "[note]"}, {"amount", "DECIMAL(9,2)", "[amount]"},
				{"huge", "DECIMAL(29,7)", "[huge]"}, {"ratio", "DOUBLE", "[ratio]"}, {"moment", "TIMESTAMP", "[moment]"}, {"flag", "BOOLEAN", "[flag]"},
				{"days, list, element", "DATE", "days"},
				{"pays, list, element, bonus, list, element", "DECIMAL(13,2)", "flatten([pay.bonus FOR pay IN pays])"},
			} {
				queries, want = queries+wrongBounds(c[0], c[1], c[2]), want+c[0]+"|true|0\n"
			}
			same(t, "wrong row groups", duckDB(t, file, queries), want)
		})
	})
}

func TestParquetEndsAtAnyRow(t *testing.T) {
	all := newManyPages(t, 40)
	rows := strings.SplitAfter(all.text, "\n")
	for name, limits := range map[string]parquetfile.Limits{
		"a page for each portion":      {RowGroup: 1 << 20, Rows: 1000, Page: 1, AllPages: 1, Entries: 60},
		"a row group for each portion": {RowGroup: 1, Rows: 1000, Page: 1, AllPages: 1, Entries: 60},
		"a row group of so many rows":  {RowGroup: 1 << 20, Rows: len(rows) - 1, Page: 1 << 20, AllPages: 1 << 20, Entries: 60},
		"a dictionary of one value":    {RowGroup: 1 << 20, Rows: 1000, Page: 1, AllPages: 1, Entries: 1},
	} {
		t.Run(name, func(t *testing.T) {
			file := all.file(parquetfile.Options{Table: "t", Limits: limits})
			same(t, "hyparquet", rowsOf(hyparquet(t, file)), all.raw)
			same(t, "DuckDB", duckDB(t, file, pagesAsText), all.text)
		})
	}
}

// limitedDisk fails once it is full.
type limitedDisk struct{ room int }

var errDiskFull = errors.New("the disk is full")

func (d *limitedDisk) Write(p []byte) (int, error) {
	d.room -= len(p)
	if d.room < 0 {
		return 0, errDiskFull
	}
	return len(p), nil
}

func TestParquetFooterAndFailures(t *testing.T) {
	m, options := newManyPages(t, 1_500), parquetfile.Options{Table: "t", Limits: lowLimits}
	want := m.file(options)
	for _, room := range []int{0, len(want) / 2, len(want) - 1} {
		if err := m.write(&limitedDisk{room}, options); !errors.Is(err, errDiskFull) {
			t.Errorf("with room for %d of %d bytes: %v", room, len(want), err)
		}
	}
	workFiles := 0
	options.Scratch = func() (host.ScratchFile, error) {
		workFiles++
		return new(steptest.Step).Step().System.Scratch()
	}
	if got := m.file(options); !bytes.Equal(got, want) || workFiles != 1 {
		t.Errorf("a footer that passed through %d work files gives %d bytes, and in memory %d", workFiles, len(got), len(want))
	}
	options.Scratch = func() (host.ScratchFile, error) { return nil, errDiskFull }
	if err := m.write(io.Discard, options); !errors.Is(err, errDiskFull) {
		t.Errorf("without a work file: %v", err)
	}
}
