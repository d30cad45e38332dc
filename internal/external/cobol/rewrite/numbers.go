package rewrite

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// IBM's rules need more of a statement than cobc passes to libcob. What can be read from the C is passed too.

// moreArguments returns those that a function of the runtime takes after libcob's, the last of which is given.
func (r *rewriter) moreArguments(function, last string) []string {
	switch function {
	case "decimal_get_field":
		return []string{cmp.Or(r.places, "0"), strconv.Itoa(r.Digits)}
	case "decimal_cmp":
		return []string{strconv.Itoa(r.Digits)}
	case "decimal_set_llint", "decimal_set_ullint":
		return []string{r.binarySize(last)}
	case "file_sort_using":
		return []string{strconv.Itoa(bit(r.verb == "MERGE"))}
	}
	return nil
}

// binarySize returns the bytes of the item that an integer is read from, or 0.
func (r *rewriter) binarySize(integer string) string {
	found := r.binaryOperand.FindStringSubmatch(integer)
	if found == nil {
		return "0"
	}
	return map[string]string{"16": "2", "short": "2", "32": "4", "int": "4", "64": "8"}[found[1]+found[2]]
}

// sharedPlaces looks ahead through a COMPUTE with several receivers, whose decimal places all count for each.
func sharedPlaces(verb, rest string) string {
	if verb != "COMPUTE" {
		return ""
	}
	statement, _, _ := strings.Cut(rest, "/* Line: ")
	stores := strings.Split(statement, "cob_decimal_get_field ")[1:]
	if len(stores) < 2 {
		return ""
	}
	places := "0"
	for _, store := range stores {
		if args, _ := arguments(store); len(args) == 3 {
			places = fmt.Sprintf("zos_places (%s, %s, %s)", description(args[1]), args[2], places)
		}
	}
	return places
}

// description returns C for the cob_field_attr of an item, without working out its subscripts.
func description(item string) string {
	macro, list, _ := strings.Cut(item, "(")
	args, _ := arguments("(" + list)
	switch macro = strings.TrimSpace(macro); {
	case macro == "COB_SET_FLD" && args != nil:
		return args[len(args)-1]
	case macro == "COB_SET_DATA" && args != nil:
		return args[0] + ".attr"
	}
	return "(" + item + ")->attr"
}

// numericFunction puts a call between those that tell the runtime of its arguments and its result.
func (r *rewriter) numericFunction(function string, args []string) string {
	library := "cob_"
	if r.diverted[function] {
		library = "zos_"
	}
	name := strings.ToUpper(strings.ReplaceAll(strings.TrimPrefix(function, "intr_"), "_", "-"))
	return fmt.Sprintf("zos_intr_end (%s, %q, (zos_intr_begin (), %s%s (%s)))",
		r.functionKinds[function], name, library, function, strings.Join(wrap("zos_argument", r.anyField, args), ", "))
}

// digitCopied rewrites the MOVE of a number of one byte, which cobc makes as "*(to) = *(from);".
func (r *rewriter) digitCopied(c string) (int, string) {
	const equals = " = *"
	if !r.movesNumber || !strings.HasPrefix(c, "*(") {
		return 0, ""
	}
	_, to := arguments(c[1:])
	rest, assigns := strings.CutPrefix(c[1+to:], equals)
	if !assigns || !strings.HasPrefix(rest, "(") {
		return 0, ""
	}
	_, from := arguments(rest)
	if !strings.HasPrefix(rest[from:], ";") {
		return 0, ""
	}
	return 1 + to + len(equals) + from, fmt.Sprintf("zos_copy_number (%s, %s, 1)", r.code(c[1:1+to]), r.code(rest[:from]))
}
