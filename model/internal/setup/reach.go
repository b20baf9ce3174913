package setup

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/proof"
	"github.com/liepulse/liepulse/physics/split"
)

// This file proves that a target is out of reach, on every device that the problem describes.

// addProofs adds to the solver's own proof those that need no engine.
func (s *Setup) addProofs() {
	t := &s.Target
	if !t.Unreachable {
		if note := s.Request.Goal.Obstacle(s.Request.Terms()); note != "" {
			t.Unreachable, t.Notes = true, slices.Concat([]string{note}, t.Notes)
		}
	}
	if t.Unreachable {
		t.Least = 1
	}
	if g, ok := s.Request.Goal.(goal.Bounded); ok && t.Least == 0 {
		if least, note := g.Bound(s.Request.Terms()); least > 0 {
			t.Least, t.Notes = least, slices.Concat([]string{note}, t.Notes)
		}
	}
	if t.Least == 0 {
		s.proveByPermutation()
	}
}

// prove gives the target its proof, unless the noise or a free parameter breaks that.
func (s *Setup) prove() {
	s.addProofs()
	t := &s.Target
	if t.Least == 0 || len(s.otherOperators()) == 0 {
		return
	}
	if least := s.leastOnAnyDevice(); least < t.Least*(1-leastRounding) {
		t.Least, t.Unreachable, t.Error, t.Notes = 0, false, nil, slices.Clone(t.Notes)
		means := "Only the noise"
		if s.Problem.Formulas().Static != nil {
			means = "Only other values of the free parameters, or noise,"
		}
		t.Notes[0] = means + " can lead to the target. Otherwise " + proof.Cause(t.Notes[0])
	}
}

// leastRounding is the share by which two proofs of one Least may differ.
const leastRounding = 1e-6

// otherOperators returns Hermitian operators that conserve no more than the noise and the free parameters do.
func (s *Setup) otherOperators() []pauli.Sum {
	sources := noise.Gather(s.Problem.Noise...)
	operators := sources.Widen(physics.System{}).Controls
	if static := s.Problem.Formulas().Static; static != nil {
		operators = slices.Concat(operators, static.System.Controls, []pauli.Sum{static.System.Drift})
	}
	for _, jump := range sources.Jumps {
		operators = append(operators, jump.Real, jump.Imag)
	}
	return slices.DeleteFunc(operators, func(operator pauli.Sum) bool { return len(pauli.Strings(operator)) == 0 })
}

// obstacle returns the goal's proof that no pulse has any fidelity, whatever the noise does, or "".
func (s *Setup) obstacle() string {
	return s.Request.Goal.Obstacle(append(s.Request.Terms(), pauli.Strings(s.otherOperators()...)...))
}

// leastOnAnyDevice returns the Least of a system that has a control for each of the otherOperators.
func (s *Setup) leastOnAnyDevice() float64 {
	if s.obstacle() != "" {
		return 1
	}
	t := s.Problem.Target
	if t.Kind == problem.State || t.Kind == "" {
		t.Method = problem.Fidelity
	}
	wide := s.question(t, s.Problem.System.Drift, s.otherOperators()...)
	g, solver := engine.Aimed(wide)
	if solver == nil {
		return 0
	}
	other := Setup{Problem: wide, Request: engine.Request{Problem: wide, Goal: g}, Solver: solver}
	other.Target = solver.Target()
	other.addProofs()
	return other.Target.Least
}

// question returns a problem without noise or ranges, which has the controls of this one and some more.
func (s *Setup) question(t problem.Target, drift pauli.Sum, more ...pauli.Sum) *problem.Problem {
	p := *s.Problem
	p.Target, p.Noise, p.Robust = t, nil, nil
	p.System.Drift, p.System.Controls = drift, slices.Concat(p.System.Controls, more)
	unbounded := problem.Control{Lower: math.Inf(-1), Upper: math.Inf(1)}
	p.Controls = slices.Concat(p.Controls, slices.Repeat([]problem.Control{unbounded}, len(more)))
	return &p
}

// mostPermutations caps those that are tried, as each may take a setup of its own.
const mostPermutations = 6

// proveByPermutation looks for one that the system keeps and the target does not. The states engine does so itself.
func (s *Setup) proveByPermutation() {
	g, ok := s.Request.Goal.(goal.Permutable)
	if !ok || s.Solver.View().States != nil || s.Problem.Levels != nil {
		return
	}
	sys, tried := s.Problem.System, 0
	for _, variant := range s.Request.Variants {
		sys.Controls = slices.Concat(sys.Controls, variant.Controls, []pauli.Sum{variant.Drift})
	}
	for p := range split.Permutations(sys) {
		if least := g.Least(p, s.distance); least > 0 {
			figure := "the infidelity"
			if s.Request.Goal.Describe().ByJAlone {
				figure = "J"
			}
			cause := fmt.Sprintf("The drift and each control, as summed, conserve %s, and the target does not", p)
			note := proof.Floor(cause, figure, least)
			s.Target.Least, s.Target.Notes = least, slices.Concat([]string{note}, s.Target.Notes)
			return
		}
		tried++
		if tried == mostPermutations {
			return
		}
	}
}

// distance is a goal.Distance on the problem's sites.
func (s *Setup) distance(t problem.Target, drift pauli.Sum) float64 {
	p, ctx := s.question(t, drift, s.Problem.System.Drift), context.Background()
	g, solver := engine.Aimed(p)
	if solver == nil {
		return math.NaN()
	}
	still := physics.NewPulse(1, 1, len(p.Controls))
	m, err := solver.Measure(ctx, still, engine.WantInfidelity, 1)
	if err == nil && m.Infidelity == nil {
		m.Figures, err = dense.Often.Figures(ctx, p.System, g.Dense(), still, 1)
	}
	// A state's notes, apart from a proof, say that a level is degenerate or that the figure is a sector's.
	own := solver.Target()
	isDoubtful := t.Kind == problem.State && (len(m.Notes) > 0 || len(own.Notes) > 1 ||
		len(own.Notes) == 1 && !own.Unreachable && own.Least == 0)
	if err != nil || m.Infidelity == nil || isDoubtful {
		return math.NaN()
	}
	return *m.Infidelity
}

// BarredGroundState returns the note for an energy whose Hamiltonian's ground state is proved out of reach, or "".
// It takes a setup of its own.
func (s *Setup) BarredGroundState() string {
	if s.Target.Energy == nil || s.Target.Least > 0 || len(s.Request.Variants)+len(s.Problem.Noise) > 0 {
		return ""
	}
	t := s.Problem.Target
	t.Kind, t.Method = problem.State, problem.Fidelity
	if _, solver := engine.Aimed(s.question(t, s.Problem.System.Drift)); solver != nil {
		if own := solver.Target(); own.Unreachable || own.Least > 0 {
			return goal.NoGroundState(own.Notes[0])
		}
	}
	return ""
}
