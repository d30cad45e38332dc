package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/afero"
	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/adabas/database"
	"github.com/jobrun-project/jobrun/internal/adabas/dataset"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/layout/copybook"
	"github.com/jobrun-project/jobrun/internal/store/catalog"
	"github.com/jobrun-project/jobrun/internal/store/datafile"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/recfm"
)

// countsFraming is the value of --framing for records that lie end to end, each as long as its counts say.
const countsFraming = "counts"

// dataFlags say how to open a file or a cataloged dataset with its layout.
type dataFlags struct {
	layoutFlags
	records       recordFlags
	code, catalog string
	from          string // the key, slot or address at which a cluster is begun

	// For one of two sides:
	textPage *codepage.Page // of a text file whose encoding is not given
	fallback *layout.Layout // of a file, if the flags give none
	lenient  bool           // attributes may be meant for the other side, so a label wins over them
}

func (f *dataFlags) register(command *cobra.Command) {
	f.records.register(command)
	f.layoutFlags.register(command)
	command.Flags().StringVar(&f.code, "code", "", "the cipher `CODE` of a compressed dataset")
	command.Flags().StringVar(&f.catalog, "catalog", "catalog", "the catalog's `DIR`")
}

// data is a file or dataset that is open.
type data struct {
	*datafile.Source
	name    string
	dcb     recfm.DCB
	framing recfm.Framing
	page    *codepage.Page
	lines   bool           // the records are lines of a text file
	utf8    bool           // and they were not encoded
	guessed bool           // nothing but the look of the data gave their length
	layout  *layout.Layout // nil if it has none, or carries its own
	opener  layout.Opener
}

// unreadableError is data whose records cannot be read.
type unreadableError struct {
	name string
	err  error
}

func (e unreadableError) Error() string { return e.name + ": " + e.err.Error() }

func (e unreadableError) Unwrap() error { return e.err }

// reportUnreadable gives such an error the exit status of dump and inspect.
func reportUnreadable(command *cobra.Command, err error) error {
	if _, ok := errors.AsType[unreadableError](err); !ok {
		return err
	}
	lineLog{command.ErrOrStderr()}.Notef("jobrun: %v", err)
	return failWith(command, exitUnreadable, nextForData)
}

// with calls use with a file, or with the dataset of that name if there is no such file. The layout flags must be loaded.
func (f *dataFlags) with(command *cobra.Command, name string, use func(*data) error) error {
	dataset, notDSN := jobs.ParseDataset(name)
	if _, err := os.Lstat(name); errors.Is(err, os.ErrNotExist) && notDSN == nil {
		return f.withDataset(command, name, dataset, use)
	}
	if f.from != "" {
		return fmt.Errorf("--from needs a VSAM cluster or path, and %s is a file; use --skip", name)
	}
	if f.records.framing == countsFraming {
		return f.withCounted(command, name, use)
	}
	log := lineLog{command.ErrOrStderr()}
	return f.records.withFile(command.Context(), name, func(req datafile.Request) error {
		req, err := database.AsDataset(req)
		if err != nil {
			return unreadableError{name, err}
		}
		opened, page, err := f.browse(req)
		if err != nil {
			return unreadableError{name, err}
		}
		if found := opened.Found(); found != "" {
			log.Notef("%s: %s", name, found)
		}
		defer func() {
			for _, warning := range opened.Warnings() {
				log.Warnf("%s", warning)
			}
		}()
		d := &data{Source: datafile.NewSource(opened, "it"), name: name, dcb: opened.DCB(), framing: opened.Framing(), page: page, lines: opened.Framing() == recfm.Text, guessed: opened.Guess != ""}
		d.utf8 = d.lines && page == nil
		return f.complete(command, d, cmp.Or(f.given, f.fallback), use)
	})
}

// browse opens a file, and returns its code page if that is known. Lines that have fields are encoded, to give those their places.
func (f *dataFlags) browse(req datafile.Request) (*datafile.Opened, *codepage.Page, error) {
	textPage := f.textPage
	if source := copybook.Of(cmp.Or(f.given, f.fallback)); source != nil {
		req.Options, textPage = datafile.Described(req.File, req.Size, req.Options, source.Length), cmp.Or(textPage, codepage.Latin1())
	}
	opened, err := datafile.Browse(req)
	if err == nil && req.Page == nil && textPage != nil && opened.Framing() == recfm.Text {
		req.Page = textPage
		opened, err = datafile.Browse(req)
	}
	return opened, req.Page, err
}

func (f *dataFlags) withCounted(command *cobra.Command, name string, use func(*data) error) error {
	if copybook.Of(f.given) == nil {
		return errors.New("--framing counts takes the length of each record from its copybook, so it needs --copybook")
	}
	plain := f.records
	plain.framing = ""
	return plain.withFile(command.Context(), name, func(req datafile.Request) error {
		content, err := datafile.NewContent(req.File, req.Size)
		if err != nil {
			return unreadableError{name, err}
		}
		var letters datafile.Letters
		letters.Add(content.Head)
		page := req.Page
		if page == nil {
			page, _ = letters.Page()
		}
		l, err := f.given.For(layout.Storage{Page: page})
		if err != nil {
			return err
		}
		return f.complete(command, &data{Source: datafile.NewSource(copybook.Of(l).NewSplitter(content.Stream()), "it"), name: name, page: page}, l, use)
	})
}

func (f *dataFlags) withDataset(command *cobra.Command, text string, dataset jobs.Dataset, use func(*data) error) error {
	given, page, err := f.records.parse()
	if err != nil {
		return err
	}
	folder := catalog.Open(afero.NewOsFs(), f.catalog, catalog.Options{Owner: command.CommandPath(), Log: lineLog{command.ErrOrStderr()}})
	defer folder.Close()
	name, err := folder.Resolve(dataset)
	var stored *catalog.Data
	if err == nil {
		stored, err = folder.OpenUntil(command.Context(), name)
	}
	if errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("there is no file %s, and %w", text, err)
	} else if err != nil {
		return err
	}
	defer func() { _ = stored.Close() }()
	label := recfm.Options{Framing: stored.Framing, DCB: stored.DCB}
	switch {
	case given != recfm.Options{} && !f.lenient:
		return fmt.Errorf("%s is cataloged, and its label says how to read it; of the attributes, give only --encoding", name)
	case stored.Framing == "" && stored.Bytes > 0:
		return fmt.Errorf("%s holds plain bytes, not records; copy it out with \"jobrun catalog get\"", name)
	}
	for _, doubt := range stored.Doubts() {
		lineLog{command.ErrOrStderr()}.Warnf("%s", doubt)
	}
	own, err := codepage.Lookup(cmp.Or(stored.Encoding, codepage.CP037().Name()))
	if err != nil {
		return err
	}
	if err := startAt(stored, f.from, cmp.Or(page, own)); err != nil {
		return fmt.Errorf("--from: %w", err)
	}
	l, err := f.orLabel(command, name.String(), stored.Layout)
	if err != nil {
		return err
	}
	label.Charset = own
	d := &data{Source: datafile.NewSource(recfm.NewReader(stored.Reader(), label), "it"), name: name.String(), dcb: stored.DCB, framing: stored.Framing, page: cmp.Or(page, own), lines: stored.Framing == recfm.Text}
	return f.complete(command, d, l, use)
}

// complete settles the code page, and adapts the layout to it.
func (f *dataFlags) complete(command *cobra.Command, d *data, l *layout.Layout, use func(*data) error) (err error) {
	log := lineLog{command.ErrOrStderr()}
	if d.utf8 {
		d.page = codepage.Latin1()
	} else if d.page == nil {
		d.page = d.Page()
		if source := copybook.Of(l); source != nil {
			d.page = source.LikelierPage(d.First(), d.page)
		}
		if d.page != codepage.CP037() && !dataset.Marked(d.First().Record(0)) {
			log.Notef("%s: the records look like %s; if they are not, give --encoding", d.name, d.page.Name())
		}
	}
	var warnOfDoubts func()
	d.opener, warnOfDoubts = f.adabas.opener(log, f.code)
	defer warnOfDoubts()
	if !d.carriesLayout() && (l == f.given || l != f.fallback) { // the other side has described a fallback
		if l, err = f.adabas.describe(log, l, d.framing); err != nil {
			return err
		}
	}
	if err := d.describe(l); err != nil {
		return err
	}
	if source := copybook.Of(d.layout); source != nil && source.Suits(d.dcb) != nil {
		log.Warnf("%s: %v", d.name, source.Suits(d.dcb))
	}
	d.warnOfDoubts(log)
	return use(d)
}

func (d *data) warnOfDoubts(log lineLog) {
	if source := copybook.Of(d.layout); source != nil {
		for _, doubt := range source.Doubts() {
			log.Warnf("%s: %s", d.name, doubt)
		}
	}
}

func (d *data) describe(l *layout.Layout) (err error) {
	d.layout, err = l.For(layout.Storage{Page: d.page, Fixed: d.dcb.Format.Fixed(), Lines: d.lines})
	return err
}

// carriesLayout reports whether the records describe themselves. Ask before they are read.
func (d *data) carriesLayout() bool {
	return d.First().Len() > 0 && dataset.Marked(d.First().Record(0))
}

// dataset returns the records with the layout that they carry, or else with the one that they were given.
func (d *data) dataset() (layout.Dataset, error) {
	if d.First().Len() > 0 {
		carried, err := d.opener(d.First().Record(0), d.Source)
		if err != nil {
			return nil, unreadableError{d.name, err}
		} else if carried != nil {
			return carried, nil
		}
	}
	if d.layout == nil {
		return nil, fmt.Errorf("the fields of %s are unknown; name them with --copybook, or for uncompressed Adabas records with --fdt", d.name)
	}
	return d.layout.Describe(d.Source), nil
}
