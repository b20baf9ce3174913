package runner

import "github.com/liepulse/liepulse/model/internal/measure"

// mode is what a runner does next.
type mode int

const (
	running   mode = iota // steps until the run ends
	stepping              // makes the steps that are owed, and pauses
	finishing             // steps until the active stage ends, and pauses
	paused                // waits for a command
	ended                 // has an Outcome, and with Options.Stay waits for a command
	leaving               // saves and returns
)

// event is what moves a runner from one mode to another.
type event int

const (
	pauseAsked event = iota
	resumeAsked
	stepAsked
	finishAsked
	stepMade
	stageEnded
	runEnded
	runReopened
	leaveAsked
)

// state is the runner's state machine.
type state struct {
	mode mode
	// owed counts the steps that stepping has yet to make.
	owed int
}

// on makes every transition there is.
func (s *state) on(e event) {
	switch {
	case s.mode == leaving:
	case e == leaveAsked:
		*s = state{mode: leaving}
	case e == runEnded:
		*s = state{mode: ended}
	case s.mode == ended:
		if e == runReopened {
			*s = state{mode: running}
		}
	case e == resumeAsked:
		*s = state{mode: running}
	case e == stepAsked:
		*s = state{mode: stepping, owed: s.owed + 1}
	case e == finishAsked:
		*s = state{mode: finishing}
	case e == stepMade && s.owed > 1:
		s.owed--
	case e == pauseAsked, e == stepMade && s.mode == stepping, e == stageEnded && s.mode == finishing:
		*s = state{mode: paused}
	}
}

// waits reports whether only a command moves the runner on.
func (s *state) waits() bool { return s.mode == paused || s.mode == ended }

// Outcome is how a run has ended, or has the status Running.
type Outcome struct {
	Status Status
	Reason string
	Report *measure.Report
	Remarks
}
