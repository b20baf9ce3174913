// Picture turns the output of "tmux capture-pane -e -p" into an SVG, for the docs:
//
//	tmux capture-pane -e -p | go run ./tui/internal/picture [-light] > screen.svg
//
// Frames, blocks and Braille dots are drawn as shapes, so that they join up in any viewer's font.
package main

import (
	"flag"
	"fmt"
	"html"
	"image/color"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/charmbracelet/x/ansi"
)

// The sizes, in pixels.
const cellWidth, cellHeight, margin = 8, 16, 8

// palette holds the background, the text, and the first eight ANSI colours.
type palette struct {
	paper, ink string
	colours    [8]string
}

var (
	dark = palette{"#15181e", "#d8dee9", [8]string{
		"#000", "#f47067", "#6bc46d", "#daaa3f", "#539bf5", "#dc8cf0", "#4fd0e0", "#ddd",
	}}
	light = palette{"#fff", "#1f2328", [8]string{
		"#000", "#cc0000", "#4e9a06", "#a07c00", "#3465a4", "#75507b", "#06989a", "#ddd",
	}}
)

func main() {
	onLight := flag.Bool("light", false, "draw on a light background")
	flag.Parse()
	text, err := io.ReadAll(os.Stdin)
	if err == nil {
		p := dark
		if *onLight {
			p = light
		}
		_, err = io.WriteString(os.Stdout, p.picture(string(text)))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "picture:", err)
		os.Exit(1)
	}
}

// pen is the state that SGR sequences set. An empty colour is the default.
type pen struct {
	ink, paper           string
	bold, faint, reverse bool
}

func (p palette) apply(state pen, parameters string) pen {
	var codes []int
	for code := range strings.SplitSeq(parameters, ";") {
		n, _ := strconv.Atoi(code) // an empty code means 0
		codes = append(codes, n)
	}
	for i := 0; i < len(codes); i++ {
		switch code := codes[i]; {
		case code == 0:
			state = pen{}
		case code == 1:
			state.bold = true
		case code == 2:
			state.faint = true
		case code == 22:
			state.bold, state.faint = false, false
		case code == 7, code == 27:
			state.reverse = code == 7
		case code >= 30 && code <= 37:
			state.ink = p.colours[code-30]
		case code == 39:
			state.ink = ""
		case code == 49:
			state.paper = ""
		case (code == 38 || code == 48) && i+2 < len(codes):
			c := color.RGBAModel.Convert(ansi.IndexedColor(codes[i+2])).(color.RGBA)
			hex := fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B)
			i += 2
			if code == 38 {
				state.ink = hex
			} else {
				state.paper = hex
			}
		}
	}
	return state
}

var token = regexp.MustCompile(`\x1b\[([\d;]*)m|[^\x1b]+`)

func (p palette) picture(capture string) string {
	var body strings.Builder
	var state pen
	lines, columns := strings.Split(strings.TrimSuffix(capture, "\n"), "\n"), 0
	for y, line := range lines {
		x := 0
		for _, m := range token.FindAllStringSubmatch(line, -1) {
			if m[0][0] == ansi.ESC {
				state = p.apply(state, m[1])
				continue
			}
			p.drawRun(&body, x, y, state, m[0])
			x += ansi.StringWidth(m[0])
		}
		columns = max(columns, x)
	}
	w, h := columns*cellWidth+2*margin, len(lines)*cellHeight+2*margin
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="%d %[3]d %[1]d %[2]d" `+
		`font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="13.29">`+"\n"+
		`<rect x="%[3]d" y="%[3]d" width="%[1]d" height="%[2]d" rx="6" fill="%[4]s"/>`+"\n%s</svg>\n", w, h, -margin,
		p.paper, &body)
}

// drawRun draws characters of one pen, from the cell at column and row.
func (p palette) drawRun(w io.Writer, column, row int, state pen, run string) {
	ink, paper := state.ink, state.paper
	if ink == "" {
		ink = p.ink
	}
	if state.reverse {
		ink, paper = p.paper, ink
	}
	x, y := column*cellWidth, row*cellHeight
	if paper != "" {
		fmt.Fprintf(w, `<path fill="%s" d="%s"/>`, paper, rectangle(x, y, ansi.StringWidth(run)*cellWidth, cellHeight))
	}
	var shapes, words strings.Builder
	for _, word := range pieces.FindAllString(run, -1) {
		width := ansi.StringWidth(word) * cellWidth
		if d := shape([]rune(word)[0], x, y); d != "" {
			shapes.WriteString(d)
		} else if word != " " {
			fmt.Fprintf(&words, `<text x="%d" y="%d" textLength="%d">%s</text>`,
				x, y+cellHeight-4, width, html.EscapeString(word))
		}
		x += width
	}
	if shapes.Len() > 0 {
		fmt.Fprintf(&words, `<path d="%s"/>`, &shapes)
	}
	if words.Len() == 0 {
		return
	}
	style := ""
	if state.bold {
		style += ` font-weight="bold"`
	}
	if state.faint {
		style += ` opacity=".55"`
	}
	fmt.Fprintf(w, "<g fill=%q%s>%s</g>\n", ink, style, &words)
}

// pieces are words of ASCII, and any other character alone.
var pieces = regexp.MustCompile(`[!-~]+|.`)

func rectangle(x, y, w, h int) string { return fmt.Sprintf("M%d %dh%dv%dh%dz", x, y, w, h, -w) }

// arms says in which directions each piece of a frame reaches. Capitals are heavy.
var arms = map[rune]string{
	'─': "lr", '│': "ud", '╭': "rd", '╮': "ld", '╰': "ur", '└': "ur", '╯': "ul", '┤': "udl", '┬': "lrd",
	'━': "LR", '┃': "UD", '┏': "RD", '┓': "LD", '┗': "UR", '┛': "UL",
}

// shape returns the path of a character that is not left to the font, in the cell at x, y.
func shape(r rune, x, y int) (path string) {
	const midX, midY = cellWidth / 2, cellHeight / 2
	switch {
	case r >= '▁' && r <= '█':
		h := int(r-'▁'+1) * cellHeight / 8
		return rectangle(x, y+cellHeight-h, cellWidth, h)
	case r > 0x2800 && r <= 0x28ff:
		for bit, dot := range [8][2]int{{0, 0}, {0, 1}, {0, 2}, {1, 0}, {1, 1}, {1, 2}, {0, 3}, {1, 3}} {
			if r>>bit&1 == 1 {
				path += rectangle(x+1+dot[0]*midX, y+1+dot[1]*cellHeight/4, 2, 2)
			}
		}
		return path
	}
	for _, arm := range arms[r] {
		thick := 1
		if arm < 'a' {
			thick, arm = 2, arm-'A'+'a'
		}
		path += map[rune]string{
			'l': rectangle(x, y+midY, midX+thick, thick), 'r': rectangle(x+midX, y+midY, midX, thick),
			'u': rectangle(x+midX, y, thick, midY+thick), 'd': rectangle(x+midX, y+midY, thick, midY),
		}[arm]
	}
	return path
}
