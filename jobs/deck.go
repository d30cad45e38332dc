// Package jobs reads a deck: it parses the TOML, replaces symbols, and reports every mistake with its file and line.
package jobs

import (
	"time"

	"github.com/jobrun-project/jobrun/internal/text/located"
	"github.com/jobrun-project/jobrun/recfm"
)

// Deck is a job that has been loaded and found valid. Names are in upper case, symbols are replaced
// and defaults filled in. Paths are as written, and relative ones start at Dir.
type Deck struct {
	File            string
	Dir             string
	Name            string
	Catalog         string
	Spool           string
	Encoding        string
	Cond            string
	JobRC           string
	MaxRC           int
	Needs           []string // the tools without which "jobrun test" skips the deck
	Inputs          []string // data that "jobrun test" takes as it finds it, whoever wrote it
	Source          []string // folders of COBOL programs, which pgm and CALL find by name
	Copylib         []string // folders of copybooks
	FromJCL         bool     // the file is JCL, and no deck
	Conditions      map[string]string
	Programs        map[string]Program
	Steps           []Step
	Restart         string  // the step to start at, or ""
	Scan            bool    // the job is checked in the place of running
	AssumedEncoding bool    // nobody has stated Encoding
	Notes           []Error // what the user should know, though it stops nothing
}

type (
	// Position is a File and Line of a deck, or of the JCL that it was made from.
	Position = located.Position
	// Error is a Message about a Position.
	Error = located.Message
	// Errors lists all that is wrong with a deck, in the order of its lines.
	Errors = located.List
)

// Program is an entry of [programs]: a command, a COBOL source, or else a stand-in that ends with Abend or RC.
type Program struct {
	Position Position
	Command  []string
	COBOL    string
	Framing  recfm.Framing // of the variable records that a command reads and writes
	Encoding string        // the program's own code page
	RC       int
	Abend    string
}

// IsStandIn reports whether the program does no work.
func (p Program) IsStandIn() bool { return len(p.Command) == 0 && p.COBOL == "" }

// Step is one execution of a program.
type Step struct {
	Position Position
	Name     string
	Program  string
	Parm     string
	Cond     string
	If       string
	Timeout  time.Duration
	DDs      []DD // in the deck's order
	Expect   Expect
}

// DD binds a name to one source or, in a concatenation, to several.
type DD struct {
	Name  string
	Parts []Part
}

// Source says what a part of a DD stands for.
type Source int

// The sources, named after their keys.
const (
	Path Source = iota
	DSN
	Data
	Sysout
	Dummy
)

// Part is one source of a DD, with its attributes.
type Part struct {
	Position    Position
	Source      Source
	Path        string
	Dataset     Dataset // a referback is already resolved
	Data        string
	DataLine    int // the line of Position.File on which Data begins
	Disp        Disp
	DCB         recfm.DCB
	Framing     recfm.Framing
	Encoding    string  // "" unless the DD names one
	File        string  // the number or name of a dataset on a tape
	Member      string  // of an XMIT file
	Layout      *Layout // nil unless the DD has copybook or views
	Convert     bool
	Submit      bool    // of a sysout: what is written is a job for the internal reader
	Optional    bool    // the part is left out if its file or dataset is absent
	Like        Dataset // the dataset whose label fills what DCB leaves unset, if Like.Name is set
	Cluster     Cluster
	Library     bool // a new dataset is an empty library
	OldestFirst bool // the order in which a whole group is read
}

// Dataset names a cataloged or temporary dataset.
type Dataset struct {
	Name       string // without && and without the part in parentheses
	Temporary  bool
	Member     string
	Relative   bool // Name is a group, and Generation counts from its newest generation
	Generation int
}

// Disp is a DISP as it was coded. What was left out is "".
type Disp struct {
	Status   Status
	Normal   Action
	Abnormal Action
}

// Status is the first subparameter of DISP.
type Status string

// The statuses.
const (
	New Status = "NEW"
	Old Status = "OLD"
	Shr Status = "SHR"
	Mod Status = "MOD"
)

// Action is the second or third subparameter of DISP.
type Action string

// The actions.
const (
	Delete    Action = "DELETE"
	Keep      Action = "KEEP"
	Pass      Action = "PASS"
	Catalog   Action = "CATLG"
	Uncatalog Action = "UNCATLG"
)

// Expect holds what [step.expect] demands of a step.
type Expect struct {
	Position Position
	RC       *int
	Abend    string
	Skipped  *bool
	DDs      []ExpectDD
}

// ExpectDD holds what is demanded of one DD.
type ExpectDD struct {
	Position Position
	Name     string
	Records  *int64
	Contains []string
	SHA256   string
	// Equals is the golden file, which may state its own attributes.
	Equals        *Part
	IgnoreColumns []Columns
	IgnoreFields  []string
	AnyOrder      bool
	Key           []string // the fields by which Equals pairs records

	Sums   []Sum
	Unique []string // the fields in which no two records agree
	Valid  bool     // every record fits the layout
}

// Columns is a range of bytes in a record, counted from 1, without the RDW.
type Columns struct{ First, Last int }
