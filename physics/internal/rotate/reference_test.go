package rotate

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
)

// system is a graph in the open, with plain dense algebra that shares nothing with the tree.
type system struct {
	name     string
	modes    int
	drift    []Entry
	controls [][]Entry
}

// newSystem deals the edges out to a drift and three controls.
func newSystem(r *rand.Rand, name string, modes int, joined func(a, b int) bool) system {
	s := system{name: name, modes: modes, controls: make([][]Entry, 3)}
	for a := range modes {
		for b := a + 1; b < modes; b++ {
			if !joined(a, b) {
				continue
			}
			if k := r.IntN(5); k < len(s.controls) {
				s.controls[k] = append(s.controls[k], Entry{a, b, r.NormFloat64()})
			}
			if r.IntN(2) == 0 {
				s.drift = append(s.drift, Entry{a, b, r.NormFloat64()})
			}
		}
	}
	return s
}

// uniformChain is the graph on which a mode travels as fast as the light cone allows.
func uniformChain(modes int) system {
	s := system{name: "uniform chain", modes: modes, controls: make([][]Entry, 3)}
	for a := range modes - 1 {
		s.drift = append(s.drift, Entry{a, a + 1, 1})
		s.controls[a%3] = append(s.controls[a%3], Entry{a, a + 1, 0.01})
	}
	return s
}

func (s system) engine() *Engine { return NewEngine(NewGraph(s.modes, s.drift, s.controls)) }

func (s system) matrix(entries []Entry, scale float64) *mat.Dense {
	m := mat.NewDense(s.modes, s.modes, nil)
	for _, e := range entries {
		m.Set(e.Row, e.Column, m.At(e.Row, e.Column)+scale*e.Value)
		m.Set(e.Column, e.Row, -m.At(e.Row, e.Column))
	}
	return m
}

func (s system) exponent(p physics.Pulse, bin int) *mat.Dense {
	k := s.matrix(s.drift, 2*p.Width(bin))
	for i, control := range s.controls {
		k.Add(k, s.matrix(control, 2*p.Width(bin)*p.Row(bin)[i]))
	}
	return k
}

func exp(k mat.Matrix) *mat.Dense {
	var e mat.Dense
	e.Exp(k)
	return &e
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func inner(a, b mat.Matrix) float64 {
	var p mat.Dense
	p.MulElem(a, b)
	return mat.Sum(&p)
}

// rotations returns the rotation up to each bin edge.
func (s system) rotations(p physics.Pulse) []*mat.Dense {
	all := []*mat.Dense{exp(s.matrix(nil, 0))}
	for bin := range p.Bins() {
		all = append(all, product(exp(s.exponent(p, bin)), all[bin]))
	}
	return all
}

// derivatives returns those of <adjoint, R> in a bin's amplitudes. The corner of
// exp([[Kᵀ, Ē], [0, Kᵀ]]) is K̄.
func (s system) derivatives(p physics.Pulse, rotations []*mat.Dense, adjoint *mat.Dense, bin int) (row []float64) {
	n := s.modes
	block := mat.NewDense(2*n, 2*n, nil)
	part := func(m *mat.Dense, i, j int) *mat.Dense { return m.Slice(i, i+n, j, j+n).(*mat.Dense) }
	part(block, 0, 0).Copy(s.exponent(p, bin).T())
	part(block, n, n).Copy(s.exponent(p, bin).T())
	part(block, 0, n).Copy(product(rotations[bin+1], rotations[p.Bins()].T(), adjoint, rotations[bin].T()))
	corner := part(exp(block), 0, n)
	for _, control := range s.controls {
		row = append(row, inner(corner, s.matrix(control, 2*p.Width(bin))))
	}
	return row
}

// randomOperator returns an antisymmetric matrix of norm 1 within a half-width.
func (s system) randomOperator(r *rand.Rand, width int) *mat.Dense {
	var entries []Entry
	for a := range s.modes {
		for b := a + 1; b < min(a+width+1, s.modes); b++ {
			entries = append(entries, Entry{a, b, r.NormFloat64()})
		}
	}
	return s.matrix(entries, 1/mat.Norm(s.matrix(entries, 1), 2))
}
