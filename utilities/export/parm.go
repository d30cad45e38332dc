package export

import (
	"slices"
	"strings"
	"unicode"

	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/records/export/tables"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

type format string

const (
	jsonLines     format = "JSONL"
	csvFolder     format = "CSV"
	parquetFormat format = "PARQUET"
)

// parm is what the step's parm says.
type parm struct {
	format        format
	withISN       bool
	noISN         bool // the user vouches that the records begin with none
	table         string
	invalidAsNull bool
	counted       bool // the records lie end to end, each as long as its counts say
	zstd          bool
	csv           tables.Options
	dates         layout.DateOrder // of IMPORT
}

func parseParm(text string) (parm, error) {
	p := parm{format: jsonLines}
	var given []string
	for item := range strings.SplitSeq(strings.Trim(strings.ToUpper(text), "() "), ",") {
		keyword, value, _ := strings.Cut(item, "=")
		keyword, value = strings.TrimSpace(keyword), strings.TrimSpace(value)
		if keyword+value == "" {
			continue
		}
		if slices.Contains(given, keyword) {
			return p, parameterError(badParm, "parm: %s is given twice", keyword)
		}
		if problem := p.set(keyword, value); problem != "" {
			return p, parameterError(badParm, "parm: %.40q %s", strings.TrimSpace(item), problem)
		}
		given = append(given, keyword)
	}
	for _, keyword := range []string{"GUARD", "NUL"} {
		if p.format != csvFolder && slices.Contains(given, keyword) {
			return p, parameterError(badParm, "parm: %s is only for FORMAT=CSV", keyword)
		}
	}
	if p.format != parquetFormat && slices.Contains(given, "COMPRESSION") {
		return p, parameterError(badParm, "parm: COMPRESSION is only for FORMAT=PARQUET")
	}
	if p.withISN && p.noISN {
		return p, parameterError(badParm, "parm: give ISN or NOISN, not both")
	}
	return p, nil
}

func (p *parm) set(keyword, value string) (problem string) {
	choose := func(choices ...string) string {
		if slices.Contains(choices, value) {
			return ""
		}
		return "must be " + keyword + "=" + words.List(choices, "or")
	}
	switch keyword {
	case "FORMAT":
		p.format = format(value)
		return choose(string(jsonLines), string(csvFolder), string(parquetFormat))
	case "COMPRESSION":
		p.zstd = value == "ZSTD"
		return choose("SNAPPY", "ZSTD")
	case "NUL":
		p.csv.RejectNUL = value == "REJECT"
		return choose("SYMBOL", "REJECT")
	case "INVALID":
		p.invalidAsNull = value == "NULL"
		return choose("REJECT", "NULL")
	case "DATES":
		p.dates = layout.DateOrder(value)
		return choose(string(layout.DayFirst), string(layout.MonthFirst))
	case "FRAMING":
		p.counted = true
		return choose("COUNTS")
	case "TABLE":
		foreign := func(r rune) bool {
			return r > unicode.MaxASCII || r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
		}
		p.table = value
		if value == "" || strings.ContainsFunc(value, foreign) {
			return "must give a name of the letters A to Z, digits and underscores"
		}
		return ""
	case "ISN":
		p.withISN = true
	case "NOISN":
		p.noISN = true
	case "GUARD":
		p.csv.Guard = true
	default:
		return "is unknown; there are FORMAT=JSONL|CSV|PARQUET, COMPRESSION=SNAPPY|ZSTD, ISN, NOISN, TABLE=name, INVALID=REJECT|NULL, FRAMING=COUNTS, DATES=DMY|MDY, GUARD and NUL=SYMBOL|REJECT, separated by commas"
	}
	if value != "" {
		return "takes no value; write " + keyword + " alone"
	}
	return ""
}
