package engine

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/states"
)

// lanes moves the states of several small systems side by side. The zero value cannot.
type lanes struct {
	engine *states.Engine
	count  int
	// scale is the solver's J over that of the states.
	scale float64
}

// InLanes returns what makes the cost of a system on a solver a cost.Batchable, where the systems are small enough.
func InLanes(s Solver) func(cost.Cost, physics.System) cost.Cost {
	var l lanes
	switch s := s.(type) {
	case statesSolver:
		l = s.lanes()
	case operatorSolver:
		l = s.borrowedLanes()
	}
	return func(c cost.Cost, sys physics.System) cost.Cost {
		if l.count <= 1 {
			return c
		}
		return inLanes{c, sys, l}
	}
}

// inLanes is the cost of a system, as a cost.Batchable.
type inLanes struct {
	cost.Cost
	system physics.System
	lanes  lanes
}

func (c inLanes) Lanes() int { return c.lanes.count }

func (c inLanes) Batch(costs []cost.Cost, join cost.Join) cost.Cost {
	l := c.lanes
	scaled := func(scores []dynamics.Score, weights []float64) dynamics.Score {
		for i := range scores {
			scores[i].Infidelity *= l.scale
		}
		return join(scores, weights)
	}
	return cost.Plain(func(o dynamics.Options, _ bool) (_ dynamics.Objective, err error) {
		engines := make([]*states.Engine, len(costs))
		for i, each := range costs {
			engines[i], err = l.engine.For(each.(inLanes).system)
			if err != nil {
				return nil, err
			}
		}
		return states.Together(engines, o, scaled), nil
	}, c.Traits())
}

// borrowedLanes returns the lanes of the states engine for the robust ranges of a single qubit. Its operators are a
// Bloch vector, whose J is mostly a fixed multiple of the states' own. A few pulses show whether it is, and which.
func (s operatorSolver) borrowedLanes() lanes {
	const probes, bins, rounding = 3, 4, 1e-11
	p, form := s.request.Problem, s.request.Goal.States()
	if p.System.Qubits > 1 || len(p.Robust) == 0 || form == nil {
		return lanes{}
	}
	offer, err := statesOffer(s.request, form)
	if err != nil {
		return lanes{}
	}
	opened, _ := offer.Open() // it builds nothing
	aimed, _, err := opened.Aim(1)
	if err != nil {
		return lanes{}
	}
	l, rng := aimed.(statesSolver).lanes(), rand.New(rand.NewPCG(0, 0))
	for probe := range probes {
		pulse := physics.NewPulse(p.Pulse.Duration, bins, len(p.System.Controls))
		for i := range pulse.Amplitudes {
			strength := p.System.Controls[i%pulse.Controls()].Strength()
			if strength > 0 {
				pulse.Amplitudes[i] = rng.NormFloat64() * bins / p.Pulse.Duration / strength
			}
		}
		own, failure := s.Measure(context.Background(), pulse, WantJ, 1)
		j, _, err := l.engine.Measure(context.Background(), pulse, 1)
		if probe == 0 {
			l.scale = own.J / j
		}
		if failure != nil || err != nil || !(j > 1e-3 && math.Abs(own.J-l.scale*j) < rounding) {
			return lanes{}
		}
	}
	return l
}

func (s statesSolver) lanes() lanes { return lanes{engine: s.engine, count: s.space.Lanes(), scale: 1} }
