package physicstest

import (
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// A complex matrix is held as a real one of twice the size, with i as [0 -1; 1 0]
// in the first tensor factor. The transpose is then the adjoint.
var (
	one = mat.NewDense(2, 2, []float64{1, 0, 0, 1})
	// imaginary is i, and also Y/i.
	imaginary = mat.NewDense(2, 2, []float64{0, -1, 1, 0})
	factors   = [4]*mat.Dense{
		pauli.I: one,
		pauli.X: mat.NewDense(2, 2, []float64{0, 1, 1, 0}),
		pauli.Y: imaginary,
		pauli.Z: mat.NewDense(2, 2, []float64{1, 0, 0, -1}),
	}
)

// Matrix returns iᵏ times an operator on n qubits.
func Matrix(n int, operator pauli.Sum, k int) *mat.Dense {
	sum := mat.NewDense(2<<n, 2<<n, nil)
	for _, t := range operator {
		m, power := mat.NewDense(1, 1, []float64{t.Coeff}), k
		for site := range n {
			var wider mat.Dense
			wider.Kronecker(m, factors[t.String.At(site)])
			m = &wider
			if t.String.At(site) == pauli.Y {
				power++
			}
		}
		var phase, term mat.Dense
		phase.Pow(imaginary, power&3)
		term.Kronecker(&phase, m)
		sum.Add(sum, &term)
	}
	return sum
}

// Gate returns exp(-i·exponent).
func Gate(n int, exponent pauli.Sum) *mat.Dense {
	var u mat.Dense
	u.Exp(Matrix(n, exponent, -1))
	return &u
}

// Propagator returns the unitary of a pulse.
func Propagator(sys physics.System, p physics.Pulse) *mat.Dense {
	u := Gate(sys.Qubits, nil)
	for bin := range p.Bins() {
		h := sys.Drift
		for k, amplitude := range p.Row(bin) {
			h = h.Add(sys.Controls[k].Scale(amplitude))
		}
		u.Mul(Gate(sys.Qubits, h.Scale(p.Width(bin))), u)
	}
	return u
}

// Conjugate returns U·operator·U†.
func Conjugate(u, operator *mat.Dense) *mat.Dense {
	var m mat.Dense
	m.Product(u, operator, u.T())
	return &m
}

// Overlap returns the real part of tr(A†·B)/2ⁿ.
func Overlap(a, b *mat.Dense) float64 {
	var m mat.Dense
	m.MulElem(a, b)
	size, _ := m.Dims()
	return mat.Sum(&m) / float64(size)
}
