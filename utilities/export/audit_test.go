package export

import (
	"bytes"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/adabas/adatest"
	"github.com/jobrun-project/jobrun/internal/adabas/arch"
	"github.com/jobrun-project/jobrun/internal/adabas/formatbuf"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/sample"
	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/dev/steptest"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/layout/audit"
	"github.com/jobrun-project/jobrun/recfm"
)

// The writers are given what a faulty decoder would make of the input.
func TestAuditFindsAWrongConversion(t *testing.T) {
	const input = "{500D}{02}AB{4110 0000}"
	for _, c := range []struct {
		name, converted string
		read            int64
		want            string
	}{
		{"faithful", input, 1, ""},
		{"lost sign", "{500C}{02}AB{4110 0000}", 1, "sum of AA: -500 in the input, 500 in the output"},
		{"lost value", "{500D}{01}A{4110 0000}", 1, "rows of AB: 2 in the input, 1 in the output"},
		{"other float", "{500D}{02}AB{4110 0010}", 1, "sum of AC: 1 in the input, 1.000015 in the output"},
		{"lost record", input, 2, "records: 2 in the input, 1 in the output"},
	} {
		t.Run(c.name, func(t *testing.T) {
			schema := adatest.Must(adatest.Header("1,AA,2,P 1,AB,1,A,MU 1,AC,4,G").Schema())
			compress := func(text string) []byte {
				data, _ := adatest.Must(record.NewCompressor(schema, record.Options{})).Append(nil, adatest.Bytes(strings.ReplaceAll(text, " ", "")))
				return data
			}
			v := adatest.Must(view.New(schema, nil))
			reader, auditor := v.NewReader(), v.NewAuditor()
			adatest.Must(0, reader.Parse(compress(c.converted)))
			for _, f := range []*layout.Field{v.Fields[0], v.Fields[2]} {
				adatest.Must(reader.AppendScalar(nil, f, &reader.Values[f.Index][0]))
			}
			reader.Commit()
			auditor.Add(compress(input), nil)
			err := audit.Compare(v.Layout, layout.Totals{reader}, []*audit.Ledger{auditor.Ledger}, c.read, 0)
			if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestTotalOfFloatsIsThatOfTheValuesWritten(t *testing.T) {
	for _, c := range []struct{ name, parm, field, stored, want string }{
		{"JSON Lines", "", "1,AA,4,G", "{4019999A}", "0.1"},
		{"Parquet", "FORMAT=PARQUET", "1,AA,4,G", "{4019999A}", "0.10000002384185791"},
		{"Parquet, rounded", "FORMAT=PARQUET", "1,AA,8,G", "{41FFFFFFFFFFFFFF}", "16"},
	} {
		t.Run(c.name, func(t *testing.T) {
			given := map[string]*steptest.DD{"FDT": definitions(c.field), "INFILE": records(c.stored)}
			o := run(t, Program{}, c.parm, given).expect("rc 0", "SUM OF AA = "+c.want+" ")
			if !strings.Contains(o.text("VERIFY"), ", "+c.want+", ") {
				t.Errorf("verify.sql does not expect %s:\n%s", c.want, o.text("VERIFY"))
			}
		})
	}
}

// The writers are given what a faulty compressor would make of the input. The auditor has that too, and must not believe it.
func TestAuditReadsTheInputItself(t *testing.T) {
	const pc, vax = 9, 5
	for _, c := range []struct {
		name, fields, format string
		uarc                 int
		input, mistaken      string
		want                 string
	}{
		{"IBM float", "1,AA,4,G", "", 2, "{41100000}", "{C1100000}", "sum of AA: 1 in the input, -1 in the output"},
		{"IEEE float", "1,AA,8,G", "", pc, "{000000000000F83F}", "{000000000000F43F}", "sum of AA: 1.5 in the input, 1.25 in the output"},
		{"IEEE float that is rounded", "1,AA,4,G", "", pc, "{0100803F}", "{0001803F}", "sum of AA"},
		{"VAX float", "1,AA,4,G", "", vax, "{80400000}", "{00410000}", "sum of AA: 1 in the input, 2 in the output"},
		{"other format", "1,AA,4,P 1,AB,2,B", "AB,3,U,2X,AA,2,F", 2, "012..{FFFE}", "012..{0002}", "sum of AA: -2 in the input, 2 in the output"},
		{"series and group", "1,AA,1,P 1,AB 2,AC,1,U 2,AD,1,B 1,AE,1,P", "AE,AA-AB", 2, "{1C2C}3{04}", "{2C1C}3{04}", "sum of AA: 2 in the input, 1 in the output"},
		{"count in digits", "1,AA,1,P,MU", "AAC,2,U,AA1-N", 2, "02{1C0C}", "01{1C}", "rows of AA: 2 in the input, 1 in the output"},
		{"values with a gap", "1,AA,1,P,MU", "AA3,AA,AA1", 2, "{1C2C3C}", "{1C2C4C}", "sum of AA: 6 in the input, 7 in the output"},
		{"suppressed values", "1,AA,2,A,MU,NU", "", 2, "{03}A    B", "{03}A     ", "rows of AA: 2 in the input, 1 in the output"},
		{"suppressed occurrences", "1,AA,PE 2,AB,1,A,NU 2,AC,1,P,MU,NU", "AB1-3,AC1-2C,1,P,AC1-2(1-N)", 2, " A {1C0C5C}", "   {1C0C5C}", "rows of AA: 2 in the input, 1 in the output"},
		{"null behind its value", "1,AA,1,P,NC", "AA,AAS", 2, "{5CFFFF}", "{5C0000}", "sum of AA: 0 in the input, 5 in the output"},
		{"bare text", "1,AA,0,A,LA 1,AB,1,B", "AAL,1,B,AA,*,AB", 2, "{02}AB{07}", "{01}AB{07}", "sum of AB: 7 in the input, 194 in the output"},
		{"wide values", "1,AA,2,W,MU,NU 1,AB,1,B", "", 2, "{020041002001}", "{020041002002}", "sum of AB: 1 in the input, 2 in the output"},
	} {
		t.Run(c.name, func(t *testing.T) {
			v := adatest.Must(view.New(adatest.Must(adatest.Header(c.fields).Schema()), nil))
			var options record.Options
			options.Architecture, _ = arch.FromKey(c.uarc)
			if c.format != "" {
				options.Format = adatest.Must(formatbuf.Parse(c.format))
			}
			for converted, want := range map[string]string{c.input: "", c.mistaken: c.want} {
				compressed, reject := adatest.Must(record.NewCompressor(v.Schema, options)).Append(nil, adatest.Bytes(converted))
				if reject != nil {
					t.Fatal(reject)
				}
				expectAudit(t, v, v.NewInputAuditor(options), compressed, adatest.Bytes(c.input), want)
			}
		})
	}
}

func expectAudit(t *testing.T, v *view.View, auditor *view.Auditor, compressed, input []byte, want string) {
	t.Helper()
	reader := v.NewReader()
	u := &exportUnit{portion: new(compressedPortion), reader: reader, encoder: asJSON(v.Layout, io.Discard).NewEncoder(reader)}
	if reject := u.encode(compressed, 1); reject != nil {
		t.Fatal(reject)
	}
	auditor.Add(compressed, input)
	err := audit.Compare(v.Layout, layout.Totals{reader}, []*audit.Ledger{auditor.Ledger}, 1, 0)
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("%X: got %v, want %q", compressed, err, want)
	}
}

func TestAuditReadsABackupItself(t *testing.T) {
	v := adatest.Must(view.New(adatest.Must(adatest.Header("1,AA,2,B,FI 1,AB,2,A,MU,NU 1,AC,PE 2,AD,4,F,NU 2,AE,3,U,NU 1,AF,4,G").Schema()), nil))
	stored := adatest.Bytes(strings.ReplaceAll("{2A00 01000000 C201 02 0241 0220 C000 1500 02000000 0800 05FEFFFFFF C1 0700 0280 0331 72 050000C03F}", " ", ""))
	for _, c := range []struct{ name, converted, want string }{
		{"faithful", "{01C2 01 02C1 02 05FFFFFFFE C1 0280 03012D 034118}", ""},
		{"bytes not turned", "{C201 01 02C1 02 05FFFFFFFE C1 0280 03012D 034118}", "sum of AA: 450 in the input, 49665 in the output"},
		{"lost value", "{01C2 00 02 05FFFFFFFE C1 0280 03012D 034118}", "rows of AB: 1 in the input, 0 in the output"},
		{"lost occurrence", "{01C2 01 02C1 01 05FFFFFFFE C1 034118}", "rows of AC: 2 in the input, 1 in the output"},
		{"lost sign", "{01C2 01 02C1 02 05FFFFFFFE C1 0280 03012F 034118}", "sum of AE: -12 in the input, 12 in the output"},
		{"other float", "{01C2 01 02C1 02 05FFFFFFFE C1 0280 03012D 034119}", "sum of AF: 1.5 in the input, 1.5625 in the output"},
	} {
		t.Run(c.name, func(t *testing.T) {
			expectAudit(t, v, v.NewBackupAuditor([]int{2, 0, 0, 0, 0, 0}), adatest.Bytes(strings.ReplaceAll(c.converted, " ", "")), stored, c.want)
		})
	}
}

// A second count that disagreed with a sound export would end it.
func TestAuditAgreesWithRandomInput(t *testing.T) {
	random := rand.New(rand.NewPCG(15, 0))
	for range 100 {
		shape := sample.Random(random)
		v, _ := compressedSample(shape, 0)
		generator, compressor := adatest.Must(shape.Generator(1)), adatest.Must(record.NewCompressor(v.Schema, record.Options{}))
		for range 3 {
			input, _ := generator.Next()
			compressed, _ := compressor.Append(nil, input)
			expectAudit(t, v, v.NewInputAuditor(record.Options{}), compressed, input, "")
		}
	}
}

// The records of a backup reach the second count apart from their compressed form, and must stay in step with it.
func TestBackupIsCountedBesideRejectsAndNUMREC(t *testing.T) {
	const records, binaryCode = 60_000, 4
	var file bytes.Buffer
	adatest.Must(0, adatest.WriteBackup(&file, "7.4.0", adatest.BackupFile{
		Number: 1, Name: "NUMBERS", Entries: []adatest.BackupEntry{{Name: "AA", Level: 1, Format: binaryCode, Length: 2}},
		Records: func(yield func([]byte) bool) {
			for n := 1; n <= records; n++ {
				stored := []byte{3, byte(n), byte(n >> 8)}
				if n%7 == 0 {
					stored = []byte{4, 0, 0, 1}
				}
				if !yield(stored) {
					return
				}
			}
		},
	}))
	in := steptest.Records(recfm.DCB{Format: recfm.VB, LRECL: 32756})
	in.Records = slices.AppendSeq([][]byte{[]byte(recfm.BackupMark)}, slices.Chunk(file.Bytes(), 30_000))
	// Every seventh value has a third byte. The others of 1 to 49,000 add up to 49,000*49,001/2 - 7*7,000*7,001/2.
	run(t, Program{}, "", dds{"KARTE": listing("ADACMP DECOMPRESS NUMREC=49000"), "INFILE": in, "FEHL": {}}).
		expect("rc 4", "RECORDS REJECTED = 7000", "SUM OF AA = 1029000000")
}

// randomFormat names some fields of a file, in other lengths and formats. Not every result is a valid FORMAT.
func randomFormat(random *rand.Rand, v *view.View) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var entries []string
	for _, i := range random.Perm(len(v.Fields))[:min(len(v.Fields), 3)] {
		f, form := v.Fields[i], pick("", "", ",0", ",8,P", ",20,U", ",8,F", ",4,B", ",30,A", ",40,W")
		name, count := f.Label, pick("", ",2,U", ",2,P", ",2,F")
		switch {
		case f.Multiple() && f.Within != nil:
			entries = append(entries, pick(name+"1-2C"+count+","+name+"1-2(1-N)", name+"2(1-3)", name+"3(2),"+name+"1(1)")+form)
		case f.Repeats:
			entries = append(entries, pick(name+"C"+count+","+name+"1-N", name+"C,"+name+"2-N", name+"2-3", name+"3,"+name+"1", name+","+name)+form)
		case f.Within != nil:
			entries = append(entries, pick(f.Within.Label+"C,"+name+"1-N", name+"2", name+"1-4")+form)
		case f.NullIfAbsent:
			entries = append(entries, pick(name+"S,"+name+form, name+form+","+name+"S"))
		default:
			entries = append(entries, pick(name+form, "3X,"+name+form, name+"L,"+name+",*", name+"-"+v.Fields[min(i+2, len(v.Fields)-1)].Label))
		}
	}
	return strings.Join(entries, ",")
}

// DECOMPRESS makes the input, for any machine.
func TestAuditAgreesUnderRandomFormats(t *testing.T) {
	random, audited := rand.New(rand.NewPCG(16, 0)), 0
	for range 100 {
		v, records := compressedSample(sample.Random(random), 3)
		for range 30 {
			options := record.Options{Format: adatest.Must(formatbuf.Parse(randomFormat(random, v)))}
			options.Architecture, _ = arch.FromKey(random.IntN(arch.MaxKey + 1))
			compressor, err := record.NewCompressor(v.Schema, options)
			decompressor, backErr := record.NewDecompressor(v.Schema, options, nil)
			if err != nil || backErr != nil {
				continue
			}
			auditor, reader, read := v.NewInputAuditor(options), v.NewReader(), int64(0)
			u := &exportUnit{portion: new(compressedPortion), reader: reader, encoder: asJSON(v.Layout, io.Discard).NewEncoder(reader)}
			for _, fields := range records {
				input, misfit := decompressor.Append(nil, fields)
				if compressed, reject := compressor.Append(nil, input); misfit == nil && reject == nil && u.encode(compressed, 1) == nil {
					auditor.Add(compressed, input)
					read++
				}
			}
			if err := audit.Compare(v.Layout, layout.Totals{reader}, []*audit.Ledger{auditor.Ledger}, read, 0); err != nil {
				t.Fatalf("%v, %v, %v: %v", v.Schema.Table().Lines(), options.Format, options.Architecture, err)
			}
			audited += int(read)
		}
	}
	if audited < 300 {
		t.Errorf("only %d records were audited", audited)
	}
}
