package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/app/graph"
	"github.com/jobrun-project/jobrun/internal/app/librarian"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout/copybook"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/origin"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/recfm"
)

// A [[dataset]] may hold procedures or control cards, which must be read before anything is cataloged.
// So those that are small are first put in a catalog in memory, up to these sizes.
const (
	mostStaged        = 4 << 20
	mostStagedLibrary = 32 << 20
	mostStagedInAll   = 128 << 20
)

func nameOf(part jobs.Part) catalog.Name {
	return catalog.Name{Dataset: part.Dataset.Name, Member: part.Dataset.Member}
}

func isEmptyLibrary(part jobs.Part) bool { return part.Source == jobs.Path && part.Path == "" }

func (n *Night) stageDatasets(ctx context.Context, forecast *graph.Forecast) (mistakes jobs.Errors) {
	memory, cataloged, room := afero.NewMemMapFs(), n.openCatalog(), int64(mostStagedInAll)
	for _, part := range n.Datasets {
		name := nameOf(part)
		if entry, _ := cataloged.Find(name); entry != nil {
			continue
		}
		if isEmptyLibrary(part) {
			forecast.Promise(name.Dataset)
			continue
		}
		files, size, err := []string(nil), int64(len(part.Data)), error(nil)
		if part.Source != jobs.Data {
			files, size, err = n.filesOf(part.Path)
		}
		// Only what may be a library is worth much memory, and a file of stated records is none.
		most := int64(mostStaged)
		if part.DCB.LRECL == 0 || len(files) > 1 {
			most = mostStagedLibrary
		}
		whole, _ := cataloged.Find(name.Whole())
		switch {
		case err != nil:
			err = fmt.Errorf("cannot read %s: %w", part.Path, withoutPath(err))
		case size > min(most, room) || whole != nil || name.IsGeneration():
			forecast.Promise(name.Dataset)
		default:
			room -= size
			forecast.Stage(memory, name.Dataset)
			err = cmp.Or(n.copyTo(memory, part.Path, files), n.put(ctx, memory, part, host.Quiet{}, false))
		}
		if err != nil {
			mistakes.Addf(part.Position, "%s: %v", name, err)
		}
	}
	return mistakes
}

func withoutPath(err error) error {
	if failure, ok := err.(*fs.PathError); ok { //nolint:errorlint // only the outermost repeats the path
		return failure.Err
	}
	return err
}

// filesOf returns a file, or the files of a folder, with their size.
func (n *Night) filesOf(path string) (files []string, size int64, err error) {
	info, err := n.fs.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.IsDir() {
		if !info.Mode().IsRegular() {
			return nil, 0, errors.New("it is no plain file")
		}
		return []string{path}, info.Size(), nil
	}
	infos, err := afero.ReadDir(n.fs, path)
	for _, listed := range infos {
		file := filepath.Join(path, listed.Name())
		if info, err := n.fs.Stat(file); err == nil && info.Mode().IsRegular() {
			files, size = append(files, file), size+info.Size()
		}
	}
	return files, size, err
}

func (n *Night) copyTo(memory afero.Fs, path string, files []string) error {
	if path != "" && !slices.Contains(files, path) {
		_ = memory.MkdirAll(path, 0o777) // memory refuses nothing
	}
	for _, file := range files {
		data, err := afero.ReadFile(n.fs, file)
		if err = cmp.Or(err, afero.WriteFile(memory, file, data, 0o666)); err != nil {
			return err
		}
	}
	return nil
}

func (n *Night) put(ctx context.Context, fsys afero.Fs, part jobs.Part, log host.Log, replace bool) error {
	if isEmptyLibrary(part) {
		return n.createLibrary(ctx, part)
	}
	if part.Source == jobs.Data {
		// The stream's lock keeps this name to one process.
		part.Path = filepath.Join(n.journalsDir(), "data")
		defer fsys.Remove(part.Path) //nolint:errcheck // the next dataset replaces it
		if err := afero.WriteFile(fsys, part.Path, []byte(part.Data), 0o666); err != nil {
			return err
		}
	}
	put := librarian.Put{
		Path: part.Path, Name: part.Dataset.String(), Replace: replace,
		Read: recfm.Options{DCB: part.DCB, Framing: part.Framing, File: part.File, Member: part.Member},
	}
	if encoding := cmp.Or(part.Encoding, n.Encoding); encoding != "" {
		put.Page, _ = codepage.Lookup(encoding) // the loader has looked it up
	}
	if part.Layout != nil {
		book, err := copybook.Load(n.fs, part.Layout.Copybook, n.Copylib)
		if err != nil {
			return err
		}
		fields, err := book.Layout(copybook.Options{Views: part.Layout.Views})
		if err != nil {
			return err
		}
		put.Layout = copybook.Of(fields)
	}
	_, err := librarian.Librarian{FS: fsys, Folder: n.Catalog, Owner: "stream " + n.Name, Log: log}.Put(origin.WithStream(ctx, n.File), put)
	return err
}

func (n *Night) createLibrary(ctx context.Context, part jobs.Part) error {
	cataloged := n.openCatalog()
	defer cataloged.Close()
	if _, err := cataloged.Lock(ctx, catalog.Claims{part.Dataset.Name: true}); err != nil {
		return err
	}
	return cataloged.CreateLibrary(nameOf(part).Whole(), catalog.Attributes{DCB: part.DCB, Encoding: part.Encoding}, false)
}

// seed catalogs each [[dataset]] whose name is free. When a night goes on, it also takes up a file that
// was mended, as long as no job has changed its dataset.
func (r *run) seed(ctx context.Context, changed map[string]bool) error {
	cataloged := r.openCatalog()
	for _, part := range r.Datasets {
		name := nameOf(part)
		if changed[graph.DatasetOf(name.Dataset).Name] {
			r.noteUnread(ctx, part)
			continue
		}
		entry, err := cataloged.Find(name)
		if err != nil {
			return jobs.Errors{{Position: part.Position, Message: err.Error()}}
		}
		earlier, ours := r.header.Seeded[name.String()]
		if entry != nil && !ours {
			r.noteKept(part, cataloged)
			continue
		}
		sum, err := r.digests.ofSource(ctx, part)
		if entry != nil && (err != nil || sum == earlier || isEmptyLibrary(part)) {
			continue
		}
		if err == nil {
			err = r.put(ctx, r.fs, part, warnLog(r.warn), entry != nil)
		}
		if err != nil {
			return jobs.Errors{{Position: part.Position, Message: fmt.Sprintf("%s: %v", name, err)}}
		}
		r.header.Seeded[name.String()] = sum
		if err := r.saveHeader(); err != nil {
			return err
		}
	}
	return nil
}

// noteUnread warns of a file that was mended too late, since the night has changed its dataset.
func (r *run) noteUnread(ctx context.Context, part jobs.Part) {
	earlier, ours := r.header.Seeded[nameOf(part).String()]
	if !ours {
		return
	}
	if sum, err := r.digests.ofSource(ctx, part); err == nil && sum != earlier {
		r.warn(fmt.Sprintf("%s has changed, but is not read into %s again, since a job of this night has changed that", cmp.Or(part.Path, "the data of its [[dataset]]"), part.Dataset))
	}
}

// noteKept records that a dataset was not filled from its file, and warns if the file is the newer of the two.
func (r *run) noteKept(part jobs.Part, cataloged *catalog.Catalog) {
	name := part.Dataset.String()
	if !slices.Contains(r.header.Kept, name) {
		r.header.Kept = append(r.header.Kept, name)
	}
	label, err := r.fs.Stat(cataloged.Files(part.Dataset.Name)[1])
	files, _, _ := r.filesOf(part.Path) // a file that is gone is not newer
	if err == nil && slices.ContainsFunc(files, func(file string) bool {
		info, err := r.fs.Stat(file)
		return err == nil && info.ModTime().After(label.ModTime())
	}) {
		r.warn(fmt.Sprintf(`%s is newer than %s, which is in the catalog already and is used as it is; "jobrun catalog rm %[2]s" has it read again`, part.Path, name))
	}
}

type warnLog func(message string)

func (warnLog) Notef(string, ...any) {}

func (l warnLog) Warnf(format string, args ...any) { l(fmt.Sprintf(format, args...)) }
