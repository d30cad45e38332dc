//go:build unix

package main

import (
	"fmt"
	"io"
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
}
