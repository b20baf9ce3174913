package tui

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/filter"
)

// This file has what differs in pane 3 where a run moves states. Its rows are then basis
// states, its columns their populations, and its conditions the states that move.

// populationNoise is the population below which there is only rounding error.
const populationNoise = 1e-26

// measureStates fills in the shares of each number of ones, from none on, and of each site. A site at
// level k counts as k ones.
func (o *operators) measureStates(setup *model.Setup, qubits int) {
	o.noise, o.weights, o.sites = populationNoise, make([]float64, qubits+1), make([]float64, qubits)
	for i, population := range o.present {
		if population > 1e-4/float64(len(o.present)) {
			occupations := setup.Occupations(i)
			ones := filter.Ones(occupations)
			o.weights = append(o.weights, make([]float64, max(ones+1-len(o.weights), 0))...)
			o.weights[ones] += population
			for site, occupation := range occupations {
				o.sites[site] += population * occupation
			}
		}
	}
}

var longRun = regexp.MustCompile(`0{8,}|1{8,}`)

// stateName returns a basis state's label, with long runs of a digit as powers where it would not fit.
func stateName(label string, width int) string {
	if len(label) <= width {
		return label
	}
	short := longRun.ReplaceAllStringFunc(label, func(run string) string {
		return fmt.Sprintf("> |%c>^%d |", run[0], len(run))
	})
	return strings.TrimSpace(strings.NewReplacer("|> ", "", "|>", "").Replace(short))
}

// population writes one, or the difference of two, like a coefficient.
func population(column order, v float64) string {
	if column == byError {
		return coefficient(v)
	}
	return strings.TrimPrefix(coefficient(v), "+")
}
