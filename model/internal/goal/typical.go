package goal

import (
	"slices"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Typical returns the system whose couplings give a search its units. Where a ladder is cut, that is the
// part on the lowest two levels: a pulse that kept pace with the highest would climb to them.
func Typical(p *problem.Problem) physics.System {
	if p.Cut() == nil {
		return p.System
	}
	sys := physics.System{Qubits: p.Sites(), Drift: lowestLevels(p.Levels, p.System.Drift)}
	for _, operator := range p.System.Controls {
		lowest := lowestLevels(p.Levels, operator)
		if len(lowest) == 0 { // it acts only higher up
			lowest = pauli.Sum{{Coeff: operator.Strength(), String: pauli.Single(0, pauli.X)}}
		}
		sys.Controls = append(sys.Controls, lowest)
	}
	return sys
}

// lowestLevels returns the part of an operator on the lowest two levels of each site, without the identity.
func lowestLevels(sites levels.Sites, operator pauli.Sum) pauli.Sum {
	var all []pauli.Term
	for _, t := range sites.Unpack(operator) {
		products := []levels.Term{t}
		for f := range t.Transitions.Factors() {
			var longer []levels.Term
			for i := 0; i < len(products) && max(f.To, f.From) < 2; i++ {
				// |m⟩⟨m| is (1 ± Z)/2, and |m⟩⟨1-m| is (X ± iY)/2.
				axes, second := [2]pauli.Axis{pauli.I, pauli.Z}, complex(float64(1-2*f.To), 0)
				if f.To != f.From {
					axes, second = [2]pauli.Axis{pauli.X, pauli.Y}, 1i*second
				}
				for k, factor := range [2]complex128{1, second} {
					s, _ := products[i].String.Mul(pauli.Single(f.Site, axes[k]))
					longer = append(longer, levels.Term{Coeff: products[i].Coeff * factor / 2, String: s})
				}
			}
			products = longer
		}
		for _, product := range products {
			all = append(all, pauli.Term{Coeff: real(product.Coeff), String: product.String})
		}
	}
	return slices.DeleteFunc(pauli.NewSum(all...), func(t pauli.Term) bool { return t.String.IsIdentity() })
}
