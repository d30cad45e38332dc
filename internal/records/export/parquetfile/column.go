package parquetfile

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go/format"

	"github.com/jobrun-project/jobrun/internal/layout"
	"github.com/jobrun-project/jobrun/internal/text/words"
)

// retrial is the number of row groups after which a column tries again a dictionary that did not pay, and makes its other choices anew.
const retrial = 4

// maxPage keeps the sizes of a page within the 31 bits that its header has, even if Snappy adds a sixth.
const maxPage = math.MaxInt32 / 4 * 3

// column gathers the pages of one column of the row group in hand.
// Its first page decides whether it has a dictionary. If that overflows, the later pages hold the values themselves.
type column struct {
	leaf
	codec   format.CompressionCodec
	direct  format.Encoding // of a page that holds the values themselves
	entries int             // the most that its dictionary may have

	group          int    // the number of the row group
	nextDictionary int    // the first row group in which it tries one
	nextEffort     int    // the same for choosing its effort
	effort         effort // for direct pages
	nextWidth      int    // the first row group in which it chooses wholeBytes
	wholeBytes     bool   // its indexes take 8 or 16 bits, even where fewer would do

	open layout.Column // the batch of the next page
	chunk
}

// chunk is what a column has of one row group.
type chunk struct {
	pages                    [][]byte // each with its header; that of the dictionary comes first
	compressed, uncompressed int
	total, nulls             int64 // of values, nulls and empty lists, and of the last two
	bounds                   bounds
	dictionary               *dictionary // or nil
	overflown                bool
}

func newColumn(l leaf, codec format.CompressionCodec, isKey bool, entries int) *column {
	c := &column{leaf: l, codec: codec, direct: format.Plain, entries: entries}
	// A file with Snappy keeps to what the oldest readers know. One with zstd is to be small.
	switch {
	case codec == format.Snappy:
	case isKey:
		c.direct = format.DeltaBinaryPacked
	case l.physical == format.ByteArray:
		c.direct = format.DeltaLengthByteArray
	}
	return c
}

func (c *column) nextGroup() {
	c.group++
	c.chunk = chunk{}
}

// dictionaryMemory returns the bytes that the column holds beside its pages until the row group ends.
func (c *column) dictionaryMemory() int {
	if c.dictionary == nil {
		return 0
	}
	return c.dictionary.memory()
}

// endPage makes a page of the open batch. No more records follow the last.
func (c *column) endPage(rows int, last bool, p *packer) error {
	if c.open.Size() > maxPage {
		return fmt.Errorf("one record has about %s in column %s, which is more than a page of Parquet holds; export it as JSON Lines",
			words.Count(c.open.Size(), "byte"), strings.Join(c.path, "."))
	}
	c.open.Values = withRoom(c.open.Values, keySize) // for reading whole words
	count := max(rows, len(c.open.Definitions))
	nulls := len(c.open.Definitions) - bytes.Count(c.open.Definitions, []byte{c.maxDefinition})
	about := format.DataPageHeader{
		NumValues: int32(count), DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE,
		Encoding: format.RLEDictionary, Statistics: format.Statistics{NullCount: int64(nulls)},
	}
	if !c.index(last, p) {
		about.Encoding = c.direct
		c.bounds.add(c.open.Values, &c.leaf)
	} else if err := c.chooseWidth(p); err != nil {
		return err
	}
	body, err := p.body(c, about.Encoding)
	if err != nil {
		return err
	}
	effort, err := c.effortFor(about.Encoding, body, p)
	if err != nil {
		return err
	}
	header := format.PageHeader{Type: format.DataPage}
	header.DataPageHeader.Set(about)
	if err := c.addPage(len(c.pages), &header, body, effort, p); err != nil {
		return err
	}
	c.total += int64(count)
	c.nulls += int64(nulls)
	recycle(&c.open)
	return nil
}

func (c *column) indexBits(wholeBytes bool) int {
	if wholeBytes {
		return (c.dictionary.indexBits() + 7) / 8 * 8
	}
	return c.dictionary.indexBits()
}

// chooseWidth tries the indexes in p both ways. A compressor sees only bytes, so it finds more repeats among whole ones.
func (c *column) chooseWidth(p *packer) error {
	if c.group < c.nextWidth {
		return nil
	}
	c.nextWidth = c.group + retrial
	size := func(wholeBytes bool) (int, error) {
		p.joined = p.joined[:0]
		if err := p.addIndexes(c.indexBits(wholeBytes)); err != nil {
			return 0, err
		}
		compressed, err := p.compress(c.codec, quick, p.joined)
		return len(compressed), err
	}
	packed, err := size(false)
	if err != nil {
		return err
	}
	whole, err := size(true)
	c.wholeBytes = whole < packed
	return err
}

func (c *column) effortFor(encoding format.Encoding, body []byte, p *packer) (_ effort, err error) {
	switch {
	case encoding == format.RLEDictionary:
		return quick, nil
	case c.group >= c.nextEffort:
		c.nextEffort = c.group + retrial
		c.effort, err = p.choose(c.codec, body)
	}
	return c.effort, err
}

// index puts the indexes of the open values in p, if the page is to hold them.
func (c *column) index(last bool, p *packer) (indexed bool) {
	switch {
	case len(c.pages) == 0:
		return c.tryDictionary(last, p)
	case c.dictionary == nil, c.overflown:
		return false
	}
	p.numbers, indexed = c.dictionary.appendIndexes(p.numbers[:0], c.open.Values)
	c.overflown = !indexed
	return indexed
}

func (c *column) tryDictionary(last bool, p *packer) (kept bool) {
	if c.group < c.nextDictionary || c.physical == format.Boolean {
		return false
	}
	p.trial.reset(c.width, c.entries)
	p.numbers, kept = p.trial.appendIndexes(p.numbers[:0], c.open.Values)
	if !kept || !pays(&p.trial, p.numbers, len(c.open.Values), last) {
		c.nextDictionary = c.group + retrial
		return false
	}
	c.dictionary = p.trial.clone()
	return true
}

// pays reports whether a dictionary saves a quarter of the plain values; compression would find a smaller saving too.
// If more pages follow, it goes by what they will add to it. That falls as it did from the first half of the
// page to the second: after 80 and 40 new bytes, each half of the next page but one is taken to add 10.
func pays(d *dictionary, indexes []int32, plainSize int, last bool) bool {
	if len(indexes) < 2 {
		return !last
	}
	added := float64(len(d.values))
	if !last {
		first := float64(d.sizeOf(int(slices.Max(indexes[:len(indexes)/2])) + 1))
		second := added - first
		fall := min(second/first, 1)
		added = 2 * second * fall * fall
	}
	return added+float64(len(indexes)*d.indexBits()/8) <= float64(plainSize-plainSize/4)
}

func (c *column) addPage(at int, header *format.PageHeader, body []byte, e effort, p *packer) error {
	page, err := p.pack(header, body, c.codec, e)
	if err != nil {
		return err
	}
	c.pages = slices.Insert(c.pages, at, page)
	c.compressed += len(page)
	c.uncompressed += len(page) - int(header.CompressedPageSize) + len(body)
	return nil
}

// finish completes the pages of the row group.
func (c *column) finish(p *packer) error {
	if c.dictionary == nil {
		return nil
	}
	values := withRoom(c.dictionary.values, keySize)
	c.bounds.add(values, &c.leaf)
	header := format.PageHeader{Type: format.DictionaryPage}
	header.DictionaryPageHeader.Set(format.DictionaryPageHeader{NumValues: int32(c.dictionary.len()), Encoding: format.Plain})
	return c.addPage(0, &header, values, thorough, p)
}

// describe returns what the footer says of the finished pages, if they begin at an offset.
func (c *column) describe(offset int64) format.ColumnMetaData {
	about := format.ColumnMetaData{
		Type: c.physical, PathInSchema: c.path, Codec: c.codec, NumValues: c.total,
		TotalUncompressedSize: int64(c.uncompressed), TotalCompressedSize: int64(c.compressed), DataPageOffset: offset,
		Statistics: c.bounds.statistics(&c.leaf),
	}
	about.Statistics.NullCount = c.nulls
	if c.dictionary != nil {
		about.Encoding = append(about.Encoding, format.Plain, format.RLEDictionary)
		about.DictionaryPageOffset = offset
		about.DataPageOffset += int64(len(c.pages[0]))
	}
	if (c.dictionary == nil || c.overflown) && !slices.Contains(about.Encoding, c.direct) {
		about.Encoding = append(about.Encoding, c.direct)
	}
	if c.maxDefinition > 0 {
		about.Encoding = append(about.Encoding, format.RLE)
	}
	return about
}
