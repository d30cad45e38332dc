package adacmp

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jobrun-project/jobrun/internal/adabas/adatest"
	"github.com/jobrun-project/jobrun/internal/adabas/database"
)

func TestEveryRow(t *testing.T) {
	s := newSite(t)
	s.load(1, database.Load{}, s.compress("", "01,AA,1,A", records("A")))
	for i, cards := range []string{"ADACMP COMPRESS FDT=1,NUMREC=0,", "ADACMP DECOMPRESS INFILE=1,"} {
		adatest.CheckRows(t, "ADACMP", utility().Syntax.Functions[i], func(parameter string) string {
			return s.Run(Program{}, cards+parameter, adatest.DDs{"AUSBA": {}})
		})
	}
}

func TestParameterErrors(t *testing.T) {
	s := newSite(t)
	// A ^ stands before the column that the message must name.
	for _, c := range [][3]string{
		{"DECOMPRESS ^ETID=USER1", "904", "only together with INFILE"},
		{"DECOMPRESS ^LPB=1000", "904", "only together with INFILE"},
		{"DECOMPRESS ^PASSWORD='X'", "904", "only together with INFILE"},
		{"DECOMPRESS ISN,^SORTSEQ=ISN", "904", "only together with INFILE"},
		{"DECOMPRESS ^UTYPE=EXU", "904", "only together with INFILE"},
		{"DECOMPRESS ^LOBVALUES=YES", "904", "needs INFILE"},
		{"DECOMPRESS ^DST", "904", "only together with TZ"},
		{"DECOMPRESS TZ='UTC',^DST,FORMAT='AA.'", "904", "together with FORMAT"},
		{"DECOMPRESS INFILE=1,^SORTSEQ=ISN,NU", "900", "not ISN"},
		{"DECOMPRESS INFILE=1,UTYPE=^ACC", "125", "EXF"},
		{"DECOMPRESS INFILE=1,LPB=^32761", "900", "32"},
		{"DECOMPRESS INFILE=^0", "900", "INFILE"},
		{"DECOMPRESS UARC=^12", "900", "11"},
		{"DECOMPRESS HEADER=^MAYBE", "900", "YES"},
		{"DECOMPRESS ^TZ='america/new_york'", "900", "case-sensitive"},
		{"DECOMPRESS ^UACODE=4095", "900", "only for wide-character"},
		{"DECOMPRESS ^UWCODE=932", "900", "no encoding 932"},
		{"DECOMPRESS FORMAT='AA,'^'TEXT''.'", "960", "text cannot be inserted"},
		{"DECOMPRESS ^USERISN", "900", "COMPRESS"},
		{"COMPRESS FDT=1,^TRUNCATE", "900", "DECOMPRESS"},
		{"COMPRESS FDT=1,^FACODE=819", "900", "EBCDIC"},
		{"COMPRESS FDT=1,RECFM=^VBS", "121", "FB"},
		{"COMPRESS FDT=1,LRECL=^32761", "900", "32"},
		{"COMPRESS FDT=1,MUPECOUNT=^3", "900", "2"},
		{"^COMPRESS", "123", "needs field definitions"},
		{"COMPRESS FNDEF='01,AA,1,A',^PASSWORD='X'", "904", "only together with FDT"},
		{"COMPRESS FNDEF='01,AA,1,A',^LOBVALUES=YES", "904", "LB fields"},
		{"COMPRESS FNDEF='01,AA,0,A,LB',^CODE=1", "904", "cannot be ciphered"},
		{"COMPRESS FNDEF='01,AA,1,A',^HYPDE='1,HY,1,A=AA'", "076", "FILE"},
		{"^COMPRESS FNDEF='01,AA,1,A,MU(192)'", "904", "need MUPEX"},
		{"COMPRESS FNDEF='01,AA,1,A',FORMAT='AA,^AA.'", "960", "named twice"},
	} {
		column := fmt.Sprintf("column %d:", len("ADACMP ")+strings.Index(c[0], "^")+1)
		s.runWith(strings.Replace(c[0], "^", "", 1), nil, "U0035: ERROR-"+c[1], "card 1", column, c[2]).holds()
	}
	s.runWith("ISN", nil, "U0035: ERROR-122")
	s.load(1, database.Load{}, s.compress("", "01,AA,1,A", records()))
	s.decompress("INFILE=1,LOBVALUES=YES", nil, "U0035: ERROR-904", "only for a file with LB fields")
}

func TestNoUserAbend(t *testing.T) {
	s := newSite(t)
	const message = "ADACMP TERMINATED DUE TO ERROR CONDITION"
	s.decompress("NOUSERABEND,UARC=12", nil, "ERROR-900", message)
	s.decompress("NOUSERABEND", records("ASH"), "ERROR-920", message)
	s.decompress("UARC=12,NOUSERABEND", nil, "U0035")
	s.compress("NOUSERABEND", "", nil, "ERROR-123", message)
}
