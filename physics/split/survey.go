package split

import (
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/proof"
	"github.com/liepulse/liepulse/physics/verify"
)

// Survey places one sector in the spectrum of a Hamiltonian on the whole Hilbert space.
type Survey struct {
	// Obstacle, unless it is empty, is a sentence which proves that the sector
	// holds none of the Hamiltonian's ground level.
	Obstacle string
	// Doubtful is set if the sector's lowest level may not be its share of the ground
	// level, for a reason other than that the sectors are too many to compare.
	Doubtful bool

	// settled is set if that level is known to be such a share, or else if there is an Obstacle.
	settled bool
	// offset is the number that Restrict leaves out, and own the sector's lowest energy with it.
	offset, own float64
	// whole is set if all sectors were compared. e0 and e1 are then their two lowest energies.
	whole, degenerate bool
	e0, e1            float64
}

// Survey compares a Hamiltonian's lowest level in the sector with that in all
// others, or where they are too many, with those that are likely to lie lower.
// Energies within window count as one level.
func (s Sector) Survey(hamiltonian pauli.Sum, window float64) Survey {
	var v Survey
	_, v.offset = s.Restrict(hamiltonian)
	pins, sure := pinned(hamiltonian, window)
	rules := s.rules(pins)
	if sure {
		v.settled = !slices.Contains(rules, nil)
		if i := slices.IndexFunc(rules, func(r *rule) bool { return r != nil && !r.holdsIn(s.negative) }); i >= 0 {
			v.Obstacle, v.settled = s.opposed(rules[i].set), true
		}
	}
	if _, outside := s.Outside(hamiltonian); outside || s.tapered.Algebra == nil {
		v.Doubtful = !v.settled
		return v
	}
	whole := s.affords(len(s.conserved))
	if !whole && v.settled {
		return v
	}
	sectors := s.rivals(whole, rules)
	levels, err := levelsOf(sectors, hamiltonian, window)
	if err != nil {
		v.Doubtful = !v.settled
		return v
	}
	lowest := levels.Lowest()
	if lowest[0] != 0 && v.Obstacle == "" {
		v.Obstacle, v.settled = s.obstacle(sectors, lowest, whole), true
	}
	if !whole {
		return v
	}
	v.whole, v.degenerate, v.own = true, levels.Degenerate(), levels.BySector[0].E0
	v.e0, v.e1 = levels.Energies()
	if above := v.own - v.e0; v.Obstacle == "" && above > ground.Resolution(hamiltonian) {
		// The window begins lower than the sector sees it, so it may hold fewer of the sector's states.
		narrow, err := levelsOf(sectors[:1], hamiltonian, window-above)
		v.Doubtful = err != nil || narrow.BySector[0].Bits != levels.BySector[0].Bits
	}
	return v
}

// rivals returns s and then all other sectors, or else the one that some rules
// ask for and as many neighbours of s as are affordable.
func (s Sector) rivals(all bool, rules []*rule) []Sector {
	sectors := []Sector{s}
	add := func(flips *big.Int) {
		if flips.Sign() != 0 {
			sectors = append(sectors, Sector{s.Sectors, flips.Xor(flips, s.negative)})
		}
	}
	if all {
		for flips := range int64(1) << len(s.conserved) {
			add(big.NewInt(flips))
		}
		return sectors
	}
	add(new(big.Int).Xor(s.following(rules, s.negative).negative, s.negative))
	for i := range min(len(s.conserved), max(s.budget(), 1)) {
		add(gf2.Set(len(s.conserved) - 1 - i)) // the parities are last
	}
	return sectors
}

// obstacle says why s holds no ground state, given the lowest of some sectors.
func (s Sector) obstacle(sectors []Sector, lowest []int, whole bool) string {
	differences := make([]*big.Int, len(lowest))
	for k, i := range lowest {
		differences[k] = new(big.Int).Xor(sectors[i].negative, s.negative)
	}
	if whole {
		// Look for a product of strings that has the other value in all of them.
		var columns gf2.Span
		everywhere := new(big.Int)
		for i := range s.conserved {
			column := new(big.Int)
			for k, d := range differences {
				column.SetBit(column, k, d.Bit(i))
				everywhere.SetBit(everywhere, k, 1)
			}
			columns.Add(column, i)
		}
		if rest, set := columns.Reduce(everywhere); rest.Sign() == 0 {
			return s.opposed(set)
		}
	}
	flipped := s.strings(differences[0])
	with := ""
	if len(flipped) > 1 {
		with = fmt.Sprintf(", with %d more such strings reversed", len(flipped)-1)
	}
	value := s.Value(flipped[0])
	return proof.Unreachable("the system conserves %s, which is %+.0f in the initial state, "+
		"and the Hamiltonian has a lower energy than any of this sector where it is %+.0f%s", ground.Brief(flipped[0]),
		value, -value, with)
}

// opposed says that the product of a set of strings bars the way.
func (s Sector) opposed(set *big.Int) string {
	product, _ := gf2.Product(s.conserved, set)
	return ground.ParityNote(product, s.Value(product))
}

// Figures turns a state's figures against the restricted Hamiltonian into those
// of the whole Hilbert space, or says how far they are only the sector's.
func (v Survey) Figures(f verify.Figures) verify.Figures {
	f.Notes = slices.Clip(f.Notes)
	// excess is the state's energy above the sector's lowest, if that is known. The bound has more of its digits.
	var excess *float64
	if f.Bound != nil && f.E0 != nil && f.E1 != nil {
		excess = new(*f.Bound * (*f.E1 - *f.E0))
	} else if f.Energy != nil && f.E0 != nil {
		excess = new(*f.Energy - *f.E0)
	}
	for _, e := range []**float64{&f.E0, &f.E1, &f.Energy} {
		if *e != nil {
			*e = new(**e + v.offset)
		}
	}
	if v.Obstacle != "" {
		f.Infidelity, f.Bound = new(1.0), nil
	}
	if !v.whole {
		f.Notes = append(f.Notes, v.Notes()...)
		return f
	}
	f.E0, f.E1, f.Bound = new(v.e0), nil, nil
	if !math.IsInf(v.e1, 1) {
		f.E1 = new(v.e1)
	}
	if f.E1 != nil && excess != nil {
		f.Bound = new((*excess + v.own - v.e0) / (v.e1 - v.e0))
		if f.Infidelity != nil { // rounding must not break the bound where it is tight
			*f.Bound = max(*f.Bound, *f.Infidelity)
		}
	}
	for _, note := range v.Notes() {
		if !slices.Contains(f.Notes, note) {
			f.Notes = append(f.Notes, note)
		}
	}
	return f
}

// Notes returns what a user should know of the Hamiltonian's level, the Obstacle aside.
func (v Survey) Notes() []string {
	switch {
	case v.whole:
		return ground.DegeneracyNotes(false, v.degenerate)
	case v.Obstacle != "":
		return []string{"E0 and E1 are those of the initial state's sector."}
	case v.settled:
		return []string{"E1 and the bound are those of the initial state's sector, " +
			"which holds the Hamiltonian's ground level."}
	}
	return []string{"The exact infidelity, the bound, E0 and E1 are those of the initial state's sector: " +
		"the others are too many to search them all for a lower state."}
}
