package line

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"
)

// The kinds of filter, by their keys in a problem file.
const (
	Gaussian = "gaussian"
	OnePole  = "one_pole"
	Measured = "file"
)

// Filter is an impulse response of unit area. It is immutable. A nil filter passes a pulse unchanged.
type Filter struct {
	Kind string
	// Frequency is the angular frequency at which half the power passes, unless the filter is Measured.
	Frequency float64
	// Times cut the response into smooth parts, and it is 0 outside them. A Measured one has Values there, and
	// lines between them.
	Times, Values []float64
}

// NewGaussian returns the filter without delay whose gain is exp(-ln 2 (ω/frequency)²/2).
func NewGaussian(frequency float64) *Filter {
	const reach = 8 // standard deviations, which leave out 1e-15 of the area
	f := &Filter{Kind: Gaussian, Frequency: frequency}
	for i := -reach; i <= reach; i++ {
		f.Times = append(f.Times, float64(i)*f.deviation())
	}
	return f
}

func (f *Filter) deviation() float64 { return math.Sqrt(math.Ln2) / f.Frequency }

// NewOnePole returns the filter whose gain is 1/(1 + iω/frequency).
func NewOnePole(frequency float64) *Filter {
	const reach, part = 34, 2 // lifetimes: 2e-15 of the area is left out
	f := &Filter{Kind: OnePole, Frequency: frequency}
	for i := 0; i <= reach; i += part {
		f.Times = append(f.Times, float64(i)/frequency)
	}
	return f
}

// NewMeasured returns the response with values at two or more rising times, scaled to unit area.
// It returns nil if the area is lost in the rounding of the values.
func NewMeasured(times, values []float64) *Filter {
	const least = 1e-6 // of the area of the response's size
	var area, size float64
	for i := range len(times) - 1 {
		half := (times[i+1] - times[i]) / 2
		area += half * (values[i] + values[i+1])
		size += half * (math.Abs(values[i]) + math.Abs(values[i+1]))
	}
	if !(math.Abs(area) > least*size) {
		return nil
	}
	f := &Filter{Kind: Measured, Times: times, Values: slices.Clone(values)}
	for i := range f.Values {
		f.Values[i] /= area
	}
	return f
}

// at returns the response at a delay within one of its parts.
func (f *Filter) at(part int, delay float64) float64 {
	switch f.Kind {
	case Gaussian:
		x := delay / f.deviation()
		return math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi * f.deviation())
	case OnePole:
		return f.Frequency * math.Exp(-f.Frequency*delay)
	}
	x := (delay - f.Times[part]) / (f.Times[part+1] - f.Times[part])
	return (1-x)*f.Values[part] + x*f.Values[part+1]
}

// reach returns the least and the largest delay.
func (f *Filter) reach() (least, most float64) {
	if f == nil {
		return 0, 0
	}
	return f.Times[0], f.Times[len(f.Times)-1]
}

// A rule is Gauss's quadrature on [0, 1].
type rule struct{ points, weights []float64 }

func newRule(points int) rule {
	r := rule{make([]float64, points), make([]float64, points)}
	quad.Legendre{}.FixedLocations(r.points, r.weights, 0, 1)
	return r
}

// The first two are exact up to the third and the fifth power. The last is exact to rounding on a part of a
// response that is no polynomial.
var cubicRule, quinticRule, smoothRule = newRule(2), newRule(3), newRule(10)

// integrate calls add with delays and weights that sum the response times a quartic, between two delays.
func (f *Filter) integrate(from, to float64, add func(delay, weight float64)) {
	r := smoothRule
	if f.Kind == Measured {
		r = quinticRule
	}
	first, end := binsWithin(f.Times, from, to)
	for part := first; part < end; part++ {
		start := max(from, f.Times[part])
		length := min(to, f.Times[part+1]) - start
		for i, x := range r.points {
			delay := start + x*length
			add(delay, r.weights[i]*length*f.at(part, delay))
		}
	}
}

// Outside returns the share of the response, by size, that has a longer delay than some time, either way.
func (f *Filter) Outside(time float64) float64 {
	var outside, all float64
	least, most := f.reach()
	f.integrate(least, most, func(_, weight float64) { all += math.Abs(weight) })
	for _, tail := range [2][2]float64{{least, -time}, {time, most}} {
		f.integrate(tail[0], tail[1], func(_, weight float64) { outside += math.Abs(weight) })
	}
	return outside / all
}

// Padding returns about the least for which no more than a share of the response is Outside.
func (f *Filter) Padding(share float64) float64 {
	const choices = 1 << 16
	least, most := f.reach()
	step := max(-least, most) / choices
	return step * float64(sort.Search(choices, func(i int) bool { return f.Outside(float64(i)*step) <= share }))
}

// weightsAt returns the weights of the bins from first on in the played amplitude at a time.
func (f *Filter) weightsAt(t float64, edges []float64) (first int, weights []weight) {
	last := len(edges) - 1
	if f == nil {
		if t < edges[0] || t > edges[last] {
			return 0, nil
		}
		first, _ = binsWithin(edges[:last], t, t)
		x := (t - edges[first]) / (edges[first+1] - edges[first])
		return first, []weight{{1 - x, x}}
	}
	least, most := f.reach()
	first, end := binsWithin(edges, t-most, t-least)
	weights = make([]weight, end-first)
	for i := range weights {
		from, to := edges[first+i], edges[first+i+1]
		f.integrate(t-to, t-from, func(delay, share float64) {
			x := (t - from - delay) / (to - from)
			weights[i].start += share * (1 - x)
			weights[i].end += share * x
		})
	}
	return first, weights
}

// weightsOver returns the weights that the bin from one time to another has in the pieces of a step, which begins
// at 0.
func (f *Filter) weightsOver(step, from, to float64) (weights [len(pieces)]weight) {
	add := func(delay, share float64) {
		start := max(0, from+delay)
		length := min(step, to+delay) - start
		if length <= 0 {
			return
		}
		for i, point := range cubicRule.points {
			t := start + point*length
			x, size := (t-from-delay)/(to-from), share*cubicRule.weights[i]*length/step
			for k, piece := range pieces {
				w := size * piece.weightAt(t/step)
				weights[k].start += w * (1 - x)
				weights[k].end += w * x
			}
		}
	}
	if f == nil {
		add(0, 1)
		return weights
	}
	// Between these delays the overlap of the step and the delayed bin changes smoothly.
	corners := [4]float64{-to, min(-from, step-to), max(-from, step-to), step - from}
	for i := range len(corners) - 1 {
		f.integrate(corners[i], corners[i+1], add)
	}
	return weights
}
