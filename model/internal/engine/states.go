package engine

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
	"github.com/liepulse/liepulse/physics/target"
)

const statesName = "states"

// offerStates takes any goal about states, in a space that can be held.
func offerStates(r *Request, _ float64) (*Offer, error) {
	p, form := r.Problem, r.Goal.States()
	switch {
	case r.Engine == Auto &&
		(r.WholeOperators || form == nil || form.OnRequest && !r.hasOutsideErrors() || r.decoheresOnOperators()):
		return nil, nil
	case form == nil:
		return nil, p.Errorf("target.kind", "the states engine cannot take a map of operators").
			WithHint("--engine auto takes another engine here").WithAdvice("take another engine", "--engine="+Auto)
	}
	return statesOffer(r, form)
}

// offerStatesInstead takes what auto left to operators, where those are too many for any engine.
// Collective spins hear from it why they have too many states as well.
func offerStatesInstead(r *Request, rival float64) (*Offer, error) {
	form, terms := r.Goal.States(), r.Terms()
	if r.Engine != Auto || !math.IsInf(rival, 1) || form == nil || goal.ClosesQuickly(terms) {
		return nil, nil
	}
	offer, err := statesOffer(r, form)
	if !states.IsCollective(r.Problem.System) {
		return offer, nil // the operators' refusal says more
	}
	return offer, err
}

func statesOffer(r *Request, form *goal.States) (*Offer, error) {
	p := r.Problem
	var extra []pauli.Sum
	for _, variant := range r.Variants {
		extra = append(extra, variant.Operators()...)
	}
	space, err := states.Recognise(context.Background(), p.System, form.Goal, extra...)
	if err != nil {
		return nil, p.Errorf("system", "the states engine cannot take this problem: %v", err).
			WithHint("%s", smallerSpace(form.Goal))
	}
	typical := typicalPulse(p)
	facts := Facts{Engine: statesName, Space: space.Name(), Dimension: space.Size(),
		Seconds: space.Seconds(typical) / float64(p.Pulse.Bins)}
	facts.Bytes, facts.ModelBytes = space.Bytes()
	facts.Bytes += facts.ModelBytes
	return &Offer{Facts: facts, Open: func() (Solver, error) {
		return statesSolver{request: r, system: p.System, form: form, space: space, traits: cost.Traits{
			Seconds: facts.Seconds * float64(p.Pulse.Bins), Bytes: facts.ModelBytes,
			RoughFloor: space.RoughFloor(typical),
			Calibrates: true, CalibrationJudges: true,
		}}, nil
	}}, nil
}

// typicalPulse returns the problem's grid with every control at its typical size.
func typicalPulse(p *problem.Problem) physics.Pulse {
	space := control.NewPhysicalSpace(goal.Typical(p), control.Constraints{Bounds: Bounds(p)}, p.Pulse.Duration)
	return space.Level(p.Pulse.Duration, p.Pulse.Bins, 1)
}

// Bounds returns those of each of a problem's controls.
func Bounds(p *problem.Problem) (bounds []control.Bounds) {
	for _, k := range p.Controls {
		bounds = append(bounds, control.Bounds{Lower: k.Lower, Upper: k.Upper})
	}
	return bounds
}

// smallerSpace says how a goal might do with fewer states.
func smallerSpace(g states.Goal) string {
	const always = "it goes further where the number of excitations is conserved and small, " +
		"or where the system and the initial state treat many sites alike"
	switch {
	case g.Levels != nil && g.From == nil && g.Initial != nil:
		return "an operator's ground level is sought among all states; " +
			"a ket in target.initial needs only those that it reaches"
	case g.Levels != nil && g.From != nil:
		return "use fewer levels; " + always
	case g.From == nil && g.Initial == nil:
		return `a gate on a subspace, written as kind = "map" with kets, needs only the states that those reach`
	case g.To == nil && !g.Energy:
		return always + `; target.hamiltonian must then do so too, which a ket or kind = "energy" need not`
	}
	return always
}

// statesSolver is the Solver of the engine that moves states.
type statesSolver struct {
	request *Request
	system  physics.System
	form    *goal.States
	space   *states.Space
	traits  cost.Traits
	engine  *states.Engine
	target  goal.Target
}

func (s statesSolver) Aim(threads int) (_ Solver, _ *target.Adiabatic, err error) {
	s.engine, err = s.space.Aim(context.Background(), threads)
	if err != nil {
		return nil, nil, s.explain(err)
	}
	s.target = s.form.Target
	s.target.Notes = slices.Concat(s.target.Notes, s.engine.Notes())
	if floor, proof := s.engine.Floor(); proof != "" {
		// Unreachable means that no pulse has any overlap. A lower floor has its note, and a loose tolerance
		// may allow it.
		const outOfReach = 1 - 1e-9
		s.target.Floor, s.target.Least = floor, floor
		s.target.Unreachable = floor > outOfReach
		s.target.Notes = slices.Insert(s.target.Notes, 0, proof)
	}
	if zero, unit := s.engine.EnergyScale(); unit != 0 {
		s.target.Energy = &goal.Line{Slope: unit, Intercept: zero + s.request.Problem.Target.Offset}
	}
	return s, nil, nil
}

func (s statesSolver) explain(err error) error {
	level, ok := errors.AsType[*states.LevelError](err)
	switch {
	case !ok:
		return s.request.Problem.Errorf("target", "%v", err)
	case level.Initial:
		return s.request.Problem.Errorf("target.initial", "%v", err).
			WithHint("write the initial state as a ket, such as |0>^n")
	}
	return s.request.Problem.Errorf("target.hamiltonian", "%v", err).
		WithHint("write the target as a ket in target.state, or ask for the least energy that can be reached with " +
			"kind = \"energy\"")
}

func (s statesSolver) Target() goal.Target { return s.target }

func (s statesSolver) View() View { return View{States: s} }

func (s statesSolver) For(ctx context.Context, d Device) (_ Solver, err error) {
	if len(d.Jumps) > 0 {
		return underJumps(ctx, closed{Solver: s, request: s.request}, d)
	}
	if isSame(d.System, s.system) {
		return s, nil
	}
	s.system = d.System
	s.engine, err = s.engine.For(d.System)
	if err != nil {
		return nil, s.request.Problem.Errorf("", "%v", err).
			WithHint("a [robust] range of the parameter makes room for its terms")
	}
	return s, nil
}

func (s statesSolver) Seconds(Want) float64 { return s.traits.Seconds }

func (s statesSolver) Cost() (cost.Cost, error) {
	traits := s.traits
	if isSame(s.system, s.request.Problem.System) { // the proof is about that system alone
		traits.Floor, traits.Unreachable = s.target.Floor, s.target.Unreachable
	}
	traits.Minimises = s.target.Energy != nil
	if kind := s.request.Problem.Target.Kind; kind == problem.Gate || kind == problem.Map {
		traits.States = s.engine.Starts()
	}
	if traits.Minimises {
		// An energy is no sum of squares, so single precision leaves it only so many digits.
		traits.RoughFloor = math.Sqrt(traits.RoughFloor)
	}
	return cost.Plain(s.objective, traits), nil
}

func (s statesSolver) objective(o dynamics.Options, _ bool) (dynamics.Objective, error) {
	return s.engine.Objective(o), nil
}

func (s statesSolver) Measure(ctx context.Context, p physics.Pulse, want Want, threads int) (Measurement, error) {
	j, energy, err := s.engine.Measure(ctx, p, threads)
	m := Measurement{J: j, Conditions: []float64{j}}
	if err == nil {
		m.Phases, err = s.engine.Phases(ctx, p, threads)
	}
	if err == nil && want&WantLeakage != 0 {
		var leakage float64
		leakage, err = s.engine.Leakage(ctx, p, threads)
		m.Leakage = ifFinite(leakage)
	}
	e0, e1 := s.engine.Energies()
	m.E0, m.E1 = ifFinite(e0), ifFinite(e1)
	if !s.target.IsInfidelity {
		return m, err
	}
	m.Infidelity, m.Energy = &j, ifFinite(energy)
	if m.E1 != nil {
		m.Bound = ifFinite(max((energy-e0)/(e1-e0), j))
	}
	return m, err
}

func ifFinite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func (s statesSolver) Label(index int) string { return s.space.Label(index) }

func (s statesSolver) Occupations(index int) []float64 { return s.space.Occupations(index) }

func (s statesSolver) Starts() (count int, noun string) {
	if s.engine == nil {
		return 0, s.form.Start
	}
	return s.engine.Starts(), s.form.Start
}

func (s statesSolver) Populations(
	ctx context.Context, p physics.Pulse, start int,
) (initial, present, wanted []float64, err error) {
	return s.engine.Populations(ctx, p, start, 1)
}
