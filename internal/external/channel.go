package external

import (
	"encoding/binary"
	"errors"
	"io"
	"sync/atomic"
	"time"
	"unsafe"
)

// A COBOL program and jobrun share a piece of memory, and take turns at it. channel.c is the program's end.
//
// In its turn the program adds messages to the outbox: records that it writes, text that it displays. It passes the turn
// when that is full, or when its last message asks for something. jobrun then deals with them all, and puts its answers
// in the inbox: for a sequential READ, a batch of records. What is in the outbox when the program dies still counts.
//
// A keyed READ takes a turn for each record, and a system call would cost more than the READ. So whoever waits first
// watches the turn for a moment, and only then goes to sleep on a pipe. On a busy machine that soon stops being tried.

const (
	boxSize     = 1<<20 + 4096
	batchSize   = 1 << 18
	headerSize  = 64
	sharedSize  = headerSize + 2*boxSize
	messageHead = 24

	spinTime    = 100 * time.Microsecond
	longestRest = 256

	programsTurn, jobrunsTurn, asleep = 0, 1, 2
	// programEnded is what jobrun writes to its own pipe when the process is gone.
	programEnded = 1
)

// The verbs of messages.
const (
	verbHello = iota
	verbCall
	verbService
	verbArea
	verbOpen
	verbClose
	verbNext
	verbRead
	verbStart
	verbWrite
	verbRewrite
	verbDelete
	verbDisplay
	verbAccept
	verbWhere
	verbWarn
	verbElement

	asks       = 1 << 8 // is added to the verb of a message that waits for an answer
	statusMore = -1     // answers a service: send more of an argument
)

// message is one from the program, or an answer. What its numbers mean depends on the verb.
type message struct {
	code   int // a verb, or a file status
	file   int
	number int64
	option int
	data   []byte // as the program's memory holds it; valid until the turn is passed
}

var errGarbled = errors.New("the program has overwritten memory that is not its own; compile it with SSRANGE to find where")

type header struct{ turn, sent, answered, stopped atomic.Uint32 }

type channel struct {
	*header
	outbox, inbox  []byte
	taken, filled  int       // of those boxes
	woken          io.Reader // by the program
	wake           io.Writer
	call           [1]byte
	rest, nextRest int // waits for which it does not spin
}

func newChannel(shared []byte, woken io.Reader, wake io.Writer) *channel {
	return &channel{
		header: (*header)(unsafe.Pointer(&shared[0])),
		outbox: shared[headerSize:][:boxSize], inbox: shared[headerSize+boxSize:], woken: woken, wake: wake,
	}
}

// wait reports whether the turn came, and not the program's end.
func (c *channel) wait() bool {
	if c.spin() || !c.turn.CompareAndSwap(programsTurn, programsTurn|asleep) {
		return true
	}
	_, err := io.ReadFull(c.woken, c.call[:])
	return err == nil && c.call[0] != programEnded
}

func (c *channel) spin() bool {
	if c.rest > 0 {
		c.rest--
		return false
	}
	for began := time.Now(); time.Since(began) < spinTime; {
		for range 256 {
			if c.turn.Load() == jobrunsTurn {
				c.nextRest /= 2
				return true
			}
		}
	}
	c.rest, c.nextRest = c.nextRest, min(2*c.nextRest+1, longestRest)
	return false
}

// pass gives the program its turn, with an empty outbox.
func (c *channel) pass() {
	c.answered.Store(uint32(c.filled))
	c.sent.Store(0)
	c.taken, c.filled = 0, 0
	if c.turn.Swap(programsTurn)&asleep != 0 {
		_, _ = c.wake.Write([]byte{0}) // if the program is gone, the next wait finds out
	}
}

func padded(length int) int { return messageHead + (length+7)&^7 }

// next returns the following message of the outbox, or io.EOF.
func (c *channel) next() (message, error) {
	sent := int(c.sent.Load())
	if c.taken == sent {
		return message{}, io.EOF
	}
	if sent > boxSize || c.taken+messageHead > sent {
		return message{}, errGarbled
	}
	rest, order := c.outbox[c.taken:sent], binary.NativeEndian
	length := int(order.Uint32(rest[20:]))
	if padded(length) > len(rest) {
		return message{}, errGarbled
	}
	c.taken += padded(length)
	return message{
		code: int(order.Uint32(rest)), file: int(order.Uint32(rest[4:])), number: int64(order.Uint64(rest[8:])),
		option: int(order.Uint32(rest[16:])), data: rest[messageHead:][:length:length],
	}, nil
}

// answer adds a copy of m to the inbox, and returns where its data went.
func (c *channel) answer(m message) []byte {
	to, order := c.inbox[c.filled:], binary.NativeEndian
	order.PutUint32(to, uint32(m.code))
	order.PutUint32(to[4:], uint32(m.file))
	order.PutUint64(to[8:], uint64(m.number))
	order.PutUint32(to[16:], uint32(m.option))
	order.PutUint32(to[20:], uint32(len(m.data)))
	c.filled += padded(len(m.data))
	return to[messageHead:][:copy(to[messageHead:], m.data)]
}

// hasRoom reports whether a batch can take a record of that length.
func (c *channel) hasRoom(length int) bool {
	return c.filled == 0 || c.filled+padded(length) <= batchSize
}
