package external

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/jobrun-project/jobrun/internal/external/cobol/native"
	"github.com/jobrun-project/jobrun/internal/external/cobol/rewrite"
	"github.com/jobrun-project/jobrun/internal/external/cobol/source"
	"github.com/jobrun-project/jobrun/internal/step/abend"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

var (
	// dialect comes as near to Enterprise COBOL as GnuCOBOL does. Intermediate results are left to the runtime,
	// and nothing is folded, since cobc would compare literals in ASCII.
	dialect = []string{
		"-std=ibm", "-fsign=EBCDIC", "-debug", "-fref-mod-zero-length", "-fno-arithmetic-osvs", "-fno-constant-folding",
	}
	// since32 makes GnuCOBOL 3.2 do as 3.1 does, and lets a build without indexed files compile them.
	since32 = []string{
		"-fformat=fixed", "-fno-areacheck", "-fdefaultbyte=init", "-fmemory-check=none", "-fno-ec=EC-PROGRAM-ARG-MISMATCH", "-fno-init-justify", "-fno-odoslide",
		"-fno-section-exit-check", "-fno-implicit-goback-check", "-Wno-unsupported", "-fdiagnostics-plain-output",
	}
)

const stagedSource = "jobrun.source.cbl"

// compiler makes modules of units: cobc's preprocessor, package source, cobc, package rewrite, and the C compiler.
// It keeps what it builds under the hash of all that went into it.
type compiler struct {
	w      *workspace
	cobc   string
	flags  []string // for this version
	own    []string // the user's
	cache  string
	memory *native.Memory
}

// module is a compiled unit.
type module struct {
	path     string
	outline  *source.Outline
	options  source.Options
	warnings []string
}

// compileError is a unit that does not compile, with all that cobc or jobrun says of it.
type compileError struct{ file, messages string }

func (e *compileError) Error() string {
	lines := strings.Split(strings.TrimSpace(e.messages), "\n")
	first := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "error") || strings.Contains(line, "not found") })
	reason := words.Printable(strings.TrimSpace(lines[max(first, 0)]))
	if strings.HasSuffix(reason, ": No such file or directory") {
		reason += "; name the folder of this copybook with --copylib or the key copylib"
	}
	return fmt.Sprintf("%s does not compile: %s", e.file, reason)
}

func errorCount(err error) int {
	if failed, ok := errors.AsType[*compileError](err); ok {
		return strings.Count(failed.messages, "error: ")
	}
	return 0
}

func findCobc(o Options) (string, error) {
	if runtime.GOOS == "windows" {
		return "", abend.Errorf(abend.NoProgram, "on Windows, compile a COBOL program yourself and give it as a command, or run jobrun under WSL")
	}
	path, err := environ(o.Environ).lookPath(o.Dir, "cobc")
	if err != nil {
		return "", abend.Errorf(abend.NoProgram, `COBOL needs GnuCOBOL 3, and its compiler cobc is not on the PATH; install it with "apt install gnucobol3" (Debian, Ubuntu), "dnf install gnucobol" or "brew install gnucobol"`)
	}
	return path, nil
}

func newCompiler(ctx context.Context, w *workspace, o Options, memory *native.Memory) (_ *compiler, err error) {
	w.env.set("LANGUAGE", "en") // the messages of GnuCOBOL are read
	c := &compiler{w: w, cache: w.dir, memory: memory, flags: dialect, own: strings.Fields(w.env.get("JOBRUN_COBC_FLAGS"))}
	if c.cobc, err = findCobc(o); err != nil {
		return nil, err
	}
	if o.CacheDir != "" {
		cache, err := filepath.Abs(filepath.Join(o.CacheDir, "cobol"))
		if err = cmp.Or(err, os.MkdirAll(cache, 0o700)); err != nil {
			w.step.Notef("compiled COBOL is not kept: %v", err)
		} else {
			c.cache = cache
		}
	}
	path, _, err := c.build("version", "", func(folder string) error {
		said, err := c.run(ctx, "cobc", folder, "--version")
		return cmp.Or(err, workError(os.WriteFile(filepath.Join(folder, "version"), []byte(said), 0o600)))
	})
	if err != nil {
		return nil, err
	}
	version, err := os.ReadFile(path)
	if first, _, _ := strings.Cut(string(version), "\n"); !strings.Contains(first, " 3.1") {
		c.flags = slices.Concat(dialect, since32)
	}
	return c, workError(err)
}

// driver returns the executable that runs modules.
func (c *compiler) driver(ctx context.Context) (string, error) {
	text := native.Driver()
	path, _, err := c.build("driver", text, func(folder string) error {
		if err := os.WriteFile(filepath.Join(folder, "driver.c"), []byte(text), 0o600); err != nil {
			return workError(err)
		}
		_, err := c.run(ctx, "jobrun's COBOL driver", folder, "-x", "-A", "-O2", "-A", "-g0", "-ldl", "-lgmp", "-o", "driver", "driver.c")
		return err
	})
	return path, c.asAbend(err)
}

// asAbend is for a compilation outside a compile step. All its messages go to the spool, and the first error into the abend.
func (c *compiler) asAbend(err error) error {
	failed, ok := errors.AsType[*compileError](err)
	if !ok {
		return err
	}
	_, _ = io.WriteString(c.w.step.Report("COBC"), failed.messages) // the step keeps a report's errors
	return abend.Errorf(abend.NoProgram, "%w (COBC in the spool has every message)", failed)
}

func (c *compiler) flagsFor(unit *source.Unit, o source.Options) []string {
	flags := slices.Clone(c.flags)
	for flag, wanted := range map[string]bool{
		"-free": unit.Free(), "-fbinary-truncate": !o.FullBinary, "-fno-ec=EC-BOUND": !o.CheckRanges, "-fsingle-quote": o.Apostrophe,
	} {
		if wanted {
			flags = append(flags, flag)
		}
	}
	slices.Sort(flags[len(c.flags):])
	return append(flags, c.own...)
}

// compile builds a program. Its text with the copybooks in place is both the key in the cache and what is compiled.
func (c *compiler) compile(ctx context.Context, p *program) (*module, error) {
	options, warnings := p.unit.Settings()
	flags, adapter := c.flagsFor(p.unit, options), source.NewAdapter(c.memory)
	expanded, err := c.preprocess(ctx, p, adapter, flags)
	if err != nil {
		return nil, err
	}
	adapted, err := adapter.Adapt(expanded)
	if err == nil && len(adapted.Outline.Entries) == 0 {
		err = errors.New("error: it has no PROGRAM-ID, so it is not a COBOL program")
	}
	if err != nil {
		return nil, &compileError{p.unit.File, err.Error() + "\n"}
	}
	if adapted.Slides {
		flags = append(flags, "-fodoslide")
	}
	how := rewrite.Options{EBCDIC: c.memory.Page.EBCDIC(), SeparateSign: options.SeparateSign, Digits: options.IntermediateDigits(adapted.Longest)}
	path, built, err := c.build("module"+sharedSuffix(), fmt.Sprintf("%s %v %q\n%s", ownVersion(), how, flags, adapted.Text), func(folder string) error {
		return c.translate(ctx, p.unit.File, folder, adapted.Text, flags, how)
	})
	if built {
		c.w.step.Notef("compiled %s with GnuCOBOL", p.unit.File)
	}
	return &module{path, adapted.Outline, options, append(warnings, adapted.Warnings...)}, err
}

// preprocess returns a unit's text with its copybooks in place. They are staged under the names that COPY gives them.
func (c *compiler) preprocess(ctx context.Context, p *program, adapter *source.Adapter, flags []string) ([]byte, error) {
	folder, err := os.MkdirTemp(c.w.dir, "jobrun.unit")
	if err != nil {
		return nil, workError(err)
	}
	free := p.unit.Free()
	var names []string // as staged, and as the user knows them
	for _, book := range append([]source.Copybook{{Name: stagedSource, Text: p.unit.Text}}, p.unit.Copybooks...) {
		if !filepath.IsLocal(book.Name) { // cobc finds it from the source's folder
			continue
		}
		path := filepath.Join(folder, book.Name)
		if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, adapter.Stage(book.Text, free), 0o600)); err != nil {
			return nil, workError(err)
		}
		file := strings.ReplaceAll(book.File, `"`, "'")
		names = append(names, ` "`+book.Name+"\"\n", ` "`+file+"\"\n", "\n"+book.Name+":", "\n"+file+":")
	}
	known := strings.NewReplacer(names...)
	_, err = c.run(ctx, p.unit.File, folder, append(slices.Clip(flags), "-I", cmp.Or(p.folder, "."), "-E", "-o", "jobrun.expanded.i", stagedSource)...)
	if failed, ok := errors.AsType[*compileError](err); ok {
		failed.messages = known.Replace("\n" + failed.messages)[1:]
	}
	if err != nil {
		return nil, err
	}
	text, err := os.ReadFile(filepath.Join(folder, "jobrun.expanded.i"))
	var expanded []byte
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, "#line ") {
			line = known.Replace(line)
		}
		expanded = append(expanded, line...)
	}
	return expanded, workError(err)
}

// translate makes a module in folder of preprocessed text.
func (c *compiler) translate(ctx context.Context, title, folder string, text []byte, flags []string, how rewrite.Options) error {
	if err := os.WriteFile(filepath.Join(folder, "module.i"), text, 0o600); err != nil {
		return workError(err)
	}
	args := append(slices.Clip(flags), "-C", "-o", "module.c", "module.i")
	if _, err := c.run(ctx, title, folder, args...); err != nil {
		// GnuCOBOL reserves words such as NOTHING, which a program from z/OS may use as names.
		// Freeing CHAR takes the function of that name away. COMP-X is what COMP-5 has become.
		freed := "-freserved-words=ibm"
		if strings.Contains(err.Error(), "'CHAR' is a reserved word") {
			freed = "-fnot-reserved=CHAR"
		}
		if _, again := c.run(ctx, title, folder, append(args, freed, "-freserved=COMP-X")...); again != nil {
			return slices.MinFunc([]error{err, again}, func(a, b error) int { return errorCount(a) - errorCount(b) })
		}
	}
	entries, err := os.ReadDir(folder)
	var paths, texts []string // module.c sorts ahead of its headers
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), "module.c") {
			paths = append(paths, filepath.Join(folder, entry.Name()))
			data, readErr := os.ReadFile(paths[len(paths)-1])
			texts, err = append(texts, string(data)), cmp.Or(err, readErr)
		}
	}
	if err != nil || len(texts) == 0 {
		return workError(cmp.Or(err, errors.New("cobc wrote no C")))
	}
	texts[0], err = rewrite.Body(texts[0], how)
	if err = cmp.Or(err, rewrite.Storage(texts[1:], how)); err != nil {
		return &compileError{title, "error: " + err.Error() + "\n"}
	}
	for i, path := range paths {
		if err := os.WriteFile(path, []byte(texts[i]), 0o600); err != nil {
			return workError(err)
		}
	}
	_, err = c.run(ctx, title, folder, slices.Concat(c.own, []string{"-m", "-A", "-g0", "-o", "module" + sharedSuffix(), "module.c"})...)
	return err
}

// ownVersion tells this build of jobrun from others, whose rewriting may differ.
func ownVersion() string {
	path, _ := os.Executable() // without it, the runtime's header has to do
	return identity(path) + native.Header()
}

func identity(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return path
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano())
}

// build returns the file that produce leaves in a folder under name, and whether it had to be made now.
// It enters the cache whole, by a rename, so jobs that race to build it do each other no harm.
func (c *compiler) build(name, inputs string, produce func(folder string) error) (path string, built bool, err error) {
	key := sha256.Sum256(fmt.Appendf(nil, "%q %s\n%s", c.cobc, identity(c.cobc), inputs))
	path = filepath.Join(c.cache, hex.EncodeToString(key[:16])+"-"+name)
	if isFile(path) {
		return path, false, nil
	}
	folder, err := os.MkdirTemp(c.cache, ".build")
	if err != nil && c.cache != c.w.dir {
		c.w.step.Notef("compiled COBOL is not kept: %v", err)
		c.cache = c.w.dir
		return c.build(name, inputs, produce)
	} else if err != nil {
		return "", false, workError(err)
	}
	defer os.RemoveAll(folder) //nolint:errcheck // what stays in a cache does no harm
	if err := produce(folder); err != nil {
		return "", false, err
	}
	return path, true, workError(install(filepath.Join(folder, name), path))
}

// install moves a file to a path that never holds a part of it, even after a power cut.
func install(from, to string) error {
	file, err := os.Open(from)
	if err != nil {
		return err
	}
	if err := cmp.Or(file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(from, to)
}

// run runs cobc in folder, and returns what it says.
func (c *compiler) run(ctx context.Context, title, folder string, args ...string) (string, error) {
	log, err := os.Create(c.w.path("jobrun.cobc"))
	if err != nil {
		return "", workError(err)
	}
	cmd := exec.Command(c.cobc, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = folder, log, log
	cmd.Env = append(slices.Clone(c.w.env), "TMPDIR="+c.w.dir)
	if err := cmp.Or(c.w.run(ctx, cmd, nil), log.Close()); err != nil {
		return "", err
	}
	data, err := os.ReadFile(log.Name())
	said := strings.ToValidUTF8(string(data), "?")
	if err == nil && !cmd.ProcessState.Success() {
		return "", &compileError{title, cmp.Or(said, cmd.ProcessState.String())}
	}
	return said, workError(err)
}
