package setup

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/machine"
	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// maxPhase is the most radians that the strongest term may turn. The time of an
// evaluation and its rounding error both grow with the phase.
// A pulse may go further, as its drives add to the problem's phase.
const (
	maxPhase      = 1e6
	maxPulsePhase = 1e7
)

// CheckStart refuses a first pulse that is too strong to be scored.
func CheckStart(p *problem.Problem, start physics.Pulse) error {
	return checkPhase(p, "", "the start", phase(p.System, start), maxPulsePhase)
}

func checkPhase(p *problem.Problem, key, of string, phase, limit float64) error {
	if phase <= limit {
		return nil
	}
	return p.Errorf(key, "the total phase |H|·T of %s is %.3g radians, %.3g more than the limit of %g",
		of, phase, phase-limit, limit).
		WithHint(
			"check that times and frequencies are in matching units; a fast term can often go into a rotating frame")
}

// CheckProblem applies the limits that the reader of problem files leaves to us.
func CheckProblem(p *problem.Problem) error {
	if len(p.Robust) > cost.MaxAxes {
		return p.Errorf("robust", "%d parameters have ranges, %d more than the limit of %d",
			len(p.Robust), len(p.Robust)-cost.MaxAxes, cost.MaxAxes)
	}
	t := p.Target
	weakest := control.Constraints{
		Bounds: engine.Bounds(p),
	}.Clip(physics.NewPulse(p.Pulse.Duration, 3, len(p.Controls)))
	path := t.AdiabaticDuration * max(t.Initial.Strength(), t.Hamiltonian.Strength(), t.Bridge.Strength())
	if t.Method != problem.Adiabatic {
		path = 0
	}
	for _, c := range []struct {
		key, of string
		phase   float64
	}{
		{"pulse.duration", "this problem", phase(p.System, weakest)},
		{"target.angle", "the gate", math.Abs(t.Angle) * t.Hamiltonian.Strength()},
		{"target.adiabatic.duration", "the adiabatic path", path},
	} {
		if err := checkPhase(p, c.key, c.of, c.phase, maxPhase); err != nil {
			return err
		}
	}
	return checkLine(p, physics.NewPulse(p.Pulse.Duration, p.Pulse.Rows(), 0))
}

// phase returns the time integral of the largest coefficient in H.
func phase(sys physics.System, p physics.Pulse) float64 {
	strengths := make([]float64, len(sys.Controls))
	for k, operator := range sys.Controls {
		strengths[k] = operator.Strength()
	}
	drift, total := sys.Drift.Strength(), 0.0
	for l := range p.Bins() {
		largest := drift
		for k, u := range p.Row(l) {
			largest = max(largest, math.Abs(u)*strengths[k])
		}
		total += largest * p.Width(l)
	}
	return total
}

// CheckPulse reports why a pulse cannot be scored.
func (s *Setup) CheckPulse(p physics.Pulse) error {
	switch controls := len(s.Problem.Controls); {
	case !s.HasTarget():
		return errors.New("the target has not been built")
	case p.Bins() == 0 || len(p.Amplitudes) != p.Bins()*controls:
		return fmt.Errorf("the pulse must have bins, and %d amplitudes in each", controls)
	}
	return cmp.Or(
		checkLine(s.Problem, p),
		checkPhase(s.Problem, "", "the pulse", phase(s.Problem.System, p), maxPulsePhase),
	)
}

// CheckMemory refuses work that needs more than there is: the engine's, and a search with so many starts at once.
func (s *Setup) CheckMemory(starts int) error {
	const word = 8
	p := s.Problem
	amplitudes, variables := float64(p.Pulse.Bins)*float64(len(p.Controls)), 1.0
	if p.Pulse.Bandwidth > 0 && starts < search.PaperStarts {
		variables = min(p.Pulse.Bandwidth*p.Pulse.Duration/math.Pi/float64(p.Pulse.Bins), 1)
	}
	need, lineBytes := s.Facts.Bytes, s.lineBytes()
	need += lineBytes.exact + float64(starts)*lineBytes.model
	if starts > 0 {
		need += float64(starts) * cost.WorstCaseTraits(cost.Traits{Bytes: s.Facts.ModelBytes}, len(p.Robust)).Bytes
		// Racing starts each have a few vectors and a short memory. The winner's grows to a
		// word a variable for each pair: 30 pairs, or as few as 12 if those would pass 400 MB.
		pairs := min(max(400e6/(word*amplitudes*variables), 12), 30)
		need += word * amplitudes * (float64(starts)*(4+12*variables) + 8 + (6+pairs)*variables)
		// Free parameters are further columns of a few pulses. Those of the system also widen the engine's.
		set, copies := p.Formulas(), float64(2*starts+8)
		need += word * float64(p.Pulse.Rows()) * copies * float64(len(set.Parameters))
		if set.Static != nil {
			need += word * float64(p.Pulse.Rows()) * copies * float64(len(set.Static.Sources))
		}
	}
	return checkBytes(p, need)
}

// checkBytes refuses to need more memory than there is.
func checkBytes(p *problem.Problem, need float64) error {
	have, owner := machine.Memory()
	if have == 0 || need <= have {
		return nil
	}
	return p.Errorf("", "this needs about %s of memory, %s more than the %s of %s",
		byteText(need), byteText(need-have), byteText(have), owner).
		WithHint("ask for more memory, or use fewer bins or qubits, or a lower pulse.bandwidth")
}

func byteText(bytes float64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", math.Ceil(bytes/1e6))
	}
	return fmt.Sprintf("%.1f GB", bytes/1e9)
}
