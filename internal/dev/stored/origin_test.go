package stored

import (
	"testing"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/origin"
	"github.com/jobrun-project/jobrun/internal/store/runs"
	"github.com/jobrun-project/jobrun/jobs"
)

func TestFormat1MarksOfOriginAreRead(t *testing.T) {
	t.Parallel()
	const dir = "testdata/format1-origin/"
	marks, err := origin.In(afero.NewOsFs(), dir+"catalog").All()
	member, seed := runs.Product{Kind: runs.Dataset, Name: "PAY.LIB(ONE)"}, runs.Product{Kind: runs.Dataset, Name: "PAY.SEED"}
	if err != nil || len(marks) != 2 || !marks[seed].Given {
		t.Errorf("the marks are %v, %v", marks, err)
	}
	if made, _ := marks[seed].By(origin.Writer{Job: "ANY", Deck: "any.toml"}.Within(dir + "night.toml")); !made {
		t.Error("the stream did not bring its seed")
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
			made, changed := marks[member].By(origin.WriterOf(&jobs.Deck{Name: test.job, File: dir + test.file}))
			if made != test.made || changed != test.changed {
				t.Errorf("made is %t, and changed %t", made, changed)
			}
		})
	}
}
