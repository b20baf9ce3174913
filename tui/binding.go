package tui

import (
	"cmp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/tui/internal/screen"
)

// binding is a row of a key table, from which dispatch, the key line and the help all come.
type binding struct {
	// keys are Bubble Tea's names, separated by spaces, and label is how we print them if that differs.
	keys, label string
	group, help string
	// short is the key line's word for the binding, or nothing to leave it out just now.
	short func() string
	// only, if set, says whether the binding exists just now. It then comes before any later one of its keys.
	only func() bool
	// why says what keeps the key from working now, or nothing if it works.
	why func() string
	// A binding has do, or doKey if its keys differ in what they do.
	do    func()
	doKey func(key string)
}

type keyTable []binding

// present returns the bindings that exist just now.
func (t keyTable) present() keyTable {
	return slices.DeleteFunc(slices.Clone(t), func(b binding) bool { return b.only != nil && !b.only() })
}

// press runs the binding of a key, or says why not.
func (t keyTable) press(key string) (refusal string) {
	for _, b := range t.present() {
		if !slices.Contains(strings.Fields(b.keys), key) {
			continue
		}
		if why := b.refusal(); why != "" {
			return key + ": " + why
		}
		if b.do != nil {
			b.do()
		} else {
			b.doKey(key)
		}
		return ""
	}
	return key + " does nothing here; ? lists the keys"
}

func (b binding) refusal() string {
	if b.why == nil {
		return ""
	}
	return b.why()
}

// hint is an entry of the key line.
type hint struct{ label, hintWord string }

func (t keyTable) hints() []hint {
	var hints []hint
	for _, b := range t.present() {
		if b.short != nil && b.short() != "" && b.refusal() == "" {
			label, _, _ := strings.Cut(cmp.Or(b.label, b.keys), ", ")
			hints = append(hints, hint{label, b.short()})
		}
	}
	return hints
}

// drawHints keeps the last two hints, which are help and quit or the way back, and as many of the first as fit.
func drawHints(a screen.Area, hints []hint) {
	const gap = 2
	width := func(h hint) int { return screen.Width(h.label) + 1 + screen.Width(h.hintWord) + gap }
	kept := max(len(hints)-2, 0)
	room := a.W - 1 + gap
	for _, h := range hints[kept:] {
		room -= width(h)
	}
	x := 1
	for i, h := range hints {
		if i < kept {
			room -= width(h)
			if room < 0 {
				continue
			}
		}
		x = a.Text(x, 0, screen.Title, h.label)
		x = a.Text(x+1, 0, screen.Plain, h.hintWord) + gap
	}
}

// helpPage lists the table by group. A key that does not work just now is faint.
func (t keyTable) helpPage(width int) page {
	t = t.present()
	var groups []page
	for i, b := range t {
		if i == 0 || b.group != t[i-1].group {
			groups = append(groups, page{line(screen.Strong, b.group)})
		}
		keyInk, ink := screen.Title, screen.Plain
		if b.refusal() != "" {
			keyInk, ink = screen.Faint, screen.Faint
		}
		groups[len(groups)-1].add(func(a screen.Area) {
			a.Text(0, 0, keyInk, cmp.Or(b.label, b.keys))
			a.Text(10, 0, ink, b.help)
		})
	}
	var columns [2]page
	side := 0
	for _, group := range groups {
		if width >= 72 && 2*len(columns[0]) >= len(t) {
			side = 1
		}
		columns[side].gap()
		columns[side].add(group...)
	}
	return beside(columns[0], columns[1])
}

// unless returns a binding's reason not to work, or nothing if a condition holds.
func unless(holds bool, why string) string {
	if holds {
		return ""
	}
	return why
}

// hintWord returns a key line's word that shows while all the conditions hold.
func hintWord(text string, conditions ...func() bool) func() string {
	return func() string {
		for _, holds := range conditions {
			if !holds() {
				return ""
			}
		}
		return text
	}
}

func grouped(group string, keys keyTable) keyTable {
	for i := range keys {
		keys[i].group = group
	}
	return keys
}

// with returns the table with more keys after those of a group.
func (t keyTable) with(group string, more keyTable) keyTable {
	at := len(t)
	for at > 0 && t[at-1].group != group {
		at--
	}
	return slices.Concat(t[:at], more, t[at:])
}
