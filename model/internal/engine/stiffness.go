package engine

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
)

// A bin takes the longer, the further it turns an operator. This file counts that for the engines that move operators.

// typicalHamiltonian returns H with every control at its typical size.
func typicalHamiltonian(p *problem.Problem) pauli.Sum {
	terms := slices.Clone(p.System.Drift)
	for k, u := range typicalPulse(p).Row(0) {
		terms = append(terms, p.System.Controls[k].Scale(u)...)
	}
	return pauli.NewSum(terms...)
}

func binWidth(p *problem.Problem) float64 { return p.Pulse.Duration / float64(p.Pulse.Bins) }

// squaringSeconds returns what the rotation engine adds to a typical bin by halving it, and squaring the result back.
func squaringSeconds(p *problem.Problem, alg *algebra.Algebra) (seconds float64) {
	const (
		// longest is the phase that a series takes whole, and firstBand about the band that it leaves.
		longest, firstBand = 3, 40
		// entrySeconds is what a value and its gradient take for each entry of a band and each term of its sum.
		entrySeconds = 8e-11
	)
	f := alg.Fermions()
	rates, modes := make([]float64, f.Modes()), float64(f.Modes())
	for _, t := range typicalHamiltonian(p) {
		if a, b, _, ok := f.Pair(t.String); ok {
			rates[a] += 2 * math.Abs(t.Coeff)
			rates[b] += 2 * math.Abs(t.Coeff)
		}
	}
	band := firstBand * breadth(alg)
	for phase := slices.Max(rates) * binWidth(p); phase > longest && !math.IsInf(phase, 0); phase /= 2 {
		band = min(band, modes)
		seconds += entrySeconds*modes*band*band + binSeconds/4
		band *= 2
	}
	return seconds
}

// seriesLength returns how many times longer than usual the adjoint engine's series is, from a few of the elements.
func seriesLength(p *problem.Problem, span *algebra.Algebra) float64 {
	// A series has about leastTerms and one for each radian, and elementSeconds is for usualTerms.
	const looks, leastTerms, usualTerms = 32, 10, 15
	hamiltonian, fastest := typicalHamiltonian(p), 0.0
	for i := 0; i < span.Dim(); i += span.Dim()/looks + 1 {
		rate, element := 0.0, span.Element(i)
		for _, t := range hamiltonian {
			if !t.String.Commutes(element) {
				rate += 2 * math.Abs(t.Coeff)
			}
		}
		fastest = max(fastest, rate)
	}
	return max((leastTerms+fastest*binWidth(p))/usualTerms, 1)
}

// quickerStates returns the offer of the states engine for free fermions whose stiffness makes rotation far slower,
// or nil. Noise stays with rotation, which has figures for it at any size.
func (r *Request) quickerStates(rotation Facts, squaring float64) *Offer {
	// Below leastSeconds an evaluation is quick enough, and the counts are only good to a factor of gain.
	const leastSeconds, gain = 0.02, 3
	p, form := r.Problem, r.Goal.States()
	if !r.WeighsRotation || r.Engine != Auto || r.WholeOperators || len(p.Noise) > 0 || form == nil || form.OnRequest ||
		squaring < rotation.Seconds/2 || rotation.Seconds*float64(p.Pulse.Bins) < leastSeconds {
		return nil
	}
	offer, err := statesOffer(r, form)
	if err != nil || gain*offer.Seconds > rotation.Seconds {
		return nil
	}
	offer.Decisive = true
	return offer
}
