package attempt

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
)

// Excerpt is the text that the editor would show, and the place of an error in it.
type Excerpt struct {
	// Path is empty if the text has no file yet.
	Path string
	Text []byte
	// Line counts from 1, and is 0 if it is not known.
	Line int
}

// Excerpt returns the plan's problem as the user would edit it. The refusal may be nil.
func (p Plan) Excerpt(refusal error) Excerpt {
	fault, ok := errors.AsType[*problem.Error](refusal)
	if !ok {
		fault = &problem.Error{}
	}
	// The error may lie in a file of operators that the problem names.
	if text, err := os.ReadFile(fault.File); err == nil && p.Problem == nil && fault.Line > 0 && fault.File != p.Name {
		return Excerpt{fault.File, text, fault.Line}
	}
	if text, err := os.ReadFile(p.File); err == nil || p.Problem == nil {
		e := Excerpt{Path: p.File, Text: text}
		if fault.File == p.File || p.isDraft && fault.File == p.Name {
			e.Line = fault.Line
		}
		return e
	}
	e := Excerpt{Text: p.Problem.TOML()}
	if fault.Key == "" {
		return e
	}
	// The copy has other lines than the text that was refused, but the same keys.
	if copied, err := problem.Parse(p.Name, e.Text, nil); err == nil {
		e.Line = copied.Errorf(strings.TrimPrefix(fault.Key, "--set "), "").Line
	}
	return e
}

// Edit is a visit to the user's editor. Only the editor ever writes a file of the user's.
type Edit struct {
	Excerpt
	plan     Plan
	modified time.Time
	// copied says that the file was made for this visit.
	copied bool
}

// Edit readies the problem's file, or a copy of the problem if it has none. The refusal may be nil.
func (p Plan) Edit(refusal error) (*Edit, error) {
	e := &Edit{Excerpt: p.Excerpt(refusal), plan: p}
	if e.Path == "" {
		dir, err := os.MkdirTemp("", "liepulse-")
		if err != nil {
			return nil, err
		}
		e.Path, e.copied = filepath.Join(dir, store.FolderName(p.Name)+".toml"), true
		e.plan.File, e.plan.isDraft, e.plan.Overrides = e.Path, true, nil
		if err := os.WriteFile(e.Path, e.Text, 0o600); err != nil {
			return nil, err
		}
	}
	if info, err := os.Stat(e.Path); err == nil {
		e.modified = info.ModTime()
	}
	if settings, err := fileSettings(e.plan.File); err == nil {
		e.plan.written = settings
	}
	return e, nil
}

func fileSettings(path string) ([]problem.Setting, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return problem.Settings(bytes.TrimPrefix(text, []byte("\ufeff")))
}

// Command runs $VISUAL or $EDITOR on the terminal. As for git, their value is a command of the shell.
func (e *Edit) Command() *exec.Cmd {
	editor := cmp.Or(strings.TrimSpace(os.Getenv("VISUAL")), strings.TrimSpace(os.Getenv("EDITOR")))
	if _, err := exec.LookPath("nano"); editor == "" && err == nil {
		editor = "nano" // It shows a newcomer how to leave.
	}
	editor = cmp.Or(editor, "vi")
	path := e.Path
	if strings.HasPrefix(path, "-") || strings.HasPrefix(path, "+") {
		path = "./" + path
	}
	words := []string{path}
	switch name := filepath.Base(strings.Fields(editor)[0]); {
	case e.Line == 0:
	case name == "code" || name == "codium":
		words = []string{"--goto", fmt.Sprintf("%s:%d", path, e.Line)}
	case name == "subl" || name == "zed":
		words = []string{fmt.Sprintf("%s:%d", path, e.Line)}
	default:
		words = []string{fmt.Sprint("+", e.Line), path}
	}
	cmd := exec.Command("sh", append([]string{"-c", editor + ` "$@"`, "sh"}, words...)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	return cmd
}

// ErrUnchanged says that a visit to the editor has left nothing new to run.
var ErrUnchanged = errors.New("the problem is as it was")

// Saved reports whether the editor has written the file. If it has not, a copy that was made for it is removed.
func (e *Edit) Saved() bool {
	info, err := os.Stat(e.Path)
	text, _ := os.ReadFile(e.Path)
	saved := err == nil && (!info.ModTime().Equal(e.modified) || !bytes.Equal(text, e.Text))
	if !saved && e.copied {
		e.plan.removeDraft()
	}
	return saved
}

// Result returns the plan of the file that was saved. With an error in the file, that plan has no Problem.
// An override holds on unless the user has just edited its key.
func (e *Edit) Result() (Plan, error) {
	p, before := e.plan, e.plan.Problem
	if settings, err := fileSettings(p.File); err == nil && p.written != nil {
		edited := Differences(p.written, settings)
		p.written, p.Overrides = settings, slices.DeleteFunc(slices.Clone(p.Overrides), func(override string) bool {
			return slices.ContainsFunc(edited, func(d Difference) bool { return concerns(override, d.Key) })
		})
	}
	p.Label, p.lists = "edited", nil
	if len(p.Overrides) > 0 {
		p.Label += ", keeping " + strings.Join(p.Overrides, " ")
	}
	p, err := p.Load()
	if err != nil {
		return p, err
	}
	after := p.Problem
	if before != nil && bytes.Equal(before.TOML(), after.TOML()) {
		if e.copied {
			p.removeDraft()
		}
		return p, ErrUnchanged
	}
	p.Problem = before
	return p.withProblem(after), nil
}

// concerns reports whether an override sets a key, a table around it or a part of it.
func concerns(override, key string) bool {
	set, _, _ := strings.Cut(override, "=")
	set, key = strings.TrimPrefix(strings.TrimSpace(set), "params.")+".", key+"."
	return strings.HasPrefix(set, key) || strings.HasPrefix(key, set)
}

// Draft returns the path of the copy that holds the user's edits, or "" if the plan has none.
func (p Plan) Draft() string {
	if p.isDraft {
		return p.File
	}
	return ""
}

func (p Plan) removeDraft() {
	if p.isDraft {
		// Only litter is at stake. The folder stays if the editor has left a backup in it.
		_ = os.Remove(p.File)
		_ = os.Remove(filepath.Dir(p.File))
	}
}
