//go:build unix

package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/jobrun-project/jobrun/internal/adabas/sample"
)

// The benchmark frames its records by itself, so that its checks owe nothing to the code that it times.

const (
	wordSize  = 4 // of an RDW or a BDW
	blockSize = 27998
)

// data is a seeded file of Adabas records, made when first needed.
type data struct {
	sample.Shape
	size amount
	// records returns the input of COMPRESS and the output of DECOMPRESS, both with RDWs.
	records func() (input, output []byte)
}

func newData(shape sample.Shape, megabytes int) data {
	return data{shape, inMB(megabytes), sync.OnceValues(func() (input, output []byte) {
		generator := newGenerator(shape)
		input, output = make([]byte, 0, megabytes*1e6+blockSize), make([]byte, 0, megabytes*1e6+blockSize)
		for len(input) < megabytes*1e6 {
			in, out := generator.Next()
			input, output = appendFramed(input, in), appendFramed(output, out)
		}
		return input, output
	})}
}

func newGenerator(shape sample.Shape) *sample.Generator {
	generator, err := shape.Generator(1)
	if err != nil {
		panic(err) // the shapes are constants
	}
	return generator
}

// appendDigits adds the last digits of a number. It is several times as fast as fmt.
func appendDigits(to []byte, number, digits int) []byte {
	to = append(to, make([]byte, digits)...)
	for i := 1; i <= digits; i++ {
		to[len(to)-i] = '0' + byte(number%10)
		number /= 10
	}
	return to
}

// appendFramed adds a record with its RDW, or a block with its BDW.
func appendFramed(file, content []byte) []byte {
	return append(binary.BigEndian.AppendUint32(file, uint32(wordSize+len(content))<<16), content...)
}

// eachFramed calls visit with each record of a file with RDWs, or each block of one with BDWs.
func eachFramed(in *bufio.Reader, visit func(content []byte) error) error {
	for {
		word, err := in.Peek(wordSize)
		if len(word) == 0 && errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		framed, err := in.Peek(int(binary.BigEndian.Uint16(word)))
		if err != nil || len(framed) < wordSize {
			return errors.Join(err, errors.New("a descriptor word is wrong"))
		}
		if err := visit(framed[wordSize:]); err != nil {
			return err
		}
		_, _ = in.Discard(len(framed)) // they are in the buffer
	}
}

// blocks fills blocks with records that have RDWs, and gives each with its BDW.
func blocks(records []byte, copies int, visit func(block []byte)) {
	var content bytes.Buffer
	var block []byte
	flush := func() {
		block = appendFramed(block[:0], content.Bytes())
		visit(block)
		content.Reset()
	}
	for range copies {
		for rest := records; len(rest) > 0; {
			length := int(binary.BigEndian.Uint16(rest))
			if wordSize+content.Len()+length > blockSize {
				flush()
			}
			content.Write(rest[:length])
			rest = rest[length:]
		}
	}
	flush()
}
