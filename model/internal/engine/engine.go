// Package engine chooses how a goal is solved. Each engine has a file, and
// engines is their list. An engine makes an offer before it builds anything
// large, and the offer that is taken becomes a Solver.
//
// Errors that the problem causes are of type *problem.Error.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
)

// Auto is the name that lets Choose decide.
const Auto = "auto"

// engine is an entry of the list. It has one of its three functions.
type engine struct {
	// name is what --engine calls it. Several entries may share one.
	name string
	// offer returns what the engine can do, or why it cannot. Both are nil if it
	// has nothing to say. An offer that would be slower than rival seconds may be left out.
	offer func(r *Request, rival float64) (*Offer, error)
	// reduce is offer for a reduction, which cuts the problem down and lets any engine take the parts.
	reduce func(*Request) (*Offer, error)
	// master returns a solver that follows the master equation on a device with jumps. It builds nothing large.
	// Both are nil if it has nothing to say.
	master func(context.Context, closed, Device) (Solver, error)
}

// engines returns the list, in the order in which offers are asked for.
func engines() []engine {
	return []engine{
		{name: rotationName, offer: offerRotation},
		{reduce: offerBlocks},
		{name: rotationName, offer: offerSectorGate},
		{reduce: offerSector},
		{name: statesName, offer: offerStates},
		{name: adjointName, offer: offerAdjoint},
		{name: statesName, offer: offerStatesInstead},
		{master: onDensities},
		{master: onStrings},
	}
}

// Names returns the names that Request.Engine may have, Auto first.
func Names() []string {
	names := []string{Auto}
	for _, e := range engines() {
		if e.offer != nil && !slices.Contains(names, e.name) {
			names = append(names, e.name)
		}
	}
	return names
}

// Request is a problem that wants an engine.
type Request struct {
	Problem *problem.Problem
	Goal    goal.Goal
	// Variants are systems like the problem's, which together have every term that
	// Solver.For will be given: a detuning, for instance, that is nominally zero.
	Variants []physics.System
	// HasErrors is set if the last of them is the problem's system with a further control for each static error.
	HasErrors bool
	// Engine is the name of the engine that was asked for, or Auto.
	Engine string
	// WholeOperators makes Auto move the operators of the whole system wherever they close, as release 0.1 did.
	WholeOperators bool
	// WeighsRotation lets Auto pass over the rotation engine for a quicker one.
	WeighsRotation bool

	operators func() (*goal.Operators, error)
	sectors   func() *split.Sectors
	// exponent returns false unless the goal is known to be the unitary exp(-i·exponent).
	exponent func() (pauli.Sum, bool)
	outside  func() (pauli.String, bool)
	// blockEngine is the Engine of any blocks, where that is not the request's own.
	blockEngine string
	// isLastResort is set once no engine has taken the whole system, so that a sector need not be free fermions.
	isLastResort bool
}

// Terms returns the strings of the system and its variants. Some may be repeated.
func (r *Request) Terms() []pauli.String {
	terms := r.Problem.System.Terms()
	for _, variant := range r.Variants {
		terms = append(terms, variant.Terms()...)
	}
	return terms
}

// Offer is what an engine can do for a request.
type Offer struct {
	Facts
	// Decisive is set if no later engine of the list need be asked.
	Decisive bool
	// Open builds the solver.
	Open func() (Solver, error)
}

// Facts describe a solver. They follow from counts, so they are the same on every machine.
type Facts struct {
	// Engine is the name that results give.
	Engine string
	// Space names what the engine works in, such as "so(102)", and may be empty. Dimension is its size.
	Space     string
	Dimension int
	// Seconds is about the time of an evaluation for each bin of the pulse.
	Seconds float64
	// Bytes is about the memory of the solver with one model, and ModelBytes that of each further one.
	Bytes, ModelBytes float64
	// InBlocks is set if the problem was cut into blocks.
	InBlocks bool
	// Conserved holds the strings of a solver that works in sectors.
	Conserved []Conserved
	// Notes tell the user why a quicker engine was not taken, a sentence each.
	Notes []string
	// Advice has the settings that the notes propose.
	Advice []problem.Advice
}

// Conserved is a string that commutes with the system. Its Value is ±1, or 0 where both are taken.
type Conserved struct {
	String pauli.String
	Value  int
}

// nearMiss is the refusal of an engine that has recognised the system, which says more than any other's.
type nearMiss struct {
	error
	// note, unless it is empty, is for a user whose problem another engine takes.
	note string
}

// Choose returns the first decisive offer, or else the quickest. If there is
// none, the error is that of a near miss, or else of the last engine which gave a reason.
func Choose(r Request) (*Offer, error) {
	if !slices.Contains(Names(), r.Engine) {
		return nil, fmt.Errorf("unknown engine %q", r.Engine)
	}
	r.operators, r.outside = sync.OnceValues(r.goalOperators), sync.OnceValues(r.findOutside)
	r.sectors = sync.OnceValue(func() *split.Sectors { return split.FindSectors(r.Problem.System.Qubits, r.Terms()) })
	r.exponent = sync.OnceValues(r.findExponent)
	if r.Problem.Levels != nil {
		return offerOnLevels(&r)
	}
	if r.Problem.Target.UpToZ {
		return chooseTurned(&r)
	}
	var best *Offer
	var miss nearMiss
	var refusal error = r.Problem.Errorf("", "the engine %s cannot take this problem", r.Engine)
	rival := math.Inf(1)
	for _, e := range engines() {
		var offer *Offer
		var err error
		switch {
		case e.offer != nil && (r.Engine == Auto || r.Engine == e.name):
			offer, err = e.offer(&r, rival)
		case e.reduce != nil && !r.WholeOperators && (r.Engine == Auto || r.Engine == rotationName):
			offer, err = e.reduce(&r)
		}
		if err != nil && !errors.As(err, &miss) {
			refusal = err
		}
		if offer != nil && (offer.Decisive || offer.Seconds < rival) {
			best, rival = offer, offer.Seconds
			if offer.Decisive {
				break
			}
		}
	}
	if best == nil {
		best = r.lastResort()
	}
	if best == nil {
		return nil, r.blameErrors(cmp.Or(miss.error, refusal))
	}
	if miss.note != "" {
		best.Notes = append(best.Notes, miss.note)
	}
	return best, nil
}

// lastResort returns the offer of a reduction for a system that is too large for its engine as a whole, or nil.
func (r *Request) lastResort() *Offer {
	r.isLastResort = true
	for _, e := range engines() {
		if e.reduce == nil || r.WholeOperators || r.Engine == rotationName {
			continue
		}
		if offer, _ := e.reduce(r); offer != nil {
			return offer
		}
	}
	return nil
}

// Aimed returns the goal and the solver of a problem that only answers a question about another.
// The solver is nil if there is none at once.
func Aimed(p *problem.Problem) (goal.Goal, Solver) {
	g, err := goal.New(p, goal.Options{})
	if err != nil {
		return nil, nil
	}
	offer, err := Choose(Request{Problem: p, Goal: g, Engine: Auto})
	// A larger one would take seconds to build, and might not fit beside the problem's own.
	const mostBytes = 200e6
	if err != nil || offer.Bytes > mostBytes {
		return g, nil
	}
	solver, err := offer.Open()
	if err != nil {
		return g, nil
	}
	solver, _, _ = solver.Aim(1)
	return g, solver
}
