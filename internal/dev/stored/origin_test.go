package stored

import (
	"slices"
	"testing"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/origin"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/jobs"
)

func TestFormat1MarksOfOriginAreRead(t *testing.T) {
	t.Parallel()
	const dir = "testdata/format1-origin/"
	ledger := origin.In(afero.NewOsFs(), dir+"catalog")
	member, seed := runs.Product{Kind: runs.Dataset, Name: "PAY.LIB(ONE)"}, runs.Product{Kind: runs.Dataset, Name: "PAY.SEED"}
	if products, err := ledger.Products(); err != nil || !slices.Equal(products, []runs.Product{member, seed}) || !ledger.Of(seed).Given {
		t.Errorf("the marks are of %v, %v, and that of the seed is %v", products, err, ledger.Of(seed))
	}
	for _, test := range []struct {
		name, job, file string
		made, changed   bool
	}{
		{"the maker under another name", "OTHER", "load.toml", true, false},
		{"the maker in another file", "LOAD", "renamed.toml", true, false},
		{"a job that added to it", "ADD", "add.toml", false, true},
		{"a namesake in another folder", "LOAD", "west/load.toml", false, false},
		{"a stranger", "OTHER", "other.toml", false, false},
	} {
		t.Run(test.name, func(t *testing.T) {
			made, changed := ledger.Of(member).By(origin.WriterOf(&jobs.Deck{Name: test.job, File: dir + test.file}))
			if made != test.made || changed != test.changed {
				t.Errorf("made is %t, and changed %t", made, changed)
			}
		})
	}
}
