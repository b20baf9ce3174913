package simd

import "slices"

// Value names a number of a Circuit: an input, or a sum.
type Value int32

// One is the input that every circuit has.
const One Value = 0

// Term is the product of two values.
type Term struct{ X, Y Value }

// Circuit is a list of sums of products under construction. Compile turns it
// into a Program.
type Circuit struct {
	terms []Term
	ends  []int32 // the terms of value v are terms[ends[v]:ends[v+1]]; an input has none
}

// NewCircuit returns a circuit that holds only One, with room for about so many terms.
func NewCircuit(terms int) *Circuit {
	return &Circuit{terms: make([]Term, 0, terms), ends: make([]int32, 2, 2+terms/2)}
}

func (c *Circuit) size() int { return len(c.ends) - 1 }

func (c *Circuit) termsOf(v Value) []Term { return c.terms[c.ends[v]:c.ends[v+1]] }

// Input adds a value that the program's caller provides.
func (c *Circuit) Input() Value { return c.Sum(nil) }

// Sum adds the sum of terms in earlier values, and may overwrite terms.
func (c *Circuit) Sum(terms []Term) Value {
	for len(terms) > maxTerms {
		parts := 0
		for part := range slices.Chunk(terms, maxTerms) {
			terms[parts] = Term{c.Sum(part), One}
			parts++
		}
		terms = terms[:parts]
	}
	c.terms = append(c.terms, terms...)
	c.ends = append(c.ends, int32(len(c.terms)))
	return Value(c.size() - 1)
}

// Derive extends the circuit by reverse differentiation. Each seed is a value X
// with the derivative Y of some cost in it. Derive returns the cost's derivative
// in each value from first on that there was before, or zero where it has none.
// Values before first count as constants.
func (c *Circuit) Derive(seeds []Term, first, zero Value) []Value {
	size := c.size()
	c.terms, c.ends = slices.Grow(c.terms, 2*len(c.terms)+len(seeds)), slices.Grow(c.ends, 2*size)
	starts := make([]int32, size+1)
	for _, t := range c.terms {
		starts[t.X+1]++
		starts[t.Y+1]++
	}
	for _, s := range seeds {
		starts[s.X+1]++
	}
	for v := range size {
		starts[v+1] += starts[v]
	}
	uses, filled := make([]Term, starts[size]), slices.Clone(starts)
	use := func(v Value, t Term) {
		uses[filled[v]] = t
		filled[v]++
	}
	for _, s := range seeds {
		use(s.X, Term{s.Y, One})
	}
	derivatives := slices.Repeat([]Value{zero}, size)
	for v := Value(size - 1); v >= first; v-- {
		switch sum := uses[starts[v]:filled[v]]; {
		case len(sum) == 0:
			continue
		case len(sum) == 1 && sum[0].Y == One:
			derivatives[v] = sum[0].X
		default:
			derivatives[v] = c.Sum(sum)
		}
		for _, t := range c.termsOf(v) {
			use(t.X, Term{derivatives[v], t.Y})
			use(t.Y, Term{derivatives[v], t.X})
		}
	}
	return derivatives
}

// Compile returns the program that computes the outputs. It finishes one stage
// of them before it begins the next, and reuses the slots of dead values, so
// stages with few common sources keep its work in the first-level cache.
func (c *Circuit) Compile(stages [][]Value) *Program {
	order := c.schedule(stages)
	const never = -1
	lastUse := make([]int32, c.size())
	for i, v := range order {
		for _, t := range c.termsOf(v) {
			lastUse[t.X], lastUse[t.Y] = int32(i), int32(i)
		}
	}
	for _, v := range slices.Concat(stages...) {
		lastUse[v] = never
	}
	p := &Program{slotOf: make([]int32, c.size()), code: make([]uint32, 0, 2*len(c.terms)+len(order)/2)}
	p.results = make([]uint32, 0, len(order)+lookahead)
	for v := range Value(c.size()) {
		if len(c.termsOf(v)) == 0 {
			p.slotOf[v], lastUse[v] = int32(p.slots), never
			p.slots++
		}
	}
	var free []int32
	for i, v := range order {
		terms := c.termsOf(v)
		if n := len(free); n > 0 {
			p.slotOf[v], free = free[n-1], free[:n-1]
		} else {
			p.slotOf[v] = int32(p.slots)
			p.slots++
		}
		p.emit(v, terms)
		for _, t := range terms {
			for _, operand := range [2]Value{t.X, t.Y} {
				if lastUse[operand] == int32(i) {
					free, lastUse[operand] = append(free, p.slotOf[operand]), never
				}
			}
		}
	}
	p.code, p.results = append(p.code, 0), append(p.results, make([]uint32, lookahead)...)
	return p
}

// schedule lists the sums that the outputs need. Within a stage they go by their
// distance from the inputs, so that neighbours are independent, and then by length.
func (c *Circuit) schedule(stages [][]Value) []Value {
	order := make([]Value, 0, c.size())
	depth := make([]int32, c.size()) // 0 until visited
	var keys []uint64
	var visit func(v Value)
	visit = func(v Value) {
		terms, deepest := c.termsOf(v), int32(0)
		for _, t := range terms {
			if depth[t.X] == 0 {
				visit(t.X)
			}
			if depth[t.Y] == 0 {
				visit(t.Y)
			}
			deepest = max(deepest, depth[t.X], depth[t.Y])
		}
		depth[v] = deepest + 1
		if len(terms) > 0 {
			keys = append(keys, uint64(depth[v])<<40|uint64(len(terms))<<32|uint64(v))
		}
	}
	for _, outputs := range stages {
		keys = keys[:0]
		for _, v := range outputs {
			if depth[v] == 0 {
				visit(v)
			}
		}
		slices.Sort(keys)
		for _, key := range keys {
			order = append(order, Value(uint32(key)))
		}
	}
	return order
}
