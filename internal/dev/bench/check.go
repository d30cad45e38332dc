//go:build unix

package main

import (
	"fmt"
	"strings"
)

// checkContests show that check takes time in proportion to the job: ten times the work may cost twelve times as much.
func checkContests() []contest {
	const sort = "SYSIN = 'sort.cards'\nSORTIN.data = 'X'\nSORTOUT = 'out%d'"
	steps := func(count int) (deck string) {
		var all strings.Builder
		for n := range count {
			all.WriteString(namedStep(fmt.Sprint("S", n), "SORT", fmt.Sprintf(sort, n)))
		}
		return all.String()
	}
	parts := func(count int) string {
		return step("IEBGENER", "SYSUT2 = 'out'\nSYSUT1 = ["+strings.Repeat("'sort.cards',", count)+"]")
	}
	tenfold := func(deck func(int) string, count int) func(*folder) (ours, peer task) {
		return func(dir *folder) (ours, peer task) {
			dir.write("sort.cards", " SORT FIELDS=COPY\n")
			dir.write("large.toml", deck(count))
			dir.write("small.toml", deck(count/10))
			return task{dir: dir, command: []string{dir.jobrun, "check", "large.toml"}}, task{dir: dir, command: []string{dir.jobrun, "check", "small.toml"}}
		}
	}
	return []contest{
		{work: "`jobrun check` of many steps", size: amount{4000, "steps"}, fixed: true, peerName: "the same, 400 steps", prepare: tenfold(steps, 4000)},
		{work: "`jobrun check` of a long concatenation", size: amount{3000, "parts"}, fixed: true, peerName: "the same, 300 parts", prepare: tenfold(parts, 3000)},
	}
}
