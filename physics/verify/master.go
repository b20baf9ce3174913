package verify

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/pauli"
)

const (
	// masterQubits is the most qubits that Master takes.
	masterQubits = 10
	// taylorReach is the most that a Taylor series covers, in the norm of its generator. Its terms cancel by e
	// to this power.
	taylorReach = 4
	// masterSeconds is the time that one core takes for a complex multiply-add.
	masterSeconds = 1.2e-9
)

// Master returns a goal's J by integrating the master equation on whole matrices, to
// rounding error, with no use of the algebra or the engines. It takes up to 10 qubits.
// Any number of threads gives the same result.
func Master(
	ctx context.Context, sys physics.System, jumps []dynamics.Jump, goal dynamics.LindbladGoal,
	p physics.Pulse, threads int,
) (float64, error) {
	switch {
	case sys.Qubits > masterQubits:
		return 0, fmt.Errorf("the dense master equation takes at most %d qubits, and this system has %d",
			masterQubits, sys.Qubits)
	case p.Bins() > 0 && p.Controls() != len(sys.Controls):
		return 0, fmt.Errorf("the pulse has %d controls, and the system %d", p.Controls(), len(sys.Controls))
	case len(goal.From) == 0 || goal.To != nil && len(goal.To) != len(goal.From):
		return 0, fmt.Errorf("the goal has %d initial operators and %d targets", len(goal.From), len(goal.To))
	}
	open, closed := newMaster(sys.Qubits, jumps, threads), newMaster(sys.Qubits, nil, threads)
	j := 0.0
	for c, from := range goal.From {
		ρ := open.matrix(from)
		target := slices.Clone(ρ)
		if goal.To != nil {
			target = open.matrix(goal.To[c])
		} else if err := closed.advance(ctx, target, goal.Gate, 1); err != nil {
			return 0, err
		}
		for bin := range p.Bins() {
			if err := open.advance(ctx, ρ, during(sys, p, bin), p.Width(bin)); err != nil {
				return 0, err
			}
		}
		j += 1 - real(cmplxs.Dot(target, ρ))/real(cmplxs.Dot(target, target))
	}
	if !finite(j) {
		return 0, errOverflow
	}
	return j / float64(len(goal.From)), nil
}

// MasterCost estimates the seconds that Master takes on one thread for so many conditions, or returns
// +Inf where it refuses. It counts operations, so it is the same on every machine.
func MasterCost(sys physics.System, jumps []dynamics.Jump, conditions int, p physics.Pulse) float64 {
	if sys.Qubits > masterQubits {
		return math.Inf(1)
	}
	m := newMaster(sys.Qubits, jumps, 1)
	// A product also passes over the matrix a few times.
	passes, terms := 4+len(m.flipping(during(sys, physics.NewPulse(1, 1, 0), 0))), 0.0
	for _, control := range sys.Controls {
		passes += len(m.flipping(control)) / 2 // controls share their flips
	}
	for _, jump := range m.jumps {
		passes += len(jump) * len(jump)
	}
	for bin := range p.Bins() {
		// A series has about this many terms, and so many more for each unit of its norm.
		terms += 8 + 4*m.norm(during(sys, p, bin))*p.Width(bin)
	}
	return float64(conditions*passes*m.size*m.size) * terms * masterSeconds
}

// during returns the Hamiltonian in a bin.
func during(sys physics.System, p physics.Pulse, bin int) pauli.Sum {
	terms := slices.Clone(sys.Drift)
	for k, amplitude := range p.Row(bin) {
		terms = append(terms, sys.Controls[k].Scale(amplitude)...)
	}
	return pauli.NewSum(terms...)
}

// flips is a matrix as a sum of parts. Each has one entry in row r, in the column r^mask.
// Bit j of a row is set where Z on site j is -1.
type flips []flip

type flip struct {
	mask    int
	entries []complex128
}

// part returns the entries of the part with a mask, which it adds if there is none.
func (f *flips) part(mask, size int) []complex128 {
	i := slices.IndexFunc(*f, func(p flip) bool { return p.mask == mask })
	if i < 0 {
		i, *f = len(*f), append(*f, flip{mask, make([]complex128, size)})
	}
	return (*f)[i].entries
}

// add adds scale times an operator.
func (f *flips) add(scale complex128, operator pauli.Sum, size int) {
	for _, t := range operator {
		a := newAction(t.String)
		// A row of a string is the conjugate of its column.
		entries, value := f.part(a.flips, size), scale*complex(t.Coeff, 0)*cmplx.Conj(a.factor)
		for r := range entries {
			entries[r] += [2]complex128{value, -value}[bits.OnesCount(uint(r&a.signs))%2]
		}
	}
}

// master integrates dρ/dt = G ρ + ρ G† + Σ L ρ L† for a Hermitian ρ, where G = -iH - Σ L†L/2.
type master struct {
	size, threads int
	// jumps hold the root of their rates, and decay is -Σ L†L/2.
	jumps []flips
	decay flips
	// damping bounds the norm of all that the jumps add.
	damping    float64
	term, next []complex128
}

func newMaster(qubits int, jumps []dynamics.Jump, threads int) *master {
	m := &master{size: 1 << qubits, threads: min(threads, 1<<qubits/64)} // fewer rows are not worth a thread
	for _, jump := range jumps {
		var l flips
		root := math.Sqrt(jump.Rate)
		l.add(complex(root, 0), jump.Real, m.size)
		l.add(complex(0, root), jump.Imag, m.size)
		m.jumps, m.damping = append(m.jumps, l), m.damping+2*jump.Rate*math.Pow(jump.Real.Bound()+jump.Imag.Bound(), 2)
		for _, a := range l {
			for _, b := range l {
				entries := m.decay.part(a.mask^b.mask, m.size)
				for r := range entries {
					entries[r] -= cmplx.Conj(a.entries[r^a.mask]) * b.entries[r^a.mask] / 2
				}
			}
		}
	}
	return m
}

func (m *master) flipping(operator pauli.Sum) (f flips) {
	f.add(1, operator, m.size)
	return f
}

// matrix returns an operator row by row.
func (m *master) matrix(operator pauli.Sum) []complex128 {
	matrix := make([]complex128, m.size*m.size)
	for _, part := range m.flipping(operator) {
		for r, entry := range part.entries {
			matrix[r*m.size+(r^part.mask)] = entry
		}
	}
	return matrix
}

// norm bounds that of the generator.
func (m *master) norm(h pauli.Sum) float64 { return 2*h.Bound() + m.damping }

// advance takes ρ through a time under a constant H, by Taylor's series.
func (m *master) advance(ctx context.Context, ρ []complex128, h pauli.Sum, time float64) error {
	var g flips
	for _, part := range m.decay {
		copy(g.part(part.mask, m.size), part.entries)
	}
	g.add(-1i, h, m.size)
	if m.term == nil {
		m.term, m.next = make([]complex128, len(ρ)), make([]complex128, len(ρ))
	}
	return taylor(ctx, ρ, m.term, taylorReach, m.norm(h), time, func(scale float64) { m.derive(g, scale) })
}

// derive sets term to scale times its derivative. That is M + M†, with M = G ρ + Σ L ρ L†/2.
func (m *master) derive(g flips, scale float64) {
	n := m.size
	parallel.For(m.threads, n, func(_, r int) {
		row := m.next[r*n:][:n]
		clear(row)
		for _, part := range g {
			cmplxs.AddScaled(row, part.entries[r], m.term[(r^part.mask)*n:][:n])
		}
		for _, l := range m.jumps {
			for _, left := range l {
				factor, source := left.entries[r]/2, m.term[(r^left.mask)*n:][:n]
				for i := 0; i < len(l) && factor != 0; i++ {
					for c, right := range l[i].entries {
						row[c] += factor * cmplx.Conj(right) * source[c^l[i].mask]
					}
				}
			}
		}
	})
	parallel.For(m.threads, n, func(_, r int) {
		for c := range n {
			sum := m.next[r*n+c] + cmplx.Conj(m.next[c*n+r])
			m.term[r*n+c] = complex(scale*real(sum), scale*imag(sum))
		}
	})
}
