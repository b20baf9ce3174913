package target

import (
	"math"
	"math/rand/v2"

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

// rate returns the frequency that sets the problem's unit of time.
func (p Problem) rate() float64 {
	if drift := p.System.Drift.Strength(); drift > 0 {
		return drift
	}
	return p.Initial.Strength()
}

// inUnits scales an operator of the path. One that is out of all proportion to I(0)
// was written in other units, and gets a factor of its own.
func (p Problem) inUnits(operator pauli.Sum) pauli.Sum {
	const proportion = 100
	ratio := operator.Strength() / p.Initial.Strength()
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
		blend(p.System.Operators(), func(int) float64 { return p.rate() }),
		nil,
		blend(p.System.Operators(), func(int) float64 { return p.rate() * (4*random.Float64() - 2) }),
	}
}

// weights returns those of the three operators at s.
func weights(s float64) []float64 { return []float64{1 - s, s, s * (1 - s)} }

// passage is one run along a path.
type passage struct {
	duration float64
	// smooth selects a schedule whose first two derivatives vanish at both ends. The
	// ends then excite as the sixth power of 1/duration, and not as its square.
	smooth bool
}

// at returns s after a fraction of the duration.
func (p passage) at(x float64) float64 {
	if p.smooth {
		return x - math.Sin(2*math.Pi*x)/(2*math.Pi)
	}
	return x
}
