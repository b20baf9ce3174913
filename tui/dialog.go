package tui

import (
	"slices"
	"strings"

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
func (d *dialog) press(key string) (open bool) {
	if slices.Contains(strings.Fields(moveKeys), key) {
		d.cursor.move(key)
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
