package document

import "strconv"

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
