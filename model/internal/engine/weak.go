package engine

import (
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/weak"
)

// This file serves noise that leaves the algebra of free fermions.

// MayRotate reports whether an engine's name allows the rotation engine.
func MayRotate(name string) bool { return name == Auto || name == rotationName }

// Holding returns the request with only these strings of its static errors.
func (r Request) Holding(strings []pauli.String) Request {
	held := *r.quiet()
	if len(strings) > 0 {
		wide := r.Problem.System
		wide.Controls = append(slices.Clip(wide.Controls), pauli.Total(strings...))
		held.Variants, held.HasErrors = slices.Concat(held.Variants, []physics.System{wide}), true
	}
	return held
}

// OnRotations returns the request for the rotation engine. Its jumps count for nothing in the choice.
func (r Request) OnRotations() Request {
	quiet := *r.Problem
	if len(split.FindSectors(quiet.System.Qubits, r.Terms()).Conserved()) > 0 {
		quiet.Noise = nil
	}
	r.Problem, r.Engine = &quiet, rotationName
	return r
}

// OnStates returns the request for the states engine.
func (r Request) OnStates() Request {
	r.Engine = statesName
	return r
}

// Fermions returns the goal as an estimate of noise takes it, without its System, or nil. It is the caller's own.
func (v View) Fermions() *weak.Problem {
	if v.fermions == nil {
		return nil
	}
	return v.fermions()
}

func (s operatorSolver) fermions() *weak.Problem {
	exact := s.operators.Exact
	if s.facts.Engine != rotationName || exact == nil ||
		!s.Algebra().Holds(pauli.Strings(exact.Initial, exact.Hamiltonian, exact.Gate)...) {
		return nil
	}
	return &weak.Problem{
		Algebra: s.Algebra(), Initial: exact.Initial, Hamiltonian: exact.Hamiltonian, Window: exact.Window,
		Gate: exact.Gate,
	}
}

func (s sectorSolver) fermions() *weak.Problem {
	inner := s.inner.View().Fermions()
	if inner == nil || len(inner.Sectors) > 0 {
		return nil
	}
	inner.Sectors = []split.Sector{s.restricted.Sector}
	return inner
}

func (s sectorGateSolver) fermions() *weak.Problem {
	return &weak.Problem{Algebra: s.own, Sectors: s.sectors.Some(1 << len(s.sectors.Conserved())), Gate: s.exponent}
}

func (s turnedSolver) fermions() *weak.Problem {
	held := s.held.View().Fermions()
	if held != nil {
		held.Turns = s.fields
	}
	return held
}

func (s blockSolver) fermions() *weak.Problem {
	if s.facts().Engine != rotationName || s.joined() == nil {
		return nil
	}
	return s.joined().View().Fermions()
}

// inSectors returns a solver of the request, without its jumps, on free fermions in sectors, or nil.
func (r *Request) inSectors() Solver {
	whole := r.OnRotations()
	offer, _ := offerSectorGate(&whole, 0)
	if offer == nil {
		offer, _ = offerSector(&whole)
	}
	if offer == nil {
		return nil
	}
	solver, err := offer.Open()
	if err != nil {
		return nil
	}
	return solver
}
