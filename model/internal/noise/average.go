package noise

import (
	"context"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Average returns the mean of a cost of the wide system over the rows of a fixed design.
// Its Verdict.Nominal is that cost without static errors.
func (s Sources) Average(wide cost.Cost) cost.Cost {
	if s.Static() == 0 {
		return wide
	}
	return average{s, wide, sync.OnceValue(func() []row { return design(s.Static()) })}
}

// Rows returns the evaluations that one of Average takes.
func (s Sources) Rows() int {
	if s.Static() == 0 {
		return 1
	}
	shells, rows := shape(s.Static())
	return shells * rows
}

type average struct {
	Sources
	wide cost.Cost
	rows func() []row
}

func (c average) Traits() cost.Traits {
	traits := c.wide.Traits()
	traits.Seconds *= float64(c.Rows())
	traits.CalibrationJudges = false
	return traits
}

func (c average) Judge(ctx context.Context, p physics.Pulse, threads int) (cost.Verdict, error) {
	verdict, err := c.wide.Judge(ctx, c.Undisturbed(p), threads)
	if err != nil {
		return verdict, err
	}
	figures, err := c.scoreAll(ctx, Judged(c.wide), p, c.rows(), threads)
	if err != nil {
		return verdict, err
	}
	verdict.Worst = 0
	for r, row := range c.rows() {
		verdict.Worst += row.weight * figures[r][0]
	}
	return verdict, nil
}

func (c average) Model(o cost.Options) (cost.Model, error) {
	return &averageModel{average: c, options: o}, nil
}

// averageModel takes the rows in waves, one to a worker, and adds them up in their order.
type averageModel struct {
	average
	options cost.Options
	workers []*worker
}

type worker struct {
	model    cost.Model
	pulse    physics.Pulse
	score    dynamics.Score
	gradient dynamics.Gradient
}

// hire makes the workers, as many as suit a pulse, unless there are some.
func (m *averageModel) hire(p physics.Pulse) error {
	if m.workers != nil {
		return nil
	}
	workers, o := make([]*worker, m.sideBySide(m.options.Threads, m.Rows(), p)), m.options
	o.Threads /= len(workers)
	for i := range workers {
		model, err := m.wide.Model(o)
		if err != nil {
			return err
		}
		workers[i] = &worker{model: model}
	}
	m.workers = workers
	return nil
}

func (m *averageModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (mean dynamics.Score, err error) {
	if err := m.hire(p); err != nil {
		return mean, err
	}
	if gradient != nil {
		clear(gradient.Amplitudes)
		gradient.Duration = 0
	}
	for wave := range slices.Chunk(m.rows(), len(m.workers)) {
		err := each(len(wave), func(i int) (err error) {
			w := m.workers[i]
			w.pulse = m.disturb(w.pulse.Amplitudes, p, wave[i].draw)
			w.score, err = w.model.Evaluate(ctx, w.pulse, like(gradient, &w.gradient, w.pulse))
			return err
		})
		if err != nil {
			return mean, err
		}
		for i, row := range wave {
			w := m.workers[i]
			mean.Cost += row.weight * w.score.Cost
			mean.Infidelity += row.weight * w.score.Infidelity
			if gradient != nil {
				m.addGradient(gradient, row.weight, w.gradient, p.Bins(), row.draw)
			}
		}
	}
	return mean, nil
}

// like returns nil if asked is, and else spare with room for the gradient in p.
func like(asked, spare *dynamics.Gradient, p physics.Pulse) *dynamics.Gradient {
	if asked == nil {
		return nil
	}
	spare.Amplitudes = slices.Grow(spare.Amplitudes[:0], len(p.Amplitudes))[:len(p.Amplitudes)]
	return spare
}

// Calibrate makes the model exact without errors. What the errors add differs little
// between two grids, so the one calibration serves every row.
func (m *averageModel) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (float64, error) {
	if err := m.hire(coarse); err != nil {
		return 0, err
	}
	wideCoarse, wideFine := m.Undisturbed(coarse), m.Undisturbed(fine)
	err := each(len(m.workers), func(i int) error {
		_, err := m.workers[i].model.(cost.Calibrator).Calibrate(ctx, wideCoarse, wideFine)
		return err
	})
	if err != nil {
		return 0, err
	}
	score, err := m.Evaluate(ctx, coarse, nil)
	return score.Infidelity, err
}
