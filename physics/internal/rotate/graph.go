// Package rotate multiplies out the rotation of a pulse, scores it, and takes
// the gradient back. It knows matrices and nothing of Pauli strings.
//
// A bin is E = exp(K), where K = 2·A·dt is antisymmetric and lives on the edges
// of a graph, and the pulse is R = E_M ⋯ E_1. A short stretch of the pulse
// cannot carry a mode far, so its rotation is a narrow band matrix. R is
// therefore multiplied as a balanced tree, most of whose products are narrow.
//
// The gradient is the reverse derivative of that tree. The adjoint of a matrix
// X, written X̄, holds the cost's derivatives in X's entries. For C = L·E they
// are L̄ = C̄·Eᵀ and Ē = Lᵀ·C̄, and are needed only as far from the diagonal as L
// and E can change.
//
// Where even one bin has a wide band, columns.go takes the place of the tree.
//
// The shape of the tree follows from the pulse alone, and each entry is summed
// in a fixed order, so no result depends on the number of threads.
package rotate

import (
	"math"

	"github.com/liepulse/liepulse/physics"
)

// Entry is one coefficient of an antisymmetric matrix A: A[Row, Column] = Value
// and A[Column, Row] = -Value, with Row < Column.
type Entry struct {
	Row, Column int
	Value       float64
}

// Graph is a family of matrices A = drift + Σ u_k·controls[k]. It is immutable.
type Graph struct {
	modes int
	edges []edge
	// links lists each mode's edges.
	links [][]link
	// hop is the longest edge's length, and widest the distance between the
	// furthest two modes that edges connect.
	hop, widest int
	drift       []float64 // on each edge
	drives      []drive
	// shares are the edges' lengths over the longest.
	shares []float64
	// rows lists the edges of each mode, with the modes grouped by their number of edges.
	rows [][]int32
}

type edge struct{ row, column int }

type link struct{ to, edge int32 }

// drive is one term of a control.
type drive struct {
	control, edge int32
	value         float64
}

// NewGraph returns the graph of a system on a number of modes.
func NewGraph(modes int, drift []Entry, controls [][]Entry) *Graph {
	g := &Graph{modes: modes, links: make([][]link, modes), hop: 1}
	numbers := map[edge]int32{}
	number := func(entry Entry) int32 {
		e := edge{entry.Row, entry.Column}
		if _, ok := numbers[e]; !ok {
			numbers[e] = int32(len(g.edges))
			g.edges, g.drift, g.hop = append(g.edges, e), append(g.drift, 0), max(g.hop, e.column-e.row)
		}
		return numbers[e]
	}
	for _, entry := range drift {
		e := number(entry)
		g.drift[e] += entry.Value
	}
	for k, control := range controls {
		for _, entry := range control {
			g.drives = append(g.drives, drive{int32(k), number(entry), entry.Value})
		}
	}
	for i, e := range g.edges {
		g.shares = append(g.shares, float64(e.column-e.row)/float64(g.hop))
		g.links[e.row] = append(g.links[e.row], link{int32(e.column), int32(i)})
		g.links[e.column] = append(g.links[e.column], link{int32(e.row), int32(i)})
	}
	first, last := 0, 0 // of a run of modes that no edge leaves
	for a, links := range g.links {
		for len(g.rows) <= len(links) {
			g.rows = append(g.rows, nil)
		}
		if a > last {
			first, last = a, a
		}
		for _, l := range links {
			last, g.rows[len(links)] = max(last, int(l.to)), append(g.rows[len(links)], l.edge)
		}
		g.widest = max(g.widest, last-first)
	}
	return g
}

// width returns the half-width of a matrix that moves modes by at most a number of edges.
func (g *Graph) width(hops int) int { return min(hops*g.hop, g.widest) }

// coefficients sets a to the entries of a bin's A, edge by edge.
func (g *Graph) coefficients(a []float64, p *physics.Pulse, bin int) {
	copy(a, g.drift)
	amplitudes := p.Row(bin)
	for _, d := range g.drives {
		a[d.edge] += d.value * amplitudes[d.control]
	}
}

// measure returns a bound on the norm of the matrix with the entries a, and its
// speed: the like bound with each edge weighted by its share of the longest.
// Neither is finite unless all entries are. It overwrites a.
func (g *Graph) measure(a []float64) (norm, speed float64) {
	norm = g.largestRow(a)
	if g.hop == 1 {
		return norm, norm
	}
	for e, share := range g.shares {
		a[e] *= share
	}
	return norm, g.largestRow(a)
}

// largestRow returns the largest sum of magnitudes in a row. It compares bits,
// which takes no branch, and ranks NaN above all.
func (g *Graph) largestRow(a []float64) float64 {
	var largest uint64
	for degree, edges := range g.rows {
		if degree == 2 { // most rows of most graphs
			for ; len(edges) >= 2; edges = edges[2:] {
				largest = max(largest, math.Float64bits(math.Abs(a[edges[0]])+math.Abs(a[edges[1]])))
			}
		}
		for ; len(edges) > 0; edges = edges[degree:] {
			sum := 0.0
			for _, e := range edges[:degree] {
				sum += math.Abs(a[e])
			}
			largest = max(largest, math.Float64bits(sum))
		}
	}
	return math.Float64frombits(largest)
}
