//go:build unix

package external

import (
	"time"

	"golang.org/x/sys/unix"
)

// accessTime returns when a file was last read, or the zero time.
func accessTime(path string) time.Time {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil {
		return time.Time{}
	}
	return time.Unix(stat.Atim.Unix())
}
