package engine

import (
	"slices"

	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
)

// errorStrings returns the strings that static errors have, and no other part of the request.
func (r *Request) errorStrings() []pauli.String {
	if !r.HasErrors {
		return nil
	}
	quiet, known := r.quiet(), map[pauli.String]bool{}
	for _, s := range quiet.Terms() {
		known[s] = true
	}
	return slices.DeleteFunc(r.Variants[len(quiet.Variants)].Terms(), func(s pauli.String) bool { return known[s] })
}

// quiet returns the request without its static errors.
func (r *Request) quiet() *Request {
	quiet := *r
	if r.HasErrors {
		quiet.Variants, quiet.HasErrors = r.Variants[:len(r.Variants)-1], false
	}
	return &quiet
}

// goalOperators returns the goal's operators. Errors within the system's algebra leave them, and so J, as they are.
func (r *Request) goalOperators() (*goal.Operators, error) {
	terms := r.quiet().Terms()
	if r.hasOutsideErrors() {
		terms = r.Terms()
	}
	return r.Goal.Operators(terms)
}

// findOutside returns the first string of a static error that is not in the algebra of the system. Where that
// algebra is too large to list, any that the system lacks counts.
func (r *Request) findOutside() (pauli.String, bool) {
	own := r.errorStrings()
	if len(own) == 0 {
		return pauli.String{}, false
	}
	alg, err := algebra.Close(r.quiet().Terms())
	for _, s := range own {
		if err != nil || !alg.Holds(s) {
			return s, true
		}
	}
	return pauli.String{}, false
}

// hasOutsideErrors reports whether a static error is outside the algebra. States then serve even a method that
// names an operator.
func (r *Request) hasOutsideErrors() bool {
	_, outside := r.outside()
	return outside
}

// blameErrors returns a refusal that names the static error which causes it, if one does.
func (r *Request) blameErrors(refusal error) error {
	term, outside := r.outside()
	if !outside {
		return refusal
	}
	if _, err := Choose(*r.quiet()); err != nil {
		return err
	}
	p, key := r.Problem, "noise"
	for _, table := range p.Noise {
		for _, shift := range table.Shifts {
			if key == "noise" && (shift.Sigma > 0 || shift.Mean != 0) && shift.Operator.Coeff(term) != 0 {
				key = "noise." + table.Name + ".operator"
			}
		}
	}
	if r.Engine != Auto {
		return p.Errorf(key, "the error %v is outside the algebra of this system, and the %s engine cannot take it",
			term, r.Engine).
			WithHint("--engine auto takes the states engine for such an error, where the size allows").
			WithAdvice("take another engine", "--engine="+Auto)
	}
	return p.Errorf(key, "the error %v is outside the algebra of this system, so it takes the states engine, "+
		"and %d qubits are too many for that", term, p.System.Qubits).
		WithHint("try it on fewer qubits; an error within the algebra works at any size, " +
			"and liepulse algebra --list shows those")
}
