package engine

import (
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
)

const rotationName = "rotation"

// offerRotation takes free fermions. Where it applies, no other engine comes near it unless they are stiff.
func offerRotation(r *Request, _ float64) (*Offer, error) {
	notFree := r.Problem.Errorf("", "the rotation engine needs free fermions, and this problem is not that").
		WithHint("--engine auto takes another engine here").WithAdvice("take another engine", "--engine="+Auto)
	if !algebra.IsFree(r.Terms()) {
		return nil, notFree
	}
	operators, err := r.operators()
	if err != nil {
		return nil, err
	}
	alg := operators.Algebra
	if alg.Fermions() == nil {
		return nil, notFree
	}
	squaring := squaringSeconds(r.Problem, alg)
	facts := operatorFacts(rotationName, alg, 1e-9*float64(alg.Dim())*breadth(alg)+squaring)
	if offer := r.quickerStates(facts, squaring); offer != nil {
		return offer, nil
	}
	// The models borrow the engine's workspace, and each keeps a few matrices: its operators and its calibration.
	facts.Bytes, facts.ModelBytes = 100*word*float64(alg.Dim()), 10*word*float64(alg.Dim())
	// From hugeModes the engine holds its workspace in one precision at a time, and about this share of both.
	const hugeModes, onePrecision = 800, 0.6
	if alg.Fermions().Modes() >= hugeModes {
		facts.Bytes *= onePrecision
	}
	return &Offer{Facts: facts, Decisive: true, Open: func() (Solver, error) {
		return newOperatorSolver(r, operators, facts, alg, func(sys physics.System) (dynamics.Engine, error) {
			return dynamics.NewRotation(alg, sys)
		})
	}}, nil
}

// breadth returns about how many times a chain's work free fermions take for each element. That
// grows with the longest edge in the order of the modes, until the engine turns to sparse products.
func breadth(alg *algebra.Algebra) float64 {
	const sparse = 6
	f, longest := alg.Fermions(), 0
	for _, g := range alg.Generators() {
		a, b, _, _ := f.Pair(g)
		longest = max(longest, b-a)
	}
	return float64(max(min(longest-1, f.Modes()/12, sparse), 1))
}
