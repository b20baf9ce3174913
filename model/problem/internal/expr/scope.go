package expr

import (
	"maps"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// The limits of a scope, over all that is evaluated in it.
const (
	MaxTerms = 2_000_000
	// MaxSteps bounds the work, and so keeps any evaluation within seconds.
	MaxSteps = 30_000_000
)

// Scope gives names their values, and counts work against the limits. It is for one goroutine.
type Scope struct {
	// Qubits is the number of sites.
	Qubits  int
	Numbers map[string]float64
	Lists   map[string][]float64
	// Columns may tell more of the lists.
	Columns map[string]Column
	// Operators are known by name, unless an index or a parameter has it. With Levels they are packed.
	Operators map[string]pauli.Sum
	// Levels is nil for qubits. With it, operators come out packed.
	Levels levels.Sites
	// TimeUnit is a unit of time, or empty where units have no values.
	TimeUnit string
	// Actions, unless it is nil, records what acts on each site.
	Actions map[int]Action
	// Notes tell the user what was assumed.
	Notes []string
	// Written collects the Hermitian operators that were packed.
	Written []levels.Written

	bound        []binding
	steps, terms int
}

type binding struct {
	name  string
	value int
}

// Fork returns a scope with the same names, its own copy of the numbers, and no work done.
func (s *Scope) Fork() *Scope {
	return &Scope{
		Qubits: s.Qubits, Numbers: maps.Clone(s.Numbers), Lists: s.Lists, Columns: s.Columns,
		Levels: s.Levels, TimeUnit: s.TimeUnit,
	}
}

// Steps returns the work done so far.
func (s *Scope) Steps() int { return s.steps }

// Number evaluates e to a finite real number.
func (s *Scope) Number(e *Expr) (_ float64, err error) {
	defer catch(&err)
	return s.real(e.root, "the value"), nil
}

// Whole evaluates e to a whole number.
func (s *Scope) Whole(e *Expr) (_ int, err error) {
	defer catch(&err)
	return s.whole(e.root, "the value"), nil
}

// hermiticity is the imaginary part, relative to the largest coefficient, that passes for rounding error.
const hermiticity = 1e-12

// Complex evaluates e to a finite number.
func (s *Scope) Complex(e *Expr) (_ complex128, err error) {
	defer catch(&err)
	return s.number(e.root, "the value"), nil
}

// Operator evaluates e to a Hermitian operator. It returns the identity's coefficient apart.
func (s *Scope) Operator(e *Expr) (sum pauli.Sum, identity float64, err error) {
	defer catch(&err)
	terms, rounding := s.operator(e)
	if s.Levels != nil {
		return s.hermitianOnLevels(terms, rounding)
	}
	hermitian := make([]pauli.Term, 0, len(terms))
	for _, t := range terms {
		switch {
		case math.Abs(imag(t.Coeff)) > rounding:
			return nil, 0, s.notHermitian(e, t)
		case t.String.IsIdentity():
			identity = real(t.Coeff)
		default:
			hermitian = append(hermitian, pauli.Term{Coeff: real(t.Coeff), String: t.String})
		}
	}
	return pauli.NewSum(hermitian...), identity, nil
}

func (s *Scope) notHermitian(e *Expr, t term) error {
	err := text.Errorf(0, "the operator is not Hermitian: %s has the coefficient %.6g",
		text.Excerpt(t.String.String()), t.Coeff+0).
		WithHint("factors on one site multiply as matrices, so X1 Y1 is i Z1; check the sites, or add the conjugate")
	if s.ImpliesIdentity(e) {
		err.Hint = conjugateHint
	}
	if s.uses(e, isFermion) {
		err.Hint = "add each term's conjugate, which has its factors in reverse order: cdag[1] c[2] + cdag[2] c[1], " +
			"or c[1] c[2] + cdag[2] cdag[1]"
	}
	return err
}

// Parts evaluates e to any operator, as re + i·im. Both are Hermitian, and keep their identity terms.
func (s *Scope) Parts(e *Expr) (re, im pauli.Sum, err error) {
	defer catch(&err)
	terms, _ := s.operator(e)
	re, im = s.parts(terms)
	return re, im, nil
}

func (s *Scope) parts(terms []term) (re, im pauli.Sum) {
	if s.Levels != nil {
		return s.pack(terms)
	}
	var parts [2][]pauli.Term
	for _, t := range terms {
		for i, x := range []float64{real(t.Coeff), imag(t.Coeff)} {
			if math.Abs(x) > cancellation*cmplx.Abs(t.Coeff) {
				parts[i] = append(parts[i], pauli.Term{Coeff: x, String: t.String})
			}
		}
	}
	return pauli.NewSum(parts[0]...), pauli.NewSum(parts[1]...)
}

// operator returns e's distinct terms, and the size of an imaginary part that passes for rounding error.
func (s *Scope) operator(e *Expr) (terms []term, rounding float64) {
	terms = collect(s.eval(e.root).operator())
	s.terms += len(terms)
	checkTerms(0, float64(s.terms))
	largest := 0.0
	for _, t := range terms {
		// Above this, the square of a norm would overflow.
		if size := cmplx.Abs(t.Coeff); !(size <= 1e150) {
			panic(text.Errorf(0, "the coefficient of %s is too large", text.Excerpt(t.Factors())))
		}
		largest = max(largest, cmplx.Abs(t.Coeff))
	}
	return terms, hermiticity * largest
}

func checkTerms(line int, terms float64) {
	if terms > MaxTerms {
		panic(text.Errorf(line, "the operators come to at least %.0f terms, and the limit is %d", terms, MaxTerms))
	}
}

func (s *Scope) spend(n *node, steps float64) {
	if total := float64(s.steps) + steps; total > MaxSteps {
		panic(text.Errorf(n.line, "the expressions take at least %.0f steps to evaluate, and the limit is %d",
			total, MaxSteps))
	}
	s.steps += int(steps)
}

// Names returns the names of the indices.
func (indices Indices) Names() []string {
	names := make([]string, len(indices))
	for i, x := range indices {
		names[i] = x.name
	}
	return names
}

// Uses calls visit for each parameter that the ranges name.
func (indices Indices) Uses(visit func(name string, structural bool)) {
	w := walker{visit: visit}
	w.indices(indices)
}

// Each calls body for each combination of the indices' values, with the indices in scope. The slice is only valid
// during the call. An error of body ends the loop, and must be a *text.Error.
func (s *Scope) Each(indices Indices, body func(values []int) error) (err error) {
	defer catch(&err)
	values, outer := make([]int, len(indices)), len(s.bound)
	s.loop(indices, func() {
		for i := range values {
			values[i] = s.bound[outer+i].value
		}
		if err := body(values); err != nil {
			panic(err)
		}
	})
	return nil
}

func (s *Scope) loop(indices Indices, body func()) {
	if len(indices) == 0 {
		body()
		return
	}
	x, outer := indices[0], len(s.bound)
	defer func() { s.bound = s.bound[:outer] }() // a fault leaves no index in scope
	for _, span := range x.spans {
		from, step, count := s.span(span, x.name)
		for k := range count {
			s.bound = append(s.bound, binding{x.name, from + k*step})
			s.loop(indices[1:], body)
			s.bound = s.bound[:outer]
		}
	}
}

func (s *Scope) span(span span, name string) (from, step, count int) {
	from, step = s.whole(span.from, "the index "+name), 1
	if span.to == nil {
		return from, step, 1
	}
	to := s.whole(span.to, "the last value of "+name)
	if span.step != nil {
		step = s.whole(span.step, "the step of "+name)
	}
	if step == 0 {
		panic(text.Errorf(span.step.line, "the step of %s is 0", name))
	}
	values := max(math.Floor(float64(to-from)/float64(step))+1, 0)
	s.spend(span.from, values)
	return from, step, int(values)
}

// named returns the value of an index, or else of a parameter that is a number.
func (s *Scope) named(name string) (x float64, ok bool) {
	for _, b := range slices.Backward(s.bound) {
		if b.name == name {
			return float64(b.value), true
		}
	}
	x, ok = s.Numbers[name]
	return x, ok
}

// defines reports whether an index or a parameter has a name.
func (s *Scope) defines(name string) bool {
	_, isNumber := s.named(name)
	_, isList := s.Lists[name]
	return isNumber || isList
}

func (s *Scope) lookup(n *node) value {
	if x, ok := s.named(n.name); ok {
		return value{number: complex(x, 0)}
	}
	switch _, isList := s.Lists[n.name]; {
	case isList:
		panic(text.Errorf(n.line, "%s is a list", n.name).
			WithHint("choose an element, as in %s[1] or %[1]s[j]", n.name))
	case n.name == "pi":
		return value{number: math.Pi}
	case n.name == "i":
		return value{number: 1i}
	case s.hasOperator(n.name):
		return s.namedOperator(n, n.name)
	case IsUnit(n.name):
		return s.unit(n)
	}
	panic(s.unknown(n))
}

var lowerCaseSite = regexp.MustCompile(`^[xyz][0-9]*$`)

func (s *Scope) unknown(n *node) *text.Error {
	names := slices.AppendSeq(slices.Collect(maps.Keys(s.Numbers)), maps.Keys(s.Lists))
	slices.Sort(names)
	names = append(names, slices.Sorted(maps.Keys(s.Operators))...)
	for _, b := range s.bound {
		names = append(names, b.name)
	}
	err := text.Errorf(n.line, "unknown parameter %s", text.Quote(n.name))
	near := text.Nearest(n.name,
		slices.Concat(names, []string{"pi", "sum", "prod"}, slices.Sorted(maps.Keys(functions))))
	unitLike := ""
	for name := range units {
		if strings.EqualFold(name, n.name) && !strings.ContainsAny(name, "µμ") {
			unitLike = name
		}
	}
	stem := strings.TrimRight(n.name, "0123456789")
	switch {
	case isSiteOperator(stem) && stem != n.name && s.Qubits > 0 && !strings.HasPrefix(near, stem):
		return err.WithHint("the operator %s takes its site in brackets, as in %[1]s[%s]", stem, n.name[len(stem):])
	case isSiteOperator(n.name) && s.Qubits > 0:
		return err.WithHint("the operator of that name needs a site, as in %s[1] or %[1]s[j]", n.name)
	case unitLike != "" && s.TimeUnit != "":
		return err.WithHint("the unit is written %s", unitLike)
	case lowerCaseSite.MatchString(n.name):
		return err.WithHint("Pauli operators are capitals: did you mean %s?", strings.ToUpper(n.name))
	case n.name == "j" && n.op == "*" && len(s.bound) == 0:
		return err.WithHint("j is not an index here; the imaginary unit is i")
	case n.name == "t" && s.Qubits > 0 && near != "":
		return err.WithHint("the time t stands only in a control's shape or guess; or did you mean %s?", near)
	case n.name == "t" && s.Qubits > 0:
		return err.WithHint("the time t stands only in a control's shape or guess: make this term a [[control]]")
	case near != "":
		return err.WithHint("did you mean %s?", near)
	case len(names) > 0:
		return err.WithHint("the names here are %s; define others under [params]", text.List(names))
	}
	return err
}

// Uses calls visit for each parameter that e names. The use is structural if
// it decides sites or the range of an index, rather than a coefficient.
// The indices of e's family, if any, hide parameters of the same name.
func (e *Expr) Uses(family Indices, visit func(name string, structural bool)) {
	w := walker{visit: visit}
	w.indices(family)
	w.node(e.root, false)
}

type walker struct {
	bound []string
	visit func(name string, structural bool)
}

func (w *walker) indices(indices Indices) {
	for _, x := range indices {
		for _, s := range x.spans {
			w.node(s.from, true)
			w.node(s.to, true)
			w.node(s.step, true)
		}
		w.bound = append(w.bound, x.name)
	}
}

func (w *walker) node(n *node, structural bool) {
	if n == nil {
		return
	}
	if (n.kind == nameNode || n.kind == elementNode) && !slices.Contains(w.bound, n.name) {
		w.visit(n.name, structural)
	}
	if n.kind == transitionNode {
		w.visit(transitionName, structural)
	}
	outer := len(w.bound)
	w.indices(n.indices)
	for _, arg := range n.args {
		w.node(arg, structural || n.kind == pauliNode || n.kind == elementNode || n.kind == transitionNode)
	}
	w.bound = w.bound[:outer]
}
