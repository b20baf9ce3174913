package target

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/pauli"
)

// vectorEntries is the largest matrix that is taken to state vectors, which then
// need a second or so.
const vectorEntries = 1 << 23

// vectorSurvey is what state vectors show of a problem on few qubits. Its Target
// has no coordinates.
type vectorSurvey struct {
	Target
	// done is false if the problem is too large for them.
	done bool
	// sector is given by the conserved strings that have a value in the initial state.
	sector hilbert.Sector
}

func (p Problem) surveyVectors() (s vectorSurvey) {
	ctx, qubits := context.Background(), p.System.Qubits
	if ground.Entries(qubits, p.Initial, p.Hamiltonian) > vectorEntries {
		return s
	}
	from, err := ground.Level(ctx, qubits, p.Initial)
	if err != nil {
		return s
	}
	to, err := ground.Level(ctx, qubits, p.Hamiltonian)
	if err != nil {
		return s
	}
	s.done = true
	for _, symmetry := range gf2.Centre(p.System.Terms()) {
		value := from.Expectation(hilbert.FromSum(qubits, pauli.Sum{{Coeff: 1, String: symmetry}}))
		if math.Abs(value) < 1-1e-9 {
			continue
		}
		s.sector = append(s.sector, hilbert.FromSum(qubits, pauli.Sum{{Coeff: math.Round(value), String: symmetry}}))
		if meets, err := to.Meets(ctx, s.sector); err == nil && !meets && !s.Unreachable {
			s.Unreachable, s.Notes = true, []string{parityNote(symmetry, value)}
		}
	}
	if to.Degenerate {
		s.Notes = append(s.Notes, ground.DegenerateTarget)
	}
	if from.Degenerate {
		s.Notes = append(s.Notes, ground.DegenerateInitial)
	}
	return s
}

// parityNote says that a symmetry, with its value in the initial state, bars the way.
func parityNote(symmetry pauli.String, value float64) string {
	factors := strings.Fields(symmetry.String())
	if len(factors) > 6 {
		factors = []string{factors[0], factors[1], factors[2], "...", factors[len(factors)-1]}
	}
	return fmt.Sprintf("The target is unreachable: the system conserves the parity %s, which is %+.0f in the initial state and %+.0f in the Hamiltonian's ground state.",
		strings.Join(factors, " "), value, -value)
}
