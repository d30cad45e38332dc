package overlay

import (
	"context"
	"errors"
	"os"
	"slices"
	"time"
)

// A link lets a program write to the real file. Where the system has leases, each linked file gets one: a process
// that opens the file for writing then waits, and can be stopped before it has changed a byte.

var errWriter = errors.New("a program has opened a linked file for writing")

// Guard watches the files that Expose left as links, and ends ctx when one is about to be written.
// Call release once every process has ended; it returns those files.
func (o *FS) Guard(ctx context.Context) (_ context.Context, release func() []string) {
	var leased []*os.File
	for path, link := range o.linked {
		if !link.isCopy {
			if file := takeLease(path); file != nil {
				leased = append(leased, file)
			}
		}
	}
	if len(leased) == 0 {
		return ctx, func() []string { return nil }
	}
	ctx, cancel := context.WithCancelCause(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		const often = 50 * time.Millisecond
		for ticks := time.Tick(often); !slices.ContainsFunc(leased, leaseIsWanted); {
			select {
			case <-ticks:
			case <-ctx.Done():
				return
			}
		}
		cancel(errWriter)
	}()
	return ctx, func() (wanted []string) {
		cancel(nil)
		<-stopped
		for _, file := range leased {
			if leaseIsWanted(file) {
				wanted = append(wanted, file.Name())
			}
			dropLease(file)
		}
		return wanted
	}
}
