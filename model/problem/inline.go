package problem

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/foreign"
)

// operator compiles text in any form, or a table that has such text or names its file.
func (c *compiler) operator(e entry) formula {
	f := formula{entry: e}
	if !e.given() || c.err != nil {
		return f
	}
	sites := ""
	if option := e.child("sites"); option.given() {
		sites = c.choice(option, foreign.Orders...)
	}
	var body entry
	body, f.from = c.body(e, "operator", readText)
	if c.err != nil {
		return f
	}
	f.node = body.node
	if body.node.Kind != document.Number && !c.is(body, document.String) {
		return f
	}
	op, err := foreign.Parse(body.node.Text, sites)
	c.check(f, err)
	if op.Assumed != "" {
		c.notef("%s was read as %s", e.key, op.Assumed)
	}
	f.expr, f.width, f.bare, f.strange = op.Expr, op.Qubits, op.Bare, op.Strange
	return c.use(f)
}

// A reader returns a file as text, and a note on what it assumed.
type reader func(path string, limit int64) (content, note string, fault *Error)

// body returns e itself, or if that is a table, its text and the path of the file that it came from, if any.
// The text then takes the place of the file in the document.
func (c *compiler) body(e entry, section string, read reader) (body entry, path string) {
	if e.node.Kind != document.Table {
		return e, ""
	}
	c.table(e, section)
	if e.child("file").given() == e.child("text").given() {
		c.fail(e.errorf("the table needs either file or text").WithHint(`for example, { file = "%s.txt" }`, section))
	}
	if e.child("file").given() {
		var content string
		content, path = c.readFile(e.child("file"), read)
		line := e.child("file").node.Line
		e.node.Set("file", nil)
		e.node.Set("text", &document.Node{Kind: document.String, Text: content, Line: line})
	}
	return e.child("text"), path
}

// readFile returns the text that read makes of the file that a key names, and the file's path.
func (c *compiler) readFile(e entry, read reader) (content, path string) {
	name := c.text(e)
	if c.err != nil {
		return "", ""
	}
	path = c.locate(name, e.overridden())
	content, note, err := read(path, maxTextBytes)
	if err != nil {
		fault := e.errorf("%s: %v", Printable(path), err.Cause).WithHint("%s", err.Hint)
		if fault.Hint == "" && !filepath.IsAbs(name) {
			fault.Hint = "the path starts from the folder of the problem file"
		}
		c.fail(fault)
	}
	if note != "" {
		c.notef("%s", note)
	}
	return content, path
}

// locate finds a file beside the problem's. One named on the
// command line may also be in the working folder, and a path may be from Windows.
func (s *source) locate(name string, overridden bool) string {
	if filepath.IsAbs(name) {
		return name
	}
	beside := filepath.Join(s.dir, name)
	places := []string{beside, filepath.Join(s.dir, strings.ReplaceAll(name, `\`, "/"))}
	if overridden {
		places = slices.Insert(places, 0, name)
	}
	for _, path := range places {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return beside
}
