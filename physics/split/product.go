package split

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Product is the exact infidelity of a gate on blocks that share sites.
//
// On a shared site all blocks must have one and the same axis, which is then
// conserved. Given those values the trace is a product over the blocks, and their
// mean is contracted like the partition function of a spin model.
type Product struct {
	factors []blockTraces
	// order is that in which the shared sites are summed over.
	order []int
}

// blockTraces gives a block's trace at each value of its shared sites.
type blockTraces struct {
	shared, columns []int
	// kind is the same for blocks that are alike.
	kind   int
	traces traceFunc
}

// traceFunc returns the traces of W in the sectors of a block's shared sites, by number.
type traceFunc func(ctx context.Context, p physics.Pulse, threads int) ([]trace, error)

// Limits on a Product, each of which keeps a part of it to some tens of milliseconds.
const (
	// widestTable is the most sites that a table of the contraction may depend on.
	widestTable = 18
	// denseBits is the base 2 logarithm of the most entries in a block's unitaries, where it is not free fermions.
	denseBits = 14
)

// NewProduct returns the infidelity of the gate exp(-i·exponent) on the given blocks
// of a system, or nil if that is beyond reach.
func NewProduct(blocks []Block, sys physics.System, exponent pauli.Sum) *Product {
	users, axes := map[int]int{}, map[int]pauli.Axis{}
	for _, b := range blocks {
		for _, site := range b.Sites {
			users[site]++
		}
	}
	for _, b := range blocks {
		for _, s := range b.Strings {
			for site, axis := range s.Factors() {
				if users[site] > 1 && axes[site] != pauli.I && axes[site] != axis {
					return nil
				}
				axes[site] = axis
			}
		}
	}
	p, kinds := &Product{}, map[string]int{}
	var scopes [][]int
	for _, b := range blocks {
		var f blockTraces
		var conserved []pauli.String
		for qubit, site := range b.Sites {
			if users[site] > 1 {
				f.shared, conserved = append(f.shared, site), append(conserved, pauli.Single(qubit, axes[site]))
			}
		}
		var share physics.System
		share, f.columns = b.System(sys)
		own := b.Take(exponent)
		key := fmt.Sprint(share, own, conserved)
		if kind, known := kinds[key]; known {
			f.kind, f.traces = kind, p.factors[kind].traces
		} else {
			f.kind, f.traces = len(p.factors), newTraces(share, own, conserved)
			kinds[key] = f.kind
		}
		if f.traces == nil {
			return nil
		}
		p.factors, scopes = append(p.factors, f), append(scopes, f.shared)
	}
	var width int
	p.order, width = eliminationOrder(scopes)
	if width > widestTable {
		return nil
	}
	return p
}

// newTraces returns a block's traces by free fermions or else by its states, or nil if it is too large for both.
func newTraces(sys physics.System, exponent pauli.Sum, shared []pauli.String) traceFunc {
	found, count := FindSectors(sys.Qubits, sys.Terms()), 1<<min(len(shared), denseBits)
	plain := (&Sectors{qubits: found.qubits, terms: found.terms}).finer(shared)
	if g, err := plain.finer(found.conserved).NewGate(sys, exponent, nil); err == nil {
		return func(ctx context.Context, p physics.Pulse, threads int) ([]trace, error) {
			parts, err := g.traces(ctx, p, threads)
			if err != nil {
				return nil, err
			}
			traces := make([]trace, count)
			for low := range traces { // the shared sites are the first strings
				var within []trace
				for sector := low; sector < len(g.partOf); sector += count {
					within = append(within, parts[g.partOf[sector]])
				}
				traces[low] = mean(within, func(int) float64 { return 1 / float64(len(within)) })
			}
			return traces, nil
		}
	}
	if len(shared)+2*plain.Qubits() > denseBits {
		return nil
	}
	parts, partOf := plain.parts(sys, exponent)
	return func(ctx context.Context, p physics.Pulse, _ int) ([]trace, error) {
		distinct, traces := make([]trace, len(parts)), make([]trace, count)
		for i, part := range parts {
			distinct[i] = part.denseTrace(ctx, p)
		}
		for sector, i := range partOf {
			traces[sector] = distinct[i]
		}
		return traces, ctx.Err()
	}
}

// denseTrace evolves each basis state. It means nothing once the context has ended.
func (p part) denseTrace(ctx context.Context, pulse physics.Pulse) trace {
	qubits, terms := p.system.Qubits, p.system.Terms()
	if qubits == 0 {
		return trace{value: p.phase(pulse)}
	}
	columns := hilbert.BasisStates(qubits)
	e := hilbert.NewEvolver(columns, 1)
	h := hilbert.NewOperator(qubits, terms)
	coefficients := make([]float64, len(terms))
	for l := 0; l < pulse.Bins() && ctx.Err() == nil; l++ {
		for i, s := range terms {
			coefficients[i] = p.system.Drift.Coeff(s)
			for k, u := range pulse.Row(l) {
				coefficients[i] += u * p.system.Controls[k].Coeff(s)
			}
		}
		h.Set(coefficients)
		_ = e.Advance(ctx, h, pulse.Width(l)) // its only error is the context's
	}
	_ = e.Advance(ctx, hilbert.FromSum(qubits, p.exponent.Scale(-1)), 1)
	// Each column is a summand of dimension one, but for what leaves the diagonal.
	diagonal := make([]trace, len(columns))
	for b, column := range columns {
		diagonal[b].value = complex(column[2*b], column[2*b+1]) * p.phase(pulse)
		column[2*b], column[2*b+1] = 0, 0
		diagonal[b].deficit = floats.Dot(column, column)
	}
	return mean(diagonal, func(int) float64 { return 1 / float64(len(columns)) })
}

// Infidelity returns 1 - |tr(U_T† U)/2ⁿ|². Where each block is nearly right, it
// keeps its relative accuracy. Its only error is the context's.
func (p *Product) Infidelity(ctx context.Context, pulse physics.Pulse, threads int) (float64, error) {
	tables, shares := make([]table, len(p.factors)), make([]physics.Pulse, len(p.factors))
	for i, f := range p.factors {
		tables[i].sites, shares[i] = f.shared, Columns(pulse, f.columns, nil)
		if f.kind < i && slices.Equal(shares[i].Amplitudes, shares[f.kind].Amplitudes) {
			tables[i].misses = tables[f.kind].misses
			continue
		}
		traces, err := f.traces(ctx, shares[i], threads)
		if err != nil {
			return 0, err
		}
		// A block's own global phase is turned away, so that its traces lie near 1.
		turn := cmplx.Rect(1, -cmplx.Phase(mean(traces, func(int) float64 { return 1 }).value))
		for _, t := range traces {
			tables[i].misses = append(tables[i].misses, trace{t.value * turn, t.deficit}.miss())
		}
	}
	miss, err := contract(ctx, tables, p.order)
	return min(max(2*real(miss)-squared(miss), 0), 1), err
}

// Columns returns the pulse of some controls. Its times are p's, and its amplitudes use room if that is enough.
func Columns(p physics.Pulse, columns []int, room []float64) physics.Pulse {
	room, width := slices.Grow(room[:0], p.Bins()*len(columns)), p.Controls()
	for l := range p.Bins() {
		for _, k := range columns {
			room = append(room, p.Amplitudes[l*width+k])
		}
	}
	return physics.Pulse{Times: p.Times, Amplitudes: room}
}

// ProductBound returns an upper bound on the infidelity of a gate on blocks, given
// one on each block's own. It is the infidelity itself if those are, and no two
// blocks share a site; exact says whether none do.
//
// The fidelities of blocks without a common site multiply. Between such sets of
// blocks the angles arccos √F add at worst, as they are distances.
func ProductBound(blocks []Block, infidelities []float64) (bound float64, exact bool) {
	var taken []map[int]bool // the sites of each set
	var logs []float64       // of each set's fidelity
	for i, b := range blocks {
		set := slices.IndexFunc(taken, func(sites map[int]bool) bool {
			return !slices.ContainsFunc(b.Sites, func(site int) bool { return sites[site] })
		})
		if set < 0 {
			set, taken, logs = len(taken), append(taken, map[int]bool{}), append(logs, 0)
		}
		for _, site := range b.Sites {
			taken[set][site] = true
		}
		logs[set] += math.Log1p(-min(infidelities[i], 1))
	}
	if len(logs) == 1 {
		return -math.Expm1(logs[0]), true
	}
	angle := 0.0
	for _, log := range logs {
		angle += math.Asin(math.Sqrt(-math.Expm1(log)))
	}
	sin := math.Sin(min(angle, math.Pi/2))
	return sin * sin, false
}
