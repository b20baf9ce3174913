package target

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Setting returns the amplitudes at which the system's Hamiltonian is a positive
// multiple of the operator, or nil if there are none or several. A ramp between
// the settings of I(0) and of H is the adiabatic passage, and a good first pulse.
func Setting(sys physics.System, operator pauli.Sum) []float64 {
	// Beyond this many controls the solution would take seconds, and a search has freedom enough.
	const mostControls = 300
	const rounding = 1e-9
	terms, columns := sys.Terms(), sys.Operators()
	rows := map[pauli.String]int{}
	for i, s := range terms {
		rows[s] = i
	}
	foreign := func(t pauli.Term) bool { _, ok := rows[t.String]; return !ok }
	if len(operator) == 0 || len(sys.Drift) == 0 || len(sys.Controls) > mostControls || len(terms) < len(columns) ||
		slices.ContainsFunc(operator, foreign) {
		return nil
	}
	a, b := mat.NewDense(len(terms), len(columns), nil), mat.NewVecDense(len(terms), nil)
	for k, column := range columns {
		for _, t := range column {
			a.Set(rows[t.String], k, t.Coeff/column.Norm())
		}
	}
	for _, t := range operator {
		b.SetVec(rows[t.String], t.Coeff/operator.Norm())
	}
	var x, fitted mat.VecDense
	if x.SolveVec(a, b) != nil {
		return nil
	}
	fitted.MulVec(a, &x)
	if !mat.EqualApprox(&fitted, b, rounding) || x.AtVec(0) < rounding {
		return nil
	}
	amplitudes := make([]float64, len(sys.Controls))
	for k, control := range sys.Controls {
		amplitudes[k] = x.AtVec(k+1) / control.Norm() / (x.AtVec(0) / sys.Drift.Norm())
	}
	return amplitudes
}
