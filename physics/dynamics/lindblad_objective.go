package dynamics

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics/internal/adjoint"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

const (
	// lindbladGroup conditions go through the pulse together, and share the filling of each
	// bin's matrix. The groups fix the order of the gradient's sum, whatever the threads.
	lindbladGroup = 8
	// wholeHistory is the most bytes in which a group's states are kept at every piece of the pulse.
	wholeHistory = 32 << 20
)

// lindbladObjective takes each I(0) forward. Damping cannot be undone stably, so the
// gradient takes the targets back along stored states.
type lindbladObjective struct {
	*Lindblad
	options Options
	walkers []*lindbladWalker
	// A calibration puts shifted in the place of the targets, and adds offset to J.
	shifted [][]float64
	offset  float64
}

// Objective returns a scorer of pulses with a workspace of its own. J has an absolute error
// of about 1e-13, or 1e-8 if rough. Options.Trace has no effect.
func (l *Lindblad) Objective(options Options) Objective {
	return &lindbladObjective{Lindblad: l, options: options}
}

// prepare makes the workspace, and reports whether the work may go on.
func (o *lindbladObjective) prepare() bool {
	if o.walkers == nil && o.aim(o.options) {
		threads, groups := max(o.options.Threads, 1), (len(o.goal.From)+lindbladGroup-1)/lindbladGroup
		for range min(threads, groups) {
			o.walkers = append(o.walkers, o.newWalker(threads/groups, o.options.Stop))
		}
	}
	return o.walkers != nil
}

func (o *lindbladObjective) Evaluate(p physics.Pulse, gradient *Gradient) Score {
	j := stat.Mean(o.score(p, o.shifted, o.options.Rough, gradient), nil) + o.offset
	return Score{Cost: j, Infidelity: j}
}

func (o *lindbladObjective) Errors(p physics.Pulse) []float64 { return o.score(p, nil, false, nil) }

// score returns the error of each condition against the targets, which are nil for the goal's own.
func (o *lindbladObjective) score(p physics.Pulse, targets [][]float64, rough bool, gradient *Gradient) []float64 {
	errors := make([]float64, len(o.goal.From))
	var bins []int32
	ok := o.prepare()
	if ok {
		bins, ok = o.walkers[0].cut(p)
	}
	if gradient != nil {
		clear(gradient.Amplitudes)
		gradient.Duration = 0
	}
	if !ok {
		floats.AddConst(math.NaN(), errors)
		if gradient != nil {
			floats.AddConst(math.NaN(), gradient.Amplitudes)
			gradient.Duration = math.NaN()
		}
		return errors
	}
	if targets == nil {
		targets = o.aims.targets
	}
	for first := 0; first < len(errors); first += len(o.walkers) * lindbladGroup {
		busy := o.walkers[:min(len(o.walkers), (len(errors)-first+lindbladGroup-1)/lindbladGroup)]
		parallel.For(len(busy), len(busy), func(_, i int) {
			w, from := busy[i], first+i*lindbladGroup
			to := min(from+lindbladGroup, len(errors))
			w.pulse, w.bins, w.rough, w.bin = p, bins, rough, -1
			w.walk(o.aims.initial[from:to], targets[from:to], errors[from:to], gradient != nil)
		})
		for i := 0; i < len(busy) && gradient != nil; i++ {
			scale := -1 / float64(len(errors))
			floats.AddScaled(gradient.Amplitudes[:len(p.Amplitudes)], scale, busy[i].gradient.Amplitudes)
			gradient.Duration += scale * busy[i].gradient.Duration
		}
	}
	return errors
}

// Calibrate takes each target back through fine, and forward through coarse, both without
// the jumps. What the jumps do differs little between the two, and a constant makes up for that.
func (o *lindbladObjective) Calibrate(coarse, fine physics.Pulse) float64 {
	exact := stat.Mean(o.Errors(fine), nil)
	o.shifted, o.offset = nil, 0
	if coarse.Bins() == 0 || fine.Bins() == 0 || math.IsNaN(exact) {
		return exact
	}
	o.shifted = make([][]float64, len(o.aims.targets))
	n := len(o.walkers)
	parallel.For(n, n, func(_, i int) {
		from, to := len(o.shifted)*i/n, len(o.shifted)*(i+1)/n
		for c := from; c < to; c++ {
			o.shifted[c] = adjoint.NewVector[float64](o.channel.Layout())
			copy(o.shifted[c], o.aims.targets[c])
		}
		w := newAdjointWalker(&o.hamiltonian, o.unitary(), 1, o.options.Stop)
		w.backward(fine, o.shifted[from:to])
		w.forward(coarse, o.shifted[from:to])
	})
	o.offset = exact - o.Evaluate(coarse, nil).Infidelity
	return exact
}

// lindbladWalker takes one group of conditions through a pulse.
type lindbladWalker struct {
	*Lindblad
	stop *atomic.Bool
	flow *adjoint.Flow

	pulse physics.Pulse
	// bins holds the bin of each piece, and bin is the one that the flow is set to.
	bins  []int32
	bin   int
	rough bool

	weights, slopes []float64 // by term
	// vectors is a store, of which the first used are taken.
	vectors [][]float64
	used    int
	fronts  [lindbladGroup]adjoint.Front
	// gradient is that of the sum of the group's overlaps.
	gradient Gradient
}

func (l *Lindblad) newWalker(threads int, stop *atomic.Bool) *lindbladWalker {
	return &lindbladWalker{
		Lindblad: l, stop: stop, flow: l.channel.NewFlow(threads),
		weights: make([]float64, len(l.terms.strings)), slopes: make([]float64, len(l.terms.strings)),
	}
}

// cut returns the bin of each piece of a pulse, unless that is not finite or has too many.
func (w *lindbladWalker) cut(p physics.Pulse) (bins []int32, ok bool) {
	for bin := range p.Bins() {
		if p.Width(bin) == 0 {
			continue
		}
		w.weigh(w.weights, p, bin)
		pieces := w.flow.Pieces(w.weights, p.Width(bin))
		if !(p.Width(bin) > 0 && pieces <= float64(adjoint.MaxPieces-len(bins))) {
			return nil, false
		}
		for range int(pieces) {
			bins = append(bins, int32(bin))
		}
	}
	return bins, true
}

// take returns n vectors from the store, with the values of those of from.
func (w *lindbladWalker) take(n int, from [][]float64) [][]float64 {
	for w.used += n; len(w.vectors) < w.used; {
		w.vectors = append(w.vectors, adjoint.NewVector[float64](w.channel.Layout()))
	}
	taken := w.vectors[w.used-n : w.used]
	for c, v := range from {
		copy(taken[c], v)
	}
	return taken
}

// enter sets the flow to the bin of a piece.
func (w *lindbladWalker) enter(piece int) {
	if bin := int(w.bins[piece]); bin != w.bin {
		w.bin = bin
		w.weigh(w.weights, w.pulse, bin)
		w.flow.Set(w.weights, w.pulse.Width(bin), w.rough)
	}
}

// advance takes the states through the pieces from and up to to. It returns copies of
// them from before every stride-th of those.
func (w *lindbladWalker) advance(states [][]float64, from, to, stride int) (history [][][]float64) {
	for piece := from; piece < to && !isSet(w.stop); piece++ {
		if (piece-from)%stride == 0 {
			history = append(history, w.take(len(states), states))
		}
		w.enter(piece)
		for c := 0; c < len(states) && !isSet(w.stop); c++ {
			w.flow.Advance(states[c])
		}
	}
	return history
}

// meet takes the states forward, and returns the targets taken back to where those end. An
// operator that is local costs only as much as it has spread, which is least if they meet halfway.
func (w *lindbladWalker) meet(states, targets [][]float64) [][]float64 {
	fronts := w.fronts[:len(states)]
	carry := func(piece int) {
		w.enter(piece)
		for c := 0; c < len(fronts) && !isSet(w.stop); c++ {
			fronts[c].Advance()
		}
	}
	for c, v := range states {
		fronts[c].Begin(w.flow, v, adjoint.Forward)
	}
	reached, pieces := 0, len(w.bins)
	for ; reached < pieces && !isSet(w.stop); reached++ {
		if reached == pieces/2 && fronts[0].IsLocal() {
			break
		}
		carry(reached)
	}
	if reached == pieces {
		return targets
	}
	observables := w.take(len(targets), targets)
	for c, v := range observables {
		fronts[c].Begin(w.flow, v, adjoint.Backward)
	}
	for piece := pieces - 1; piece >= reached && !isSet(w.stop); piece-- {
		carry(piece)
	}
	return observables
}

// walk sets the errors of a group, and if asked the walker's gradient. Unless the states at all pieces
// fit, it keeps those at about the root of their number, and computes each stretch again on the way back.
func (w *lindbladWalker) walk(initial [][]weightedTerm, targets [][]float64, errors []float64, differentiate bool) {
	w.used = 0
	states, pieces := w.take(len(initial), nil), len(w.bins)
	for c, v := range states {
		clear(v)
		addTerms(v, 1, initial[c])
	}
	compare := func(observables [][]float64) {
		for c, v := range states {
			errors[c] = 1 - simd.Dot(v, observables[c])
		}
	}
	if !differentiate {
		compare(w.meet(states, targets))
		return
	}
	stride := 1
	if 8*len(states[0])*len(states)*pieces > wholeHistory {
		stride = int(math.Ceil(math.Sqrt(float64(pieces))))
	}
	kept := w.advance(states, 0, pieces, stride)
	compare(targets)
	w.gradient = Gradient{
		Amplitudes: slices.Grow(w.gradient.Amplitudes[:0], len(w.pulse.Amplitudes))[:len(w.pulse.Amplitudes)],
	}
	clear(w.gradient.Amplitudes)
	observables := w.take(len(targets), targets)
	for i, last := range slices.Backward(kept) {
		mark, from := w.used, i*stride
		history := append(w.advance(last, from, min(from+stride, pieces)-1, 1), last)
		for k := len(history) - 1; k >= 0 && !isSet(w.stop); k-- {
			w.retreat(observables, history[k], from+k)
		}
		w.used = mark
	}
}

// retreat takes the observables back through a piece, given the states before it, and adds to the gradient.
func (w *lindbladWalker) retreat(observables, states [][]float64, piece int) {
	w.enter(piece)
	for c := 0; c == 0 || c < len(states) && !isSet(w.stop); c++ {
		w.flow.Retreat(observables[c], states[c])
	}
	w.gradient.Duration += w.flow.Collect(w.slopes) / w.pulse.Duration()
	for k, control := range w.controls {
		w.gradient.Amplitudes[w.bin*len(w.controls)+k] += dotTerms(w.slopes, control)
	}
}
