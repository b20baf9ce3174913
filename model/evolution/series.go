package evolution

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/observe"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// Series is some quantities that were asked for together: a family, or just one.
type Series struct {
	// Title is the text that asked for them, and Names has a name for each.
	Title string
	Names []string
	// Unit is "nats" for entropies, and else empty.
	Unit string
	// Ranges and Notes are those of problem.Family.
	Ranges []int
	Notes  []string

	// quantities is nil for the Target and the Initial state, which depend on the start.
	quantities []observe.Quantity
}

// The texts that Read takes for the populations of the state that the pulse should make, and of the one it starts from.
const (
	Target  = "target"
	Initial = "initial"
)

// Read returns the expectation values of an operator, or the populations of a ket, the Target or the Initial state.
// The text and the ranges are as for problem.Problem.ReadFamily.
func Read(p *problem.Problem, text string, ranges ...string) (Series, error) {
	text = strings.TrimSpace(text)
	if text == Target || text == Initial {
		return Series{Title: text, Names: []string{text}}, nil
	}
	family, err := p.ReadFamily(text, ranges...)
	s := Series{Title: text, Ranges: family.Ranges, Notes: family.Notes}
	for _, member := range family.Members {
		q := observe.Quantity{Operator: member.Operator}
		if member.Ket != nil {
			q.State = &target.State{Ket: member.Ket}
		}
		s.Names, s.quantities = append(s.Names, member.Name), append(s.quantities, q)
	}
	return s, err
}

// Mean returns the expectation value of an operator.
func Mean(name string, operator pauli.Sum) Series {
	return Series{Title: name, Names: []string{name}, quantities: []observe.Quantity{{Operator: operator}}}
}

// Entropy returns the von Neumann entropy of the first sites, in nats, for each of some numbers of sites.
// One is named "entropy", and each of several "entropy_K".
func Entropy(p *problem.Problem, counts ...int) (Series, error) {
	s := Series{Title: "entropy", Unit: "nats"}
	for _, count := range counts {
		if count < 1 || count > p.Sites() {
			return s, &problem.Error{Cause: fmt.Sprintf("the entropy of the first %d sites cannot be had: "+
				"the problem's sites run from 1 to %d", count, p.Sites())}
		}
		s.Names = append(s.Names, fmt.Sprint("entropy_", count))
		s.quantities = append(s.quantities, observe.Quantity{Sites: count})
	}
	if len(counts) == 1 {
		s.Names[0] = s.Title
	}
	return s, nil
}

// Start is the state in which the pulse finds the system.
type Start struct {
	// Name is the ket, or words for it.
	Name  string
	state target.State
}

// Starts returns those that a problem has: one for a state or an energy, each ket of a map, and none for a gate.
func Starts(p *problem.Problem) (starts []Start) {
	t := p.Target
	if t.InitialKet != nil {
		return []Start{{t.InitialKet.String(), target.State{Ket: t.InitialKet}}}
	}
	if len(t.Initial) > 0 {
		return []Start{{"the ground level of I(0)", target.State{Operator: t.Initial, Window: t.Window}}}
	}
	for _, k := range t.FromKets {
		starts = append(starts, Start{k.String(), target.State{Ket: k}})
	}
	return starts
}

// ReadStart reads a ket, or an operator whose ground level is meant.
func ReadStart(p *problem.Problem, text string) (Start, error) {
	family, err := p.ReadFamily(text)
	if err != nil {
		return Start{}, err
	}
	typed := family.Members[0]
	if typed.Ket != nil {
		return Start{typed.Name, target.State{Ket: typed.Ket}}, nil
	}
	operator := slices.DeleteFunc(typed.Operator, func(t pauli.Term) bool { return t.String.IsIdentity() })
	if len(operator) == 0 {
		return Start{}, &problem.Error{Cause: "it is a number, and must be a ket", Hint: "write one such as |01>"}
	}
	return Start{"the ground level of " + typed.Name, target.State{Operator: operator}}, nil
}

// HasTarget reports whether a problem names the state that the start should end in.
func (s Start) HasTarget(p *problem.Problem) bool {
	_, err := s.end(p)
	return err == nil
}

// end returns the state that a start should end in.
func (s Start) end(p *problem.Problem) (*target.State, error) {
	t := p.Target
	for i, k := range t.FromKets {
		if reflect.DeepEqual(k, s.state.Ket) {
			return &target.State{Ket: t.ToKets[i]}, nil
		}
	}
	switch {
	case t.State != nil:
		return &target.State{Ket: t.State}, nil
	case t.Kind == problem.Gate || t.Kind == problem.Map:
		return nil, fmt.Errorf("this %s names no state for %s to end in", t.Kind, s.Name)
	}
	return &target.State{Operator: t.Hamiltonian, Window: t.Window}, nil
}
