package states

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/states/internal/evolve"
)

// objective evaluates in the precision T.
type objective[T simd.Float] struct {
	engine  *Engine
	options dynamics.Options
	score   scorer
	crew    *crew[T] // nil until the matrix is compiled
	// starts are the target's, or those of the last calibration.
	starts, finals [][]complex128
	errors         []float64
}

func newObjective[T simd.Float](e *Engine, o dynamics.Options) *objective[T] {
	t := e.target
	return &objective[T]{
		engine: e, options: o, score: t.end.scorer(o.Threads, o.Stop),
		starts: t.starts, finals: newVectors(len(t.starts), t.Size()), errors: make([]float64, len(t.starts)),
	}
}

// ready reports whether there is a crew, and the pulse is one for it.
func (o *objective[T]) ready(p physics.Pulse) bool {
	if o.crew == nil {
		if m := o.engine.matrix.get(o.options.Stop); m != nil {
			o.crew = newCrew[T](m, len(o.starts), o.options.Threads, o.options.Stop)
		}
	}
	return o.crew != nil && o.engine.fits(p)
}

// leastFidelity keeps the logarithm finite, and above the rounding error of single precision.
const leastFidelity = 1e-4

func (o *objective[T]) Evaluate(p physics.Pulse, gradient *dynamics.Gradient) dynamics.Score {
	if !o.ready(p) || !o.crew.forward(o.finals, o.starts, p, gradient != nil) {
		return failed(gradient)
	}
	o.score(o.errors, o.finals)
	j := o.engine.target.mean(o.errors)
	score, slope := dynamics.Score{Cost: j, Infidelity: j}, 2/float64(len(o.finals))
	if o.options.Trace && !o.engine.target.goal.Energy {
		const scale = 1 + leastFidelity
		score.Cost, slope = -scale*math.Log1p(-j/scale), slope/(1-j/scale)
	}
	if gradient != nil {
		if !o.crew.differentiate(gradient, o.finals, p) {
			return failed(gradient)
		}
		floats.Scale(slope, gradient.Amplitudes[:len(p.Amplitudes)])
		gradient.Duration *= slope
	}
	return score
}

func failed(gradient *dynamics.Gradient) dynamics.Score {
	if gradient != nil {
		floats.Scale(math.NaN(), gradient.Amplitudes)
		gradient.Duration = math.NaN()
	}
	return dynamics.Score{Cost: math.NaN(), Infidelity: math.NaN()}
}

// moveExactly sets the finals to the target's own starts after the pulse, in double precision.
func (o *objective[T]) moveExactly(p physics.Pulse) bool {
	if !o.ready(p) {
		return false
	}
	exact, ok := any(o.crew).(*crew[float64])
	if !ok {
		exact = newCrew[float64](o.crew.matrix, len(o.starts), o.options.Threads, o.options.Stop)
	}
	return exact.forward(o.finals, o.engine.target.starts, p, false)
}

func (o *objective[T]) Errors(p physics.Pulse) []float64 {
	errors := slices.Repeat([]float64{math.NaN()}, len(o.finals))
	if o.moveExactly(p) {
		o.score(errors, o.finals)
	}
	return errors
}

// Calibrate shifts the starts, which serves every kind of end: it takes them forward
// through fine, and then back through coarse.
func (o *objective[T]) Calibrate(coarse, fine physics.Pulse) float64 {
	o.starts = o.engine.target.starts
	if !o.moveExactly(fine) {
		return math.NaN()
	}
	if coarse.Bins() > 0 && fine.Bins() > 0 && o.engine.fits(coarse) {
		o.starts = cloneVectors(o.finals)
		o.crew.backward(o.starts, coarse)
	}
	o.score(o.errors, o.finals)
	return o.engine.target.mean(o.errors)
}

// crew moves vectors in panels. Threads share out the panels, and then the rows of each;
// neither changes a result.
type crew[T simd.Float] struct {
	matrix  *evolve.Matrix
	walkers []*evolve.Walker[T]
	trails  []evolve.Trail[T] // one for each panel
	parts   []dynamics.Gradient
}

func newCrew[T simd.Float](m *evolve.Matrix, vectors, threads int, stop *atomic.Bool) *crew[T] {
	panels := (vectors + m.Width - 1) / m.Width
	c := &crew[T]{matrix: m, trails: slices.Repeat([]evolve.Trail[T]{{Bytes: trailBytes / panels}}, panels)}
	for range max(min(threads, panels), 1) {
		c.walkers = append(c.walkers, evolve.NewWalker[T](m, threads/panels, stop))
	}
	c.parts = make([]dynamics.Gradient, len(c.walkers))
	return c
}

func (c *crew[T]) panel(vectors [][]complex128, i int) [][]complex128 {
	return vectors[i*c.matrix.Width : min((i+1)*c.matrix.Width, len(vectors))]
}

// each reports whether work succeeds on every panel from first up to end.
func (c *crew[T]) each(first, end int, work func(w *evolve.Walker[T], panel int) bool) bool {
	var failed atomic.Bool
	parallel.For(len(c.walkers), end-first, func(worker, i int) {
		if !failed.Load() && !work(c.walkers[worker], first+i) {
			failed.Store(true)
		}
	})
	return !failed.Load()
}

func (c *crew[T]) forward(to, from [][]complex128, p physics.Pulse, trailing bool) bool {
	return c.each(0, len(c.trails), func(w *evolve.Walker[T], i int) bool {
		var trail *evolve.Trail[T]
		if trailing {
			trail = &c.trails[i]
		}
		return w.Forward(c.panel(to, i), c.panel(from, i), p, trail)
	})
}

func (c *crew[T]) backward(vectors [][]complex128, p physics.Pulse) {
	c.each(0, len(c.trails), func(w *evolve.Walker[T], i int) bool {
		return w.Backward(c.panel(vectors, i), c.panel(vectors, i), p)
	})
}

// differentiate takes a panel for each walker at a time, and adds their gradients in order.
func (c *crew[T]) differentiate(gradient *dynamics.Gradient, costates [][]complex128, p physics.Pulse) bool {
	sum := gradient.Amplitudes[:len(p.Amplitudes)]
	clear(sum)
	gradient.Duration = 0
	for first := 0; first < len(c.trails); first += len(c.parts) {
		end := min(first+len(c.parts), len(c.trails))
		if !c.each(first, end, func(w *evolve.Walker[T], i int) (ok bool) {
			part := &c.parts[i-first]
			part.Amplitudes = slices.Grow(part.Amplitudes[:0], len(sum))[:len(sum)]
			part.Duration, ok = w.Differentiate(part.Amplitudes, c.panel(costates, i), p, &c.trails[i])
			return ok
		}) {
			return false
		}
		for _, part := range c.parts[:end-first] {
			floats.Add(sum, part.Amplitudes)
			gradient.Duration += part.Duration
		}
	}
	return true
}
