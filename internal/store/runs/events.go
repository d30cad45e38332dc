package runs

import (
	"bytes"
	"cmp"
	"encoding/json"
	"path/filepath"
	"time"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/durable"
)

// EventsFile holds the job log as JSON Lines. It is written as the job goes, so a run that was killed has one too.
const EventsFile = "events.jsonl"

// Event holds those keys of an event that later runs and tests go by.
type Event struct {
	Event    string    `json:"event"`
	Level    string    `json:"level"`
	Step     string    `json:"step"`
	Outcome  string    `json:"outcome"`
	RC       *int      `json:"rc"`
	Abend    string    `json:"abend"`
	Reason   string    `json:"reason"`
	StandIns []string  `json:"called_stand_ins"`
	Time     time.Time `json:"time"`
	Message  string    `json:"message"`
	Product
}

// The events that have a Product.
const (
	ProductEvent = "product" // the run wrote it
	InputEvent   = "input"   // the step read it, and some of it is older than the run
)

// Product is something outside the spool that a run wrote.
type Product struct {
	Kind Kind   `json:"kind"`
	Name string `json:"name"`
	// Whole says that nothing of it is older than the run, or made from what was there before.
	Whole bool `json:"whole"`
}

// Kind says what the name of a Product is.
type Kind string

// The kinds.
const (
	Path    Kind = "path" // as the deck has it
	Dataset Kind = "dataset"
	Stored  Kind = "stored"  // a file of the catalog's Store
	Records Kind = "records" // of a cluster or an alternate index, apart from its definition
)

// Events returns the events of the run in dir. It leaves out a line that a crash or a full disk has cut.
func Events(fsys afero.Fs, dir string) ([]Event, error) {
	text, err := afero.ReadFile(fsys, filepath.Join(dir, EventsFile))
	var events []Event
	for line := range bytes.Lines(text) {
		var event Event
		if json.Unmarshal(line, &event) == nil {
			events = append(events, event)
		}
	}
	return events, durable.IgnoreAbsent(err)
}

// Compare orders products by name.
func Compare(a, b Product) int {
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Kind, b.Kind))
}
