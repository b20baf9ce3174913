// Package document holds a TOML file as a tree that keeps the order, lines and
// comments of its keys, can be edited, and can be written out again.
// All errors are of type *text.Error.
package document

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// Kind is the type of a value, as messages name it.
type Kind string

// The kinds.
const (
	Table  Kind = "a table"
	List   Kind = "a list"
	String Kind = "text"
	Number Kind = "a number"
	Bool   Kind = "true or false"
	Date   Kind = "a date"
)

// Node is a value.
type Node struct {
	// Key is empty for the root and for a list's elements.
	Key  string
	Kind Kind
	// Text is a string's content, and the literal of any other single value.
	Text     string
	Children []*Node
	// Line is that of the key, and TextLine that of a string's first character.
	// Both are 0 for a value that was set from outside the file.
	Line, TextLine int

	// multiline is set if the lines of Text are lines of the file.
	multiline bool
	// above are the comments before the key, and beside the one after its value.
	above  []string
	beside string
}

// Child returns the value of a key, or nil. n may be nil.
func (n *Node) Child(key string) *Node {
	if n != nil && n.Kind == Table {
		for _, c := range n.Children {
			if c.Key == key {
				return c
			}
		}
	}
	return nil
}

// Keys returns a table's keys in order. n may be nil.
func (n *Node) Keys() []string {
	var keys []string
	if n != nil {
		for _, c := range n.Children {
			keys = append(keys, c.Key)
		}
	}
	return keys
}

// LineOf returns the line of the file that holds a line of a string's text.
func (n *Node) LineOf(textLine int) int {
	if n.multiline && textLine > 0 {
		return n.TextLine + textLine - 1
	}
	return n.Line
}

// Float returns the value of a number.
func (n *Node) Float() float64 {
	literal := strings.ReplaceAll(n.Text, "_", "")
	if whole, err := strconv.ParseInt(literal, 0, 64); err == nil {
		return float64(whole)
	}
	if x, err := strconv.ParseFloat(literal, 64); err == nil {
		return x
	}
	return math.NaN()
}

// Clone returns a copy that can be edited without changing n.
func (n *Node) Clone() *Node {
	c := *n
	c.Children = slices.Clone(n.Children)
	for i, child := range c.Children {
		c.Children[i] = child.Clone()
	}
	return &c
}

// Set gives a table's key a value, or removes the key if the value is nil.
func (n *Node) Set(key string, value *Node) {
	i := slices.IndexFunc(n.Children, func(c *Node) bool { return c.Key == key })
	switch {
	case value == nil && i >= 0:
		n.Children = slices.Delete(n.Children, i, i+1)
	case value != nil && i >= 0:
		value.Key, value.above = key, n.Children[i].above
		n.Children[i] = value
	case value != nil:
		value.Key = key
		n.Children = append(n.Children, value)
	}
}

// The limits of a document. Keys are found by search, so their number is bounded.
const (
	maxKeys      = 50_000
	maxTableKeys = 5_000
	maxDepth     = 16
)

// Parse reads a TOML document.
func Parse(source string) (*Node, error) {
	b := builder{root: &Node{Kind: Table}}
	for i := range len(source) {
		if source[i] == '\n' {
			b.lineEnds = append(b.lineEnds, i)
		}
	}
	data := []byte(source)
	if err := b.build(data); err != nil {
		return nil, err
	}
	// The decoder makes the checks that the parser leaves out, such as that for repeated keys.
	var decoded map[string]any
	if err := toml.Unmarshal(data, &decoded); err != nil {
		return nil, syntaxError(source, err)
	}
	return b.root, nil
}

var (
	decimalComma  = regexp.MustCompile(`=\s*[-+]?[0-9]+,[0-9]`)
	bareValue     = regexp.MustCompile(`^\s*[\w.]+\s*=\s*[^\s"'\[{][^"']*$`)
	doubleEscaped = regexp.MustCompile(`".*\\`)
)

func syntaxError(source string, err error) error {
	fault := text.Errorf(0, "not valid TOML: %s", strings.TrimPrefix(err.Error(), "toml: "))
	e, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fault
	}
	fault.Line, _ = e.Position()
	lines := strings.Split(source, "\n")
	switch line := lines[min(max(fault.Line, 1), len(lines))-1]; {
	case strings.ContainsAny(line, "“”‘’„"):
		fault.Hint = "the line has curly quotes; write straight ones"
	case strings.ContainsAny(line, "\u00a0\u202f\u200b"):
		fault.Hint = "the line has a no-break or invisible space; type it again"
	case decimalComma.MatchString(line):
		fault.Hint = "write numbers with a decimal point, and without commas"
	case doubleEscaped.MatchString(line):
		fault.Hint = "text with backslashes needs single quotes"
	case bareValue.MatchString(line) && !strings.Contains(fault.Cause, "already"):
		fault.Hint = `text and expressions need quotes, as in duration = "pi/2"; true and false are in lower case`
	}
	return fault
}

// A builder trusts the document's structure, which Parse checks afterwards.
type builder struct {
	parser   unstable.Parser
	lineEnds []int
	root     *Node
	keys     int
	err      error
}

func (b *builder) line(r unstable.Range) int {
	before, _ := slices.BinarySearch(b.lineEnds, int(r.Offset))
	return before + 1
}

func (b *builder) build(data []byte) error {
	b.parser.KeepComments = true
	b.parser.Reset(data)
	table := b.root
	var comments []string
	for b.err == nil && b.parser.NextExpression() {
		var n *Node
		e := b.parser.Expression()
		switch e.Kind {
		case unstable.Comment:
			comments = append(comments, string(e.Data))
			continue
		case unstable.KeyValue:
			n = b.keyValue(table, e, 0)
		case unstable.ArrayTable:
			list := b.descend(b.root, e.Key(), 0)
			n = &Node{Kind: Table, Line: b.line(e.Child().Raw)}
			list.Kind, list.Children = List, append(list.Children, n)
			table = n
		default:
			n = b.descend(b.root, e.Key(), 0)
			table = n
		}
		n.above, comments = comments, nil
		if next := e.Next(); next != nil && next.Kind == unstable.Comment {
			n.beside = string(next.Data)
		}
	}
	return b.err
}

// descend returns the node of a dotted key, making tables on the way.
func (b *builder) descend(n *Node, key unstable.Iterator, depth int) *Node {
	for key.Next() {
		if n.Kind == List && len(n.Children) > 0 {
			n = n.Children[len(n.Children)-1]
		}
		name, line := string(key.Node().Data), b.line(key.Node().Raw)
		b.keys++
		if b.keys > maxKeys {
			b.err = text.Errorf(line, "the file has more than %d keys, which is the limit", maxKeys)
		}
		if len(n.Children) >= maxTableKeys {
			b.err = text.Errorf(line, "a table has %d keys, which is the limit", maxTableKeys).WithHint(
				"many numbers can share one key, as a list")
		}
		depth++
		if !b.fits(depth, line) {
			return &Node{}
		}
		child := n.Child(name)
		if child == nil {
			child = &Node{Key: name, Kind: Table, Line: line}
			n.Children = append(n.Children, child)
		}
		n = child
	}
	return n
}

func (b *builder) fits(depth, line int) bool {
	if depth > maxDepth {
		b.err = text.Errorf(line, "tables and lists are nested more than %d deep, which is the limit", maxDepth)
	}
	return b.err == nil
}

func (b *builder) keyValue(table *Node, e *unstable.Node, depth int) *Node {
	n := b.descend(table, e.Key(), depth)
	b.value(n, e.Value(), depth+1)
	return n
}

func (b *builder) value(n *Node, v *unstable.Node, depth int) {
	if !b.fits(depth, n.Line) {
		return
	}
	n.Text = string(v.Data)
	switch v.Kind {
	case unstable.String:
		raw := string(b.parser.Raw(v.Raw))
		n.Kind, n.TextLine, n.multiline = String, b.line(v.Raw), strings.Contains(raw, "\n")
		if n.multiline && raw[3] == '\n' {
			n.TextLine++
		}
	case unstable.Integer, unstable.Float:
		n.Kind = Number
	case unstable.Bool:
		n.Kind = Bool
	case unstable.Array, unstable.InlineTable:
		b.children(n, v, depth)
	default:
		n.Kind = Date
	}
}

func (b *builder) children(n *Node, v *unstable.Node, depth int) {
	n.Kind = Table
	if v.Kind == unstable.Array {
		n.Kind = List
	}
	for children := v.Children(); children.Next(); {
		switch c := children.Node(); c.Kind {
		case unstable.Comment:
		case unstable.KeyValue:
			b.keyValue(n, c, depth)
		default:
			element := &Node{Line: n.Line}
			if c.Raw.Length > 0 {
				element.Line = b.line(c.Raw)
			}
			b.value(element, c, depth+1)
			n.Children = append(n.Children, element)
		}
	}
}
