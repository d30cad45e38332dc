package parquetfile

import (
	"reflect"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/jobrun-project/jobrun/internal/layout"
)

// The most digits that Parquet allows a decimal in each integer type, and the bytes of a longer one.
const (
	int32Digits = 9
	int64Digits = 18
	longDecimal = 16
)

// group keeps its fields in the order of the layout, where a parquet.Group would sort them by name.
type group struct {
	parquet.Group
	fields []parquet.Field
}

func (g *group) Fields() []parquet.Field { return g.fields }

func (g *group) add(name string, node parquet.Node) {
	g.Group[name] = node
	g.fields = append(g.fields, parquet.Group{name: node}.Fields()...)
}

// GoType hides the names, of which parquet-go would make the fields of a struct. Rows are written as columns, so no type is needed.
func (g *group) GoType() reflect.Type { return reflect.TypeFor[struct{}]() }

func (g *group) addColumns(columns []*layout.Field) *group {
	names := layout.Distinct(columns)
	for i, c := range columns {
		var node parquet.Node
		if c.Kind == layout.Group {
			node = newGroup().addColumns(c.Columns)
		} else {
			node = leafOf(c)
		}
		if isOptional(c) {
			node = parquet.Optional(node)
		}
		if c.Repeats {
			node = parquet.List(node)
		}
		g.add(names[i], node)
	}
	return g
}

// isOptional reports whether a column, or an element of its list, can be null.
func isOptional(c *layout.Field) bool { return c.Nullable || c.Optional && !c.Repeats }

func newGroup() *group { return &group{Group: parquet.Group{}} }

func schemaOf(l *layout.Layout, name string) *parquet.Schema {
	root := newGroup()
	if l.KeyIsData {
		root.add(l.Key, parquet.Int(64))
	}
	return parquet.NewSchema(name, root.addColumns(l.Columns))
}

func leafOf(c *layout.Field) parquet.Node {
	switch c.Kind {
	case layout.Text:
		return parquet.String()
	case layout.Bytes:
		return parquet.Leaf(parquet.ByteArrayType)
	case layout.Float:
		return parquet.Leaf(parquet.DoubleType)
	case layout.Boolean:
		return parquet.Leaf(parquet.BooleanType)
	case layout.Date:
		return parquet.Date()
	case layout.Time:
		return parquet.TimeAdjusted(parquet.Microsecond, false)
	case layout.Timestamp:
		return parquet.TimestampAdjusted(parquet.Microsecond, c.UTC)
	default:
		return numberLeaf(c)
	}
}

func numberLeaf(c *layout.Field) parquet.Node {
	switch {
	case c.Scale == 0 && c.Bits() > 0:
		return parquet.Int(c.Bits())
	case c.Digits <= int32Digits:
		return parquet.Decimal(c.Scale, c.Digits, parquet.Int32Type)
	case c.Digits <= int64Digits:
		return parquet.Decimal(c.Scale, c.Digits, parquet.Int64Type)
	}
	return parquet.Decimal(c.Scale, c.Digits, parquet.FixedLenByteArrayType(longDecimal))
}

// leaf describes a column of the file.
type leaf struct {
	path          []string
	physical      format.Type
	width         int // of a value in a batch, or 0 if each has a length in front
	maxRepetition byte
	maxDefinition byte
}

var widths = map[format.Type]int{format.Boolean: 1, format.Int32: 4, format.Int64: 8, format.Double: 8, format.FixedLenByteArray: longDecimal}

func leavesOf(schema *parquet.Schema) (leaves []leaf) {
	var visit func(node parquet.Node, at leaf)
	visit = func(node parquet.Node, at leaf) {
		if node.Repeated() {
			at.maxRepetition++
		}
		if !node.Required() {
			at.maxDefinition++
		}
		if node.Leaf() {
			at.physical = *node.Type().PhysicalType()
			at.width = widths[at.physical]
			leaves = append(leaves, at)
			return
		}
		parent := at.path
		for _, f := range node.Fields() {
			at.path = slices.Concat(parent, []string{f.Name()})
			visit(f, at)
		}
	}
	visit(schema, leaf{})
	return leaves
}

// elementsOf lists a schema as the footer does, each group before its members.
func elementsOf(schema *parquet.Schema) []format.SchemaElement {
	elements := appendElements(nil, schema.Name(), schema)
	elements[0].RepetitionType.Reset() // the root has none
	return elements
}

func appendElements(elements []format.SchemaElement, name string, node parquet.Node) []format.SchemaElement {
	element, kind := format.SchemaElement{Name: name}, node.Type()
	switch {
	case node.Optional():
		element.RepetitionType.Set(format.Optional)
	case node.Repeated():
		element.RepetitionType.Set(format.Repeated)
	default:
		element.RepetitionType.Set(format.Required)
	}
	if logical := kind.LogicalType(); logical != nil {
		element.LogicalType = *logical
	}
	// Older readers know only the converted type, and look for a decimal's digits beside it.
	if converted := kind.ConvertedType(); converted != nil {
		element.ConvertedType.Set(*converted)
	}
	if decimal, ok := element.LogicalType.Value.(*format.DecimalType); ok {
		element.Scale.Set(decimal.Scale)
		element.Precision.Set(decimal.Precision)
	}
	if length := kind.Length(); length > 0 {
		element.TypeLength.Set(int32(length))
	}
	if node.Leaf() {
		element.Type.Set(*kind.PhysicalType())
		return append(elements, element)
	}
	element.NumChildren.Set(int32(len(node.Fields())))
	elements = append(elements, element)
	for _, f := range node.Fields() {
		elements = appendElements(elements, f.Name(), f)
	}
	return elements
}
