package adacmp

import (
	"fmt"
	"strings"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/record"
	"github.com/jobrun-project/jobrun/internal/adabas/session"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// statistics counts the records that were accepted.
type statistics struct {
	records                  int64
	uncompressed, compressed int64 // bytes of fields
	longest                  int   // of the output
}

func (s *statistics) count(uncompressed, compressed, output int) {
	s.records++
	s.uncompressed += int64(uncompressed)
	s.compressed += int64(compressed)
	s.longest = max(s.longest, output)
}

func (s *statistics) add(other statistics) {
	s.records += other.records
	s.uncompressed += other.uncompressed
	s.compressed += other.compressed
	s.longest = max(s.longest, other.longest)
}

// print takes COMPRESSED or DECOMPRESSED.
func (s *statistics) print(report *session.Session, done string, rejected int64) {
	report.Heading("STATISTICS")
	report.Count("RECORDS PROCESSED", s.records+rejected)
	report.Count("RECORDS REJECTED", rejected)
	report.Count("RECORDS "+done, s.records)
	report.Count("UNCOMPRESSED BYTES", s.uncompressed)
	report.Count("COMPRESSED BYTES", s.compressed)
	if s.uncompressed > 0 {
		report.Figure("COMPRESSION RATE", fmt.Sprintf("%.2f %% OF THE UNCOMPRESSED SIZE", 100*float64(s.compressed)/float64(s.uncompressed)))
	}
	report.Count("LONGEST "+done+" RECORD", int64(s.longest))
}

// printLosses says which values the output does not hold in full.
func printLosses(s *session.Session, table *fdt.Table, tallies []*record.Tally) {
	for _, kind := range []struct {
		loss  record.Loss
		label string
		note  string
	}{
		{record.LeftOut, "VALUES LEFT OUT BY FORMAT", "FORMAT left out %s"},
		{record.Cut, "VALUES TRUNCATED", "truncated %s"},
		{record.NullAsEmpty, "NULLS WRITTEN AS EMPTY VALUES", "wrote a blank or zero for the null of %s, which only an indicator such as AAS in FORMAT keeps"},
		{record.RepeatedHour, "VALUES IN A REPEATED HOUR", "no daylight saving indicator for %s in an hour that the clocks repeat"},
	} {
		var total int64
		var fields []string
		for i, f := range table.Fields {
			var n int64
			for _, tally := range tallies {
				n += tally.Lost(i, kind.loss)
			}
			total += n
			if n > 0 {
				fields = append(fields, fmt.Sprintf("%s %d", f.Name, n))
			}
		}
		if total > 0 {
			s.Figure(kind.label, fmt.Sprintf("%d (%s)", total, strings.Join(fields, ", ")))
			s.Step.Warnf(kind.note+"; DRUCK names the fields", words.Count(total, "value"))
		}
	}
}
