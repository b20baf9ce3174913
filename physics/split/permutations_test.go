package split_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/physics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
)

// order returns the size of the group that some permutations generate.
func order(sites int, generators []split.Permutation) int {
	identity := make(split.Permutation, sites)
	for site := range identity {
		identity[site] = site
	}
	all, seen := []split.Permutation{identity}, map[string]bool{fmt.Sprint([]int(identity)): true}
	for i := 0; i < len(all); i++ {
		for _, g := range generators {
			product := slices.Clone(all[i])
			for site, image := range product {
				product[site] = g[image]
			}
			if key := fmt.Sprint([]int(product)); !seen[key] {
				all, seen[key] = append(all, product), true
			}
		}
	}
	return len(all)
}

func TestPermutationsGenerateTheSymmetries(t *testing.T) {
	var chain []string
	for j := 1; j < 200; j++ {
		chain = append(chain, fmt.Sprintf("X%d X%d", j, j+1))
	}
	for name, c := range map[string]struct {
		sites, want int
		drift       string
	}{
		"chain":             {200, 2, strings.Join(chain, " + ")},
		"uneven chain":      {4, 1, "X1 X2 + X2 X3 + X3 Y4"},
		"ring":              {6, 12, "X1 X2 + X2 X3 + X3 X4 + X4 X5 + X5 X6 + X6 X1"},
		"ring with a sense": {5, 5, "X1 Y2 + X2 Y3 + X3 Y4 + X4 Y5 + X5 Y1"},
		"shuffled chain":    {4, 2, "X3 X1 + X1 X4 + X4 X2"},
		"ladder":            {6, 4, "Z1 Z2 + Z2 Z3 + Z4 Z5 + Z5 Z6 + Z1 Z4 + Z2 Z5 + Z3 Z6"},
		"star":              {5, 24, "Z1 Z2 + Z1 Z3 + Z1 Z4 + Z1 Z5"},
		"triangles and ring": {12, 72 * 12, "Z1 Z2 + Z2 Z3 + Z3 Z1 + Z4 Z5 + Z5 Z6 + Z6 Z4 + " +
			"Z7 Z8 + Z8 Z9 + Z9 Z10 + Z10 Z11 + Z11 Z12 + Z12 Z7"},
	} {
		var field []pauli.Term
		for site := range c.sites {
			field = append(field, pauli.Term{Coeff: 1, String: pauli.Single(site, pauli.Z)})
		}
		sys := physics.System{Qubits: c.sites, Drift: pt.Sum(c.drift), Controls: []pauli.Sum{pauli.NewSum(field...)}}
		if got := order(c.sites, slices.Collect(split.Permutations(sys))); got != c.want {
			t.Errorf("%s: the group has %d elements, want %d", name, got, c.want)
		}
		sys.Controls = pt.Each(pauli.Strings(sys.Controls[0]))
		if got := slices.Collect(split.Permutations(sys)); len(got) > 0 {
			t.Errorf("%s: %v keeps a control on each site", name, got[0])
		}
	}
}

func TestSitesWithoutTermsArePermutedToo(t *testing.T) {
	sys := physics.System{Qubits: 5, Controls: []pauli.Sum{pt.Sum("X1")}}
	if got := order(sys.Qubits, slices.Collect(split.Permutations(sys))); got != 24 {
		t.Errorf("got %d permutations", got)
	}
}
