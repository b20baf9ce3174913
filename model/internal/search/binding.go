package search

import (
	"context"
	"math"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics/control"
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
	// Longer is set if stretching the pulse would lower J.
	Longer bool
}

const (
	// A slope matters if a change of typical size would gain notableGain of the cost.
	notableGain = 0.02
	// An amplitude within atBound of a bound, in units of its typical size, is held by it.
	atBound = 0.05
	// Bins at a bound leave some slope in their neighbours. Up to spillShare of theirs is not the bandwidth's doing.
	spillShare = 0.1
	// A pulse is at a limit if it uses nearLimit of it.
	nearLimit = 0.9
)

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
	notable := notableGain * score.Cost
	b := Binding{Control: -1, Longer: -gradient.Duration*p.Duration() > notable}
	var pressing, hardest, ends, inside float64
	for k, bounds := range s.space.Bounds {
		scale, press, bins := s.space.Scale(k), 0.0, 0
		for l := range p.Bins() {
			u, gain := p.Row(l)[k], -scale*gradient.Amplitudes[l*p.Controls()+k]
			switch {
			case s.space.ZeroEnds && (l == 0 || l == p.Bins()-1):
				ends += math.Abs(gain)
			case gain > 0 && bounds.Upper-u <= atBound*scale || gain < 0 && u-bounds.Lower <= atBound*scale:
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
	var steepest, used float64
	for _, usage := range control.Measure(p, s.task.Threads) {
		steepest, used = max(steepest, usage.Steepest), max(used, usage.VaryingBandwidth)
	}
	held := inside > max(notable, spillShare*pressing)
	b.Slew = held && s.space.Slew > 0 && steepest > nearLimit*s.space.Slew
	b.Bandwidth = held && s.space.Bandwidth > 0 && (!b.Slew || used > nearLimit*s.space.Bandwidth)
	return b, nil
}
