package tui

import (
	"fmt"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/tui/internal/screen"
)

// All four panes are shown from the full size up, and one pane from the least size up.
const (
	fullWidth, fullHeight   = 80, 24
	leastWidth, leastHeight = 40, 10
)

// display is what every screen has: the last frame, a key table, a dialog, and
// the two bottom lines.
type display struct {
	outbox
	theme         *screen.Theme
	width, height int
	lines         []string
	frame         string

	keys   keyTable
	prompt *prompt
	dialog *dialog
	reply  reply
	// replyTurn counts the times that the reply was cleared. Background work compares
	// it with its value at the key, to tell whether its answer is still awaited.
	replyTurn int
	// canGoBack says that another view led here, and back that the user has asked to return to it.
	canGoBack, back bool
}

// reply answers the last key on the status line, until the next key.
type reply struct {
	text string
	ink  screen.Ink
	// untilPaused also clears it when the run pauses.
	untilPaused bool
}

func (d *display) View() string { return d.frame }

func (d *display) shared() *display { return d }

func (d *display) say(ink screen.Ink, text string) { d.reply = reply{text: text, ink: ink} }

func (d *display) clearReply() {
	d.reply = reply{}
	d.replyTurn++
}

// resize assumes the full size if the terminal reports none.
func (d *display) resize(msg tea.WindowSizeMsg) {
	d.width, d.height = msg.Width, msg.Height
	if d.width <= 0 || d.height <= 0 {
		d.width, d.height = fullWidth, fullHeight
	}
}

// fitsOnlyOnePane reports whether the screen holds only one pane.
func (d *display) fitsOnlyOnePane() bool { return d.width < fullWidth || d.height < fullHeight }

// terminalKey obeys the keys that a shell user expects of any program, whatever is being typed.
func terminalKey(msg tea.KeyMsg) tea.Cmd {
	switch msg.Type {
	case tea.KeyCtrlC:
		return tea.Interrupt
	case tea.KeyCtrlZ:
		return tea.Suspend
	case tea.KeyCtrlL:
		return tea.ClearScreen
	default:
		return nil
	}
}

// press gives a key to the prompt, or else the dialog, or else the key table.
func (d *display) press(msg tea.KeyMsg) {
	if cmd := terminalKey(msg); cmd != nil {
		d.post(cmd)
		return
	}
	d.clearReply()
	switch {
	case d.prompt != nil:
		if !d.prompt.press(msg) {
			d.prompt = nil
		}
	case d.dialog != nil:
		if !d.dialog.press(keyName(msg)) {
			d.dialog = nil
		}
	default:
		if refusal := d.keys.press(keyName(msg)); refusal != "" {
			d.say(screen.Warn, refusal)
		}
	}
}

// receive obeys the messages that all views get, and gives each key to press.
func (d *display) receive(msg tea.Msg, press func(tea.KeyMsg)) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		d.resize(msg)
	case tea.KeyMsg:
		for _, key := range keystrokes(msg) {
			press(key)
		}
	case doneMsg:
		msg()
	}
}

// update is all of Update for a view that only draws and answers keys.
func (d *display) update(msg tea.Msg, draw func(screen.Area)) tea.Cmd {
	d.receive(msg, d.press)
	d.render(draw)
	return d.takeDue()
}

func (d *display) quit() { d.post(tea.Quit) }

// askFilter prompts for a query that set applies as it is typed. Esc brings back the one before.
func (d *display) askFilter(before, advice string, set func(query string) error) {
	d.prompt = &prompt{field: newField(before), label: "filter", advice: advice, change: set, submit: set}
	d.prompt.cancel = func() { _ = set(before) } // It was accepted before.
}

func (d *display) goBack() {
	d.back = d.canGoBack
	if !d.back {
		d.say(screen.Faint, nothingToBackOutOf)
	}
}

// leavingKeys end the key table of any view but a run's.
func (d *display) leavingKeys(escape func()) keyTable {
	return keyTable{
		{
			keys: "esc backspace", label: "esc", help: "back out",
			short: hintWord("back", func() bool { return d.canGoBack }), do: escape,
		},
		{keys: "?", help: "list the keys", short: hintWord("help"), do: func() {
			d.dialog = helpDialog(d.keys)
		}},
		{keys: "q", help: "quit", short: hintWord("quit"), do: d.quit},
	}
}

// render draws a frame, and returns the size of the lines that changed: what Bubble Tea will send.
func (d *display) render(draw func(screen.Area)) (bytes int) {
	a := screen.New(d.width, d.height, d.theme)
	if a.W < leastWidth || a.H < leastHeight {
		drawTooSmall(a)
	} else {
		draw(a)
	}
	lines := a.Lines()
	for y, text := range lines {
		if y >= len(d.lines) || text != d.lines[y] {
			bytes += len(text)
		}
	}
	d.lines, d.frame = lines, strings.Join(lines, "\n")
	return bytes
}

func drawTooSmall(a screen.Area) {
	text := fmt.Sprintf("liepulse needs %dx%d, not %dx%d", leastWidth, leastHeight, a.W, a.H)
	if len(screen.Wrap(text, a.W)) > a.H {
		text = fmt.Sprintf("%dx%d needed", leastWidth, leastHeight)
	}
	a.Centre(screen.Plain, text)
}

// drawFooter ends a frame with the status and the key line, or with the prompt or dialog that is open.
func (d *display) drawFooter(a screen.Area, ink screen.Ink, status string, hints []hint) {
	if d.prompt != nil {
		d.prompt.draw(a)
		return
	}
	if d.reply.text != "" {
		ink, status = d.reply.ink, d.reply.text
	}
	a.Text(1, a.H-2, ink, status)
	if d.dialog != nil {
		d.dialog.draw(a.Sub(0, 0, a.W, a.H-1))
		hints = d.dialog.hints()
	}
	drawHints(a.Row(a.H-1), hints)
}
