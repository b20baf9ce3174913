package shape

import (
	"math"
	"math/cmplx"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/control"
	"github.com/liepulse/liepulse/physics/split"
)

// kind is what the controls of a group have in common. Its limits are for rows that share the duration equally.
type kind struct {
	problem.Limits
	// ring is set for pairs whose magnitude has a least value above 0, and shaped for controls with a formula.
	paired, ring, shaped bool
}

// A group is some controls of one kind. Its members are columns, or pairs of them.
type group struct {
	kind
	columns []int
	// bounds holds those of each member: of its amplitude, or of a pair's magnitude.
	bounds []control.Bounds
	// space has the group's columns alone, and coordinates those of its pairs. Both are nil until within.
	space, coordinates *control.Space
}

func (g *group) add(column int, c problem.Control) {
	g.columns = append(g.columns, column)
	switch c.Part {
	case problem.Whole:
		g.bounds = append(g.bounds, control.Bounds{Lower: c.Lower, Upper: c.Upper})
	case problem.InPhase:
		g.bounds = append(g.bounds, control.Bounds{Lower: c.Least, Upper: c.Upper})
	}
}

// within returns the group with its space, in a system's units.
func (g group) within(units *control.Space) group {
	c := control.Constraints{
		Bandwidth: g.Bandwidth, Slew: g.Slew, ZeroEnds: g.ZeroEnds, VaryingBand: units.VaryingBand,
		LenientBand: g.shaped,
	}
	var scales []float64
	for _, k := range g.columns {
		c.Bounds, scales = append(c.Bounds, units.Bounds[k]), append(scales, units.Scale(k))
	}
	g.space = units.Part(c, scales)
	if g.paired {
		g.coordinates = g.pairCoordinates()
	}
	return g
}

// width returns the number of columns of a member.
func (g *group) width() int { return len(g.columns) / len(g.bounds) }

// take returns a copy of the group's columns of p. It shares p's times.
func (g *group) take(p physics.Pulse) physics.Pulse { return split.Columns(p, g.columns, nil) }

// gather returns the group's columns of a gradient in p. It uses room if that is enough.
func (g *group) gather(gradient []float64, p physics.Pulse, room []float64) []float64 {
	return split.Columns(physics.Pulse{Times: p.Times, Amplitudes: gradient}, g.columns, room).Amplitudes
}

// scatter copies the group's columns into rows that have all columns.
func (g *group) scatter(all, own []float64) {
	rows := len(own) / len(g.columns)
	for l := range rows {
		from, to := own[l*len(g.columns):], all[l*(len(all)/rows):]
		for i, k := range g.columns {
			to[k] = from[i]
		}
	}
}

// penalise calls add with the group's columns of a gradient and of p, and keeps what it adds to the gradient.
func (g *group) penalise(gradient []float64, p physics.Pulse, add func(gradient []float64, own physics.Pulse)) {
	own := g.gather(gradient, p, nil)
	add(own, g.take(p))
	g.scatter(gradient, own)
}

// The methods below take pulses of the group's columns alone, on equal bins.

// amplitude returns a member's in a bin. It is real unless the member is a pair.
func (g *group) amplitude(p physics.Pulse, bin, member int) complex128 {
	row := p.Amplitudes[bin*len(g.columns):]
	if g.paired {
		return complex(row[2*member], row[2*member+1])
	}
	return complex(row[member], 0)
}

// push adds to the derivatives in a member's amplitude.
func (g *group) push(gradient []float64, bin, member int, slope complex128) {
	row := gradient[bin*len(g.columns)+member*g.width():]
	row[0] += real(slope)
	if g.paired {
		row[1] += imag(slope)
	}
}

// rounding is the share by which a magnitude or a slew may pass its limit, as both are computed from other numbers.
const rounding = 1e-9

// outside returns how far an amplitude lies beyond a member's bounds, pointing away from them.
func (g *group) outside(z complex128, member int) complex128 {
	b := g.bounds[member]
	if !g.paired {
		return z - complex(clamp(real(z), b), 0)
	}
	size := cmplx.Abs(z)
	if size <= b.Upper*(1+rounding/2) && size >= b.Lower*(1-rounding/2) {
		return 0
	}
	return cmplx.Rect(size-clamp(size, b), cmplx.Phase(z))
}

func clamp(x float64, b control.Bounds) float64 { return min(max(x, b.Lower), b.Upper) }

// largestStep returns the most that neighbouring bins may differ, or +Inf.
func (g *group) largestStep(p physics.Pulse) float64 {
	if g.Slew == 0 {
		return math.Inf(1)
	}
	return g.Slew * p.Duration() / float64(p.Bins())
}

// slewMargin keeps a freely shaped pair so far inside the slew limit that no rounding of its times takes it out.
const slewMargin = 1e-6

// exceeds reports whether p breaks the bounds or the slew limit. A formula may use all of the limit.
func (g *group) exceeds(p physics.Pulse) bool {
	if !g.paired && !g.shaped {
		return g.space.BreaksSlew(p)
	}
	step := g.largestStep(p) * (1 - slewMargin/2)
	if g.shaped {
		step = g.largestStep(p) * (1 + rounding/2)
	}
	for l := range p.Bins() {
		for member := range g.bounds {
			z := g.amplitude(p, l, member)
			if g.outside(z, member) != 0 || l > 0 && cmplx.Abs(z-g.amplitude(p, l-1, member)) > step {
				return true
			}
		}
	}
	return false
}

// leaks reports whether p is too near the bandwidth's limit, or past it.
func (g *group) leaks(p physics.Pulse) bool { return g.space.Leak(p, 1) >= 0.99*control.MaxLeak }

// addExcess is Space.AddExcess for the group.
func (g *group) addExcess(
	gradient []float64, p physics.Pulse, weight, threshold float64,
) (penalty, inDuration float64) {
	switch {
	case g.shaped:
		// A formula has few variables, so a single bin must weigh as much as all those of a free control.
		penalty, inDuration = g.addSteepness(gradient, p, weight, 1)
		return penalty + g.addOutside(gradient, p, weight), inDuration
	case g.Slew == 0:
		return 0, 0
	case g.paired:
		return g.addSteepness(gradient, p, weight/float64(p.Bins()*len(g.bounds)), threshold)
	}
	return g.space.AddSteepness(gradient, p, weight, threshold)
}

// addSteepness returns weight times the sum of the squares of each slew's excess over a share of the limit.
func (g *group) addSteepness(
	gradient []float64, p physics.Pulse, weight, threshold float64,
) (penalty, inDuration float64) {
	step := g.largestStep(p)
	for l := 1; g.Slew > 0 && l < p.Bins(); l++ {
		for member := range g.bounds {
			change := g.amplitude(p, l, member) - g.amplitude(p, l-1, member)
			used := cmplx.Abs(change) / step
			if excess := used - threshold; excess > 0 {
				slope := change * complex(2*weight*excess/(used*step*step), 0)
				g.push(gradient, l, member, slope)
				g.push(gradient, l-1, member, -slope)
				penalty, inDuration = penalty+weight*excess*excess, inDuration-2*weight*excess*used/p.Duration()
			}
		}
	}
	return penalty, inDuration
}

// addOutside returns weight times the sum of the squares of the distances from the bounds, in typical amplitudes.
func (g *group) addOutside(gradient []float64, p physics.Pulse, weight float64) (penalty float64) {
	for l := range p.Bins() {
		for member := range g.bounds {
			if out := g.outside(g.amplitude(p, l, member), member); out != 0 {
				scale := g.space.Scale(member * g.width())
				distance := cmplx.Abs(out) / scale
				penalty += weight * distance * distance
				g.push(gradient, l, member, out*complex(2*weight/(scale*scale), 0))
			}
		}
	}
	return penalty
}

// clip returns a copy of p within the bounds, and with zero ends if asked.
func (g *group) clip(p physics.Pulse) physics.Pulse {
	if !g.paired {
		return g.space.Clip(p)
	}
	p = p.Clone()
	for l := range p.Bins() {
		for member, b := range g.bounds {
			if z := g.amplitude(p, l, member); g.outside(z, member) != 0 {
				setPair(p, l, member, cmplx.Rect(clamp(cmplx.Abs(z), b), cmplx.Phase(z)))
			}
		}
	}
	if g.ZeroEnds {
		clear(p.Row(0))
		clear(p.Row(p.Bins() - 1))
	}
	return p
}

func setPair(p physics.Pulse, bin, member int, z complex128) {
	row := p.Row(bin)
	row[2*member], row[2*member+1] = real(z), imag(z)
}

// layout returns the group's part of a layout for all columns. The duration is fixed, as the whole pulse has one.
func (g *group) layout(all control.Shape) control.Shape {
	own := all
	own.FreeDuration, own.Groups = false, nil
	if g.Bandwidth > 0 && (all.Band == 0 || g.Bandwidth < all.Band) {
		own.Band = g.Bandwidth
	}
	if all.Centre.Bins() > 0 {
		own.Centre = g.take(all.Centre)
	}
	if all.Groups == nil {
		return own
	}
	// Members share their variables if all their columns do.
	width, numbers := g.width(), map[[2]int]int{}
	for member := range g.bounds {
		key := [2]int{all.Groups[g.columns[member*width]], all.Groups[g.columns[(member+1)*width-1]]}
		if _, known := numbers[key]; !known {
			numbers[key] = len(numbers)
		}
		for i := range width {
			own.Groups = append(own.Groups, numbers[key]*width+i)
		}
	}
	return own
}

// shape returns that of a freely shaped group, for its own layout.
func (g *group) shape(layout control.Shape, grid, threads int) Shape {
	if g.paired {
		return newPairs(g, layout, grid, threads)
	}
	return g.space.Map(layout, grid, threads)
}

// repair is control.Space.Repair for a freely shaped group.
func (g *group) repair(p physics.Pulse) physics.Pulse {
	if !g.paired {
		return g.space.Repair(p)
	}
	p = p.Clone()
	for member := range g.bounds {
		pair := group{
			kind: g.kind, columns: []int{2 * member, 2*member + 1}, bounds: g.bounds[member:][:1],
		}.within(g.space)
		pair.scatter(p.Amplitudes, pair.repairPair(pair.take(p)).Amplitudes)
	}
	return p
}
