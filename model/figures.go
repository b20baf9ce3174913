package model

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/internal/measure"
)

// Figures are the scores of one pulse, on its own grid and in double precision.
type Figures struct {
	// Infidelity is the paper's J; for a gate, over the full set of conditions.
	Infidelity *float64 `json:"infidelity,omitempty"`
	// WorstInfidelity is the largest J over the problem's robust ranges.
	WorstInfidelity *float64 `json:"worst_infidelity,omitempty"`
	// ExactInfidelity is that of the state or the gate.
	ExactInfidelity *float64 `json:"exact_infidelity,omitempty"`
	// WorstExactInfidelity is the largest of that over the problem's robust ranges.
	WorstExactInfidelity *float64 `json:"worst_exact_infidelity,omitempty"`
	// Bound is the paper's upper bound on the state's infidelity, from the two lowest levels E0 and E1.
	Bound *float64 `json:"bound,omitempty"`
	E0    *float64 `json:"e0,omitempty"`
	E1    *float64 `json:"e1,omitempty"`
	// DenseInfidelity is ExactInfidelity, or the J of a map of operators, found again by Schrödinger evolution.
	DenseInfidelity *float64 `json:"dense_infidelity,omitempty"`
	// ExactByDense is set if ExactInfidelity comes from that same evolution, so that the one does not check the other.
	ExactByDense bool `json:"exact_by_dense,omitempty"`
	// Energy is ⟨H⟩ after the pulse, for an energy target. DenseEnergy is that found again by Schrödinger evolution.
	Energy      *float64 `json:"energy,omitempty"`
	DenseEnergy *float64 `json:"dense_energy,omitempty"`
	// Leakage is the mean population that a gate on a computational space leaves outside it.
	Leakage *float64 `json:"leakage,omitempty"`
	// InfidelityWithMoreLevels is J with one more level on each site of three or more on which a or adag acts.
	InfidelityWithMoreLevels *float64 `json:"infidelity_with_more_levels,omitempty"`
	// Phases is set for a gate that counts up to Z rotations. It is a pointer so that figures can be compared with ==.
	Phases *Phases `json:"phases,omitempty"`
	// AdiabaticError is the paper's estimate of an adiabatic target's error.
	AdiabaticError *float64 `json:"adiabatic_error,omitempty"`
	// PeakAmplitude is the largest |amplitude|.
	PeakAmplitude *float64 `json:"peak_amplitude,omitempty"`
	// SteepestChange is the largest change between neighbouring bins, per unit time.
	SteepestChange *float64 `json:"steepest_change,omitempty"`
	// RMSSlew is the root mean square of those changes, over all controls and bins.
	RMSSlew *float64 `json:"rms_slew,omitempty"`
	// BandwidthUsed is the angular frequency above which each control has under 1% of
	// the power of its varying part, by the cosine transform.
	BandwidthUsed *float64 `json:"bandwidth_used,omitempty"`
	NoisyFigures
}

// Phases has an angle in (-π, π] for each site. The pulse makes exp(i Σ phase·N[j]) times the target.
type Phases []float64

// String lists the first few angles.
func (p Phases) String() string {
	const most = 6
	var words []string
	for _, phase := range p[:min(len(p), most)] {
		rounded := math.Round(phase*1e6)/1e6 + 0 // adding 0 makes -0 positive
		words = append(words, strconv.FormatFloat(rounded, 'f', -1, 64))
	}
	if len(p) > most {
		words = append(words, fmt.Sprintf("and %d more", len(p)-most))
	}
	return strings.Join(words, ", ")
}

// NoisyFigures are the scores of a pulse under all of its problem's noise. With static errors each
// is a mean over draws that no search has seen, and has a standard error. Otherwise each is exact, and has none.
type NoisyFigures struct {
	// NoisyInfidelity is J.
	NoisyInfidelity       *float64 `json:"noisy_infidelity,omitempty"`
	NoisyInfidelityStderr *float64 `json:"noisy_infidelity_stderr,omitempty"`
	// NoisySource says what that and the budget are: "exact", "sampled" or "estimated".
	NoisySource string `json:"noisy_source,omitempty"`
	// WorstNoisyInfidelity is the same where it is largest in the problem's robust ranges.
	WorstNoisyInfidelity       *float64 `json:"worst_noisy_infidelity,omitempty"`
	WorstNoisyInfidelityStderr *float64 `json:"worst_noisy_infidelity_stderr,omitempty"`
	// NoisyExactInfidelity is that of the state, or the process infidelity of the gate.
	NoisyExactInfidelity       *float64 `json:"noisy_exact_infidelity,omitempty"`
	NoisyExactInfidelityStderr *float64 `json:"noisy_exact_infidelity_stderr,omitempty"`
	// NoisyBound is the paper's bound, which holds for a mixed state too.
	NoisyBound       *float64 `json:"noisy_bound,omitempty"`
	NoisyBoundStderr *float64 `json:"noisy_bound_stderr,omitempty"`
	// NoisyDenseInfidelity is NoisyExactInfidelity found again on whole vectors, or by the master equation on
	// whole matrices.
	NoisyDenseInfidelity       *float64 `json:"noisy_dense_infidelity,omitempty"`
	NoisyDenseInfidelityStderr *float64 `json:"noisy_dense_infidelity_stderr,omitempty"`
	// NoisyExactByDense is Figures.ExactByDense for those two.
	NoisyExactByDense bool `json:"noisy_exact_by_dense,omitempty"`
	// NoisyEnergy is ⟨H⟩, for an energy target.
	NoisyEnergy       *float64 `json:"noisy_energy,omitempty"`
	NoisyEnergyStderr *float64 `json:"noisy_energy_stderr,omitempty"`
	// Budget is a pointer so that figures can be compared with ==.
	Budget *Budget `json:"budget,omitempty"`
	// EstimatedInfidelity is that of the state or the gate, to leading order in the noise. EstimatedBudget has what
	// each table alone adds to it. With the source "estimated", NoisyInfidelity and Budget hold them too.
	EstimatedInfidelity *float64 `json:"estimated_infidelity,omitempty"`
	EstimatedBudget     *Budget  `json:"estimated_budget,omitempty"`
}

// IsEstimated reports whether NoisyInfidelity, its worst case and Budget are estimates.
func (f NoisyFigures) IsEstimated() bool { return f.NoisySource == string(measure.Estimated) }

// Budget has a line for each [[noise]] table, in the order of the file.
type Budget []BudgetLine

// BudgetLine is what one table alone adds to J. It can be negative for a poor pulse.
type BudgetLine struct {
	Name       string   `json:"name"`
	Infidelity float64  `json:"infidelity"`
	Stderr     *float64 `json:"stderr,omitempty"`
}

// Judged returns the J that a tolerance applies to, which counts the noise and the robust ranges, and
// the exact infidelity under the same noise, which is the worst where that is known. Either may be nil.
func (f Figures) Judged() (j, exact *float64) {
	if f.NoisyInfidelity != nil {
		return cmp.Or(f.WorstNoisyInfidelity, f.NoisyInfidelity), f.NoisyExactInfidelity
	}
	return cmp.Or(f.WorstInfidelity, f.Infidelity), cmp.Or(f.WorstExactInfidelity, f.ExactInfidelity)
}

// JudgedNames returns what a screen or a table calls the two figures of Judged, such as "worst J".
func (f Figures) JudgedNames() (j, exact string) {
	j, exact = "J", "exact infidelity"
	if f.NoisyInfidelity != nil {
		j, exact = "noisy J", "noisy infidelity"
	}
	if f.IsEstimated() {
		j = "estimate"
	}
	switch {
	case f.NoisyInfidelity == nil && f.WorstExactInfidelity != nil:
		return "worst " + j, "worst " + exact
	case f.NoisyInfidelity == nil && f.WorstInfidelity != nil, f.WorstNoisyInfidelity != nil:
		return "worst " + j, "nominal " + exact
	}
	return j, exact
}

func figuresOf(r *measure.Report) Figures {
	clean := r.Clean
	var phases *Phases
	if r.Phases != nil {
		phases = new(Phases(r.Phases))
	}
	return Figures{
		Infidelity: clean.J.Number(), WorstInfidelity: clean.WorstJ.Number(),
		ExactInfidelity: clean.Infidelity.Number(), WorstExactInfidelity: clean.WorstInfidelity.Number(),
		Bound: clean.Bound.Number(), E0: r.E0, E1: r.E1,
		DenseInfidelity: clean.Dense.Number(), ExactByDense: clean.ByDense,
		Energy: clean.Energy.Number(), DenseEnergy: r.DenseEnergy, AdiabaticError: r.AdiabaticError,
		PeakAmplitude: &r.Peak, SteepestChange: &r.Steepest, RMSSlew: &r.RMSSlew, BandwidthUsed: &r.Bandwidth,
		Leakage: r.Leakage, InfidelityWithMoreLevels: r.MoreLevels, Phases: phases, NoisyFigures: noisyFiguresOf(r),
	}
}

func noisyFiguresOf(r *measure.Report) NoisyFigures {
	noisy := r.Noisy
	if noisy.J == nil {
		return NoisyFigures{}
	}
	f := NoisyFigures{NoisySource: string(noisy.J.Source), NoisyExactByDense: noisy.ByDense}
	f.NoisyInfidelity, f.NoisyInfidelityStderr = withError(noisy.J)
	f.WorstNoisyInfidelity, f.WorstNoisyInfidelityStderr = withError(noisy.WorstJ)
	f.NoisyExactInfidelity, f.NoisyExactInfidelityStderr = withError(noisy.Infidelity)
	f.NoisyBound, f.NoisyBoundStderr = withError(noisy.Bound)
	f.NoisyDenseInfidelity, f.NoisyDenseInfidelityStderr = withError(noisy.Dense)
	f.NoisyEnergy, f.NoisyEnergyStderr = withError(noisy.Energy)
	f.Budget, f.EstimatedBudget = budgetOf(r.Budget), budgetOf(r.EstimatedBudget)
	f.EstimatedInfidelity = r.Estimate.Number()
	return f
}

func budgetOf(lines []measure.BudgetLine) *Budget {
	if lines == nil {
		return nil
	}
	budget := make(Budget, len(lines))
	for i, line := range lines {
		budget[i] = BudgetLine{Name: line.Name, Infidelity: line.Value}
		_, budget[i].Stderr = withError(&line.Figure)
	}
	return &budget
}

// withError returns a figure, and its standard error if it is a mean over draws.
func withError(f *measure.Figure) (value, stderr *float64) {
	if f != nil && f.Source == measure.Sampled {
		stderr = new(f.Uncertainty)
	}
	return f.Number(), stderr
}
