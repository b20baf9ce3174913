package problem

import (
	"slices"

	"github.com/liepulse/liepulse/model/problem/internal/document"
)

// Setting is a key as an override names it, with its value as text. The value is empty if the file lacks the key.
type Setting struct{ Key, Value string }

// Settings lists what overrides can change in a problem file: the keys that it has, in its order, and after
// those of each table the ones that the table could have. It evaluates nothing, and checks only the syntax.
func Settings(file []byte) ([]Setting, error) {
	root, err := document.Parse(string(file))
	if err != nil {
		return nil, inFile("", err)
	}
	s := &source{root: entry{node: root}}
	var settings []Setting
	for _, key := range keysOf(root, "") {
		node := root.Child(key)
		switch key {
		case "format":
		case "params":
			settings = appendTable(settings, "", node, key)
		case "control", "noise":
			for _, table := range s.tables(key) {
				settings = appendTable(settings, table.key+".", table.node, key)
			}
		default:
			settings = appendValue(settings, key, node)
		}
	}
	return settings, nil
}

// keysOf returns the keys of a table, which may be nil, and then the other keys of its section.
func keysOf(table *document.Node, section string) []string {
	keys := table.Keys()
	for _, key := range schema[section] {
		if !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return keys
}

func appendTable(settings []Setting, prefix string, table *document.Node, section string) []Setting {
	for _, key := range keysOf(table, section) {
		if key != "name" || section == "params" {
			settings = appendValue(settings, prefix+key, table.Child(key))
		}
	}
	return settings
}

func appendValue(settings []Setting, key string, node *document.Node) []Setting {
	switch {
	case node == nil && schema[key] == nil:
		return append(settings, Setting{Key: key})
	case node == nil || node.Kind == document.Table:
		return appendTable(settings, key+".", node, key)
	}
	return append(settings, Setting{key, node.Setting()})
}

// Advice is a change that a note or a refusal proposes, in a form that a program can apply.
type Advice struct {
	// Does names the change in a few words, such as "double the limit".
	Does string `json:"does"`
	// Settings go together. Each is an override, KEY=VALUE, or a flag of run with its value, such as --engine=states.
	Settings []string `json:"settings"`
}

// WithAdvice adds a change that would avoid the error, and returns e. The hint should say the same in words.
func (e *Error) WithAdvice(does string, settings ...string) *Error {
	e.advice = new(append(slices.Clip(e.Advice()), Advice{does, settings}))
	return e
}

// Advice returns the changes that would avoid the error, the most promising first.
func (e *Error) Advice() []Advice {
	if e.advice == nil {
		return nil
	}
	return *e.advice
}
