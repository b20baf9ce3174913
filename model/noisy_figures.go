package model

import (
	"cmp"

	"github.com/liepulse/liepulse/model/internal/noise"
)

// NoisyFigures are the scores of a pulse under all of its problem's noise. With static errors each
// is a mean over draws that no search has seen, and has a standard error. Otherwise each is exact, and has none.
type NoisyFigures struct {
	// NoisyInfidelity is J.
	NoisyInfidelity       *float64 `json:"noisy_infidelity,omitempty"`
	NoisyInfidelityStderr *float64 `json:"noisy_infidelity_stderr,omitempty"`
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
	// NoisyEnergy is ⟨H⟩, for an energy target.
	NoisyEnergy       *float64 `json:"noisy_energy,omitempty"`
	NoisyEnergyStderr *float64 `json:"noisy_energy_stderr,omitempty"`
	// Budget is a pointer so that figures can be compared with ==.
	Budget *Budget `json:"budget,omitempty"`
}

// Budget has a line for each [[noise]] table, in the order of the file.
type Budget []BudgetLine

// BudgetLine is what one table alone adds to J. It can be negative for a poor pulse.
type BudgetLine struct {
	Name       string   `json:"name"`
	Infidelity float64  `json:"infidelity"`
	Stderr     *float64 `json:"stderr,omitempty"`
}

// figureOf returns an estimate as a figure, with its standard error if it is a mean over draws.
func figureOf(e noise.Estimate, sources noise.Sources) (mean, stderr *float64) {
	if sources.Static() == 0 {
		return &e.Mean, nil
	}
	return &e.Mean, &e.Error
}

// Judged returns the J that a tolerance applies to, which counts the noise and the
// robust ranges, and the exact infidelity under the same noise. Either may be nil.
func (f Figures) Judged() (j, exact *float64) {
	if f.NoisyInfidelity != nil {
		return cmp.Or(f.WorstNoisyInfidelity, f.NoisyInfidelity), f.NoisyExactInfidelity
	}
	return cmp.Or(f.WorstInfidelity, f.Infidelity), f.ExactInfidelity
}
