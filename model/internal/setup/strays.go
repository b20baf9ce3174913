package setup

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
)

// This file advises moving the terms of a drift that break its algebra to a [[noise]] table.

const driftKey = "system.drift"

// weakShare is the most that such a term may be of the strongest other one.
const weakShare = 0.2

// strayTerms returns the terms of the drift without which the problem is free fermions with an estimate, or nil.
// Unless the estimate can take them all, reason says why not.
func (s *Setup) strayTerms() (strays pauli.Sum, reason string) {
	p := s.Problem
	if p.Levels != nil || s.FirstRelease {
		return nil, ""
	}
	excess := algebra.FindExcess(p.System.Drift, p.System.Controls)
	if excess == nil || slices.ContainsFunc(pauli.Strings(p.System.Controls...), func(own pauli.String) bool {
		return slices.Contains(excess.Terms, own)
	}) {
		return nil, ""
	}
	for _, term := range excess.Terms {
		strays = append(strays, pauli.Term{Coeff: p.System.Drift.Coeff(term), String: term})
	}
	clean, rest := *s, *p
	rest.System.Drift = p.System.Drift.Add(strays.Scale(-1))
	clean.Problem, clean.Request.Problem, clean.Request.Variants, clean.Request.HasErrors = &rest, &rest, nil, false
	clean.Request.Goal, _ = goal.New(&rest, goal.Options{}) // the whole problem has made one
	opened := clean.holding(nil)
	if opened == nil || !opened.canStandIn() {
		return nil, ""
	}
	fermions := opened.Solver.View().Fermions()
	fermions.System = rest.System
	for i, degree := range fermions.Degrees(excess.Terms) {
		if degree < 0 || degree > 2 {
			return strays, fmt.Sprintf("%v %s", excess.Terms[i], degreeText(degree))
		}
	}
	scale := rest.System.Drift.Strength()
	if scale == 0 {
		scale = 1 / p.Pulse.Duration
	}
	if strays.Strength() > weakShare*scale {
		return strays, fmt.Sprintf(
			"the terms that break the algebra are up to %.0f%% of the others, and the limit is %.0f%%",
			100*strays.Strength()/scale, 100*weakShare)
	}
	return strays, ""
}

// adviseStrays gives the refusal of a drift the table to write, or says why there is none. Others stay as they are.
func (s *Setup) adviseStrays(err error) error {
	refusal, ok := errors.AsType[*problem.Error](err)
	if !ok || !engine.MayRotate(s.Engine) || s.Engine == engine.Auto && !strings.HasSuffix(refusal.Key, driftKey) {
		return err
	}
	strays, reason := s.strayTerms()
	switch {
	case strays == nil:
		return err
	case reason != "":
		return refusal.WithHint("%s\na [[noise]] table would not help: %s", refusal.Hint, reason)
	}
	m := newMove(s.Problem, strays)
	advised := s.Problem.Errorf(driftKey, "%s", refusal.Cause).
		WithHint("move the weak terms to a [[noise]] table, which is followed to leading order at any size:\n%s", m).
		WithAdvice("move the weak terms to [[noise]]", m.settings()...)
	for _, other := range refusal.Advice() {
		advised = advised.WithAdvice(other.Does, other.Settings...)
	}
	return advised
}

// strayNote returns the same advice for a problem that another engine takes slowly, or "".
func (s *Setup) strayNote(facts engine.Facts) string {
	const slowSeconds = 1
	if s.Engine != engine.Auto || facts.Seconds*float64(s.Problem.Pulse.Bins) < slowSeconds {
		return ""
	}
	strays, reason := s.strayTerms()
	if strays == nil || reason != "" {
		return ""
	}
	return fmt.Sprintf(
		"Weak terms of the drift, such as %v, are what makes this slow. As a [[noise]] table with a mean "+
			"they are estimated far quicker, and --engine rotation prints that table.",
		strays[0].String,
	)
}

// move holds the texts of a drift without its strays, and of the table that has them.
type move struct{ name, drift, operator, mean string }

func (m move) String() string {
	return fmt.Sprintf("  [system]\n  drift = %q\n  [[noise]]\n  name = %q\n  operator = %q\n  mean = %s",
		m.drift, m.name, m.operator, m.meanValue())
}

func (m move) meanValue() string {
	if plainNumber.MatchString(m.mean) {
		return m.mean
	}
	return strconv.Quote(m.mean)
}

func (m move) settings() []string {
	table := "noise." + m.name
	return []string{driftKey + "=" + m.drift, table + ".operator=" + m.operator, table + ".mean=" + m.mean}
}

// newMove keeps the file's own words, and so its parameters, where it can. Otherwise it writes out the terms.
func newMove(p *problem.Problem, strays pauli.Sum) move {
	rest := p.System.Drift.Add(strays.Scale(-1))
	m := move{name: "stray", drift: rest.String(), operator: strays.String(), mean: "1"}
	for number := 2; slices.ContainsFunc(p.Noise, func(n problem.Noise) bool { return n.Name == m.name }); number++ {
		m.name = "stray" + strconv.Itoa(number)
	}
	settings, _ := problem.Settings(p.TOML())
	at := slices.IndexFunc(settings, func(s problem.Setting) bool { return s.Key == driftKey })
	if at < 0 {
		return m
	}
	hasStray := func(part pauli.Sum) bool {
		return slices.ContainsFunc(part, func(t pauli.Term) bool { return strays.Coeff(t.String) != 0 })
	}
	// A summand moves as a whole, with any terms of the algebra that it has, as N N has fields.
	drift := prune(p, settings[at].Value, func(part pauli.Sum) bool {
		return hasStray(part) && part.Strength() <= weakShare*rest.Strength()
	})
	operator := prune(p, settings[at].Value, func(part pauli.Sum) bool { return !hasStray(part) })
	kept, moved := read(p, drift), read(p, operator)
	if hasStray(kept) || !isClose(kept.Add(moved), p.System.Drift) {
		return m
	}
	m.drift, m.operator = drift, operator
	for _, span := range factor.FindAllStringSubmatchIndex(operator, mostTries) {
		mean, without := operator[span[2]:span[3]], operator[:span[2]]+operator[span[1]:]
		doubled := read(p, operator[:span[2]]+"2 * "+operator[span[2]:])
		if value, err := p.Eval(mean); err == nil && isClose(doubled, moved.Scale(2)) &&
			isClose(read(p, without).Scale(value), moved) {
			m.mean, m.operator = mean, without
			break
		}
	}
	return m
}

// mostTries bounds the parts of a text that are tried, each by reading all of it.
const mostTries = 40

var (
	// factor is a name, or a number with any unit, and what joins it to the next factor.
	factor      = regexp.MustCompile(`([A-Za-z_]\w*|[\d.]+(?:[eE][-+]?\d+)?(?: ?[kMG]?Hz)?)(?:\s*\*\s*|\s+)`)
	plainNumber = regexp.MustCompile(`^(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`)
)

// read returns the operator that a text stands for, or nil.
func read(p *problem.Problem, text string) pauli.Sum {
	f, err := p.ReadFamily(text)
	if err != nil || len(f.Members) != 1 {
		return nil
	}
	return slices.DeleteFunc(f.Members[0].Operator, func(t pauli.Term) bool { return t.String.IsIdentity() })
}

func isClose(a, b pauli.Sum) bool {
	const rounding = 1e-13
	return len(a) == len(b) && a.Add(b.Scale(-1)).Strength() <= rounding*b.Strength()
}

// prune drops the summands of a text, at any depth, whose operators goes is true of.
func prune(p *problem.Problem, text string, goes func(pauli.Sum) bool) string {
	have, shorter := read(p, text), withoutEach(text)
	for tries := 0; len(shorter) > 0 && tries < mostTries; tries++ {
		left := read(p, shorter[0])
		if part := have.Add(left.Scale(-1)); len(left) > 0 && len(part) > 0 && goes(part) {
			text, have, shorter = shorter[0], left, withoutEach(shorter[0])
		} else {
			shorter = shorter[1:]
		}
	}
	return strings.Join(strings.Fields(text), " ")
}

// withoutEach returns the texts that lack one summand of a sum, the outermost first.
func withoutEach(text string) (all []string) {
	// A level of brackets has a summand under way, which begins at from.
	type level struct {
		from    int
		isFirst bool
	}
	var byDepth [][]string
	open := []level{{0, true}}
	// cut ends the summand under way at a position.
	cut := func(to int, isLast bool) {
		depth, l := len(open)-1, open[len(open)-1]
		for len(byDepth) <= depth {
			byDepth = append(byDepth, nil)
		}
		rest := text[to:]
		switch {
		case l.isFirst && isLast:
			return // it is the whole sum
		case l.isFirst:
			rest = " " + strings.TrimLeft(strings.TrimPrefix(rest, "+"), " ")
		case !isLast:
			rest = " " + rest
		}
		byDepth[depth] = append(byDepth[depth], strings.TrimRight(text[:l.from], " ")+rest)
	}
	for i, c := range text {
		switch l := &open[len(open)-1]; {
		case strings.ContainsRune("([{", c):
			open = append(open, level{i + 1, true})
		case strings.ContainsRune(")]}", c) && len(open) > 1:
			if c == ')' {
				cut(i, true)
			}
			open = open[:len(open)-1]
		case c == ',':
			*l = level{i + 1, true}
		case (c == '+' || c == '-') && isBetweenSummands(text, l.from, i):
			cut(i, false)
			*l = level{i, false}
		}
	}
	open = open[:1]
	cut(len(text), true)
	return slices.Concat(byDepth...)
}

// isBetweenSummands reports whether the sign at a position follows a summand of operators that begins at from.
func isBetweenSummands(text string, from, at int) bool {
	before := strings.TrimSpace(text[from:at])
	return hasOperator.MatchString(before) && !inNumber.MatchString(before)
}

var (
	hasOperator = regexp.MustCompile(`[A-Za-z]\[|[XYZ]\d`)
	inNumber    = regexp.MustCompile(`(\d[eE]|[*/^])$`)
)
