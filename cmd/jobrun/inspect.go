package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/jobrun-project/jobrun/internal/app/inspect"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/store/datafile"
	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/recfm"
)

// exitUnreadable is the status of inspect and dump for a file whose records cannot be read.
const exitUnreadable = 1

// recordFlags say what is known of a file, as the attributes of a DD do.
type recordFlags struct {
	format, lrecl, framing, encoding string
	options                          recfm.Options
}

func (f *recordFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.format, "recfm", "", "the record `FORMAT`, such as FB or VB")
	flags.StringVar(&f.lrecl, "lrecl", "", "the record `LENGTH`, or X")
	flags.IntVar(&f.options.DCB.BLKSIZE, "blksize", 0, "the block `SIZE`")
	flags.StringVar(&f.framing, "framing", "", "how the records lie in FILE, by `NAME`, such as rdw or text; detected if left out")
	flags.StringVar(&f.encoding, "encoding", "", "the code `PAGE` of the records, such as cp1047 or latin1")
	flags.StringVar(&f.options.File, "file", "", "take only this `DATASET` of a tape or XMIT file, by number or name")
	flags.StringVar(&f.options.Member, "member", "", "take only this `MEMBER` of an XMIT file")
}

// parse returns a nil page if none is given.
func (f *recordFlags) parse() (o recfm.Options, page *codepage.Page, err error) {
	o = f.options
	err = errors.Join(
		parseFlag("recfm", f.format, &o.DCB.Format, recfm.ParseFormat),
		parseFlag("lrecl", f.lrecl, &o.DCB.LRECL, parseLRECL),
		parseFlag("framing", f.framing, &o.Framing, recfm.ParseFraming),
		parseFlag("encoding", f.encoding, &page, codepage.Lookup),
	)
	return o, page, err
}

// withFile calls use with a request for the file at path.
func (f *recordFlags) withFile(ctx context.Context, path string, use func(datafile.Request) error) error {
	options, page, err := f.parse()
	if err != nil {
		return err
	}
	if err := options.DCB.Check(); err != nil {
		return err
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return fmt.Errorf("there is no file %s", path)
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder; name a file", path)
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is a pipe or a device, which cannot be read twice; save its data in a file first", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	return use(datafile.Request{Path: path, File: interruptible{ctx, durable.ReaderAt(file)}, Size: info.Size(), Options: options, Page: page})
}

// interruptible lets a signal end the reading of a large file.
type interruptible struct {
	ctx  context.Context
	file io.ReaderAt
}

func (r interruptible) ReadAt(p []byte, offset int64) (int, error) {
	if err := context.Cause(r.ctx); err != nil {
		return 0, err
	}
	return r.file.ReadAt(p, offset)
}

func newInspectCommand() *cobra.Command {
	var flags dataFlags
	var asJSON bool
	command := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Say what a file is, and print the DD that reads it",
		Long: `Say what a file is, and print the DD that reads it.

The whole file is read. If it cannot be, inspect gives the likely cause and the remedy, and exits with 1.`,
		Example: `  jobrun inspect unload.dat
  jobrun inspect backup.het                        list the datasets of a tape
  jobrun inspect empl.dat --recfm FB --lrecl 80    test what you believe
  jobrun inspect acct.dat --copybook ACCOUNT.cpy   see whether every record fits`,
		Args: takes(1, 1),
		RunE: func(command *cobra.Command, args []string) error {
			var report *inspect.Report
			err := flags.load(command)
			if err == nil {
				err = flags.records.withFile(command.Context(), args[0], func(req datafile.Request) (err error) {
					report, err = flags.examine(command, req)
					return cmp.Or(err, context.Cause(command.Context()))
				})
			}
			switch {
			case err != nil && asJSON:
				failed := inspect.Report{File: args[0], Confidence: inspect.Unknown, Problem: err.Error()}
				return errors.Join(err, printJSON(command.OutOrStdout(), failed))
			case err != nil:
				return err
			case asJSON:
				err = printJSON(command.OutOrStdout(), report)
			default:
				_, err = io.WriteString(command.OutOrStdout(), report.String())
			}
			switch {
			case err != nil:
				return err
			case report.Problem != "":
				return failWith(command, exitUnreadable, nextForData)
			case report.Fit != nil && !report.Fit.Fits:
				return failWith(command, exitUnreadable, nextForCopybook)
			}
			return nil
		},
	}
	flags.records.register(command)
	flags.copybookFlags.register(command)
	command.Flags().BoolVar(&asJSON, "json", false, "print the findings as one JSON object")
	return command
}
