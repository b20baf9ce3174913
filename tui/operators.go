package tui

import (
	"context"
	"fmt"
	"math"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// moment says which operators are wanted. Time is the cursor's fraction.
type moment struct {
	setup     *model.Setup
	condition int
	time      float64
	hasPulse  bool
}

// operators holds the coordinates of I(0), I(t) and the target. Any may be nil.
type operators struct {
	initial, present, target []float64
	// noise is the size below which a coordinate is rounding error.
	noise float64
	// at is the time of present. Weights and sites are the shares of its squared
	// norm in strings of each weight, and in strings that touch each site.
	at             float64
	weights, sites []float64
}

func (o operators) has(column order) bool {
	switch column {
	case byInitial:
		return o.initial != nil
	case byPresent:
		return o.present != nil
	case byTarget:
		return o.target != nil
	default:
		return column == byError && o.present != nil && o.target != nil
	}
}

// value returns an element's entry in a column, or zero if it has none.
func (o *operators) value(column order, i int) float64 {
	at := func(values []float64) float64 {
		if i < len(values) {
			return values[i]
		}
		return 0
	}
	var v float64
	switch column {
	case byInitial:
		v = at(o.initial)
	case byPresent:
		v = at(o.present)
	case byTarget:
		v = at(o.target)
	case byError:
		v = at(o.present) - at(o.target)
	default:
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
	o.weights, o.sites = make([]float64, qubits), make([]float64, qubits)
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

func (b *browser) refreshOperators() tea.Cmd {
	a, qubits, s := b.algebra(), b.qubits(), b.w.snap
	if b.w.subject != nil {
		return b.operators.want(b.w.ctx, moment{}, nil, false, func(context.Context) (o operators, _ error) {
			if s.Problem != nil {
				o.initial, o.target = within(a, s.Problem.Target.Initial), within(a, s.Problem.Target.Hamiltonian)
			}
			return o, nil
		})
	}
	question, t := moment{s.Setup, b.condition, b.w.time, s.Pulse.Bins() > 0}, b.w.now()
	if b.condition >= len(b.w.conditions) {
		return nil
	}
	return b.operators.want(b.w.ctx, question, pulseIdentity(s.Pulse), b.w.computing(), func(context.Context) (operators, error) {
		o := operators{at: t}
		o.initial, o.present, o.target = s.Setup.Operators(s.Pulse, question.condition, t)
		o.measure(a, qubits)
		return o, nil
	})
}

// within returns the coordinates of the part of s that lies in the algebra, or nil if s is zero.
func within(a *algebra.Algebra, s pauli.Sum) []float64 {
	if len(s) == 0 {
		return nil
	}
	coordinates := make([]float64, a.Dim())
	for _, term := range s {
		if i, ok := a.Index(term.String); ok {
			coordinates[i] = term.Coeff
		}
	}
	return coordinates
}

func (o *operators) meanWeight() (mean float64) {
	for i, share := range o.weights {
		mean += float64(i+1) * share
	}
	return mean
}

// refreshCourse samples the mean weight of I(t). That takes an evolution for each sample, so it waits for the run to rest.
func (b *browser) refreshCourse() tea.Cmd {
	s, a, qubits, condition := b.w.snap, b.algebra(), b.qubits(), b.condition
	if !b.courseShown || b.w.computing() || s.Pulse.Bins() == 0 || condition >= len(b.w.conditions) {
		return nil
	}
	return b.course.want(b.w.ctx, moment{setup: s.Setup, condition: condition}, pulseIdentity(s.Pulse), false,
		func(ctx context.Context) (course []chart.Point, _ error) {
			for step := 0; step <= timeSteps && ctx.Err() == nil; step++ {
				var o operators
				t := s.Pulse.Times[0] + s.Pulse.Duration()*float64(step)/timeSteps
				_, o.present, _ = s.Setup.Operators(s.Pulse, condition, t)
				o.measure(a, qubits)
				course = append(course, chart.Point{X: t, Y: o.meanWeight()})
			}
			return course, ctx.Err()
		})
}

// drawCourse shows the operator spread and refocus over the whole pulse.
func (b *browser) drawCourse(a screen.Area) {
	b.courseShown = true
	a.Text(0, 0, screen.Strong, "Mean weight of I(t)")
	switch a = a.Sub(0, 1, a.W, a.H); {
	case b.w.computing() || b.w.snap.Pulse.Bins() == 0:
		a.Centre(screen.Faint, "Drawn when the run is paused or over.")
	case !b.course.has(moment{setup: b.w.snap.Setup, condition: b.condition}):
		a.Centre(screen.Faint, "Working it out…")
	default:
		chart.Plot{
			Series: []chart.Series{{Points: b.course.value, Ink: screen.Accent}}, XLabel: "t",
			Include: []chart.Point{{}}, Marks: []chart.Rule{{At: b.w.now(), Ink: screen.Strong}},
		}.Draw(a)
	}
}

// drawSpread shows how far I(t) has spread: over long strings, and over the sites.
func (b *browser) drawSpread(weights, sites screen.Area) {
	o := b.operators.value
	drawShares(weights, "I(t) by weight", fmt.Sprintf("mean %.1f", o.meanWeight()), o.weights, screen.Accent)
	drawShares(sites, "I(t) by site", "t="+number(o.at), o.sites, screen.Negative)
}

func drawShares(a screen.Area, heading, detail string, shares []float64, ink screen.Ink) {
	if len(shares) == 0 {
		return
	}
	a.Text(a.Text(0, 0, screen.Strong, heading)+2, 0, screen.Plain, detail)
	// Whole columns for each share keep the bars even.
	width := a.W
	if len(shares) <= width {
		width = len(shares) * min(width/len(shares), 6)
	}
	chart.Bars(a.Sub(0, 1, width, a.H-2), shares, ink)
	a.Text(0, a.H-1, screen.Faint, "1")
	a.Right(width, a.H-1, screen.Faint, fmt.Sprint(len(shares)))
}
