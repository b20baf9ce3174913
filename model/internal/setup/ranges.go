package setup

import (
	"context"
	"fmt"
	"math"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/pauli"
)

// defaultRange is the relative error that Ranges assumes where the problem gives none.
const defaultRange = 0.02

// Ranges returns those that are worth a scan: the robust ones, or else one for each tunable parameter.
func (s *Setup) Ranges() []problem.Range {
	if len(s.Problem.Robust) > 0 {
		return s.Problem.Robust
	}
	var ranges []problem.Range
	for _, param := range s.Problem.Params {
		if !param.Tunable {
			continue
		}
		half := defaultRange * math.Abs(param.Value)
		if half == 0 {
			spread, err := s.spread(problem.Range{Param: param.Name, High: 1})
			if err != nil || spread == 0 {
				continue
			}
			half = defaultRange * s.space().Rate() / spread
		}
		ranges = append(ranges, problem.Range{Param: param.Name, Low: param.Value - half, High: param.Value + half})
	}
	return ranges
}

func (s *Setup) space() *control.Space {
	return control.NewSpace(s.Instrument.Generic().System, s.Instrument.Constraints(), s.Problem.Pulse.Duration)
}

// Box returns the J of the systems in some ranges.
func (s *Setup) Box(ranges []problem.Range) (cost.Box, error) {
	inLanes := engine.InLanes(s.Solver)
	return s.boxOf(ranges, func(sys physics.System) (cost.Cost, error) {
		c, err := s.costOn(sys)
		return inLanes(c, sys), err
	})
}

// costOn returns the J of a system without noise.
func (s *Setup) costOn(sys physics.System) (cost.Cost, error) {
	return engine.CostOn(context.Background(), s.Solver, engine.Device{System: sys})
}

func (s *Setup) boxOf(ranges []problem.Range, costOf func(physics.System) (cost.Cost, error)) (cost.Box, error) {
	box := cost.Box{Duration: s.Problem.Pulse.Duration, At: func(point []float64) (cost.Cost, error) {
		sys, err := SystemAt(s.Problem, ranges, point)
		if err != nil {
			return nil, err
		}
		return costOf(sys)
	}}
	for _, r := range ranges {
		spread, err := s.spread(r)
		if err != nil {
			return box, err
		}
		box.Axes = append(box.Axes, cost.Axis{Low: r.Low, High: r.High, Spread: spread})
	}
	return box, nil
}

// SystemAt returns the problem's system with a value for the parameter of each range.
func SystemAt(p *problem.Problem, ranges []problem.Range, point []float64) (physics.System, error) {
	values := map[string]float64{}
	for i, r := range ranges {
		values[r.Param] = point[i]
	}
	sys, err := p.SystemAt(values)
	if err == nil && len(sys.Controls) != len(p.Controls) {
		err = fmt.Errorf("the number of controls changes at %v", values)
	}
	return sys, err
}

// spread returns the largest change of a term of H over a range, with controls of typical size.
func (s *Setup) spread(r problem.Range) (float64, error) {
	var ends [2]physics.System
	for i, value := range [2]float64{r.Low, r.High} {
		var err error
		ends[i], err = SystemAt(s.Problem, []problem.Range{r}, []float64{value})
		if err != nil {
			return 0, err
		}
	}
	change := func(from, to pauli.Sum) float64 { return to.Add(from.Scale(-1)).Strength() }
	spread, space := change(ends[0].Drift, ends[1].Drift), s.space()
	for k := range ends[0].Controls {
		spread = max(spread, space.Scale(k)*change(ends[0].Controls[k], ends[1].Controls[k]))
	}
	return spread, nil
}

// robustVariants returns a system with the terms that only appear elsewhere in
// the robust ranges, as a detuning does that is nominally zero.
func robustVariants(p *problem.Problem) ([]physics.System, error) {
	if len(p.Robust) == 0 {
		return nil, nil
	}
	// No term vanishes by chance at an irrational fraction of each range.
	point := make([]float64, len(p.Robust))
	for i, r := range p.Robust {
		point[i] = cost.Axis{Low: r.Low, High: r.High}.At(1 / (math.E + float64(i)))
	}
	sys, err := SystemAt(p, p.Robust, point)
	return []physics.System{sys}, err
}
