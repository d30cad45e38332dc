//go:build !unix

package external

import "time"

func accessTime(string) time.Time { return time.Time{} }
