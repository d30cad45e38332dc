package origin

import (
	"bytes"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/internal/store/runs"
)

// Ledger holds the marks of a catalog, one file for each, such as .jobrun/origins/dataset+PAY.MASTER.
type Ledger struct {
	fs   durable.FS
	root string
}

// In returns the ledger of the catalog in the folder root.
func In(fsys afero.Fs, root string) Ledger {
	return Ledger{durable.FS{Fs: fsys, Volatile: true}, root}
}

func (l Ledger) folder() string { return filepath.Join(l.root, ".jobrun", "origins") }

func (l Ledger) path(product runs.Product) string {
	return filepath.Join(l.folder(), string(product.Kind)+"+"+url.QueryEscape(product.Name))
}

// of returns the mark of a dataset, a member, a cluster's records or a stored file.
func (l Ledger) of(product runs.Product) Mark {
	text, err := afero.ReadFile(l.fs.Fs, l.path(product))
	if err != nil {
		return Mark{}
	}
	return decode(text, realPath(l.root)).Mark
}

// All returns every mark. Some of their data may have been deleted since.
func (l Ledger) All() (map[runs.Product]Mark, error) {
	marks := map[runs.Product]Mark{}
	files, err := l.fs.Names(l.folder())
	for _, file := range files {
		kind, escaped, _ := strings.Cut(file, "+")
		if name, err := url.QueryUnescape(escaped); err == nil && name != "" {
			product := runs.Product{Kind: runs.Kind(kind), Name: name}
			marks[product] = l.of(product)
		}
	}
	return marks, err
}

// Note records that a job has written a product.
func (l Ledger) Note(product runs.Product, writer Writer) {
	writer.Whole = product.Whole
	l.set(product, l.of(product).With(writer))
	if product.Kind == runs.Records { // a load from nothing undoes every change
		cluster := runs.Product{Kind: runs.Dataset, Name: product.Name}
		l.set(cluster, Mark{Writers: slices.DeleteFunc(l.of(cluster).Writers, func(w Writer) bool { return !w.Whole })})
	}
}

// Give records that the user has put a dataset or a member in the catalog, by hand or through the stream in a file.
func (l Ledger) Give(name, stream string) {
	mark := Mark{Given: true}
	if stream != "" {
		mark.Writers = []Writer{Writer{Whole: true}.Within(stream)}
	}
	l.set(runs.Product{Kind: runs.Dataset, Name: name}, mark)
	if records := (runs.Product{Kind: runs.Records, Name: name}); l.of(records).Known() {
		l.set(records, mark)
	}
}

// Forget drops the mark of a dataset that is gone.
func (l Ledger) Forget(name string) {
	_ = l.fs.Remove(l.path(runs.Product{Kind: runs.Dataset, Name: name}))
}

func (l Ledger) set(product runs.Product, mark Mark) {
	path, text := l.path(product), stored{Mark: mark}.encode(realPath(l.root))
	if old, _ := afero.ReadFile(l.fs.Fs, path); !bytes.Equal(old, text) && l.fs.MakeFolder(l.folder()) == nil {
		_ = afero.WriteFile(l.fs.Fs, path, text, 0o666)
	}
}
