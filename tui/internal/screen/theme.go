package screen

import (
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
	"golang.org/x/text/unicode/norm"
)

// Ink is the role of a piece of text. A Theme decides how it looks.
type Ink uint8

// The inks.
const (
	Plain Ink = iota
	Faint
	Strong
	Accent
	Title
	Good
	Warn
	Bad
	Positive
	Negative
	Selected
	heat
)

// Palette is a range of backgrounds for a heat map. It needs 256 colours.
type Palette int

// The palettes.
const (
	BlueToRed Palette = iota
	DarkToLight
)

// Shades is the number of colours in a palette. It is odd, so that BlueToRed has white in the middle.
const Shades = 13

// Ink returns the background for a shade from 0 to Shades-1.
func (p Palette) Ink(shade int) Ink { return heat + Ink(int(p)*Shades+shade) }

// paletteColours are numbers of the xterm palette.
var paletteColours = [...][Shades]int{
	BlueToRed:   {25, 26, 32, 75, 117, 153, 255, 224, 223, 216, 209, 202, 160},
	DarkToLight: {53, 54, 55, 25, 31, 37, 43, 78, 77, 113, 149, 185, 227},
}

// Theme is what a terminal can show. Text takes the terminal's own colours, so
// that it reads on dark and light backgrounds without our knowing which it has.
type Theme struct {
	// Colours is 0, 16 or 256.
	Colours int
	ASCII   bool
	// open holds the escape sequence that begins each ink.
	open []string
}

// Detect reads the theme from the environment. It asks the terminal nothing.
func Detect(getenv func(string) string, ascii bool) *Theme {
	locale := ""
	for _, name := range []string{"LANG", "LC_CTYPE", "LC_ALL"} {
		if value := getenv(name); value != "" {
			locale = strings.ReplaceAll(strings.ToLower(value), "-", "")
		}
	}
	colours := 16
	switch term := getenv("TERM"); {
	case getenv("NO_COLOR") != "", strings.HasPrefix(term, "vt"):
		colours = 0
	case strings.Contains(term, "256color"), getenv("COLORTERM") == "truecolor", getenv("COLORTERM") == "24bit":
		colours = 256
	}
	return NewTheme(colours, ascii || !strings.Contains(locale, "utf8"))
}

// NewTheme returns the theme for 0, 16 or 256 colours.
func NewTheme(colours int, ascii bool) *Theme {
	renderer := lipgloss.NewRenderer(io.Discard)
	renderer.SetColorProfile(termenv.ANSI256)
	plain := renderer.NewStyle()
	colour := func(number string) lipgloss.Style {
		if colours == 0 {
			return plain
		}
		return plain.Foreground(lipgloss.Color(number))
	}
	styles := []lipgloss.Style{
		Plain:    plain,
		Faint:    plain.Faint(true),
		Strong:   plain.Bold(true),
		Accent:   colour("6"),
		Title:    colour("6").Bold(true),
		Good:     colour("2"),
		Warn:     colour("3"),
		Bad:      colour("1").Bold(true),
		Positive: colour("6"),
		Negative: colour("5"),
		Selected: plain.Reverse(true),
	}
	for _, palette := range paletteColours {
		for _, number := range palette {
			styles = append(styles,
				plain.Background(lipgloss.Color(strconv.Itoa(number))).Foreground(lipgloss.Color("16")))
		}
	}
	t := &Theme{Colours: colours, ASCII: ascii}
	for _, style := range styles {
		open, _, _ := strings.Cut(style.Render("x"), "x")
		t.open = append(t.open, open)
	}
	return t
}

// standIns pairs each glyph that we draw with its ASCII stand-in.
var standIns = func() map[rune]string {
	pairs := []rune("╭+╮+╰+╯+─-│|┏#┓#┗#┛#━=┃#┤+└+┬+┄-┊:✓+✗x▶>▲^●o·.…~×x∝~←<→>↑^↓v–-—-−-" +
		"▁_▂,▃.▄-▅~▆\"▇^█#░.▒+▓*≡E")
	table := map[rune]string{}
	for i := 0; i < len(pairs); i += 2 {
		table[pairs[i]] = string(pairs[i+1])
	}
	return table
}()

// toASCII returns one ASCII character for a cell's text.
func toASCII(text string) string {
	r, _ := utf8.DecodeRuneInString(text)
	if s, ok := standIns[r]; ok {
		return s
	}
	if r > 0x2800 && r <= 0x28ff {
		const upperDots, lowerDots = 0x1b, 0xe4
		switch {
		case r&lowerDots == 0:
			return "'"
		case r&upperDots == 0:
			return "."
		}
		return ":"
	}
	if base := norm.NFD.String(text); base[0] < utf8.RuneSelf {
		return base[:1]
	}
	return "?"
}
