package rotate

import (
	"runtime"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/internal/simd"
)

// Engine propagates under one graph. It is safe for concurrent use.
type Engine struct {
	single *workspaces[float32]
	double *workspaces[float64]
}

// NewEngine returns the engine of a graph. It compiles what it needs on first use.
func NewEngine(g *Graph) *Engine {
	e := &Engine{newWorkspaces[float32](g), newWorkspaces[float64](g)}
	if g.modes >= hugeModes {
		e.single.makeRoom, e.double.makeRoom = e.double.dropIdle, e.single.dropIdle
	}
	return e
}

// From hugeModes a tree has hundreds of megabytes, and making it anew takes a small part of an
// evaluation. So the idle trees of one precision give way to the other, which a search seldom changes.
const hugeModes = 800

func (s *workspaces[T]) dropIdle() {
	s.mu.Lock()
	dropped := len(s.idle) > 0
	s.idle = nil
	s.mu.Unlock()
	if dropped {
		runtime.GC() // or the next tree would grow beside the garbage
	}
}

// Rotation returns a pulse's R. It is NaN if the pulse is not finite.
func (e *Engine) Rotation(p physics.Pulse, threads int) *mat.Dense {
	t := e.double.borrow(threads, nil)
	defer t.giveBack()
	return toDense(t.rotation(p))
}

// Conjugate returns R·M·Rᵀ for a pulse's R.
func (e *Engine) Conjugate(p physics.Pulse, m *mat.Dense, threads int) *mat.Dense {
	t := e.double.borrow(threads, nil)
	defer t.giveBack()
	r := t.rotation(p)
	return toDense(t.product(t.product(r, fromDense(m)), t.transposed(r)))
}

// workspaces holds what the evaluations in one precision share.
type workspaces[T simd.Float] struct {
	*Graph
	accuracy
	forward, backward func() *pass[T]
	slabLinks         func() *simd.Links[T]
	// denseOnly rules out circuits.
	denseOnly bool
	// makeRoom, if not nil, is called before a tree is borrowed.
	makeRoom func()
	// columnsGain weighs the work of the tree against that by columns. At +Inf it rules out the tree, and at 0 columns.
	columnsGain float64

	mu sync.Mutex
	// idle trees serve whichever objective comes next, so memory grows with the
	// evaluations that run at once and not with the objectives.
	idle []*tree[T]
}

// pass holds the tables for one direction through the tree, at its own accuracy.
type pass[T simd.Float] struct {
	cone    cone
	series  []series
	methods []method[T]
	norms   []float64 // the most that each method takes
}

// method turns bins into rotations, and their adjoints into the gradient.
type method[T simd.Float] interface {
	// exponentiate sets the values of up to a lane of leaves, in an arena.
	exponentiate(w *worker[T], leaves []factor[T], values *arena[T])
	// prepare gives the same leaves room for their adjoints.
	prepare(w *worker[T], leaves []factor[T])
	// differentiate deposits their gradient.
	differentiate(w *worker[T], leaves []factor[T])
}

func newWorkspaces[T simd.Float](g *Graph) *workspaces[T] {
	s := &workspaces[T]{Graph: g, accuracy: accuracyOf[T](), columnsGain: columnsGain}
	s.forward = sync.OnceValue(func() *pass[T] { return s.newPass(s.value, s.seriesUpTo(false)) })
	s.backward = sync.OnceValue(func() *pass[T] { return s.newPass(s.gradient, s.seriesUpTo(true)) })
	s.slabLinks = sync.OnceValue(func() *simd.Links[T] {
		ends := make([][2]int, len(g.edges))
		for i, e := range g.edges {
			ends[i] = [2]int{e.row, e.column}
		}
		return simd.NewLinks[T](g.modes, ends)
	})
	return s
}

func (s *workspaces[T]) newPass(tolerance float64, all []series) *pass[T] {
	p := &pass[T]{cone: newCone(s.widest/s.hop+1, tolerance), series: all}
	for _, series := range all {
		var m method[T] = hornerMethod[T]{&series}
		if !s.denseOnly && s.terms(series.order()) <= maxTerms {
			m = newLaneMethod[T](s.Graph, &series)
		}
		p.norms, p.methods = append(p.norms, series.norm), append(p.methods, m)
	}
	return p
}

func (s *workspaces[T]) borrow(threads int, stop *atomic.Bool) (t *tree[T]) {
	if s.makeRoom != nil {
		s.makeRoom()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if n := len(s.idle); n > 0 {
		t, s.idle = s.idle[n-1], s.idle[:n-1]
	} else {
		t = &tree[T]{workspaces: s}
	}
	if t.team == nil || t.team.Size() != max(threads, 1) {
		t.team = parallel.NewTeam(threads)
	}
	for len(t.workers) < t.team.Size() {
		t.workers = append(t.workers, &worker[T]{tree: t, edgeValues: make([]float64, len(s.edges))})
	}
	t.scratch.used, t.matrices, t.stop = 0, t.matrices[:0], stop
	return t
}

func (t *tree[T]) giveBack() {
	t.pulse, t.amplitudes = physics.Pulse{}, nil
	t.mu.Lock()
	defer t.mu.Unlock()
	t.idle = append(t.idle, t)
}
