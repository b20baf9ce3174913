package model

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/verify"
)

const (
	// unaskedDense is the most seconds that a dense check may take without being asked for.
	unaskedDense = 1
	// scanPoints is the length of a report's scans.
	scanPoints = 21
	// slewRounding lets a ramp right at the slew limit pass, whatever the rounding of its times.
	slewRounding = 1e-9
)

// VerifyOptions tune Verify. The zero value uses the job's threads, and runs the dense check where it is quick.
type VerifyOptions struct {
	// Dense asks for Schrödinger evolution however long it takes.
	Dense   bool
	Threads int
}

// Verify scores a pulse on its own grid, and checks it against the problem's
// constraints. If ctx ends first, the report is the part that was done, or nil.
func (s *Setup) Verify(ctx context.Context, p physics.Pulse, o VerifyOptions) (*Report, error) {
	threads := cmp.Or(o.Threads, DefaultThreads())
	r, err := s.report(ctx, p, threads)
	if err == nil {
		err = s.addDense(ctx, r, p, o.Dense, threads)
	}
	if err == nil {
		err = s.addRobust(ctx, r, p, threads)
	}
	if err == nil {
		err = s.addNoise(ctx, r, p, o.Dense, threads)
	}
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	return r, err
}

// Figures returns the figures of Verify that cost about one evaluation, on one
// thread. There are none where Verify gives an error.
func (s *Setup) Figures(p physics.Pulse) Figures {
	r, err := s.report(context.Background(), p, 1)
	if err != nil {
		return Figures{}
	}
	return r.Figures
}

func (s *Setup) report(ctx context.Context, p physics.Pulse, threads int) (*Report, error) {
	if err := s.checkPulse(p); err != nil {
		return nil, err
	}
	exact, err := s.figures(ctx, p, threads)
	if err != nil {
		return nil, err
	}
	var j float64
	var conditions []float64
	if s.target.IsInfidelity && exact.Infidelity != nil {
		j, conditions = *exact.Infidelity, []float64{*exact.Infidelity}
	} else {
		j, conditions, err = s.solver.Errors(ctx, p, threads)
		if err != nil {
			return nil, err
		}
	}
	usage := control.Measure(p, threads)
	var peak, steepest, bandwidth float64
	for _, u := range usage {
		peak = max(peak, -u.Lowest, u.Highest)
		steepest = max(steepest, u.Steepest)
		bandwidth = max(bandwidth, u.VaryingBandwidth)
	}
	r := &Report{
		Figures: Figures{
			Infidelity: &j, ExactInfidelity: exact.Infidelity, Bound: exact.Bound, E0: exact.E0, E1: exact.E1,
			AdiabaticError: s.target.Estimate, PeakAmplitude: &peak, SteepestChange: &steepest,
			BandwidthUsed: &bandwidth,
			RMSSlew:       new(control.RMSSlew(p)),
		},
		Conditions: conditions, OutOfReach: s.target.Unreachable,
		Violations: violations(s.problem, p, usage),
		Notes:      distinct.Append(s.target.Notes, exact.Notes...),
	}
	if line := s.target.Energy; line != nil {
		r.Energy = new(line.At(j))
	}
	r.E0, r.E1 = s.withOffset(r.E0), s.withOffset(r.E1)
	r.standard, r.lacksNoise = s.standard(), len(s.problem.Noise) > 0
	r.Unchecked = r.standard.subject != "" && r.ExactInfidelity == nil && r.Bound == nil
	return r, nil
}

// withOffset gives an energy the Hamiltonian's identity term back, where the problem keeps that.
func (s *Setup) withOffset(energy *float64) *float64 {
	if energy == nil {
		return nil
	}
	return new(*energy + s.problem.Target.Offset)
}

// addDense adds the dense check, and takes from it what the engine could not give.
func (s *Setup) addDense(ctx context.Context, r *Report, p physics.Pulse, asked bool, threads int) error {
	sys, goal := s.problem.System, s.request.Goal.Dense()
	if !asked && verify.DenseCost(sys, goal, p) > unaskedDense {
		return nil
	}
	dense, err := verify.Dense(ctx, sys, goal, p, threads)
	if err != nil {
		return cmp.Or[error](ctx.Err(), s.problem.Errorf("", "--dense: %v", err))
	}
	if len(goal.From) > 0 { // the figure is J again, and no state's
		r.DenseInfidelity = dense.Infidelity
		return nil
	}
	if r.Energy != nil && goal.Window == 0 {
		r.DenseEnergy = s.withOffset(dense.Energy)
	}
	r.DenseInfidelity = dense.Infidelity
	if r.ExactInfidelity == nil && dense.Infidelity != nil {
		r.Notes = s.target.Notes // the engine's say only why it has no figure
	}
	r.ExactInfidelity, r.Bound = cmp.Or(r.ExactInfidelity, dense.Infidelity), cmp.Or(r.Bound, dense.Bound)
	r.E0, r.E1 = cmp.Or(r.E0, s.withOffset(dense.E0)), cmp.Or(r.E1, s.withOffset(dense.E1))
	r.Unchecked = r.Unchecked && r.ExactInfidelity == nil && r.Bound == nil
	r.Notes = distinct.Append(r.Notes, dense.Notes...)
	return nil
}

func (s *Setup) addRobust(ctx context.Context, r *Report, p physics.Pulse, threads int) error {
	if len(s.problem.Robust) == 0 {
		return nil
	}
	box, err := s.box(s.problem.Robust)
	if err != nil {
		return err
	}
	worst, _, err := box.Worst(ctx, p, threads)
	if err != nil {
		return err
	}
	r.WorstInfidelity = &worst
	for _, interval := range s.problem.Robust {
		scan, err := s.scan(ctx, p, interval, scanPoints, threads)
		if err != nil {
			return err
		}
		r.Scans = append(r.Scans, scan)
	}
	return nil
}

// worst returns the J that the tolerance applies to, or +Inf if the report was cut short before that.
func (r *Report) worst() float64 {
	j, _ := r.Judged()
	if j == nil || r.lacksNoise {
		return math.Inf(1)
	}
	return *j
}

// violations names each constraint that a pulse breaks, once.
func violations(p *problem.Problem, pulse physics.Pulse, usage []control.Usage) []string {
	var bounds, band, slew, ends []string
	for k, u := range usage {
		c := p.Controls[k]
		if u.Lowest < c.Lower || u.Highest > c.Upper {
			bounds = append(bounds, fmt.Sprintf("%s runs from %.6g to %.6g, outside its bounds [%.6g, %.6g]",
				c.Name, u.Lowest, u.Highest, c.Lower, c.Upper))
		}
		if limit := p.Pulse.Bandwidth; limit > 0 && u.Bandwidth > limit {
			band = append(band,
				fmt.Sprintf("%s uses a bandwidth of %.4g, above pulse.bandwidth = %.4g", c.Name, u.Bandwidth, limit))
		}
		if limit := p.Pulse.Slew; limit > 0 && u.Steepest > limit*(1+slewRounding) {
			slew = append(slew,
				fmt.Sprintf("%s changes by %.6g per unit time, above pulse.slew = %.6g", c.Name, u.Steepest, limit))
		}
		if end := max(math.Abs(pulse.Row(0)[k]), math.Abs(pulse.Row(pulse.Bins() - 1)[k])); p.Pulse.ZeroEnds &&
			end > 0 {
			ends = append(ends,
				fmt.Sprintf("%s has size %.4g in its first or last bin, against pulse.zero_ends", c.Name, end))
		}
	}
	var all []string
	for _, broken := range [][]string{bounds, band, slew, ends} {
		if len(broken) > 1 {
			broken[0] += fmt.Sprintf(" (%d controls in all)", len(broken))
		}
		all = append(all, broken[:min(len(broken), 1)]...)
	}
	return all
}
