package optimize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// SetSummands says that the function is a sum, with variable i in the summand
// numbered owners[i % len(owners)] alone. Each summand then gets its own estimate of
// the Hessian from the common memory, so that many converge about as fast as one.
// The line search stays common. owners must divide the variables evenly, and nil means no sum.
// Like the threads, it is not stored.
func (o *LBFGS) SetSummands(owners []int) {
	o.summands = nil
	if len(owners) > 0 && slices.Max(owners) > 0 {
		o.summands = &summands{owners: owners, count: slices.Max(owners) + 1, columns: make([]float32, len(owners))}
	}
}

// summands is the workspace of a separable function.
type summands struct {
	owners []int
	count  int
	// columns has a number for each owner.
	columns []float32
}

// dot returns each summand's share of the inner product.
func (s *summands) dot(x, y []float32) []float64 {
	sums := s.columns
	clear(sums)
	for ; len(x) > 0; x, y = x[len(sums):], y[len(sums):] {
		x, y := x[:len(sums)], y[:len(sums)]
		for i := range sums {
			sums[i] += x[i] * y[i]
		}
	}
	shares := make([]float64, s.count)
	for i, owner := range s.owners {
		shares[owner] += float64(sums[i])
	}
	return shares
}

// add adds x to q, with a factor for each summand.
func (s *summands) add(q []float32, factor func(summand int) float64, x []float32) {
	factors := s.columns
	for i, owner := range s.owners {
		factors[i] = float32(factor(owner))
	}
	for ; len(q) > 0; q, x = q[len(factors):], x[len(factors):] {
		q, x := q[:len(factors)], x[:len(factors)]
		for i, f := range factors {
			q[i] += f * x[i]
		}
	}
}

// curvature is what one pair says of each summand.
type curvature struct {
	// inverse is 1/(S·Y), and 0 where that is not positive. scale is S·Y/Y·Y, and length that of S.
	inverse, scale, length []float64
}

func (s *summands) curvature(p *pair) *curvature {
	if p.shares != nil {
		return p.shares
	}
	c := &curvature{inverse: s.dot(p.S, p.Y), scale: s.dot(p.Y, p.Y), length: s.dot(p.S, p.S)}
	for b, sy := range c.inverse {
		yy := c.scale[b]
		c.length[b], c.inverse[b], c.scale[b] = math.Sqrt(c.length[b]), 0, 0
		if sy > leastCosine*c.length[b]*math.Sqrt(yy) && sy > tiny {
			c.inverse[b], c.scale[b] = 1/sy, sy/yy
		}
	}
	p.shares = c
	return c
}

const (
	// leastCosine is the least between a summand's step and its change of gradient that counts as curvature.
	leastCosine = 1e-4
	// tiny is a product below which single precision has few digits left.
	tiny = 1e-30
)

// twoLoopEach is twoLoop for each summand by itself.
func (o *LBFGS) twoLoopEach(reach func([]float64) float64) float64 {
	if o.work == nil {
		o.work = make([]float32, len(o.X))
	}
	s, q := o.summands, o.work
	narrow(q, o.Gradient, 1/o.Norm)
	alphas, scales := make([][]float64, len(o.memory)), make([]float64, s.count)
	for k := range slices.Backward(o.memory) {
		p := &o.memory[k]
		c, alpha := s.curvature(p), s.dot(p.S, q)
		floats.Mul(alpha, c.inverse)
		s.add(q, func(b int) float64 { return -alpha[b] }, p.Y)
		for b, scale := range scales {
			alphas[k] = alpha
			if scale == 0 {
				scales[b] = c.scale[b] * p.Ratio
			}
		}
	}
	for b, scale := range scales {
		if scale == 0 {
			scales[b] = o.Scale
		}
	}
	// From here q stands for the direction divided by the scales.
	for k, p := range o.memory {
		beta := s.dot(p.Y, q)
		s.add(q, func(b int) float64 { return alphas[k][b]*p.Ratio/scales[b] - beta[b]*p.shares.inverse[b] }, p.S)
	}
	for i, v := range q {
		o.Direction[i] = -o.Norm * scales[s.owners[i%len(s.owners)]] * float64(v)
	}
	o.restrain(reach)
	return floats.Dot(o.Direction, o.Gradient)
}

// restrain shortens the summands' steps that are too long, so that the others need not be.
func (o *LBFGS) restrain(reach func([]float64) float64) {
	excess := reach(o.Direction)
	if !(excess > 1) {
		return
	}
	owners, lengths := o.summands.owners, make([]float64, o.summands.count)
	for i, d := range o.Direction {
		lengths[owners[i%len(owners)]] += d * d
	}
	longest := floats.Max(lengths) / (excess * excess)
	for b, length := range lengths {
		lengths[b] = 1
		if length > longest {
			lengths[b] = math.Sqrt(longest / length)
		}
	}
	for i := range o.Direction {
		o.Direction[i] *= lengths[owners[i%len(owners)]]
	}
}
