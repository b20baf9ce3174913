// Package level finds the lowest level of an operator in a basis.
package level

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
	"github.com/liepulse/liepulse/physics/states/internal/evolve"
)

// ErrCrowded reports a level that could not be told from those above it.
var ErrCrowded = errors.New("its lowest levels have too many states, or are too close, to tell apart")

// Level is the eigenstates of an operator up to some energy.
type Level struct {
	// Energies are ascending. A diagonal operator has one for each row, in the order of those.
	Energies []float64
	// States are orthonormal. They are nil for a diagonal operator.
	States [][]complex128
	// Lowest is the least energy. Next is the first beyond Energies: +Inf if there is
	// none, and NaN if it was not found.
	Lowest, Next float64
}

// Above returns the least energy beyond top, which is at most Lowest plus the width that Find had.
func (l Level) Above(top float64) float64 {
	next := math.Inf(1)
	for _, e := range l.Energies {
		if e > top {
			next = min(next, e)
		}
	}
	if math.IsInf(next, 1) {
		return l.Next
	}
	return next
}

// Residuals, as a share of the spectrum's width: of a state, and of an energy alone,
// whose error goes as the square.
const (
	stateResidual  = 2e-14
	energyResidual = 1e-8
)

const (
	// A search begins with firstBlock vectors, or with the whole of a space of up to wholeBlock.
	firstBlock, wholeBlock = 4, 32
	// It doubles them up to lastBlock, as long as they take at most blockBytes.
	lastBlock  = 128
	blockBytes = 1 << 30
	// A round gains up to e^gain on the lowest state, in at most mostDegree products.
	gain, mostDegree = 12, 300
	// A block that has not converged after so many rounds is too small, or at its largest has failed.
	patience, lastPatience = 8, 60
)

// Bytes returns about the memory that Find takes for a level of few states.
func Bytes(size int) float64 { return 16 * float64(size) * (2*firstBlock + 6) }

// Find returns the states within width of the lowest energy. It uses subspace iteration
// with Chebyshev filters (Zhou and Saad), which tells close levels apart.
func Find(ctx context.Context, b *basis.Basis, operator pauli.Sum, width float64, threads int) (Level, error) {
	rows := b.Rows([]pauli.Sum{operator}, 1)
	if rows == nil {
		return Level{}, ErrCrowded
	}
	var stop atomic.Bool
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()
	m := evolve.Compile(rows, stop.Load)
	if m == nil {
		return Level{}, ctx.Err()
	}
	s := &search{ctx: ctx, walker: evolve.NewWalker[float64](m, threads, &stop), random: rand.New(rand.NewPCG(1, 1)),
		work: make([]complex128, m.Size)}
	s.low, s.high = m.Spectrum()
	if m.IsDiagonal() {
		return s.diagonal(), nil
	}
	size, largest := firstBlock, min(m.Size, lastBlock, max(blockBytes/(16*m.Size), firstBlock))
	if m.Size <= wholeBlock {
		size = m.Size
	}
	for {
		rounds := patience
		if size == largest {
			rounds = lastPatience
		}
		if l, err := s.iterate(size, rounds, width); !errors.Is(err, ErrCrowded) || size == largest {
			return l, err
		}
		size = min(2*size, largest)
	}
}

type search struct {
	ctx       context.Context
	walker    *evolve.Walker[float64]
	random    *rand.Rand
	low, high float64 // bound the spectrum
	block     [][]complex128
	energies  []float64 // of the block, ascending
	work      []complex128
}

// times sets work to (H - energy)·v.
func (s *search) times(v []complex128, energy float64) []complex128 {
	s.walker.Multiply([][]complex128{s.work}, [][]complex128{v}, energy)
	return s.work
}

func (s *search) diagonal() Level {
	for i := range s.work {
		s.work[i] = 1
	}
	energies := cmplxs.Real(make([]float64, len(s.work)), s.times(s.work, 0))
	return Level{Energies: energies, Lowest: slices.Min(energies), Next: math.Inf(1)}
}

func (s *search) iterate(size, rounds int, width float64) (Level, error) {
	for len(s.block) < size {
		v := make([]complex128, len(s.work))
		for i := range v {
			v[i] = complex(s.random.NormFloat64(), s.random.NormFloat64())
		}
		s.block = append(s.block, v)
	}
	span, whole := s.high-s.low, size == len(s.work)
	for round := range rounds {
		if err := s.diagonalise(); err != nil {
			return Level{}, err
		}
		count := 0
		for count < size && s.energies[count] <= s.energies[0]+width {
			count++
		}
		l := Level{Energies: s.energies[:count], States: s.block[:count], Lowest: s.energies[0], Next: math.Inf(1)}
		if count < size {
			l.Next = s.energies[count]
		} else if !whole {
			break // the level may have more states than the block
		}
		if whole {
			return l, nil
		}
		converged := true
		for i := 0; i < count && converged; i++ {
			converged = s.residual(i) <= stateResidual*span
		}
		if next := s.residual(count); converged && next <= energyResidual*span {
			return l, nil
		} else if converged && round == rounds-1 && l.Next-next > l.Lowest+width {
			l.Next = math.NaN()
			return l, nil
		}
		if err := s.filter(round); err != nil {
			return Level{}, err
		}
	}
	return Level{}, ErrCrowded
}

func (s *search) residual(i int) float64 { return norm(s.times(s.block[i], s.energies[i])) }

// filter damps what lies above the block. It begins a little higher, so that a degenerate
// level at the top of the block converges too.
func (s *search) filter(round int) error {
	lowest, top := s.energies[0], s.energies[len(s.block)-1]
	edge := min(top+0.1*(top-lowest)+1e-5*(s.high-s.low), (top+s.high)/2)
	if round == 0 {
		lowest = s.low // the block knows nothing of it yet
	}
	rate := math.Acosh(1 + 2*(edge-lowest)/(s.high-edge))
	degree := 2 * int(max(min(gain/rate, mostDegree)/2, 1))
	for i := range s.block {
		if !s.walker.Amplify(s.block[i:i+1], edge, s.high, degree) {
			return s.ctx.Err()
		}
	}
	return nil
}

// diagonalise makes the block the eigenvectors of H within its span.
func (s *search) diagonalise() error {
	size, shift := len(s.block), (s.low+s.high)/2
	if s.energies != nil {
		shift = s.energies[0]
	}
	projected := make([][]complex128, size)
	for j, v := range s.block {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		for range 2 {
			Remove(v, s.block[:j])
			cmplxs.ScaleReal(1/norm(v), v)
		}
		projected[j] = make([]complex128, size)
		moved := s.times(v, shift)
		for i := range j + 1 {
			entry := cmplxs.Dot(s.block[i], moved)
			projected[j][i], projected[i][j] = complex(real(entry), -imag(entry)), entry
		}
	}
	var vectors [][]complex128
	s.energies, vectors = jacobi(projected)
	old := make([]complex128, size)
	for row := range s.work {
		if row%1024 == 0 && s.ctx.Err() != nil {
			return s.ctx.Err()
		}
		for i, v := range s.block {
			old[i] = v[row]
		}
		for j, v := range s.block {
			var sum complex128
			for i, c := range vectors[j] {
				sum += c * old[i]
			}
			v[row] = sum
		}
	}
	for i := range s.energies {
		s.energies[i] += shift
	}
	return nil
}

func norm(v []complex128) float64 { return math.Sqrt(real(cmplxs.Dot(v, v))) }

// Remove takes from v its parts along some orthonormal states.
func Remove(v []complex128, states [][]complex128) {
	for _, state := range states {
		cmplxs.AddScaled(v, -cmplxs.Dot(state, v), state)
	}
}
