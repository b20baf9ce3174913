package states

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/states/internal/evolve"
)

// objective evaluates one system or several in the precision T.
type objective[T simd.Float] struct {
	engine *Engine
	// matrices has one for all panels, or else one for each.
	matrices []*lazyMatrix
	options  dynamics.Options
	score    scorer
	join     Join
	movers   *movers[T] // nil until the matrices are compiled
	// own are the target's starts, once for each system. starts are those, or those of the last calibration.
	own, starts, finals [][]complex128
	errors              []float64
	// state is scratch for scoreSystem.
	state []complex128
	// scores and weights are by system, and so are slopes: the derivative of its cost in its J.
	scores          []dynamics.Score
	weights, slopes []float64
	// guard is nil unless the cost keeps away from some basis states.
	guard *guard
}

func newObjective[T simd.Float](e *Engine, matrices []*lazyMatrix, systems int, o dynamics.Options,
	join Join,
) *objective[T] {
	t := e.target
	own := slices.Repeat(t.starts, systems)
	return &objective[T]{
		engine: e, matrices: matrices, options: o, score: t.end.scorer(o.Threads, o.Stop), join: join,
		own: own, starts: own, finals: newVectors(len(own), t.Size()), errors: make([]float64, len(own)),
		scores: make([]dynamics.Score, systems), weights: make([]float64, systems), slopes: make([]float64, systems),
	}
}

// moversOf returns the movers of the objective's matrices in a precision, or nil if their compiling was stopped.
func moversOf[U, T simd.Float](o *objective[T]) *movers[U] {
	matrices := make([]*evolve.Matrix, len(o.matrices))
	for i, lazy := range o.matrices {
		matrices[i] = lazy.get(o.options.Stop)
		if matrices[i] == nil {
			return nil
		}
	}
	if len(matrices) == 1 {
		return newMovers[U](matrices[0], len(o.own), o.options.Threads, o.options.Stop)
	}
	return newMixedMovers[U](matrices, simd.Tile-simd.Tile%o.engine.Starts(), o.options.Threads, o.options.Stop)
}

// ready reports whether there are movers, and the pulse is one for them.
func (o *objective[T]) ready(p physics.Pulse) bool {
	if o.movers == nil {
		o.movers = moversOf[T](o)
		if t := o.engine.target; o.movers != nil && o.options.Trace && t.guarded != nil {
			o.guard = &guard{t.guarded, make([]float64, len(o.own)), make([]float64, len(o.own))}
			for panel := range o.movers.trails {
				o.movers.trails[panel].Watch = o.guard.watch(panel * o.movers.width)
			}
		}
	}
	return o.movers != nil && o.engine.fits(p)
}

// leastFidelity keeps the logarithm finite, and above the rounding error of single precision.
const leastFidelity = 1e-4

func (o *objective[T]) Evaluate(p physics.Pulse, gradient *dynamics.Gradient) dynamics.Score {
	if !o.ready(p) {
		return failed(gradient)
	}
	if o.guard != nil {
		clear(o.guard.sums)
	}
	if !o.movers.forward(o.finals, o.starts, p, gradient != nil || o.guard != nil) {
		return failed(gradient)
	}
	score := o.scoreFinals(p.Bins())
	if gradient == nil {
		return score
	}
	starts, slope := o.engine.Starts(), 1.0
	if len(o.scores) == 1 {
		slope = o.weights[0] * o.slopes[0]
	} else {
		for c, costate := range o.finals {
			cmplxs.ScaleReal(o.weights[c/starts]*o.slopes[c/starts], costate)
			if o.guard != nil {
				o.guard.weights[c] *= o.weights[c/starts] * o.slopes[c/starts]
			}
		}
	}
	if !o.movers.differentiate(gradient, o.finals, p) {
		return failed(gradient)
	}
	floats.Scale(slope, gradient.Amplitudes[:len(p.Amplitudes)])
	gradient.Duration *= slope
	return score
}

// scoreFinals sets the errors and what follows from them, and replaces the finals by their costates.
// The guard counts if it has watched some bins.
func (o *objective[T]) scoreFinals(watched int) dynamics.Score {
	t, starts, traces := o.engine.target, o.engine.Starts(), o.signedTraces()
	for i := range o.scores {
		errors := o.errors[i*starts:][:starts]
		o.scoreSystem(errors, o.finals[i*starts:][:starts])
		j := t.mean(errors)
		o.scores[i], o.slopes[i] = dynamics.Score{Cost: j, Infidelity: j}, 2/float64(starts)
		if o.options.Trace && !t.goal.Energy {
			const scale = 1 + leastFidelity
			o.scores[i].Cost, o.slopes[i] = -scale*math.Log1p(-j/scale), o.slopes[i]/(1-j/scale)
		}
		if o.guard != nil && watched > 0 {
			factor, slope := guardFactor(floats.Sum(o.guard.sums[i*starts:][:starts]), watched*starts)
			for c := range starts {
				o.guard.weights[i*starts+c] = 2 * slope * o.scores[i].Cost / o.slopes[i]
			}
			o.scores[i].Cost, o.slopes[i] = factor*o.scores[i].Cost, factor*o.slopes[i]
		}
	}
	if traces != nil {
		return o.joinSigned(traces)
	}
	return o.join(o.scores, o.weights)
}

// scoreSystem is the scorer, made to resolve a small fidelity in single precision. Most of a costate then lies along
// its state, where it has no part in the gradient but adds the rounding error of the norm. That part is left out.
func (o *objective[T]) scoreSystem(errors []float64, finals [][]complex128) {
	const mostCopied = 1 << 16
	t := o.engine.target
	if simd.Lanes[T]() == simd.Lanes[float64]() || t.goal.Energy || len(finals) > 1 || t.Size() > mostCopied {
		o.score(errors, finals)
		return
	}
	cmplxs.ScaleReal(1/math.Sqrt(weight(finals[0])), finals[0])
	o.state = append(o.state[:0], finals[0]...)
	o.score(errors, finals)
	cmplxs.AddScaled(finals[0], complex(-real(cmplxs.Dot(o.state, finals[0])), 0), o.state)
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
	exact, ok := any(o.movers).(*movers[float64])
	if !ok {
		exact = moversOf[float64](o)
	}
	return exact.forward(o.finals, o.own, p, false)
}

func (o *objective[T]) Errors(p physics.Pulse) []float64 {
	if !o.moveExactly(p) {
		return slices.Repeat([]float64{math.NaN()}, len(o.finals))
	}
	o.scoreFinals(0)
	return slices.Clone(o.errors)
}

// Calibrate shifts the starts, which serves every kind of end: it takes them forward
// through fine, and then back through coarse.
func (o *objective[T]) Calibrate(coarse, fine physics.Pulse) float64 {
	o.starts = o.own
	if !o.moveExactly(fine) {
		return math.NaN()
	}
	if coarse.Bins() > 0 && fine.Bins() > 0 && o.engine.fits(coarse) {
		o.starts = cloneVectors(o.finals)
		o.movers.backward(o.starts, coarse)
	}
	return o.scoreFinals(0).Infidelity
}

// movers move vectors in panels. Threads share out the panels, and then the rows of each;
// neither changes a result.
type movers[T simd.Float] struct {
	// width is the number of vectors in a panel. If mixed is set, each panel has a walker with a matrix of its own.
	width   int
	mixed   bool
	threads int
	walkers []*evolve.Walker[T]
	trails  []evolve.Trail[T] // one for each panel
	parts   []dynamics.Gradient
}

func newMovers[T simd.Float](m *evolve.Matrix, vectors, threads int, stop *atomic.Bool) *movers[T] {
	panels := (vectors + m.Width - 1) / m.Width
	c := &movers[T]{width: m.Width, threads: threads,
		trails: slices.Repeat([]evolve.Trail[T]{{Bytes: trailBytes / panels}}, panels)}
	for range max(min(threads, panels), 1) {
		c.walkers = append(c.walkers, evolve.NewWalker[T](m, threads/panels, stop))
	}
	c.parts = make([]dynamics.Gradient, len(c.walkers))
	return c
}

func newMixedMovers[T simd.Float](matrices []*evolve.Matrix, width, threads int, stop *atomic.Bool) *movers[T] {
	c := &movers[T]{width: width, mixed: true, threads: threads, parts: make([]dynamics.Gradient, len(matrices))}
	for _, m := range matrices {
		c.walkers = append(c.walkers, evolve.NewWalker[T](m, 1, stop))
		c.trails = append(c.trails, evolve.Trail[T]{Bytes: trailBytes / len(matrices)})
	}
	return c
}

func (c *movers[T]) panel(vectors [][]complex128, i int) [][]complex128 {
	return vectors[i*c.width : min((i+1)*c.width, len(vectors))]
}

// each reports whether work succeeds on every panel from first up to end.
func (c *movers[T]) each(first, end int, work func(w *evolve.Walker[T], panel int) bool) bool {
	var failed atomic.Bool
	parallel.For(max(min(c.threads, len(c.walkers)), 1), end-first, func(worker, i int) {
		if c.mixed {
			worker = first + i
		}
		if !failed.Load() && !work(c.walkers[worker], first+i) {
			failed.Store(true)
		}
	})
	return !failed.Load()
}

func (c *movers[T]) forward(to, from [][]complex128, p physics.Pulse, trailing bool) bool {
	return c.each(0, len(c.trails), func(w *evolve.Walker[T], i int) bool {
		var trail *evolve.Trail[T]
		if trailing {
			trail = &c.trails[i]
		}
		return w.Forward(c.panel(to, i), c.panel(from, i), p, trail)
	})
}

func (c *movers[T]) backward(vectors [][]complex128, p physics.Pulse) {
	c.each(0, len(c.trails), func(w *evolve.Walker[T], i int) bool {
		return w.Backward(c.panel(vectors, i), c.panel(vectors, i), p)
	})
}

// differentiate takes a panel for each walker at a time, and adds their gradients in order.
func (c *movers[T]) differentiate(gradient *dynamics.Gradient, costates [][]complex128, p physics.Pulse) bool {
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
