package external

import (
	"bytes"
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
	now, err := os.Stat(s.path)
	if err != nil || !os.SameFile(s.was, now) || !accessTime(s.path).Equal(s.was.ModTime()) {
		return
	}
	// Not every file system notes a read, which this one shows.
	head := headOf(s.path)
	addedTo := now.Size() > s.was.Size() && bytes.HasPrefix(head, file.head)
	if !addedTo && accessTime(s.path).After(s.was.ModTime()) {
		host.MarkUnread(w.step.System, file.dd.Name)
	}
}
