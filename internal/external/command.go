package external

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"strings"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/jobs"
	"github.com/jobrun-project/jobrun/recfm"
	"github.com/jobrun-project/jobrun/utilities"
)

const cardLength = 80

// command runs any executable. Nothing tells what it will open, so every DD is staged before it starts.
type command struct {
	def jobs.Program
	o   Options
}

// handed is a DD as a command gets it.
type handed struct {
	dd      host.DDInfo
	layout  layout // the zero value is bytes
	stamp   stamp
	members map[string]stamp
	head    []byte // of a path with no disp, as it was handed
	// unreadable says why an old file could not be staged, which matters unless the command replaces it.
	unreadable error
}

// Check only warns, because an earlier step may build the command.
func (c command) Check(_ context.Context, step *utilities.Step) error {
	if _, err := c.find(); err != nil {
		step.Warnf("%v", err)
	}
	return nil
}

func (c command) find() (string, error) {
	name := c.def.Command[0]
	path, err := environ(c.o.Environ).lookPath(c.o.Dir, name)
	_, absent := os.Stat(c.o.path(name))
	switch {
	case err == nil:
		return path, nil
	case errors.Is(err, fs.ErrPermission):
		return "", abend.Errorf(abend.NoProgram, "%s: the command %q is not executable; run chmod +x on it", c.def.Position, name)
	case absent == nil:
		return "", abend.Errorf(abend.NoProgram, "%s: the command %q is not on the PATH; for the file in the deck's folder write %q", c.def.Position, name, "./"+name)
	case strings.Contains(name, " "):
		return "", abend.Errorf(abend.NoProgram, `%s: there is no command %q; no shell splits it, so give each word its own string, or use ["sh", "-c", "..."]`, c.def.Position, name)
	}
	return "", abend.Errorf(abend.NoProgram, "%s: there is no command %q; a bare name is sought on the PATH, and a path starts at the deck's folder", c.def.Position, name)
}

func (c command) Run(ctx context.Context, step *utilities.Step) (rc int, err error) {
	path, err := c.find()
	if err != nil {
		return 0, err
	}
	w, err := newWorkspace(step, c.def, c.o)
	if err != nil {
		return 0, err
	}
	defer w.close()
	var files []*handed
	for _, dd := range step.System.Describe() {
		file, err := c.hand(ctx, w, dd)
		if err != nil {
			return 0, err
		}
		files = append(files, file)
	}
	w.offerLibrary()
	cmd := &exec.Cmd{Path: path, Args: c.def.Command, Dir: c.o.Dir, Env: w.env}
	if step.Has("SYSIN") {
		stdin, err := c.stdin(w, files)
		if err != nil {
			return 0, err
		}
		defer stdin.Close() //nolint:errcheck // only read
		cmd.Stdin = stdin
	}
	if err = w.runCaptured(ctx, cmd, nil); err == nil {
		rc, err = w.outcome(cmd.ProcessState)
	}
	return rc, c.collect(ctx, w, files, err)
}

func (c command) stdin(w *workspace, files []*handed) (*os.File, error) {
	path := w.env.get("DD_SYSIN")
	for _, file := range files {
		switch {
		case file.dd.Name != "SYSIN":
		case file.unreadable != nil:
			return nil, file.unreadable
		case file.dd.Missing:
			return nil, abend.Errorf(abend.OpenFailed, "%s does not exist", describe(file.dd))
		case file.dd.Kind == host.InStream && file.layout.framing == recfm.Fixed:
			path = w.path("jobrun.stdin")
			if err := w.stageCards("SYSIN", path, layout{framing: lines}, w.page); err != nil {
				return nil, err
			}
		}
	}
	file, err := os.Open(path)
	return file, workError(err)
}

// hand stages one DD and names it in the environment.
func (c command) hand(ctx context.Context, w *workspace, dd host.DDInfo) (file *handed, err error) {
	file = &handed{dd: dd, layout: c.layoutOf(w, dd)}
	path := w.path(dd.Name)
	switch {
	case dd.Kind == host.Dummy && !dd.HasData:
		w.env.set("DD_"+dd.Name, os.DevNull)
		return file, nil
	case dd.Kind == host.Library:
		file.members, err = w.stageLibrary(ctx, dd, path)
	case dd.Missing: // stays missing, or it would pass for an empty input
	case !dd.HasData || dd.Append || dd.Kind == host.Sysout:
		err = createFile(path, func(io.Writer) error { return nil })
	default:
		if err = c.stage(ctx, w, file, path); err != nil && dd.Loose && ctx.Err() == nil {
			// It gets the bytes as they are, so that adding to them or editing them cannot pass for a fresh start.
			w.step.System.Forget(dd.Name)
			file.unreadable, err = err, w.stageBytes(ctx, dd, path)
		}
	}
	if err != nil {
		return nil, err
	}
	w.env.set("DD_"+dd.Name, path)
	if dd.Loose && dd.HasData && dd.Kind == host.Dataset {
		file.head = headOf(path)
	}
	file.stamp, err = w.mark(path)
	return file, err
}

// layoutOf chooses a layout from what is known of a DD.
func (c command) layoutOf(w *workspace, dd host.DDInfo) layout {
	switch {
	case w.unframed(dd.Name):
		return layout{}
	case dd.Kind == host.InStream && (c.def.Framing == recfm.GnuCOBOL || w.page.EBCDIC()):
		if dd.DCB.Format.Variable() {
			break
		}
		return layout{recfm.Fixed, cmp.Or(dd.DCB.LRECL, cardLength)}
	case dd.Kind == host.InStream:
		return layout{}
	case undescribed(dd) || dd.Kind == host.Sysout && dd.DCB.Format == 0:
		return layout{}
	case c.def.Framing == recfm.Text:
		return layout{framing: recfm.Text}
	case dd.DCB.Format.Fixed() && dd.DCB.LRECL > 0:
		return layout{recfm.Fixed, dd.DCB.LRECL}
	case dd.Framing == recfm.Text && c.def.Framing == "":
		return layout{framing: recfm.Text}
	}
	return layout{framing: cmp.Or(c.def.Framing, recfm.RDW)}
}

func (c command) stage(ctx context.Context, w *workspace, file *handed, path string) error {
	dd := file.dd
	switch {
	case dd.Kind == host.InStream && file.layout.framing != "":
		return w.stageCards(dd.Name, path, file.layout, w.page)
	case dd.Kind == host.InStream && c.def.Encoding != "":
		return w.stageCards(dd.Name, path, layout{framing: lines}, w.page)
	case dd.Kind == host.InStream:
		return w.stageText(dd.Name, path)
	case file.layout.framing == "":
		if err := w.stageBytes(ctx, dd, path); err != nil || !c.framedOtherwise(dd, path) {
			return err
		}
	}
	in, err := w.step.Open(dd.Name, recfm.DCB{})
	if err != nil {
		return err
	}
	defer in.Close() //nolint:errcheck // the step keeps a DD's errors
	page, err := codepage.Lookup(in.Encoding())
	if err != nil {
		return err
	}
	dd.DCB = in.DCB() // a container, or detection, may know more than the deck
	file.layout = c.layoutOf(w, dd)
	return createFile(path, func(staged io.Writer) error {
		to := file.layout.newSink(staged, page)
		return cmp.Or(w.stageRecords(ctx, dd, in, to, file.layout), to.Close())
	})
}

// framedOtherwise reports whether a file that nobody described holds variable records,
// which a command that states its framing expects to get in that framing.
func (c command) framedOtherwise(dd host.DDInfo, path string) (found bool) {
	if c.def.Framing == "" || c.o.unframed(dd.Name) {
		return false
	}
	_ = readWritten(dd.Name, path, func(file *os.File) error { // bytes that fit no framing pass untouched
		size, err := file.Seek(0, io.SeekEnd)
		framing, undetected := recfm.Detect(file, size, recfm.DCB{})
		found = size > 0 && err == nil && undetected == nil && framing != recfm.Text && framing != recfm.Fixed
		return nil
	})
	return found
}

// framedAsStated reports whether a file is variable records in the framing that the command states.
func (c command) framedAsStated(w *workspace, dd host.DDInfo, path string) bool {
	if c.def.Framing == "" || c.def.Framing == recfm.Text || c.def.Framing == recfm.Fixed || w.unframed(dd.Name) {
		return false
	}
	l, records := layout{framing: c.def.Framing}, 0
	err := readWritten(dd.Name, path, func(file *os.File) error {
		for next := l.newSource(file, w.page); ; records++ {
			if record, err := next(); err != nil || len(record) > l.dcb().MaxData() {
				return err
			}
		}
	})
	return errors.Is(err, io.EOF) && records > 0
}

// collect saves the DDs that the command wrote.
func (c command) collect(ctx context.Context, w *workspace, files []*handed, ended error) error {
	var saves []func(context.Context) error
	sysoutTaken := false
	for _, file := range files {
		dd := file.dd
		w.noteUnread(file)
		switch {
		case file.stamp.path == "":
		case dd.Kind == host.Library:
			saves = append(saves, func(ctx context.Context) error { return w.saveLibrary(ctx, dd, file.stamp.path, file.members) })
		case file.stamp.written():
			w.step.System.Forget(dd.Name)
			sysoutTaken = sysoutTaken || dd.Name == "SYSOUT"
			saves = append(saves, func(ctx context.Context) error { return c.save(ctx, w, file) })
		case file.unreadable != nil && ctx.Err() == nil:
			ended = file.unreadable
		case dd.Append && dd.HasData && dd.Name != "SYSOUT":
			w.step.Warnf("the command added nothing to %s; under DISP=MOD it gets an empty file, so use OLD or SHR if it should read the dataset", describe(dd))
		}
	}
	return w.finish(ctx, ended, saves, sysoutTaken)
}

func (c command) save(ctx context.Context, w *workspace, file *handed) error {
	dd, l, path := file.dd, file.layout, file.stamp.path
	if undescribed(dd) {
		l = layout{}
		// A new dataset gets a label, which a plain file has no place for.
		if !dd.Loose && !dd.HasData && dd.Kind == host.Dataset && c.framedAsStated(w, dd, path) {
			l.framing = c.def.Framing
		}
	}
	switch {
	case dd.Kind == host.InStream:
		w.step.Warnf("the command changed its copy of DD %s; in-stream data stays as it is", dd.Name)
		return nil
	case l.framing == "" && dd.Kind == host.Sysout:
		return w.saveText(ctx, dd.Name, path)
	case l.framing == "":
		return w.saveBytes(ctx, dd, path)
	}
	implied := l.dcb()
	if dd.DCB.Format != 0 {
		implied = dd.DCB
	}
	out, err := w.step.Create(dd.Name, w.outputSpec(dd, implied, l, headOf(path)))
	if err != nil {
		return err
	}
	return cmp.Or(w.saveRecords(ctx, dd, out, path, l), out.Close())
}
