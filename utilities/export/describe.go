package export

import (
	"github.com/jobrun-project/jobrun/internal/adabas/cmpcards"
	"github.com/jobrun-project/jobrun/internal/adabas/session"
	"github.com/jobrun-project/jobrun/internal/step/host"
)

// Describe tells jobrun of the program. Its result may change between releases.
func (Program) Describe() host.Description {
	return host.Description{
		Names: []string{"EXPORT"}, Page: "programs/export.md",
		Summary: "writes records as JSON Lines, CSV or Parquet, with control totals",
		Plan:    exportUtility().Plan,
	}
}

func declareExport(d *session.Declaration) {
	declareImport(d)
	d.Add(host.Reads, "LOBFILE", "MAPPING")
	d.Add(host.Writes, "TOTALS", "VERIFY")
}

// Describe tells jobrun of the program. Its result may change between releases.
func (ImportProgram) Describe() host.Description {
	return host.Description{
		Names: []string{"IMPORT"}, Page: "programs/import.md",
		Summary: "makes records of JSON Lines or CSV",
		Plan:    importUtility().Plan,
	}
}

func declareImport(d *session.Declaration) {
	d.Add(host.Reads, "INFILE", "DDM", "COPYBOOK", "VIEWS", "SYSLIB")
	d.Add(host.Writes, "OUTFILE", "FEHL")
	cmpcards.DeclareDefinitions(d)
}
