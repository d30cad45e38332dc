package copybook

import (
	"testing"

	"github.com/jobrun-project/jobrun/internal/layout"
)

func TestThePicturesShowTheDecimalPoint(t *testing.T) {
	for _, c := range []struct {
		name, text string
		scale      int // of the first field
	}{
		{"two digits behind a comma", "5 A PIC ZZ9,99.", 2},
		{"thousands", "5 A PIC ZZ,ZZ9.", 0},
		{"three decimals", "5 A PIC Z9.999.", 3},
		{"thousands beside a decimal comma", "5 A PIC ZZ.ZZ9. 5 B PIC IS Z(5),9(2).", 0},
		{"decimals beside a decimal comma", "5 A PIC 9,999. 5 B PIC Z.ZZZ.ZZ9.", 3},
		{"a comma beside a decimal period", "5 A PIC 99,99. 5 B PIC ZZ9.99.", 0},
		{"both, beside a decimal period", "5 A PIC Z.ZZ9,99. 5 B PIC ZZ9.99.", 2},
		{"a date with periods", "5 A PIC Z9.999. 5 B PIC 99.99.99.", 3},
		{"a program, which would have said so", "       ID DIVISION. DATA DIVISION. 1 R. 5 A PIC 99,99.", 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			book, err := Parse("book.cpy", []byte(c.text), nil)
			if err != nil {
				t.Fatal(err)
			}
			l, err := book.Layout(Options{})
			if err != nil {
				t.Fatal(err)
			}
			restored, err := Restore("label", Of(l).Stored(), layout.Storage{})
			if err != nil {
				t.Fatal(err)
			}
			if l.All[0].Scale != c.scale || restored.All[0].Scale != c.scale {
				t.Errorf("%d decimals, and %d from a label; want %d", l.All[0].Scale, restored.All[0].Scale, c.scale)
			}
		})
	}
}
