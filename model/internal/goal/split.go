package goal

import (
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
	return generator(u.problem.Target.Unitary, heldBy(alg))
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
	initial, hamiltonian := written(start(s.problem)), written(s.end())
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
	noted, hasEnergies := r.Aimed, s.end().Ket == nil
	r.Aimed = func(t Target) Target {
		t = noted(t)
		if hasEnergies {
			t.Notes = distinct.Append(t.Notes, survey.Notes()...)
		}
		if survey.Obstacle != "" {
			t.Unreachable, t.Error, t.Notes = true, new(1.0), distinct.Append([]string{survey.Obstacle}, t.Notes...)
		}
		return t
	}
	if !hasEnergies { // those of its stabilisers are of no interest
		r.Figures = func(f verify.Figures) verify.Figures {
			return verify.Figures{Infidelity: survey.Figures(f).Infidelity, Notes: f.Notes}
		}
	}
	return r, nil
}

func (e energy) InSector(sectors *split.Sectors) (*Restricted, error) {
	r, _, err := restrict(e.problem, e.Dense(), sectors)
	if err != nil {
		return nil, err
	}
	noted := r.Aimed
	r.Aimed = func(t Target) Target {
		t.Summary = "J is the energy above the lowest of the initial state's sector, " +
			"for each of the sector's qubits and in units of H's largest coefficient there."
		return noted(t)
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
	return &Restricted{Sector: home.Sector, Target: t, Figures: survey.Figures, Aimed: func(t Target) Target {
		if home.Chosen {
			t.Notes = distinct.Append(t.Notes, "The initial state is the lowest of target.initial in the sector "+
				"that its conserved terms choose; the others were too many to compare.")
		}
		return t
	}}, survey, nil
}
