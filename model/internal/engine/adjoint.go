package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

const adjointName = "adjoint"

// offerAdjoint takes any goal whose operators close on a set that can be listed.
func offerAdjoint(r *Request, rival float64) (*Offer, error) {
	if r.Engine == Auto && !r.WholeOperators && !mayBeQuicker(r, rival) {
		return nil, nil
	}
	operators, err := r.operators()
	if err != nil {
		return nil, err
	}
	if operators.LastResort && !math.IsInf(rival, 1) {
		return nil, nil
	}
	span, err := adjointSpan(r, operators)
	if err != nil {
		return nil, err
	}
	dimension, conditions := float64(span.Dim()), float64(len(operators.Conditions))
	seconds := elementSeconds * dimension * conditions * seriesLength(r.Problem, span)
	facts := operatorFacts(adjointName, operators.Algebra, seconds)
	// The tables take about 100 words an element. A model has a few buffers, and three vectors for each condition.
	facts.ModelBytes = word * dimension * (4 + 3*conditions)
	facts.Bytes = 100*word*dimension + facts.ModelBytes
	if form := r.Goal.States(); r.Engine == Auto && !r.WholeOperators && form != nil && form.OnRequest &&
		dimension > math.Ldexp(fewerStates, r.Problem.System.Qubits) {
		facts.Notes = append(facts.Notes, fmt.Sprintf("target.method = %q moves %d operators, "+
			"where there are at most %d states. --set target.method=fidelity is much quicker.",
			r.Problem.Target.Method, span.Dim(), 1<<r.Problem.System.Qubits))
		facts.Advice = append(facts.Advice, goal.FidelityAdvice())
	}
	return &Offer{Facts: facts, Open: func() (Solver, error) {
		nominal, err := dynamics.NewAdjoint(span, r.Problem.System)
		if err != nil {
			return nil, goal.Explain(r.Problem, err)
		}
		return newOperatorSolver(r, operators, facts, span, func(sys physics.System) (dynamics.Engine, error) {
			return nominal.For(sys)
		})
	}}, nil
}

// fewerStates is how many times more operators than states are worth a note.
const fewerStates = 10

// elementSeconds is about what a bin takes for each element and condition.
const elementSeconds = 20e-9

// mayBeQuicker reports whether a goal's operators close on a set that can beat the rival.
// It gives up long before the closure itself would.
func mayBeQuicker(r *Request, rival float64) bool {
	// A set this small takes no time to close, and may show that the goal is out of reach.
	const alwaysClosed = 1 << 12
	form := r.Goal.States()
	if form == nil || form.OnRequest {
		return true
	}
	if math.IsInf(rival, 1) {
		return !form.Only
	}
	limit := int(min(max(rival/elementSeconds, alwaysClosed), algebra.MaxDimension))
	return form.Operators != nil && algebra.SpansAtMost(pauli.Strings(form.Operators...), r.Terms(), limit)
}

// adjointSpan returns the set to move in: the algebra, or a larger one where a condition lies outside it.
func adjointSpan(r *Request, operators *goal.Operators) (*algebra.Algebra, error) {
	alg, p := operators.Algebra, r.Problem
	if alg.Dim() > algebra.MaxDimension {
		return nil, p.Errorf("", "%s has %d more than the %d elements that the adjoint engine can hold",
			describe(alg), alg.Dim()-algebra.MaxDimension, algebra.MaxDimension).
			WithHint("--engine auto takes the rotation engine here").WithAdvice("take another engine", "--engine="+Auto)
	}
	seeds := pauli.Strings(operators.Conditions...)
	if alg.Holds(seeds...) {
		return alg, nil
	}
	generators := alg.Generators()
	span, err := algebra.Span(slices.Concat(generators, seeds), generators)
	if err != nil {
		return nil,
			p.Errorf("target.kind", "a gate on this system cannot be told from that gate times a conserved parity, "+
				"as the operator that flips the parity leaves %s (%v)", describe(alg), err).
				WithHint("a state target has no such limit, and an open chain has none for gates either")
	}
	return span, nil
}

func describe(a *algebra.Algebra) string {
	if a.Name() == "" {
		return fmt.Sprintf("this system's set of %d operators", a.Dim())
	}
	return "this system's algebra " + a.Name()
}
