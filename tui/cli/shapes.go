package cli

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
)

// isAllShapes reports whether a problem gives its pulse by itself, as each control has a shape.
func isAllShapes(p *problem.Problem) bool { return len(p.Formulas().Columns) == len(p.Controls) }

// takeShapes makes the subject's pulse that of its problem's shapes.
func (s *subject) takeShapes() (err error) {
	p := s.problem
	s.solved, s.values, s.readings = p, p.Values(), p.OtherReadings(nil)
	s.pulse, err = model.WithShapes(p, physics.NewPulse(p.Pulse.Duration, p.Pulse.Rows(), len(p.Controls)))
	return err
}

// takeValues gives the subject, which has its pulse, the free parameters that a run found. Those may be nil.
func (s *subject) takeValues(found problem.Values) (err error) {
	s.solved, err = s.problem.At(s.problem.Inherited(found))
	if err != nil {
		return err
	}
	actOnSystem := s.problem.Formulas().Static != nil
	if found != nil || actOnSystem {
		s.values = s.solved.Values()
	}
	if found == nil && actOnSystem {
		s.notes = appendNew(s.notes, "The free parameters of the system have their values under [params]. "+
			"Give a run's folder, and not its pulse.csv, for those that the run found.")
	}
	return s.noteDeparture()
}

// noteDeparture says so if the pulse is not what a shape gives, so that changing the shape changes no figure.
func (s *subject) noteDeparture() error {
	// A table that another tool has written may have no more digits.
	const rounding = 1e-5
	p := s.solved
	if len(p.Formulas().Columns) == 0 {
		return nil
	}
	shaped := physics.NewPulse(s.pulse.Duration(), p.Pulse.Rows(), len(p.Controls))
	shaped, err := model.WithShapes(p, shaped)
	if err != nil {
		return err
	}
	for _, k := range p.Formulas().Columns {
		if s.pulse.Bins() != shaped.Bins() || !control.IsEven(s.pulse) ||
			floats.Distance(s.pulse.Column(k), shaped.Column(k), math.Inf(1)) >
				rounding*floats.Norm(shaped.Amplitudes, math.Inf(1)) {
			const note = "The figures are those of the pulse in the file, where %s differs " +
				"from what its shape gives at the present parameters."
			s.notes = appendNew(s.notes, fmt.Sprintf(note, p.Controls[k].PairName()))
			break
		}
	}
	return nil
}
