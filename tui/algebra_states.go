package tui

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/filter"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// This file has what differs in pane 3 where a run moves states. Its rows are then basis
// states, its columns their populations, and its conditions the states that move.

// populationNoise is the population below which there is only rounding error.
const populationNoise = 1e-26

func (p *algebraView) refreshPopulations(ctx context.Context, in *paneInput) tea.Cmd {
	s, qubits := in.snap, in.qubits()
	if in.about.starts == 0 {
		return nil
	}
	question, t := operatorsQuery{s.Setup, p.condition(in.about), in.timeCursor, s.Pulse.Bins() > 0}, in.cursorTime()
	return p.operators.want(ctx, question, pulseIdentity(s.Pulse), in.computing(),
		func(ctx context.Context) (o operators, err error) {
			o.at, o.noise = t, populationNoise
			o.initial, o.present, o.target, err = s.Setup.Populations(ctx, s.Pulse, question.condition, t)
			o.measureStates(s.Setup, qubits)
			return o, err
		})
}

// measureStates fills in the shares of each number of ones, from none on, and of each site. A site at
// level k counts as k ones.
func (o *operators) measureStates(setup *model.Setup, qubits int) {
	o.weights, o.sites = make([]float64, qubits+1), make([]float64, qubits)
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

func (o *operators) meanOnes() (mean float64) {
	for ones, share := range o.weights {
		mean += float64(ones) * share
	}
	return mean
}

func (p *algebraView) drawOccupations(in *paneInput, weights, sites screen.Area) {
	o, byNumber, bySite := p.operators.value, "By number of ones", "Ones by site"
	if in.levels() != nil {
		byNumber, bySite = "By excitations", "Mean level by site"
	}
	drawShares(weights, byNumber, fmt.Sprintf("mean %.1f", o.meanOnes()), o.weights, 0, screen.Accent)
	drawShares(sites, bySite, "t="+quantity(in.units().Time, 4, o.at), o.sites, 1, screen.Negative)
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
