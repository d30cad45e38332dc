package parquetfile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// packer holds the memory in which one goroutine makes pages. They are of the first version, which every reader knows.
type packer struct {
	compressor
	trial   dictionary
	numbers []int32 // the indexes of the page in hand, or the lengths of its texts
	keys    []int64
	encoded []byte // one part of the body
	joined  []byte
	header  bytes.Buffer
}

// body returns the levels and values of a column's open batch. It is valid until the next call.
func (p *packer) body(c *column, encoding format.Encoding) (body []byte, err error) {
	values := c.open.Values
	if c.maxDefinition == 0 && encoding == format.Plain && c.physical != format.Boolean {
		return values, nil
	}
	p.joined = withRoom(p.joined[:0], c.open.Size())
	if err := p.addLevels(c.open.Repetitions, c.maxRepetition); err != nil {
		return nil, err
	}
	if err := p.addLevels(c.open.Definitions, c.maxDefinition); err != nil {
		return nil, err
	}
	switch {
	case encoding == format.RLEDictionary:
		err = p.addIndexes(c.indexBits(c.wholeBytes))
	case encoding == format.DeltaLengthByteArray:
		err = p.addTexts(values)
	case encoding == format.DeltaBinaryPacked:
		err = p.addSteps(values)
	case c.physical == format.Boolean:
		p.addBits(values)
	default:
		p.joined = append(p.joined, values...)
	}
	return p.joined, err
}

func (p *packer) addLevels(levels []byte, highest byte) (err error) {
	if highest == 0 {
		return nil
	}
	p.encoded, err = (&rle.Encoding{BitWidth: bits.Len8(highest)}).EncodeLevels(p.encoded, levels)
	p.joined = append(binary.LittleEndian.AppendUint32(p.joined, uint32(len(p.encoded))), p.encoded...)
	return err
}

func (p *packer) addIndexes(width int) (err error) {
	p.encoded, err = (&rle.Encoding{BitWidth: width}).EncodeInt32(p.encoded, p.numbers)
	p.joined = append(append(p.joined, byte(width)), p.encoded...)
	return err
}

// addTexts adds all the lengths, and then all the texts.
func (p *packer) addTexts(values []byte) (err error) {
	p.numbers = p.numbers[:0]
	for at := 0; at < len(values); {
		length := binary.LittleEndian.Uint32(values[at:])
		p.numbers = append(p.numbers, int32(length))
		at += lengthSize + int(length)
	}
	p.encoded, err = new(delta.BinaryPackedEncoding).EncodeInt32(p.encoded, p.numbers)
	p.joined = append(p.joined, p.encoded...)
	for _, length := range p.numbers {
		p.joined = append(p.joined, values[lengthSize:lengthSize+length]...)
		values = values[lengthSize+length:]
	}
	return err
}

// addSteps adds numbers of 64 bits as the steps from each to the next.
func (p *packer) addSteps(values []byte) (err error) {
	p.keys = p.keys[:0]
	for value := range slices.Chunk(values, 8) {
		p.keys = append(p.keys, int64(binary.LittleEndian.Uint64(value)))
	}
	p.encoded, err = new(delta.BinaryPackedEncoding).EncodeInt64(p.encoded, p.keys)
	p.joined = append(p.joined, p.encoded...)
	return err
}

func (p *packer) addBits(booleans []byte) {
	for eight := range slices.Chunk(booleans, 8) {
		var packed byte
		for i, bit := range eight {
			packed |= bit << i
		}
		p.joined = append(p.joined, packed)
	}
}

// pack completes the header, and returns it with the compressed body.
func (p *packer) pack(header *format.PageHeader, body []byte, codec format.CompressionCodec, e effort) (page []byte, err error) {
	compressed, err := p.compress(codec, e, body)
	if err != nil {
		return nil, err
	}
	header.UncompressedPageSize, header.CompressedPageSize = int32(len(body)), int32(len(compressed))
	header.CRC = int32(crc32.ChecksumIEEE(compressed))
	p.header.Reset()
	if err := thrift.NewEncoder(newThrift(&p.header)).Encode(header); err != nil {
		return nil, err
	}
	return bytes.Join([][]byte{p.header.Bytes(), compressed}, nil), nil
}
