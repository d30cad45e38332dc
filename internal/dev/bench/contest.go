//go:build unix

package main

import (
	"context"
	"errors"
	"math"
	"os"
	"runtime/debug"
	"slices"

	"github.com/jobrun-project/jobrun/internal/text/words"
)

// contest is a task of jobrun's beside that of a peer.
type contest struct {
	work, peerName string
	size           amount
	fixed          bool // it has no larger size
	weighed        bool // the sizes of the two sides' files get a row too
	// prepare fills a folder with dir.copies times the size. A failure to do so stays in the folder.
	prepare func(dir *folder) (ours, peer task)
}

// amount is how much data a contest has.
type amount struct {
	count int
	unit  string
}

func inMB(megabytes int) amount { return amount{megabytes, "MB"} }

func (a amount) String() string { return words.Number(a.count) + " " + a.unit }

// outcome is that of a contest at one size. Its times are medians, rounded as they are printed.
type outcome struct {
	seconds, peerSeconds, peakMiB float64
	runs                          int
	bytes, peerBytes              int64 // of a contest that is weighed
}

// hold runs the two sides in turn, so that a busy moment slows both.
func (c contest) hold(ctx context.Context, s settings, copies int) (result outcome, err error) {
	root, err := os.MkdirTemp(s.storage, "jobrun-bench-")
	if err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(root)) }()
	dir := &folder{root: root, jobrun: s.jobrun, copies: copies, err: new(error)}
	ours, peer := c.prepare(dir)
	if c.weighed {
		ours, peer = ours.weighing(&result.bytes), peer.weighing(&result.peerBytes)
	}
	// A run needs room for its output, its work files and its heap.
	room := 2*dir.bytes() + 512<<20
	if *dir.err != nil {
		return result, *dir.err
	}
	debug.FreeOSMemory() // not while they run
	var ourTimes, peerTimes []float64
	for spent := 0.0; result.runs < s.runs && spent < s.seconds; result.runs++ {
		warmMemory(room)
		peerSeconds, _, err := peer.time()
		if err != nil {
			return result, err
		}
		warmMemory(room)
		seconds, peak, err := ours.time()
		if err = errors.Join(err, ctx.Err()); err != nil {
			return result, err
		}
		ours.check, peer.check = nil, nil
		ourTimes, peerTimes = append(ourTimes, seconds), append(peerTimes, peerSeconds)
		result.peakMiB = max(result.peakMiB, peak)
		spent += seconds + peerSeconds
	}
	result.seconds, result.peerSeconds = math.Round(1000*median(ourTimes))/1000, math.Round(1000*median(peerTimes))/1000
	return result, nil
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
