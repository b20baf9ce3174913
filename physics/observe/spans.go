package observe

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// spans tracks the expectation values of all strings that commutators with the terms make of those asked for.
// They are the density matrix's coordinates there, and move as any operator's do.
type spans struct {
	setting
	known *knowledge
	terms []pauli.String
	all   []*span
	// room is how many more strings may be held.
	room int
}

type span struct {
	*algebra.Algebra
	engine *dynamics.Adjoint
	values []float64
}

func newSpans(s setting, known func() (*knowledge, error)) (tracker, error) {
	k, err := known()
	return &spans{setting: s, known: k, terms: s.system.Terms(), room: algebra.MaxDimension}, err
}

func (t *spans) mean(s pauli.String) (reading, error) {
	if !slices.ContainsFunc(t.terms, func(term pauli.String) bool { return !term.Commutes(s) }) {
		value, err := t.initial(s)
		return constant(value), err
	}
	at := slices.IndexFunc(t.all, func(set *span) bool {
		_, holds := set.Index(s)
		return holds
	})
	if at < 0 {
		at = len(t.all)
		if err := t.add(s); err != nil {
			return nil, err
		}
	}
	set := t.all[at]
	index, _ := set.Index(s)
	return func() float64 { return set.values[index] }, nil
}

func (t *spans) initial(s pauli.String) (float64, error) {
	value := t.known.value(s)
	if math.IsNaN(value) {
		return 0, errors.New("a string that it spreads to flips too many large spins of the initial state")
	}
	return value, t.ctx.Err()
}

func (t *spans) add(seed pauli.String) (err error) {
	set := &span{}
	set.Algebra, err = algebra.Span([]pauli.String{seed}, t.terms)
	if err != nil || set.Dim() > t.room {
		return fmt.Errorf("as an operator it spreads over more than %d strings", algebra.MaxDimension)
	}
	set.engine, err = dynamics.NewAdjoint(set.Algebra, t.system)
	set.values = make([]float64, set.Dim())
	for i := 0; i < len(set.values) && err == nil; i++ {
		set.values[i], err = t.initial(set.Element(i))
	}
	if err == nil {
		t.all, t.room = append(t.all, set), t.room-set.Dim()
	}
	return err
}

func (*spans) entropy(int) (reading, error) { return nil, errUnsuited }

func (*spans) population(target.State) (reading, error) { return nil, errUnsuited }

func (t *spans) advance(p physics.Pulse) error {
	for _, set := range t.all {
		set.values = set.engine.Evolve(p, set.values, t.Threads)
	}
	return nil
}
