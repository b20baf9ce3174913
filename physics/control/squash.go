package control

import "math"

// squash maps the real line onto a control's bounds. It is the identity in the
// middle, bends along a cubic to meet each bound with zero slope, and folds back
// beyond. Unlike tanh it reaches a bound at a finite point, so an optimum there is
// an ordinary minimum, and it adds less power at high frequencies.
type squash struct {
	Bounds
	knee float64 // the distance from a bound at which the bend begins
}

func newSquash(b Bounds, scale float64) squash {
	return squash{b, min((b.Upper-b.Lower)/2, 2*scale)}
}

// bend returns x - 4x³/27, which rises to 1 at x = 3/2, and its slope.
func bend(x float64) (y, slope float64) {
	return x * (1 - 4.0/27*x*x), 1 - 4.0/9*x*x
}

func unbend(y float64) float64 { return 3 * math.Sin(math.Asin(min(y, 1))/3) }

// apply returns the amplitude for v, and its derivative.
func (s squash) apply(v float64) (u, slope float64) {
	if s.knee == 0 {
		return s.Lower, 0
	}
	sign := 1.0
	if v > s.Upper+s.knee/2 || v < s.Lower-s.knee/2 {
		v, sign = s.fold(v)
	}
	if top := s.Upper - s.knee; v > top {
		y, slope := bend((v - top) / s.knee)
		return s.clamp(top + s.knee*y), sign * slope
	}
	if bottom := s.Lower + s.knee; v < bottom {
		y, slope := bend((v - bottom) / s.knee)
		return s.clamp(bottom + s.knee*y), sign * slope
	}
	return v, sign
}

// fold reflects v into the stretch on which apply rises, and returns the slope of doing so.
func (s squash) fold(v float64) (folded, sign float64) {
	low, high := s.Lower-s.knee/2, s.Upper+s.knee/2
	if period := 2 * (high - low); !math.IsInf(period, 0) {
		v -= period * math.Round((v-(low+high)/2)/period)
	}
	switch {
	case v > high:
		return 2*high - v, -1
	case v < low:
		return 2*low - v, -1
	}
	return v, 1
}

// invert returns a v whose amplitude is u, but stays short of a bound by margin
// times the knee: right at a bound the gradient vanishes.
func (s squash) invert(u, margin float64) float64 {
	if s.knee == 0 {
		return s.Lower
	}
	if top := s.Upper - s.knee; u > top {
		return top + s.knee*unbend(min((u-top)/s.knee, 1-margin))
	}
	if bottom := s.Lower + s.knee; u < bottom {
		return bottom - s.knee*unbend(min((bottom-u)/s.knee, 1-margin))
	}
	return u
}
