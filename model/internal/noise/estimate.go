package noise

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/weak"
)

// Tables returns the noise of a system as an estimator takes it.
func Tables(sys physics.System, tables []problem.Noise) []weak.Table {
	all := make([]weak.Table, len(tables))
	for i, table := range tables {
		for _, shift := range table.Shifts {
			e := weak.Static{Operator: shift.Operator, Mean: shift.Mean, Sigma: shift.Sigma}
			if shift.Driven {
				e.Operator, e.Drives = nil, []weak.Drive{{Control: shift.Control, Operator: shift.Operator}}
			}
			all[i].Errors = append(all[i].Errors, e)
		}
		for _, gain := range table.Gains {
			e := weak.Static{Mean: gain.Mean, Sigma: gain.Sigma}
			for k := gain.Control; k <= gain.Control+gain.Further; k++ {
				e.Drives = append(e.Drives, weak.Drive{Control: k, Operator: sys.Controls[k]})
			}
			all[i].Errors = append(all[i].Errors, e)
		}
		all[i].Jumps = Gather(table).Jumps
	}
	return all
}

// Estimated returns a pulse's estimate, unless the context ends first.
func Estimated(ctx context.Context, e *weak.Estimator, p physics.Pulse, threads int) (weak.Estimate, error) {
	var stop atomic.Bool
	var estimate weak.Estimate
	options := dynamics.Options{Threads: threads, Stop: &stop}
	err := cost.Stoppable(ctx, &stop, func() { estimate = e.Estimate(p, options) })
	return estimate, err
}

// EstimatedCost returns the estimate as a cost, for pulses like the typical one. clean gives Verdict.Nominal,
// and score the estimate that is reported.
func EstimatedCost(e *weak.Estimator, typical physics.Pulse, clean cost.Cost,
	score func(context.Context, physics.Pulse, int) (weak.Estimate, error)) cost.Cost {
	return estimated{e, typical, clean, score}
}

type estimated struct {
	estimator *weak.Estimator
	typical   physics.Pulse
	clean     cost.Cost
	score     func(context.Context, physics.Pulse, int) (weak.Estimate, error)
}

func (c estimated) Traits() cost.Traits {
	// A rough walk leaves errors of this size in the pulse's own infidelity.
	const roughFloor = 1e-8
	seconds, bytes := c.estimator.DescentWork(c.typical)
	_, judging := c.estimator.Work(c.typical)
	return cost.Traits{
		Seconds:    seconds,
		Bytes:      bytes + judging,
		RoughFloor: roughFloor,
		Minimises:  true,
		Estimated:  true,
	}
}

func (c estimated) Judge(ctx context.Context, p physics.Pulse, threads int) (cost.Verdict, error) {
	verdict, err := c.clean.Judge(ctx, p, threads)
	if err != nil {
		return verdict, err
	}
	estimate, err := c.score(ctx, p, threads)
	verdict.Worst = estimate.Infidelity(estimate.Own)
	return verdict, err
}

func (c estimated) Model(o cost.Options) (cost.Model, error) {
	m, e := &estimatedModel{}, c.estimator
	if o.OwnAlone {
		e = e.Own()
	}
	m.objective = e.Objective(c.typical, dynamics.Options{Threads: o.Threads, Rough: o.Rough, Stop: &m.stop})
	if o.Noisy > 0 {
		// What the noise costs is spread over the modes, and so is its curvature.
		m.objective.OwnWeight = min(lenience*o.Noisy/float64(e.Modes()), 1)
	}
	return m, nil
}

// lenience was the best of 50 and 200 on the stray ZZ of a chain, where it saves three evaluations in four.
const lenience = 50

type estimatedModel struct {
	objective *weak.Objective
	stop      atomic.Bool
}

func (m *estimatedModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (score dynamics.Score, err error) {
	err = cost.Stoppable(ctx, &m.stop, func() { score = m.objective.Evaluate(p, gradient) })
	if m.objective.OwnWeight < 1 {
		score.Infidelity = -math.Expm1(-score.Cost)
	}
	return score, err
}

// Checked returns a cost that descends one noisy cost and judges by another. clean gives Verdict.Nominal.
func Checked(descended, exact, clean cost.Cost) cost.Cost {
	c := checked{descended, exact, clean}
	if sampled, ok := descended.(cost.Sampled); ok {
		return struct {
			checked
			cost.Sampled
		}{c, sampled}
	}
	return c
}

type checked struct {
	cost.Cost
	exact, clean cost.Cost
}

func (c checked) Judge(ctx context.Context, p physics.Pulse, threads int) (cost.Verdict, error) {
	verdict, err := c.exact.Judge(ctx, p, threads)
	if err != nil {
		return verdict, err
	}
	clean, err := c.clean.Judge(ctx, p, threads)
	verdict.Nominal = clean.Nominal
	return verdict, err
}
