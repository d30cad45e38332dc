//go:build linux || darwin

package origin

import "golang.org/x/sys/unix"

func getAttribute(path string) []byte {
	var room [4096]byte
	size, err := unix.Getxattr(path, attribute, room[:])
	if err != nil {
		return nil
	}
	return room[:size]
}

func setAttribute(path string, text []byte) { _ = unix.Setxattr(path, attribute, text, 0) }
