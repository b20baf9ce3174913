package expr

import (
	"strconv"
	"strings"
)

// This file has the operators that a scope knows by name.

func (s *Scope) hasOperator(name string) bool {
	_, has := s.Operators[name]
	return has
}

func (s *Scope) namedOperator(n *node, name string) value {
	terms := s.Levels.Unpack(s.Operators[name])
	s.spend(n, float64(len(terms)))
	return value{terms: terms, isOperator: true}
}

// hasFamily reports whether some operator's name is this one and a number, as f3 is.
func (s *Scope) hasFamily(family string) bool {
	for name := range s.Operators {
		number, isMember := strings.CutPrefix(name, family)
		if _, err := strconv.Atoi(number); isMember && err == nil {
			return true
		}
	}
	return false
}

// member returns f3 for f[3].
func (s *Scope) member(n *node) value {
	name := n.name + strconv.Itoa(s.whole(n.args[0], "the index of "+n.name))
	if !s.hasOperator(name) {
		panic(misfit(n, "there is no control %s%s", name, s.Where()))
	}
	return s.namedOperator(n, name)
}
