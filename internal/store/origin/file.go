package origin

import (
	"os"
	"path/filepath"
)

const attribute = "user.jobrun.origin"

// OfFile returns the mark of a real file.
func OfFile(path string) Mark {
	text := getAttribute(path)
	if len(text) == 0 {
		return Mark{}
	}
	path = realPath(path)
	s := decode(text, filepath.Dir(path))
	if info, err := os.Stat(path); err != nil || info.Name() != s.Name || info.Size() != s.Size || info.ModTime().UnixNano() != s.Modified {
		return Mark{}
	}
	return s.Mark
}

// MarkFile gives a real file, as it is now, its mark.
func MarkFile(path string, mark Mark) {
	path = realPath(path)
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		s := stored{Mark: mark, Name: info.Name(), Size: info.Size(), Modified: info.ModTime().UnixNano()}
		setAttribute(path, s.encode(filepath.Dir(path)))
	}
}
