package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// judgedQubits is the most at which a search can afford all 4ⁿ strings for each of its checks.
var judgedQubits = 8

// stringsSolver follows the master equation on Pauli strings, as the adjoint engine moves them,
// whichever engine its closed solver has.
type stringsSolver struct {
	closed
	device Device
	// caveat is Target.Caveat.
	caveat string
	// costOf returns J on a system, and cost is that of the device.
	costOf func(physics.System) (cost.Cost, error)
	cost   cost.Cost
	// energy is ⟨H⟩ plus lift, which keeps it positive as a cost must be.
	infidelity, energy *lazyLindblad
	lift               float64
}

// onStrings is the entry of the list. Its errors are the context's, ErrNotClosed and ErrNeedsStrings.
func onStrings(ctx context.Context, c closed, d Device) (_ Solver, err error) {
	if p := c.request.Problem; p.Levels != nil || p.Target.UpToZ {
		return nil, ErrNeedsStrings
	}
	s := stringsSolver{closed: c, device: d, infidelity: transfersOf(c.request, d)}
	// Closing the strings is not worth its time if they would be slower, or give only a bound where the rival is quick.
	if c.operators == nil && c.conserved == nil && c.rival < s.infidelity.seconds ||
		c.rival < quickSeconds && d.System.Qubits > judgedQubits {
		return nil, nil
	}
	s.lift = c.request.Goal.Dense().Hamiltonian.Bound()
	s.energy = &lazyLindblad{build: func(ctx context.Context) (*lindblad, error) {
		return c.excess(ctx, d, -s.lift, 1)
	}}
	var j *lindblad
	switch t := c.Target(); {
	case c.conserved != nil:
		err = s.followSectors(ctx)
	case c.operators != nil && t.Excess != nil:
		err = s.followExcess(ctx)
	case c.operators != nil:
		j, err = newLindblad(ctx, d, lindbladGoal(c.operators.Algebra, t.Ends))
	case t.Energy != nil:
		j, err = c.excess(ctx, d, t.Energy.Intercept-c.request.Problem.Target.Offset, t.Energy.Slope)
	default:
		j, err = s.infidelity.get(ctx)
	}
	if err != nil {
		return nil, err
	}
	if j != nil {
		s.costOf = j.cost
	}
	return s.For(ctx, d)
}

// lindbladGoal returns a target's ends as operators.
func lindbladGoal(alg *algebra.Algebra, ends dynamics.Goal) dynamics.LindbladGoal {
	g := dynamics.LindbladGoal{From: ends.Conditions, Gate: ends.Gate}
	if ends.State != nil {
		g.To = []pauli.Sum{alg.Operator(ends.State)}
	}
	if ends.Pairs != nil {
		g = dynamics.LindbladGoal{}
		for _, pair := range ends.Pairs {
			g.From, g.To = append(g.From, alg.Operator(pair.From)), append(g.To, alg.Operator(pair.To))
		}
	}
	return g
}

// followExcess makes J an energy, or the infidelity that an energy bounds.
func (s *stringsSolver) followExcess(ctx context.Context) error {
	t, alg := s.closed.Target(), s.operators.Algebra
	excess, err := s.expectation(ctx, s.device, alg.Operator(t.Ends.Pairs[0].To), alg, t.Ends.Pairs[0].From)
	if err != nil {
		return err
	}
	excess.line = *t.Excess
	s.costOf = excess.cost
	if !t.IsInfidelity {
		return nil
	}
	var exact *lindblad
	if s.device.System.Qubits <= judgedQubits {
		exact, _ = s.infidelity.get(ctx) // the bound stands in where this fails
	}
	if exact == nil {
		s.Solver = s.bounded
		s.caveat = "Under decoherence the state's exact infidelity takes all 4^n Pauli strings, " +
			"so the noisy J and the budget are those of a bound on it."
		return ctx.Err()
	}
	s.costOf = func(sys physics.System) (cost.Cost, error) {
		descended, err := excess.cost(sys)
		if err != nil {
			return nil, err
		}
		judge, err := exact.cost(sys)
		return cost.JudgedBy(descended, func(ctx context.Context, p physics.Pulse, threads int) (*float64, error) {
			verdict, err := judge.Judge(ctx, p, threads)
			return &verdict.Worst, err
		}), err
	}
	return nil
}

// followSectors makes J that of a gate in sectors. A condition that joins two sectors spreads over exponentially
// many strings. So on many qubits it stays in J, which needs it for the sectors' relative signs, but feels no jumps.
func (s *stringsSolver) followSectors(ctx context.Context) error {
	d, all := s.device, s.closed.Target().Ends
	ends := dynamics.LindbladGoal{From: all.Conditions, Gate: all.Gate}
	if d.System.Qubits > judgedQubits {
		ends.From = slices.DeleteFunc(slices.Clone(ends.From), func(condition pauli.Sum) bool {
			_, joins := changedBy(s.conserved, condition)
			return joins
		})
	}
	damped, err := newLindblad(ctx, d, ends)
	if err != nil || len(ends.From) == len(all.Conditions) {
		s.costOf = damped.cost
		return err
	}
	d.Jumps = nil
	undamped, err := newLindblad(ctx, d, ends)
	s.caveat = fmt.Sprintf("The noisy J and the budget leave out what decoherence does to %d of the %d conditions, "+
		"which join two sectors and so spread over too many Pauli strings.",
		len(all.Conditions)-len(ends.From), len(all.Conditions))
	share, solver := float64(len(ends.From))/float64(len(all.Conditions)), s.Solver
	whole := func(sys physics.System) (cost.Cost, error) {
		return CostOn(context.Background(), solver, Device{System: sys})
	}
	s.costOf = func(sys physics.System) (cost.Cost, error) {
		var sum cost.Sum
		weights := []float64{1, share, -share}
		for i, costOf := range []func(physics.System) (cost.Cost, error){whole, damped.cost, undamped.cost} {
			c, err := costOf(sys)
			if err != nil {
				return nil, err
			}
			sum.Summands = append(sum.Summands, cost.Summand{Cost: c, Weight: weights[i]})
		}
		return sum, nil
	}
	return err
}

func (s stringsSolver) Target() goal.Target {
	t := s.closed.Target()
	t.Caveat = s.caveat
	return t
}

func (s stringsSolver) For(ctx context.Context, d Device) (_ Solver, err error) {
	if !sameJumps(d.Jumps, s.device.Jumps) {
		return s.closed.For(ctx, d)
	}
	s.device = d
	s.cost, err = s.costOf(d.System)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s stringsSolver) Cost() (cost.Cost, error) { return s.cost, nil }

func (s stringsSolver) Seconds(want Want) float64 {
	if want&WantInfidelity != 0 && !s.Target().IsInfidelity {
		return s.cost.Traits().Seconds + s.infidelity.seconds
	}
	return s.cost.Traits().Seconds
}

func (s stringsSolver) Measure(
	ctx context.Context, p physics.Pulse, want Want, threads int,
) (m Measurement, err error) {
	isInfidelity := s.Target().IsInfidelity
	if want&WantJ != 0 || want&WantInfidelity != 0 && isInfidelity {
		var verdict cost.Verdict
		verdict, err = s.cost.Judge(ctx, p, threads)
		m.J, m.Conditions = verdict.Worst, []float64{verdict.Worst}
	}
	switch {
	case err != nil || want&WantInfidelity == 0 || s.request.Goal.Describe().ByJAlone:
	case isInfidelity:
		m.Infidelity = new(m.J)
	default:
		m.Infidelity, err = s.infidelity.score(ctx, s.device.System, p, threads)
	}
	if err == nil && want&WantEnergy != 0 {
		m.Energy, err = s.energy.score(ctx, s.device.System, p, threads)
	}
	if m.Energy != nil {
		*m.Energy -= s.lift
	}
	return m, err
}
