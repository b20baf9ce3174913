package gauss

import (
	"cmp"
	"container/heap"
	"errors"
	"iter"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/internal/skew"
)

// ErrFrustrated reports a ground level that was given up. With many relations the
// search is that for the ground state of a spin glass.
var ErrFrustrated = errors.New("too many parities constrain each other to find the lowest levels")

// searchLimit is the most fillings that the search for a level visits.
const searchLimit = 1 << 18

// Level is the lowest level of an operator.
type Level struct {
	// E0 is its energy, and E1 the next distinct one, or +Inf if there is none.
	E0, E1 float64
	// Bits is the base 2 logarithm of its number of states.
	Bits float64

	space  *Space
	forms  []skew.Form
	gapped []int // for each component, how many planes cost energy; they come first
	// fillings are the sets of gapped planes that are filled in its states.
	fillings []*filling
	broken   *big.Int // the relations that the vacuum breaks

	free     []plane    // those that cost nothing
	repairs  gf2.Span   // the relations that they flip
	harmless []*big.Int // a basis of the sets of them that flip none
}

type plane struct {
	component, index int
	cost             float64
}

// filling is a set of planes: a smaller set, and one more. nil is the empty set.
type filling struct {
	rest     *filling
	plane    plane
	position int // of plane, in order of cost
	cost     float64
}

// Ground returns the lowest level of the operator with these forms. Energies
// closer than resolution count as equal.
func (s *Space) Ground(forms []skew.Form, resolution float64) (*Level, error) {
	l := &Level{E1: math.Inf(1), space: s, forms: forms, gapped: make([]int, len(forms)), broken: new(big.Int)}
	for r, relation := range s.relations {
		if relation.sign < 0 {
			l.broken.SetBit(l.broken, r, 1)
		}
	}
	var planes []plane
	vacuum := 0.0
	for c, form := range forms {
		if vacuumParity(len(form.Energies), form.Sign) < 0 {
			l.broken.Xor(l.broken, s.member[c])
		}
		for k, energy := range form.Energies {
			vacuum -= energy
			p := plane{component: c, index: k, cost: 2 * energy}
			if p.cost > resolution {
				l.gapped[c]++
				planes = append(planes, p)
				continue
			}
			if set := l.repairs.Add(s.member[c], len(l.free)); set != nil {
				l.harmless = append(l.harmless, set)
			}
			l.free = append(l.free, p)
		}
	}
	slices.SortStableFunc(planes, func(a, b plane) int { return cmp.Compare(a.cost, b.cost) })

	visited := 0
	for f := range fillings(planes) {
		visited++
		if visited > searchLimit {
			return nil, ErrFrustrated
		}
		if _, ok := l.repair(f); !ok {
			continue
		}
		energy := vacuum + f.total()
		if l.fillings == nil {
			l.E0 = energy
		} else if energy > l.E0+resolution {
			l.E1 = energy
			break
		}
		l.fillings = append(l.fillings, f)
	}
	l.Bits = math.Log2(float64(len(l.fillings))) + float64(len(l.harmless)+s.spare)
	return l, nil
}

// repair returns the free planes to fill beside f so that every relation holds.
func (l *Level) repair(f *filling) (free *big.Int, ok bool) {
	broken := new(big.Int).Set(l.broken)
	for ; f != nil; f = f.rest {
		broken.Xor(broken, l.space.member[f.plane.component])
	}
	rest, free := l.repairs.Reduce(broken)
	return free, rest.Sign() == 0
}

// state is an eigenstate of an operator: for each component and plane, 1 if it is
// empty and -1 if it is filled.
type state [][]float64

func (l *Level) fill(f *filling, free *big.Int) state {
	s := make(state, len(l.forms))
	for c, form := range l.forms {
		s[c] = slices.Repeat([]float64{1}, len(form.Energies))
	}
	for ; f != nil; f = f.rest {
		s[f.plane.component][f.plane.index] = -1
	}
	for i := range gf2.Ones(free) {
		s[l.free[i].component][l.free[i].index] = -1
	}
	return s
}

// states returns a basis of the level, but for the spare qubits, or nil if it has
// more than limit states.
func (l *Level) states(limit int) []state {
	if float64(len(l.fillings))*math.Exp2(float64(len(l.harmless))) > float64(limit) {
		return nil
	}
	var states []state
	for _, f := range l.fillings {
		for choice := range int64(1) << len(l.harmless) {
			free, _ := l.repair(f)
			for i := range gf2.Ones(big.NewInt(choice)) {
				free.Xor(free, l.harmless[i])
			}
			states = append(states, l.fill(f, free))
		}
	}
	return states
}

// Parities returns each component's parity in one state of the level, and 0 for a
// component that has none.
func (l *Level) Parities() []float64 {
	free, _ := l.repair(l.fillings[0])
	parities := make([]float64, len(l.forms))
	for c, signs := range l.fill(l.fillings[0], free) {
		if l.space.even(c) {
			parities[c] = vacuumParity(len(signs), l.forms[c].Sign) * floats.Prod(signs)
		}
	}
	return parities
}

// Gap returns E1 - E0 of the operator a among the states with these parities, which
// are as Parities gives them. It is +Inf if there is only one such state.
func (s *Space) Gap(a *mat.Dense, parities []float64) float64 {
	gap := math.Inf(1)
	for c, parity := range parities {
		energies, sign := skew.Energies(skew.Block(a, s.components[c]))
		if k := len(energies); !s.even(c) {
			gap = min(gap, 2*energies[k-1])
		} else if k > 1 {
			// Fill the two weakest planes, or the second in place of the first.
			gap = min(gap, 2*(energies[k-2]+parity*vacuumParity(k, sign)*energies[k-1]))
		}
	}
	return gap
}

func (f *filling) total() float64 {
	if f == nil {
		return 0
	}
	return f.cost
}

// fillings yields every set of the planes, which ascend in cost, cheapest first.
// A set leads to two dearer ones: with the next plane added, or in place of its last.
func fillings(planes []plane) iter.Seq[*filling] {
	return func(yield func(*filling) bool) {
		var pending queue
		push := func(rest *filling, i int) {
			if i < len(planes) {
				heap.Push(&pending, &filling{
					rest: rest, plane: planes[i], position: i, cost: rest.total() + planes[i].cost,
				})
			}
		}
		push(nil, 0)
		for f := (*filling)(nil); yield(f) && len(pending) > 0; {
			f = heap.Pop(&pending).(*filling)
			push(f, f.position+1)
			push(f.rest, f.position+1)
		}
	}
}

// queue is a heap of fillings by cost.
type queue []*filling

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].cost < q[j].cost }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(f any)        { *q = append(*q, f.(*filling)) }
func (q *queue) Pop() any {
	f := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return f
}
