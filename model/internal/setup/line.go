package setup

import (
	"math"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// throughLine returns the cost of programmed pulses, given that of played steps.
func (s *Setup) throughLine(steps cost.Cost) cost.Cost {
	if s.Problem.IsPlayedAsProgrammed() {
		return steps
	}
	return s.Problem.Line().Cost(steps, s.Problem.System, s.strongPulse())
}

// strongPulse returns a programmed pulse about as strong as a search's get.
func (s *Setup) strongPulse() physics.Pulse {
	const typicalSizes = 2 // are the peak of a control that has room for them
	p, space := s.Problem, s.space()
	strong := physics.NewPulse(p.Pulse.Duration, p.Pulse.Rows(), len(p.Controls))
	for k, c := range p.Controls {
		peak := min(max(typicalSizes*space.Scale(k), c.Lower, -c.Upper), max(-c.Lower, c.Upper))
		if p.Guesses != nil {
			for _, u := range p.Guesses[k] {
				peak = max(peak, math.Abs(u))
			}
		}
		strong.Row(0)[k] = peak
	}
	return strong
}

// checkLine refuses a programmed pulse that cannot be cut into steps.
func checkLine(p *problem.Problem, pulse physics.Pulse) error {
	const mostSteps = 1 << 23
	l := p.Line()
	switch steps := l.Count(pulse, 2); {
	case l.Linear && pulse.Bins() < 2:
		return p.Errorf("pulse.interpolation", "linear segments need a row at the start and one at the end")
	case steps > mostSteps && !l.IsPlain():
		return p.Errorf("pulse.padding", "the filter rings for so many bins that the pulse takes %.0f steps, "+
			"and the limit is %d", steps, mostSteps).WithHint("use longer bins, or less padding")
	}
	idle := physics.NewPulse(2*l.Padding, 1, len(p.Controls))
	return checkPhase(p, "pulse.padding", "the padding", phase(p.System, idle), maxPhase)
}

// lineMemory is what the played steps add: for the exact figures, and for each model of a search.
type lineMemory struct{ exact, model float64 }

func (s *Setup) lineBytes() lineMemory {
	// Exact figures seldom take more than three halvings. A model has its steps and their gradient.
	const word, finer, copies = 8, 8, 2
	l := s.Problem.Line()
	if l.IsPlain() {
		return lineMemory{}
	}
	strong := s.strongPulse()
	pieces := l.Count(strong, l.FirstSteps(s.Problem.System, strong))
	steps := word * copies * pieces * float64(len(s.Problem.Controls))
	return lineMemory{exact: finer * steps, model: steps}
}
