package tui

import (
	"fmt"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/filter"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// element is the page of one element of the algebra.
type element struct {
	str pauli.String
	// index is -1 for a string outside the algebra.
	index int
	// sign is what str is over the listed element. It is -1 only in a sector, where they differ by conserved strings.
	sign        float64
	commutators []commutator
	terms       int
	madeBy      []pauli.String
	cursor      cursor
}

// commutator is a commutator that is not zero: [term, element] = i·rate·result.
type commutator struct {
	term, result pauli.String
	rate         float64
	// source names the part of the Hamiltonian that has the term.
	source string
}

// open shows the selected element, or follows the selected commutator.
func (p *algebraView) open(in *paneInput) {
	s, _ := p.selected(in)
	if len(p.opened) > 0 {
		e := p.opened[len(p.opened)-1]
		s = e.commutators[e.cursor.at].result
	}
	a := in.about.algebra
	e := &element{str: s, index: -1}
	if i, ok := a.Index(s); ok {
		e.index, e.sign, e.madeBy = i, 1, a.Derivation(i)
		if a.Element(i) != s {
			e.sign = coordinatesIn(a, pauli.Sum{{Coeff: 1, String: s}})[i]
		}
	}
	terms, sources := a.Generators(), map[pauli.String][]string{}
	if given := in.about.problem; given != nil {
		terms = given.System.Terms()
		for _, term := range given.System.Drift {
			sources[term.String] = []string{"drift"}
		}
		for k, control := range given.System.Controls {
			for _, term := range control {
				sources[term.String] = append(sources[term.String], given.Controls[k].Name)
			}
		}
	}
	e.terms = len(terms)
	for _, term := range terms {
		if result, rate := term.Bracket(s); rate != 0 {
			e.commutators = append(e.commutators, commutator{term, result, rate, strings.Join(sources[term], ", ")})
		}
	}
	e.cursor.count = len(e.commutators)
	p.opened = append(p.opened, e)
}

// nested writes [gk, [… [g2, g1]]], leaving out the middle if it takes more than room cells.
func nested(generators []pauli.String, room int) string {
	names := make([]string, len(generators))
	for i, g := range generators {
		names[len(names)-1-i] = filter.Short(g)
	}
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	// Each name costs a bracket on either side, a comma and a space.
	keep, used := 2, len("[…, ]")
	for i := 0; 2*i+2 <= len(names); i++ {
		used += len(names[i]) + len(names[len(names)-1-i]) + 8
		if used <= room {
			keep = max(keep, i+1)
		}
	}
	if len(names) > 2*keep+1 {
		names = slices.Replace(names, keep, len(names)-keep, "…")
	}
	last := len(names) - 1
	return "[" + strings.Join(names[:last], ", [") + ", " + names[last] + strings.Repeat("]", last)
}

func (p *algebraView) drawElement(in *paneInput, a screen.Area) {
	e := p.opened[len(p.opened)-1]
	head := page{func(a screen.Area) {
		x := a.Text(0, 0, screen.Title, "P = "+filter.Short(e.str))
		x = a.Text(x+2, 0, screen.Faint, fmt.Sprint("weight ", e.str.Weight()))
		if len(p.opened) > 1 && x+16 < a.W {
			from := p.opened[len(p.opened)-2]
			a.Sub(x+2, 0, a.W, 1).Text(0, 0, screen.Faint,
				fmt.Sprintf("step %d, from %s", len(p.opened)-1, filter.Short(from.str)))
		}
	}}
	roomy := a.H >= 14
	if roomy {
		head.gap()
	}
	head.add(sitesPage(e.str, in.qubits(), a.W, a.H/3)...)
	if columns := p.columns(); len(columns) > 0 && e.index >= 0 && a.H >= 10 {
		if roomy {
			head.gap()
		}
		head.add(func(a screen.Area) {
			x := 0
			for _, column := range columns {
				value := number(e.sign * p.values().value(column, e.index))
				x = a.Figure(x, 0, columnHeading(in, column), screen.Plain, value) + 3
			}
		})
	}
	if roomy {
		head.gap()
	}
	var foot page
	spare := a.H - len(head) - 1 - min(max(len(e.commutators), 1), max(a.H/3, 2))
	switch lines := spare - 2; {
	case len(e.madeBy) == 1:
		foot.add(line(screen.Strong, "P is given from the start: no commutator is needed to make it"))
	case len(e.madeBy) > 1 && lines >= 1:
		foot.add(line(screen.Strong, "Made, up to a factor, by "+count(len(e.madeBy)-1, "commutator")))
		// Lines break after commas, never within a string.
		glued := strings.NewReplacer(", ", ", ", " ", "_").Replace(nested(e.madeBy, lines*(a.W-16)))
		for _, text := range screen.Wrap(glued, a.W) {
			foot.add(line(screen.Plain, strings.ReplaceAll(text, "_", " ")))
		}
	case len(e.madeBy) > 1:
		foot.add(line(screen.Plain, "P ∝ "+nested(e.madeBy, a.W-4)))
	}
	head.draw(a)
	rows := min(max(len(e.commutators), 1), max(a.H-len(head)-len(foot)-1, 1))
	commutators, below := a.Sub(0, len(head), a.W, a.H).SplitY(rows+1, 0)
	p.drawCommutators(in, commutators, e)
	if below.H > len(foot) {
		_, below = below.SplitY(0, 1)
	}
	foot.draw(below)
}

func (p *algebraView) drawCommutators(in *paneInput, a screen.Area, e *element) {
	whose := "H's %d terms"
	if in.snap.Problem == nil {
		whose = "the %d generators"
	}
	a.Text(0, 0, screen.Strong, fmt.Sprintf("Commutators with "+whose+": %d not zero", e.terms, len(e.commutators)))
	left, right := 0, 0
	from, to := e.cursor.window(len(e.commutators), a.H-1)
	for _, l := range e.commutators[from:to] {
		left, right = max(left, len(filter.Short(l.term))), max(right, len(filter.Short(l.result)))
	}
	for i, l := range e.commutators[from:to] {
		r := a.Row(i + 1)
		x := r.Text(2, 0, screen.Plain,
			fmt.Sprintf("%*s, P] = %+gi %-*s", left+1, "["+filter.Short(l.term), l.rate, right, filter.Short(l.result)))
		if x+3+screen.Width(l.source) <= a.W {
			r.Text(x+3, 0, screen.Faint, l.source)
		}
		if from+i == e.cursor.at {
			markSelected(r, true)
		}
	}
}

var axisInks = [...]screen.Ink{
	pauli.I: screen.Faint, pauli.X: screen.Accent, pauli.Y: screen.Negative, pauli.Z: screen.Plain,
}

// drawSites writes a letter for each site from first on, as many as a is wide.
func drawSites(a screen.Area, s pauli.String, first int) {
	for x := range a.W {
		axis, glyph := s.At(first+x), '·'
		if axis != pauli.I {
			glyph = rune(axis.String()[0])
		}
		a.Set(x, 0, axisInks[axis], glyph)
	}
}

// sitesPage draws s under a ruler. If lines are too few for all sites, it shows those around its factors' ends.
func sitesPage(s pauli.String, qubits, width, lines int) page {
	if 3*qubits <= width && qubits < 100 {
		return page{
			func(a screen.Area) {
				for site := range qubits {
					a.Right(3*site+2, 0, screen.Faint, fmt.Sprint(site+1))
				}
			},
			func(a screen.Area) {
				for site := range qubits {
					drawSites(a.Sub(3*site+1, 0, 1, 1), s, site)
				}
			},
		}
	}
	perLine := max(width/10, 1) * 10
	var firsts []int
	for first := 0; first < qubits; first += perLine {
		firsts = append(firsts, first)
	}
	if room := max(lines/2, 1); len(firsts) > room {
		firsts = slices.DeleteFunc(firsts, func(first int) bool {
			for site := first; site < first+perLine; site++ {
				if s.At(site) != pauli.I {
					return false
				}
			}
			return true
		})
		if len(firsts) > room {
			firsts = slices.Delete(firsts, (room+1)/2, len(firsts)-room/2)
		}
	}
	var p page
	for _, first := range firsts {
		sites := min(perLine, qubits-first)
		p.add(func(a screen.Area) {
			for x := 0; x < sites; x += 10 {
				a.Text(x, 0, screen.Faint, fmt.Sprint(first+x+1))
			}
		}, func(a screen.Area) { drawSites(a.Sub(0, 0, sites, 1), s, first) })
	}
	return p
}
