package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/target"
)

// offerSector takes a goal that stays in one sector, where the system is free fermions or falls
// into blocks, or as a last resort is just smaller. There it is an ordinary problem on fewer qubits.
func offerSector(r *Request) (*Offer, error) {
	confined, ok := r.Goal.(goal.Confined)
	if !ok {
		return nil, nil
	}
	cycles := r.sectors().Conserved()
	restricted, err := confined.InSector(r.sectors())
	if unfixed, ok := errors.AsType[*split.UnfixedError](err); ok && len(cycles) > 0 {
		return nil, unfixedMiss(r.Problem, unfixed)
	}
	if term, outside := r.sectors().Outside(r.Problem.Target.Hamiltonian); err != nil && outside && len(cycles) > 0 {
		return nil, nearMiss{error: goal.Explain(r.Problem, &algebra.OutsideError{Term: term})}
	}
	if err != nil || len(restricted.Sector.Conserved()) == 0 || len(restricted.Sector.Terms()) == 0 {
		return nil, nil
	}
	sector := restricted.Sector
	if err := checkJumps(r.Problem, sector); err != nil {
		return nil, err
	}
	// Terms that cancel in this system need not in a variant, so one more variant has them all.
	variants := []physics.System{{Qubits: sector.Qubits(), Drift: pauli.Total(sector.Terms()...)}}
	for _, variant := range r.Variants {
		variants = append(variants, sector.System(variant))
	}
	engine := rotationName
	if r.isLastResort {
		engine = r.Engine
	}
	part, err := r.part(sector.System(r.Problem.System), r.Problem.Controls, restricted.Target, variants, engine)
	if err != nil {
		return nil, err
	}
	part.Problem.Noise = asNoise(jumpsIn(sector, r.jumps()))
	inner, err := Choose(part)
	if err != nil {
		if term, outside := sector.Outside(r.Problem.Target.Hamiltonian); outside && len(cycles) > 0 {
			return nil, nearMiss{error: goal.Explain(r.Problem, &algebra.OutsideError{Term: term})}
		}
		return nil, nil
	}
	offer := &Offer{Facts: inner.Facts, Decisive: true}
	// Parities may have been fixed too, which the fermions do not need and the user need not see.
	if len(cycles) == 0 {
		cycles = sector.Conserved()
	}
	offer.Space, offer.Conserved = "one of "+sectorsName(len(cycles), inner.Space), conservedIn(sector, cycles)
	offer.Open = func() (Solver, error) {
		solver, err := inner.Open()
		if err != nil {
			return nil, err
		}
		s := sectorSolver{inner: solver, restricted: restricted}
		if inspector := solver.View().Operators; inspector != nil && inspector.Algebra().Name() != "" {
			s.liftedInspector = newLiftedInspector(sector, inspector.Algebra())
		}
		return s, nil
	}
	return offer, nil
}

// part returns the request for a smaller problem on the same grid.
func (r *Request) part(
	sys physics.System, controls []problem.Control, t problem.Target, variants []physics.System, engine string,
) (Request, error) {
	p := *r.Problem
	p.System, p.Controls, p.Target = sys, controls, t
	g, err := goal.New(&p, goal.Options{})
	return Request{
		Problem: &p, Goal: g, Variants: variants, Engine: engine, blockEngine: cmp.Or(r.blockEngine, r.Engine),
	}, err
}

// sectorsName returns text such as "2 sectors of so(100)", for so many conserved strings.
func sectorsName(conserved int, space string) string {
	const longest = 10 // a power of two beyond 1024 reads better as one
	if conserved > longest {
		return fmt.Sprintf("2^%d sectors of %s", conserved, space)
	}
	return fmt.Sprintf("%d sectors of %s", 1<<conserved, space)
}

func conservedIn(sector split.Sector, conserved []pauli.String) (values []Conserved) {
	for _, s := range conserved {
		values = append(values, Conserved{s, int(sector.Value(s))})
	}
	return values
}

// unfixedMiss says which conserved strings want a value, and how to give them one.
func unfixedMiss(p *problem.Problem, unfixed *split.UnfixedError) nearMiss {
	// So many strings, of so many factors, are still worth copying from a message.
	const most, longest = 3, 24
	var terms []string
	for _, s := range unfixed.Strings {
		if len(terms) < most && s.Weight() <= longest {
			terms = append(terms, "- "+s.String())
		}
	}
	hint := fmt.Sprintf("add %q to target.initial", strings.Join(terms, " "))
	switch {
	case len(terms) == 0:
		hint = "add a term to target.initial for each such string, which liepulse algebra PROBLEM writes out"
	case len(terms) < len(unfixed.Strings):
		hint += ", and likewise for the others, which liepulse algebra PROBLEM lists"
	}
	hint += "; a minus sign chooses the value +1, and a plus sign -1"
	switch {
	case p.Target.InitialKet != nil:
		hint = "this ket lies in several sectors; start from one that has a value for each conserved string, " +
			"which liepulse algebra PROBLEM lists"
	case unfixed.Mixed:
		hint = "target.initial has terms that anticommute with a conserved string; " +
			"write it with terms that commute with them all, such as the system's own, and " + hint
	}
	miss := nearMiss{error: p.Errorf("target.initial", "%v", unfixed).WithHint("%s", hint)}
	if cause := unfixed.Error(); !unfixed.Mixed && p.Target.InitialKet == nil {
		miss.note = fmt.Sprintf("%s%s, so a slower engine works in all sectors. To choose one, %s.",
			strings.ToUpper(cause[:1]), cause[1:], hint)
	}
	return miss
}

// sectorSolver is the solver of the problem in its sector.
type sectorSolver struct {
	inner      Solver
	restricted *goal.Restricted
	target     goal.Target
	// line gives J from the inner solver's, unless it is nil.
	line *goal.Line
	// liftedInspector is nil unless the inner solver moves the operators of a Lie algebra.
	*liftedInspector
}

// with returns the solver with an inner one that is aimed.
func (s sectorSolver) with(inner Solver) Solver {
	s.inner, s.target, s.line = inner, s.restricted.Aimed(inner.Target()), s.restricted.J(inner.Target())
	return s
}

func (s sectorSolver) Aim(threads int) (Solver, *target.Adiabatic, error) {
	inner, path, err := s.inner.Aim(threads)
	if inner == nil {
		return nil, path, err
	}
	return s.with(inner), nil, nil
}

func (s sectorSolver) Target() goal.Target { return s.target }

func (s sectorSolver) View() (v View) {
	v.fermions = s.fermions
	if s.liftedInspector != nil {
		v.Operators, v.InSector = s, true
	}
	if follow := s.inner.View().Follow; follow != nil {
		v.Follow = func(t goal.Target) Solver { return s.with(follow(t)) }
	}
	return v
}

func (s sectorSolver) For(ctx context.Context, d Device) (Solver, error) {
	sector := s.restricted.Sector
	operators := []pauli.Sum{pauli.Total(d.System.Terms()...)}
	for _, jump := range d.Jumps {
		operators = append(operators, jump.Real, jump.Imag)
	}
	if conserved, changed := changedBy(sector.Conserved(), operators...); changed {
		return nil, fmt.Errorf("a term changes the string %v, which the problem as it was set up conserves", conserved)
	}
	d.System, d.Jumps = sector.System(d.System), jumpsIn(sector, d.Jumps)
	inner, err := s.inner.For(ctx, d)
	if err != nil {
		return nil, err
	}
	return s.with(inner), nil
}

func (s sectorSolver) Cost() (cost.Cost, error) {
	own, err := s.inner.Cost()
	if err != nil || s.line == nil {
		return own, err
	}
	return cost.Sum{Summands: []cost.Summand{{Cost: own, Weight: s.line.Slope}}, Offset: s.line.Intercept}, nil
}

func (s sectorSolver) Seconds(want Want) float64 { return s.inner.Seconds(want) }

func (s sectorSolver) Measure(ctx context.Context, p physics.Pulse, want Want, threads int) (Measurement, error) {
	m, err := s.inner.Measure(ctx, p, want, threads)
	m.Figures = s.restricted.Figures(m.Figures)
	if s.line != nil && m.Conditions != nil {
		m.J = s.line.At(m.J)
		m.Conditions = []float64{m.J}
	}
	return m, err
}

func (s sectorSolver) Conditions() (lifted []pauli.Sum) {
	for _, condition := range s.inner.View().Operators.Conditions() {
		lifted = append(lifted, s.operator(condition))
	}
	return lifted
}

func (s sectorSolver) Operators(p physics.Pulse, condition int) (initial, present, final []float64) {
	return s.coordinates(s.inner.View().Operators.Operators(p, condition))
}
