package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/records/diff"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/store/datafile"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/internal/ui/report"
	"github.com/jobrun-project/jobrun/recfm"
)

const exitDifferent = 1

type diffFlags struct {
	dataFlags
	own         [2]recordFlags // what is said of one side alone
	options     diff.Options
	json, bytes bool
	report      string
}

func newDiffCommand() *cobra.Command {
	var f diffFlags
	command := &cobra.Command{
		Use:   "diff A B",
		Short: "Compare two files or datasets, field by field if they have a layout",
		Long: `Compare two files or cataloged datasets. The exit status is 0 if they are equal and 1 if not.

Each side has its own framing and code page, and values are compared as values. An attribute such as --encoding holds for both
sides; --encoding-a or --encoding-b holds for one, and so for --recfm, --lrecl, --framing and --file.`,
		Example: `  jobrun diff mainframe.dat linux.dat --copybook ACCOUNT.cpy
  jobrun diff PROD.TRAN TEST.TRAN --key TRAN-ID --ignore TRAN-TS --report diff.html
  jobrun diff report.ebcdic report.txt`,
		Args: takes(2, 2),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command, [2]string(args)) },
	}
	f.register(command)
	flags := command.Flags()
	for which, side := range []string{"a", "b"} {
		own := &f.own[which]
		for name, value := range map[string]*string{"recfm": &own.format, "lrecl": &own.lrecl, "framing": &own.framing, "encoding": &own.encoding, "file": &own.options.File} {
			flags.StringVar(value, name+"-"+side, "", "")
			_ = flags.MarkHidden(name + "-" + side) // the flag exists
		}
	}
	flags.StringArrayVar(&f.options.Keys, "key", nil, "pair records by this `FIELD`, in any order; may be repeated")
	flags.StringArrayVar(&f.options.IgnoreFields, "ignore", nil, "leave this `FIELD` or group out, or FILLER; may be repeated")
	flags.BoolVar(&f.options.AnyOrder, "any-order", false, "take the records in any order, without a key")
	flags.BoolVar(&f.bytes, "bytes", false, "compare the bytes of two files, whatever records they hold")
	flags.BoolVar(&f.json, "json", false, "print the result as one JSON object")
	flags.StringVar(&f.report, "report", "", "also write the result as a page to `FILE.html`")
	return command
}

func checkPageName(path string) error {
	if path != "" && !strings.HasPrefix(strings.ToLower(filepath.Ext(path)), ".htm") {
		return fmt.Errorf("--report %s: the page's name must end in .html", path)
	}
	return nil
}

// clearPage keeps an earlier page from passing for that of a command which fails.
func clearPage(path string) error {
	if err := checkPageName(path); err != nil {
		return err
	}
	return withdrawPage(path, "The command is still running, or did not come to a result.")
}

func (f *diffFlags) run(command *cobra.Command, names [2]string) error {
	if err := cmp.Or(clearPage(f.report), f.load(command)); err != nil {
		return err
	}
	f.options.Keys, f.options.IgnoreFields = splitNames(f.options.Keys), splitNames(f.options.IgnoreFields)
	f.options.ByValue, f.options.CountFields, f.options.Names, f.options.Scratch = true, true, [2]string{"A", "B"}, scratchFile
	byFields := f.given != nil || len(f.options.Keys)+len(f.options.IgnoreFields) > 0
	if f.bytes && (byFields || f.options.AnyOrder) {
		return errors.New("--bytes knows no records, so it takes no layout, key or order")
	}
	var result *diff.Result
	err := errUnframed
	if !f.bytes {
		result, err = f.compareRecords(command, names)
	}
	if errors.Is(err, errUnframed) {
		if !f.bytes {
			lineLog{command.ErrOrStderr()}.Notef("the files show no records alike, so their bytes are compared; give --lrecl or --framing if they have records")
		}
		return f.compareBytes(command, names)
	} else if err != nil {
		return err
	}
	return f.show(command, diff.NewOutcome(names, result, f.options), result.String())
}

// splitNames takes apart lists such as A,B. A comma between subscripts stays.
func splitNames(lists []string) (names []string) {
	for _, list := range lists {
		depth := 0
		names = append(names, strings.FieldsFunc(list+" ", func(c rune) bool {
			depth += strings.Count(string(c), "(") - strings.Count(string(c), ")")
			return c == ',' && depth == 0
		})...)
	}
	for i, name := range names {
		names[i] = strings.TrimSpace(name)
	}
	return names
}

// errUnframed says that nothing tells where the records of two files begin.
var errUnframed = errors.New("no framing")

func (f *diffFlags) side(which int) *dataFlags {
	side, own := f.dataFlags, f.own[which]
	r := &side.records
	r.format, r.lrecl, r.framing, r.encoding = cmp.Or(own.format, r.format), cmp.Or(own.lrecl, r.lrecl), cmp.Or(own.framing, r.framing), cmp.Or(own.encoding, r.encoding)
	r.options.File = cmp.Or(own.options.File, r.options.File)
	side.lenient = true
	return &side
}

// compareRecords opens a cataloged dataset before a file, which may take its layout and code page from it.
func (f *diffFlags) compareRecords(command *cobra.Command, names [2]string) (result *diff.Result, err error) {
	first := 0
	if _, absent := os.Lstat(names[1]); absent != nil {
		if _, absent := os.Lstat(names[0]); absent == nil {
			first = 1
		}
	}
	var sides [2]*data
	err = f.side(first).with(command, names[first], func(one *data) error {
		flags := f.side(1 - first)
		flags.fallback = one.layout
		if !one.utf8 {
			flags.textPage = one.page
		}
		return flags.with(command, names[1-first], func(other *data) error {
			sides[first], sides[1-first] = one, other
			result, err = f.compare(command, sides)
			return err
		})
	})
	_, unreadable := errors.AsType[unreadableError](err)
	_, absent := os.Lstat(names[first])
	if unreadable && sides[0] == nil && absent == nil && f.knowsNothing() {
		return nil, errUnframed
	}
	return result, err
}

func (f *diffFlags) knowsNothing() bool {
	return f.given == nil && f.records == recordFlags{} && f.own == [2]recordFlags{} && len(f.options.Keys)+len(f.options.IgnoreFields) == 0 && !f.options.AnyOrder
}

func (f *diffFlags) compare(command *cobra.Command, sides [2]*data) (*diff.Result, error) {
	if sides[0].guessed && sides[1].guessed && sides[0].dcb.LRECL != sides[1].dcb.LRECL && f.knowsNothing() {
		return nil, errUnframed
	}
	var sources [2]diff.Source
	for which, d := range sides {
		other := sides[1-which]
		if d.layout == nil && !d.carriesLayout() {
			if err := d.describe(other.layout); err != nil {
				return nil, err
			}
			d.warnOfDoubts(lineLog{command.ErrOrStderr()})
		}
		f.options.Layouts[which], f.options.Lines[which], f.options.Open = d.layout, d.lines, d.opener
		sources[which] = &diffSource{data: d, encode: d.utf8 && !other.utf8, other: other.page}
	}
	if err := f.checkUsed(f.options.Layouts[0]); err != nil {
		return nil, err
	}
	return diff.Compare(command.Context(), sources[0], sources[1], f.options)
}

// diffSource gives the records of data one by one.
type diffSource struct {
	*data
	batch recfm.Batch
	next  int
	// encode has lines of UTF-8 put in the code page of the other side.
	encode bool
	other  *codepage.Page
	line   []byte
}

func (s *diffSource) String() string { return s.name }

func (s *diffSource) Encoding() string {
	if s.encode {
		return s.other.Name()
	}
	return s.page.Name()
}

func (s *diffSource) Next() (record []byte, err error) {
	if s.next == s.batch.Len() {
		s.batch.Reset()
		s.next = 0
		if err := s.ReadBatch(&s.batch); errors.Is(err, io.EOF) {
			return nil, err
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
	}
	s.next++
	record = s.batch.Record(s.next - 1)
	if !s.encode {
		return record, nil
	}
	if s.line, err = s.other.AppendEncoded(s.line[:0], record); err != nil {
		return nil, fmt.Errorf("%s cannot be compared with records in %s: %w", s.name, s.other.Name(), err)
	}
	return s.line, nil
}

func (f *diffFlags) compareBytes(command *cobra.Command, names [2]string) error {
	var files [2]io.Reader
	return new(recordFlags).withFile(command.Context(), names[0], func(a datafile.Request) error {
		return new(recordFlags).withFile(command.Context(), names[1], func(b datafile.Request) error {
			files[0], files[1] = io.NewSectionReader(a.File, 0, a.Size), io.NewSectionReader(b.File, 0, b.Size)
			outcome, err := diff.CompareBytes(names, files)
			if err != nil {
				return err
			}
			return f.show(command, outcome, outcome.Summary)
		})
	})
}

func (f *diffFlags) show(command *cobra.Command, outcome *diff.Outcome, text string) (err error) {
	if f.json {
		err = printJSON(command.OutOrStdout(), outcome)
	} else {
		_, err = fmt.Fprint(command.OutOrStdout(), words.Printable(outcome.Heading()+text+"\n"+outcome.Table()))
	}
	for _, warning := range outcome.Warnings {
		lineLog{command.ErrOrStderr()}.Warnf("%s", warning)
	}
	if err == nil && f.report != "" {
		var page []byte
		if page, err = report.DiffHTML(outcome, text, versionText()); err == nil {
			err = writeFile(f.report, page)
		}
	}
	if err != nil || outcome.Equal {
		return err
	}
	return exitWith(exitDifferent)
}

// scratchFile returns a work file that has no name, so that nothing is left of it however the command ends.
func scratchFile() (host.ScratchFile, error) {
	file, err := os.CreateTemp("", "jobrun-diff-")
	if err != nil {
		return nil, fmt.Errorf("a work file for sorting: %w; TMPDIR says where those go", err)
	}
	return file, os.Remove(file.Name())
}
