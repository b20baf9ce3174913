package verify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/internal/parallel"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
)

const (
	// gateQubits is the most qubits of a gate that Dense takes, and ketQubits of a goal that is all kets.
	gateQubits, ketQubits = 10, 20
	// denseEntries is the largest matrix that Dense stores, in numbers.
	denseEntries = 1 << 26
)

// Dense returns the figures by integrating the Schrödinger equation, to rounding
// error, with no use of the algebra or the engines. It takes kets of up to 20 qubits,
// ground levels of up to 14 and gates of up to 10, and sites of more levels with about as many states.
// Any number of threads gives the same result.
func Dense(ctx context.Context, sys physics.System, goal Goal, p physics.Pulse, threads int) (Figures, error) {
	if goal.Levels != nil {
		return levelsDense(ctx, sys, nil, goal, p)
	}
	h := newHamiltonian(sys)
	if err := h.check(goal, p); err != nil {
		return Figures{}, err
	}
	if goal.isGate() {
		if len(goal.From) == 0 {
			return h.gateFigures(ctx, goal, p, threads)
		}
		j, err := h.mapError(ctx, goal, p, threads)
		if err != nil {
			return Figures{}, err
		}
		return Figures{Infidelity: &j}, nil
	}
	figures := stateFigures(ctx, sys.Qubits, goal, func(states [][]float64) error {
		return h.evolve(ctx, hilbert.NewEvolver(states, threads), p)
	})
	if err := ctx.Err(); err != nil {
		return Figures{}, err
	}
	return Figures(figures), nil
}

// Rates of one core, in seconds an entry of a matrix or a state.
const (
	stateSeconds = 0.6e-9
	panelSeconds = 0.3e-9
	// searchProducts is about how many products finding two ground levels is worth.
	searchProducts = 1500
)

// DenseCost estimates the seconds that Dense takes on one thread, or returns +Inf
// where it refuses. It counts operations, so it is the same on every machine.
func DenseCost(sys physics.System, goal Goal, p physics.Pulse) float64 {
	if goal.Levels != nil {
		return levelsCost(sys, nil, goal, p)
	}
	if sys.Qubits > goal.denseLimit() {
		return math.Inf(1)
	}
	h := newHamiltonian(sys)
	if h.check(goal, p) != nil {
		return math.Inf(1)
	}
	products := 0.0
	for bin := range p.Bins() {
		products += hilbert.Products(h.phase(p, bin))
	}
	// A product also passes over the state a few times.
	const overhead = 3
	rows := math.Ldexp(2, sys.Qubits)
	entries := products * rows * float64(hilbert.Width(h.strings)+overhead)
	filling := float64(p.Bins()*len(h.strings)) * rows * 2 * stateSeconds
	if len(goal.From) > 0 {
		// Each term passes over all of U, in complex arithmetic.
		const passes = 8
		terms := float64(len(slices.Concat(slices.Concat(goal.From, goal.To)...)))
		return filling + (entries+passes*terms*rows)*rows/2*stateSeconds
	}
	if goal.isGate() {
		entries += hilbert.Products(goal.Gate.Bound()) * (ground.Entries(sys.Qubits, goal.Gate) + overhead*rows)
		return filling + entries*rows/2*panelSeconds
	}
	entries *= float64(max(len(goal.FromKets), 1))
	return filling + (entries+searchProducts*h.entries(goal.levels()...))*stateSeconds
}

// hamiltonian is a system's H(t) on its distinct strings.
type hamiltonian struct {
	physics.System
	strings []pauli.String
	index   map[pauli.String]int
}

func newHamiltonian(sys physics.System) *hamiltonian {
	h := &hamiltonian{System: sys, strings: sys.Terms(), index: map[pauli.String]int{}}
	for i, s := range h.strings {
		h.index[s] = i
	}
	return h
}

// check returns why Dense refuses, if it does.
func (h *hamiltonian) check(goal Goal, p physics.Pulse) error {
	kind := "state"
	if goal.isGate() {
		kind = "gate"
	}
	if limit := goal.denseLimit(); h.Qubits > limit {
		return fmt.Errorf("dense evolution takes a %s of at most %d qubits, and this one has %d", kind, limit, h.Qubits)
	}
	if p.Bins() > 0 && p.Controls() != len(h.Controls) {
		return fmt.Errorf("the pulse has %d controls, and the system %d", p.Controls(), len(h.Controls))
	}
	if slices.ContainsFunc(slices.Concat(goal.FromKets, goal.ToKets), func(k ket.Ket) bool {
		return k.Qubits() != h.Qubits
	}) ||
		max(len(goal.FromKets), 1) != max(len(goal.ToKets), 1) {
		return fmt.Errorf("the goal needs as many kets to end in as to start from, each of %d sites", h.Qubits)
	}
	if goal.Matrix != nil && (len(goal.Matrix) != 1<<(2*len(goal.Sites)) ||
		slices.ContainsFunc(goal.Sites, func(site int) bool { return site < 0 || site >= h.Qubits })) {
		return errors.New("the gate's matrix does not fit its sites")
	}
	system := math.Ldexp(float64(hilbert.Width(h.strings)), h.Qubits+1)
	if entries := max(system, h.entries(append(goal.levels(), goal.Gate)...)); entries > denseEntries {
		return fmt.Errorf("an operator has too many terms for dense evolution: its matrix would take %.1f GB",
			entries*8e-9)
	}
	phase := goal.Gate.Bound()
	for bin := range p.Bins() {
		phase += h.phase(p, bin)
	}
	if !finite(phase) {
		return errOverflow
	}
	return nil
}

// entries is ground.Entries, but also finite where there is nothing to store.
func (h *hamiltonian) entries(operators ...pauli.Sum) float64 {
	if len(slices.Concat(operators...)) == 0 {
		return 0
	}
	return ground.Entries(h.Qubits, operators...)
}

// coefficients returns those of the strings during a bin.
func (h *hamiltonian) coefficients(p physics.Pulse, bin int) []float64 {
	coefficients := make([]float64, len(h.strings))
	add := func(amplitude float64, operator pauli.Sum) {
		for _, t := range operator {
			if i, ok := h.index[t.String]; ok {
				coefficients[i] += amplitude * t.Coeff
			}
		}
	}
	add(1, h.Drift)
	for k, amplitude := range p.Row(bin) {
		add(amplitude, h.Controls[k])
	}
	return coefficients
}

// phase bounds the radians that a bin turns a state by.
func (h *hamiltonian) phase(p physics.Pulse, bin int) float64 {
	return floats.Norm(h.coefficients(p, bin), 1) * p.Width(bin)
}

func (h *hamiltonian) evolve(ctx context.Context, e *hilbert.Evolver, p physics.Pulse) error {
	operator := hilbert.NewOperator(h.Qubits, h.strings)
	for bin := range p.Bins() {
		operator.Set(h.coefficients(p, bin))
		if err := e.Advance(ctx, operator, p.Width(bin)); err != nil {
			return err
		}
		progress.Report(ctx, float64(bin+1)/float64(p.Bins()))
	}
	return nil
}

// gateFigures evolves every basis state, to get the columns of W = U U_T†.
// With τ = tr W/2ⁿ, 1 - |τ|² is the mean square of the columns of W - τ. Up to a rotation D, that is
// τ = tr(D† W)/2ⁿ and W - τ·D.
func (h *hamiltonian) gateFigures(ctx context.Context, goal Goal, p physics.Pulse, threads int) (Figures, error) {
	const lanes = hilbert.Lanes
	dim := 1 << h.Qubits
	panels := make([][]float64, (dim+lanes-1)/lanes)
	for i := range panels {
		panels[i] = make([]float64, 2*dim*lanes)
	}
	diagonal := func(b int) (re, im *float64) {
		panel, at := panels[b/lanes], 2*b*lanes+b%lanes
		return &panel[at], &panel[at+lanes]
	}
	for b := range dim {
		re, _ := diagonal(b)
		*re = 1
	}

	e := hilbert.NewEvolver(panels, threads)
	if goal.Matrix != nil {
		parallel.For(threads, len(panels), func(_, i int) {
			if ctx.Err() == nil {
				goal.undoMatrix(panels[i])
			}
		})
	} else if err := e.Advance(ctx, hilbert.FromSum(h.Qubits, goal.Gate.Scale(-1)), 1); err != nil {
		return Figures{}, err
	}
	if err := h.evolve(ctx, e, p); err != nil {
		return Figures{}, err
	}

	entries := make([]complex128, dim)
	for b := range entries {
		re, im := diagonal(b)
		entries[b] = complex(*re/float64(dim), *im/float64(dim))
	}
	phases, turns := goal.bestTurns(entries, func(b int) []int { return bitsOf(b, h.Qubits) })
	τ := cmplxs.Dot(turns, entries)
	for b, turn := range turns {
		re, im := diagonal(b)
		*re, *im = *re-real(τ*turn), *im-imag(τ*turn)
	}
	infidelity := 0.0
	for _, panel := range panels {
		infidelity += floats.Dot(panel, panel) / float64(dim)
	}
	return Figures{Infidelity: new(min(infidelity, 1)), Phases: phases}, ctx.Err()
}
