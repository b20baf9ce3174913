package tui

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/filter"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (w *workbench) askCommutator() {
	a, notation := w.about.algebra, problem.Notation{Qubits: w.qubits()}
	if p := w.snap.Problem; p != nil {
		notation.Params = p.Params
	}
	asked := &prompt{
		field: newField(""), label: "operators", advice: "A, B gives [A, B]; A alone: is it in the algebra?",
	}
	asked.submit = func(text string) (tea.Cmd, error) {
		if text == "" {
			return nil, errors.New("type two operators such as X1 X2, Z2, or one")
		}
		w.say(screen.Faint, "Working it out…")
		return func() tea.Msg {
			title, answer, err := commute(text, a, notation)
			return doneMsg(func() {
				w.reply = reply{}
				switch {
				case w.prompt != nil: // The user has moved on.
				case err != nil:
					w.prompt, asked.refusal = asked, cause(err)
				default:
					w.dialog = &dialog{title: title, width: 72, page: answer}
				}
			})
		}, nil
	}
	w.prompt = asked
}

// operands splits "A, B" or "[A, B]" at the commas outside any brackets.
func operands(text string) []string {
	var parts []string
	depth, from := 0, 0
	for i, r := range text {
		switch r {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth--
		case ',', ';':
			if depth == 0 {
				parts, from = append(parts, text[from:i]), i+1
			}
		}
	}
	if inner, ok := strings.CutPrefix(text, "["); ok && parts == nil && strings.HasSuffix(inner, "]") {
		if parts := operands(inner[:len(inner)-1]); len(parts) == 2 && !strings.ContainsAny(inner, `'"`) {
			return parts
		}
	}
	return append(parts, text[from:])
}

// commute answers the prompt.
func commute(
	text string, a *algebra.Algebra, notation problem.Notation,
) (title string, answer func(width int) page, err error) {
	const shownTerms, mostProducts = 200, 1e8
	parts := operands(text)
	if len(parts) > 2 {
		return "", nil, fmt.Errorf("a commutator takes two operators, not %d", len(parts))
	}
	var sums []pauli.Sum
	var notes []string
	for _, part := range parts {
		s, said, err := problem.ParseOperator(filter.Long(part), notation)
		if err != nil {
			return "", nil, err
		}
		sums, notes = append(sums, s), append(notes, said...)
	}
	title, name, result := "Membership", "A", sums[0]
	if len(sums) == 2 {
		if float64(len(sums[0]))*float64(len(sums[1])) > mostProducts {
			return "", nil, errors.New("these operators have too many terms to commute here")
		}
		title, name, result = "Commutator", "[A, B]", sums[0].Bracket(sums[1])
	}
	ink, verdict := membership(a, name, result)
	return title, func(width int) page {
		var answer page
		for i, s := range sums {
			answer.paragraph(width, screen.Plain, "AB"[i:i+1]+" = "+operator(s, "", 8))
		}
		answer.gap()
		if len(sums) == 2 {
			answer.paragraph(width, screen.Title, "[A, B] = "+operator(result, "i", shownTerms))
		}
		if len(sums) == 2 && len(result) == 0 {
			answer.add(line(screen.Plain, "A and B commute."))
		} else {
			answer.paragraph(width, ink, verdict)
		}
		for _, note := range notes {
			answer.paragraph(width, screen.Faint, note)
		}
		return answer
	}, nil
}

// termsOutside returns the terms of s that are not elements.
func termsOutside(a *algebra.Algebra, s pauli.Sum) pauli.Sum {
	return slices.DeleteFunc(slices.Clone(s), func(term pauli.Term) bool {
		_, ok := a.Index(term.String)
		return ok
	})
}

func membership(a *algebra.Algebra, name string, s pauli.Sum) (screen.Ink, string) {
	missing := termsOutside(a, s)
	where := strings.TrimSpace("the algebra " + a.Name())
	switch {
	case len(missing) == 0:
		return screen.Good, fmt.Sprintf("✓ %s is in %s.", name, where)
	case len(s) == 1:
		return screen.Warn, fmt.Sprintf("✗ %s is not in %s.", name, where)
	}
	return screen.Warn, fmt.Sprintf("✗ %s is not in %s. Outside it: %s", name, where, operator(missing, "", 6))
}
