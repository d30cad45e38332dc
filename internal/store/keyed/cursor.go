package keyed

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/jobrun-project/jobrun/internal/step/host"
	"github.com/jobrun-project/jobrun/recfm"
)

// Cursor is one open of a cluster, a path or an index. Its methods are those of host.Keyed.
type Cursor struct {
	store    *Store
	table    *table // that gives the order
	index    *index // that table belongs to, or nil
	pointers bool   // the index is read for its own records
	writable bool
	loading  bool     // it found the cluster empty
	upgrades []*index // the indexes that its changes reach

	position
	out, row []byte // the record last read, and the row being written
}

// position is where Next and Previous go on from. It is a key, since changes move the rows.
type position struct {
	key []byte // empty before the first read
	// Whether the row of key itself is the one that Next, and Previous, returns.
	next, previous bool
	lost           bool
	spot           spot // of key, while the store has this version
	version        uint64
}

// Cursor opens one of the names of the store's sphere.
func (s *Store) Cursor(name string, spec host.KeyedSpec) (*Cursor, error) {
	c := &Cursor{store: s, table: s.records, writable: spec.Mode != host.KeyedRead}
	kind, entry := s.sphere.Find(name)
	if entry == nil || kind == host.IndexPart {
		return nil, host.ErrNotCluster
	}
	c.index = s.index(entry)
	if c.index != nil {
		c.table, c.pointers = c.index.table, kind != host.PathType
	}
	path := s.sphere.Path(name)
	for _, x := range s.indexes {
		if x == c.index || x.Upgrade && (path == nil || path.Update) {
			c.upgrades = append(c.upgrades, x)
		}
	}
	if c.writable && (c.pointers || entry.Inhibit || s.sphere.Base.Inhibit) {
		return nil, host.ErrReadOnly
	}
	return c, s.guard(func() error { return c.begin(spec) })
}

func (c *Cursor) begin(spec host.KeyedSpec) error {
	s := c.store
	switch {
	case c.index != nil && !c.index.state.Built:
		return fmt.Errorf("%w: the index %s waits for BLDINDEX", host.ErrNeverLoaded, c.index.Name)
	case spec.Mode == host.KeyedLoad:
		if err := s.reset(); err != nil {
			return err
		}
		s.state.Loaded = true
	case spec.Mode != host.KeyedExtend && !s.state.Loaded:
		return host.ErrNeverLoaded
	}
	c.loading = c.writable && s.state.Records == 0
	for _, x := range c.upgrades {
		if c.loading && spec.BuildIndexes {
			x.table.truncate()
			*x.state = indexState{Built: true}
			s.unsaved = true
		}
	}
	return nil
}

// Stale reports whether the cursor reads through an index that lacks changes to its base.
func (c *Cursor) Stale() bool {
	c.store.mu.Lock()
	defer c.store.mu.Unlock()
	return c.index != nil && c.index.state.Stale
}

// Info leaves Encoding and Verified unset, which the label knows.
func (c *Cursor) Info() host.KeyedInfo {
	s, base := c.store, &c.store.sphere.Base
	s.mu.Lock()
	defer s.mu.Unlock()
	info := host.KeyedInfo{
		Organization: base.Organization, Key: base.Key, PrimeKey: base.Key, Records: s.state.Records,
		MinLength: s.shortest(), MaxLength: base.Maximum, Fixed: base.Average == base.Maximum, Indexed: len(s.sphere.Indexes) > 0,
	}
	switch x := c.index; {
	case c.pointers:
		key := host.Key{Length: x.Key.Length, Offset: host.IndexHeader}
		return host.KeyedInfo{Organization: host.KSDS, Key: key, PrimeKey: key, MinLength: key.End(), MaxLength: x.Maximum, Records: x.state.Values}
	case x != nil:
		info.Key, info.Alternate, info.Duplicates = x.Key, true, !x.Unique
	}
	return info
}

// Read returns the first record whose key starts with key.
func (c *Cursor) Read(key []byte) (host.KeyedRecord, error) {
	if err := c.checkKey(key); err != nil {
		return host.KeyedRecord{}, err
	}
	return c.read(key)
}

// ReadAt returns the record of a slot or an address.
func (c *Cursor) ReadAt(number int64) (host.KeyedRecord, error) {
	if !c.store.numbered() || c.index != nil {
		return host.KeyedRecord{}, host.ErrOrganization
	}
	return c.read(numberKey(number))
}

func (c *Cursor) read(key []byte) (record host.KeyedRecord, err error) {
	err = c.store.guard(func() (err error) {
		if err = c.start(host.KeyEqual, key); err == nil {
			record, err = c.move(true)
		}
		return err
	})
	return record, err
}

// Start chooses the record that Next or Previous returns first.
func (c *Cursor) Start(relation host.Relation, key []byte) error {
	if err := c.checkKey(key); err != nil {
		return err
	}
	return c.store.guard(func() error { return c.start(relation, key) })
}

// StartAt is Start by slot or address.
func (c *Cursor) StartAt(relation host.Relation, number int64) error {
	if !c.store.numbered() || c.index != nil {
		return host.ErrOrganization
	}
	if number < 0 && relation <= host.KeyGreater && relation != host.KeyEqual {
		relation, number = host.KeyAtLeast, 0
	} else if number < 0 {
		relation, number = host.KeyLess, 0
	}
	return c.store.guard(func() error { return c.start(relation, numberKey(number)) })
}

func numberKey(number int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(number)) }

func (c *Cursor) checkKey(key []byte) error {
	length := c.store.sphere.Base.Key.Length
	if c.index != nil {
		length = c.index.Key.Length
	}
	switch {
	case length == 0:
		return host.ErrOrganization
	case len(key) > length:
		return fmt.Errorf("%w: a key of %d bytes was given, and its keys have %d", host.ErrRecordLength, len(key), length)
	}
	return nil
}

func (c *Cursor) start(relation host.Relation, key []byte) error {
	var at spot
	switch relation {
	case host.KeyEqual, host.KeyAtLeast:
		at = c.table.from(key)
	case host.KeyGreater:
		at = c.table.from(c.table.above(key))
	case host.KeyAtMost:
		at = c.table.below(c.table.above(key))
	case host.KeyLess:
		at = c.table.below(key)
	}
	at = c.live(at, relation <= host.KeyGreater)
	if !at.found() || relation == host.KeyEqual && !bytes.HasPrefix(c.table.key.Of(at.row()), key) {
		c.lost = true
		return host.ErrNoRecord
	}
	c.rest(at)
	c.next, c.previous = true, true
	return nil
}

func (c *Cursor) rest(at spot) {
	c.position = position{key: append(c.key[:0], c.table.key.Of(at.row())...), spot: at, version: c.store.version}
}

func (c *Cursor) step(at spot, forward bool) spot {
	if forward {
		return c.table.next(at)
	}
	return c.table.previous(at)
}

// live passes over the entries of a stale index whose records are gone.
func (c *Cursor) live(at spot, forward bool) spot {
	for c.index != nil && c.index.state.Stale && !c.pointers && at.found() && !c.store.follow(c.index, at.row()).found() {
		at = c.step(at, forward)
	}
	return at
}

// neighbour returns the row that comes next in a direction.
func (c *Cursor) neighbour(forward bool) spot {
	itself := forward && c.next || !forward && c.previous
	switch {
	case c.pointers && len(c.key) > 0 && !itself && forward: // all the entries of a key are one record
		return c.table.from(c.table.above(c.key[:c.index.Key.Length]))
	case c.pointers && len(c.key) > 0 && !itself:
		return c.table.below(c.key[:c.index.Key.Length])
	case len(c.key) == 0 && forward:
		return c.table.from(nil)
	case len(c.key) == 0:
		return c.table.below(c.table.top)
	case c.version == c.store.version && itself:
		return c.spot
	case c.version == c.store.version:
		return c.step(c.spot, forward)
	case forward && itself:
		return c.table.from(c.key)
	case forward:
		return c.table.from(append(c.key, 0))
	case itself:
		return c.table.below(append(c.key, 0))
	}
	return c.table.below(c.key)
}

// advance goes to the next row in a direction, and returns it.
func (c *Cursor) advance(forward bool) (spot, error) {
	if c.lost {
		return spot{}, host.ErrNoPosition
	}
	at := c.live(c.neighbour(forward), forward)
	if !at.found() {
		c.next, c.previous = !forward, forward // so that turning round finds the last record
		return at, io.EOF
	}
	c.rest(at)
	return at, nil
}

func (c *Cursor) move(forward bool) (host.KeyedRecord, error) {
	at, err := c.advance(forward)
	if err != nil {
		return host.KeyedRecord{}, err
	}
	if c.pointers {
		return host.KeyedRecord{Data: c.gather(at)}, nil
	}
	var record host.KeyedRecord
	if x := c.index; x != nil {
		record.Duplicate = !x.Unique && under(c.live(c.step(at, forward), forward), at.row()[:x.Key.Length])
		at = c.store.follow(x, at.row())
	}
	c.store.retrieved++
	c.out = append(c.out[:0], c.store.record(at.row())...)
	record.Data, record.Number = c.out, c.store.number(at.row())
	return record, nil
}

// gather makes the record of an index as VSAM has it: the kind of pointer, its length, their
// number, the length of the key, the key, and the pointers.
func (c *Cursor) gather(at spot) []byte {
	x, length := c.index, c.store.sphere.PointerLength()
	key := at.row()[:x.Key.Length]
	kind := byte(1)
	if c.store.numbered() {
		kind = 0
	}
	c.out = append(append(c.out[:0], kind, byte(length), 0, 0, byte(len(key))), key...)
	var count uint16
	for entry := c.table.from(key); under(entry, key); entry = c.table.next(entry) {
		c.out = append(c.out, entry.row()[len(entry.row())-length:]...)
		count++
	}
	binary.BigEndian.PutUint16(c.out[2:], count)
	return c.out
}

// Next returns the following record.
func (c *Cursor) Next() (host.KeyedRecord, error) { return c.guardedMove(true) }

// Previous returns the preceding record.
func (c *Cursor) Previous() (host.KeyedRecord, error) { return c.guardedMove(false) }

func (c *Cursor) guardedMove(forward bool) (record host.KeyedRecord, err error) {
	err = c.store.guard(func() (err error) {
		record, err = c.move(forward)
		return err
	})
	return record, err
}

// ReadBatch replaces the contents of batch with the following records, or returns io.EOF.
func (c *Cursor) ReadBatch(batch *recfm.Batch) error {
	const batchSize = 128 << 10
	batch.Reset()
	err := c.store.guard(func() error {
		for batch.Size() < batchSize {
			record, err := c.move(true)
			if err != nil {
				return err
			}
			batch.Append(record.Data)
			if c.index == nil {
				c.restOfBlock(batch)
			}
		}
		if c.index == nil { // an index comes back to the pages of its base
			c.store.passed(batch.Size())
		}
		return nil
	})
	if err == io.EOF && batch.Len() > 0 { //nolint:errorlint // a failure may wrap io.EOF
		return nil
	}
	return err
}

func (c *Cursor) restOfBlock(batch *recfm.Batch) {
	b, last := c.spot.block, c.spot.block.count()-1
	for i := c.spot.at + 1; i <= last; i++ {
		batch.Append(c.store.record(b.row(i)))
	}
	c.store.retrieved += int64(last - c.spot.at)
	c.rest(spot{b, last})
}
