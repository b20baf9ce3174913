package dynamics

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics/internal/adjoint"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Adjoint is the paper's engine. An operator is a vector of coordinates, and a bin
// is the exponential of a sparse antisymmetric matrix, applied as a Chebyshev series.
// It serves any algebra or span of up to algebra.MaxDimension elements, and its
// memory does not grow with the number of bins.
type Adjoint struct {
	hamiltonian
	algebra *algebra.Algebra
	layout  *adjoint.Layout
	exact   *adjoint.Table[float64]
	rough   func() *adjoint.Table[float32]
	// places says where each term is in a vector. It is nil if the algebra lacks
	// one that matters. A term that moves nothing has the place of a constant zero.
	places []int
}

// NewAdjoint returns the engine for operators in alg, which commutators with the
// system's terms must not leave. The terms themselves need not be elements.
func NewAdjoint(alg *algebra.Algebra, sys physics.System) (*Adjoint, error) {
	if d := alg.Dim(); d > algebra.MaxDimension {
		return nil, fmt.Errorf("the algebra has %d elements, %d more than the adjoint engine's limit of %d",
			d, d-algebra.MaxDimension, algebra.MaxDimension)
	}
	e := &Adjoint{algebra: alg, hamiltonian: newHamiltonian(newTermList(sys.Terms()), sys)}
	err := adjoint.Fits(alg, e.terms.strings)
	if err != nil {
		return nil, err
	}
	e.layout = adjoint.NewLayout(alg, e.terms.strings)
	e.exact, err = e.closedTable(e.terms.strings)
	if err != nil {
		return nil, err
	}
	e.rough = sync.OnceValue(func() *adjoint.Table[float32] {
		return adjoint.NewTable[float32](e.layout, e.terms.strings)
	})
	e.places = make([]int, len(e.terms.strings))
	for g, s := range e.terms.strings {
		if i, ok := alg.Index(s); ok {
			e.places[g] = e.layout.Place(i)
		} else if e.exact.Acts(g) {
			e.places = nil
			break
		}
	}
	return e, nil
}

// For returns the engine of another system on the same set. It shares this one's
// tables, which are most of its memory, if the system has the same terms.
func (e *Adjoint) For(sys physics.System) (*Adjoint, error) {
	if !slices.Equal(sys.Terms(), e.terms.strings) {
		return NewAdjoint(e.algebra, sys)
	}
	other := *e
	other.hamiltonian = newHamiltonian(e.terms, sys)
	return &other, nil
}

// closedTable returns the table of terms that keep the algebra to itself.
func (e *Adjoint) closedTable(terms []pauli.String) (*adjoint.Table[float64], error) {
	table := adjoint.NewTable[float64](e.layout, terms)
	if s, escapes := table.Escape(); escapes {
		return nil, fmt.Errorf("a commutator leaves the algebra: %w",
			&algebra.OutsideError{Term: s, Algebra: e.algebra.Name()})
	}
	return table, nil
}

// Evolve implements Engine.
func (e *Adjoint) Evolve(p physics.Pulse, operator []float64, threads int) []float64 {
	v := e.layout.Pack(operator)
	newAdjointWalker(&e.hamiltonian, e.exact, threads, nil).forward(p, [][]float64{v})
	return e.layout.Unpack(v)
}

// adjointWalker takes vectors through the bins of a pulse.
type adjointWalker[T simd.Float] struct {
	*adjoint.Stepper[T]
	*hamiltonian
	weights []float64 // of the terms, in the present bin
}

func newAdjointWalker[T simd.Float](
	h *hamiltonian, table *adjoint.Table[T], threads int, stop *atomic.Bool,
) *adjointWalker[T] {
	stepper := adjoint.NewStepper(table, threads)
	stepper.Stop = stop
	return &adjointWalker[T]{stepper, h, make([]float64, len(h.terms.strings))}
}

func isSet(stop *atomic.Bool) bool { return stop != nil && stop.Load() }

// enter sets the step to a bin, with the direction 1 or -1.
func (w *adjointWalker[T]) enter(p physics.Pulse, bin int, direction float64) {
	w.weigh(w.weights, p, bin)
	w.Set(w.weights, direction*p.Width(bin))
}

// forward takes each I to U I U†.
func (w *adjointWalker[T]) forward(p physics.Pulse, vectors [][]T) {
	for bin := range p.Bins() {
		w.enter(p, bin, 1)
		for _, v := range vectors {
			if isSet(w.Stop) {
				return
			}
			w.Advance(v)
		}
	}
}

// backward takes each I to U† I U.
func (w *adjointWalker[T]) backward(p physics.Pulse, vectors [][]T) {
	for bin := p.Bins() - 1; bin >= 0; bin-- {
		w.enter(p, bin, -1)
		for _, v := range vectors {
			if isSet(w.Stop) {
				return
			}
			w.Advance(v)
		}
	}
}
