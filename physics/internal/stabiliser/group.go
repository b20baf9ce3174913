// Package stabiliser finds the Pauli strings that have a definite value in a
// state, on any number of qubits.
package stabiliser

import (
	"math"
	"math/big"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/clash"

	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Group is a set of commuting strings with their values, and all their products. The zero value is empty.
type Group struct {
	strings []pauli.String // independent
	values  []float64
	span    gf2.Span
}

// Rank returns the number of independent strings.
func (g *Group) Rank() int { return len(g.strings) }

// Strings returns independent strings that generate the group. The caller must not change them.
func (g *Group) Strings() []pauli.String { return g.strings }

// Value returns that of a string: 1, -1, or 0 if it is not in the group.
func (g *Group) Value(s pauli.String) float64 {
	rest, parts := g.span.Reduce(gf2.Vector(s))
	if rest.Sign() != 0 {
		return 0
	}
	_, phase := gf2.Product(g.strings, parts) // 0 or 2: they commute
	value := float64(1 - phase)
	for i := range gf2.Ones(parts) {
		value *= g.values[i]
	}
	return value
}

// Coset returns a key that two strings share just if their product is in the group.
func (g *Group) Coset(s pauli.String) string { return string(g.beyond(s).Bytes()) }

// beyond is a linear map that takes just the group's strings to zero.
func (g *Group) beyond(s pauli.String) *big.Int {
	rest, _ := g.span.Reduce(gf2.Vector(s))
	return rest
}

// Add takes in a string that commutes with the group. It reports false, and
// changes nothing, if the group gives it the other value.
func (g *Group) Add(s pauli.String, value float64) bool {
	if known := g.Value(s); known != 0 {
		return known == value
	}
	g.span.Add(gf2.Vector(s), len(g.strings))
	g.strings, g.values = append(g.strings, s), append(g.values, value)
	return true
}

// Operator returns minus the sum of the independent strings, each times its value.
// Its ground level is the states that have the group's values, and the next lies 2 higher.
func (g *Group) Operator() pauli.Sum {
	terms := make([]pauli.Term, len(g.strings))
	for i, s := range g.strings {
		terms[i] = pauli.Term{Coeff: -g.values[i], String: s}
	}
	return pauli.NewSum(terms...)
}

// Commuting returns the subgroup that commutes with all the strings.
func (g *Group) Commuting(strings []pauli.String) *Group {
	finder := clash.New(strings)
	return g.kernel(func(s pauli.String) *big.Int { return gf2.Set(finder.With(s)...) })
}

// Shared returns the subgroup of the strings that other has too, with this group's values.
func (g *Group) Shared(other *Group) *Group { return g.kernel(other.beyond) }

// kernel returns the subgroup that a linear map takes to zero.
func (g *Group) kernel(image func(pauli.String) *big.Int) *Group {
	subgroup := &Group{}
	for _, s := range gf2.Kernel(g.strings, image) {
		subgroup.Add(s, g.Value(s))
	}
	return subgroup
}

// OfOperator returns strings that have one value throughout an operator's ground
// level, where energies within window count as equal. If whole is set, the level
// is all the states with those values.
//
// A term that commutes with the others takes its lowest value unless the others
// constrain it: by contradicting it, or by having it among their products.
func OfOperator(operator pauli.Sum, window float64) (g *Group, whole bool) {
	var central []pauli.Term
	var others gf2.Span
	whole = true
	for i, t := range operator {
		commutes := !slices.ContainsFunc(operator, func(u pauli.Term) bool { return !t.String.Commutes(u.String) })
		switch {
		case t.String.IsIdentity():
		case commutes && 2*math.Abs(t.Coeff) > window:
			central = append(central, t)
		default:
			others.Add(gf2.Vector(t.String), i)
			whole = whole && commutes
		}
	}
	// Terms that take part in a doubtful relation are left out.
	g, doubtful := &Group{}, new(big.Int)
	all, consistent := others, true
	for i, t := range central {
		known := g.Value(t.String) != 0
		consistent = g.Add(t.String, -math.Copysign(1, t.Coeff)) && consistent
		if relation := all.Add(gf2.Vector(t.String), len(operator)+i); relation != nil {
			doubtful.Or(doubtful, relation)
			consistent = consistent && known
		}
	}
	if consistent {
		return g, whole
	}
	g = &Group{}
	for i, t := range central {
		if doubtful.Bit(len(operator)+i) == 0 {
			g.Add(t.String, -math.Copysign(1, t.Coeff))
		}
	}
	return g, false
}

// Gap returns the distance from the ground level of the operator that gave the group to the next, if its terms
// are the group's independent strings. Otherwise it returns 0.
func (g *Group) Gap(operator pauli.Sum) float64 {
	if g.Rank() < len(operator) {
		return 0
	}
	gap := math.Inf(1)
	for _, t := range operator {
		gap = min(gap, 2*math.Abs(t.Coeff))
	}
	return gap
}
