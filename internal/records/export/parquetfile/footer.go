package parquetfile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/jobrun-project/jobrun/internal/step/host"
)

// rowGroup is format.RowGroup without its ordinal, which only encryption needs, and which ends at 32,767.
type rowGroup struct {
	Columns        []format.ColumnChunk `thrift:"1,required"`
	Size           int64                `thrift:"2,required"`
	Rows           int64                `thrift:"3,required"`
	Offset         int64                `thrift:"5,optional"`
	CompressedSize int64                `thrift:"6,optional"`
}

// footer gathers the descriptions of the row groups, already encoded. They are all that grows with the file.
type footer struct {
	groups int32
	rows   int64
	recent bytes.Buffer
	limit  int // of recent

	scratch func() (host.ScratchFile, error)
	earlier host.ScratchFile // or nil
	spilled int64
}

func newThrift(to io.Writer) thrift.Writer { return new(thrift.CompactProtocol).NewWriter(to) }

func (f *footer) add(group *rowGroup) (err error) {
	f.groups++
	f.rows += group.Rows
	err = thrift.NewEncoder(newThrift(&f.recent)).Encode(group)
	if err != nil || f.recent.Len() < f.limit || f.scratch == nil {
		return err
	}
	if f.earlier == nil {
		if f.earlier, err = f.scratch(); err != nil {
			return err
		}
	}
	written, err := f.recent.WriteTo(f.earlier)
	f.spilled += written
	return err
}

// write ends the file with a format.FileMetaData. It goes field by field, since the row groups are encoded already.
func (f *footer) write(out io.Writer, schema []format.SchemaElement, columns int) error {
	var head, tail bytes.Buffer
	before, after := newThrift(&head), newThrift(&tail)
	// Thrift gives the number of a field as the step from the one before.
	field := func(w thrift.Writer, step int16, kind thrift.Type) error {
		return w.WriteField(thrift.Field{ID: step, Type: kind, Delta: true})
	}
	const version = 1
	orders := slices.Repeat([]format.ColumnOrder{{Value: new(format.TypeDefinedOrder)}}, columns)
	err := cmp.Or(
		field(before, 1, thrift.I32), before.WriteInt32(version),
		field(before, 1, thrift.LIST), thrift.NewEncoder(before).Encode(schema),
		field(before, 1, thrift.I64), before.WriteInt64(f.rows),
		field(before, 1, thrift.LIST), before.WriteList(thrift.List{Size: f.groups, Type: thrift.STRUCT}),
		field(after, 2, thrift.BINARY), after.WriteString("jobrun"),
		field(after, 1, thrift.LIST), thrift.NewEncoder(after).Encode(orders),
		after.WriteField(thrift.Field{Type: thrift.STOP}),
	)
	if err != nil {
		return err
	}
	size := int64(head.Len()) + f.spilled + int64(f.recent.Len()+tail.Len())
	if size > math.MaxInt32 {
		return errors.New("the footer of the Parquet file would pass 2 GiB, which is more than readers take; export the records in several parts")
	}
	tail.Write(binary.LittleEndian.AppendUint32(nil, uint32(size)))
	tail.WriteString(magic)
	whole := size + lengthSize + int64(len(magic))
	_, err = io.CopyN(out, io.MultiReader(&head, io.NewSectionReader(f.earlier, 0, f.spilled), &f.recent, &tail), whole)
	return err
}
