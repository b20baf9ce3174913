package ground

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/proof"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/internal/taper"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Sectors is a system once some conserved strings have values, as the Ising ring is at either parity. Each value
// frees a qubit, and what remains is the same in every sector but for its signs. A sector is named by the set of
// the strings that are -1.
type Sectors struct {
	// Symmetries are the conserved strings, which are independent.
	Symmetries []pauli.String
	Taper      *taper.Taper
	// Algebra and Space are those of any one sector, or nil unless it has free fermions.
	Algebra *algebra.Algebra
	Space   *gauss.Space
}

// NewSectors splits a system's terms by strings that commute with them and with each other.
func NewSectors(qubits int, terms, symmetries []pauli.String) *Sectors {
	s := &Sectors{Symmetries: symmetries, Taper: taper.New(symmetries)}
	images := make([]pauli.String, len(terms))
	for i, t := range terms {
		images[i] = s.Taper.Reduce(t).String
	}
	if algebra.IsFree(images) {
		s.Algebra, _ = algebra.Close(images) // free fermions are never too large
		s.Space = gauss.NewSpace(s.Algebra.Fermions(), qubits-len(symmetries))
	}
	return s
}

// FewSymmetries make few enough sectors to visit them all, at any size.
const FewSymmetries = 6

// Split returns the sectors of a Lie algebra on so many qubits, or nil if they are
// not free fermions or too many.
func Split(alg *algebra.Algebra, qubits int) *Sectors {
	symmetries := gf2.Centre(alg.Generators())
	if alg.Name() == "" || len(symmetries) == 0 || len(symmetries) > FewSymmetries {
		return nil
	}
	if s := NewSectors(qubits, alg.Generators(), symmetries); s.Algebra != nil {
		return s
	}
	return nil
}

// Level returns the lowest level of an operator of the algebra in a sector. It is quicker without its modes.
func (s *Sectors) Level(sector *big.Int, operator pauli.Sum, resolution float64, modes bool) (*gauss.Level, error) {
	restricted := s.Taper.Restrict(sector, operator)
	a, err := gauss.Matrix(s.Algebra, restricted)
	if err != nil {
		return nil, err
	}
	forms := s.Space.Spectra
	if modes {
		forms = s.Space.Forms
	}
	level, err := s.Space.Ground(forms(a), resolution)
	if err != nil {
		return nil, err
	}
	offset := restricted.Coeff(pauli.String{})
	level.E0, level.E1 = level.E0+offset, level.E1+offset
	return level, nil
}

// Levels returns the Level of each sector, with its modes.
func (s *Sectors) Levels(operator pauli.Sum) (Levels, error) {
	levels := Levels{Resolution: Resolution(operator)}
	for sector := range int64(1) << len(s.Symmetries) {
		level, err := s.Level(big.NewInt(sector), operator, levels.Resolution, true)
		if err != nil {
			return Levels{}, err
		}
		levels.BySector = append(levels.BySector, level)
	}
	return levels, nil
}

// Brief writes a string for a sentence, without the middle of a long one.
func Brief(p pauli.String) string {
	const longest = 8
	factors := strings.Fields(p.String())
	if len(factors) <= longest {
		return p.String()
	}
	return fmt.Sprintf("%s ... %s", strings.Join(factors[:3], " "), factors[len(factors)-1])
}

// ParityNote says that a conserved string, with its value in the initial state, bars the way.
func ParityNote(symmetry pauli.String, value float64) string {
	return proof.Unreachable("the system conserves the parity %s, "+
		"which is %+.0f in the initial state and %+.0f in the target state", Brief(symmetry), value, -value)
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
