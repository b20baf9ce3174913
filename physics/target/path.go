package target

import (
	"math"
	"math/rand/v2"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Path describes H(s) = (1-s) I(0) + s H + s(1-s) Bridge, for s from 0 to 1. The
// zero value leaves all to Adiabatic.
//
// The three operators are multiplied by one factor that gives I(0) the strength of
// the drift, so that a problem in seconds takes the same path as one with g = 1.
type Path struct {
	// Duration is the time in which s rises evenly, as in the paper. If it is 0, s
	// starts and stops smoothly, and the duration grows until the error is negligible.
	Duration float64
	// Bridge opens the gaps where levels would cross. Unless HasBridge is set, the
	// best of these is taken: the sum of the system's operators, none, and an uneven sum.
	Bridge    pauli.Sum
	HasBridge bool
}

// route is a Path with its bridge chosen and its operators in the system's units.
type route struct {
	// operators are I(0), the Hamiltonian and the bridge.
	operators [3]pauli.Sum
	// frequencies bound how fast each of them turns any operator of the algebra.
	frequencies [3]float64
	// binCost is about the nanoseconds that one bin takes.
	binCost float64
	engine  dynamics.Engine
}

// rate returns the frequency that sets the problem's unit of time.
func (p Problem) rate() float64 {
	if drift := strength(p.System.Drift); drift > 0 {
		return drift
	}
	return strength(p.Initial)
}

// inUnits scales an operator of the path. One that is out of all proportion to I(0)
// was written in other units, and gets a factor of its own.
func (p Problem) inUnits(operator pauli.Sum) pauli.Sum {
	const proportion = 100
	ratio := strength(operator) / strength(p.Initial)
	if ratio > proportion || ratio < 1.0/proportion {
		ratio = 1
	}
	return blend([]pauli.Sum{operator}, func(int) float64 { return ratio * p.rate() })
}

// bridges returns the bridges to try. Those made of the operators as summed keep
// the path within what the system can do, and the first is the paper's.
func (p Problem) bridges(path Path) []pauli.Sum {
	if path.HasBridge {
		return []pauli.Sum{p.inUnits(path.Bridge)}
	}
	random := rand.New(rand.NewPCG(3, 4))
	return []pauli.Sum{
		blend(p.operators(), func(int) float64 { return p.rate() }),
		nil,
		blend(p.operators(), func(int) float64 { return p.rate() * (4*random.Float64() - 2) }),
	}
}

func (p Problem) newRoute(bridge pauli.Sum) (*route, error) {
	r := &route{operators: [3]pauli.Sum{p.inUnits(p.Initial), p.inUnits(p.Hamiltonian), bridge}}
	for k, operator := range r.operators {
		var entries float64
		r.frequencies[k], entries = frequency(p.Algebra, operator)
		r.binCost += 4 * entries
	}
	sys := physics.System{Qubits: p.System.Qubits, Controls: r.operators[:]}
	var err error
	if f := p.Algebra.Fermions(); f != nil {
		r.binCost = 500 + 2*float64(p.Algebra.Dim())
		r.engine, err = dynamics.NewRotation(p.Algebra, sys)
	} else {
		r.engine, err = dynamics.NewAdjoint(p.Algebra, sys)
	}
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

// weights returns those of the three operators at s.
func weights(s float64) [3]float64 { return [3]float64{1 - s, s, s * (1 - s)} }

// at returns H(s).
func (r *route) at(s float64) (h pauli.Sum) {
	for k, w := range weights(s) {
		h = h.Add(r.operators[k].Scale(w))
	}
	return h
}

// stepPhase is the most radians that the fastest frequency may turn in one step.
// At 2π the steps themselves would drive transitions. Below that, the error is a
// small share of an excitation that is itself small, and least for the slow modes
// that matter.
const stepPhase = 4

// steps returns how many steps a duration needs.
func (r *route) steps(duration float64) float64 {
	highest := 0.0
	for i := range 33 {
		w := weights(float64(i) / 32)
		highest = max(highest, w[0]*r.frequencies[0]+w[1]*r.frequencies[1]+w[2]*r.frequencies[2])
	}
	return math.Ceil(duration * highest / stepPhase)
}

// pulse returns a part of the passage, between two fractions of its duration, as
// amplitudes of the three operators. Each step is the two exponentials of Blanes and
// Moan's fourth-order integrator without commutators.
func pulse(schedule func(float64) float64, duration, from, to float64, steps int) physics.Pulse {
	offset := math.Sqrt(3) / 6 // of the Gauss nodes from the middle of a step
	p := physics.NewPulse(duration*(to-from), 2*steps, 3)
	for i := range steps {
		node := func(c float64) [3]float64 {
			return weights(schedule(from + (to-from)*(float64(i)+c)/float64(steps)))
		}
		early, late := node(0.5-offset), node(0.5+offset)
		for k := range early {
			mean, lead := (early[k]+late[k])/2, 2*offset*(early[k]-late[k])
			p.Row(2 * i)[k], p.Row(2*i + 1)[k] = mean+lead, mean-lead
		}
	}
	return p
}

// even is the paper's schedule: s against the fraction of the duration.
func even(x float64) float64 { return x }

// smooth is a schedule whose first two derivatives vanish at both ends. The ends
// then excite as the sixth power of 1/duration, where even's do as the square.
func smooth(x float64) float64 { return x - math.Sin(2*math.Pi*x)/(2*math.Pi) }

// estimate returns the paper's estimate of the adiabatic error: the J by which an
// operator moves in a further 50 to 100 periods under the Hamiltonian. The paper
// draws one such time at random; this is the mean over eight, spaced so as not to
// keep time with any frequency.
func (r *route) estimate(operator []float64, period float64, threads int) float64 {
	const samples = 8
	mean, elapsed, moved := 0.0, 0.0, operator
	for i := range samples {
		_, jitter := math.Modf(float64(i+1) * math.Phi)
		at := 50 * period * (1 + (float64(i)+jitter)/samples)
		moved = r.engine.Evolve(physics.Pulse{Times: []float64{0, at - elapsed}, Amplitudes: []float64{0, 1, 0}}, moved, threads)
		mean, elapsed = mean+infidelity(operator, moved)/samples, at
	}
	return mean
}
