package tui

import (
	"slices"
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

// replace makes the field hold a text, with the cursor at its end.
func (f *field) replace(text string) {
	f.input.SetValue(text)
	f.input.CursorEnd()
	f.fresh = false
}

// history holds the lines that were entered at a prompt, oldest first.
type history []string

func (h *history) add(line string) {
	if h != nil && line != "" {
		*h = append(slices.DeleteFunc(*h, func(old string) bool { return old == line }), line)
	}
}

// completion is a way to carry on with what is typed: the whole line, and the word that stands for it in a list.
type completion struct{ line, word string }

// prompt asks for a line of text on the status line.
type prompt struct {
	field
	label, advice string
	// submit acts on the text, or refuses it and leaves the prompt open.
	submit func(text string) error
	// change, if set, follows each edit; cancel, if set, undoes those.
	change  func(text string) error
	cancel  func()
	refusal error

	// history, if set, gains each line that is entered, and ↑ and ↓ recall them.
	history *history
	// recalled counts back from the newest line, and unsent is what was typed before the first ↑.
	recalled int
	unsent   string

	// complete, if set, gives Tab its choices.
	complete func(text string) []completion
	// cycled holds those choices while Tab steps through them, and chosen indexes the one in the field.
	cycled []completion
	chosen int
}

// press reports whether the prompt stays open.
func (p *prompt) press(msg tea.KeyMsg) (open bool) {
	if msg.Type != tea.KeyTab {
		p.cycled = nil
	}
	switch {
	case msg.Type == tea.KeyEsc:
		if p.cancel != nil {
			p.cancel()
		}
		return false
	case msg.Type == tea.KeyEnter:
		p.history.add(p.text())
		p.recalled = 0
		p.refusal = p.submit(p.text())
		return p.refusal != nil
	case msg.Type == tea.KeyUp && p.history != nil:
		p.recall(p.recalled + 1)
	case msg.Type == tea.KeyDown && p.history != nil:
		p.recall(p.recalled - 1)
	case msg.Type == tea.KeyTab && p.complete != nil:
		p.tab()
	default:
		p.field.press(msg)
	}
	p.refusal = nil
	if p.change != nil {
		p.refusal = p.change(p.text())
	}
	return true
}

func (p *prompt) recall(back int) {
	if p.recalled == 0 {
		p.unsent = p.input.Value()
	}
	lines := append(slices.Clone(*p.history), p.unsent)
	p.recalled = min(max(back, 0), len(lines)-1)
	p.replace(lines[len(lines)-1-p.recalled])
}

// tab types what all the choices share. If that adds nothing, or nothing is typed, it steps through them.
func (p *prompt) tab() {
	if p.cycled != nil {
		p.chosen = (p.chosen + 1) % len(p.cycled)
		p.replace(p.cycled[p.chosen].line)
		return
	}
	choices := p.complete(p.input.Value())
	if len(choices) == 0 {
		return
	}
	shared := choices[0].line
	for _, c := range choices {
		for !strings.HasPrefix(c.line, shared) {
			shared = strings.ToValidUTF8(shared[:len(shared)-1], "")
		}
	}
	typed := p.input.Value()
	if len(choices) > 1 && (typed == "" || shared == typed || !strings.HasPrefix(shared, typed)) {
		p.cycled, p.chosen, shared = choices, 0, choices[0].line
	}
	p.replace(shared)
}

// draw takes the last two rows of the screen, and more for a long refusal.
func (p *prompt) draw(whole screen.Area) {
	const mostLines = 5
	var refusal page
	if p.refusal != nil {
		refusal.paragraph(whole.W-2, screen.Bad, p.refusal.Error())
	}
	rows := 1 + min(max(len(refusal), 1), mostLines)
	a := whole.Sub(0, whole.H-rows, whole.W, rows)
	a.Fill(screen.Plain, ' ')
	x := a.Text(1, 0, screen.Title, p.label) + 1
	p.field.draw(a.Sub(x, 0, a.W-x-1, 1))
	if p.refusal != nil {
		refusal.draw(a.Sub(1, 1, a.W, a.H))
	} else if !p.drawChoices(a.Row(1)) {
		x = a.Text(1, 1, screen.Faint, p.advice) + 1
		if keys := a.Sub(x, 1, a.W, 1); keys.W > 21 {
			drawHints(keys, []hint{{"enter", "ok"}, {"esc", "cancel"}})
		}
	}
}

// drawChoices lists what Tab offers once something is typed, and reports whether there is anything.
func (p *prompt) drawChoices(a screen.Area) bool {
	choices := p.cycled
	if choices != nil {
		choices = slices.Concat(choices[p.chosen:], choices[:p.chosen])
	} else if p.complete != nil && p.text() != "" {
		choices = p.complete(p.input.Value())
	}
	if len(choices) == 0 {
		return false
	}
	words := make([]string, len(choices))
	for i, c := range choices {
		words[i] = c.word
	}
	a.Text(a.Text(1, 0, screen.Title, "tab")+1, 0, screen.Faint, strings.Join(words, "  "))
	return true
}
