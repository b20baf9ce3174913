package search

import (
	"context"
	"encoding/gob"
	"errors"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/optimize"
)

// Encode writes the search, in the newest format, so that Decode carries on bit for bit.
func (s *Search) Encode(e *gob.Encoder) error {
	state, candidates := s.stored(), []storedCandidate(nil)
	state.eachCandidate(func(c storedCandidate) storedCandidate {
		candidates = append(candidates, c)
		return storedCandidate{}
	})
	if err := e.Encode(storedHeader{state, len(s.pool), s.parked != nil}); err != nil {
		return err
	}
	for _, c := range candidates {
		if err := e.Encode(c); err != nil {
			return err
		}
	}
	for _, t := range s.trials() {
		if err := e.Encode(storedCheckedTrial{t.stored(), storedCandidate(t.checked)}); err != nil {
			return err
		}
		if err := t.optimiser.Encode(e); err != nil {
			return err
		}
	}
	return nil
}

var errMisfit = errors.New("it belongs to another problem")

// Decode reads a search of the same task, stored in the given format.
func Decode(ctx context.Context, d *gob.Decoder, format int, task Task) (*Search, error) {
	var h storedHeader
	if err := d.Decode(&h); err != nil {
		return nil, err
	}
	var err error
	if format == 1 {
		h.State.upgrade()
	} else {
		h.State.eachCandidate(func(c storedCandidate) storedCandidate {
			if err == nil {
				err = d.Decode(&c)
			}
			return c
		})
	}
	if err != nil {
		return nil, err
	}
	s := h.State.restore(task)
	if best := s.Best(); best.Exists() &&
		(best.Pulse.Bins() != task.Bins || best.Pulse.Controls() != s.space.Columns()) {
		return nil, errMisfit
	}
	for range h.Pool {
		t, err := s.decodeTrial(d, format)
		if err != nil {
			return nil, err
		}
		s.pool = append(s.pool, t)
	}
	if h.Parked {
		s.parked, err = s.decodeTrial(d, format)
		if err != nil {
			return nil, err
		}
	}
	if s.round != nil && slices.ContainsFunc(s.round.samples, func(x Sample) bool { return s.trialOf(x) == nil }) {
		return nil, errMisfit
	}
	return s, s.auditAll(ctx, s.tolerance)
}

func (s *Search) decodeTrial(d *gob.Decoder, format int) (*trial, error) {
	var stored storedCheckedTrial
	err := d.Decode(&stored)
	if err != nil {
		return nil, err
	}
	if id := stored.Trial.ID; id < 0 || id >= len(s.starts) {
		return nil, errMisfit
	}
	if format == 1 {
		stored.Trial.upgrade(s.starts[stored.Trial.ID], s.favourite(stored.Trial.Shape.Duration).name)
	}
	t := stored.Trial.restore()
	t.optimiser, err = optimize.DecodeLBFGS(d)
	if err != nil {
		return nil, err
	}
	t.checked = Candidate(stored.Checked)
	size := len(t.optimiser.Next())
	if t.layout.Bins != s.task.Bins || size != s.space.Shape(t.layout, t.grid, 1).Size() ||
		t.dip.x != nil && len(t.dip.x) != size {
		return nil, errMisfit
	}
	return t, nil
}

func (s *Search) stored() storedState {
	stored := storedState{
		Seed: s.seed, Tolerance: s.tolerance.J, ToleranceGiven: s.tolerance.Given, Duration: s.duration,
		Draws: s.draws, Starts: s.starts,
		Best: storedCandidate(s.clean.best), BestNoisy: storedCandidate(s.noisy.best),
		Glimpse: storedCandidate(s.previewed),
		Carry:   storedCandidate(s.next.Candidate), Origin: s.next.name, Source: int(s.next.source),
		Given:   s.next.unscored,
		Results: map[string]storedCandidate{}, GradientNorm: s.gradientNorm, Settled: s.clean.settled,
		SettledNoisy: s.noisy.settled,
		Short:        storedShortening{Cut: s.shortening.cut, Lowest: s.shortening.lowest},
		Stage:        string(s.stage), Used: s.used, Attempts: s.givenUp, Polishing: s.polishing, Done: s.done,
		Stretch: s.stretch, Creeping: s.creeping,
		LastDescent: s.lastDescent, Unsmoothed: int(s.unsmoothed), Reached: s.smoothing.reached,
		Lowered: s.smoothing.lowered, Improved: s.smoothing.improved,
	}
	if s.stage == Smooth {
		stored.Attempts = s.smoothing.pass
	}
	for stage, result := range s.results {
		stored.Results[string(stage)] = storedCandidate(result)
	}
	for _, tried := range s.shortening.tried {
		stored.Short.Tried = append(stored.Short.Tried, storedTried(tried))
	}
	if r := s.round; r != nil {
		stored.Round = &storedRound{Reviewed: r.reviewed, Won: r.won}
		for _, sample := range r.samples {
			stored.Round.Samples = append(stored.Round.Samples, storedSample(sample))
		}
	}
	return stored
}

func (stored storedState) restore(task Task) *Search {
	s := New(task, stored.Duration, Tolerance{stored.Tolerance, stored.ToleranceGiven}, stored.Seed)
	s.draws, s.starts, s.gradientNorm = stored.Draws, stored.Starts, stored.GradientNorm
	s.clean.best = Candidate(stored.Best)
	s.noisy.best = Candidate(stored.BestNoisy)
	s.previewed = Candidate(stored.Glimpse)
	s.clean.settled, s.noisy.settled, s.creeping = stored.Settled, stored.SettledNoisy, stored.Creeping
	s.lastDescent, s.unsmoothed = stored.LastDescent, Unsmoothed(stored.Unsmoothed)
	s.next = start{Candidate(stored.Carry), stored.Origin, source(stored.Source), stored.Given}
	s.shortening = shortening{cut: stored.Short.Cut, lowest: stored.Short.Lowest}
	s.stageState = stageState{
		stage: Stage(stored.Stage), used: stored.Used, givenUp: stored.Attempts, polishing: stored.Polishing,
		done: stored.Done, stretch: stored.Stretch,
		smoothing: smoothing{reached: stored.Reached, lowered: stored.Lowered, improved: stored.Improved},
	}
	if s.stage == Smooth {
		s.givenUp, s.smoothing.pass = 0, stored.Attempts
	}
	for stage, result := range stored.Results {
		s.results[Stage(stage)] = Candidate(result)
	}
	for _, tried := range stored.Short.Tried {
		s.shortening.tried = append(s.shortening.tried, Tried(tried))
	}
	if r := stored.Round; r != nil {
		s.round = &round{reviewed: r.Reviewed, won: r.Won}
		for _, sample := range r.Samples {
			s.round.samples = append(s.round.samples, Sample(sample))
		}
	}
	return s
}

func (t *trial) stored() storedTrial {
	layout, guard, last := t.layout, t.guard, t.last
	return storedTrial{
		ID: t.id, Favoured: t.favoured, Given: t.given, Reduced: t.ignoresBand,
		Shape: storedShape{
			Duration: layout.Duration, Bins: layout.Bins, Band: layout.Band, Groups: layout.Groups,
			Centre: storedPulse(layout.Centre), FreeDuration: layout.FreeDuration, Corner: layout.Corner,
		},
		Grid: t.grid, Exact: t.precise, Anchor: t.anchor, Samples: t.samples,
		Guard:    storedGuard{Weight: guard.Weight, Threshold: guard.Threshold, Duration: guard.Duration},
		Estimate: t.estimate, Gains: t.gains, Since: t.since, Stuck: t.stuck, Moved: t.moved,
		LastDuration: t.lastDuration,
		Last: storedCheck{
			At: last.at, Estimate: last.estimate, Exact: last.exact, Margin: last.margin, Strikes: last.misled,
		},
		AuditedAim: t.auditedAim, Steepness: t.steepness, Smoothness: t.smoothness,
		Literal: t.literal, Dip: t.dip.x, DipEstimate: t.dip.estimate, Halvings: t.halvings, Stepped: t.stepped,
	}
}

func (stored storedTrial) restore() *trial {
	layout, guard, last := stored.Shape, stored.Guard, stored.Last
	return &trial{
		id: stored.ID, favoured: stored.Favoured, given: stored.Given, ignoresBand: stored.Reduced,
		layout: control.Shape{
			Duration: layout.Duration, Bins: layout.Bins, Band: layout.Band, Groups: layout.Groups,
			Centre: physics.Pulse(layout.Centre), FreeDuration: layout.FreeDuration, Corner: layout.Corner,
		},
		grid: stored.Grid, precise: stored.Exact, anchor: stored.Anchor, samples: stored.Samples,
		guard:    control.Guard{Weight: guard.Weight, Threshold: guard.Threshold, Duration: guard.Duration},
		estimate: stored.Estimate, gains: stored.Gains, since: stored.Since, stuck: stored.Stuck, moved: stored.Moved,
		lastDuration: stored.LastDuration,
		last: lastCheck{
			at: last.At, estimate: last.Estimate, exact: last.Exact, margin: last.Margin, misled: last.Strikes,
		},
		auditedAim: stored.AuditedAim, steepness: stored.Steepness, smoothness: stored.Smoothness,
		literal: stored.Literal, dip: dip{stored.Dip, stored.DipEstimate}, halvings: stored.Halvings,
		stepped: stored.Stepped,
	}
}
