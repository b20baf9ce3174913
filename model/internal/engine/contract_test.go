package engine_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/verify"
)

var (
	problemCount = flag.Uint64("problems", 0, "how many random problems to try, in place of the quick part")
	firstSeed    = flag.Uint64("first", 0, "the seed of the first random problem")
)

// eachDraft runs a test on the random problems. Every other one takes the branches of large problems.
func eachDraft(t *testing.T, quick uint64, test func(*testing.T, *draft)) {
	if *problemCount > 0 {
		quick = *problemCount
	}
	for seed := *firstSeed; seed < *firstSeed+quick; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			thresholds := noise.Thresholds
			defer func() { noise.Thresholds = thresholds }()
			noise.Thresholds.MostDraws = noise.FewestDraws
			if seed%2 == 1 {
				noise.Thresholds.DirectSeconds, noise.Thresholds.WorstSeconds, noise.Thresholds.LargePulse = 0, 0, 0
				defer engine.LowerThresholds()()
			}
			d := newDraft(seed)
			defer func() {
				if t.Failed() {
					t.Log("\n" + d.text(nil))
				}
			}()
			test(t, d)
		})
	}
}

// isRefusal reports whether an error refuses a problem with a reason. Any other fails the test.
func isRefusal(t *testing.T, err error) bool {
	t.Helper()
	if err != nil && !errors.As(err, new(*problem.Error)) {
		t.Fatalf("the error does not name its cause in the problem: %v", err)
	}
	return err != nil
}

// aimed returns the setup of a file on an engine, or nil if that is refused.
func aimed(t *testing.T, text, name string, overrides ...string) *setup.Setup {
	t.Helper()
	p, err := problem.Parse("random", []byte(text), overrides)
	if isRefusal(t, err) {
		return nil
	}
	s, err := setup.New(t.Context(), p, setup.Options{Engine: name})
	if isRefusal(t, err) {
		return nil
	}
	built, path, err := s.Aim(t.Context(), 1)
	if isRefusal(t, err) || path != nil { // a path takes too long for a test
		return nil
	}
	return built
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func randomPulse(r *rand.Rand, duration float64, bins, controls int) physics.Pulse {
	p := physics.NewPulse(duration, bins, controls)
	for i := range p.Amplitudes {
		p.Amplitudes[i] = 2*r.Float64() - 1
	}
	return p
}

// agreement is how far two exact figures of size 1 may differ. Ground states have about these digits.
const agreement = 1e-8

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

// Every solver must pass this for every goal that it takes, with jumps and without.
func TestSolversKeepTheContract(t *testing.T) {
	const quickContracts = 240
	seen, tried := map[string]bool{}, 0
	eachDraft(t, quickContracts, func(t *testing.T, d *draft) {
		tried++
		for _, name := range engine.Names() {
			s := aimed(t, d.text(nil), name)
			if s == nil {
				continue
			}
			p := randomPulse(d.Rand, 3, 3, len(s.Problem.System.Controls))
			solvers, jumps := []engine.Solver{s.Solver}, noise.Gather(s.Problem.Noise...).Jumps
			if open := underJumps(t, s, s.Problem.System); open != nil {
				device := engine.Device{System: s.Problem.System, Jumps: jumps, Typical: p}
				solvers = append(append(solvers, open), engine.Rivals(t.Context(), open, device)...)
			}
			for i, solver := range solvers {
				kind := strings.TrimPrefix(strings.TrimPrefix(fmt.Sprintf("%T", solver), "*"), "engine.")
				seen[kind+": "+goalName(s.Problem)] = true
				t.Run(name+","+kind, func(t *testing.T) {
					checkAgainstDense(t, s, solver, jumps[:min(i, 1)*len(jumps)], p)
					checkGradient(t, d.Rand, must(solver.Cost()), p)
				})
			}
			t.Run(name+",changed", func(t *testing.T) { checkChangedDevice(t, d.text(nil), s, p) })
		}
	})
	// Every pair must have had its turn, unless the run was narrowed.
	for kind, names := range map[string]string{
		"operatorSolver":   "state, energy, gate, named gate, map",
		"statesSolver":     "state, energy, gate, named gate, kets",
		"sectorSolver":     "state, energy",
		"sectorGateSolver": "gate",
		"blockSolver":      "state, gate",
		"turnedSolver":     "gate, named gate",
		"stringsSolver":    "state, energy, gate, map",
		"densitySolver":    "state, energy, gate, named gate, kets",
	} {
		for name := range strings.SplitSeq(names, ", ") {
			if !seen[kind+": "+name] && *problemCount == 0 && tried == quickContracts {
				t.Errorf("no problem gave %s a goal of the kind %s", kind, name)
			}
		}
	}
}

// underJumps returns a setup's solver on a system under its problem's jumps, or nil if it has none or refuses them.
func underJumps(t *testing.T, s *setup.Setup, sys physics.System) engine.Solver {
	// A gate on more qubits has so many transfers that it is left to the long run.
	const mostTransfers = 64
	goal := s.Request.Goal.Dense()
	goal.UpToZ = false
	if *problemCount == 0 && verify.TransferCount(sys.Qubits, goal) > mostTransfers {
		return nil
	}
	tables := slices.Clone(s.Problem.Noise)
	for i := range tables {
		tables[i].Shifts, tables[i].Gains = nil, nil
	}
	noisy, err := s.Under(t.Context(), tables...)
	if isRefusal(t, err) || len(noisy.Jumps) == 0 {
		return nil
	}
	solver, err := noisy.On(t.Context(), sys)
	if err != nil {
		return nil
	}
	return solver
}

// checkAgainstDense compares a solver's figures with those of whole vectors, or under jumps of whole matrices.
func checkAgainstDense(t *testing.T, s *setup.Setup, solver engine.Solver, jumps []dynamics.Jump, p physics.Pulse) {
	m := must(solver.Measure(t.Context(), p, engine.WantAll, 1))
	wantNear(t, "the J that the cost judges", must(must(solver.Cost()).Judge(t.Context(), p, 2)).Worst, m.J, 1e-12)
	sys, goal, target := s.Problem.System, s.Request.Goal.Dense(), solver.Target()
	dense := must(verify.Dense(t.Context(), sys, goal, p, 1))
	master := func(ends dynamics.LindbladGoal) float64 {
		return must(verify.Master(t.Context(), sys, jumps, ends, p, 1))
	}
	if len(jumps) > 0 && goal.Levels != nil {
		dense = must(verify.Mixed(t.Context(), sys, jumps, goal, p, 1))
	} else if len(jumps) > 0 {
		dense.Infidelity, dense.Energy = nil, nil
		if !math.IsInf(verify.MixedCost(sys, jumps, goal, p), 1) {
			mixed := must(verify.Mixed(t.Context(), sys, jumps, goal, p, 1))
			dense.Infidelity, dense.Energy = mixed.Infidelity, mixed.Energy
		}
		if ends, err := verify.Transfers(t.Context(), sys.Qubits, goal); err == nil {
			if h := goal.Hamiltonian; target.Energy != nil {
				ends.To = []pauli.Sum{h}
				dense.Energy = new((1 - master(ends)) * h.Norm() * h.Norm())
			}
		}
	}
	if m.Infidelity != nil && dense.Infidelity != nil {
		wantNear(t, "the infidelity", *m.Infidelity, *dense.Infidelity, agreement)
	}
	if m.Leakage != nil {
		wantNear(t, "the leakage", *m.Leakage, *dense.Leakage, agreement)
	}
	if m.Bound != nil && dense.Infidelity != nil && *m.Bound < *dense.Infidelity-agreement {
		t.Errorf("the bound %g is below the infidelity %g", *m.Bound, *dense.Infidelity)
	}
	// The proof for a named gate says only that no pulse makes it exactly.
	if target.Energy == nil && s.Problem.Target.Unitary == nil && dense.Infidelity != nil &&
		s.Target.Least > *dense.Infidelity+agreement {
		t.Errorf(
			"a random pulse has %g, below the %g of the proof %q",
			*dense.Infidelity,
			s.Target.Least,
			s.Target.Notes,
		)
	}
	switch {
	case target.Caveat != "":
		checkCaveat(t, s, solver, jumps, p)
	case target.Energy != nil && dense.Energy != nil:
		unit := float64(s.Problem.Sites()) * goal.Hamiltonian.Strength()
		if goal.Levels != nil {
			unit = target.Energy.Slope
		}
		wantNear(t, "the energy", target.Energy.At(m.J), *dense.Energy+s.Problem.Target.Offset, agreement)
		if !strings.Contains(fmt.Sprint(target.Notes), "not known") {
			wantNear(t, "the J of an energy", m.J, (*dense.Energy-*dense.E0)/unit, agreement)
		}
	case (target.IsInfidelity || len(goal.From) > 0) && dense.Infidelity != nil:
		wantNear(t, "J", m.J, *dense.Infidelity, agreement)
	case len(target.Ends.Gate) > 0 && len(target.Ends.Conditions) > 0 && !goal.UpToZ:
		wantNear(t, "the J of a gate", m.J,
			master(dynamics.LindbladGoal{From: target.Ends.Conditions, Gate: target.Ends.Gate}), agreement)
	case target.Ends.State != nil && !solver.View().InSector && solver.View().Operators != nil:
		var terms []pauli.Term
		for i, c := range target.Ends.State {
			terms = append(terms, pauli.Term{Coeff: c, String: solver.View().Operators.Algebra().Element(i)})
		}
		wantNear(
			t,
			"the J of an operator",
			m.J,
			master(
				dynamics.LindbladGoal{From: target.Ends.Conditions, To: []pauli.Sum{pauli.NewSum(terms...)}},
			),
			agreement,
		)
	}
}

// checkCaveat holds a J that stands for another to what its caveat says.
func checkCaveat(t *testing.T, s *setup.Setup, solver engine.Solver, jumps []dynamics.Jump, p physics.Pulse) {
	j, sys, ends := must(solver.Measure(t.Context(), p, engine.WantJ, 1)).J, s.Problem.System, solver.Target().Ends
	if len(s.Facts.Conserved) == 0 || len(ends.Conditions) == 0 || len(ends.Gate) == 0 || s.Problem.Target.UpToZ {
		if transfers, err := verify.Transfers(t.Context(), sys.Qubits, s.Request.Goal.Dense()); err == nil &&
			s.Target.IsInfidelity && j < must(verify.Master(t.Context(), sys, jumps, transfers, p, 1))-agreement {
			t.Errorf("J = %g is no bound on the infidelity", j)
		}
		return
	}
	// A condition of a gate in sectors feels the jumps, unless it joins two sectors.
	want := 0.0
	for _, condition := range ends.Conditions {
		felt := jumps
		if slices.ContainsFunc(s.Facts.Conserved, func(c engine.Conserved) bool {
			return !c.String.Commutes(condition[0].String)
		}) {
			felt = nil
		}
		one := dynamics.LindbladGoal{From: []pauli.Sum{condition}, Gate: ends.Gate}
		want += must(verify.Master(t.Context(), sys, felt, one, p, 1)) / float64(len(ends.Conditions))
	}
	wantNear(t, "the J of a large gate in sectors", j, want, agreement)
}

// checkGradient compares each model's gradient with a difference along a random direction.
func checkGradient(t *testing.T, r *rand.Rand, c cost.Cost, p physics.Pulse) {
	const step, stretch = 1e-5, 0.3
	direction := randomPulse(r, 1, p.Bins(), p.Controls()).Amplitudes
	for _, o := range []cost.Options{{Threads: 1}, {Threads: 2, Literal: true}, {Threads: 1, Paper: true}} {
		model, gradient := must(c.Model(o)), dynamics.Gradient{Amplitudes: make([]float64, len(direction))}
		must(model.Evaluate(t.Context(), p, &gradient))
		slope, difference := stretch*gradient.Duration, 0.0
		for i, x := range direction {
			slope += x * gradient.Amplitudes[i]
		}
		for _, by := range []float64{step, -step} {
			moved := physics.NewPulse(p.Duration()+stretch*by, p.Bins(), p.Controls())
			for i, x := range direction {
				moved.Amplitudes[i] = p.Amplitudes[i] + by*x
			}
			difference += must(model.Evaluate(t.Context(), moved, nil)).Cost / (2 * by)
		}
		wantNear(t, fmt.Sprintf("the slope of the model %+v", o), slope, difference, 1e-5*(1+math.Abs(difference)))
	}
}

// checkChangedDevice compares a solver on another system with a fresh setup of that system. It may refuse a new
// term, unless a range announced that.
func checkChangedDevice(t *testing.T, text string, s *setup.Setup, p physics.Pulse) {
	for param, value := range map[string]float64{"g": 0.97, "d": 0.02} {
		sys := must(s.Problem.SystemAt(map[string]float64{param: value}))
		changed, err := s.Solver.For(t.Context(), engine.Device{System: sys})
		if err != nil && slices.ContainsFunc(s.Problem.Robust, func(r problem.Range) bool { return r.Param == param }) {
			t.Errorf("a point of the range of %s is refused: %v", param, err)
		}
		fresh := aimed(t, text, s.Engine, fmt.Sprint(param, "=", value))
		if err != nil || fresh == nil {
			continue
		}
		pairs := [][2]engine.Solver{{changed, fresh.Solver}, {underJumps(t, s, sys), underJumps(t, fresh, sys)}}
		for _, pair := range pairs {
			if pair[0] == nil || pair[1] == nil {
				continue
			}
			got := must(pair[0].Measure(t.Context(), p, engine.WantAll, 1))
			want := must(pair[1].Measure(t.Context(), p, engine.WantAll, 1))
			if got.Infidelity != nil && want.Infidelity != nil {
				wantNear(t, "the infidelity at another "+param, *got.Infidelity, *want.Infidelity, agreement)
			}
			// J is the same where the algebra is, or where it does not depend on one. Rounding may choose a
			// spectral target among several.
			a, b := pair[0].Target(), pair[1].Target()
			if a.Caveat+b.Caveat == "" && (a.IsInfidelity && b.IsInfidelity ||
				param == "g" && a.Method == b.Method && s.Problem.Target.Method != problem.Spectral &&
					s.Facts.Space == fresh.Facts.Space) {
				wantNear(t, "J at another "+param, got.J, want.J, agreement)
			}
		}
	}
}

// Few random problems are a gate in sectors under jumps, so this one is fixed.
func TestALargeGateInSectorsFeelsDecoherence(t *testing.T) {
	defer engine.LowerThresholds()()
	s := aimed(t, `qubits = 3
		system.drift = "X1 X2 + 0.8 X2 X3 + X3 X1"
		control = [{ name = "f", each = "j=1..3", operator = "Z[j]" }]
		target = { kind = "gate", hamiltonian = "Z1 + 0.6 X1 X2", angle = 0.7 }
		pulse = { duration = 3, bins = 8 }
		noise = [{ name = "dephasing", operator = "Z2", rate = 0.05 }]`, "rotation")
	open := underJumps(t, s, s.Problem.System)
	if open == nil || open.Target().Caveat == "" {
		t.Fatal("the problem does not take the branch of a large gate")
	}
	checkCaveat(t, s, open, noise.Gather(s.Problem.Noise...).Jumps, randomPulse(rand.New(rand.NewPCG(1, 2)), 3, 3, 3))
}
