package export

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/jobrun-project/jobrun/internal/adabas/adatest"
	"github.com/jobrun-project/jobrun/internal/adabas/dataset"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/sample"
	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/layout/audit"
	"github.com/jobrun-project/jobrun/internal/records/export/jsonl"
	"github.com/jobrun-project/jobrun/internal/records/export/tables"
)

// compressedSample returns the view of a shape, and some of its records.
func compressedSample(shape sample.Shape, count int) (*view.View, [][]byte) {
	schema := adatest.Must(dataset.Header{FDT: adatest.Must(shape.Table())}.Schema())
	generator, compressor := adatest.Must(shape.Generator(1)), adatest.Must(record.NewCompressor(schema, record.Options{}))
	compressed := make([][]byte, count)
	for i := range compressed {
		input, _ := generator.Next()
		compressed[i], _ = compressor.Append(nil, input)
	}
	return adatest.Must(view.New(schema, nil)), compressed
}

// textFormat opens a sink whose files all go to out.
type textFormat func(l *layout.Layout, out io.Writer) layout.Sink

func asJSON(l *layout.Layout, out io.Writer) layout.Sink { return jsonl.NewSink(nowhere{out}, l) }

func asCSV(options tables.Options) textFormat {
	return func(l *layout.Layout, out io.Writer) layout.Sink {
		folder := func(string) (io.WriteCloser, error) { return nowhere{out}, nil }
		return adatest.Must(tables.NewCSV(folder, l, tables.Split(tables.Layout(l, "")), options))
	}
}

// exported returns all that a format gives for some records, and how many of them the fast path took.
func exported(t *testing.T, v *view.View, format textFormat, records [][]byte, fast bool) (result string, printed int) {
	var out bytes.Buffer
	sink, reader, auditor := format(v.Layout, &out), v.NewReader(), v.NewAuditor()
	u := &exportUnit{portion: new(compressedPortion), reader: reader, encoder: sink.NewEncoder(reader)}
	if fast {
		u.usePrinter(v)
	}
	var rejected int64
	for i, fields := range records {
		if u.print(fields, uint32(i*i*i+1)) {
			printed++
		} else if reject := u.encode(fields, uint32(i*i*i+1)); reject != nil {
			fmt.Fprintln(&out, i, reject)
			rejected++
			continue
		}
		auditor.Add(fields, nil)
	}
	adatest.Must(0, u.encoder.Flush())
	u.settle()
	totals := layout.Totals{reader}
	if err := audit.Compare(v.Layout, totals, []*audit.Ledger{auditor.Ledger}, int64(len(records)), rejected); err != nil {
		t.Error(err)
	}
	for _, f := range v.All {
		fmt.Fprintln(&out, f.Name, totals.Rows(f), totals.Sum(f))
		for change := range layout.Changes {
			fmt.Fprint(&out, totals.Changed(f, change), ",")
		}
	}
	if csv, ok := sink.(*tables.CSV); ok {
		fmt.Fprintln(&out, csv.Digest())
	}
	return out.String(), printed
}

func someShapes(random *rand.Rand) []sample.Shape {
	shapes := []sample.Shape{sample.Employees(), sample.Wide()}
	for range 60 {
		shapes = append(shapes, sample.Random(random))
	}
	return shapes
}

// rename gives fields longer names and decimal places, as a DDM could.
func rename(random *rand.Rand, v *view.View) {
	for _, f := range v.All {
		f.Name += strings.Repeat("_", random.IntN(31))
		if f.Kind == layout.Decimal && random.IntN(2) == 0 {
			f.Scale = random.IntN(10)
			f.Low, f.High = f.Low.Scaled(f.Scale), f.High.Scaled(f.Scale)
		}
	}
}

// damage returns a record that is cut short, or has one of the telling bytes in addition or in place of its own.
func damage(random *rand.Rand, fields []byte, telling string) []byte {
	fields, b := append(bytes.Clone(fields), 0), telling[random.IntN(len(telling))]
	at := random.IntN(len(fields))
	switch random.IntN(6) {
	case 0:
		return fields[:at]
	case 1:
		fields = slices.Insert(fields, at, b)
	default:
		fields[at] = b
	}
	return fields[:len(fields)-1]
}

func TestPrinterAgreesWithTheGeneralPath(t *testing.T) {
	random := rand.New(rand.NewPCG(23, 0))
	const sound, telling = 12, "\x00\x01\x02\x0A\x0B\x0D\x25\x40\x40\x40\x60\x7D\x7E\x7F\x80\x9F\xC0\xC1\xC2\xC3\xE0"
	for i, shape := range someShapes(random) {
		v, records := compressedSample(shape, sound)
		rename(random, v)
		for j := range 6 * sound {
			records = append(records, damage(random, records[j%sound], telling))
		}
		for name, format := range map[string]textFormat{"Parquet": asParquet, "JSONL": asJSON, "CSV": asCSV(tables.Options{}), "GUARD": asCSV(tables.Options{Guard: true, RejectNUL: true})} {
			want, _ := exported(t, v, format, records, false)
			got, printed := exported(t, v, format, records, true)
			if got != want || printed < sound {
				t.Fatalf("shape %d, %s: %d records were printed\n%v\n%s", i, name, printed, shape.Definitions, cmp.Diff(want, got))
			}
		}
	}
}

// A text that would pass the end of the printer's room must not wrap round.
func TestPrinterLeavesLongRecordsToTheGeneralPath(t *testing.T) {
	v := adatest.Must(view.New(adatest.Must(adatest.Header("1,AA,PE 2,AB,8,P,MU").Schema()), nil))
	for _, c := range []struct {
		name                 string
		occurrences, printed int
	}{{"fits", 10, 1}, {"too long", 50, 0}} {
		t.Run(c.name, func(t *testing.T) {
			values := append([]byte{191}, bytes.Repeat([]byte{2, 0x1D}, 191)...)
			records := [][]byte{append([]byte{byte(c.occurrences)}, bytes.Repeat(values, c.occurrences)...)}
			want, _ := exported(t, v, asCSV(tables.Options{}), records, false)
			if got, printed := exported(t, v, asCSV(tables.Options{}), records, true); got != want || printed != c.printed {
				t.Errorf("%d records were printed, want %d\n%s", printed, c.printed, cmp.Diff(want, got))
			}
		})
	}
}

func TestPrinterSumsPastAnInt64(t *testing.T) {
	v := adatest.Must(view.New(adatest.Must(adatest.Header("1,AA,8,P,FI").Schema()), nil))
	records := slices.Repeat([][]byte{adatest.Bytes("{999999999999999F}")}, 10_000)
	if got, printed := exported(t, v, asJSON, records, true); printed != len(records) || !strings.Contains(got, "AA 0 9999999999999990000\n") {
		t.Errorf("%d records were printed, and the totals are %s", printed, got[strings.LastIndex(got, "AA"):])
	}
}

func TestEveryHalfByteOfAPackedNumberIsChecked(t *testing.T) {
	v := adatest.Must(view.New(adatest.Must(adatest.Header("1,AA,8,A,FI 1,AB,8,P").Schema()), nil))
	const valid = "123456789012345F"
	for size := 1; size <= 8; size++ {
		digits := valid[len(valid)-2*size:]
		records := [][]byte{adatest.Bytes(fmt.Sprintf("ABCDEFGH{%02X%s}", size+1, digits))}
		for i := range digits {
			wrong := "A9"[i/(len(digits)-1):][:1] // for a digit, and for the sign
			records = append(records, adatest.Bytes(fmt.Sprintf("ABCDEFGH{%02X%s}", size+1, digits[:i]+wrong+digits[i+1:])))
		}
		if got, printed := exported(t, v, asJSON, records, true); printed != 1 || strings.Count(got, "not a packed number") != len(digits) {
			t.Errorf("%d of the numbers of %d bytes were printed:\n%s", printed, size, got)
		}
	}
}
