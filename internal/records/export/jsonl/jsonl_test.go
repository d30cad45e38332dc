package jsonl_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math/big"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/jobrun-project/jobrun/internal/adabas/adatest"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/records/export/jsonl"
)

type buffer struct{ bytes.Buffer }

func (*buffer) Close() error { return nil }

// lastCommas matches a string, which stays, or a comma that no element follows.
var lastCommas = regexp.MustCompile(`("(?:\\.|[^"\\])*")|,\s*([}\]]|$)`)

// FuzzDecode takes package encoding/json for the judge of what a line says. A line that is accepted must be JSON, and come out with the same values.
func FuzzDecode(f *testing.F) {
	f.Add(`{"isn":1,"AA":"\u00e4\"\ud83d\ude00 ","AB":-12.0e1,"AC":[0.1,-3E-2],"AD":[{"AE":[5,0]},{}],"AF":null}`)
	f.Add(` {"AA":"\t\b\/", "AB":0,}, `)
	f.Add(`{"isn":"1","AB":"10","AC":null}`)
	v := adatest.Must(view.New(adatest.Must(adatest.Header("1,AA,0,W,LA,NB,NC 1,AB,15,P 1,AC,8,G,MU 1,AD,PE 2,AE,8,F,MU 2,AG,1,B 1,AF,2,B,NC").Schema()), nil))
	f.Fuzz(func(t *testing.T, line string) {
		if !utf8.ValidString(line) {
			return
		}
		compressed, isn, reject := jsonl.NewDecoder(v.Layout, v.NewBuilder(record.UTF16)).Append(nil, []byte(line))
		if reject != nil {
			return
		}
		line = lastCommas.ReplaceAllString(line, "$1$2")
		out, reader := new(buffer), v.NewReader()
		encoder := jsonl.NewSink(out, v.Layout).NewEncoder(reader)
		if !json.Valid([]byte(line)) || reader.Parse(compressed) != nil || encoder.Encode(isn) != nil || encoder.Flush() != nil {
			t.Fatal("the line was accepted")
		}
		if !holds(decode(t, out.String()), decode(t, line)) {
			t.Errorf("the line came out as %s", out)
		}
	})
}

func decode(t *testing.T, line string) (value any) {
	decoder := json.NewDecoder(strings.NewReader(line))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		t.Fatal(err)
	}
	return value
}

// holds reports whether got has all that was given. A long number may be the exact value of a float, which comes out shorter.
func holds(got, given any) bool {
	if list, isList := got.([]any); isList && given == nil {
		return len(list) == 0
	}
	if text, quoted := given.(string); quoted && reflect.TypeOf(got) == reflect.TypeFor[json.Number]() {
		given = json.Number(text)
	}
	switch given := given.(type) {
	case map[string]any:
		for key, value := range given {
			if !holds(got.(map[string]any)[key], value) {
				return false
			}
		}
		return true
	case []any:
		list := got.([]any)
		for i := range min(len(list), len(given)) {
			if !holds(list[i], given[i]) {
				return false
			}
		}
		return len(list) == len(given)
	case json.Number:
		x, _, _ := big.ParseFloat(string(given), 10, 200, big.ToNearestEven)
		y, _, _ := big.ParseFloat(string(got.(json.Number)), 10, 200, big.ToNearestEven)
		return x == nil || x.Cmp(y) == 0 || len(given) > 16 && x.Text('e', 12) == y.Text('e', 12)
	}
	return reflect.DeepEqual(got, given)
}

// FuzzSplit takes package encoding/json for the judge of where the objects of an array lie.
func FuzzSplit(f *testing.F) {
	f.Add("[{\"a\":\"}\\\"\\\\\"},\n{\"b\":[{}]} ]")
	f.Add("// x\n{\n\"a\":1}{")
	f.Fuzz(func(t *testing.T, text string) {
		var got []json.RawMessage
		splitter := jsonl.NewSplitter(strings.NewReader(text))
		object, _, err := splitter.Append(nil)
		for ; err == nil; object, _, err = splitter.Append(nil) {
			got = append(got, object)
		}
		var want []json.RawMessage
		if json.Unmarshal([]byte(text), &want) != nil || len(want) == 0 || slices.ContainsFunc(want, func(m json.RawMessage) bool { return m[0] != '{' }) {
			return
		}
		if !errors.Is(err, io.EOF) || !reflect.DeepEqual(got, want) {
			t.Errorf("got %q and %v, want %q", got, err, want)
		}
	})
}
