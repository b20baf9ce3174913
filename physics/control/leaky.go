package control

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxLeakyBasis is the largest basis that is searched for leaky combinations.
// In a larger one they hold too little of a pulse's power to matter.
const maxLeakyBasis = 48

// leakyCombinations returns the few combinations of a basis's functions that
// have much power above the band, although each function lies within it: those
// that jump or kink where the pulse is continued. A pulse without them keeps to
// the bandwidth by itself, which converges far faster than under a Guard.
func leakyCombinations(key basisKey) [][]float64 {
	if key.size > maxLeakyBasis || key.edge == 0 {
		return nil
	}
	key.bins = min(key.bins, 256)
	key.grid = key.bins
	b, a := newBasis(key), newAnalyser(key.bins)
	function := func(k int) []float64 { return b.transposed[k*key.bins:][:key.bins] }
	duration, bandwidth := math.Pi, float64(key.edge)
	leaks := mat.NewSymDense(key.size, nil)
	for k := range key.size {
		for _, c := range continuations {
			a.spectrum(function(k), c)
			above := a.leaked(key.bins, duration, bandwidth, c)
			for j := range k + 1 {
				leaks.SetSym(j, k, leaks.At(j, k)+floats.Dot(function(j), above)/math.Sqrt(float64(key.bins)))
			}
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(leaks, true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	var leaky [][]float64
	for k, leak := range eigen.Values(nil) {
		// The least leaky stays in any case.
		if k > 0 && leak > 2*MaxLeak {
			leaky = append(leaky, mat.Col(nil, k, &vectors))
		}
	}
	return leaky
}

// dropLeaky removes the leaky combinations from each column of coefficients. overlaps has a place for each column.
func (b *basis) dropLeaky(coefficients, overlaps []float64) {
	columns := len(overlaps)
	for _, combination := range b.leaky {
		clear(overlaps)
		for k, c := range combination {
			floats.AddScaled(overlaps, c, coefficients[k*columns:][:columns])
		}
		for k, c := range combination {
			floats.AddScaled(coefficients[k*columns:][:columns], -c, overlaps)
		}
	}
}
