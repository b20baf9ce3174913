package model

import (
	"cmp"

	"github.com/liepulse/liepulse/model/internal/measure"
	"github.com/liepulse/liepulse/model/problem"
)

// Report is the verification of a pulse.
type Report struct {
	Figures
	// Conditions holds the infidelity of each of Setup.Conditions.
	Conditions []float64 `json:"conditions,omitempty"`
	// Scans show J against each robust parameter.
	Scans []Scan `json:"scans,omitempty"`
	// Violations name the problem's constraints that the pulse breaks.
	Violations []string `json:"violations,omitempty"`
	// OutOfReach is set if it is proved that no pulse reaches the target. A note names the conserved quantity.
	OutOfReach bool `json:"out_of_reach,omitempty"`
	// Unchecked is set if neither the infidelity of the state or gate nor a bound on it is known, so that J
	// stands alone.
	Unchecked bool `json:"unchecked,omitempty"`
	// Notes say why a figure is missing, or needs care.
	Notes []string `json:"notes,omitempty"`

	standard measure.Standard
	// lacksNoise is set while the J under the problem's noise is still to come.
	lacksNoise bool
}

// Scan is J against one parameter, with the others at their nominal values.
type Scan struct {
	Param        string    `json:"param"`
	Values       []float64 `json:"values"`
	Infidelities []float64 `json:"infidelities"`
}

func reportOf(r *measure.Report) *Report {
	if r == nil {
		return nil
	}
	report := &Report{
		Figures: figuresOf(r), Conditions: r.Conditions, Violations: r.Violations, OutOfReach: r.OutOfReach,
		Unchecked: r.IsUnchecked(), Notes: r.Notes, standard: r.Standard, lacksNoise: r.LacksNoise,
	}
	for _, scan := range r.Scans {
		report.Scans = append(report.Scans, Scan(scan))
	}
	return report
}

// judged returns what a verdict rests on. A report may have been read from a file, so only its fields count.
func (r *Report) judged() *measure.Report {
	figure := func(value, stderr *float64) *measure.Figure {
		if value == nil {
			return nil
		}
		return &measure.Figure{Value: *value, Uncertainty: *cmp.Or(stderr, new(0.0))}
	}
	noisy := figure(r.NoisyExactInfidelity, r.NoisyExactInfidelityStderr)
	if r.IsEstimated() {
		noisy = figure(r.EstimatedInfidelity, nil)
	}
	return &measure.Report{
		Clean: measure.Scores{
			J: figure(r.Infidelity, nil), WorstJ: figure(r.WorstInfidelity, nil),
			Infidelity: figure(r.ExactInfidelity, nil), Bound: figure(r.Bound, nil),
		},
		Noisy: measure.Scores{
			J: figure(r.NoisyInfidelity, r.NoisyInfidelityStderr), Infidelity: noisy,
			WorstJ: figure(r.WorstNoisyInfidelity, r.WorstNoisyInfidelityStderr),
		},
		Violations: r.Violations, OutOfReach: r.OutOfReach, Standard: r.standard, LacksNoise: r.lacksNoise,
	}
}

// Meets reports whether the pulse solves the problem. Its J, or its worst, is within
// the tolerance, by two standard errors if it has any; it keeps to the constraints; and the state or
// gate is right too, as far as that is known: its infidelity, or else the bound, is at most 2n times the
// tolerance and at most the tolerance's square root, plus the error of an adiabatic
// path whose duration the problem gives.
func (r *Report) Meets(tolerance float64) bool { return r.judged().Meets(tolerance) }

// Shortfall says in a phrase why the pulse does not solve the problem, if its target
// is out of reach, or if J meets the tolerance and the state or gate is wrong. Otherwise it is "".
func (r *Report) Shortfall(tolerance float64) string { return r.judged().Shortfall(tolerance) }

// IsWithin is the part of Meets that asks about J alone.
func (r *Report) IsWithin(tolerance float64) bool { return r.judged().Judged() <= tolerance }

// ByState returns the problem with target.method = "fidelity", if the pulse misses the tolerance by the target
// operator of the method auto although its state meets it. Otherwise it is nil. A run goes on in the same way.
func (r *Report) ByState(p *problem.Problem, tolerance float64) *problem.Problem {
	return r.judged().ByState(p, tolerance)
}
