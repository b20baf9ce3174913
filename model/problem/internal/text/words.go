package text

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable writes control characters, invisible formatting and invalid bytes as escapes.
func Printable(s string) string {
	var b strings.Builder
	for i, r := range s {
		switch {
		case r == utf8.RuneError && !strings.HasPrefix(s[i:], "\ufffd"):
			fmt.Fprintf(&b, `\x%02x`, s[i])
		case unicode.IsGraphic(r):
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return b.String()
}

// Excerpt returns s, cut to a length that suits a message.
func Excerpt(s string) string {
	const longest = 48
	count := 0
	for i := range s {
		count++
		if count > longest {
			return s[:i] + "..."
		}
	}
	return s
}

// Quote returns an excerpt of s in quotes.
func Quote(s string) string { return `"` + Printable(Excerpt(s)) + `"` }

// List joins the first few words with commas, and counts the rest.
func List(words []string) string {
	const most = 8
	shown := Join(words[:min(len(words), most)], ", ", Excerpt)
	if len(words) > most {
		return fmt.Sprintf("%s and %d more", shown, len(words)-most)
	}
	return shown
}

// Join writes each value, with a separator between them.
func Join[T any](values []T, separator string, write func(T) string) string {
	words := make([]string, len(values))
	for i, x := range values {
		words[i] = write(x)
	}
	return strings.Join(words, separator)
}

// Nearest returns the candidate that word is most likely a slip for, or "".
func Nearest(word string, candidates []string) string {
	const longest = 64
	if word == "" || len(word) > longest {
		return ""
	}
	typed := []rune(strings.ToLower(word))
	best, least := "", max(1, (len(typed)+1)/3)+1
	for _, c := range candidates {
		if len(c) > longest {
			continue
		}
		meant := []rune(strings.ToLower(c))
		d := distance(typed, meant)
		if len(typed) >= 3 && strings.HasPrefix(string(meant), string(typed)) {
			d = min(d, 1)
		}
		if d < least && d < max(len(typed), len(meant)) {
			best, least = c, d
		}
	}
	return best
}

// Suggest returns a hint that offers the nearest candidate, or else lists them all as what they are.
func Suggest(word string, candidates []string, what string) string {
	if near := Nearest(word, candidates); near != "" {
		return "did you mean " + near + "?"
	}
	if len(candidates) == 0 {
		return ""
	}
	return "the " + what + " are " + List(candidates)
}

// distance counts the insertions, deletions, replacements and swaps of neighbours from a to b.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			replace := old[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
