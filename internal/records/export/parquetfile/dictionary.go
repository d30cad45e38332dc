package parquetfile

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math"
	"math/bits"
)

const (
	// maxEntries lets 16 bits hold an index, and in the hash table one more than an index.
	maxEntries = math.MaxUint16
	// maxDictionary is the most bytes of values in one. A reader holds them for as long as it reads the row group.
	maxDictionary = 2 << 20
	// slotsPerEntry, at the least, lets nearly every search end at its first slot.
	slotsPerEntry = 4
)

// dictionary numbers the distinct values of a column in the order in which they come.
// It is a hash table of its own, since a Go map would take an allocation for each text and several times the memory.
type dictionary struct {
	width  int // of a value; see firstSize
	limit  int // of entries
	values []byte
	ends   []uint32 // of the entries in values
	keys   []key    // of the entries
	slots  []uint16 // 0, or one more than an index
}

// key is a number, or a text of up to 15 bytes with its length in the last. For a longer text it is a hash.
type key struct{ low, high uint64 }

const keySize = 16

// keyMasks keeps the first bytes of a key, by their number.
var keyMasks = func() (masks [keySize + 1]key) {
	for size := range masks {
		masks[size] = key{1<<(8*size) - 1, 1<<(8*max(size-8, 0)) - 1}
	}
	return masks
}()

var seed = maphash.MakeSeed()

// shortKey returns the first bytes of data. It reads a whole key, which is what a batch has room for.
func shortKey(data []byte, size int) key {
	data, mask := data[:keySize], &keyMasks[size]
	return key{binary.LittleEndian.Uint64(data) & mask.low, binary.LittleEndian.Uint64(data[8:]) & mask.high}
}

// home returns the slot at which the search for a key begins. The constants are only odd and without pattern.
func (k key) home(slots int) int {
	high, low := bits.Mul64(k.low^0x9E3779B97F4A7C15, k.high^0xD6E8FEB86659FD93)
	return int((high^low)*0x9E3779B97F4A7C15>>32) & (slots - 1)
}

func (d *dictionary) len() int { return len(d.keys) }

func (d *dictionary) memory() int {
	return cap(d.values) + 4*cap(d.ends) + keySize*cap(d.keys) + 2*len(d.slots)
}

// indexBits returns the bits of the highest index, but at least one.
func (d *dictionary) indexBits() int { return bits.Len(uint(max(d.len()-1, 1))) }

// sizeOf returns the bytes of the first entries.
func (d *dictionary) sizeOf(entries int) int {
	if entries == 0 {
		return 0
	}
	return int(d.ends[entries-1])
}

// appendIndexes appends the index of each value, and enters those that are new.
// If they do not all fit it enters none, and the dictionary can then only be read.
func (d *dictionary) appendIndexes(indexes []int32, values []byte) (out []int32, fit bool) {
	entries, width := d.len(), d.width
	for at := 0; at < len(values); {
		var k key
		size, long := width, false
		if width > 0 {
			k = shortKey(values[at:], width)
		} else if length := int(binary.LittleEndian.Uint32(values[at:])); length < keySize {
			k, size = shortKey(values[at+lengthSize:], length), lengthSize+length
			k.high |= uint64(length) << 56
		} else {
			size, long = lengthSize+length, true
			k = key{maphash.Bytes(seed, values[at:at+size]), math.MaxUint64}
		}
		slot := k.home(len(d.slots))
		number := int(d.slots[slot])
		if number == 0 || d.keys[number-1] != k || long {
			if number = d.find(values[at:at+size], k, long); number == 0 {
				d.values, d.ends, d.keys, d.slots = d.values[:d.sizeOf(entries)], d.ends[:entries], d.keys[:entries], nil
				return indexes, false
			}
		}
		indexes = append(indexes, int32(number-1))
		at += size
	}
	return indexes, true
}

// find returns one more than the index of a value, which it enters if need be, or 0 if there is no room for it.
func (d *dictionary) find(value []byte, k key, long bool) (number int) {
	slot := k.home(len(d.slots))
	for ; d.slots[slot] != 0; slot = (slot + 1) & (len(d.slots) - 1) {
		number = int(d.slots[slot])
		if d.keys[number-1] == k && (!long || bytes.Equal(d.values[d.sizeOf(number-1):d.sizeOf(number)], value)) {
			return number
		}
	}
	if d.len() == d.limit || len(d.values)+len(value) > maxDictionary {
		return 0
	}
	d.values = append(withRoom(d.values, len(value)), value...)
	d.ends, d.keys = append(withRoom(d.ends, 1), uint32(len(d.values))), append(withRoom(d.keys, 1), k)
	d.slots[slot] = uint16(d.len())
	if slotsPerEntry*d.len() > len(d.slots) {
		d.makeSlots()
	}
	return d.len()
}

func (d *dictionary) makeSlots() {
	d.slots = make([]uint16, 1<<bits.Len(uint(slotsPerEntry*max(d.len(), 32))))
	for index, k := range d.keys {
		slot := k.home(len(d.slots))
		for d.slots[slot] != 0 {
			slot = (slot + 1) & (len(d.slots) - 1)
		}
		d.slots[slot] = uint16(index + 1)
	}
}

// reset empties the dictionary for values of some width, and keeps its memory.
func (d *dictionary) reset(width, limit int) {
	*d = dictionary{width: width, limit: limit, values: d.values[:0], ends: d.ends[:0], keys: d.keys[:0], slots: d.slots}
	clear(d.slots)
	if d.slots == nil {
		d.makeSlots()
	}
}

// clone returns a copy whose memory depends only on its entries.
func (d *dictionary) clone() *dictionary {
	c := &dictionary{width: d.width, limit: d.limit}
	c.values, c.ends, c.keys = append(c.values, d.values...), append(c.ends, d.ends...), append(c.keys, d.keys...)
	c.makeSlots()
	return c
}
