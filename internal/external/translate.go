package external

import (
	"errors"
	"fmt"
	"io"
	"os"
	"unicode"

	"github.com/jobrun-project/jobrun/internal/field/codepage"
	fields "github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/layout/copybook"
	"github.com/jobrun-project/jobrun/internal/step/host"
)

// translation changes bytes from one code page to another. A nil one changes nothing.
type translation struct {
	from, to *codepage.Page
	table    [256]int16 // -1 where to lacks the character
}

func newTranslation(from, to *codepage.Page) *translation {
	if from.Name() == to.Name() {
		return nil
	}
	t := &translation{from: from, to: to}
	for b := range t.table {
		t.table[b] = -1
		if translated, ok := to.Byte(from.Rune(byte(b))); ok {
			t.table[b] = int16(translated)
		}
	}
	return t
}

// apply translates data in place.
func (t *translation) apply(data []byte) error {
	if t == nil {
		return nil
	}
	for i, b := range data {
		if b == codepage.ShiftOut && t.from.Mixed() {
			return fmt.Errorf("%w; give the program that encoding, and leave convert out", t.from.SingleByte("convert"))
		}
		if t.table[b] < 0 {
			return fmt.Errorf("x'%02X' is %q in %s, which %s lacks; give the program an encoding that has it", b, t.from.Rune(b), t.from.Name(), t.to.Name())
		}
		data[i] = byte(t.table[b])
	}
	return nil
}

// crossing treats the data of one DD on its way to or from the program: it translates
// it if the deck says so, and otherwise warns once if the two sides seem to disagree.
type crossing struct {
	translation *translation
	byField     *copybook.Converter // does the translation, where the DD has a layout
	inspect     func(sample []byte) // nil once it has seen enough
	sample      []byte
}

const sampleBytes = 4096

// inward returns the crossing for data in encoding that goes to the program.
func (w *workspace) inward(dd host.DDInfo, encoding string) (*crossing, error) {
	page, err := codepage.Lookup(encoding)
	switch {
	case err != nil:
		return nil, err
	case dd.Convert:
		return w.converting(dd, page, w.page)
	case page.EBCDIC() == w.page.EBCDIC():
		return &crossing{}, nil
	}
	return &crossing{inspect: func(sample []byte) {
		// A file that nobody described has the job's code page by default, and may well be in the program's.
		if plainText(sample, page) > plainText(sample, w.page) {
			w.mismatch(dd, page, "reads")
		}
	}}, nil
}

// outward returns the crossing for data that the program wrote to a DD in encoding.
func (w *workspace) outward(dd host.DDInfo, encoding string) (*crossing, error) {
	page, err := codepage.Lookup(encoding)
	switch {
	case err != nil:
		return nil, err
	case dd.Convert || dd.Kind == host.Sysout:
		return w.converting(dd, w.page, page)
	case page.EBCDIC() == w.page.EBCDIC():
		return &crossing{}, nil
	}
	return &crossing{inspect: func(sample []byte) {
		if plainText(sample, w.page) > plainText(sample, page) {
			w.mismatch(dd, page, "writes")
		}
	}}, nil
}

// converting returns the crossing that translates a DD: by its copybook if it has one, and else every byte.
func (w *workspace) converting(dd host.DDInfo, from, to *codepage.Page) (c *crossing, err error) {
	c = &crossing{translation: newTranslation(from, to)}
	source := copybook.Of(fields.Declared(w.step.System, dd.Name))
	if source == nil || c.translation == nil {
		return c, nil
	}
	for _, warning := range source.Layout.Warnings {
		w.step.Warnf("%s: %s", describe(dd), warning)
	}
	if err := w.warnOfDoubts(dd, source); err != nil {
		return nil, err
	}
	c.byField, err = source.NewConverter(from, to)
	return c, err
}

// warnOfDoubts names the items that stay in z/OS's form, and that a program in ASCII is likely to take for the machine's.
func (w *workspace) warnOfDoubts(dd host.DDInfo, source *copybook.Source) error {
	if w.page.EBCDIC() {
		return nil
	}
	asGiven, err := source.Adapt(fields.Storage{Page: w.page})
	if err != nil {
		return err
	}
	for _, doubt := range copybook.Of(asGiven).Doubts() {
		w.step.Warnf("%s: %s", describe(dd), doubt)
	}
	return nil
}

func (w *workspace) mismatch(dd host.DDInfo, page *codepage.Page, verb string) {
	if w.warned[dd.Name] {
		return
	}
	w.warned[dd.Name] = true
	w.step.Warnf("%s is %s (%s), but the program %s %s (%s), and the bytes pass untranslated; if they are all text, with no packed or binary fields, add convert = true; if not, add copybook too",
		describe(dd), family(page), page.Name(), verb, family(w.page), w.page.Name())
}

func family(page *codepage.Page) string {
	if page.EBCDIC() {
		return "EBCDIC"
	}
	return "ASCII"
}

// plainText counts the bytes that are unaccented letters, digits or blanks in page.
func plainText(data []byte, page *codepage.Page) (count int) {
	for _, b := range data {
		if r := page.Rune(b); r == ' ' || r <= unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)) {
			count++
		}
	}
	return count
}

// looksLikeJobText reports whether a sample is text that is clearly in the job's code page and not in the program's.
func (w *workspace) looksLikeJobText(sample []byte) bool {
	page, err := codepage.Lookup(w.step.Encoding)
	return err == nil && plainText(sample, page) > 2*plainText(sample, w.page)
}

// headOf returns a sample of a file that a program wrote. Whoever reads the rest reports what is wrong with it.
func headOf(path string) (sample []byte) {
	_ = readWritten("", path, func(file *os.File) (err error) {
		sample, err = io.ReadAll(io.LimitReader(file, sampleBytes))
		return err
	})
	return sample
}

// pass treats data in place.
func (c *crossing) pass(data []byte) error {
	if c.inspect != nil {
		c.sample = append(c.sample, data[:min(len(data), sampleBytes)]...)
		if len(c.sample) >= sampleBytes {
			c.end()
		}
	}
	if c.byField != nil {
		return c.byField.Convert(data)
	}
	return c.translation.apply(data)
}

// end judges a sample that has not been judged yet.
func (c *crossing) end() {
	if c.inspect != nil {
		c.inspect(c.sample)
		c.inspect = nil
	}
}

// crossingReader passes a stream of bytes through a crossing.
type crossingReader struct {
	io.Reader
	*crossing
}

func (r crossingReader) Read(p []byte) (int, error) {
	if r.byField != nil {
		return 0, errors.New("it passes as plain bytes, and its copybook converts only records; give the DD recfm and lrecl")
	}
	n, err := r.Reader.Read(p)
	if failed := r.pass(p[:n]); failed != nil {
		return 0, failed
	}
	if err != nil {
		r.end()
	}
	return n, err
}
