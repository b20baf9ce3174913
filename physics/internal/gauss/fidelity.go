package gauss

import (
	"errors"
	"math"
	"math/big"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/skew"
)

// ErrDegenerate reports levels with too many states to compare one by one.
var ErrDegenerate = errors.New("the ground level has too many states to follow each")

const (
	// pairLimit is the most pairs of states that Miss compares.
	pairLimit = 256
	// relationLimit is the most relations whose every product GateInfidelity sums over.
	relationLimit = 16
)

// Miss moves the states of from by the rotation r, or not at all if r is nil. It
// returns their mean weight outside the level l, and their mean energy above l.E0.
func (l *Level) Miss(from *Level, r *mat.Dense) (infidelity, excess float64, err error) {
	states := from.states(pairLimit / len(l.fillings))
	if states == nil {
		return 0, 0, ErrDegenerate
	}
	// The gapped planes of l, in terms of the moved planes of from.
	overlaps := make([]*mat.Dense, len(l.forms))
	for c, modes := range l.space.components {
		if l.gapped[c] == 0 {
			continue
		}
		moved := skew.Transpose(from.forms[c].Basis)
		if r != nil {
			moved = skew.Mul(skew.Block(r, modes), moved)
		}
		overlaps[c] = skew.Mul(l.forms[c].Basis.Slice(0, 2*l.gapped[c], 0, modes[1]-modes[0]).(*mat.Dense), moved)
	}

	logs := make([]float64, len(l.fillings))
	for _, have := range states {
		for i, f := range l.fillings {
			want := l.fill(f, new(big.Int))
			logs[i] = 0
			for c, overlap := range overlaps {
				if overlap == nil {
					continue
				}
				x, y := covariances(overlap, have[c], want[c])
				logs[i] += skew.LogOverlap(x, y) / 2
				for k := 0; k < l.gapped[c] && i == 0; k++ {
					d := floats.Distance(x.RawRowView(2*k), y.RawRowView(2*k), 2)
					excess += want[c][k] * l.forms[c].Energies[k] * d * d / 2
				}
			}
		}
		nearest := floats.MaxIdx(logs)
		infidelity -= math.Expm1(logs[nearest])
		for i, log := range logs {
			if i != nearest {
				infidelity -= math.Exp(log)
			}
		}
	}
	count := float64(len(states))
	return min(max(infidelity/count, 0), 1), max(excess/count, 0), nil
}

// covariances returns some rows of -⟨iγγ⟩ in two states. The rows belong to planes
// of the second state, and the columns to those of the first; overlap joins the two.
// An odd component gains a mode that nothing moves, as a partner for its last.
func covariances(overlap *mat.Dense, first, second []float64) (x, y *mat.Dense) {
	rows, n := overlap.Dims()
	x, y = mat.NewDense(rows, n+n%2, nil), mat.NewDense(rows, n+n%2, nil)
	for i := range rows {
		o, row := overlap.RawRowView(i), x.RawRowView(i)
		for k, sign := range first {
			row[2*k], row[2*k+1] = -sign*o[2*k+1], sign*o[2*k]
		}
		if n%2 == 1 {
			row[n] = o[n-1]
		}
		floats.ScaleTo(y.RawRowView(i)[:n], second[i/2]*float64(1-2*(i%2)), overlap.RawRowView(i^1))
	}
	return x, y
}

// GateInfidelity returns 1 - |tr(U_T† U)/2ⁿ|², for the U with rotation r and
// U_T = exp(-i·exponent).
//
// In each component U_T† U is a product of cos(θ/2) - i sin(θ/2) iγuγv over the
// planes. Two of its terms can have a trace: the product of the cosines, and that
// of the sines, which goes with the parity. The trace sums over the sets of
// components whose parities multiply to a number.
func (s *Space) GateInfidelity(r, exponent *mat.Dense) (float64, error) {
	if len(s.relations) > relationLimit {
		return 0, ErrFrustrated
	}
	count := len(s.components)
	cosines, sines, phases := make([]float64, count), make([]float64, count), make([]complex128, count)
	for c, form := range s.Forms(exponent) {
		have, want := skew.Block(r, s.components[c]), form.Exp(2)
		cosines[c] = skew.LogOverlap(have, want) / 2
		if s.member[c].Sign() == 0 {
			continue
		}
		var odd mat.Dense
		w := skew.Mul(have, skew.Transpose(want))
		odd.Sub(w, w.T())
		_, sign := skew.Energies(&odd) // of Π sin θ, in the parity's orientation
		phases[c] = complex(sign, 0) * [4]complex128{1, -1i, -1, 1i}[len(form.Energies)%4]
		want.Scale(-1, want)
		sines[c] = skew.LogOverlap(have, want) / 2
	}

	logs, factors := make([]float64, 1<<len(s.relations)), make([]complex128, 1<<len(s.relations))
	for choice := range logs {
		relation := s.combine(choice)
		factors[choice] = complex(relation.sign, 0)
		for c := range count {
			if relation.components.Bit(c) == 0 {
				logs[choice] += cosines[c]
				continue
			}
			logs[choice] += sines[c]
			factors[choice] *= phases[c]
		}
	}

	// The trace is its largest term times 1 + δ, which keeps the digits of 1 - F.
	largest := floats.MaxIdx(logs)
	if math.IsInf(logs[largest], -1) {
		return 1, nil
	}
	var δ complex128
	for i, log := range logs {
		if i != largest {
			δ += complex(math.Exp(log-logs[largest]), 0) * factors[i] * cmplx.Conj(factors[largest])
		}
	}
	rest := math.Log1p(max(2*real(δ)+real(δ)*real(δ)+imag(δ)*imag(δ), -1))
	return max(-math.Expm1(2*logs[largest]+rest), 0), nil
}
