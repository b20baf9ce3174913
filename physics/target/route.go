package target

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/pauli"
)

const (
	// doublingModes is the most modes for which doubling dense rotations is used. Past
	// it a slice takes too long to wait for, and the engine's bands have caught up.
	doublingModes = 320
	// leastSlices is the fewest parts that a passage is cut into.
	leastSlices = 25
	// sliceCost is the nanoseconds that one part should take.
	sliceCost = 2e7
	// stepPhase is the most radians that the fastest frequency may turn in one of an
	// engine's steps. At 2π the steps themselves would drive transitions. Below that,
	// the error is a small share of an excitation that is itself small.
	stepPhase = 3
	// refinement is the most times shorter that steps are made for accuracy alone.
	refinement = 8
)

// route is a Path with its bridge chosen and its operators in the system's units.
// It moves operators along itself.
type route struct {
	Problem
	// operators are I(0), the Hamiltonian and the bridge.
	operators []pauli.Sum
	// frequencies bound how fast each of them turns any operator of the algebra.
	frequencies []float64
	// matrices are the operators' A where doubling is used, and nil otherwise.
	matrices  []*mat.Dense
	workspace skew.Workspace
	// final returns the form of the Hamiltonian's matrix.
	final func() skew.Form
	// engine has the operators for controls, and takes about binCost nanoseconds a bin.
	engine  dynamics.Engine
	binCost float64
}

func (p Problem) newRoute(bridge pauli.Sum) (r *route, err error) {
	r = &route{Problem: p, operators: []pauli.Sum{p.inUnits(p.Initial), p.inUnits(p.Hamiltonian), bridge}, binCost: 500}
	f := p.Algebra.Fermions()
	for _, operator := range r.operators {
		highest, entries := frequency(p.Algebra, operator)
		r.frequencies, r.binCost = append(r.frequencies, highest), r.binCost+4*entries
		if f != nil && f.Modes() <= doublingModes {
			a, err := gauss.Matrix(p.Algebra, operator)
			if err != nil {
				return nil, err
			}
			r.matrices = append(r.matrices, a)
		}
	}
	r.final = sync.OnceValue(func() skew.Form { return skew.Decompose(r.matrices[1]) })
	sys := physics.System{Qubits: p.System.Qubits, Controls: r.operators}
	if f == nil {
		r.engine, err = dynamics.NewAdjoint(p.Algebra, sys)
		return r, err
	}
	r.binCost = 4 * float64(p.Algebra.Dim())
	r.engine, err = dynamics.NewRotation(p.Algebra, sys)
	return r, err
}

// frequency returns the largest row sum of an operator's action on the algebra,
// which bounds its eigenvalues, and the number of entries in that matrix.
func frequency(alg *algebra.Algebra, operator pauli.Sum) (highest, entries float64) {
	finder := clash.New(pauli.Strings(operator))
	for i := range alg.Dim() {
		sum := 0.0
		for _, j := range finder.With(alg.Element(i)) {
			sum += 2 * math.Abs(operator[j].Coeff)
			entries++
		}
		highest = max(highest, sum)
	}
	return highest, entries
}

// at returns H(s).
func (r *route) at(s float64) (h pauli.Sum) {
	for k, w := range weights(s) {
		h = h.Add(r.operators[k].Scale(w))
	}
	return h
}

// highest bounds the frequencies along the whole route.
func (r *route) highest() float64 {
	return max(r.frequencies[0], r.frequencies[1]) + r.frequencies[2]/4
}

// steps returns how many of the engine's steps a duration needs.
func (r *route) steps(duration float64) float64 { return duration * r.highest() / stepPhase }

// cost estimates the nanoseconds of a passage, from counts alone.
func (r *route) cost(p passage) float64 {
	if r.matrices != nil {
		products := leastSlices * (150 + 8*math.Sqrt(r.steps(p.duration)/leastSlices))
		return products * math.Pow(float64(r.Algebra.Fermions().Modes()), 3) / 30
	}
	return 2 * r.steps(p.duration) * r.binCost
}

// cuts returns into how many equal parts to cut a passage.
func (r *route) cuts(p passage) int {
	if r.matrices != nil {
		return int(max(leastSlices, math.Sqrt(r.steps(p.duration))/10))
	}
	return int(max(leastSlices, r.parts(p.duration)))
}

// parts returns how many calls of the engine a duration should take.
func (r *route) parts(duration float64) float64 {
	least := 1.0
	if r.Algebra.Fermions() != nil {
		least = 32 // to pay for the dense products that move the operator
	}
	return r.steps(duration) / max(sliceCost/(2*r.binCost), least)
}

// advance moves an operator through one of so many equal parts of a passage.
func (r *route) advance(operator []float64, p passage, part, parts int) []float64 {
	along := func(x float64) []float64 { return weights(p.at((float64(part) + x) / float64(parts))) }
	// All parts get the same steps, to the bit: a change of step would itself excite.
	share := 1 / float64(parts)
	duration := p.duration * share
	if r.matrices == nil {
		steps := r.steps(duration)
		if !p.smooth { // the user's own path is worth following closely, where that is cheap
			steps = max(steps, min(refinement*steps, sliceCost/(2*r.binCost)))
		}
		return r.engine.Evolve(stepwise(along, duration, int(steps)+1), operator, r.Threads)
	}

	// A rotation turns at most as fast as the operators that it moves.
	slow := skew.Slow{
		Terms: r.matrices, Norm: duration * r.highest(), Slope: duration * share * floats.Sum(r.frequencies),
		Curvature: 2 * share,
		Weights:   func(x float64) []float64 { return floats.ScaleTo(make([]float64, 3), 2*duration, along(x)) },
	}
	if p.smooth {
		slow.Slope, slow.Curvature = 2*slow.Slope, 2*math.Pi*slow.Curvature
	}
	return r.rotate(operator, slow.Propagator(&r.workspace, r.Threads))
}

// rotate returns the coordinates of R M Rᵀ, given those of M.
func (r *route) rotate(operator []float64, rotation *mat.Dense) []float64 {
	f := r.Algebra.Fermions()
	return f.Coordinates(skew.Mul(skew.Mul(rotation, f.Matrix(operator)), skew.Transpose(rotation)))
}

// stepwise returns a pulse that stands in for amplitudes that vary smoothly with the
// fraction of the duration. Each step is two bins: the fourth-order Magnus integrator
// that needs no commutator.
func stepwise(amplitudes func(x float64) []float64, duration float64, steps int) physics.Pulse {
	offset := math.Sqrt(3) / 6 // of the Gauss nodes from the middle of a step
	p := physics.NewPulse(duration, 2*steps, len(amplitudes(0)))
	for i := range steps {
		early := amplitudes((float64(i) + 0.5 - offset) / float64(steps))
		late := amplitudes((float64(i) + 0.5 + offset) / float64(steps))
		for k := range early {
			mean, lead := (early[k]+late[k])/2, 2*offset*(early[k]-late[k])
			p.Row(2 * i)[k], p.Row(2*i + 1)[k] = mean+lead, mean-lead
		}
	}
	return p
}

// pause is a stretch of evolution under the Hamiltonian alone.
type pause struct {
	duration float64
	// weight is the share in the estimate of the J at its end.
	weight float64
}

// pauses lays out the paper's estimate of the adiabatic error: the J by which an
// operator moves in a further 50 to 100 periods under the Hamiltonian. The paper
// draws one such time at random; this is the mean over eight, spaced so as not to
// keep time with any frequency.
func (r *route) pauses() (all []pause) {
	const samples = 8
	elapsed := 0.0
	for i := range samples {
		_, jitter := math.Modf(float64(i+1) * math.Phi)
		duration := 50*2*math.Pi/r.rate()*(1+(float64(i)+jitter)/samples) - elapsed
		parts := 1.0
		if r.matrices == nil {
			parts = math.Ceil(r.parts(duration) / 4) // one long bin is cheaper than its steps
		}
		all = append(all, slices.Repeat([]pause{{duration: duration / parts}}, int(parts))...)
		all[len(all)-1].weight, elapsed = 1.0/samples, elapsed+duration
	}
	return all
}

// wait moves an operator under the Hamiltonian alone.
func (r *route) wait(operator []float64, duration float64) []float64 {
	if r.matrices != nil {
		return r.rotate(operator, r.final().Exp(2*duration))
	}
	return r.engine.Evolve(physics.Pulse{Times: []float64{0, duration}, Amplitudes: weights(1)}, operator, r.Threads)
}
