package cli

import (
	"fmt"
	"math"
	"strings"

	"github.com/liepulse/liepulse/model"
)

// noise adds the figures under noise, and the budget. A tolerance of 0 is none.
func (s *summary) noise(f model.NoisyFigures, tolerance float64) {
	judged := ""
	if tolerance > 0 {
		judged = fmt.Sprintf("tolerance %g", tolerance)
	}
	name, budget := "noisy J", "noise budget"
	if f.IsEstimated() {
		name, budget = "estimate", "estimated budget"
		judged = strings.TrimSuffix("of the noisy infidelity, to leading order; "+judged, "; ")
	}
	if f.WorstNoisyInfidelity == nil {
		s.mean(name, f.NoisyInfidelity, f.NoisyInfidelityStderr, judged)
	} else {
		s.mean("worst "+name, f.WorstNoisyInfidelity, f.WorstNoisyInfidelityStderr, judged)
		s.mean(name, f.NoisyInfidelity, f.NoisyInfidelityStderr, "nominal, as are those below")
	}
	if f.NoisyEnergy != nil {
		s.row("noisy energy", "%.10g%s", *f.NoisyEnergy, stderrText(f.NoisyEnergyStderr))
	}
	s.mean("noisy infidelity", f.NoisyExactInfidelity, f.NoisyExactInfidelityStderr, "of the state or gate itself")
	if !f.IsEstimated() {
		s.figure("estimate", f.EstimatedInfidelity, "of the noisy infidelity, to leading order")
	}
	switch {
	case f.NoisyBound == nil || *f.NoisyBound <= 1:
		s.mean("noisy bound", f.NoisyBound, f.NoisyBoundStderr, "")
	case f.EstimatedInfidelity == nil:
		s.row("noisy bound", "above 1, so of no use")
	}
	if !f.NoisyExactByDense {
		s.mean("noisy dense check", f.NoisyDenseInfidelity, f.NoisyDenseInfidelityStderr, "")
	}
	if f.NoisyInfidelityStderr != nil {
		s.row("", "each +- is the standard error of a mean over fresh draws")
	}
	if f.Budget == nil {
		return
	}
	const longestBar = 30
	largest := 0.0
	for _, line := range *f.Budget {
		largest = max(largest, line.Infidelity)
	}
	for _, line := range *f.Budget {
		marks := 0
		if line.Infidelity > 0 {
			marks = int(math.Round(longestBar * line.Infidelity / largest))
		}
		figure := fmt.Sprintf("%.3e%s", line.Infidelity, stderrText(line.Stderr))
		s.row(budget, "%-20s  %-*s  %s", figure, longestBar, strings.Repeat("#", marks), line.Name)
		budget = ""
	}
}

func stderrText(stderr *float64) string {
	if stderr == nil {
		return ""
	}
	return fmt.Sprintf(" +- %.1e", *stderr)
}
