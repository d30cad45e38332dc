package export

import (
	"bytes"
	"io"
	"testing"

	"github.com/jobrun-project/jobrun/internal/adabas/adatest"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/sample"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/records/export/jsonl"
	"github.com/jobrun-project/jobrun/internal/records/export/parquetfile"
	"github.com/jobrun-project/jobrun/internal/records/export/tables"
)

type nowhere struct{ io.Writer }

func (nowhere) Close() error { return nil }

// pass is one way to convert all the records of a sample.
type pass struct {
	name string
	run  func()
}

func passes(t testing.TB, shape sample.Shape, count int) []pass {
	v, compressed := compressedSample(shape, count)
	schema, out := v.Schema, nowhere{io.Discard}
	encode := func(sink layout.Sink) func() {
		reader := v.NewReader()
		u := &exportUnit{portion: new(compressedPortion), reader: reader, encoder: sink.NewEncoder(reader)}
		u.usePrinter(v)
		return func() {
			for i, fields := range compressed {
				if !u.print(fields, uint32(i+1)) && u.encode(fields, uint32(i+1)) != nil {
					t.Fatalf("record %d is not exported", i)
				}
				if u.encoder.Size() > outputLimit/2 || i == count-1 {
					adatest.Must(0, u.encoder.Flush())
				}
			}
		}
	}
	reader, auditor := v.NewReader(), v.NewAuditor()
	var text bytes.Buffer
	encode(jsonl.NewSink(nowhere{&text}, v.Layout))()
	var room []byte
	decompressor, decoder := adatest.Must(record.NewDecompressor(schema, record.Options{}, nil)), jsonl.NewDecoder(v.Layout, v.NewBuilder(record.UTF16))
	return []pass{
		{"decompress", func() {
			for _, fields := range compressed {
				room, _ = decompressor.Append(room[:0], fields)
			}
		}},
		{"parse", func() {
			for _, fields := range compressed {
				adatest.Must(0, reader.Parse(fields))
			}
		}},
		{"audit", func() {
			for _, fields := range compressed {
				auditor.Add(fields, nil)
			}
		}},
		{"jsonl", encode(asJSON(v.Layout, out))},
		{"csv", encode(asCSV(tables.Options{})(v.Layout, out))},
		{"parquet", encode(parquetfile.NewSink(out, v.Layout, parquetfile.Options{Table: "records"}))},
		{"import", func() {
			for line := range bytes.Lines(text.Bytes()) {
				var reject *layout.Fault
				if room, _, reject = decoder.Append(room[:0], line[:len(line)-1]); reject != nil {
					t.Fatal(reject)
				}
			}
		}},
	}
}

func TestNoAllocationPerRecord(t *testing.T) {
	const count = 500
	for _, p := range passes(t, sample.Employees(), count) {
		if n := testing.AllocsPerRun(2, p.run); n > count/5 { // Parquet's pages grow
			t.Errorf("%s: %v allocations for %d records", p.name, n, count)
		}
	}
}

// BenchmarkFormats converts records in memory on one core, beside the codec of DECOMPRESS.
func BenchmarkFormats(b *testing.B) {
	const count = 10_000
	for _, shape := range []sample.Shape{sample.Employees(), sample.Wide()} {
		for _, p := range passes(b, shape, count) {
			b.Run(shape.Name+"/"+p.name, func(b *testing.B) {
				for b.Loop() {
					p.run()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*count), "ns/record")
			})
		}
	}
}
