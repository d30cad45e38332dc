package extsort

import (
	"bytes"
	"io"
	"math"
	"math/bits"
)

// cursor reads the pairs of one run. It finds several at a time, since loads that come together wait for memory together,
// and the processor follows only a few streams by itself.
type cursor struct {
	at, count   int // the pair that it stands on, among those found
	data        []byte
	found       [reach]place
	entries     []entry // of a chunk, that are still to be found
	file        *workFile
	window      []byte
	offset, end int64 // of what is still in the file
}

const (
	reach = 16
	// exhausted is the word of a run that has ended. No key has it, because of the count in its low byte.
	exhausted = math.MaxUint64
)

func (c *cursor) key() []byte {
	p := &c.found[c.at]
	return c.data[p.key:p.keyEnd]
}

// find drops the pairs that were found, and stands on the first of the next.
func (c *cursor) find(shared int) error {
	if c.file == nil {
		c.lookUp(shared)
		return nil
	}
	if c.count > 0 {
		c.data = c.data[c.found[c.count-1].end:]
	}
	c.scan(shared)
	if c.count > 0 {
		return nil
	}
	if len(c.data) == 0 && c.offset == c.end {
		c.found[0].word = exhausted
		return nil
	}
	kept := copy(c.window, c.data)
	more := min(int64(len(c.window)-kept), c.end-c.offset)
	c.data = c.window[:kept+int(more)]
	if err := c.file.read(c.data[kept:], c.offset); err != nil {
		return err
	}
	c.offset += more
	c.scan(shared)
	if c.count == 0 {
		return errDamaged
	}
	return nil
}

// scan finds the whole pairs at the start of the data, and first draws as many bytes into the cache as the last ones had.
func (c *cursor) scan(shared int) {
	const most = 4096
	data := c.data
	fetchAll(data[:min(int(c.found[reach-1].end), most, len(data))])
	count := 0
	for at := 0; count < reach && c.found[count].read(data, at, shared); count++ {
		at = int(c.found[count].end)
	}
	c.at, c.count = 0, count
}

// fetchAll is fetch for bytes that lie together.
//
//go:noinline
func fetchAll(data []byte) (sum byte) {
	const cacheLine = 64
	for at := 0; at < len(data); at += cacheLine {
		sum += data[at]
	}
	return sum
}

// lookUp finds the next pairs of a chunk.
func (c *cursor) lookUp(shared int) {
	next := c.entries[:min(reach, len(c.entries))]
	c.entries, c.at, c.count = c.entries[len(next):], 0, len(next)
	c.found[0].word = exhausted
	fetch(c.data, next)
	for i, e := range next {
		c.found[i].read(c.data, int(e.start), shared)
	}
}

// player is a run in the tournament.
type player struct {
	word uint64
	run  int
}

// merger is a tree of losers: each inner node holds the run that lost there, and tree[0] the winner.
type merger struct {
	cursors []cursor
	tree    []player
	shared  int
	started bool
}

// newMerger needs a window for each run that is in a file.
func newMerger(runs []*run, windows [][]byte, shared int) (*merger, error) {
	n := len(runs)
	m := &merger{shared: shared, cursors: make([]cursor, n), tree: make([]player, max(1, n))}
	winners := make([]player, 2*max(1, n))
	winners[1].word = exhausted
	for i, r := range runs {
		if r.chunk != nil {
			m.cursors[i] = cursor{data: r.chunk.data, entries: r.chunk.entries()}
		} else {
			m.cursors[i] = cursor{file: r.file, window: windows[0], offset: r.offset, end: r.offset + r.size}
			windows = windows[1:]
		}
		if err := m.cursors[i].find(shared); err != nil {
			return nil, err
		}
		winners[n+i] = player{m.cursors[i].found[0].word, i}
	}
	for node := n - 1; node > 0; node-- {
		winner, loser := winners[2*node], winners[2*node+1]
		if loser.word < winner.word || loser.word == winner.word && m.winsTie(loser, winner) {
			winner, loser = loser, winner
		}
		winners[node], m.tree[node] = winner, loser
	}
	m.tree[0] = winners[1]
	return m, nil
}

// winsTie decides between equal words: by the rest of the keys, and then for the earlier run.
func (m *merger) winsTie(a, b player) bool {
	if a.word != exhausted && keyGoesOn(a.word) {
		if order := bytes.Compare(m.cursors[a.run].key(), m.cursors[b.run].key()); order != 0 {
			return order < 0
		}
	}
	return a.run < b.run
}

// next returns the next pair, or io.EOF.
func (m *merger) next() (key, value []byte, err error) {
	if m.started {
		last := m.tree[0].run
		c := &m.cursors[last]
		c.at++
		if c.at == c.count {
			if err := c.find(m.shared); err != nil {
				return nil, nil, err
			}
		}
		m.replay(c.found[c.at].word, last)
	}
	m.started = true
	if m.tree[0].word == exhausted {
		return nil, nil, io.EOF
	}
	c := &m.cursors[m.tree[0].run]
	p := &c.found[c.at]
	return c.data[p.key:p.keyEnd:p.keyEnd], c.data[p.value:p.end:p.end], nil
}

// replay plays the matches from a run's leaf to the root. Their results cannot be predicted,
// so players change places under a mask and not in a branch.
func (m *merger) replay(word uint64, run int) {
	tree := m.tree
	for node := (len(tree) + run) >> 1; node > 0; node >>= 1 {
		rival := &tree[node]
		if rival.word == word {
			if m.winsTie(*rival, player{word, run}) {
				rival.run, run = run, rival.run
			}
			continue
		}
		_, rivalWins := bits.Sub64(rival.word, word, 0)
		swap := (rival.run ^ run) & -int(rivalWins)
		rival.run, run = rival.run^swap, run^swap
		rival.word, word = max(rival.word, word), min(rival.word, word)
	}
	tree[0] = player{word, run}
}
