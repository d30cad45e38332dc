package export

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/adabas/adatest"
	"github.com/jobrun-project/jobrun/internal/dev/steptest"
	"github.com/jobrun-project/jobrun/internal/records/export/jsonl"
)

func importKinds(t testing.TB, cards, lines string) outcome {
	return run(t, ImportProgram{}, "", dds{"KARTE": listing(cards), "FDT": definitions(kindsFDT), "DDM": listing(kindsDDM), "INFILE": steptest.Cards(lines), "FEHL": {}})
}

func TestImportNamesLineAndKey(t *testing.T) {
	for line, want := range map[string]string{
		`{"amont":1}`:                                     `the key "amont" is unknown; did you mean "amount"?`,
		`{"AC":1}`:                                        `the key "AC" is unknown; field AC has the key "amount"`,
		`{"code":""}`:                                     `the key "code" is unknown here; it belongs in the objects of "pays"`,
		`{"pays":[{"isn":1}]}`:                            `key "pays[0]": the key "isn" is unknown here`,
		`{"amount":1,"amount":2}`:                         `key "amount": it is given twice`,
		`{"amount":0.001}`:                                `key "amount": 0.001 would lose decimals, since the field has 2 decimal places`,
		`{"amount":1e-99999999999}`:                       `key "amount": 1e-99999999999 would lose decimals`,
		`{"amount":10000000}`:                             `key "amount": 10000000 does not fit the field, which holds -9999999.99 to 9999999.99`,
		`{"huge":1e99999999999}`:                          `key "huge": 1e99999999999 does not fit`,
		`{"unsigned":-1}`:                                 `key "unsigned": -1 does not fit`,
		`{"unsigned":18446744073709551616}`:               `key "unsigned": 18446744073709551616 does not fit`,
		`{"signed":2147483648}`:                           `key "signed": 2147483648 does not fit`,
		`{"ratio":1e76}`:                                  `key "ratio": 1e76 is out of the range of an IBM float`,
		`{"ratio":1e-99}`:                                 `key "ratio": 1e-99 is out of the range`,
		`{"ratio":1.00000000000000001}`:                   `key "ratio": 1.00000000000000001 would lose digits, since the nearest float of 8 bytes is 1`,
		`{"select":"1234567890123"}`:                      `key "select": the value takes 13 characters, and the field has 12`,
		`{"#wide$$":"12345😀"}`:                            `key "#wide$$": the value takes 14 bytes, and the field has 12`,
		`{"select":"€"}`:                                  `key "select": encoding 37 has no '€'`,
		`{"#wide$$":"\ud800x"}`:                           `key "#wide$$": column 13: this is half of a surrogate pair`,
		`{"select":"a\x"}`:                                `key "select": column 13: this is not an escape`,
		`{"select":"x\u0300"}`:                            `key "select": encoding 37 has no '` + "\u0300" + `' (U+0300)`,
		`{"select":null}`:                                 `key "select": only a field with the option NC can be null`,
		`{"select":5}`:                                    `key "select": the field takes a string, not a number`,
		`{"amount":"5 "}`:                                 `key "amount": the field takes a number, not the string "5 "`,
		`{"amount":007}`:                                  `key "amount": column 11: a number begins with a digit, and has no zero in front`,
		`{"flag":1}`:                                      `key "flag": the field takes true or false, not a number`,
		`{"raw":"ABC"}`:                                   `key "raw": "ABC" is not pairs of hexadecimal digits`,
		`{"raw":"0100000000000000000000"}`:                `key "raw": the value takes 11 bytes`,
		`{"day":"2023-02-29"}`:                            `key "day": "2023-02-29" has no such day`,
		`{"day":"01/02/2024"}`:                            `key "day": "01/02/2024" is in a form that may have the day or the month first; put DATES=DMY or DATES=MDY in the parm`,
		`{"day":"31/01/2024"}`:                            `key "day": "31/01/2024" is in a form that may have`,
		`{"day":"01.02.24"}`:                              `key "day": "01.02.24" is not written like "2024-12-31"`,
		`{"day":"01.13.2024"}`:                            `key "day": "01.13.2024" has no such month`,
		`{"day":"1 Mai 2024"}`:                            `key "day": "1 Mai 2024" is not written like`,
		`{"day":"2024-01-02T10:00:00"}`:                   `key "day": "2024-01-02T10:00:00" is not written like`,
		`{"moment":"2024-01-02T10:00:00.25"}`:             `key "moment": "2024-01-02T10:00:00.25" would lose decimals`,
		`{"moment":"2024-01-02T10:00:00Z"}`:               `key "moment": "2024-01-02T10:00:00Z" is not written like`,
		`{"moment":"0000-01-02T00:00:00"}`:                `key "moment": "0000-01-02T00:00:00" is out of the range`,
		`{"utc":"2024-01-02T10:00:00"}`:                   `key "utc": "2024-01-02T10:00:00" is not written like "2024-12-31T23:59:58.000000Z"`,
		`{"utc":"2024-01-02T10:00:00.0000000001Z"}`:       `key "utc": "2024-01-02T10:00:00.0000000001Z" would lose decimals`,
		`{"unix":"1969-12-31T23:59:59"}`:                  `key "unix": "1969-12-31T23:59:59" is out of the range`,
		`{"days":"2024-01-01"}`:                           `key "days": the field takes an array, not a string`,
		`{"pays":[{},{"bonus":[1,0.005]}]}`:               `key "pays[1].bonus[1]": 0.005 would lose decimals`,
		`{"pays":[` + strings.Repeat("{},", 191) + `{}]}`: `key "pays": a count of 192 is over 191`,
		`{"isn":0}`:                                       `key "isn": an ISN is a whole number`,
		`{"isn":2}`:                                       `key "isn": the first line has none`,
		`{"amount":1,,}`:                                  `column 13: expected a key between double quotes, not ','`,
		`{"amount":1`:                                     `the line ends before its object does`,
		`{}x`:                                             `column 3: the line goes on after its object`,
		`[{}]`:                                            `column 1: each line of JSON Lines is one object`,
	} {
		o := importKinds(t, "", "{}\n\n"+line+"\n{}").expect("rc 4", "line 3: "+want, "RECORDS WRITTEN = 2 RECORDS REJECTED = 1")
		if fehl := o.dds["FEHL"].Records; len(fehl) != 1 || string(fehl[0][12:]) != line {
			t.Errorf("FEHL holds %q for %s", fehl, line)
		}
	}
	run(t, ImportProgram{}, "", dds{"FDT": definitions("1,AA,1,A,NC,NN"), "INFILE": listing("{}")}).expect(`line 1 is rejected, and the step has no DD FEHL to take it: key "AA": the field is NN`)
}

func TestImportTakesOtherSpellings(t *testing.T) {
	for other, usual := range map[string]string{
		"\uFEFF { \"signed\" : 1 ,\t\"select\" : \"\\u00e4\\/\" } \r\n\r\n": `{"select":"ä/","signed":1}`,
		`{"isn":"7","amount":"-1.5"}`:                                       `{"isn":7,"amount":-1.50}`,
		`{"days":["2024/3/4","4.3.2024","04-MAR-2024","March 4, 2024","4 Sept. 2024","20240304","2024-3-4"],"unix":"31.12.2024 23:59:58"}`: `{"days":["2024-03-04","2024-03-04","2024-03-04","2024-03-04","2024-09-04","2024-03-04","2024-03-04"],"unix":"2024-12-31T23:59:58"}`,
		`{"isn":7.0}`: `{"isn":7}`,
		`{"amount":25,"huge":1.2500000000E+2,"signed":-0.0}`:                  `{"amount":25.00,"huge":125,"signed":0}`,
		`{"ratio":0.1000000000000000055511151231257827021181583404541015625}`: `{"ratio":0.1}`,
		`{"select":"A                 ","raw":"c0ffee"}`:                      `{"select":"A","raw":"00000000000000C0FFEE"}`,
		`{"utc":"2024-01-01 01:30:00+02:00"}`:                                 `{"utc":"2023-12-31T23:30:00.000000Z"}`,
		`{"#wide$$":"\ud83d\ude00"}`:                                          `{"#wide$$":"😀"}`,
	} {
		if got, want := stored(t, importKinds(t, "", other).expect("rc 0").dds["OUTFILE"]), stored(t, importKinds(t, "", usual).expect("rc 0").dds["OUTFILE"]); got != want {
			t.Errorf("%s gives %s, and %s gives %s", other, got, usual, want)
		}
	}
	importKinds(t, "", "{}\n{\"select\":\"\xE4\"}").expect("line 2 is not UTF-8")
	importKinds(t, "", `{"pays":[{"bonus":[0,1]},{}]}`).expect("rc 0", "the records lack 2 array elements")
}

func TestImportFollowsTheCards(t *testing.T) {
	for _, c := range []struct{ cards, lines, end, report, isns string }{
		{"ADACMP COMPRESS MINISN=8,NUMREC=2", "{}\n{}\n{}", "rc 0", "", "8 9"},
		{"", "", "rc 0", "INFILE is empty", ""},
		{"", "broken\n{\"isn\":5}\n{}", "rc 4", `line 3: key "isn": it is missing`, "5"},
		{"ADACMP COMPRESS USERISN,MINISN=3", "{}\n{\"isn\":2}\n{\"isn\":3}", "rc 4", "2 is below MINISN", "3"},
	} {
		if got := adatest.List(adatest.Open(importKinds(t, c.cards, c.lines).expect(c.end, c.report).dds["OUTFILE"])); got != c.isns {
			t.Errorf("%q gives the ISNs %q, want %q", c.lines, got, c.isns)
		}
	}
	importKinds(t, "", "{\"isn\":5}\n{\"isn\":5}").expect(`line 2: key "isn": an earlier line has the ISN 5`)
	long := dds{"KARTE": listing("ADACMP COMPRESS DATADEVICE=3390"), "FDT": definitions("1,AA,0,A,LA"), "INFILE": listing(`{"AA":"` + strings.Repeat("A", 6000) + `"}`)}
	run(t, ImportProgram{}, "", long).expect("without SPAN the limit is 5054")
	run(t, ImportProgram{}, "FORMAT=CSV", long).expect("IMPORT reads only JSON Lines")
	long["INFILE"] = steptest.Cards(strings.Repeat(" ", jsonl.MaxRecord+2))
	run(t, ImportProgram{}, "", long).expect("line 1 has more than 33,554,432 bytes")
}

func TestImportTakesTheOrderOfDatesFromTheParm(t *testing.T) {
	for parm, want := range map[string]string{"DATES=DMY": "2024-02-01", "DATES=MDY": "2024-01-02"} {
		given := dds{"FDT": definitions(kindsFDT), "DDM": listing(kindsDDM), "INFILE": steptest.Cards(`{"days":["1/2/2024","01.02.2024"]}`)}
		got := stored(t, run(t, ImportProgram{}, parm, given).expect("rc 0").dds["OUTFILE"])
		if got != stored(t, importKinds(t, "", `{"days":["`+want+`","`+want+`"]}`).dds["OUTFILE"]) {
			t.Errorf("%s does not give %s", parm, want)
		}
	}
	run(t, Program{}, "DATES=DMY", nil).expect("DATES is only for IMPORT")
}

func TestImportTakesJSONAsPeopleSaveIt(t *testing.T) {
	const first, second = `{"select":"}\"]\\","pays":[{"code":"A"}]}`, `{"signed":2}`
	want := stored(t, importKinds(t, "", first+"\n"+second).expect("rc 0").dds["OUTFILE"])
	indented := func(text string) string {
		var out bytes.Buffer
		adatest.Must(0, json.Indent(&out, []byte(text), "", "  "))
		return out.String()
	}
	for _, c := range []struct{ name, text, report string }{
		{"array on one line", "[" + first + "," + second + "]", ""},
		{"indented array", indented("[" + first + "," + second + "]"), ""},
		{"two arrays", "[" + first + "]\n[" + second + ",]", ""},
		{"indented objects", indented(first) + "\n" + indented(second), ""},
		{"wrapped object", strings.Replace(first, `,"pays"`, ",\n\"pays\"", 1) + "\n" + second, ""},
		{"objects on one line", first + second, ""},
		{"commas", first + ",\n" + `{"signed":2,},`, ""},
		{"remarks", "```jsonl\n// of May\n" + first + "\n  # more\n" + second + "\n```", "passed over in 4 lines of INFILE"},
		{"remarks in an array", "```json\n[ // of May\n" + first + ",\n" + second + "]\n```", "passed over in 3 lines of INFILE"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := stored(t, importKinds(t, "", c.text).expect("rc 0", c.report).dds["OUTFILE"]); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		})
	}
}

func TestImportNamesFaultsBetweenRecords(t *testing.T) {
	for _, c := range []struct{ name, text, end, report string }{
		{"first line cut", "{\"pays\":[\n{}\n{}", "rc 4", "RECORDS WRITTEN = 2 RECORDS REJECTED = 1"},
		{"first line cut in a string", "{\"select\":\"a\n{}\n{}", "rc 4", "RECORDS WRITTEN = 2 RECORDS REJECTED = 1"},
		{"bad object in an array", "[{},\n{\n\"signed\" 1},\n{}]", "rc 4", "line 2: line 2 of the object, column 10: expected a colon"},
		{"empty array", "[]", "rc 0", "RECORDS READ = 0"},
		{"array cut", "\n[{},\n{}", "the array that begins on line 2 does not end", ""},
		{"object cut", "[{},\n{\"signed\":1", "the object that begins on line 2 does not end", ""},
		{"string cut", "[{},\n{\"select\":\"a},\n{}]", "line 2 ends within a string", ""},
		{"no object", "[{},\nnull]", "line 2 has 'n' between the records", ""},
		{"CSV", "select,signed\nA,1", "If it is CSV, IMPORT reads that only where OUTFILE has a copybook", ""},
	} {
		t.Run(c.name, func(t *testing.T) { importKinds(t, "", c.text).expect(c.end, c.report) })
	}
}

func TestImportTellsCSVByItsText(t *testing.T) {
	imported := func(parm, text string) outcome {
		return run(t, ImportProgram{}, parm, dds{"COPYBOOK": steptest.Cards("       01 R. 05 ID PIC 99. 05 NAME PIC XX."), "INFILE": steptest.Cards(text)})
	}
	for _, text := range []string{"ID,NAME\n7,AB", `{"id":7,"name":"AB"}`, "[{\"id\":7,\n\"name\":\"AB\"}]"} {
		if got := imported("", text).expect("rc 0").dds["OUTFILE"].Records; len(got) != 1 || !bytes.Equal(got[0], adatest.Bytes("07AB")) {
			t.Errorf("%q gives %X", text, got)
		}
	}
	imported("FORMAT=JSONL", "ID,NAME\n7,AB").expect("If it is CSV, put FORMAT=CSV in the parm")
}
