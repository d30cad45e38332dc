//go:build unix

package main

import (
	"fmt"
	"io"
	"math"
	"strings"
)

// printHeading begins the table, which has the columns of an outcome for each size.
func printHeading(out io.Writer, scales []int) {
	names := "| Work | Size | Peer |"
	for _, scale := range scales {
		if scale > 1 {
			names += fmt.Sprintf(" At %d times the size: seconds", scale)
		} else {
			names += " Seconds"
		}
		names += " | Peer's seconds | Ratio | Peak MiB | Runs |"
	}
	fmt.Fprintln(out, names)
	fmt.Fprintln(out, "|---|---|---|"+strings.Repeat("--:|--:|--:|--:|--:|", len(scales)))
}

func printRow(out io.Writer, c contest, outcomes []outcome) {
	line := fmt.Sprintf("| %s | %s | %s |", c.work, c.size, c.peerName)
	for _, o := range outcomes {
		line += fmt.Sprintf(" %.3f | %.3f | %.2f | %.0f | %d |", o.seconds, o.peerSeconds, o.seconds/o.peerSeconds, o.peakMiB, o.runs)
	}
	fmt.Fprintln(out, line)
	if c.weighed {
		printSizes(out, c, outcomes)
	}
}

// printSizes gives megabytes in the columns of the seconds.
func printSizes(out io.Writer, c contest, outcomes []outcome) {
	megabytes := func(bytes int64) float64 { return math.Round(float64(bytes)/1e3) / 1e3 }
	line := fmt.Sprintf("| %s: MB of the file | %s | %s |", c.work, c.size, c.peerName)
	for _, o := range outcomes {
		line += fmt.Sprintf(" %.3f MB | %.3f MB | %.2f | | |", megabytes(o.bytes), megabytes(o.peerBytes), megabytes(o.bytes)/megabytes(o.peerBytes))
	}
	fmt.Fprintln(out, line)
}
