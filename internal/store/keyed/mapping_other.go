//go:build !linux

package keyed

func readAhead(uintptr, int64) {}

func unmapPages(uintptr, int64) {}
