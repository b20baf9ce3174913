package rotate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/physicstest"
)

func systems(r *rand.Rand) []system {
	return []system{
		uniformChain(53),
		newSystem(r, "one edge", 2, func(_, _ int) bool { return true }),
		newSystem(r, "no edge", 5, func(_, _ int) bool { return false }),
		newSystem(r, "comb", 39, func(a, b int) bool { return a%3 == 0 && b == a+3 || b == a+1 && b%3 != 0 }),
		newSystem(r, "triangles", 33, func(a, b int) bool { return b-a <= 2 }),
		newSystem(r, "ring", 20, func(a, b int) bool { return b-a == 1 || b-a == 19 }),
		newSystem(r, "blocks", 27, func(a, b int) bool { return a/5 == b/5 }),
		newSystem(r, "star", 17, func(a, b int) bool { return a == 7 || b == 7 }),
	}
}

// result is a score with its gradient, the duration's last.
type result struct {
	cost, infidelity float64
	gradient         []float64
}

func evaluate(o *Objective, p physics.Pulse) result {
	r := result{gradient: slices.Repeat([]float64{math.NaN()}, len(p.Amplitudes)+1)}
	r.cost, r.infidelity, r.gradient[len(p.Amplitudes)] = o.Evaluate(p, r.gradient[:len(p.Amplitudes)], true)
	return r
}

func (r result) same(s result) bool {
	return r.cost == s.cost && r.infidelity == s.infidelity && slices.Equal(r.gradient, s.gradient)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.15g, want %.15g: off by %.1e, over %.1e", what, got, want, got-want, tolerance)
	}
}

func stateGoal(initial, final *mat.Dense) Goal {
	return Goal{Conditions: []Condition{{Initial: initial, Final: final}}}
}

// checkState compares R, J and some bins' gradients with dense algebra, in both precisions.
func checkState(t *testing.T, r *rand.Rand, s system, e *Engine, p physics.Pulse) {
	t.Helper()
	rotations := s.rotations(p)
	last := rotations[p.Bins()]
	if got := e.Rotation(p, 1); !mat.EqualApprox(got, last, 1e-12) {
		got.Sub(got, last)
		t.Errorf("R is off by %.1e", mat.Norm(got, math.Inf(1)))
	}
	initial, final := s.randomOperator(r, 2), s.randomOperator(r, s.modes)
	want := 1 - inner(product(last, initial, last.T()), final)
	adjoint := product(final, last, initial)
	adjoint.Scale(2, adjoint)
	exact := evaluate(e.NewObjective(stateGoal(initial, final), 1, false, false), p)
	near(t, "J", exact.cost, want, 1e-12)
	size := floats.Norm(exact.gradient, math.Inf(1)) + 1e-3
	for _, bin := range []int{0, r.IntN(p.Bins()), p.Bins() - 1} {
		for k, want := range s.derivatives(p, rotations, adjoint, bin) {
			near(t, fmt.Sprint("the gradient in bin ", bin), exact.gradient[3*bin+k], want, 1e-10*size)
		}
	}
	rough := evaluate(e.NewObjective(stateGoal(initial, final), 1, true, false), p)
	near(t, "the rough J", rough.cost, want, 1e-4)
	near(t, "the rough gradient's error", floats.Distance(rough.gradient, exact.gradient, math.Inf(1)), 0, 3e-4*size)
}

func TestAgainstDenseAlgebra(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, s := range systems(r) {
		circuits, products, columns := s.engine(), s.engine(), s.engine()
		columns.weighColumns(math.Inf(1))
		circuits.weighColumns(0)
		products.weighColumns(0)
		products.single.denseOnly, products.double.denseOnly = true, true
		for _, grid := range []struct {
			bins    int
			longest float64
		}{{1, 0.3}, {1, 20}, {3, 1e-7}, {9, 4}, {37, 0.2}} {
			t.Run(fmt.Sprint(s.name, grid), func(t *testing.T) {
				p := physicstest.RandomPulse(r, grid.bins, 3, grid.longest)
				seed := r.Uint64()
				checkState(t, rand.New(rand.NewPCG(seed, 1)), s, circuits, p)
				checkState(t, rand.New(rand.NewPCG(seed, 1)), s, columns, p)
				if grid.bins < 10 || s.modes < 30 {
					checkState(t, rand.New(rand.NewPCG(seed, 1)), s, products, p)
				}
			})
		}
	}
}

// R is narrow where an amplitude is zero, but its derivative is not.
func TestGradientAtZeroAmplitude(t *testing.T) {
	s := system{modes: 40, controls: make([][]Entry, 3)}
	for a := range s.modes - 1 {
		if a%10 == 9 {
			s.controls[a%3] = append(s.controls[a%3], Entry{a, a + 1, 1})
		} else {
			s.drift = append(s.drift, Entry{a, a + 1, 1})
		}
	}
	checkState(t, rand.New(rand.NewPCG(1, 2)), s, s.engine(), physics.NewPulse(9, 40, 3))
}

// Equal bins have equal errors, which add up. So many also make for long chunks.
func TestManyEqualBins(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 3)), uniformChain(48)
	initial, final := s.randomOperator(r, 1), s.randomOperator(r, s.modes)
	o := s.engine().NewObjective(stateGoal(initial, final), 1, false, false)
	one, many := evaluate(o, physics.NewPulse(500, 1, 3)), evaluate(o, physics.NewPulse(500, 12001, 3))
	near(t, "J", many.cost, one.cost, 1e-11)
	near(t, "the derivative in the duration", many.gradient[3*12001], one.gradient[3], 1e-10)
	sum := 0.0
	for bin := range 12001 {
		sum += many.gradient[3*bin]
	}
	near(t, "the gradient summed over the bins", sum, one.gradient[0], 1e-10)
}

func TestResultsDependOnThePulseAlone(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 4)), uniformChain(150)
	goal := stateGoal(s.randomOperator(r, 1), s.randomOperator(r, 9))
	p, shared := physicstest.RandomPulse(r, 90, 3, 0.6), s.engine()
	for _, rough := range []bool{false, true} {
		want := evaluate(s.engine().NewObjective(goal, 1, rough, false), p)
		var group sync.WaitGroup
		for _, threads := range []int{0, 2, 7} {
			other := physicstest.RandomPulse(r, 1+9*threads, 3, 1)
			group.Go(func() {
				o := shared.NewObjective(goal, threads, rough, false)
				evaluate(o, other)
				if cost, _, _ := o.Evaluate(p, nil, false); cost != want.cost || !evaluate(o, p).same(want) {
					t.Errorf("rough %v: the result on %d threads, after another pulse, differs", rough, threads)
				}
			})
		}
		group.Wait()
	}
}

func TestPulsesThatAreNotFinite(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 5)), uniformChain(12)
	e, good := s.engine(), physicstest.RandomPulse(r, 20, 3, 1)
	for _, rough := range []bool{false, true} {
		o := e.NewObjective(Goal{IsGate: true, Conditions: []Condition{{Modes: []int{1, 2}}}}, 1, rough, false)
		want := evaluate(o, good)
		for _, x := range []float64{math.NaN(), math.Inf(-1), 1e300} {
			p := good.Clone()
			p.Amplitudes[31] = x
			got := evaluate(o, p)
			for _, v := range append(got.gradient, got.cost, o.Errors(p)[0], o.Calibrate(good, p),
				e.Rotation(p, 1).At(0, 0)) {
				if !math.IsNaN(v) {
					t.Fatalf("an amplitude of %v gives %v", x, v)
				}
			}
			if !evaluate(o, good).same(want) {
				t.Fatalf("an amplitude of %v spoils the next evaluation", x)
			}
		}
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 6)), uniformChain(30)
	p := physicstest.RandomPulse(r, 70, 3, 2)
	gate := Goal{IsGate: true, Gate: s.drift, Conditions: []Condition{{Modes: []int{1, 2}}}}
	gradient := make([]float64, len(p.Amplitudes))
	for _, goal := range []Goal{gate, stateGoal(s.randomOperator(r, 1), s.randomOperator(r, 3))} {
		for _, rough := range []bool{false, true} {
			o := s.engine().NewObjective(goal, 1, rough, rough)
			o.Evaluate(p, gradient, true)
			if n := testing.AllocsPerRun(3, func() { o.Evaluate(p, gradient, true) }); n > 0 {
				t.Errorf("gate %v, rough %v: %v allocations", goal.IsGate, rough, n)
			}
		}
	}
}

// The rounding errors of nearly equal bins add up, and calibration must remove
// them. It leaves their square, which the step of Newton's method does not reach.
func TestCalibrationRemovesRoundingErrors(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 7)), uniformChain(20)
	e, p, initial := s.engine(), physics.NewPulse(3000, 7000, 3), s.randomOperator(r, 1)
	o := e.NewObjective(stateGoal(initial, e.Conjugate(p, initial, 1)), 1, true, false)
	before, _, _ := o.Evaluate(p, nil, false)
	near(t, "the exact J", o.Calibrate(p, p), 0, 1e-20)
	cost, _, _ := o.Evaluate(p, nil, false)
	near(t, "the calibrated J", cost, 0, before*1e-4)
}

func TestTooManyBinsAreNeverRough(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 8)), uniformChain(6)
	e, goal := s.engine(), stateGoal(s.randomOperator(r, 1), s.randomOperator(r, 5))
	p := physics.NewPulse(10*roughPieces, 2, 3)
	if !evaluate(e.NewObjective(goal, 1, true, false), p).same(evaluate(e.NewObjective(goal, 1, false, false), p)) {
		t.Error("the rough result is not the exact one")
	}
}
