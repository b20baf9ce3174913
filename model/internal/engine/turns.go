package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
	"github.com/liepulse/liepulse/physics/target"
)

// This file takes a gate that counts up to Z rotations. The states engine fits their angles itself. For any other
// engine they are further controls, which act in an instant after the pulse, and the gate is an ordinary one.

// chooseTurned is Choose for such a gate.
func chooseTurned(r *Request) (*Offer, error) {
	// Above slowBin for each bin, it is worth holding some angles for a gain of heldGain in speed.
	const slowBin, heldGain = 1e-3, 100
	p := r.Problem
	own, refusal := statesOffer(r, r.Goal.States())
	if r.Engine == statesName {
		return own, refusal
	}
	best, refusal := offerTurned(r, p.Target, goal.Fields(p.System.Qubits), nil)
	if own != nil && r.Engine == Auto && !r.WholeOperators &&
		(best == nil || own.Seconds < best.Seconds && (best.Engine == statesName || len(r.jumps()) == 0)) {
		best = own
	}
	if best == nil || best.Seconds > slowBin {
		if some := offerSomeTurns(r); some != nil && (best == nil || heldGain*some.Seconds < best.Seconds) {
			best = some
		}
	}
	if best == nil {
		return nil, refusal
	}
	return best, nil
}

// offerSomeTurns takes a system whose small algebra lacks some fields, or returns nil. The angles of those
// sites are held where the gate lies in that algebra. Near a solution no other angle would gain anything.
func offerSomeTurns(r *Request) *Offer {
	terms := r.Terms()
	if !goal.ClosesQuickly(terms) {
		return nil
	}
	alg, err := algebra.Close(terms)
	if err != nil {
		return nil
	}
	exponent, phases, ok := goal.Within(r.Problem, alg)
	if !ok {
		return nil
	}
	fields := slices.DeleteFunc(goal.Fields(len(phases)), func(z pauli.String) bool {
		return !alg.Holds(z)
	})
	offer, _ := offerTurned(r, problem.Target{Kind: problem.Gate, Hamiltonian: exponent, Angle: 1}, fields, phases)
	return offer
}

// offerTurned has an angle for each field. The gate t differs from the request's by some phases, which may be nil.
func offerTurned(r *Request, t problem.Target, fields []pauli.String, phases []float64) (*Offer, error) {
	p := r.Problem
	s := turnedSolver{request: r, fields: fields, offsets: phases, system: p.System}
	free := problem.Control{Lower: math.Inf(-1), Upper: math.Inf(1)}
	t.UpToZ = false
	controls := slices.Concat(p.Controls, slices.Repeat([]problem.Control{free}, len(fields)))
	held, err := r.part(s.widen(p.System), controls, t, r.Variants, r.Engine)
	if err != nil {
		return nil, err
	}
	held.HasErrors, held.WholeOperators, held.blockEngine = r.HasErrors, r.WholeOperators, r.blockEngine
	inner, err := Choose(held)
	if err != nil {
		return nil, err
	}
	s.gate = held.Goal.States().Goal
	if exponent, ok := held.findExponent(); ok {
		s.exponent = append(pauli.Sum{}, exponent...)
	}
	s.typical = typicalPulse(p)
	s.guesser = s.newGuesser()
	offer := &Offer{Facts: inner.Facts, Open: func() (_ Solver, err error) {
		s := s
		s.held, err = inner.Open()
		return s, err
	}}
	offer.Seconds = cost.TurnedWork*inner.Seconds + s.guesser.seconds
	offer.Bytes += s.guesser.bytes
	return offer, nil
}

// turnedSolver finds the angles for a solver that takes them as controls.
type turnedSolver struct {
	request *Request
	held    Solver
	// fields are the Z that have an angle. offsets is nil, or has what the held gate adds to the phase of each site.
	fields  []pauli.String
	offsets []float64
	heldGate

	system  physics.System
	typical physics.Pulse
	guesser guesser
	// jumps are the device's. mixed has the gate's own infidelity under them, unless that is too large.
	jumps []dynamics.Jump
	mixed Solver
}

// widen returns a system with a control for each angle. An area φ of it undoes exp(iφN).
func (s turnedSolver) widen(sys physics.System) physics.System {
	sys.Controls = slices.Clip(sys.Controls)
	for _, z := range s.fields {
		sys.Controls = append(sys.Controls, pauli.Sum{{Coeff: -0.5, String: z}})
	}
	return sys
}

func (s turnedSolver) newGuesser() guesser {
	return newGuesser(s.system, s.heldGate, s.fields, s.typical)
}

// guess returns an angle for each field.
func (s turnedSolver) guess(ctx context.Context, p physics.Pulse, refined bool, threads int) ([]float64, error) {
	all, err := s.guesser.angles(ctx, p, refined, threads)
	angles := make([]float64, len(s.fields))
	for i := 0; i < len(angles) && err == nil; i++ {
		angles[i] = all[siteOf(s.fields[i])]
	}
	return angles, err
}

func siteOf(field pauli.String) int { return pauli.Qubits([]pauli.String{field}) - 1 }

// phases returns those of all sites, given the angles of the fields.
func (s turnedSolver) phases(angles []float64) []float64 {
	phases := make([]float64, s.system.Qubits)
	copy(phases, s.offsets)
	for i, z := range s.fields {
		phases[siteOf(z)] += angles[i]
	}
	for site, phase := range phases {
		phases[site] = math.Pi - math.Mod(math.Mod(math.Pi-phase, 2*math.Pi)+2*math.Pi, 2*math.Pi)
	}
	return phases
}

func (s turnedSolver) Aim(threads int) (_ Solver, _ *target.Adiabatic, err error) {
	s.held, _, err = s.held.Aim(threads) // a gate has no path
	if err != nil {
		return nil, nil, err
	}
	return s, nil, nil
}

func (s turnedSolver) Target() goal.Target {
	t := s.held.Target()
	if count := s.system.Qubits - len(s.fields); count > 0 {
		t.Notes = append(slices.Clip(t.Notes), fmt.Sprintf("On %d of the sites Z is outside the system's algebra, so "+
			"J holds their phases fixed, at values for which the algebra has the gate.", count))
	}
	return t
}

func (s turnedSolver) View() View {
	v := s.held.View()
	if v.Operators != nil {
		v.Operators = turnedInspector{v.Operators, s}
	}
	return View{Operators: v.Operators, InSector: v.InSector, fermions: s.fermions}
}

// turnedInspector shows the operators after the rotations.
type turnedInspector struct {
	Inspector
	solver turnedSolver
}

func (i turnedInspector) Operators(p physics.Pulse, condition int) (initial, present, final []float64) {
	if p.Bins() > 0 {
		angles, _ := i.solver.guess(context.Background(), p, false, 1) // zeros will do where it fails
		p = cost.Turn(p, angles)
	}
	return i.Inspector.Operators(p, condition)
}

func (s turnedSolver) For(ctx context.Context, d Device) (_ Solver, err error) {
	wide := Device{System: s.widen(d.System), Jumps: d.Jumps}
	if d.Typical.Bins() > 0 {
		wide.Typical = cost.Turn(d.Typical, make([]float64, len(s.fields)))
	}
	s.held, err = s.held.For(ctx, wide)
	if err != nil {
		return nil, err
	}
	if !isSame(d.System, s.system) {
		s.system, s.typical = d.System, shape.WithWidth(s.typical, len(d.System.Controls))
		s.guesser = s.newGuesser()
	}
	switch {
	case len(d.Jumps) == 0:
		s.mixed = nil
	case !sameJumps(d.Jumps, s.jumps):
		s.mixed = nil
		if lindblad, err := states.NewLindblad(ctx, d.System, d.Jumps, s.request.Goal.States().Goal); err == nil {
			s.mixed = newDensitySolver(closed{Solver: s.held, request: s.request}, d, lindblad)
		}
	case s.mixed != nil:
		s.mixed, err = s.mixed.For(ctx, d)
	}
	s.jumps = d.Jumps
	return s, cmp.Or(err, ctx.Err())
}

func (s turnedSolver) turned() (cost.Turned, error) {
	held, err := s.held.Cost()
	// An infidelity is the sum of φ²/4. The paper's J is a mean over about two conditions for each site, of
	// which an angle turns about two by φ²/2.
	curvature := 1 / float64(s.system.Qubits)
	if s.held.Target().IsInfidelity {
		curvature = 0.5
	}
	return cost.Turned{
		Held: held, Count: len(s.fields), Curvature: curvature,
		GuessSeconds: s.guesser.seconds * float64(s.typical.Bins()),
		Guess: func(ctx context.Context, p physics.Pulse, threads int) ([]float64, error) {
			return s.guess(ctx, p, false, threads)
		},
	}, err
}

func (s turnedSolver) Cost() (cost.Cost, error) { return s.turned() }

func (s turnedSolver) Seconds(want Want) (seconds float64) {
	// Exact angles take about so many gradients.
	const descent = 8
	if want&WantJ != 0 {
		seconds = descent * s.held.Seconds(WantJ)
	}
	switch {
	case want&WantInfidelity == 0:
		return seconds
	case len(s.jumps) == 0:
		return seconds + s.held.Seconds(WantState) + s.guesser.refinedSeconds*float64(s.typical.Bins())
	case s.mixed == nil:
		return math.Inf(1)
	}
	return seconds + s.mixed.Seconds(want)
}

// Measure gives J and the infidelity each at its own best angles, which differ a little.
func (s turnedSolver) Measure(ctx context.Context, p physics.Pulse, want Want, threads int) (m Measurement, err error) {
	var phases []float64
	if want&WantJ != 0 {
		turned, err := s.turned()
		if err != nil {
			return m, err
		}
		angles, err := turned.Angles(ctx, p, threads)
		if err != nil {
			return m, err
		}
		m, err = s.held.Measure(ctx, cost.Turn(p, angles), WantJ, threads)
		if err != nil {
			return m, err
		}
		phases = s.phases(angles)
	}
	if want&WantInfidelity != 0 && (m.Infidelity == nil || !s.Target().IsInfidelity) {
		var own Measurement
		own, err = s.measureGate(ctx, p, threads)
		m.Figures, m.ByDense = own.Figures, own.ByDense
	}
	if m.Phases == nil {
		m.Phases = phases
	}
	return m, err
}

// measureGate returns the figures of the gate itself.
func (s turnedSolver) measureGate(ctx context.Context, p physics.Pulse, threads int) (m Measurement, err error) {
	if s.mixed != nil {
		return s.mixed.Measure(ctx, p, WantInfidelity, threads)
	}
	if len(s.jumps) > 0 {
		return m, nil
	}
	angles, err := s.guess(ctx, p, true, threads)
	if err == nil {
		m, err = s.held.Measure(ctx, cost.Turn(p, angles), WantState, threads)
	}
	if m.Infidelity != nil || m.Bound != nil {
		m.Phases = s.phases(angles)
	}
	// Two rotations far apart cannot both have more than this fidelity.
	const oneBest = 0.5
	isBest := s.guesser.isBest && len(s.fields) == s.system.Qubits
	if err != nil || isBest || m.Infidelity == nil || 1-*m.Infidelity > oneBest {
		return m, err
	}
	checked, err := dense.Often.Figures(ctx, s.system, s.request.Goal.Dense(), p, threads)
	if checked.Infidelity != nil {
		return Measurement{Figures: checked, ByDense: true}, err
	}
	m.Notes = append(m.Notes, "The exact infidelity is that at the phases given. So far from the gate, "+
		"quite different phases may have a lower one.")
	return m, err
}
