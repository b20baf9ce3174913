package split

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"sync/atomic"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// maxGateStrings is the most conserved strings in whose every sector a gate is followed.
const maxGateStrings = 8

// Gate is the goal exp(-i·exponent) in all sectors of free fermions at once. The
// sectors must each be right, and agree in their phases. It is safe for concurrent use.
type Gate struct {
	sectors *Sectors
	// parts are the sectors that differ, and partOf has each sector's.
	parts      []part
	partOf     []int
	conditions []condition
	kind       gateKind
}

// part is a gate problem in one sector, or in several that are the same.
type part struct {
	system   physics.System
	exponent pauli.Sum
	// The numbers that restricting left out of the operators. They turn the sector's phase.
	driftOffset, exponentOffset float64
	controlOffsets              []float64
	// weight is the share of all sectors.
	weight float64
}

// condition is a string q, whose error is 1 - tr(W q W† q)/2ⁿ for W = U_T† U. In
// a sector, q W q is the W of the sector with some strings flipped, with each mode
// multiplied by a sign.
type condition struct {
	flips int
	signs []float64
	// pair has the two modes of a q that is an element, and is nil for any other.
	pair []int
}

// gateKind is the part of a Gate that depends on how a sector's unitary is held.
type gateKind interface {
	// objective's Errors and Calibrate must be exact.
	objective(dynamics.Options) (dynamics.Objective, error)
	// errors returns each condition's, and traces that of each part's W. They mean nothing once stop is set.
	errors(p physics.Pulse, threads int, stop *atomic.Bool) []float64
	traces(p physics.Pulse, threads int, stop *atomic.Bool) []trace
}

// trace is τ = tr(W)/dimension.
type trace struct {
	value complex128
	// deficit is 1 - |τ|², with its relative accuracy where it is small.
	deficit float64
}

// miss returns 1 - τ, with its relative accuracy where it is small.
func (t trace) miss() complex128 {
	return complex((t.deficit+squared(1-t.value))/2, -imag(t.value))
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// mean returns the trace of a direct sum, given that of each summand and its share of the dimension.
func mean(traces []trace, weight func(i int) float64) (whole trace) {
	for i, t := range traces {
		whole.value += complex(weight(i), 0) * t.value
	}
	for i, t := range traces {
		whole.deficit += weight(i) * (t.deficit + squared(t.value-whole.value))
	}
	return whole
}

// CheckGate returns why NewGate would refuse an exponent. That is an
// *algebra.OutsideError for a term that the system cannot make.
func (s *Sectors) CheckGate(exponent pauli.Sum) error {
	switch {
	case s.tapered.Algebra == nil:
		return errors.New("the sectors are not free fermions")
	case len(s.conserved) > maxGateStrings:
		return fmt.Errorf("a gate must be right in all 2^%d sectors of %s, and the limit is 2^%d",
			len(s.conserved), s.tapered.Algebra.Name(), maxGateStrings)
	case !s.tapered.Space.Traceable():
		return errors.New("the sectors have too many related parities to follow a gate's phase")
	}
	if term, found := s.Outside(exponent); found {
		return &algebra.OutsideError{Term: term}
	}
	isNumber := func(p pauli.String) bool { return s.First().Value(p) != 0 }
	if slices.ContainsFunc(s.terms, isNumber) {
		return nil
	}
	// Without a conserved term of their own, sectors that are each right differ by quarter turns alone.
	numbers := slices.DeleteFunc(slices.Clone(exponent), func(t pauli.Term) bool { return !isNumber(t.String) })
	_, first := s.First().Restrict(numbers)
	for number := range 1 << len(s.conserved) {
		if _, offset := s.sector(number).Restrict(numbers); math.Abs(math.Remainder(offset-first, math.Pi/2)) > 1e-6 {
			return &algebra.OutsideError{Term: numbers[0].String}
		}
	}
	return nil
}

// NewGate returns a gate for a system of the split's terms. Its J is the mean
// error of the conditions, which may be any strings.
func (s *Sectors) NewGate(sys physics.System, exponent pauli.Sum, conditions []pauli.String) (*Gate, error) {
	if err := s.CheckGate(exponent); err != nil {
		return nil, err
	}
	g := &Gate{sectors: s}
	g.parts, g.partOf = s.parts(sys, exponent)
	links := s.links()
	for _, q := range conditions {
		g.conditions = append(g.conditions, s.condition(q, links))
	}
	var err error
	if s.isQubit() {
		g.kind = newQubitGate(g)
	} else {
		g.kind, err = newFermionGate(g)
	}
	return g, err
}

// isQubit reports whether each sector is one spin ½.
func (s *Sectors) isQubit() bool { return s.tapered.Algebra.Fermions().Modes() == 3 }

// parts returns the sectors that differ, and for each sector the position of its own.
func (s *Sectors) parts(sys physics.System, exponent pauli.Sum) (parts []part, partOf []int) {
	count := 1 << len(s.conserved)
	for number := range count {
		sector := s.sector(number)
		p := part{system: sector.System(sys), controlOffsets: make([]float64, len(sys.Controls))}
		p.exponent, p.exponentOffset = sector.Restrict(exponent)
		_, p.driftOffset = sector.Restrict(sys.Drift)
		for k, control := range sys.Controls {
			_, p.controlOffsets[k] = sector.Restrict(control)
		}
		i := slices.IndexFunc(parts, p.equals)
		if i < 0 {
			i, parts = len(parts), append(parts, p)
		}
		parts[i].weight += 1 / float64(count)
		partOf = append(partOf, i)
	}
	return parts, partOf
}

func (p part) equals(q part) bool {
	return p.driftOffset == q.driftOffset && p.exponentOffset == q.exponentOffset &&
		slices.Equal(p.controlOffsets, q.controlOffsets) &&
		slices.Equal(p.exponent, q.exponent) && slices.Equal(p.system.Drift, q.system.Drift) &&
		slices.EqualFunc(p.system.Controls, q.system.Controls, slices.Equal)
}

// angle returns the φ of the factor exp(-iφ) that the offsets give to U.
func (p part) angle(pulse physics.Pulse) float64 {
	angle := p.driftOffset * pulse.Duration()
	for k, offset := range p.controlOffsets {
		for l := 0; offset != 0 && l < pulse.Bins(); l++ {
			angle += offset * pulse.Row(l)[k] * pulse.Width(l)
		}
	}
	return angle
}

// phase returns the factor that the offsets give to W.
func (p part) phase(pulse physics.Pulse) complex128 {
	return cmplx.Rect(1, p.exponentOffset-p.angle(pulse))
}

// addAngleGradient adds factor times the gradient of angle.
func (p part) addAngleGradient(gradient *dynamics.Gradient, factor float64, pulse physics.Pulse) {
	for k, offset := range p.controlOffsets {
		for l := 0; offset != 0 && l < pulse.Bins(); l++ {
			gradient.Amplitudes[l*len(p.controlOffsets)+k] += factor * offset * pulse.Width(l)
		}
	}
	if pulse.Bins() > 0 {
		gradient.Duration += factor * p.angle(pulse) / pulse.Duration()
	}
}

// link is a term of the system, seen from one of its two modes.
type link struct {
	to   int
	term pauli.String
	// values is the set of conserved strings that the term's sign depends on.
	values int
}

// links returns the terms at each mode.
func (s *Sectors) links() [][]link {
	f := s.tapered.Algebra.Fermions()
	links := make([][]link, f.Modes())
	for _, t := range s.terms {
		m := s.tapered.Taper.Reduce(t)
		if a, b, _, ok := f.Pair(m.String); ok {
			values := int(m.Values.Int64())
			links[a], links[b] = append(links[a], link{b, t, values}), append(links[b], link{a, t, values})
		}
	}
	return links
}

func (s *Sectors) condition(q pauli.String, links [][]link) (c condition) {
	for i, conserved := range s.conserved {
		if !q.Commutes(conserved) {
			c.flips |= 1 << i
		}
	}
	if c.flips == 0 {
		if a, b, _, ok := s.tapered.Algebra.Fermions().Pair(s.tapered.Taper.Reduce(q).String); ok {
			c.pair = []int{a, b}
		}
	}
	// The signs of a term's two modes multiply to the one that q gives it, beyond what the flips do.
	c.signs = make([]float64, len(links))
	for _, modes := range s.tapered.Space.Components() {
		c.signs[modes[0]] = 1
		for queue := []int{modes[0]}; len(queue) > 0; queue = queue[1:] {
			for _, l := range links[queue[0]] {
				if c.signs[l.to] != 0 {
					continue
				}
				c.signs[l.to], queue = c.signs[queue[0]], append(queue, l.to)
				if q.Commutes(l.term) == isOdd(l.values&c.flips) {
					c.signs[l.to] *= -1
				}
			}
		}
	}
	return c
}

func isOdd(set int) bool { return bits.OnesCount(uint(set))%2 == 1 }

// meanOverPairs returns the mean over the sectors of a function of each one's part
// and that of its partner under some flips. The function must be symmetric.
func (g *Gate) meanOverPairs(flips int, f func(own, partner int) float64) (sum float64) {
	known := map[[2]int]float64{}
	for sector, own := range g.partOf {
		partner := g.partOf[sector^flips]
		key := [2]int{min(own, partner), max(own, partner)}
		if _, ok := known[key]; !ok {
			known[key] = f(key[0], key[1])
		}
		sum += known[key]
	}
	return sum / float64(len(g.partOf))
}

// Objective returns a scorer with a workspace of its own. Errors and Calibrate are
// exact. Evaluate descends a function with the zeros of J, and only estimates J.
func (g *Gate) Objective(options dynamics.Options) (dynamics.Objective, error) {
	return g.kind.objective(options)
}

// Infidelity returns 1 - |tr(U_T† U)/2ⁿ|², with its relative accuracy where it is small.
// It is NaN for a pulse that is not finite. Its only error is the context's.
func (g *Gate) Infidelity(ctx context.Context, p physics.Pulse, threads int) (float64, error) {
	traces, err := g.traces(ctx, p, threads)
	if err != nil {
		return 0, err
	}
	return min(mean(traces, func(i int) float64 { return g.parts[i].weight }).deficit, 1), nil
}

// Errors returns the exact error of each condition. Its only error is the context's.
func (g *Gate) Errors(ctx context.Context, p physics.Pulse, threads int) ([]float64, error) {
	return within(ctx, p, func(p physics.Pulse, stop *atomic.Bool) []float64 { return g.kind.errors(p, threads, stop) })
}

func (g *Gate) traces(ctx context.Context, p physics.Pulse, threads int) ([]trace, error) {
	return within(ctx, p, func(p physics.Pulse, stop *atomic.Bool) []trace { return g.kind.traces(p, threads, stop) })
}

// within does work on a copy of a pulse. When the context ends it sets the flag and
// returns at once, as a factorisation under way cannot be stopped.
func within[T any](
	ctx context.Context, p physics.Pulse, work func(physics.Pulse, *atomic.Bool) T,
) (result T, err error) {
	if err := ctx.Err(); err != nil {
		return result, err
	}
	var stop atomic.Bool
	p, done := p.Clone(), make(chan T, 1)
	go func() { done <- work(p, &stop) }()
	select {
	case result = <-done:
	case <-ctx.Done():
		stop.Store(true)
	}
	return result, ctx.Err()
}

// Work returns about the seconds of an evaluation for each bin, and the number of
// rotation engines that a gate on these sectors needs. It counts operations.
func (s *Sectors) Work(sys physics.System, exponent pauli.Sum) (seconds float64, engines int) {
	parts, _ := s.parts(sys, exponent)
	if s.isQubit() {
		return 1e-7 * float64(len(parts)), 0
	}
	return (1e-9*float64(s.tapered.Algebra.Dim()) + 1e-6) * float64(len(parts)), len(parts)
}
