package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
)

// ErrNotClosed says that jumps lead to more Pauli strings than can be followed.
var ErrNotClosed = errors.New("the jumps lead to too many strings")

// ErrNeedsStrings says that a goal has no form on a set of Pauli strings that can be listed, whatever the jumps.
var ErrNeedsStrings = errors.New("the goal needs too many strings")

func (r *Request) jumps() []dynamics.Jump { return noise.Gather(r.Problem.Noise...).Jumps }

// decoheresOnOperators reports whether the problem has jumps, and operators that close on far fewer
// than all strings. The master equation then keeps to those, so only an engine that moves them will do.
func (r *Request) decoheresOnOperators() bool {
	if len(r.jumps()) == 0 {
		return false
	}
	operators, err := r.operators()
	const farFewer = 8
	return err == nil && operators.Algebra.Dim() <= algebra.MaxDimension &&
		farFewer*float64(operators.Algebra.Dim()) < math.Ldexp(1, 2*r.Problem.System.Qubits)
}

// Decoherence asks for a solver's goal under a master equation. Whichever engine the
// solver has, that moves Pauli strings as the adjoint engine does.
type Decoherence struct {
	Request Request
	// Solver is aimed.
	Solver Solver
	// System has every term that a cost will be asked for.
	System physics.System
	Jumps  []dynamics.Jump
	// Typical is a pulse of System that sizes the work.
	Typical physics.Pulse
}

// Master is a figure that follows linearly from the J between some operators under a master equation.
type Master struct {
	engine *dynamics.Lindblad
	line   goal.Line
	traits cost.Traits
	// sector, if not nil, is where the engine works.
	sector *split.Sector
}

// gradientWork is how many exact scorings a step of a search is worth, which is rough and on a coarse grid.
const gradientWork = 2.5

func (d Decoherence) master(ctx context.Context, ends dynamics.LindbladGoal) (*Master, error) {
	l, err := dynamics.NewLindblad(ctx, d.System, d.Jumps, ends)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), ErrNotClosed)
	}
	seconds, bytes := l.Estimate(d.Typical)
	// A rough objective resolves about 1e-8.
	const roughFloor = 1e-6
	return &Master{engine: l, line: goal.Line{Slope: 1}, traits: cost.Traits{
		Seconds: gradientWork * (seconds + binSeconds*float64(d.Typical.Bins())), Bytes: bytes, RoughFloor: roughFloor,
		Calibrates: true,
	}}, nil
}

// Cost returns the figure for a system.
func (m *Master) Cost(sys physics.System) (cost.Cost, error) {
	if m.sector != nil {
		sys = m.sector.System(sys)
	}
	l, err := m.engine.For(sys)
	return cost.Plain(func(o dynamics.Options, _ bool) (dynamics.Objective, error) {
		return cost.Scaled(l.Objective(o), m.line.Slope, m.line.Intercept), nil
	}, m.traits), err
}

// Open is the problem's J under the master equation.
type Open struct {
	// Cost returns that of a system, and Closed the same figure without the jumps.
	Cost, Closed func(physics.System) (cost.Cost, error)
	// Note, unless it is empty, says how the figure differs from J.
	Note string
}

// judgedQubits is the most at which a search can afford all 4ⁿ strings for each of its checks.
const judgedQubits = 8

// decoherer is a Solver that has its own way to follow the master equation.
type decoherer interface {
	underJumps(context.Context, Decoherence) (*Open, error)
}

// Open returns J. Its errors are the context's, ErrNotClosed and ErrNeedsStrings.
func (d Decoherence) Open(ctx context.Context) (*Open, error) {
	if s, ok := d.Solver.(decoherer); ok {
		return s.underJumps(ctx, d)
	}
	if line := d.Solver.Target().Energy; line != nil {
		return d.opened(d.Excess(ctx, line.Intercept-d.Request.Problem.Target.Offset, line.Slope))
	}
	return d.opened(d.Infidelity(ctx))
}

// opened returns a master that is the solver's J as an Open.
func (d Decoherence) opened(m *Master, err error) (*Open, error) {
	if err != nil {
		return nil, err
	}
	return &Open{Cost: m.Cost, Closed: d.Solver.Cost}, nil
}

func (s operatorSolver) underJumps(ctx context.Context, d Decoherence) (*Open, error) {
	if s.target.Excess == nil {
		return d.opened(d.master(ctx, s.lindbladGoal()))
	}
	pair := s.target.Ends.Pairs[0]
	excess, err := d.expectation(ctx, sumOf(s.Algebra(), pair.To), s.Algebra(), pair.From)
	if err != nil {
		return nil, err
	}
	excess.line = *s.target.Excess
	if !s.target.IsInfidelity {
		return d.opened(excess, nil)
	}
	var exact *Master
	if d.System.Qubits <= judgedQubits {
		exact, _ = d.Infidelity(ctx) // the bound stands in where this fails
	}
	if exact == nil {
		s.target.IsInfidelity = false
		return &Open{Cost: excess.Cost, Closed: s.Cost,
			Note: "Under decoherence the state's exact infidelity takes all 4^n Pauli strings, " +
				"so the noisy J and the budget are those of a bound on it.",
		}, ctx.Err()
	}
	return &Open{Closed: s.Cost, Cost: func(sys physics.System) (cost.Cost, error) {
		descended, err := excess.Cost(sys)
		if err != nil {
			return nil, err
		}
		judge, err := exact.Cost(sys)
		return cost.JudgedBy(descended, func(ctx context.Context, p physics.Pulse, threads int) (*float64, error) {
			verdict, err := judge.Judge(ctx, p, threads)
			return &verdict.Worst, err
		}), err
	}}, nil
}

// lindbladGoal returns the solver's ends as operators.
func (s operatorSolver) lindbladGoal() dynamics.LindbladGoal {
	ends := s.target.Ends
	g := dynamics.LindbladGoal{From: ends.Conditions, Gate: ends.Gate}
	if ends.State != nil {
		g.To = []pauli.Sum{sumOf(s.Algebra(), ends.State)}
	}
	if ends.Pairs != nil {
		g = dynamics.LindbladGoal{}
		for _, pair := range ends.Pairs {
			g.From, g.To = append(g.From, sumOf(s.Algebra(), pair.From)), append(g.To, sumOf(s.Algebra(), pair.To))
		}
	}
	return g
}

func sumOf(alg *algebra.Algebra, coordinates []float64) pauli.Sum {
	var terms []pauli.Term
	for i, c := range coordinates {
		if c != 0 {
			terms = append(terms, pauli.Term{Coeff: c, String: alg.Element(i)})
		}
	}
	return pauli.NewSum(terms...)
}

// Transfers returns the goal whose J is the exact infidelity.
func (d Decoherence) Transfers(ctx context.Context) (dynamics.LindbladGoal, error) {
	ends, err := verify.Transfers(ctx, d.System.Qubits, d.Request.Goal.Dense())
	if err != nil {
		return ends, cmp.Or(ctx.Err(), ErrNeedsStrings)
	}
	return ends, nil
}

// Infidelity returns the exact infidelity, which takes all 4ⁿ strings.
func (d Decoherence) Infidelity(ctx context.Context) (*Master, error) {
	ends, err := d.Transfers(ctx)
	if err != nil {
		return nil, err
	}
	return d.master(ctx, ends)
}

// Excess returns (⟨H⟩ - e0)/unit in the final state, for the goal's Hamiltonian.
func (d Decoherence) Excess(ctx context.Context, e0, unit float64) (*Master, error) {
	if s, ok := d.Solver.(inspectedSector); ok {
		m, err := s.confine(d).Excess(ctx, e0+d.Request.Problem.Target.Offset-s.part.Problem.Target.Offset, unit)
		if err == nil {
			m.sector = &s.restricted.Sector
		}
		return m, err
	}
	hamiltonian := d.Request.Goal.Dense().Hamiltonian
	var alg *algebra.Algebra
	var opposite []float64
	if s, ok := d.Solver.(operatorSolver); ok && s.operators.Exact != nil {
		from := target.State{
			Qubits: d.System.Qubits, Operator: s.operators.Exact.Initial, Window: s.operators.Exact.Window,
		}
		if excess, err := target.Energy(s.Algebra(), from, hamiltonian); err == nil {
			alg, opposite = s.Algebra(), excess.Start
		}
	}
	m, err := d.expectation(ctx, hamiltonian, alg, opposite)
	if err == nil {
		square := math.Pow(hamiltonian.Norm(), 2)
		m.line = goal.Line{Slope: square / unit, Intercept: (-square - e0) / unit}
	}
	return m, err
}

// expectation returns 1 + ⟨operator⟩/|operator|² in the final state. opposite holds minus the initial state's
// expectation values in alg, which may be nil. They are enough unless the jumps lead the operator out of alg.
// The identity counts too: relaxation feeds ⟨Z⟩ whatever the state.
func (d Decoherence) expectation(
	ctx context.Context, operator pauli.Sum, alg *algebra.Algebra, opposite []float64,
) (*Master, error) {
	if len(operator) == 0 || alg == nil && verify.TransferCount(d.System.Qubits, d.Request.Goal.Dense()) == 0 {
		return nil, ErrNeedsStrings
	}
	ends := dynamics.LindbladGoal{From: []pauli.Sum{{{Coeff: -1}}}, To: []pauli.Sum{operator}}
	if alg != nil {
		ends.From[0] = ends.From[0].Add(sumOf(alg, opposite))
		m, err := d.master(ctx, ends)
		if err != nil || goal.Holds(alg, slices.DeleteFunc(m.engine.Strings(), pauli.String.IsIdentity)) {
			return m, err
		}
	}
	whole, err := d.Transfers(ctx)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), ErrNotClosed)
	}
	ends.From = []pauli.Sum{whole.From[0].Scale(-1)}
	return d.master(ctx, ends)
}
