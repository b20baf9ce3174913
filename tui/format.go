package tui

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/filter"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// absent stands for a figure that was not computed.
const absent = "-"

// scientific formats an infidelity or an error.
func scientific(v float64) string {
	if v == 0 {
		return "0"
	}
	return fmt.Sprintf("%.1e", v)
}

func number(v float64) string { return chart.Number(v, 4) }

func optional(v *float64, format func(float64) string) string {
	if v == nil {
		return absent
	}
	return format(*v)
}

// coefficient formats a signed value in at most seven cells, for all but extreme exponents.
func coefficient(v float64) string {
	switch size := math.Abs(v); {
	case v == 0:
		return "0"
	case size >= 0.01 && size < 99:
		return fmt.Sprintf("%+.3f", v)
	}
	digits := 1
	if math.Abs(v) < 1e-9 {
		digits = 0
	}
	return strings.NewReplacer("e+0", "e", "e-0", "e-", "e+", "e").Replace(fmt.Sprintf("%+.*e", digits, v))
}

// clock formats seconds as 0.4s, 12s, 3:07 or 1:03:07.
func clock(seconds float64) string {
	switch s := int(seconds); {
	case !(seconds >= 0 && seconds < 1e9):
		return absent
	case seconds < 9.95:
		return fmt.Sprintf("%.1fs", seconds)
	case s < 60:
		return fmt.Sprintf("%ds", s)
	case s < 3600:
		return fmt.Sprintf("%d:%02d", s/60, s%60)
	default:
		return fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
	}
}

// age is coarse, so that a list at rest seldom changes.
func age(since time.Duration) string {
	switch {
	case since < time.Minute:
		return "just now"
	case since < time.Hour:
		return fmt.Sprintf("%d min ago", int(since.Minutes()))
	case since < 48*time.Hour:
		return fmt.Sprintf("%d h ago", int(since.Hours()))
	}
	return fmt.Sprintf("%d days ago", int(since.Hours()/24))
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// operator writes the first terms of a sum, each coefficient followed by unit.
func operator(s pauli.Sum, unit string, terms int) string {
	if len(s) == 0 {
		return "0"
	}
	var b strings.Builder
	for i, term := range s[:min(len(s), terms)] {
		switch {
		case i > 0 && term.Coeff < 0:
			b.WriteString(" - ")
		case i > 0:
			b.WriteString(" + ")
		case term.Coeff < 0:
			b.WriteString("-")
		}
		if factor := chart.Number(math.Abs(term.Coeff), 6) + unit; factor != "1" {
			b.WriteString(factor + " ")
		}
		b.WriteString(filter.Short(term.String))
	}
	if len(s) > terms {
		fmt.Fprintf(&b, " + … (%d terms)", len(s))
	}
	return b.String()
}

// shortenLeft shortens a path from the left, as its end tells runs apart.
func shortenLeft(path string, width int) string {
	if screen.Width(path) <= width {
		return path
	}
	for i := range path {
		if screen.Width(path[i:]) < width {
			return "…" + path[i:]
		}
	}
	return ""
}

func statusInk(status model.Status) screen.Ink {
	switch status {
	case model.Converged:
		return screen.Good
	case model.Running:
		return screen.Accent
	case model.Failed:
		return screen.Bad
	case model.Stopped, model.Interrupted:
		return screen.Warn
	}
	return screen.Faint
}

// seriesInk colours the curves that do not have the accent.
func seriesInk(i int) screen.Ink {
	inks := []screen.Ink{screen.Negative, screen.Warn, screen.Plain, screen.Good}
	return inks[max(i, 0)%len(inks)]
}

// explain returns an error with its hint.
func explain(err error) string {
	if bad, ok := errors.AsType[*problem.Error](err); ok && bad.Hint != "" {
		return err.Error() + "; " + bad.Hint
	}
	return err.Error()
}

// cause drops the file and line from an error, for text that was typed at a prompt.
func cause(err error) error {
	if bad, ok := errors.AsType[*problem.Error](err); ok {
		return errors.New(explain(&problem.Error{Cause: bad.Cause, Hint: bad.Hint}))
	}
	return err
}

// operatorWithin writes as many terms of a sum as fit in width cells, and at least one.
func operatorWithin(s pauli.Sum, width int) string {
	terms := 1
	for terms < len(s) && screen.Width(operator(s, "", terms+1)) <= width {
		terms++
	}
	return operator(s, "", terms)
}

// boundText formats an upper bound on an infidelity. One above 1 says nothing, as no infidelity exceeds 1.
func boundText(v float64) string {
	if v > 1 {
		return "no use"
	}
	return scientific(v)
}

// The rest writes a problem's numbers and operators as its file does: in its units, and on its sites.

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
