package audit

import (
	"encoding/hex"
	"math/big"
	"testing"

	"github.com/jobrun-project/jobrun/internal/layout"
)

func TestSums(t *testing.T) {
	packed := func(l *Ledger, data []byte) { l.Packed(0, data) }
	signed := func(l *Ledger, data []byte) { l.Binary(0, data, true) }
	for _, c := range []struct {
		name, data string
		add        func(*Ledger, []byte)
		times      int
		want       string
	}{
		{"packed with D", "500D", packed, 1, "-500"},
		{"packed with B", "500B", packed, 1, "-500"},
		{"packed with A", "500A", packed, 1, "500"},
		{"short packed past an int64", "99999999999999999C", packed, 1000, "99999999999999999000"},
		{"long packed", "1234567890123456789D", packed, 2, "-2469135780246913578"},
		{"zoned", "F1F2D3", func(l *Ledger, data []byte) { l.Digits(0, data, true) }, 1, "-123"},
		{"unsigned", "FFFFFFFFFFFFFFFF", func(l *Ledger, data []byte) { l.Binary(0, data, false) }, 1, "18446744073709551615"},
		{"halfword", "FFFE", signed, 1, "-2"},
		{"doubleword", "8000000000000000", signed, 1, "-9223372036854775808"},
		{"IEEE single", "C2ED4000", func(l *Ledger, data []byte) { l.IEEEFloat(0, data) }, 1, "-118.625"},
		{"IEEE double", "3FF8000000000000", func(l *Ledger, data []byte) { l.IEEEFloat(0, data) }, 2, "3"},
		{"VAX F", "40800000", func(l *Ledger, data []byte) { l.VAXFloat(0, data) }, 1, "1"},
		{"VAX D", "C120000000000000", func(l *Ledger, data []byte) { l.VAXFloat(0, data) }, 1, "-2.5"},
		{"float", "C276A0", func(l *Ledger, data []byte) { l.Float(0, data, 4) }, 1, "-118.625"},
	} {
		t.Run(c.name, func(t *testing.T) {
			l := layout.New(layout.Layout{}, []*layout.Field{{Kind: layout.Decimal}})
			ledger := NewLedger(l)
			data, _ := hex.DecodeString(c.data)
			for range c.times {
				c.add(ledger, data)
			}
			if _, sum, _ := balance(l.Fields[0], []*Ledger{ledger}); !within(c.want, sum, new(big.Rat)) {
				t.Errorf("got %s, want %s", sum.RatString(), c.want)
			}
		})
	}
}
