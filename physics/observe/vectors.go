package observe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
	"github.com/liepulse/liepulse/physics/target"
)

// vectors tracks state vectors. Each population has a space of its own, which its state helps to choose.
type vectors struct {
	setting
	// own is nil until a mean or an entropy is asked for, and stays so if that fails.
	own     *states.Trajectory
	failure error
	all     []*states.Trajectory
}

// passage returns the goal of going from one state to another. Without an end it takes one that constrains nothing.
func (s setting) passage(end *target.State) (states.Goal, error) {
	start := s.start
	goal := states.Goal{Initial: start.Operator, Window: start.Window, Levels: s.Levels}
	if start.Ket != nil {
		goal.From, goal.Initial = []ket.Ket{start.Ket}, nil
	} else if len(start.Operator) == 0 {
		return goal, errors.New("the initial state is a mixture of all states")
	}
	switch {
	case end == nil:
		ground := ket.Factor{Sites: 1, Amplitudes: []complex128{1, 0}}
		goal.To = []ket.Ket{{{Coeff: 1, Factors: slices.Repeat([]ket.Factor{ground}, s.sites())}}}
	case end.Ket != nil:
		goal.To = []ket.Ket{end.Ket}
	case start.Ket == nil && start.Window != end.Window:
		return goal, errors.New("state vectors take only one window for both levels")
	default:
		goal.Hamiltonian, goal.Window = end.Operator, end.Window
	}
	return goal, nil
}

// valueShare is the part of an evaluation's time that goes to moving the state forward.
const valueShare = 0.25

// aim returns the engine of a passage without jumps, and its space.
func (s setting) aim(end *target.State) (*states.Engine, *states.Space, error) {
	goal, err := s.passage(end)
	if err != nil {
		return nil, nil, err
	}
	space, err := states.Recognise(s.ctx, s.system, goal)
	if _, large := errors.AsType[*states.TooLargeError](err); large {
		return nil, nil, fmt.Errorf("the state vector of %d sites is too large", s.sites())
	}
	if err == nil {
		err = s.afford(fmt.Sprintf("a state vector of %d amplitudes", space.Size()), valueShare*space.Seconds(s.pulse))
	}
	if err != nil {
		return nil, nil, err
	}
	engine, err := space.Aim(s.ctx, s.Threads)
	return engine, space, err
}

func (t *vectors) begin(end *target.State) (*states.Trajectory, error) {
	engine, err := t.engine(end)
	if err != nil {
		return nil, err
	}
	t.all = append(t.all, engine.Trajectory(t.Threads))
	return t.all[len(t.all)-1], nil
}

// mover is an engine of vectors, or of density matrices.
type mover interface {
	Trajectory(threads int) *states.Trajectory
}

func (t *vectors) engine(end *target.State) (mover, error) {
	if len(t.Jumps) == 0 {
		engine, _, err := t.aim(end)
		return engine, err
	}
	goal, err := t.passage(end)
	if err != nil {
		return nil, err
	}
	engine, err := states.NewLindblad(t.ctx, t.system, t.Jumps, goal)
	if err != nil {
		return nil, err
	}
	return engine, t.afford(fmt.Sprintf("a density matrix of %d states", engine.Size()), engine.Estimate(t.pulse).Score)
}

func (t *vectors) ready() error {
	if t.own == nil && t.failure == nil {
		t.own, t.failure = t.begin(nil)
	}
	return t.failure
}

func (t *vectors) mean(s pauli.String) (reading, error) {
	if err := t.ready(); err != nil {
		return nil, err
	}
	return t.own.Mean(s)
}

func (t *vectors) entropy(sites int) (reading, error) {
	if err := t.ready(); err != nil {
		return nil, err
	}
	read, seconds, err := t.own.Entropy(sites)
	if err != nil {
		return nil, err
	}
	times := cmp.Or(len(t.Edges), t.pulse.Bins()+1)
	return read, t.afford("the entropy of the state vector", seconds*float64(times))
}

func (t *vectors) population(of target.State) (reading, error) {
	if of.Ket == nil && len(of.Operator) == 0 {
		return constant(1), nil
	}
	trajectory, err := t.begin(&of)
	if err != nil {
		return nil, err
	}
	return func() float64 { return max(1-trajectory.Infidelity(), 0) }, nil
}

func (t *vectors) advance(p physics.Pulse) error {
	for _, trajectory := range t.all {
		if err := trajectory.Advance(t.ctx, p); err != nil {
			return err
		}
	}
	return nil
}

// Likeliest returns the labels of at most count basis states whose populations rise highest along a pulse, the
// highest first, and those populations, a row for each time.
func Likeliest(
	ctx context.Context, sys physics.System, start target.State, p physics.Pulse, count int, o Options,
) (labels []string, values [][]float64, err error) {
	s := setting{ctx: ctx, system: sys, start: start, pulse: p, Options: o}
	if err := s.check(); err != nil {
		return nil, nil, err
	}
	if len(o.Jumps) > 0 {
		return nil, nil, errors.New("the likeliest states are found without noise only")
	}
	engine, space, err := s.aim(nil)
	if err != nil {
		return nil, nil, err
	}
	pass := func(visit func(populations []float64)) error {
		trajectory := engine.Trajectory(o.Threads)
		advance := func(p physics.Pulse) error { return trajectory.Advance(ctx, p) }
		return play(ctx, p, o.Edges, advance, func() { visit(trajectory.Populations()) })
	}
	// The peaks are negated, so that sorting puts the highest first.
	peaks, order := make([]float64, space.Size()), make([]int, space.Size())
	err = pass(func(populations []float64) {
		for i, population := range populations {
			peaks[i] = min(peaks[i], -population)
		}
	})
	if err != nil {
		return nil, nil, err
	}
	floats.ArgsortStable(peaks, order)
	const empty = 1e-20 // the square of a rounding error
	filled, _ := slices.BinarySearch(peaks, -empty)
	order = order[:min(count, filled)]
	for _, i := range order {
		labels = append(labels, space.Label(i))
	}
	err = pass(func(populations []float64) {
		row := make([]float64, len(order))
		for k, i := range order {
			row[k] = populations[i]
		}
		values = append(values, row)
	})
	return labels, values, err
}
