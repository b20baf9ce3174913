package tui

import (
	"strings"

	"github.com/charmbracelet/bubbles/textinput"
	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/tui/internal/screen"
)

// field is a line of text being edited. While it is fresh its text is selected, so typing replaces all of it.
type field struct {
	input textinput.Model
	fresh bool
}

func newField(text string) field {
	input := textinput.New()
	input.KeyMap.Paste.SetEnabled(false) // It would read the clipboard of the node.
	input.CharLimit = 1 << 14
	input.SetValue(text)
	input.Focus()
	return field{input: input, fresh: text != ""}
}

func (f *field) text() string { return strings.TrimSpace(f.input.Value()) }

func (f *field) press(msg tea.KeyMsg) {
	if f.fresh && (msg.Type == tea.KeyRunes || msg.Type == tea.KeyBackspace) {
		f.input.SetValue("")
	}
	f.fresh = false
	f.input, _ = f.input.Update(msg) // Its command only blinks the cursor.
}

func (f *field) draw(a screen.Area) {
	text, at := []rune(f.input.Value()+" "), f.input.Position()
	if f.fresh {
		a.Text(0, 0, screen.Selected, shortenLeft(f.input.Value(), a.W))
		return
	}
	x := a.Text(0, 0, screen.Plain, shortenLeft(string(text[max(at-a.W, 0):at]), a.W-1))
	x = a.Text(x, 0, screen.Selected, string(text[at]))
	a.Text(x, 0, screen.Plain, strings.TrimRight(string(text[at+1:]), " "))
}

// prompt asks for a line of text on the status line.
type prompt struct {
	field
	label, advice string
	// submit acts on the text, or refuses it and leaves the prompt open.
	submit func(text string) (tea.Cmd, error)
	// change, if set, follows each edit; cancel, if set, undoes those.
	change  func(text string) error
	cancel  func()
	refusal error
}

// press reports whether the prompt stays open.
func (p *prompt) press(msg tea.KeyMsg) (cmd tea.Cmd, open bool) {
	switch msg.Type {
	case tea.KeyEsc:
		if p.cancel != nil {
			p.cancel()
		}
		return nil, false
	case tea.KeyEnter:
		cmd, p.refusal = p.submit(p.text())
		return cmd, p.refusal != nil
	default:
		p.field.press(msg)
		p.refusal = nil
		if p.change != nil {
			p.refusal = p.change(p.text())
		}
		return nil, true
	}
}

// draw takes two rows.
func (p *prompt) draw(a screen.Area) {
	x := a.Text(1, 0, screen.Title, p.label) + 1
	p.field.draw(a.Sub(x, 0, a.W-x-1, 1))
	if p.refusal != nil {
		a.Text(1, 1, screen.Bad, p.refusal.Error())
		return
	}
	x = a.Text(1, 1, screen.Faint, p.advice) + 1
	if keys := a.Sub(x, 1, a.W, 1); keys.W > 21 {
		drawHints(keys, []hint{{"enter", "ok"}, {"esc", "cancel"}})
	}
}
