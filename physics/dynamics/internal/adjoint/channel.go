package adjoint

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/fingerprint"
	"github.com/liepulse/liepulse/physics/pauli"
)

// maxMixed is the most strings of a channel whose jumps turn strings into others: all
// those of nine qubits. Such a set mostly has no end, and is given up in a moment.
const maxMixed = 1 << 18

// Channel is the generator K + D of a master equation, where D is that of the jumps.
// It lives on the strings that some observables reach when they are taken back in time,
// which may include the identity. No other part of an initial operator ever shows in
// those observables. It is immutable, and builds its tables on first use.
type Channel struct {
	elements []pauli.String
	hasher   fingerprint.Hasher
	numbers  fingerprint.Numbering
	// rows holds the row of D for each element, which is its image under Dᵀ.
	rows [][]entry
	// damping bounds the norm of D.
	damping float64
	// entries counts those of K and D, and mixings those of D. degree is the most that K has in a row.
	entries, mixings, degree int

	// Layout places the strings.
	Layout func() *Layout
	// forward is K + D, and backward K + Dᵀ.
	forward, backward func() *Table[float64]
}

// entry is a value in the column of an element.
type entry struct {
	element int
	value   float64
}

// NewChannel closes the seeds under brackets with the terms of H and with the others,
// and under the jumps. Its errors are the context's, an *algebra.TooLargeError, and that the table would be too large.
func NewChannel(ctx context.Context, seeds, terms, others []pauli.String, jumps []Jump) (*Channel, error) {
	d := newDissipator(jumps)
	generators := slices.Concat(terms, others)
	c := &Channel{hasher: fingerprint.NewHasher(seeds, generators, d.strings)}
	if err := c.close(ctx, seeds, generators, d); err != nil {
		return nil, err
	}
	columns := make([][]entry, len(c.rows))
	for i, row := range c.rows {
		for _, e := range row {
			columns[e.element] = append(columns[e.element], entry{i, e.value})
		}
	}
	c.damping = math.Sqrt(largestRow(c.rows)) * math.Sqrt(largestRow(columns))
	c.Layout = sync.OnceValue(func() *Layout { return newLayout(c.elements, terms) })
	c.forward = sync.OnceValue(func() *Table[float64] { return newTable[float64](c.Layout(), terms, c.rows) })
	c.backward = c.forward
	if !slices.EqualFunc(c.rows, columns, slices.Equal) {
		c.backward = sync.OnceValue(func() *Table[float64] { return newTable[float64](c.Layout(), terms, columns) })
	}
	return c, nil
}

// close finds the elements breadth first, with the rows of D.
func (c *Channel) close(ctx context.Context, seeds, generators []pauli.String, d *dissipator) error {
	for _, s := range seeds {
		c.add(s)
	}
	finder, keys := clash.New(generators), c.hasher.All(generators)
	limit := algebra.MaxDimension
	for i, depth, end := 0, 1, len(c.elements); i < len(c.elements); i++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if i == end {
			depth, end = depth+1, len(c.elements)
		}
		s := c.elements[i]
		clashes := finder.With(s)
		for _, g := range clashes {
			if _, known := c.numbers.Find(keys[g].Times(c.numbers.Key(i))); !known {
				product, _ := generators[g].Mul(s)
				c.add(product)
			}
		}
		var row []entry
		for _, t := range d.image(s) {
			row = append(row, entry{c.add(t.String), t.Coeff})
			if t.String != s {
				limit = maxMixed
			}
		}
		slices.SortFunc(row, func(a, b entry) int { return a.element - b.element })
		c.rows, c.entries, c.degree = append(c.rows, row), c.entries+len(clashes)+len(row), max(c.degree, len(clashes))
		if len(c.elements) > limit {
			return &algebra.TooLargeError{Limit: limit, Units: "elements", Depth: depth}
		}
		// An entry of D takes some tens of bytes, where a commutator takes less than one.
		c.mixings += len(row)
		if c.entries > maxCommutators || c.mixings > maxCommutators/32 {
			return fmt.Errorf("the master equation has too many entries: over %d on %d strings",
				c.entries, len(c.elements))
		}
	}
	return nil
}

// add returns the number of a string, which it makes an element if it is none.
func (c *Channel) add(s pauli.String) int {
	key := c.hasher.Of(s)
	i, known := c.numbers.Find(key)
	if !known {
		i, c.elements = len(c.elements), append(c.elements, s)
		c.numbers.Add(key)
	}
	return i
}

// largestRow returns the largest sum of magnitudes in a row.
func largestRow(rows [][]entry) (largest float64) {
	for _, row := range rows {
		sum := 0.0
		for _, e := range row {
			sum += math.Abs(e.value)
		}
		largest = max(largest, sum)
	}
	return largest
}

// Elements returns the strings, by index. The caller must not change them.
func (c *Channel) Elements() []pauli.String { return c.elements }

// Index returns the index of a string, and whether it is an element.
func (c *Channel) Index(s pauli.String) (int, bool) {
	if !c.hasher.Covers(s) {
		return 0, false
	}
	i, ok := c.numbers.Find(c.hasher.Of(s))
	return i, ok && c.elements[i] == s
}

// Work estimates the multiply-adds that take a vector through a bin in which no weight is larger than strength.
func (c *Channel) Work(strength, dt float64) float64 {
	s := c.series(2*float64(c.degree)*strength, dt)
	if !(s.pieces <= MaxPieces) {
		return math.Inf(1)
	}
	// Besides its entries, a product passes over three vectors.
	return s.pieces * float64(s.degree(exactTolerance.value)) * float64(c.entries+3*len(c.elements))
}

// Bytes estimates the memory of the channel itself.
func (c *Channel) Bytes() float64 {
	return 200*float64(len(c.elements)) + 4*float64(c.entries) + 100*float64(c.mixings)
}
