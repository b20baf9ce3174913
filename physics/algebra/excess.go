package algebra

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Excess is a set of terms without which a large algebra is small: free fermions in each sector, or blocks on a
// few sites.
type Excess struct {
	Terms []pauli.String
	// Name and Dimension are those of the algebra without the terms.
	Name      string
	Dimension float64
}

const (
	// blockSites is the most sites on which any algebra counts as small. su(64) has 4095 elements.
	blockSites = 6
	// mostFamilies bounds the families that are tried one by one, and mostSuspects those that are tried last.
	mostFamilies, mostSuspects = 48, 8
	// mostReturns bounds the single terms that are tried in full, each at the cost of a classification.
	mostReturns = 32
)

// FindExcess returns the terms to blame for the size of a system's algebra, or nil if it is small as it is.
//
// Terms are removed by families of one shape. Among the choices that leave the sites coupled, it takes the one
// with the fewest terms of controls, then the fewest terms, then the weakest. Last it puts back single terms
// that fit. The least such set is NP-hard to find, so a smaller one may exist where the terms have no pattern.
func FindExcess(drift pauli.Sum, controls []pauli.Sum) *Excess {
	all := pauli.Strings(append([]pauli.Sum{drift}, controls...)...)
	if isSmall(all) {
		return nil
	}
	families := familiesOf(drift, controls)
	best := choose(families)
	var suspects []string
	for _, f := range slices.Backward(families) {
		if slices.Contains(suspects, f.letters) || len(suspects) == mostSuspects {
			continue
		}
		suspects = append(suspects, f.letters)
		var first, last []family
		for _, g := range families {
			if g.letters == f.letters {
				last = append(last, g)
			} else {
				first = append(first, g)
			}
		}
		if c := choose(append(first, last...)); slices.Compare(c.faults(), best.faults()) < 0 {
			best = c
		}
	}
	best.putBack()
	e := &Excess{Terms: best.removed}
	slices.SortFunc(e.Terms, pauli.String.Compare)
	e.Name, e.Dimension = Identify(best.kept)
	return e
}

func isSmall(terms []pauli.String) bool {
	return !slices.ContainsFunc(connected(terms), func(members []pauli.String) bool {
		return len(sitesOf(members)) > blockSites && starOf(members) == nil
	})
}

func sitesOf(terms []pauli.String) map[int]bool {
	sites := map[int]bool{}
	for _, s := range terms {
		for site := range s.Factors() {
			sites[site] = true
		}
	}
	return sites
}

// family is the terms of one shape, either of the drift alone or of controls.
type family struct {
	terms    []pauli.String
	letters  string
	driven   bool
	strength float64
}

// shape returns a string as a pattern in its first site, such as "Z[j] Z[j+1]", and that site, counted from 1.
func shape(s pauli.String) (pattern string, first int) {
	var factors []string
	for site, axis := range s.Factors() {
		if first == 0 {
			first, factors = site+1, []string{axis.String() + "[j]"}
		} else {
			factors = append(factors, fmt.Sprintf("%v[j+%d]", axis, site+1-first))
		}
	}
	return strings.Join(factors, " "), first
}

func lettersOf(s pauli.String) string {
	var letters strings.Builder
	for _, axis := range s.Factors() {
		letters.WriteString(axis.String())
	}
	return letters.String()
}

// familiesOf groups the terms as finely as mostFamilies allows. Controls come first, and then the strongest.
func familiesOf(drift pauli.Sum, controls []pauli.Sum) (families []family) {
	driven := len(pauli.Strings(controls...))
	all := pauli.Strings(append(slices.Clip(controls), drift)...)
	for _, keyOf := range []func(pauli.String) string{
		func(s pauli.String) string { pattern, _ := shape(s); return pattern },
		lettersOf,
		func(s pauli.String) string { return fmt.Sprint(min(s.Weight(), mostFamilies/2)) },
	} {
		families = nil
		numbers := map[string]int{}
		for i, s := range all {
			key := fmt.Sprint(i < driven, keyOf(s))
			if _, known := numbers[key]; !known {
				numbers[key] = len(families)
				families = append(families, family{letters: lettersOf(s), driven: i < driven})
			}
			f := &families[numbers[key]]
			f.terms, f.strength = append(f.terms, s), max(f.strength, math.Abs(drift.Coeff(s)))
			if f.driven {
				f.strength = math.Inf(1)
			}
		}
		if len(families) <= mostFamilies {
			break
		}
	}
	slices.SortStableFunc(families, func(a, b family) int { return cmp.Compare(b.strength, a.strength) })
	return families
}

// choice divides the terms.
type choice struct {
	kept, removed []pauli.String
	// driven counts the removed terms of controls, and strength is that of the strongest other.
	driven   int
	strength float64
}

// choose keeps each family that fits beside the earlier ones.
func choose(families []family) (c choice) {
	for _, f := range families {
		switch more := slices.Concat(c.kept, f.terms); {
		case isSmall(more):
			c.kept = more
		case f.driven:
			c.removed, c.driven = append(c.removed, f.terms...), c.driven+len(f.terms)
		default:
			c.removed, c.strength = append(c.removed, f.terms...), max(c.strength, f.strength)
		}
	}
	return c
}

// faults ranks a choice, the gravest fault first.
func (c choice) faults() []float64 {
	// A term that commutes with all the others couples nothing that can be steered.
	var active []pauli.String
	for _, members := range connected(c.kept) {
		if len(members) > 1 {
			active = append(active, members...)
		}
	}
	pieces := 0
	for piece := range clash.Overlapping(active) {
		pieces = piece + 1
	}
	pieces += len(sitesOf(slices.Concat(c.kept, c.removed))) - len(sitesOf(active))
	return []float64{float64(pieces), float64(c.driven), float64(len(c.removed)), c.strength}
}

// putBack keeps the single terms that join the free fermions without making more sectors.
func (c *choice) putBack() {
	stars, conserved := starsOf(c.kept)
	tries := 0
	c.removed = slices.DeleteFunc(c.removed, func(s pauli.String) bool {
		modes := 0
		for _, star := range stars {
			modes += len(cut(star.spokes, s))
		}
		if stars == nil || modes > 2 || tries == mostReturns {
			return false
		}
		tries++
		more := append(slices.Clip(c.kept), s)
		moreStars, moreConserved := starsOf(more)
		if moreStars == nil || moreConserved > conserved {
			return false
		}
		c.kept, stars, conserved = more, moreStars, moreConserved
		return true
	})
}

// starsOf returns the star of each connected set, and their number of cycles. There are none if a set has none.
func starsOf(terms []pauli.String) (stars []*star, conserved int) {
	for _, members := range connected(terms) {
		s := starOf(members)
		if s == nil {
			return nil, 0
		}
		stars, conserved = append(stars, s), conserved+len(s.independentCycles())
	}
	return stars, conserved
}

// String names the terms, as in "the term Z3 Z4" or "the 49 terms Z[j] Z[j+1] (j=1..49)".
func (e *Excess) String() string {
	// So many terms or patterns, of so many factors, still read well in a line.
	const most, heaviest = 3, 8
	var patterns []string
	members := map[string][]pauli.String{}
	for _, s := range e.Terms {
		pattern, _ := shape(s)
		if members[pattern] == nil {
			patterns = append(patterns, pattern)
		}
		members[pattern] = append(members[pattern], s)
	}
	var names []string
	for _, pattern := range patterns {
		terms := members[pattern]
		_, first := shape(terms[0])
		_, last := shape(terms[len(terms)-1])
		switch {
		case terms[0].Weight() > heaviest:
			names = append(names, fmt.Sprintf("of weight %d from site %d", terms[0].Weight(), first))
		case len(terms) == 1 || len(e.Terms) <= most:
			for _, s := range terms {
				names = append(names, s.String())
			}
		case last-first+1 == len(terms):
			names = append(names, fmt.Sprintf("%s (j=%d..%d)", pattern, first, last))
		default:
			names = append(names, fmt.Sprintf("%s (%d values of j from %d to %d)", pattern, len(terms), first, last))
		}
	}
	if len(e.Terms) == 1 {
		return "the term " + names[0]
	}
	if len(names) > most {
		names = append(names[:most], "others")
	}
	list := names[len(names)-1]
	if len(names) > 1 {
		list = strings.Join(names[:len(names)-1], ", ") + " and " + list
	}
	return fmt.Sprintf("the %d terms %s", len(e.Terms), list)
}
