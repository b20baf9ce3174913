package search

import (
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// The calls in this file, but for SetTolerance, choose where the next stage
// begins. They come between stages, and none touches the best pulse.

const (
	givenOrigin = "given"
	bestOrigin  = "best so far"
)

func (s *Search) carry(origin string, c Candidate) {
	s.Carry, s.Origin, s.Given, s.pool = c, origin, false, nil
}

// unscored is a pulse to begin with whose J is not known.
func unscored(p physics.Pulse, feasible bool) Candidate {
	return Candidate{Pulse: p, Nominal: 2, Worst: 2, Feasible: feasible}
}

// Give makes p the next point evaluated. It must be within the bounds, and have
// the task's bins; feasible says whether it meets the other constraints.
func (s *Search) Give(p physics.Pulse, feasible bool) {
	s.carry(givenOrigin, unscored(p, feasible))
	s.Given = true
}

// Continue carries on from the best pulse, as it was before any shortening.
func (s *Search) Continue() {
	from := s.Best
	if _, shortened := s.Results[Shortest]; shortened || s.retimed() {
		for _, stage := range []string{Free, Smooth, Converge} {
			if c := s.Results[stage]; c.Exists() {
				from = c
			}
		}
	}
	if from.Exists() {
		s.carry(bestOrigin, unscored(s.retime(from.Pulse), from.Feasible))
	}
}

// retime stretches a pulse to the duration asked for, unless that is free.
func (s *Search) retime(p physics.Pulse) physics.Pulse {
	if s.task.FreeDuration || sameDuration(p.Duration(), s.Duration) {
		return p
	}
	return control.Resample(p, s.Duration, p.Bins())
}

// Rewind carries on from the result of a stage, which must have one.
func (s *Search) Rewind(stage string) {
	s.carry("back to "+stage, unscored(s.retime(s.Results[stage].Pulse), false))
}

// Perturb carries on from the best pulse plus noise.
func (s *Search) Perturb() {
	p := s.retime(s.Best.Pulse)
	m := s.space.Map(control.Shape{Duration: p.Duration(), Bins: p.Bins(), Band: s.space.Bandwidth, Centre: p}, p.Bins(), s.task.Threads)
	s.carry("perturbed", unscored(m.Pulse(m.Noise(s.draw(), perturbation)), false))
}

// Smooth carries on from the best pulse without the top of the band that it uses.
func (s *Search) Smooth() {
	p, used := s.retime(s.Best.Pulse), 0.0
	for _, usage := range control.Measure(p, s.task.Threads) {
		used = max(used, usage.Bandwidth)
	}
	s.carry("smoothed", unscored(s.space.Filter(p, max(0.7*used, 1/p.Duration())), false))
}

// Reseed begins anew with another seed.
func (s *Search) Reseed(seed uint64) {
	s.Seed, s.Draws = seed, 0
	s.carry("", Candidate{})
}

// SetDuration carries on from the best pulse, stretched.
func (s *Search) SetDuration(duration float64) {
	s.Duration, s.Short = duration, Shortening{}
	s.space = control.NewSpace(s.task.System, s.task.Constraints, duration)
	s.carry("", Candidate{})
	if s.Best.Exists() {
		s.carry("stretched", unscored(control.Resample(s.Best.Pulse, duration, s.task.Bins), false))
	}
}

// SetTolerance takes effect at once.
func (s *Search) SetTolerance(tolerance float64) { s.Tolerance = tolerance }

// Keep makes the leading start's pulse the best, if it is, before its stage is cut short.
func (s *Search) Keep() error {
	err := s.Peek()
	s.Best, s.Glimpse = s.Leading(), Candidate{}
	return err
}

// Settle forgets what Peek has seen, so that the result does not depend on when it was called.
func (s *Search) Settle() { s.Glimpse = Candidate{} }

// Inherit reserves the first start for evaluations whose search was lost.
func (s *Search) Inherit() { s.Starts = []string{"earlier"} }
