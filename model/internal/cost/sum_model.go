package cost

import (
	"context"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Model implements Cost.
func (c Sum) Model(o Options) (Model, error) { return &sumModel{Sum: c, options: o}, nil }

// sumModel takes the summands in waves, and adds them up in their order. Without a pool there is one wave.
type sumModel struct {
	Sum
	// options are those of each workspace, of which atOnce work side by side.
	options    Options
	atOnce     int
	workspaces []workspace
	pulses     []physics.Pulse
	sources    []int
	scores     []dynamics.Score
	weights    []float64
}

// workspace is that of a place in the wave. Its model is made, and calibrated, only once it is needed.
type workspace struct {
	model Model
	// coarse and fine are the last calibration, and due is set while the model has not had it.
	coarse, fine physics.Pulse
	due          bool
	// apart is set if that calibration is not the one of the summand's Like.
	apart bool

	exact    float64
	score    dynamics.Score
	gradient dynamics.Gradient
}

// allocate makes as many workspaces as suit a pulse, unless there are some.
func (m *sumModel) allocate(p physics.Pulse) {
	if m.workspaces != nil {
		return
	}
	size, threadsEach := m.wave(m.options.Threads, p)
	m.atOnce, m.options.Threads = m.options.Threads/threadsEach, threadsEach
	m.workspaces, m.pulses, m.sources = make([]workspace, size), make([]physics.Pulse, size), make([]int, size)
}

// ready makes and calibrates a workspace's model, as far as that is still to do.
func (m *sumModel) ready(ctx context.Context, i int) (err error) {
	w := &m.workspaces[i]
	if w.model == nil {
		w.model, err = m.Summands[i].Cost.Model(m.options)
		if err != nil {
			return err
		}
	}
	if w.due {
		w.exact, err = w.model.(Calibrator).Calibrate(ctx, w.coarse, w.fine)
		w.due = err != nil
	}
	return err
}

func (m *sumModel) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (float64, error) {
	m.allocate(coarse)
	if m.Pool != nil {
		centreCoarse, centreFine := m.Pool.Centre.Of(coarse, nil), m.Pool.Centre.Of(fine, nil)
		for i := range m.workspaces {
			w := &m.workspaces[i]
			w.coarse, w.fine, w.due = centreCoarse, centreFine, true
		}
		score, err := m.Evaluate(ctx, coarse, nil)
		return score.Infidelity, err
	}
	coarseShares, coarseSources := m.Shares(coarse.Clone())
	fineShares, sources := m.Shares(fine.Clone())
	for i := range m.workspaces {
		if coarseSources[i] != sources[i] {
			sources[i] = i
		}
		w := &m.workspaces[i]
		w.coarse, w.fine, w.due, w.apart = coarseShares[i], fineShares[i], true, sources[i] == i
	}
	err := m.each(sources, m.atOnce, func(i int) error { return m.ready(ctx, i) })
	return m.Join(func(i int) float64 { return m.workspaces[sources[i]].exact }), err
}

func (m *sumModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (sum dynamics.Score, err error) {
	m.allocate(p)
	sum.Infidelity = m.Offset
	if gradient != nil {
		clear(gradient.Amplitudes)
		gradient.Duration = 0
	}
	for first := 0; first < len(m.Summands); first += len(m.workspaces) {
		sources, err := m.evaluateWave(ctx, p, first, gradient != nil)
		if err != nil {
			return sum, err
		}
		weights := m.weigh(first, sources, &sum)
		for i, source := range sources {
			s, w := m.Summands[first+i], &m.workspaces[source]
			sum.Infidelity = m.joinNext(sum.Infidelity, first+i, w.score.Infidelity)
			if gradient != nil {
				s.Share.addBack(gradient, weights[i], w.gradient, p)
			}
		}
	}
	return sum, nil
}

// weigh adds the cost of an evaluated wave to sum, and returns its derivative in that of each summand.
func (m *sumModel) weigh(first int, sources []int, sum *dynamics.Score) []float64 {
	m.scores, m.weights = m.scores[:0], m.weights[:0]
	for i, source := range sources {
		m.scores = append(m.scores, m.workspaces[source].score)
		m.weights = append(m.weights, m.Summands[first+i].Weight)
		sum.Cost += m.weights[i] * m.scores[i].Cost
	}
	if m.Descends != nil {
		sum.Cost = m.Descends(m.scores, m.weights).Cost
	}
	return m.weights
}

// evaluateWave scores the summands from the first on, and returns the workspace that has the results of each.
func (m *sumModel) evaluateWave(ctx context.Context, p physics.Pulse, first int, withGradient bool) ([]int, error) {
	count := min(len(m.workspaces), len(m.Summands)-first)
	sources := m.sources[:count]
	m.share(p, first, m.pulses[:count], sources)
	for i := range sources {
		if m.workspaces[i].apart {
			sources[i] = i
		}
	}
	return sources, m.each(sources, m.atOnce, func(i int) (err error) {
		w, size := &m.workspaces[i], len(m.pulses[i].Amplitudes)
		var own *dynamics.Gradient
		if withGradient {
			own = &w.gradient
			own.Amplitudes = slices.Grow(own.Amplitudes[:0], size)[:size]
		}
		err = m.ready(ctx, i)
		if err == nil {
			w.score, err = w.model.Evaluate(ctx, m.pulses[i], own)
		}
		return err
	})
}
