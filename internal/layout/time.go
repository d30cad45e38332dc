package layout

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// MicroDigits is the Scale of the finest Timestamp.
const MicroDigits = 6

func appendPadded(dst []byte, value uint64, width int) []byte {
	dst = append(dst, make([]byte, width)...)
	for i := len(dst) - 1; i >= len(dst)-width; i-- {
		dst[i], value = '0'+byte(value%10), value/10
	}
	return dst
}

// AppendTime appends a value of a Date, Time or Timestamp field in ISO 8601.
func (f *Field) AppendTime(dst []byte, t time.Time) []byte {
	if f.Kind != Time {
		year, month, day := t.Date()
		dst = append(appendPadded(dst, uint64(year), 4), '-')
		dst = append(appendPadded(dst, uint64(month), 2), '-')
		dst = appendPadded(dst, uint64(day), 2)
		if f.Kind == Date {
			return dst
		}
		dst = append(dst, 'T')
	}
	hour, minute, second := t.Clock()
	dst = append(appendPadded(dst, uint64(hour), 2), ':')
	dst = append(appendPadded(dst, uint64(minute), 2), ':')
	dst = appendPadded(dst, uint64(second), 2)
	if f.Scale > 0 {
		dst = appendPadded(append(dst, '.'), uint64(t.Nanosecond()/1000), MicroDigits)
		dst = dst[:len(dst)-MicroDigits+f.Scale]
	}
	if f.UTC {
		dst = append(dst, 'Z')
	}
	return dst
}

// parseTime reads what AppendTime writes. It also takes other forms of the date, a blank for the T, and for UTC another offset.
func (f *Field) parseTime(given string, order DateOrder) (time.Time, error) {
	text, err := inISO(given, order)
	if err != nil {
		return time.Time{}, err
	}
	layout := time.DateOnly + "T" + time.TimeOnly
	switch {
	case f.Kind == Date:
		layout, text = time.DateOnly, withoutMidnight(text)
	case f.Kind == Time:
		layout = time.TimeOnly
	case f.UTC:
		layout = time.RFC3339
	}
	t, err := time.Parse(layout, strings.Replace(text, " ", "T", 1))
	if fault, ok := errors.AsType[*time.ParseError](err); ok {
		if part, outside := strings.CutSuffix(strings.TrimPrefix(fault.Message, ": "), " out of range"); outside {
			return t, fmt.Errorf("%s has no such %s", quoted(given), part)
		}
		example := time.Date(2024, time.December, 31, 23, 59, 58, 0, time.UTC)
		return t, fmt.Errorf("%s is not written like \"%s\"", quoted(given), f.AppendTime(nil, example))
	}
	if point := strings.IndexAny(text, ".,"); point >= 0 {
		fraction := text[point+1:]
		fraction = fraction[:len(fraction)-len(strings.TrimLeft(fraction, "0123456789"))]
		if len(strings.TrimRight(fraction, "0")) > f.Scale {
			return t, lostDecimals(quoted(given), f.Scale)
		}
	}
	if f.Kind == Time {
		t = t.AddDate(1970, 0, 0)
	}
	return t.UTC(), err
}

// withoutMidnight drops the time that data frames write behind a date. One with an offset from UTC stays, since it may mean another day.
func withoutMidnight(text string) string {
	if len(text) > len(time.DateOnly) && midnight().MatchString(text[len(time.DateOnly):]) {
		return text[:len(time.DateOnly)]
	}
	return text
}

var midnight = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[T ]00:00(:00(\.0+)?)?(Z|\+00(:?00)?)?$`) })

// shown is as much of a bad value as a message repeats.
const shown = 40

func brief(text string) string {
	if len(text) > shown {
		return strings.ToValidUTF8(text[:shown], "") + "..."
	}
	return text
}

func quoted(text string) string { return strconv.Quote(brief(text)) }
