package layout

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jobrun-project/jobrun/internal/text/lazy"
)

// DateOrder is how a date such as 01/02/2024 is meant.
type DateOrder string

// The orders. Where none is stated, only a date with periods is read, with its day first.
const (
	DayFirst   DateOrder = "DMY"
	MonthFirst DateOrder = "MDY"
)

// Each form has three parts, and then the time or nothing.
var (
	yearFirst  = lazy.Regexp(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)([T ].*)?$`)
	compact    = lazy.Regexp(`^(19\d\d|2[01]\d\d)(\d\d)(\d\d)()$`)
	yearLast   = lazy.Regexp(`^(\d\d?)[-/.](\d\d?)[-/.](\d{4})([T ].*)?$`)
	dayAndName = lazy.Regexp(`^(\d\d?)\.?[- ]([A-Za-z]{3,9})\.?[- ](\d{4})([T ].*)?$`)
	nameAndDay = lazy.Regexp(`^([A-Za-z]{3,9})\.? (\d\d?),? (\d{4})([T ].*)?$`)
)

// inISO returns text with the date at its start as ISO 8601 has it. What is in no known form stays as it is.
func inISO(text string, order DateOrder) (string, error) {
	isISO := len(text) >= len(time.DateOnly) && text[4] == '-' && text[7] == '-' && text[9] != ' ' && text[9] != 'T'
	if isTime := len(text) > 2 && text[2] == ':'; isISO || isTime {
		return text, nil
	}
	if m := yearFirst().FindStringSubmatch(text); m != nil {
		return isoDate(m[1], m[2], m[3]) + m[4], nil
	}
	if m := compact().FindStringSubmatch(text); m != nil {
		return isoDate(m[1], m[2], m[3]), nil
	}
	if m := dayAndName().FindStringSubmatch(text); m != nil && monthNamed(m[2]) != "" {
		return isoDate(m[3], monthNamed(m[2]), m[1]) + m[4], nil
	}
	if m := nameAndDay().FindStringSubmatch(text); m != nil && monthNamed(m[1]) != "" {
		return isoDate(m[3], monthNamed(m[1]), m[2]) + m[4], nil
	}
	switch m := yearLast().FindStringSubmatch(text); {
	case m == nil:
		return text, nil
	case order == MonthFirst:
		return isoDate(m[3], m[1], m[2]) + m[4], nil
	case order == DayFirst, text[len(m[1])] == '.':
		return isoDate(m[3], m[2], m[1]) + m[4], nil
	}
	// Even 31/01 is not taken, or a slip in a file of the other order would pass for a date.
	return text, fmt.Errorf("%s is in a form that may have the day or the month first; put DATES=DMY or DATES=MDY in the parm", quoted(text))
}

func isoDate(year, month, day string) string {
	return year + "-" + "00"[len(month):] + month + "-" + "00"[len(day):] + day
}

// monthNamed returns the number of a month whose English name begins with some letters, or "".
func monthNamed(letters string) string {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), strings.ToLower(letters)) {
			return strconv.Itoa(int(month))
		}
	}
	return ""
}
