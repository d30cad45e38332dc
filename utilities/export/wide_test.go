package export

import (
	"fmt"
	"strings"
	"testing"
)

// Each shape has more bytes than one table of PostgreSQL can hold.
func TestWideRowsAreSplitAndVerified(t *testing.T) {
	for _, test := range []struct {
		name, definition, value string
		fields                  int
	}{
		{"short text", "20,A,NU", `"TWENTY BYTES OF TEXT"`, 420},
		{"text that grows in UTF-8", "10,A,NU", `"ääääääääää"`, 420},
		{"numbers", "15,P,NU", "12345678901234567890123456789", 500},
	} {
		t.Run(test.name, func(t *testing.T) {
			var fields, members []string
			last := ""
			for i := range test.fields {
				last = fmt.Sprintf("%c%c", 'F'+i/26, 'A'+i%26)
				fields = append(fields, "1,"+last+","+test.definition)
				members = append(members, fmt.Sprintf("%q:%s", last, test.value))
			}
			imported := run(t, ImportProgram{}, "", dds{"FDT": definitions(strings.Join(fields, "\n")), "INFILE": listing("{" + strings.Join(members, ",") + "}")}).expect("rc 0")
			db := loadIntoPostgres(t, run(t, Program{}, "FORMAT=CSV,TABLE=w", dds{"INFILE": imported.dds["OUTFILE"]}).expect("rc 0"))
			db.expect(fmt.Sprintf("SELECT %q FROM w JOIN w_part2 USING (isn)", last), strings.Trim(test.value, `"`))
			change := fmt.Sprintf("UPDATE w_part2 SET %q = '1'", last)
			if output, err := db.psql("--command=BEGIN ISOLATION LEVEL REPEATABLE READ", "--command", change, "--file=verify.sql"); err == nil || !strings.Contains(output, "the tables differ") {
				t.Errorf("after %s: %v\n%s", change, err, output)
			}
		})
	}
}

// Fields of one byte are so small that only their number can fill a table, which has 1,599 beside the ISN.
func TestATableIsSplitAt1600Columns(t *testing.T) {
	const firsts, seconds = "FGHIJKLMNOPQRSTUVWXYZfghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	for _, test := range []struct {
		name, tables string
		fields       int
	}{{"one table", "1600", 1599}, {"one more", "1600,2", 1600}} {
		t.Run(test.name, func(t *testing.T) {
			var fields []string
			for i := range test.fields {
				fields = append(fields, fmt.Sprintf("1,%c%c,1,A,NV", firsts[i/len(seconds)], seconds[i%len(seconds)]))
			}
			given := dds{"FDT": definitions(strings.Join(fields, "\n")), "INFILE": records(strings.Repeat("X", test.fields))}
			db := loadIntoPostgres(t, run(t, Program{}, "FORMAT=CSV,TABLE=w", given).expect("rc 0"))
			db.expect(`SELECT string_agg(relnatts::text, ',' ORDER BY relname) FROM pg_class WHERE oid IN (to_regclass('w'), to_regclass('w_part2'))`, test.tables)
		})
	}
}
