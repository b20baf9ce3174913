// Package model is one run of liepulse, with no terminal: the stages, the
// goroutine that steps through them, its commands and its snapshots.
//
// It holds the released types, and leaves the work to the packages below it.
package model

import (
	"encoding/json"
	"io"
	"time"

	"github.com/liepulse/liepulse/model/internal/runner"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// Format is the version of result.json and of the run folder.
const Format = 1

// Version is the release of liepulse.
const Version = "0.3.0"

// Engine names a way to propagate a pulse.
type Engine string

// The engines. EngineAuto takes rotation where it applies and is not far slower, and else the cheaper of the others.
const (
	EngineAuto     Engine = "auto"
	EngineRotation Engine = "rotation"
	EngineAdjoint  Engine = "adjoint"
	EngineStates   Engine = "states"
)

// Plan names a sequence of optimising stages.
type Plan string

// The plans.
const (
	PlanFast  Plan = "fast"
	PlanPaper Plan = "paper"
)

// Smoothing says whether a run lowers the slew of its pulse once that meets the tolerance. The zero value does not.
type Smoothing string

// The choices. SmoothAuto smooths where that takes under about ten seconds of work. It
// leaves alone a start that meets the tolerance already, and a run that began without smoothing.
const (
	SmoothAuto Smoothing = "auto"
	SmoothOn   Smoothing = "on"
	SmoothOff  Smoothing = "off"
)

// NoLimit as Options.MaxEvaluations lets a run go on until it converges or stalls.
const NoLimit = -1

// Options steer a run. Begin with DefaultOptions. The fields with JSON names
// decide the pulse, so a run folder keeps them; the others hold for one process.
type Options struct {
	Engine    Engine  `json:"engine"`
	Plan      Plan    `json:"plan"`
	Tolerance float64 `json:"tolerance"`
	Seed      uint64  `json:"seed"`
	Shortest  bool    `json:"shortest"`
	// Smooth may differ when a run is resumed.
	Smooth Smoothing `json:"smooth,omitempty"`
	// ToleranceGiven makes a problem with an energy target or with noise aim at Tolerance, as any other does. Without
	// it, and with the default Tolerance, such a run ends when it stops improving.
	ToleranceGiven bool `json:"tolerance_given,omitempty"`
	// FirstRelease makes auto, as the engine and as the target's method, choose as
	// release 0.1 did. It is set for the runs that were begun with that release.
	FirstRelease bool `json:"first_release"`
	// KeepsRotation makes auto take the rotation engine even where it is the slower. It is set for a run folder that
	// has that engine, so that its J keeps its meaning.
	KeepsRotation bool `json:"-"`
	// Start, if it has bins, is the first pulse. Its columns are the problem's controls.
	Start physics.Pulse `json:"-"`
	// StartValues are those of the free parameters that go with Start. Without any they are fitted to it.
	StartValues problem.Values `json:"start_parameters,omitempty"`
	// Threads is the most goroutines that compute; 0 takes the job's allocation.
	Threads int `json:"-"`
	// MaxEvaluations caps the evaluations of the whole run, those before a resume too.
	MaxEvaluations int `json:"-"`
	// TimeLimit caps this process's computing time; 0 is no cap.
	TimeLimit time.Duration `json:"-"`
	// Paused holds the run before its first step.
	Paused bool `json:"-"`
	// Stay keeps the runner taking commands after the run has ended, until Quit or Detach.
	Stay bool `json:"-"`
}

// UnmarshalJSON sets FirstRelease for options that were stored without that key.
func (o *Options) UnmarshalJSON(data []byte) error {
	type plain Options
	o.FirstRelease = true
	return json.Unmarshal(data, (*plain)(o))
}

// DefaultOptions returns the options of a run without flags.
func DefaultOptions() Options {
	return Options{
		Engine: EngineAuto, Plan: PlanFast, Tolerance: runner.DefaultTolerance, Seed: 1, Smooth: SmoothAuto,
		MaxEvaluations: NoLimit,
	}
}

func (o Options) forSetup() setup.Options {
	return setup.Options{Engine: string(o.Engine), FirstRelease: o.FirstRelease, KeepsRotation: o.KeepsRotation}
}

func (o Options) forRunner() runner.Options {
	return runner.Options{
		Options:        o.forSetup(),
		Plan:           runner.Plan(o.Plan),
		Tolerance:      o.Tolerance,
		ToleranceGiven: o.ToleranceGiven,
		Seed:           o.Seed,
		Shortest:       o.Shortest,
		Smooth:         runner.Smoothing(o.Smooth),
		Start:          o.Start,
		Threads:        o.Threads,
		StartValues:    o.StartValues,
		MaxEvaluations: o.MaxEvaluations,
		TimeLimit:      o.TimeLimit,
		Paused:         o.Paused,
		Stay:           o.Stay,
	}
}

// Action is what a Command asks for.
type Action int

// The actions. None but Undo loses the best pulse so far, and Redo brings that back.
const (
	Pause        Action = iota + 1
	Resume              // also reopens a run that ended above its tolerance
	Step                // one step of the active stage, then pause
	FinishStage         // run to the end of the active stage, then pause
	SkipStage           // leave the active optimising stage now
	Rewind              // carry on from the result of Command.Stage
	Perturb             // carry on from the best pulse plus noise
	Smooth              // carry on from the best pulse, low-pass filtered
	Reseed              // search anew with the next seed
	SetTolerance        // to Command.Value
	SetDuration         // to Command.Value
	Save                // write everything now, and carry on
	Detach              // nobody is watching: run to the end, or save and return if paused
	Quit                // save and return
	Revisit             // pause, and show the result of Command.Stage; resuming from there rewinds to it
	Undo                // return to where the run stood before the last of the actions that steer it
	Redo                // take back an Undo
)

// Command is a request to a runner.
type Command struct {
	Action Action
	Stage  string
	Value  float64
}

// Feed is a run as a viewer sees it: a Runner, or a run folder being watched.
type Feed interface {
	// Latest returns the newest snapshot at once. It is never nil.
	Latest() *Snapshot
	// Changed receives when Latest has moved on, and is closed when it no longer will.
	// Changes that come faster than they are read merge into one. It serves one reader.
	Changed() <-chan struct{}
	// Send queues a command without waiting, or says in a phrase why it does not apply.
	Send(Command) error
}

// Store keeps a run. The runner calls it from its own goroutine, and spaces the
// calls so that they take a small share of the time. An error fails the run.
type Store interface {
	// SaveProgress writes what a watcher needs, but for the pulse.
	SaveProgress(*Snapshot) error
	// SaveState writes the pulse, if it has bins, the checkpoint and the progress.
	SaveState(s *Snapshot, checkpoint io.WriterTo) error
	// SaveTarget writes a target that was slow to build.
	SaveTarget(data []byte) error
}

// Saved is what a Store kept. Any part may be missing or damaged; the zero
// value begins a new run. Without a sound checkpoint the run carries on from
// Pulse and History, and says so in a note.
type Saved struct {
	Checkpoint []byte
	Target     []byte
	Pulse      physics.Pulse
	History    []Record
	// Values are those of the free parameters that go with Pulse.
	Values problem.Values
}
