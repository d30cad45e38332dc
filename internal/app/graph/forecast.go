package graph

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/jobs"
)

type presence int

const (
	absent presence = iota
	perhaps
	present
)

// fate is what the jobs so far will have made of a resource.
type fate struct {
	presence    presence
	generations int    // at most
	by          string // the job that made or deleted it, if one did
}

// Forecast follows what exists from job to job, without running any.
//
// It is also a file system to check the next job against. That shows the catalog as it is, less all that an earlier
// job may change, since the present contents say nothing of those. The check then misses them, and Supplies says
// which will be there after all.
type Forecast struct {
	afero.Fs
	catalog *catalog.Catalog
	root    string
	// staged holds, in its own catalog at root, the datasets that the stream will catalog first.
	staged      afero.Fs
	stagedNames map[string]bool

	fates            map[Resource]fate
	owners           map[string]string
	masks            []string // that earlier jobs may have deleted by
	anyFile, anyName bool     // an earlier job may make files, or datasets, that it does not name
	hidesFiles       bool     // without which there is no need to follow links
}

// NewForecast starts from the catalog in fsys as it is.
func NewForecast(fsys afero.Fs, catalogDir string) *Forecast {
	f := &Forecast{Fs: afero.NewReadOnlyFs(fsys), root: filepath.Clean(catalogDir), stagedNames: map[string]bool{}, fates: map[Resource]fate{}}
	f.owners = map[string]string{}
	f.catalog = catalog.Open(fsys, catalogDir, catalog.Options{})
	return f
}

// Stage shows a dataset as the catalog of the same folder in staged has it.
func (f *Forecast) Stage(staged afero.Fs, dataset string) {
	f.staged, f.stagedNames[dataset] = staged, true
}

// Promise notes a dataset that will be there before the first job, though its contents are not at hand.
func (f *Forecast) Promise(dataset string) {
	f.fates[DatasetOf(dataset)] = fate{presence: present, generations: 1, by: "[[dataset]]"}
}

// Open implements afero.Fs.
func (f *Forecast) Open(path string) (afero.File, error) { return f.OpenFile(path, os.O_RDONLY, 0) }

// OpenFile implements afero.Fs.
func (f *Forecast) OpenFile(path string, flag int, perm fs.FileMode) (afero.File, error) {
	if holder := f.holder(path); holder != nil {
		return holder.OpenFile(path, flag, perm)
	}
	return nil, &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
}

// Stat implements afero.Fs.
func (f *Forecast) Stat(path string) (fs.FileInfo, error) {
	if holder := f.holder(path); holder != nil {
		return holder.Stat(path)
	}
	return nil, &fs.PathError{Op: "stat", Path: path, Err: fs.ErrNotExist}
}

// holder returns the file system that has a path, or nil if the path is hidden.
func (f *Forecast) holder(path string) afero.Fs {
	name, inCatalog := f.entryAt(path)
	if !inCatalog {
		if f.hidesFiles && f.Hides(FileOf(".", path)) {
			return nil
		}
		return f.Fs
	}
	switch {
	case !strings.HasPrefix(name, ".") && f.Hides(DatasetOf(name)):
		return nil
	case f.stagedNames[name]:
		return f.staged
	}
	return f.Fs
}

// entryAt returns the name of the catalog's entry that a path lies in.
func (f *Forecast) entryAt(path string) (name string, inCatalog bool) {
	inner, inCatalog := strings.CutPrefix(filepath.Clean(path), f.root+string(filepath.Separator))
	entry, _, _ := strings.Cut(inner, string(filepath.Separator))
	return strings.TrimSuffix(entry, ".attributes"), inCatalog
}

// ResourceAt returns the dataset that a path in the catalog belongs to, or else the file.
func (f *Forecast) ResourceAt(path string) Resource {
	if name, inCatalog := f.entryAt(path); inCatalog {
		return DatasetOf(name)
	}
	return FileOf(".", path)
}

// Hides reports whether an earlier job may change a resource.
func (f *Forecast) Hides(resource Resource) bool {
	if _, changed := f.fates[resource]; changed || resource.Kind != Dataset {
		return changed
	}
	// An index or a path goes with its cluster.
	owner, known := f.owners[resource.Name]
	if !known {
		owner = OwnerOf(f.catalog, resource.Name)
		f.owners[resource.Name] = owner
	}
	_, changed := f.fates[Resource{Dataset, owner}]
	return changed || f.mayBeMasked(resource.Name)
}

// OwnerOf returns the cluster of a cataloged index or path, the dataset of an alias, or "".
func OwnerOf(cataloged *catalog.Catalog, dataset string) string {
	if entry, _ := cataloged.Find(catalog.Name{Dataset: dataset}); entry != nil && entry.Owner != dataset { // a job reports a damaged label
		return entry.Owner
	}
	return ""
}

func (f *Forecast) fateOf(resource Resource) fate {
	known, changed := f.fates[resource]
	if !changed {
		known = f.look(resource)
		if known.presence == present && f.Hides(resource) {
			known.presence = perhaps
		}
	}
	return known
}

func (f *Forecast) look(resource Resource) fate {
	if resource.Kind == File {
		if there, _ := afero.Exists(f.Fs, resource.Name); there {
			return fate{presence: present}
		}
		return fate{}
	}
	if f.stagedNames[resource.Name] {
		return fate{presence: present, by: "[[dataset]]"}
	}
	entry, err := f.catalog.Find(catalog.Name{Dataset: resource.Name})
	switch {
	case err != nil: // the job reports it
		return fate{presence: perhaps}
	case entry == nil:
		return fate{}
	}
	return fate{presence: present, generations: len(entry.Generations)}
}

// Follow notes what a job leaves.
func (f *Forecast) Follow(job Job) {
	f.anyFile = f.anyFile || job.RunsCommand
	for _, use := range job.Uses {
		switch {
		case !use.Changes || use.Kind == Stored:
		case use.Kind == Anything:
			f.anyName = true
		case use.Kind == Mask:
			f.doubt(use.Name)
		default:
			f.hidesFiles = f.hidesFiles || use.Kind == File
			f.fates[use.Resource] = f.fateOf(use.Resource).after(use, job.Deck.Name)
		}
	}
}

// doubt notes that whatever fits a mask may be gone.
func (f *Forecast) doubt(mask string) {
	if !slices.Contains(f.masks, mask) {
		f.masks = append(f.masks, mask)
	}
}

func (known fate) after(use Use, job string) fate {
	generation := use.Coded.Relative || use.Kind == Dataset && use.Coded.Name != use.Name
	outcome := known.presence
	switch {
	case generation && use.Makes():
		known.generations++
		return known
	case generation:
		return known
	case use.Makes():
		outcome = present
	case use.Effect == Deletes && known.generations == 0:
		outcome = absent
	case use.Effect == Deletes:
		known.presence = min(known.presence, perhaps)
		return known
	}
	if outcome != known.presence {
		known.presence, known.by = outcome, job
		if !use.Sure {
			known.presence = perhaps
		}
	}
	return known
}

// Supplies reports whether an input that a check has missed may be there once the earlier jobs have run.
// If it will not, because of them, why says so.
func (f *Forecast) Supplies(use Use) (supplied bool, why string) {
	if use.Kind == File && f.anyFile || use.Kind == Dataset && f.anyName {
		return true, ""
	}
	if !f.Hides(use.Resource) {
		return false, ""
	}
	known, coded := f.fateOf(use.Resource), use.Coded
	switch {
	case use.Kind == Dataset && coded.Name != use.Name:
		return known.generations > 0, ""
	case known.presence == absent && known.by != "":
		return false, fmt.Sprintf("job %s deletes it", known.by)
	case known.presence == absent:
		return false, ""
	case coded.Relative && coded.Generation <= 0 && known.generations <= -coded.Generation:
		return false, fmt.Sprintf("the earlier jobs leave the group with too few generations (%d)", known.generations)
	}
	return true, ""
}

// Duplicates returns a message for each dataset that a job would create although an earlier one is sure to leave it.
func (f *Forecast) Duplicates(job Job) (problems []jobs.Error) {
	changed := map[Resource]bool{}
	for _, use := range job.Uses {
		if use.Changes && (use.Kind == Mask || use.Kind == Anything) {
			break
		}
		known, hidden := f.fates[use.Resource]
		plain := use.Kind == Dataset && use.Coded.Name == use.Name && !use.Coded.Relative
		if hidden && plain && use.Effect == Creates && known.presence == present && !changed[use.Resource] && !f.anyName && !f.mayBeMasked(use.Name) {
			cause := "it is in the catalog"
			if known.by != "" {
				cause = known.by + " makes it"
			}
			problems = append(problems, jobs.Error{Position: use.Position, Message: fmt.Sprintf(
				"step %s: %s will exist already, since %s, and DISP is NEW. Delete it first, or say OLD or MOD", job.Deck.Steps[use.Step].Name, use.Name, cause)})
		}
		changed[use.Resource] = changed[use.Resource] || use.Changes
	}
	return problems
}

func (f *Forecast) mayBeMasked(name string) bool {
	return slices.ContainsFunc(f.masks, func(mask string) bool { return Matches(mask, name) })
}
