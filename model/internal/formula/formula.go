// Package formula holds what a problem file makes depend on the time and on free parameters, in a form that is quick
// to evaluate and has exact derivatives. model/problem makes it, and the search's shapes and costs use it.
package formula

import "github.com/liepulse/liepulse/physics"

// Function takes real inputs to real outputs. It is not safe for concurrent use.
type Function interface {
	// Evaluate returns the outputs, which are valid until the next call. One that is not defined is NaN or infinite.
	Evaluate(inputs []float64) []float64
	// Pull adds to gradient the derivatives, in the inputs of the last Evaluate, of the outputs' weighted sum.
	Pull(gradient, weights []float64)
}

// Program makes a Function for each goroutine that needs it.
type Program func() Function

// Parameter is one number that the search chooses: a free parameter, or an element of a free list.
type Parameter struct {
	// Param is the name under [params], and Name that with the element's position, if any.
	Param, Name      string
	Start, Low, High float64
}

// Set is the formulas of one problem. It is immutable, and its zero value has none.
type Set struct {
	Parameters []Parameter
	// Columns are those of the pulse that a formula gives.
	Columns []int
	// Shapes has an output for each of Columns. Its inputs are the parameters, the time, and the duration.
	Shapes Program
	// Duration takes the parameters to the duration. It is nil if they do not set that.
	Duration Program
	// DurationName, unless it is empty, is a parameter that is not free, but stands for the duration in the shapes.
	DurationName string
	// Static is nil unless the parameters act in the drift or in a control's operator.
	Static *Static
	// Text is the same for two sets if they mean the same, to nine digits. It is empty if there are no formulas.
	Text string
}

// Static is a system whose operators depend on parameters, as a wider one whose amplitudes do.
type Static struct {
	System physics.System
	// Sources has, for each control of System, the column of the pulse that drives it, or Held for a part of the
	// drift. The controls of one column are neighbours, in the columns' order, and the held ones come last.
	Sources []int
	// Factors has an output for each control of System, which multiplies its source. Its inputs are the parameters,
	// and then those that have a robust range.
	Factors Program
	// Nominal holds the values in [params] of those that have a robust range.
	Nominal []float64
}

// Held is the source of a control whose amplitude is its factor, all along the pulse.
const Held = -1

// Starts returns the values from which the search begins.
func (s *Set) Starts() []float64 {
	values := make([]float64, len(s.Parameters))
	for i, p := range s.Parameters {
		values[i] = p.Start
	}
	return values
}
