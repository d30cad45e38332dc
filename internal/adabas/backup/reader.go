package backup

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/jobrun-project/jobrun/internal/adabas/fdt"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// Options says how to read a file of a backup.
type Options struct {
	// Given is the user's own definitions, or nil. They name the formats and options whose codes are not known.
	Given *fdt.Table
	MUPEX bool // a field may have more than 191 values
	// Witness may be nil.
	Witness Witness
}

// Witness is shown the records of a file as the backup holds them, so that it can count them by itself.
type Witness interface {
	// Define comes first. It has, by field of the Table, the bytes of a value that is stored without a length, or 0.
	Define(widths []int)
	// Record has each record that is read, in order, with its length and ISN. It must not keep the bytes.
	Record(stored []byte)
}

// Backup is what has been read of one.
type Backup struct {
	Release string
	DBID    int

	frame  frame
	files  map[int]*File
	doubts []string
}

func begin(in io.Reader) (b *Backup, err error) {
	b = &Backup{frame: frame{in: bufio.NewReader(in)}, files: map[int]*File{}}
	if b.Release, b.DBID, err = b.frame.header(); err != nil {
		return nil, err
	}
	if !b.knownRelease() {
		b.doubts = append(b.doubts, fmt.Sprintf("the backup is by Adabas %s, and only those by 6.7.1 and 7.4.0 have been seen", b.Release))
	}
	return b, nil
}

func (b *Backup) knownRelease() bool { return b.Release == "6.7.1" || b.Release == "7.4.0" }

// Files returns those whose control blocks have been read, by number.
func (b *Backup) Files() (files []*File) {
	for _, number := range slices.Sorted(maps.Keys(b.files)) {
		if f := b.files[number]; f.control != nil {
			files = append(files, f)
		}
	}
	return files
}

// Doubts names what the backup as a whole has that no real one has shown.
func (b *Backup) Doubts() []string { return b.doubts }

// nextData returns the next piece of data and its file, or io.EOF. It gives the pieces on the way to their files.
func (b *Backup) nextData() (piece, *File, error) {
	for {
		p, err := b.frame.next()
		if err != nil {
			return p, nil, err
		}
		switch p.kind {
		case indexPiece, upperIndexPiece, spacePiece, databasePiece:
		case dataPiece:
			return p, b.file(p.file), nil
		case controlPiece, fdtPiece, converterPiece:
			if err := b.file(p.file).take(p); err != nil {
				return p, nil, err
			}
		default:
			if text := fmt.Sprintf("the backup has pieces of kind %d, which no real one has shown; they are passed over", p.kind); !slices.Contains(b.doubts, text) {
				b.doubts = append(b.doubts, text)
			}
		}
	}
}

func (b *Backup) file(number int) *File {
	if b.files[number] == nil {
		b.files[number] = &File{Number: number}
	}
	return b.files[number]
}

// block is the records of a piece of data that are still to be read.
type block struct {
	file *File
	rabn uint32
	rest []byte
	at   place
}

func openBlock(p piece, f *File) (block, error) {
	if len(p.body) < 4 || le.Uint32(p.body) < 4 || int64(le.Uint32(p.body)) > int64(len(p.body)) {
		return block{}, p.errorf(Damaged, "the records of RABN %d do not fit their piece", p.rabn)
	}
	records := p.body[4:le.Uint32(p.body)]
	f.decoder.translate(records)
	return block{f, p.rabn, records, p.plus(4)}, nil
}

func (k *block) next(dst []byte) (out []byte, isn uint32, err error) {
	out, isn, size, err := k.file.decoder.next(dst, k.rest, k.at)
	if err == nil {
		if witness := k.file.decoder.witness; witness != nil {
			witness.Record(k.rest[:size])
		}
		k.rest, k.at = k.rest[size:], k.at.plus(size)
		k.file.Records++
		k.file.Bytes += int64(size)
		k.file.found.add(isn, k.rabn)
	}
	return out, isn, err
}

// List reads a whole backup. A fault in one file is that file's Err, and the others are still read.
// With an error it returns what came before, or nil.
func List(in io.Reader) (*Backup, error) {
	b, err := begin(in)
	for err == nil {
		var p piece
		var f *File
		if p, f, err = b.nextData(); err == nil && f.BaseFile == 0 && f.Err == nil {
			f.Err = f.skim(p)
		}
	}
	if !errors.Is(err, io.EOF) {
		return b, err
	}
	for _, f := range b.Files() {
		if f.BaseFile == 0 && f.Err == nil && f.decoder == nil {
			f.Err = f.define(Options{MUPEX: true}, b.frame.at)
		}
		if f.BaseFile == 0 && f.Err == nil {
			f.Err = f.balance(b.knownRelease(), b.frame.at)
		}
	}
	return b, nil
}

func (f *File) skim(p piece) error {
	if f.decoder == nil {
		if err := f.define(Options{MUPEX: true}, p.place); err != nil {
			return err
		}
	}
	var fields []byte
	k, err := openBlock(p, f)
	for err == nil && len(k.rest) > 0 {
		fields, _, err = k.next(fields[:0])
	}
	return err
}

// Reader gives the records of one file of a backup.
type Reader struct {
	*File
	backup *Backup
	pick   string
	block  block
	ended  bool
}

// Open reads up to the first record of the file with a number or a name. With neither, the backup must have only one.
func Open(in io.Reader, pick string, o Options) (*Reader, error) {
	b, err := begin(in)
	if err != nil {
		return nil, err
	}
	r := &Reader{backup: b, pick: strings.TrimSpace(pick)}
	for {
		p, f, err := b.nextData()
		r.ended = errors.Is(err, io.EOF)
		if err != nil && !r.ended {
			return nil, err
		}
		if !r.ended && !r.picks(f) {
			continue
		}
		if r.File, err = r.choose(); err == nil {
			err = r.define(o, b.frame.at)
		}
		if err == nil && !r.ended {
			r.block, err = openBlock(p, f)
		}
		return r, err
	}
}

func (r *Reader) picks(f *File) bool {
	if number, err := strconv.Atoi(r.pick); err == nil {
		return number == f.Number && f.control != nil
	}
	return f.control != nil && (r.pick == "" && f.BaseFile == 0 || strings.EqualFold(r.pick, f.Name))
}

func (r *Reader) choose() (*File, error) {
	const mostListed = 40
	var names []string
	var picked []*File
	for _, f := range r.backup.Files() {
		if len(names) < mostListed {
			names = append(names, f.String())
		}
		if r.picks(f) {
			picked = append(picked, f)
		}
	}
	holds := fmt.Sprintf("%s: %s", words.Count(len(r.backup.Files()), "file"), strings.Join(names, ", "))
	switch none := (place{}); {
	case len(picked) == 0:
		return nil, none.errorf(Unreadable, "the backup has no file %.40q; it holds %s", r.pick, holds)
	case len(picked) > 1:
		return nil, none.errorf(Unreadable, "the backup holds %s; give file, with the number of one", holds)
	case picked[0].BaseFile != 0:
		return nil, none.errorf(Unreadable, "file %s of the backup holds only large objects; name its base file, %d", picked[0], picked[0].BaseFile)
	}
	return picked[0], nil
}

// Next appends the next record in the compressed form of package record. It returns io.EOF only once the whole
// backup has been read, and the file has been found complete.
func (r *Reader) Next(dst []byte) (out []byte, isn uint32, err error) {
	for len(r.block.rest) == 0 {
		if r.ended {
			return dst, 0, r.finish()
		}
		p, f, err := r.backup.nextData()
		r.ended = errors.Is(err, io.EOF)
		if err == nil && f == r.File {
			r.block, err = openBlock(p, f)
		}
		if err != nil && !r.ended {
			return dst, 0, err
		}
	}
	return r.block.next(dst)
}

func (r *Reader) finish() error {
	if _, err := r.choose(); err != nil { // another file may have turned up that the pick fits too
		return err
	}
	if err := r.balance(r.backup.knownRelease(), r.backup.frame.at); err != nil {
		return err
	}
	return io.EOF
}

// AllDoubts returns those of the backup and of the file, as far as it has been read.
func (r *Reader) AllDoubts() []string { return slices.Concat(r.backup.doubts, r.Doubts) }
