// Package tomltree reads TOML into a tree that keeps the order and the line of every key.
//
// BurntSushi/toml judges the syntax and decodes the values. It reports neither order nor lines
// within arrays of tables, so a scanner of the document's outline supplies those.
package tomltree

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/BurntSushi/toml"
)

// Kind is the type of a value, as a message names it.
type Kind string

// The kinds of value.
const (
	String  Kind = "a string"
	Integer Kind = "a whole number"
	Bool    Kind = "true or false"
	Float   Kind = "a number with a fraction"
	Time    Kind = "a date or time"
	Array   Kind = "an array"
	Table   Kind = "a table"
)

// Node is a value. An element of an array has the array's key.
type Node struct {
	Key      string
	Kind     Kind
	Line     int
	Text     string  // of a String; an Integer in decimal; a Time as in RFC 3339; "true" or "false"
	TextLine int     // the line on which Text begins
	Children []*Node // of a Table or an Array, in the document's order

	byKey map[string]*Node
}

// Get returns the value of a table's key, or nil. n may be nil.
func (n *Node) Get(key string) *Node {
	if n == nil {
		return nil
	}
	return n.byKey[key]
}

// Error is a mistake in the syntax.
type Error struct {
	Line    int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// Parse returns the root table of text, whose lines end in LF. Its error is an *Error.
func Parse(text string) (*Node, error) { return ParseVetted(text, nil) }

// ParseVetted shows each [[table]] to vet as soon as its keys are known, without their values, and stops at the first error.
// A file that is far past a limit is then refused before the decoder spends seconds on it.
func ParseVetted(text string, vet func(table *Node) *Error) (*Node, error) {
	text = unpaste(text)
	// The scanner goes first because it bounds the nesting, on which the decoder spends quadratic time.
	s := scanner{rest: text, line: 1, vet: vet}
	root := s.document()
	if s.err != nil && s.certain {
		return nil, s.err
	}
	var values map[string]any
	if _, err := toml.Decode(text, &values); err != nil {
		return nil, explain(err, text)
	}
	if s.err != nil {
		return nil, s.err
	}
	if stray := root.fill(values); stray != nil {
		return nil, &Error{stray.Line, fmt.Sprintf("%s is defined in two ways; keep one", stray.Key)}
	}
	return root, nil
}

// fill gives the outline its values. It returns the first node that the decoder saw differently.
func (n *Node) fill(value any) *Node {
	switch value := value.(type) {
	case map[string]any:
		if n.Kind != Table || len(value) != len(n.Children) {
			return n
		}
		for _, child := range n.Children {
			if stray := child.fill(value[child.Key]); stray != nil {
				return stray
			}
		}
		return nil
	case []map[string]any:
		return fillArray(n, value)
	case []any:
		return fillArray(n, value)
	}
	if value == nil || n.Kind != "" {
		return n
	}
	switch value := value.(type) {
	case string:
		n.Kind, n.Text = String, value
	case int64:
		n.Kind, n.Text = Integer, strconv.FormatInt(value, 10)
	case bool:
		n.Kind, n.Text = Bool, strconv.FormatBool(value)
	case float64:
		n.Kind = Float
	case time.Time:
		n.Kind, n.Text = Time, value.Format(time.RFC3339Nano)
	}
	return nil
}

func fillArray[T any](n *Node, values []T) *Node {
	if n.Kind != Array || len(values) != len(n.Children) {
		return n
	}
	for i, child := range n.Children {
		if stray := child.fill(values[i]); stray != nil {
			return stray
		}
	}
	return nil
}

func explain(err error, text string) *Error {
	var syntax toml.ParseError
	if !errors.As(err, &syntax) {
		return &Error{1, err.Error()}
	}
	number, line := lineAt(text, syntax.Position.Start)
	if cause := likelyCause(line, syntax.Message); cause != "" {
		return &Error{number, cause}
	}
	return &Error{number, "this is not valid TOML: " + syntax.Message}
}
