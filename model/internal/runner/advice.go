package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/model/internal/measure"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/problem"
)

const (
	// precisionFloor is the J below which rounding, and no constraint, is the likely obstacle.
	precisionFloor = 1e-15
	// atFloor is the multiple of a proved least J within which nothing else holds a pulse back.
	atFloor = 1.01
	// A J that measures the state is at most about its infidelity. One that is misleadingJ times that asks for
	// more than the state.
	misleadingJ = 10
)

// advise says, for a run that ends, what holds its pulse back and what to try. cause is conclude's.
func (r *Runner) advise(ctx context.Context, best search.Candidate, o Outcome, cause string) []string {
	if o.Report == nil {
		return nil
	}
	var advice []string
	met, minimised := r.Search.Meets(best), r.Search.Minimises() && o.Status == Converged
	if minimised {
		advice = append(advice, "No --tol was given, so the search ended once its gains had become small. "+
			"This is the lowest found, and no proven minimum.")
	}
	advice = append(advice, r.smoothingNotes(cause)...)
	switch {
	case met && cause != "" && r.Search.Doing(search.Shortest):
		return append(advice, fmt.Sprintf(
			"The search for the shortest pulse is not finished: %s. Resuming the run carries it on.", cause))
	case (met || minimised) && r.Search.KeptEarlierDuration():
		return append(advice,
			fmt.Sprintf("The duration %.6g did not do as well, so the pulse is the earlier one of duration %.6g.",
				r.Problem.Pulse.Duration, best.Pulse.Duration()))
	case o.Status == Converged || cause != "" || best.Worst <= r.Options.Tolerance || o.Report.OutOfReach ||
		best.Worst < atFloor*r.Search.Floor():
		return advice
	case best.Worst < precisionFloor:
		return []string{"J is near the limit of double precision; try a higher --tol."}
	case r.asksTooMuch(best, o.Report):
		return []string{fmt.Sprintf("The state's exact infidelity is already %.2g, although J is %.2g: "+
			"J asks a whole operator to arrive, which is more than the state needs. "+
			"Try --set target.method=fidelity, which aims at the state itself.", o.Report.Clean.Infidelity.Value,
			best.Nominal)}
	}
	binding, err := r.Search.Binding(ctx, best)
	if err != nil {
		return nil // advice is not worth an overrun or a failed run
	}
	return bindingAdvice(r.Problem, binding, best)
}

// asksTooMuch reports whether J is that of a target operator, and far above the infidelity of the state that it
// stands for.
func (r *Runner) asksTooMuch(best search.Candidate, report *measure.Report) bool {
	byOperator := slices.Contains([]problem.Method{problem.Direct, problem.Spectral, problem.Adiabatic},
		problem.Method(r.Meter.Target.Method))
	exact, tolerance := report.Clean.Infidelity.Number(), r.Options.Tolerance
	return byOperator && exact != nil && best.Nominal > tolerance &&
		(*exact <= tolerance || misleadingJ**exact < best.Nominal)
}

// bindingAdvice names the constraints against which J still has a slope.
func bindingAdvice(p *problem.Problem, b search.Binding, best search.Candidate) []string {
	var advice []string
	orLonger := ", or a longer pulse.duration"
	if p.Pulse.FreeDuration {
		orLonger = ""
	}
	if b.Control >= 0 {
		c, key := p.Controls[b.Control], "pulse.limit"
		if c.Upper != p.Pulse.Limit || c.Lower != -p.Pulse.Limit {
			key = "the bounds of the control " + c.Family
		}
		advice = append(advice, fmt.Sprintf("The amplitude limit binds: %s presses on its bounds [%.4g, "+
			"%.4g] in %.0f%% of the bins. Try widening %s%s.",
			c.Name, c.Lower, c.Upper, 100*b.Share, key, orLonger))
	}
	if b.Bandwidth {
		advice = append(advice, fmt.Sprintf("The bandwidth binds: J would fall with frequencies above %.4g. "+
			"Try a higher pulse.bandwidth%s.", p.Pulse.Bandwidth, orLonger))
	}
	if b.Slew {
		advice = append(advice, fmt.Sprintf("The slew limit binds: J would fall with changes above %.4g per unit "+
			"time. Try a higher pulse.slew%s.", p.Pulse.Slew, orLonger))
	}
	if b.ZeroEnds {
		advice = append(advice, "The zero ends bind: J would fall with a drive in the first or last bin. "+
			"Try more pulse.bins, or pulse.zero_ends = false.")
	}
	if !noise.Gather(p.Noise...).IsSilent() {
		orFree := ", or pulse.free_duration = true"
		if p.Pulse.FreeDuration {
			orFree = ""
		}
		advice = append(advice, fmt.Sprintf("The tolerance applies to J with the noise, whose budget shows what "+
			"each source adds; without it J is %.2g. Try a higher --tol or none%s.", best.Nominal, orFree))
	}
	if len(p.Robust) > 0 {
		advice = append(advice, fmt.Sprintf("The tolerance applies to the worst case over [robust]; "+
			"at the nominal values J is %.2g. Try narrower ranges or a higher --tol%s.", best.Nominal, orLonger))
	}
	switch {
	case advice != nil:
		return advice
	case b.Longer && !p.Pulse.FreeDuration:
		return []string{"The duration binds: J would fall if the pulse were longer. Try a longer pulse.duration."}
	}
	return []string{"No limit on the pulse binds. Try more pulse.bins or another --seed" + orLonger + "; " +
		"liepulse algebra PROBLEM --closure sums shows whether the controls, as summed, can reach the target."}
}
