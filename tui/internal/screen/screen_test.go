package screen

import (
	"flag"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/charmbracelet/x/ansi"
	"pgregory.net/rapid"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func TestTextIsClippedWithAnEllipsis(t *testing.T) {
	for text, want := range map[string]string{
		"abcde":           "abcde",
		"abcdef":          "abcd…",
		"量子制御":            "量子…",
		"a\x1b[2J":        "a?[2J",
		"a\u009bb\xff\n":  "a?b??",
		"a\u202eb\u2028c": "a?b?c",
	} {
		a := New(5, 1, NewTheme(0, false))
		a.Text(0, 0, Plain, text)
		if got := a.Lines()[0]; got != want {
			t.Errorf("%q is drawn as %q, want %q", text, got, want)
		}
	}
}

func TestAnyDrawingStaysOnTheScreen(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := func() int { return rapid.IntRange(-3, 24).Draw(t, "number") }
		theme := NewTheme(rapid.SampledFrom([]int{0, 16, 256}).Draw(t, "colours"), rapid.Bool().Draw(t, "ascii"))
		whole := New(number(), number(), theme)
		for range 4 {
			a, text := whole.Sub(number(), number(), number(), number()), rapid.String().Draw(t, "text")
			a.Box(text, text, number() > 10).Centre(Warn, text)
			a.Text(number(), number(), Selected, text)
			a.Right(number(), number(), Faint, text)
		}
		for _, line := range whole.Lines() {
			text := ansi.Strip(line)
			if strings.ContainsFunc(text, func(r rune) bool { return unicode.IsControl(r) || theme.ASCII && r > '~' }) {
				t.Fatalf("%q has a character that the terminal should not get", line)
			}
			if theme.ASCII && len(text) > whole.W {
				t.Fatalf("%q is wider than %d", line, whole.W)
			}
		}
	})
}

func TestFocusShowsWithoutColour(t *testing.T) {
	for _, ascii := range []bool{false, true} {
		a := New(8, 6, NewTheme(0, ascii))
		top, bottom := a.SplitY(3, 0)
		top.Box("", "", true)
		bottom.Box("", "", false)
		if lines := a.Lines(); ansi.Strip(lines[2]) == ansi.Strip(lines[5]) {
			t.Errorf("both frames end in %q", lines[2])
		}
	}
}

func TestWrap(t *testing.T) {
	if got, want := Wrap("one two three overlonger", 7), []string{
		"one two", "three", "overlon", "ger",
	}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDetect(t *testing.T) {
	for _, c := range []struct {
		env     string
		colours int
		ascii   bool
	}{
		{"TERM=xterm-256color LANG=en_GB.UTF-8", 256, false},
		{"TERM=xterm COLORTERM=truecolor LC_CTYPE=C.utf8", 256, false},
		{"TERM=screen LANG=C.UTF-8", 16, false},
		{"TERM=xterm-256color NO_COLOR=1 LANG=C.UTF-8", 0, false},
		{"TERM=xterm LANG=en_GB.UTF-8 LC_ALL=C", 16, true},
		{"TERM=vt100", 0, true},
	} {
		theme := Detect(func(name string) string {
			_, rest, _ := strings.Cut(" "+c.env, " "+name+"=")
			value, _, _ := strings.Cut(rest, " ")
			return value
		}, false)
		if theme.Colours != c.colours || theme.ASCII != c.ascii {
			t.Errorf("%s: %d colours, ASCII %v", c.env, theme.Colours, theme.ASCII)
		}
	}
}
