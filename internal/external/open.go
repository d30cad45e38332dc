package external

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jobrun-project/jobrun/internal/external/cobol/source"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/recfm"
)

// The file statuses that jobrun gives; those that need only the program's own state are in files.c.
const (
	statusOK           = 0
	statusDuplicate    = 2
	statusLength       = 4
	statusOptional     = 5
	statusEnd          = 10
	statusSequence     = 21
	statusNoRecord     = 23
	statusNoFile       = 35
	statusWrongMode    = 37
	statusConflict     = 39
	statusNoDD         = 96
	statusAfterFailure = 97
)

// libcob's numbers for modes, organizations and access.
const (
	modeInput, modeOutput, modeUpdate, modeExtend = 1, 2, 3, 4
	sequential, lineSequential, relative, indexed = 0, 1, 2, 3
	inSequence                                    = 1
)

// What the answers to OPEN and to READ tell the driver.
const (
	openByLibcob, openStreams, openFixed, openUnindexed = 1, 2, 4, 8
	recordPadded                                        = 1
)

const longestRecord = 1 << 20

// cobolFile is a file that the program has open.
type cobolFile interface {
	// handle carries out a verb. Its data is in the program's code page by now.
	handle(m message) error
	close() error
}

// fd is an OPEN statement, with what the program says of its file.
type fd struct {
	source.File
	name                        string // of the SELECT
	mode, organization, access  int
	shortest, longest           int
	optional, depending, linage bool
	noAdvance                   bool
	keys                        []host.Key // the prime one first
}

func (f *fd) fixed() bool  { return f.Recording == 'F' }
func (f *fd) writes() bool { return f.mode == modeOutput || f.mode == modeExtend }

// refusal is an OPEN that ends with a file status.
type refusal struct {
	status int
	reason string
}

func (r *refusal) Error() string { return r.reason }

func refuse(status int, format string, args ...any) error {
	return &refusal{status, fmt.Sprintf(format, args...)}
}

// parseOpen reads the names of the program, the file and its DD, and a line of numbers.
func (r *cobolRun) parseOpen(m message) (*fd, error) {
	const names, numbersBeforeKeys = 3, 7
	lines := strings.Split(string(m.data), "\n")
	var n []int
	for _, text := range strings.Fields(lines[len(lines)-1]) {
		number, _ := strconv.Atoi(text) // the driver wrote it
		n = append(n, number)
	}
	if len(lines) != names+1 || len(n) < numbersBeforeKeys {
		return nil, errGarbled
	}
	f := &fd{name: lines[1], mode: m.option, organization: n[0], access: n[1], shortest: n[2], longest: n[3], optional: n[4] != 0, depending: n[5] != 0, linage: n[6] != 0}
	for keys := n[numbersBeforeKeys:]; len(keys) >= 2; keys = keys[2:] {
		f.keys = append(f.keys, host.Key{Offset: keys[0], Length: keys[1]})
	}
	for _, m := range r.loaded {
		if file := m.outline.File(lines[0], f.name); file != nil {
			f.File, f.noAdvance = *file, m.options.NoAdvance
		}
	}
	f.DD = source.DDName(lines[2])
	if f.linage && !f.Lines && f.DD != "" && r.page.EBCDIC() { // cobc takes it for LINE SEQUENTIAL, and forgets its shortest record
		f.organization, f.shortest = sequential, 1
		f.Recording = cmp.Or(f.Recording, 'F')
	}
	switch {
	case f.longest > longestRecord:
		return nil, abend.Errorf(abend.OpenFailed, "file %s has records of %d bytes, and the most is 1 MiB", f.name, f.longest)
	case f.depending:
		if f.Recording != 'U' {
			f.Recording = 'V'
		}
		if f.shortest == f.longest { // DEPENDING ON without FROM
			f.shortest = 1
		}
	case f.Recording == 0 && f.shortest != f.longest:
		f.Recording = 'V'
	case f.Recording == 0 || f.fixed():
		f.Recording, f.shortest = 'F', f.longest
	}
	return f, nil
}

// open answers an OPEN.
func (r *cobolRun) open(ctx context.Context, m message) error {
	f, err := r.parseOpen(m)
	if err != nil {
		return err
	}
	if f.DD == "" && r.page.EBCDIC() && f.organization != lineSequential {
		return abend.Errorf(abend.OpenFailed, "file %s is assigned to a path, and an EBCDIC program reaches records only through a DD", f.name)
	} else if f.DD == "" {
		r.answer(message{option: openByLibcob})
		return nil
	}
	file, status, err := r.openDD(ctx, f)
	if refused, ok := errors.AsType[*refusal](err); ok {
		r.step.Warnf("%s, so the program's OPEN fails with file status %02d", refused.reason, refused.status)
		r.answer(message{code: refused.status})
		return nil
	} else if err != nil {
		return err
	}
	r.files[m.file] = file
	opened := message{code: status, number: int64(f.shortest)}
	if cluster, keyed := file.(*keyedFile); !keyed {
		opened.option |= openStreams
	} else if f.organization == indexed && f.fixed() && !cluster.info.Indexed {
		opened.option |= openUnindexed
	}
	if f.fixed() {
		opened.option |= openFixed
	}
	if f.organization == lineSequential {
		opened.number, opened.option = 0, openStreams
	}
	r.answer(opened)
	return nil
}

func (r *cobolRun) openDD(ctx context.Context, f *fd) (_ cobolFile, status int, err error) {
	dd, defined := r.dds[f.DD]
	missing := dd.Missing && !r.written[dd.Name]
	if missing && f.optional && f.mode != modeOutput {
		status = statusOptional
	}
	switch keyed := f.organization == relative || f.organization == indexed; {
	case (!defined || missing) && f.optional && f.mode == modeInput:
		return emptyFile{r}, statusOptional, nil
	case !defined && (f.mode == modeOutput || f.optional):
		return nil, 0, refuse(statusNoDD, "the step has no DD %s", f.DD)
	case !defined:
		return nil, 0, refuse(statusNoFile, "the step has no DD %s", f.DD)
	case missing && !f.optional && (!f.writes() || f.mode == modeExtend && r.page.EBCDIC()):
		return nil, 0, refuse(statusNoFile, "%s does not exist", describe(dd))
	case dd.Kind == host.Dummy && !dd.HasData && (keyed || !f.writes()):
		return emptyFile{r}, statusOK, nil
	case keyed || dd.Organization != "":
		return r.openKeyed(dd, f)
	case dd.Kind == host.Library:
		return nil, 0, abend.Errorf(abend.OpenFailed, "%s is a library; name a member of it", describe(dd))
	case f.mode != modeInput && dd.Kind == host.InStream:
		return nil, 0, abend.Errorf(abend.OpenFailed, "DD %s is in-stream data, and the program opens it to write", dd.Name)
	case f.mode == modeUpdate && (dd.Append || dd.Kind == host.Sysout):
		return nil, 0, abend.Errorf(abend.OpenFailed, "%s can only be added to, and the program opens it I-O; give it DISP=OLD", describe(dd))
	case f.mode == modeUpdate && f.organization == lineSequential:
		return nil, 0, refuse(statusWrongMode, "file %s is LINE SEQUENTIAL, which cannot be opened I-O", f.name)
	}
	if err := r.conflict(dd, f); err != nil {
		return nil, 0, err
	}
	var file cobolFile
	if f.writes() {
		file, err = r.openOutput(ctx, dd, f)
	} else {
		file, err = r.openInput(ctx, dd, f)
	}
	return file, status, err
}

// asLines reports whether a file is lines of text. An ASCII program's page of LINAGE is.
func (r *cobolRun) asLines(f *fd) bool {
	return f.organization == lineSequential || f.linage && f.writes() && !r.page.EBCDIC()
}

// conflict compares the attributes that are stated for a dataset with the FD, as z/OS does. Lines of text have no fixed form.
func (r *cobolRun) conflict(dd host.DDInfo, f *fd) error {
	const descriptor = 4
	format := dd.DCB.Format
	if dd.Kind != host.Dataset || r.asLines(f) || format == 0 || dd.Framing == recfm.Text && (!format.Fixed() || !f.fixed()) {
		return nil
	}
	wanted := recfm.DCB{Format: recfm.FB, LRECL: f.longest}
	if !f.fixed() {
		wanted = recfm.DCB{Format: recfm.VB, LRECL: f.longest + descriptor}
	}
	lengths := []int{0, recfm.LRECLX, wanted.LRECL}
	if f.Advancing && !f.noAdvance || f.writes() && format.Control() == recfm.ASA { // with a byte for the carriage
		lengths = append(lengths, wanted.LRECL+1)
	}
	switch {
	case f.Recording == 'U' || !format.Fixed() && !format.Variable():
		if f.Recording == 'U' && !format.Fixed() && !format.Variable() {
			return nil
		}
	case format.Fixed() == f.fixed() && (f.AnyLength || slices.Contains(lengths, dd.DCB.LRECL)):
		return nil
	}
	return refuse(statusConflict, "%s has %s, and the program's FD needs RECFM=%c with LRECL=%d", describe(dd), dd.DCB, f.Recording, wanted.LRECL)
}

// emptyFile is a dummy, or an optional file that is not there.
type emptyFile struct{ r *cobolRun }

func (emptyFile) close() error { return nil }

func (e emptyFile) handle(m message) error {
	switch m.code {
	case verbNext:
		e.r.answer(message{code: statusEnd})
	case verbRead, verbStart:
		e.r.answer(message{code: statusNoRecord})
	}
	return nil
}
