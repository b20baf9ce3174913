package ground

import (
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Decompose returns the modes of an operator in an algebra that has Fermions. Its
// only error is an *algebra.OutsideError.
func Decompose(space *gauss.Space, alg *algebra.Algebra, operator pauli.Sum) (Modes, error) {
	a, err := gauss.Matrix(alg, operator)
	if err != nil {
		return Modes{}, err
	}
	return Modes{Forms: space.Forms(a), Resolution: Resolution(operator)}, nil
}
