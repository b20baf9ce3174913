package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Description is a goal and its engine in the terms of a screen or a summary.
// Its texts are for people, and may change between releases.
type Description struct {
	// Subject is what the exact infidelity is of, such as "state". It is empty where J is all that is asked.
	Subject string
	// Formula states the goal in terms of its parts, if those alone do not.
	Formula string
	Parts   []Part
	// ScoresConditions is set if Setup.Errors is worth showing.
	ScoresConditions bool

	// The rest needs a Setup.

	// Space names what the engine works in, such as "so(102)", and may be empty. Dimension is its size.
	Space     string
	Dimension int
	// Seconds is about the time of an evaluation, from a count of operations.
	Seconds float64
	// MovesOperators is set if the engine works in Setup.Algebra.
	MovesOperators bool
	// MovesStates is set if it has Setup.Populations. Starts is then the number of states that
	// move, once the target is built, and Start what each of them is, such as "ket".
	MovesStates bool
	Starts      int
	Start       string
	// Aim says in a sentence what the target is, if it is built and has no adiabatic path.
	Aim string
	// Conserved holds the strings that split the system into sectors, if the engine works in those.
	Conserved []Conserved
	// ShowsSector is set if Setup.Algebra is that of one sector: of the Conserved values, with +1 for 0.
	ShowsSector bool
}

// Conserved is a string that commutes with every term of the system.
type Conserved struct {
	String pauli.String
	// Value is +1 or -1 in the sector of a run, and 0 if the run works at both.
	Value int
}

// Part is a named piece of a goal: an operator, or else a text.
type Part struct {
	Name     string
	Operator pauli.Sum
	Text     string
}

// Describe returns what can be said of a problem's goal at once.
func Describe(p *problem.Problem) Description {
	g, err := goal.New(p, goal.Options{})
	if err != nil {
		return Description{}
	}
	own := g.Describe()
	d := Description{Subject: own.Subject, Formula: own.Formula, ScoresConditions: own.ScoresConditions}
	for _, part := range own.Parts {
		d.Parts = append(d.Parts, Part(part))
	}
	return d
}

// Describe returns the whole description.
func (s *Setup) Describe() Description {
	d := Describe(s.meter.Problem)
	d.Space = s.meter.Facts.Space
	d.Dimension = s.meter.Facts.Dimension
	d.Seconds = s.meter.Facts.Seconds * float64(s.meter.Problem.Pulse.Bins)
	d.Aim = s.meter.Target.Summary
	view := s.meter.Solver.View()
	d.MovesOperators, d.ShowsSector = view.Operators != nil, view.InSector
	for _, c := range s.meter.Facts.Conserved {
		d.Conserved = append(d.Conserved, Conserved(c))
	}
	slices.SortFunc(d.Conserved, func(a, b Conserved) int { return a.String.Compare(b.String) })
	if view.States != nil {
		d.MovesStates, d.ScoresConditions = true, false
		d.Starts, d.Start = view.States.Starts()
	}
	return d
}

// Effort returns Seconds in words, such as "about 3 ms an evaluation".
func (d Description) Effort() string {
	value, unit := d.Seconds, "s"
	switch {
	case value < 0.95:
		value, unit = 1e3*value, "ms"
	case value > 100:
		value, unit = value/60, "min"
	}
	step := math.Pow10(int(math.Floor(math.Log10(value))))
	return fmt.Sprintf("about %.6g %s an evaluation", math.Round(value/step)*step, unit)
}
