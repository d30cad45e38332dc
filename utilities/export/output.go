package export

import (
	"io"
	"path"
	"strings"

	"github.com/jobrun-project/jobrun/internal/adabas/session"
	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/records/export/jsonl"
	"github.com/jobrun-project/jobrun/internal/records/export/parquetfile"
	"github.com/jobrun-project/jobrun/internal/records/export/tables"
	"github.com/jobrun-project/jobrun/internal/step/host"
)

// output is what an EXPORT writes, whatever describes its records.
type output struct {
	*session.Session
	parm   parm
	layout *layout.Layout
	tables []*tables.Table
	sink   layout.Sink
	csv    *tables.CSV // the sink, if it is one

	totals   layout.Totals
	read     int64 // records, counted as they come in
	rejected int64
}

func (x *output) openSink() (err error) {
	if err := x.checkOutput(); err != nil {
		return err
	}
	x.tables = tables.Layout(x.layout, x.parm.table)
	if x.parm.format == csvFolder {
		whole := len(x.tables)
		x.tables = tables.Split(x.tables)
		if len(x.tables) > whole {
			x.Notef("a row could be too wide for PostgreSQL, so its columns go on in tables whose names end in _part2 and so on")
		}
		if err := tables.CheckNames(x.tables); err != nil {
			return parameterError(badName, "%w", err)
		}
		folder := func(name string) (io.WriteCloser, error) { return x.Step.System.CreateIn(x.DD("OUTFILE"), name) }
		x.csv, err = tables.NewCSV(folder, x.layout, x.tables, x.parm.csv)
		x.sink = x.csv
		return err
	}
	out, err := x.Step.CreateBytes(x.DD("OUTFILE"))
	switch {
	case err != nil:
	case x.parm.format == jsonLines:
		x.sink = jsonl.NewSink(out, x.layout)
	default:
		x.sink = parquetfile.NewSink(out, x.layout, parquetfile.Options{Table: x.tables[0].Name, Zstd: x.parm.zstd, Scratch: x.Step.System.Scratch})
	}
	return err
}

// checkOutput finds an OUTFILE that would not hold what its user expects.
func (x *output) checkOutput() error {
	for _, dd := range x.Step.System.Describe() {
		if dd.Name != x.DD("OUTFILE") {
			continue
		}
		if dd.Append && x.parm.format != jsonLines && (dd.HasData || dd.Kind == host.Library) {
			return session.Errorf(session.UnsuitableDD, "DD OUTFILE (%s) has DISP=MOD, and only JSON Lines can be added to an earlier export; give each export its own OUTFILE", dd.Label)
		}
		named := format(strings.ToUpper(strings.TrimPrefix(path.Ext(dd.Label), ".")))
		if x.parm.format == jsonLines && (named == csvFolder || named == parquetFormat) {
			x.Warnf("%s holds JSON Lines, in spite of its name; for the other format, put FORMAT=%s in the parm", dd.Label, named)
		}
	}
	return nil
}
