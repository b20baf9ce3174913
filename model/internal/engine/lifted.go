package engine

import (
	"sync"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
)

// liftedInspector writes a sector's algebra in the strings of the whole system.
type liftedInspector struct {
	sector      split.Sector
	own, lifted *algebra.Algebra
	// signs returns the factor by which each lifted element differs from the sector's own.
	signs func() []float64
}

func newLiftedInspector(sector split.Sector, own *algebra.Algebra) *liftedInspector {
	l := &liftedInspector{sector: sector, own: own, lifted: sector.Lift(own)}
	l.signs = sync.OnceValue(func() []float64 {
		signs := make([]float64, own.Dim())
		for i := range signs {
			signs[i] = l.element(i).Coeff
		}
		return signs
	})
	return l
}

// element returns what the sector's own element i is in the whole system.
func (l *liftedInspector) element(i int) pauli.Term {
	s := l.lifted.Element(i)
	restricted, _ := l.sector.Restrict(pauli.Sum{{Coeff: 1, String: s}})
	return pauli.Term{Coeff: restricted[0].Coeff, String: s}
}

func (l *liftedInspector) Algebra() *algebra.Algebra { return l.lifted }

// operator lifts one of the sector's algebra.
func (l *liftedInspector) operator(own pauli.Sum) pauli.Sum {
	var terms []pauli.Term
	for _, t := range own {
		if i, ok := l.own.Index(t.String); ok {
			e := l.element(i)
			terms = append(terms, pauli.Term{Coeff: t.Coeff * e.Coeff, String: e.String})
		}
	}
	return pauli.NewSum(terms...)
}

// coordinates lifts those of Inspector.Operators, in place.
func (l *liftedInspector) coordinates(initial, present, final []float64) (_, _, _ []float64) {
	for _, own := range [][]float64{initial, present, final} {
		for i := range own {
			own[i] *= l.signs()[i]
		}
	}
	return initial, present, final
}
