// Package durable changes files so that a crash leaves each one old or new, never in between.
package durable

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"

	"github.com/spf13/afero"
)

// FS is a file system with the operations that need a sync to be safe.
type FS struct {
	afero.Fs
	// Volatile leaves out every sync, for files that are of no use after a crash.
	Volatile bool
}

// CreateNew creates a file that must not exist yet.
func (f FS) CreateNew(path string) (afero.File, error) {
	return f.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
}

// WriteAtEnd writes to a file that holds size bytes so far. It has the disk take
// the data in large pieces as they come, so that Finish has little to wait for.
func (f FS) WriteAtEnd(file afero.File, size int64, p []byte) (int, error) {
	const piece = 8 << 20
	n, err := file.Write(p)
	from, to := size/piece*piece, (size+int64(n))/piece*piece
	if onDisk, ok := file.(*os.File); ok && to > from && !f.Volatile {
		startWriteback(onDisk, from, to-from)
	}
	return n, err
}

// Finish syncs and closes a file that was written.
func (f FS) Finish(file afero.File) error {
	var err error
	if !f.Volatile {
		err = file.Sync()
	}
	return cmp.Or(err, file.Close())
}

// Replace renames a finished file and makes the new name last.
func (f FS) Replace(from, to string) error {
	if err := f.Rename(from, to); err != nil {
		return err
	}
	return f.SyncFolder(filepath.Dir(to))
}

// WriteFile replaces path with data, by way of the new file aside.
func (f FS) WriteFile(path, aside string, data []byte) error {
	file, err := f.CreateNew(aside)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = cmp.Or(err, f.Finish(file)); err == nil {
		err = f.Replace(aside, path)
	}
	if err != nil {
		_ = f.Remove(aside)
	}
	return err
}

// SyncFolder makes the names in a folder last, where the system has a way to.
func (f FS) SyncFolder(path string) error {
	if f.Volatile || runtime.GOOS == "windows" {
		return nil
	}
	folder, err := f.Open(path)
	if err == nil {
		err = f.Finish(folder)
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

// MakeFolder creates a folder and those above it, so that they last.
func (f FS) MakeFolder(path string) error {
	info, err := f.Stat(path)
	parent := filepath.Dir(path)
	switch {
	case err == nil && !info.IsDir():
		return &fs.PathError{Op: "mkdir", Path: path, Err: syscall.ENOTDIR}
	case !errors.Is(err, fs.ErrNotExist) || parent == path:
		return err
	}
	if err := f.MakeFolder(parent); err != nil {
		return err
	}
	if err := f.Mkdir(path, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return f.SyncFolder(parent)
}

// Names lists a folder in order. One that does not exist is empty.
func (f FS) Names(path string) ([]string, error) {
	folder, err := f.Open(path)
	if err != nil {
		return nil, IgnoreAbsent(err)
	}
	defer func() { _ = folder.Close() }()
	names, err := folder.Readdirnames(-1)
	slices.Sort(names)
	return names, err
}

// Exists reports whether there is a file or folder at path.
func (f FS) Exists(path string) (bool, error) {
	_, err := f.Stat(path)
	return err == nil, IgnoreAbsent(err)
}

// IgnoreAbsent returns err, unless it says that a file does not exist.
func IgnoreAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
