package states

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/big"
	"math/bits"
	"math/cmplx"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/proof"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
)

// This file proves floors. What the system conserves splits the space into sectors, and
// no pulse changes a state's weight in any of them.

// leastFloor is the J below which a floor may be rounding error.
const leastFloor = 1e-9

// partition gives the weight of a vector in each sector that it has a part in.
type partition func(v []complex128) map[int]float64

// findObstacle keeps the highest floor, under the first name that proves it.
func (t *target) findObstacle(ctx context.Context) error {
	switch t.end.(type) {
	case energyEnd, stabilisersEnd:
		return nil
	}
	consider := func(fidelity float64, cause string) {
		if floor := 1 - fidelity; floor > t.floor+leastFloor {
			t.floor, t.obstacle = floor, proof.Floor(cause, "the infidelity", floor)
		}
	}
	const differs = ", which the target would have to change"
	system := t.system.Operators()
	consider(t.bestFidelity(byLabel(func(int) int { return 0 })), t.whyOutside())
	if basis.ConservesExcitations(t.sites, system) {
		numbers := make([]int32, t.Size())
		t.basis.Excitations(func(index, ones int) { numbers[index] = int32(ones) })
		consider(t.bestFidelity(byLabel(func(index int) int { return int(numbers[index]) })),
			conservesExcitations+differs)
	}
	for _, s := range t.symmetries(ctx) {
		switch name := "The system conserves " + s.name; {
		case s.operator == nil || ctx.Err() != nil:
		case t.goal.isGate():
			consider(t.symmetricShare(s.operator), name+", and the gate does not")
		default:
			consider(t.bestFidelity(byValue(s.operator)), name+differs)
		}
	}
	components, err := t.basis.Components(ctx, system)
	if err != nil {
		return err
	}
	consider(t.bestFidelity(byLabel(func(index int) int { return int(components[index]) })),
		"The system's operators do not lead from the basis states of the start to all those of the target")
	return ctx.Err()
}

const conservesExcitations = "The system conserves the number of excitations"

// whyOutside names what keeps a part of the target outside the space.
func (t *target) whyOutside() string {
	for _, sites := range t.basis.AlikeSites() {
		if slices.ContainsFunc(t.to, func(k basis.Ket) bool { return !k.IsSymmetric(sites) }) {
			return fmt.Sprintf("The system and the start have a symmetry that the target lacks: "+
				"they treat %d sites from site %d on alike", len(sites), sites[0]+1)
		}
	}
	// A ket's mean of exp(iθN) is conserved with N, and at θ = π with its parity.
	changes := func(angle float64) bool {
		for c, to := range t.goal.To {
			if c < len(t.goal.From) && !t.mixed &&
				cmplx.Abs(
					to.Overlap(turned(to, angle))-t.goal.From[c].Overlap(turned(t.goal.From[c], angle)),
				) > leastFloor {
				return true
			}
		}
		return false
	}
	if t.basis.IsComplete() {
		return ""
	}
	switch {
	case basis.ConservesExcitations(t.sites, t.system.Operators()) && (len(t.to) == 0 || changes(1)):
		return fmt.Sprintf("%s, and the target lies outside the start's space (%s)", conservesExcitations, t.Name())
	case t.conserves(t.parity()) && changes(math.Pi):
		return "The system conserves the parity of the number of excitations, which the target would have to change"
	}
	return fmt.Sprintf("The system conserves the start's space (%s), and the target lies outside it", t.Name())
}

// turned returns exp(iθN) times a ket, where N is the sum of the levels.
func turned(k ket.Ket, angle float64) ket.Ket {
	k = slices.Clone(k)
	for i := range k {
		t := &k[i]
		t.Factors = slices.Clone(t.Factors)
		for j, f := range t.Factors {
			if f.Amplitudes == nil {
				t.Coeff *= cmplx.Rect(1, angle*float64(f.Ones))
				continue
			}
			t.Factors[j].Amplitudes = slices.Clone(f.Amplitudes)
			for index := range f.Amplitudes {
				ones := bits.OnesCount(uint(index))
				if f.Sites == 1 {
					ones = index
				}
				t.Factors[j].Amplitudes[index] *= cmplx.Rect(1, angle*float64(ones))
			}
		}
	}
	return k
}

func everywhere(qubits int, axis pauli.Axis) pauli.String {
	return pauli.FromAxes(slices.Repeat([]pauli.Axis{axis}, qubits))
}

// parity returns that of the sum of the levels, as a string of the system's operators.
func (t *target) parity() pauli.String {
	axes := make([]pauli.Axis, t.system.Qubits)
	for _, end := range t.sites.FirstQubits()[1:] {
		axes[end-1] = pauli.Z
	}
	return pauli.FromAxes(axes)
}

func (t *target) conserves(s pauli.String) bool {
	return !slices.ContainsFunc(t.system.Terms(), func(term pauli.String) bool { return !term.Commutes(s) })
}

// symmetry is one of the system's. Its operator is nil if it cannot be written in the basis.
type symmetry struct {
	name     string
	operator basis.Involution
}

// symmetries returns some that the system has: strings, reflections, and exchanges of two sites.
func (t *target) symmetries(ctx context.Context) (found []symmetry) {
	if t.goal.UpToZ {
		return nil // the rotations may break them
	}
	for _, s := range t.conservedStrings() {
		found = append(found, symmetry{abridged(s), t.basis.String(s)})
	}
	add := func(kind string, image []int) {
		if site := slices.IndexFunc(image, func(to int) bool { return image[to] != to }); site >= 0 {
			name := fmt.Sprintf("%s that exchanges sites %d and %d", kind, site+1, image[site]+1)
			found = append(found, symmetry{name, t.basis.Exchange(image)})
		}
	}
	n, system := len(t.sites), t.system.Operators()
	for _, image := range [][]int{reflection(n, n-1), reflection(n, n)} {
		if basis.Unchanged(t.sites, system, image) {
			add("the mirror symmetry", image)
		}
	}
	// Permutations has those of a system that is no chain or ring, or is numbered in another order, but only of qubits.
	if t.goal.Levels == nil && (t.basis.IsComplete() || len(t.basis.Spins()) == 0) {
		for image := range split.Permutations(t.system) {
			if image.IsOwnInverse() {
				add("a mirror symmetry", image)
			}
		}
	}
	if !t.basis.IsComplete() {
		return found
	}
	alike, _ := basis.Alike(ctx, t.sites, system, nil, nil)
	for _, sites := range alike {
		for _, other := range sites[1:] {
			image := slices.Concat(basis.Apart(n)...)
			image[sites[0]], image[other] = other, sites[0]
			add("the symmetry", image)
		}
	}
	return found
}

// reflection returns the image of each site on a ring, where the numbers of the two add up to a sum.
func reflection(sites, sum int) []int {
	image := make([]int, sites)
	for site := range image {
		image[site] = (sum - site) % sites
	}
	return image
}

// conservedStrings returns those of the three parities that are conserved, and on few
// sites also generators of all strings that are. They act on the sites of two levels.
func (t *target) conservedStrings() (conserved []pauli.String) {
	n, clashes, firsts := len(t.sites), gf2.Clashes(t.system.Terms()), t.sites.FirstQubits()
	var singles []pauli.String
	for site := 0; site < n && n <= MaxQubits; site++ {
		if t.sites[site] == 2 {
			singles = append(singles, pauli.Single(site, pauli.Z), pauli.Single(site, pauli.X))
		}
	}
	conserved = gf2.Kernel(singles, func(single pauli.String) *big.Int {
		site := single.Qubits() - 1
		return clashes(pauli.Single(firsts[site], single.At(site)))
	})
	for _, axis := range []pauli.Axis{pauli.Z, pauli.X, pauli.Y} {
		if s := everywhere(n, axis); t.goal.Levels == nil && t.conserves(s) && !slices.Contains(conserved, s) {
			conserved = append(conserved, s)
		}
	}
	return conserved
}

func abridged(s pauli.String) string {
	if n := s.Qubits(); n > mostNamed && s == everywhere(n, s.At(0)) {
		return fmt.Sprintf("the parity %[1]v1 %[1]v2 ... %[1]v%[2]d", s.At(0), n)
	}
	return s.String()
}

func byLabel(label func(index int) int) partition {
	return func(v []complex128) map[int]float64 {
		weights := map[int]float64{}
		for i, a := range v {
			if a != 0 {
				weights[label(i)] += real(a)*real(a) + imag(a)*imag(a)
			}
		}
		return weights
	}
}

func byValue(symmetry basis.Involution) partition {
	return func(v []complex128) map[int]float64 {
		mean := 0.0
		for i, a := range v {
			if a == 0 {
				continue
			}
			if j, phase := symmetry(i); j >= 0 {
				mean += real(cmplx.Conj(v[j]) * phase * a)
			}
		}
		total := weight(v)
		return map[int]float64{1: max(total+mean, 0) / 2, -1: max(total-mean, 0) / 2}
	}
}

// bestFidelity returns a bound on 1 - J, if each state keeps its weight in each sector.
func (t *target) bestFidelity(sectors partition) float64 {
	// overlap is the most that two states with these weights can have.
	overlap := func(a, b map[int]float64) (sum float64) {
		for _, sector := range slices.Sorted(maps.Keys(a)) {
			sum += math.Sqrt(a[sector] * min(b[sector], 1))
		}
		return sum
	}
	count, best := float64(len(t.starts)), 0.0
	switch e := t.end.(type) {
	case ketsEnd:
		for c, v := range t.starts {
			best += overlap(sectors(v), sectors(e.kets[c])) / count
		}
		return best * best
	case levelEnd:
		if e.rows != nil {
			return t.bestInRows(e.rows, sectors)
		}
		level := map[int]float64{}
		for _, v := range e.states {
			for sector, w := range sectors(v) {
				level[sector] += w
			}
		}
		for _, v := range t.starts {
			from := sectors(v)
			best += e.inside * min(weightMet(from, level, rounding), math.Pow(overlap(from, level), 2)) / count
		}
		return best
	}
	return 1
}

// bestInRows is bestFidelity for a level of basis states. A sum of them with uneven phases
// has a part in every sector that the level has.
func (t *target) bestInRows(rows []bool, sectors partition) (best float64) {
	sum := make([]complex128, len(rows))
	for row, within := range rows {
		if within {
			sum[row] = cmplx.Rect(1+1/float64(row+1), math.Sqrt(float64(row)))
		}
	}
	level := sectors(sum)
	for _, v := range t.starts {
		best += weightMet(sectors(v), level, 0) / float64(len(t.starts))
	}
	return best
}

// weightMet returns that of a state in the sectors where a level has more than the least.
func weightMet(state, level map[int]float64, least float64) (met float64) {
	for _, sector := range slices.Sorted(maps.Keys(state)) {
		if level[sector] > least {
			met += state[sector]
		}
	}
	return met
}

// symmetricShare returns the weight of the part of the gate V that commutes with a symmetry
// Q, which is (V + QVQ)/2. It bounds the fidelity of any U that commutes with Q.
func (t *target) symmetricShare(symmetry basis.Involution) float64 {
	columns := t.end.(ketsEnd).kets
	images, phases := make([]int, t.Size()), make([]complex128, t.Size())
	for i := range images {
		images[i], phases[i] = symmetry(i)
	}
	mean := 0.0
	for c, column := range columns {
		start := t.counted[c]
		other := slices.Index(t.counted, images[start])
		if other < 0 { // Q does not keep to the states that the gate counts
			return 1
		}
		for r, a := range column {
			if images[r] >= 0 {
				mean += real(cmplx.Conj(columns[other][images[r]]*phases[start])*phases[r]*a) / float64(len(columns))
			}
		}
	}
	return (1 + mean) / 2
}
