package tui

import (
	"strings"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/chart"
)

// This file writes a problem's numbers and operators as its file does: in its units, and on its sites.

// quantity writes a number of the problem in a unit, with the unit's name.
func quantity(unit problem.Unit, digits int, v float64) string {
	return strings.TrimSpace(chart.Number(unit.Of(v), digits) + " " + unit.Name)
}

// inUnits converts points in place, and returns them.
func inUnits(points []chart.Point, x, y problem.Unit) []chart.Point {
	for i, p := range points {
		points[i] = chart.Point{X: x.Of(p.X), Y: y.Of(p.Y)}
	}
	return points
}

// ownOperator writes about so many terms of one of a problem's operators.
func ownOperator(p *problem.Problem, s pauli.Sum, terms int) string {
	if p.Levels == nil || len(s) == 0 {
		return operator(s, "", terms)
	}
	const termLetters = 24
	text := []rune(p.OperatorText(s))
	if len(text) > terms*termLetters {
		return string(text[:terms*termLetters]) + "…"
	}
	return string(text)
}
