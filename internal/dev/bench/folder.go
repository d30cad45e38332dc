//go:build unix

package main

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// folder holds the files of one contest, and the first error in preparing them.
type folder struct {
	root, jobrun string
	copies       int // of the data: 1, or 10 for ten times the size
	err          *error
}

func (f *folder) keep(err error) { *f.err = cmp.Or(*f.err, err) }

func (f *folder) path(name string) string { return filepath.Join(f.root, name) }

func (f *folder) sub(name string, copies int) *folder {
	f.keep(os.Mkdir(f.path(name), 0o777))
	return &folder{root: f.path(name), jobrun: f.jobrun, copies: copies, err: f.err}
}

// bytes adds up the files at the top of the folder.
func (f *folder) bytes() (total int) {
	entries, err := os.ReadDir(f.root)
	f.keep(err)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			total += int(info.Size())
		}
	}
	return total
}

func (f *folder) remove(names ...string) (err error) {
	for _, name := range names {
		err = errors.Join(err, os.RemoveAll(f.path(name)))
	}
	return err
}

func (f *folder) write(name, text string) { f.keep(os.WriteFile(f.path(name), []byte(text), 0o666)) }

// create writes a file. The writer keeps its errors, so fill need not check them.
func (f *folder) create(name string, fill func(*bufio.Writer)) {
	file, err := os.Create(f.path(name))
	if err != nil {
		f.keep(err)
		return
	}
	out := bufio.NewWriterSize(file, 1<<20)
	fill(out)
	f.keep(errors.Join(out.Flush(), file.Close()))
}

func (f *folder) writeCopies(name string, data []byte) {
	f.create(name, func(out *bufio.Writer) {
		for range f.copies {
			_, _ = out.Write(data)
		}
	})
}

func (f *folder) read(name string, use func(*bufio.Reader) error) error {
	file, err := os.Open(f.path(name))
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // read only
	if err := use(bufio.NewReaderSize(file, 1<<20)); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// holds returns the check that a file is the copies of want.
func (f *folder) holds(name string, want []byte) func() error {
	return func() error {
		return f.read(name, func(in *bufio.Reader) error { return sameBytes(in, f.repeated(want)) })
	}
}

func (f *folder) repeated(data []byte) io.Reader {
	readers := make([]io.Reader, f.copies)
	for i := range readers {
		readers[i] = bytes.NewReader(data)
	}
	return io.MultiReader(readers...)
}

func sameBytes(got, want io.Reader) error {
	gotPart, wantPart := make([]byte, 1<<18), make([]byte, 1<<18)
	for at := 0; ; at += len(gotPart) {
		gotSize, err := io.ReadFull(got, gotPart)
		wantSize, _ := io.ReadFull(want, wantPart) // a failure shows as a difference
		switch {
		case !bytes.Equal(gotPart[:gotSize], wantPart[:wantSize]):
			return fmt.Errorf("wrong after byte %d", at)
		case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
			return nil
		case err != nil:
			return err
		}
	}
}

func (f *folder) command(leaves string, words ...string) task {
	return task{dir: f, command: words, leaves: []string{leaves}}
}

func (f *folder) cp(name string) task { return f.command("copy", "cp", name, "copy") }

// job writes a deck, and returns the task that runs it.
func (f *folder) job(name, deck string, check func() error, leaves ...string) task {
	f.write(name+".toml", deck)
	return task{dir: f, command: []string{f.jobrun, name + ".toml"}, check: check, leaves: leaves}
}

func step(program, dds string) string { return namedStep("WORK", program, dds) }

func namedStep(name, program, dds string) string {
	return fmt.Sprintf("[[step]]\nname = '%s'\npgm = '%s'\n[step.dd]\n%s\n", name, program, dds)
}
