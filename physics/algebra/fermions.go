package algebra

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/fingerprint"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Fermions maps an algebra's elements one to one onto ±iγaγb, for the pairs a < b
// of Majorana modes within each component. A component of N modes is so(N), and
// different components commute. Modes are ordered to keep the generators near the
// diagonal, and a component's elements by b - a, then by a.
//
// The map is faithful on the algebra, but products of elements may obey relations
// that free modes do not. Each says that the parities of some even components
// multiply to ± the identity.
type Fermions struct {
	components []component
	modes      []mode
	size       int // elements
	hasher     fingerprint.Hasher
	generators map[pauli.String][2]int
	searched   []int // the components with elements that are not generators
}

// component is one so(N).
type component struct {
	first   int // mode
	offset  int // the index of its first element
	spokes  []pauli.String
	numbers fingerprint.Numbering // of the spokes
}

// mode is a Majorana operator γ, with iγ(hub)γ = sign · spoke.
type mode struct {
	component  int
	spoke      pauli.String
	sign       float64
	neighbours []int // along generators
}

func newFermions(stars []*star, h fingerprint.Hasher) *Fermions {
	f := &Fermions{hasher: h, generators: map[pauli.String][2]int{}}
	for number, s := range stars {
		c, n := component{first: len(f.modes), offset: f.size}, len(s.spokes)
		position := make([]int, n)
		for _, v := range s.narrowOrder() {
			position[v] = len(f.modes)
			f.modes = append(f.modes, mode{component: number, spoke: s.spokes[v], sign: 1})
			c.spokes = append(c.spokes, s.spokes[v])
			c.numbers.Add(s.numbers.Key(v))
		}
		f.components = append(f.components, c)
		f.size += n * (n - 1) / 2
		if len(s.edges) < n*(n-1)/2 {
			f.searched = append(f.searched, number)
		}
		newest := 0
		for _, e := range s.edges {
			a, b := min(position[e.a], position[e.b]), max(position[e.a], position[e.b])
			f.generators[e.generator] = [2]int{a, b}
			f.modes[a].neighbours = append(f.modes[a].neighbours, b)
			f.modes[b].neighbours = append(f.modes[b].neighbours, a)
			if e.b > newest { // the generators that brought a new mode get the sign +1
				newest = e.b
				_, f.modes[position[e.b]].sign = f.Pauli(a, b)
			}
		}
	}
	return f
}

// Modes returns the number of modes in all components together.
func (f *Fermions) Modes() int { return len(f.modes) }

// Components returns each component's half-open range of modes.
func (f *Fermions) Components() [][2]int {
	ranges := make([][2]int, len(f.components))
	for i, c := range f.components {
		ranges[i] = [2]int{c.first, c.first + len(c.spokes)}
	}
	return ranges
}

// Pauli returns s and sign with s = sign · iγaγb, for two modes of one component
// in either order. For any other a and b the sign is 0.
func (f *Fermions) Pauli(a, b int) (s pauli.String, sign float64) {
	p, q := &f.modes[a], &f.modes[b]
	sign = p.sign * q.sign
	switch {
	case a == b || p.component != q.component:
		return pauli.String{}, 0
	case p.spoke.IsIdentity():
		return q.spoke, sign
	case q.spoke.IsIdentity():
		return p.spoke, -sign
	}
	// With h the hub, iγaγb = i (iγhγa)(iγhγb), and the phase of the product is 1 or 3.
	s, phase := p.spoke.Mul(q.spoke)
	return s, sign * float64(phase-2)
}

// Pair returns a < b and sign with s = sign · iγaγb, if s is an element.
func (f *Fermions) Pair(s pauli.String) (a, b int, sign float64, ok bool) {
	if pair, ok := f.generators[s]; ok {
		_, sign = f.Pauli(pair[0], pair[1])
		return pair[0], pair[1], sign, true
	}
	if !f.hasher.Covers(s) {
		return 0, 0, 0, false
	}
	key := f.hasher.Of(s)
	for _, number := range f.searched {
		c := &f.components[number]
		if a, b, ok := c.numbers.Factors(key); ok {
			if found, sign := f.Pauli(c.first+a, c.first+b); found == s {
				return c.first + a, c.first + b, sign, true
			}
		}
	}
	return 0, 0, 0, false
}

// Matrix returns the antisymmetric A for which the operator with these coordinates
// is the sum of A[a,b] · iγaγb over a < b.
func (f *Fermions) Matrix(coordinates []float64) *mat.Dense {
	m := mat.NewDense(len(f.modes), len(f.modes), nil)
	for i, x := range coordinates {
		if x != 0 {
			a, b := f.pairAt(i)
			_, sign := f.Pauli(a, b)
			m.Set(a, b, sign*x)
			m.Set(b, a, -sign*x)
		}
	}
	return m
}

// Coordinates is the inverse of Matrix. It reads the upper triangle of each component.
func (f *Fermions) Coordinates(m *mat.Dense) []float64 {
	coordinates := make([]float64, f.size)
	for i := range coordinates {
		a, b := f.pairAt(i)
		if x := m.At(a, b); x != 0 {
			_, sign := f.Pauli(a, b)
			coordinates[i] = sign * x
		}
	}
	return coordinates
}

// Parity returns the product of iγ(2k)γ(2k+1) over a component, with modes counted
// from its first, as sign · s. If s is the identity, the component obeys the
// identity relation. A component with an odd number of modes has no parity.
func (f *Fermions) Parity(component int) (s pauli.String, sign float64, ok bool) {
	c := &f.components[component]
	if len(c.spokes)%2 != 0 {
		return pauli.String{}, 0, false
	}
	sign = 1
	for a := c.first; a < c.first+len(c.spokes); a += 2 {
		factor, factorSign := f.Pauli(a, a+1)
		var phase int // 0 or 2: the factors commute
		s, phase = s.Mul(factor)
		sign *= factorSign * float64(1-phase)
	}
	return s, sign, true
}

// Support returns, for any string q, the ascending set S of modes such that q
// anticommutes with just the pairs that have one mode in S. In each component it
// is the smaller of the two such sets.
//
// For a unitary W of the algebra with rotation R, tr(W q W† q)/2ⁿ = det R[S,S],
// unless S takes exactly half of every component in some relation among parities.
func (f *Fermions) Support(q pauli.String) []int {
	var support []int
	for i := range f.components {
		c := &f.components[i]
		for _, v := range cut(c.spokes, q) {
			support = append(support, c.first+v)
		}
	}
	return support
}

func (f *Fermions) name() string {
	copies := map[summand]float64{}
	for _, c := range f.components {
		copies[orthogonal(len(c.spokes))]++
	}
	return sumName(copies)
}

// spannedBy reports whether the seeds are elements and meet every component.
// Commutators with the generators lead from any pair to all of its component.
func (f *Fermions) spannedBy(seeds []pauli.String) bool {
	met := make([]bool, len(f.components))
	for _, s := range seeds {
		a, _, _, ok := f.Pair(s)
		if !ok {
			return false
		}
		met[f.modes[a].component] = true
	}
	return !slices.Contains(met, false)
}

// pairsBelow returns how many pairs of n modes are less than distance apart.
func pairsBelow(n, distance int) int { return (distance - 1) * (2*n - distance) / 2 }

// pairAt returns the modes of the element with index i.
func (f *Fermions) pairAt(i int) (a, b int) {
	c := &f.components[sort.Search(len(f.components), func(k int) bool { return f.components[k].offset > i })-1]
	n, i := len(c.spokes), i-c.offset
	// Counted from the end, the diagonals have 1, 2, 3, ... pairs.
	fromEnd := n*(n-1)/2 - 1 - i
	distance := n - int((1+math.Sqrt(float64(8*fromEnd+1)))/2)
	a = c.first + i - pairsBelow(n, distance)
	return a, a + distance
}

func (f *Fermions) dim() int { return f.size }

func (f *Fermions) element(i int) pauli.String {
	s, _ := f.Pauli(f.pairAt(i))
	return s
}

func (f *Fermions) index(s pauli.String) (int, bool) {
	a, b, _, ok := f.Pair(s)
	if !ok {
		return 0, false
	}
	c := &f.components[f.modes[a].component]
	return c.offset + pairsBelow(len(c.spokes), b-a) + a - c.first, true
}

// derivation returns the generators along a shortest path between the element's modes.
func (f *Fermions) derivation(i int) []pauli.String {
	a, b := f.pairAt(i)
	first := f.components[f.modes[a].component].first
	next := slices.Repeat([]int{-1}, len(f.components[f.modes[a].component].spokes)) // towards b
	next[b-first] = b
	for queue := []int{b}; next[a-first] < 0; queue = queue[1:] {
		for _, v := range f.modes[queue[0]].neighbours {
			if next[v-first] < 0 {
				next[v-first] = queue[0]
				queue = append(queue, v)
			}
		}
	}
	var chain []pauli.String
	for ; a != b; a = next[a-first] {
		g, _ := f.Pauli(a, next[a-first])
		chain = append(chain, g)
	}
	return chain
}
