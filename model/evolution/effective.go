package evolution

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/observe"
	"github.com/liepulse/liepulse/physics/pauli"
)

// EffectiveHamiltonian returns the coordinates of the constant H that does what a programmed pulse does up to the time
// t. They are zero at its start. The algebra and the conserved strings are as for observe.Exponent, which says which
// H it is.
func EffectiveHamiltonian(
	ctx context.Context, p *problem.Problem, pulse physics.Pulse, t float64, alg *algebra.Algebra,
	conserved []pauli.String,
) ([]float64, error) {
	pulse = p.Line().RoughSteps(p.System, pulse).Until(t)
	if pulse.Bins() == 0 {
		return make([]float64, alg.Dim()), nil
	}
	coordinates, err := observe.Exponent(ctx, p.System, alg, conserved, pulse)
	floats.Scale(1/pulse.Duration(), coordinates)
	return coordinates, err
}
