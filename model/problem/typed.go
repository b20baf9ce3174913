package problem

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/foreign"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Typed is an operator or a ket that a user has typed about a problem.
type Typed struct {
	// Name is the text with the values of its indices filled in, such as "X[3] X[4]".
	Name string
	// Operator is Hermitian, and keeps its identity term. It counts unless there is a Ket.
	Operator pauli.Sum
	Ket      ket.Ket
}

// Family is what a typed text stands for.
type Family struct {
	// Members has one for each value of the indices, or just one.
	Members []Typed
	// Ranges are the positions, in the list that was offered, of those whose indices the text uses.
	Ranges []int
	// Notes say what was assumed.
	Notes []string
}

// mostMembers is the most of a Family: all pairs of about 300 sites.
const mostMembers = 100_000

// ReadFamily reads a ket, or an operator in any form. An operator may name the parameters, drift, the controls,
// and H for target.hamiltonian. Each of the ranges is as the key each, such as "j=1..n". An index
// that the text uses runs over the first range that has it.
func (p *Problem) ReadFamily(source string, ranges ...string) (f Family, err error) {
	op, isKet := foreign.Operator{}, expr.IsKet(source)
	if isKet {
		op.Expr, err = expr.Parse(source, expr.Dialect{Kets: true})
	} else {
		op, err = foreign.Parse(source, "")
	}
	if err != nil {
		return f, inFile("", err)
	}
	var indices expr.Indices
	indices, f.Ranges, err = usedRanges(op.Expr, ranges)
	if err != nil {
		return f, err
	}
	scope := p.typedScope()
	if op.Qubits != 0 && op.Qubits != scope.Qubits {
		return f, inFile("", otherLabels(op.Qubits, scope.Qubits))
	}
	err = scope.Each(indices, func(values []int) (err error) {
		if len(f.Members) == mostMembers {
			return text.Errorf(0, "the indices have more than %d values", mostMembers)
		}
		member := Typed{Name: fillIn(scope, source, indices.Names(), values)}
		if isKet {
			member.Ket, err = scope.Ket(op.Expr)
		} else {
			var identity float64
			member.Operator, identity, err = scope.Operator(op.Expr)
			member.Operator = member.Operator.Add(pauli.NewSum(pauli.Term{Coeff: identity}))
		}
		f.Members = append(f.Members, member)
		return err
	})
	switch {
	case err != nil:
		return f, p.explainTyped(inFile("", err), op.Expr, indices)
	case len(f.Members) == 0:
		return f, &Error{Cause: "the range of " + text.List(indices.Names()) + " is empty"}
	}
	f.Notes = scope.Notes
	if op.Assumed != "" {
		f.Notes = append(f.Notes, text.Excerpt(source)+" was read as "+op.Assumed)
	}
	return f, nil
}

// typedScope returns the scope of the problem's parameters, with its operators by name.
func (p *Problem) typedScope() *expr.Scope {
	scope := p.scope()
	scope.Qubits, scope.Levels, scope.Notes = p.Sites(), p.Levels, nil
	scope.Operators = map[string]pauli.Sum{"drift": p.System.Drift}
	if len(p.Target.Hamiltonian) > 0 {
		scope.Operators["H"] = p.Target.Hamiltonian.Add(pauli.NewSum(pauli.Term{Coeff: p.Target.Offset}))
	}
	for k, c := range p.Controls {
		scope.Operators[c.Name] = p.System.Controls[k]
	}
	return scope
}

// explainTyped replaces the hint of an unknown name, which is written for a problem file.
func (p *Problem) explainTyped(err *Error, e *expr.Expr, indices expr.Indices) *Error {
	e.Uses(indices, func(name string, structural bool) {
		switch {
		case err.Cause != "unknown parameter "+text.Quote(name):
		case name == "H":
			err.Cause, err.Hint = "H is target.hamiltonian, and this target has none", "drift is the system's own part"
		case structural:
			err.Cause = "the index " + name + " has no range"
			err.Hint = "give it one, as in --each " + name + "=1.." + strconv.Itoa(p.Sites())
		case !strings.HasPrefix(err.Hint, "the names here"):
		default:
			err.Hint = "write operators such as X1 X2, parameters, H, drift, or controls such as " + p.Controls[0].Name
		}
	})
	return err
}

// usedRanges returns the indices of the ranges that e needs, each after those that its ends need, and their positions.
func usedRanges(e *expr.Expr, ranges []string) (used expr.Indices, positions []int, err error) {
	parsed := make([]expr.Indices, len(ranges))
	for i, source := range ranges {
		parsed[i], err = expr.ParseIndices(source)
		if err != nil {
			fault := inFile("", err)
			fault.Cause = "the range " + text.Quote(source) + ": " + fault.Cause
			return nil, nil, fault
		}
	}
	var need func(name string, _ bool)
	need = func(name string, _ bool) {
		at := slices.IndexFunc(parsed, func(x expr.Indices) bool { return slices.Contains(x.Names(), name) })
		if at < 0 || slices.Contains(positions, at) || slices.Contains(used.Names(), name) {
			return
		}
		positions = append(positions, at)
		parsed[at].Uses(need)
		used = append(used, parsed[at]...)
	}
	e.Uses(nil, need)
	return used, positions, nil
}

var (
	siteBrackets = regexp.MustCompile(`\[[^][]*\]`)
	nameWord     = regexp.MustCompile(`[\pL_][\pL\pN_]*`)
)

// fillIn returns a text on one line, with its sites as numbers and the indices replaced by their values.
func fillIn(scope *expr.Scope, source string, names []string, values []int) string {
	source = strings.Join(strings.Fields(source), " ")
	source = siteBrackets.ReplaceAllStringFunc(source, func(site string) string {
		e, err := expr.Parse(site[1:len(site)-1], expr.Dialect{})
		if err != nil {
			return site
		}
		number, err := scope.Whole(e)
		if err != nil {
			return site
		}
		return "[" + strconv.Itoa(number) + "]"
	})
	return nameWord.ReplaceAllStringFunc(source, func(word string) string {
		switch at := slices.Index(names, word); {
		case at < 0:
			return word
		case values[at] < 0:
			return "(" + strconv.Itoa(values[at]) + ")"
		default:
			return strconv.Itoa(values[at])
		}
	})
}

// scope returns one with the problem's parameters.
func (p *Problem) scope() *expr.Scope {
	if p.source == nil {
		return Notation{Params: p.Params}.scope()
	}
	return newEvaluator(p.source, nil).scope
}
