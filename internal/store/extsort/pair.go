package extsort

import "encoding/binary"

// A pair is stored as three varints, its key and its value. The varints are the lengths of the key and of the value,
// and the place of the key in the value, from 1. A key that has such a place is not stored again:
//
//	2 5 0 K1 HELLO      the key K1, the value HELLO
//	2 5 3 HELLO         the key LL, the value HELLO
const maxHeader = 3 * binary.MaxVarintLen32

func appendPair(dst, key, value []byte) []byte {
	within := placeIn(value, key)
	dst = binary.AppendUvarint(dst, uint64(len(key)))
	dst = binary.AppendUvarint(dst, uint64(len(value)))
	dst = binary.AppendUvarint(dst, uint64(within))
	if within == 0 {
		dst = append(dst, key...)
	}
	return append(dst, value...)
}

// placeIn returns where key begins in value, from 1, if it was sliced from it, and otherwise 0.
func placeIn(value, key []byte) int {
	at := cap(value) - cap(key)
	if len(key) > 0 && at >= 0 && at+len(key) <= len(value) && &value[at] == &key[0] {
		return at + 1
	}
	return 0
}

// place is where a pair is in some data.
type place struct {
	word                    uint64
	key, keyEnd, value, end uint32
}

// read finds the pair that begins at an offset of data, and takes its word after depth bytes of its key.
// It reports whether the pair is whole.
func (p *place) read(data []byte, at, depth int) bool {
	var keyLen, valueLen, within int
	if header := data[at:]; len(header) >= 3 && header[0]|header[1]|header[2] < 0x80 {
		keyLen, valueLen, within, at = int(header[0]), int(header[1]), int(header[2]), at+3
	} else {
		for _, number := range [...]*int{&keyLen, &valueLen, &within} {
			n, size := binary.Uvarint(data[at:])
			if size <= 0 || n > maxPair {
				return false
			}
			*number, at = int(n), at+size
		}
	}
	key, value := at, at+keyLen
	if within > 0 {
		key, value = at+within-1, at
	}
	if valueLen > len(data)-value || keyLen > value+valueLen-key || keyLen < depth {
		return false
	}
	p.word = keyWord(data[key+depth : key+keyLen])
	p.key, p.keyEnd, p.value, p.end = uint32(key), uint32(key+keyLen), uint32(value), uint32(value+valueLen)
	return true
}
