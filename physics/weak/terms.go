package weak

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/rotate"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
)

// TermError names a string of a static error that is not a product of two terms of the algebra.
type TermError struct {
	Term pauli.String
	// Degree is the least number of terms whose product it is, or 0 if it is no product of them.
	Degree int
}

func (e *TermError) Error() string {
	if e.Degree == 0 {
		return fmt.Sprintf("%v is no product of terms of the algebra", e.Term)
	}
	return fmt.Sprintf("%v is a product of %d terms of the algebra", e.Term, e.Degree)
}

// Degrees returns for each string the least number of the algebra's terms whose product it is,
// and -1 if there is none. A string that is a number in each sector has the degree 0.
func (p Problem) Degrees(strings []pauli.String) []int {
	t, degrees := p.translators()[0], make([]int, len(strings))
	for i, s := range strings {
		degrees[i] = t.degree(s)
	}
	return degrees
}

// translator writes strings in the modes of one sector.
type translator struct {
	algebra *algebra.Algebra
	space   *gauss.Space
	// sector is nil for a system that is free as it is.
	sector    *split.Sector
	conserved []pauli.String
}

// products returns the shortest ways to write a string. There are none if it has the mean 0 in every state
// that the system reaches, as it leaves the sector or changes a parity.
func (t translator) products(s pauli.String) []gauss.Product {
	sign := 1.0
	if t.sector != nil {
		if slices.ContainsFunc(t.conserved, func(c pauli.String) bool { return !c.Commutes(s) }) {
			return nil
		}
		image, number := t.sector.Restrict(pauli.Sum{{Coeff: 1, String: s}})
		if len(image) == 0 {
			return []gauss.Product{{Sign: number}}
		}
		s, sign = image[0].String, image[0].Coeff
	}
	if a, b, own, ok := t.algebra.Fermions().Pair(s); ok {
		return []gauss.Product{{Modes: []int{a, b}, Sign: sign * own}}
	}
	products := t.space.Products(s)
	for i := range products {
		products[i].Sign *= sign
	}
	return products
}

func (t translator) degree(s pauli.String) int {
	if products := t.products(s); len(products) > 0 {
		return len(products[0].Modes) / 2
	}
	return -1
}

// absorb returns the system with the known errors that lie within the algebra, and the other known errors.
func (t translator) absorb(sys physics.System, tables []Table) (physics.System, []Static) {
	var others []Static
	added := make([][]pauli.Term, 1+len(sys.Controls)) // by weight
	for _, table := range tables {
		for _, s := range table.Errors {
			for weight, operator := range s.parts {
				var outside pauli.Sum
				for _, term := range operator.Scale(s.Mean) {
					if degree := t.degree(term.String); degree == 0 || degree == 1 {
						added[weight] = append(added[weight], term)
					} else {
						outside = append(outside, term)
					}
				}
				if len(outside) > 0 {
					others = append(others, weighted(weight, outside))
				}
			}
		}
	}
	sys.Drift, sys.Controls = sys.Drift.Add(added[0]), slices.Clone(sys.Controls)
	for k := range sys.Controls {
		sys.Controls[k] = sys.Controls[k].Add(added[k+1])
	}
	return sys, others
}

// term is value times the product of iγaγb over its modes, times what its weight numbers.
type term struct {
	modes  []int
	value  float64
	weight int
}

// operator is a static error in modes. Its terms are listed by their degree.
type operator struct{ numbers, pairs, quartics []term }

// operator returns the sum of some errors' operators.
func (t translator) operator(isGate bool, errors ...Static) (o operator, err error) {
	for _, s := range errors {
		for weight, sum := range s.parts {
			for _, own := range sum {
				if err := o.add(t.products(own.String), own, weight, isGate); err != nil {
					return o, err
				}
			}
		}
	}
	o.quartics = combined(o.quartics)
	return o, nil
}

// add adds a term, given the ways to write it.
func (o *operator) add(products []gauss.Product, own pauli.Term, weight int, isGate bool) error {
	if len(products) == 0 {
		return &TermError{Term: own.String}
	}
	// On a few qubits a relation can make several products one string, which a trace must not tell apart.
	if !isGate {
		products = products[:1]
	}
	for _, p := range products {
		written := term{p.Modes, own.Coeff * p.Sign / math.Sqrt(float64(len(products))), weight}
		switch len(p.Modes) {
		case 0:
			o.numbers = append(o.numbers, written)
		case 2:
			o.pairs = append(o.pairs, written)
		case 4:
			o.quartics = append(o.quartics, written)
		default:
			return &TermError{Term: own.String, Degree: len(p.Modes) / 2}
		}
	}
	return nil
}

// combined adds up the terms that are alike, and sorts them.
func combined(terms []term) (sum []term) {
	order := func(a, b term) int {
		if a.weight != b.weight {
			return a.weight - b.weight
		}
		return slices.Compare(a.modes, b.modes)
	}
	slices.SortStableFunc(terms, order)
	for _, t := range terms {
		if last := len(sum) - 1; last >= 0 && order(sum[last], t) == 0 {
			sum[last].value += t.value
		} else {
			sum = append(sum, t)
		}
	}
	return slices.DeleteFunc(sum, func(t term) bool { return t.value == 0 })
}

// graph returns a system of the algebra, and the terms of it that are numbers in the sector.
func (t translator) graph(sys physics.System) (_ *rotate.Graph, numbers []term, err error) {
	entries := make([][]rotate.Entry, 1+len(sys.Controls))
	for weight, sum := range append([]pauli.Sum{sys.Drift}, sys.Controls...) {
		o, err := t.operator(false, weighted(weight, sum))
		if err != nil || len(o.quartics) > 0 {
			return nil, nil, fmt.Errorf("the system has a term outside its algebra, %s", t.algebra.Name())
		}
		for _, p := range o.pairs {
			entries[weight] = append(entries[weight], rotate.Entry{Row: p.modes[0], Column: p.modes[1], Value: p.value})
		}
		numbers = append(numbers, o.numbers...)
	}
	return rotate.NewGraph(t.algebra.Fermions().Modes(), entries[0], entries[1:]), numbers, nil
}
