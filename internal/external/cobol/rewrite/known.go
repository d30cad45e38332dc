package rewrite

import (
	"regexp"
	"strings"
	"sync"

	"github.com/jobrun-project/jobrun/internal/external/cobol/native"
)

// The functions of libcob that stay libcob's, without their cob_.
const (
	// harmless functions take no numeric item, or look only at its size or its bytes.
	harmless = `module_\w+ get_global_ptr check_(version|linkage\w*|based|odo|subscript|ref_mod\w*|beyond_exit|fence) set_(cancel|exception|switch|location)
		decimal_(alloc|init|clear|push|pop) init_table file_(malloc|free|external_addr) external_addr (cache_|fast_)?(malloc|free) free_alloc field_constant
		inspect_(init|init_converting|start|before|after|converting|finish) string_(delimited|append) unstring_delimited
		is_(alpha|upper|lower|omitted|\w+_\d+) get_(switch|pointer|prog_pointer) switch_value nop call_error last_exception_is s(32|64)_pow
		(ready|reset)_trace (save|restore|resolve)_func (cmp|add|sub)_(align_)?[su]\d+ intr_(length|byte_length|(high|low)est_algebraic)`
	// reading functions only read the items that they are given.
	reading = `intr_(combined_datetime|concatenate|current_date|formatted_\w+|(low|upp)er_case|module_\w+|reverse|seconds_\w+|stored_char_length
		|substitute(_case)?|test_\w+|trim|when_compiled)
		allocate pointer_manip continue_after display_(environment|env_value|arg_number|command_line)`
	// accepting functions fill their one item.
	accepting = `accept_(date|date_yyyymmdd|day|day_yyyyddd|day_of_week|time|command_line|environment|arg_number|arg_value|exception_status|user_name)`
)

// numericFunctions are the reading functions that give a number, by the kind of arithmetic that IBM does them in.
var numericFunctions = map[string]string{
	"ZOS_INTEGER": `date_of_integer day_of_integer date_to_yyyymmdd day_to_yyyyddd factorial integer_of_date integer_of_day integer_of_formatted_date
		mod ord_max ord_min sign year_to_yyyy`,
	"ZOS_INTEGER_PART": "integer integer_part",
	"ZOS_MIXED":        "abs fraction_part max min range rem sum",
	"ZOS_FLOATING": `acos asin atan cos sin tan annuity e exp exp10 log log10 mean median midrange numval numval_c numval_f pi present_value random sqrt
		standard_deviation variance`,
}

type patterns struct {
	diverted                                 map[string]bool
	functionKinds                            map[string]string
	harmless, reading, accepting             *regexp.Regexp
	anyField, binaryOperand, equality        *regexp.Regexp
	binaryHelper, dereference, item, unnamed *regexp.Regexp
	statement, literalField, literalValue    *regexp.Regexp
	attribute, field                         *regexp.Regexp
}

var compiled = sync.OnceValue(func() *patterns {
	oneOf := func(list string) string {
		return "(?:" + strings.ReplaceAll(strings.Join(strings.Fields(list), "|"), "||", "|") + ")"
	}
	p := &patterns{
		diverted:      map[string]bool{},
		harmless:      regexp.MustCompile("^" + oneOf(harmless) + "$"),
		reading:       regexp.MustCompile("^" + oneOf(reading) + "$"),
		accepting:     regexp.MustCompile("^" + accepting + "$"),
		functionKinds: map[string]string{},
		anyField:      regexp.MustCompile(`^(&|\(cob_field \*\)|COB_SET_|(cob|zos)_intr_)`),
		binaryOperand: regexp.MustCompile(`^[() \w]*?(?:COB_BSWAP_(16|32|64)|\*\((?:unsigned |cob_[su])?(short|int|64))`),
		equality:      regexp.MustCompile(`^ [!=]= 0`),
		binaryHelper:  regexp.MustCompile(`^(cmp|add|sub|set)swp_(?:align_)?([su])(\d+)$`),
		dereference:   regexp.MustCompile(`(?s)^\*\([\w ]+\*\)(\(.*\))$`),
		item:          regexp.MustCompile(`^(&f_?\d|COB_SET_(FLD|DATA)\b)`),
		unnamed:       regexp.MustCompile(`^((\(cob_field \*\))?&c_\d|(cob|zos)_intr_)`),
		statement:     regexp.MustCompile(`^/\* Line: (\d+) *: (.*?) *: (.*?) \*/$`),
		literalField:  regexp.MustCompile(`(?m)^(\s*cob_field\s+content_fb_\d+ = \{ \d+, NULL, )&a_\d+ \}`),
		literalValue:  regexp.MustCompile(`(?m)^\s*(content_\d+)\.(dataint|datall|dataull) = (.*);$`),
		attribute:     regexp.MustCompile(`(?m)^static const cob_field_attr (a_\d+) =\s*\{(0x\w+), *(\d+), *(-?\d+), (0x\w+), NULL\};`),
		field:         regexp.MustCompile(`(?m)^((?:static )?cob_field f_(\d+)\s*= \{.*, )&(a_\d+)\};\s*/\* ([\w-]+) \*/$`),
	}
	for kind, names := range numericFunctions {
		for _, name := range strings.Fields(names) {
			p.functionKinds["intr_"+name] = kind
		}
	}
	for _, declared := range regexp.MustCompile(`zos_(\w+)\(`).FindAllStringSubmatch(native.Header(), -1) {
		p.diverted[declared[1]] = true
	}
	return p
})
