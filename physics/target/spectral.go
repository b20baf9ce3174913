package target

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/proof"
)

// ErrNotFermions is Spectral's answer to an algebra without Fermions.
var ErrNotFermions = errors.New(
	"the spectral target needs free fermions, and these operators are not; the adiabatic and direct targets do without")

// Spectral returns the operator that has the Hamiltonian's modes and, in the same
// order, the energies of I(0). It is exact, and takes O(N³). If the ground state
// is Unreachable, it leads to the lowest state that is not.
// A term outside the algebra gives an *algebra.OutsideError.
func Spectral(p Problem) (Target, error) {
	if p.Algebra.Fermions() == nil {
		return Target{}, ErrNotFermions
	}
	initial, hamiltonian, err := p.coordinates()
	if err != nil {
		return Target{}, err
	}
	return p.surveyFermions(initial, hamiltonian).Target, nil
}

// fermionSurvey is the spectral target, and what building it found out.
type fermionSurvey struct {
	Target
	space                *gauss.Space
	initial, hamiltonian ground.Modes
	// parities are those of the initial state, by component; nil if they are unknown.
	parities []float64
}

// surveyFermions takes the coordinates of I(0) and the Hamiltonian, at one norm.
func (p Problem) surveyFermions(initial, hamiltonian []float64) fermionSurvey {
	f := p.Algebra.Fermions()
	space, resolution := gauss.NewSpace(f, p.System.Qubits), max(ground.Resolution(p.Initial), p.Window)
	scaled := max(ground.Resolution(p.Initial), p.Window*p.Initial.Norm()/p.Hamiltonian.Norm()) // as the Hamiltonian is
	from, to := f.Matrix(initial), f.Matrix(hamiltonian)
	start := ground.Modes{Forms: space.Forms(from), Resolution: resolution}
	s := fermionSurvey{
		space: space, initial: start, hamiltonian: ground.Modes{Forms: space.Forms(to), Resolution: scaled},
	}

	result, charged := mat.NewDense(f.Modes(), f.Modes(), nil), false
	reached := ground.Modes{Forms: make([]skew.Form, len(start.Forms)), Resolution: resolution}
	charges := p.newChargeFinder(floats.Norm(initial, 2))
	for c, modes := range space.Components() {
		block := skew.Block(result, modes)
		shift := charges.shift(modes)
		if shift == nil {
			reached.Forms[c] = transplant(start.Forms[c], s.hamiltonian.Forms[c])
			block.Copy(reached.Forms[c].Matrix())
			continue
		}
		var a, b mat.Dense
		a.Add(skew.Block(from, modes), shift)
		b.Add(skew.Block(to, modes), shift)
		block.Sub(transplant(skew.Decompose(&a), skew.Decompose(&b)).Matrix(), shift)
		reached.Forms[c], charged = skew.Decompose(block), true
	}
	s.Coordinates = f.Coordinates(result)
	// Rounding leaves dust on every element, where the user would expect zeros.
	for i, dust := 0, 1e-15*floats.Norm(initial, 2); i < len(s.Coordinates); i++ {
		if math.Abs(s.Coordinates[i]) < dust {
			s.Coordinates[i] = 0
		}
	}

	figures := ground.Fermions(space, reached, s.hamiltonian, nil)
	s.Error, s.Notes = figures.Infidelity, figures.Notes
	if level, err := space.Ground(start.Forms, resolution); err == nil {
		s.parities = level.Parities()
	}
	if s.Error != nil && *s.Error > 1-1e-9 {
		if note := p.obstacle(s, charged); note != "" {
			s.Error, s.Unreachable, s.Notes = new(1.0), true, slices.Insert(s.Notes, 0, note)
		}
	}
	return s
}

// transplant returns the form with the modes of one and the energies of another.
// A rotation cannot change the Pfaffian's sign, so where the two differ in it the
// weakest plane is turned over. An odd component turns its spare mode instead.
func transplant(energies, modes skew.Form) skew.Form {
	form := skew.Form{Energies: energies.Energies, Basis: modes.Basis, Sign: energies.Sign}
	if energies.Sign != modes.Sign {
		form.Basis = mat.DenseCopyOf(modes.Basis)
		n, _ := form.Basis.Dims()
		floats.Scale(-1, form.Basis.RawRowView(n-1))
	}
	return form
}

// obstacle returns the note that names what puts the ground state out of reach, or "" if it cannot.
func (p Problem) obstacle(s fermionSurvey, charged bool) string {
	if level, err := s.space.Ground(s.hamiltonian.Forms, s.hamiltonian.Resolution); err == nil && s.parities != nil {
		for c, parity := range level.Parities() {
			if parity != s.parities[c] {
				if symmetry, sign, _ := p.Algebra.Fermions().Parity(c); !symmetry.IsIdentity() {
					return ground.ParityNote(symmetry, sign*s.parities[c])
				}
			}
		}
	}
	if !charged {
		return ""
	}
	return proof.Unreachable("the system conserves a number of excitations%s, "+
		"in which the initial state and the target state differ", p.chargeName())
}

// chargeName returns a phrase such as " (the sum of all Z)" if that is conserved, or else "".
func (p Problem) chargeName() string {
	for _, axis := range [...]pauli.Axis{pauli.Z, pauli.X, pauli.Y} {
		var fields []pauli.String
		for site := range p.System.Qubits {
			fields = append(fields, pauli.Single(site, axis))
		}
		total := pauli.Total(fields...)
		if !slices.ContainsFunc(p.System.Operators(), func(h pauli.Sum) bool { return len(h.Bracket(total)) > 0 }) {
			return fmt.Sprintf(" (the sum of all %v)", axis)
		}
	}
	return " of its fermions"
}
