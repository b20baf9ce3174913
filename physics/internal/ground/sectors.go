package ground

import (
	"math"
	"math/big"
	"slices"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/internal/taper"
	"github.com/liepulse/liepulse/physics/pauli"
)

// mostSymmetries is the most conserved strings whose every sector is visited.
const mostSymmetries = 6

// Sectors serves a Lie algebra that is free fermions only once its conserved strings
// have values, as the Ising ring is at either parity. Each value frees a qubit, and
// what remains is the same fermions in every sector, with other signs.
type Sectors struct {
	// Symmetries are the conserved strings. In sector k, the one at i is -1 if k has bit i.
	Symmetries []pauli.String
	// Algebra and Space are those of any one sector.
	Algebra *algebra.Algebra
	Space   *gauss.Space

	taper *taper.Taper
}

// Split returns the sectors of a Lie algebra on so many qubits, or nil if they are
// not free fermions or too many.
func Split(alg *algebra.Algebra, qubits int) *Sectors {
	s := &Sectors{Symmetries: gf2.Centre(alg.Generators())}
	if alg.Name() == "" || len(s.Symmetries) == 0 || len(s.Symmetries) > mostSymmetries {
		return nil
	}
	if alg.Dim() > ((qubits+1)*(2*qubits+1))<<len(s.Symmetries) { // more than so(2n+2) in each
		return nil
	}
	s.taper = taper.New(s.Symmetries)
	generators := alg.Generators()
	for i, g := range generators {
		generators[i] = s.taper.Reduce(g).String
	}
	var err error
	s.Algebra, err = algebra.Close(generators)
	if err != nil || s.Algebra.Fermions() == nil {
		return nil
	}
	s.Space = gauss.NewSpace(s.Algebra.Fermions(), qubits-len(s.Symmetries))
	return s
}

// Value returns that of a symmetry in a sector.
func Value(sector, symmetry int) float64 { return float64(1 - 2*(sector>>symmetry&1)) }

// Restrict returns what an operator of the Lie algebra is in a sector.
func (s *Sectors) Restrict(sector int, operator pauli.Sum) pauli.Sum {
	return s.taper.Restrict(big.NewInt(int64(sector)), operator)
}

// Levels returns the lowest level of an operator of the Lie algebra in each sector.
func (s *Sectors) Levels(operator pauli.Sum) (Levels, error) {
	levels := Levels{Resolution: Resolution(operator)}
	for sector := range 1 << len(s.Symmetries) {
		restricted := s.Restrict(sector, operator)
		modes, err := Decompose(s.Space, s.Algebra, restricted)
		if err != nil {
			return Levels{}, err
		}
		level, err := s.Space.Ground(modes.Forms, levels.Resolution)
		if err != nil {
			return Levels{}, err
		}
		offset := restricted.Coeff(pauli.String{})
		level.E0, level.E1 = level.E0+offset, level.E1+offset
		levels.BySector = append(levels.BySector, level)
	}
	return levels, nil
}

// Compare returns the figures of one operator's ground state against a Hamiltonian.
func (s *Sectors) Compare(operator, hamiltonian pauli.Sum) Figures {
	from, err := s.Levels(operator)
	if err != nil {
		return Figures{}.with(0, 0, err)
	}
	to, err := s.Levels(hamiltonian)
	if err != nil {
		return Figures{}.with(0, 0, err)
	}
	return compare(from, to, nil)
}

// Levels holds an operator's lowest level in each of some sectors.
type Levels struct {
	BySector   []*gauss.Level
	Resolution float64
}

// Lowest returns the sectors that hold ground states.
func (l Levels) Lowest() (sectors []int) {
	e0, _ := l.Energies()
	for sector, level := range l.BySector {
		if level.E0 <= e0+l.Resolution {
			sectors = append(sectors, sector)
		}
	}
	return sectors
}

// Degenerate reports whether there is more than one ground state.
func (l Levels) Degenerate() bool {
	lowest := l.Lowest()
	return len(lowest) > 1 || l.BySector[lowest[0]].Bits > 0
}

// Energies returns the two lowest distinct ones of all sectors.
func (l Levels) Energies() (e0, e1 float64) {
	var all []float64
	for _, level := range l.BySector {
		all = append(all, level.E0, level.E1)
	}
	e0, e1 = slices.Min(all), math.Inf(1)
	for _, e := range all {
		if e > e0+l.Resolution {
			e1 = min(e1, e)
		}
	}
	return e0, e1
}
