// Package observe follows a state through a pulse, and reads expectation values, entropies and populations on the
// way. Every value is exact to rounding error.
//
// Each quantity goes to the first of three engines that can take it. Free fermions give any string by Wick's
// theorem, at any size. State vectors give anything, where they fit. The expectation values of a set of strings
// that commutators do not leave move among themselves, whatever the state is. Sites that nothing couples are
// followed apart.
package observe

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
	"github.com/liepulse/liepulse/physics/target"
)

// Quantity is the population of State, or without that the von Neumann entropy of the first Sites, in nats, or
// without those the expectation value of Operator. The population of a level is the weight within it.
type Quantity struct {
	Operator pauli.Sum
	Sites    int
	State    *target.State
}

// Options tune Follow. The zero value reads at every edge, on one thread.
type Options struct {
	// Engine is "rotation", "adjoint" or "states" to have that one tried first.
	Engine string
	// Edges, unless it is nil, lists the edges of the pulse's bins at which to read, in ascending order.
	Edges []int
	// Jumps are the Lindblad operators of a master equation, which only the engines adjoint and states follow.
	Jumps []dynamics.Jump
	// Levels is nil for qubits. With it the operators are packed, and only the engine states is used.
	Levels levels.Sites
	// Seconds, unless it is 0, refuses a quantity whose engine would take longer, by a count of its operations.
	Seconds float64
	Threads int
	// Partial lets the other quantities be followed where some cannot.
	Partial bool
}

// Record is what Follow has read.
type Record struct {
	// Values has a row for each time and a column for each quantity. A column that was refused is NaN.
	Values [][]float64
	// Refusals has one for each such column.
	Refusals []*Refusal
	// Engines names those that were used.
	Engines []string
}

// Refusal says why a quantity cannot be followed.
type Refusal struct {
	Quantity int
	Cause    error
}

func (r *Refusal) Error() string { return r.Cause.Error() }

func (r *Refusal) Unwrap() error { return r.Cause }

// reading gives a quantity at the time that its tracker has reached.
type reading func() float64

// tracker is a state on its way. All readings are asked for before it first advances.
type tracker interface {
	mean(s pauli.String) (reading, error)
	// entropy takes a number of sites from 1 to all.
	entropy(sites int) (reading, error)
	population(of target.State) (reading, error)
	advance(p physics.Pulse) error
}

// setting is what all trackers of a system are given.
type setting struct {
	ctx    context.Context
	system physics.System
	start  target.State
	// pulse is the whole of it, by which work is counted.
	pulse physics.Pulse
	Options
	// used is shared by all, and collects the names of the engines.
	used map[string]bool
}

// Follow plays a pulse on a system, from a state or from the equal mixture of a level. A quantity that cannot be
// followed gives a *Refusal before the pulse is played.
func Follow(
	ctx context.Context, sys physics.System, start target.State, p physics.Pulse, quantities []Quantity, o Options,
) (Record, error) {
	start.Qubits = sys.Qubits
	s := setting{ctx: ctx, system: sys, start: start, pulse: p, Options: o, used: map[string]bool{}}
	if err := s.check(); err != nil {
		return Record{}, err
	}
	var t tracker = newEngines(s, len(o.Jumps) == 0)
	if o.Levels != nil {
		t, s.used["states"] = &vectors{setting: s}, true
	}
	var record Record
	readings := make([]reading, len(quantities))
	for i, q := range quantities {
		read, err := s.readingOf(t, q)
		switch {
		case ctx.Err() != nil:
			return Record{}, ctx.Err()
		case err != nil && !o.Partial:
			return Record{}, &Refusal{i, err}
		case err != nil:
			read, record.Refusals = math.NaN, append(record.Refusals, &Refusal{i, err})
		}
		readings[i] = read
	}
	err := play(ctx, p, o.Edges, t.advance, func() {
		row := make([]float64, len(readings))
		for i, read := range readings {
			row[i] = read()
		}
		record.Values = append(record.Values, row)
	})
	record.Engines = slices.Sorted(maps.Keys(s.used))
	return record, err
}

func (s setting) sites() int {
	if s.Levels != nil {
		return len(s.Levels)
	}
	return s.system.Qubits
}

// afford returns why some counted work cannot be done, or nil.
func (s setting) afford(what string, seconds float64) error {
	if s.Seconds > 0 && seconds > s.Seconds {
		return &slowError{what, seconds}
	}
	return nil
}

// ErrSlow is among the causes of a Refusal that more Seconds would lift.
var ErrSlow = errors.New("it would take too long")

type slowError struct {
	what    string
	seconds float64
}

func (e *slowError) Error() string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(e.seconds, 'g', 2, 64), 64)
	return fmt.Sprintf("%s would take about %g s", e.what, rounded)
}

func (e *slowError) Unwrap() error { return ErrSlow }

func (s setting) check() error {
	p := s.pulse
	sum := floats.Sum(p.Amplitudes) + floats.Sum(p.Times)
	switch {
	case len(p.Amplitudes) != p.Bins()*len(s.system.Controls) || math.IsNaN(sum) || math.IsInf(sum, 0):
		return errors.New("the pulse does not fit the system, or is not finite")
	case !s.fits(s.start):
		return fmt.Errorf("the initial state does not have %d sites", s.sites())
	}
	return nil
}

func (s setting) fits(state target.State) bool {
	return (state.Ket == nil || state.Ket.Qubits() == s.sites()) &&
		pauli.Qubits(pauli.Strings(state.Operator)) <= s.system.Qubits
}

// play advances from each of the edges to the next, and visits each.
func play(ctx context.Context, p physics.Pulse, edges []int, advance func(physics.Pulse) error, visit func()) error {
	if edges == nil {
		for edge := range p.Bins() + 1 {
			edges = append(edges, edge)
		}
	}
	last := 0
	for _, edge := range edges {
		if edge < last || edge > p.Bins() {
			return fmt.Errorf("a pulse of %d bins has no edge %d after %d", p.Bins(), edge, last)
		}
		if edge > last {
			amplitudes := p.Amplitudes[last*p.Controls() : edge*p.Controls()]
			if err := advance(physics.Pulse{Times: p.Times[last : edge+1], Amplitudes: amplitudes}); err != nil {
				return errors.Join(ctx.Err(), err)
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		visit()
		progress.Report(ctx, float64(edge)/float64(p.Bins()))
		last = edge
	}
	return nil
}

func (s setting) readingOf(t tracker, q Quantity) (reading, error) {
	qubits := s.system.Qubits
	switch {
	case q.State != nil && s.fits(*q.State):
		state := *q.State
		state.Qubits = qubits
		return t.population(state)
	case q.State != nil || q.Sites < 0 || q.Sites > s.sites() || pauli.Qubits(pauli.Strings(q.Operator)) > qubits:
		return nil, fmt.Errorf("it does not fit on %d sites", s.sites())
	case q.Sites > 0:
		return t.entropy(q.Sites)
	}
	terms := make([]reading, len(q.Operator))
	for i, term := range q.Operator {
		read, err := t.mean(term.String)
		if err != nil {
			return nil, err
		}
		terms[i] = read
	}
	return func() (sum float64) {
		for i, read := range terms {
			sum += q.Operator[i].Coeff * read()
		}
		return sum
	}, nil
}

func constant(value float64) reading { return func() float64 { return value } }
