package layout

import (
	"math/big"
	"strconv"

	"github.com/jobrun-project/jobrun/internal/field"
)

// Reader converts the values of one record at a time, for one goroutine. Its errors reject that record.
// It adds each number that it converts to its tally, so a value must be converted just once.
type Reader struct {
	Codec
	*Record

	layout *Layout
	tally  tally
	padded []byte // a copy of the record, and a word to spare
	// translated is padded through the table, unless that is nil.
	translated []byte
	table      *Plain
	// What the record in hand adds to the tally, unless it is rejected.
	integers []addend[int64]
	numbers  []addend[field.Number]
	floats   []addend[*big.Rat]
	changes  []addend[Change]
	changed  uint32 // a bit for each Change

	standard []byte
}

type addend[T any] struct {
	field int
	value T
}

// NewReader returns a reader that holds no record yet.
func (l *Layout) NewReader() *Reader { return l.ReaderOf(l.NewCodec()) }

// ReaderOf is NewReader for a caller that has set up a codec of the layout's source.
func (l *Layout) ReaderOf(codec Codec) *Reader {
	return &Reader{Codec: codec, layout: l, tally: newTally(l)}
}

// Parse takes up a record.
func (r *Reader) Parse(record []byte) (reject error) {
	r.Begin()
	r.padded = append(append(r.padded[:0], record...), 0, 0, 0, 0, 0, 0, 0, 0)
	r.table = nil
	r.Record, reject = r.Codec.Parse(r.padded[:len(record)])
	return reject
}

// Begin forgets what the last record would have added to the totals.
func (r *Reader) Begin() {
	r.integers, r.numbers, r.floats, r.changes = r.integers[:0], r.numbers[:0], r.floats[:0], r.changes[:0]
	r.changed = 0
}

// onward returns the record from a value's data on, if a whole word can be read at each of its bytes.
func (r *Reader) onward(f *Field, v *Value) []byte {
	start := v.Offset + f.Prefix
	if len(v.Data) == 0 || start+len(v.Data)+8 > len(r.padded) || &r.padded[start] != &v.Data[0] {
		return nil
	}
	return r.padded[start:]
}

// Note counts a value that does not leave as it is stored. With a field of nil, the change is one of the record as a whole.
func (r *Reader) Note(f *Field, change Change) {
	r.changed |= 1 << change
	if f != nil {
		r.changes = append(r.changes, addend[Change]{f.Index, change})
	}
}

// IsNull reports whether a stored value is the zero that stands for an unknown date, or is to be null as not valid.
func (r *Reader) IsNull(f *Field, v *Value) bool {
	return f.NullIfZero && r.isZero(f, v) || f.NullIfInvalid && r.isInvalid(f, v)
}

func (r *Reader) isInvalid(f *Field, v *Value) bool {
	invalid := Check(r.Codec, f, v) != nil
	if invalid {
		r.Note(f, InvalidNull)
	}
	return invalid
}

func (r *Reader) isZero(f *Field, v *Value) bool {
	zero := r.IsEmpty(f, v)
	if zero && f.NullIfAbsent && !f.Required {
		r.Note(f, ZeroDate)
	}
	return zero
}

// Decimal returns a value of a Decimal field.
func (r *Reader) Decimal(f *Field, v *Value) (n field.Number, reject error) {
	if data := r.packedWord(f, v); data != nil {
		n = field.PackedWord(data, len(v.Data))
	} else if n, reject = r.Number(f, v); reject != nil {
		return n, reject
	}
	n = n.Scaled(f.Scale)
	if (n.Digits() >= f.Digits || n.Negative()) && !f.Holds(n) {
		return n, r.Rejectf(f, v, "%s does not fit the field's length of %d, which holds %s", n, f.Length, f.rangeText())
	}
	r.numbers = append(r.numbers, addend[field.Number]{f.Index, n})
	return n, nil
}

// Int64 is Decimal without the point, for a field whose Bits are not 0.
func (r *Reader) Int64(f *Field, v *Value) (n int64, reject error) {
	if data := r.packedWord(f, v); data != nil {
		n = field.PackedInt64(data, len(v.Data))
		if n >= f.least && n <= f.most {
			r.integers = append(r.integers, addend[int64]{f.Index, n})
			return n, nil
		}
	}
	number, reject := r.Decimal(f, v)
	return number.Int64(), reject
}

// packedWord is onward for the usual packed value, which one word holds.
func (r *Reader) packedWord(f *Field, v *Value) []byte {
	if f.Usage != Packed || len(v.Data) > 8 {
		return nil
	}
	return r.onward(f, v)
}

func (r *Reader) float(f *Field, v *Value) field.Float {
	float, normal := field.ReadFloat(v.Data, f.Length)
	if !normal {
		r.Note(f, Normalized)
	}
	return float
}

// Float64 returns a value of a Float field, and counts it if it had to be rounded.
// The total takes the double as readers show it, in its fewest digits.
func (r *Reader) Float64(f *Field, v *Value) float64 {
	if len(v.Data) == 0 {
		return 0
	}
	x, exact := r.float(f, v).Float64()
	if !exact {
		r.Note(f, Rounded)
	}
	written, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'e', -1, 64))
	r.floats = append(r.floats, addend[*big.Rat]{f.Index, written})
	return x
}

// AppendScalar appends a value of any kind but Text, in characters that no format needs to escape.
func (r *Reader) AppendScalar(dst []byte, f *Field, v *Value) (out []byte, reject error) {
	switch f.Kind {
	case Decimal:
		if f.Usage == Long {
			digits, reject := r.Long(f, v)
			return append(dst, f.Exact(digits).FloatString(f.Scale)...), reject
		}
		n, reject := r.Decimal(f, v)
		return n.AppendWord(dst), reject
	case Float:
		decimal := r.float(f, v).Decimal()
		r.floats = append(r.floats, addend[*big.Rat]{f.Index, decimal})
		return append(dst, field.DecimalText(decimal)...), nil
	case Boolean:
		truth, reject := r.Boolean(f, v)
		return strconv.AppendBool(dst, truth), reject
	case Bytes:
		const hex = "0123456789ABCDEF"
		r.standard, reject = r.AppendBytes(r.standard[:0], f, v)
		for _, b := range r.standard {
			dst = append(dst, hex[b>>4], hex[b&0x0F])
		}
		return dst, reject
	default:
		t, reject := r.Time(f, v)
		return f.AppendTime(dst, t), reject
	}
}
