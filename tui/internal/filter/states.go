package filter

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// States keeps the basis states that pass all of its tests. A state is given by the
// probability of each site to be 1. The zero value keeps everything.
type States []func(occupations []float64) bool

// ParseStates reads a query about basis states on the given number of qubits. In either letter case:
//
//	|01?1, 01?1       those digits on the first sites, where ? is either
//	3, site 3..7      a one on one of those sites
//	w2, weight<=3     the number of ones
func ParseStates(query string, qubits int) (States, error) {
	var f States
	rest := strings.ToUpper(query)
	for {
		rest = strings.TrimLeft(rest, " ,")
		if rest == "" {
			return f, nil
		}
		word, _, _ := strings.Cut(strings.ReplaceAll(rest, ",", " "), " ")
		digits := strings.Trim(word, "|>")
		// Digits are a pattern where they cannot be the number of a site.
		if strings.Trim(digits, "01?") == "" &&
			(word[0] != '1' || strings.Contains(digits, "?") || len(digits) > len(fmt.Sprint(qubits))) {
			if len(digits) > qubits {
				return nil, fmt.Errorf("a state has %d sites", qubits)
			}
			f, rest = append(f, pattern(digits)), rest[len(word):]
		} else if m := weightTest.FindStringSubmatch(rest); m != nil {
			passes := relation(m[1], m[2], m[3])
			f, rest = append(f, func(occupations []float64) bool { return passes(Ones(occupations)) }), rest[len(m[0]):]
		} else if m := siteTest.FindStringSubmatch(rest); m != nil {
			low, high, err := siteRange(m[1], m[2], qubits)
			if err != nil {
				return nil, err
			}
			f = append(f, func(occupations []float64) bool { return slices.Max(occupations[low:high]) > 0 })
			rest = rest[len(m[0]):]
		} else {
			return nil, fmt.Errorf("%q is not a pattern of 0, 1 and ?, a site or a weight", word)
		}
	}
}

// pattern passes a state that has any part with those digits.
func pattern(digits string) func([]float64) bool {
	return func(occupations []float64) bool {
		for site, digit := range digits {
			if digit == '0' && occupations[site] == 1 || digit == '1' && occupations[site] == 0 {
				return false
			}
		}
		return true
	}
}

// Ones returns the number of ones of a basis state.
func Ones(occupations []float64) int { return int(math.Round(floats.Sum(occupations))) }

// Keeps reports whether a state passes.
func (f States) Keeps(occupations []float64) bool {
	return !slices.ContainsFunc(f, func(test func([]float64) bool) bool { return !test(occupations) })
}
