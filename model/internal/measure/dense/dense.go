// Package dense has the one rule for when the dense check runs: its counted
// work must fit the budget of the occasion.
package dense

import (
	"context"
	"math"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/verify"
)

// Budget is the most seconds of counted work that a check may take.
type Budget float64

const (
	// Often is for a figure that every exact evaluation of a search needs.
	Often Budget = 0.2
	// Once is for a report.
	Once Budget = 1
	// Asked is for a user who has asked for the check.
	Asked Budget = math.MaxFloat64
)

// Allows reports whether a check of so many seconds runs. One that would be refused takes +Inf.
func (b Budget) Allows(seconds float64) bool { return seconds <= float64(b) }

// Figures returns those of Schrödinger evolution, or none if that takes too long.
// A check that was asked for and is not possible is an error.
func (b Budget) Figures(
	ctx context.Context, sys physics.System, goal verify.Goal, p physics.Pulse, threads int,
) (verify.Figures, error) {
	if b != Asked && !b.Allows(verify.DenseCost(sys, goal, p)) {
		return verify.Figures{}, nil
	}
	return verify.Dense(ctx, sys, goal, p, threads)
}
