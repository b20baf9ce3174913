package physicstest

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/pauli"
)

// Level is the lowest level of an operator, by full diagonalisation.
type Level struct {
	// E0 and E1 are the two lowest distinct energies; E1 may be +Inf.
	E0, E1    float64
	States    int
	Projector *mat.Dense
	// Spectrum has every energy twice, in ascending order.
	Spectrum []float64
}

// Ground returns the lowest level of an operator on n qubits.
func Ground(n int, operator pauli.Sum) Level {
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(2<<n, Matrix(n, operator, 0).RawMatrix().Data), true) {
		panic("physicstest: the eigenvalues did not converge")
	}
	energies, count := eigen.Values(nil), 0
	l := Level{E0: energies[0], E1: math.Inf(1), Spectrum: energies, Projector: new(mat.Dense)}
	for count < len(energies) && energies[count] < l.E0+1e-10*operator.Norm() {
		count++
	}
	l.States = count / 2
	if count < len(energies) {
		l.E1 = energies[count]
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	lowest := vectors.Slice(0, 2<<n, 0, count)
	l.Projector.Mul(lowest, lowest.T())
	return l
}

// Mean returns the mean of an operator over the level's states, once moved by u unless that is nil.
func (l Level) Mean(u, operator *mat.Dense) float64 {
	projector := l.Projector
	if u != nil {
		projector = Conjugate(u, projector)
	}
	return Overlap(projector, operator) * float64(len(l.Spectrum)/2) / float64(l.States)
}

// Hamiltonians returns the paper's Σ Z, H_G, H_C and H_D on n qubits.
func Hamiltonians(n int) (fields, ghz, cluster, gapless pauli.Sum) {
	var parity pauli.String
	for _, z := range Repeated(n, "Z") {
		parity, _ = parity.Mul(z)
	}
	cluster = Total(append(Repeated(n, "XZX"), String("Z1 X2"), String("X%d Z%d", n-1, n)))
	return Total(Repeated(n, "Z")), Total(append(Repeated(n, "XX"), parity)).Scale(-1), cluster,
		cluster.Add(Total(Repeated(n, "XX")))
}

// RandomTerms returns one to seven strings on up to four qubits. They give most of
// the awkward algebras: odd, abelian, of several components, with related parities.
func RandomTerms(r *rand.Rand) []pauli.String {
	n := 1 + r.IntN(4)
	for {
		terms := make([]pauli.String, 1+r.IntN(2*n-n/4))
		for i := range terms {
			terms[i] = RandomString(r, n)
		}
		terms = pauli.Strings(Each(terms)...)
		if len(terms) > 0 {
			return terms
		}
	}
}
