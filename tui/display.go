package tui

import (
	"fmt"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/tui/internal/screen"
)

// Four panes need the full size, and one pane the least.
const (
	fullWidth, fullHeight   = 80, 24
	leastWidth, leastHeight = 40, 10
)

// display is what every screen has: the last frame, a key table, a dialog, and
// the two bottom lines.
type display struct {
	theme         *screen.Theme
	width, height int
	lines         []string
	frame         string

	keys   keyTable
	prompt *prompt
	dialog *dialog
	// flash answers the last key, until the next one.
	flash    string
	flashInk screen.Ink
	// back says that the user left for the list that led here.
	back bool
}

func (d *display) View() string { return d.frame }

func (d *display) say(ink screen.Ink, text string) { d.flash, d.flashInk = text, ink }

// resize takes a terminal that does not know its size for a standard one.
func (d *display) resize(msg tea.WindowSizeMsg) {
	if d.width, d.height = msg.Width, msg.Height; d.width <= 0 || d.height <= 0 {
		d.width, d.height = fullWidth, fullHeight
	}
}

// cramped reports whether the screen holds only one pane.
func (d *display) cramped() bool { return d.width < fullWidth || d.height < fullHeight }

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
func (d *display) press(msg tea.KeyMsg) tea.Cmd {
	if cmd := terminalKey(msg); cmd != nil {
		return cmd
	}
	d.flash = ""
	switch {
	case d.prompt != nil:
		cmd, open := d.prompt.press(msg)
		if !open {
			d.prompt = nil
		}
		return cmd
	case d.dialog != nil:
		if !d.dialog.press(keyName(msg)) {
			d.dialog = nil
		}
		return nil
	}
	cmd, refusal := d.keys.press(keyName(msg))
	if refusal != "" {
		d.say(screen.Warn, refusal)
	}
	return cmd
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

// drawFooter ends a frame with the status and the key line, or with what has taken their place.
func (d *display) drawFooter(a screen.Area, ink screen.Ink, status string, hints []hint) {
	if d.prompt != nil {
		d.prompt.draw(a.Sub(0, a.H-2, a.W, 2))
		return
	}
	if d.flash != "" {
		ink, status = d.flashInk, d.flash
	}
	a.Text(1, a.H-2, ink, status)
	if d.dialog != nil {
		d.dialog.draw(a.Sub(0, 0, a.W, a.H-1))
		hints = d.dialog.hints()
	}
	drawHints(a.Row(a.H-1), hints)
}
