package weak

import (
	"cmp"
	"errors"
	"slices"

	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// mostJumpProducts bounds the products of two strings in all the L†L together.
const mostJumpProducts = 1 << 22

// jumps are Lindblad operators in terms of the means of some products of modes, which are Pfaffians.
type jumps struct {
	each     []jump
	tables   int
	families []*family
	// means is the number of products. The first is that of no modes, whose mean is 1.
	means int
}

// jump has L†L, and the two Hermitian parts of L.
type jump struct {
	table          int
	rate           float64
	square, re, im combination
}

// combination is a linear function of the means.
type combination []share

type share struct {
	mean  int
	value float64
}

func (c combination) of(means []float64) (sum float64) {
	for _, s := range c {
		sum += s.value * means[s.mean]
	}
	return sum
}

func (c combination) addTo(adjoints []float64, factor float64) {
	for _, s := range c {
		adjoints[s.mean] += factor * s.value
	}
}

// family is some products that begin with the same modes, as the X and Y of a chain's sites do.
// One elimination gives them all.
type family struct {
	modes []int
	// members ascend in their level.
	members []member
}

// member is the product of the family's first 2·level modes, and of the two at these positions.
type member struct{ mean, level, first, second int }

// newJumps returns those of the tables, or nil if there are none.
func newJumps(t translator, tables []Table) (*jumps, error) {
	j, products := &jumps{tables: len(tables)}, 0
	lists, known := [][]int{nil}, map[pauli.String]share{}
	combine := func(operator pauli.Sum) (c combination) {
		for _, term := range operator {
			s, ok := known[term.String]
			if !ok {
				s, lists = t.share(term.String, lists)
				known[term.String] = s
			}
			if s.value != 0 {
				c = append(c, share{s.mean, s.value * term.Coeff})
			}
		}
		return c
	}
	for i, table := range tables {
		for _, own := range table.Jumps {
			strings := len(own.Real) + len(own.Imag)
			products += strings * strings
			if products > mostJumpProducts {
				return nil, errors.New("the Lindblad operators have too many terms")
			}
			if own.Rate > 0 {
				j.each = append(j.each, jump{i, own.Rate, combine(squareOf(own)), combine(own.Real), combine(own.Imag)})
			}
		}
	}
	if len(j.each) == 0 {
		return nil, nil
	}
	j.means, j.families = len(lists), familiesOf(lists)
	return j, nil
}

// share returns a string as a multiple of a mean, whose modes it appends to the lists.
// They begin at the end of the order that they are nearer to.
func (t translator) share(s pauli.String, lists [][]int) (share, [][]int) {
	products := t.products(s)
	if len(products) == 0 {
		return share{}, lists
	}
	modes, sign := products[0].Modes, products[0].Sign
	if len(modes) == 0 {
		return share{0, sign}, lists
	}
	if modes[0] > t.algebra.Fermions().Modes()-1-modes[len(modes)-1] {
		slices.Reverse(modes)
		sign *= float64(1 - len(modes)%4)
	}
	return share{len(lists), sign}, append(lists, modes)
}

// squareOf returns L†L.
func squareOf(j dynamics.Jump) pauli.Sum {
	var terms []pauli.Term
	// add takes the Hermitian part of iᵏ·factor·a·b.
	add := func(a, b pauli.Sum, k int, factor float64) {
		for _, x := range a {
			for _, y := range b {
				if product, phase := x.String.Mul(y.String); (phase+k)%2 == 0 {
					sign := float64(1 - (phase+k)%4)
					terms = append(terms, pauli.Term{Coeff: sign * factor * x.Coeff * y.Coeff, String: product})
				}
			}
		}
	}
	add(j.Real, j.Real, 0, 1)
	add(j.Imag, j.Imag, 0, 1)
	add(j.Real, j.Imag, 1, 2)
	return pauli.NewSum(terms...)
}

// familiesOf groups the lists of modes, the longest first. The first list is empty, and is left out.
func familiesOf(lists [][]int) (all []*family) {
	order := make([]int, len(lists)-1)
	for i := range order {
		order[i] = i + 1
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(lists[b]), len(lists[a])) })
	having := map[int][]*family{} // by mode
	for _, mean := range order {
		modes := lists[mean]
		stem, ends := modes[:len(modes)-2], modes[len(modes)-2:]
		at := slices.IndexFunc(having[modes[0]], func(f *family) bool {
			// A lone pair joins no family that it would make larger.
			return slices.Equal(f.modes[:len(stem)], stem) && (len(stem) > 0 || slices.Contains(f.modes, ends[1]))
		})
		f := &family{}
		if at >= 0 {
			f = having[modes[0]][at]
		} else {
			all = append(all, f)
		}
		position := func(mode int) int {
			if i := slices.Index(f.modes, mode); i >= 0 {
				return i
			}
			f.modes, having[mode] = append(f.modes, mode), append(having[mode], f)
			return len(f.modes) - 1
		}
		for _, mode := range stem[min(len(f.modes), len(stem)):] {
			position(mode)
		}
		f.members = append(f.members, member{mean, len(stem) / 2, position(ends[0]), position(ends[1])})
	}
	for _, f := range all {
		slices.Reverse(f.members)
	}
	return all
}
