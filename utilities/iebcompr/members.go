package iebcompr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/step/ibmutil"
	"github.com/jobrun-project/jobrun/internal/step/library"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/utilities"
)

// compareLibraries compares the members of the same names. As on z/OS, one library may have more, but not both.
func compareLibraries(ctx context.Context, step *utilities.Step, listing io.Writer) (rc int, err error) {
	s, err := library.Of(step)
	if err != nil {
		return 0, err
	}
	if !s.IsLibrary("SYSUT1") || !s.IsLibrary("SYSUT2") {
		return 0, errors.New("TYPORG=PO compares two libraries, and SYSUT1 or SYSUT2 is none")
	}
	for _, dd := range []string{"SYSUT1", "SYSUT2"} {
		if info := ibmutil.Describe(step, dd); info.Kind != host.Library {
			return 0, fmt.Errorf("DD %s names the member %s, and TYPORG=PO compares whole libraries; leave out the member, or say TYPORG=PS", dd, info.Label)
		}
	}
	first, err := s.Names("SYSUT1")
	second, secondErr := s.Names("SYSUT2")
	if err := cmp.Or(err, secondErr); err != nil {
		return 0, err
	}
	var unequal []string
	var records int64
	for _, name := range slices.Sorted(maps.Keys(first)) {
		if !second[name] {
			continue
		}
		a, err := s.ReadMember("SYSUT1", name)
		if err != nil {
			return 0, err
		}
		b, err := s.ReadMember("SYSUT2", name)
		if err != nil {
			return 0, err
		}
		result, err := compareInputs(ctx, step, a, b)
		if err = cmp.Or(err, a.Close(), b.Close()); err != nil {
			return 0, fmt.Errorf("member %s: %w", name, err)
		}
		records += result.Records[0]
		if !result.Equal() {
			unequal = append(unequal, name)
			fmt.Fprintf(listing, "IEB221I RECORDS ARE NOT EQUAL IN MEMBER %s\n%s\n", name, result)
		}
	}
	if len(unequal) > 0 {
		step.Warnf("SYSUT1 and SYSUT2 differ in %s: %s; SYSPRINT has the details", words.Count(len(unequal), "member"), some(unequal))
	}
	moreInFirst, moreInSecond := noteExtra(step, listing, "SYSUT1", first, second), noteExtra(step, listing, "SYSUT2", second, first)
	if len(unequal) > 0 || moreInFirst && moreInSecond {
		return rcUnequal, nil
	}
	fmt.Fprintf(listing, "END OF JOB-TOTAL NUMBER OF RECORDS COMPARED = %08d\n", records)
	return 0, nil
}

func noteExtra(step *utilities.Step, listing io.Writer, dd string, own, other map[string]bool) bool {
	extra := slices.DeleteFunc(slices.Sorted(maps.Keys(own)), func(name string) bool { return other[name] })
	for _, name := range extra {
		fmt.Fprintf(listing, "MEMBER %s IS ONLY IN %s\n", name, dd)
	}
	if len(extra) > 0 {
		step.Warnf("only %s has %s, which could not be compared: %s", dd, words.Count(len(extra), "member"), some(extra))
	}
	return len(extra) > 0
}

func some(names []string) string {
	const most = 10
	if len(names) > most {
		names = append(names[:most:most], "more")
	}
	return words.List(names, "and")
}
