package keyed

import "syscall"

// readAhead takes back bbolt's advice that its mapping is read at random. Under that, a pass over a file that is not in memory reads 4 KB at a time.
func readAhead(mapping uintptr, size int64) {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, mapping, uintptr(size), syscall.MADV_NORMAL) // it is only advice
}

// unmapPages takes the pages that were read out of the process. They stay in the system's cache, and come back if they are used again.
func unmapPages(mapping uintptr, size int64) {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, mapping, uintptr(size), syscall.MADV_DONTNEED) // likewise
}
