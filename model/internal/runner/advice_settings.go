package runner

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
)

// Remarks are what a run that ends tells the user.
type Remarks struct {
	Notes []string
	// Advice has the settings that the notes propose, the most promising first.
	Advice []problem.Advice
}

// add adds a note with its advice. Advice without settings, or that is there already, is left out.
func (r *Remarks) add(note string, advice ...problem.Advice) {
	if note != "" {
		r.Notes = append(r.Notes, note)
	}
	for _, a := range advice {
		isKnown := slices.ContainsFunc(r.Advice, func(known problem.Advice) bool { return known.Does == a.Does })
		if len(a.Settings) > 0 && !isKnown {
			r.Advice = append(r.Advice, a)
		}
	}
}

func advice(does string, settings ...string) problem.Advice {
	return problem.Advice{Does: does, Settings: settings}
}

// higherTolerance proposes a round tolerance that a J meets.
func higherTolerance(j float64) problem.Advice {
	unit := math.Pow(10, math.Floor(math.Log10(j)))
	tolerance := unit * (math.Floor(j/unit) + 1)
	if !(tolerance < 1) {
		return problem.Advice{}
	}
	return advice("raise the tolerance", fmt.Sprintf("--tol=%.1g", tolerance))
}

// moreLevels proposes a quarter more levels on each cut site, and at least one. A matrix on all of a
// site's levels would no longer fit.
func moreLevels(p *problem.Problem) problem.Advice {
	more := slices.Clone(p.Levels)
	for _, site := range p.Cut() {
		if p.Target.Unitary != nil && p.Target.Kept[site] > 2 {
			return problem.Advice{}
		}
		more[site] += max(more[site]/4, 1)
	}
	return advice("add levels", "levels="+strings.ReplaceAll(fmt.Sprint([]int(more)), " ", ","))
}

// writtenProblem is a problem with the text of each key that its file has.
type writtenProblem struct {
	*problem.Problem
	values map[string]string
}

func written(p *problem.Problem) writtenProblem {
	w := writtenProblem{p, map[string]string{}}
	settings, _ := problem.Settings(p.TOML()) // a problem writes valid TOML
	for _, s := range settings {
		w.values[s.Key] = s.Value
	}
	return w
}

// keyOf returns the key that gives a column one of its limits: its control's, or else the pulse's.
func (w writtenProblem) keyOf(column int, limit string) string {
	if own := "control." + w.Controls[column].Family + "." + limit; w.values[own] != "" {
		return own
	}
	return "pulse." + limit
}

// scaled proposes a multiple of a key. An expression stays one, so that it keeps its units and follows its parameters.
func (w writtenProblem) scaled(does, key string, factor float64) problem.Advice {
	value := w.values[key]
	if value == "" {
		return problem.Advice{}
	}
	if x, err := strconv.ParseFloat(value, 64); err == nil {
		return advice(does, fmt.Sprintf("%s=%.12g", key, factor*x))
	}
	return advice(does, fmt.Sprintf("%s=%g*(%s)", key, factor, value))
}

// longer proposes half as much time again, which is a clear change but seldom far too much.
func (w writtenProblem) longer() problem.Advice {
	if w.Pulse.FreeDuration || w.Formulas().Duration != nil {
		return problem.Advice{}
	}
	return w.scaled("lengthen the pulse", w.DurationKey(), 1.5)
}

func (w writtenProblem) moreBins() problem.Advice {
	return w.scaled("double the bins", "pulse.bins", 2)
}

// widerBounds proposes bounds for a control's family, if its members share theirs. No amplitude gains a new sign.
func (w writtenProblem) widerBounds(c problem.Control) problem.Advice {
	lower, upper := c.Lower, c.Upper
	if slices.ContainsFunc(w.Controls, func(other problem.Control) bool {
		return other.Family == c.Family && (other.Lower != lower || other.Upper != upper || other.Least != c.Least)
	}) || math.IsInf(upper-lower, 0) {
		return problem.Advice{}
	}
	if c.PairName() != c.Name {
		lower = c.Least
	}
	if lower == upper {
		lower, upper = 2*lower, 2*upper
	} else {
		lower, upper = min(2*lower, lower/2), max(2*upper, upper/2)
	}
	return advice("widen the bounds", fmt.Sprintf("control.%s.bounds=[%.12g,%.12g]", c.Family, lower, upper))
}

// narrowerRanges proposes the middle half of each robust range.
func (w writtenProblem) narrowerRanges() problem.Advice {
	a := advice("halve the ranges")
	for _, r := range w.Robust {
		quarter := (r.High - r.Low) / 4
		a.Settings = append(a.Settings, fmt.Sprintf("robust.%s=[%.12g,%.12g]", r.Param, r.Low+quarter, r.High-quarter))
	}
	return a
}

// freeEnds proposes to lift zero_ends wherever it is set.
func (w writtenProblem) freeEnds() problem.Advice {
	a := advice("free the ends")
	for k := range w.Controls {
		setting := w.keyOf(k, "zero_ends") + "=false"
		if w.LimitsOf(k).ZeroEnds && !slices.Contains(a.Settings, setting) {
			a.Settings = append(a.Settings, setting)
		}
	}
	return a
}
