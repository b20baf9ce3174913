// Package physics holds the plain data that the packages below it share.
// None of them touches a file, a terminal, a clock or global state.
//
// Conventions, for all of them: ħ = 1, so coefficients are angular frequencies.
// An operator moves as I(t) = U I(0) U†, that is dI/dt = -i[H, I]. Pauli strings
// are orthonormal under tr(A B)/2ⁿ, and an operator's coordinates are its
// coefficients on them. Sites count from 0 in code and from 1 in text.
//
// The method is that of Orozco-Ruiz, Le and Mintert, "Quantum control without
// quantum states", called "the paper" in comments.
package physics

import (
	"math"
	"slices"
	"sort"

	"github.com/liepulse/liepulse/physics/pauli"
)

// System is the Hamiltonian H(t) = Drift + Σ u_k(t) Controls[k].
type System struct {
	Qubits   int
	Drift    pauli.Sum
	Controls []pauli.Sum
}

// Operators returns the drift and then the controls.
func (s System) Operators() []pauli.Sum { return append([]pauli.Sum{s.Drift}, s.Controls...) }

// Terms returns the distinct strings of the Operators, without the identity.
func (s System) Terms() []pauli.String { return pauli.Strings(s.Operators()...) }

// Pulse is a set of piecewise-constant amplitudes. The zero value has no bins.
type Pulse struct {
	// Times are the bin edges: increasing, and one more than the bins.
	Times []float64
	// Amplitudes has a row for each bin and a column for each control, row by row.
	Amplitudes []float64
}

// NewPulse returns a zero pulse of equal bins from time 0 to duration.
func NewPulse(duration float64, bins, controls int) Pulse {
	times := make([]float64, bins+1)
	for l := range times {
		times[l] = duration * (float64(l) / float64(bins))
	}
	return Pulse{Times: times, Amplitudes: make([]float64, bins*controls)}
}

// Bins returns the number of bins.
func (p Pulse) Bins() int { return max(len(p.Times)-1, 0) }

// Controls returns the number of controls.
func (p Pulse) Controls() int {
	if p.Bins() == 0 {
		return 0
	}
	return len(p.Amplitudes) / p.Bins()
}

// Duration returns the time from the first edge to the last.
func (p Pulse) Duration() float64 {
	if p.Bins() == 0 {
		return 0
	}
	return p.Times[p.Bins()] - p.Times[0]
}

// Width returns the length of a bin.
func (p Pulse) Width(bin int) float64 { return p.Times[bin+1] - p.Times[bin] }

// Row returns the amplitudes of a bin. It aliases the pulse.
func (p Pulse) Row(bin int) []float64 {
	c := p.Controls()
	return p.Amplitudes[bin*c : (bin+1)*c]
}

// Column returns a copy of one control's amplitudes.
func (p Pulse) Column(control int) []float64 {
	c := p.Controls()
	column := make([]float64, p.Bins())
	for l := range column {
		column[l] = p.Amplitudes[l*c+control]
	}
	return column
}

// Polar returns the magnitude and the phase of the complex amplitude whose parts are a column and the next.
// The phase is unwrapped, and keeps its last value where the magnitude is 0.
func (p Pulse) Polar(first int) Pulse {
	polar, phase := Pulse{Times: p.Times}, 0.0
	for l := range p.Bins() {
		re, im := p.Row(l)[first], p.Row(l)[first+1]
		if re != 0 || im != 0 {
			phase += math.Remainder(math.Atan2(im, re)-phase, 2*math.Pi)
		}
		polar.Amplitudes = append(polar.Amplitudes, math.Hypot(re, im), phase)
	}
	return polar
}

// Clone returns a copy that shares nothing with p.
func (p Pulse) Clone() Pulse {
	return Pulse{Times: slices.Clone(p.Times), Amplitudes: slices.Clone(p.Amplitudes)}
}

// Until returns the part of the pulse before time t. Its amplitudes alias p's.
func (p Pulse) Until(t float64) Pulse {
	bins := sort.SearchFloat64s(p.Times, t)
	if bins > p.Bins() {
		return p
	}
	if bins == 0 {
		return Pulse{}
	}
	return Pulse{Times: append(slices.Clone(p.Times[:bins]), t), Amplitudes: p.Amplitudes[:bins*p.Controls()]}
}
