// Package cost is all that the search sees of a problem: a number to lower, and its gradient.
//
// Plain is a goal on an engine. The other costs wrap one or several of those,
// and each has a file. Work that outlasts its context ends early with the
// context's error, and leaves nothing half changed that a later call would see.
package cost

import (
	"context"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// Cost scores the pulses of one problem. It is safe for concurrent use, and no
// result depends on the number of threads.
type Cost interface {
	// Model returns a workspace for descent.
	Model(Options) (Model, error)
	// Judge returns a pulse's exact scores, on its own grid and in double precision.
	Judge(ctx context.Context, p physics.Pulse, threads int) (Verdict, error)
	Traits() Traits
}

// Options choose a Model. The zero value is exact, on one thread.
type Options struct {
	Threads int
	// Rough allows single precision and shorter series.
	Rough bool
	// Paper asks for the paper's cost: J itself, over its reduced conditions.
	// Otherwise a model may descend a better-behaved function with the same zeros.
	Paper bool
	// Literal asks for J itself over all its conditions, where it is not too flat to descend.
	Literal bool
	// Samples are the points at which a Sampled cost is descended. Other costs ignore them.
	Samples [][]float64
	// Halvings is how often a Stepped cost halves the steps of its model.
	Halvings int
	// FixedDuration allows a model to leave out the gradient in the duration.
	FixedDuration bool
	// Only an Estimated cost heeds the rest. Noisy, if not 0, is about its present figure: the model then weighs the
	// pulse's own error down until it is no stiffer than the noise. OwnAlone leaves all else out.
	Noisy    float64
	OwnAlone bool
}

// Model evaluates pulses of any grid. It is not safe for concurrent use.
type Model interface {
	// Evaluate returns the function to descend and an estimate of Verdict.Worst.
	// It overwrites gradient, unless that is nil, with the first one's.
	Evaluate(ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient) (dynamics.Score, error)
}

// Calibrator is the Model of a cost with Traits.Calibrates.
type Calibrator interface {
	// Calibrate makes Evaluate give coarse the score that fine has exactly, so that
	// near that pair a coarse grid stands in for the real one. It returns that
	// score's estimate of Verdict.Worst.
	Calibrate(ctx context.Context, coarse, fine physics.Pulse) (float64, error)
}

// Verdict holds the exact scores of a pulse.
type Verdict struct {
	// Nominal is J of the problem's own system, and Worst the figure that the tolerance applies to.
	Nominal, Worst float64
	// At is the point at which a Sampled cost has its Worst.
	At []float64
}

// Traits tell the search how to treat a cost. They follow from counts, never from a clock.
type Traits struct {
	// Seconds is about the time of an evaluation, and Bytes the memory of one Model.
	Seconds, Bytes float64
	// Floor is a J that no pulse falls below, or 0 if none is known.
	Floor float64
	// RoughFloor is the estimate below which a rough Model no longer resolves it.
	RoughFloor float64
	// Spread is the most that H varies over the region of a Sampled cost, as an angular frequency.
	Spread float64
	// Calibrates is set if models are Calibrators. Without it a search keeps to the real grid.
	Calibrates bool
	// CalibrationJudges is set if Calibrate returns what Judge would, as both of its scores.
	CalibrationJudges bool
	// Stepped is set if a model takes a continuous waveform in steps, and so is approximate on the real grid too.
	Stepped bool
	// States counts those that the goal asks to move together, if they are of an interacting system, and is else 0.
	States int
	// Unreachable is set if it is proved that no pulse solves the problem.
	Unreachable bool
	// Minimises is set if the cost has no zero to reach, as with an energy or with noise.
	Minimises bool
	// Estimated is set if models descend the estimate of weak noise.
	Estimated bool
	// Alike, if not nil, numbers the controls as control.Shape.Groups does. Those with
	// one number drive blocks that are alike. They may as well be equal, and Seconds assumes that they are.
	Alike []int
	// Blocks, if not nil, numbers the controls so that the cost is a sum with a summand for each number.
	Blocks []int
}

// Sampled is a Cost whose worst case over a region is descended at a few points of it.
type Sampled interface {
	// Samples returns the points to begin with.
	Samples() [][]float64
	// MostSamples returns how many a model may have.
	MostSamples() int
	// Distance returns how far apart two points are, as a fraction of the region.
	Distance(p, q []float64) float64
}

// Audit checks what a low J only stands for: that the state or gate itself is
// right. It returns the pulse's error over what the tolerance allows it, so at
// most 1 passes. It returns 0 where nothing is known.
type Audit func(ctx context.Context, p physics.Pulse, tolerance float64) (float64, error)
