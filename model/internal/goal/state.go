package goal

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
)

// state asks for the passage from one state to another.
type state struct {
	problem *problem.Problem
	Options
	// initial and hamiltonian return the two states as written does. A ket's stabilisers are sought only once.
	initial, hamiltonian func() pauli.Sum
}

func newState(p *problem.Problem, o Options) state {
	s := state{problem: p, Options: o}
	s.initial = sync.OnceValue(func() pauli.Sum { return written(start(p)) })
	s.hamiltonian = sync.OnceValue(func() pauli.Sum { return written(s.end()) })
	return s
}

func start(p *problem.Problem) target.State {
	return target.State{
		Qubits: p.System.Qubits, Ket: p.Target.InitialKet, Operator: p.Target.Initial, Window: p.Target.Window,
	}
}

func (s state) end() target.State {
	p := s.problem
	return target.State{
		Qubits: p.System.Qubits, Ket: p.Target.State, Operator: p.Target.Hamiltonian, Window: p.Target.Window,
	}
}

// part names a state by its ket or by its operator.
func part(s target.State, ketName, operatorName string) Part {
	if s.Ket != nil {
		return Part{Name: ketName, Text: s.Ket.String()}
	}
	return Part{Name: operatorName, Operator: s.Operator}
}

// written returns an operator with the state for its ground level, in no particular algebra, or nil.
func written(s target.State) pauli.Sum {
	if s.Ket != nil {
		return s.Stabilisers()
	}
	return s.Operator
}

func (s state) Describe() Description {
	return Description{
		Subject: "state", Parts: []Part{part(start(s.problem), "initial", "I(0)"), part(s.end(), "target", "target H")},
	}
}

func (s state) Dense() verify.Goal {
	t := s.problem.Target
	return verify.Goal{Initial: s.initial(), Hamiltonian: s.hamiltonian(), Window: t.Window,
		FromKets: kets(t.InitialKet), ToKets: kets(t.State)}
}

const ownInfidelity = "J is the state's own infidelity."

func (s state) States() *States {
	form := s.kets()
	if hamiltonian := s.hamiltonian(); hamiltonian != nil {
		form.Operators = []pauli.Sum{hamiltonian}
	}
	return form
}

// kets is States without its Operators.
func (s state) kets() *States {
	form := &States{
		Goal: passage(s.problem), Start: "initial state", OnRequest: s.aimsAtOperator(),
		Target: Target{
			Method: string(problem.Fidelity), IsInfidelity: true, Summary: ownInfidelity,
		},
	}
	if s.aimsAtOperator() && s.method() != problem.Auto {
		form.Target.Notes = []string{fmt.Sprintf(
			"The states engine aims at the state itself, so target.method = %q has no effect.", s.method())}
	}
	return form
}

func (s state) Obstacle(terms []pauli.String) string {
	return target.Conserved(terms, start(s.problem), s.end())
}

func (s state) method() problem.Method { return cmp.Or(s.problem.Target.Method, problem.Auto) }

// aimsAtOperator reports whether the method is one of the paper's, which ask all of I(0) to arrive.
func (s state) aimsAtOperator() bool {
	return s.method() != problem.Fidelity && (s.method() != problem.Auto || s.FirstRelease)
}

// Operators works in the Lie algebra if both states can be written in it. Otherwise
// it takes the set that the Hamiltonian reaches, or for the paper's methods I(0).
func (s state) Operators(terms []pauli.String) (*Operators, error) {
	from, to := start(s.problem), s.end()
	var initial, hamiltonian pauli.Sum
	lie, err := algebra.Close(terms)
	if err == nil {
		initial, hamiltonian = from.Within(lie), to.Within(lie)
	}
	if from.Ket == nil && !slices.Equal(initial, from.Operator) && (s.FirstRelease || s.method() == problem.Direct) {
		// The direct target's J depends on how I(0) is written, so it is rewritten only where it must be.
		if operators, err := s.fromInitial(terms, from.Operator); err == nil || initial == nil {
			return operators, err
		}
	}
	if initial != nil && hamiltonian != nil {
		return s.operators(lie, initial, hamiltonian, s.aim), nil
	}
	if initial == nil {
		initial = s.initial()
	}
	if hamiltonian == nil {
		hamiltonian = s.hamiltonian()
	}
	if s.aimsAtOperator() {
		return s.fromInitial(terms, initial)
	}
	operators, err := s.fromHamiltonian(terms, initial, hamiltonian)
	if err != nil && s.method() == problem.Auto {
		if direct, err := s.fromInitial(terms, initial); err == nil {
			return direct, nil
		}
	}
	return operators, err
}

// notStabilisers is the error for a ket that no operator is known for.
func notStabilisers(p *problem.Problem, key string) error {
	return p.Errorf(key, "this ket is not a state of this system's free fermions, "+
		"and liepulse finds no stabilisers that define it, so it cannot write it as an operator").
		WithHint("that does not prove the target out of reach: --engine states takes any ket, "+
			"with target.method = \"fidelity\"").
		WithAdvice("take the states engine", "--engine=states", "target.method=fidelity")
}

// fromInitial works in the set that I(0) reaches.
func (s state) fromInitial(terms []pauli.String, initial pauli.Sum) (*Operators, error) {
	if initial == nil {
		return nil, notStabilisers(s.problem, "target.initial")
	}
	alg, err := holding(terms, initial)
	if err != nil {
		return nil, Explain(s.problem, err)
	}
	to := s.end()
	hamiltonian := to.Within(alg)
	if hamiltonian == nil && s.hamiltonian() == nil {
		return nil, notStabilisers(s.problem, "target.state")
	}
	if hamiltonian == nil {
		_, err := alg.Coordinates(s.hamiltonian())
		return nil, Explain(s.problem, err)
	}
	return s.operators(alg, initial, hamiltonian, s.aimAtOperator), nil
}

// fromHamiltonian works in the set that the Hamiltonian reaches. initial may be nil.
func (s state) fromHamiltonian(terms []pauli.String, initial, hamiltonian pauli.Sum) (*Operators, error) {
	if hamiltonian == nil {
		return nil, notStabilisers(s.problem, "target.state")
	}
	alg, err := holding(terms, hamiltonian)
	if err != nil {
		return nil, Explain(s.problem, err)
	}
	t, err := s.aimAtState(s.question(alg, initial, hamiltonian))
	if err != nil {
		return nil, s.explain(err)
	}
	return s.operators(alg, initial, hamiltonian, func(target.Problem) (Target, *target.Adiabatic, error) {
		return t, nil, nil
	}), nil
}

func (s state) question(alg *algebra.Algebra, initial, hamiltonian pauli.Sum) target.Problem {
	return target.Problem{System: s.problem.System, Algebra: alg, Initial: initial, Hamiltonian: hamiltonian,
		Window: s.problem.Target.Window}
}

func (s state) operators(
	alg *algebra.Algebra, initial, hamiltonian pauli.Sum, aim func(target.Problem) (Target, *target.Adiabatic, error),
) *Operators {
	o := &Operators{
		Algebra: alg, Rewritten: !slices.Equal(hamiltonian, s.problem.Target.Hamiltonian),
		// Without stabilisers, the fidelity takes state vectors anyway, and an adiabatic target is worse still.
		LastResort: !s.aimsAtOperator() && alg.Fermions() == nil && s.end().Stabilisers() == nil,
		Aim: func(threads int) (Target, *target.Adiabatic, error) {
			question := s.question(alg, initial, hamiltonian)
			question.Threads = threads
			t, path, err := aim(question)
			return t, path, s.explain(err)
		},
	}
	o.Conditions = []pauli.Sum{hamiltonian}
	if initial != nil {
		o.Exact = &verify.Goal{Initial: initial, Hamiltonian: hamiltonian, Window: s.problem.Target.Window}
		if alg.Holds(pauli.Strings(initial)...) {
			o.Conditions[0] = initial
		}
	}
	return o
}

// holding returns the Lie algebra of the terms if it holds the operators, and else the set that they reach.
func holding(terms []pauli.String, operators ...pauli.Sum) (*algebra.Algebra, error) {
	seeds := pauli.Strings(operators...)
	if alg, err := algebra.Close(terms); err == nil && alg.Holds(seeds...) {
		return alg, nil
	}
	return algebra.Span(seeds, terms)
}

// aim takes the method asked for. auto takes the spectral target where its J is
// faithful to the state, else the fidelity, and the paper's other targets only where that cannot be had.
func (s state) aim(question target.Problem) (Target, *target.Adiabatic, error) {
	if s.aimsAtOperator() || s.method() == problem.Auto && target.Faithful(question) {
		t, path, err := s.aimAtOperator(question)
		if s.aimsAtOperator() || !t.Unreachable { // the operator may arrive although the state cannot
			return t, path, err
		}
	}
	t, err := s.aimAtState(question)
	if err != nil && s.method() == problem.Auto && question.Algebra.Fermions() == nil {
		return s.aimAtOperator(question)
	}
	return t, nil, err
}

func (s state) aimAtState(question target.Problem) (Target, error) {
	excess, err := target.Fidelity(question, start(s.problem))
	if err != nil {
		return Target{}, err
	}
	t := excessTarget(string(problem.Fidelity), excess)
	t.Summary = "J is the state's own infidelity. The search descends a bound on it, " +
		"such as the expected number of excitations."
	t.IsInfidelity = true
	return t, nil
}

// excessTarget gives H the norm of the operator that moves. An engine finds J from the distance
// of the two, in which the smaller would lose its digits.
func excessTarget(method string, e target.Excess) Target {
	if size := floats.Norm(e.Hamiltonian, 2); size > 0 {
		scale := cmp.Or(floats.Norm(e.Start, 2), 1) / size // a start may have no part in the algebra
		e.Hamiltonian = floats.ScaleTo(make([]float64, len(e.Hamiltonian)), scale, e.Hamiltonian)
		e.E0, e.Unit = scale*e.E0, scale*e.Unit
	}
	t := Target{Method: method, Unreachable: e.Unreachable, Notes: e.Notes, Excess: &Line{}}
	t.Ends.Pairs = []dynamics.Pair{{From: e.Start, To: e.Hamiltonian}}
	t.Excess.Slope, t.Excess.Intercept = e.Line()
	return t
}

func (s state) aimAtOperator(question target.Problem) (Target, *target.Adiabatic, error) {
	t, method := s.problem.Target, s.method()
	if method == problem.Auto {
		method = problem.Method(target.Auto(question))
	}
	build, summary := target.Direct, "I(T) is to be H itself, scaled to the norm of I(0)."
	switch method {
	case problem.Adiabatic:
		path, err := target.NewAdiabatic(question, target.Path{
			Duration: t.AdiabaticDuration, Bridge: t.Bridge, HasBridge: t.HasBridge,
		})
		return Target{}, path, err
	case problem.Spectral:
		build, summary = target.Spectral, "I(T) is to be the modes of H, with the energies of I(0)."
	}
	answer, err := build(question)
	built := stateTarget(method, answer)
	built.Summary = summary
	return built, nil, err
}

// explain blames the method for what Explain has no better place for.
func (s state) explain(err error) error {
	if err == nil {
		return nil
	}
	if placed, ok := errors.AsType[*problem.Error](Explain(s.problem, err)); ok {
		return placed
	}
	return s.problem.Errorf("target.method", "%v", err)
}

func stateTarget(method problem.Method, t target.Target) Target {
	return Target{
		Method: string(method), Error: t.Error, Estimate: t.Estimate, Floor: t.Floor, Unreachable: t.Unreachable,
		Notes: t.Notes,
		Ends:  dynamics.Goal{State: t.Coordinates},
	}
}

// Following returns the target of a path that is under way. Nothing can be aimed at it.
func Following(path *target.Adiabatic) Target {
	return Target{Method: string(problem.Adiabatic), Path: &Path{
		Progress: path.Progress(), Duration: path.Duration(), Gaps: path.Gaps(),
	}}
}

// Followed returns the target at the end of a path.
func Followed(path Path, end target.Target) Target {
	t := stateTarget(problem.Adiabatic, end)
	path.Progress = 1
	t.Path = &path
	return t
}
