package algebra

import (
	"slices"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/fingerprint"
	"github.com/liepulse/liepulse/physics/pauli"
)

// star is so(N) under construction. Mode 0 is its hub, and spoke v is the string
// of the pair (0, v); the hub's own is the identity. The string of any pair is
// then the product of its two spokes. Any strings that anticommute with each other
// are the spokes of a representation of so(N), so that is all there is to check.
type star struct {
	spokes  []pauli.String
	numbers fingerprint.Numbering // of the spokes
	edges   []edge
}

// edge is a generator and its two modes.
type edge struct {
	a, b      int
	generator pauli.String
}

// recognise returns the Majorana map of distinct generators, or nil.
//
// It is Chapman and Flammia's criterion, that the graph of anticommutation be a
// line graph, decided a generator at a time. Each one touches the algebra built so
// far, so it is either an element already or joins one old mode to a new one.
// Asking the strings, not only their graph, settles what the graph leaves open: a
// triangle is three strings whose product is the identity, and otherwise a star.
// No two pairs can get one string, for a mode is added only for a new string.
func recognise(generators []pauli.String) *Fermions {
	if len(generators) == 0 {
		return nil
	}
	h := fingerprint.NewHasher(generators)
	var stars []*star
	for c, g := range clash.Connected(generators) {
		if c == len(stars) {
			stars = append(stars, newStar())
		}
		if !stars[c].add(generators[g], h.Of(generators[g])) {
			return nil
		}
	}
	return newFermions(stars, h)
}

func newStar() *star {
	s := &star{spokes: []pauli.String{{}}}
	s.numbers.Add(fingerprint.Key{})
	return s
}

// add takes in a generator, and reports whether the algebra is still so(N).
// Strings with equal keys count as equal.
func (s *star) add(g pauli.String, key fingerprint.Key) bool {
	if a, b, ok := s.numbers.Factors(key); ok {
		s.edges = append(s.edges, edge{a, b, g})
		return true
	}
	a := 0
	if len(s.spokes) > 1 {
		side := cut(s.spokes, g)
		if len(side) != 1 {
			return false
		}
		a = side[0]
	}
	spoke, _ := s.spokes[a].Mul(g)
	s.edges = append(s.edges, edge{a, len(s.spokes), g})
	s.spokes = append(s.spokes, spoke)
	s.numbers.Add(s.numbers.Key(a).Times(key))
	return true
}

// cut returns the smaller of the two sets of modes such that q anticommutes with
// just the pairs that have one mode in each; of equal sets, the one with mode 0.
func cut(spokes []pauli.String, q pauli.String) []int {
	side, count := make([]bool, len(spokes)), 0
	for v, spoke := range spokes {
		side[v] = !spoke.Commutes(q)
		if side[v] {
			count++
		}
	}
	smaller := 2*count < len(spokes) || 2*count == len(spokes) && side[0]
	var modes []int
	for v := range side {
		if side[v] == smaller {
			modes = append(modes, v)
		}
	}
	return modes
}

// narrowOrder returns the modes in an order that keeps each generator's two close
// together: the best Cuthill-McKee order over as many starts as are affordable.
// Of equally narrow orders it takes the one that begins on the lowest sites.
func (s *star) narrowOrder() []int {
	n := len(s.spokes)
	if n == 2 {
		return []int{0, 1}
	}
	neighbours := make([][]int, n)
	for _, e := range s.edges {
		neighbours[e.a], neighbours[e.b] = append(neighbours[e.a], e.b), append(neighbours[e.b], e.a)
	}
	mirrored := make([][]int, n) // ties between neighbours go the other way
	for v, list := range neighbours {
		mirrored[v] = slices.Clone(list)
		slices.Reverse(mirrored[v])
	}
	for _, list := range slices.Concat(neighbours, mirrored) {
		slices.SortStableFunc(list, func(a, b int) int { return len(neighbours[a]) - len(neighbours[b]) })
	}
	// Good starts are far from everything, so they come last in a search from the other end.
	const budget = 1 << 19 // edges visited
	one := breadthFirst(neighbours, breadthFirst(neighbours, 0)[n-1])
	other := breadthFirst(neighbours, one[n-1])
	tries := min(n, max(2, budget/len(s.edges)/4))

	var best []int
	var bestWidths [2]int
	var bestFirst pauli.String
	position := make([]int, n)
	starts := slices.Concat(one[n-tries:], other[n-tries:])
	for try := range 2 * len(starts) {
		order := breadthFirst([2][][]int{neighbours, mirrored}[try/len(starts)], starts[try%len(starts)])
		for i, v := range order {
			position[v] = i
		}
		var widths [2]int // the widest generator's, and their sum
		for _, e := range s.edges {
			w := max(position[e.a]-position[e.b], position[e.b]-position[e.a])
			widths = [2]int{max(widths[0], w), widths[1] + w}
		}
		first, _ := s.spokes[order[0]].Mul(s.spokes[order[1]])
		c := slices.Compare(widths[:], bestWidths[:])
		if best == nil || c < 0 || c == 0 && first.Compare(bestFirst) < 0 {
			best, bestWidths, bestFirst = order, widths, first
		}
	}
	return best
}

// breadthFirst returns the vertices of a connected graph in order of discovery.
func breadthFirst(neighbours [][]int, start int) []int {
	order, seen := append(make([]int, 0, len(neighbours)), start), make([]bool, len(neighbours))
	seen[start] = true
	for i := 0; i < len(order); i++ {
		for _, v := range neighbours[order[i]] {
			if !seen[v] {
				seen[v] = true
				order = append(order, v)
			}
		}
	}
	return order
}

// IsFree reports whether the Lie algebra of the generators has Fermions. Unlike
// Close, it is quick where the answer is no.
func IsFree(generators []pauli.String) bool { return recognise(distinct(generators)) != nil }
