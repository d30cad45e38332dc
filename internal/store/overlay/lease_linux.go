package overlay

import (
	"os"

	"golang.org/x/sys/unix"
)

// takeLease returns nil for a file of another owner, one that is open for writing, and on some file systems.
func takeLease(path string) *os.File {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	if _, err := unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_RDLCK); err != nil {
		_ = file.Close()
		return nil
	}
	return file
}

func leaseIsWanted(file *os.File) bool {
	lease, err := unix.FcntlInt(file.Fd(), unix.F_GETLEASE, 0)
	return err == nil && lease == unix.F_UNLCK
}

func dropLease(file *os.File) {
	_, _ = unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_UNLCK) // a child that is starting may share the descriptor
	_ = file.Close()
}
