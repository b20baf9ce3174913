package states

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics/dynamics"
)

// A qubit's unitary is the gate with either sign. Along a range it moves continuously, so between two samples with
// different signs lies a point that misses the gate wholly, and no small change removes it. Samples that are
// evaluated together therefore descend towards one sign.

// signedTraces returns tr(U_T† U)/2 of each system, less a phase that they share, which leaves it real.
// It returns nil unless the objective descends one sign.
func (o *objective[T]) signedTraces() []float64 {
	t := o.engine.target
	end, isKets := t.end.(ketsEnd)
	if !o.options.Trace || len(o.scores) == 1 || !isKets || end.turns != nil || o.engine.system.Qubits > 1 ||
		o.engine.Starts() != 2 {
		return nil
	}
	overlaps, traces := make([]complex128, len(o.scores)), make([]float64, len(o.scores))
	for c, final := range o.finals {
		overlaps[c/2] += cmplxs.Dot(end.kets[c%2], final) / 2
	}
	phase := cmplx.Rect(1, -cmplx.Phase(cmplxs.MaxAbs(overlaps)))
	for i, overlap := range overlaps {
		traces[i] = real(phase * overlap)
	}
	return traces
}

// joinSigned is the objective's join for the sign with the lower cost. Each system then costs 2·(1 ∓ its trace).
func (o *objective[T]) joinSigned(traces []float64) dynamics.Score {
	// The costates are those of J, whose slope vanishes with the trace. Below leastTrace it has no digits left.
	const leastTrace = 1e-5
	join := func(sign float64) dynamics.Score {
		for i, trace := range traces {
			trace *= sign
			o.scores[i].Cost = 2 * (1 - trace)
			if trace > 0 { // J has more digits
				o.scores[i].Cost = 2 * o.scores[i].Infidelity / (1 + trace)
			}
			o.slopes[i] = 1 / math.Copysign(max(math.Abs(trace), leastTrace), trace)
		}
		return o.join(slices.Clone(o.scores), o.weights) // a Join may change the scores
	}
	if minus, plus := join(-1), join(1); plus.Cost <= minus.Cost {
		return plus
	}
	return join(-1)
}
