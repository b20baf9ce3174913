// Package setup gives a problem its solver and its target, applies the limits on
// both, and makes the costs that a search lowers.
//
// Errors that the problem causes are of type *problem.Error.
package setup

import (
	"cmp"
	"context"
	"strings"
	"sync"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/model/problem"
)

// Setup is a problem with its solver and, once that is aimed, its target. It is immutable and safe for concurrent use.
type Setup struct {
	Problem *problem.Problem
	// Instrument says which pulses the problem allows.
	Instrument *shape.Instrument
	Request    engine.Request
	Facts      engine.Facts
	Solver     engine.Solver
	// Target is the solver's, with what the goal knows of obstacles.
	Target goal.Target
	// Inspector returns what shows the problem's operators, or nil if they do not close.
	Inspector func() engine.Inspector
	Options

	// onStates is nil unless the noise leaves the algebra of free fermions.
	onStates *onStates
}

// Options hold what a setup depends on besides its problem.
type Options struct {
	// Engine is one of engine.Names.
	Engine string
	// FirstRelease selects the rules of release 0.1.
	FirstRelease bool
	// KeepsRotation makes auto take the rotation engine wherever that applies.
	KeepsRotation bool
}

// New chooses and makes the problem's engine.
func New(ctx context.Context, p *problem.Problem, o Options) (*Setup, error) {
	if err := cmp.Or(CheckProblem(p), checkNoise(p)); err != nil {
		return nil, err
	}
	s := &Setup{Problem: p, Options: o}
	var err error
	s.Instrument, err = shape.For(p)
	if err != nil {
		return nil, err
	}
	// The engine and the target must suit any values of the free parameters.
	p = s.Instrument.Generic()
	s.Request = engine.Request{
		Problem:        p,
		Engine:         o.Engine,
		WholeOperators: o.FirstRelease,
		WeighsRotation: !o.KeepsRotation,
	}
	s.Request.Goal, err = goal.New(p, goal.Options{FirstRelease: o.FirstRelease})
	if err != nil {
		return nil, err
	}
	s.Request.Variants, err = robustVariants(p)
	if err != nil {
		return nil, err
	}
	if static := p.Formulas().Static; static != nil {
		s.Request.Variants = append(s.Request.Variants, static.System)
	}
	if sources := noise.Gather(p.Noise...); sources.HasErrors() {
		s.Request.Variants, s.Request.HasErrors = append(s.Request.Variants, sources.Widen(p.System)), true
	}
	return cost.Abandonable(ctx, s.open)
}

func (s *Setup) open() (*Setup, error) {
	weak, noEstimate := s.openWeak()
	if weak != nil {
		return weak, nil
	}
	offer, err := engine.Choose(s.Request)
	if err != nil {
		if proof := s.obstacle(); proof != "" {
			return nil, s.Problem.Errorf("target", "%s", strings.TrimSuffix(strings.ToLower(proof[:1])+proof[1:], "."))
		}
		if noEstimate != nil {
			return nil, noEstimate
		}
		return nil, s.adviseStrays(s.explainJumps(goal.Blame(s.Problem, s.Request.Variants, err)))
	}
	if note := s.strayNote(offer.Facts); note != "" {
		offer.Notes = append(offer.Notes, note)
	}
	return s.take(offer)
}

// take opens an engine's offer.
func (s *Setup) take(offer *engine.Offer) (*Setup, error) {
	s.Facts = offer.Facts
	if err := s.CheckMemory(0); err != nil {
		return nil, err
	}
	solver, err := offer.Open()
	if err != nil {
		return nil, err
	}
	return s.with(solver), nil
}

// with returns the setup with another solver of the same problem.
func (s *Setup) with(solver engine.Solver) *Setup {
	changed := *s
	changed.Solver, changed.Target = solver, solver.Target()
	changed.Inspector = sync.OnceValue(func() engine.Inspector {
		if inspector := solver.View().Operators; inspector != nil {
			return inspector
		}
		return engine.Inspect(changed.Request)
	})
	return &changed
}
