package algebra

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/pauli"
)

// summand is one algebra of a direct sum.
type summand struct {
	name string
	dim  float64
}

func orthogonal(n int) summand { return summand{fmt.Sprintf("so(%d)", n), float64(n * (n - 1) / 2)} }

// sumName writes a direct sum, largest first, given the copies of each summand.
func sumName(copies map[summand]float64) string {
	summands := slices.SortedFunc(maps.Keys(copies), func(a, b summand) int {
		return cmp.Or(cmp.Compare(b.dim, a.dim), cmp.Compare(a.name, b.name))
	})
	var parts []string
	for _, s := range summands {
		if n := copies[s]; n > 4 {
			parts = append(parts, count(n)+"*"+s.name)
		} else {
			parts = append(parts, slices.Repeat([]string{s.name}, int(n))...)
		}
	}
	return strings.Join(parts, "+")
}

// power writes a power of two, and a large one by its exponent.
func power(exponent int) string {
	const longest = 12
	if exponent > longest {
		return fmt.Sprintf("2^%d", exponent)
	}
	return fmt.Sprint(1 << exponent)
}

func count(n float64) string {
	if fraction, exponent := math.Frexp(n); fraction == 0.5 {
		return power(exponent - 1)
	}
	return fmt.Sprintf("%.10g", n)
}

// census counts the elements of one connected component, as one of them sees them.
type census struct {
	witness  pauli.String
	elements int
	clashes  int // the elements that anticommute with the witness
}

// takeCensus counts each connected component of the Lie algebra o.
func takeCensus(o *orbit) []census {
	var all []census
	component := make([]int32, o.dim())
	for c, g := range clash.Connected(o.generators) {
		component[g] = int32(c)
		if c == len(all) {
			all = append(all, census{witness: o.generators[g]})
		}
	}
	for i, s := range o.elements {
		if parent := o.steps[i].parent; parent >= 0 {
			component[i] = component[parent]
		}
		c := &all[component[i]]
		c.elements++
		if !s.Commutes(c.witness) {
			c.clashes++
		}
	}
	return all
}
