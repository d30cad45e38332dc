package layout

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"time"

	"github.com/jobrun-project/jobrun/internal/field"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// Place is one value of a field, by Value's Occurrence and Index.
type Place struct {
	Field             *Field
	Occurrence, Index int
}

// Builder builds the records of a Source, for one goroutine. It refuses what it could store only by changing it.
type Builder interface {
	// Reset begins a record.
	Reset()
	SetNull(at Place) error
	SetBoolean(at Place, truth bool) error
	// SetText takes UTF-8.
	SetText(at Place, text []byte) error
	SetBytes(at Place, data []byte) error
	// SetNumber takes a number of the field's scale and range.
	SetNumber(at Place, n field.Number) error
	SetFloat(at Place, float field.Float) error
	// SetTime returns a RangeError for a time that the field does not hold.
	SetTime(at Place, t time.Time) error
	// EndGroup gives a repeating group its count in one occurrence of its Within, once its members have been set.
	EndGroup(at Place, count int) error
	// Append appends the record. With an error it returns the field at fault, if one is.
	Append(dst []byte) ([]byte, *Field, error)
}

// ErrTwoViews is in a Builder's error for values of two views of the same bytes.
var ErrTwoViews = errors.New("they describe the same bytes")

// RangeError names the form in which a field stores a time that it cannot hold.
type RangeError string

func (e RangeError) Error() string { return "out of the range that the field holds as " + string(e) }

// Writer gives a Builder values that are written as text.
type Writer struct {
	Builder
	Dates DateOrder // or ""
	room  []byte
}

// ParseString sets a value of a Text, Bytes, Date, Time or Timestamp field from UTF-8.
func (w *Writer) ParseString(at Place, text []byte) (err error) {
	switch at.Field.Kind {
	case Text:
		return w.SetText(at, text)
	case Bytes:
		if w.room, err = hex.AppendDecode(w.room[:0], text); err != nil {
			return fmt.Errorf("%s is not pairs of hexadecimal digits", quoted(string(text)))
		}
		return w.SetBytes(at, w.room)
	default:
		t, err := at.Field.parseTime(string(text), w.Dates)
		if err != nil {
			return err
		}
		err = w.SetTime(at, t)
		if _, outside := errors.AsType[RangeError](err); outside {
			return fmt.Errorf("%s is %w", quoted(string(text)), err)
		}
		return err
	}
}

// ParseNumber sets a value of a Decimal or Float field from a number in the syntax of JSON.
func (w *Writer) ParseNumber(at Place, text []byte) error {
	f := at.Field
	if f.Kind == Decimal && f.Usage != Long {
		if n, short := field.ParseShort(text, f.Scale); short && f.Holds(n) {
			return w.SetNumber(at, n)
		}
	}
	var power int
	w.room, power = significantDigits(w.room[:0], text)
	if f.Kind == Float {
		return w.parseFloat(at, text, power)
	}
	power += f.Scale
	if power < 0 && len(w.room) > 0 {
		return lostDecimals(brief(string(text)), f.Scale)
	}
	if f.Usage == Long {
		return w.parseLong(at, text, power)
	}
	for ; power > 0 && len(w.room) <= field.MaxDigits; power-- {
		w.room = append(w.room, '0')
	}
	if n := field.FromDigits(w.room, text[0] == '-').Scaled(f.Scale); len(w.room) <= field.MaxDigits && f.Holds(n) {
		return w.SetNumber(at, n)
	}
	return fmt.Errorf("%s does not fit the field, which holds %s", brief(string(text)), f.rangeText())
}

// significantDigits gives a number as digits without zeros at either end, and the power of ten to multiply them by.
func significantDigits(dst, text []byte) (digits []byte, power int) {
	if at := bytes.IndexAny(text, "eE"); at >= 0 {
		exponent, _ := strconv.ParseInt(string(text[at+1:]), 10, 31) // one that is too large gives the largest
		text, power = text[:at], int(exponent)
	}
	for i, b := range text {
		switch {
		case b == '.':
			power -= len(text) - i - 1
		case b > '0', b == '0' && len(dst) > 0:
			dst = append(dst, b)
		}
	}
	digits = bytes.TrimRight(dst, "0")
	if len(digits) == 0 {
		return dst, 0
	}
	return digits, power + len(dst) - len(digits)
}

func lostDecimals(value string, scale int) error {
	return fmt.Errorf("%s would lose decimals, since the field has %s", value, words.Count(scale, "decimal place"))
}

// parseFloat takes a number that the float holds exactly, or that an export would write for it.
func (w *Writer) parseFloat(at Place, text []byte, power int) error {
	const beyond = 400 // more digits than the exact value of any float has
	var float field.Float
	x, size, fits := new(big.Rat), at.Field.Length, false
	if len(w.room) < beyond && power > -beyond && power < beyond {
		x.SetString(fmt.Sprintf("0%se%d", w.room, power))
		if text[0] == '-' {
			x.Neg(x)
		}
		float, fits = field.NearestFloat(x, size)
	}
	if !fits {
		return fmt.Errorf("%s is out of the range of an IBM float", brief(string(text)))
	}
	if x.Cmp(float.Rat()) != 0 && x.Cmp(float.Decimal()) != 0 {
		return fmt.Errorf("%s would lose digits, since the nearest float of %d bytes is %s", brief(string(text)), size, float)
	}
	return w.SetFloat(at, float)
}
