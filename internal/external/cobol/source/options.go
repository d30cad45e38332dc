package source

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// Options are those of IBM's compiler that change what a program does. The zero value is IBM's defaults.
type Options struct {
	FullBinary   bool // TRUNC(BIN)
	CheckRanges  bool // SSRANGE
	Apostrophe   bool // APOST
	NoAdvance    bool // NOADV
	Dynamic      bool // DYNAM
	SeparateSign bool // DISPSIGN(SEP)
	Extended     bool // ARITH(EXTEND)
}

// IntermediateDigits returns how many an intermediate result keeps in a program whose longest item has so many.
// More than 18 compile only under ARITH(EXTEND). More than 31 do not compile on z/OS at all, so nothing is cut, and it returns 0.
func (o Options) IntermediateDigits(longest int) int {
	switch {
	case longest > 31:
		return 0
	case longest > 18 || o.Extended:
		return 31
	}
	return 30
}

// withoutEffect are options, and their short forms, that change only the listing, the machine code or its checks. Each may follow NO.
const withoutEffect = `ADATA AFP ARCH AWO BLOCK0 BUFSIZE BUF CODEPAGE CP COMPILE C COPYLOC COPYRIGHT CPYR DATA DBCS DECK D DIAGTRUNC DTR DLL DUMP DU
	EXIT EX EXPORTALL EXP FASTSRT FSRT FLAG F FLAGSTD HGPR INITCHECK IC INLINE INL LANGUAGE LANG LIB LINECOUNT LC LIST LP MAP MAXPCF MDECK MD NAME NSYMBOL NS
	NUMBER NUM OBJECT OBJ OFFSET OFF OPTFILE OPTIMIZE OPT OUTDD OUT PGMNAME PGMN QUALIFY QUA RENT RES RESIDENT RMODE RULES SEQUENCE SEQ SERVICE SERV SIZE SZ
	SOURCE S SPACE STGOPT SO SUPPRESS SUPP TERMINAL TERM TEST THREAD TUNE VBREF WORD WD XMLPARSE XP XREF X`

// asJobrunRuns are the settings that name what happens anyway.
const asJobrunRuns = `NUMPROC(NOPFD) INTDATE(ANSI) ZWB VLR(STANDARD) VLR(S) ZONEDATA(PFD) ZD(PFD) NOCICS NOSQL NOSQLIMS NOSQLCCSID SQLCCSID NOCURRENCY NOCURR
	NONUMCHECK NONC NOPARMCHECK NOPC NOZONECHECK NOINVDATA NOINITIAL VSAMOPENFS(COMPAT) NOCMPR2 NODATEPROC`

var (
	directive = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)^(?:\d.{5})?\s*(?:CBL|PROCESS)(?:\s+(.*))?$`) })
	option    = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`([A-Z0-9]+)(?:\(((?:[^()]|\([^()]*\))*)\))?`) })
)

// splitDirectives returns the options on the CBL and PROCESS lines before a program, and its text with those lines blank.
func splitDirectives(data []byte) (options string, rest []byte) {
	var head []byte
	for line := range bytes.Lines(data) {
		text := bytes.TrimRight(line[:min(len(line), margin)], " \n")
		if found := directive().FindSubmatch(text); found != nil {
			options += " " + string(found[1])
			head = append(head, '\n')
		} else if len(text) <= indicator || text[indicator] == '*' || text[indicator] == '/' {
			head = append(head, line...)
		} else {
			break
		}
		data = data[len(line):]
	}
	return options, append(head, data...)
}

// Settings returns the options of the PARM and then of the CBL lines, and a warning for each that is not honoured.
func (u *Unit) Settings() (o Options, warnings []string) {
	directives, _ := splitDirectives(u.Data)
	for _, found := range option().FindAllStringSubmatch(strings.ToUpper(u.Options+" "+directives), -1) {
		if !o.set(found[1], found[2]) && !slices.Contains(strings.Fields(asJobrunRuns), found[0]) {
			warnings = append(warnings, fmt.Sprintf("%s: the compiler option %s is not honoured, so the program may behave otherwise than on z/OS", u.File, found[0]))
		}
	}
	return o, warnings
}

// set reports whether an option is honoured.
func (o *Options) set(name, value string) bool {
	name, negated := strings.CutPrefix(name, "NO")
	switch name {
	case "TRUNC":
		o.FullBinary = negated || value == "BIN"
		return negated || slices.Contains([]string{"STD", "OPT", "BIN"}, value)
	case "SSRANGE", "SSR":
		o.CheckRanges = !negated
	case "APOST":
		o.Apostrophe = true
	case "QUOTE", "Q":
		o.Apostrophe = false
	case "ADV":
		o.NoAdvance = negated
	case "DYNAM", "DYN":
		o.Dynamic = !negated
	case "ARITH", "AR":
		o.Extended = strings.HasPrefix(value, "E")
	case "DISPSIGN", "DS":
		o.SeparateSign = strings.HasPrefix(value, "S")
	default:
		return slices.Contains(strings.Fields(withoutEffect), name)
	}
	return true
}
