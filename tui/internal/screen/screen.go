// Package screen is a grid of character cells that panes draw on. Drawing is
// clipped, so no size can break a layout, and text is sanitised, so nothing that
// a user wrote reaches the terminal as a control sequence.
package screen

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/charmbracelet/lipgloss"
	"github.com/rivo/uniseg"
)

// cell is blank if it has no text.
type cell struct {
	text string
	ink  Ink
	// wide marks a character that covers the next cell too.
	wide bool
}

// Area is a rectangle of a screen. Coordinates count from its top left corner.
type Area struct {
	W, H   int
	Theme  *Theme
	cells  []cell
	stride int
}

// New returns a blank screen.
func New(w, h int, theme *Theme) Area {
	w, h = max(w, 0), max(h, 0)
	return Area{W: w, H: h, Theme: theme, cells: make([]cell, w*h), stride: w}
}

// Sub returns the part of a rectangle that lies within a. It is empty if its corner does not.
func (a Area) Sub(x, y, w, h int) Area {
	w, h = min(w, a.W-x), min(h, a.H-y)
	if x < 0 || y < 0 || w <= 0 || h <= 0 {
		return Area{Theme: a.Theme}
	}
	return Area{W: w, H: h, Theme: a.Theme, cells: a.cells[y*a.stride+x:], stride: a.stride}
}

// Row returns one line of a.
func (a Area) Row(y int) Area { return a.Sub(0, y, a.W, 1) }

// SplitX returns the first w columns, and what follows them after a gap.
func (a Area) SplitX(w, gap int) (left, right Area) {
	return a.Sub(0, 0, w, a.H), a.Sub(w+gap, 0, a.W, a.H)
}

// SplitY returns the first h rows, and what follows them after a gap.
func (a Area) SplitY(h, gap int) (top, bottom Area) {
	return a.Sub(0, 0, a.W, h), a.Sub(0, h+gap, a.W, a.H)
}

func (a Area) put(x, y int, c cell) {
	if x >= 0 && x < a.W && y >= 0 && y < a.H {
		a.cells[y*a.stride+x] = c
	}
}

// Set draws one of our own glyphs, which is one cell wide.
func (a Area) Set(x, y int, ink Ink, glyph rune) { a.put(x, y, cell{text: string(glyph), ink: ink}) }

// Fill covers the area with a glyph.
func (a Area) Fill(ink Ink, glyph rune) {
	c := cell{text: string(glyph), ink: ink}
	for y := range a.H {
		for x := range a.W {
			a.put(x, y, c)
		}
	}
}

// Blank reports whether nothing has been drawn in the area.
func (a Area) Blank() bool {
	for y := range a.H {
		if slices.ContainsFunc(a.cells[y*a.stride:][:a.W], func(c cell) bool { return c.text != "" && c.text != " " }) {
			return false
		}
	}
	return true
}

// Paint changes the ink of the whole area.
func (a Area) Paint(ink Ink) {
	for y := range a.H {
		for x := range a.W {
			a.cells[y*a.stride+x].ink = ink
		}
	}
}

// Text draws s, ending it with an ellipsis if it meets the edge, and returns the column after it.
func (a Area) Text(x, y int, ink Ink, s string) int {
	for s != "" {
		var c cell
		var width int
		c.text, s, width = next(s)
		if width == 0 {
			continue
		}
		if x+width > a.W {
			if x <= a.W {
				a.Set(a.W-1, y, ink, '…')
			}
			return a.W + 1
		}
		c.ink, c.wide = ink, width > 1
		a.put(x, y, c)
		if c.wide {
			a.put(x+1, y, cell{ink: ink})
		}
		x += width
	}
	return x
}

// Figure draws a faint name and then its value, and returns the column after that.
func (a Area) Figure(x, y int, name string, ink Ink, value string) int {
	return a.Text(a.Text(x, y, Faint, name)+1, y, ink, value)
}

// Right draws s so that it ends before column x, and returns where it begins.
func (a Area) Right(x, y int, ink Ink, s string) int {
	start := max(x-Width(s), 0)
	a.Sub(0, 0, x, a.H).Text(start, y, ink, s)
	return start
}

// Centre draws a wrapped paragraph in the middle of the area.
func (a Area) Centre(ink Ink, s string) {
	lines := Wrap(s, a.W)
	for i, line := range lines {
		a.Text(max(a.W-Width(line), 0)/2, max(a.H-len(lines), 0)/2+i, ink, line)
	}
}

// Box clears the area, frames it, and returns its inside less a margin at the sides.
// The frame of a focused box is heavier, not just coloured.
func (a Area) Box(title, detail string, focused bool) Area {
	border, ink, titleInk := lipgloss.RoundedBorder(), Faint, Strong
	if focused {
		border, ink, titleInk = lipgloss.ThickBorder(), Accent, Title
	}
	a.Fill(Plain, ' ')
	for x := range a.W {
		a.put(x, 0, cell{text: border.Top, ink: ink})
		a.put(x, a.H-1, cell{text: border.Bottom, ink: ink})
	}
	for y := range a.H {
		left, right := border.Left, border.Right
		switch y {
		case 0:
			left, right = border.TopLeft, border.TopRight
		case a.H - 1:
			left, right = border.BottomLeft, border.BottomRight
		}
		a.put(0, y, cell{text: left, ink: ink})
		a.put(a.W-1, y, cell{text: right, ink: ink})
	}
	top := a.Sub(2, 0, a.W-4, 1)
	x := top.Text(0, 0, titleInk, " "+title+" ")
	if rest := top.Sub(x, 0, top.W, 1); detail != "" && rest.W > 4 {
		rest.Right(rest.W, 0, Plain, " "+detail+" ")
	}
	return a.Sub(2, 1, a.W-4, a.H-2)
}

// Lines returns the rows as text with escape sequences, as few as will do.
func (a Area) Lines() []string {
	const reset = "\x1b[m"
	lines := make([]string, a.H)
	var b []byte
	for y := range lines {
		b = b[:0]
		row, open := a.cells[y*a.stride:][:a.W], ""
		for len(row) > 0 && row[len(row)-1] == (cell{}) {
			row = row[:len(row)-1]
		}
		shown := Plain
		for x := 0; x < len(row); x++ {
			c := row[x]
			if c.text == "" || c.wide && (x+1 == a.W || a.cells[y*a.stride+x+1].text != "") {
				c.text, c.wide = " ", false
			}
			// A space looks the same in all inks that have no background.
			if want := a.Theme.open[c.ink]; want != open && (c.text != " " || c.ink >= Selected || shown >= Selected) {
				if open != "" && (c.ink < heat || shown < heat) {
					b = append(b, reset...)
				}
				b, open, shown = append(b, want...), want, c.ink
			}
			if a.Theme.ASCII && (len(c.text) > 1 || c.wide) {
				c.text, c.wide = toASCII(c.text), false
			}
			b = append(b, c.text...)
			if c.wide {
				x++
			}
		}
		if open != "" {
			b = append(b, reset...)
		}
		lines[y] = string(b)
	}
	return lines
}

// next splits off the first character as it is drawn, 0 to 2 cells wide.
func next(s string) (text, rest string, width int) {
	if s[0] >= ' ' && s[0] <= '~' && (len(s) == 1 || s[1] < utf8.RuneSelf) {
		return s[:1], s[1:], 1
	}
	text, rest, width, _ = uniseg.FirstGraphemeClusterInString(s, -1)
	if !utf8.ValidString(text) || strings.ContainsFunc(text, steers) {
		return "?", rest, 1
	}
	return text, rest, min(width, 2)
}

// steers reports whether r would move the cursor or reorder the line.
func steers(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Width returns the number of cells that s takes.
func Width(s string) int {
	total := 0
	for s != "" {
		var width int
		_, s, width = next(s)
		total += width
	}
	return total
}

// Wrap breaks s into lines of at most w cells, at spaces where it can.
func Wrap(s string, w int) []string {
	if w < 2 {
		return nil
	}
	var lines []string
	for s != "" {
		used, end, space := 0, 0, 0
		for end < len(s) {
			_, rest, width := next(s[end:])
			if s[end] == ' ' {
				space = end
			}
			used += width
			if used > w {
				if space > 0 {
					end = space
				}
				break
			}
			end = len(s) - len(rest)
		}
		lines = append(lines, s[:end])
		s = strings.TrimLeft(s[end:], " ")
	}
	return lines
}
