package control

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// maxPeriod is the most sites in a unit cell that Symmetries looks for.
const maxPeriod = 4

// Symmetries returns the groups of controls, as Shape takes them, for the
// paper's two symmetric stages: equal along the bulk of the chain, and equal
// under reversal. Each is nil unless the system and all of the operators have
// that symmetry and it joins further controls. The order of the sites is that of
// the couplings if they form an open chain, and else that of their numbers.
func Symmetries(sys physics.System, operators ...pauli.Sum) (uniform, mirror []int) {
	c := newChain(sys)
	operators = append(slices.Clip(operators), sys.Drift)
	groups := newPartition(len(sys.Controls))
	reverse := func(position int) int { return sys.Qubits - 1 - position }
	everywhere := func(pauli.String) bool { return true }
	if c.join(groups, operators, reverse, everywhere) {
		mirror = groups.numbers()
	}
	for period := 1; period <= maxPeriod; period++ {
		shift := func(position int) int { return position + period }
		inBulk := func(p pauli.String) bool {
			for site := range p.Factors() {
				if position := c.position[site]; position < period || position+2*period >= sys.Qubits {
					return false
				}
			}
			return true
		}
		if c.join(groups, operators, shift, inBulk) {
			return groups.numbers(), mirror
		}
	}
	return nil, mirror
}

// chain is a system with its sites in a row.
type chain struct {
	controls       []pauli.Sum
	site, position []int
}

func newChain(sys physics.System) chain {
	neighbours := make([][]int, sys.Qubits)
	for _, p := range sys.Terms() {
		var sites []int
		for site := range p.Factors() {
			sites = append(sites, site)
		}
		if len(sites) == 2 && !slices.Contains(neighbours[sites[0]], sites[1]) {
			neighbours[sites[0]] = append(neighbours[sites[0]], sites[1])
			neighbours[sites[1]] = append(neighbours[sites[1]], sites[0])
		}
	}
	c := chain{controls: sys.Controls, position: make([]int, sys.Qubits)}
	previous, site := -1, slices.IndexFunc(neighbours, func(n []int) bool { return len(n) == 1 })
	for site >= 0 && len(neighbours[site]) <= 2 {
		c.site = append(c.site, site)
		next := -1
		for _, n := range neighbours[site] {
			if n != previous {
				next = n
			}
		}
		previous, site = site, next
	}
	if len(c.site) != sys.Qubits {
		c.site = c.site[:0]
		for site := range sys.Qubits {
			c.site = append(c.site, site)
		}
	}
	for position, site := range c.site {
		c.position[site] = position
	}
	return c
}

// moved returns p with each factor at another position.
func (c chain) moved(p pauli.String, move func(int) int) pauli.String {
	axes := make([]pauli.Axis, len(c.site))
	for site, a := range p.Factors() {
		axes[c.site[move(c.position[site])]] = a
	}
	return pauli.FromAxes(axes)
}

// maps reports whether each term of from that the move applies to lands on an equal term of to.
func (c chain) maps(from, to pauli.Sum, move func(int) int, applies func(pauli.String) bool) bool {
	for _, t := range from {
		if applies(t.String) && math.Abs(to.Coeff(c.moved(t.String, move))-t.Coeff) > 1e-12*math.Abs(t.Coeff) {
			return false
		}
	}
	return true
}

// join puts each control in one group with its image under a move, if the move
// is a symmetry of the terms that it applies to. It reports whether groups changed.
func (c chain) join(groups partition, operators []pauli.Sum, move func(int) int, applies func(pauli.String) bool) bool {
	for _, operator := range operators {
		if !c.maps(operator, operator, move, applies) {
			return false
		}
	}
	var pairs [][2]int
	for k, from := range c.controls {
		if len(from) == 0 || slices.ContainsFunc(from, func(t pauli.Term) bool { return !applies(t.String) }) {
			continue
		}
		first := c.moved(from[0].String, move)
		image := slices.IndexFunc(c.controls, func(to pauli.Sum) bool {
			return len(to) == len(from) && to.Coeff(first) != 0 && c.maps(from, to, move, applies)
		})
		if image < 0 {
			return false
		}
		pairs = append(pairs, [2]int{k, image})
	}
	changed := false
	for _, pair := range pairs {
		if a, b := groups.root(pair[0]), groups.root(pair[1]); a != b {
			groups[max(a, b)], changed = min(a, b), true
		}
	}
	return changed
}

// partition holds, for each control, itself or an earlier one of its group.
type partition []int

func newPartition(size int) partition {
	p := make(partition, size)
	for k := range p {
		p[k] = k
	}
	return p
}

func (p partition) root(k int) int {
	for p[k] != k {
		k = p[k]
	}
	return k
}

func (p partition) numbers() []int {
	numbers, count := make([]int, len(p)), 0
	for k := range p {
		if root := p.root(k); root < k {
			numbers[k] = numbers[root]
		} else {
			numbers[k] = count
			count++
		}
	}
	return numbers
}
