package ddmap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/store/durable"
)

const (
	// asideMark is in the name of every file that is written beside the one that it will replace.
	asideMark = ".jobrun-"
	noteAside = "aside"
)

var errCatalogsFile = refusal("the file belongs to a cataloged dataset; name that with dsn")

// aside is a draft of a path. It lies in the same folder, so that one rename replaces the file.
type aside struct {
	of       file
	target   string
	path     string
	file     afero.File // nil once finished
	size     int64
	extended *stamp // the file as it was, if the draft adds to a copy of it
	settled  bool
	oldMark  string // says that the file which it replaces is partial
}

// stamp changes when a file is written.
type stamp struct{ size, modified int64 }

func stampOf(info fs.FileInfo) stamp { return stamp{info.Size(), info.ModTime().UnixNano()} }

func (f file) beginAside(ctx context.Context, extend bool) (draft, error) {
	fsys, a := f.job.fs, &aside{of: f, target: f.job.fs.Target(f.path)}
	if f.job.catalog.Owns(a.target) {
		return nil, errCatalogsFile
	}
	old, err := fsys.Stat(a.target)
	mode := fs.FileMode(0o666)
	if err == nil {
		mode = old.Mode().Perm()
		if mode&0o222 == 0 {
			return nil, refusef("the file is read-only; allow writing to it, or name another")
		}
	}
	if err := a.create(mode); err != nil {
		return nil, err
	}
	if err == nil {
		err = a.inherit(ctx, old, extend)
	}
	if durable.IgnoreAbsent(err) != nil {
		a.discard("")
		return nil, err
	}
	return a, nil
}

func (a *aside) create(mode fs.FileMode) error {
	job, folder := a.of.job, filepath.Dir(a.target)
	if err := job.fs.MakeFolder(folder); err != nil {
		return fmt.Errorf("cannot make the folder %s: %w", folder, withoutPath(err))
	}
	unique, err := job.work.Unique()
	if err != nil {
		return err
	}
	a.path = filepath.Join(folder, asideMark+unique)
	// The note comes first, so that no crash leaves a file that the next run does not know of.
	if err := job.work.Note(noteAside, a.path); err != nil {
		return err
	}
	if a.file, err = job.fs.OpenFile(a.path, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode); err != nil {
		a.discard("")
		return fmt.Errorf("cannot write in the folder %s: %w", folder, withoutPath(err))
	}
	return nil
}

// inherit gives the draft the owner and mode of the old file, as far as this user may, and with extend its bytes.
func (a *aside) inherit(ctx context.Context, old fs.FileInfo, extend bool) error {
	fsys := a.of.job.fs
	if user, group, ok := ownerOf(old); ok && fsys.Chown(a.path, user, group) != nil {
		_ = fsys.Chown(a.path, -1, group)
	}
	// Where there are no modes to set, the draft has the old mode less the umask.
	_ = fsys.Chmod(a.path, old.Mode().Perm())
	if !extend {
		return nil
	}
	a.extended = new(stampOf(old))
	from, err := fsys.Open(a.target)
	if err != nil {
		return err
	}
	defer func() { _ = from.Close() }()
	a.size, err = copyUntilDone(ctx, a.file, from)
	return err
}

// copyUntilDone copies in pieces, which the system may clone rather than move, and stops when ctx is done.
func copyUntilDone(ctx context.Context, to io.Writer, from io.Reader) (total int64, err error) {
	const piece = 32 << 20
	for err == nil {
		var n int64
		n, err = io.CopyN(to, from, piece)
		total, err = total+n, cmp.Or(err, abend.FromContext(ctx))
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return total, err
}

func (a *aside) Write(p []byte) (int, error) {
	n, err := a.of.job.fs.WriteAtEnd(a.file, a.size, p)
	a.size += int64(n)
	return n, withoutPath(err)
}

func (a *aside) finish() error {
	file := a.file
	a.file = nil
	if file == nil {
		return nil
	}
	return withoutPath(a.of.job.fs.Finish(file))
}

func (a *aside) open() (*content, error) { return file{a.of.job, a.of.label, a.path}.openPlain() }

func (a *aside) commit(written attributes, _ bool) error {
	job := a.of.job
	if err := a.finish(); err != nil {
		return err
	}
	if a.extended != nil {
		now, err := job.fs.Stat(a.target)
		if err == nil && stampOf(now) != *a.extended {
			return errors.New("something else wrote to the file while this step was adding to it; use a dsn, which is locked")
		}
	}
	if old, err := job.fs.Stat(a.target); err == nil && !written.Partial && a.of.markedPartial(old) {
		a.oldMark = a.of.partialMark(stampOf(old))
	}
	if written.Partial {
		if err := a.markPartial(); err != nil {
			return err
		}
	}
	if err := job.fs.Replace(a.path, a.target); err != nil {
		return err
	}
	a.settled = true
	job.mu.Lock()
	defer job.mu.Unlock()
	delete(job.written, a.of.identity())
	if written.Framing != "" {
		job.written[a.of.identity()] = writtenPath{written, a.of.label, a.size}
	}
	return nil
}

func (a *aside) discard(rescue string) (rescued bool) {
	if a.settled {
		return false
	}
	a.settled = true
	if a.file != nil {
		_ = a.file.Close()
	}
	job := a.of.job
	if rescue != "" && a.size > 0 {
		rescued = job.fs.MkdirAll(filepath.Dir(rescue), 0o777) == nil && (job.fs.Rename(a.path, rescue) == nil || job.fs.Copy(a.path, rescue) == nil)
	}
	if durable.IgnoreAbsent(job.fs.Remove(a.path)) != nil {
		job.mu.Lock()
		defer job.mu.Unlock()
		job.strays = true
	}
	return rescued
}

// removeAsides removes the files that a dead job, whose workspace is folder, was writing.
func (j *Job) removeAsides(folder string) error {
	notes, err := j.work.Notes(folder)
	for _, note := range notes {
		if note.Kind == noteAside && strings.HasPrefix(filepath.Base(note.Text), asideMark+filepath.Base(folder)) {
			err = cmp.Or(err, durable.IgnoreAbsent(j.fs.Remove(note.Text)))
		}
	}
	return err
}
