package main

import "golang.org/x/sys/unix"

// warmMemory touches memory and frees it, so that the next process is given those pages.
// A virtual machine may hand pages back to its host once they have been free for a few seconds.
// Touching one again then costs several times as much as filling it, and which side paid would be chance.
// If this fails, the times only vary more.
func warmMemory(bytes int) {
	var system unix.Sysinfo_t
	if unix.Sysinfo(&system) != nil {
		return
	}
	bytes = min(bytes, int(system.Freeram)*int(system.Unit)/2)
	memory, err := unix.Mmap(-1, 0, bytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return
	}
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE)
	_ = unix.Madvise(memory, unix.MADV_POPULATE_WRITE)
	_ = unix.Munmap(memory)
}
