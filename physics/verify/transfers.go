package verify

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
)

// transferTerms is the most terms that all the operators of Transfers have at one end.
const transferTerms = 1 << 20

// TransferCount returns the number of operators that Transfers has at each end, or 0 where it refuses.
func TransferCount(qubits int, goal Goal) int {
	strings, count := math.Ldexp(1, 2*qubits), math.Pow(float64(max(len(goal.FromKets), 1)), 2)
	if len(goal.From) > 0 {
		count = float64(len(goal.From))
	} else if goal.isGate() {
		count = strings
	}
	if count*strings > transferTerms || goal.UpToZ || goal.Levels != nil {
		return 0
	}
	return int(count)
}

// Transfers writes a goal on all 4ⁿ strings, so that its J is the exact infidelity even where
// the evolution is not unitary. For a gate that is the process infidelity. For a state the one
// initial operator is Σ ⟨s⟩·s over the strings s. A map of operators stays as it is.
// It takes states of up to 10 qubits and gates of up to 5.
func Transfers(ctx context.Context, qubits int, goal Goal) (dynamics.LindbladGoal, error) {
	if TransferCount(qubits, goal) == 0 {
		return dynamics.LindbladGoal{},
			fmt.Errorf("%d qubits are too many to write this goal on all Pauli strings", qubits)
	}
	if len(goal.From) > 0 {
		return dynamics.LindbladGoal{From: goal.From, To: goal.To}, nil
	}
	size := 1 << qubits
	switch {
	case goal.Matrix != nil:
		return coherences(hilbert.BasisStates(qubits), goal.columns(size)), nil
	case goal.isGate():
		transfers := dynamics.LindbladGoal{Gate: goal.Gate}
		for i := range size * size {
			transfers.From = append(transfers.From, pauli.Sum{{Coeff: 1, String: stringOf(i/size, i%size)}})
		}
		return transfers, nil
	case len(goal.FromKets) > 1:
		return coherences(vectors(goal.FromKets), vectors(goal.ToKets)), nil
	}
	from, err := density(ctx, qubits, goal.FromKets, goal.Initial, goal.Window)
	if err != nil {
		return dynamics.LindbladGoal{}, err
	}
	to, err := density(ctx, qubits, goal.ToKets, goal.Hamiltonian, goal.Window)
	return dynamics.LindbladGoal{From: []pauli.Sum{from}, To: []pauli.Sum{to}}, err
}

// density returns Σ ⟨s⟩·s for a ket, or without one as a mean over the ground level of an operator.
func density(ctx context.Context, qubits int, kets []ket.Ket, operator pauli.Sum, window float64) (pauli.Sum, error) {
	states, err := statesOf(ctx, qubits, kets, operator, window)
	if err != nil {
		return nil, err
	}
	return expand(1<<qubits, func(r, c int) (sum complex128) {
		for _, state := range states {
			sum += amplitude(state, r) * cmplx.Conj(amplitude(state, c))
		}
		return sum / complex(float64(len(states)), 0)
	}), nil
}

// columns returns what the goal's matrix makes of each basis state.
func (g Goal) columns(size int) (to [][]float64) {
	index := func(b int) (onSites, rest int) {
		for _, site := range g.Sites {
			onSites, b = onSites<<1|b>>site&1, b&^(1<<site)
		}
		return onSites, b
	}
	for b := range size {
		to = append(to, make([]float64, 2*size))
		column, rest := index(b)
		for r := range size {
			if row, others := index(r); others == rest {
				entry := g.Matrix[row<<len(g.Sites)+column]
				to[b][2*r], to[b][2*r+1] = real(entry), imag(entry)
			}
		}
	}
	return to
}

// coherences returns the goal whose J is 1 less the mean over i and j of ⟨to(i)| Λ(|from(i)⟩⟨from(j)|) |to(j)⟩,
// for an evolution Λ. Its operators are the Hermitian parts of those products, and of i times them.
func coherences(from, to [][]float64) (goal dynamics.LindbladGoal) {
	size := len(from[0]) / 2
	for i := range from {
		for j := range from {
			phase, weight := complex128(1), 2.0
			if i > j {
				phase = 1i
			} else if i == j {
				weight = 1
			}
			product := func(states [][]float64) pauli.Sum {
				return expand(size, func(r, c int) complex128 {
					return phase * amplitude(states[i], r) * cmplx.Conj(amplitude(states[j], c))
				})
			}
			// J divides by the square of the target, which depends on the overlap of its two states.
			target := product(to)
			goal.From = append(goal.From, product(from).Scale(weight*math.Pow(target.Norm(), 2)/float64(size)))
			goal.To = append(goal.To, target)
		}
	}
	return goal
}

func amplitude(state []float64, b int) complex128 { return complex(state[2*b], state[2*b+1]) }

// expand returns Σ Re tr(s·M)·s over the strings s, for a matrix of norm about 1 with the given entries.
func expand(size int, entry func(r, c int) complex128) pauli.Sum {
	// Rounding leaves dust where a trace is zero, and each grain would be a term.
	const dust = 1e-14
	var terms []pauli.Term
	traces := make([]complex128, size)
	for mask := range size {
		for r := range traces {
			traces[r] = entry(r^mask, r)
		}
		for half := 1; half < size; half *= 2 { // Walsh and Hadamard's transform
			for r := range traces {
				if r&half == 0 {
					traces[r], traces[r+half] = traces[r]+traces[r+half], traces[r]-traces[r+half]
				}
			}
		}
		for signs, trace := range traces {
			phase := [4]complex128{1, -1i, -1, 1i}[bits.OnesCount(uint(mask&signs))%4]
			if c := real(trace * phase); math.Abs(c) > dust {
				terms = append(terms, pauli.Term{Coeff: c, String: stringOf(mask, signs)})
			}
		}
	}
	return pauli.NewSum(terms...)
}

// stringOf returns the string that has X or Y on the sites of mask, and Y or Z on those of signs.
func stringOf(mask, signs int) pauli.String {
	axes := make([]pauli.Axis, bits.Len(uint(mask|signs)))
	for site := range axes {
		axes[site] = [2][2]pauli.Axis{{pauli.I, pauli.Z}, {pauli.X, pauli.Y}}[mask>>site&1][signs>>site&1]
	}
	return pauli.FromAxes(axes)
}
