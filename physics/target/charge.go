package target

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/gauss"
	"github.com/liepulse/liepulse/physics/internal/skew"
)

// chargeFinder looks for conserved numbers of excitations, such as the
// magnetisation of an XY chain. The algebra of the separate terms does not show
// them, but the operators as summed keep particles apart from holes, and a
// reachable target must too. A charge is a matrix C, with C² = -1 on some modes,
// that commutes with the system, I(0) and the Hamiltonian.
type chargeFinder struct {
	Problem
	// norm bounds the energies of I(0) and of the scaled Hamiltonian.
	norm float64
	// turned counts, for each mode, the strings on it that are operators on their own.
	turned []int
	// generic holds two arbitrary blends of all the operators, once they are needed.
	generic []*mat.Dense
}

func (p Problem) newChargeFinder(norm float64) *chargeFinder {
	f := p.Algebra.Fermions()
	finder := &chargeFinder{Problem: p, norm: norm, turned: make([]int, f.Modes())}
	seen := map[[2]int]bool{}
	for _, operator := range p.System.Operators() {
		if len(operator) != 1 {
			continue
		}
		if a, b, _, ok := f.Pair(operator[0].String); ok && !seen[[2]int{a, b}] {
			seen[[2]int{a, b}] = true
			finder.turned[a]++
			finder.turned[b]++
		}
	}
	return finder
}

// shift returns a sum of a component's charges, or nil if it has none. Added to an
// operator, it orders the modes by charge and then by their energy, sign included.
func (f *chargeFinder) shift(modes [2]int) *mat.Dense {
	n := modes[1] - modes[0]
	for _, count := range f.turned[modes[0]:modes[1]] {
		if count > 1 { // a charge would have to turn this mode within two planes at once
			return nil
		}
	}
	if n < 4 || !f.mix() {
		return nil
	}

	// A charge commutes with the first blend, so it turns each of its planes one way or
	// the other. The second blend joins the planes, and says which ways go together.
	form := skew.Decompose(skew.Block(f.generic[0], modes))
	joins := skew.Mul(skew.Mul(form.Basis, skew.Block(f.generic[1], modes)), skew.Transpose(form.Basis))
	ways, energies, charges := make([]float64, n/2), make([]float64, n/2), 0.0
	for first := range ways {
		if ways[first] != 0 {
			continue
		}
		if planes, consistent := orient(joins, ways, first); consistent {
			charges++
			for _, k := range planes {
				energies[k] = ways[k] * 3 * charges * f.norm
			}
		}
	}
	if charges == 0 {
		return nil
	}
	form.Energies = energies
	return form.Matrix()
}

// mix builds the two blends, and reports whether it could.
func (f *chargeFinder) mix() bool {
	random := rand.New(rand.NewPCG(1, 2))
	for len(f.generic) < 2 {
		sum := blend(append(f.System.Operators(), f.Initial, f.Hamiltonian), func(int) float64 {
			return 0.5 + random.Float64()
		})
		a, err := gauss.Matrix(f.Algebra, sum)
		if err != nil {
			return false
		}
		f.generic = append(f.generic, a)
	}
	return true
}

// orient sets ways, to ±1, for the planes that are joined to the first. A join that
// moves an excitation wants equal ways, and one that makes a pair wants opposite ones.
func orient(joins *mat.Dense, ways []float64, first int) (planes []int, consistent bool) {
	const noise = 1e-9
	n, _ := joins.Dims()
	ways[first], planes, consistent = 1, []int{first}, true
	for i := 0; i < len(planes); i++ {
		k := planes[i]
		u, v := joins.RawRowView(2*k), joins.RawRowView(2*k+1)
		if n%2 == 1 && math.Hypot(u[n-1], v[n-1]) > noise {
			consistent = false
		}
		for l := range ways {
			for _, relative := range [...]float64{1, -1} {
				if math.Hypot(u[2*l]+relative*v[2*l+1], u[2*l+1]-relative*v[2*l]) <= noise {
					continue
				}
				if ways[l] == 0 {
					ways[l], planes = relative*ways[k], append(planes, l)
				}
				consistent = consistent && ways[l] == relative*ways[k]
			}
		}
	}
	return planes, consistent
}
