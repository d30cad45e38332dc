// Package pipeline spreads work over all cores and keeps its order.
package pipeline

import (
	"context"
	"errors"
	"io"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/jobrun-project/jobrun/internal/step/abend"
)

// maxWorkers bounds the memory in flight on a large machine.
const maxWorkers = 8

// Run passes units of work through three stages until fill returns io.EOF.
//
// Each worker owns one unit, made by newUnit, and takes it through fill, work and drain in turn,
// so its bytes stay in one core's cache. Calls of fill never overlap, nor do calls of drain,
// and drain sees the units in the order of fill. The error returned is the first in that order,
// and every unit before it is drained, so the result is the same for any number of cores.
func Run[Unit any](ctx context.Context, newUnit func() Unit, fill, work, drain func(Unit) error) error {
	return RunOn(ctx, min(runtime.GOMAXPROCS(0)+1, maxWorkers), newUnit, fill, work, drain)
}

// RunOn is Run with so many workers.
func RunOn[Unit any](ctx context.Context, workers int, newUnit func() Unit, fill, work, drain func(Unit) error) error {
	group, stopped := errgroup.WithContext(ctx)
	var (
		filling sync.Mutex
		ended   bool
		last    = make(chan struct{}) // closed when the unit filled last has been drained
	)
	close(last)
	for range workers {
		group.Go(func() error {
			unit := newUnit()
			for {
				filling.Lock()
				if ended || stopped.Err() != nil {
					filling.Unlock()
					return context.Cause(stopped)
				}
				err := guarded(fill, unit)
				ended = err != nil
				turn, drained := last, make(chan struct{})
				last = drained
				filling.Unlock()

				if errors.Is(err, io.EOF) {
					return nil
				}
				if err == nil {
					err = guarded(work, unit)
				}
				select {
				case <-turn:
				case <-stopped.Done():
					return context.Cause(stopped)
				}
				if err == nil {
					err = guarded(drain, unit)
				}
				if err != nil {
					return err
				}
				close(drained)
			}
		})
	}
	return group.Wait()
}

func guarded[Unit any](stage func(Unit) error, unit Unit) (err error) {
	defer abend.Recover(&err)
	return stage(unit)
}
