package search

import (
	"context"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// The calls in this file, up to SetDuration, choose where the next stage
// begins. They come between stages, and none touches the best pulse.

// start is a pulse that a stage begins with.
type start struct {
	Candidate
	// name is only for display.
	name   string
	source source
	// unscored is set until the pulse has been evaluated unchanged, if it must be.
	unscored bool
}

// source says where a start came from, as far as a stage needs to know. Its values are stored.
type source int

const (
	fromElsewhere source = iota
	fromUser
	fromBest
	fromSymmetric // the result of Uniform or Mirror
	fromFree      // the result of Free
)

func (s *Search) beginNextFrom(next start) { s.next, s.pool = next, nil }

// unscored is a pulse to begin with whose J is not known.
func unscored(p physics.Pulse, feasible bool) Candidate {
	return Candidate{Pulse: p, Nominal: worstJ, Worst: worstJ, Feasible: feasible}
}

// Give makes p the next point evaluated. It must be within the bounds, and have
// the task's bins; feasible says whether it meets the other constraints.
func (s *Search) Give(p physics.Pulse, feasible bool) {
	s.beginNextFrom(start{unscored(p, feasible), "given", fromUser, true})
}

// Guess makes the next point evaluated a pulse with the given columns, brought
// within the constraints. A nil column comes from a start of the favourite kind.
func (s *Search) Guess(columns [][]float64) {
	layout := control.Shape{
		Duration: s.duration, Bins: s.task.Bins, Band: s.space.Bandwidth, Groups: s.clean.traits.Alike,
	}
	m := s.space.Shape(layout, layout.Bins, s.task.Threads)
	p := m.Pulse(s.random(m, layout, s.favourite(s.duration)))
	for k, column := range columns {
		for l, u := range column {
			p.Row(l)[k] = u
		}
	}
	s.beginNextFrom(start{Candidate: unscored(s.space.Repair(s.space.Clip(p)), true), name: "guess", unscored: true})
}

// Continue carries on from the best pulse, as it was before any shortening.
func (s *Search) Continue() {
	from := s.Best()
	if s.results[Shortest].Exists() || s.hasOtherDuration(from) {
		for _, stage := range []Stage{Free, Filter, Converge} {
			if c := s.results[stage]; c.Exists() {
				from = c
			}
		}
	}
	if from.Exists() {
		s.beginNextFrom(start{
			Candidate: unscored(s.atDuration(from.Pulse), from.Feasible), name: "best so far", source: fromBest,
		})
	}
}

// atDuration stretches a pulse to the duration asked for, unless that is free.
func (s *Search) atDuration(p physics.Pulse) physics.Pulse {
	if s.task.FreeDuration || sameDuration(p.Duration(), s.duration) {
		return p
	}
	return control.Resample(p, s.duration, p.Bins())
}

// refit carries on from what the stage's basis can hold of a pulse.
func (s *Search) refit(name string, p physics.Pulse) {
	s.beginNextFrom(start{Candidate: unscored(p, false), name: name})
}

// Rewind carries on from the result of a stage, which must have one. name is the stage's on the screen.
func (s *Search) Rewind(stage Stage, name string) {
	s.refit("back to "+name, s.atDuration(s.results[stage].Pulse))
}

// Perturb carries on from the best pulse plus noise.
func (s *Search) Perturb() {
	p := s.atDuration(s.Best().Pulse)
	layout := control.Shape{
		Duration: p.Duration(), Bins: p.Bins(), Band: s.space.Bandwidth, Groups: s.clean.traits.Alike, Centre: p,
	}
	m := s.space.Shape(layout, p.Bins(), s.task.Threads)
	s.refit("perturbed", m.Pulse(m.Noise(s.draw(), steering.perturbation)))
}

// LowPass carries on from the best pulse without the top of the band that it uses.
func (s *Search) LowPass() {
	p, used := s.atDuration(s.Best().Pulse), 0.0
	for _, usage := range control.Measure(p, s.task.Threads) {
		used = max(used, usage.VaryingBandwidth)
	}
	s.refit("smoothed", s.space.Filter(p, max(steering.keptBand*used, 1/p.Duration())))
}

// Reseed begins anew with another seed.
func (s *Search) Reseed(seed uint64) {
	s.seed, s.draws = seed, 0
	s.beginNextFrom(start{})
}

// SetDuration carries on from the best pulse, stretched.
func (s *Search) SetDuration(duration float64) {
	s.duration, s.shortening = duration, shortening{}
	delete(s.results, missedClean)
	delete(s.results, missedNoisy)
	s.space, s.suited = s.task.space(duration), nil
	s.beginNextFrom(start{})
	if best := s.Best(); best.Exists() {
		s.refit("stretched", control.Resample(best.Pulse, duration, s.task.Bins))
	}
}

// SetTolerance takes effect at once, in any stage.
func (s *Search) SetTolerance(ctx context.Context, t Tolerance) error {
	if err := s.auditAll(ctx, t); err != nil {
		return err
	}
	for _, trial := range s.trials() {
		trial.auditedAim = 0
	}
	s.tolerance = t
	if !s.Minimises() {
		s.smoothing.reached = 0
	}
	return nil
}

// Keep makes the leading trial's pulse the best, if it is, before its stage is cut short.
func (s *Search) Keep(ctx context.Context) error {
	if err := s.Preview(ctx); err != nil {
		return err
	}
	if s.previewed.Exists() {
		s.offer(s.previewed)
	}
	s.ForgetPreviews()
	return nil
}

// ForgetPreviews makes Leading the same as Best, so that a result does not depend on when Preview was called.
func (s *Search) ForgetPreviews() { s.previewed = Candidate{} }

// Inherit reserves the first start for evaluations whose search was lost.
func (s *Search) Inherit() { s.starts = []string{"earlier"} }
