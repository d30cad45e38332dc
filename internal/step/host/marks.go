package host

import "github.com/jobrun-project/jobrun/internal/field/codepage"

// StandInMarker is a System that shows in the step's result that work was left to a stand-in.
type StandInMarker interface {
	MarkStandIn(program string)
}

// MarkStandIn records that the running program called a stand-in. Any goroutine may call it, any number of times.
func MarkStandIn(system System, program string) {
	if marker, ok := system.(StandInMarker); ok {
		marker.MarkStandIn(program)
	}
}

// PageChecker is an Input that warns when its records contradict a code page that nobody stated.
type PageChecker interface {
	SkipPageCheck()
}

// SkipPageCheck is for a program that has the code page of an input from its own parameters.
func SkipPageCheck(in Input) {
	if checker, ok := in.(PageChecker); ok {
		checker.SkipPageCheck()
	}
}

// UnreadMarker is a System that keeps track of the data that a step has read.
type UnreadMarker interface {
	MarkUnread(dd string)
}

// MarkUnread is for a DD that was read only to hand it to a process, which did not look at it.
func MarkUnread(system System, dd string) {
	if marker, ok := system.(UnreadMarker); ok {
		marker.MarkUnread(dd)
	}
}

// Paged is DDs that know the code page of their job, by whose bytes the names in control cards are read.
type Paged interface {
	Page() *codepage.Page
}
