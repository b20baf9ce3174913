package control_test

import (
	"math"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/pauli"
)

func onSites(coeff float64, axis pauli.Axis, sites ...int) pauli.Sum {
	var s pauli.String
	for _, site := range sites {
		s, _ = s.Mul(pauli.Single(site, axis))
	}
	return pauli.NewSum(pauli.Term{Coeff: coeff, String: s})
}

// coupled returns a system with a control unit·Z on each site, whose drift has a field and the couplings
// between the given pairs.
func coupled(qubits int, field, unit float64, coupling func(i, j int) float64) (physics.System, control.Constraints) {
	sys, c := physics.System{Qubits: qubits}, control.Constraints{}
	for j := range qubits {
		sys.Drift = sys.Drift.Add(onSites(field, pauli.Z, j))
		for i := range j {
			sys.Drift = sys.Drift.Add(onSites(coupling(i, j), pauli.X, i, j))
		}
		sys.Controls = append(sys.Controls, onSites(unit, pauli.Z, j))
		c.Bounds = append(c.Bounds, control.Bounds{Lower: (-20 - field) / unit, Upper: (20 - field) / unit})
	}
	return sys, c
}

func TestTheStrongLevelMatchesTheCouplings(t *testing.T) {
	chain := func(sizes ...float64) func(i, j int) float64 {
		return func(i, j int) float64 {
			if j == i+1 {
				return sizes[i%len(sizes)]
			}
			return 0
		}
	}
	for name, c := range map[string]struct {
		field, unit    float64
		coupling       func(i, j int) float64
		total, longest float64
	}{
		"even":        {0, 1, chain(2), 2, 12},
		"with fields": {-7, 0.1, chain(2), 2, 12},
		"alternating": {0, 1, chain(2, -0.5), 1, 12},
		"pieces":      {0, 1, chain(3, 3, 3, 0), 3, 4},
		"stray":       {0, 1, func(i, j int) float64 { return math.Pow(float64(j-i), -6) }, 1, 2},
		"all to all":  {0, 1, func(int, int) float64 { return 1 }, 11.0 / 4, 2},
	} {
		sys, constraints := coupled(12, c.field, c.unit, c.coupling)
		space := control.NewPhysicalSpace(sys, constraints, 100)
		total := c.field + c.unit*space.Level(100, 1, 1).Row(0)[5]
		if idle := c.field + c.unit*space.Level(100, 1, 0).Row(0)[5]; math.Abs(total-c.total) > 1e-12 ||
			math.Abs(idle) > 1e-12 {
			t.Errorf("%s: the total field is %g at level 1 and %g at level 0", name, total, idle)
		}
		// The length counts the fields and the couplings on the longest path, in pairs.
		if math.Abs(space.Length()-c.longest) > 1 {
			t.Errorf("%s: the length is %g", name, space.Length())
		}
	}
}
