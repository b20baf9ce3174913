package search

import (
	"context"
	"math"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// Candidate is a pulse with its exact scores on the real grid.
type Candidate struct {
	Pulse physics.Pulse
	// Nominal and Worst are those of a cost.Verdict.
	Nominal, Worst float64
	// Feasible is unset only for a given start that breaks a constraint.
	Feasible bool
	// audit is what its cost's audit returned, or 0 if Worst is above the tolerance.
	audit float64
}

// Exists reports whether there is a pulse.
func (c Candidate) Exists() bool { return c.Pulse.Bins() > 0 }

// reaches reports whether J is at most the given one, and the audit has nothing against it.
func (c Candidate) reaches(j float64) bool { return c.Worst <= j && c.audit <= 1 }

// beats orders candidates by J, except that of two within the tolerance a failed audit decides.
func (c Candidate) beats(other Candidate) bool {
	switch {
	case !c.Exists() || !other.Feasible || !c.Feasible:
		return c.Exists() && !other.Feasible
	case c.audit > 0 && other.audit > 0 && max(c.audit, other.audit) > 1:
		return c.audit < other.audit
	}
	return c.Worst < other.Worst
}

// objective is a cost with the best pulse by that cost.
type objective struct {
	cost.Cost
	traits cost.Traits
	audit  cost.Audit
	// best is replaced only by a better pulse, or by one that meets the
	// tolerance at a duration that was asked for.
	best Candidate
	// settled is set if the last stage to minimise it ran to its end.
	settled bool
}

func newObjective(c cost.Cost, audit cost.Audit) objective {
	if c == nil {
		return objective{}
	}
	return objective{Cost: c, traits: c.Traits(), audit: audit}
}

// minimises reports whether the objective goes as low as it can, and not to the tolerance.
func (o *objective) minimises(t Tolerance) bool { return o.traits.Minimises && !t.Given }

// enough returns the J at which the objective asks for no more.
func (o *objective) enough(t Tolerance) float64 {
	if o.minimises(t) {
		return o.traits.Floor + converging.nearFloor
	}
	return t.J
}

func (o *objective) meets(c Candidate, t Tolerance) bool { return c.Feasible && c.reaches(o.enough(t)) }

// objective returns what the present stage lowers.
func (s *Search) objective() *objective {
	switch s.stage {
	case Noise:
		return &s.noisy
	case Smooth:
		return s.final()
	}
	return &s.clean
}

// final returns the objective whose best pulse is the result of the search.
func (s *Search) final() *objective {
	if s.noisy.best.Exists() {
		return &s.noisy
	}
	return &s.clean
}

// Minimises reports whether the search ends when it stops improving, and not at the tolerance.
func (s *Search) Minimises() bool {
	return s.clean.minimises(s.tolerance) || s.noisy.minimises(s.tolerance)
}

// HasMinimised reports whether a search that Minimises has stopped improving.
func (s *Search) HasMinimised() bool {
	o := &s.clean
	if s.noisy.Cost != nil {
		o = &s.noisy
	}
	return o.settled || o.meets(o.best, s.tolerance)
}

// Meets reports whether a candidate from Best or Leading is all that was asked for.
func (s *Search) Meets(c Candidate) bool { return s.final().meets(c, s.tolerance) }

// Floor returns a J that no result falls below.
func (s *Search) Floor() float64 { return s.final().traits.Floor }

// Best returns the result so far.
func (s *Search) Best() Candidate { return s.final().best }

// Leading returns the result so far, counting what Preview has seen.
func (s *Search) Leading() Candidate {
	if s.previewed.Exists() && s.objective() == s.final() && s.prefers(s.previewed) {
		return s.previewed
	}
	return s.Best()
}

// Preview scores the trials that may have the best pulse as they stand, for Leading. It costs an exact
// evaluation or two, and changes nothing that the search goes by.
func (s *Search) Preview(ctx context.Context) error {
	keep := func(c Candidate) {
		if c.beats(s.previewed) {
			s.previewed = c
		}
	}
	if s.next.unscored {
		c, err := s.scoreGiven(ctx)
		if err == nil {
			keep(c)
		}
		return err
	}
	for _, t := range []*trial{s.leader(), lowestJ(s.pool)} {
		if t == nil || s.stage.keepsTolerance() || t.previewed || t.isOffered() {
			continue
		}
		c, err := s.scoreLowest(ctx, t)
		if err != nil {
			return err
		}
		keep(c)
		t.previewed = true
	}
	return nil
}

// scoreLowest scores a trial's point with the lowest J, within the constraints.
func (s *Search) scoreLowest(ctx context.Context, t *trial) (Candidate, error) {
	p, err := s.lowestPulse(t), error(nil)
	if s.isLenient(t) {
		p, err = s.restored(ctx, t)
	}
	if err != nil {
		return Candidate{}, err
	}
	c, _, err := s.score(ctx, s.space.Repair(p))
	return c, err
}

// offerLowest offers the point with the lowest J of some trials that are about to be dropped, if it may be the best.
func (s *Search) offerLowest(ctx context.Context, trials []*trial) error {
	t, best := lowestJ(trials), s.objective().best
	if t == nil || t.isOffered() || best.Exists() && t.leastEstimate() >= best.Worst {
		return nil
	}
	c, err := s.scoreLowest(ctx, t)
	if err == nil {
		s.offer(c)
	}
	return err
}

// score returns a pulse's exact scores, and where a sampled cost has its worst.
func (s *Search) score(ctx context.Context, p physics.Pulse) (c Candidate, worstAt []float64, err error) {
	verdict, err := s.objective().Judge(ctx, p, s.task.Threads)
	if err != nil {
		return c, nil, err
	}
	c = Candidate{Pulse: p, Nominal: verdict.Nominal, Worst: verdict.Worst, Feasible: true}
	c.audit, err = s.objective().auditOf(ctx, c, s.tolerance)
	return c, verdict.At, err
}

func (s *Search) scoreGiven(ctx context.Context) (Candidate, error) {
	c, _, err := s.score(ctx, s.next.Pulse)
	c.Feasible = s.next.Feasible
	return c, err
}

// auditOf returns Candidate.audit, which is positive if J meets the tolerance.
func (o *objective) auditOf(ctx context.Context, c Candidate, t Tolerance) (float64, error) {
	if o.audit == nil || !c.Exists() || c.Worst > t.J || o.minimises(t) {
		return 0, nil
	}
	ratio, err := o.audit(ctx, c.Pulse, t.J)
	return max(ratio, math.SmallestNonzeroFloat64), err
}

// auditAll audits the candidates that the search goes by for another tolerance: all of them, or with an error none.
func (s *Search) auditAll(ctx context.Context, t Tolerance) error {
	objectives := map[*Candidate]*objective{
		&s.clean.best: &s.clean, &s.noisy.best: &s.noisy, &s.previewed: s.objective(), &s.next.Candidate: s.objective(),
	}
	for _, trial := range s.trials() {
		objectives[&trial.checked] = s.objective()
	}
	// Several candidates are often one pulse, and then they have one J.
	type pulse struct {
		*objective
		j float64
	}
	audits := map[pulse]float64{}
	for c, o := range objectives {
		if _, known := audits[pulse{o, c.Worst}]; !known && c.Exists() {
			ratio, err := o.auditOf(ctx, *c, t)
			if err != nil {
				return err
			}
			audits[pulse{o, c.Worst}] = ratio
		}
	}
	for c, o := range objectives {
		c.audit = audits[pulse{o, c.Worst}]
	}
	return nil
}

// offer keeps a candidate if it is the best.
func (s *Search) offer(c Candidate) {
	if s.prefers(c) {
		s.objective().best, s.smoothing.improved = c, s.stage == Smooth
		return
	}
	key := missedClean
	if s.objective() == &s.noisy {
		key = missedNoisy
	}
	if s.hasOtherDuration(s.objective().best) && !s.hasOtherDuration(c) && c.beats(s.results[key]) {
		s.results[key] = c
	}
}

// Under these keys, the results keep the best pulses of the duration asked for that have lost to one of another.
const missedClean, missedNoisy Stage = "missed", "missed with noise"

// Missed returns the best pulse since SetDuration that has not replaced the earlier one. It may not exist.
func (s *Search) Missed() (c Candidate, isNoisy bool) {
	if noisy := s.results[missedNoisy]; noisy.Exists() {
		return noisy, true
	}
	return s.results[missedClean], false
}

func (s *Search) prefers(c Candidate) bool {
	o := s.objective()
	switch s.stage {
	case Shortest:
		// A formula that cannot keep its limits in less time comes back longer.
		return o.meets(c, s.tolerance) && c.Pulse.Duration() <= o.best.Pulse.Duration()
	case Smooth:
		return c.reaches(s.aim()) && control.RMSSlew(c.Pulse) < control.RMSSlew(o.best.Pulse)
	}
	return c.beats(o.best) || o.meets(c, s.tolerance) && s.hasOtherDuration(o.best)
}

// hasOtherDuration reports whether a pulse differs from a fixed duration that is asked for.
func (s *Search) hasOtherDuration(c Candidate) bool {
	return c.Exists() && !s.task.FreeDuration && !sameDuration(c.Pulse.Duration(), s.duration)
}

// KeptEarlierDuration reports whether the result is from before the last SetDuration.
func (s *Search) KeptEarlierDuration() bool {
	return s.hasOtherDuration(s.Best()) && len(s.shortening.tried) == 0
}

// sameDuration allows for the rounding of times in a file.
func sameDuration(a, b float64) bool { return math.Abs(a-b) <= 1e-6*b }

// isSolved reports whether the stage's best pulse is enough, at the duration asked for.
func (s *Search) isSolved() bool {
	o := s.objective()
	return o.meets(o.best, s.tolerance) && !s.hasOtherDuration(o.best)
}

// aim is the J at which a trial has succeeded: enough, or less if that is
// needed to replace a pulse which is enough already.
func (s *Search) aim() float64 {
	switch {
	case s.stage == Smooth:
		return s.smoothingAim()
	case !s.stage.refines() && s.isSolved():
		return max(s.objective().best.Worst, math.SmallestNonzeroFloat64)
	}
	return s.objective().enough(s.tolerance)
}

// aimOf is the J that a trial descends to: the aim, or less if an audit has shown that it must.
func (s *Search) aimOf(t *trial) float64 {
	if t.auditedAim > 0 {
		return min(s.aim(), t.auditedAim)
	}
	return s.aim()
}
