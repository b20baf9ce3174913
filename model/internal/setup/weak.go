package setup

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// This file keeps free fermions on the rotation engine where their noise leaves the algebra: through a static error
// that is a product of two of its terms, or through a Lindblad operator of several strings.

// LeavesAlgebra reports whether the noise does, so that its estimate may have to stand in for the exact figures.
func (s *Setup) LeavesAlgebra() bool { return s.onStates != nil }

// isSeveralStrings reports whether a jump mixes Pauli strings, and does not just damp them.
func isSeveralStrings(j dynamics.Jump) bool { return len(pauli.Strings(j.Real, j.Imag)) > 1 }

// stringQubits is the most on which the master equation can move all Pauli strings.
const stringQubits = 9

// openWeak returns the setup of such a problem, or nil for any other. With nil, a refusal that is
// not nil says why the noise has no estimate, for the case that no engine follows it exactly.
func (s *Setup) openWeak() (_ *Setup, refusal *problem.Error) {
	sources := noise.Gather(s.Problem.Noise...)
	mixes := slices.ContainsFunc(sources.Jumps, isSeveralStrings)
	if !engine.MayRotate(s.Engine) || s.FirstRelease || s.Problem.Levels != nil ||
		!mixes && (len(sources.Strings()) == 0 || algebra.IsFree(s.Request.Terms())) {
		return nil, nil
	}
	// The strings that are no products of two terms must join the algebra, which they may enlarge.
	var held []pauli.String
	strings := sources.Strings()
	if algebra.IsFree(s.Request.Terms()) {
		held = strings
	}
	for {
		opened := s.holding(held)
		if opened == nil || opened.Facts.InBlocks && s.staysInBlocks() {
			return nil, refusal
		}
		fermions, strays := opened.Solver.View().Fermions(), 0
		if !opened.canStandIn() {
			return nil, s.withoutEstimate()
		}
		fermions.System = s.Problem.System
		before, isHeld := len(held), map[pauli.String]bool{}
		for _, term := range held {
			isHeld[term] = true
		}
		for i, degree := range fermions.Degrees(strings) {
			switch term := strings[i]; {
			case degree == 2:
				strays++
			case isHeld[term]:
			default:
				held = append(held, term)
				if refusal == nil && (degree < 0 || degree > 2) {
					refusal = s.degreeRefusal(term, degree)
				}
			}
		}
		switch {
		case strays == 0 && !mixes:
			return nil, refusal
		case strays == 0 && len(fermions.Sectors) > 0 && s.Problem.System.Qubits <= stringQubits &&
			s.Engine == engine.Auto:
			return nil, refusal // the whole algebra follows jumps that leave a sector, and keeps J what it is
		case len(held) > before:
			continue
		}
		// A sector does not follow the jumps that leave it.
		opened.onStates = s.newOnStates(strays > 0 || len(fermions.Sectors) > 0)
		return opened, nil
	}
}

// holding returns the setup on the rotation engine that holds only these strings of the noise, or nil.
func (s *Setup) holding(strings []pauli.String) *Setup {
	opened := *s
	opened.Request = s.Request.Holding(strings)
	offer, err := engine.Choose(opened.Request.OnRotations())
	if err != nil {
		return nil
	}
	result, _ := opened.take(offer) // the usual way gives the error again
	return result
}

// staysInBlocks reports whether the problem falls into blocks with all its noise, which they then follow exactly.
func (s *Setup) staysInBlocks() bool {
	offer, err := engine.Choose(s.Request)
	return err == nil && offer.InBlocks
}

// canStandIn reports whether an estimate is there, and is of the figure that the goal asks for.
func (s *Setup) canStandIn() bool { return !s.Request.Goal.Describe().ByJAlone && s.HasEstimate() }

// withoutEstimate returns the refusal for a goal on the rotation engine that has no estimate.
func (s *Setup) withoutEstimate() *problem.Error {
	return s.Problem.Errorf("noise", "the noise leaves the algebra of this system, and %s are too many to follow "+
		"it exactly", s.Problem.Size()).
		WithHint("the estimate that works at any size is the infidelity of a gate in up to 256 sectors, or of a " +
			"passage between two states of free fermions; for an energy, target.kind = \"state\" aims at its " +
			"ground state; or try fewer qubits")
}

// degreeRefusal says that a string of a static error is not a product of two terms of the algebra.
func (s *Setup) degreeRefusal(term pauli.String, degree int) *problem.Error {
	key := "noise"
	for _, table := range slices.Backward(s.Problem.Noise) {
		if slices.Contains(noise.Gather(table).Strings(), term) {
			key = "noise." + table.Name + ".operator"
		}
	}
	return s.Problem.Errorf(key, "the error %v is outside the algebra of this system, and %s",
		term, degreeText(degree)).
		WithHint("the states engine follows any error exactly, on fewer than these %s; at any size, an error must be "+
			"a term of the algebra or a product of two, and liepulse algebra PROBLEM --list shows the terms",
			s.Problem.Size())
}

// degreeText says why a string of some degree has no estimate.
func degreeText(degree int) string {
	if degree < 0 {
		return "changes a parity or a sector that the system conserves, so it has no estimate"
	}
	return fmt.Sprintf("is of too high a degree for the estimate: a product of %d of its terms, where 2 is the limit",
		degree)
}

// onStates is a problem on the states engine, which follows the noise that the rotation engine cannot.
// It is set up when it is first needed.
type onStates struct {
	// isOnlyWay is unset if the rotation engine's own master equation is to be tried first.
	isOnlyWay bool
	offer     func() (*engine.Offer, error)
	setup     func() (*Setup, error)
}

func (s *Setup) newOnStates(isOnlyWay bool) *onStates {
	other := *s
	other.Request = s.Request.OnStates()
	o := &onStates{isOnlyWay: isOnlyWay}
	o.offer = sync.OnceValues(func() (*engine.Offer, error) { return engine.Choose(other.Request) })
	o.setup = sync.OnceValues(func() (*Setup, error) {
		offer, err := o.offer()
		if err != nil {
			return nil, err
		}
		opened, err := other.take(offer)
		if err != nil {
			return nil, err
		}
		aimed, _, err := opened.Aim(context.Background(), 1) // states have no path
		return aimed, err
	})
	return o
}

// withStates returns the setup of the same problem on the states engine.
func (s *Setup) withStates() (*Setup, error) {
	opened, err := s.onStates.setup()
	if err != nil {
		return nil, err
	}
	return opened.Retimed(s.Problem), nil
}

// Followed returns the setup under all its noise, which leaves the algebra, followed exactly. With it come about the
// seconds of one draw. Those are +Inf if no engine can do it, and the setup is nil unless they are within the
// limit. Its only error is the context's.
func (s *Setup) Followed(ctx context.Context, limit float64) (d *Noisy, seconds float64, err error) {
	if !s.onStates.isOnlyWay {
		d, seconds = s.followed(ctx)
	}
	if d == nil {
		d, seconds = s.followedOnStates(ctx, limit)
	}
	if seconds > limit {
		d = nil
	}
	return d, seconds, ctx.Err()
}

// followed returns the setup under all its noise with the seconds of one draw, or nil and +Inf.
func (s *Setup) followed(ctx context.Context) (*Noisy, float64) {
	d, err := s.Under(ctx, s.Problem.Noise...)
	if err != nil {
		return nil, math.Inf(1)
	}
	solver, err := d.On(ctx, s.Problem.System)
	if err != nil {
		return nil, math.Inf(1)
	}
	return d, solver.Seconds(engine.WantJ)
}

// followedOnStates is followed on the states engine. It builds nothing if it is plain that the seconds pass the limit.
func (s *Setup) followedOnStates(ctx context.Context, limit float64) (*Noisy, float64) {
	offer, err := cost.Abandonable(ctx, s.onStates.offer)
	if err != nil {
		return nil, math.Inf(1)
	}
	// An offer counts a gradient too, and no density matrix of more than mostMixed states fits.
	const gradientWork, mostMixed = 3, 1 << 12
	least := offer.Seconds * float64(s.Problem.Pulse.Bins) / gradientWork
	if len(noise.Gather(s.Problem.Noise...).Jumps) > 0 && offer.Dimension > mostMixed {
		least = math.Inf(1)
	}
	if least > limit {
		return nil, least
	}
	opened, err := cost.Abandonable(ctx, s.withStates)
	if err != nil {
		return nil, math.Inf(1)
	}
	return opened.followed(ctx)
}
