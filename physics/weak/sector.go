package weak

import (
	"fmt"
	"math"
	"strings"

	"github.com/liepulse/liepulse/physics/internal/rotate"
)

// sector is a problem and its noise in modes.
type sector struct {
	graph *rotate.Graph
	// numbers are the system's terms that turn only the sector's phase.
	numbers []term
	ends    *ends
	turns   []plane
	// operators has the random errors, and then the sum of the known ones if there are any.
	operators []operator
	fields    *fields
	quartics  []*quartic
	jumps     *jumps
	// degree is the most modes in a product that is integrated.
	degree float64
	// These are the constants of the same names, but in tests.
	chunkBytes, tensorBytes int
}

// quartic is the part of four modes that some operators have, each times a factor of its own.
type quartic struct {
	terms   []term
	users   []int
	factors []float64
	// wedges are the terms as products of two sums, and modes those that they have.
	wedges []wedge
	modes  []int
}

func newSector(p Problem, t translator, known, random []Static, tables []Table) (s *sector, err error) {
	s = &sector{chunkBytes: chunkBytes, tensorBytes: tensorBytes}
	for _, e := range random {
		o, err := t.operator(p.isGate(), e)
		if err != nil {
			return nil, err
		}
		s.operators = append(s.operators, o)
	}
	if len(known) > 0 {
		o, err := t.operator(p.isGate(), known...)
		if err != nil {
			return nil, err
		}
		s.operators = append(s.operators, o)
	}
	s.graph, s.numbers, err = t.graph(p.System)
	if err != nil {
		return nil, err
	}
	s.ends, err = newEnds(p, t)
	if err != nil {
		return nil, err
	}
	s.turns, err = t.planes(p.Turns)
	if err != nil {
		return nil, err
	}
	s.fields, s.quartics = newFields(s.operators, s.ends.planes > 0), quarticsOf(s.operators)
	s.degree = 2
	if len(s.quartics) > 0 {
		s.degree = 4
	}
	if !p.isGate() {
		s.jumps, err = newJumps(t, tables)
	}
	return s, err
}

// quarticsOf lets operators that are multiples of each other share their work, as a mean and a sigma do.
func quarticsOf(operators []operator) (all []*quartic) {
	seen := map[string]*quartic{}
	for i, o := range operators {
		if len(o.quartics) == 0 {
			continue
		}
		largest := 0.0
		for _, t := range o.quartics {
			largest = max(largest, math.Abs(t.value))
		}
		factor := math.Copysign(largest, o.quartics[0].value)
		var key strings.Builder
		terms := make([]term, len(o.quartics))
		for k, t := range o.quartics {
			terms[k] = term{t.modes, t.value / factor, t.weight}
			fmt.Fprintf(&key, "%v %.12g %d", t.modes, terms[k].value, t.weight)
		}
		q := seen[key.String()]
		if q == nil {
			q = &quartic{terms: terms, wedges: wedgesOf(terms), modes: modesOf(terms)}
			seen[key.String()], all = q, append(all, q)
		}
		q.users, q.factors = append(q.users, i), append(q.factors, factor)
	}
	return all
}
