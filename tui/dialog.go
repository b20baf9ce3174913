package tui

import (
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/textinput"
	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/tui/internal/screen"
)

// dialog is a box over the screen: a page to read, or a menu.
type dialog struct {
	title   string
	width   int
	page    func(width int) page
	choices []menuItem
	cursor  cursor
}

type menuItem struct {
	text string
	do   func()
}

func helpDialog(keys keyTable) *dialog {
	return &dialog{title: "Keys", width: 100, page: keys.helpPage}
}

func noticeDialog(title string, ink screen.Ink, text string) *dialog {
	return &dialog{title: title, width: 72, page: func(width int) (p page) {
		p.paragraph(width, ink, text)
		return p
	}}
}

// press reports whether the dialog stays open.
func (d *dialog) press(key string) bool {
	if slices.Contains(strings.Fields(moveKeys), key) {
		d.cursor.move(key)
		return true
	}
	if key == "enter" && len(d.choices) > 0 {
		d.choices[d.cursor.at].do()
	}
	return key != "esc" && key != "enter" && key != "q" && key != "?"
}

func (d *dialog) hints() []hint {
	if len(d.choices) > 0 {
		return []hint{{"↑↓", "move"}, {"enter", "choose"}, {"esc", "cancel"}}
	}
	if d.cursor.count > 1 {
		return []hint{{"↑↓", "scroll"}, {"esc", "close"}}
	}
	return []hint{{"esc", "close"}}
}

// centred returns a box in the middle of a, with room for the given lines.
func centred(a screen.Area, title string, width, lines int) screen.Area {
	w, h := min(width, a.W), min(lines+2, a.H)
	x, y := (a.W-w)/2, (a.H-h)/2
	a.Sub(max(x-1, 0), y, w+2, h).Fill(screen.Plain, ' ')
	return a.Sub(x, y, w, h).Box(title, "", true)
}

func (d *dialog) draw(a screen.Area) {
	a.Paint(screen.Faint)
	if len(d.choices) == 0 {
		p := d.page(min(d.width, a.W) - 4)
		p.scroll(centred(a, d.title, d.width, len(p)), &d.cursor)
		return
	}
	inside := centred(a, d.title, d.width, len(d.choices))
	from, to := d.cursor.window(len(d.choices), inside.H)
	for i := from; i < to; i++ {
		inside.Text(2, i-from, screen.Plain, d.choices[i].text)
	}
	markSelected(inside.Row(d.cursor.at-from), true)
}

// field is a line of text being edited. While it is fresh, typing replaces all of it.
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
		a.Text(0, 0, screen.Selected, tail(f.input.Value(), a.W))
		return
	}
	x := a.Text(0, 0, screen.Plain, tail(string(text[max(at-a.W, 0):at]), a.W-1))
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
		if p.refusal = nil; p.change != nil {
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
