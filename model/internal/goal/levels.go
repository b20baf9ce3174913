package goal

import (
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
	"github.com/liepulse/liepulse/physics/verify"
)

// onLevels is a goal of any kind on sites with more than two levels. It has no form for operators.
type onLevels struct {
	problem *problem.Problem
	// plain is the same kind of goal for qubits.
	plain Goal
}

// Guarded returns the sites whose last level a search should keep away from: the long ladders that the problem cuts.
func Guarded(p *problem.Problem) []int {
	// A shorter one is a transmon's, whose last level a sound pulse does reach, far from resonance.
	const leastLevels = 8
	return slices.DeleteFunc(slices.Clone(p.Cut()), func(site int) bool { return p.Levels[site] < leastLevels })
}

// Describe has operators as the file writes them, as their packed strings would mean nothing to a user.
func (l onLevels) Describe() Description {
	d, t := l.plain.Describe(), l.problem.Target
	for i, part := range d.Parts {
		if part.Operator != nil {
			d.Parts[i] = Part{Name: part.Name, Text: l.problem.OperatorText(part.Operator)}
		}
	}
	if t.Kind == problem.Gate {
		d.Parts = append(d.Parts, Part{Name: "gate on", Text: l.counted()})
	}
	return d
}

// counted names the states that a gate counts.
func (l onLevels) counted() string {
	switch kept := l.problem.Target.Kept; kept.States() {
	case l.problem.Levels.States():
		return "all levels"
	case float64(int(1) << min(len(kept), states.MaxQubits)):
		return "the lowest two levels"
	default:
		return fmt.Sprintf("the lowest %v levels", []int(kept))
	}
}

func (l onLevels) Operators([]pauli.String) (*Operators, error) {
	return nil, l.problem.Errorf("levels", "only the states engine takes sites of more than two levels").
		WithHint("--engine auto chooses it").WithAdvice("take the states engine", "--engine=states")
}

func (l onLevels) States() *States {
	p := l.problem
	var form *States
	if s, ok := l.plain.(state); ok {
		form = s.kets()
	} else {
		form = l.plain.States()
	}
	if form.Energy {
		form.Target.Summary = "J is the energy above the lowest, for each site and in units of H's largest term."
	}
	form.Levels, form.Kept, form.Guarded = p.Levels, p.Target.Kept, Guarded(p)
	form.OnRequest, form.Only, form.Operators = false, true, nil
	return form
}

func (l onLevels) Dense() verify.Goal {
	g := l.States().Goal
	return verify.Goal{
		Gate: g.Exponent, Sites: g.Sites, Matrix: g.Matrix, UpToZ: g.UpToZ,
		Initial: g.Initial, Hamiltonian: g.Hamiltonian, Window: g.Window, FromKets: g.From, ToKets: g.To,
		Levels: g.Levels, Kept: g.Kept, Written: l.problem.Written,
	}
}

// Obstacle leaves proofs to the states engine.
func (l onLevels) Obstacle([]pauli.String) string { return "" }
