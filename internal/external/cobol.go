package external

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/external/cobol/native"
	"github.com/jobrun-project/jobrun/internal/external/cobol/source"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/utilities"
)

const (
	maxParm = 32760
	// mainName is the name under which the driver asks for the step's own program. No CALL can spell it.
	mainName = "(main)"
)

// cobol compiles a program with GnuCOBOL and runs it under the driver of package native.
type cobol struct {
	def  jobs.Program // its entry in [programs], or else
	name string       // the name under which STEPLIB or a source folder has it
	o    Options
}

// InSteplib returns the program if the step's STEPLIB has a load module of that name. later says that an earlier step may yet put one there.
func InSteplib(name string, dds host.DDs, o Options) (program utilities.Program, later bool) {
	c := cobol{name: name, o: o.absolute()}
	_, err := c.library(dds).loadModule(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false
	}
	return c, errors.Is(err, host.ErrNotYet)
}

// InSource returns the program if a source folder has it, or nil.
func InSource(name string, o Options) utilities.Program {
	c := cobol{name: name, o: o.absolute()}
	if c.library(nil).sourcePath(name) == "" {
		return nil
	}
	return c
}

// Check only warns, because an earlier step may write the source.
func (c cobol) Check(_ context.Context, step *utilities.Step) error {
	_, err := findCobc(c.o)
	if _, unread := c.library(step.DDs).main(c); !errors.Is(unread, host.ErrNotYet) {
		err = cmp.Or(unread, err)
	}
	if err != nil {
		step.Warnf("%v", err)
	}
	return nil
}

// cobolRun is one run of a COBOL program. It answers the driver's messages.
type cobolRun struct {
	cobol
	*workspace
	*channel
	survey
	lib      *library
	compiler *compiler
	memory   *native.Memory
	runtime  runtimeOptions
	calls

	dds      map[string]host.DDInfo
	written  map[string]bool   // the DDs that it has opened to write
	files    map[int]cobolFile // that are open
	displays map[string]*bufio.Writer
	closers  []io.Closer
	cards    []host.Card // those of SYSIN that ACCEPT has yet to read
	accepted bool
	failure  error // why the run was told to stop
	located  bool  // it stopped at the statement that failed
}

func (c cobol) Run(ctx context.Context, step *utilities.Step) (rc int, err error) {
	r := &cobolRun{
		cobol: c, lib: c.library(step.DDs), dds: map[string]host.DDInfo{}, written: map[string]bool{},
		files: map[int]cobolFile{}, displays: map[string]*bufio.Writer{}, calls: calls{modules: map[*source.Unit]*module{}},
	}
	main, err := r.lib.main(c)
	if err != nil {
		return 0, err
	}
	if r.workspace, err = newWorkspace(step, c.def, c.o); err != nil {
		return 0, err
	}
	defer r.close()
	cmd, err := r.prepare(ctx, main)
	if err != nil {
		return 0, err
	}
	if err = r.converse(ctx, cmd); err == nil {
		rc, err = r.outcome(cmd.ProcessState)
	}
	// After an abend, what is closed is the partial output.
	return rc, r.finish(ctx, cmp.Or(err, r.closeAll()), nil, r.written["SYSOUT"])
}

// prepare chooses the code page, compiles, and returns the process to run.
func (r *cobolRun) prepare(ctx context.Context, main *program) (_ *exec.Cmd, err error) {
	for _, dd := range r.step.System.Describe() {
		r.dds[dd.Name] = dd
	}
	r.survey = r.lib.survey(r.cobol)
	if r.memory, err = r.chooseMemory(); err != nil {
		return nil, err
	}
	r.page = r.memory.Page
	r.runtime = splitParm(r.step.Parm, r.page.EBCDIC())
	for i, setting := range r.runtime.switches {
		r.env.set(fmt.Sprint("COB_SWITCH_", i), string(setting))
	}
	if r.runtime.fillsStorage {
		r.step.Warnf("the run-time option STORAGE has no effect: items without a VALUE start as blanks or zeros, as their pictures suggest")
	}
	if r.compiler, err = newCompiler(ctx, r.workspace, r.o, r.memory); err != nil {
		return nil, err
	}
	if r.main, err = r.load(ctx, main); err != nil {
		return nil, err
	}
	driver, err := r.compiler.driver(ctx)
	if err != nil {
		return nil, err
	}
	r.offerForeign()
	return &exec.Cmd{Path: driver, Args: []string{r.main.entry, mainName, r.runtime.parm}, Dir: r.o.Dir, Env: r.env}, nil
}

// converse runs the driver and answers it until it ends.
func (r *cobolRun) converse(ctx context.Context, cmd *exec.Cmd) error {
	// The file is written, not just sized, so that a full disk shows now and not as a fault in memory.
	path := r.path("jobrun.channel")
	err := os.WriteFile(path, make([]byte, sharedSize), 0o600)
	file, openErr := os.OpenFile(path, os.O_RDWR, 0)
	woken, wokenEnd, wokenErr := os.Pipe()
	wakeEnd, wake, wakeErr := os.Pipe()
	defer closeFiles(file, woken, wokenEnd, wakeEnd, wake)
	if err := cmp.Or(err, openErr, wokenErr, wakeErr); err != nil {
		return workError(err)
	}
	shared, release, err := share(file, sharedSize)
	if err != nil {
		return workError(err)
	}
	defer release() //nolint:errcheck // nothing in it is kept
	woken.Fd()      // makes reads block, which wakes sooner than the poller does
	r.channel = newChannel(shared, woken, wake)
	cmd.ExtraFiles = []*os.File{wokenEnd, wakeEnd, file}
	var panicked error
	served := make(chan struct{})
	go func() {
		defer close(served)
		defer closeFiles(wake) // which ends a program that is left waiting
		defer abend.Recover(&panicked)
		for r.wait() {
			r.serve(ctx)
			r.pass()
		}
		r.serve(ctx)
	}()
	err = r.runCaptured(ctx, cmd, func() { closeFiles(wakeEnd) })
	_, _ = wokenEnd.Write([]byte{programEnded}) // the pipe has room
	closeFiles(wokenEnd)
	<-served
	return cmp.Or(panicked, err, r.failure)
}

// closeFiles closes those that lose nothing by it, and may be closed already or nil.
func closeFiles(files ...*os.File) {
	for _, file := range files {
		_ = file.Close()
	}
}

// serve deals with the outbox. After a failure it takes nothing more but the place where the program stopped.
func (r *cobolRun) serve(ctx context.Context) {
	for {
		m, err := r.next()
		switch {
		case err == io.EOF: //nolint:errorlint // it is never wrapped, and this is the inner loop
			return
		case err != nil:
			r.stop(err)
			return
		case r.failure == nil:
			if err := r.handle(ctx, m); err != nil {
				r.stop(err)
				r.located = m.code&asks != 0 // any other message may be long past
			}
		case m.code == verbWhere && r.located:
			r.failure = locate(r.failure, string(m.data))
		}
	}
}

// locate adds to an error the two lines that name a statement and its program.
func locate(err error, place string) error {
	statement, program, _ := strings.Cut(place, "\n")
	if statement == "" {
		return err
	}
	return fmt.Errorf("%w (%s %s)", err, strings.TrimSuffix(statement, " "), strings.Trim(program, " ()"))
}

func (r *cobolRun) stop(err error) {
	r.failure = cmp.Or(r.failure, err)
	r.stopped.Store(1)
}

func (r *cobolRun) handle(ctx context.Context, m message) error {
	m.code &^= asks
	switch m.code {
	case verbHello:
		return r.hello()
	case verbCall:
		return r.call(ctx, string(m.data))
	case verbArea:
		return r.keepArgument(m)
	case verbService:
		return r.runService(m.file)
	case verbOpen:
		return r.open(ctx, m)
	case verbDisplay:
		return r.display(m)
	case verbAccept:
		return r.accept(int(m.number))
	case verbWarn:
		r.step.Warnf("%s", words.Printable(string(m.data)))
		return nil
	case verbElement:
		r.nameElement(m)
		return nil
	}
	file := r.files[m.file]
	if file == nil {
		return errGarbled
	}
	if m.code == verbClose {
		delete(r.files, m.file)
		return file.close()
	}
	r.memory.Store(m.data)
	return file.handle(m)
}

// nameElement answers with the name of a table's item that is not numeric, or with all that it may be.
func (r *cobolRun) nameElement(m message) {
	var names []string
	for _, loaded := range r.loaded {
		names = append(names, loaded.outline.Elements(string(m.data), int(m.number), m.file)...)
	}
	r.answer(message{data: []byte(strings.Join(slices.Compact(names), "' or '") + "\x00")})
}

func (r *cobolRun) hello() error {
	parm, err := r.page.Encode(r.runtime.parm)
	if err != nil {
		return fmt.Errorf("parm: %w", err)
	}
	if len(parm) > maxParm {
		return fmt.Errorf("parm has %d characters, and a COBOL program takes at most %d", len(parm), maxParm)
	}
	tables := message{data: r.memory.Tables()}
	if r.page.EBCDIC() {
		tables.option = 1
	}
	r.answer(tables)
	r.give(message{data: parm})
	return nil
}

// give answers with data that is in the program's code page.
func (r *cobolRun) give(m message) {
	data := r.answer(m)
	r.memory.Hold(data, data)
}

// closeAll closes what the program left open, as z/OS does at the end of a step.
func (r *cobolRun) closeAll() (err error) {
	for _, id := range slices.Sorted(maps.Keys(r.files)) {
		err = cmp.Or(err, r.files[id].close())
	}
	for _, display := range r.displays {
		err = cmp.Or(err, workError(display.Flush()))
	}
	for _, closer := range r.closers {
		err = cmp.Or(err, workError(closer.Close()))
	}
	return err
}
