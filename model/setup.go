package model

import (
	"cmp"
	"context"

	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/machine"
	"github.com/liepulse/liepulse/model/internal/measure"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/model/internal/stored"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/progress"
)

// Setup is a problem with its engine and, once WithTarget has built it, its
// target. It is immutable and safe for concurrent use. Errors that the problem
// causes are of type *problem.Error.
type Setup struct{ meter *measure.Meter }

// NewSetup chooses and makes the problem's engine.
func NewSetup(p *problem.Problem, engine Engine) (*Setup, error) {
	return NewSetupFor(context.Background(), p, Options{Engine: engine})
}

// NewSetupFor returns the setup that a run with these options has.
func NewSetupFor(ctx context.Context, p *problem.Problem, o Options) (*Setup, error) {
	s, err := setup.New(ctx, p, o.forSetup())
	if err != nil {
		return nil, err
	}
	return &Setup{&measure.Meter{Setup: s}}, nil
}

// DefaultThreads returns the number of CPUs that this job was given, which may be fewer than the node has.
func DefaultThreads() int { return machine.Threads() }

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
func (s *Setup) Engine() Engine { return Engine(s.meter.Facts.Engine) }

// HasTarget reports whether the target is built. Scoring a pulse needs it.
func (s *Setup) HasTarget() bool { return s.meter.HasTarget() }

// WithTarget returns the setup with its target: the one in saved, which
// Store.SaveTarget was given, if that is sound and of this problem, or else a new one.
func (s *Setup) WithTarget(ctx context.Context, saved []byte) (*Setup, error) {
	built, path, err := stored.Aim(ctx, s.meter.Setup, saved, machine.Threads())
	if err != nil {
		return nil, err
	}
	if path != nil {
		following := progress.Plan(ctx, "the adiabatic target", 0)
		for !path.Step() {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			progress.Report(following, path.Progress())
		}
		built = s.meter.WithAdiabatic(path)
	}
	return &Setup{&measure.Meter{Setup: built}}, nil
}

// At returns the setup, which needs its target, with free parameters at other values, such as a run has found.
func (s *Setup) At(ctx context.Context, values problem.Values) (*Setup, error) {
	at, err := s.meter.At(ctx, values)
	if err != nil {
		return nil, err
	}
	if at == s.meter {
		return s, nil
	}
	return &Setup{at}, nil
}

// WithShapes returns a programmed pulse of a problem's grid, within the bounds, in which each control that has a
// shape follows it. The free parameters have the problem's own values.
func WithShapes(p *problem.Problem, pulse physics.Pulse) (physics.Pulse, error) {
	in, err := shape.For(p)
	if err != nil {
		return physics.Pulse{}, err
	}
	pulse, _ = in.Split(in.Start(pulse, p.Values()))
	return pulse, nil
}

// VerifyOptions tune Verify. The zero value uses the job's threads, and runs the dense check where it is quick.
type VerifyOptions struct {
	// Dense asks for Schrödinger evolution however long it takes.
	Dense   bool
	Threads int
	// Scans asks for J against each of the Ranges, also where the problem has no robust ones.
	Scans bool
}

// Verify scores a pulse on its own grid, and checks it against the problem's
// constraints. If ctx ends first, the report is the part that was done, or nil.
func (s *Setup) Verify(ctx context.Context, p physics.Pulse, o VerifyOptions) (*Report, error) {
	own := measure.Options{Budget: dense.Once, Scans: o.Scans, Threads: cmp.Or(o.Threads, DefaultThreads())}
	if o.Dense {
		own.Budget = dense.Asked
	}
	r, err := s.meter.Verify(ctx, p, own)
	return reportOf(r), err
}

// Figures returns the figures of Verify that cost about one evaluation, on one
// thread. There are none where Verify gives an error.
func (s *Setup) Figures(p physics.Pulse) Figures {
	r, err := s.meter.Nominal(context.Background(), p, 1)
	if err != nil {
		return Figures{}
	}
	return figuresOf(r)
}

// Noisy returns a pulse's J under the problem's noise, and the budget, on one thread. It
// takes fewer draws than Verify, which has the other noisy figures too. A problem without noise has none.
func (s *Setup) Noisy(ctx context.Context, p physics.Pulse) (NoisyFigures, error) {
	r, err := s.meter.Noisy(ctx, p)
	return noisyFiguresOf(r), err
}

// Ranges returns the problem's robust ranges. Without any it returns ±2% of
// each tunable parameter, or for one that is zero, what changes the system by that much.
func (s *Setup) Ranges() []problem.Range { return s.meter.Ranges() }

// Scan returns a pulse's J at evenly spaced values of one parameter, at least two, on one thread.
func (s *Setup) Scan(ctx context.Context, p physics.Pulse, r problem.Range, points int) (Scan, error) {
	scan, err := s.meter.Scan(ctx, p, r, max(points, 2), 1)
	return Scan(scan), err
}
