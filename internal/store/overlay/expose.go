package overlay

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Expose fills the mirror of a file or folder, and if deep of the folders below it, for programs that do not go
// through the FS. The files that copied refuses stay links, so a program could change them; Damaged tells.
func (o *FS) Expose(name string, deep bool, copied func(name string, size int64) bool) error {
	return o.with(name, func(actual, _ string) error {
		return o.walk(actual, deep, nil, func(path string) error {
			info, err := os.Stat(path)
			if _, notLink := os.Readlink(o.Mirror(path)); err != nil || notLink != nil || !info.Mode().IsRegular() {
				return nil //nolint:nilerr // only a link to a real file needs care
			} else if copied(info.Name(), info.Size()) {
				return ignoreUnreadable(detach(o.Mirror(path), true))
			}
			link := linkedFile{isCopy: slices.Contains(o.copyAlso, path), at: path}
			if link.isCopy {
				link.at = o.Mirror(path)
				if err := detach(link.at, true); err != nil {
					return err
				}
			}
			if link.FileInfo, err = os.Stat(link.at); err == nil {
				link.changed = changeTime(link.at)
				o.linked[path] = link
			}
			return err
		})
	})
}

// CopyAlso has Expose copy these real files after all. Damaged tells whether the copies were changed.
func (o *FS) CopyAlso(paths []string) { o.copyAlso = paths }

// linkedFile is a real file as it was. A program can put its modification time back, but not its change time.
type linkedFile struct {
	fs.FileInfo
	changed int64
	at      string // the file itself, or its copy
	isCopy  bool
}

// Damaged returns the real files that have changed since Expose left links to them, and those that only CopyAlso has spared.
func (o *FS) Damaged() (damaged, spared []string) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for _, path := range slices.Sorted(maps.Keys(o.linked)) {
		was := o.linked[path]
		switch now, err := os.Stat(was.at); {
		case err != nil || !os.SameFile(was.FileInfo, now): // replaced, as a golden file is by an update, and not written through its link
		case now.Size() == was.Size() && now.ModTime().Equal(was.ModTime()) && changeTime(was.at) == was.changed:
		case was.isCopy:
			spared = append(spared, path)
		default:
			damaged = append(damaged, path)
		}
	}
	return damaged, spared
}

// admitTree brings everything below path into the mirror.
func (o *FS) admitTree(path string) error {
	return o.walk(path, true, nil, func(string) error { return nil })
}

// walk brings the entries of a folder into the mirror, and visits its files. It stays out of
// a link that leads back to one of the real folders above, since that way has no end.
func (o *FS) walk(path string, deep bool, above []string, visit func(file string) error) error {
	if info, err := os.Lstat(o.Mirror(path)); err != nil || !info.IsDir() {
		return visit(path)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		target = strings.TrimSuffix(target, string(filepath.Separator)) + string(filepath.Separator)
		if slices.ContainsFunc(above, func(folder string) bool { return strings.HasPrefix(folder, target) }) {
			return nil
		}
		above = append(above, target)
	}
	if err := ignoreUnreadable(o.admitEntries(path)); err != nil {
		return err
	}
	entries, err := os.ReadDir(o.Mirror(path))
	for _, entry := range entries {
		if err == nil && (deep || !entry.IsDir()) {
			err = o.walk(filepath.Join(path, entry.Name()), deep, above, visit)
		}
	}
	return err
}

// ignoreUnreadable passes over what a program could not read either.
func ignoreUnreadable(err error) error {
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
