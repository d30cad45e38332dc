package dataset

import (
	"github.com/jobrun-project/jobrun/internal/text/words"
	"github.com/jobrun-project/jobrun/recfm"
)

// Entry is one record. Its bytes are valid until its chunk is filled again.
type Entry struct {
	ISN    uint32
	Unset  int // the number of fields and groups at the end of the FDT that never held a value
	Owner  []byte
	Fields []byte // compressed and deciphered
	Raw    []byte // the record as the dataset holds it
	Offset int    // of the fields in Raw
}

// Tokens returns, for a ciphered record, a token of TokenSize bytes for each value of a unique descriptor.
// A token begins with the descriptor's name, and equal values have equal tokens.
func (e *Entry) Tokens() []byte {
	tokens, _, _ := splitSealed(e.Raw[e.Offset:])
	return tokens[min(countSize, len(tokens)):]
}

// Size returns the length of the compressed fields, even if they are still ciphered.
func (e *Entry) Size() int {
	if _, rest, sealed := splitSealed(e.Raw[e.Offset:]); sealed && e.Fields == nil {
		return len(rest) - nonceSize - tagSize
	}
	return len(e.Fields)
}

// Chunk is a run of records that one goroutine works on. The zero value is ready to be filled.
type Chunk struct {
	reader  *Reader
	batch   recfm.Batch
	before  int64    // the number of records that the reader gave earlier
	records [][]byte // not yet checked
	lobs    [][]byte
	plain   []byte
}

// Len returns the number of records.
func (c *Chunk) Len() int { return len(c.records) }

// Size returns the number of bytes that were read or added.
func (c *Chunk) Size() int { return c.batch.Size() }

// Entry checks and deciphers record i.
func (c *Chunk) Entry(i int) (e Entry, err error) {
	err = c.Read(i, &e)
	return e, err
}

// Read is Entry without the copy, for an inner loop.
func (c *Chunk) Read(i int, e *Entry) error {
	r, raw := c.reader, c.records[i]
	offset := atBody + r.header.OwnerLength
	if len(raw) < offset || !r.sound(raw) {
		return c.damaged(i, "does not match its checksum")
	}
	e.ISN, e.Unset = be.Uint32(raw[atISN:]), int(be.Uint16(raw[atUnset:]))
	e.Owner, e.Fields, e.Raw, e.Offset = raw[atBody:offset], raw[offset:], raw, offset
	if r.header.Cipher != "" {
		return c.decipher(e, i)
	}
	return nil
}

func (c *Chunk) decipher(e *Entry, i int) error {
	tokens, rest, ok := splitSealed(e.Fields)
	e.Fields = nil
	if ok && c.reader.keys != nil {
		plain, err := c.reader.keys.aead.Open(c.plain, rest[:nonceSize], rest[nonceSize:], tokens)
		if ok = err == nil; ok {
			e.Fields, c.plain = plain[len(c.plain):len(plain):len(plain)], plain
		}
	}
	if !ok {
		return c.damaged(i, "was changed after it was ciphered")
	}
	return nil
}

func (c *Chunk) damaged(i int, what string) error {
	return c.reader.damaged("record %s %s", words.Number(c.before+int64(i)+1), what)
}

// Keep drops all records but those from index from up to index to.
func (c *Chunk) Keep(from, to int) {
	c.before += int64(from)
	c.records = c.records[:copy(c.records, c.records[from:to])]
}

// Filter drops the records whose index keep refuses.
func (c *Chunk) Filter(keep func(i int) (bool, error)) error {
	kept := 0
	for i, raw := range c.records {
		if wanted, err := keep(i); err != nil {
			return err
		} else if wanted {
			c.records[kept] = raw
			kept++
		}
	}
	c.records = c.records[:kept]
	return nil
}

// Add adds a copy of the Raw bytes of an entry.
func (c *Chunk) Add(raw []byte) {
	c.batch.Append(raw)
	c.records = append(c.records, c.batch.Record(c.batch.Len()-1))
}

// Take replaces the contents of c with copies of the first n records of from, and drops them there.
func (c *Chunk) Take(from *Chunk, n int) {
	from.reader.Clear(c)
	c.before = from.before
	for _, raw := range from.records[:n] {
		c.Add(raw)
	}
	from.before, from.records = from.before+int64(n), from.records[n:]
}

// LOBs returns the large objects that came with the records.
func (c *Chunk) LOBs() [][]byte { return c.lobs }

// LOBCount returns the number of the LOBs.
func (c *Chunk) LOBCount() int { return len(c.lobs) }
