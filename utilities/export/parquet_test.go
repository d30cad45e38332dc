package export

import (
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/jobrun-project/jobrun/internal/adabas/adatest"
	"github.com/jobrun-project/jobrun/internal/adabas/sample"
	"github.com/jobrun-project/jobrun/internal/dev/corpus"
	"github.com/jobrun-project/jobrun/internal/dev/steptest"
	"github.com/jobrun-project/jobrun/recfm"
)

func saved(t *testing.T, file []byte) (path string) {
	path = filepath.Join(t.TempDir(), "export.parquet")
	if err := os.WriteFile(path, file, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func outputOf(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%.2000s", err, output)
	}
	return string(output)
}

// hyparquet returns the leaves of the schema and the rows that it finds. Like DuckDB, it shares no code with the writer.
func hyparquet(t *testing.T, file []byte) string {
	t.Helper()
	node := corpus.Tool(t, "node", "nodejs")
	if _, err := os.Stat("testdata/reader/node_modules/fzstd"); err != nil {
		corpus.Skip(t, "the Parquet reader is not installed; run npm ci in utilities/export/testdata/reader")
	}
	return outputOf(t, exec.Command(node, "testdata/reader/read.mjs", saved(t, file)))
}

// duckDB returns the result of queries, in which t is the rows of a file and chunks is its footer.
func duckDB(t *testing.T, file []byte, queries string) string {
	t.Helper()
	const views = `CREATE VIEW t AS FROM read_parquet('export.parquet', file_row_number = true);
		CREATE VIEW chunks AS FROM parquet_metadata('export.parquet');`
	command := exec.Command(corpus.DuckDB(t), "-init", os.DevNull, "-batch", "-list", "-noheader", "-c", views+queries)
	command.Dir = filepath.Dir(saved(t, file))
	return outputOf(t, command)
}

func readParquet(t *testing.T, o outcome) string { return hyparquet(t, o.dds["OUTFILE"].Text.Bytes()) }

// eachCompression runs a test with the parm of each.
func eachCompression(t *testing.T, test func(t *testing.T, parm string)) {
	t.Run("Snappy", func(t *testing.T) { test(t, "FORMAT=PARQUET") })
	t.Run("zstd", func(t *testing.T) { test(t, "FORMAT=PARQUET,COMPRESSION=ZSTD") })
}

func same(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s (-want +got):\n%.3000s", what, cmp.Diff(want, got))
	}
}

// The days and microseconds since 1970, and the bytes of the long decimals, were worked out with Python.
func TestParquetIsReadByAnotherReader(t *testing.T) {
	const want = `isn REQUIRED INT64 INTEGER 64 true
select REQUIRED BYTE_ARRAY STRING
#wide$$ OPTIONAL BYTE_ARRAY STRING
amount REQUIRED INT32 DECIMAL 2 9
huge REQUIRED FIXED_LEN_BYTE_ARRAY DECIMAL 7 29
unsigned REQUIRED FIXED_LEN_BYTE_ARRAY DECIMAL 0 20
signed OPTIONAL INT32 INTEGER 32 true
ratio REQUIRED DOUBLE
raw REQUIRED BYTE_ARRAY
flag REQUIRED BOOLEAN
day OPTIONAL INT32 DATE
moment OPTIONAL INT64 TIMESTAMP false MICROS
clock REQUIRED INT64 TIME false MICROS
utc OPTIONAL INT64 TIMESTAMP true MICROS
unix REQUIRED INT64 TIMESTAMP false MICROS
element OPTIONAL INT32 DATE
code REQUIRED BYTE_ARRAY STRING
element REQUIRED INT64 DECIMAL 2 13
{"isn":"7","select":"a,\"b\"\n\\c'","#wide$$":"Ж😀","amount":-5,"huge":"x00000001431e0fae6d7217ca9fffffff","unsigned":"x0000000000000000ffffffffffffffff","signed":-2147483648,"ratio":0.1,"raw":"x00000000000000c0ffee","flag":true,"day":14244,"moment":"-62167096799500000","clock":"86398000000","utc":"-999999","unix":"1000000000000000","days":[-719162,null,2932896],"pays":[{"code":"EUR","bonus":["100","250"]},{"code":"","bonus":[]},{"code":"=1","bonus":["-300"]}]}
{"isn":"3","select":"","#wide$$":null,"amount":0,"huge":"x00000000000000000000000000000000","unsigned":"x00000000000000000000000000000000","signed":null,"ratio":0,"raw":"x00000000000000000000","flag":false,"day":null,"moment":null,"clock":"0","utc":null,"unix":"0","days":[],"pays":[]}
{"isn":"4294967294","select":" @SUM(A1) ä","#wide$$":"","amount":999999999,"huge":"xffffffffffffffffffffffffffffffff","unsigned":"x00000000000000000000000000000001","signed":0,"ratio":-15.999999999999998,"raw":"xff000000000000000000","flag":false,"day":-141432,"moment":"1709164800000000","clock":"1000000","utc":"253402300799999999","unix":"1000000","days":[],"pays":[{"code":"'x","bonus":[]}]}
`
	eachCompression(t, func(t *testing.T, parm string) {
		same(t, "hyparquet", readParquet(t, exportKinds(t, parm, kindsLines).expect("rc 0")), want)
	})
}

func TestParquetCompression(t *testing.T) {
	for _, c := range []struct{ name, parm, want string }{
		{"the default", "FORMAT=PARQUET", "SNAPPY"},
		{"Snappy", "FORMAT=PARQUET,COMPRESSION=SNAPPY", "SNAPPY"},
		{"zstd", "compression=zstd,format=parquet", "ZSTD"},
	} {
		t.Run(c.name, func(t *testing.T) {
			file := exportKinds(t, c.parm, kindsLines).expect("rc 0").dds["OUTFILE"].Text.Bytes()
			same(t, "compression", duckDB(t, file, "SELECT DISTINCT compression FROM chunks"), c.want+"\n")
		})
	}
	exportKinds(t, "FORMAT=PARQUET,COMPRESSION=GZIP", kindsLines).expect("must be COMPRESSION=SNAPPY or ZSTD")
	exportKinds(t, "COMPRESSION=ZSTD", kindsLines).expect("COMPRESSION is only for FORMAT=PARQUET")
}

func TestParquetWithoutRows(t *testing.T) {
	file := run(t, Program{}, "FORMAT=PARQUET", dds{"INFILE": adatest.Compress("1,AA,4,A,MU")}).expect("rc 0").dds["OUTFILE"].Text.Bytes()
	same(t, "DuckDB", duckDB(t, file, "SELECT count(*) FROM t; SELECT column_type FROM (DESCRIBE SELECT AA FROM t)"), "0\nVARCHAR[]\n")
	same(t, "hyparquet", hyparquet(t, file), "isn REQUIRED INT64 INTEGER 64 true\nelement REQUIRED BYTE_ARRAY STRING\n")
}

// One object is more than a page or a dictionary holds, and comes after others that a dictionary suits.
func TestParquetLargeObjects(t *testing.T) {
	small, large := strings.Repeat("SMALL", 9_000), strings.Repeat("A LARGE OBJECT", 160_000)
	var lines, want strings.Builder
	for i, text := range append(slices.Repeat([]string{small}, 30), "", large, small) {
		bytes := fmt.Sprintf("%x", text[:min(len(text), 70_000)])
		fmt.Fprintf(&lines, `{"AA":%q,"AB":%q}`+"\n", text, bytes)
		fmt.Fprintf(&want, `{"isn":"%d","AA":%q,"AB":"x%s"}`+"\n", i+1, text, bytes)
	}
	imported := run(t, ImportProgram{}, "", dds{"FDT": definitions("1,AA,0,A,LB,NU 1,AB,0,A,LB,NU,NV,NB"), "INFILE": textFile(lines.String())}).expect("rc 0")
	eachCompression(t, func(t *testing.T, parm string) {
		file := run(t, Program{}, parm, dds{"INFILE": imported.dds["OUTFILE"]}).expect("rc 0").dds["OUTFILE"].Text.Bytes()
		same(t, "hyparquet", rowsOf(hyparquet(t, file)), want.String())
		same(t, "DuckDB", duckDB(t, file, "SELECT json_object('isn', isn::VARCHAR, 'AA', AA, 'AB', 'x' || lower(hex(AB))) FROM t"), want.String())
		same(t, "bounds", duckDB(t, file, "SELECT count(stats_max_value) FROM chunks WHERE path_in_schema <> 'isn'"), "0\n")
	})
}

// rowsOf drops the schema from what hyparquet finds.
func rowsOf(found string) string {
	_, rows, _ := strings.Cut(found, "{")
	return "{" + rows
}

// A dictionary holds 65,535 values, so the second page, with one more, cannot use that of the first.
func TestParquetFullDictionary(t *testing.T) {
	const rows, turn = 200_000, 170_000
	in := steptest.Records(recfm.DCB{Format: recfm.FB, LRECL: 8})
	for i := range rows {
		period := 65_535 + min(i/turn, 1)
		in.Records = append(in.Records, binary.BigEndian.AppendUint64(nil, uint64(i%period*1_000_003)))
	}
	file := run(t, Program{}, "FORMAT=PARQUET", withCopybook("01 R. 05 N PIC S9(18) COMP.", nil, dds{"INFILE": in})).expect("rc 0").dds["OUTFILE"].Text.Bytes()
	query := fmt.Sprintf("SELECT count(*) FROM t WHERE n = file_row_number %% (65535 + least(file_row_number // %d, 1)) * 1000003", turn)
	same(t, "right values", duckDB(t, file, query), fmt.Sprintln(rows))
	if !slices.Contains(pageEncodings(t, file)["n"], "RLE_DICTIONARY, PLAIN") {
		t.Errorf("the dictionary did not overflow: %q", pageEncodings(t, file)["n"])
	}
}

func TestParquetIsTheSameOnAnyNumberOfCores(t *testing.T) {
	shape := sample.Employees()
	generator, in := adatest.Must(shape.Generator(1)), records()
	for range 30_000 { // for two pages
		input, _ := generator.Next()
		in.Records = append(in.Records, slices.Clone(input))
	}
	compressed := compress(t, dds{"KARTE": steptest.Cards(shape.Cards()...), "INFILE": in})
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachCompression(t, func(t *testing.T, parm string) {
		export := func(cores int) string {
			runtime.GOMAXPROCS(cores)
			return run(t, Program{}, parm, dds{"INFILE": compressed}).expect("rc 0").text("OUTFILE")
		}
		if export(1) != export(5) {
			t.Error("the files differ")
		}
	})
}
