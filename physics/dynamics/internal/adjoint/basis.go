package adjoint

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/pauli"
)

// number is a vector over GF(2), with its most significant word first.
type number []uint64

func newNumbers(count, words int) []number {
	return slices.Collect(slices.Chunk(make(number, count*words), words))
}

// ascending returns the positions of the numbers in order of size.
func ascending(numbers []number) []int {
	order := make([]int, len(numbers))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return slices.Compare(numbers[i], numbers[j]) })
	return order
}

func (n number) bit(i int) bool { return n[len(n)-1-i/64]>>(i%64)&1 != 0 }

func (n number) flip(i int) { n[len(n)-1-i/64] ^= 1 << (i % 64) }

func (n number) add(m number) {
	for i, w := range m {
		n[i] ^= w
	}
}

// inCoset returns the lowest cosetBits bits.
func (n number) inCoset() int { return int(n[len(n)-1] & (1<<cosetBits - 1)) }

// sameCoset reports whether n and m differ in those bits alone.
func (n number) sameCoset(m number) bool {
	last := len(n) - 1
	return slices.Equal(n[:last], m[:last]) && (n[last]^m[last])>>cosetBits == 0
}

// basis writes strings as numbers: up to phases, they are vectors over GF(2), and a
// product is a sum. Entry 2j is the number of X on site j, and 2j+1 that of Z.
type basis []number

// newBasis returns the basis in which the independent strings of the list are the
// lowest bits, in order, and those strings. Strings of one factor complete it.
func newBasis(list []pauli.String, qubits int) (b basis, independent []pauli.String) {
	// Begin with the basis of single factors, and exchange its members one by one.
	b = make(basis, 2*qubits)
	for i := range b {
		b[i] = b.zero()
		b[i].flip(i)
	}
	for _, s := range list {
		rank := len(independent)
		n, pivot := b.zero(), rank
		b.write(n, s)
		for pivot < len(b) && !n.bit(pivot) {
			pivot++
		}
		if pivot == len(b) {
			continue
		}
		n.flip(pivot)
		for _, m := range b {
			if m.bit(pivot) {
				m.add(n)
			}
			if m.bit(pivot) != m.bit(rank) {
				m.flip(pivot)
				m.flip(rank)
			}
		}
		independent = append(independent, s)
	}
	return b, independent
}

func (b basis) words() int { return len(b)/64 + 1 }

func (b basis) zero() number { return make(number, b.words()) }

// write adds the number of s to n.
func (b basis) write(n number, s pauli.String) {
	for site, axis := range s.Factors() {
		if axis&pauli.X != 0 {
			n.add(b[2*site])
		}
		if axis&pauli.Z != 0 {
			n.add(b[2*site+1])
		}
	}
}

func (b basis) numbers(list []pauli.String) []number {
	numbers := newNumbers(len(list), b.words())
	for i, s := range list {
		b.write(numbers[i], s)
	}
	return numbers
}

// bestBasis tries exchanges among the generators for the basis that gives the fewest
// diagonals. Its effort is in proportion to dim, and so to the table's.
func bestBasis(generators []pauli.String, qubits, dim int) basis {
	order := generators
	best, independent := newBasis(order, qubits)
	if len(independent) <= cosetBits {
		return best
	}
	random, least := rand.New(rand.NewPCG(1, 1)), best.diagonals(generators, independent)
	for range min(4*dim, 1<<16) / (len(generators) + qubits) {
		tried := slices.Clone(order)
		i, j := random.IntN(len(independent)), random.IntN(len(tried))
		tried[i], tried[j] = tried[j], tried[i]
		b, independent := newBasis(tried, qubits)
		if cost := b.diagonals(generators, independent); cost <= least {
			best, least, order = b, cost, tried
		}
	}
	return best
}

// diagonals estimates twice the diagonals of a full coset. A generator needs two for each
// bit that it flips within a coset, and spares half the cosets if it commutes with those bits.
func (b basis) diagonals(generators, independent []pauli.String) (count int) {
	for g, n := range b.numbers(generators) {
		each := 1 << bits.OnesCount(uint(n.inCoset()))
		if slices.ContainsFunc(independent[:cosetBits], func(s pauli.String) bool {
			return !s.Commutes(generators[g])
		}) {
			each *= 2
		}
		count += each
	}
	return count
}

// alongPaths orders generators so that each, if it can, anticommutes with the one before.
func alongPaths(generators []pauli.String) (order []pauli.String) {
	var starts []int
	for _, g := range clash.Connected(generators) {
		starts = append(starts, g) // the last of each connected set is at a far end of it
	}
	finder, seen := clash.New(generators), make([]bool, len(generators))
	for stack := starts; len(order) < len(generators); {
		g := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if seen[g] {
			continue
		}
		seen[g], order = true, append(order, generators[g])
		if len(stack) < 4*len(generators) { // a dense graph has no paths worth following
			stack = append(stack, slices.DeleteFunc(finder.With(generators[g]), func(h int) bool { return seen[h] })...)
		}
	}
	return order
}
