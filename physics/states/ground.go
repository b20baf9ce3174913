package states

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
	"github.com/liepulse/liepulse/physics/states/internal/level"
)

// mostFreeSites bounds the sites without a field in a level of products, which doubles with each.
const mostFreeSites = 8

// width returns how far above its lowest energy an operator's ground level reaches.
func (g Goal) width(operator pauli.Sum) float64 { return max(g.Window, ground.Resolution(operator)) }

// takeKets puts kets in place of the operators whose levels are known on any number of
// qubits: fields on single sites, and the stabilisers of a product or a GHZ state.
func (s *Space) takeKets() {
	g, n := &s.goal, s.system.Qubits
	if len(g.From) == 0 && len(g.Initial) > 0 {
		g.From = productLevel(n, g.Initial, g.width(g.Initial))
		if g.From == nil {
			if cat, _ := catLevel(n, g.Initial, g.width(g.Initial)); cat != nil {
				g.From = []ket.Ket{cat}
			}
		}
		s.mixed = len(g.From) != 1
	}
	if len(g.To) == 0 && len(g.Hamiltonian) > 0 && !g.Energy {
		if kets := productLevel(n, g.Hamiltonian, g.width(g.Hamiltonian)); len(kets) == 1 {
			g.To, s.known = kets, new(fieldEnergies(n, g.Hamiltonian))
		} else if cat, e := catLevel(n, g.Hamiltonian, g.width(g.Hamiltonian)); cat != nil {
			g.To, s.known = []ket.Ket{cat}, &e
		}
	}
}

// fieldsOf returns the X, Y and Z coefficients of each site, or nil if a term has several sites.
func fieldsOf(qubits int, operator pauli.Sum) [][3]float64 {
	fields := make([][3]float64, qubits)
	for _, t := range operator {
		if t.String.Weight() != 1 {
			return nil
		}
		for site, axis := range t.String.Factors() {
			fields[site][[...]int{pauli.X: 0, pauli.Y: 1, pauli.Z: 2}[axis]] = t.Coeff
		}
	}
	return fields
}

func strength(field [3]float64) float64 { return math.Hypot(math.Hypot(field[0], field[1]), field[2]) }

// productLevel returns the ground level of fields on single sites, or nil for any other
// operator, or if the level is not every state of the sites with next to no field.
func productLevel(qubits int, operator pauli.Sum, width float64) []ket.Ket {
	fields := fieldsOf(qubits, operator)
	if fields == nil {
		return nil
	}
	products := [][]ket.Factor{nil}
	room := width
	for _, field := range fields {
		x, y, z, size := field[0], field[1], field[2], strength(field)
		choices := [][]complex128{{1, 0}, {0, 1}}
		if 2*size > width {
			// Of the two forms of the state against the field, this takes the one that does not cancel.
			up, down := complex(size-z, 0), complex(-x, -y)
			if z > 0 {
				up, down = complex(-x, y), complex(size+z, 0)
			}
			norm := complex(math.Sqrt(2*size*(size+math.Abs(z))), 0)
			choices = [][]complex128{{up / norm, down / norm}}
		} else {
			room -= 2 * size
			if room < 0 || len(products) == 1<<mostFreeSites {
				return nil
			}
		}
		var longer [][]ket.Factor
		for _, factors := range products {
			for _, amplitudes := range choices {
				longer = append(longer, append(factors, ket.Factor{Sites: 1, Amplitudes: amplitudes}))
				factors = slices.Clip(factors)
			}
		}
		products = longer
	}
	kets := make([]ket.Ket, len(products))
	for i, factors := range products {
		kets[i] = ket.Ket{{Coeff: 1, Factors: factors}}
	}
	return kets
}

// energies are the lowest of an operator among all 2ⁿ states, and the first beyond its
// ground level. That is +Inf if there is none, and NaN if it is not known.
type energies struct {
	lowest, next float64
	// degenerate is set if the level is known to have several states.
	degenerate bool
}

func fieldEnergies(qubits int, operator pauli.Sum) energies {
	lowest, weakest := 0.0, math.Inf(1)
	for _, field := range fieldsOf(qubits, operator) {
		lowest, weakest = lowest-strength(field), min(weakest, strength(field))
	}
	return energies{lowest: lowest, next: lowest + 2*weakest}
}

func lesserLevels(
	ctx context.Context, product *basis.Basis, operator pauli.Sum, width float64, threads int,
) (levels []level.Level, err error) {
	for lesser := range product.LesserSpins {
		l, err := level.Find(ctx, lesser, operator, width, threads)
		if err != nil {
			return nil, err
		}
		l.States = nil
		levels = append(levels, l)
	}
	return levels, nil
}

// A ground level is sought among at most mostSearched states of at most mostSearchedSpins
// large spins. Their lesser values, which are searched too, have many times that.
const mostSearched, mostSearchedSpins = 1 << 14, 6

// trueEnergies returns those of the goal's Hamiltonian, given its level within the space.
// The space alone would pass its own lowest state off as the ground state.
func (s *Space) trueEnergies(ctx context.Context, inside level.Level, threads int) (energies, error) {
	h := s.goal.Hamiltonian
	if s.basis.IsComplete() {
		return energiesOf([]level.Level{inside}, s.goal.width(h)), nil
	}
	attained := inside.Lowest <= -h.Bound()+ground.Resolution(h)
	mostQubits := MaxQubits
	if attained {
		mostQubits = quickQubits
	}
	levels, err := s.allLevels(ctx, h, s.goal.width(h), mostQubits, threads)
	switch {
	case err == nil:
		return energiesOf(levels, s.goal.width(h)), nil
	case attained && ctx.Err() == nil:
		return energies{lowest: inside.Lowest, next: math.NaN()}, nil
	case errors.Is(err, errTooManyStates):
		err = fmt.Errorf("it may lie outside the %d states that the system reaches, "+
			"and all %s are too many to search", s.Size(), s.allStates())
	}
	return energies{}, err
}

// quickQubits is the most on which a ground level is sought that a goal can do without.
const quickQubits = 16

var errTooManyStates = errors.New("there are too many states to search")

// allLevels returns an operator's level for each value of its own large spins, the
// largest last, or else its level among all states of up to mostQubits.
func (s *Space) allLevels(
	ctx context.Context, operator pauli.Sum, width float64, mostQubits, threads int,
) ([]level.Level, error) {
	partition, err := basis.Alike(ctx, s.sites, []pauli.Sum{operator}, nil, nil)
	if err != nil {
		return nil, err
	}
	everything := basis.Product(s.sites, basis.WorthCounting(s.sites, partition, nil), mostSearched)
	if everything == nil || len(everything.Spins()) > mostSearchedSpins {
		everything = s.everything(mostQubits)
	}
	if everything == nil {
		return nil, errTooManyStates
	}
	levels, err := lesserLevels(ctx, everything, operator, width, threads)
	if err != nil {
		return nil, err
	}
	largest, err := level.Find(ctx, everything, operator, width, threads)
	return append(levels, largest), err
}

func energiesOf(levels []level.Level, width float64) energies {
	e := energies{lowest: math.Inf(1), next: math.Inf(1)}
	for _, l := range levels {
		e.lowest = min(e.lowest, l.Lowest)
	}
	count := 0
	for _, l := range levels {
		e.next = min(e.next, l.Above(e.lowest+width))
		for _, energy := range l.Energies {
			if energy <= e.lowest+width {
				count++
			}
		}
	}
	e.degenerate = count > 1
	return e
}

// aimAtEnergy counts J from the ground energy where that is quick to find, and else from a bound on it.
func (t *target) aimAtEnergy(ctx context.Context, threads int) error {
	n, h := len(t.sites), t.goal.Hamiltonian
	e := energyEnd{hamiltonian: t.observable, zero: -h.Bound(), unit: float64(n) * t.strength(h)}
	if t.goal.Levels == nil && fieldsOf(n, h) != nil {
		e.zero = fieldEnergies(n, h).lowest
		t.energies.lowest = e.zero
	} else if levels, err := t.allLevels(ctx, h, t.goal.width(h), quickQubits, threads); err == nil {
		t.energies = energiesOf(levels, t.goal.width(h))
		e.zero = t.energies.lowest
	} else {
		t.notes = []string{"The Hamiltonian's lowest energy is not known, so J counts from minus the sum of its " +
			"coefficients' sizes, which no energy lies below."}
	}
	t.end = e
	return ctx.Err()
}
