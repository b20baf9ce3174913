package evolve

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// Walker moves one panel at a time: up to Matrix.Width vectors. It drops a phase that is
// the same for all vectors. It is not safe for concurrent use.
type Walker[T simd.Float] struct {
	m         *Matrix
	shapes    []T
	tolerance float64
	stop      *atomic.Bool
	team      *parallel.Team

	// The bin that has been entered: G = -i·scale·(H - centre), and its series.
	amplitudes    []float64
	values        []T
	centre, scale float64
	pieces        int
	phase         float64
	series        []float64

	// state and costate have two more vectors each for their recurrences.
	state, costate [3][]T
	// sums is the derivative in each value, and slopes that in each amplitude, by chunk.
	sums   []T
	slopes []float64

	diagonaliser diagonaliser

	job   job
	turns [2]simd.Turn[T]

	// shown holds the states and the costates for Trail.Watch.
	shown [2][][]complex128
	dampedWork[T]
}

// job is what the threads do to their chunks.
type job int

const (
	filling job = iota
	turning
	unwinding
	retreating
	contracting
)

// NewWalker returns a walker as accurate as T. stop may be nil.
func NewWalker[T simd.Float](m *Matrix, threads int, stop *atomic.Bool) *Walker[T] {
	w := &Walker[T]{
		m: m, shapes: shapesIn[T](m), tolerance: exactTolerance, stop: stop, values: simd.Make[T](m.values * tile),
	}
	if simd.Lanes[T]() > simd.Lanes[float64]() {
		w.tolerance = roughTolerance
	}
	if stop == nil {
		w.stop = new(atomic.Bool)
	}
	w.team = parallel.NewTeam(min(threads, len(m.chunks)))
	for i := range w.state {
		w.state[i] = w.newVector()
	}
	for _, c := range m.chunks {
		w.fill(c.fixed, 0)
	}
	return w
}

func (w *Walker[T]) newVector() []T { return simd.Make[T](w.m.all.Length()) }

// load projects the vectors on those that a folded matrix holds, which changes no derivative.
func (w *Walker[T]) load(panel []T, vectors [][]complex128) {
	clear(panel)
	for c, v := range vectors {
		re, im := w.m.all.Place(c)
		for i := range w.m.Size {
			a := v[i]
			if f := w.m.fold; f != nil {
				a = (v[f.Origins[i][0]] + v[f.Origins[i][1]]) * complex(f.Weights[i]/2, 0)
			}
			panel[re+i*w.m.Width], panel[im+i*w.m.Width] = T(real(a)), T(imag(a))
		}
	}
}

func (w *Walker[T]) store(vectors [][]complex128, panel []T) {
	for c, v := range vectors {
		re, im := w.m.all.Place(c)
		for i := range w.m.Size {
			a := complex(float64(panel[re+i*w.m.Width]), float64(panel[im+i*w.m.Width]))
			if f := w.m.fold; f != nil {
				a *= complex(1/f.Weights[i], 0)
				v[f.Origins[i][0]], v[f.Origins[i][1]] = a, a
			} else {
				v[i] = a
			}
		}
	}
}

// Trail keeps the end of a forward pass, and what the last pieces before it began with.
// Those spare Differentiate a third of its work. The zero value keeps only the end.
type Trail[T simd.Float] struct {
	// Bytes is the most memory that the pieces may take.
	Bytes int
	// Watch, unless it is nil, serves a cost that has a part at the end of each bin. Forward shows it the states
	// there. Differentiate shows it the costates too, to which it adds that part's. A damped matrix has no Watch.
	Watch func(bin int, states, costates [][]complex128)

	// marks has the states of a damped matrix, at even steps.
	marks  [][]T
	end    []T
	pieces [][2][]T // a ring
	count  int
	// packed is the end of a pass that was diagonalised, and otherwise nil.
	packed *mat.Dense
}

// diagonalises reports whether the diagonaliser should take a pulse, and if so makes it ready.
func (w *Walker[T]) diagonalises(p physics.Pulse) bool {
	if !w.m.diagonalises(p) {
		return false
	}
	w.diagonaliser.dense, w.diagonaliser.stop = w.m.dense(), w.stop
	return true
}

// Forward sets to to the vectors of from after the pulse, and may be given a trail for
// Differentiate. It reports false if it was stopped or a bin is not finite.
func (w *Walker[T]) Forward(to, from [][]complex128, p physics.Pulse, trail *Trail[T]) bool {
	if (trail == nil || trail.Watch == nil) && w.diagonalises(p) {
		packed := w.diagonaliser.walk(to, from, p, false)
		if trail != nil {
			trail.packed = packed
		}
		return packed != nil
	}
	w.load(w.state[0], from)
	if w.m.adjoint != nil {
		ok := w.forwardDamped(p, trail)
		w.store(to, w.state[0])
		return ok
	}
	room := 0
	if trail != nil {
		trail.packed = nil
		trail.count, room = 0, trail.Bytes/(2*len(w.state[0])*(64/simd.Lanes[T]()))
	}
	for bin := range p.Bins() {
		if !w.enter(p, bin) {
			return false
		}
		for range w.pieces {
			if !w.advance(1) {
				return false
			}
			if room > 0 {
				if trail.count == len(trail.pieces) && trail.count < room {
					trail.pieces = append(trail.pieces, [2][]T{w.newVector(), w.newVector()})
				}
				kept := &trail.pieces[trail.count%room]
				kept[0], kept[1], w.state[1], w.state[2] = w.state[1], w.state[2], kept[0], kept[1]
				trail.count++
			}
		}
		if trail != nil && trail.Watch != nil {
			trail.Watch(bin, w.show(0, w.state[0], len(from)), nil)
		}
	}
	w.store(to, w.state[0])
	if trail != nil {
		if trail.end == nil {
			trail.end = w.newVector()
		}
		copy(trail.end, w.state[0])
	}
	return true
}

// show returns the first vectors of a panel, in one of the walker's two places for them.
func (w *Walker[T]) show(place int, panel []T, count int) [][]complex128 {
	for len(w.shown[place]) < count {
		w.shown[place] = append(w.shown[place], make([]complex128, w.m.Size))
	}
	w.store(w.shown[place][:count], panel)
	return w.shown[place][:count]
}

// Backward undoes Forward, for a matrix without damping.
func (w *Walker[T]) Backward(to, from [][]complex128, p physics.Pulse) bool {
	if w.diagonalises(p) {
		return w.diagonaliser.walk(to, from, p, true) != nil
	}
	w.load(w.state[0], from)
	for bin := p.Bins() - 1; bin >= 0; bin-- {
		if !w.enter(p, bin) {
			return false
		}
		for range w.pieces {
			if !w.advance(-1) {
				return false
			}
		}
	}
	w.store(to, w.state[0])
	return true
}

// enter sets the values and the series of a bin, and reports whether it is finite.
func (w *Walker[T]) enter(p physics.Pulse, bin int) bool {
	var radius float64
	w.amplitudes = p.Row(bin)
	w.centre, radius = w.m.spectrum(w.amplitudes)
	pieces, phase := cut(radius * math.Abs(p.Width(bin)))
	if pieces == 0 {
		return false
	}
	if phase != w.phase {
		w.series = coefficients(w.series, phase, w.tolerance)
	}
	w.pieces, w.phase, w.scale = pieces, phase, p.Width(bin)/(phase*float64(pieces))
	w.run(filling)
	return true
}

// advance takes the state ψ through a piece, in a direction of ±1, by Clenshaw's recurrence:
// b(k) = c[k]·ψ + 2G·b(k+1) + b(k+2), with half the G in the last step, which gives the
// new state b(0). It leaves b(0), ψ and b(1) in w.state.
func (w *Walker[T]) advance(direction float64) bool {
	top := len(w.series) - 1
	start, out, x := w.state[0], w.state[1], w.state[2]
	clear(out)
	clear(x)
	simd.Axpy(T(w.series[top]), start, x)
	t := &w.turns[0]
	t.Values, t.V, t.Collect = w.values, start, false
	for k := top - 1; k >= 0; k-- {
		if w.stop.Load() {
			return false
		}
		t.Out, t.X, t.Alpha, t.Beta = out, x, T(float64(min(k+1, 2))*direction*w.scale), T(w.series[k])
		w.run(turning)
		out, x = x, out
	}
	w.state = [3][]T{x, start, out}
	return true
}

// Differentiate follows the Forward that left the trail. It sets amplitudes to the derivatives
// of Re Σ ⟨costates[c]|to[c]⟩, and returns that in the duration. The cost that the
// costates belong to must not depend on a common phase. It reports false if it was stopped.
func (w *Walker[T]) Differentiate(
	amplitudes []float64, costates [][]complex128, p physics.Pulse, trail *Trail[T],
) (duration float64, ok bool) {
	if trail.packed != nil {
		return w.diagonaliser.differentiate(amplitudes, costates, p, trail.packed)
	}
	if w.sums == nil {
		w.sums, w.slopes = simd.Make[T](len(w.values)), make([]float64, len(w.m.chunks)*(len(w.m.radii)-1))
		for i := range w.costate {
			w.costate[i] = w.newVector()
		}
	}
	w.load(w.costate[0], costates)
	clear(amplitudes)
	if w.m.adjoint != nil {
		return w.differentiateDamped(amplitudes, p, trail)
	}
	copy(w.state[0], trail.end)
	piece := trail.count
	for bin := p.Bins() - 1; bin >= 0; bin-- {
		if trail.Watch != nil {
			shown := w.show(1, w.costate[0], len(costates))
			trail.Watch(bin, w.show(0, w.state[0], len(costates)), shown)
			w.load(w.costate[0], shown)
		}
		w.enter(p, bin)
		clear(w.sums)
		for range w.pieces {
			piece--
			if piece >= 0 && piece >= trail.count-len(trail.pieces) {
				kept := &trail.pieces[piece%len(trail.pieces)]
				kept[0], kept[1], w.state[1], w.state[2] = w.state[1], w.state[2], kept[0], kept[1]
			} else if !w.advance(-1) || !w.advance(1) {
				return 0, false
			}
			stretch, ok := w.unwind()
			if !ok {
				return 0, false
			}
			duration += stretch / p.Duration()
		}
		w.addSlopes(amplitudes, bin, p.Controls())
	}
	return duration, true
}

// addSlopes adds the derivatives in a bin's amplitudes, given the sums of all its pieces.
func (w *Walker[T]) addSlopes(amplitudes []float64, bin, controls int) {
	w.run(contracting)
	for i, slope := range w.slopes {
		amplitudes[bin*controls+i%controls] += slope
	}
}

// unwind takes the state, as advance left it, and the costate λ back through a piece. It
// returns the derivative in the logarithm of the piece's length.
//
// The derivative of b(k) is a(k) = φk(G†)·λ, so a change of G counts as the sum of
// 2⟨a(k)|δG|b(k+1)⟩, with half the first term. Clenshaw's recurrence run backwards gives
// the b in just the order in which the a arise.
func (w *Walker[T]) unwind() (stretch float64, ok bool) {
	start, b, nextB := w.state[1], w.state[0], w.state[2]
	a, lastA, sum := w.costate[0], w.costate[1], w.costate[2]
	clear(lastA)
	clear(sum)
	simd.Axpy(T(w.series[0]), a, sum)
	raise, undo := &w.turns[0], &w.turns[1]
	raise.Values, raise.V, raise.Collect = w.values, sum, true
	undo.Values, undo.V = w.values, start
	for k, c := range w.series[1:] {
		if w.stop.Load() {
			return 0, false
		}
		alpha := T(-float64(min(k+1, 2)) * w.scale)
		raise.Out, raise.X, raise.Alpha, raise.Beta = lastA, a, alpha, T(c)
		undo.Out, undo.X, undo.Alpha, undo.Beta = b, nextB, alpha, T(-w.series[k])
		if k == 0 {
			w.run(turning)
			stretch, raise.Out = w.phase*simd.Dot(lastA, b), nil
		}
		w.run(unwinding)
		a, lastA, b, nextB = lastA, a, nextB, b
	}
	w.state, w.costate = [3][]T{start, b, nextB}, [3][]T{sum, a, lastA}
	return stretch, true
}

func (w *Walker[T]) run(j job) {
	w.job = j
	if w.team.Size() == 1 {
		w.Do(0, 0)
	} else {
		w.team.For(w.team.Size(), w)
	}
}

// Do does a share of the chunks, for the team.
func (w *Walker[T]) Do(_, share int) {
	m := w.m
	for i, end := len(m.chunks)*share/w.team.Size(), len(m.chunks)*(share+1)/w.team.Size(); i < end; i++ {
		from, to := i*chunkTiles, min((i+1)*chunkTiles, m.tiles)
		switch w.job {
		case filling:
			w.fill(m.chunks[i].diagonal, T(-w.centre))
			w.fill(m.chunks[i].driven, 0)
		case turning:
			w.turns[0].Apply(m.all, from, to)
		case unwinding:
			raise, undo := &w.turns[0], &w.turns[1]
			if raise.Out != nil {
				raise.Apply(m.all, from, to)
			}
			simd.AddTiledOuter(m.driven, w.sums, -undo.Alpha, raise.X, undo.X, from, to)
			undo.Apply(m.all, from, to)
		case retreating:
			raise := &w.turns[0]
			raise.Apply(m.adjoint.all, from, to)
			simd.AddTiledOuter(m.driven, w.sums, -raise.Alpha, raise.X, w.turns[1].X, from, to)
		case contracting:
			controls := len(m.radii) - 1
			slopes := w.slopes[i*controls:][:controls]
			clear(slopes)
			w.contract(slopes, m.chunks[i].diagonal)
			w.contract(slopes, m.chunks[i].driven)
		}
	}
}

func tileAt[T simd.Float](tiles []T, number int32) []T { return tiles[int(number)*tile:][:tile] }

func (w *Walker[T]) fill(recipes []recipe, constant T) {
	var first [tile]T
	for i := 0; i < tile && constant != 0; i++ {
		first[i] = constant
	}
	for _, r := range recipes {
		values := tileAt(w.values, r.values)
		copy(values, first[:])
		for _, part := range r.ingredients {
			simd.Axpy(T(weight(part.operator, w.amplitudes)), tileAt(w.shapes, part.shape), values)
		}
	}
}

func (w *Walker[T]) contract(slopes []float64, recipes []recipe) {
	for _, r := range recipes {
		for _, part := range r.ingredients {
			if part.operator > 0 {
				slopes[part.operator-1] += simd.Dot(tileAt(w.shapes, part.shape), tileAt(w.sums, r.values))
			}
		}
	}
}
