package split

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/gf2"
	"github.com/liepulse/liepulse/physics/internal/ground"
	"github.com/liepulse/liepulse/physics/pauli"
)

// ErrNoSector reports a state that is not known to lie in one sector.
var ErrNoSector = errors.New("the operators of the target do not keep to a sector")

// UnfixedError reports conserved strings to which an initial state gives no value.
type UnfixedError struct {
	Strings []pauli.String
	// Mixed is set if terms of the initial operator anticommute with them, so that adding them to it would not do.
	Mixed bool
}

func (e *UnfixedError) Error() string {
	const named = 3
	var names []string
	for _, s := range e.Strings[:min(len(e.Strings), named)] {
		names = append(names, ground.Brief(s))
	}
	switch rest := len(e.Strings) - named; {
	case len(names) == 1:
		return "the initial state fixes no value for the conserved string " + names[0]
	case rest > 0:
		return fmt.Sprintf("the initial state fixes no value for the conserved strings %s and %d more",
			strings.Join(names, ", "), rest)
	}
	return "the initial state fixes no value for the conserved strings " + strings.Join(names, ", ")
}

// Home is the sector of an initial state.
type Home struct {
	Sector
	// Chosen is set where the initial operator's conserved terms chose among too many
	// sectors to compare, and its other terms might outweigh them.
	Chosen bool
}

// Home returns the sector that holds the ground level of initial, in a split fine
// enough for the other operators too. Energies within window count as one level.
// Its errors are ErrNoSector and *UnfixedError.
func (s *Sectors) Home(initial pauli.Sum, window float64, others ...pauli.Sum) (Home, error) {
	own := clash.New(pauli.Strings(initial))
	if mixed := slices.DeleteFunc(s.Conserved(), func(p pauli.String) bool {
		return len(own.With(p)) == 0
	}); len(mixed) > 0 {
		return Home{}, &UnfixedError{Strings: mixed, Mixed: true}
	}
	needed := s.forOperators(append([]pauli.Sum{initial}, others...)...)
	if needed == nil {
		return Home{}, ErrNoSector
	}
	// The fermions do not need their parities fixed. But then whatever bars the way is one of the split's strings.
	terms := clash.New(pauli.Strings(append([]pauli.Sum{initial}, others...)...))
	parities := slices.DeleteFunc(gf2.Centre(s.terms), func(p pauli.String) bool { return len(terms.With(p)) > 0 })
	if finest := needed.finer(parities); finest != needed && finest.tapered.Algebra != nil {
		if home, err := finest.home(initial, window); err == nil {
			return home, nil
		}
	}
	return needed.home(initial, window)
}

func (s *Sectors) home(initial pauli.Sum, window float64) (Home, error) {
	_, outside := s.Outside(initial)
	canCompare := s.tapered.Algebra != nil && !outside
	pins, sure := pinned(initial, window)
	switch {
	case sure:
	case !canCompare:
		return Home{}, ErrNoSector
	case s.affords(len(s.conserved)):
		pins, sure = nil, true
	}
	rules := s.rules(pins)
	var open []pauli.String
	for i, rule := range rules {
		if rule == nil {
			open = append(open, s.conserved[i])
		}
	}
	if len(open) == 0 {
		return Home{Sector: s.following(rules, new(big.Int)), Chosen: !sure}, nil
	}
	if !canCompare || !s.affords(len(open)) {
		return Home{}, &UnfixedError{Strings: open}
	}
	var sectors []Sector
	for choice := range int64(1) << len(open) {
		values, next := new(big.Int), 0
		for i, rule := range rules {
			if rule == nil {
				values.SetBit(values, i, uint(choice>>next&1))
				next++
			}
		}
		sectors = append(sectors, s.following(rules, values))
	}
	levels, err := levelsOf(sectors, initial, window)
	if err != nil {
		return Home{}, ErrNoSector
	}
	lowest, differing := levels.Lowest(), new(big.Int)
	for _, i := range lowest {
		differing.Or(differing, new(big.Int).Xor(sectors[i].negative, sectors[lowest[0]].negative))
	}
	if differing.Sign() != 0 {
		return Home{}, &UnfixedError{Strings: s.strings(differing)}
	}
	return Home{Sector: sectors[lowest[0]], Chosen: !sure}, nil
}

func (s *Sectors) strings(set *big.Int) (chosen []pauli.String) {
	for i := range gf2.Ones(set) {
		chosen = append(chosen, s.conserved[i])
	}
	return chosen
}

// surveyWork is the most sectors times modes cubed that a comparison of sectors takes: about a tenth of a second.
const surveyWork = 1 << 26

// budget returns how many sectors may be compared.
func (s *Sectors) budget() int {
	const leastModes = 24 // below that, restricting the operator is what takes the time
	modes := max(s.tapered.Algebra.Fermions().Modes(), leastModes)
	return surveyWork / (modes * modes * modes)
}

// affords reports whether all values of so many strings may be compared.
func (s *Sectors) affords(count int) bool {
	return count <= ground.FewSymmetries || count < 32 && 1<<count <= s.budget()
}

// pinned returns the terms of an operator that commute with all its others, each
// with the value that lowers the energy for a coefficient. sure is set if all its
// states within window of the lowest have those values.
func pinned(operator pauli.Sum, window float64) (pins []pauli.Term, sure bool) {
	all := pauli.Strings(operator)
	finder := clash.New(all)
	var rest, span gf2.Span
	var chosen []pauli.String
	for i, t := range operator {
		if len(finder.With(t.String)) > 0 || 2*math.Abs(t.Coeff) <= max(window, ground.Resolution(operator)) {
			rest.Add(gf2.Vector(t.String), i)
		} else {
			pins = append(pins, pauli.Term{Coeff: -math.Copysign(1, t.Coeff), String: t.String})
			chosen = append(chosen, t.String)
		}
	}
	sure = true
	for i, pin := range pins {
		if relation := span.Add(gf2.Vector(pin.String), i); relation == nil {
			// A product of pins that is also one of other terms lets those pull on it.
			sure = sure && rest.Add(gf2.Vector(pin.String), len(operator)+i) == nil
		} else if productValue(pins, chosen, relation) < 0 {
			return nil, false // they cannot all have their way
		}
	}
	return pins, sure
}

// productValue returns the product of the chosen pins' values, over the number
// that the chosen strings multiply to. The strings begin with those of the pins.
func productValue(pins []pauli.Term, all []pauli.String, chosen *big.Int) float64 {
	_, phase := gf2.Product(all, chosen) // 0 or 2: they commute
	value := float64(1 - phase)
	for i := range gf2.Ones(chosen) {
		if i < len(pins) {
			value *= pins[i].Coeff
		}
	}
	return value
}

// rule says that a set of conserved strings has the product value.
type rule struct {
	set   *big.Int
	value float64
}

// rules returns what some pins imply: for each conserved string, a rule in which
// it is the last, or nil if it is free of the earlier ones.
func (s *Sectors) rules(pins []pauli.Term) []*rule {
	var span gf2.Span
	var all []pauli.String
	for i, pin := range pins {
		all = append(all, pin.String)
		span.Add(gf2.Vector(pin.String), i)
	}
	all = append(all, s.conserved...)
	rules := make([]*rule, len(s.conserved))
	for i, c := range s.conserved {
		if relation := span.Add(gf2.Vector(c), len(pins)+i); relation != nil {
			rules[i] = &rule{new(big.Int).Rsh(relation, uint(len(pins))), productValue(pins, all, relation)}
		}
	}
	return rules
}

// holdsIn reports whether the rule holds where the strings in negative are -1.
func (r *rule) holdsIn(negative *big.Int) bool {
	value := r.value
	for range gf2.Ones(new(big.Int).And(r.set, negative)) {
		value = -value
	}
	return value > 0
}

// following returns the sector that obeys the rules, and has the free strings in negative at -1.
func (s *Sectors) following(rules []*rule, negative *big.Int) Sector {
	negative = new(big.Int).Set(negative)
	for i, rule := range rules {
		if rule != nil && !rule.holdsIn(negative) {
			negative.SetBit(negative, i, 1-negative.Bit(i))
		}
	}
	return Sector{s, negative}
}

// levelsOf returns the lowest level of an operator of the algebra in each of some
// sectors of one split. They have energies, but no modes.
func levelsOf(sectors []Sector, operator pauli.Sum, window float64) (ground.Levels, error) {
	levels := ground.Levels{Resolution: max(window, ground.Resolution(operator))}
	for _, s := range sectors {
		level, err := s.tapered.Level(s.negative, operator, levels.Resolution, false)
		if err != nil {
			return levels, err
		}
		levels.BySector = append(levels.BySector, level)
	}
	return levels, nil
}
