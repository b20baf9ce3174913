package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// ErrNotClosed says that jumps lead to more Pauli strings than can be followed.
var ErrNotClosed = errors.New("the jumps lead to too many strings")

// ErrNeedsStrings says that a goal has no form on a set of Pauli strings that can be listed, whatever the jumps.
var ErrNeedsStrings = errors.New("the goal needs too many strings")

func (r *Request) jumps() []dynamics.Jump { return noise.Gather(r.Problem.Noise...).Jumps }

// decoheresOnOperators reports whether the problem has jumps, and operators that close on far fewer
// than all strings. The master equation then keeps to those, so only an engine that moves them will do.
func (r *Request) decoheresOnOperators() bool {
	if len(r.jumps()) == 0 {
		return false
	}
	operators, err := r.operators()
	const farFewer = 8
	return err == nil && operators.Algebra.Dim() <= algebra.MaxDimension &&
		farFewer*float64(operators.Algebra.Dim()) < math.Ldexp(1, 2*r.Problem.System.Qubits)
}

// closed is a solver without jumps, with what a master equation needs to know of it.
type closed struct {
	Solver
	request *Request
	// operators is nil unless the solver moves those of one algebra. bounded is then the solver
	// whose J is the bound that its search descends, where that is not J anyway.
	operators *goal.Operators
	bounded   Solver
	// conserved holds the strings of a gate in sectors.
	conserved []pauli.String
	// rival is the stepSeconds of the quickest solver so far.
	rival float64
}

// underJumps returns the quickest solver of the list for a device with jumps, or the first reason why there is none.
func underJumps(ctx context.Context, c closed, d Device) (best Solver, refusal error) {
	c.rival = math.Inf(1)
	for _, e := range engines() {
		if e.master == nil {
			continue
		}
		s, err := e.master(ctx, c, d)
		refusal = cmp.Or(refusal, err)
		if s != nil && (best == nil || stepSeconds(s) < c.rival) {
			best, c.rival = s, stepSeconds(s)
		}
	}
	if best != nil {
		return best, ctx.Err()
	}
	return nil, refusal
}

// stepSeconds returns about what a solver takes for a step of a search, with its share of the exact scores.
func stepSeconds(s Solver) float64 {
	const stepsPerScore = 25
	c, err := s.Cost()
	if err != nil {
		return math.Inf(1)
	}
	return c.Traits().Seconds + s.Seconds(WantJ)/stepsPerScore
}

func sameJumps(a, b []dynamics.Jump) bool {
	return slices.EqualFunc(a, b, func(x, y dynamics.Jump) bool {
		return x.Rate == y.Rate && slices.Equal(x.Real, y.Real) && slices.Equal(x.Imag, y.Imag)
	})
}
