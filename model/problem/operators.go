package problem

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/foreign"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Notation says how to read operators outside a problem file. The zero value suits most text.
type Notation struct {
	// Qubits is the number of sites. If it is 0, the operators decide.
	Qubits int
	// Sites is one of SiteOrders, or empty for the order that the form of the text implies.
	Sites string
	// Params may be used in the operators.
	Params []Param
}

// SiteOrders returns the ways in which a text can number its sites.
func SiteOrders() []string { return slices.Clone(foreign.Orders) }

// Operators is the content of a file of operators.
type Operators struct {
	// Sums have no identity terms, and none is zero.
	Sums   []pauli.Sum
	Qubits int
	// Notes say which form and site order were assumed, and what was dropped.
	Notes []string
}

// ParseOperator reads one operator in any form, without its identity term.
// The notes say which form and site order were assumed, and what was dropped.
func ParseOperator(source string, n Notation) (sum pauli.Sum, notes []string, err error) {
	op, err := foreign.Parse(source, n.Sites)
	if err != nil {
		return nil, nil, inFile("", err)
	}
	var c checker
	sum, fault := n.evaluate(n.scope(), op, "the operator", &c)
	if fault != nil {
		return nil, nil, fault
	}
	if op.Bare && !isOwnMirror(sum, op.Qubits) {
		c.notef("%s", mirrorWarning("the operator", sitesFlag))
	}
	return sum, c.notes, nil
}

// ReadOperators reads a file in any form with an operator on each line, or a list of
// them. An operator runs on while a bracket is open or a sign joins the lines.
func ReadOperators(path string, n Notation) (*Operators, error) {
	content, note, fault := readText(path, maxTextBytes)
	if fault != nil {
		return nil, fault
	}
	entries, err := foreign.ParseAll(content, n.Sites)
	if err != nil {
		return nil, inFile(path, err)
	}
	var c checker
	if note != "" {
		c.notef("%s", note)
	}
	ops, scope := &Operators{Qubits: n.Qubits}, n.scope()
	mirrored := false
	for _, e := range entries {
		sum, fault := n.evaluate(scope, e.Operator, path, &c)
		if fault != nil {
			fault.File, fault.Line = path, e.Line+max(fault.Line-1, 0)
			return nil, fault
		}
		if len(sum) == 0 {
			c.notef("%s has an operator that is zero or the identity, which was left out", path)
			continue
		}
		if e.MayBeTerm && len(ops.Sums) > 0 {
			c.notef("%s has lines with coefficients, and each was read as an operator of its own; "+
				"to make them one sum, begin each further line with a sign and a space", path)
		}
		mirrored = mirrored || e.Bare && !isOwnMirror(sum, e.Qubits)
		ops.Sums, ops.Qubits = append(ops.Sums, sum), max(ops.Qubits, e.Qubits)
		for _, t := range sum {
			ops.Qubits = max(ops.Qubits, t.String.Qubits())
		}
	}
	if len(ops.Sums) == 0 {
		return nil, &Error{
			File: path, Cause: "the file holds no operator", Hint: "write one on each line, such as X1 X2",
		}
	}
	if mirrored {
		c.notef("%s", mirrorWarning(path, sitesFlag))
	}
	ops.Notes = c.notes
	return ops, nil
}

func (n Notation) scope() *expr.Scope {
	s := &expr.Scope{Qubits: min(cmp.Or(n.Qubits, MaxQubits), MaxQubits), Numbers: map[string]float64{}}
	for _, p := range n.Params {
		s.Numbers[p.Name] = p.Value
	}
	return s
}

func (n Notation) evaluate(scope *expr.Scope, op foreign.Operator, what string, c *checker) (pauli.Sum, *Error) {
	if op.Qubits > scope.Qubits {
		return nil, &Error{Cause: "the labels are for " + plural(op.Qubits, "qubit") +
			", and there can be no more than " + plural(scope.Qubits, "qubit")}
	}
	sum, identity, err := scope.Operator(op.Expr)
	if op.Assumed != "" {
		c.notef("%s was read as %s", what, op.Assumed)
	}
	if identity != 0 {
		c.notef("%s", droppedIdentity(what))
	}
	if err != nil {
		return nil, withForms(inFile("", err), op.Strange)
	}
	return sum, nil
}

// withForms adds the forms of operators to the error of a strange text, such as "sigmax(0)".
func withForms(err *Error, strange bool) *Error {
	if strange {
		err.Hint = strings.TrimPrefix(err.Hint+"; "+foreign.KnownForms, "; ")
	}
	return err
}

// WarningPrefix begins the notes that a user must not miss, as every figure may be wrong if they apply.
const WarningPrefix = "warning: "

const sitesFlag = "--sites " + foreign.RightToLeft + ", or " + foreign.LeftToRight + " to confirm"

// mirrorWarning is the note on bare labels that mean something else from right to left.
func mirrorWarning(what, option string) string {
	return WarningPrefix + "the labels of " + what +
		" were read with the leftmost letter as site 1, and mean something else " +
		"from right to left, as Qiskit prints them; for that order give " + option
}

// mirroredKeys is mirrorWarning for operators of a problem file.
func mirroredKeys(keys []string) string { return mirrorWarning(text.List(keys), mirrorOption(keys[0])) }

func mirrorOption(key string) string {
	return fmt.Sprintf("sites = %q beside the operator's file or text (--set %s.sites=%[1]s), or %[3]q to confirm",
		foreign.RightToLeft, key, foreign.LeftToRight)
}

// doubtMirrored records the reading of bare labels from right to left, if that is another.
func (v *evaluator) doubtMirrored() {
	var overrides []string
	for _, key := range v.mirrored {
		overrides = append(overrides, key+".sites="+foreign.RightToLeft)
	}
	if overrides != nil {
		v.doubt(Reading{
			Subject: text.List(v.mirrored), Taken: "labels with the leftmost letter as site 1",
			Other: "Qiskit's, from right to left", Choice: "for that order give " + mirrorOption(v.mirrored[0]),
			Warning: mirroredKeys(v.mirrored),
		}, overrides...)
	}
}

// isOwnMirror reports whether an operator stays the same when the order of the sites is reversed.
func isOwnMirror(sum pauli.Sum, qubits int) bool {
	terms, axes := make([]pauli.Term, len(sum)), make([]pauli.Axis, qubits)
	for k, t := range sum {
		if t.String.Qubits() > qubits {
			return false
		}
		for site := range axes {
			axes[site] = t.String.At(qubits - 1 - site)
		}
		terms[k] = pauli.Term{Coeff: t.Coeff, String: pauli.FromAxes(axes)}
	}
	return slices.Equal(pauli.NewSum(terms...), sum)
}
