package runner

import (
	"io"
	"time"

	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// DefaultTolerance is that of a run without flags.
const DefaultTolerance = 1e-6

// Options steer a run. model.Options describes them.
type Options struct {
	setup.Options
	Plan           Plan
	Tolerance      float64
	ToleranceGiven bool
	Seed           uint64
	Shortest       bool
	Smooth         Smoothing
	Start          physics.Pulse
	StartValues    problem.Values
	Threads        int
	// MaxEvaluations is no cap if it is negative, and TimeLimit if it is 0.
	MaxEvaluations int
	TimeLimit      time.Duration
	Paused, Stay   bool
}

// Plan names a sequence of optimising stages.
type Plan string

// The plans.
const (
	PlanFast  Plan = "fast"
	PlanPaper Plan = "paper"
)

// Store keeps the run as it was last published. An error fails the run.
type Store interface {
	SaveProgress() error
	SaveState(checkpoint io.WriterTo) error
	SaveTarget(data []byte) error
}

// Saved is what a Store kept. Any part may be missing or damaged.
type Saved struct {
	Checkpoint, Target []byte
	Pulse              physics.Pulse
	Values             problem.Values
	History            []Record
}

// Status is the state of a run as a whole.
type Status string

// The statuses.
const (
	Running     Status = "running"
	Converged   Status = "converged"
	Stopped     Status = "stopped"
	Interrupted Status = "interrupted"
	Failed      Status = "failed"
)

// Stage is one phase of a run. Infidelity is the J that it ended with, if Rewind can return to it.
type Stage struct {
	Name       string
	State      StageState
	Seconds    float64
	Infidelity *float64
	Note       string
}

// StageState is how far a stage has come.
type StageState string

// The states of a stage.
const (
	Pending StageState = "pending"
	Active  StageState = "active"
	Done    StageState = "done"
	Skipped StageState = "skipped"
)

// Record is one evaluation.
type Record struct {
	Evaluation int
	Seconds    float64
	Stage      string
	Infidelity float64
	Start      int
}
