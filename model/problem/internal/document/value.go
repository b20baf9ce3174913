package document

import (
	"strconv"
	"strings"
)

// ParseValue reads a value from a command line: TOML if it is that, else a
// list whose elements lack their quotes, else plain text.
func ParseValue(source string) *Node {
	source = strings.TrimSpace(strings.ToValidUTF8(source, "\ufffd"))
	root, err := Parse("value = " + source)
	if err == nil && len(root.Children) == 1 && root.Children[0].Kind != Date && root.Children[0].beside == "" {
		root.forgetLines()
		return root.Children[0]
	}
	inside, opened := strings.CutPrefix(source, "[")
	inside, closed := strings.CutSuffix(inside, "]")
	if !opened || !closed || strings.HasPrefix(strings.TrimSpace(inside), "[") || strings.ContainsAny(inside, `'"`) {
		return &Node{Kind: String, Text: source}
	}
	list := &Node{Kind: List}
	for _, element := range splitOutsideBrackets(inside) {
		list.Children = append(list.Children, &Node{Kind: String, Text: strings.TrimSpace(element)})
	}
	return list
}

// ParseRows is ParseValue for a matrix. Its rows may lack their quotes too, and any other list is plain text.
func ParseRows(source string) *Node {
	source = strings.TrimSpace(strings.ToValidUTF8(source, "\ufffd"))
	inside, opened := strings.CutPrefix(source, "[")
	if !opened {
		return ParseValue(source)
	}
	rows := &Node{Kind: List}
	for _, element := range splitOutsideBrackets(strings.TrimRight(strings.TrimSuffix(inside, "]"), ", \n")) {
		row := ParseValue(element)
		if row.Kind != List || strings.Count(source, "[") != strings.Count(source, "]") {
			return &Node{Kind: String, Text: source}
		}
		rows.Children = append(rows.Children, row)
	}
	return rows
}

func (n *Node) forgetLines() {
	n.Line, n.TextLine, n.multiline = 0, 0, false
	for _, c := range n.Children {
		c.forgetLines()
	}
}

func splitOutsideBrackets(s string) []string {
	var parts []string
	depth, start := 0, 0
	for i, r := range s {
		switch {
		case strings.ContainsRune("([{", r):
			depth++
		case strings.ContainsRune(")]}", r):
			depth--
		case r == ',' && depth == 0:
			parts, start = append(parts, s[start:i]), i+1
		}
	}
	return append(parts, s[start:])
}

// Setting writes a value as one would type it after KEY=: text without quotes, and a number in its shortest form.
func (n *Node) Setting() string {
	switch n.Kind {
	case String:
		return n.Text
	case Number:
		return strconv.FormatFloat(n.Float(), 'g', -1, 64)
	}
	return n.inline()
}
