package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/afero"
	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/adabas/ddm"
	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/adabas/view"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/layout/copybook"
	"github.com/jobrun-project/jobrun/internal/records/listing"
	"github.com/jobrun-project/jobrun/internal/text/lazy"
	"github.com/jobrun-project/jobrun/internal/text/textfile"
)

func newLayoutCommand() *cobra.Command {
	var f dataFlags
	var asJSON bool
	command := &cobra.Command{
		Use:   "layout FILE|DSN",
		Short: "List the fields of a copybook or an FDT with their places",
		Example: `  jobrun layout ACCOUNT.cpy
  jobrun layout 'POSTING.cbl#TRAN-RECORD' --copylib cpy
  jobrun layout employees.fdt --ddm EMPLOYEES.NSD
  jobrun layout TEST.ACCOUNTS       the layout that a dataset has`,
		Args: takes(1, 1),
		RunE: func(command *cobra.Command, args []string) error {
			list, err := f.list(command, args[0])
			switch {
			case err != nil:
				return err
			case asJSON:
				return printJSON(command.OutOrStdout(), list)
			}
			_, err = fmt.Fprint(command.OutOrStdout(), list)
			return err
		},
	}
	f.registerRules(command)
	f.adabas.register(command)
	command.Flags().StringVar(&f.records.options.File, "file", "", "the file of an Adabas backup, by its number or `NAME`")
	command.Flags().StringVar(&f.code, "code", "", "the cipher `CODE` of a compressed dataset")
	command.Flags().StringVar(&f.catalog, "catalog", "catalog", "the catalog's `DIR`")
	command.Flags().BoolVar(&asJSON, "json", false, "print the layout as one JSON object")
	return command
}

// fdtLine is a card or a line of a .fdt file that defines a field.
var fdtLine = lazy.Regexp(`(?im)^\s*(ADACMP\s|FNDEF\s*=|0?1\s*,\s*[A-Z][A-Z0-9]\s*(,|;|$))`)

func (f *dataFlags) list(command *cobra.Command, name string) (list fmt.Stringer, err error) {
	if err := f.adabas.load(); err != nil {
		return nil, err
	}
	path, _ := copybook.SplitPath(name)
	text, err := headText(path)
	switch {
	case errors.Is(err, os.ErrNotExist) && path == name, strings.ContainsRune(text, 0):
		return f.listCarried(command, name)
	case strings.EqualFold(filepath.Ext(name), ".fdt") || fdtLine().MatchString(text) || fdt.IsReport(strings.Split(text, "\n")):
		l, err := loadFDT(name)
		if err != nil {
			return nil, err
		}
		return f.listOf(l)
	case f.adabas.module == nil && (strings.EqualFold(filepath.Ext(name), ".nsd") || ddmLine().MatchString(text) || isBareDDM(name)):
		if f.adabas.module, err = parseCards(name, name, ddm.Parse); err != nil {
			return nil, err
		}
		l, err := f.adabas.alone(lineLog{command.ErrOrStderr()})
		if err != nil {
			return nil, err
		}
		return f.listOf(l)
	case f.adabas.module != nil:
		return nil, fmt.Errorf("--ddm goes beside an FDT, and %s is none", name)
	}
	book, err := copybook.Load(afero.NewOsFs(), name, f.copylib)
	if err != nil {
		return nil, err
	}
	log := lineLog{command.ErrOrStderr()}
	if f.views != nil {
		l, err := f.layoutOf(command, book, f.views)
		if err != nil {
			return nil, err
		}
		return listing.Of(l), nil
	}
	for _, note := range book.Notes {
		log.Warnf("%s", note)
	}
	for _, fault := range book.Unreadable() {
		log.Warnf("a record is left out: %v", fault)
	}
	return listing.OfBook(book), nil
}

// isBareDDM reports whether a file is the lines of a DDM without its title. No copybook reads as one.
func isBareDDM(path string) bool {
	_, err := parseCards(path, path, ddm.Parse)
	return err == nil
}

// listOf lists a layout, and that of an FDT beside the DDM if there is one.
func (f *dataFlags) listOf(l *layout.Layout) (fmt.Stringer, error) {
	if v := view.Of(l); v != nil && f.adabas.module != nil {
		return f.adabas.listBeside(listing.Of(l), v.Schema.Table()), f.checkUsed(l)
	}
	return listing.Of(l), f.checkUsed(l)
}

// headText returns the start of a file as text, or with a NUL in it if it is none.
func headText(path string) (string, error) {
	const cards = 800 * 80
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	head, err := io.ReadAll(io.LimitReader(file, cards))
	if lines, notText := textfile.Lines(head, nil); notText == nil {
		return strings.Join(lines, "\n"), err
	}
	return string(head), err
}

// listCarried lists the layout that a label keeps, or that a compressed dataset carries.
func (f *dataFlags) listCarried(command *cobra.Command, name string) (list fmt.Stringer, err error) {
	plain := *f // so that a DDM that disagrees can still be shown
	plain.adabas = adabasFlags{}
	err = plain.with(command, name, func(d *data) error {
		if d.layout == nil && !d.carriesLayout() {
			return fmt.Errorf("%s is neither a copybook nor an FDT, nor a dataset that has a layout", d.name)
		}
		dataset, err := d.dataset()
		var l *layout.Layout
		if err == nil {
			l, err = dataset.Layout()
		}
		if err == nil {
			list, err = f.listOf(l)
		}
		return err
	})
	return list, err
}
