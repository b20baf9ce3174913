package engine

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
)

// smoothQubits is the size up to which the other engines are quick on any gate. They
// descend on the sectors' relative signs too, which rotations can only hit or miss.
var smoothQubits = 6

// offerSectorGate takes a unitary on a system that is free fermions in each of a few sectors.
func offerSectorGate(r *Request, _ float64) (*Offer, error) {
	if _, ok := r.Goal.(goal.Exponential); !ok || r.WholeOperators || len(r.sectors().Conserved()) == 0 {
		return nil, nil
	}
	exponent, ok := r.exponent()
	if !ok {
		return nil, nil
	}
	p, sectors := r.Problem, r.sectors()
	if err := sectors.CheckGate(exponent); err != nil {
		if _, outside := errors.AsType[*algebra.OutsideError](err); outside {
			return nil, nearMiss{error: goal.Explain(p, err)}
		}
		// A term outside the algebra says more than the number of sectors.
		_, own := r.operators()
		if bad, ok := errors.AsType[*problem.Error](own); ok && strings.HasSuffix(bad.Key, "target.hamiltonian") {
			return nil, nearMiss{error: own}
		}
		return nil, nearMiss{error: p.Errorf("target.kind", "%v",
			err).WithHint("a state target needs only the sector of its initial state, however many there are")}
	}
	conserved, dimension := sectors.Conserved(), sectors.Algebra().Dim()
	seconds, engines := sectors.Work(p.System, exponent)
	if r.Engine == Auto && engines > 2 && p.System.Qubits <= smoothQubits {
		return nil, nil
	}
	facts := Facts{Engine: rotationName, Space: sectorsName(len(conserved), sectors.Algebra().Name()),
		Dimension: dimension << len(conserved), Seconds: seconds}
	for _, s := range conserved {
		facts.Conserved = append(facts.Conserved, Conserved{String: s})
	}
	// Beside a rotation engine's, each sector keeps unitaries, and following a sign takes a few matrices of
	// thrice the modes.
	facts.Bytes = word * float64(dimension) * (120*float64(engines) + 80)
	facts.ModelBytes = 16 * word * float64(dimension*engines)
	// A sector of one spin keeps five numbers for each bin, and a pulse's anchor as many as it has.
	facts.ModelBytes += word * float64(p.Pulse.Bins) * float64(5<<len(conserved)+engines*len(p.System.Controls))
	return &Offer{Facts: facts, Decisive: true, Open: func() (Solver, error) {
		s := sectorGateSolver{request: r, system: p.System, sectors: sectors, exponent: exponent, facts: facts,
			liftedInspector: newLiftedInspector(sectors.First(), sectors.Algebra())}
		s.conditions = target.Conditions(p.System, s.lifted)
		s.first = sync.OnceValues(func() (*dynamics.Rotation, error) {
			return dynamics.NewRotation(s.own, s.sector.System(p.System))
		})
		var err error
		s.gate, err = sectors.NewGate(p.System, exponent, pauli.Strings(s.conditions...))
		return s, err
	}}, nil
}

func (r *Request) findExponent() (pauli.Sum, bool) {
	if e, ok := r.Goal.(goal.Exponential); ok {
		return e.Exponent(r.quiet().Terms())
	}
	return nil, false
}

// sectorGateSolver has the conditions and the J that the adjoint engine would. Its Inspector shows the first sector.
type sectorGateSolver struct {
	request    *Request
	system     physics.System
	sectors    *split.Sectors
	exponent   pauli.Sum
	facts      Facts
	conditions []pauli.Sum
	gate       *split.Gate
	target     goal.Target
	*liftedInspector
	// first returns the engine of the sector that is shown.
	first func() (*dynamics.Rotation, error)
}

func (s sectorGateSolver) Aim(int) (Solver, *target.Adiabatic, error) {
	s.target = goal.Target{
		Method: string(problem.Gate), Ends: dynamics.Goal{Gate: s.exponent, Conditions: s.conditions},
	}
	return s, nil, nil
}

func (s sectorGateSolver) Target() goal.Target { return s.target }

func (s sectorGateSolver) View() View {
	return View{Operators: s, InSector: true, fermions: s.fermions}
}

func (s sectorGateSolver) For(ctx context.Context, d Device) (_ Solver, err error) {
	if len(d.Jumps) > 0 {
		return underJumps(ctx, closed{Solver: s, request: s.request, conserved: s.sectors.Conserved()}, d)
	}
	if isSame(d.System, s.system) {
		return s, nil
	}
	if term, outside := s.sectors.Outside(pauli.Total(d.System.Terms()...)); outside {
		return nil, &algebra.OutsideError{Term: term, Algebra: s.facts.Space}
	}
	s.system = d.System
	s.gate, err = s.sectors.NewGate(d.System, s.exponent, pauli.Strings(s.conditions...))
	return s, err
}

func (s sectorGateSolver) Seconds(want Want) float64 {
	seconds := s.facts.Seconds * float64(s.request.Problem.Pulse.Bins)
	if want == WantJ {
		return seconds
	}
	// Each sector's sign is followed along the whole pulse, in some twenty steps that each factor a matrix.
	modes := float64(s.own.Fermions().Modes())
	return seconds + math.Ldexp(2e-8*modes*modes*modes, len(s.facts.Conserved))
}

func (s sectorGateSolver) Cost() (cost.Cost, error) {
	estimate := cost.Plain(func(o dynamics.Options, _ bool) (dynamics.Objective, error) { return s.gate.Objective(o) },
		cost.Traits{Seconds: s.Seconds(WantJ), Bytes: s.facts.ModelBytes,
			RoughFloor: roughFloor, Calibrates: true})
	// Following a sign factors matrices, which cannot be stopped, and from this size that takes long.
	const manyModes = 200
	if s.own.Fermions().Modes() >= manyModes {
		estimate = cost.Detached(estimate)
	}
	return cost.JudgedBy(estimate, func(ctx context.Context, p physics.Pulse, threads int) (*float64, error) {
		m, err := s.Measure(ctx, p, WantJ, threads)
		return &m.J, err
	}), nil
}

func (s sectorGateSolver) Measure(
	ctx context.Context, p physics.Pulse, want Want, threads int,
) (m Measurement, err error) {
	if want&WantJ != 0 {
		m.Conditions, err = s.gate.Errors(ctx, p, threads)
		m.J = stat.Mean(m.Conditions, nil)
	}
	if err == nil && want&WantInfidelity != 0 {
		m.Figures, err = gateFigures(s.gate.Infidelity(ctx, p, threads))
	}
	return m, err
}

func gateFigures(infidelity float64, err error) (verify.Figures, error) {
	if math.IsNaN(infidelity) {
		return verify.Figures{Notes: []string{"The exact infidelity is left out: the evolution overflowed."}}, err
	}
	return verify.Figures{Infidelity: &infidelity}, err
}

func (s sectorGateSolver) Conditions() []pauli.Sum { return s.conditions }

func (s sectorGateSolver) Operators(p physics.Pulse, condition int) (initial, present, final []float64) {
	if _, outside := s.sectors.Outside(s.conditions[condition]); outside {
		return nil, nil, nil
	}
	operator, _ := s.sector.Restrict(s.conditions[condition])
	initial, _ = s.own.Coordinates(operator)
	first, err := s.first()
	if err != nil {
		return nil, nil, nil
	}
	present = first.Evolve(p, initial, 1)
	if s.target.Method != "" {
		exponent, _ := s.sector.Restrict(s.exponent)
		if gate, err := dynamics.NewRotation(s.own, physics.System{Drift: exponent}); err == nil {
			final = gate.Evolve(physics.NewPulse(1, 1, 0), initial, 1)
		}
	}
	return s.coordinates(initial, present, final)
}
