package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/measure/dense"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/verify"
)

// This file joins what the blocks report: their targets, their figures and their operators.

// where names the block, before a text that may call its qubits by their own numbers.
func (b block) where() string {
	var sites []string
	for _, site := range b.Sites {
		sites = append(sites, strconv.Itoa(site+1))
	}
	return fmt.Sprintf("the block whose qubits 1, 2, ... are the sites %s: ", strings.Join(sites, ", "))
}

// blame says which block an error is about.
func (b block) blame(err error) error {
	if placed, ok := errors.AsType[*problem.Error](err); ok {
		blamed := *placed
		blamed.Cause = "in " + b.where() + placed.Cause
		return &blamed
	}
	return err
}

func (s blockSolver) joinTargets() goal.Target {
	first := s.blocks[0].solver.Target()
	whole := goal.Target{
		Method: first.Method, Summary: first.Summary, IsInfidelity: true, Ends: dynamics.Goal{Gate: s.exponent},
	}
	var undriven []pauli.String
	for i, b := range s.blocks {
		own := b.solver.Target()
		whole.IsInfidelity = whole.IsInfidelity && own.IsInfidelity
		if own.Error != nil {
			before := *cmp.Or(whole.Error, new(0.0))
			whole.Error = new(before + *own.Error*(1-before))
		}
		if len(b.columns) == 0 && s.missesUndriven(b) {
			undriven = append(undriven, b.Strings[0])
		}
		if b.kind != i {
			continue
		}
		if (own.Unreachable || own.Least > 0) && len(own.Notes) > 0 {
			// The first note is the proof, which names the block's own qubits. The strongest comes first.
			at := len(whole.Notes)
			if !whole.Unreachable && (own.Unreachable || s.apart && own.Least > whole.Least) {
				whole.Unreachable, whole.Least, at = own.Unreachable, own.Least, 0
			}
			whole.Notes, own.Notes = slices.Insert(whole.Notes, at, "In "+b.where()+own.Notes[0]), own.Notes[1:]
		}
		whole.Notes = distinct.Append(whole.Notes, own.Notes...)
		if own.Method != first.Method && !own.IsInfidelity {
			whole.Method = own.Method
		}
	}
	if !whole.IsInfidelity {
		whole.Summary = "J is the mean over the blocks, each of which has a target of its own."
	}
	if len(undriven) > 0 {
		others := ""
		if len(undriven) > 1 {
			others = fmt.Sprintf(" So do %d more blocks.", len(undriven)-1)
		}
		whole.Notes = append(whole.Notes, fmt.Sprintf(
			"No control acts on the block of %v, so no pulse changes it, and at this duration it misses the target.%s "+
				"Put what it does into the target, drive it, or choose a duration at which it is right.",
			undriven[0], others))
	}
	return whole
}

// missesUndriven reports whether a block without controls is off its target at the problem's duration.
func (s blockSolver) missesUndriven(b block) bool {
	const rounding = 1e-12
	m, err := b.solver.Measure(context.Background(), physics.NewPulse(s.request.Problem.Pulse.Duration, 1, 0), WantJ, 1)
	return err == nil && m.J > rounding
}

// ofBlocks returns the figures that the blocks are asked for. A gate's infidelity may have a better source.
func (s blockSolver) ofBlocks(want Want) Want {
	if !s.apart && want&WantState != 0 && (len(s.device.Jumps) > 0 || s.product() != nil) {
		return want & WantJ
	}
	return want
}

func (s blockSolver) Seconds(want Want) (seconds float64) {
	for _, b := range s.blocks {
		seconds += b.solver.Seconds(want & (WantJ | WantEnergy | s.ofBlocks(want)))
	}
	if want&WantInfidelity != 0 && !s.apart && len(s.device.Jumps) > 0 {
		seconds += s.transfers.seconds
	}
	return seconds
}

func (s blockSolver) Measure(
	ctx context.Context, p physics.Pulse, want Want, threads int,
) (whole Measurement, err error) {
	sum, asked := s.sum(), s.ofBlocks(want)
	pulses, sources := sum.Shares(p)
	own, figures := make([]Measurement, len(s.blocks)), make([]verify.Figures, len(s.blocks))
	for i := 0; i < len(own) && asked != 0; i++ {
		own[i] = own[sources[i]]
		if sources[i] == i {
			own[i], err = s.measureBlock(ctx, s.blocks[i], pulses[i], asked, threads)
		}
		if err != nil {
			return whole, err
		}
		figures[i], whole.ByDense = own[i].Figures, whole.ByDense || own[i].ByDense
		whole.Conditions = append(whole.Conditions, own[i].Conditions...)
	}
	whole.J = sum.Join(func(i int) float64 { return own[i].J })
	if s.apart {
		whole.Conditions = []float64{whole.J}
	}
	switch {
	case asked&WantState != 0:
		whole.Figures = s.joinFigures(figures)
	case want&WantInfidelity == 0:
	case len(s.device.Jumps) > 0:
		whole.Infidelity, err = s.transfers.score(ctx, s.device.System, p, threads)
	default:
		whole.Figures, err = gateFigures(s.product().Infidelity(ctx, p, threads))
	}
	return whole, err
}

// measureBlock gives the dense check to a block whose engine has no infidelity.
func (s blockSolver) measureBlock(
	ctx context.Context, b block, p physics.Pulse, want Want, threads int,
) (Measurement, error) {
	m, err := b.solver.Measure(ctx, p, want, threads)
	if err != nil || m.Infidelity != nil || want&WantInfidelity == 0 || len(s.device.Jumps) > 0 {
		return m, err
	}
	checked, err := dense.Often.Figures(ctx, b.share, b.dense, p, threads)
	if checked.Infidelity != nil {
		m.Figures, m.ByDense = checked, true
	}
	return m, err
}

func (s blockSolver) joinFigures(own []verify.Figures) (whole verify.Figures) {
	if s.apart && !slices.ContainsFunc(own, func(f verify.Figures) bool { return f.Energy == nil }) {
		whole.Energy = new(0.0)
		for _, f := range own {
			*whole.Energy += *f.Energy
		}
	}
	blocks, worst, allExact := make([]split.Block, len(own)), make([]float64, len(own)), true
	for i, f := range own {
		whole.Notes = distinct.Append(whole.Notes, f.Notes...)
		if f.Infidelity == nil && f.Bound == nil {
			return whole
		}
		blocks[i] = s.blocks[i].Block
		worst[i] = *cmp.Or(f.Infidelity, f.Bound)
		allExact = allExact && f.Infidelity != nil
	}
	bound, disjoint := split.ProductBound(blocks, worst)
	if !disjoint || !allExact {
		whole.Bound = &bound
		whole.Notes = append(whole.Notes, "The exact infidelity of so many overlapping or large blocks is out of "+
			"reach. The bound follows from each block's own, and the infidelity cannot exceed it.")
		return whole
	}
	whole.Infidelity = &bound
	if s.request.Problem.Target.Hamiltonian == nil || slices.ContainsFunc(own, func(f verify.Figures) bool {
		return f.E0 == nil || f.E1 == nil || f.Bound == nil
	}) {
		return whole
	}
	// The factors' energies add, and the cheapest excitation is that of one factor.
	e0, gap, excess := 0.0, math.Inf(1), 0.0
	for _, f := range own {
		e0, gap, excess = e0+*f.E0, min(gap, *f.E1-*f.E0), excess+*f.Bound*(*f.E1-*f.E0)
	}
	whole.E0, whole.E1, whole.Energy, whole.Bound = &e0, new(e0+gap), new(e0+excess), new(max(excess/gap, bound))
	return whole
}

// browsable is the most elements of all blocks together that are closed to be looked at.
const browsable = 1 << 16

// inspected returns what shows the operators of a unitary whose blocks have few elements and all their
// conditions, and otherwise nil.
func (s blockSolver) inspected() Inspector {
	if s.apart || s.facts().Dimension > browsable {
		return nil
	}
	var conditions []pauli.Sum
	var terms []pauli.String
	for _, b := range s.blocks {
		inspector := b.solver.View().Operators
		if inspector == nil {
			return nil
		}
		for _, condition := range inspector.Conditions() {
			conditions = append(conditions, b.Place(condition))
		}
		terms = append(terms, pauli.Strings(b.Place(pauli.Total(inspector.Algebra().Generators()...)))...)
	}
	return inspectedBlocks{conditions, sync.OnceValue(func() operatorSolver {
		alg, _ := algebra.Close(terms) // it has as many elements as the blocks
		engineFor := func(sys physics.System) (dynamics.Engine, error) { return dynamics.NewAdjoint(alg, sys) }
		whole := operatorSolver{
			system: s.device.System, operators: &goal.Operators{Algebra: alg, Conditions: conditions},
			span: alg, engineFor: engineFor, target: s.target,
		}
		whole.engine, _ = engineFor(whole.system) // so few elements are within its limits
		return whole
	})}
}

// inspectedBlocks shows the blocks' operators in the algebra of the whole, which it closes when first asked.
type inspectedBlocks struct {
	conditions []pauli.Sum
	whole      func() operatorSolver
}

func (s inspectedBlocks) Algebra() *algebra.Algebra { return s.whole().Algebra() }

func (s inspectedBlocks) Conditions() []pauli.Sum { return s.conditions }

func (s inspectedBlocks) Operators(p physics.Pulse, condition int) (initial, present, final []float64) {
	return s.whole().Operators(p, condition)
}
