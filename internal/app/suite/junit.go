package suite

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/jobrun-project/jobrun/internal/text/words"
)

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Time     string      `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name       string           `xml:"name,attr"`
	Class      string           `xml:"classname,attr"`
	File       string           `xml:"file,attr"`
	Assertions int              `xml:"assertions,attr"`
	Time       string           `xml:"time,attr"`
	Properties *junitProperties `xml:"properties"`
	Failure    *junitReason     `xml:"failure"`
	Skipped    *junitReason     `xml:"skipped"`
	Output     string           `xml:"system-out,omitempty"`
}

type junitProperties struct {
	List []junitProperty `xml:"property"`
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type junitReason struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// JUnit returns cases in the XML form that CI servers read.
func JUnit(cases []Case, seconds float64) ([]byte, error) {
	suite := junitSuite{Name: "jobrun", Tests: len(cases), Time: fmt.Sprintf("%.3f", seconds)}
	for _, tested := range cases {
		deck := filepath.ToSlash(tested.Deck)
		entry := junitCase{Name: deck, Class: "jobrun", File: deck, Assertions: tested.Checked, Time: fmt.Sprintf("%.3f", tested.Seconds)}
		entry.Output = words.Printable(strings.Join(tested.Caveats, "\n"))
		if tested.StandIns > 0 {
			entry.Properties = &junitProperties{[]junitProperty{{"stand_ins", strconv.Itoa(tested.StandIns)}}}
		}
		if len(tested.Failures) > 0 {
			text := words.Printable(strings.Join(tested.Failures, "\n"))
			headline, _, _ := strings.Cut(text, "\n")
			entry.Failure = &junitReason{Message: headline, Text: text}
			suite.Failures++
		}
		if tested.Skipped != "" {
			entry.Skipped = &junitReason{Message: words.Printable(tested.Skipped)}
			suite.Skipped++
		}
		suite.Cases = append(suite.Cases, entry)
	}
	text, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	return []byte(xml.Header + string(text) + "\n"), err
}

// IsJUnit reports whether a file begins as those of [JUnit] do.
func IsJUnit(head []byte) bool { return bytes.Contains(head, []byte(`<testsuite name="jobrun"`)) }
