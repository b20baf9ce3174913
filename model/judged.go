package model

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
