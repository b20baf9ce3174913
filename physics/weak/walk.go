package weak

import (
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/rotate"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// chunk holds the frames at some successive points of a rule. The adjoint of a number is the cost's derivative in it.
type chunk struct {
	layout
	points                int
	frames, frameAdjoints []float64
	// weights has a row for each point: its weight in the rule, and then that times each control's amplitude.
	weights, weightAdjoints []float64
	columns                 int
	// wantsGradient is set if the adjoints are to be found.
	wantsGradient bool
}

func (c *chunk) row(point, mode int) []float64 {
	return c.frames[(point*c.modes+mode)*c.width:][:c.width]
}

func (c *chunk) rowAdjoint(point, mode int) []float64 {
	return c.frameAdjoints[(point*c.modes+mode)*c.width:][:c.width]
}

// coefficient returns a term's, times the point's weight.
func (c *chunk) coefficient(point int, t term) float64 {
	return t.value * c.weights[point*c.columns+t.weight]
}

// addCoefficientAdjoint takes the adjoint of a coefficient back to the weight.
func (c *chunk) addCoefficientAdjoint(point int, t term, adjoint float64) {
	c.weightAdjoints[point*c.columns+t.weight] += t.value * adjoint
}

// integral is a part of the cost. A walk shows it the chunks in order, and then for a gradient once more.
type integral interface {
	add(c *chunk)
	// pull adds to the chunk's adjoints.
	pull(c *chunk)
}

// workers do the work of one objective.
type workers struct {
	team *parallel.Team
	stop *atomic.Bool
}

func (w workers) stopped() bool { return w.stop != nil && w.stop.Load() }

// each does n tasks, or fewer once the work is stopped.
func (w workers) each(n int, do func(worker, i int)) {
	w.team.For(n, parallel.Func(func(worker, i int) {
		if !w.stopped() {
			do(worker, i)
		}
	}))
}

// sized returns a buffer of a length, which is the given one if that has room. What it holds means nothing.
func sized[T simd.Float](buffer []T, length int) []T {
	if cap(buffer) < length {
		return simd.Make[T](length)
	}
	return buffer[:length]
}

// zeroed is sized, with zeros.
func zeroed[T simd.Float](buffer []T, length int) []T {
	buffer = sized(buffer, length)
	clear(buffer)
	return buffer
}

// quarticNorm is the integral that gives the squared norm of what a quartic makes of four quasiparticles.
type quarticNorm interface {
	integral
	// begin prepares for a walk in which the cost has the norm times a factor.
	begin(q *quartic, factor float64)
	norm() float64
}

// walk is the workspace of one sector.
type walk struct {
	*sector
	workers
	// factors are what the cost multiplies each operator's variance by.
	factors   []float64
	ownWeight float64
	known     bool
	rough     bool
	walker    *rotate.Walker
	chunk     *chunk
	quadratic *quadratic
	decay     *decay
	// tensors and overlaps hold each quartic's workspace for either method, once it has been used.
	tensors  []quarticNorm
	overlaps []quarticNorm
	rooms    overlapRooms
	// The rest is what forward leaves. The final frame should be the target of aimed.
	way       *route
	norms     []quarticNorm
	integrals []integral
	final     []float64
	aimed     *ends
}

func newWalk(s *sector, e *Estimator, memory *chunk, team *parallel.Team, options dynamics.Options) *walk {
	w := &walk{sector: s, workers: workers{team, options.Stop}, rough: options.Rough, chunk: memory, aimed: s.ends}
	for _, r := range e.random {
		w.factors = append(w.factors, r.variance)
	}
	w.known = len(s.operators) > len(e.random)
	if w.known {
		w.factors = append(w.factors, 1)
	}
	tolerance := 1e-9
	if w.rough {
		tolerance = 1e-6
	}
	w.walker = rotate.NewWalker(s.graph, s.ends.width, tolerance, team)
	w.quadratic = newQuadratic(s.fields, s.ends.layout, w.workers)
	if s.jumps != nil {
		w.decay = newDecay(s.jumps, s.ends.layout, w.workers)
	}
	w.tensors, w.overlaps = make([]quarticNorm, len(s.quartics)), make([]quarticNorm, len(s.quartics))
	return w
}

// begin returns the integrals of a walk over so many points. The first are those of the quartics.
func (w *walk) begin(points int) (norms []quarticNorm, all []integral) {
	for i, q := range w.quartics {
		var method quarticNorm
		if w.takesTensor(q, points) {
			switch _, wasSingle := w.tensors[i].(*tensor[float32]); {
			case w.isSingle(q, points, w.rough) && !wasSingle:
				w.tensors[i] = newTensor[float32](w.ends.layout, w.workers)
			case !w.isSingle(q, points, w.rough) && (wasSingle || w.tensors[i] == nil):
				w.tensors[i] = newTensor[float64](w.ends.layout, w.workers)
			}
			method = w.tensors[i]
		} else {
			if w.overlaps[i] == nil {
				w.overlaps[i] = newOverlaps(w.ends.layout, w.workers, &w.rooms)
			}
			method = w.overlaps[i]
		}
		factor := 0.0
		for k, user := range q.users {
			factor += w.factors[user] * q.factors[k] * q.factors[k]
		}
		method.begin(q, factor)
		norms, all = append(norms, method), append(all, method)
	}
	w.quadratic.begin()
	all = append(all, w.quadratic)
	if w.decay != nil {
		w.decay.begin()
		all = append(all, w.decay)
	}
	return norms, all
}

// route is the way of one walk.
type route struct {
	pulse physics.Pulse
	steps []rotate.Step
	stops []int
	// length is the points of a whole chunk, and starts has the frame before each chunk.
	length                  int
	starts                  [][]float64
	weights, weightAdjoints []float64
}

// last returns the steps after the last point, which end in a frame.
func (way *route) last(frame []float64) []rotate.Step {
	way.steps[len(way.steps)-1].Frame = frame
	return way.steps[way.stops[len(way.stops)-1]+1:]
}

func (way *route) chunks() int { return (len(way.stops) + way.length - 1) / way.length }

// forward walks to the end of a pulse, and integrates on the way.
func (w *walk) forward(p physics.Pulse, r rule, wantsGradient bool) {
	points, columns := len(r.times), 1+p.Controls()
	way := &route{pulse: p, length: w.chunkLength(points), starts: [][]float64{w.ends.start}}
	way.steps, way.stops = r.steps(p, w.graph.Angles(p))
	way.weights, way.weightAdjoints = make([]float64, points*columns), make([]float64, points*columns)
	r.shares(p, func(point, bin int, time float64) {
		way.weights[point*columns] += time
		floats.AddScaled(way.weights[point*columns+1:][:columns-1], time, p.Row(bin))
	})
	w.norms, w.integrals = w.begin(points)
	w.way, w.final = way, make([]float64, w.ends.size())
	w.chunk.layout, w.chunk.columns, w.chunk.wantsGradient = w.ends.layout, columns, wantsGradient
	w.walker.Start(w.ends.start)
	for i := 0; i < way.chunks() && !w.stopped(); i++ {
		w.advance(way, i)
		for _, part := range w.integrals {
			part.add(w.chunk)
		}
		if wantsGradient {
			way.starts = append(way.starts, slices.Clone(w.chunk.frames[(w.chunk.points-1)*w.chunk.size():]))
		}
	}
	if !w.stopped() {
		w.walker.Advance(p, way.last(w.final))
	}
}

// backward follows forward. It adds the sector's scores to s, and to gradient its derivatives: in the
// amplitudes, and in the logarithm of the duration.
func (w *walk) backward(r rule, s *scores, gradient *dynamics.Gradient) {
	if w.stopped() {
		return
	}
	finalAdjoint := w.finish(s, gradient != nil)
	if gradient == nil {
		return
	}
	way, p, columns := w.way, w.way.pulse, w.chunk.columns
	gradient.Duration += w.walker.Retreat(p, way.last(finalAdjoint), gradient.Amplitudes)
	for i := way.chunks() - 1; i >= 0 && !w.stopped(); i-- {
		if i < way.chunks()-1 {
			w.walker.Seek(way.starts[i])
			w.advance(way, i)
		}
		for _, part := range w.integrals {
			part.pull(w.chunk)
		}
		gradient.Duration += w.walker.Retreat(p, w.stepsOf(way, i, w.chunk.frameAdjoints), gradient.Amplitudes)
	}
	gradient.Duration += floats.Dot(way.weights, way.weightAdjoints)
	r.shares(p, func(point, bin int, time float64) {
		floats.AddScaled(gradient.Amplitudes[bin*(columns-1):][:columns-1], time,
			way.weightAdjoints[point*columns+1:][:columns-1])
	})
}

// advance walks through chunk number i and fills it.
func (w *walk) advance(way *route, i int) {
	c, first := w.chunk, i*way.length
	c.points = min(way.length, len(way.stops)-first)
	c.weights, c.weightAdjoints = way.weights[first*c.columns:], way.weightAdjoints[first*c.columns:]
	c.frames = sized(c.frames, c.points*c.size())
	if c.wantsGradient {
		c.frameAdjoints = zeroed(c.frameAdjoints, len(c.frames))
	}
	w.walker.Advance(way.pulse, w.stepsOf(way, i, c.frames))
}

// stepsOf returns the steps of chunk number i, with their frames in some memory.
func (w *walk) stepsOf(way *route, i int, frames []float64) []rotate.Step {
	first, from := i*way.length, 0
	if first > 0 {
		from = way.stops[first-1] + 1
	}
	stops := way.stops[first:][:w.chunk.points]
	for point, stop := range stops {
		way.steps[stop].Frame = frames[point*w.chunk.size():]
	}
	return way.steps[from : stops[len(stops)-1]+1]
}

// finish adds the scores to s, readies the integrals to pull, and returns the adjoint of the final frame if asked to.
func (w *walk) finish(s *scores, wantsGradient bool) []float64 {
	m := w.aimed.missOf(w.final)
	known := w.quadratic.zero()
	if w.known {
		known = w.quadratic.turn(len(w.factors) - 1)
	}
	s.own, s.knownPairs = s.own+m.x, s.knownPairs+inner(m.slope, known)
	factors, last := slices.Clone(w.factors), len(w.factors)-1
	if w.known {
		factors[last] = w.ownWeight
	}
	variances := w.quadratic.finish(factors)
	if w.known {
		w.quadratic.addAdjoint(last, w.ownWeight, m.slope)
		s.knownPairs, variances[last] = s.knownPairs+variances[last], 0
	}
	for i, q := range w.quartics {
		norm := w.norms[i].norm()
		for k, user := range q.users {
			variances[user] += q.factors[k] * q.factors[k] * norm
		}
	}
	for i := range s.random {
		s.random[i] += w.factors[i] * variances[i]
	}
	if w.known {
		s.knownFours += variances[last]
	}
	if w.decay != nil {
		floats.Add(s.decay, w.decay.tables)
	}
	if !wantsGradient {
		return nil
	}
	adjoint := m.gradient(known).RawMatrix().Data
	floats.Scale(w.ownWeight, adjoint)
	return adjoint
}
