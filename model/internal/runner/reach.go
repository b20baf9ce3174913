package runner

import (
	"cmp"
	"context"

	"github.com/liepulse/liepulse/model/internal/measure"
)

// This file says when a search is of no use, and when one that has minimised has failed all the same.

// isHopeless reports whether it is proved that no pulse gives what is asked. An energy is always worth lowering.
func (r *Runner) isHopeless() bool {
	t := r.Meter.Target
	return t.Unreachable || t.Energy == nil && !r.Search.Minimises() && r.Meter.Excludes(r.Options.Tolerance)
}

// hopelessNote says why a stage is skipped.
const hopelessNote = "no pulse can reach the target"

// keepStart makes the first start the result of a run that does not search, so that it has the usual files.
func (r *Runner) keepStart(ctx context.Context) error {
	if !r.Search.HasBegun() {
		r.Search.Guess(nil)
	}
	return r.Search.Keep(ctx)
}

// noiseHelps is the share of a pulse's J without noise below which the noise itself has done the work.
const noiseHelps = 0.5

// failedWithoutNoise reports whether a noisy run without a tolerance of its own has not solved its problem even
// without the noise. It then has the verdict and the advice of a run without noise.
func (r *Runner) failedWithoutNoise(report *measure.Report) bool {
	if report == nil || !r.Search.IsNoisy() || !r.Search.Minimises() || r.Search.SolvedWithoutNoise() {
		return false
	}
	clean := report.WithoutNoise()
	return !clean.Meets(r.Options.Tolerance) &&
		cmp.Or(report.Noisy.WorstJ, report.Noisy.J, report.Clean.J).Value >= noiseHelps*clean.Judged()
}
