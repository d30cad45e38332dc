package librarian

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout/copybook"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/datafile"
	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/internal/store/origin"
	"github.com/jobrun-project/jobrun/recfm"
)

// Put says what to add to the catalog.
type Put struct {
	Path string // a file, a tape or XMIT file, or a folder of members
	Name string // may be "" for a tape or XMIT file, whose datasets have names
	// Prefix goes in front of the names from a tape or XMIT file.
	Prefix string
	// Read says how the file holds its records. Its Charset is not used.
	Read    recfm.Options
	Page    *codepage.Page
	Bytes   bool // keep the file as it is, without looking for records
	Replace bool
	// Layout describes the records, and the label keeps it. It may be nil.
	Layout *copybook.Source
	// Keys, if it has a length, makes the dataset a KSDS.
	Keys host.Key
}

// Put adds datasets or members and returns their entries. It reads all its input before it changes the catalog.
func (l Librarian) Put(ctx context.Context, put Put) ([]*catalog.Entry, error) {
	info, err := l.FS.Stat(put.Path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", put.Path, errors.Unwrap(err))
	}
	in := &intake{Librarian: l, Put: put, ctx: ctx, catalog: l.open()}
	defer in.close()
	if info.IsDir() {
		err = in.stageFolder()
	} else {
		err = in.withFile(put.Path, in.stageFile)
	}
	if err != nil {
		return nil, err
	}
	commit := in.commit
	if put.Keys.Length > 0 {
		commit = in.commitCluster
	}
	entries, err := commit()
	for _, entry := range entries {
		origin.In(l.FS, l.Folder).Give(entry.Name.String(), origin.StreamOf(ctx))
	}
	return entries, err
}

// intake is one Put in progress.
type intake struct {
	Librarian
	Put
	ctx     context.Context
	catalog *catalog.Catalog
	staged  []staged
}

type staged struct {
	name       catalog.Name
	draft      *catalog.Draft
	attributes catalog.Attributes
}

func (in *intake) close() {
	for _, s := range in.staged {
		s.draft.Discard()
	}
	in.catalog.Close()
}

func (in *intake) withFile(path string, use func(file *io.SectionReader) error) error {
	if info, err := in.FS.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a plain file; save its data in one first", path)
	}
	file, err := in.FS.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return use(io.NewSectionReader(durable.ReaderAt(file), 0, info.Size()))
}

// reserve locks the names that will be written and checks that each may be.
func (in *intake) reserve(texts ...string) ([]catalog.Name, error) {
	names, err := lock(in.ctx, in.catalog, true, texts...)
	if err != nil {
		return nil, err
	}
	seen := map[catalog.Name]bool{}
	for _, name := range names {
		if seen[name] {
			return nil, fmt.Errorf("%s holds %s twice; put them one at a time, each under its own name", in.Path, name)
		}
		seen[name] = true
		if err := in.checkFree(name); err != nil {
			return nil, err
		}
	}
	return names, nil
}

func (in *intake) checkFree(name catalog.Name) error {
	whole, err := in.catalog.Find(name.Whole())
	switch {
	case err != nil:
		return err
	case whole == nil:
		return in.catalog.CheckVacant(name.Whole())
	case whole.Sphere != nil && whole.Kind != catalog.Cluster:
		return fmt.Errorf("%s belongs to the cluster %s; choose another name", name.Dataset, whole.Owner)
	case whole.Sphere != nil && in.Keys.Length == 0 && in.Replace:
		return fmt.Errorf("%s is a cluster; give --keys to replace it with another, or remove it first", name.Dataset)
	case name.Member == "" && whole.Kind == catalog.Group:
		return fmt.Errorf("%s is a group; name a new generation, as in \"%[1]s(+1)\"", name)
	case name.Member == "" && whole.Kind == catalog.Library:
		return fmt.Errorf("%s is a library; name a member, as in \"%[1]s(MEMBER)\"", name)
	case name.Member != "" && whole.Kind != catalog.Library:
		return fmt.Errorf("%s is not a library, so it can have no member %s", name.Dataset, name.Member)
	}
	old, err := in.catalog.Find(name)
	if old != nil && !in.Replace {
		return fmt.Errorf("%s is already in the catalog; --replace replaces it", name)
	}
	return cmp.Or(err, in.catalog.CheckVacant(name))
}

func (in *intake) stageFile(file *io.SectionReader) error {
	picked := in.Read.File != "" || in.Read.Member != ""
	if framing := in.Read.Framing; !in.Bytes && (framing == "" || datafile.IsContainer(framing)) {
		container, err := datafile.OpenContainer(file, file.Size())
		if err == nil {
			return in.stageContainer(container, file)
		}
		if !errors.Is(err, datafile.ErrNoContainer) || picked && !datafile.IsBackup(file, file.Size()) || in.Prefix != "" {
			return fmt.Errorf("%s: %w", in.Path, err)
		}
	}
	if in.Name == "" {
		return fmt.Errorf("give the dataset a name, as in \"jobrun catalog put %s MY.DATA\"", in.Path)
	}
	names, err := in.reserve(in.Name)
	if err != nil {
		return err
	}
	return in.stagePlain(in.Path, file, names[0])
}

// stageFolder makes a member of each file in a folder, named as the file is without its extension.
func (in *intake) stageFolder() error {
	if in.Name == "" || strings.Contains(in.Name, "(") {
		return fmt.Errorf("%s is a folder, which becomes a library; name one, as in \"jobrun catalog put %[1]s MY.LIBRARY\"", in.Path)
	}
	infos, err := afero.ReadDir(in.FS, in.Path)
	if err != nil {
		return err
	}
	var paths, texts []string
	for _, info := range infos {
		if file := info.Name(); !info.IsDir() && !strings.HasPrefix(file, ".") {
			paths = append(paths, filepath.Join(in.Path, file))
			texts = append(texts, fmt.Sprintf("%s(%s)", in.Name, strings.TrimSuffix(file, filepath.Ext(file))))
		}
	}
	if len(paths) == 0 {
		return fmt.Errorf("the folder %s has no files", in.Path)
	}
	names, err := in.reserve(texts...)
	for i := 0; err == nil && i < len(names); i++ {
		if names[i].Member == "" {
			return fmt.Errorf("%s cannot be a member: its name is a number", paths[i])
		}
		err = in.withFile(paths[i], func(file *io.SectionReader) error { return in.stagePlain(paths[i], file, names[i]) })
	}
	return err
}

func (in *intake) stagePlain(path string, file *io.SectionReader, name catalog.Name) error {
	if in.Bytes {
		return in.stage(name, func(to io.Writer) (catalog.Attributes, error) {
			_, err := io.Copy(to, untilDone{in.ctx, file})
			return catalog.Attributes{}, err
		})
	}
	o, page := in.Read, in.Page
	// What the command leaves out comes from the dataset that is replaced, or from the member's library.
	if old, _ := in.catalog.Find(name.Whole()); old != nil {
		if o.DCB == (recfm.DCB{}) && name.Member != "" {
			o.DCB = old.DCB
		}
		if page == nil && old.Encoding != "" {
			page, _ = codepage.Lookup(old.Encoding)
		}
	}
	page = cmp.Or(page, codepage.CP037())
	o.Charset = page
	if name.Member != "" && o.Framing == "" && datafile.HasLines(file, file.Size()) {
		o.Framing = recfm.Text // a download trims the lines of a fixed member
	}
	if in.Layout != nil {
		o = datafile.Described(file, file.Size(), o, in.Layout.Length)
	}
	opened, err := datafile.Open(file, file.Size(), o)
	if err == nil {
		err = in.stageRecords(name, opened, opened.DCB(), page)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if found := opened.Found(); found != "" {
		in.Log.Notef("%s: %s", path, found)
	}
	for _, warning := range opened.Warnings() {
		in.Log.Warnf("%s: %s", path, warning)
	}
	return nil
}

func (in *intake) stageRecords(name catalog.Name, from batchReader, dcb recfm.DCB, page *codepage.Page) error {
	return in.stage(name, func(to io.Writer) (a catalog.Attributes, err error) {
		a = catalog.Attributes{Framing: catalog.DefaultFraming(dcb.Format), Encoding: page.Name()}
		writer := recfm.NewWriter(to, recfm.Options{Framing: a.Framing, DCB: dcb})
		if a.DCB, err = writer.DCB(); err == nil {
			sampler := &sampler{batchReader: from}
			a.Records, err = copyRecords(in.ctx, writer, sampler)
			opened, isFile := from.(*datafile.Opened)
			fromText := isFile && opened.Framing() == recfm.Text // its records are made in the page
			if err == nil && in.Page == nil && page == codepage.CP037() && !fromText && in.doubts(name, &sampler.sample) {
				a.Encoding = ""
			}
		}
		return a, err
	})
}

func (in *intake) stage(name catalog.Name, fill func(to io.Writer) (catalog.Attributes, error)) error {
	draft, err := in.catalog.Create(name)
	if err != nil {
		return err
	}
	attributes, err := fill(draft)
	if in.Layout != nil && err == nil {
		attributes.Layout, err = in.Layout.Stored(), in.Layout.Suits(attributes.DCB)
	}
	in.staged = append(in.staged, staged{name, draft, attributes})
	if err != nil {
		return err
	}
	return draft.Finish()
}

// commit passes what is new until all of it is there, so that a new library appears with all its members or not at all.
func (in *intake) commit() ([]*catalog.Entry, error) {
	var wholes []catalog.Name
	for _, s := range in.staged {
		if err := s.draft.Commit(s.attributes, true); err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
		wholes = append(wholes, s.name.Whole())
	}
	var entries []*catalog.Entry
	for _, s := range in.staged {
		entry, err := in.catalog.Lookup(s.name)
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry)
	}
	for _, whole := range slices.Compact(wholes) {
		if err := in.catalog.Keep(whole); err != nil {
			return nil, fmt.Errorf("%s: %w", whole, err)
		}
	}
	return entries, nil
}
