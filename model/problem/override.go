package problem

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// deepestKey is the number of parts in target.adiabatic.bridge.file.
const deepestKey = 4

// override applies KEY=VALUE to the document. An empty value removes the key.
func (c *compiler) override(assignment string) {
	key, value, ok := strings.Cut(assignment, "=")
	key = strings.TrimSpace(key)
	fault := func(cause string) *Error {
		return &Error{File: c.root.file, Key: "--set " + text.Excerpt(key), Cause: cause}
	}
	path := strings.Split(bracketed.ReplaceAllString(key, ".$1"), ".")
	if !ok || slices.Contains(path, "") {
		c.fail(&Error{Cause: "--set " + text.Quote(assignment) + " is not KEY=VALUE", Hint: "for example, --set g=2 or --set pulse.bins=100"})
		return
	}
	if len(path) > deepestKey {
		c.fail(fault("unknown key"))
		return
	}
	var node *document.Node
	if strings.TrimSpace(value) != "" {
		node = document.ParseValue(value)
	}
	if len(path) == 1 && (slices.Contains(c.paramNames(), key) || !slices.Contains(schema[""], key)) {
		path = []string{"params", key}
	}
	table := c.root.node
	switch {
	case path[0] == "params" && len(path) > 1 && node == nil:
		c.fail(fault("the value is empty"))
		return
	case path[0] == "params" && len(path) > 1 && !slices.Contains(c.paramNames(), path[1]):
		c.added = append(c.added, path[1])
	case path[0] == "control" && len(path) > 1:
		if len(path) == 2 {
			c.fail(fault("the key does not name a control and one of its keys").WithHint("for example, --set control.f.bounds=[0,1]"))
			return
		}
		var err *Error
		if table, err = c.controlTable(path[1], fault); err != nil {
			c.fail(err)
			return
		}
		path = path[2:]
	}
	if !set(table, path, node) && !knownPath(key) {
		c.fail(fault("unknown key"))
	}
}

var bracketed = regexp.MustCompile(`\[([0-9]+)\]`)

// set puts a value at a path, making tables on the way, or removes what is
// there if the value is nil. It reports whether it changed anything.
func set(table *document.Node, path []string, value *document.Node) bool {
	child := table.Child(path[0])
	if len(path) == 1 {
		table.Set(path[0], value)
		return value != nil || child != nil
	}
	if child == nil || child.Kind != document.Table {
		if value == nil {
			return false
		}
		old := child
		child = &document.Node{Kind: document.Table}
		table.Set(path[0], child)
		if old != nil && path[1] == "sites" {
			child.Set("text", old)
		}
	}
	if path[1] == "file" && value != nil {
		child.Set("text", nil)
	}
	return set(child, path[1:], value)
}

// knownPath reports whether a file could have the key.
func knownPath(key string) bool {
	section, last := "", key
	if dot := strings.LastIndex(key, "."); dot >= 0 {
		section, last = key[:dot], key[dot+1:]
	}
	if strings.HasPrefix(section, "control") {
		section = "control"
	}
	return section == "robust" || slices.Contains(schema[section], last)
}

// controlTable finds a [[control]] table by its name, or by its number from 1.
func (c *compiler) controlTable(name string, fault func(cause string) *Error) (*document.Node, *Error) {
	var names []string
	var found []*document.Node
	for i, e := range c.controls() {
		own := strings.TrimPrefix(e.key, "control.")
		names = append(names, own)
		if e.node.Kind == document.Table && (own == name || strconv.Itoa(i+1) == name) {
			found = append(found, e.node)
		}
	}
	switch len(found) {
	case 0:
		return nil, fault("there is no [[control]] named "+text.Quote(name)).WithHint("%s", text.Suggest(name, names, "names"))
	case 1:
		return found[0], nil
	}
	return nil, fault("several [[control]] tables are named " + text.Quote(name)).WithHint("give its number instead, as in control.2.bounds")
}
