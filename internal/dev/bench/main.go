//go:build unix

// Command bench times the jobrun binary beside its peers, checks every output, and prints one table.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/jobrun-project/jobrun/internal/adabas/sample"
)

// settings are those of all contests.
type settings struct {
	jobrun    string
	storage   string
	megabytes int
	runs      int
	seconds   float64
}

func main() {
	if len(os.Args) > 1 && os.Args[1] == launchFlag {
		os.Exit(launch(os.Args[2:]))
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	var s settings
	flag.StringVar(&s.jobrun, "jobrun", "bin/jobrun", "the binary to time")
	flag.StringVar(&s.storage, "dir", "/dev/shm", "a folder in memory-backed storage")
	flag.IntVar(&s.megabytes, "mb", 200, "the size of the data, uncompressed; the numbers of records to sort and load grow with it")
	flag.IntVar(&s.runs, "runs", 7, "the most pairs of runs for a figure")
	flag.Float64Var(&s.seconds, "seconds", 15, "start no more pairs for a figure once its runs have taken so long")
	tenfold := flag.Bool("tenfold", false, "time each row at ten times its size too")
	only := flag.String("only", "", "time only the work that matches this `regexp`")
	skip := flag.String("skip", "^$", "leave out the work that matches this `regexp`")
	flag.Parse()

	wanted, err := regexp.Compile(*only)
	unwanted, skipErr := regexp.Compile(*skip)
	if err = errors.Join(err, skipErr); err != nil {
		return err
	}
	if s.jobrun, err = filepath.Abs(s.jobrun); err != nil {
		return err
	}
	if s.megabytes < 1 || s.runs < 1 || s.seconds <= 0 {
		return errors.New("-mb, -runs and -seconds must be above 0")
	}
	scales := []int{1}
	if *tenfold {
		scales = append(scales, 10)
	}
	chosen := slices.DeleteFunc(contests(s.megabytes), func(c contest) bool {
		return !wanted.MatchString(c.work) || unwanted.MatchString(c.work)
	})
	return holdAll(chosen, s, scales)
}

// holdAll prints each row as it ends. One that fails does not stop the others.
func holdAll(chosen []contest, s settings, scales []int) (failures error) {
	// An interrupt must not leave gigabytes in memory-backed storage.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	printHeading(os.Stdout, scales)
	for _, c := range chosen {
		var outcomes []outcome
		for _, scale := range scales {
			if c.fixed && scale > 1 {
				break
			}
			result, err := c.hold(ctx, s, scale)
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if err != nil {
				fmt.Fprintf(os.Stderr, "bench: %s, at %d times its size: %v\n", c.work, scale, err)
				failures = errors.New("some rows failed")
				break
			}
			outcomes = append(outcomes, result)
		}
		printRow(os.Stdout, c, outcomes)
	}
	return failures
}

func contests(megabytes int) []contest {
	employees, wide := newData(sample.Employees(), megabytes), newData(sample.Wide(), megabytes)
	return slices.Concat(
		streamContests(employees, megabytes),
		adacmpContests(employees),
		adacmpContests(wide),
		exportContests(employees),
		parquetContests(employees, wide, megabytes),
		[]contest{loadContest(employees), upkeepContest(megabytes), backupContest(megabytes)},
		sortContests(megabytes),
		dfsortContests(megabytes),
		vsamContests(megabytes),
		cobolContests(megabytes),
		packingContests(megabytes),
		copybookContests(megabytes),
		nightContests(megabytes),
		overheadContests(),
	)
}
