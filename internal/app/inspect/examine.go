// Package inspect says what an unknown file is, and gives the DD that reads it.
package inspect

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/jobrun-project/jobrun/internal/store/datafile"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
)

// Confidence says how far the findings can be trusted.
type Confidence string

// The degrees of confidence.
const (
	Certain Confidence = "certain" // labels, or more lengths than chance can line up
	Likely  Confidence = "likely"  // a guess with good grounds
	Unsure  Confidence = "unsure"  // too little data to tell
	Unknown Confidence = "unknown" // the file cannot be read
)

// Report is what a file turned out to be. Its JSON form is the output of jobrun inspect --json.
type Report struct {
	File        string        `json:"file"`
	Size        int64         `json:"size"`
	Compression string        `json:"compression,omitempty"`
	Framing     recfm.Framing `json:"framing,omitempty"`
	Confidence  Confidence    `json:"confidence"`
	Evidence    string        `json:"evidence,omitempty"`
	*Dataset                  // nil for a tape or an XMIT file with several parts
	Volume      string        `json:"volume,omitempty"`
	Parts       []Part        `json:"parts,omitempty"`
	Fit         *Fit          `json:"copybook,omitempty"`
	Warnings    []string      `json:"warnings,omitempty"`
	Problem     string        `json:"problem,omitempty"`
	Diagnosis   []string      `json:"diagnosis,omitempty"`
}

// Dataset describes one run of records; after a problem, those in front of it.
type Dataset struct {
	RECFM    string          `json:"recfm"`
	LRECL    int             `json:"lrecl"`             // as stated or labeled, else the least that fits; -1 is X
	BLKSIZE  int             `json:"blksize,omitempty"` // likewise
	Records  int64           `json:"records"`
	Bytes    int64           `json:"bytes"`
	Shortest int             `json:"shortest"`
	Longest  int             `json:"longest"`
	Charset  datafile.Family `json:"charset"`
	Encoding string          `json:"encoding,omitempty"` // only if it is stated, or the bytes show it
	LooksASA bool            `json:"looks_asa,omitempty"`
	Adabas   *Adabas         `json:"adabas,omitempty"`
	DD       string          `json:"dd,omitempty"` // a TOML inline table

	empty int64 // records
}

// Part is a dataset or member of a container.
type Part struct {
	Number  int      `json:"number"`
	Name    string   `json:"name,omitempty"`
	Member  string   `json:"member,omitempty"`
	Aliases []string `json:"aliases,omitempty"`
	Message bool     `json:"message,omitempty"`
	// Holds is "unload", "xmit", "terse" or "tape" for a part that is a container. The parts inside follow it.
	Holds recfm.Framing `json:"holds,omitempty"`
	Dataset
}

// Examine reads a whole file and says what it is. What is wrong with the file is part of the report.
func Examine(req datafile.Request) *Report {
	r := &Report{File: req.Path, Size: req.Size}
	c, err := datafile.NewContent(req.File, req.Size)
	if err == nil {
		r.Compression = c.Compression
		o := req.Options
		if cmp.Or(o.Framing, recfm.Signature(c.Head)) == recfm.Backup {
			err = r.examineBackup(c, req)
		} else if container, framing := c.Container(o.Framing); container != nil && o.File == "" && o.Member == "" && o.DCB == (recfm.DCB{}) {
			r.Framing = framing
			err = r.examineParts(c, container, req)
		} else {
			err = r.examineRecords(c, req)
		}
	}
	if err == nil {
		return r
	}
	r.Problem, r.Evidence, r.Confidence = err.Error(), "", Unknown
	if diagnosed, ok := errors.AsType[*datafile.Error](err); ok {
		r.Problem = diagnosed.Fault.Error()
		for _, finding := range diagnosed.Diagnosis {
			r.Diagnosis = append(r.Diagnosis, strings.Split(finding, "\n")...)
		}
	}
	return r
}

func (r *Report) examineRecords(c *datafile.Content, req datafile.Request) error {
	f, err := c.Browse(req)
	if err != nil {
		return err
	}
	dataset, err := survey(f, f.DCB(), req.Options.DCB.Format != 0 || datafile.IsContainer(f.Framing()), req.Page)
	r.Framing, r.Dataset, r.Warnings = f.Framing(), &dataset, f.Warnings()
	if r.Framing == recfm.Text {
		dataset.Charset, dataset.Encoding = datafile.Unicode, nameOf(req.Page)
	}
	if err != nil {
		return err
	}
	dataset.DD = ddOf(req.Path, r.Framing, &dataset, picks(req.Options.File, req.Options.Member))
	r.Confidence, r.Evidence = r.grounds(f, c)
	return nil
}

func (r *Report) grounds(f *datafile.Opened, c *datafile.Content) (Confidence, string) {
	// Zero bytes are empty records under every framing but these.
	counted := r.Framing == recfm.RDW || r.Framing == recfm.BDW
	switch {
	case len(c.Head) == 0:
		return Unsure, "the file is empty, which fits any framing"
	case f != nil && f.Guess != "" && f.Doubtful:
		return Unsure, f.Guess
	case f != nil && f.Guess != "":
		return Likely, f.Guess
	case r.Framing == recfm.Terse:
		return Certain, "the header and every code are sound; TERSE has no checksum, so a changed byte may not show"
	case len(r.Parts) > 0 && !datafile.IsContainer(r.Framing):
		return Certain, "the records begin as IEBCOPY unloads a library, and its directory agrees with its data"
	case r.Framing == recfm.Fixed:
		sample, _ := c.Sample()
		repeat := datafile.LikelyLength(sample, c.Size())
		if repeat == r.LRECL {
			return Likely, "the size is a multiple of LRECL, and the data repeats at that distance"
		} else if repeat > 0 {
			return Unsure, fmt.Sprintf("the size is a multiple of LRECL, but the data repeats every %d bytes", repeat)
		}
		return Unsure, "the size is a multiple of LRECL, but the data shows no period"
	case r.Framing == recfm.Text && bytes.IndexByte(c.Head, 0) >= 0:
		return Unsure, "the file can be read as lines, but text seldom holds zero bytes"
	case r.Framing == recfm.Text:
		return Likely, "the file reads as text to its end"
	case recfm.Signature(c.Head) == r.Framing:
		return Certain, "the file has the headers of its format, and they agree with its data"
	case r.Records-r.empty < 3 && r.empty > 2 && !counted:
		return Unsure, "the lengths lead exactly to the end of the file, but most are zero, as any run of zero bytes would give"
	case r.Records < 3 || r.Records-r.empty < 3 && !counted:
		return Likely, "the lengths lead exactly to the end of the file, but there are few of them"
	}
	return Certain, fmt.Sprintf("the lengths of %s lead exactly to the end of the file", words.Count(r.Records, "record"))
}
