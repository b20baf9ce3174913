package hilbert

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

var (
	// ErrDegenerate reports a level with too many states to list.
	ErrDegenerate = errors.New("the ground level has too many states to follow each")
	// ErrCrowded reports a search for eigenvalues that did not converge.
	ErrCrowded = errors.New("the lowest levels are too crowded to tell apart")
)

const (
	// MaxQubits is the most qubits that a caller should ask for.
	MaxQubits = 14
	// lanczosLimit is the most vectors that one search holds.
	lanczosLimit = 600
	// stateLimit is the most states that States lists.
	stateLimit = 32
	// Residuals, as a share of the operator's radius: of an eigenvector, and of
	// an eigenvalue alone, whose error goes as the square.
	vectorResidual = 1e-14
	valueResidual  = 1e-9
	// gapResidual gives a gap the few digits that a chart needs.
	gapResidual = 1e-5
)

// Level is the lowest level of an operator.
type Level struct {
	// E0 is its energy, and E1 the next distinct one, or +Inf if there is none.
	E0, E1 float64
	// Degenerate is set if it has more than one state.
	Degenerate bool

	operator   *Operator
	resolution float64
	state      []float64
}

// Ground returns the lowest level of h, which must not change while the level is
// in use. Energies closer than resolution count as equal.
func Ground(ctx context.Context, h *Operator, resolution float64) (*Level, error) {
	l := &Level{operator: h, resolution: resolution}
	first, err := search{h: h, resolution: resolution, lowest: vectorResidual, next: valueResidual}.run(ctx,
		randomState(h.size, 0))
	if err != nil {
		return nil, err
	}
	l.E0, l.E1, l.state = first.energies[0], first.e1(), first.project(first.energies[0]+resolution)
	floats.Scale(1/floats.Norm(l.state, 2), l.state)

	// One start meets one state of a level. Look for a second, with the first left out.
	others := search{h: h, resolution: resolution, lowest: valueResidual, next: math.Inf(1),
		restrict: func(x []float64) { remove(x, l.state) }}
	second, err := others.run(ctx, randomState(h.size, 1))
	if err != nil {
		return nil, err
	}
	l.Degenerate = second.energies[0] <= l.E0+resolution
	return l, nil
}

// States returns an orthonormal basis of the level.
func (l *Level) States(ctx context.Context) ([][]float64, error) {
	states := [][]float64{slices.Clone(l.state)}
	for l.Degenerate {
		x, err := l.project(ctx, randomState(l.operator.size, uint64(len(states))))
		if err != nil {
			return nil, err
		}
		floats.Scale(1/floats.Norm(x, 2), x)
		remove(x, states...)
		remove(x, states...)
		norm := floats.Norm(x, 2)
		if norm < 1e-5 {
			break
		}
		if len(states) == stateLimit {
			return nil, ErrDegenerate
		}
		floats.Scale(1/norm, x)
		states = append(states, x)
	}
	return states, nil
}

// project returns the part of a unit vector that lies in the level.
func (l *Level) project(ctx context.Context, x []float64) ([]float64, error) {
	if !l.Degenerate {
		outside := slices.Clone(x)
		remove(outside, l.state)
		return floats.SubTo(outside, x, outside), nil
	}
	r, err := search{h: l.operator, resolution: l.resolution, lowest: vectorResidual, next: math.Inf(1)}.run(ctx, x)
	if err != nil {
		return nil, err
	}
	return r.project(l.E0 + l.resolution), nil
}

// Miss returns the mean weight of some states outside the level, and their mean
// energy above E0. Both come from the part outside, so small ones keep their digits.
func (l *Level) Miss(ctx context.Context, states [][]float64) (infidelity, excess float64, err error) {
	for _, state := range states {
		x := floats.ScaleTo(make([]float64, len(state)), 1/floats.Norm(state, 2), state)
		inside, err := l.project(ctx, x)
		if err != nil {
			return 0, 0, err
		}
		floats.Sub(x, inside)
		weight := floats.Dot(x, x)
		infidelity += weight
		excess += l.operator.radius*floats.Dot(x, l.operator.apply(x)) - l.E0*weight
	}
	count := float64(len(states))
	return min(infidelity/count, 1), max(excess/count, 0), nil
}

// Expectation returns the mean of an operator in one state of the level.
func (l *Level) Expectation(o *Operator) float64 { return Mean(o, [][]float64{l.state}) }

// Mean returns the mean of an operator over some states of norm 1.
func Mean(o *Operator, states [][]float64) (mean float64) {
	for _, state := range states {
		mean += o.radius * floats.Dot(state, o.apply(state)) / float64(len(states))
	}
	return mean
}

// Sector is the states in which each of some signed strings, which commute, is 1.
type Sector []*Operator

func (s Sector) restrict(x []float64) {
	for _, symmetry := range s {
		floats.Add(x, symmetry.apply(x))
		floats.Scale(0.5, x)
	}
}

// Meets reports whether a state of the sector has any part in the level.
func (l *Level) Meets(ctx context.Context, s Sector) (bool, error) {
	x := randomState(l.operator.size, 0)
	s.restrict(x)
	floats.Scale(1/floats.Norm(x, 2), x)
	inside, err := l.project(ctx, x)
	return floats.Norm(inside, 2) > 1e-6, err
}

// Gap returns E1 - E0 of h within a sector that it conserves, to a few digits. It
// is +Inf if the sector has one level.
func Gap(ctx context.Context, h *Operator, resolution float64, s Sector) (float64, error) {
	r, err := search{
		h: h, resolution: resolution, lowest: gapResidual, next: gapResidual, restrict: s.restrict,
	}.run(ctx, randomState(h.size, 0))
	if err != nil {
		return 0, err
	}
	return r.e1() - r.energies[0], nil
}

// remove takes from x its complex multiples of some orthonormal states.
func remove(x []float64, states ...[]float64) {
	turned := make([]float64, len(x))
	for _, v := range states {
		floats.AddScaled(x, -floats.Dot(v, x), v)
		floats.AddScaled(x, -floats.Dot(timesI(turned, v), x), turned)
	}
}

// randomState returns a unit vector that depends on its arguments alone.
func randomState(size int, seed uint64) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, size)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	floats.Scale(1/floats.Norm(x, 2), x)
	return x
}
