package search

import (
	"context"
	"math"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Binding tells which constraints hold a pulse back: those against which J
// still has a slope.
type Binding struct {
	// Control is the one that presses hardest on its bounds, or -1, and Share the part of its bins that do.
	Control int
	Share   float64
	// Bandwidth, Slew and ZeroEnds are set if they bind.
	Bandwidth, Slew, ZeroEnds bool
	// Steepest and Widest are the controls that use the most of their slew limit and of their bandwidth.
	Steepest, Widest int
	// Longer is set if stretching the pulse would lower J.
	Longer bool
	// Creeps is set if the search gave up on a J that was still falling. Any slope is then no sign of a limit.
	Creeps bool
}

// Binding examines the gradient at the result.
func (s *Search) Binding(ctx context.Context, c Candidate) (Binding, error) {
	p := c.Pulse
	gradient := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
	m, err := s.final().Model(cost.Options{Threads: s.task.Threads})
	if err != nil {
		return Binding{}, err
	}
	score, err := m.Evaluate(ctx, p, &gradient)
	if err != nil {
		return Binding{}, err
	}
	notable := advising.notableGain * score.Cost
	b := Binding{Control: -1, Creeps: s.creeping, Longer: -gradient.Duration*p.Duration() > notable}
	var pressing, hardest, ends, inside float64
	for k := range s.space.Bounds {
		scale, press, bins := s.space.Scale(k), 0.0, 0
		limits, isFree := s.space.LimitsOf(k)
		for l := 0; isFree && l < p.Bins(); l++ {
			gain := -scale * gradient.Amplitudes[l*p.Controls()+k]
			switch {
			case limits.ZeroEnds && (l == 0 || l == p.Bins()-1):
				ends += math.Abs(gain)
			case gain != 0 && s.space.Room(p.Row(l), k, gain) <= advising.atBound*scale:
				press += math.Abs(gain)
				bins++
			default:
				inside += math.Abs(gain)
			}
		}
		pressing += press
		if press > hardest {
			hardest, b.Control, b.Share = press, k, float64(bins)/float64(p.Bins())
		}
	}
	if pressing <= notable {
		b.Control = -1
	}
	b.ZeroEnds = ends > notable
	// A slope that is left away from the bounds is due to the slew limit or the bandwidth, whichever the pulse is at.
	slew, band := s.space.Fullest(p, s.task.Threads)
	held := inside > max(notable, advising.spillShare*pressing)
	b.Slew = held && slew.Share > advising.nearLimit
	b.Bandwidth = held && band.Control >= 0 && (!b.Slew || band.Share > advising.nearLimit)
	b.Steepest, b.Widest = slew.Control, band.Control
	return b, nil
}
