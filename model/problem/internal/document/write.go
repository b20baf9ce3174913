package document

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// TOML writes the document whose root is n: its tables as sections, and any within those inline.
func (n *Node) TOML() []byte {
	var b bytes.Buffer
	for _, c := range n.Children {
		if !c.isSection() {
			c.write(&b, quoteKey(c.Key)+" = "+c.inline())
		}
	}
	for _, c := range n.Children {
		switch {
		case c.Kind == Table:
			c.writeSection(&b, "["+quoteKey(c.Key)+"]")
		case c.isSection():
			for _, table := range c.Children {
				table.writeSection(&b, "[["+quoteKey(c.Key)+"]]")
			}
		}
	}
	return b.Bytes()
}

func (n *Node) isSection() bool {
	notTable := func(c *Node) bool { return c.Kind != Table }
	return n.Kind == Table || n.Kind == List && len(n.Children) > 0 && !slices.ContainsFunc(n.Children, notTable)
}

func (n *Node) writeSection(b *bytes.Buffer, header string) {
	b.WriteByte('\n')
	n.write(b, header)
	for _, c := range n.Children {
		c.write(b, quoteKey(c.Key)+" = "+c.inline())
	}
}

// write writes a line with n's comments.
func (n *Node) write(b *bytes.Buffer, line string) {
	for _, comment := range n.above {
		b.WriteString(comment + "\n")
	}
	if n.beside != "" {
		line += "  " + n.beside
	}
	b.WriteString(line + "\n")
}

func (n *Node) inline() string {
	parts := make([]string, len(n.Children))
	for i, c := range n.Children {
		parts[i] = c.inline()
		if n.Kind == Table {
			parts[i] = quoteKey(c.Key) + " = " + parts[i]
		}
	}
	switch {
	case n.Kind == Table:
		return "{ " + strings.Join(parts, ", ") + " }"
	case n.Kind == List:
		return "[" + strings.Join(parts, ", ") + "]"
	case n.Kind == String && strings.Contains(n.Text, "\n"):
		return `"""` + "\n" + escape(n.Text, "\n") + `"""`
	case n.Kind == String:
		return `"` + escape(n.Text, "") + `"`
	}
	return n.Text
}

var bareKey = regexp.MustCompile(`^[\w-]+$`)

func quoteKey(key string) string {
	if bareKey.MatchString(key) {
		return key
	}
	return `"` + escape(key, "") + `"`
}

// escape returns the inside of a TOML basic string. It leaves the characters of keep as they are.
func escape(s, keep string) string {
	var b strings.Builder
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case unicode.IsGraphic(r) || r > 0xffff || strings.ContainsRune(keep, r):
			b.WriteRune(r)
		default:
			fmt.Fprintf(&b, `\u%04X`, r)
		}
	}
	return b.String()
}
