package cost

import (
	"context"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Detached returns a cost whose models return as soon as their context ends, although
// their work has long parts that cannot be stopped. Those run out in the background.
func Detached(c Cost) Cost { return detached{c} }

type detached struct{ Cost }

func (c detached) Model(o Options) (Model, error) {
	model, err := c.Cost.Model(o)
	return &detachedModel{model: model}, err
}

// detachedModel gives its model copies of what the caller may use again.
type detachedModel struct {
	// busy is held by the work under way, which may have been abandoned.
	busy  sync.Mutex
	model Model
}

func (m *detachedModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (dynamics.Score, error) {
	var own *dynamics.Gradient
	p = p.Clone()
	if gradient != nil {
		own = &dynamics.Gradient{Amplitudes: slices.Clone(gradient.Amplitudes)}
	}
	score, err := Abandonable(ctx, func() (dynamics.Score, error) {
		m.busy.Lock()
		defer m.busy.Unlock()
		return m.model.Evaluate(ctx, p, own)
	})
	if err == nil && gradient != nil {
		gradient.Duration = own.Duration
		copy(gradient.Amplitudes, own.Amplitudes)
	}
	return score, err
}

func (m *detachedModel) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (float64, error) {
	coarse, fine = coarse.Clone(), fine.Clone()
	return Abandonable(ctx, func() (float64, error) {
		m.busy.Lock()
		defer m.busy.Unlock()
		return m.model.(Calibrator).Calibrate(ctx, coarse, fine)
	})
}
