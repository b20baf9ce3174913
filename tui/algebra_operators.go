package tui

import (
	"context"
	"math"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/evolution"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/chart"
)

// operatorsQuery says which operators are wanted. Its time is a fraction of the duration.
type operatorsQuery struct {
	setup     *model.Setup
	condition int
	time      float64
	hasPulse  bool
}

// operators holds the coordinates of I(0), I(t) and the target, or else the populations of basis states. Any
// may be nil.
type operators struct {
	initial, present, target []float64
	// effective is the effective Hamiltonian of a gate, which has a job of its own.
	effective []float64
	// noise is the size below which a coordinate is rounding error.
	noise float64
	// at is the time of present. Weights and sites are the shares of its squared
	// norm in strings of each weight, and in strings that touch each site.
	at             float64
	weights, sites []float64
	// least is the weight, or the number of ones, with which weights begins.
	least int
}

// stored returns the numbers of any column but the error, or nil.
func (o *operators) stored(column order) []float64 {
	return [orderCount][]float64{
		byInitial: o.initial, byPresent: o.present, byTarget: o.target, byEffective: o.effective,
	}[column]
}

func (o *operators) has(column order) bool {
	return o.stored(column) != nil || column == byError && o.present != nil && o.target != nil
}

// value returns an element's entry in a column, or zero if it has none.
func (o *operators) value(column order, i int) float64 {
	at := func(values []float64) float64 {
		if i < len(values) {
			return values[i]
		}
		return 0
	}
	v := at(o.stored(column))
	if column == byError {
		v = at(o.present) - at(o.target)
	}
	if math.Abs(v) < o.noise {
		return 0
	}
	return v
}

// measure fills in the noise and the spread. Coordinates too small to show in a chart are passed over.
func (o *operators) measure(a *algebra.Algebra, qubits int) {
	o.noise = 1e-14 * chart.Largest(o.initial)
	total := 0.0
	for _, c := range o.present {
		total += c * c
	}
	o.least, o.weights, o.sites = 1, make([]float64, qubits), make([]float64, qubits)
	for i, c := range o.present {
		share := c * c / total
		if !(share > 1e-4/float64(len(o.present))) {
			continue
		}
		weight := 0
		for site := range a.Element(i).Factors() {
			o.sites[site] += share
			weight++
		}
		o.weights[max(weight-1, 0)] += share
	}
}

func (p *algebraView) refreshOperators(ctx context.Context, in *paneInput) tea.Cmd {
	a, qubits, s := in.about.algebra, in.qubits(), in.snap
	if in.browsing {
		return p.operators.want(ctx, operatorsQuery{}, nil, false, func(context.Context) (o operators, _ error) {
			t := in.given().Target
			o.initial, o.target = coordinatesIn(a, t.Initial), coordinatesIn(a, t.Hamiltonian)
			return o, nil
		})
	}
	question, t := operatorsQuery{s.Setup, p.condition(in.about), in.timeCursor, s.Pulse.Bins() > 0}, in.cursorTime()
	movesStates := in.about.MovesStates
	if movesStates && in.about.Starts == 0 || !movesStates && question.condition >= len(in.about.conditions) {
		return nil
	}
	return p.operators.follow(ctx, question, in.snap, func(ctx context.Context) (o operators, err error) {
		o.at = t
		if movesStates {
			o.initial, o.present, o.target, err = s.Setup.Populations(ctx, s.Pulse, question.condition, t)
			o.measureStates(s.Setup, qubits)
		} else {
			o.initial, o.present, o.target = s.Setup.Operators(s.Pulse, question.condition, t)
			o.measure(a, qubits)
		}
		return o, err
	})
}

// showsEffective reports whether the list has a column for the effective Hamiltonian.
func showsEffective(in *paneInput) bool {
	return in.about.kind == string(problem.Gate) && in.about.algebra != nil && in.snap.Pulse.Bins() > 0
}

func (p *algebraView) refreshEffective(ctx context.Context, in *paneInput) tea.Cmd {
	if !showsEffective(in) {
		return nil
	}
	about, pulse, t := in.about, in.snap.Pulse, in.cursorTime()
	var conserved []pauli.String
	for _, c := range about.Conserved {
		if about.ShowsSector {
			conserved = append(conserved, c.String)
		}
	}
	question := operatorsQuery{setup: in.snap.Setup, time: in.timeCursor}
	return p.effective.follow(ctx, question, in.snap, func(ctx context.Context) ([]float64, error) {
		h, err := evolution.EffectiveHamiltonian(ctx, about.problem, pulse, t, about.algebra, conserved)
		// A logarithm keeps fewer digits than the evolution does.
		noise := 1e-12 * chart.Largest(h)
		for i, coefficient := range h {
			h[i] = about.problem.Units.Frequency.Of(coefficient)
			if math.Abs(coefficient) < noise {
				h[i] = 0
			}
		}
		return h, err
	})
}

// coordinatesIn returns the coordinates of the part of s that lies in the algebra, or nil if s is zero.
func coordinatesIn(a *algebra.Algebra, s pauli.Sum) []float64 {
	if len(s) == 0 {
		return nil
	}
	coordinates, _ := a.Coordinates(s.Add(a.Basis().Remainder(s).Scale(-1)))
	return coordinates
}
