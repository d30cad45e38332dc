// Package origin remembers which jobs wrote a file or a catalog entry, so that a test can tell their output from its input.
//
// The spool knows that too, but it may be gone or elsewhere. A mark stays with the data: for an entry it is a small
// file in the catalog, and for a path an extended attribute. Either holds JSON like this:
//
//	{"format":1,"writers":[{"job":"LOAD","deck":"../load.toml","whole":true},{"job":"ADD","deck":"../add.toml"}]}
//
// Marks are kept as far as the disk allows, and no job fails for want of one.
package origin

import (
	"cmp"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/afero"

	"github.com/jobrun-project/jobrun/internal/store/durable"
	"github.com/jobrun-project/jobrun/jobs"
)

const (
	format = 1
	// mostWriters keeps a mark within the room that file systems give an attribute.
	mostWriters = 16
)

// Writer is a job that wrote the data.
type Writer struct {
	Job  string `json:"job"`
	Deck string `json:"deck"` // stored as the way there from the data, so that a project can be moved
	// Stream is the file of the stream that ran the job, if one did. It may since have dropped the job.
	Stream string `json:"stream,omitempty"`
	// Whole says that the job made all of it. Otherwise it added to it, or rewrote it from itself.
	Whole bool `json:"whole,omitempty"`

	fromJCL bool
}

// WriterOf returns the job of a deck as a writer.
func WriterOf(deck *jobs.Deck) Writer {
	return Writer{Job: deck.Name, Deck: realPath(deck.File), fromJCL: deck.FromJCL}
}

// Within returns the writer as a job of the stream in a file.
func (w Writer) Within(stream string) Writer {
	if stream != "" {
		w.Stream = realPath(stream)
	}
	return w
}

type streamKey struct{}

// WithStream returns a context under which jobs belong to the stream in a file.
func WithStream(ctx context.Context, file string) context.Context {
	return context.WithValue(ctx, streamKey{}, file)
}

// StreamOf returns the file that WithStream was given, or "".
func StreamOf(ctx context.Context) string {
	file, _ := ctx.Value(streamKey{}).(string)
	return file
}

func realPath(path string) string {
	path, _ = filepath.Abs(path) // it fails only without a working folder, and then nothing has been read
	return durable.FS{Fs: afero.NewOsFs()}.Target(path)
}

// is reports whether a stored writer is of the same stream as now, or the same job: one of the same file under any name, or one of the
// same name in the same folder. Members of JCL often share a job name, so theirs counts only if the file has been renamed.
func (w Writer) is(now Writer) bool {
	if w.Stream != "" && w.Stream == now.Stream {
		return true
	}
	if w.Deck == now.Deck || w.Job != now.Job || filepath.Dir(w.Deck) != filepath.Dir(now.Deck) {
		return w.Deck == now.Deck
	}
	_, err := os.Stat(w.Deck)
	return err != nil || !now.fromJCL
}

// Mark is what is known of where some data came from. The zero value knows nothing.
type Mark struct {
	// Given says that the user put the data in the catalog, and that no job has written it since.
	Given bool `json:"given,omitempty"`
	// Writers are the job that last made all of it, if one did, and those that have changed it since.
	Writers []Writer `json:"writers,omitempty"`
}

// Known reports whether the mark says anything.
func (m Mark) Known() bool { return m.Given || len(m.Writers) > 0 }

// By reports whether a job made the data, and whether it only changed it.
func (m Mark) By(job Writer) (made, changed bool) {
	for _, writer := range m.Writers {
		if writer.is(job) {
			made, changed = made || writer.Whole, true
		}
	}
	return made, changed && !made
}

// With returns the mark after one more write.
func (m Mark) With(writer Writer) Mark {
	switch {
	case writer.Whole:
		return Mark{Writers: []Writer{writer}}
	case slices.ContainsFunc(m.Writers, func(w Writer) bool { return w.Deck == writer.Deck && w.Stream == writer.Stream }):
		return m
	}
	writers := append(slices.Clone(m.Writers), writer)
	if len(writers) > mostWriters {
		writers = slices.Delete(writers, 1, 2) // the first may be the maker
	}
	return Mark{Writers: writers}
}

// stored is a Mark as it is written.
type stored struct {
	Format int `json:"format"`
	Mark
	// A path's mark holds only while the file has this name, size and time, since editing and moving keep the attribute.
	Name     string `json:"name,omitempty"`
	Size     int64  `json:"size,omitempty"`
	Modified int64  `json:"modified,omitempty"`
}

func (s stored) encode(folder string) []byte {
	s.Format, s.Writers = format, slices.Clone(s.Writers)
	s.eachFile(func(file string) string {
		way, _ := filepath.Rel(folder, file) // none leads to another drive
		return filepath.ToSlash(cmp.Or(way, file))
	})
	text, _ := json.Marshal(s) // it has only strings and numbers
	return text
}

// decode returns the zero value for text that a crash has cut, or that a later release wrote.
func decode(text []byte, folder string) (s stored) {
	if json.Unmarshal(text, &s) != nil || s.Format != format {
		return stored{}
	}
	s.eachFile(func(way string) string {
		if filepath.IsAbs(way) {
			return filepath.Clean(way)
		}
		return filepath.Join(folder, way)
	})
	return s
}

func (s stored) eachFile(change func(string) string) {
	for i := range s.Writers {
		for _, file := range []*string{&s.Writers[i].Deck, &s.Writers[i].Stream} {
			if *file != "" {
				*file = change(*file)
			}
		}
	}
}
