package observe

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/entropy"
	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/internal/stabiliser"
	"github.com/liepulse/liepulse/physics/pauli"
)

// frame is some Majorana modes, and values for strings that commute with all their pairs.
//
// A state is Gaussian in a frame if Wick's theorem gives the products of pairs from its covariance ⟨iγaγb⟩, and
// any string that is not such a product times a central one has the mean 0.
type frame struct {
	qubits   int
	fermions *algebra.Fermions
	central  *stabiliser.Group
	// commutant spans the central strings, and then the parities, each labelled by its component after those.
	commutant gf2.Span
}

// skeletonOf returns the modes of some terms in any one sector, or nil if they have none.
func skeletonOf(terms []pauli.String) *algebra.Fermions {
	skeleton, _ := algebra.Skeleton(terms)
	if !algebra.IsFree(skeleton) {
		return nil
	}
	alg, _ := algebra.Close(skeleton) // free fermions always close
	return alg.Fermions()
}

func newFrame(qubits int, fermions *algebra.Fermions, central *stabiliser.Group) *frame {
	f := &frame{qubits: qubits, fermions: fermions, central: central}
	for i, s := range central.Strings() {
		f.commutant.Add(gf2.Vector(s), i)
	}
	for c := range fermions.Components() {
		if parity, _, ok := fermions.Parity(c); ok {
			f.commutant.Add(gf2.Vector(parity), central.Rank()+c)
		}
	}
	return f
}

// monomial is factor times the product of iγaγb over its modes, taken two at a time. The zero value stands for a
// string that is no monomial.
type monomial struct {
	modes  []int
	factor float64
}

// mean returns the expectation value in a Gaussian state.
func (m monomial) mean(covariance func(a, b int) float64) float64 {
	n := len(m.modes)
	minor := make([]float64, n*n)
	for i, a := range m.modes {
		for j := i + 1; j < n; j++ {
			minor[i*n+j] = covariance(a, m.modes[j])
		}
	}
	return m.factor * skew.Pfaffian(minor, n)
}

// resolve returns what a string is where the central strings have their values.
//
// The modes follow from what the string anticommutes with, but for their complement in each component.
// An element, or one times a central string, comes out as a single pair.
func (f *frame) resolve(s pauli.String) monomial {
	if a, b, sign, ok := f.fermions.Pair(s); ok {
		return monomial{[]int{a, b}, sign}
	}
	components, chosen := f.fermions.Components(), make([]bool, f.fermions.Modes())
	for _, a := range f.fermions.Support(s) {
		chosen[a] = true
	}
	complement := func(c [2]int) {
		for a := c[0]; a < c[1]; a++ {
			chosen[a] = !chosen[a]
		}
	}
	for _, c := range components {
		odd := false
		for _, isChosen := range chosen[c[0]:c[1]] {
			odd = odd != isChosen
		}
		if odd && (c[1]-c[0])%2 == 0 {
			return monomial{}
		}
		if odd {
			complement(c)
		}
	}
	m, rest := f.divide(s, chosen)
	if len(m.modes) == 2 && f.central.Value(rest) == 0 {
		// In so(4) the complement of a pair is a pair too.
		for _, c := range components {
			if c[1]-c[0] == 4 && c[0] <= m.modes[0] && m.modes[0] < c[1] {
				complement(c)
			}
		}
		_, rest = f.divide(s, chosen)
	}
	_, parts := f.commutant.Reduce(gf2.Vector(rest))
	for label := range gf2.Ones(parts) {
		if label >= f.central.Rank() {
			complement(components[label-f.central.Rank()])
		}
	}
	m, rest = f.divide(s, chosen)
	m.factor *= f.central.Value(rest)
	if m.factor == 0 {
		return monomial{}
	}
	return m
}

// divide writes s as the monomial of the chosen modes times a string that commutes with it.
func (f *frame) divide(s pauli.String, chosen []bool) (m monomial, rest pauli.String) {
	for a, isChosen := range chosen {
		if isChosen {
			m.modes = append(m.modes, a)
		}
	}
	m.factor, rest = 1, s
	for pair := range slices.Chunk(m.modes, 2) {
		element, sign := f.fermions.Pauli(pair[0], pair[1])
		var phase int // 0 or 2: a pair commutes with any monomial that has it
		rest, phase = element.Mul(rest)
		m.factor *= sign * float64(1-phase)
	}
	return m, rest
}

// region is what a frame has on the first sites.
type region struct {
	// modes has, for each component, those whose pairs lie within the region.
	modes [][]int
	// spare is the number of its qubits that neither those modes nor a central string take up.
	spare int
}

// ranks counts independent vectors.
type ranks struct {
	gf2.Span
	count int
}

func (r *ranks) add(v *big.Int) {
	if r.Add(v, r.count) == nil {
		r.count++
	}
}

// region returns that of the first sites, and whether a Gaussian state is Gaussian there too. It is not where the
// sites hold separate pieces of one component, as two stretches of a chain do.
func (f *frame) region(sites int) (r region, ok bool) {
	beyond := func(s pauli.String) *big.Int { return new(big.Int).Rsh(gf2.Vector(s), uint(2*sites)) }
	// Each pair of ranks differs by the number of independent strings that lie within the region.
	var all, allBeyond, kept, centralBeyond ranks
	for _, s := range f.central.Strings() {
		all.add(gf2.Vector(s))
		allBeyond.add(beyond(s))
		kept.add(gf2.Vector(s))
		centralBeyond.add(beyond(s))
	}
	pairs, planes := 0, 0
	for _, c := range f.fermions.Components() {
		var largest []int
		pieces := map[string][]int{}
		for a := c[0]; a < c[1]; a++ {
			spoke, _ := f.fermions.Pauli(c[0], a)
			all.add(gf2.Vector(spoke))
			allBeyond.add(beyond(spoke))
			rest, _ := centralBeyond.Reduce(beyond(spoke))
			key := string(rest.Bytes())
			pieces[key] = append(pieces[key], a)
			if len(pieces[key]) > len(largest) {
				largest = pieces[key]
			}
		}
		for _, a := range largest[1:] {
			element, _ := f.fermions.Pauli(largest[0], a)
			kept.add(gf2.Vector(element))
		}
		r.modes = append(r.modes, largest)
		pairs, planes = pairs+len(largest)-1, planes+len(largest)/2
	}
	central, relations := f.central.Rank()-centralBeyond.count, pairs+f.central.Rank()-kept.count
	r.spare = sites - central - planes + relations
	return r, all.count-allBeyond.count == kept.count-centralBeyond.count
}

// entropy returns that of the Gaussian state with a covariance.
func (r region) entropy(covariance func(a, b int) float64) float64 {
	sum := float64(r.spare) * math.Ln2
	for _, modes := range r.modes {
		if len(modes) < 2 {
			continue
		}
		minor := mat.NewDense(len(modes), len(modes), nil)
		for i, a := range modes {
			for j, b := range modes[:i] {
				value := covariance(a, b)
				minor.Set(i, j, value)
				minor.Set(j, i, -value)
			}
		}
		polarisations, _ := skew.Energies(minor)
		for _, p := range polarisations {
			sum += entropy.Term((1+p)/2) + entropy.Term((1-p)/2)
		}
	}
	return sum
}

// isGaussian reports whether a state with so many bits of entropy is Gaussian. Of all states with one covariance,
// the Gaussian one alone has the greatest entropy.
func (f *frame) isGaussian(covariance *mat.Dense, bits float64) bool {
	// A pure plane that is off by a few roundings has about this much.
	const rounding = 2e-13
	if math.IsNaN(mat.Sum(covariance)) {
		return false
	}
	whole, _ := f.region(f.qubits)
	return whole.entropy(covariance.At)-bits*math.Ln2 < rounding*float64(f.fermions.Modes())
}

// covariance returns that of a state.
func (f *frame) covariance(k *knowledge) *mat.Dense {
	n := f.fermions.Modes()
	covariance, cosets := mat.NewDense(n, n, nil), make([]string, n)
	for _, c := range f.fermions.Components() {
		for b := c[0]; b < c[1]; b++ {
			// Stabilisers give a pair a value only if its two spokes differ by one of them.
			if k.whole {
				spoke, _ := f.fermions.Pauli(c[0], b)
				cosets[b] = k.definite.Coset(spoke)
			}
			for a := c[0]; a < b; a++ {
				if cosets[a] == cosets[b] {
					element, sign := f.fermions.Pauli(a, b)
					value := sign * k.value(element)
					covariance.Set(a, b, value)
					covariance.Set(b, a, -value)
				}
			}
		}
	}
	return covariance
}
