package engine

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
)

// lindblad is a figure that follows linearly from the J between some operators under a master equation.
type lindblad struct {
	engine *dynamics.Lindblad
	line   goal.Line
	traits cost.Traits
}

// gradientWork is how many exact scorings a step of a search is worth, which is rough and on a coarse grid.
const gradientWork = 2.5

// lindbladRoughFloor is Traits.RoughFloor under jumps. A rough objective resolves about 1e-8.
const lindbladRoughFloor = 1e-6

func newLindblad(ctx context.Context, d Device, ends dynamics.LindbladGoal) (*lindblad, error) {
	l, err := dynamics.NewLindblad(ctx, d.System, d.Jumps, ends)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), ErrNotClosed)
	}
	seconds, bytes := l.Estimate(d.Typical)
	return &lindblad{engine: l, line: goal.Line{Slope: 1}, traits: cost.Traits{
		Seconds: gradientWork * (seconds + binSeconds*float64(d.Typical.Bins())), Bytes: bytes,
		RoughFloor: lindbladRoughFloor, Calibrates: true,
	}}, nil
}

// cost returns the figure for a system.
func (l *lindblad) cost(sys physics.System) (cost.Cost, error) {
	engine, err := l.engine.For(sys)
	return cost.Plain(func(o dynamics.Options, _ bool) (dynamics.Objective, error) {
		return cost.Scaled(engine.Objective(o), l.line.Slope, l.line.Intercept), nil
	}, l.traits), err
}

// lazyLindblad is a figure whose strings are closed when it is first wanted.
type lazyLindblad struct {
	build func(context.Context) (*lindblad, error)
	// seconds is about the time of a score.
	seconds float64

	mu    sync.Mutex
	built *lindblad
	err   error
}

func (l *lazyLindblad) get(ctx context.Context) (*lindblad, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.built == nil && l.err == nil {
		built, err := l.build(ctx)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		l.built, l.err = built, err
	}
	return l.built, l.err
}

// score returns the figure of a pulse, or nil if its strings are too many.
func (l *lazyLindblad) score(ctx context.Context, sys physics.System, p physics.Pulse, threads int) (*float64, error) {
	built, err := l.get(ctx)
	if err != nil {
		return nil, ctx.Err()
	}
	c, err := built.cost(sys)
	if err != nil {
		return nil, err
	}
	verdict, err := c.Judge(ctx, p, threads)
	return &verdict.Worst, err
}

// transferEnds returns the goal whose J is the exact infidelity.
func transferEnds(ctx context.Context, r *Request) (dynamics.LindbladGoal, error) {
	ends, err := verify.Transfers(ctx, r.Problem.System.Qubits, r.Goal.Dense())
	if err != nil {
		return ends, cmp.Or(ctx.Err(), ErrNeedsStrings)
	}
	return ends, nil
}

// transfersOf returns the exact infidelity, which takes all 4ⁿ strings.
func transfersOf(r *Request, d Device) *lazyLindblad {
	l := &lazyLindblad{seconds: math.Inf(1), build: func(ctx context.Context) (*lindblad, error) {
		ends, err := transferEnds(ctx, r)
		if err != nil {
			return nil, err
		}
		return newLindblad(ctx, d, ends)
	}}
	// Pauli strings are about so much quicker than whole matrices.
	const quicker = 15
	if count := verify.TransferCount(d.System.Qubits, r.Goal.Dense()); count > 0 && len(d.Jumps) > 0 {
		l.seconds = verify.MasterCost(d.System, d.Jumps, count, d.Typical) / quicker
	}
	return l
}

// excess returns (⟨H⟩ - e0)/unit in the final state, for the goal's Hamiltonian.
func (c closed) excess(ctx context.Context, d Device, e0, unit float64) (*lindblad, error) {
	hamiltonian := c.request.Goal.Dense().Hamiltonian
	var alg *algebra.Algebra
	var opposite []float64
	if o := c.operators; o != nil && o.Exact != nil {
		from := target.State{Qubits: d.System.Qubits, Operator: o.Exact.Initial, Window: o.Exact.Window}
		if excess, err := target.Energy(o.Algebra, from, hamiltonian); err == nil {
			alg, opposite = o.Algebra, excess.Start
		}
	}
	norm := hamiltonian.Norm()
	l, err := c.expectation(ctx, d, hamiltonian.Scale(1/norm), alg, opposite)
	if err == nil {
		l.line = goal.Line{Slope: norm / unit, Intercept: (-norm - e0) / unit}
	}
	return l, err
}

// expectation returns 1 + ⟨operator⟩/|operator|² in the final state. opposite holds minus the initial state's
// expectation values in alg, which may be nil. They are enough unless the jumps lead the operator out of alg.
// The identity counts too: relaxation feeds ⟨Z⟩ whatever the state.
func (c closed) expectation(
	ctx context.Context, d Device, operator pauli.Sum, alg *algebra.Algebra, opposite []float64,
) (*lindblad, error) {
	if len(operator) == 0 || alg == nil && verify.TransferCount(d.System.Qubits, c.request.Goal.Dense()) == 0 {
		return nil, ErrNeedsStrings
	}
	ends := dynamics.LindbladGoal{From: []pauli.Sum{{{Coeff: -1}}}, To: []pauli.Sum{operator}}
	if alg != nil {
		ends.From[0] = ends.From[0].Add(alg.Operator(opposite))
		l, err := newLindblad(ctx, d, ends)
		if err != nil || alg.Holds(slices.DeleteFunc(l.engine.Strings(), pauli.String.IsIdentity)...) {
			return l, err
		}
	}
	whole, err := transferEnds(ctx, c.request)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), ErrNotClosed)
	}
	ends.From = []pauli.Sum{whole.From[0].Scale(-1)}
	return newLindblad(ctx, d, ends)
}
