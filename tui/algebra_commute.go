package tui

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/filter"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (w *workbench) askCommutator() {
	c := calculator{problem: w.about.problem, algebra: w.about.algebra, qubits: w.qubits()}
	asked := &prompt{
		field: newField(""), label: "operators", history: &w.algebra.history,
		advice: "A, B gives [A, B]; A alone: is it in the algebra?",
	}
	if c.problem != nil {
		asked.advice = "[A, B] or A alone, as in H, drift or " + c.problem.Controls[0].Name
	}
	w.askSlowly(asked, func(text string) (func(), error) {
		title, answer, err := c.answer(text)
		return func() { w.dialog = &dialog{title: title, width: 72, page: answer} }, err
	})
}

// calculator answers the prompt c. It has a problem, or an algebra, or both.
type calculator struct {
	problem *problem.Problem
	algebra *algebra.Algebra
	qubits  int
}

// read returns an operator without its identity term, which commutes with all.
func (c calculator) read(text string) (pauli.Sum, []string, error) {
	text = filter.Long(text)
	if c.problem == nil {
		return problem.ParseOperator(text, problem.Notation{Qubits: c.qubits})
	}
	family, err := c.problem.ReadFamily(text)
	if err != nil {
		return nil, nil, err
	}
	if family.Members[0].Ket != nil {
		return nil, nil, errors.New("that is a ket, and only operators commute")
	}
	isIdentity := func(t pauli.Term) bool { return t.String.IsIdentity() }
	if slices.ContainsFunc(family.Members[0].Operator, isIdentity) && c.problem.Levels == nil {
		family.Notes = append(family.Notes, "An identity term was left out: it commutes with everything.")
	}
	return slices.DeleteFunc(family.Members[0].Operator, isIdentity), family.Notes, nil
}

func (c calculator) hasLevels() bool { return c.problem != nil && c.problem.Levels != nil }

// text writes at most so many terms of an operator, times a unit that is "i" or empty.
func (c calculator) text(s pauli.Sum, unit string, terms int) string {
	switch {
	case !c.hasLevels() || len(s) == 0:
		return operator(s, unit, terms)
	case unit == "":
		return c.problem.OperatorText(s)
	}
	unpacked := c.problem.Levels.Unpack(s)
	var words []string
	for _, t := range unpacked[:min(len(unpacked), terms)] {
		words = append(words, complexText(1i*t.Coeff)+" "+t.Factors())
	}
	if len(unpacked) > terms {
		words = append(words, fmt.Sprintf("… (%d terms)", len(unpacked)))
	}
	return strings.ReplaceAll(strings.Join(words, " + "), "+ -", "- ")
}

func complexText(z complex128) string {
	re, im := chart.Number(real(z), 6), chart.Number(imag(z), 6)+"i"
	switch {
	case imag(z) == 0:
		return re
	case real(z) == 0:
		return im
	}
	return "(" + re + " + " + im + ")"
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

func (c calculator) answer(text string) (title string, answer func(width int) page, err error) {
	const shownTerms, mostProducts = 200, 1e8
	parts := operands(text)
	switch {
	case text == "":
		return "", nil, errors.New("type two operators such as X1 X2, Z2, or one")
	case len(parts) > 2:
		return "", nil, fmt.Errorf("a commutator takes two operators, not %d", len(parts))
	}
	var sums []pauli.Sum
	var given, notes []string
	for i, part := range parts {
		s, said, err := c.read(part)
		if err != nil {
			return "", nil, err
		}
		sums, notes = append(sums, s), append(notes, said...)
		given = append(given, "AB"[i:i+1]+" = "+c.text(s, "", 8))
	}
	title, name, result, bracket := "Membership", "A", sums[0], ""
	if len(sums) == 2 {
		if float64(len(sums[0]))*float64(len(sums[1])) > mostProducts {
			return "", nil, errors.New("these operators have too many terms to commute here")
		}
		title, name, result = "Commutator", "[A, B]", sums[0].Bracket(sums[1])
		if c.hasLevels() && len(c.problem.Levels.Unpack(result)) == 0 {
			result = nil // what is left acts on no level
		}
		bracket = "[A, B] = " + c.text(result, "i", shownTerms)
	}
	ink, verdict := screen.Plain, "A and B commute."
	if len(sums) == 1 || len(result) > 0 {
		ink, verdict = c.membership(name, result)
	}
	return title, func(width int) (answer page) {
		for _, text := range given {
			answer.paragraph(width, screen.Plain, text)
		}
		answer.gap()
		if bracket != "" {
			answer.paragraph(width, screen.Title, bracket)
		}
		answer.paragraph(width, ink, verdict)
		for _, note := range notes {
			answer.paragraph(width, screen.Faint, note)
		}
		return answer
	}, nil
}

// membership says whether an operator is in the algebra, and if not what the algebra becomes with it.
// Without an algebra at hand the generators are classified, which takes no list of elements.
func (c calculator) membership(name string, s pauli.Sum) (screen.Ink, string) {
	if c.hasLevels() {
		return screen.Faint, "Algebras are found for qubits only, and these sites have more levels."
	}
	var generators []pauli.String
	if c.problem != nil {
		generators = c.problem.System.Terms()
	} else {
		generators = c.algebra.Generators()
	}
	before, size := algebra.Identify(generators)
	after, grown := algebra.Identify(slices.Concat(generators, pauli.Strings(s)))
	where, missing := "the algebra "+before, pauli.Sum(nil)
	isIn := after == before && grown == size
	if c.algebra != nil {
		where, missing = strings.TrimSpace("the algebra "+c.algebra.Name()), c.algebra.Basis().Remainder(s)
		isIn = len(missing) == 0
	}
	if why := c.outsideSums(s, size); isIn && why != "" {
		return screen.Warn, fmt.Sprintf("✗ The terms of %s are in %s, but the controls, as summed, cannot make it: %s.",
			name, where, why)
	}
	if isIn {
		return screen.Good, fmt.Sprintf("✓ %s is in %s.", name, where)
	}
	verdict := fmt.Sprintf("✗ %s is not in %s.", name, where)
	if len(s) > 1 && missing != nil {
		verdict += " Outside it: " + operator(missing, "", 6) + "."
	}
	if after == before && grown == size {
		return screen.Warn, verdict + " It is in the system's whole algebra, " + before + "."
	}
	return screen.Warn, fmt.Sprintf("%s With its terms the system's algebra grows from %s to %s.",
		verdict, sized(before, size), sized(after, grown))
}

// outsideSums says why an operator is not in the algebra of the drift and the controls as they are summed,
// or is "" if it is or may be. size is the dimension of the algebra of their terms.
func (c calculator) outsideSums(s pauli.Sum, size float64) string {
	if c.problem == nil {
		return ""
	}
	sys := c.problem.System
	for p := range split.Permutations(sys) {
		if !p.Keeps(s) {
			return fmt.Sprintf("they conserve %v", p)
		}
	}
	// Sums close by elimination, which up to this size takes well under a second.
	const quick, rounding = 500, 1e-8
	if size > quick {
		return ""
	}
	sums, err := algebra.CloseSums(sys.Operators())
	if err != nil {
		return ""
	}
	if basis, err := sums.Basis(); err == nil && basis.Remainder(s).Norm() > rounding*s.Norm() {
		return fmt.Sprintf("their own algebra has dimension %d", sums.Dim())
	}
	return ""
}

func sized(name string, dimension float64) string {
	if math.IsInf(dimension, 1) {
		return name
	}
	return name + " of dimension " + chart.Number(dimension, 3)
}
