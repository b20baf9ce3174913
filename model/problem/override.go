package problem

import (
	"cmp"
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
		c.fail(&Error{Cause: "--set " + text.Quote(assignment) + " is not KEY=VALUE",
			Hint: "for example, --set g=2 or --set pulse.bins=100"})
		return
	}
	if len(path) > deepestKey {
		c.fail(fault("unknown key"))
		return
	}
	var node *document.Node
	switch {
	case strings.TrimSpace(value) == "":
	case key == "target.matrix":
		node = document.ParseRows(value)
	default:
		node = document.ParseValue(value)
	}
	c.overrides[node] = node != nil
	isNoiseLevel := key == "noise" && node != nil && node.Kind != document.List
	if len(path) == 1 && (slices.Contains(c.paramNames(), key) || !slices.Contains(schema[""], key) || isNoiseLevel) {
		path = []string{"params", key}
	}
	table := c.root.node
	switch {
	case path[0] == "params" && len(path) > 1 && node == nil:
		c.fail(fault("the value is empty"))
		return
	case path[0] == "params" && len(path) > 1 && !slices.Contains(c.paramNames(), path[1]):
		c.added = append(c.added, path[1])
	case path[0] == "control" && len(path) == 2:
		c.fail(fault("the key does not name a control and one of its keys").WithHint(
			"for example, --set control.f.bounds=[0,1]"))
		return
	case path[0] == "noise" && len(path) == 2 && node != nil:
		c.fail(fault("the key does not name a [[noise]] table and one of its keys").WithHint(
			"for example, --set noise.dephasing.rate=1e-4"))
		return
	case (path[0] == "control" || path[0] == "noise") && len(path) > 1:
		var err *Error
		table, err = c.namedTable(path[0], path[1], fault)
		if table == nil && path[0] == "noise" && node != nil {
			table = c.addNoise(path[1], err)
		}
		if table == nil {
			if path[0] == "control" && path[len(path)-1] == "operator" {
				err.Hint += "; a new control needs a [[control]] table in the file"
			}
			c.fail(err)
			return
		}
		if len(path) == 2 {
			list := c.root.node.Child(path[0])
			list.Children = slices.DeleteFunc(list.Children, func(n *document.Node) bool { return n == table })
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
	if strings.HasSuffix(section, ".filter") {
		section = "filter"
	}
	for _, list := range []string{"control", "noise"} {
		if strings.HasPrefix(section, list) {
			section = list
		}
	}
	return section == "robust" || section == "free" || slices.Contains(schema[section], last)
}

// namedTable finds a [[control]] or [[noise]] table by its name, or by its number from 1.
func (c *compiler) namedTable(section, name string, fault func(cause string) *Error) (*document.Node, *Error) {
	var names []string
	var found []*document.Node
	for i, e := range c.tables(section) {
		own := strings.TrimPrefix(e.key, section+".")
		names = append(names, own)
		if e.node.Kind == document.Table && (own == name || strconv.Itoa(i+1) == name) {
			found = append(found, e.node)
		}
	}
	switch len(found) {
	case 0:
		return nil, fault("there is no [["+section+"]] named "+text.Quote(name)).WithHint("%s",
			text.Suggest(name, names, "names"))
	case 1:
		return found[0], nil
	}
	return nil, fault("several [["+section+"]] tables are named "+text.Quote(name)).WithHint(
		"give its number instead, as in %s.2.operator", section)
}

// An addedTable is a [[noise]] table that an override has begun, with the error to give if its name was a slip.
type addedTable struct {
	node *document.Node
	slip *Error
}

// addNoise adds a [[noise]] table that has only a name. It returns nil if the file's noise is no list.
func (c *compiler) addNoise(name string, slip *Error) *document.Node {
	if c.root.node.Child("noise") == nil {
		c.root.node.Set("noise", &document.Node{Kind: document.List})
	}
	list, table := c.root.node.Child("noise"), &document.Node{Kind: document.Table}
	if list.Kind != document.List {
		return nil
	}
	table.Set("name", &document.Node{Kind: document.String, Text: name})
	list.Children, c.addedNoise = append(list.Children, table), append(c.addedNoise, addedTable{table, slip})
	return table
}

// checkAddedNoise refuses a table that the overrides have begun and not completed.
func (c *compiler) checkAddedNoise() {
	for _, t := range c.addedNoise {
		switch {
		case hasLifetimes(entry{node: t.node}):
		case t.node.Child("operator") == nil && t.node.Child("control") == nil:
			t.slip.Hint = cmp.Or(t.slip.Hint, "to add one, set its operator or its control too")
			c.fail(t.slip)
		case t.node.Child("sigma") == nil && t.node.Child("rate") == nil && t.node.Child("mean") == nil:
			t.slip.Cause = "the new [[noise]] table has no sigma, mean or rate"
			c.fail(t.slip.WithHint("set one of them too, even if a sweep then varies it"))
		}
	}
}

// isSet reports whether one of this compilation's overrides has set a value, or a part of it.
func (c *compiler) isSet(n *document.Node) bool {
	return n != nil && (c.overrides[n] || slices.ContainsFunc(n.Children, c.isSet))
}

// giveWay removes a key from a table, with a note, if an override has set one of the
// keys that it conflicts with and none has set the key itself.
func (c *compiler) giveWay(table entry, key string, conflicts ...string) {
	e := table.child(key)
	for _, other := range conflicts {
		if e.given() && !c.isSet(e.node) && c.isSet(table.node.Child(other)) {
			table.node.Set(key, nil)
			c.notef("%s was left out, as %s was set", e.key, table.child(other).key)
			return
		}
	}
}
