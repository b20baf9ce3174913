package weak

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
)

// Objective gives a descent the estimate and its gradient. It is not safe for concurrent use.
type Objective struct {
	// OwnWeight, which is 1 at first, multiplies the part of the cost that a small change of the pulse can remove:
	// its own error, with what the known errors add to that.
	OwnWeight float64

	estimator *Estimator
	options   dynamics.Options
	// rate is the phase that a typical pulse has in a unit of time.
	rate float64
	// walks has one for each sector, once it has been used.
	walks []*walk
}

// Objective returns a scorer with a workspace of its own. With options.Rough its largest products are in single
// precision, and it integrates over fewer times, chosen for amplitudes like those of the typical pulse. Its cost
// is then right to about 1%.
func (e *Estimator) Objective(typical physics.Pulse, options dynamics.Options) *Objective {
	return &Objective{OwnWeight: 1, estimator: e, options: options, rate: e.rate(typical)}
}

func (e *Estimator) rate(typical physics.Pulse) float64 {
	if typical.Bins() == 0 {
		return 0
	}
	_, phase := e.phases(typical)
	return phase / typical.Duration()
}

// Evaluate returns the whole x as the cost, with the pulse's own error to leading order, and the estimate that
// follows from it. It overwrites gradient, unless that is nil, with the exact derivatives of that cost.
func (o *Objective) Evaluate(p physics.Pulse, gradient *dynamics.Gradient) dynamics.Score {
	var r rule
	if o.options.Rough {
		r = o.estimator.evenRule(p, o.rate)
	} else {
		r = o.estimator.accurateRule(p)
	}
	s := o.score(p, r, gradient)
	estimate := o.estimator.estimateOf(s)
	return dynamics.Score{
		Cost:       max(o.OwnWeight*(s.own+s.knownPairs)+s.knownFours+floats.Sum(s.random)+floats.Sum(s.decay), 0),
		Infidelity: estimate.Infidelity(estimate.Own),
	}
}

func (o *Objective) score(p physics.Pulse, r rule, gradient *dynamics.Gradient) scores {
	s := scores{random: make([]float64, len(o.estimator.random)), decay: make([]float64, o.estimator.tables)}
	if gradient != nil {
		clear(gradient.Amplitudes)
		gradient.Duration = 0
	}
	if p.Bins() == 0 {
		return s
	}
	if len(r.times) == 0 {
		s.own, s.knownPairs = math.NaN(), math.NaN()
		return s
	}
	o.walk(p, r, &s, gradient)
	if gradient != nil {
		floats.Scale(1/float64(len(o.walks)), gradient.Amplitudes)
		gradient.Duration += floats.Sum(o.estimator.gateDecay) * p.Duration() * float64(len(o.walks))
		gradient.Duration /= float64(len(o.walks))
	}
	share := 1 / float64(len(o.walks))
	s.own, s.knownPairs, s.knownFours = share*s.own, share*s.knownPairs, share*s.knownFours
	floats.Scale(share, s.random)
	floats.Scale(share, s.decay)
	floats.AddScaled(s.decay, p.Duration(), o.estimator.gateDecay)
	if len(o.estimator.sectors) > 1 {
		o.addPhases(p, &s, gradient)
	}
	if gradient != nil {
		gradient.Duration /= p.Duration() // so far it was the derivative in its logarithm
	}
	return s
}

// walk adds up the sectors. They go one after another and share their frames' memory, unless turns join them.
func (o *Objective) walk(p physics.Pulse, r rule, s *scores, gradient *dynamics.Gradient) {
	isJoined := len(o.estimator.sectors[0].turns) > 0
	if o.walks == nil {
		team, memory := parallel.NewTeam(o.options.Threads), &chunk{}
		for _, sector := range o.estimator.sectors {
			o.walks = append(o.walks, newWalk(sector, o.estimator, memory, team, o.options))
			if isJoined {
				memory = &chunk{}
			}
		}
	}
	for _, w := range o.walks {
		w.ownWeight = o.OwnWeight
		w.forward(p, r, gradient != nil)
		if !isJoined {
			w.backward(r, s, gradient)
		}
	}
	if !isJoined {
		return
	}
	aim(o.walks)
	undoTurns(o.walks, len(o.estimator.random))
	for _, w := range o.walks {
		w.backward(r, s, gradient)
	}
}

// addPhases adds the variance of the phases that terms which are numbers give the sectors of a gate.
func (o *Objective) addPhases(p physics.Pulse, s *scores, gradient *dynamics.Gradient) {
	integrals, adjoints := make([]float64, 1+p.Controls()), make([]float64, 1+p.Controls())
	integrals[0] = p.Duration()
	for bin := range p.Bins() {
		floats.AddScaled(integrals[1:], p.Width(bin), p.Row(bin))
	}
	phases := make([]float64, len(o.estimator.sectors))
	// variance adds to the adjoints for a cost that has it times a factor.
	variance := func(factor float64, numbers func(*sector) []term, adjust func()) float64 {
		clear(phases)
		for i, sector := range o.estimator.sectors {
			for _, t := range numbers(sector) {
				phases[i] += t.value * integrals[t.weight]
			}
		}
		adjust()
		floats.AddConst(-stat.Mean(phases, nil), phases)
		count := float64(len(phases))
		for i, sector := range o.estimator.sectors {
			for _, t := range numbers(sector) {
				adjoints[t.weight] += 2 * factor * phases[i] * t.value / count
			}
		}
		return floats.Dot(phases, phases) / count
	}
	s.own += variance(o.OwnWeight, func(s *sector) []term { return s.numbers }, func() {
		// The rotations leave a sector's phase open by quarter turns.
		first := phases[0] - o.estimator.sectors[0].ends.phase
		for i, sector := range o.estimator.sectors {
			phases[i] = math.Remainder(phases[i]-sector.ends.phase-first, math.Pi/2)
		}
	})
	for i, e := range o.estimator.random {
		numbers := func(s *sector) []term { return s.operators[i].numbers }
		s.random[i] += e.variance * variance(e.variance, numbers, func() {})
	}
	if gradient == nil {
		return
	}
	gradient.Duration += floats.Dot(integrals, adjoints)
	for bin := range p.Bins() {
		floats.AddScaled(gradient.Amplitudes[bin*p.Controls():][:p.Controls()], p.Width(bin), adjoints[1:])
	}
}
