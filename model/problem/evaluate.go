package problem

import (
	"slices"
	"strconv"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/pauli"
)

// An evaluator gives a source's expressions their values, for one set of parameters.
type evaluator struct {
	checker
	source *source
	scope  *expr.Scope
	// undefinedGuess is the family whose guess caused err, if one did.
	undefinedGuess *family
	// mirrored are the keys whose bare labels mean something else from right to left.
	mirrored []string
	// rescaled has the parameters in another unit of time, once checkDimension has needed them.
	rescaled *expr.Scope
}

// newEvaluator evaluates the parameters and the number of qubits. Those in fixed take the values given there.
func newEvaluator(s *source, fixed map[string]float64) *evaluator {
	v := &evaluator{source: s, scope: &expr.Scope{
		Numbers: map[string]float64{}, Lists: map[string][]float64{}, Columns: map[string]expr.Column{},
		TimeUnit: s.timeUnit,
	}}
	for _, i := range s.order {
		p := s.params[i]
		values := make([]float64, len(p.values))
		for k, f := range p.values {
			values[k] = v.real(f)
		}
		for _, chosen := range s.chosen {
			if chosen.Param == p.name {
				values = chosen.Numbers
			}
		}
		switch x, isFixed := fixed[p.name]; {
		case p.isList:
			v.scope.Lists[p.name], v.scope.Columns[p.name] = values, p.column()
		case isFixed:
			v.scope.Numbers[p.name] = x
		default:
			v.scope.Numbers[p.name] = values[0]
		}
	}
	v.scope.Qubits = v.count(s.qubits, "qubits", MaxQubits)
	v.scope.Levels = v.levels()
	return v
}

// misfit fails with an error that another n might cure.
func (v *evaluator) misfit(err *Error) {
	err.misfit = true
	v.fail(err)
}

func (v *evaluator) real(f formula) float64 {
	if f.expr == nil || v.err != nil {
		return 0
	}
	x, err := v.scope.Number(f.expr)
	v.check(f, err)
	v.checkDimension(f, x)
	return x
}

// each calls visit for all values of the indices of a key, with those in scope.
func (v *evaluator) each(key entry, indices expr.Indices, visit func(values []int)) {
	v.check(key, v.scope.Each(indices, func(values []int) error {
		visit(values)
		return nil
	}))
}

// positive returns 0 for an absent key.
func (v *evaluator) positive(f formula) float64 {
	const least, most = 1e-100, 1e100
	x := v.real(f)
	switch {
	case !f.given():
	case x <= 0:
		v.fail(f.errorf("the value is %g, and must be positive", x))
	case x < least || x > most:
		v.fail(
			f.errorf("the value is %g, and must be between %g and %g", x, least, most).WithHint("choose other units"))
	}
	return x
}

func (v *evaluator) count(f formula, what string, limit int) int {
	if v.err != nil {
		return 0
	}
	count, err := v.scope.Whole(f.expr)
	switch {
	case err != nil:
		v.fail(f.wrap(err))
	case count < 1:
		v.fail(f.errorf("the number of %s is %d, and must be positive", what, count))
	case count > limit:
		v.fail(f.errorf("%d %s are %d more than the limit of %d", count, what, count-limit, limit))
	}
	return count
}

// fits reports whether f is an operator to evaluate: it is present, and its labels, if any, have a letter for
// each site.
func (v *evaluator) fits(f formula) bool {
	if f.expr == nil || v.err != nil {
		return false
	}
	if f.width != 0 && f.width != v.scope.Qubits {
		v.fail(f.wrap(otherLabels(f.width, v.scope.Qubits)))
	}
	return v.err == nil
}

func otherLabels(width, sites int) *text.Error {
	return text.Errorf(0, "the labels are for %s, and the problem has %d", plural(width, "qubit"), sites).
		WithHint("give each label a letter for each site, or number the sites, as in X1 Z2")
}

// hermitian returns an operator, and its identity's coefficient apart.
func (v *evaluator) hermitian(f formula) (pauli.Sum, float64) {
	if !v.fits(f) {
		return nil, 0
	}
	sum, identity, err := v.scope.Operator(f.expr)
	if err != nil {
		v.fail(withForms(f.wrap(err), f.strange))
	}
	v.checkMirror(f, sum)
	return sum, identity
}

// checkMirror records a key for the warning on bare labels.
func (v *evaluator) checkMirror(f formula, sum pauli.Sum) {
	if f.bare && !slices.Contains(v.mirrored, f.key) && (v.scope.Levels != nil || !isOwnMirror(sum, v.scope.Qubits)) {
		v.mirrored = append(v.mirrored, f.key)
	}
}

// operator returns a Hermitian operator, and drops its identity term with a note.
// Fermions and levels get none, as every cdag[j] c[j] and N[j] has such a term that nobody wrote.
func (v *evaluator) operator(f formula) pauli.Sum {
	sum, identity := v.hermitian(f)
	if identity != 0 && !v.scope.ImpliesIdentity(f.expr) {
		v.notef("%s", droppedIdentity(f.key))
	}
	return sum
}

func droppedIdentity(what string) string {
	return what + " has an identity term, which was dropped: it only sets a global phase"
}

func plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return strconv.Itoa(count) + " " + noun
}

// problem evaluates everything. The result means nothing if v.err is set.
func (v *evaluator) problem() *Problem {
	s := v.source
	p := &Problem{Title: s.title, source: s}
	tunable := s.tunable()
	for _, param := range s.params {
		if !param.isList {
			p.Params = append(p.Params, Param{param.name, v.scope.Numbers[param.name], tunable[param.name]})
		}
	}
	p.Pulse = v.pulse()
	p.Levels, p.Units = v.scope.Levels, s.units(p.Pulse.Duration)
	p.cut = cutSites(p.Levels, v.acting(func() {
		p.System, p.Controls = v.controls(p.Pulse)
		p.Target = v.target()
	}))
	p.Noise = v.noise(p)
	p.Guesses = v.guesses(p)
	p.Robust, p.filters = v.robust(p.Params), v.filters(p)
	p.formulas = v.formulas(p)
	p.Written = v.scope.Written
	for _, note := range v.scope.Notes {
		v.notef("%s", note)
	}
	if v.mirrored != nil {
		v.notef("%s", mirroredKeys(v.mirrored))
	}
	p.Notes = slices.Concat(s.assumed, v.notes)
	return p
}
