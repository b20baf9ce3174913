package rotate

import (
	"slices"
	"sort"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// LongestStep is the largest angle of a Step.
const LongestStep = 3

// Step is a part of a bin.
type Step struct {
	Bin   int
	Width float64
	// Frame, if not nil, is a matrix of the walker's shape that belongs to the step's end.
	Frame []float64
}

// Walker takes a matrix with a row for each mode through a pulse, for a cost that depends on it along the way.
// It keeps nothing of earlier steps: the way back undoes them. It is not safe for concurrent use.
type Walker struct {
	*workspaces[float64]
	team   *parallel.Team
	series []series
	width  int
	// x holds the slabs of the matrix, and y those of its adjoint.
	x, y []float64
	// For each of the steps under way: its series, the entries of its K, and each slab's derivatives in those.
	coefficients         [][]float64
	entries, derivatives []float64
	edgeValues           []float64
	rooms                [][]float64 // by worker
}

// NewWalker returns a walker whose matrix has rows of a width that is simd.Padded. The derivatives of a step are
// right to the tolerance, and its value to about a hundredth of that.
func NewWalker(g *Graph, width int, tolerance float64, team *parallel.Team) *Walker {
	w := &Walker{workspaces: newWorkspaces[float64](g), width: width, team: team}
	w.series = accuracy{gradient: tolerance, longest: LongestStep, least: 2}.seriesUpTo(true)
	w.edgeValues = make([]float64, len(g.edges))
	length := g.modes * width
	w.x, w.y = simd.Make[float64](length), simd.Make[float64](length)
	slabs := w.series[len(w.series)-1].order() + 2
	for range team.Size() {
		w.rooms = append(w.rooms, simd.Make[float64](slabs*w.slabLinks().SlabLength()+w.slabLinks().SumsLength()))
	}
	return w
}

// Angles returns, for each bin, a bound on the angle by which it turns any plane.
func (g *Graph) Angles(p physics.Pulse) []float64 {
	angles, a := make([]float64, p.Bins()), make([]float64, len(g.edges))
	for bin := range angles {
		g.coefficients(a, &p, bin)
		angles[bin] = 2 * p.Width(bin) * g.largestRow(a)
	}
	return angles
}

// Start sets the matrix to a frame, and forgets all derivatives.
func (w *Walker) Start(frame []float64) {
	w.Seek(frame)
	clear(w.y)
}

// Seek sets the matrix to a frame, and keeps the derivatives that Retreat has met.
func (w *Walker) Seek(frame []float64) {
	for i := range w.slabs() {
		w.eachRow(w.slab(w.x, i), frame, i, func(own, theirs []float64) { copy(own, theirs) })
	}
}

// stepsAtOnce bounds the steps whose entries and derivatives are held.
const stepsAtOnce = 128

// Advance takes the matrix through some steps, and writes it to their frames.
func (w *Walker) Advance(p physics.Pulse, all []Step) {
	for steps := range slices.Chunk(all, stepsAtOnce) {
		w.load(p, steps)
		w.team.For(w.slabs(), parallel.Func(func(worker, i int) {
			for k, step := range steps {
				w.turn(w.slab(w.x, i), w.entriesOf(k), w.coefficients[k], 1, w.rooms[worker])
				w.eachRow(w.slab(w.x, i), step.Frame, i, func(own, theirs []float64) { copy(theirs, own) })
			}
		}))
	}
}

// Retreat takes the matrix back through the steps that led to it. Their frames hold the derivatives of a cost in
// the matrix at each. It adds the derivatives in p's amplitudes to those given, and returns the derivative in the
// logarithm of a common factor of the steps' widths.
func (w *Walker) Retreat(p physics.Pulse, all []Step, amplitudes []float64) (stretch float64) {
	for end := len(all); end > 0; end -= stepsAtOnce {
		stretch += w.retreat(p, all[max(end-stepsAtOnce, 0):end], amplitudes)
	}
	return stretch
}

func (w *Walker) retreat(p physics.Pulse, steps []Step, amplitudes []float64) (stretch float64) {
	w.load(p, steps)
	links, edges, slabs := w.slabLinks(), len(w.edges), w.slabs()
	w.derivatives = slices.Grow(w.derivatives[:0], len(steps)*slabs*edges)[:len(steps)*slabs*edges]
	w.team.For(slabs, parallel.Func(func(worker, i int) {
		sums, room := w.rooms[worker][:links.SumsLength()], w.rooms[worker][links.SumsLength():]
		clear(sums)
		for k, step := range slices.Backward(steps) {
			w.eachRow(w.slab(w.y, i), step.Frame, i, func(own, theirs []float64) { simd.Axpy(1, theirs, own) })
			w.undo(w.slab(w.x, i), w.slab(w.y, i), w.entriesOf(k), w.coefficients[k],
				room, room[2*links.SlabLength():], sums)
			links.Fold(w.derivatives[(k*slabs+i)*edges:], sums)
		}
	}))
	for k, step := range steps {
		clear(w.edgeValues)
		for i := range slabs {
			simd.Axpy(2*step.Width, w.derivatives[(k*slabs+i)*edges:][:edges], w.edgeValues)
		}
		stretch += simd.Dot(w.drift, w.edgeValues)
		for _, d := range w.drives {
			at, derivative := step.Bin*p.Controls()+int(d.control), d.value*w.edgeValues[d.edge]
			amplitudes[at] += derivative
			stretch += derivative * p.Amplitudes[at]
		}
	}
	return stretch
}

func (w *Walker) load(p physics.Pulse, steps []Step) {
	w.coefficients, w.entries = w.coefficients[:0], w.entries[:0]
	for _, step := range steps {
		w.Graph.coefficients(w.edgeValues, &p, step.Bin)
		for _, a := range w.edgeValues {
			w.entries = append(w.entries, 2*step.Width*a, -2*step.Width*a)
		}
		angle := 2 * step.Width * w.largestRow(w.edgeValues)
		order := sort.Search(len(w.series)-1, func(i int) bool { return w.series[i].norm >= angle })
		w.coefficients = append(w.coefficients, w.series[order].coefficients)
	}
}

func (w *Walker) entriesOf(step int) []float64 { return w.entries[2*step*len(w.edges):] }

func (w *Walker) slabs() int { return w.width / simd.SlabWidth[float64]() }

func (w *Walker) slab(all []float64, i int) []float64 {
	length := w.slabLinks().SlabLength()
	return all[i*length:][:length]
}

// eachRow pairs each row of slab number i with its place in a frame, unless that is nil.
func (w *Walker) eachRow(slab, frame []float64, i int, do func(own, theirs []float64)) {
	width := simd.SlabWidth[float64]()
	for a := 0; a < w.modes && frame != nil; a++ {
		do(slab[a*width:][:width], frame[a*w.width+i*width:][:width])
	}
}

// Edges returns the number of pairs of modes that the system joins.
func (g *Graph) Edges() int { return len(g.edges) }
