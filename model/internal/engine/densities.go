package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/machine"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
)

const (
	// Up to quickSeconds an exact evaluation is quick enough for anything.
	quickSeconds = 0.02
	// Above that, a rough model follows the jumps to first order if that is firstOrderGain times quicker.
	firstOrderGain = 3
	// Above slowSeconds every model does, and only the judge is exact: the rest is not worth minutes.
	slowSeconds = 1
	// From manyStates, operators that jumps only damp are so much quicker that the matrices are not even counted.
	manyStates = 256
)

// densitySolver follows the master equation on density matrices in the states engine's space,
// whichever engine its closed solver has.
type densitySolver struct {
	closed
	jumps    []dynamics.Jump
	lindblad *states.Lindblad
	work     states.Work
	// line takes the J of lindblad to that of the closed solver.
	line goal.Line
}

// onDensities is the entry of the list. It takes a goal whose J is a figure of the final state.
func onDensities(ctx context.Context, c closed, d Device) (Solver, error) {
	t := c.Target()
	if c.request.Goal.States() == nil || !t.IsInfidelity && t.Energy == nil {
		return nil, nil
	}
	lindblad, err := states.NewLindblad(ctx, d.System, d.Jumps, c.request.Goal.States().Goal)
	mixes := func(jump dynamics.Jump) bool { return len(pauli.Strings(jump.Real, jump.Imag)) > 1 }
	switch {
	case err == nil && (c.operators == nil || lindblad.Size() < manyStates || slices.ContainsFunc(d.Jumps, mixes)):
		return newDensitySolver(c, d, lindblad), nil
	case c.operators != nil:
		return nil, ctx.Err() // the strings say more
	case !errors.As(err, new(*states.TooLargeError)):
		return nil, err
	}
	return nil, c.request.Problem.Errorf("noise", "the master equation is too large: %v", err).
		WithHint("it goes further where few excitations are reached, or on fewer sites or levels; " +
			"static errors, with sigma, have no such limit")
}

func newDensitySolver(c closed, d Device, lindblad *states.Lindblad) Solver {
	s := &densitySolver{closed: c, jumps: d.Jumps, lindblad: lindblad, work: lindblad.Estimate(d.Typical),
		line: goal.Line{Slope: 1}}
	if energy := c.Target().Energy; energy != nil {
		zero, unit := lindblad.Closed().EnergyScale()
		s.line = goal.Line{
			Slope:     unit / energy.Slope,
			Intercept: (zero + c.request.Problem.Target.Offset - energy.Intercept) / energy.Slope,
		}
	}
	return s
}

func (s *densitySolver) For(ctx context.Context, d Device) (Solver, error) {
	if !sameJumps(d.Jumps, s.jumps) {
		return s.closed.For(ctx, d)
	}
	lindblad, err := s.lindblad.For(d.System)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	changed := *s
	changed.lindblad = lindblad
	return &changed, nil
}

func (s *densitySolver) Seconds(Want) float64 { return s.work.Score }

func (s *densitySolver) Cost() (cost.Cost, error) {
	traits := cost.Traits{
		Seconds: s.work.Gradient, Bytes: s.work.Bytes(machine.Threads()), RoughFloor: lindbladRoughFloor,
		Calibrates: true, CalibrationJudges: true,
	}
	estimates := s.work.Gradient > max(quickSeconds, firstOrderGain*s.work.FirstOrder)
	if estimates {
		traits.Seconds = s.work.FirstOrder
	}
	always := estimates && s.work.Gradient > slowSeconds
	plain := cost.Plain(func(o dynamics.Options, _ bool) (dynamics.Objective, error) {
		objective := s.lindblad.Objective
		if always || estimates && o.Rough {
			objective = s.lindblad.FirstOrder
		}
		return cost.Scaled(objective(o), s.line.Slope, s.line.Intercept), nil
	}, traits)
	if !always {
		return plain, nil
	}
	return cost.JudgedBy(plain, func(ctx context.Context, p physics.Pulse, threads int) (*float64, error) {
		m, err := s.Measure(ctx, p, WantJ, threads)
		return &m.J, err
	}), nil
}

func (s *densitySolver) Measure(ctx context.Context, p physics.Pulse, _ Want, threads int) (Measurement, error) {
	own, energy, err := s.lindblad.Measure(ctx, p, threads)
	j := max(s.line.At(own), 0)
	m := Measurement{J: j, Conditions: []float64{j}}
	m.Energy = ifFinite(energy)
	if s.Target().Energy == nil {
		m.Infidelity = &own
	}
	return m, err
}
