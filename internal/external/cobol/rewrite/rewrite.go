// Package rewrite turns the C that cobc generates into C that calls jobrun's runtime, package native.
//
// The C is plain: each statement is a few calls of libcob, and binary items and single bytes are used in place.
// So the rewriting is a walk over calls, which knows each function by name and three shapes besides:
//
//	cob_add (&f_8, &f_9, 4)                zos_add (&f_8, &f_9, 4)             the runtime has its own
//	cob_intr_mod (&f_8, &f_9)              cob_intr_mod (zos_plain (&f_8), …)  libcob is given a zoned twin
//	COB_BSWAP_16(*(short *)(b_7 + 2))      zos_get_binary (b_7 + 2, 2)         a binary item
//	(int)(*(b_7) - 65)                     zos_cmp_byte (*(b_7), 65)           two characters compared
//	content_1.dataint = 5;                 zos_set_binary (content_1.data, …)  a literal passed BY CONTENT
//
// In an EBCDIC program, libcob would misread packed and binary items, so a call that is not known here is refused.
package rewrite

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/jobrun-project/jobrun/internal/external/cobol/native"
)

// Options are those of the program.
type Options struct {
	EBCDIC       bool
	SeparateSign bool // DISPSIGN(SEP)
	Digits       int  // that an intermediate result may have; 0 for any number
}

const libcobInclude = "#include <libcob.h>\n"

// Body rewrites the main C file of a module.
func Body(c string, o Options) (string, error) {
	head, code, found := strings.Cut(c, libcobInclude)
	if !found {
		return "", fmt.Errorf("cobc's output does not include libcob.h; %s", supported)
	}
	r := &rewriter{Options: o, patterns: compiled(), place: "the program"}
	code = r.code(code)
	if o.EBCDIC {
		code = r.literalField.ReplaceAllString(code, "${1}&zos_fullword }")
		code = r.literalValue.ReplaceAllStringFunc(code, r.byContent)
	}
	return head + "#include <gmp.h>\n" + libcobInclude + native.Header() + code, r.err
}

const supported = "jobrun knows the output of GnuCOBOL 3.1 and 3.2"

type rewriter struct {
	Options
	*patterns
	place string // the statement that is being rewritten
	verb  string // its first word
	// places is C for the decimal places that all its receivers need, if it has several.
	places string
	// movesNumber says that it is a MOVE of a zoned or packed item.
	movesNumber bool
	err         error
}

func (r *rewriter) refuse(what string) {
	if r.err == nil {
		r.err = fmt.Errorf("%s cannot run in EBCDIC, since jobrun does not know what %s does with its data (%s)", r.place, what, supported)
	}
}

// code rewrites any stretch of C whose parentheses are balanced.
func (r *rewriter) code(c string) string {
	var out strings.Builder
	for c != "" {
		taken, text := r.next(c)
		out.WriteString(text)
		c = c[taken:]
	}
	return out.String()
}

// next rewrites what c starts with, and returns how long that was.
func (r *rewriter) next(c string) (int, string) {
	if n := opaque(c); n > 0 {
		if line := r.statement.FindStringSubmatch(c[:n]); line != nil {
			r.place = fmt.Sprintf("%s:%s: %s", line[3], line[1], line[2])
			r.verb, r.movesNumber, r.places = line[2], false, sharedPlaces(line[2], c[n:])
		}
		return n, c[:n]
	}
	if n, text := r.characters(c); n > 0 {
		return n, r.ordered(text, c[n:])
	}
	if n, text := r.digitCopied(c); n > 0 {
		return n, text
	}
	n := identifier(c)
	if n == 0 {
		return 1, c[:1]
	}
	name, open := c[:n], len(c)-len(strings.TrimLeft(c[n:], " "))
	isLibcob := strings.HasPrefix(name, "cob_") || strings.HasPrefix(name, "COB_BSWAP_") || name == "memcmp"
	if !isLibcob || !strings.HasPrefix(c[open:], "(") {
		return n, name
	}
	args, length := arguments(c[open:])
	if length == 0 {
		r.refuse(name)
		return n, name
	}
	n = open + length
	if name == "memcmp" || name == "cob_cmp" {
		return n, r.ordered(r.call(name, args), c[n:])
	}
	return n, r.call(name, args)
}

// ordered lets the runtime see a comparison of an ASCII program, unless what follows only tests it for equality.
func (r *rewriter) ordered(comparison, rest string) string {
	if r.EBCDIC || r.equality.MatchString(rest) {
		return comparison
	}
	return "zos_ordered (" + comparison + ")"
}

// characters rewrites the comparison of two single bytes, which cobc makes by subtracting them.
func (r *rewriter) characters(c string) (int, string) {
	const cast = "(int)"
	if !strings.HasPrefix(c, cast+"(*(") {
		return 0, ""
	}
	inside, length := arguments(c[len(cast):])
	if len(inside) != 1 {
		return 0, ""
	}
	_, left := arguments(inside[0][1:])
	right, subtracted := strings.CutPrefix(inside[0][1+left:], " - ")
	if !subtracted {
		return 0, ""
	}
	return len(cast) + length, fmt.Sprintf("zos_cmp_byte (%s, %s)", r.code(inside[0][:1+left]), r.code(right))
}

// call returns what takes the place of a call.
func (r *rewriter) call(name string, args []string) string {
	if size, swapped := strings.CutPrefix(name, "COB_BSWAP_"); swapped {
		return r.binaryItem(size, args[0])
	}
	first := args[0]
	last := args[len(args)-1]
	for i := range args {
		args[i] = r.code(args[i])
	}
	short := strings.TrimPrefix(name, "cob_")
	binary := r.binaryHelper.FindStringSubmatch(short)
	switch {
	case name == "memcmp":
		name = "zos_cmp_bytes"
	case strings.HasPrefix(short, "trace_"): // it only costs time
		return "(void)0"
	case binary != nil:
		return binaryCall(binary[1], binary[2] == "s", binary[3], args)
	case strings.HasPrefix(short, "decimal_") && strings.HasPrefix(first, "dc_"): // a constant, which stays libcob's
	case r.functionKinds[short] != "":
		return r.numericFunction(short, args)
	case short == "set_int" && r.verb == "MOVE" && r.EBCDIC && strings.HasPrefix(last, "b_"): // IBM lets no index be moved
		name = "zos_move_register"
	case short == "move_ibm" && r.movesNumber:
		name = "zos_copy_number"
	case short == "display":
		name, args = "zos_display", append([]string{fmt.Sprint(bit(r.SeparateSign))}, wrap("zos_shown", r.unnamed, args)...)
	case r.diverted[short]:
		name, args = "zos_"+short, append(args, r.moreArguments(short, last)...)
		r.movesNumber = r.movesNumber || short == "check_numeric" && r.verb == "MOVE" && r.EBCDIC
	case r.accepting.MatchString(short):
		name, args = "zos_receive", append([]string{name}, args...)
	case r.harmless.MatchString(short):
	case r.reading.MatchString(short):
		args = wrap("zos_plain", r.item, args)
	case r.EBCDIC:
		r.refuse(name)
	}
	return name + " (" + strings.Join(args, ", ") + ")"
}

func (r *rewriter) binaryItem(bits, operand string) string {
	if item := r.dereference.FindStringSubmatch(operand); item != nil {
		return fmt.Sprintf("zos_get_binary (%s, %s / 8)", r.code(item[1]), bits)
	}
	if r.EBCDIC {
		r.refuse("COB_BSWAP_" + bits)
	}
	return "COB_BSWAP_" + bits + "(" + r.code(operand) + ")"
}

// binaryCall stands for one of cobc's helpers such as cob_addswp_s16, which take an address and an integer.
func binaryCall(verb string, signed bool, bits string, args []string) string {
	address, value := args[0], args[len(args)-1]
	switch verb {
	case "set":
		return fmt.Sprintf("zos_set_binary (%s, %s / 8, %s)", address, bits, value)
	case "sub":
		verb, value = "add", "-(cob_s64_t)("+value+")"
	}
	return fmt.Sprintf("zos_%s_binary (%s, %s / 8, %d, %s)", verb, address, bits, bit(signed), value)
}

func (r *rewriter) byContent(assignment string) string {
	part := r.literalValue.FindStringSubmatch(assignment)
	return fmt.Sprintf("zos_set_binary (%s.data, sizeof %[1]s.%s, %s);", part[1], part[2], part[3])
}

// wrap passes the arguments of one kind through a function.
func wrap(function string, kind *regexp.Regexp, args []string) []string {
	for i, arg := range args {
		if kind.MatchString(arg) {
			args[i] = function + " ((cob_field *)" + arg + ")"
		}
	}
	return args
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}
