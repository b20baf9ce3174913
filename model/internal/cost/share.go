package cost

import (
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Share makes a summand's pulse from the whole's. A nil Share passes the pulse on as it is.
type Share struct {
	// Columns are the whole's controls that it takes, each times its entry of Gains unless that is nil.
	Columns []int
	Gains   []float64
	// Constants are the amplitudes of further controls, which follow those.
	Constants []float64
}

// Of returns the summand's pulse. Its times are p's, and its amplitudes use room if that is enough.
func (s *Share) Of(p physics.Pulse, room []float64) physics.Pulse {
	if s == nil {
		return p
	}
	room = slices.Grow(room[:0], p.Bins()*(len(s.Columns)+len(s.Constants)))
	for bin := range p.Bins() {
		row := p.Row(bin)
		for i, k := range s.Columns {
			room = append(room, s.gain(i)*row[k])
		}
		room = append(room, s.Constants...)
	}
	return physics.Pulse{Times: p.Times, Amplitudes: room}
}

func (s *Share) gain(i int) float64 {
	if s.Gains == nil {
		return 1
	}
	return s.Gains[i]
}

// addBack adds weight times the gradient in p to sum, given the gradient in the summand's pulse.
func (s *Share) addBack(sum *dynamics.Gradient, weight float64, own dynamics.Gradient, p physics.Pulse) {
	sum.Duration += weight * own.Duration
	if s == nil {
		for i, slope := range own.Amplitudes {
			sum.Amplitudes[i] += weight * slope
		}
		return
	}
	for bin := range p.Bins() {
		from, to := own.Amplitudes[bin*(len(s.Columns)+len(s.Constants)):], sum.Amplitudes[bin*p.Controls():]
		for i, k := range s.Columns {
			to[k] += weight * s.gain(i) * from[i]
		}
	}
}
