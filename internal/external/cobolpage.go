package external

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"
	"sync"

	"github.com/jobrun-project/jobrun/internal/external/cobol/native"
	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/recfm"
)

// input is a DD that the program reads, with the code page that its records are in.
type input struct {
	dd   host.DDInfo
	page *codepage.Page
}

// chooseMemory decides in which code page the program runs, and says why.
func (r *cobolRun) chooseMemory() (*native.Memory, error) {
	if r.def.Encoding != "" {
		r.step.Notef("the program runs in %s, as its encoding says", r.page.Name())
		return native.NewMemory(r.page, r.page), nil
	}
	page, err := codepage.Lookup(r.step.Encoding)
	if err != nil {
		return nil, err
	}
	fromMainframe := r.o.FromJCL || r.name != ""
	ebcdic, ascii, converted := r.inputs(fromMainframe)
	jobPage, reason := page, "the job's code page"
	switch {
	case ebcdic.page != nil && (!fromMainframe || !page.EBCDIC()):
		page, reason = ebcdic.page, "as that is the code page of "+describe(ebcdic.dd)
	case !fromMainframe:
		page, reason = codepage.Latin1(), "as it states no encoding and reads no EBCDIC"
	case ebcdic.page == nil && ascii.page != nil && page.EBCDIC():
		page, reason = ascii.page, fmt.Sprintf("as its inputs, such as %s, are ASCII", describe(ascii.dd))
	}
	memory, order := r.memoryIn(page, jobPage, converted)
	r.step.Notef("the program runs in %s, %s%s", page.Name(), reason, order)
	return memory, nil
}

// memoryIn chooses the order of text for a program that states no encoding, and says which it is.
// An ASCII program takes z/OS's where that is safe. Elsewhere each statement that it would change draws a warning.
func (r *cobolRun) memoryIn(page, jobPage *codepage.Page, converted input) (_ *native.Memory, order string) {
	onZOS, source := jobPage, "the job's code page"
	if converted.page != nil {
		onZOS, source = converted.page, fmt.Sprintf("from which DD %s is converted", converted.dd.Name)
	}
	if page.EBCDIC() || !onZOS.EBCDIC() {
		return native.NewMemory(page, page), ""
	}
	// A file may be sorted in ASCII, and another order would shuffle the bytes of the numbers in a group.
	if !r.binary && (converted.page != nil || !r.hasFiles && r.plan.Others != host.Unknown) {
		return native.NewMemory(page, onZOS), fmt.Sprintf("; it compares text in the order of %s, %s", onZOS.Name(), source)
	}
	memory := native.NewMemory(page, page)
	memory.Watch(onZOS)
	return memory, "; it compares text in that order, digits before letters, where z/OS has letters first"
}

// inputs returns the first input that is EBCDIC, the first that is ASCII, and the first that is converted from EBCDIC.
// Cards and plain text files suit any page.
func (r *cobolRun) inputs(trustLabels bool) (ebcdic, ascii, converted input) {
	for _, dd := range r.step.System.Describe() {
		access := r.plan.Of(dd.Name)
		page, err := codepage.Lookup(dd.Encoding)
		if err != nil || dd.Kind != host.Dataset || !dd.HasData || access == host.Writes || access == host.Ignores ||
			r.o.unframed(dd.Name) || r.isText(dd) {
			continue
		}
		page = r.pageOf(dd, page, trustLabels)
		if page == nil {
			continue
		}
		kind := &ascii
		if page.EBCDIC() && dd.Convert {
			kind = &converted
		} else if page.EBCDIC() {
			kind = &ebcdic
		}
		if kind.page == nil && (page.EBCDIC() || !dd.Convert) {
			*kind = input{dd, page}
		}
	}
	return ebcdic, ascii, converted
}

// isText reports whether a DD is read only by ACCEPT, or as the lines of a file that nobody describes.
func (r *cobolRun) isText(dd host.DDInfo) bool {
	file := r.declared[dd.Name]
	return file == nil && dd.Name == "SYSIN" || file != nil && file.Lines && undescribed(dd)
}

// pageOf returns the page of a DD that is said or assumed to be in page, or nil if there is no telling.
// A file that nobody describes has the job's page by default, and may well be an ASCII program's own.
func (r *cobolRun) pageOf(dd host.DDInfo, page *codepage.Page, trustLabels bool) *codepage.Page {
	if !page.EBCDIC() || dd.Convert || dd.Framing == recfm.Text || dd.Organization != "" || dd.Stated && trustLabels {
		return page
	}
	sample := r.sample(dd)
	switch {
	case isTextIn(sample, codepage.Latin1(), page):
		return codepage.Latin1()
	case dd.Stated || trustLabels || isTextIn(sample, page, codepage.Latin1()):
		return page
	}
	return nil
}

// sample returns the first bytes of a DD, or none of one that can be read only once.
func (r *cobolRun) sample(dd host.DDInfo) []byte {
	if dd.Stream {
		return nil
	}
	defer r.step.System.Forget(dd.Name)
	in, err := r.step.OpenBytes(dd.Name)
	if err != nil {
		return nil // the program's OPEN will say why
	}
	defer in.Close() //nolint:errcheck // only read
	sample, _ := io.ReadAll(io.LimitReader(in, sampleBytes))
	return sample
}

// isTextIn reports whether a sample has much more text in one page than in another, and enough of it to go by.
func isTextIn(sample []byte, page, other *codepage.Page) bool {
	text := plainText(sample, page)
	return text > 2*plainText(sample, other) && 4*text >= len(sample)-bytes.Count(sample, []byte{0})
}

// runtimeOptions is a PARM as Language Environment takes it.
type runtimeOptions struct {
	parm         string // for the program
	buildIndexes bool   // AIXBLD
	switches     string // of UPSI, as 0s and 1s
	fillsStorage bool   // STORAGE
}

var runtimeOption = sync.OnceValue(func() *regexp.Regexp {
	const names = `ABTERMENC|AIXBLD|ALL31|ANYHEAP|BELOWHEAP|CBLOPTS|CBLPSHPOP|CBLQDA|CHECK|DEBUG|ENVAR|ERRCOUNT|HEAP|HEAPCHK|LIBSTACK|MSGFILE|POSIX|` +
		`RPTOPTS|RPTSTG|RTEREUS|SIMVRD|STACK|STORAGE|TERMTHDACT|TEST|TRAP|UPSI`
	return regexp.MustCompile(`(?i)^(?:(?:NO)?(?:` + names + `)(?:\([^/]*\))?[ ,]*)*$`)
})

// splitParm takes off the options after the last slash, which a program on z/OS never sees.
func splitParm(parm string, asOnZOS bool) runtimeOptions {
	slash := strings.LastIndexByte(parm, '/')
	if slash < 0 || !asOnZOS || !runtimeOption().MatchString(parm[slash+1:]) {
		return runtimeOptions{parm: parm}
	}
	options := strings.ToUpper(parm[slash+1:])
	_, switches, _ := strings.Cut(options, "UPSI(")
	switches, _, _ = strings.Cut(switches, ")")
	return runtimeOptions{
		parm: parm[:slash], buildIndexes: strings.Contains(options, "AIXBLD") && !strings.Contains(options, "NOAIXBLD"),
		switches: switches, fillsStorage: strings.Contains(options, "STORAGE(") && !strings.Contains(options, "STORAGE(NONE"),
	}
}
