package states

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/entropy"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Trajectory is an engine's Starts on their way, as an equal mixture. It is not safe for concurrent use. The
// functions that its methods return read the state as it is when they are called.
type Trajectory struct {
	engine  *Engine
	vectors [][]complex128
	threads int
	stop    atomic.Bool
	movers  *movers[float64]
	// damped is nil without jumps. With them density is what moves, and the vectors follow from it.
	damped  *Lindblad
	density [][]complex128
}

// Trajectory returns one that is at the start.
func (e *Engine) Trajectory(threads int) *Trajectory {
	return &Trajectory{engine: e, vectors: cloneVectors(e.target.starts), threads: threads}
}

// Advance plays a pulse from where the state is. After an error the state means nothing.
func (t *Trajectory) Advance(ctx context.Context, p physics.Pulse) error {
	defer context.AfterFunc(ctx, func() { t.stop.Store(true) })()
	moving, matrix := t.vectors, t.engine.matrix
	if t.damped != nil {
		moving, matrix = t.density, t.damped.matrix
	}
	if t.movers == nil {
		m := matrix.get(&t.stop)
		if m == nil {
			return ctx.Err()
		}
		t.movers = newMovers[float64](m, len(moving), t.threads, &t.stop)
	}
	if !t.engine.fits(p) || !t.movers.forward(moving, moving, p, false) {
		return errors.Join(ctx.Err(), errPulse)
	}
	if t.damped != nil {
		t.vectors = mixtureOf(t.density[0], t.damped.Size())
	}
	return nil
}

// Mean returns the reader of any string's expectation value.
func (t *Trajectory) Mean(s pauli.String) (func() float64, error) {
	mean := t.engine.target.basis.Mean(s)
	if mean == nil {
		return nil, errors.New("it flips too many large spins at once")
	}
	return func() (sum float64) {
		for _, v := range t.vectors {
			sum += mean(v)
		}
		return sum / float64(len(t.vectors))
	}, nil
}

// Infidelity returns the goal's J, were the pulse to end here.
func (t *Trajectory) Infidelity() float64 {
	if t.damped != nil {
		j, _ := t.damped.end().scorer()(t.density)
		return j
	}
	each := make([]float64, len(t.vectors))
	t.engine.target.end.scorer(t.threads, &t.stop)(each, cloneVectors(t.vectors))
	return t.engine.target.mean(each)
}

// Populations returns those of the space's basis states.
func (t *Trajectory) Populations() []float64 {
	mean := make([]float64, t.engine.target.Size())
	for _, v := range t.vectors {
		floats.AddScaled(mean, 1/float64(len(t.vectors)), populations(v))
	}
	return mean
}

// Entropy returns the reader of the von Neumann entropy of the first sites, in nats, and about its seconds.
func (t *Trajectory) Entropy(sites int) (read func() float64, seconds float64, err error) {
	// The largest density matrix then takes seconds at each time, and the amplitudes some hundred megabytes.
	const mostRows, mostEntries = 1 << 10, 1 << 22
	blocks, count := t.engine.target.basis.Cut(sites, mostEntries), len(t.vectors)
	if t.damped != nil {
		count = t.damped.Size()
	}
	if blocks == nil {
		return nil, 0, fmt.Errorf("the state has more than %d amplitudes across that cut", mostEntries)
	}
	for _, b := range blocks {
		if min(b.Rows, b.Columns*count) > mostRows || b.Rows*b.Columns*count > mostEntries {
			return nil, 0, fmt.Errorf("its amplitudes are a matrix of %d by %d across that cut, which is too large",
				b.Rows, b.Columns*count)
		}
		// The eigenvalues take about this for each cube of the rows.
		const cubeSeconds = 7e-9
		seconds += cubeSeconds * math.Pow(float64(min(b.Rows, b.Columns*count)), 3)
	}
	return func() (sum float64) {
		count := len(t.vectors)
		for _, b := range blocks {
			m := mat.NewDense(2*b.Rows, 2*b.Columns*count, nil)
			for c, v := range t.vectors {
				for _, s := range b.Shares {
					entropy.Add(m, int(s.Row), c*b.Columns+int(s.Column), v[s.State]*complex(s.Weight, 0))
				}
			}
			// Either product has the eigenvalues of the density matrix, but for zeros.
			first, second := m, skew.Transpose(m)
			if b.Rows > b.Columns*count {
				first, second = second, first
			}
			density := skew.Mul(first, second)
			density.Scale(1/float64(count), density)
			sum += entropy.Of(density)
		}
		return sum
	}, seconds, nil
}
