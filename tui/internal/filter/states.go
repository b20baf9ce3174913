package filter

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/levels"
)

// States is for basis states, each of which is given by the mean level of each site.
type States = Tests[[]float64]

// ParseStates reads a query about basis states on the given number of sites, whose levels are nil for
// qubits. In either letter case:
//
//	|01?1, 01?1       those digits on the first sites, where ? is either
//	|?2, |1,12>       those levels, where sites have more than two
//	3, site 3..7      a one on one of those sites
//	w2, weight<=3     the number of ones
func ParseStates(query string, qubits int, sites levels.Sites) (States, error) {
	return parse(query, " ,", func(rest string) (func([]float64) bool, string, error) {
		if ket := levelsTest.FindString(rest); sites != nil && ket != "" {
			test, err := atLevels(strings.Trim(ket, "|>,"), sites)
			return test, ket, err
		}
		word, _, _ := strings.Cut(strings.ReplaceAll(rest, ",", " "), " ")
		digits := strings.Trim(word, "|>")
		// Digits are a pattern where they cannot be the number of a site.
		if strings.Trim(digits, "01?") == "" &&
			(word[0] != '1' || strings.Contains(digits, "?") || len(digits) > len(fmt.Sprint(qubits))) {
			if len(digits) > qubits {
				return nil, "", fmt.Errorf("a state has %d sites", qubits)
			}
			return pattern(digits), word, nil
		}
		if m := weightTest.FindStringSubmatch(rest); m != nil {
			passes := relation(m[1], m[2], m[3])
			return func(occupations []float64) bool { return passes(Ones(occupations)) }, m[0], nil
		}
		if m := siteTest.FindStringSubmatch(rest); m != nil {
			low, high, err := siteRange(m[1], m[2], qubits)
			return func(occupations []float64) bool { return slices.Max(occupations[low:high]) > 0 }, m[0], err
		}
		return nil, "", fmt.Errorf("%q is not a pattern of 0, 1 and ?, a site or a weight", word)
	})
}

// levelsTest matches what cannot be a site: a ket, or digits that begin with 0 or hold a ?.
var levelsTest = regexp.MustCompile(`^(\|[\d?,]*>?|0[\d?]*|\d*\?[\d?]*)`)

// atLevels passes a state whose first sites are at some levels: a digit each, or numbers between commas.
func atLevels(text string, sites levels.Sites) (func([]float64) bool, error) {
	words := strings.Split(text, "")
	if strings.Contains(text, ",") || len(sites) == 1 && text != "" {
		words = strings.Split(text, ",")
	}
	if len(words) > len(sites) {
		return nil, fmt.Errorf("a state has %d sites", len(sites))
	}
	wanted := map[int]float64{}
	for site, word := range words {
		switch level, err := strconv.Atoi(word); {
		case word == "?":
		case err != nil || level >= sites[site]:
			return nil, fmt.Errorf("site %d has no level %s", site+1, word)
		default:
			wanted[site] = float64(level)
		}
	}
	return func(occupations []float64) bool {
		for site, level := range wanted {
			if occupations[site] != level {
				return false
			}
		}
		return true
	}, nil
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
