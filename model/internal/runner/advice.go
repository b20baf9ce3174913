package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/model/internal/goal"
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
func (r *Runner) advise(ctx context.Context, best search.Candidate, o Outcome, cause string) (said Remarks) {
	if o.Report == nil {
		return said
	}
	if r.Search.Minimises() && o.Status == Converged {
		said.add("No --tol was given, so the search ended once its gains had become small. " +
			"This is the lowest found, and no proven minimum." + aboveGround(o.Report))
		said.addRangeEnds(r.Problem, best)
	}
	said.add(r.smoothingNote(cause))
	if o.Report.LeansOnCut {
		said.add("", moreLevels(r.Problem))
	}
	switch {
	case r.Search.Meets(best) && cause != "" && r.Search.Doing(search.Shortest):
		said.add(fmt.Sprintf(
			"The search for the shortest pulse is not finished: %s. Resuming the run carries it on.", cause))
	case r.failedDuration() != "" && cause != "":
		said.add(fmt.Sprintf("The pulse is still the earlier one, of duration %s.", r.timeText(best.Pulse.Duration())))
	case o.Report.OutOfReach && r.isHopeless() && r.Meter.Target.IsInfidelity && !r.Meter.Target.Unreachable:
		said.add("A --tol above that least infidelity gives the nearest pulse.", higherTolerance(r.Meter.Target.Least))
	case o.Status == Converged || cause != "" || o.Report.OutOfReach || r.failedDuration() != "":
	case best.Worst <= r.Options.Tolerance:
		if r.aimsAtOperator() && o.Report.Shortfall(r.Options.Tolerance) != "" {
			said.add("", goal.FidelityAdvice())
		}
	case best.Worst < atFloor*r.Search.Floor():
	case best.Worst < precisionFloor:
		said.add("J is near the limit of double precision; try a higher --tol.", higherTolerance(precisionFloor))
	case r.asksTooMuch(best, o.Report):
		said.add(fmt.Sprintf("The state's exact infidelity is already %.2g, although J is %.2g: "+
			"J asks a whole operator to arrive, which is more than the state needs. "+
			"Try --set target.method=fidelity, which aims at the state itself.", o.Report.Clean.Infidelity.Value,
			best.Nominal), goal.FidelityAdvice())
	default:
		// Advice is not worth an overrun or a failed run.
		if binding, err := r.Search.Binding(ctx, best); err == nil {
			return bindingAdvice(written(r.Problem), binding, best, r.Options.Seed, !r.failedWithoutNoise(o.Report))
		}
	}
	return said
}

// aboveGround says how far the energy of a report is from E0, or is "" if it lacks either.
func aboveGround(report *measure.Report) string {
	energy := report.Clean.Energy.Number()
	if energy == nil || report.E0 == nil {
		return ""
	}
	without := ""
	if report.Noisy.J != nil {
		without = " without noise"
	}
	return fmt.Sprintf(" Its energy%s lies %.3g above E0.", without, max(*energy-*report.E0, 0))
}

// failedDuration says in a phrase that the result is from before the duration was changed, or is "" if it is not.
func (r *Runner) failedDuration() string {
	missed, isNoisy := r.Search.Missed()
	// The search for the shortest pulse keeps a shorter start as it is.
	if !r.Search.KeptEarlierDuration() || r.Options.Shortest && !missed.Exists() {
		return ""
	}
	reached := ""
	if missed.Exists() {
		reached = fmt.Sprintf(" at J = %.3g", missed.Worst)
	}
	if missed.Exists() && r.Search.IsNoisy() && !isNoisy {
		reached += " even without noise"
	}
	return fmt.Sprintf("the duration %s failed%s; the pulse of duration %s is kept",
		r.timeText(r.Problem.Pulse.Duration), reached, r.timeText(r.Search.Best().Pulse.Duration()))
}

func (r *Runner) timeText(t float64) string { return r.Problem.Units.Time.Text("%.6g", t) }

// aimsAtOperator reports whether J is that of a target operator which stands for a state.
func (r *Runner) aimsAtOperator() bool {
	return slices.Contains([]problem.Method{problem.Direct, problem.Spectral, problem.Adiabatic},
		problem.Method(r.Meter.Target.Method))
}

// asksTooMuch reports whether J is that of a target operator, and far above the infidelity of the state that it
// stands for.
func (r *Runner) asksTooMuch(best search.Candidate, report *measure.Report) bool {
	exact, tolerance := report.Clean.Infidelity.Number(), r.Options.Tolerance
	return r.aimsAtOperator() && exact != nil && best.Nominal > tolerance &&
		(*exact <= tolerance || misleadingJ**exact < best.Nominal)
}

// bindingAdvice names the constraints against which J still has a slope.
func bindingAdvice(
	p writtenProblem, b search.Binding, best search.Candidate, seed uint64, judgesNoise bool,
) (said Remarks) {
	said.addRangeEnds(p.Problem, best)
	orLonger := ", or a longer pulse.duration"
	if p.Pulse.FreeDuration {
		orLonger = ""
	}
	if b.Control >= 0 {
		c, key := p.Controls[b.Control], "pulse.limit"
		wider := p.scaled("double the limit", key, 2)
		if p.values["control."+c.Family+".bounds"] != "" {
			key, wider = "the bounds of the control "+c.Family, p.widerBounds(c)
		}
		if c.Part != problem.Whole {
			c.Name, c.Lower = "the magnitude of "+c.PairName(), c.Least
		}
		said.add(fmt.Sprintf("The amplitude limit binds: %s presses on its bounds [%s, "+
			"%s] in %.0f%% of the bins. Try widening %s%s.",
			c.Name, p.Units.Amplitude.Text("%.4g", c.Lower), p.Units.Amplitude.Text("%.4g", c.Upper),
			100*b.Share, key, orLonger), wider, p.longer())
	}
	if b.Bandwidth {
		key := p.keyOf(b.Widest, "bandwidth")
		said.add(fmt.Sprintf("The bandwidth binds: J would fall with frequencies above %s. Try a higher %s%s.",
			p.Units.Frequency.Text("%.4g", p.LimitsOf(b.Widest).Bandwidth), key, orLonger),
			p.scaled("double the bandwidth", key, 2), p.longer())
	}
	if b.Slew {
		key := p.keyOf(b.Steepest, "slew")
		said.add(fmt.Sprintf("The slew limit binds: J would fall with changes above %s. "+
			"Try a higher %s%s.", p.Units.SlewText("%.4g", p.LimitsOf(b.Steepest).Slew), key, orLonger),
			p.scaled("double the slew", key, 2), p.longer())
	}
	if b.ZeroEnds {
		said.add("The zero ends bind: J would fall with a drive in the first or last bin. "+
			"Try more pulse.bins, or pulse.zero_ends = false.", p.moreBins(), p.freeEnds())
	}
	if judgesNoise && !noise.Gather(p.Noise...).IsSilent() {
		orFree, free := ", or pulse.free_duration = true", advice("free the duration", "pulse.free_duration=true")
		if p.Pulse.FreeDuration {
			orFree, free = "", problem.Advice{}
		}
		said.add(fmt.Sprintf("The tolerance applies to J with the noise, whose budget shows what "+
			"each source adds; without it J is %.2g. Try a higher --tol or none%s.", best.Nominal, orFree),
			free, higherTolerance(best.Worst))
	}
	if len(p.Robust) > 0 {
		said.add(fmt.Sprintf("The tolerance applies to the worst case over [robust]; "+
			"at the nominal values J is %.2g. Try narrower ranges or a higher --tol%s.", best.Nominal, orLonger),
			p.longer(), p.narrowerRanges(), higherTolerance(best.Worst))
	}
	switch {
	case said.Notes != nil:
	case len(p.Formulas().Columns) == len(p.Controls):
		said.add("Every control follows its shape, so only free parameters can lower J. "+
			"Try more of those, or turn a shape into a guess.", higherTolerance(best.Worst))
	case b.Creeps:
		said.add("No limit on the pulse binds, and J was still falling. Starting from this pulse carries that on; "+
			"another --seed"+orLonger+" may be quicker.",
			advice("try another seed", fmt.Sprint("--seed=", seed+1)), p.longer())
	case b.Longer && !p.Pulse.FreeDuration:
		said.add("The duration binds: J would fall if the pulse were longer. Try a longer pulse.duration.", p.longer())
	default:
		said.add("No limit on the pulse binds. Try more pulse.bins or another --seed"+orLonger+"; "+
			"liepulse algebra PROBLEM --closure sums shows whether the controls, as summed, can reach the target.",
			p.moreBins(), advice("try another seed", fmt.Sprint("--seed=", seed+1)), p.longer())
	}
	return said
}
