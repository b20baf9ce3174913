package expr

import (
	"math"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// A unit is a power of ten of seconds, or of cycles a second.
type unit struct {
	power       int
	isFrequency bool
}

var units = map[string]unit{
	"s": {0, false}, "ms": {-3, false}, "us": {-6, false}, "µs": {-6, false}, "μs": {-6, false}, "ns": {-9, false},
	"Hz": {0, true}, "kHz": {3, true}, "MHz": {6, true}, "GHz": {9, true},
}

// IsUnit reports whether a name is that of a unit.
func IsUnit(name string) bool {
	_, ok := units[name]
	return ok
}

// IsFrequency reports whether a name is that of a unit of frequency.
func IsFrequency(name string) bool { return units[name].isFrequency }

// UnitValue returns a unit in terms of a unit of time. A frequency is angular.
func UnitValue(name, timeUnit string) float64 {
	u, base := units[name], units[timeUnit].power
	if u.isFrequency {
		return 2 * math.Pi * math.Pow10(u.power+base)
	}
	return math.Pow10(u.power - base)
}

// Column is what is known of a list besides its numbers.
type Column struct {
	// Unit is the one that all the numbers were given in, or empty.
	Unit string
	// End, unless it is empty, says why the list ends where it does.
	End string
}

// Unit returns the unit of an expression that is a number and a unit, such as "-5 MHz", and else "".
func (e *Expr) Unit() string {
	if e == nil {
		return ""
	}
	n := e.root
	if n.kind != productNode || len(n.args) != 2 || n.args[1].kind != nameNode || n.args[1].op != "*" {
		return ""
	}
	number := n.args[0]
	if number.kind == sumNode && len(number.args) == 1 {
		number = number.args[0]
	}
	if number.kind != numberNode || !IsUnit(n.args[1].name) {
		return ""
	}
	return n.args[1].name
}

// isUnit reports whether a node is a unit that no parameter or index hides, or a power of one.
func (s *Scope) isUnit(n *node) bool {
	if n.kind == powerNode {
		n = n.args[0]
	}
	return n.kind == nameNode && IsUnit(n.name) && !s.defines(n.name)
}

func (s *Scope) unit(n *node) value {
	if s.TimeUnit == "" {
		panic(text.Errorf(n.line, "%s is a unit, and the problem has no time_unit", n.name).
			WithHint(`write time_unit = "ns", or "us", "ms" or "s", at the top of the file`))
	}
	return value{number: complex(UnitValue(n.name, s.TimeUnit), 0)}
}

// factors returns those of a product, with each unit bound to a divisor before it, so that 1/30 us is a rate.
// It leaves out a unit that only repeats that of a list, as in J[j] MHz.
func (s *Scope) factors(product *node) []*node {
	if !product.hasUnitName {
		return product.args
	}
	stated := ""
	for _, arg := range product.args {
		if arg.kind == elementNode && s.Columns[arg.name].Unit != "" {
			stated = arg.name
		}
	}
	var factors []*node
	for _, arg := range product.args {
		last := len(factors) - 1
		dividesBefore := arg.juxtaposed && factors[last].op != "*" && factors[last].op != ""
		switch own := s.Columns[stated].Unit; {
		case arg.ambiguity != nil && !s.isUnit(arg):
			panic(new(*arg.ambiguity)) // a copy, as the tree is shared
		case !s.isUnit(arg):
			factors = append(factors, arg)
		case own != "" && arg.kind == nameNode && (arg.op == "*" || last < 0) &&
			IsFrequency(own) == IsFrequency(arg.name):
			if units[own] != units[arg.name] {
				panic(text.Errorf(arg.line, "the list %s is in %s already, and is multiplied by %s",
					stated, own, arg.name).
					WithHint("leave the unit out here"))
			}
			factors, stated = append(factors, &node{op: arg.op, value: 1}), ""
		case dividesBefore:
			factors[last] = &node{
				kind: productNode, line: arg.line, op: factors[last].op, args: []*node{factors[last], arg},
			}
		default:
			factors = append(factors, arg)
		}
	}
	return factors
}
