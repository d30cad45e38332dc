package ddmap

import (
	"cmp"
	"strings"

	"github.com/jobrun-project/jobrun/internal/text/lazy"
	"github.com/jobrun-project/jobrun/jobs"
)

// Ending is how a step ended, as far as its datasets are concerned.
type Ending int

// The endings.
const (
	// Normal is any return code.
	Normal Ending = iota
	// Failed is a return code from a program that did not finish its work. The normal
	// dispositions apply, but a path with no disp keeps its old contents.
	Failed
	Abended
)

// disposition returns what becomes of a dataset at the end of a step: Delete, Pass, Keep or Catalog.
// created says that this DD created it, and newInJob that this DD or an earlier one that passed it did.
func disposition(disp jobs.Disp, temporary, created, newInJob, abended bool) jobs.Action {
	byDefault := jobs.Keep
	if created {
		byDefault = jobs.Delete
	}
	action := cmp.Or(disp.Normal, byDefault)
	switch {
	case temporary && (action != jobs.Delete || disp == jobs.Disp{}):
		return jobs.Pass
	case temporary || !abended:
	case disp.Abnormal != "":
		action = disp.Abnormal
	case action == jobs.Pass && newInJob:
		action = jobs.Delete
	case action == jobs.Pass:
		action = jobs.Keep
	}
	return underSMS(action, newInJob)
}

// unreceived returns what becomes, at the end of the job, of a dataset that was passed and not received.
func unreceived(disp jobs.Disp, temporary, newInJob, abended bool) jobs.Action {
	switch {
	case !temporary && abended && disp.Abnormal != "":
		return underSMS(disp.Abnormal, newInJob)
	case temporary || newInJob:
		return jobs.Delete
	}
	return jobs.Keep
}

// underSMS catalogs every new dataset that is kept, and ignores UNCATLG.
func underSMS(action jobs.Action, isNew bool) jobs.Action {
	switch {
	case action == jobs.Delete || action == jobs.Pass:
		return action
	case isNew:
		return jobs.Catalog
	}
	return jobs.Keep
}

// notKept follows the name of an output for which deletedByDefault holds.
const notKept = `is written and then deleted, as on z/OS, because it is new and has no disposition. To keep it say disp = "NEW,CATLG"; to be rid of this warning, "NEW,DELETE"`

// deletedByDefault reports whether a part that creates a lasting dataset deletes it without having said so.
func deletedByDefault(coded *jobs.Part) bool {
	loose := coded.Source == jobs.Path && coded.Disp == jobs.Disp{}
	return isStored(coded) && !loose && !coded.Dataset.Temporary && coded.Disp.Normal == ""
}

var codedDisp = lazy.Regexp(`(disp = )?"((?:NEW|OLD|SHR|MOD)(,[A-Z]+)?)"`)

// advise returns advice about a disposition, which is written for a deck, in the language of the job.
func (j *Job) advise(text string) string {
	if !j.options.Deck.FromJCL {
		return text
	}
	return codedDisp().ReplaceAllStringFunc(text, func(coded string) string {
		parts := codedDisp().FindStringSubmatch(coded)
		key, value := strings.ToUpper(strings.ReplaceAll(parts[1], " ", "")), parts[2]
		if parts[3] != "" {
			value = "(" + value + ")"
		}
		return key + value
	})
}
