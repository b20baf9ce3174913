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
	"github.com/liepulse/liepulse/physics/states"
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
	// yields is set if the room is only that beyond which state vectors are quicker.
	yields bool
	// spent is the counted time of all spans.
	spent float64
	// refusal is that of the first span which was not taken. No more are closed after it, as each may take a second.
	refusal error
}

type span struct {
	index  func(pauli.String) (int, bool)
	evolve func(p physics.Pulse, values []float64, threads int) []float64
	values []float64
}

var errSpread = fmt.Errorf("as an operator it spreads over more than %d strings", algebra.MaxDimension)

func newSpans(s setting, known func() (*knowledge, error)) (tracker, error) {
	k, err := known()
	t := &spans{setting: s, known: k, terms: s.system.Terms(), room: algebra.MaxDimension}
	// A string costs about so many amplitudes, and a ket on few qubits can always be followed as a vector.
	const stringCost = 4
	n := s.system.Qubits
	if n <= states.MaxQubits && s.start.Ket != nil && len(s.Jumps) == 0 && s.Engine != "adjoint" {
		t.room, t.yields = min(t.room, 1<<n/stringCost), true
	}
	return t, err
}

func (t *spans) mean(s pauli.String) (reading, error) {
	if len(t.Jumps) == 0 && !slices.ContainsFunc(t.terms, func(term pauli.String) bool { return !term.Commutes(s) }) {
		value, err := t.initial(s)
		return constant(value), err
	}
	at := slices.IndexFunc(t.all, func(set *span) bool {
		_, holds := set.index(s)
		return holds
	})
	if at < 0 {
		at = len(t.all)
		if t.refusal == nil {
			t.refusal = t.add(s)
		}
		if t.refusal != nil {
			return nil, t.refusal
		}
	}
	set := t.all[at]
	index, _ := set.index(s)
	return func() float64 { return set.values[index] }, nil
}

func (t *spans) initial(s pauli.String) (float64, error) {
	if s.IsIdentity() {
		return 1, nil
	}
	value := t.known.value(s)
	if math.IsNaN(value) {
		return 0, errors.New("a string that it spreads to flips too many large spins of the initial state")
	}
	return value, t.ctx.Err()
}

func (t *spans) add(seed pauli.String) error {
	set, strings, err := t.close(seed)
	if err != nil {
		return err
	}
	if len(strings) > t.room {
		return errSpread
	}
	set.values = make([]float64, len(strings))
	for i, s := range strings {
		set.values[i], err = t.initial(s)
		if err != nil {
			return err
		}
	}
	t.all, t.room = append(t.all, set), t.room-len(strings)
	return nil
}

// elementSeconds is about what a bin takes for each string of a span.
const elementSeconds = 10e-9

func (t *spans) spend(strings int, seconds float64) error {
	t.spent += seconds
	return t.afford(fmt.Sprintf("the %d strings that it spreads over", strings), t.spent)
}

// close returns the span of a string without its values, and its strings.
func (t *spans) close(seed pauli.String) (*span, []pauli.String, error) {
	if len(t.Jumps) > 0 {
		return t.closeUnderJumps(seed)
	}
	if t.yields && !algebra.SpansAtMost([]pauli.String{seed}, t.terms, t.room) {
		return nil, nil, errUnsuited
	}
	alg, err := algebra.Span([]pauli.String{seed}, t.terms)
	if err != nil || alg.Dim() > t.room {
		return nil, nil, errSpread
	}
	if err := t.spend(alg.Dim(), elementSeconds*float64(alg.Dim()*t.pulse.Bins())); err != nil {
		return nil, nil, err
	}
	engine, err := dynamics.NewAdjoint(alg, t.system)
	if err != nil {
		return nil, nil, err
	}
	return &span{index: alg.Index, evolve: engine.Evolve}, alg.Elements(), nil
}

func (t *spans) closeUnderJumps(seed pauli.String) (*span, []pauli.String, error) {
	ends := []pauli.Sum{{{Coeff: 1, String: seed}}}
	engine, err := dynamics.NewLindblad(t.ctx, t.system, t.Jumps, dynamics.LindbladGoal{From: ends, To: ends})
	if large, ok := errors.AsType[*algebra.TooLargeError](err); ok {
		err = fmt.Errorf("under the noise it spreads over more than %d strings", large.Limit)
	}
	if err != nil {
		return nil, nil, err
	}
	strings, indices := engine.Strings(), map[pauli.String]int{}
	seconds, _ := engine.Estimate(t.pulse)
	if err := t.spend(len(strings), seconds); err != nil {
		return nil, nil, err
	}
	for i, s := range strings {
		indices[s] = i
	}
	return &span{evolve: engine.Evolve, index: func(s pauli.String) (int, bool) {
		i, holds := indices[s]
		return i, holds
	}}, strings, nil
}

func (*spans) entropy(int) (reading, error) { return nil, errUnsuited }

func (*spans) population(target.State) (reading, error) { return nil, errUnsuited }

func (t *spans) advance(p physics.Pulse) error {
	for _, set := range t.all {
		set.values = set.evolve(p, set.values, t.Threads)
		if set.values == nil {
			return errors.New("the pulse is too strong to follow")
		}
	}
	return nil
}
