package tui

import (
	"slices"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// definition is a word of the screen, with its meaning.
type definition struct{ word, meaning string }

// showHelp explains what the focused pane shows, and then lists the keys and the stages.
func (w *workbench) showHelp() {
	in := w.input()
	name, _ := w.panes()[w.focus].title(in)
	terms := [...]func(*paneInput) []definition{
		infidelityTerms, pulsesTerms, w.algebra.terms, targetTerms, dynamicsTerms,
	}[w.focus](in)
	var stages []definition
	for _, s := range w.snap.Stages {
		if t := (definition{s.Name, stagePurposes[s.Name]}); !slices.Contains(stages, t) {
			stages = append(stages, t)
		}
	}
	w.dialog = &dialog{title: name + "; Keys", width: 100, page: func(width int) page {
		p := glossary(terms, width)
		p.gap()
		p.add(w.keys.helpPage(width)...)
		if stages != nil {
			p.gap()
			p.add(line(screen.Strong, "Stages: ✓ done, ▶ running, · to come, - skipped"))
			p.add(glossary(stages, width)...)
		}
		return p
	}}
}

// glossary sets the words in the column of the keys.
func glossary(terms []definition, width int) (p page) {
	const column = 10
	for _, t := range terms {
		for _, text := range screen.Wrap(t.meaning, width-column) {
			word := t.word
			t.word = ""
			p.add(func(a screen.Area) {
				a.Text(0, 0, screen.Strong, word)
				a.Text(column, 0, screen.Plain, text)
			})
		}
	}
	return p
}

func meaningOfJ(in *paneInput) definition {
	switch {
	case in.about.kind == string(problem.Energy):
		return definition{"J", "what the search lowers: the energy, shifted and scaled. Pane 4 has the energy itself."}
	case in.about.MovesStates:
		return definition{"J", "what the search lowers; 0 is perfect. On states it is 1-F."}
	}
	return definition{"J", "what the search lowers: how far the operator I(t) ends from its target; 0 is perfect."}
}

var meaningOfF = definition{"1-F", "the exact infidelity of the state or gate that the pulse makes."}

func infidelityTerms(in *paneInput) []definition {
	return []definition{
		meaningOfJ(in),
		meaningOfF,
		{"a, b, …", `starting pulses that race. "strong" begins near each control's typical amplitude, ` +
			`"weak" near zero, and "middling" between.`},
		{"stage", "a phase of the run, in the second line and between the dotted lines. " +
			"In smooth the faint curve is calmer drafts; the pulse that is kept stays within the tolerance."},
		{"grad", "the slope of J. rate is evaluations a second, and left the time to the tolerance. " +
			"~ marks an estimate."},
	}
}

func pulsesTerms(*paneInput) []definition {
	return []definition{
		{"rows", "each control's amplitude from time 0 to the end, and its value at the time cursor. " +
			"Zoomed, they are a heat map, above the selected control and its spectrum."},
		{"slew", "the change of an amplitude per unit time: rms over the pulse, and steepest at its largest."},
		{"bandwidth", "the angular frequency below which 99% of each control's power lies."},
		{"J gains", "after o: how much J rises if that control alone is held at its mean."},
	}
}

func (p *algebraView) terms(in *paneInput) []definition {
	if in.about.MovesStates {
		return []definition{
			{"state", "a basis state that the pulse can reach, with a digit for each site."},
			{"P(t)", "its population at the time cursor. P(0) is that at the start, target what it should end as, " +
				"and error is P(t) less target."},
			{"ones", "the sites that are excited: how many, and how likely each is."},
		}
	}
	terms := []definition{
		{"element", "a Pauli string that commutators of the system's terms make. Z3..Z7 is Z3 Z4 Z5 Z6 Z7."},
		{"I(t)", "U(t) I(0) U(t)†, the operator that the pulse moves in place of a state. The state stays its " +
			"ground state. The columns are its coefficients at the start and at the time cursor."},
		{"target", "where I(t) should end; error is I(t) less that."},
		{"weight", "the number of sites on which a string acts."},
	}
	if !showsEffective(in) {
		return terms
	}
	terms[1].meaning = "U(t) I(0) U(t)†, for each of some conditions I(0) that together fix the gate. " +
		"The columns are its coefficients at the start and at the time cursor."
	effective := definition{"H eff", "the constant Hamiltonian that makes U(t) in the time t, " +
		"turning nothing by over half a circle. A narrow pane shows it once you zoom, or sort by it."}
	if err := p.effective.err; err != nil {
		effective.meaning = "the constant Hamiltonian that makes U(t). It is left out here, as " + err.Error() + "."
	}
	return append(terms, effective)
}

func targetTerms(in *paneInput) []definition {
	terms := []definition{meaningOfJ(in), meaningOfF,
		{"dense", "1-F found again by plain Schrödinger evolution, as a check."},
		{"bound", "an upper limit on 1-F from the final energy and the two lowest levels, E0 and E1."},
	}
	add := func(isShown bool, word, meaning string) {
		if isShown {
			terms = append(terms, definition{word, meaning})
		}
	}
	add(in.about.hasPath, "path",
		"the slow change from I(0) to H that builds the target. The smaller its gap, the longer it must take.")
	add(in.about.ScoresConditions, "condition", "an operator that must end at its own target. J is their mean error.")
	add(in.hasNoise(), "noisy J", "J under the [[noise]] tables. The bars are what each alone adds: "+
		"less than zero if the pulse relies on a known error.")
	add(in.noisy.IsEstimated(), "estimated J", "the noisy 1-F to leading order, where no exact figure is quick.")
	return terms
}

func dynamicsTerms(*paneInput) []definition {
	return []definition{
		{"heat map", "a family of expectation values, with time to the right. ↑ and ↓ pick a row for the curves."},
		{"curves", "that row, what you have typed, and what pane 3 has selected. The numbers are those at the cursor."},
		{"target", "the population of the state to be reached; the others are the basis states that rise highest."},
		{"entropy", "the entanglement of the first sites with the rest. A Bell pair across the cut gives 0.693."},
		{"f takes", "X[j] X[j+1] for a heat map, with a range after a comma if you like; Z1 Z2, H or a ket " +
			"for a curve; entropy 3; from |01>."},
	}
}
