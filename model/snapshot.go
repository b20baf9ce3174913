package model

import (
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// Snapshot is a run at one moment. It is immutable, and so is all that it
// points to. The fields with JSON names are always finite, and but for
// Revisited small; a run folder keeps the others in files of their own.
type Snapshot struct {
	Problem *problem.Problem `json:"-"`
	// Setup is nil until the algebra is built. Its system has the free parameters of Result, and Problem their starts.
	Setup *Setup `json:"-"`
	// Pulse is the best so far, and has no bins before the first evaluation.
	Pulse physics.Pulse `json:"-"`
	// History has a record for each evaluation.
	History []Record `json:"-"`

	Result    Result  `json:"result"`
	Tolerance float64 `json:"tolerance"`
	// Minimises is set if the run ends when it stops improving, whatever Tolerance is.
	Minimises bool `json:"minimises,omitempty"`
	// LowersNoise is set once the search has gone on to the J with noise, which History then records.
	LowersNoise bool `json:"lowers_noise,omitempty"`
	// LowersEstimate is set if that is the estimate of the noisy infidelity.
	LowersEstimate bool    `json:"lowers_estimate,omitempty"`
	Stages         []Stage `json:"stages"`
	Paused         bool    `json:"paused"`
	// Starts names each start of the search; Record.Start indexes it.
	Starts []string `json:"starts,omitempty"`
	// GradientNorm is that of the leading start, in the optimiser's variables.
	GradientNorm float64 `json:"gradient_norm"`
	// Rate is in evaluations a second.
	Rate float64 `json:"rate"`
	// Remaining estimates the seconds to the tolerance, and is 0 if unknown.
	Remaining float64    `json:"remaining"`
	Target    TargetInfo `json:"target"`
	// Trials are the durations that the search for the shortest pulse has tried.
	Trials []Trial `json:"trials,omitempty"`
	// Draft is set while the stage smooth lowers the slew.
	Draft *Draft `json:"draft,omitempty"`
	// Revisited is set while the run waits at the result of an earlier stage.
	Revisited *Revisited `json:"revisited,omitempty"`
	// Undo and Redo name the commands that those actions would take back and repeat. Each is empty if there is none.
	Undo string `json:"undo,omitempty"`
	Redo string `json:"redo,omitempty"`
	// Report is the verification of Pulse, once that stage has run.
	Report *Report `json:"report,omitempty"`
	// Notes are warnings and advice, a sentence each, oldest first.
	Notes []string `json:"notes,omitempty"`
	// Advice has the settings that Notes and Reason propose, the most promising first.
	Advice []problem.Advice `json:"advice,omitempty"`
	// Reason says why a run ended other than by converging.
	Reason string `json:"reason,omitempty"`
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

// Result is the content of result.json. A figure that was not computed is nil.
type Result struct {
	Format    int     `json:"format"`
	Status    Status  `json:"status,omitempty"`
	Qubits    int     `json:"qubits"`
	Dimension int     `json:"dimension,omitempty"`
	Algebra   string  `json:"algebra,omitempty"`
	Engine    Engine  `json:"engine,omitempty"`
	Duration  float64 `json:"duration"`
	Bins      int     `json:"bins"`
	Figures
	// Parameters are the values of the free parameters. It is a pointer so that results can be compared with ==.
	Parameters  *problem.Values `json:"parameters,omitempty"`
	Evaluations int             `json:"evaluations"`
	Seconds     float64         `json:"seconds"`
	Seed        uint64          `json:"seed"`
	Version     string          `json:"version"`
}

// Values returns Parameters, or nil if there are none.
func (r Result) Values() problem.Values {
	if r.Parameters == nil {
		return nil
	}
	return *r.Parameters
}

// Stage is one phase of a run: algebra, target, then explore and converge or
// the paper's uniform, mirror, free and smooth, then shortest if asked, noise if the
// problem has any, smooth unless it is off or has just run, and verify.
type Stage struct {
	Name    string     `json:"name"`
	State   StageState `json:"state"`
	Seconds float64    `json:"seconds"`
	// Infidelity is the J that the stage ended with. It is set for the stages that Rewind can return to.
	Infidelity *float64 `json:"infidelity,omitempty"`
	// Note says, for instance, why the stage was skipped.
	Note string `json:"note,omitempty"`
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

// Record is one evaluation: a row of history.csv, and the start that it belongs to.
type Record struct {
	// Evaluation counts from 1.
	Evaluation int
	Seconds    float64
	Stage      string
	// Infidelity is J as the search saw it, which may be an estimate from a coarse grid.
	Infidelity float64
	Start      int
}

// Draft is the pulse that the stage smooth is working on. It becomes the run's pulse once it meets the tolerance.
type Draft struct {
	Pulse   physics.Pulse `json:"-"`
	RMSSlew float64       `json:"rms_slew"`
}

// Revisited is the pulse that a stage ended with, its free parameters, and its J without noise.
type Revisited struct {
	Stage      string         `json:"stage"`
	Pulse      physics.Pulse  `json:"pulse"`
	Parameters problem.Values `json:"parameters,omitempty"`
	Infidelity float64        `json:"infidelity"`
}

// Trial is one duration of the search for the shortest pulse.
type Trial struct {
	Duration   float64 `json:"duration"`
	Infidelity float64 `json:"infidelity"`
	Reached    bool    `json:"reached"`
}

// TargetInfo tells how the target was built, or how far that has come.
type TargetInfo struct {
	// Method is that of a state target, or the kind of any other; it is empty before the stage begins.
	Method string `json:"method,omitempty"`
	// Progress runs from 0 to 1.
	Progress float64 `json:"progress"`
	// Duration is the adiabatic path's.
	Duration float64 `json:"duration,omitempty"`
	// Gaps sample the gap along the adiabatic path so far, in order.
	Gaps []Gap `json:"gaps,omitempty"`
	// Estimate is the paper's estimate of the adiabatic error.
	Estimate *float64 `json:"estimate,omitempty"`
	// Error is the infidelity between the target's ground state and the Hamiltonian's.
	Error *float64 `json:"error,omitempty"`
}

// Gap is E1 - E0 at the fraction At of the adiabatic path.
type Gap struct {
	At  float64 `json:"at"`
	Gap float64 `json:"gap"`
}
