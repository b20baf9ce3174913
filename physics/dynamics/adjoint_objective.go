package dynamics

import (
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics/internal/adjoint"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// adjointObjective evaluates in the precision T.
//
// It takes each target back to time 0 and compares it there with I(0), as a
// distance, so that a small J keeps its digits. The gradient follows from one pass
// forward. With B(t) the target taken back to t, a change δH changes J by
// -∫ tr(δH·G) dt, where G = -i[I(t), B(t)], averaged over the conditions. But G
// moves like any other operator, so one vector serves all conditions and nothing
// is stored. It is cheap to form at time 0, where I has few terms.
type adjointObjective[T simd.Float] struct {
	engine  *Adjoint
	goal    *adjointGoal
	walkers *adjointWalkers[T]
	exact   func() *adjointWalkers[float64]
	// shifted stands in for the goal's targets, unless it is empty.
	shifted [][]T

	whole   *adjointWalker[T]   // has all the threads
	bracket *adjoint.Stepper[T] // with the terms of the initial operators
	moving  [][]T               // G, or each I where G has no room
	means   []float64           // of G on each term of H, over a bin
}

// Objective implements Engine. Options.Trace has no effect.
func (e *Adjoint) Objective(goal Goal, options Options) (Objective, error) {
	threads := max(options.Threads, 1)
	g, err := e.newGoal(goal, threads, options.Stop)
	if err != nil {
		return nil, err
	}
	exact := sync.OnceValue(func() *adjointWalkers[float64] {
		return newAdjointWalkers(e, e.exact, len(g.targets), threads, options.Stop)
	})
	if options.Rough {
		rough := newAdjointWalkers(e, e.rough(), len(g.targets), threads, options.Stop)
		return &adjointObjective[float32]{engine: e, goal: g, walkers: rough, exact: exact}, nil
	}
	return &adjointObjective[float64]{engine: e, goal: g, walkers: exact(), exact: exact}, nil
}

func (o *adjointObjective[T]) Evaluate(p physics.Pulse, gradient *Gradient) Score {
	for c, v := range o.walkers.vectors {
		if len(o.shifted) > 0 {
			copy(v, o.shifted[c])
		} else {
			convertVector(v, o.goal.targets[c])
		}
	}
	o.walkers.walk(p, o.walkers.vectors, (*adjointWalker[T]).backward)
	j := 0.0
	for c, v := range o.walkers.vectors {
		j += takeResidual(o.goal, v, c) / float64(len(o.walkers.vectors))
	}
	if gradient != nil {
		o.differentiate(p, gradient)
	}
	return Score{Cost: j, Infidelity: j}
}

// takeResidual subtracts a condition's I(0) from its target at time 0, and returns its infidelity.
func takeResidual[T simd.Float](g *adjointGoal, v []T, condition int) float64 {
	addInitial(g, v, -1, condition)
	return simd.Dot(v, v)/2 + g.deficits[condition]
}

func addInitial[T simd.Float](g *adjointGoal, v []T, scale float64, condition int) {
	for _, t := range g.initial[condition] {
		v[g.places[t.number]] += T(scale * t.coeff)
	}
}

// differentiate sets the gradient from the residuals in the walkers' vectors. They can
// stand for the targets, since I commutes with itself, and they lose fewer digits.
func (o *adjointObjective[T]) differentiate(p physics.Pulse, gradient *Gradient) {
	e, residuals := o.engine, o.walkers.vectors
	o.start()
	gradient.Duration = 0
	for bin := range p.Bins() {
		if isSet(o.walkers.stop) {
			return
		}
		o.whole.enter(p, bin, 1)
		if o.bracket != nil {
			o.whole.Average(o.moving[0], e.places, o.means)
		} else {
			clear(o.means)
			for c, residual := range residuals {
				o.whole.Correlate(o.moving[c], residual, o.means)
			}
		}
		scale := -p.Width(bin) / float64(len(residuals))
		for k, control := range e.controls {
			gradient.Amplitudes[bin*len(e.controls)+k] = scale * dotTerms(o.means, control)
		}
		gradient.Duration += scale * floats.Dot(o.means, o.whole.weights) / p.Duration()
	}
}

// start sets the moving vectors to their values at time 0. A span that lacks terms of H
// has no room for the entries of G that count, so I and B go forward in its place. So they do
// where I has too many terms for G to be cheap.
func (o *adjointObjective[T]) start() {
	e, g := o.engine, o.goal
	if o.whole == nil {
		o.whole = newAdjointWalker(&e.hamiltonian, o.walkers.table, o.walkers.threads, o.walkers.stop)
		o.moving, o.means = newVectors[T](e, 1), make([]float64, len(e.terms.strings))
		if e.places != nil && !g.dense {
			o.bracket = adjoint.NewStepper(adjoint.NewTable[T](e.layout, g.terms.strings), 1)
		} else {
			o.moving = newVectors[T](e, len(g.initial))
		}
	}
	for _, v := range o.moving {
		clear(v)
	}
	weights := make([]float64, len(g.terms.strings))
	for c, residual := range o.walkers.vectors {
		if o.bracket == nil {
			addInitial(g, o.moving[c], 1, c)
			continue
		}
		clear(weights)
		addTerms(weights, 1, g.initial[c])
		o.bracket.AddBracket(o.moving[0], weights, residual)
	}
}

// takeBack returns the exact walkers' vectors, set to the goal's targets at time 0.
func (o *adjointObjective[T]) takeBack(p physics.Pulse) [][]float64 {
	exact := o.exact()
	for c, v := range exact.vectors {
		copy(v, o.goal.targets[c])
	}
	exact.walk(p, exact.vectors, (*adjointWalker[float64]).backward)
	return exact.vectors
}

func (o *adjointObjective[T]) Errors(p physics.Pulse) []float64 {
	infidelities := make([]float64, len(o.goal.targets))
	for c, v := range o.takeBack(p) {
		infidelities[c] = takeResidual(o.goal, v, c)
	}
	return infidelities
}

// Calibrate takes each target back through fine, and then forward through coarse.
func (o *adjointObjective[T]) Calibrate(coarse, fine physics.Pulse) float64 {
	back := o.takeBack(fine)
	if coarse.Bins() == 0 || fine.Bins() == 0 {
		o.shifted = nil
	} else if o.shifted == nil {
		o.shifted = newVectors[T](o.engine, len(back))
	}
	j := 0.0
	for c, v := range back {
		if o.shifted != nil {
			convertVector(o.shifted[c], v)
		}
		j += takeResidual(o.goal, v, c) / float64(len(back))
	}
	if o.shifted != nil {
		o.walkers.walk(coarse, o.shifted, (*adjointWalker[T]).forward)
	}
	return j
}

// adjointWalkers moves a vector for each condition. Threads share out the conditions,
// and then the rows of each; neither changes a result.
type adjointWalkers[T simd.Float] struct {
	table   *adjoint.Table[T]
	threads int
	stop    *atomic.Bool
	vectors [][]T
	walkers []*adjointWalker[T]
}

func newAdjointWalkers[T simd.Float](
	e *Adjoint, table *adjoint.Table[T], conditions, threads int, stop *atomic.Bool,
) *adjointWalkers[T] {
	c := &adjointWalkers[T]{table: table, threads: threads, stop: stop, vectors: newVectors[T](e, conditions)}
	for range min(threads, conditions) {
		c.walkers = append(c.walkers, newAdjointWalker(&e.hamiltonian, table, threads/conditions, stop))
	}
	return c
}

func (c *adjointWalkers[T]) walk(p physics.Pulse, vectors [][]T, way func(*adjointWalker[T], physics.Pulse, [][]T)) {
	n := len(c.walkers)
	parallel.For(n, n, func(_, i int) {
		way(c.walkers[i], p, vectors[len(vectors)*i/n:len(vectors)*(i+1)/n])
	})
}

func newVectors[T simd.Float](e *Adjoint, n int) [][]T {
	vectors := make([][]T, n)
	for i := range vectors {
		vectors[i] = adjoint.NewVector[T](e.layout)
	}
	return vectors
}

func convertVector[T simd.Float](dst []T, src []float64) {
	for i, x := range src {
		dst[i] = T(x)
	}
}
