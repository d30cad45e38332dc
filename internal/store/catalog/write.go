package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/internal/store/origin"
)

// Draft is new data for a dataset or member. No reader sees it before Commit.
type Draft struct {
	c        *Catalog
	entry    Entry
	path     string
	file     afero.File // nil once finished
	extended *Entry     // the dataset as it was, if the draft adds to it
	settled  bool
}

// Create starts data that will replace a dataset or member, or be a new one. The job must hold its lock.
func (c *Catalog) Create(name Name) (*Draft, error) {
	if err := errors.Join(c.Check(name), c.create()); err != nil {
		return nil, err
	}
	write, err := c.work.Unique()
	if err != nil {
		return nil, err
	}
	d := &Draft{c: c, entry: Entry{Name: name, Kind: Sequential, Created: c.Now(), write: write}}
	d.path = c.stagedPath(&d.entry)
	if d.file, err = c.fs.CreateNew(d.path); err != nil {
		return nil, err
	}
	if old, err := c.fs.Stat(c.dataPath(name)); err == nil && old.Mode().IsRegular() {
		if err := c.fs.Chmod(d.path, old.Mode().Perm()); err != nil && !errors.Is(err, os.ErrPermission) {
			d.Discard()
			return nil, err
		}
	}
	return d, nil
}

// Append starts data that will be added to a dataset, in the dataset's own file.
// The job must hold its lock exclusively.
func (c *Catalog) Append(name Name) (*Draft, error) {
	d := &Draft{c: c, path: c.dataPath(name)}
	err := c.change(name, func() (err error) {
		if d.extended, err = c.Lookup(name); err != nil {
			return err
		}
		d.entry = *d.extended
		d.entry.appending = true
		if d.file, err = c.fs.OpenFile(d.path, os.O_RDWR, 0); err != nil {
			return c.explainMissing(d.extended, err)
		}
		if err = c.checkSize(d.extended, d.file); err == nil {
			_, err = d.file.Seek(d.entry.Bytes, io.SeekStart)
		}
		if err == nil {
			err = c.writeLabel(&d.entry)
		}
		if err != nil {
			_ = d.file.Close()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	c.markUnsettled(name, +1)
	return d, nil
}

func (d *Draft) Write(p []byte) (int, error) {
	n, err := d.c.fs.WriteAtEnd(d.file, d.entry.Bytes, p)
	d.entry.Bytes += int64(n)
	d.entry.checksum = crc32.Update(d.entry.checksum, crc32.IEEETable, p[:n])
	return n, err
}

// Finish syncs the data. Nothing may be written after it.
func (d *Draft) Finish() error {
	file := d.file
	d.file = nil
	if file == nil {
		return nil
	}
	return d.c.fs.Finish(file)
}

// Open reads the dataset as it would be after Commit.
func (d *Draft) Open() (*Data, error) {
	entry := d.entry
	return d.c.openFile(&entry)
}

// Discard drops the draft. After Commit it does nothing.
func (d *Draft) Discard() {
	if d.settled {
		return
	}
	d.settled = true
	if d.file != nil {
		_ = d.file.Close()
	}
	if d.extended == nil {
		_ = d.c.fs.Remove(d.path)
	} else if d.c.repair(d.entry.Name) == nil {
		d.c.markUnsettled(d.entry.Name, -1)
	}
}

// Commit makes the draft the dataset's data, with attributes that describe the whole of it.
// With pass, a dataset or library that is new exists only for this job until Keep is called.
func (d *Draft) Commit(attributes Attributes, pass bool) error {
	if err := d.Finish(); err != nil {
		return err
	}
	d.entry.Attributes = attributes
	if d.extended != nil {
		return d.commitAppend()
	}
	name := d.entry.Name
	return d.c.change(name, func() error {
		if name.Member != "" {
			return d.commitMember(pass)
		}
		old, err := d.c.Find(name)
		switch {
		case err != nil:
			return err
		case old == nil:
			return d.c.add(&d.entry, pass, d.publish)
		case old.Kind != Sequential:
			return takenf("%s is a %s, not a sequential dataset", name, old.Kind)
		}
		d.entry.Created, d.entry.passedBy, d.entry.Aliases = old.Created, old.passedBy, old.Aliases
		return d.publish()
	})
}

func (d *Draft) commitAppend() error {
	current, err := d.c.Lookup(d.entry.Name)
	if err != nil {
		return err
	}
	if current.write != d.entry.write || !current.appending {
		return fmt.Errorf("%s was replaced while records were being added to it", d.entry.Name)
	}
	d.entry.appending = false
	if err := d.c.writeLabel(&d.entry); err != nil {
		return err
	}
	d.settled = true
	d.c.markUnsettled(d.entry.Name, -1)
	return nil
}

// commitMember creates the library too if there is none, and keeps it only once the member is in it.
func (d *Draft) commitMember(pass bool) error {
	c, whole := d.c, d.entry.Name.Whole()
	library, err := c.Find(whole)
	switch {
	case err != nil:
		return err
	case library == nil:
		err = c.addLibrary(whole, Attributes{DCB: d.entry.DCB, Encoding: d.entry.Encoding}, true)
	case library.Kind != Library:
		err = takenf("%s is not a library, so it can have no member %s", whole, d.entry.Name.Member)
	default:
		err = c.checkNoStray(d.entry.Name)
	}
	if err == nil {
		err = c.fs.MakeFolder(c.dataPath(whole))
	}
	if err == nil {
		err = d.publish()
	}
	if err != nil || library != nil || pass {
		return err
	}
	return c.keep(whole)
}

// publish writes the label, which is the moment of the change, and then moves the data beside it.
func (d *Draft) publish() error {
	if err := d.c.fs.SyncFolder(filepath.Dir(d.path)); err != nil {
		return err
	}
	// From here the label may name the file even if an error is reported, so only a sweep may remove it.
	d.settled = true
	if err := d.c.writeLabel(&d.entry); err != nil {
		return err
	}
	return d.c.moveIn(&d.entry)
}

func (c *Catalog) moveIn(e *Entry) error {
	return durable.IgnoreAbsent(c.fs.Replace(c.stagedPath(e), c.dataPath(e.Name)))
}

// add gives a vacant name its entry, by calling publish.
func (c *Catalog) add(e *Entry, pass bool, publish func() error) error {
	if err := c.checkNoStray(e.Name); err != nil {
		return err
	}
	if !pass {
		return c.rollIn(e.Name, publish)
	}
	if _, err := c.work.Folder(); err != nil {
		return err
	}
	e.passedBy = c.work.ID()
	c.markUnsettled(e.Name, +1)
	return publish()
}

// CreateLibrary adds a library without members. With pass it exists only for this job until Keep is called.
func (c *Catalog) CreateLibrary(name Name, attributes Attributes, pass bool) error {
	return c.change(name, func() error {
		if old, err := c.Find(name); old != nil || err != nil {
			return cmp.Or(err, takenf("%s is already in the catalog", name))
		}
		return c.addLibrary(name, attributes, pass)
	})
}

func (c *Catalog) addLibrary(name Name, attributes Attributes, pass bool) error {
	entry := &Entry{Name: name, Kind: Library, Attributes: attributes, Created: c.Now()}
	return c.add(entry, pass, func() error { return c.writeLabel(entry) })
}

// Keep makes a dataset or library that was passed a lasting one.
func (c *Catalog) Keep(name Name) error {
	if entry, err := c.Find(name); entry == nil || !entry.Passed() {
		return err
	}
	return c.change(name, func() error { return c.keep(name) })
}

func (c *Catalog) keep(name Name) error {
	entry, err := c.Find(name)
	if entry == nil || !entry.Passed() {
		return err
	}
	entry.passedBy = ""
	if err := c.rollIn(name, func() error { return c.writeLabel(entry) }); err != nil {
		return err
	}
	c.markUnsettled(name, -1)
	return nil
}

// Delete removes an entry or a member, with the indexes, paths and aliases that depend on it. It removes a group that has generations,
// and those with it, only with force. The job must hold the lock exclusively.
func (c *Catalog) Delete(name Name, force bool) error {
	entry, err := c.Lookup(name)
	if err != nil && !errors.Is(err, errBadLabel) {
		return err
	}
	if entry != nil && entry.Owner != "" {
		return c.deleteDependent(entry)
	} else if entry != nil {
		defer c.dropPointers(entry.dependents())
	}
	if entry != nil && entry.Kind == Group {
		if len(entry.Generations) > 0 && !force {
			return fmt.Errorf("the group %s %w", name, ErrHasGenerations)
		}
		for _, generation := range entry.Generations {
			if err := c.Delete(GenerationName(name.Dataset, generation), false); err != nil {
				return err
			}
		}
	}
	return c.change(name, func() error { return c.remove(name) })
}

// remove takes effect with a rename, which needs no space on a full disk.
func (c *Catalog) remove(name Name) error {
	if err := c.fs.Replace(c.labelPath(name), c.dataPath(name)+deletingSuffix); err != nil {
		return durable.IgnoreAbsent(err)
	}
	if name.IsGeneration() { // its name does not come back, so its mark would only pile up
		origin.In(c.fs.Fs, c.root).Forget(name.String())
	}
	return c.finishRemoval(name)
}

func (c *Catalog) finishRemoval(name Name) error {
	data := c.dataPath(name)
	if _, err := c.fs.Stat(data + deletingSuffix); err != nil {
		return ignoreAbsent(err)
	}
	if err := c.fs.RemoveAll(data); err != nil {
		return err
	}
	if err := c.fs.SyncFolder(filepath.Dir(data)); err != nil {
		return err
	}
	return c.fs.Remove(data + deletingSuffix)
}

// change runs apply on a name in which nothing is left half done, and sees to it that
// whatever apply leaves half done is found again.
func (c *Catalog) change(name Name, apply func() error) error {
	if err := errors.Join(c.Check(name), c.create()); err != nil {
		return err
	}
	release, err := c.excludeWriters(context.Background(), name)
	if err != nil {
		return err
	}
	defer release()
	// Without the note, as on a full disk, the repair waits for the next change to this name.
	c.note(noteChange, name.String())
	c.markUnsettled(name, +1)
	if err := c.repair(name); err != nil {
		return err
	}
	if err := apply(); err != nil {
		return err
	}
	c.markUnsettled(name, -1)
	return nil
}

func (c *Catalog) markUnsettled(name Name, by int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unsettled[name] += by
	if c.unsettled[name] == 0 {
		delete(c.unsettled, name)
	}
}
