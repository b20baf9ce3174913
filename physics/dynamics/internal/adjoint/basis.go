package adjoint

import (
	"slices"

	"github.com/liepulse/liepulse/physics/pauli"
)

// number is a vector over GF(2), with its most significant word first.
type number []uint64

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

// basis writes strings as numbers. Entry 2j is the number of X on site j, and 2j+1 that of Z.
type basis []number

// newBasis returns the basis in which the independent strings of the list are the
// lowest bits, in order. Strings of one factor complete it.
func newBasis(list []pauli.String, qubits int) basis {
	// Begin with the basis of single factors, and exchange its members one by one.
	b := make(basis, 2*qubits)
	for i := range b {
		b[i] = b.zero()
		b[i].flip(i)
	}
	rank := 0
	for _, s := range list {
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
		rank++
	}
	return b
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
	numbers := slices.Collect(slices.Chunk(make(number, len(list)*b.words()), b.words()))
	for i, s := range list {
		b.write(numbers[i], s)
	}
	return numbers
}
