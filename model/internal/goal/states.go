package goal

import (
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
)

// States is a goal for the engine that moves states.
type States struct {
	states.Goal
	// Target is what is known of the target before its vectors are built.
	Target Target
	// Start is what each state that moves is, such as "ket".
	Start string
	// OnRequest is set if the file asks for something that only operators give, so that
	// states serve only where the user names their engine, or where the operators are too many.
	OnRequest bool
	// Only is set if the goal has no other form.
	Only bool
	// Operators are those that the goal's other form would move, or nil if it has none.
	Operators []pauli.Sum
}

// kets returns a list of one ket, or of none.
func kets(k ket.Ket) []ket.Ket {
	if k == nil {
		return nil
	}
	return []ket.Ket{k}
}

// passage returns the part that states and energies share.
func passage(p *problem.Problem) states.Goal {
	t := p.Target
	return states.Goal{
		From: kets(t.InitialKet), Initial: t.Initial, To: kets(t.State), Hamiltonian: t.Hamiltonian, Window: t.Window,
	}
}
