package backup_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/adabas/adatest"
	"github.com/jobrun-project/jobrun/internal/adabas/backup"
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/dev/corpus"
)

const nu, mu, fi, pe, member = 0x08, 0x10, 0x20, 0x01, 0x04

func fileOf(number int, name string, entries []adatest.BackupEntry, records ...string) adatest.BackupFile {
	var stored [][]byte
	for _, text := range records {
		stored = append(stored, []byte(text))
	}
	return adatest.BackupFile{Number: number, Name: name, Entries: entries, Records: slices.Values(stored)}
}

func parts(records ...string) adatest.BackupFile {
	return fileOf(4, "PARTS", []adatest.BackupEntry{
		{Name: "AA", Level: 1, Format: 1, Options: nu}, {Name: "AB", Level: 1, Format: 4, Options: nu | mu, Length: 4},
		{Name: "GA", Level: 1, Options: pe},
		{Name: "AC", Level: 2, Format: 1, Options: nu | member, Length: 2}, {Name: "AD", Level: 2, Format: 4, Options: fi | member, Length: 2},
	}, records...)
}

func odd(format byte, records ...string) adatest.BackupFile {
	return fileOf(5, "ODD", []adatest.BackupEntry{{Name: "AA", Level: 1, Format: format, Options: nu, Length: 4}}, records...)
}

func written(release string, files ...adatest.BackupFile) []byte {
	var out bytes.Buffer
	adatest.Must(0, adatest.WriteBackup(&out, release, files...))
	return out.Bytes()
}

// read returns the ISN and compressed fields of each record, and then the doubts.
func read(data []byte, pick string, o backup.Options) (string, error) {
	r, err := backup.Open(bytes.NewReader(data), pick, o)
	if err != nil {
		return "", err
	}
	var list []string
	for {
		fields, isn, err := r.Next(nil)
		if errors.Is(err, io.EOF) {
			return strings.Join(append(list, r.AllDoubts()...), " "), nil
		} else if err != nil {
			return "", err
		}
		list = append(list, fmt.Sprintf("%d:%X", isn, fields))
	}
}

const whole = "\x03AB" + "\x01\x03\x02\x01" + "\xC0\x00\x0F\x00\x02\x00\x00\x00" + "\x05\x00\xC1\xC5\x00" + "\x04\x00\x02X"

func TestReading(t *testing.T) {
	two := written("7.4.0", parts(whole), odd(1, "\x02Z"))
	for _, c := range []struct {
		name              string
		data              []byte
		pick, given, want string
	}{
		{"by number", two, "4", "", "1:03C1C20103010202C100C502E7"},
		{"by name", two, "odd", "", "1:02E9"},
		{"no pick", two, "", "", "holds 2 files: 4 (PARTS), 5 (ODD); give file"},
		{"no such file", two, "6", "", `has no file "6"`},
		{"the only file", written("7.4.0", odd(1, "\x02Z", "")), "", "", "1:02E9 2:"},
		{"many blocks", written("7.4.0", odd(1, slices.Repeat([]string{"\x02Z"}, 9000)...)), "", "", "9000:02E9"},
		{"other release", written("6.3.0", odd(1)), "", "", "by Adabas 6.3.0"},
		{"beyond ASCII", written("7.4.0", odd(1, "\x02\xC4")), "", "", "1:0263 field AA has bytes beyond ASCII"},
		{"beyond ASCII in the first word", written("7.4.0", odd(1, "\x0A\x80AAAAAAAA")), "", "", "bytes beyond ASCII"},
		{"beyond ASCII in the last word", written("7.4.0", odd(1, "\x0AAAAAAAAA\x80")), "", "", "bytes beyond ASCII"},
		{"unknown format", written("7.4.0", odd(9, "\x03\x01\x40")), "", "", "1:030140 field AA has the format code 9"},
		{"format from the FDT", written("7.4.0", odd(9, "\x03\x12\x3C")), "", "1,AA,4,P", "1:03123F field AA has the format code 9"},
		{"unpacked digits", written("7.4.0", odd(9, "\x031\x72")), "", "1,AA,4,U", "1:03012D "},
		{"value past the record", written("7.4.0", odd(1, "\x03Z")), "", "", "block 4, at offset"},
		{"bytes after the last field", written("7.4.0", odd(1, "\x02Z\x02Z")), "", "", "goes on after the last field"},
		{"group longer than its occurrences", written("7.4.0", parts(strings.Replace(whole, "\x0F", "\x10", 1)+"X")), "", "", "do not end at its length"},
		{"other ISN", bytes.Replace(two, []byte("\x01\x00\x00\x00\x02Z"), []byte("\x01\x01\x00\x00\x02Z"), 1), "5", "", "not those that its address converter lists"},
		{"two backups", slices.Concat(two, two), "4", "", "goes on after the piece that ends it"},
	} {
		t.Run(c.name, func(t *testing.T) {
			table, _ := fdt.ParseFile(c.given)
			if got, err := read(c.data, c.pick, backup.Options{Given: table}); !strings.Contains(fmt.Sprint(got, err), c.want) {
				t.Errorf("got %.300q, %v; want %s", got, err, c.want)
			}
		})
	}
}

func TestEveryCutIsNoticed(t *testing.T) {
	data := written("7.4.0", parts(whole))
	for size := 0; size < len(data); size += 1 + min(size, len(data)-size)/300 {
		_, err := read(data[:size], "", backup.Options{})
		if fault, ok := errors.AsType[*backup.Error](err); !ok || fault.Fault != backup.Cut || !strings.Contains(err.Error(), fmt.Sprint("offset ", size)) {
			t.Fatalf("cut at %d: %v", size, err)
		}
	}
}

func FuzzBackup(f *testing.F) {
	f.Add(written("7.4.0", parts(whole)), []byte(whole))
	f.Fuzz(func(t *testing.T, data, fields []byte) {
		for _, data := range [][]byte{data, written("7.4.0", parts(string(fields)))} {
			_, err := read(data, "4", backup.Options{MUPEX: true})
			if _, ok := errors.AsType[*backup.Error](err); err != nil && !ok {
				t.Errorf("%v is no fault of the backup", err)
			}
			listed, listErr := backup.List(bytes.NewReader(data))
			if err == nil && (listErr != nil || len(listed.Files()) == 0) {
				t.Errorf("it reads, but is not listed: %v", listErr)
			}
		}
	})
}

// A backup has no checksum, so a changed byte may change a value. It must never lose or add a record unnoticed.
func TestAChangedByteOfARealBackupLosesNoRecord(t *testing.T) {
	sound := corpus.Read(t, "adabas/found/BCK001")
	const fdtAt = 127176 // from here on it is the FDT and the data
	random := rand.New(rand.NewPCG(1, 2))
	for range 1500 {
		data, at := bytes.Clone(sound), fdtAt+random.IntN(1500)
		data[at] ^= 1 << random.IntN(8)
		got, err := read(data, "4", backup.Options{})
		if _, named := errors.AsType[*backup.Error](err); !named && (err != nil || !strings.HasPrefix(got, "36:") || strings.Count(got, ":") != 18) {
			t.Fatalf("with byte %d changed: %.80s, %v", at, got, err)
		}
	}
}
