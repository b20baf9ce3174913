package problem

import "slices"

// lifetimes are the keys t1 and t2 of a [[noise]] table, which stand for Lindblad operators on each of some sites.
type lifetimes struct{ t1, t2 formula }

func hasLifetimes(table entry) bool { return table.child("t1").given() || table.child("t2").given() }

// compileLifetimes completes a table that has t1 or t2.
func (c *compiler) compileLifetimes(n *noiseSource) {
	for _, key := range n.node.Keys() {
		if slices.Contains([]string{"name", "each", "t1", "t2"}, key) {
			continue
		}
		c.giveWay(n.entry, key, "t1", "t2")
		c.forbid(n.child(key), "the key does not go with t1 and t2, which choose their own operators and rates",
			"write a [[noise]] table of its own for it")
	}
	n.each = c.indices(n.child("each"))
	if len(n.each) > 1 {
		c.fail(n.child("each").errorf("with t1 and t2 there is one index, which is the site"))
	}
	n.lifetimes = &lifetimes{c.number(n.child("t1")), c.number(n.child("t2"))}
	c.refuseFrequency(n.lifetimes.t1)
	c.refuseFrequency(n.lifetimes.t2)
}

// lifetimeJumps returns a[j] at the rate 1/t1 and N[j] at the rate 2/t2 - 1/t1, for each site of a table.
func (v *evaluator) lifetimeJumps(s noiseSource) (jumps []Jump) {
	add := func(operator string, site int, rate float64) {
		re, im, err := v.scope.OnSite(operator, site)
		v.check(s.child("each"), err)
		jumps = append(jumps, Jump{Real: re, Imag: im, Rate: rate})
	}
	visit := func(site int) {
		t1, t2 := v.positive(s.lifetimes.t1), v.positive(s.lifetimes.t2)
		if v.err != nil || len(jumps) > maxNoise {
			return
		}
		decay := 0.0
		if t1 > 0 {
			decay = 1 / t1
			add("a", site, decay)
		}
		const rounding = 1e-12
		switch {
		case t2 == 0:
		case t2*decay > 2*(1+rounding):
			v.fail(s.lifetimes.t2.errorf("t2 is %.6g times t1 on site %d, and cannot be above 2 t1", t2*decay, site).
				WithHint("decay alone gives t2 = 2 t1, and dephasing only shortens it; check the units of both"))
		default:
			add("N", site, max(2/t2-decay, 0))
		}
	}
	if s.each == nil {
		for site := range v.scope.Qubits {
			visit(site + 1)
		}
		return jumps
	}
	v.each(s.child("each"), s.each, func(values []int) { visit(values[0]) })
	if len(jumps) == 0 {
		v.misfit(s.child("each").errorf("the table has no members, as the range is empty"))
	}
	return jumps
}
