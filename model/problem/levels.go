package problem

import (
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Sites returns the number of sites, which is the value of the key qubits. With Levels it is below System.Qubits.
func (p *Problem) Sites() int {
	if p.Levels == nil {
		return p.System.Qubits
	}
	return len(p.Levels)
}

// Size returns words such as "50 qubits" or "2 sites of 3 levels".
func (p *Problem) Size() string {
	if p.Levels == nil {
		return plural(p.System.Qubits, "qubit")
	}
	return p.Levels.String()
}

// OperatorText returns an operator of a problem with Levels in the terms of its sites. The drift, a control
// and those of the target are as the file writes them.
func (p *Problem) OperatorText(operator pauli.Sum) string {
	if written := p.formulaOf(operator); written.given() && written.node.Kind == document.String {
		return Printable(strings.Join(strings.Fields(written.node.Text), " "))
	}
	return operatorText(p.Levels, operator)
}

// formulaOf returns the key that an operator came from, or the zero value.
func (p *Problem) formulaOf(operator pauli.Sum) formula {
	s := p.source
	k := slices.IndexFunc(p.System.Controls, func(sum pauli.Sum) bool { return slices.Equal(sum, operator) })
	switch {
	case s == nil:
	case slices.Equal(operator, p.Target.Hamiltonian):
		return s.target.hamiltonian
	case slices.Equal(operator, p.Target.Initial):
		return s.target.initial
	case slices.Equal(operator, p.System.Drift):
		return s.drift
	case k >= 0:
		f := s.families[slices.IndexFunc(s.families, func(f family) bool { return f.name == p.Controls[k].Family })]
		return f.operatorOf(p.Controls[k].Part)
	}
	return formula{}
}

// levelsSource is the key levels: a formula for all sites, or a list with one for each.
type levelsSource struct {
	entry
	values []formula
	// added are the sites that get one more level than the file gives.
	added []int
}

func (c *compiler) compileLevels() {
	c.levels.entry = c.root.child("levels")
	if c.levels.given() {
		for _, e := range c.levels.listed() {
			c.levels.values = append(c.levels.values, c.number(e))
		}
	}
}

// levels returns those of each site, or nil if all have two.
func (v *evaluator) levels() (sites levels.Sites) {
	s := v.source.levels
	if !s.given() || v.err != nil {
		return nil
	}
	for _, f := range s.values {
		d := v.count(f, "levels", levels.Most)
		if d == 1 {
			v.fail(f.errorf("a site has 2 levels or more, not 1"))
		}
		sites = append(sites, d)
	}
	switch {
	case s.node.Kind != document.List:
		sites = slices.Repeat(sites, v.scope.Qubits)
	case len(sites) != v.scope.Qubits:
		v.misfit(s.errorf("the list has a length of %d, and the problem has %s",
			len(sites), plural(v.scope.Qubits, "site")).
			WithHint("give one number for each site, as the key qubits counts them, or one number for all"))
	}
	if v.err != nil || slices.Max(sites) == 2 {
		return nil
	}
	for _, site := range s.added {
		sites[site]++
	}
	return sites
}

// qubits returns the number of qubits that hold the sites.
func (v *evaluator) qubits() int { return max(v.scope.Qubits, v.scope.Levels.Qubits()) }

// acting returns what acts on each site while some operators are evaluated.
func (v *evaluator) acting(evaluate func()) map[int]expr.Action {
	actions, outer := map[int]expr.Action{}, v.scope.Actions
	v.scope.Actions = actions
	evaluate()
	v.scope.Actions = outer
	for site, action := range actions {
		if outer != nil {
			outer[site] |= action
		}
	}
	return actions
}

// kept returns the levels of each site that a gate counts: all where isWhole says so, and else the lowest two.
// It is nil for qubits.
func (v *evaluator) kept(isWhole func(site int) bool) levels.Sites {
	kept := slices.Clone(v.scope.Levels)
	for site := range kept {
		kept[site] = v.written(site)
		if !isWhole(site) {
			kept[site] = 2
		}
	}
	return kept
}

// cutSites returns the sites of three levels or more on which a or adag acts. A spin has no further level.
func cutSites(sites levels.Sites, actions map[int]expr.Action) (cut []int) {
	for site, d := range sites {
		if d > 2 && actions[site]&(expr.Ladder|expr.Spin) == expr.Ladder {
			cut = append(cut, site)
		}
	}
	return cut
}

// Cut returns the sites, from 0, whose ladders end only because the file cuts them.
func (p *Problem) Cut() []int { return p.cut }

// WithMoreLevels returns the problem with one more level on each site of three or more on which a or adag
// acts, and the same target. It is nil if there is no such site. It is for scoring a pulse,
// and has no noise, no ranges and no file of its own.
func (p *Problem) WithMoreLevels() (*Problem, error) {
	if len(p.cut) == 0 {
		return nil, nil
	}
	s := *p.source
	s.levels.added = p.cut
	v := newEvaluator(&s, nil)
	more := v.problem()
	if v.err != nil {
		return nil, v.err
	}
	more.Name, more.Noise, more.Robust = p.Name, nil, nil
	return more, nil
}

// written returns the levels that the file gives a site.
func (v *evaluator) written(site int) int {
	if slices.Contains(v.source.levels.added, site) {
		return v.scope.Levels[site] - 1
	}
	return v.scope.Levels.Of(site)
}

// wholeSites returns the sites of a matrix that has all their levels, or nil if it is no such matrix. Without
// sites, it is on the first ones, unless it fits the lowest two levels of those.
func (v *evaluator) wholeSites(sites []int, rows int) []int {
	given := sites != nil
	if v.scope.Levels == nil || rows == 0 || given && rows == 1<<len(sites) ||
		!given && bits.OnesCount(uint(rows)) == 1 && bits.Len(uint(rows))-1 <= v.scope.Qubits {
		return nil
	}
	states := 1.0
	for _, site := range sites {
		states *= float64(v.written(site))
	}
	for site := 0; !given && site < v.scope.Qubits && states < float64(rows); site++ {
		sites, states = append(sites, site), states*float64(v.written(site))
	}
	if states != float64(rows) {
		return nil
	}
	return sites
}

// wrongSize is the error of a matrix that fits neither the lowest two levels of its sites nor all of them.
func (v *evaluator) wrongSize(s *unitarySource, sites []int) *Error {
	if v.scope.Levels == nil {
		return s.errorf("the matrix is %d by %[1]d, and a gate on qubits has 2, 4, 8, ... rows", s.size).
			WithHint(`give the sites more levels with the key levels; for a gate on some states only, use kind = "map"`)
	}

	for site := 0; len(sites) == site && site < v.scope.Qubits && !s.sitesKey.given(); site++ {
		sites = append(sites, site)
	}
	var counts levels.Sites
	for _, site := range sites {
		counts = append(counts, v.written(site))
	}

	return s.errorf(
		"the matrix is %d by %[1]d, and a gate on %v has %.0f rows for their lowest two levels, or %.0f for all",
		s.size, counts, math.Ldexp(1, len(sites)), counts.States()).
		WithHint(`choose the sites with target.sites; for a gate on some states only, use kind = "map"`)
}
