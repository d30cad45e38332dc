//go:build !linux && !darwin

package origin

import "os"

// NTFS keeps FILE:NAME as a second stream of FILE. Where that would be a file of its own, there is no mark.

func getAttribute(path string) []byte {
	text, _ := os.ReadFile(path + ":" + attribute)
	return text
}

func setAttribute(path string, text []byte) {
	info, err := os.Stat(path)
	if err != nil || os.PathSeparator != '\\' {
		return
	}
	if os.WriteFile(path+":"+attribute, text, 0o666) == nil {
		_ = os.Chtimes(path, info.ModTime(), info.ModTime()) // writing a stream dates the whole file
	}
}
