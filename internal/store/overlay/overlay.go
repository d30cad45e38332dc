// Package overlay shows the real file system and keeps every change to it in a folder apart.
//
// The folder mirrors real paths. A real file enters it when first named, as a link, and is
// copied only if it is opened to be changed in place, so large inputs cost nothing.
package overlay

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"
)

// RootPrefix starts the name of a mirror's folder, so that no mirror takes in another.
const RootPrefix = "jobrun-test-"

// FS is an afero.Fs whose changes never reach the real files.
type FS struct {
	root  string
	mutex sync.Mutex
	// known holds the real paths that the mirror now speaks for, whether they exist in it or not.
	// It is true for a folder whose real entries may still be missing from the mirror.
	known    map[string]bool
	linked   map[string]linkedFile // real files that programs can reach, as they were
	copyAlso []string
	conceal  func(path string) bool
}

// New returns a file system that keeps its changes in the empty folder root.
func New(root string) *FS {
	return &FS{root: root, known: map[string]bool{}, linked: map[string]linkedFile{}}
}

// Mirror returns where the changes to a real, absolute path are kept.
func (o *FS) Mirror(path string) string {
	volume := filepath.VolumeName(path)
	return filepath.Join(o.root, strings.TrimSuffix(volume, ":"), path[len(volume):])
}

// resolve brings name and the folders above it into the mirror, and returns its real and mirrored paths.
func (o *FS) resolve(name string) (actual, mirrored string, err error) {
	if actual, err = filepath.Abs(name); err != nil {
		return "", "", err
	}
	return actual, o.Mirror(actual), o.admit(actual)
}

func (o *FS) admit(path string) error {
	if _, known := o.known[path]; known {
		return nil
	}
	parent := filepath.Dir(path)
	if parent == path {
		o.known[path] = true
		return os.MkdirAll(o.Mirror(path), 0o777)
	}
	if err := o.admit(parent); err != nil {
		return err
	}
	o.known[path] = false
	if !o.known[parent] {
		return nil
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ELOOP):
		return nil
	case err != nil:
		delete(o.known, path)
		return err
	case info.IsDir():
		o.known[path] = true
		return os.Mkdir(o.Mirror(path), 0o777)
	case o.conceal != nil && o.conceal(path), os.Symlink(path, o.Mirror(path)) == nil:
		return nil
	}
	return copyFile(path, o.Mirror(path)) // Windows grants links only to some users
}

// admitEntries brings the entries of a real folder into the mirror.
func (o *FS) admitEntries(folder string) error {
	if !o.known[folder] {
		return nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		if path == o.root || folder == filepath.Dir(o.root) && strings.HasPrefix(entry.Name(), RootPrefix) {
			continue
		}
		if err := o.admit(path); err != nil {
			return err
		}
	}
	o.known[folder] = false
	return nil
}

// detach replaces a link to a real file by a file of the mirror's own.
func detach(mirrored string, keepContents bool) error {
	target, notLink := os.Readlink(mirrored)
	if info, err := os.Stat(mirrored); notLink != nil || err != nil || !info.Mode().IsRegular() {
		return nil //nolint:nilerr // only links to regular files need it; a device is used as it is
	}
	if err := os.Remove(mirrored); err != nil {
		return err
	}
	if keepContents {
		return copyFile(target, mirrored)
	}
	return os.WriteFile(mirrored, nil, 0o666)
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close() //nolint:errcheck // read only
	info, err := source.Stat()
	if err != nil {
		return err
	}
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close(), os.Chtimes(to, time.Time{}, info.ModTime()))
}

// with calls do on the paths of name, and keeps the mirror's path out of the error.
func (o *FS) with(name string, do func(actual, mirrored string) error) error {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	actual, mirrored, err := o.resolve(name)
	if err == nil {
		err = do(actual, mirrored)
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return &fs.PathError{Op: failed.Op, Path: name, Err: failed.Err}
	}
	return err
}

// change calls do on a copy of name that belongs to the mirror.
func (o *FS) change(name string, do func(mirrored string) error) error {
	return o.with(name, func(_, mirrored string) error {
		if err := detach(mirrored, true); err != nil {
			return err
		}
		return do(mirrored)
	})
}

// Hide makes a real file or folder that has not been named yet seem absent.
func (o *FS) Hide(name string) error {
	return o.with(filepath.Dir(name), func(parent, _ string) error {
		o.known[filepath.Join(parent, filepath.Base(name))] = false
		return nil
	})
}

// Conceal makes those real files seem absent that have not been named yet, and of which hide says so.
func (o *FS) Conceal(hide func(path string) bool) { o.conceal = hide }
