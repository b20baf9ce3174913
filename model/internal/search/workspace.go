package search

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// workspace takes a trial's variables to its cost and the gradient back.
type workspace struct {
	threads  int
	shape    shape.Shape
	model    cost.Model
	gradient dynamics.Gradient
	// limits is nil until a penalty needs it.
	limits *limitGrid

	// The last evaluation: its score with the penalty, its gradient in the variables, and its pulse's duration.
	score    dynamics.Score
	pulled   []float64
	duration float64
}

func (s *Search) modelOptions(t *trial, threads int) cost.Options {
	return cost.Options{
		Threads: threads, Rough: !t.precise, Paper: t.ignoresBand, Literal: t.literal, Samples: t.samples,
		Halvings: t.halvings, FixedDuration: !t.layout.FreeDuration, Noisy: s.lenience(t),
	}
}

// newWorkspace returns a trial's workspace, not yet calibrated.
func (s *Search) newWorkspace(t *trial, threads int) (*workspace, error) {
	model, err := s.objective().Model(s.modelOptions(t, threads))
	if err != nil {
		return nil, err
	}
	w := &workspace{threads: threads, shape: s.space.Shape(t.layout, t.grid, threads), model: model}
	w.gradient.Amplitudes, w.pulled = make([]float64, t.grid*s.space.Columns()),
		make([]float64, w.shape.Size())
	t.optimiser.SetThreads(threads)
	if s.space.IsUniform() {
		t.optimiser.SetSummands(summandsOf(t.layout, s.objective().traits.Blocks))
	}
	return w, nil
}

// calibrate makes the model exact at x, whose pulse on the real grid is fine, and returns its J there.
func (w *workspace) calibrate(ctx context.Context, x []float64, fine physics.Pulse) (float64, error) {
	return w.model.(cost.Calibrator).Calibrate(ctx, w.shape.Pulse(x), fine)
}

// equip gives a trial a calibrated workspace on so many threads, unless it has one.
func (s *Search) equip(ctx context.Context, t *trial, threads int) error {
	if t.workspace != nil && t.workspace.threads == threads {
		return nil
	}
	t.workspace = nil
	w, err := s.newWorkspace(t, threads)
	if err == nil && t.calibrates() && t.anchor != nil {
		_, err = w.calibrate(ctx, t.anchor, s.space.Shape(t.layout, t.layout.Bins, threads).Pulse(t.anchor))
	}
	if err == nil {
		t.workspace = w
	}
	return err
}

// evaluate scores the optimiser's next point. It changes only the trial's workspace.
func (s *Search) evaluate(ctx context.Context, t *trial, threads int) (err error) {
	if err := s.equip(ctx, t, threads); err != nil {
		return err
	}
	w := t.workspace
	p := w.shape.Pulse(t.optimiser.Next())
	w.score, err = w.model.Evaluate(ctx, p, &w.gradient)
	if err != nil {
		return err
	}
	if t.smoothness > 0 {
		w.score.Cost += s.space.AddRoughness(w.gradient.Amplitudes, p, t.smoothness)
	}
	guarded := t.guard.Weight > 0 || t.steepness > 0
	if guarded && w.limits == nil {
		w.limits = s.newLimitGrid(t, threads)
	}
	if guarded && !t.isCoarse() {
		w.score.Cost += s.addLimits(t, p, &w.gradient)
	}
	w.shape.Pull(w.pulled, w.gradient.Amplitudes, w.gradient.Duration)
	if guarded && t.isCoarse() {
		g := w.limits
		clear(g.gradient.Amplitudes)
		g.gradient.Duration = 0
		if penalty := s.addLimits(t, g.shape.Pulse(t.optimiser.Next()), &g.gradient); penalty > 0 {
			g.shape.Pull(g.pulled, g.gradient.Amplitudes, g.gradient.Duration)
			floats.Add(w.pulled, g.pulled)
			w.score.Cost += penalty
		}
	}
	if s.stage == Smooth {
		s.space.HoldParameters(w.pulled)
	}
	w.duration = p.Duration()
	return nil
}

// limitGrid is where the penalties that keep a pulse within its limits are evaluated. A coarse
// grid would miss the overtones that the bounds add, and the steepest slopes.
type limitGrid struct {
	band shape.Penalty
	// The rest is only for a trial on a coarse grid.
	shape    shape.Shape
	gradient dynamics.Gradient
	pulled   []float64
}

func (s *Search) newLimitGrid(t *trial, threads int) *limitGrid {
	// The bounds act as a cubic. On overtoneGrid times the coarse bins none of its overtones has an alias
	// within the band.
	const overtoneGrid = 2
	bins := t.layout.Bins
	if s.space.Slew == 0 {
		bins = min(bins, overtoneGrid*t.grid)
	}
	g := &limitGrid{band: s.space.Penalty(bins)}
	if t.isCoarse() {
		g.shape = s.space.Shape(t.layout, bins, threads)
		g.gradient.Amplitudes, g.pulled = make([]float64, bins*s.space.Columns()),
			make([]float64, g.shape.Size())
	}
	return g
}

// addLimits returns the penalties on a pulse of the trial's limit grid, and adds their derivatives to gradient.
func (s *Search) addLimits(t *trial, p physics.Pulse, gradient *dynamics.Gradient) (penalty float64) {
	if t.guard.Weight > 0 {
		penalty = t.workspace.limits.band.Add(gradient.Amplitudes, p, t.guard)
	}
	if t.steepness > 0 {
		threshold := guarding.slewThreshold
		if s.polishing && s.stage != Noise {
			threshold = guarding.polishedSlewThreshold
		}
		steep, inDuration := s.space.AddExcess(gradient.Amplitudes, p, t.steepness, threshold)
		penalty, gradient.Duration = penalty+steep, gradient.Duration+inDuration
	}
	return penalty
}
