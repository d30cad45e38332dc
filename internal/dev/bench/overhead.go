//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
)

const (
	starts      = 200
	catalogSize = 100_000
	suiteSize   = 500
	mostSteps   = 255
)

func overheadContests() []contest {
	return append(checkContests(), []contest{
		{work: "One IEFBR14 step", size: amount{starts, "times"}, fixed: true, peerName: "a Go program that does nothing", prepare: prepareStart},
		{work: "255 IEFBR14 steps, large catalog", size: amount{catalogSize, "datasets"}, fixed: true, peerName: "the same, empty catalog", prepare: prepareCatalog},
		{work: "`jobrun test`", size: amount{suiteSize, "decks"}, fixed: true, peerName: "500 times `jobrun --version`", prepare: prepareSuite},
	}...)
}

// says returns the check that a file has some text in it.
func (f *folder) says(name, text string) func() error {
	return func() error {
		if content, err := os.ReadFile(f.path(name)); !strings.Contains(string(content), text) {
			return errors.Join(err, fmt.Errorf("%s lacks %s", name, text))
		}
		return nil
	}
}

func prepareStart(dir *folder) (ours, peer task) {
	dir.write("nothing.go", "package main\n\nfunc main() {}\n")
	dir.keep(task{dir: dir, command: []string{"go", "build", "-o", "nothing", "nothing.go"}}.do())
	ours = dir.job("start", step("IEFBR14", ""), dir.says(fmt.Sprintf("spool/START/J%07d/job.log", starts), "ENDED - RC=0000"), "spool")
	ours.repeat = starts
	return ours, task{dir: dir, command: []string{"./nothing"}, repeat: starts}
}

func prepareCatalog(dir *folder) (full, empty task) {
	const perJob, perStep = 2000, 200
	const create = "%s = { dsn = 'BENCH.%s%d', disp = 'NEW,CATLG', recfm = 'FB', lrecl = 80 }\n"
	for first := 0; first < catalogSize; first += perJob {
		var deck strings.Builder
		for n := first; n < first+perJob; n++ {
			if n%perStep == 0 {
				deck.WriteString(namedStep(fmt.Sprint("S", n), "IEFBR14", ""))
			}
			fmt.Fprintf(&deck, create, fmt.Sprint("D", n), "D", n)
		}
		dir.keep(dir.job("fill", "catalog = 'full'\n"+deck.String(), nil, "spool").do())
	}
	// Each dataset is made by one step, and the next can delete it only if it is there.
	var steps strings.Builder
	for n := range mostSteps {
		steps.WriteString(namedStep(fmt.Sprint("S", n), "IEFBR14", ""))
		if n < mostSteps-1 {
			fmt.Fprintf(&steps, create, "MAKE", "N", n)
		}
		if n > 0 {
			fmt.Fprintf(&steps, "DROP = { dsn = 'BENCH.N%d', disp = 'OLD,DELETE' }\n", n-1)
		}
	}
	return dir.job("full", "catalog = 'full'\n"+steps.String(), dir.says("spool/FULL/J0000001/job.log", "S254 - STEP WAS EXECUTED"), "spool"),
		dir.job("empty", "catalog = 'empty'\n"+steps.String(), nil, "spool")
}

func prepareSuite(dir *folder) (ours, peer task) {
	decks := dir.sub("decks", 1)
	for n := range suiteSize {
		decks.write(fmt.Sprintf("t%03d.toml", n), step("IEBGENER", fmt.Sprintf("SYSUT1.data = 'CARD %d'\nSYSUT2 = 'out/%[1]d.dat'", n))+
			fmt.Sprintf("[step.expect]\nrc = 0\ndd.SYSUT2.records = 1\ndd.SYSUT2.contains = 'CARD %d'\n", n))
	}
	ours = dir.command("junit.xml", dir.jobrun, "test", "decks", "--junit", "junit.xml")
	ours.check = dir.says("junit.xml", fmt.Sprintf(`tests="%d" failures="0"`, suiteSize))
	return ours, task{dir: dir, command: []string{dir.jobrun, "--version"}, repeat: suiteSize}
}
