//go:build !linux

package overlay

import "os"

func takeLease(string) *os.File { return nil }

func leaseIsWanted(*os.File) bool { return false }

func dropLease(*os.File) {}
