package algebra

import (
	"math/rand/v2"

	"github.com/liepulse/liepulse/physics/pauli"
)

// fingerprint is a 128-bit hash of a string under which a product is an
// exclusive or, so that a search can multiply strings without building them.
// Among a million strings, two share one with probability 2e-27.
type fingerprint struct{ low, high uint64 }

func (f fingerprint) times(g fingerprint) fingerprint {
	return fingerprint{f.low ^ g.low, f.high ^ g.high}
}

// hasher holds the fingerprint of each factor, by site and axis.
type hasher [][4]fingerprint

// newHasher returns a hasher for the sites of the lists.
func newHasher(lists ...[]pauli.String) hasher {
	qubits := 0
	for _, list := range lists {
		for _, s := range list {
			qubits = max(qubits, s.Qubits())
		}
	}
	h, random := make(hasher, qubits), rand.NewPCG(0x6c696570756c7365, 1)
	for site := range h {
		x := fingerprint{random.Uint64(), random.Uint64()}
		z := fingerprint{random.Uint64(), random.Uint64()}
		h[site] = [4]fingerprint{pauli.X: x, pauli.Y: x.times(z), pauli.Z: z}
	}
	return h
}

// covers reports whether s lies on the hasher's sites.
func (h hasher) covers(s pauli.String) bool { return s.Qubits() <= len(h) }

func (h hasher) of(s pauli.String) (f fingerprint) {
	for site, axis := range s.Factors() {
		f = f.times(h[site][axis])
	}
	return f
}

// numbering numbers fingerprints in order of arrival. It is an open hash table,
// since the keys are hashes already. The zero value is empty.
type numbering struct {
	keys  []fingerprint
	slots []int32 // a number plus one, or zero; at most a quarter are in use
}

func (n *numbering) find(f fingerprint) (int, bool) {
	if len(n.slots) == 0 {
		return 0, false
	}
	mask := uint64(len(n.slots) - 1)
	for at := f.low & mask; n.slots[at] != 0; at = (at + 1) & mask {
		if i := int(n.slots[at] - 1); n.keys[i] == f {
			return i, true
		}
	}
	return 0, false
}

// add numbers a fingerprint that find does not know.
func (n *numbering) add(f fingerprint) {
	n.keys = append(n.keys, f)
	first := len(n.keys) - 1
	if 4*len(n.keys) > len(n.slots) {
		n.slots, first = make([]int32, max(8, 2*len(n.slots))), 0
	}
	mask := uint64(len(n.slots) - 1)
	for i := first; i < len(n.keys); i++ {
		at := n.keys[i].low & mask
		for n.slots[at] != 0 {
			at = (at + 1) & mask
		}
		n.slots[at] = int32(i + 1)
	}
}
