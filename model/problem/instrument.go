package problem

import (
	"math"
	"strings"
)

// Part says which part of a control's amplitude a column holds.
type Part int

// The parts. A quadrature pair is an InPhase column and the Quadrature column after it.
const (
	Whole Part = iota
	InPhase
	Quadrature
)

// suffixes end the names of columns.
var suffixes = [...]string{Whole: "", InPhase: "_i", Quadrature: "_q"}

// Limits are the constraints on a control besides its bounds. Bandwidth and Slew are 0 where there is none.
type Limits struct {
	Bandwidth, Slew float64
	ZeroEnds        bool
}

// LimitsOf returns the limits of a column: those that its control gives, and otherwise those of the pulse.
func (p *Problem) LimitsOf(column int) Limits {
	if c := p.Controls[column]; c.HasLimits {
		return c.Limits
	}
	return p.Pulse.limits()
}

func (p Pulse) limits() Limits { return Limits{p.Bandwidth, p.Slew, p.ZeroEnds} }

// PairOf returns the first column of the pair that a column belongs to, if it belongs to one.
func (p *Problem) PairOf(column int) (first int, ok bool) {
	part := p.Controls[column].Part
	if part == Quadrature {
		column--
	}
	return column, part != Whole
}

// PairName returns the name of the pair that a column belongs to, or else the column's own.
func (c Control) PairName() string { return strings.TrimSuffix(c.Name, suffixes[c.Part]) }

// instrumentKeys are the keys of a [[control]] table that say how it is played.
type instrumentKeys struct {
	quadrature, shape, slew, bandwidth formula
	zeroEnds                           bool
	filter                             filterSource
}

func (c *compiler) compileInstrument(f *family) {
	f.quadrature = c.operator(f.child("quadrature"))
	f.slew, f.bandwidth = c.bound(f.child("slew")), c.bound(f.child("bandwidth"))
	f.zeroEnds, f.filter = c.flag(f.child("zero_ends")), c.filter(f.child("filter"))
	c.giveWay(f.entry, "guess", "shape")
	c.giveWay(f.entry, "shape", "guess")
	f.shape = c.timed(*f, "shape").formula
	if f.shape.given() {
		c.forbid(f.child("guess"), "a control with a shape has no use for a guess",
			"its free parameters start from their values under [params]")
	}
}

// parts returns those of each member of the family.
func (f *family) parts() []Part {
	if f.quadrature.given() {
		return []Part{InPhase, Quadrature}
	}
	return []Part{Whole}
}

// operatorOf returns the operator of a part of the family's members.
func (f *family) operatorOf(part Part) formula {
	if part == Quadrature {
		return f.quadrature
	}
	return f.operator
}

// control returns a column of a family, whose indices are in scope.
func (v *evaluator) control(f column, pulse Pulse) Control {
	c, own := Control{Name: f.heading, Family: f.name, Part: f.part}, pulse
	own.Slew, own.Bandwidth = v.ownLimit(f.slew, pulse.Slew), v.ownLimit(f.bandwidth, pulse.Bandwidth)
	ends, band := v.source.find("pulse.zero_ends"), "pulse.bandwidth"
	if e := f.child("zero_ends"); e.given() {
		ends, own.ZeroEnds = e, f.zeroEnds
	}
	if f.bandwidth.given() {
		band = f.bandwidth.key
	}
	if own.limits() != pulse.limits() {
		c.Limits, c.HasLimits = own.limits(), true
		v.checkEnds(own, ends, band)
	}
	c.Lower, c.Upper = v.bounds(f.bounds, pulse)
	switch isPair := c.Part != Whole; {
	case isPair && f.bounds.given() && c.Lower < 0:
		v.fail(f.bounds.errorf("the bounds of a quadrature pair hold for its magnitude, which is never %g", c.Lower).
			WithHint("write [0, %g], or [%[1]g, %[1]g] to vary the phase alone", c.Upper))
	case own.ZeroEnds && isPair && c.Lower > 0 && c.Lower == c.Upper:
		v.fail(f.bounds.errorf("a magnitude that is fixed at %g contradicts %s", c.Upper, ends.key).
			WithHint("write [0, %g], or set zero_ends = false for this control", c.Upper))
	case own.ZeroEnds && (c.Lower > 0 || c.Upper < 0):
		v.fail(f.bounds.errorf("the bounds [%g, %g] leave out 0, and so contradict %s", c.Lower, c.Upper, ends.key).
			WithHint("let the bounds include 0, or let the ends be free"))
	case isPair:
		c.Least, c.Lower = max(c.Lower, 0), -c.Upper
	}
	return c
}

// ownLimit returns a control's slew or bandwidth. With inf it has none, whatever the pulse has.
func (v *evaluator) ownLimit(f formula, inherited float64) float64 {
	switch {
	case !f.given():
		return inherited
	case f.expr == nil && f.node.Float() < 0:
		v.fail(f.errorf("the value is -inf, and must be positive"))
	case f.expr == nil:
		return 0
	}
	return v.positive(f)
}

// checkEnds refuses zero ends that leave no pulse. ends is their key, and band names that of the bandwidth.
func (v *evaluator) checkEnds(p Pulse, ends entry, band string) {
	switch slowest := math.Pi / p.Duration; {
	case !p.ZeroEnds:
	case p.Rows() < 3:
		v.fail(ends.errorf("it contradicts pulse.bins = %d: no bin is left between the two ends", p.Bins).
			WithHint("give 3 bins or more"))
	case p.Bandwidth > 0 && p.Bandwidth < slowest:
		v.fail(
			ends.errorf("it contradicts %s = %g: a pulse that rises and falls within the duration needs %.4g or more",
				band, p.Bandwidth, slowest).WithHint("raise the bandwidth or the duration, or let the ends be free"))
	}
}

// amplitude evaluates a guess or a shape for a column. For a pair it is complex.
func (v *evaluator) amplitude(f formula, part Part) float64 {
	if part == Whole || v.err != nil {
		return v.real(f)
	}
	z, err := v.scope.Complex(f.expr)
	v.check(f, err)
	if part == Quadrature {
		return imag(z)
	}
	return real(z)
}
