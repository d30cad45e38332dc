package diff

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/dev/booktest"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/layout/copybook"
)

// asciiRecords is records in latin1.
type asciiRecords []string

func (*asciiRecords) Encoding() string { return "latin1" }

func (*asciiRecords) String() string { return "the records" }

func (r *asciiRecords) Next() ([]byte, error) {
	if len(*r) == 0 {
		return nil, io.EOF
	}
	record := (*r)[0]
	*r = (*r)[1:]
	return []byte(record), nil
}

func TestValuesOfACopybook(t *testing.T) {
	const plain, overlaid = "5 K PIC X. 5 A PIC S9. 5 T PIC X.", "5 K PIC X. 5 T PIC XX. 5 N REDEFINES T PIC 9 COMP."
	for _, c := range []struct {
		name, book string
		a, b       asciiRecords
		keys       []string
		want       string
	}{
		{"signs and padding", plain, asciiRecords{"a1 ", "bq "}, asciiRecords{"aA\x00", "bJ "}, nil, "no difference in 2 records"},
		{"padding that a view has as a number", overlaid, asciiRecords{"a\x00\x00"}, asciiRecords{"a\x00 "}, nil, `field T: expected "" (X'0000'), actual "" (X'0020')`},
		{"two bad numbers", plain, asciiRecords{"a? "}, asciiRecords{"a! "}, nil, "field A: expected X'3F', actual X'21'"},
		{"a key that repeats, in another order", plain, asciiRecords{"a1x", "a2y", "b1z"}, asciiRecords{"b1z", "a2y", "a1x"}, []string{"K"}, "no difference in 3 records"},
		{"one of a repeated key is missing", plain, asciiRecords{"a1x", "a2y", "a3z"}, asciiRecords{"a3z", "a1x"}, []string{"K"}, "1 record missing (expected: 3"},
		{"one of a repeated key is changed", plain, asciiRecords{"a1x", "a2y"}, asciiRecords{"a2q", "a1x"}, []string{"K"}, `field T: expected "y", actual "q"`},
		{"a record twice", plain, asciiRecords{"a1x"}, asciiRecords{"a1x", "a1x"}, []string{"K"}, "1 record extra"},
		{"records that do not fit", plain, asciiRecords{"a"}, asciiRecords{"b"}, []string{"K"}, "1 record missing, 1 record extra"},
	} {
		t.Run(c.name, func(t *testing.T) {
			book, err := copybook.Parse("book.cpy", []byte(c.book), nil)
			if err != nil {
				t.Fatal(err)
			}
			l, err := book.Layout(copybook.Options{})
			if err != nil {
				t.Fatal(err)
			}
			result, err := Compare(t.Context(), &c.a, &c.b, Options{Layout: l, ByValue: true, Keys: c.keys})
			if err != nil || !strings.Contains(result.String(), c.want) {
				t.Errorf("got %v (%v), want %s", result, err, c.want)
			}
		})
	}
}

func TestBytesThatNoValueHas(t *testing.T) {
	const (
		records = "1 H. 5 K PIC X. 1 D. 5 K2 PIC X. 5 N PIC 9(4) COMP."
		table   = "5 K PIC 9. 5 T PIC XX OCCURS 0 TO 2 DEPENDING ON K."
	)
	for _, c := range []struct {
		name, book, a, b string
		views, ignored   []string
		equal, doubted   bool
	}{
		{name: "a number in a view without a rule", book: records, a: "a\x00\x00", b: "a\x00 "},
		{name: "a view that the rules leave out", book: records, views: []string{"H"}, a: "a12", b: "a13"},
		{name: "that, ignored", book: records, views: []string{"H"}, ignored: []string{"FILLER"}, a: "a12", b: "a13", equal: true},
		{name: "a binary FILLER", book: "5 K PIC X. 5 PIC 9(4) COMP.", a: "a\x00\x00", b: "a\x00 "},
		{name: "behind a shorter view", book: records, views: []string{"H WHEN K = 'a'", "D"}, a: "a12", b: "a13", equal: true, doubted: true},
		{name: "an unused occurrence", book: table, a: "1abcd", b: "1abce", equal: true, doubted: true},
		{name: "low values for blanks", book: table, a: "1a   ", b: "1a\x00  ", equal: true, doubted: true},
		{name: "low values in an ignored field", book: table, ignored: []string{"T"}, a: "1a   ", b: "1a\x00  ", equal: true},
		{name: "a sign", book: "5 K PIC X. 5 A PIC S9.", a: "a1", b: "aA", equal: true},
	} {
		for order, keys := range map[string][]string{"in order": nil, "by key": {"K"}} {
			t.Run(c.name+", "+order, func(t *testing.T) {
				book, err := copybook.Parse("book.cpy", []byte(c.book), nil)
				if err != nil {
					t.Fatal(err)
				}
				l, err := book.Layout(copybook.Options{Views: c.views, Storage: layout.Storage{Page: codepage.Latin1(), Fixed: true}})
				if err != nil {
					t.Fatal(err)
				}
				options := Options{Layouts: [2]*layout.Layout{l, l}, ByValue: true, Keys: keys, IgnoreFields: c.ignored}
				result, err := Compare(t.Context(), &asciiRecords{c.a}, &asciiRecords{c.b}, options)
				if err != nil {
					t.Fatal(err)
				}
				if result.Equal() != c.equal || len(result.Doubts()) > 0 != c.doubted {
					t.Errorf("got %v with the doubts %q", result, result.Doubts())
				}
			})
		}
	}
}

// Both halves of a byte are changed, so the change is never just another spelling of a sign.
func TestNoChangedByteGoesUnseen(t *testing.T) {
	for seed := range uint64(15) {
		random := booktest.New(seed, booktest.Options{})
		book, err := copybook.Parse("book.cpy", []byte(random.Text), nil)
		if err != nil {
			t.Fatal(err)
		}
		record, _, _ := random.Record(false)
		for _, views := range [][]string{random.Views, nil} {
			l, err := book.Layout(copybook.Options{Views: views})
			if err != nil {
				t.Fatal(err)
			}
			for at := range min(len(record), 200) {
				changed := slices.Clone(record)
				changed[at] ^= 0x11
				options := Options{Layouts: [2]*layout.Layout{l, l}, ByValue: true}
				result, err := Compare(t.Context(), &asciiRecords{string(record)}, &asciiRecords{string(changed)}, options)
				if err != nil || result.Equal() && result.Doubts() == nil {
					t.Fatalf("seed %d, views %q: a change at offset %d of %X gives %v (%v)\n%s", seed, views, at, record, result, err, random.Text)
				}
			}
		}
	}
}
