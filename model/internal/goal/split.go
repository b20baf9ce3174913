package goal

import (
	"slices"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/verify"
)

// This file restates goals on a part of their system: one sector, or one block.

// Exponential is a goal that may be a unitary exp(-i·exponent) on the whole Hilbert space.
type Exponential interface {
	// Exponent returns false if it finds none. It may close the algebra of the terms to look for one.
	Exponent(terms []pauli.String) (pauli.Sum, bool)
}

// Confined is a goal that stays in the sector of its initial state.
type Confined interface {
	// InSector restates the goal there, in a split at least as fine as the given one.
	// Its errors are those of split.Sectors.Home.
	InSector(*split.Sectors) (*Restricted, error)
}

// Restricted is a goal in one sector.
type Restricted struct {
	Sector split.Sector
	// Target is written on the sector's qubits.
	Target problem.Target
	// Aimed and Figures turn what holds in the sector into what holds for the problem.
	// Aimed may be given its own result, as a target is stored after it.
	Aimed   func(Target) Target
	Figures func(verify.Figures) verify.Figures
	// J returns the problem's J as a function of that of the sector's target, or nil if the two are the same.
	J func(Target) *Line
}

// Factorable is a goal that is met if its share in each block is.
type Factorable interface {
	// Factors returns the operators whose terms the blocks share out, and whether the
	// blocks must lie on different sites. There are none if the goal cannot be split.
	Factors() (operators []pauli.Sum, apart bool)
	// InBlock returns a block's share, on its qubits.
	InBlock(split.Block) problem.Target
}

func (g gate) Exponent([]pauli.String) (pauli.Sum, bool) { return g.exponent(), true }

func (u unitary) Exponent(terms []pauli.String) (pauli.Sum, bool) {
	alg, err := algebra.Close(terms)
	if err != nil {
		return nil, false
	}
	return generator(u.problem.Target.Unitary, alg)
}

// GateFactors is the goal exp(-i·exponent) as a Factorable.
type GateFactors pauli.Sum

// Factors implements Factorable.
func (g GateFactors) Factors() ([]pauli.Sum, bool) { return []pauli.Sum{pauli.Sum(g)}, false }

// InBlock implements Factorable.
func (g GateFactors) InBlock(b split.Block) problem.Target {
	return problem.Target{Kind: problem.Gate, Hamiltonian: b.Take(pauli.Sum(g)), Angle: 1}
}

// Factors leaves the paper's methods whole, as they aim at one operator, and also
// a window, as the blocks' windows together would be wider.
func (s state) Factors() ([]pauli.Sum, bool) {
	initial, hamiltonian := s.initial(), s.hamiltonian()
	if s.aimsAtOperator() || s.problem.Target.Window > 0 || initial == nil || hamiltonian == nil {
		return nil, true
	}
	return []pauli.Sum{initial, hamiltonian}, true
}

func (s state) InBlock(b split.Block) problem.Target {
	d := s.Dense()
	return problem.Target{
		Kind: problem.State, Method: s.method(), Initial: b.Take(d.Initial), Hamiltonian: b.Take(d.Hamiltonian),
	}
}

func (s state) InSector(sectors *split.Sectors) (*Restricted, error) {
	r, survey, err := restrict(s.problem, s.Dense(), sectors)
	if err != nil {
		return nil, err
	}
	if survey.Doubtful {
		return nil, split.ErrNoSector
	}
	noted, hasEnergies, isBarred := r.Aimed, s.end().Ket == nil, survey.Obstacle != ""
	r.Aimed = func(t Target) Target {
		if isBarred { // the sector's lowest level is not the target
			t.Unreachable, t.Error, t.Floor, t.Notes = true, new(1.0), 0, []string{survey.Obstacle}
		}
		if isBarred && !s.aimsAtOperator() {
			t.Method, t.Summary, t.IsInfidelity, t.Error = string(problem.Fidelity), ownInfidelity, true, nil
		}
		t = noted(t)
		if hasEnergies {
			t.Notes = distinct.Append(t.Notes, survey.Notes()...)
		}
		return t
	}
	r.Figures = func(f verify.Figures) verify.Figures {
		if isBarred {
			f.Notes = nil
		}
		if !hasEnergies { // those of its stabilisers are of no interest
			return verify.Figures{Infidelity: survey.Figures(f).Infidelity, Notes: f.Notes}
		}
		return survey.Figures(f)
	}
	if isBarred && !s.aimsAtOperator() {
		r.J = func(Target) *Line { return &Line{Intercept: 1} }
	}
	return r, nil
}

func (e energy) InSector(sectors *split.Sectors) (*Restricted, error) {
	r, survey, err := restrict(e.problem, e.Dense(), sectors)
	if err != nil {
		return nil, err
	}
	t, noted := e.problem.Target, r.Aimed
	var notes []string
	// lowest stays nil where the other sectors are too many to compare, and none is known to lie lower.
	lowest := survey.Figures(verify.Figures{}).E0
	if lowest == nil && (survey.Obstacle != "" || survey.Doubtful) {
		lowest = new(-t.Hamiltonian.Bound())
		notes = []string{"The Hamiltonian's lowest energy over all sectors is not known, so J counts from minus the " +
			"sum of its coefficients' sizes, which no energy lies below."}
	}
	energyOf := func(own Target) Line {
		whole := Line{
			Slope:     float64(e.problem.System.Qubits) * t.Hamiltonian.Strength(),
			Intercept: own.Energy.Intercept,
		}
		if lowest != nil && (survey.Obstacle != "" || survey.Doubtful) {
			whole.Intercept = min(*lowest+t.Offset, whole.Intercept)
		}
		return whole
	}
	r.J = func(own Target) *Line {
		whole := energyOf(own)
		return &Line{own.Energy.Slope / whole.Slope, (own.Energy.Intercept - whole.Intercept) / whole.Slope}
	}
	r.Aimed = func(own Target) Target {
		whole := noted(own)
		whole.Energy, whole.Floor = new(energyOf(own)), r.J(own).At(own.Floor)
		whole.Notes = distinct.Append(whole.Notes, notes...)
		if survey.Obstacle != "" {
			whole.Least, whole.Notes = whole.Floor, slices.Insert(whole.Notes, 0, NoGroundState(survey.Obstacle))
		}
		return whole
	}
	return r, nil
}

// restrict restates a goal between two operators in the sector of the first one's ground state.
func restrict(p *problem.Problem, whole verify.Goal, sectors *split.Sectors) (*Restricted, split.Survey, error) {
	if whole.Initial == nil || whole.Hamiltonian == nil {
		return nil, split.Survey{}, split.ErrNoSector
	}
	t := p.Target
	home, err := sectors.Home(whole.Initial, t.Window, whole.Hamiltonian, t.Bridge)
	if err != nil {
		return nil, split.Survey{}, err
	}
	var offset float64
	t.InitialKet, t.State = nil, nil
	t.Initial, _ = home.Restrict(whole.Initial)
	t.Bridge, _ = home.Restrict(t.Bridge)
	t.Hamiltonian, offset = home.Restrict(whole.Hamiltonian)
	t.Offset += offset
	if len(t.Initial) == 0 || len(t.Hamiltonian) == 0 {
		return nil, split.Survey{}, split.ErrNoSector
	}
	survey := home.Survey(whole.Hamiltonian, t.Window)
	same := func(Target) *Line { return nil }
	return &Restricted{Sector: home.Sector, Target: t, Figures: survey.Figures, J: same, Aimed: func(t Target) Target {
		if home.Chosen {
			t.Notes = distinct.Append(t.Notes, "The initial state is the lowest of target.initial in the sector "+
				"that its conserved terms choose; the others were too many to compare.")
		}
		return t
	}}, survey, nil
}
