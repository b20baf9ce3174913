package states

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
	"github.com/liepulse/liepulse/physics/states/internal/evolve"
	"github.com/liepulse/liepulse/physics/states/internal/level"
)

// target is a goal's vectors in its space.
type target struct {
	*Space
	starts [][]complex128
	end    end
	// counted has, for a gate, the basis state of each start.
	counted []int
	// guarded has the basis states that a search should keep away from.
	guarded []guardedRow
	// energies are the Hamiltonian's, and NaN for a goal without its level.
	energies energies
	// observable is the Hamiltonian's matrix, or nil without one.
	observable *lazyMatrix
	notes      []string
	floor      float64
	obstacle   string
}

// Aim builds the goal's vectors, and returns the engine of the space's own system. A
// ground level that cannot be found gives a *LevelError.
func (s *Space) Aim(ctx context.Context, threads int) (*Engine, error) {
	t := &target{Space: s, guarded: s.guardedRows(), energies: energies{lowest: math.NaN(), next: math.NaN()}}
	var err error
	if s.goal.isGate() {
		err = t.aimAtGate(ctx, threads)
	} else {
		err = t.findStarts(ctx, threads)
		if err == nil {
			err = t.findEnd(ctx, threads)
		}
	}
	if err == nil && s.goal.UpToZ {
		t.end = t.end.(ketsEnd).upToZ(s.basis)
	}
	if err == nil {
		err = t.findObstacle(ctx)
	}
	if err != nil {
		return nil, err
	}
	return t.engine(s.system), nil
}

func newVectors(count, size int) [][]complex128 {
	vectors := make([][]complex128, count)
	for c := range vectors {
		vectors[c] = make([]complex128, size)
	}
	return vectors
}

func cloneVectors(vectors [][]complex128) [][]complex128 {
	clones := make([][]complex128, len(vectors))
	for c, v := range vectors {
		clones[c] = slices.Clone(v)
	}
	return clones
}

func (s *Space) vectors(ctx context.Context, kets []basis.Ket) (vectors [][]complex128, err error) {
	vectors = make([][]complex128, len(kets))
	for c := 0; c < len(kets) && err == nil; c++ {
		vectors[c], err = s.basis.Vector(ctx, kets[c])
	}
	return vectors, err
}

func levelError(ctx context.Context, initial bool, cause error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return &LevelError{Initial: initial, Cause: cause}
}

// mostAmplitudes bounds those of all states of an initial level together.
const mostAmplitudes = 1 << MaxQubits

func (t *target) findStarts(ctx context.Context, threads int) (err error) {
	if len(t.from) > 0 {
		t.starts, err = t.vectors(ctx, t.from)
		return err
	}
	width := t.goal.width(t.goal.Initial)
	l, err := level.Find(ctx, t.basis, t.goal.Initial, width, threads)
	if err != nil {
		return levelError(ctx, true, err)
	}
	t.starts = l.States
	for row := 0; l.States == nil && row < len(l.Energies); row++ {
		if l.Energies[row] > l.Lowest+width {
			continue
		}
		if (len(t.starts)+1)*t.Size() > mostAmplitudes {
			return levelError(ctx, true, errors.New("it has too many states to follow each"))
		}
		t.starts = append(t.starts, make([]complex128, t.Size()))
		t.starts[len(t.starts)-1][row] = 1
	}
	return nil
}

func (t *target) findEnd(ctx context.Context, threads int) error {
	g := t.goal
	if len(g.Hamiltonian) > 0 {
		t.observable = lazyRows(func() *basis.Rows { return t.basis.Rows([]pauli.Sum{g.Hamiltonian}, 1) })
	}
	if t.known != nil {
		t.energies = *t.known
	}
	switch {
	case g.Energy:
		return t.aimAtEnergy(ctx, threads)
	case len(t.to) > 0:
		vectors, err := t.vectors(ctx, t.to)
		if err != nil {
			return err
		}
		t.end = newKetsEnd(vectors)
		if t.mixed {
			t.end = newLevelEnd(vectors)
		}
	default:
		inside, err := level.Find(ctx, t.basis, g.Hamiltonian, g.width(g.Hamiltonian), threads)
		if errors.Is(err, level.ErrCrowded) && t.takeStabilisers() {
			break
		}
		if err == nil {
			t.energies, err = t.trueEnergies(ctx, inside, threads)
		}
		if err != nil {
			return levelError(ctx, false, err)
		}
		t.end = levelBelow(inside, t.energies.lowest+g.width(g.Hamiltonian))
	}
	t.notes = ground.DegeneracyNotes(t.mixed && len(t.starts) > 1, t.energies.degenerate)
	return nil
}

func (t *target) aimAtGate(ctx context.Context, threads int) error {
	g, count := t.goal, t.columns
	t.starts, t.counted = newVectors(count, t.Size()), t.gateRows()
	for c, v := range t.starts {
		v[t.counted[c]] = 1
	}
	columns := newVectors(count, t.Size())
	if len(g.Sites) == 0 {
		var stop atomic.Bool
		defer context.AfterFunc(ctx, func() { stop.Store(true) })()
		m := evolve.Compile(t.rows(physics.System{Drift: g.Exponent}, count), stop.Load)
		if m == nil ||
			!newMovers[float64](m, count, threads, &stop).forward(columns, t.starts, physics.NewPulse(1, 1, 0), false) {
			return errors.Join(ctx.Err(), errors.New("the gate's exponent could not be followed"))
		}
		t.end = newKetsEnd(columns)
		return nil
	}
	kept := g.kept(t.system)
	stride := func(site int) int { return int(kept[site+1:].States()) }
	// places has the column of each of the matrix's indices, with the other sites at level 0.
	places := []int{0}
	for _, site := range g.Sites {
		var longer []int
		for _, place := range places {
			for level := range kept[site] {
				longer = append(longer, place+level*stride(site))
			}
		}
		places = longer
	}
	for rest := range count {
		isOwn := slices.ContainsFunc(g.Sites, func(site int) bool { return rest/stride(site)%kept[site] != 0 })
		for c := 0; !isOwn && c < len(places); c++ {
			for r, place := range places {
				columns[rest+places[c]][t.counted[rest+place]] = g.Matrix[r*len(places)+c]
			}
		}
	}
	t.end = newKetsEnd(columns)
	return nil
}

func weight(v []complex128) float64 { return real(cmplxs.Dot(v, v)) }

func totalWeight(vectors [][]complex128) (sum float64) {
	for _, v := range vectors {
		sum += weight(v)
	}
	return sum
}
