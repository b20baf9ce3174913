package conformance

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// engines returns those that serve an algebra, by name.
func engines(alg *algebra.Algebra, sys physics.System) map[string]dynamics.Engine {
	all := map[string]dynamics.Engine{"adjoint": must(dynamics.NewAdjoint(alg, sys))}
	if alg.Fermions() != nil {
		all["rotation"] = must(dynamics.NewRotation(alg, sys))
	}
	return all
}

// trial is a system, a goal and a pulse.
type trial struct {
	system  physics.System
	algebra *algebra.Algebra
	goal    dynamics.Goal
	pulse   physics.Pulse
}

// families are the terms of small systems, one for each way that an algebra can be built.
var families = []struct {
	name  string
	terms []pauli.String
}{
	{"one drive", pt.Strings("X1")},
	{"one qubit", pt.Strings("X1, Y1, Z1")},
	{"chain", pt.Chain(3)},
	{"chain without end drives", pt.Repeated(3, "XX", "Z")},
	{"XY chain with fields", pt.Repeated(3, "XX", "YY", "Z")},
	{"two components", append(pt.Repeated(3, "XX", "YY"), pt.String("Z1 Z2 Z3"))},
	{"star", pt.Strings("X1, Y1, Z1 Z2, Z1 X2, Z1 Y2 X3")},
	{"ring", pt.Ring(3)},
	{"Heisenberg", append(pt.Repeated(3, "XX", "YY", "ZZ"), pt.Strings("X1, Z1")...)},
	{"symplectic", pt.Repeated(3, "XY", "XZ")},
}

// newTrial returns a random trial in the Lie algebra of the terms.
func newTrial(r *rand.Rand, terms []pauli.String, gate bool, longest float64) trial {
	terms = pt.Disguise(r, terms)
	c := trial{system: pt.RandomSystem(r, terms, 3), pulse: pt.RandomPulse(r, 4, 3, longest)}
	c.algebra = must(algebra.Close(c.system.Terms()))
	all := c.algebra.Elements()
	if !gate {
		c.aim(r, pt.RandomSum(r, all, 3))
		return c
	}
	c.goal.Gate = pt.RandomSum(r, all, 4)
	for count := range 3 {
		c.goal.Conditions = append(c.goal.Conditions, pt.RandomSum(r, all, count+1))
	}
	return c
}

// aim sets a state goal with a random target.
func (c *trial) aim(r *rand.Rand, initial pauli.Sum) {
	target := pt.RandomSum(r, c.algebra.Elements(), 12)
	c.goal = dynamics.Goal{
		Conditions: []pauli.Sum{initial},
		State:      must(c.algebra.Coordinates(target.Scale(initial.Norm() / target.Norm()))),
	}
}

// eachTrial runs check on a state and a gate of each family, in each engine.
func eachTrial(t *testing.T, longest float64, check func(t *testing.T, c trial, e dynamics.Engine)) {
	t.Helper()
	r := rand.New(rand.NewPCG(1, math.Float64bits(longest)))
	for _, family := range families {
		for _, kind := range []string{"state", "gate"} {
			c := newTrial(r, family.terms, kind == "gate", longest)
			for name, e := range engines(c.algebra, c.system) {
				t.Run(family.name+"/"+kind+"/"+name, func(t *testing.T) { check(t, c, e) })
			}
		}
	}
}

// result is a score and its gradient, the duration's last.
type result struct {
	dynamics.Score
	gradient []float64
}

func evaluate(o dynamics.Objective, p physics.Pulse) result {
	g := dynamics.Gradient{Amplitudes: slices.Repeat([]float64{math.NaN()}, len(p.Amplitudes)), Duration: math.NaN()}
	score := o.Evaluate(p, &g)
	return result{score, append(g.Amplitudes, g.Duration)}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %.15g, want %.15g: off by %.1e", what, got, want, got-want)
	}
}

func allNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d entries, want %d", what, len(got), len(want))
	}
	for i := range got {
		near(t, what, got[i], want[i], tolerance)
	}
}

func (got result) agrees(t *testing.T, want result, tolerance float64) {
	t.Helper()
	near(t, "the cost", got.Cost, want.Cost, tolerance)
	near(t, "J", got.Infidelity, want.Infidelity, tolerance)
	allNear(t, "the gradient", got.gradient, want.gradient, tolerance)
}
