package diff

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"unicode"

	"github.com/jobrun-project/jobrun/internal/text/words"
)

// tally counts some records, and knows the first.
type tally struct{ count, first int64 }

func (t *tally) add(number int64) {
	if t.count == 0 || number < t.first {
		t.first = number
	}
	t.count++
}

// Doubts returns a sentence for each way in which records that count as equal may not be.
func (r *Result) Doubts() (doubts []string) {
	if r.slack.count > 0 {
		doubts = append(doubts, fmt.Sprintf("in %s the values are equal and other bytes are not, first in %s record %s: x'00' stands for blanks, or there is data in unused occurrences or behind a shorter view",
			words.Count(r.slack.count, "record"), r.names[want], words.Number(r.slack.first)))
	}
	if plain, ok := r.view.(*byteView); ok && plain.binary > 0 {
		doubts = append(doubts, fmt.Sprintf("%s record %s holds more than text, yet all its bytes were compared as characters of two code pages; packed or binary fields are then equal only if they were translated, which ruins them. Give a copybook",
			r.names[want], words.Number(plain.binary)))
	}
	return doubts
}

func (v *byteView) noteBinary(text []byte) {
	v.records++
	// Tabs, form feeds and x'00' as padding are usual in text.
	if bytes.ContainsFunc(text, func(r rune) bool { return r != 0 && unicode.IsControl(r) && !unicode.IsSpace(r) }) {
		v.binary = v.records
	}
}

// slack hashes what the values of the record that was parsed last leave out. It is 0 if that is all blanks.
func (f *fields) slack(which int) uint64 {
	s := &f.sides[which]
	s.unused = s.unused[:0]
	for i := range s.list {
		if s.list[i].LowValues {
			s.unused = binary.AppendUvarint(s.unused, uint64(i))
		}
	}
	for _, span := range s.record.Unread {
		if data := bytes.TrimRight(span.Data, string(rune(s.Page.Blank()))); len(data) > 0 && !f.ignoreFiller {
			s.unused = appendCharacters(binary.AppendUvarint(s.unused, uint64(span.Offset)), s.Page, data)
		}
	}
	if len(s.unused) == 0 {
		return 0
	}
	return maphash.Bytes(f.seed, s.unused)
}
