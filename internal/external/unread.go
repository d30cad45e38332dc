package external

import (
	"os"

	"github.com/jobrun-project/jobrun/internal/step/host"
)

// noteUnread tells the step of a file whose old contents a command neither read nor kept. That one is its output,
// and a test must not take what an earlier run left there for the command's work.
func (w *workspace) noteUnread(file *handed) {
	s := file.stamp
	if s.was == nil || !file.dd.Loose || !s.was.Mode().IsRegular() {
		return
	}
	// A file that has grown may have been added to.
	now, err := os.Stat(s.path)
	if err != nil || !os.SameFile(s.was, now) || now.Size() > s.was.Size() || !accessTime(s.path).Equal(s.was.ModTime()) {
		return
	}
	// Not every file system notes a read, so one is tried.
	headOf(s.path)
	if accessTime(s.path).After(s.was.ModTime()) {
		host.MarkUnread(w.step.System, file.dd.Name)
	}
}
