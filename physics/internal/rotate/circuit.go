package rotate

import (
	"slices"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

// stageRows is the number of rows of E that a program finishes at a time.
const stageRows = 8

// maxTerms is about the most terms of a circuit, beyond which its compiling and
// its memory outweigh its speed.
const maxTerms = 4 << 20

// terms estimates the size of a series' circuit.
func (g *Graph) terms(order int) int { return len(g.edges) * (g.width(order) + 1) * order }

// exponential is the circuit of E = Σ c_m·K^m. It forms only the entries that
// the graph allows, and of each power, which is symmetric up to a sign, only
// the upper triangle.
type exponential struct {
	*simd.Circuit
	graph        *Graph
	width        int
	zero, minus  simd.Value
	coefficients [][2]simd.Value // c_m and -c_m
	edges        []simd.Value    // K above the diagonal
	entries      []simd.Value    // E's band, row by row
}

// absent marks an entry that is zero whatever K is.
const absent = simd.One

func newExponential(g *Graph, order int) *exponential {
	c := simd.NewCircuit(g.terms(order))
	e := &exponential{Circuit: c, graph: g, width: g.width(order), zero: c.Input(), minus: c.Input()}
	for range order + 1 {
		e.coefficients = append(e.coefficients, [2]simd.Value{c.Input(), c.Input()})
	}
	for range g.edges {
		e.edges = append(e.edges, c.Input())
	}
	e.entries = slices.Repeat([]simd.Value{e.zero}, g.modes*(2*e.width+1))
	powers := e.powers(order)
	var above, below []simd.Term
	for a := range g.modes {
		for b := a; b < min(a+e.width+1, g.modes); b++ {
			above, below = above[:0], below[:0]
			var parities [2]bool
			for m := order; m > 0; m-- { // small terms first
				if p := powers[m].at(a, b); p != absent {
					above = append(above, simd.Term{X: e.coefficients[m][0], Y: p})
					below = append(below, simd.Term{X: e.coefficients[m][m%2], Y: p})
					parities[m%2] = true
				}
			}
			if a == b {
				above = append(above, simd.Term{X: e.coefficients[0][0], Y: simd.One})
			}
			if len(above) == 0 {
				continue
			}
			sum := c.Sum(above)
			*e.entry(a, b) = sum
			switch {
			case !parities[1]:
				*e.entry(b, a) = sum
			case !parities[0]:
				*e.entry(b, a) = e.negate(sum)
			default:
				*e.entry(b, a) = c.Sum(below)
			}
		}
	}
	return e
}

func (e *exponential) negate(v simd.Value) simd.Value { return e.Sum([]simd.Term{{X: v, Y: e.minus}}) }

// inside reports whether the band has an entry (a, b).
func (e *exponential) inside(a, b int) bool {
	return max(a, b) < e.graph.modes && max(a-b, b-a) <= e.width
}

func (e *exponential) entry(a, b int) *simd.Value { return &e.entries[a*2*e.width+b+e.width] }

// triangle is the upper triangle of a band of values.
type triangle struct {
	width  int
	values []simd.Value
}

func (t triangle) at(a, b int) simd.Value {
	if b-a > t.width {
		return absent
	}
	return t.values[a*t.width+b]
}

// powers returns K^m for m from 1 to order.
func (e *exponential) powers(order int) []triangle {
	g := e.graph
	powers := make([]triangle, order+1)
	for m := range powers {
		powers[m] = triangle{g.width(m), make([]simd.Value, g.modes*(g.width(m)+1))}
	}
	signed := make([][2]simd.Value, len(g.edges))
	for i, k := range e.edges {
		signed[i] = [2]simd.Value{k, e.negate(k)}
		powers[1].values[g.edges[i].row*powers[1].width+g.edges[i].column] = k
	}
	var terms []simd.Term
	for a := range g.modes {
		for m := 2; m <= order; m++ {
			power := powers[m]
			for b := a + m%2; b < min(a+power.width+1, g.modes); b++ {
				terms = terms[:0]
				for _, l := range g.links[b] { // K^m[a,b] = Σ K^(m-1)[a,c]·K[c,b]
					c, flips := int(l.to), 0
					if c > b {
						flips++
					}
					if c < a {
						flips += m - 1
					}
					if p := powers[m-1].at(min(a, c), max(a, c)); p != absent {
						terms = append(terms, simd.Term{X: p, Y: signed[l.edge][flips%2]})
					}
				}
				if len(terms) > 0 {
					power.values[a*power.width+b] = e.Sum(terms)
				}
			}
		}
	}
	return powers
}

// laneProgram is a compiled series, or its derivative, for a lane of bins at once.
type laneProgram[T simd.Float] struct {
	*simd.Program
	// constants are the first slots. K's edges follow them.
	constants []T
	// shuffle scatters E, or gathers Ē.
	shuffle *simd.Shuffle[T]
	// derivatives are the slots of K̄'s edges.
	derivatives []int
}

func newLaneProgram[T simd.Float](e *exponential, s *series, stages [][]simd.Value) *laneProgram[T] {
	p, lanes := &laneProgram[T]{Program: e.Compile(stages)}, simd.Lanes[T]()
	p.constants = make([]T, (p.Slot(e.coefficients[s.order()][1])+1)*lanes)
	set := func(v simd.Value, x float64) {
		for lane := range lanes {
			p.constants[p.Slot(v)*lanes+lane] = T(x)
		}
	}
	set(e.minus, -1)
	for m, c := range s.coefficients {
		set(e.coefficients[m][0], c)
		set(e.coefficients[m][1], -c)
	}
	return p
}

// compileValue returns the program from K to E.
func compileValue[T simd.Float](g *Graph, s *series) *laneProgram[T] {
	e, n := newExponential(g, s.order()), g.modes
	stages := make([][]simd.Value, n/stageRows+1)
	for a := range n {
		for b := a; e.inside(a, b); b++ {
			stages[a/stageRows] = append(stages[a/stageRows], *e.entry(a, b), *e.entry(b, a))
		}
	}
	p := newLaneProgram[T](e, s, stages)
	p.shuffle = simd.NewShuffle[T](n, e.width, -1, func(a, b int) int {
		if !e.inside(a, b) {
			return p.Slot(e.zero)
		}
		return p.Slot(*e.entry(a, b))
	})
	return p
}

// compileDerivative returns the program from K and Ē to K̄.
func compileDerivative[T simd.Float](g *Graph, s *series) *laneProgram[T] {
	e := newExponential(g, s.order())
	unused := e.Input()
	var seeds []simd.Term
	for i, v := range e.entries { // from here on, they are Ē's
		e.entries[i] = unused
		if v != e.zero {
			e.entries[i] = e.Input()
			seeds = append(seeds, simd.Term{X: v, Y: e.entries[i]})
		}
	}
	derivatives := e.Derive(seeds, e.coefficients[s.order()][1]+1, e.zero)
	stages := make([][]simd.Value, g.modes/stageRows+1)
	for i, k := range e.edges {
		stage := g.edges[i].row / stageRows
		stages[stage] = append(stages[stage], derivatives[k])
	}
	p := newLaneProgram[T](e, s, stages)
	for _, k := range e.edges {
		p.derivatives = append(p.derivatives, p.Slot(derivatives[k]))
	}
	p.shuffle = simd.NewShuffle[T](g.modes, e.width, p.Slot(unused), func(a, b int) int {
		if !e.inside(a, b) {
			return p.Slot(unused)
		}
		return p.Slot(*e.entry(a, b))
	})
	return p
}
