package model

import (
	"cmp"
	"context"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/control"
)

// Setup is a problem with its engine and, once WithTarget has built it, its
// target. It is immutable and safe for concurrent use. Errors that the problem
// causes are of type *problem.Error.
type Setup struct {
	problem *problem.Problem
	request engine.Request
	facts   engine.Facts
	solver  engine.Solver
	// target is the solver's, with what the goal knows of obstacles.
	target  goal.Target
	audited *atomic.Pointer[auditedPulse]
	// inspector returns what shows the problem's operators, or nil if they do not close.
	inspector func() engine.Inspector
}

// NewSetup chooses and makes the problem's engine.
func NewSetup(p *problem.Problem, engine Engine) (*Setup, error) {
	return NewSetupFor(context.Background(), p, Options{Engine: engine})
}

// NewSetupFor returns the setup that a run with these options has.
func NewSetupFor(ctx context.Context, p *problem.Problem, o Options) (*Setup, error) {
	if err := cmp.Or(checkProblem(p), checkNoise(p)); err != nil {
		return nil, err
	}
	s := &Setup{problem: p, request: engine.Request{Problem: p, Engine: string(o.Engine), FirstRelease: o.FirstRelease}}
	var err error
	s.request.Goal, err = goal.New(p, goal.Options{FirstRelease: o.FirstRelease})
	if err != nil {
		return nil, err
	}
	s.request.Variants, err = robustVariants(p)
	if err != nil {
		return nil, err
	}
	if sources := noise.Gather(p.Noise...); sources.Static() > 0 {
		s.request.Variants, s.request.HasErrors = append(s.request.Variants, sources.Widen(p.System)), true
	}
	return cost.Abandonable(ctx, s.open)
}

func (s *Setup) open() (*Setup, error) {
	offer, err := engine.Choose(s.request)
	if err != nil {
		if proof := s.request.Goal.Obstacle(s.request.Terms()); proof != "" {
			return nil, s.problem.Errorf("target", "%s", strings.TrimSuffix(strings.ToLower(proof[:1])+proof[1:], "."))
		}
		return nil, s.explainJumps(err)
	}
	s.facts = offer.Facts
	if err := s.checkMemory(0); err != nil {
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
	changed.solver, changed.target = solver, solver.Target()
	changed.audited = new(atomic.Pointer[auditedPulse])
	changed.inspector = sync.OnceValue(func() engine.Inspector {
		if inspector, ok := solver.(engine.Inspector); ok {
			return inspector
		}
		return engine.Inspect(changed.request)
	})
	return &changed
}

// Engines returns the names that Options.Engine may have.
func Engines() []Engine {
	var names []Engine
	for _, name := range engine.Names() {
		names = append(names, Engine(name))
	}
	return names
}

// EngineFor returns the engine that moves the operators of an algebra or a span.
func EngineFor(operators *algebra.Algebra) Engine { return Engine(engine.NameFor(operators)) }

// Engine returns the engine in use, which is never EngineAuto.
func (s *Setup) Engine() Engine { return Engine(s.facts.Engine) }

func constraints(p *problem.Problem) control.Constraints {
	return control.Constraints{
		Bounds: engine.Bounds(p), Bandwidth: p.Pulse.Bandwidth, ZeroEnds: p.Pulse.ZeroEnds, Slew: p.Pulse.Slew,
	}
}
