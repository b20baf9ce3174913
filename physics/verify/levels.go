package verify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// This file is the dense check of a goal with Levels. It holds an amplitude for each product of true levels,
// and builds its matrices from the operators as they were written.

const (
	// levelEntries is the most numbers in all the matrices, and in all the states that move.
	levelEntries = 1 << 24
	// spectrumStates is the most states among which a ground level is sought.
	spectrumStates = 512
)

// onLevels is a goal and a system on the true levels.
type onLevels struct {
	product
	goal Goal
	// operators are the drift and then the controls.
	operators [][]levels.Term
	jumps     [][]levels.Term
}

// starts returns the number of states that move. A ground level counts as one.
func (g Goal) starts() float64 {
	if g.isGate() {
		return g.Kept.States()
	}
	return float64(max(len(g.FromKets), 1))
}

func newOnLevels(sys physics.System, jumps []dynamics.Jump, goal Goal, p physics.Pulse) (*onLevels, error) {
	states, width := goal.Levels.States(), goal.starts()
	if len(jumps) > 0 {
		width = states
	}
	hasSites := func(k ket.Ket) bool { return k.Qubits() == len(goal.Levels) }
	switch {
	case len(goal.From) > 0:
		return nil, errors.New("a map of operators needs sites of two levels")
	case sys.Qubits != goal.Levels.Qubits() || goal.isGate() && len(goal.Kept) != len(goal.Levels) ||
		len(slices.DeleteFunc(slices.Concat(goal.FromKets, goal.ToKets), hasSites)) > 0:
		return nil, fmt.Errorf("the system and the goal are not on %v", goal.Levels)
	case p.Bins() > 0 && p.Controls() != len(sys.Controls):
		return nil, fmt.Errorf("the pulse has %d controls, and the system %d", p.Controls(), len(sys.Controls))
	case states*width > levelEntries:
		return nil, fmt.Errorf("dense evolution holds at most %d amplitudes, and this goal on %v has %.3g",
			levelEntries, goal.Levels, states*width)
	case !goal.isGate() && len(goal.levels()) > 0 && states > spectrumStates:
		return nil, fmt.Errorf("dense evolution finds a ground level among at most %d states, and %v have %.0f",
			spectrumStates, goal.Levels, states)
	}
	o := &onLevels{product: newProduct(goal.Levels), goal: goal}
	for _, sum := range sys.Operators() {
		o.operators = append(o.operators, o.terms(sum))
	}
	for _, jump := range jumps {
		root := math.Sqrt(jump.Rate)
		o.jumps = append(o.jumps, slices.Concat(scaled(o.terms(jump.Real), complex(root, 0)),
			scaled(o.terms(jump.Imag), complex(0, root))))
	}
	entries := 0.0
	for _, terms := range slices.Concat(o.operators, o.jumps, [][]levels.Term{o.terms(goal.Gate)}) {
		count, _ := o.survey(terms)
		entries += count * states
	}
	if entries > 2*levelEntries {
		return nil, fmt.Errorf("the operators are too large for dense evolution: they would take %.1f GB",
			entries*16e-9)
	}
	return o, nil
}

// terms returns those of an operator as they were written, or else as it unpacks.
func (o *onLevels) terms(sum pauli.Sum) []levels.Term { return o.sites.Terms(sum, o.goal.Written) }

func scaled(terms []levels.Term, factor complex128) []levels.Term {
	terms = slices.Clone(terms)
	for i := range terms {
		terms[i].Coeff *= factor
	}
	return terms
}

// survey returns about the number of an operator's diagonals and its norm, without building it.
func (o *onLevels) survey(terms []levels.Term) (count, norm float64) {
	// The terms of one kind differ only in the levels that they start from, so they share no entry.
	type kind struct {
		string pauli.String
		sites  levels.Product
	}
	largest, offsets := map[kind]float64{}, map[kind]bool{}
	for _, t := range terms {
		var moved, acted []levels.Transition
		for f := range t.Transitions.Factors() {
			acted = append(acted, levels.Transition{Site: f.Site, To: levels.Most + f.To - f.From})
			if f.To != f.From {
				moved = append(moved, acted[len(acted)-1])
			}
		}
		var flips pauli.String
		for site, axis := range t.String.Factors() {
			flips, _ = flips.Mul(pauli.Single(site, axis&pauli.X))
		}
		if k := (kind{flips, levels.NewProduct(moved...)}); !offsets[k] {
			offsets[k], count = true, count+math.Ldexp(1, flips.Weight())
		}
		k := kind{t.String, levels.NewProduct(acted...)}
		norm += max(cmplx.Abs(t.Coeff)-largest[k], 0)
		largest[k] = max(largest[k], cmplx.Abs(t.Coeff))
	}
	return count, norm
}

// levelsCost is DenseCost for a goal with Levels, under jumps if there are any.
func levelsCost(sys physics.System, jumps []dynamics.Jump, goal Goal, p physics.Pulse) float64 {
	o, err := newOnLevels(sys, jumps, goal, p)
	if err != nil {
		return math.Inf(1)
	}
	// A product also passes over the states a few times.
	const overhead = 3
	// Diagonalising the real form, of twice the size, takes about ten times its cube.
	const eigenWork = 80
	passes, _ := o.survey(slices.Concat(o.operators...))
	phase := 0.0
	for k, terms := range o.operators {
		_, norm := o.survey(terms)
		for bin := range p.Bins() {
			phase += norm * p.Width(bin) * math.Abs(append([]float64{1}, p.Row(bin)...)[k])
		}
	}
	size, columns := float64(o.size), goal.starts()
	if len(jumps) > 0 {
		passes, phase, columns = 2*(passes+float64(len(jumps))), 2*phase, size*columns*(columns+1)/2
	}
	products := (phase/seriesReach + float64(p.Bins())) * seriesTerms
	seconds := products * (passes + overhead) * size * columns * masterSeconds
	if !goal.isGate() {
		seconds += float64(len(goal.levels())) * eigenWork * size * size * size * masterSeconds
	}
	return seconds
}

// evolve takes a matrix of some width through a pulse: its columns as states, or under jumps
// itself as a density matrix.
func (o *onLevels) evolve(ctx context.Context, p physics.Pulse, width int, matrices ...[]complex128) error {
	var operators, jumps []diagonals
	var decay diagonals
	for _, terms := range o.operators {
		operators = append(operators, o.matrix(terms))
	}
	for _, terms := range o.jumps {
		jumps = append(jumps, o.matrix(terms))
		decay.add(-0.5, jumps[len(jumps)-1].squared())
	}
	var h, g diagonals
	var work []complex128
	add := func(y, x []complex128) {
		g.addTimes(y, x, width)
		if jumps != nil {
			g.addAfter(y, x)
		}
		for _, l := range jumps {
			work = append(work[:0], make([]complex128, len(x))...)
			l.addTimes(work, x, width)
			l.addAfter(y, work)
		}
	}
	for bin := range p.Bins() {
		for _, d := range slices.Concat(h, g) {
			clear(d.entries)
		}
		for k, amplitude := range append([]float64{1}, p.Row(bin)...) {
			h.add(complex(amplitude, 0), operators[k])
		}
		h.centre(o.size)
		g.add(-1i, h)
		g.add(1, decay)
		norm := h.norm()
		if jumps != nil {
			norm = 2*norm + 4*decay.norm()
		}
		for _, x := range matrices {
			if err := flow(ctx, x, add, norm, p.Width(bin)); err != nil {
				return err
			}
		}
	}
	return nil
}

// move returns some states after a pulse, without jumps.
func (o *onLevels) move(ctx context.Context, starts [][]complex128, p physics.Pulse) ([][]complex128, error) {
	width := len(starts)
	block, finals := make([]complex128, o.size*width), make([][]complex128, width)
	for i := range block {
		block[i] = starts[i%width][i/width]
	}
	err := o.evolve(ctx, p, width, block)
	for i, a := range block {
		finals[i%width] = append(finals[i%width], a)
	}
	return finals, err
}

func (o *onLevels) vectors(kets []ket.Ket) (vectors [][]complex128) {
	for _, k := range kets {
		vectors = append(vectors, k.On(o.sites))
	}
	return vectors
}

// gate returns the basis states that a gate counts, and what it makes of them. rows has the index of each.
func (o *onLevels) gate(ctx context.Context) (starts, ends [][]complex128, rows []int, err error) {
	g, kept := o.goal, newProduct(o.goal.Kept)
	for column := range kept.size {
		row := 0
		for site, level := range kept.levels(column) {
			row += level * o.strides[site]
		}
		starts, rows = append(starts, make([]complex128, o.size)), append(rows, row)
		starts[column][row] = 1
	}
	if g.Matrix == nil {
		exponent := onLevels{product: o.product, operators: [][]levels.Term{o.terms(g.Gate)}}
		ends, err = exponent.move(ctx, starts, physics.NewPulse(1, 1, 0))
		return starts, ends, rows, err
	}
	// split returns a basis state's index in the matrix, and its index with the gate's sites at level 0.
	split := func(row int) (onSites, rest int) {
		rest = row
		for _, site := range g.Sites {
			onSites, rest = onSites*g.Kept[site]+o.level(row, site), rest-o.level(row, site)*o.strides[site]
		}
		return onSites, rest
	}
	size := int(math.Round(math.Sqrt(float64(len(g.Matrix)))))
	for _, from := range rows {
		end := make([]complex128, o.size)
		c, rest := split(from)
		for _, to := range rows {
			if r, others := split(to); others == rest {
				end[to] = g.Matrix[r*size+c]
			}
		}
		ends = append(ends, end)
	}
	return starts, ends, rows, nil
}

// eigenstates are those of an operator, twice over, as diagonals.spectrum gives them.
// The first count are its ground level.
type eigenstates struct {
	energies []float64
	states   [][]complex128
	count    int
}

func (o *onLevels) eigenstates(operator pauli.Sum) (e eigenstates, err error) {
	var ok bool
	e.energies, e.states, ok = o.matrix(o.terms(operator)).spectrum(o.size)
	if !ok {
		return e, errors.New("a ground level was not found")
	}
	top := e.energies[0] + max(o.goal.Window, ground.Resolution(operator))
	for e.count < len(e.energies) && e.energies[e.count] <= top {
		e.count++
	}
	return e, nil
}

// figures returns those of a final state, given its population of any state of norm 1.
func (e eigenstates) figures(population func(state []complex128) float64, degenerateInitial bool) Figures {
	outside, excess, next := 0.0, 0.0, math.Inf(1)
	for k := e.count; k < len(e.states); k++ {
		share := population(e.states[k]) / 2
		outside, excess = outside+share, excess+share*(e.energies[k]-e.energies[0])
		next = min(next, e.energies[k])
	}
	return Figures(ground.Of(min(outside, 1), excess, e.energies[0], next, degenerateInitial, e.count > 2))
}

// levelsDense is Dense for a goal with Levels, under jumps if there are any.
func levelsDense(
	ctx context.Context, sys physics.System, jumps []dynamics.Jump, goal Goal, p physics.Pulse,
) (Figures, error) {
	o, err := newOnLevels(sys, jumps, goal, p)
	if err != nil {
		return Figures{}, err
	}
	if goal.isGate() {
		starts, ends, rows, err := o.gate(ctx)
		if err != nil {
			return Figures{}, err
		}
		return o.together(ctx, starts, ends, rows, p)
	}
	starts, ends := o.vectors(goal.FromKets), o.vectors(goal.ToKets)
	if starts != nil && ends != nil {
		return o.together(ctx, starts, ends, nil, p)
	}
	if starts == nil {
		initial, err := o.eigenstates(goal.Initial)
		if err != nil {
			return Figures{}, err
		}
		starts = initial.states[:initial.count]
	}
	population, err := o.mixture(ctx, starts, p)
	if err != nil {
		return Figures{}, err
	}
	if ends != nil {
		return Figures{
			Infidelity: new(max(1-population(ends[0]), 0)),
			Notes:      ground.DegeneracyNotes(len(starts) > 2, false),
		}, nil
	}
	target, err := o.eigenstates(goal.Hamiltonian)
	if err != nil {
		return Figures{}, err
	}
	return target.figures(population, len(starts) > 2), nil
}

// mixture returns the population of any state after a pulse, from the equal mixture of some starts.
func (o *onLevels) mixture(
	ctx context.Context, starts [][]complex128, p physics.Pulse,
) (func([]complex128) float64, error) {
	count := float64(len(starts))
	if o.jumps != nil {
		ρ := make([]complex128, o.size*o.size)
		for _, start := range starts {
			cmplxs.Add(ρ, outer(start, start))
		}
		return func(state []complex128) float64 { return real(cmplxs.Dot(outer(state, state), ρ)) / count },
			o.evolve(ctx, p, o.size, ρ)
	}
	finals, err := o.move(ctx, starts, p)
	return func(state []complex128) (mean float64) {
		for _, final := range finals {
			mean += math.Pow(cmplx.Abs(cmplxs.Dot(state, final)), 2) / count
		}
		return mean
	}, err
}

// outer returns |a⟩⟨b|, row by row.
func outer(a, b []complex128) []complex128 {
	m := make([]complex128, 0, len(a)*len(b))
	for _, x := range a {
		for _, y := range b {
			m = append(m, x*cmplx.Conj(y))
		}
	}
	return m
}

// together returns the figures of starts that should reach their ends with one common phase. rows are
// the basis states that a gate counts.
func (o *onLevels) together(
	ctx context.Context, starts, ends [][]complex128, rows []int, p physics.Pulse,
) (Figures, error) {
	count := float64(len(starts))
	if o.jumps != nil {
		return o.process(ctx, starts, ends, rows, p)
	}
	finals, err := o.move(ctx, starts, p)
	if err != nil {
		return Figures{}, err
	}
	overlaps := make([]complex128, len(rows))
	for c, final := range finals {
		for k, row := range rows {
			overlaps[k] += cmplx.Conj(ends[c][row]) * final[row] / complex(count, 0)
		}
	}
	phases, turns := o.goal.bestTurns(overlaps, func(k int) []int { return o.levels(rows[k]) })
	var τ complex128
	for c, end := range ends {
		for k, row := range rows {
			end[row] *= turns[k]
		}
		τ += cmplxs.Dot(end, finals[c]) / complex(count, 0)
	}
	infidelity, leakage := 0.0, 0.0
	for c, final := range finals {
		rest := slices.Clone(final)
		for _, row := range rows {
			rest[row] = 0
		}
		cmplxs.AddScaled(final, -τ, ends[c])
		infidelity += real(cmplxs.Dot(final, final)) / count
		leakage += real(cmplxs.Dot(rest, rest)) / count
	}
	f := Figures{Infidelity: new(min(infidelity, 1)), Phases: phases}
	if rows != nil && len(rows) < o.size {
		f.Leakage = &leakage
	}
	return f, nil
}
