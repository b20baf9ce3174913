package measure

import "cmp"

// Source says how a figure was found.
type Source string

// The sources.
const (
	// Exact is right to rounding error.
	Exact Source = "exact"
	// Bound is one that the true figure cannot exceed.
	Bound Source = "bound"
	// Sampled is a mean over draws that no search has seen.
	Sampled Source = "sampled"
	// Estimated is the infidelity of the state or the gate, to leading order in the noise.
	Estimated Source = "estimated"
)

// Figure is a score of a pulse. Its Uncertainty is a standard error.
type Figure struct {
	Value, Uncertainty float64
	Source             Source
}

// figure returns a value as a Figure, or nil if there is none.
func figure(value *float64, source Source) *Figure {
	if value == nil {
		return nil
	}
	return &Figure{Value: *value, Source: source}
}

// Number returns the value, or nil for a figure that is nil.
func (f *Figure) Number() *float64 {
	if f == nil {
		return nil
	}
	return new(f.Value)
}

// Highest returns the value with its uncertainty counted against the pulse. The truth is higher once in forty times.
func (f *Figure) Highest() float64 { return f.Value + 2*f.Uncertainty }

// Scores are the figures of a pulse with its noise, or without. One that was not found is nil.
type Scores struct {
	// Each worst is the largest over the robust ranges, and the other has the nominal values.
	J, WorstJ *Figure
	// Infidelity is that of the state or the gate itself, which cannot exceed Bound.
	Infidelity, WorstInfidelity, Bound *Figure
	// Energy is ⟨H⟩, for an energy target.
	Energy *Figure
	// Dense is Infidelity, or the J of a map of operators, found on whole vectors or matrices.
	Dense *Figure
	// ByDense is set if Infidelity comes from the same code, so that Dense is no check of it.
	ByDense bool
}

// takeDense adds the dense check, which also stands in for the figures that are missing, unless it checks J.
func (s *Scores) takeDense(infidelity, bound *Figure, checksJ bool) {
	s.Dense = infidelity
	if !checksJ {
		s.ByDense = s.ByDense || s.Infidelity == nil && infidelity != nil
		s.Infidelity, s.Bound = cmp.Or(s.Infidelity, infidelity), cmp.Or(s.Bound, bound)
	}
}

// Report is all that is known of a pulse.
type Report struct {
	Clean, Noisy Scores
	// LacksNoise is set while the problem has noise, and Noisy.J is still to come.
	LacksNoise bool
	// Budget has what each [[noise]] table alone adds to J.
	Budget []BudgetLine
	// Estimate is the noisy infidelity to leading order, and EstimatedBudget what each table alone adds to it.
	// They are Noisy.J and Budget too where those have the source Estimated.
	Estimate        *Figure
	EstimatedBudget []BudgetLine
	// Conditions holds the errors that Clean.J is made of.
	Conditions []float64
	Scans      []Scan
	// Phases are the angles of the Z rotations with which a gate has Clean.Infidelity, or else Clean.J.
	Phases []float64
	// Leakage is that of a gate on a computational space. MoreLevels is Clean.J with one more level on each cut
	// site, and LeansOnCut is set if those two differ much.
	LeansOnCut          bool
	Leakage, MoreLevels *float64

	E0, E1, DenseEnergy, AdiabaticError *float64
	// These describe the amplitudes: the largest, their changes per unit time, and their band.
	Peak, Steepest, RMSSlew, Bandwidth float64

	// Violations name the constraints that the pulse breaks.
	Violations []string
	// OutOfReach is set if it is proved that no pulse reaches the target.
	OutOfReach bool
	Standard   Standard
	Notes      []string
}

// BudgetLine is what one table adds to J.
type BudgetLine struct {
	Name string
	Figure
}

// Scan is J against one parameter, with the others at their nominal values.
type Scan struct {
	Param                string
	Values, Infidelities []float64
}
