package basis

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/pauli"
)

// move is one change of a state, with the amplitude that each operator gives it.
type move struct {
	// flips are the groups of one site that change.
	flips []int
	steps []step
	// parts are in the order of the operators.
	parts []part
}

// step changes the number of a wide group.
type step struct{ group, by int }

// part is the real or the imaginary part of an operator's amplitude, as a sum of terms.
type part struct {
	operator  int
	imaginary bool
	terms     []term
}

// term is a coefficient, times -1 for each of some sites that is 1, times a function of
// the number of each of some wide groups. All are read before the move.
type term struct {
	coeff float64
	signs []int
	spins []spinFactor
}

type spinFactor struct {
	group  int
	byOnes []float64
}

// letters counts the X, Y and Z of a string on one group.
type letters struct{ group, x, y, z int }

// orbit is the strings that differ only by exchanges of sites that are alike.
type orbit struct {
	letters []letters
	// first is the coefficient of one member, and excess the sum of the others' above that.
	first, excess float64
	members       int
}

const (
	// cancellation is the share of its terms below which a sum is rounding error.
	cancellation = 1e-14
	// mostMoves bounds the moves of one orbit, which multiply over the large spins that it flips.
	mostMoves = 1 << 12
)

// moves returns those of the operators, the first of which changes nothing. An operator
// whose sites are not alike gives its mean over their exchanges. It fails past mostMoves.
func (b *Basis) moves(operators []pauli.Sum) (moves []move, ok bool) {
	moves = []move{{}}
	numbers := map[string]int{fmt.Sprint([]int{}, []step{}): 0}
	tables := map[spinElement][]float64{}
	joins := newJoiner(b)
	for operator, sum := range operators {
		for _, piece := range b.pieces(sum) {
			steps, factors := joins.ofTransitions(piece.transitions)
			for _, o := range b.orbits(piece.strings) {
				variants, imaginary := b.expand(o, piece.isImaginary, tables)
				if variants == nil {
					return nil, false
				}
				for _, v := range variants {
					v.steps, v.term.spins = append(slices.Clip(v.steps), steps...), slices.Concat(v.term.spins, factors)
					key := fmt.Sprint(v.flips, v.steps)
					if _, ok := numbers[key]; !ok {
						numbers[key] = len(moves)
						moves = append(moves, move{flips: v.flips, steps: v.steps})
					}
					if t, isNew := joins.join(place{numbers[key], operator, imaginary}, v.term); isNew {
						moves[numbers[key]].add(operator, imaginary, t)
					}
				}
			}
		}
	}
	return moves, true
}

func (m *move) add(operator int, imaginary bool, t term) {
	for i := len(m.parts) - 1; i >= 0 && m.parts[i].operator == operator; i-- {
		if p := &m.parts[i]; p.imaginary == imaginary {
			p.terms = append(p.terms, t)
			return
		}
	}
	m.parts = append(m.parts, part{operator, imaginary, []term{t}})
}

func (b *Basis) orbits(sum pauli.Sum) []*orbit {
	var orbits []*orbit
	byKey := map[string]*orbit{}
	var counts []letters
	var key []byte
	for _, t := range sum {
		counts, key = counts[:0], key[:0]
		for site, axis := range t.String.Factors() {
			i, found := slices.BinarySearchFunc(counts, b.groupOf[site], func(l letters, group int) int {
				return l.group - group
			})
			if !found {
				counts = slices.Insert(counts, i, letters{group: b.groupOf[site]})
			}
			*[...]*int{pauli.X: &counts[i].x, pauli.Y: &counts[i].y, pauli.Z: &counts[i].z}[axis]++
		}
		for _, l := range counts {
			for _, number := range [...]int{l.group, l.x, l.y, l.z} {
				key = append(key, byte(number), byte(number>>8))
			}
		}
		o := byKey[string(key)]
		if o == nil {
			o = &orbit{letters: slices.Clone(counts), first: t.Coeff}
			orbits, byKey[string(key)] = append(orbits, o), o
		}
		o.excess += t.Coeff - o.first
		o.members++
	}
	return orbits
}

// variant is one move of an orbit.
type variant struct {
	flips []int
	steps []step
	term  term
}

// expand returns the moves of an orbit, or of i times it, or nil if they are too many. Y takes |b⟩ to
// i(-1)ᵇ|1-b⟩, so all amplitudes are real or all imaginary.
func (b *Basis) expand(o *orbit, timesI bool, tables map[spinElement][]float64) (variants []variant, imaginary bool) {
	var base variant
	ys, strings := 0, 1.0
	if timesI {
		ys++
	}
	for _, l := range o.letters {
		ys += l.y
		strings *= arrangements(len(b.groups[l.group]), l.x, l.y, l.z)
		if l.group >= b.spins && l.z == 0 {
			base.flips = append(base.flips, l.group)
		}
		if l.group >= b.spins && l.x == 0 {
			base.term.signs = append(base.term.signs, l.group)
		}
	}
	base.term.coeff = float64(1-ys&2) * (o.first*(float64(o.members)/strings) + o.excess/strings)
	variants = []variant{base}
	for _, l := range o.letters {
		if l.group >= b.spins {
			break
		}
		if len(variants)*(l.x+l.y+1) > mostMoves {
			return nil, false
		}
		var longer []variant
		for by := -l.x - l.y; by <= l.x+l.y; by += 2 {
			sites := b.mostOnes(l.group)
			e := spinElement{
				sites: sites, singlets: (len(b.groups[l.group]) - sites) / 2, x: l.x, y: l.y, z: l.z, by: by,
			}
			if tables[e] == nil {
				tables[e] = e.table()
			}
			for _, v := range variants {
				if by != 0 {
					v.steps = append(slices.Clip(v.steps), step{l.group, by})
				}
				v.term.spins = append(slices.Clip(v.term.spins), spinFactor{l.group, tables[e]})
				longer = append(longer, v)
			}
		}
		variants = longer
	}
	return variants, ys%2 == 1
}

// amplitude returns a part's value on the state that its move leaves.
func (b *Basis) amplitude(p *part, s state) float64 {
	sum, size := 0.0, 0.0
	for i := range p.terms {
		t := &p.terms[i]
		value, odd := t.coeff, 0
		for _, group := range t.signs {
			odd ^= b.ones(s, group)
		}
		for _, f := range t.spins {
			value *= f.byOnes[b.ones(s, f.group)]
		}
		sum, size = sum+float64(1-2*odd)*value, size+math.Abs(value)
	}
	if math.Abs(sum) <= cancellation*size {
		return 0
	}
	return sum
}

// makes reports whether any operator makes a move from a state, and if so sets to.
func (b *Basis) makes(m *move, from, to state) bool {
	for i := range m.parts {
		if b.amplitude(&m.parts[i], from) == 0 {
			continue
		}
		copy(to, from)
		for _, group := range m.flips {
			b.setOnes(to, group, 1-b.ones(from, group))
		}
		for _, s := range m.steps {
			b.setOnes(to, s.group, b.ones(from, s.group)+s.by)
		}
		return true
	}
	return false
}

// freeFlips returns the number of independent flips that no state can refuse. Any
// closure has at least 2 to that power states.
func freeFlips(moves []move) (rank int) {
	var span gf2.Span
	for _, m := range moves {
		certain := slices.ContainsFunc(m.parts, func(p part) bool {
			return len(p.terms) == 1 && p.terms[0].spins == nil
		})
		if certain && span.Add(gf2.Set(m.flips...), rank) == nil {
			rank++
		}
	}
	return rank
}

// separateFlips returns a number of moves that a state can make, and of which none changes a site that another
// reads. They can be made in any combination, so its closure has at least 2 to that power states.
func (b *Basis) separateFlips(moves []move, from state) (count int) {
	taken, to := make([]bool, len(b.groups)), b.newState()
	for i := range moves {
		m := &moves[i]
		groups, readsWide := slices.Clone(m.flips), false
		for _, p := range m.parts {
			for _, t := range p.terms {
				groups = append(groups, t.signs...)
				readsWide = readsWide || t.spins != nil && b.hasLevels()
			}
		}
		isTaken := func(group int) bool { return taken[group] }
		if readsWide || len(m.flips) == 0 || len(m.steps) > 0 || slices.ContainsFunc(groups, isTaken) ||
			!b.makes(m, from, to) {
			continue
		}
		for _, group := range groups {
			taken[group] = true
		}
		count++
	}
	return count
}
