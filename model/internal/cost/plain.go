package cost

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Objectives makes the objectives of one goal on one engine. paper is Options.Paper.
type Objectives func(o dynamics.Options, paper bool) (dynamics.Objective, error)

// Plain returns the cost of a goal on an engine.
func Plain(objectives Objectives, traits Traits) Cost {
	return &plain{objectives: objectives, traits: traits, judges: map[int][]*plainModel{}}
}

type plain struct {
	objectives Objectives
	traits     Traits

	mu sync.Mutex
	// judges holds the exact models that are not in use, by their threads.
	judges map[int][]*plainModel
}

func (c *plain) Traits() Traits { return c.traits }

func (c *plain) Model(o Options) (Model, error) {
	return c.model(dynamics.Options{Threads: o.Threads, Rough: o.Rough, Trace: !o.Paper && !o.Literal}, o.Paper), nil
}

func (c *plain) model(o dynamics.Options, paper bool) *plainModel {
	m := &plainModel{}
	o.Stop = &m.stop
	m.build = func() (dynamics.Objective, error) { return c.objectives(o, paper) }
	return m
}

func (c *plain) Judge(ctx context.Context, p physics.Pulse, threads int) (Verdict, error) {
	judge := c.borrow(threads)
	score, err := judge.Evaluate(ctx, p, nil)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.judges[threads] = append(c.judges[threads], judge)
	return Verdict{Nominal: score.Infidelity, Worst: score.Infidelity}, err
}

func (c *plain) borrow(threads int) *plainModel {
	c.mu.Lock()
	defer c.mu.Unlock()
	if idle := c.judges[threads]; len(idle) > 0 {
		c.judges[threads] = idle[:len(idle)-1]
		return idle[len(idle)-1]
	}
	return c.model(dynamics.Options{Threads: threads}, false)
}

// plainModel builds its objective on first use, as that can be long work too.
type plainModel struct {
	build     func() (dynamics.Objective, error)
	objective dynamics.Objective
	stop      atomic.Bool
}

// use does work with the objective.
func (m *plainModel) use(ctx context.Context, work func()) error {
	if m.objective == nil {
		var built dynamics.Objective
		var failure error
		stopped := Stoppable(ctx, &m.stop, func() { built, failure = m.build() })
		if err := cmp.Or(stopped, failure); err != nil {
			return err
		}
		m.objective = built
	}
	return Stoppable(ctx, &m.stop, work)
}

func (m *plainModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (score dynamics.Score, err error) {
	err = m.use(ctx, func() { score = m.objective.Evaluate(p, gradient) })
	return score, err
}

func (m *plainModel) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (exact float64, err error) {
	err = m.use(ctx, func() { exact = m.objective.Calibrate(coarse, fine) })
	return exact, err
}

// Errors returns the exact error of each condition.
func Errors(ctx context.Context, objectives Objectives, p physics.Pulse, threads int) (errors []float64, err error) {
	m := (&plain{objectives: objectives}).model(dynamics.Options{Threads: threads}, false)
	err = m.use(ctx, func() { errors = m.objective.Errors(p) })
	return errors, err
}
