package parquetfile

import (
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
)

// effort is how hard a compressor looks for repeats. A thorough one takes two to three times as long,
// and saves a fifth on some columns and nothing on others, so each column tries both on a sample.
type effort uint8

const (
	quick effort = iota
	thorough
)

const (
	sampleSize = 128 << 10
	worthwhile = 16 // thorough must save one part in so many
)

// compressor serves one goroutine. What it makes of some bytes does not depend on what it had before.
type compressor struct {
	out  []byte
	zstd [thorough + 1]*zstd.Encoder // made when first needed
}

// compress returns bytes that are valid until the next call.
func (c *compressor) compress(codec format.CompressionCodec, e effort, data []byte) (out []byte, err error) {
	c.out = withRoom(c.out[:0], s2.MaxEncodedLen(len(data)))
	switch {
	case codec == format.Snappy && e == quick:
		return s2.EncodeSnappy(c.out, data), nil
	case codec == format.Snappy:
		return s2.EncodeSnappyBetter(c.out, data), nil
	case c.zstd[e] == nil:
		if c.zstd[e], err = newZstd(e); err != nil {
			return nil, err
		}
	}
	return c.zstd[e].EncodeAll(data, c.out), nil
}

func newZstd(e effort) (*zstd.Encoder, error) {
	level := zstd.SpeedFastest
	if e == thorough {
		level = zstd.SpeedDefault
	}
	return zstd.NewWriter(nil, zstd.WithEncoderLevel(level), zstd.WithAllLitEntropyCompression(true), zstd.WithZeroFrames(true),
		zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(512<<10), zstd.WithLowerEncoderMem(true),
		zstd.WithEncoderCRC(false)) // the page has one
}

// choose returns the effort that suits data like this. Its end is the sample, since a page begins with levels.
func (c *compressor) choose(codec format.CompressionCodec, data []byte) (effort, error) {
	var sizes [thorough + 1]int
	for e := range sizes {
		out, err := c.compress(codec, effort(e), data[max(len(data)-sampleSize, 0):])
		if err != nil {
			return quick, err
		}
		sizes[e] = len(out)
	}
	if sizes[thorough] < sizes[quick]-sizes[quick]/worthwhile {
		return thorough, nil
	}
	return quick, nil
}
