package gauss

// Traceable reports whether the relations are few enough for Trace and GateInfidelity.
func (s *Space) Traceable() bool { return len(s.relations) <= relationLimit }

// Related reports whether a component's parity is part of any relation.
func (s *Space) Related(component int) bool { return s.member[component].Sign() != 0 }

// Trace returns tr(U)/2ⁿ with its phase. U has a factor in each component. scalars
// holds that factor's coefficient of the identity, and tops the same after
// multiplying it by all the component's modes in order; it counts only where Related.
func (s *Space) Trace(scalars, tops []float64) (trace complex128) {
	for choice := range 1 << len(s.relations) {
		r := s.combine(choice)
		term := complex(r.sign, 0)
		for c, modes := range s.components {
			if r.components.Bit(c) == 0 {
				term *= complex(scalars[c], 0)
			} else { // the parity has a factor i for each pair of modes
				term *= complex(tops[c], 0) * [4]complex128{1, 1i, -1, -1i}[(modes[1]-modes[0])/2%4]
			}
		}
		trace += term
	}
	return trace
}
