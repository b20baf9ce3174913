package tui

import (
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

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
