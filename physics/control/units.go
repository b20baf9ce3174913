package control

import (
	"encoding/binary"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/pauli"
)

// units are the sizes that are typical of a system.
type units struct {
	// rate is the typical coupling, and length the number of sites that an operator passes on its way across
	// the system.
	rate, length float64
	// drifts is set if the drift has a part that the controls cannot cancel.
	drifts bool
	// crowded is set if a control works against very many couplings at once.
	crowded bool
	// rates holds the coefficient that each control needs to match the couplings beside it.
	rates []float64
	// idle holds the amplitude at which each control cancels what the drift puts on its terms. The bounds may
	// exclude it.
	idle []float64
}

// writtenUnits reads the units off the problem as it is written. The rate is the median coupling of the drift.
func writtenUnits(sys physics.System, c Constraints, duration float64) units {
	u := units{drifts: len(sys.Drift) > 0, length: float64(sys.Qubits), idle: make([]float64, len(sys.Controls))}
	sizes := sizesOf(couplings(sys.Drift))
	if len(sizes) == 0 {
		sizes = u.allowed(sys, c, duration)
	}
	u.rate = max(median(sizes), 1/duration)
	u.rates = slices.Repeat([]float64{u.rate}, len(sys.Controls))
	return u
}

// physicalUnits takes the units from the part of the drift that the controls cannot cancel, and from
// the graph of its terms. No rate is so low that the whole pulse would do nothing.
func physicalUnits(sys physics.System, c Constraints, duration float64) units {
	idle, fixed := cancelDrift(sys, c)
	u := units{drifts: len(fixed) > 0, idle: idle, rates: make([]float64, len(sys.Controls))}
	// A site of a chain has two terms, a field and a coupling.
	steps := diameter(physics.System{Drift: fixed, Controls: sys.Controls}.Terms())
	u.length = float64(max((steps+1)/2, 1))
	finder, coupled := clash.New(pauli.Strings(fixed)), slices.ContainsFunc(fixed, isCoupling)
	var known []float64
	for k, operator := range sys.Controls {
		var rates []float64
		for _, t := range operator {
			var beside pauli.Sum
			for _, i := range slices.Sorted(slices.Values(finder.With(t.String))) {
				beside = append(beside, fixed[i])
			}
			// Where there are couplings, it is they that a pulse must keep pace with.
			if slices.ContainsFunc(beside, isCoupling) || !coupled && len(beside) > 0 {
				rate, crowded := matchingRate(beside)
				rates, u.crowded = append(rates, rate), u.crowded || crowded
			}
		}
		if len(rates) > 0 {
			u.rates[k] = geometricMean(rates)
			known = append(known, u.rates[k])
		}
	}
	switch {
	case len(known) > 0:
		u.rate = geometricMean(known)
	case len(fixed) > 0:
		u.rate = geometricMean(sizesOf(couplings(fixed)))
	default:
		u.rate = median(u.allowed(sys, c, duration))
	}
	u.rate = max(u.rate, 1/duration)
	for k, rate := range u.rates {
		u.rates[k] = max(rate, 1/duration)
		if rate == 0 {
			u.rates[k] = u.rate
		}
	}
	return u
}

// allowed returns, for a system without a drift, the rate at which each control carries an
// excitation across it in time, or half of what its bounds allow if that is less.
func (u units) allowed(sys physics.System, c Constraints, duration float64) (rates []float64) {
	for k, operator := range sys.Controls {
		reach := max(u.idle[k]-c.Bounds[k].Lower, c.Bounds[k].Upper-u.idle[k])
		rates = append(rates, min(reach*operator.Strength()/2, u.length*math.Pi/2/duration))
	}
	return rates
}

// cancelDrift returns the amplitudes that cancel the most of the drift, by least squares, and what
// is left of the drift when each control goes as far toward them as its bounds allow.
func cancelDrift(sys physics.System, c Constraints) (idle []float64, fixed pauli.Sum) {
	// Controls that share no term need one sweep, and a start need not be precise for the others.
	const sweeps = 20
	// A term that has fallen to cancelled of the drift's strength is rounding.
	const cancelled = 1e-6
	left := map[pauli.String]float64{}
	for _, t := range sys.Drift {
		left[t.String] = t.Coeff
	}
	idle, held := make([]float64, len(sys.Controls)), make([]float64, len(sys.Controls))
	for range sweeps {
		for k, operator := range sys.Controls {
			var overlap, norm float64
			for _, t := range operator {
				if !t.String.IsIdentity() {
					overlap, norm = overlap+t.Coeff*left[t.String], norm+t.Coeff*t.Coeff
				}
			}
			if overlap == 0 {
				continue
			}
			idle[k] = held[k] - overlap/norm
			step := c.Bounds[k].clamp(idle[k]) - held[k]
			for _, t := range operator {
				left[t.String] += step * t.Coeff
			}
			held[k] += step
		}
	}
	least := cancelled * sys.Drift.Strength()
	for _, t := range sys.Drift {
		t.Coeff = left[t.String]
		if math.Abs(t.Coeff) > least && !t.String.IsIdentity() {
			fixed = append(fixed, t)
		}
	}
	return idle, fixed
}

func isCoupling(t pauli.Term) bool { return t.String.Weight() > 1 }

// couplings returns the terms on several sites, or the fields if there are none.
func couplings(drift pauli.Sum) pauli.Sum {
	for _, least := range []int{2, 1} {
		if terms := slices.DeleteFunc(slices.Clone(drift), func(t pauli.Term) bool {
			return t.String.Weight() < least
		}); len(terms) > 0 {
			return terms
		}
	}
	return nil
}

// matchingRate returns the coefficient that a term needs among the terms that anticommute with it,
// and whether their number more than doubles it.
func matchingRate(beside pauli.Sum) (rate float64, crowded bool) {
	// In a chain it is the geometric mean of the bonds, which closes the gap. That serves up to the neighbours
	// of a square lattice. With more it must compete with their sum: collective spins stall from one bond, and
	// converge from n/4.
	const neighbours = 4
	bonds := bondSizes(couplings(beside))
	each, together := geometricMean(bonds), floats.Sum(bonds)/neighbours
	rate = max(each, together)
	// Where detunings dwarf the couplings, as in NMR, a start of a coupling's size turns no spin, and
	// one of a detuning's size is needlessly rough. Their geometric mean served best.
	if detuning := slices.DeleteFunc(beside, isCoupling).Strength(); detuning > rate {
		rate = math.Sqrt(rate) * math.Sqrt(detuning)
	}
	return rate, together > 2*each
}

// bondSizes adds up the sizes of the terms on each set of sites.
func bondSizes(terms pauli.Sum) (sizes []float64) {
	places := make(map[string]int, len(terms))
	var sites []byte
	for _, t := range terms {
		sites = sites[:0]
		for site := range t.String.Factors() {
			sites = binary.AppendUvarint(sites, uint64(site))
		}
		place, known := places[string(sites)]
		if !known {
			place = len(sizes)
			places[string(sites)], sizes = place, append(sizes, 0)
		}
		sizes[place] += math.Abs(t.Coeff)
	}
	return sizes
}

// geometricMean leaves out sizes so far below the largest that they are corrections, such as stray or distant
// couplings.
func geometricMean(sizes []float64) float64 {
	const correction = 0.1
	largest, sum, count := slices.Max(sizes), 0.0, 0.0
	for _, size := range sizes {
		if size >= correction*largest {
			sum, count = sum+math.Log(size/largest), count+1
		}
	}
	return largest * math.Exp(sum/count)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func sizesOf(s pauli.Sum) (sizes []float64) {
	for _, t := range s {
		sizes = append(sizes, math.Abs(t.Coeff))
	}
	return sizes
}
