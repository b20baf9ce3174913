package search

import (
	"bytes"
	"context"
	"encoding/gob"
	"math"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// formula is a cheap cost. It adds its derivatives to a gradient that is never nil.
type formula func(p physics.Pulse, gradient *dynamics.Gradient) float64

// cheapCost makes a formula a cost whose Traits are the given ones.
type cheapCost struct {
	formula
	traits cost.Traits
}

func (c cheapCost) Traits() cost.Traits { return c.traits }

func (c cheapCost) Model(cost.Options) (cost.Model, error) {
	return &cheapModel{formula: c.formula}, nil
}

func (c cheapCost) Judge(ctx context.Context, p physics.Pulse, _ int) (cost.Verdict, error) {
	j := c.of(p)
	return cost.Verdict{Nominal: j, Worst: j}, ctx.Err()
}

func (f formula) of(p physics.Pulse) float64 {
	return f(p, &dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))})
}

type cheapModel struct {
	formula
	shift float64
}

func (m *cheapModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (dynamics.Score, error) {
	clear(gradient.Amplitudes)
	gradient.Duration = 0
	j := max(m.formula(p, gradient)+m.shift, 0)
	return dynamics.Score{Cost: j, Infidelity: j}, ctx.Err()
}

func (m *cheapModel) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (float64, error) {
	m.shift = m.of(fine) - m.of(coarse)
	return m.of(fine), ctx.Err()
}

// component returns the mean of the first control times a cosine of so many half waves.
func component(p physics.Pulse, halfWaves int) float64 {
	sum := 0.0
	for l := range p.Bins() {
		sum += p.Row(l)[0] * wave(p, halfWaves, l)
	}
	return sum
}

func wave(p physics.Pulse, halfWaves, bin int) float64 {
	return math.Cos(math.Pi*float64(halfWaves)*(float64(bin)+0.5)/float64(p.Bins())) / float64(p.Bins())
}

// addComponent adds slope times a component's derivatives to a gradient.
func addComponent(gradient *dynamics.Gradient, p physics.Pulse, halfWaves int, slope float64) {
	for l := range p.Bins() {
		gradient.Amplitudes[l*p.Controls()] += slope * wave(p, halfWaves, l)
	}
}

// wanting is the weighted sum of the squares by which the first components miss the wanted ones.
func wanting(weight func(halfWaves int) float64, wanted ...float64) formula {
	return func(p physics.Pulse, gradient *dynamics.Gradient) (j float64) {
		for k, want := range wanted {
			miss := component(p, k) - want
			j += weight(k) * miss * miss
			addComponent(gradient, p, k, 2*weight(k)*miss)
		}
		return j
	}
}

func evenly(int) float64 { return 1 }

// ofLevel makes a formula of a function, with its slope, of the pulse's mean.
func ofLevel(f func(level float64) (j, slope float64)) formula {
	return func(p physics.Pulse, gradient *dynamics.Gradient) float64 {
		j, slope := f(component(p, 0))
		addComponent(gradient, p, 0, slope)
		return j
	}
}

// taskOf returns a task of one control whose typical amplitude and rate are 1.
func taskOf(f formula, changes ...func(*Task)) Task {
	term := func(axes ...pauli.Axis) pauli.Sum {
		return pauli.NewSum(pauli.Term{Coeff: 1, String: pauli.FromAxes(axes)})
	}
	task := Task{
		System: physics.System{Qubits: 2, Drift: term(pauli.X, pauli.X), Controls: []pauli.Sum{term(pauli.Z)}},
		Constraints: control.Constraints{
			Bounds: []control.Bounds{{Lower: math.Inf(-1), Upper: math.Inf(1)}}, VaryingBand: true,
		},
		Bins: 32, Cost: cheapCost{f, cost.Traits{Seconds: 1e-3}}, Threads: 1,
	}
	for _, change := range changes {
		change(&task)
	}
	return task
}

func withBandwidth(bandwidth float64, bins int) func(*Task) {
	return func(t *Task) { t.Constraints.Bandwidth, t.Bins = bandwidth, bins }
}

const testDuration = 10

func searchOf(task Task) *Search { return New(task, testDuration, Tolerance{J: 1e-6}, 1) }

var fastPlan = []Stage{Explore, Converge}

// run takes a search through some stages, and returns its samples.
func run(t *testing.T, s *Search, stages ...Stage) (samples []Sample) {
	t.Helper()
	for _, stage := range stages {
		if s.Begin(stage) != "" {
			continue
		}
		for done := false; !done; {
			made, stageDone, err := s.Step(t.Context(), math.MaxInt)
			samples, done = append(samples, made...), stageDone
			if err != nil || len(samples) > 100_000 {
				t.Fatalf("%s after %d evaluations: %v", stage, len(samples), err)
			}
		}
		if err := s.End(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	return samples
}

func wantMet(t *testing.T, s *Search) {
	t.Helper()
	if best := s.Best(); !s.Meets(best) {
		t.Fatalf("the search ended at J = %g, after the starts %q", best.Worst, s.Starts())
	}
}

// storedAgain returns a search that has been through its stored form.
func storedAgain(t *testing.T, s *Search) *Search {
	t.Helper()
	var data bytes.Buffer
	if err := s.Encode(gob.NewEncoder(&data)); err != nil {
		t.Fatal(err)
	}
	restored, err := Decode(t.Context(), gob.NewDecoder(&data), 2, s.task)
	if err != nil {
		t.Fatal(err)
	}
	return restored
}

func constant(level float64, bins int) physics.Pulse {
	p := physics.NewPulse(testDuration, bins, 1)
	p.Amplitudes = slices.Repeat([]float64{level}, bins)
	return p
}
