// Package search finds pulses. It is a state machine with no clock: what it does
// depends on its task, its seed and the calls made, and not on the threads.
//
// A search can be stored between any two calls. A call whose context ends returns
// the context's error, and calling it again, before or after storing, gives
// the same bits as if it had never been cut short.
package search

import (
	"context"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Task is what a search works on.
type Task struct {
	// System gives the starts their units, and the paper's stages their symmetries.
	System      physics.System
	Constraints control.Constraints
	// Instrument, if not nil, has pairs, formulas and limits of single controls, within Constraints.
	Instrument   *shape.Instrument
	Bins         int
	FreeDuration bool
	Cost         cost.Cost
	// Noisy, if not nil, is the cost of the stage Noise and of those after it.
	Noisy cost.Cost
	// Audit and NoisyAudit, if not nil, must pass too before a pulse meets the tolerance by their cost.
	Audit, NoisyAudit cost.Audit
	// Symmetric are the operators, besides the system's, whose symmetry the paper's stages use.
	Symmetric []pauli.Sum
	// AlwaysSmooth makes Smooth work however long it takes, and on a given start too.
	AlwaysSmooth bool
	// HasCut is set if the system has a ladder of levels that is cut short, which a strong drive would climb.
	// HasCavity is set if even a moderate one would, as its levels are all near resonance.
	HasCut, HasCavity bool
	// Levels is the most that a site has.
	Levels int
	// WrittenUnits keeps the units of release 0.1, on which the meaning of its stored variables depends.
	WrittenUnits bool
	Threads      int
}

func (t Task) space(duration float64) *shape.Space {
	units := control.NewPhysicalSpace
	if t.WrittenUnits {
		units = control.NewSpace
	}
	return shape.NewSpace(units(t.System, t.Constraints, duration), t.Instrument)
}

// Tolerance says when a pulse is good enough.
type Tolerance struct {
	J float64
	// Given is set if the user chose J. Otherwise a cost that minimises goes as low as it can.
	Given bool
}

// Sample is one evaluation.
type Sample struct {
	// Start indexes Search.Starts.
	Start int
	// Infidelity is J as the search saw it.
	Infidelity float64
}

// Search is a search in progress. It is not safe for concurrent use.
type Search struct {
	task  Task
	space *shape.Space

	seed      uint64
	tolerance Tolerance
	duration  float64
	// suited is nil until repertoire has made it.
	suited *repertoire
	// draws counts the streams of random numbers that this seed has given.
	draws int
	// starts names every start so far. The names are only for display.
	starts []string

	clean, noisy objective
	// previewed is the best pulse that Preview has seen. The search never goes by it.
	previewed Candidate
	// results holds the pulse that each stage ended with.
	results map[Stage]Candidate
	// next is where the next stage begins, if it has a pulse.
	next start
	// gradientNorm is that of the trial that the last stage ended with.
	gradientNorm float64
	// lastDescent is how many evaluations the last stage took that descends to the tolerance. It tells how hard
	// the problem is.
	lastDescent int
	// creeping is set if the last polish ended while J was still falling.
	creeping   bool
	unsmoothed Unsmoothed
	shortening shortening

	stageState
	// pool holds the trials that race or wait; after a race the first leads.
	pool []*trial
}

// stageState is the part of a search that each stage begins afresh.
type stageState struct {
	// stage is "" between two stages.
	stage Stage
	// used counts the stage's evaluations, and givenUp the trials that it has left.
	used, givenUp int
	// parked is the best trial that was given up.
	parked *trial
	// polishing is set once the stage has gone back to that trial for a last try.
	polishing bool
	// round is the step under way, if one was cut short after its evaluations.
	round *round
	// done is set once the stage only waits for End.
	done bool
	// stretch is the factor by which Noise tries another duration next.
	stretch   float64
	smoothing smoothing
}

// Width returns the most starts that a plan holds at once.
func Width(paper bool) int {
	if paper {
		return PaperStarts
	}
	return racing.starts
}

// New returns a search for a pulse of the given duration.
func New(task Task, duration float64, tolerance Tolerance, seed uint64) *Search {
	return &Search{
		task: task, space: task.space(duration),
		seed: seed, tolerance: tolerance, duration: duration,
		clean: newObjective(task.Cost, task.Audit), noisy: newObjective(task.Noisy, task.NoisyAudit),
		results: map[Stage]Candidate{},
	}
}

// Begin starts a stage, or says why it does not apply.
func (s *Search) Begin(stage Stage) (skipped string) {
	s.stageState, s.unsmoothed = stageState{stage: stage}, NoReason
	if stage.refines() {
		// A given start whose plan was skipped has been scored by Keep.
		s.pool, s.previewed, s.next.unscored = nil, Candidate{}, false
	}
	if stage.descends() {
		s.objective().settled, s.creeping = false, false
	}
	skipped = s.strategy().begin()
	if skipped != "" {
		s.stage = ""
	}
	return skipped
}

// Step makes at most budget evaluations, and at most one for each start, and
// reports whether the stage has done what it can. End must follow if so.
func (s *Search) Step(ctx context.Context, budget int) (samples []Sample, done bool, err error) {
	switch {
	case s.done:
		return nil, true, nil
	case s.next.unscored:
		samples, done, err = s.stepGiven(ctx)
	default:
		samples, done, err = s.stepTrials(ctx, budget)
	}
	if err != nil {
		return nil, false, err
	}
	s.used, s.done = s.used+len(samples), done
	return samples, done, nil
}

// stepGiven evaluates a given start, unchanged.
func (s *Search) stepGiven(ctx context.Context) ([]Sample, bool, error) {
	c, err := s.scoreGiven(ctx)
	if err != nil {
		return nil, false, err
	}
	s.next.Candidate, s.next.unscored = c, false
	s.offer(c)
	sample := Sample{s.pool[0].id, c.Worst}
	if s.objective().meets(c, s.tolerance) {
		s.pool = nil
	}
	return []Sample{sample}, s.pool == nil, nil
}

// End ends the stage, done or not, and keeps its result for the next. Between stages it does nothing.
func (s *Search) End(ctx context.Context) error {
	if s.stage == "" {
		return nil
	}
	result := s.objective().best
	if s.next.unscored {
		result = Candidate{}
	} else if t := s.leader(); t != nil && !s.stage.keepsTolerance() {
		if _, err := s.checkLast(ctx, t); err != nil {
			return err
		}
		s.gradientNorm = t.optimiser.GradientNorm()
		result = t.checked
		switch {
		case t.ignoresBand:
			s.next = start{Candidate: result, name: "from " + string(s.stage), source: fromSymmetric}
			if s.stage == Free {
				s.next.source = fromFree
			}
		case s.stage != Explore:
			result = s.objective().best
		}
	}
	if s.done && s.stage.descends() {
		s.objective().settled, s.lastDescent = true, min(s.used, flattening.longestDescent)
	}
	if result.Exists() && (s.done || s.stage != Smooth) {
		s.results[s.stage] = result
	}
	if s.stage == Explore {
		s.rank()
	} else {
		s.pool = nil
	}
	s.stageState = stageState{}
	return nil
}

// leader returns the trial that the stage's result would come from, or nil.
func (s *Search) leader() *trial {
	switch {
	case len(s.pool) == 0:
		return nil
	case s.stage == Explore || s.stage.ignoresBand():
		return lowest(s.pool)
	}
	return s.pool[0]
}

// Seed returns the seed in use.
func (s *Search) Seed() uint64 { return s.seed }

// Tolerance returns the tolerance in use.
func (s *Search) Tolerance() Tolerance { return s.tolerance }

// Starts names every start so far. Callers only read the slice.
func (s *Search) Starts() []string { return s.starts }

// Result returns the pulse that a stage last ended with, which may not exist.
func (s *Search) Result(stage Stage) Candidate { return s.results[stage] }

// HasBegun reports whether there is a given start or an evaluated one, for Preview to score.
func (s *Search) HasBegun() bool {
	t := s.leader()
	return s.next.unscored || s.clean.best.Exists() || t != nil && t.evaluations() > 0
}

// Doing reports whether a stage has begun and not ended.
func (s *Search) Doing(stage Stage) bool { return s.stage == stage }

// Outlook returns the leading trial's gradient norm, and the evaluations that
// it needs at its present pace. Each is 0 if unknown.
func (s *Search) Outlook() (gradientNorm, evaluations float64) {
	t := s.leader()
	if t == nil || t.evaluations() < 2 {
		return s.gradientNorm, 0
	}
	evaluations = t.paceSoFar(steering.outlookWindow).needs(s.aimOf(t))
	// At a pace that the stage would not wait for, the figure foretells nothing.
	if !(evaluations <= s.acceptedWait()) || s.objective().minimises(s.tolerance) || s.stage == Smooth {
		evaluations = 0
	}
	return t.optimiser.GradientNorm(), evaluations
}
